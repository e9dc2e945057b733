/* Memory that lasts as long as the file is open, without a header for each of its many parts. */
#ifndef EPAN_STORE_H
#define EPAN_STORE_H

#include "pscsi.h"

void store_begin_file(void);

/* Zeroed. */
void *store_new(size_t size);
/* NULL if there are no bytes. */
void *store_copy(const void *bytes, size_t length);
/* The same for what comes again and again: equal bytes are kept once. */
const void *store_shared(const void *bytes, size_t length);
const char *store_shared_text(const char *text);

/* An array that is zero wherever it was not written. All zero is empty. */
typedef struct {
    wmem_map_t *pages;
} sparse_array;

void *sparse_array_at(sparse_array *self, uint64_t index, size_t item_size);

#endif
