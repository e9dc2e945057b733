/* GTKWave's FST, through its own fst2vcd, whose output is read as any VCD. */
#include <errno.h>
#include <stdlib.h>

#include "formats/vcd/vcd.h"
#include "os/process.h"

typedef struct {
    os_child *converter;
    byte_stream *file; /* the reader's own, while it is given the converter's output */
    void *vcd;
} fst;

static format_match fst_recognise(const file_head *head)
{
    /* A header block of 329 bytes; or a block with its two sizes that wraps all in gzip. */
    bool is_plain = head->length >= 9 && memcmp(head->bytes, "\0\0\0\0\0\0\0\x01\x49", 9) == 0;
    bool is_wrapped = head->length >= 20 && memcmp(head->bytes, "\xfe\0\0\0", 4) == 0 &&
                      memcmp(head->bytes + 17, "\x1f\x8b\x08", 3) == 0;
    return is_plain || is_wrapped ? MATCH_CERTAIN : MATCH_NONE;
}

/* If it has failed, that is the cause of whatever else went wrong. */
static void check_converter(reader *in, fst *self)
{
    if (!self->converter || !bytes_have_ended(in->bytes)) {
        return;
    }
    if (os_finish(self->converter, false) != 0) {
        in->damage.text[0] = '\0';
        reader_fail(in, "GTKWave's fst2vcd fails on it: the file is damaged or cut off");
    }
    self->converter = NULL;
}

static bool fst_open(reader *in, void *state)
{
    fst *self = state;
    int input = bytes_descriptor(in->bytes);
    if (input < 0) {
        return reader_fail(in, "%s", bytes_fault(in->bytes));
    }
    bool is_named = strcmp(in->path, "-") != 0 && !bytes_are_copied(in->bytes);
    const char *words[] = {"fst2vcd", "-f", is_named ? in->path : "/dev/stdin", NULL};
    int output;
    self->converter = os_spawn(words, is_named ? -1 : input, &output);
    if (!self->converter) {
        return reader_fail(in,
                           "is an FST waveform, which needs GTKWave's fst2vcd (%s): install "
                           "gtkwave, or convert the file to VCD where that is installed",
                           strerror(errno));
    }
    self->file = in->bytes;
    in->bytes = bytes_of_descriptor(output);
    self->vcd = calloc(1, format_vcd.state_size);
    if (!in->bytes || !self->vcd) {
        return reader_out_of_memory(in);
    }
    in->info.has_exact_times = true;
    bool is_open = format_vcd.open(in, self->vcd);
    if (!is_open) {
        check_converter(in, self);
    }
    return is_open;
}

static size_t fst_read(reader *in, void *state)
{
    fst *self = state;
    size_t count = format_vcd.read(in, self->vcd);
    if (!count || reader_has_failed(in)) {
        check_converter(in, self);
    }
    return count;
}

static void fst_close(void *state)
{
    fst *self = state;
    if (self->converter) {
        os_finish(self->converter, true);
    }
    if (self->vcd) {
        format_vcd.close(self->vcd);
    }
    free(self->vcd);
    bytes_close(self->file);
}

const file_format format_fst = {"fst", sizeof(fst), fst_recognise, fst_open, fst_read, fst_close};
