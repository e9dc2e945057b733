#include "formats/packed.h"

#include <inttypes.h>

#include "io/decimal.h"
#include "io/timebase.h"

#define PIECE_SIZE ((size_t)1 << 20)
#define SMALL_PIECE_SIZE ((size_t)128 << 10)

struct packed_piece {
    size_t count;
    double progress;
    uint8_t samples[];
};

/* The number n of an entry named `stem`-n; 0 for any other. */
static uint64_t chunk_number(const packed *self, const archive_entry *entry)
{
    size_t length = strlen(self->stem);
    if (strncmp(entry->name, self->stem, length) != 0 || entry->name[length] != '-') {
        return 0;
    }
    span rest = span_of(entry->name + length + 1);
    uint64_t number;
    return decimal_take_count(&rest, &number) && rest.start == rest.end ? number : 0;
}

static void check_for_later_chunks(packed *self)
{
    const archive_entry *entries;
    size_t count = archive_entries(self->zip, &entries);
    for (size_t i = 0; i < count; i++) {
        if (chunk_number(self, &entries[i]) > self->chunk) {
            snprintf(self->fault, sizeof self->fault, "the entry %s-%" PRIu64 " is missing",
                     self->stem, self->chunk);
            return;
        }
    }
}

static void end_entry(packed *self)
{
    if (entry_fault(self->entry)) {
        entry_describe_fault(self->entry, self->entry_start / self->unit_size, self->fault,
                             sizeof self->fault);
        self->current = NULL;
        return;
    }
    self->entry_start = self->fetched;
    self->current = archive_find(self->zip, "%s-%" PRIu64, self->stem, ++self->chunk);
    if (self->current) {
        entry_begin(self->entry, self->current);
    } else {
        check_for_later_chunks(self);
    }
}

static bool fetch_whole_entry(packed *self, uint8_t *out)
{
    const archive_entry *entry = self->current;
    return self->stored.bytes && self->fetched == self->entry_start && entry->size <= self->room &&
           entry->size % self->unit_size == 0 &&
           archive_read_whole(self->zip, entry, self->stored.bytes, self->room) &&
           archive_inflate_whole(entry, self->stored.bytes, out);
}

/* Stops at the end of an entry, unless that is within a sample. */
static size_t fetch_entries(packed *self, uint8_t *out, size_t size)
{
    size_t length = 0;
    while (self->current && (!length || length % self->unit_size)) {
        bool is_whole = !length && fetch_whole_entry(self, out);
        size_t got = is_whole ? (size_t)self->current->size
                              : entry_read(self->entry, out + length, size - length);
        self->fetched += got;
        length += got;
        if (is_whole || length < size) {
            end_entry(self);
        }
    }
    return length;
}

static bool fetch(void *context, void *buffer)
{
    packed *self = context;
    packed_piece *piece = buffer;
    size_t size = self->room < PIECE_SIZE ? self->room : PIECE_SIZE;
    size -= size % self->unit_size;
    size_t length;
    if (self->zip) {
        length = fetch_entries(self, piece->samples, size);
        piece->progress =
            self->fetched < self->expected ? (double)self->fetched / (double)self->expected : 1;
    } else {
        length = bytes_read(self->bytes, piece->samples, size);
        self->fetched += length;
        piece->progress = bytes_progress(self->bytes);
    }
    piece->count = length / self->unit_size;
    return piece->count != 0;
}

static bool find_entries(reader *in, packed *self, const char *stem)
{
    self->zip = in->zip;
    snprintf(self->stem, sizeof self->stem, "%s", stem);
    self->current = archive_find(in->zip, "%s", stem);
    if (self->current) {
        self->expected = self->current->size;
    } else {
        self->current = archive_find(in->zip, "%s-%" PRIu64, stem, ++self->chunk);
    }
    if (!self->current) {
        const char *fault = archive_fault(in->zip);
        return reader_fail(in, "has no logic samples%s%s", fault ? ": " : "", fault ? fault : "");
    }
    const archive_entry *entries;
    size_t count = archive_entries(in->zip, &entries);
    for (size_t i = 0; i < count; i++) {
        self->expected += chunk_number(self, &entries[i]) ? entries[i].size : 0;
    }
    self->entry = entry_reader_new(in->zip);
    if (!self->entry) {
        return reader_out_of_memory(in);
    }
    entry_begin(self->entry, self->current);
    return true;
}

bool packed_open(reader *in, packed *self, const char *stem, size_t unit_size, uint64_t sample_rate)
{
    self->bytes = in->bytes;
    self->unit_size = unit_size;
    self->sample_limit = timebase_sample_limit(sample_rate);
    if (stem && !find_entries(in, self, stem)) {
        return false;
    }
    if (self->expected / unit_size > self->sample_limit) {
        return reader_fail(in, PAST_TIME_LIMIT);
    }
    uint64_t size = stem ? self->expected : bytes_size(in->bytes);
    bool threaded = size > 2 * PIECE_SIZE;
    self->room = !threaded ? SMALL_PIECE_SIZE : stem ? CHUNK_SIZE : PIECE_SIZE;
    self->pieces = ahead_new(sizeof(packed_piece) + self->room, threaded, fetch, self);
    self->scan = scanner_new((unsigned)unit_size, sample_rate);
    bool reads_whole = stem && threaded;
    if (reads_whole) {
        self->stored = large_allocate(self->room);
    }
    return (self->pieces && self->scan && (self->stored.bytes || !reads_whole)) ||
           reader_out_of_memory(in);
}

static void report_end(reader *in, const packed *self)
{
    const char *outer = self->zip ? archive_fault(self->zip) : bytes_fault(self->bytes);
    const char *fault = self->fault[0] ? self->fault : outer;
    if (!fault && self->fetched % self->unit_size) {
        fault = "the last sample is cut off";
    }
    if (fault) {
        reader_fail(in, "after %" PRIu64 " samples: %s", self->total_scanned, fault);
    }
}

static bool next_piece(reader *in, packed *self)
{
    self->piece = ahead_take(self->pieces);
    self->scanned = 0;
    if (!self->piece) {
        report_end(in, self);
        return false;
    }
    if (self->piece->count > self->sample_limit - self->total_scanned) {
        return reader_fail(in, PAST_TIME_LIMIT);
    }
    in->progress = self->piece->progress;
    return true;
}

size_t packed_read(reader *in, void *state)
{
    packed *self = state;
    size_t found = 0;
    scanner_keep(self->scan, in->kept);
    while (found < BATCH / 4 && !reader_has_failed(in)) {
        if ((!self->piece || self->scanned == self->piece->count) &&
            (found || !next_piece(in, self))) {
            break;
        }
        size_t count = self->piece->count - self->scanned;
        found +=
            scanner_scan_some(self->scan, self->piece->samples + self->scanned * self->unit_size,
                              &count, in->batch + found, BATCH - found);
        self->scanned += count;
        self->total_scanned += count;
    }
    in->end_ps = scanner_time_ps(self->scan);
    return found;
}

void packed_close(void *state)
{
    packed *self = state;
    ahead_free(self->pieces);
    entry_reader_free(self->entry);
    scanner_free(self->scan);
    free(self->stored.allocation);
}
