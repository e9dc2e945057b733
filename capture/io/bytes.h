/* The bytes of a file or of standard input, inflated if they are in gzip format. */
#ifndef IO_BYTES_H
#define IO_BYTES_H

#include <stddef.h>
#include <stdint.h>

#include "io/problem.h"

#define BYTES_HEAD 65536                   /* the most that can be peeked at */
#define MAX_INFLATED (UINT64_C(1) << 40)   /* bytes in all of one file */
#define MAX_TEMPORARY (UINT64_C(16) << 30) /* bytes of an archive that comes as a stream */

typedef struct byte_stream byte_stream;

/* `path` may be "-". */
byte_stream *bytes_open(const char *path, problem *why);
/* Takes over the descriptor of a pipe. NULL if out of memory. */
byte_stream *bytes_of_descriptor(int descriptor);
/* From now on this one input can be opened again and again, even if it is a pipe. */
bool bytes_keep(const char *path, problem *why);
void bytes_close(byte_stream *self); /* accepts NULL */
/* What messages call the file at `path`. */
const char *bytes_name(const char *path);

/* Before any read: at least the first `wanted` bytes, if there are so many. Returns how many. */
size_t bytes_peek(byte_stream *self, size_t wanted, const uint8_t **head);
/* Gives what has arrived, but at least a byte; 0 at the end. */
size_t bytes_read_some(byte_stream *self, void *out, size_t size);
/* Less than `size` only at the end. */
size_t bytes_read(byte_stream *self, void *out, size_t size);
bool bytes_have_ended(const byte_stream *self);
/* After the end: NULL, or why it came early. */
const char *bytes_fault(const byte_stream *self);
/* From 0 to 1; negative if unknown. */
double bytes_progress(const byte_stream *self);

/* As it is stored; 0 unless it is a regular file, whose reads never wait for another program. */
uint64_t bytes_size(const byte_stream *self);
/*
 * Instead of reading: a descriptor for random access, which the stream owns. A pipe or gzip file
 * is first copied to a temporary file. -1 on failure, and bytes_fault() says why.
 */
int bytes_descriptor(byte_stream *self);
/* Whether that is a copy, which the path does not lead to. */
bool bytes_are_copied(const byte_stream *self);

#endif
