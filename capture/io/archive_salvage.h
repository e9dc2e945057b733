/* Finds the entries of a zip archive without its directory, which libzip cannot do. */
#ifndef IO_ARCHIVE_SALVAGE_H
#define IO_ARCHIVE_SALVAGE_H

#include "io/archive.h"

/* The entry whose header is at *offset, which moves past it. False if there is none. */
bool salvage_entry(int descriptor, uint64_t file_size, uint64_t *offset, archive_entry *entry);

#endif
