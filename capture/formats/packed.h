/* What the formats of packed samples share: bytes are fetched ahead, then scanned for changes. */
#ifndef FORMATS_PACKED_H
#define FORMATS_PACKED_H

#include "formats/reader.h"
#include "formats/scan.h"
#include "io/ahead.h"
#include "os/large.h"

#define CHUNK_SIZE ((size_t)4 << 20) /* as sigrok writes them */

typedef struct packed_piece packed_piece;

typedef struct {
    /* The fetching thread's, until the end. */
    byte_stream *bytes;
    archive *zip;
    entry_reader *entry;
    char stem[ENTRY_NAME_SIZE];
    const archive_entry *current;
    uint64_t chunk; /* the number of `current` */
    uint64_t fetched, expected, entry_start;
    char fault[200];
    large_buffer stored; /* `room` bytes, or none */

    size_t unit_size;
    size_t room; /* in a piece, in bytes */
    uint64_t sample_limit;
    ahead *pieces;
    scanner *scan;
    const packed_piece *piece;
    size_t scanned; /* of the piece's samples */
    uint64_t total_scanned;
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
