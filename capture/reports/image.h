/* Rebuilds one logical unit's medium from the reads and writes that a trace shows. */
#ifndef REPORTS_IMAGE_H
#define REPORTS_IMAGE_H

#include <stdio.h>

#include "io/problem.h"
#include "scsiscope/analyzer.h"

#define IMAGE_MAX_BLOCK_SIZE 65536

typedef struct {
    int target;          /* or SCS_UNKNOWN: the only one */
    int64_t lun;         /* likewise */
    uint32_t block_size; /* or 0: from the trace */
} image_options;

typedef struct image_builder image_builder;

/* `file` is an empty regular file, open for reading and writing. NULL if out of memory. */
image_builder *image_new(int file, const image_options *options);
void image_free(image_builder *self);

/* For an input_sink that keeps data, with the builder as its context. */
void image_record(void *context, const scs_record *record, uint64_t epoch_ns);
void image_event(void *context, const scs_event *event);

/* Gives the file its size. False if there is no image to be had; `why` then names either file. */
bool image_finish(image_builder *self, const char *trace_name, const char *image_name,
                  problem *why);
/* The known blocks, a range a line. */
void image_write_list(const image_builder *self, FILE *out);
/* What the image holds, and what was left out. */
void image_write_summary(const image_builder *self, FILE *out);

#endif
