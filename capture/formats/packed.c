#include "formats/packed.h"

#include <inttypes.h>
#include <stdlib.h>

#include "io/decimal.h"
#include "io/timebase.h"

#define PIECE_SIZE ((size_t)1 << 20)
#define SMALL_PIECE_SIZE ((size_t)128 << 10)

struct packed_piece {
    size_t count;    /* samples, with those that are left out */
    double progress; /* of a file that is no archive */
    bool ends_entry;
    squeezed shape;
    uint8_t samples[];
};

/* The number n of an entry named `stem`-n; 0 for any other. */
static uint64_t chunk_number(const packed_share *self, const archive_entry *entry)
{
    size_t length = strlen(self->stem);
    if (strncmp(entry->name, self->stem, length) != 0 || entry->name[length] != '-') {
        return 0;
    }
    span rest = span_of(entry->name + length + 1);
    uint64_t number;
    return decimal_take_count(&rest, &number) && rest.start == rest.end ? number : 0;
}

static void check_for_later_chunks(packed_share *self)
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

/* Passes over so many chunks, the present one included, whose bytes count as fetched. */
static void move_on(packed_share *self, unsigned chunks)
{
    for (; chunks && self->current; chunks--) {
        self->fetched = self->entry_start += self->current->size;
        self->current = archive_find(self->zip, "%s-%" PRIu64, self->stem, ++self->chunk);
    }
    if (self->current) {
        entry_begin(self->entry, self->current);
    } else {
        check_for_later_chunks(self);
    }
}

static void end_entry(packed_share *self, packed_piece *piece)
{
    /* After a fault, the next take must come here to learn of it. */
    piece->ends_entry = !entry_fault(self->entry);
    if (piece->ends_entry) {
        move_on(self, self->stride);
    } else {
        entry_describe_fault(self->entry, self->entry_start / self->unit_size, self->fault,
                             sizeof self->fault);
        self->current = NULL;
    }
}

static bool fetch_whole_entry(packed_share *self, packed_piece *piece)
{
    const archive_entry *entry = self->current;
    if (!self->stored || self->fetched != self->entry_start || entry->size > self->room ||
        entry->size % self->unit_size ||
        !archive_inflate_whole(self->zip, entry, self->stored, self->room, self->unit_size,
                               piece->samples, &piece->shape)) {
        return false;
    }
    piece->count = (size_t)entry->size / self->unit_size;
    end_entry(self, piece);
    return true;
}

/* Stops at the end of an entry, unless that is within a sample. */
static size_t fetch_part(packed_share *self, packed_piece *piece, size_t size)
{
    size_t length = 0;
    do {
        size_t got = entry_read(self->entry, piece->samples + length, size - length);
        self->fetched += got;
        length += got;
        if (length < size) {
            end_entry(self, piece);
        }
    } while (self->current && length % self->unit_size);
    return length;
}

static bool fetch(void *context, void *buffer)
{
    packed_share *self = context;
    packed_piece *piece = buffer;
    size_t size = self->room < PIECE_SIZE ? self->room : PIECE_SIZE;
    size -= size % self->unit_size;
    size_t length;
    piece->ends_entry = false;
    if (!self->zip) {
        length = bytes_read(self->bytes, piece->samples, size);
        self->fetched += length;
        piece->progress = bytes_progress(self->bytes);
    } else if (!self->current || fetch_whole_entry(self, piece)) {
        return piece->ends_entry;
    } else {
        length = fetch_part(self, piece, size);
    }
    piece->count = length / self->unit_size;
    piece->shape.length = piece->count * self->unit_size;
    piece->shape.count = 0;
    return self->zip || piece->count;
}

/* Returns how many threads the entries can be shared among; 0 if there are none. */
static unsigned find_entries(reader *in, packed *self, const char *stem)
{
    packed_share *first = self->shares;
    first->zip = in->zip;
    snprintf(first->stem, sizeof first->stem, "%s", stem);
    first->current = archive_find(in->zip, "%s", stem);
    bool can_share = !first->current;
    if (first->current) {
        self->expected = first->current->size;
    } else {
        first->current = archive_find(in->zip, "%s-%" PRIu64, stem, ++first->chunk);
    }
    if (!first->current) {
        const char *fault = archive_fault(in->zip);
        return reader_fail(in, "has no logic samples%s%s", fault ? ": " : "", fault ? fault : "");
    }
    const archive_entry *entries;
    size_t count = archive_entries(in->zip, &entries);
    for (size_t i = 0; i < count; i++) {
        uint64_t size = chunk_number(first, &entries[i]) ? entries[i].size : 0;
        self->expected += size;
        can_share &= size % first->unit_size == 0;
    }
    return can_share ? AHEAD_MOST_THREADS : 1;
}

static bool open_share(packed_share *self, unsigned number, bool is_large, bool threaded)
{
    /* Among several threads, one fills its piece while that of another is scanned. */
    unsigned slots = !threaded ? 0 : self->stride > 1 ? 1 : 2;
    self->pieces = ahead_new(sizeof(packed_piece) + self->room, slots, fetch, self);
    if (!self->zip) {
        return self->pieces != NULL;
    }
    self->entry = entry_reader_new(self->zip);
    self->stored = is_large ? malloc(self->room) : NULL;
    if (self->entry) {
        move_on(self, number);
    }
    return self->pieces && self->entry && (self->stored || !is_large);
}

