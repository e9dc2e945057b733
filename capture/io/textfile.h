/* Small text files that people write: maps, scenarios and hex dumps. */
#ifndef IO_TEXTFILE_H
#define IO_TEXTFILE_H

#include <stddef.h>

#include "io/problem.h"

/*
 * The whole file ("-" is standard input) as UTF-8 with "\n" line ends and plain spaces, whatever
 * its byte-order mark, encoding and line ends were. The caller frees it. NULL if it cannot be read,
 * is not text or is longer than `limit` bytes.
 */
char *textfile_read(const char *path, size_t limit, problem *why);

#endif
