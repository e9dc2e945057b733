/* Channels to lines, once the wiring is decided. Every change of a recording passes through. */
#ifndef WIRING_TRANSLATOR_H
#define WIRING_TRANSLATOR_H

#include "bus/sweep.h"
#include "wiring/data_pair.h"

enum { TRANSLATOR_MOST_SHIFTS = 5 };

typedef struct {
    sample_layout layout;
    unsigned table_count;
    /* Probes are mostly in rows, so a few shifts do as well, on four changes at once. */
    struct {
        int places; /* the first is to the right, all others to the left */
        uint64_t lines;
    } shifts[TRANSLATOR_MOST_SHIFTS];
    unsigned shift_count; /* 0 if they are too many, or the processor lacks AVX2 */
    const scs_wiring *wiring;
    const data_pair *pair;
    uint64_t previous; /* the lines last passed on */
} translator;

/* Keeps the pointers. */
void translator_init(translator *self, const scs_wiring *wiring, const data_pair *pair);
/* The next change is passed on even if it alters no line. */
void translator_restart(translator *self);
/* Passes on the changes that alter a line. */
void translator_feed(translator *self, scs_bus *bus, const scs_change *changes, size_t count);
size_t translator_feed_burst(translator *self, scs_bus *bus, const scs_samples *samples,
                             size_t fed);
/* Passes on every one, to scs_bus_feed_transfers(). */
void translator_feed_transfers(translator *self, scs_bus *bus, const scs_change *changes,
                               size_t count);

#endif