bool packed_open(reader *in, packed *self, const char *stem, size_t unit_size, uint64_t sample_rate)
{
    self->shares[0] = (packed_share){in->bytes, .unit_size = unit_size};
    self->sample_limit = timebase_sample_limit(sample_rate);
    unsigned most = stem ? find_entries(in, self, stem) : 1;
    if (!most) {
        return false;
    }
    if (self->expected / unit_size > self->sample_limit) {
        return reader_fail(in, PAST_TIME_LIMIT);
    }
    bool is_large = (stem ? self->expected : bytes_size(in->bytes)) > 2 * PIECE_SIZE;
    unsigned threads = is_large ? ahead_thread_count() : 0;
    packed_share model = self->shares[0];
    model.room = !is_large ? SMALL_PIECE_SIZE : stem ? CHUNK_SIZE : PIECE_SIZE;
    model.stride = !threads ? 1 : threads < most ? threads : most;
    self->scan = scanner_new((unsigned)unit_size, sample_rate);
    bool has_memory = self->scan != NULL;
    for (unsigned i = 0; i < model.stride && has_memory; i++) {
        self->shares[i] = model;
        has_memory = open_share(&self->shares[i], i, is_large, threads != 0);
    }
    return has_memory || reader_out_of_memory(in);
}

static void report_end(reader *in, const packed *self)
{
    const packed_share *last = &self->shares[self->turn];
    const char *outer = last->zip ? archive_fault(last->zip) : bytes_fault(last->bytes);
    const char *fault = last->fault[0] ? last->fault : outer;
    if (!fault && last->fetched % last->unit_size) {
        fault = "the last sample is cut off";
    }
    if (fault) {
        reader_fail(in, "after %" PRIu64 " samples: %s", self->total, fault);
    }
}

static bool next_piece(reader *in, packed *self)
{
    const packed_share *first = self->shares;
    for (unsigned i = 0; i < first->stride; i++) {
        ahead_start(self->shares[i].pieces);
        ahead_release(self->shares[i].pieces);
    }
    self->piece = ahead_take(self->shares[self->turn].pieces);
    self->scanned = self->cut = 0;
    if (!self->piece) {
        report_end(in, self);
        return false;
    }
    if (self->piece->count > self->sample_limit - self->total) {
        return reader_fail(in, PAST_TIME_LIMIT);
    }
    self->turn += self->piece->ends_entry;
    self->turn = self->turn < first->stride ? self->turn : 0;
    self->total += self->piece->count;
    uint64_t bytes = self->total * first->unit_size;
    in->progress = !first->zip              ? self->piece->progress
                   : bytes < self->expected ? (double)bytes / (double)self->expected
                                            : 1;
    return true;
}

/* Offers the samples between the last cut and the next. */
static void offer(packed *self, sample_taker taker)
{
    const size_t unit = self->shares[0].unit_size;
    const squeezed *shape = &self->piece->shape;
    size_t from = self->cut > 0 ? shape->cuts[self->cut - 1].at : 0;
    size_t to = self->cut < shape->count ? shape->cuts[self->cut].at : shape->length;
    self->scanned += unit * scanner_offer(self->scan, self->piece->samples + from,
                                          (to - from) / unit, (self->scanned - from) / unit, taker);
}

/* Scans up to the next cut, or as far as there is room. */
static size_t scan_some(packed *self, scs_change *changes, size_t room)
{
    const size_t unit = self->shares[0].unit_size;
    const squeezed *shape = &self->piece->shape;
    const squeeze_cut *cut = self->cut < shape->count ? &shape->cuts[self->cut] : NULL;
    size_t count = ((cut ? cut->at : shape->length) - self->scanned) / unit;
    size_t found =
        scanner_scan_some(self->scan, self->piece->samples + self->scanned, &count, changes, room);
    self->scanned += count * unit;
    if (cut && self->scanned == cut->at) {
        scanner_repeat(self->scan, cut->length / unit);
        self->cut++;
    }
    return found;
}

size_t packed_read(reader *in, void *state)
{
    packed *self = state;
    size_t found = 0;
    scanner_keep(self->scan, in->kept);
    if (self->piece) {
        offer(self, in->taker);
    }
    while (found < BATCH / 4 && !reader_has_failed(in)) {
        if ((!self->piece || self->scanned == self->piece->shape.length) &&
            (found || !next_piece(in, self))) {
            break;
        }
        found += scan_some(self, in->batch + found, BATCH - found);
    }
    in->end_ps = scanner_time_ps(self->scan);
    return found;
}

void packed_close(void *state)
{
    packed *self = state;
    for (packed_share *share = self->shares; share < self->shares + AHEAD_MOST_THREADS; share++) {
        ahead_free(share->pieces);
        entry_reader_free(share->entry);
        free(share->stored);
    }
    scanner_free(self->scan);
}
