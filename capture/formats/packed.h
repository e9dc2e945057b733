/* What the formats of packed samples share: bytes are fetched ahead, then scanned for changes. */
#ifndef FORMATS_PACKED_H
#define FORMATS_PACKED_H

#include "formats/reader.h"
#include "formats/scan.h"
#include "io/ahead.h"

#define CHUNK_SIZE ((size_t)4 << 20) /* as sigrok writes them */

typedef struct packed_piece packed_piece;

/* What one thread needs to fetch its share of the entries. It is that thread's, until the end. */
typedef struct {
    byte_stream *bytes;
    archive *zip;
    entry_reader *entry;
    char stem[ENTRY_NAME_SIZE];
    const archive_entry *current;
    uint64_t chunk;                /* the number of `current` */
    unsigned stride;               /* to its next chunk */
    uint64_t fetched, entry_start; /* in bytes, with the other threads' */
    char fault[200];
    size_t unit_size;
    size_t room;     /* in a piece, in bytes */
    uint8_t *stored; /* `room` bytes, or NULL */
    ahead *pieces;
} packed_share;

typedef struct {
    packed_share shares[AHEAD_MOST_THREADS];
    unsigned turn;
    uint64_t expected; /* bytes in all entries */
    uint64_t sample_limit;
    scanner *scan;
    const packed_piece *piece;
    size_t scanned, cut; /* in the piece: bytes, and the next cut */
    uint64_t total;      /* samples, to the end of the piece */
} packed;

/*
 * The samples are in the archive's entry `stem`, or in `stem`-1 and so on; with a NULL stem, they
 * are the whole file. The channels have been named.
 */
bool packed_open(reader *in, packed *self, const char *stem, size_t unit_size,
                 uint64_t sample_rate);
/* These two serve a file_format whose state begins with a `packed`. */
size_t packed_read(reader *in, void *state);
void packed_close(void *state);

#endif
