#include "formats/source.h"

#include <stdlib.h>

#include "formats/foreign.h"
#include "formats/reader.h"
#include "io/encoding.h"
#include "io/timebase.h"
#include "io/zip_format.h"
#include "os/files.h"

#define TEXT_HEAD 16384 /* bytes that a text format is known by */

struct source {
    reader in;
    char *path;
    const file_format *format;
    void *state;
    uint64_t recorded;  /* the channels that have names */
    size_t first_count; /* changes that were read to see that the file has any */
    bool ended;
};

typedef struct {
    file_head head;
    char text[TEXT_HEAD * 3 / 2];
} sniffed;

static void sniff(sniffed *out, const uint8_t *bytes, size_t length)
{
    encoding from = encoding_detect(bytes, length);
    size_t used = (length < TEXT_HEAD ? length : TEXT_HEAD) - from.mark_length;
    size_t made = encoding_convert(from, bytes + from.mark_length, &used, out->text);
    bool is_vcd = made > 5 && memcmp(out->text, "$date", 5) == 0; /* scsimon pads it with NULs */
    for (size_t i = 0; i < made; i++) {
        out->text[i] =
            (char)(out->text[i] == '\r' || (is_vcd && !out->text[i]) ? '\n' : out->text[i]);
    }
    /* Only the start is judged: a file that turns to rubbish is still read as far as it goes. */
    bool is_text = encoding_is_text(out->text, made < 64 ? made : 64);
    out->head = (file_head){bytes, length, {out->text, out->text + (is_text ? made : 0)}, NULL};
}

static const file_format *recognise(const file_head *head, format_match least)
{
    for (const file_format *const *format = file_formats; *format; format++) {
        if ((*format)->recognise && (*format)->recognise(head) >= least) {
            return *format;
        }
    }
    return NULL;
}

bool source_recognises(const uint8_t *head, size_t length)
{
    sniffed file;
    sniff(&file, head, length);
    return recognise(&file.head, MATCH_CERTAIN) != NULL;
}

static bool starts_with(byte_stream *bytes, const char *mark)
{
    const uint8_t *head;
    return bytes_peek(bytes, 4, &head) >= 4 && memcmp(head, mark, 4) == 0;
}

static bool is_pcap(byte_stream *bytes)
{
    static const char *const marks[] = {"\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4", "\x4d\x3c\xb2\xa1",
                                        "\xa1\xb2\x3c\x4d", "\x0a\x0d\x0d\x0a"};
    for (size_t i = 0; i < sizeof marks / sizeof marks[0]; i++) {
        if (starts_with(bytes, marks[i])) {
            return true;
        }
    }
    return false;
}

static bool choose_by_name(source *self, const char *name)
{
    char known[128] = "";
    for (const file_format *const *format = file_formats; *format; format++) {
        size_t used = strlen(known);
        snprintf(known + used, sizeof known - used, "%s, ", (*format)->name);
    }
    self->format = file_format_named(name);
    return self->format || strcasecmp(name, "pcap") == 0 ||
           reader_fail(&self->in, "there is no format \"%s\"; there are %spcap", name, known);
}

static bool choose_by_content(source *self)
{
    reader *in = &self->in;
    const uint8_t *bytes = (const uint8_t *)"";
    size_t length = in->zip ? 0 : bytes_peek(in->bytes, BYTES_HEAD, &bytes);
    sniffed file;
    sniff(&file, bytes, length);
    file.head.zip = in->zip;
    self->format = recognise(&file.head, MATCH_CERTAIN);
    if (!self->format && !foreign_recognises(&file.head)) {
        self->format = recognise(&file.head, MATCH_POSSIBLE);
    }
    return self->format || foreign_refuse(in, &file.head);
}

