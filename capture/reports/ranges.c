#include "reports/ranges.h"

#include <search.h>
#include <stdlib.h>

#include "base/bytes.h"

/* Those in the tree never overlap, so a search finds any one that overlaps its key. */
static int by_place(const void *first, const void *second)
{
    const block_range *a = first;
    const block_range *b = second;
    return a->end <= b->first ? -1 : b->end <= a->first;
}

static bool insert(range_set *self, block_range range)
{
    block_range *node = malloc(sizeof *node);
    if (!node) {
        return false;
    }
    *node = range;
    if (!tsearch(node, &self->tree, by_place)) {
        free(node);
        return false;
    }
    self->ranges++;
    self->blocks += range.end - range.first;
    return true;
}

/* Takes out all that overlap `range`, and widens `span` to hold them. */
static void take_overlapping(range_set *self, block_range range, block_range *span)
{
    block_range **found = NULL;
    while ((found = tfind(&range, &self->tree, by_place)) != NULL) {
        block_range *node = *found;
        tdelete(node, &self->tree, by_place);
        self->ranges--;
        self->blocks -= node->end - node->first;
        *span = (block_range){lesser(span->first, node->first), greater(span->end, node->end)};
        free(node);
    }
}

bool range_set_add(range_set *self, block_range range)
{
    block_range touching = {range.first - (range.first > 0), range.end + (range.end < UINT64_MAX)};
    take_overlapping(self, touching, &range);
    return insert(self, range);
}

bool range_set_remove(range_set *self, block_range range)
{
    block_range span = range;
    take_overlapping(self, range, &span);
    return (span.first == range.first || insert(self, (block_range){span.first, range.first})) &&
           (span.end == range.end || insert(self, (block_range){range.end, span.end}));
}

bool range_set_has(const range_set *self, uint64_t block)
{
    return tfind(&(block_range){block, block + 1}, &self->tree, by_place) != NULL;
}

/* Never matches: it steers a search from search[0] to the next range, and leaves that in [1]. */
static int earliest_after(const void *key, const void *node)
{
    block_range *const *search = key;
    const block_range *range = node;
    if (range->end <= search[0]->end) {
        return 1;
    }
    *search[1] = *range;
    return -1;
}

void range_set_each(const range_set *self, void (*visit)(void *context, block_range range),
                    void *context)
{
    for (block_range last = {0}, next = {0};; last = next) {
        tfind((block_range *[]){&last, &next}, &self->tree, earliest_after);
        if (next.end == last.end) {
            return;
        }
        visit(context, next);
    }
}

void range_set_clear(range_set *self)
{
    take_overlapping(self, (block_range){0, UINT64_MAX}, &(block_range){0});
    *self = (range_set){0};
}
