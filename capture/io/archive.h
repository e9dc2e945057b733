/*
 * A zip archive, of which many entries can be read side by side. libzip reads the directory and
 * ISA-L inflates. An archive that has lost its directory is read by its entries' own headers.
 */
#ifndef IO_ARCHIVE_H
#define IO_ARCHIVE_H

#include "io/bytes.h"
#include "io/squeeze.h"

#define ENTRY_NAME_SIZE 40

typedef struct {
    char name[ENTRY_NAME_SIZE]; /* cut to fit */
    uint64_t place;             /* its index in the directory or, if salvaged, its data's offset */
    uint64_t stored_size, size;
    uint32_t crc;
    uint16_t method;
    bool encrypted;
    bool unfinished; /* its end is lost, so that its size and CRC may be unknown */
} archive_entry;

typedef struct archive archive;

/* `name` is for messages. The archive does not own the stream. */
archive *archive_open(byte_stream *bytes, const char *name, problem *why);
void archive_close(archive *self); /* accepts NULL */

/* Sorted by name. */
size_t archive_entries(const archive *self, const archive_entry **entries);
const archive_entry *archive_find(const archive *self, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
/* NULL, or what is wrong with the archive as a whole. */
const char *archive_fault(const archive *self);

/*
 * Several threads may read from an archive, each with entry readers of its own.
 *
 * An entry inflates faster whole, and its idle stretches may be left out: see squeeze.h. This is
 * false if its stored bytes exceed `room`, and if it is damaged: an entry_reader then reads what
 * there is. `out` has room for the entry's size.
 */
bool archive_inflate_whole(archive *self, const archive_entry *entry, uint8_t *stored, size_t room,
                           size_t unit, uint8_t *out, squeezed *result);

typedef struct entry_reader entry_reader;

entry_reader *entry_reader_new(archive *from); /* NULL if out of memory */
void entry_reader_free(entry_reader *self);    /* accepts NULL */
void entry_begin(entry_reader *self, const archive_entry *entry);
/* Less than `size` only at the entry's end. */
size_t entry_read(entry_reader *self, uint8_t *out, size_t size);
double entry_progress(const entry_reader *self); /* from 0 to 1 */
/* NULL, or what went wrong, to follow the entry's name: "fails its CRC". */
const char *entry_fault(const entry_reader *self);
/* The same in full, for an entry of samples that starts at `first_sample`. */
void entry_describe_fault(const entry_reader *self, uint64_t first_sample, char *text, size_t size);

/* Whether the first bytes of an archive have an entry of this name whose start holds `text`. */
bool archive_head_has(const uint8_t *head, size_t length, const char *name, const char *text);

#endif