/* Opens the bytes and settles the format, which stays NULL for a pcap. */
static bool open_file(source *self)
{
    reader *in = &self->in;
    bool is_folder = strcmp(in->path, "-") != 0 && os_kind_of(in->path) == OS_FOLDER;
    if (is_folder &&
        (!in->options.format || (self->format && self->format->container == IN_FOLDER))) {
        self->format = self->format ? self->format : file_format_named("saleae");
        return true;
    }
    in->bytes = bytes_open(in->path, &in->damage);
    if (!in->bytes) {
        return false;
    }
    const uint8_t *head;
    if (!bytes_peek(in->bytes, 1, &head)) {
        return reader_fail(in, "%s", bytes_fault(in->bytes) ? bytes_fault(in->bytes) : "is empty");
    }
    if (!self->format && (in->options.format || is_pcap(in->bytes))) {
        return true;
    }
    bool may_be_zip = !self->format || self->format->container == IN_ZIP;
    if (may_be_zip &&
        (starts_with(in->bytes, ZIP_LOCAL_MARK) || starts_with(in->bytes, ZIP_END_MARK))) {
        in->zip = archive_open(in->bytes, in->name, &in->damage);
        if (!in->zip) {
            return false;
        }
    }
    return self->format || choose_by_content(self);
}

static bool open_format(source *self)
{
    reader *in = &self->in;
    in->info.format = self->format->name;
    self->state = calloc(1, self->format->state_size);
    if (!self->state) {
        return reader_out_of_memory(in);
    }
    if (!self->format->open(in, self->state)) {
        return false;
    }
    for (size_t channel = 0; channel < in->info.channel_count; channel++) {
        self->recorded |= in->info.channel_names[channel] ? SCS_BIT(channel) : 0;
    }
    if (!self->recorded) {
        return reader_fail(in, "has no logic channels");
    }
    in->kept = self->recorded;
    self->first_count = self->format->read(in, self->state);
    return self->first_count || reader_fail(in, "has no samples");
}

static bool begin(source *self)
{
    reader *in = &self->in;
    in->progress = -1;
    if (in->options.sample_rate > MAX_SAMPLE_RATE) {
        return reader_fail(in, "the sample rate is above the limit of 1000 GHz");
    }
    if ((in->options.format && !choose_by_name(self, in->options.format)) || !open_file(self)) {
        return false;
    }
    if (self->format) {
        return open_format(self);
    }
    in->info.format = "pcap";
    in->info.is_pcap = true;
    self->ended = true;
    return true;
}

source *source_open(const char *path, const source_options *options, problem *why)
{
    source *self = calloc(1, sizeof *self);
    if (!self || !(self->path = strdup(path))) {
        free(self);
        problem_set(why, "%s: out of memory", bytes_name(path));
        return NULL;
    }
    self->in.path = self->path;
    self->in.name = bytes_name(self->path);
    if (options) {
        self->in.options = *options;
    }
    if (!begin(self)) {
        *why = self->in.damage;
        source_close(self);
        return NULL;
    }
    return self;
}

void source_close(source *self)
{
    if (!self) {
        return;
    }
    if (self->state && self->format->close) {
        self->format->close(self->state);
    }
    free(self->state);
    archive_close(self->in.zip);
    bytes_close(self->in.bytes);
    free(self->path);
    free(self);
}

const source_info *source_describe(const source *self)
{
    return &self->in.info;
}

size_t source_read(source *self, const scs_change **changes)
{
    size_t count = self->first_count;
    self->first_count = 0;
    if (!count && !self->ended && !reader_has_failed(&self->in)) {
        self->in.resumes_ps = 0;
        count = self->format->read(&self->in, self->state);
    }
    self->ended = !count;
    *changes = self->in.batch;
    return count;
}

void source_keep_channels(source *self, uint64_t channels)
{
    self->in.kept &= channels;
}

void source_offer_samples(source *self, sample_taker taker)
{
    self->in.taker = taker;
}

bool source_gap(const source *self, uint64_t *from_ps, uint64_t *to_ps)
{
    *from_ps = self->in.end_ps;
    *to_ps = self->in.resumes_ps;
    return *to_ps != 0;
}

const char *source_damage(const source *self)
{
    return reader_has_failed(&self->in) ? self->in.damage.text : NULL;
}

uint64_t source_end_ps(const source *self)
{
    return self->in.end_ps;
}

double source_progress(const source *self)
{
    return self->format ? self->in.progress : bytes_progress(self->in.bytes);
}

static ssize_t read_for_stream(void *context, char *out, size_t size)
{
    reader *in = context;
    size_t got = bytes_read_some(in->bytes, out, size);
    if (!got && bytes_fault(in->bytes)) {
        reader_fail(in, "%s", bytes_fault(in->bytes));
    }
    return (ssize_t)got;
}

FILE *source_pcap_stream(source *self)
{
    return os_stream_of(read_for_stream, &self->in);
}
