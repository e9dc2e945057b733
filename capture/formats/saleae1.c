/*
 * The binary export of Saleae Logic 1 "on change": records of a 64-bit sample number and a word of
 * 1, 2, 4 or 8 bytes, with no header. (Its export of every sample is the raw format.)
 */
#include <inttypes.h>

#include "formats/timeline.h"
#include "io/little_endian.h"
#include "io/timebase.h"

#define NUMBER_SIZE 8
#define LEAST_RECORDS 16 /* to be told from other binary files */

typedef struct {
    size_t word_size;
    timebase base;
    uint64_t sample_limit;
    uint64_t origin, records;
    timeline changes;
} saleae1;

/* Sample numbers rise, and each word differs from the last. */
static bool has_records(const uint8_t *head, size_t length, size_t word_size)
{
    size_t size = NUMBER_SIZE + word_size;
    size_t count = length / size < 256 ? length / size : 256;
    for (const uint8_t *at = head + size; at < head + count * size; at += size) {
        uint64_t number = little_endian(at, NUMBER_SIZE);
        if (number <= little_endian(at - size, NUMBER_SIZE) || number >> 48 ||
            (memcmp(at + NUMBER_SIZE, at - word_size, word_size) == 0 &&
             at + size < head + count * size)) {
            return false;
        }
    }
    return count >= LEAST_RECORDS;
}

static size_t find_word_size(const uint8_t *head, size_t length)
{
    for (size_t word_size = 1; word_size <= 8; word_size *= 2) {
        if (has_records(head, length, word_size)) {
            return word_size;
        }
    }
    return 0;
}

static format_match saleae1_recognise(const file_head *head)
{
    return find_word_size(head->bytes, head->length) ? MATCH_POSSIBLE : MATCH_NONE;
}

static bool saleae1_open(reader *in, void *state)
{
    saleae1 *self = state;
    const uint8_t *head;
    size_t length = bytes_peek(in->bytes, BYTES_HEAD, &head);
    size_t channels = in->options.channels;
    self->word_size = find_word_size(head, length);
    for (size_t size = 1; !self->word_size && channels && size <= 8; size *= 2) {
        self->word_size = channels <= 8 * size ? size : 0;
    }
    if (!self->word_size) {
        return reader_fail(in, "its word size cannot be told: give --channels 8, 16, 32 or 64");
    }
    channels = channels && channels < 8 * self->word_size ? channels : 8 * self->word_size;
    for (size_t channel = 0; channel < channels; channel++) {
        reader_name_channel(in, channel, span_of(""));
    }
    reader_note(in, "read as a Saleae Logic 1 binary export of changes, in %zu-bit words",
                8 * self->word_size);
    uint64_t sample_rate = reader_settle_rate(in, 0);
    self->base = timebase_of(sample_rate);
    self->sample_limit = timebase_sample_limit(sample_rate);
    return true;
}

static const char *add_record(reader *in, saleae1 *self, const uint8_t *record)
{
    uint64_t number = little_endian(record, NUMBER_SIZE);
    self->origin = self->records ? self->origin : number;
    if (number < self->origin) {
        return "the time is earlier than that of the first record";
    }
    if (number - self->origin > self->sample_limit) {
        return PAST_TIME_LIMIT;
    }
    return timeline_add(&self->changes, in, timebase_time(self->base, number - self->origin),
                        little_endian(record + NUMBER_SIZE, self->word_size) & in->kept);
}

static bool saleae1_step(reader *in, void *state)
{
    saleae1 *self = state;
    uint8_t record[NUMBER_SIZE + 8];
    size_t size = NUMBER_SIZE + self->word_size;
    size_t got = bytes_read(in->bytes, record, size);
    const char *wrong = got == size              ? add_record(in, self, record)
                        : bytes_fault(in->bytes) ? bytes_fault(in->bytes)
                        : got                    ? "the last record is cut off"
                                                 : NULL;
    if (wrong) {
        return reader_fail(in, "byte %" PRIu64 ": %s", self->records * size, wrong);
    }
    self->records += got == size;
    return got == size;
}

static size_t saleae1_read(reader *in, void *state)
{
    return timeline_read(&((saleae1 *)state)->changes, in, saleae1_step, state);
}

const file_format format_saleae1 = {"saleae1",    sizeof(saleae1), saleae1_recognise,
                                    saleae1_open, saleae1_read,    NULL};
