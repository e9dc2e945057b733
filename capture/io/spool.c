#include "io/spool.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "os/files.h"

enum { RUN_ITEMS = SPOOL_PAGES * SPOOL_PAGE_ITEMS }; /* sorted in memory at once */

void spool_free(spool *self)
{
    for (size_t i = 0; i < SPOOL_PAGES; i++) {
        free(self->pages[i].items);
    }
    if (self->file) {
        fclose(self->file);
    }
}

static void transfer(spool *self, const spool_page *page, bool writes)
{
    size_t size = self->item_size * SPOOL_PAGE_ITEMS;
    errno = EIO;
    self->file = self->file ? self->file : tmpfile();
    if (!self->file || fseeko(self->file, (off_t)page->number * (off_t)size, SEEK_SET) != 0 ||
        (writes ? fwrite(page->items, size, 1, self->file)
                : fread(page->items, size, 1, self->file)) != 1) {
        self->error = errno;
    }
}

/* NULL after a failure. */
static spool_page *page_of(spool *self, size_t index)
{
    size_t number = index / SPOOL_PAGE_ITEMS;
    spool_page *stalest = self->pages;
    if (self->error) {
        return NULL;
    }
    for (spool_page *page = self->pages; page < self->pages + SPOOL_PAGES; page++) {
        if (page->items && page->number == number) {
            page->last_use = ++self->uses;
            return page;
        }
        stalest = page->last_use < stalest->last_use ? page : stalest;
    }
    if (stalest->is_changed) {
        transfer(self, stalest, true);
    }
    uint8_t *items = stalest->items ? stalest->items : calloc(SPOOL_PAGE_ITEMS, self->item_size);
    *stalest = (spool_page){items, number, ++self->uses};
    if (!items) {
        self->error = ENOMEM;
    } else if (number < self->pages_begun && !self->error) {
        transfer(self, stalest, false);
    }
    self->pages_begun = greater(self->pages_begun, number + 1);
    return self->error ? NULL : stalest;
}

void spool_get(spool *self, size_t index, void *item)
{
    const spool_page *page = page_of(self, index);
    if (page) {
        memcpy(item, page->items + index % SPOOL_PAGE_ITEMS * self->item_size, self->item_size);
    } else {
        memset(item, 0, self->item_size);
    }
}

void spool_put(spool *self, size_t index, const void *item)
{
    spool_page *page = page_of(self, index);
    if (page) {
        memcpy(page->items + index % SPOOL_PAGE_ITEMS * self->item_size, item, self->item_size);
        page->is_changed = true;
        self->count += index == self->count;
    }
}

/* Merges each two sorted runs into one. `heads` has room for two items. */
static void merge_runs(spool *self, size_t run, uint8_t *heads,
                       int (*compare)(const void *, const void *))
{
    spool merged = {self->item_size};
    for (size_t start = 0; start < self->count; start += 2 * run) {
        size_t ends[2] = {lesser(start + run, self->count), lesser(start + 2 * run, self->count)};
        for (size_t next[2] = {start, ends[0]}; next[0] < ends[0] || next[1] < ends[1];) {
            spool_get(self, lesser(next[0], ends[0] - 1), heads);
            spool_get(self, lesser(next[1], ends[1] - 1), heads + self->item_size);
            size_t side = next[0] == ends[0] ||
                          (next[1] < ends[1] && compare(heads + self->item_size, heads) < 0);
            spool_put(&merged, merged.count, heads + side * self->item_size);
            next[side]++;
        }
    }
    merged.error = self->error ? self->error : merged.error;
    spool_free(self);
    *self = merged;
}

void spool_sort(spool *self, int (*compare)(const void *, const void *))
{
    size_t size = self->item_size;
    uint8_t *items = malloc((lesser(self->count, RUN_ITEMS) + 2) * size);
    if (!items) {
        self->error = ENOMEM;
        return;
    }
    bool runs_are_in_order = true;
    for (size_t start = 0; start < self->count; start += RUN_ITEMS) {
        size_t count = lesser(self->count - start, RUN_ITEMS);
        for (size_t i = 0; i < count; i++) {
            spool_get(self, start + i, items + i * size);
        }
        qsort(items, count, size, compare);
        for (size_t i = 0; i < count; i++) {
            spool_put(self, start + i, items + i * size);
        }
        if (start > 0) {
            spool_get(self, start - 1, items + size);
            runs_are_in_order &= compare(items + size, items) < 0;
        }
    }
    for (size_t run = RUN_ITEMS; run < self->count && !runs_are_in_order; run *= 2) {
        merge_runs(self, run, items, compare);
    }
    free(items);
}
