/* How to set up the sigrok decoders for a waveform, and PulseView's file for that. */
#ifndef OUTPUT_PULSEVIEW_SETUP_H
#define OUTPUT_PULSEVIEW_SETUP_H

#include <stdio.h>

#include "formats/source.h"
#include "scsiscope/wiring.h"

typedef struct {
    const char *name;
    const char *value;
} decoder_option;

enum { SETUP_DECODERS = 3, SETUP_MOST_OPTIONS = 3 };

typedef struct {
    const source_info *info;
    const scs_wiring *wiring;
    /* For scsi_bus, scsi_link and scsi_command; a NULL value is left out. */
    decoder_option options[SETUP_DECODERS][SETUP_MOST_OPTIONS];
    uint64_t from_ps, to_ps; /* what to show first; nothing special if they are equal */
} decoder_setup;

extern const char *const setup_decoder_ids[SETUP_DECODERS];

/* The line that scsi_bus has as its channel number `index`. */
scs_line setup_line_at(int index);
/* The name of the waveform's channel that carries it; or NULL. */
const char *setup_signal_at(const decoder_setup *setup, int index);

void pulseview_setup_write(FILE *out, const decoder_setup *setup);

#endif
