#include "store.h"

#include <string.h>

enum { CHUNK_SIZE = 64 << 10, ALIGNMENT = 8, PAGE_ITEMS = 256 };

typedef struct {
    const void *bytes;
    size_t length;
} span;

static uint8_t *chunk;
static size_t chunk_left;
static wmem_map_t *shared; /* a set of spans */

static unsigned span_hash(const void *key)
{
    const span *what = key;
    return wmem_strong_hash(what->bytes, what->length);
}

static gboolean span_equal(const void *first, const void *second)
{
    const span *a = first;
    const span *b = second;
    return a->length == b->length && memcmp(a->bytes, b->bytes, a->length) == 0;
}

void store_begin_file(void)
{
    chunk_left = 0;
    shared = wmem_map_new(wmem_file_scope(), span_hash, span_equal);
}

void *store_new(size_t size)
{
    size = (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    if (size > CHUNK_SIZE / 16) {
        return wmem_alloc0(wmem_file_scope(), size);
    }
    if (size > chunk_left) {
        chunk = wmem_alloc0(wmem_file_scope(), CHUNK_SIZE);
        chunk_left = CHUNK_SIZE;
    }
    chunk_left -= size;
    return chunk + chunk_left;
}

void *store_copy(const void *bytes, size_t length)
{
    return bytes && length ? memcpy(store_new(length), bytes, length) : NULL;
}

const void *store_shared(const void *bytes, size_t length)
{
    if (!bytes || !length) {
        return NULL;
    }
    span *found = wmem_map_lookup(shared, &(span){bytes, length});
    if (!found) {
        found = store_copy(&(span){store_copy(bytes, length), length}, sizeof(span));
        wmem_map_insert(shared, found, found);
    }
    return found->bytes;
}

const char *store_shared_text(const char *text)
{
    return text ? store_shared(text, strlen(text) + 1) : NULL;
}

void *sparse_array_at(sparse_array *self, uint64_t index, size_t item_size)
{
    uint64_t number = index / PAGE_ITEMS;
    if (!self->pages) {
        self->pages = wmem_map_new(wmem_file_scope(), wmem_int64_hash, g_int64_equal);
    }
    uint8_t *page = wmem_map_lookup(self->pages, &number);
    if (!page) {
        page = store_new(PAGE_ITEMS * item_size);
        wmem_map_insert(self->pages, store_copy(&number, sizeof number), page);
    }
    return page + index % PAGE_ITEMS * item_size;
}
