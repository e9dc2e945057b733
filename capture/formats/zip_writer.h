/*
 * Writes a zip archive entry by entry. libzip writes nothing until an archive is closed, which
 * would lose a capture that is killed and hold all of it in memory.
 */
#ifndef FORMATS_ZIP_WRITER_H
#define FORMATS_ZIP_WRITER_H

#include "formats/writer.h"

typedef struct zip_writer zip_writer;

/* No entry will be longer than `max_length`. NULL if out of memory. */
zip_writer *zip_writer_new(waveform_output *out, size_t max_length);
void zip_writer_free(zip_writer *self); /* accepts NULL */

void zip_writer_add(zip_writer *self, const char *name, const void *bytes, size_t length);
/* An entry with the same content as the last. */
void zip_writer_repeat(zip_writer *self, const char *name);
/* Writes the directory. A live file gives up its last entries until that fits. */
void zip_writer_end(zip_writer *self);

#endif
