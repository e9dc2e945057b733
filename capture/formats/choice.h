/*
 * Chooses up to 64 channels from the signals of a simulation or an FPGA's analyzer, of which there
 * may be millions: those that the map names, then the lines and data vectors of the scope that
 * looks most like the bus. Which vector is the data is left to the receiver, which sees the bytes.
 */
#ifndef FORMATS_CHOICE_H
#define FORMATS_CHOICE_H

#include "formats/reader.h"

#define SIGNAL_ID_SIZE 16
#define MAX_SIGNAL_WIDTH 64 /* wider vectors are memories */

/* One bit of a signal. */
typedef struct {
    char id[SIGNAL_ID_SIZE]; /* the same for all names of one net */
    unsigned position;       /* from the right of its value */
    bool pulled_low;
} signal_bit;

typedef struct choice choice;

choice *choice_new(reader *in); /* NULL if out of memory */
void choice_free(choice *self); /* accepts NULL */
/* `scope` is like "tb.dut", or empty. `name` may end in a range. False if out of memory. */
bool choice_offer(choice *self, const char *scope, span name, unsigned width, signal_bit net);
/* Names the channels, and says which bit each is. Returns whether any signal is left out. */
bool choice_settle(choice *self, signal_bit *bits);

#endif
