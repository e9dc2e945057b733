/* What a file is, as far as that decides whether an output may take its place. */
#ifndef IO_FILE_KIND_H
#define IO_FILE_KIND_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define FILE_KIND_HEAD 4096

typedef enum {
    KIND_EMPTY,
    KIND_TEXT,   /* of none of the kinds below */
    KIND_BINARY, /* likewise; a disk image may be either */
    KIND_OTHER_PCAP,
    KIND_OTHER_WAVEFORM,
    KIND_ARCHIVE,
    /* Those that scsiscope writes, beside data from the bus. */
    KIND_PCAP,
    KIND_SR,
    KIND_VCD,
    KIND_PAGE,
    KIND_MAP,
    KIND_SETUP,
    KIND_BLOCK_LIST
} file_kind;

/* From the file's first FILE_KIND_HEAD bytes. */
file_kind file_kind_of(const uint8_t *head, size_t length);
/* "a sigrok session" */
const char *file_kind_name(file_kind kind);
/* Whether a file of this kind may take the place of the old one at that path. */
bool file_kind_may_replace(file_kind kind, file_kind old, const char *path);

#endif
