/* An array of any length in little memory: all but its recently used parts are in a temporary file.
 */
#ifndef IO_SPOOL_H
#define IO_SPOOL_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

enum { SPOOL_PAGES = 16, SPOOL_PAGE_ITEMS = 512 };

typedef struct {
    uint8_t *items; /* NULL if unused */
    size_t number;
    uint64_t last_use;
    bool is_changed;
} spool_page;

/* All zero but for `item_size` is empty. After a failure, reads give zeros. */
typedef struct {
    size_t item_size;
    size_t count; /* may be lowered */
    int error;    /* the errno of the first failure; else 0 */
    FILE *file;
    size_t pages_begun;
    uint64_t uses;
    spool_page pages[SPOOL_PAGES];
} spool;

void spool_free(spool *self);
void spool_get(spool *self, size_t index, void *item);
/* `index` may be the count, to add an item. */
void spool_put(spool *self, size_t index, const void *item);
void spool_sort(spool *self, int (*compare)(const void *, const void *));

#endif
