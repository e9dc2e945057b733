/*
 * What is known of particular analyzers beyond what their drivers say. Drivers offer every rate
 * whatever the channels and mode, and the device then aborts or records something else.
 */
#ifndef LIVE_MODELS_H
#define LIVE_MODELS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint16_t vendor;
    uint16_t first_product, last_product;
    const char *driver; /* libsigrok's; NULL if it has none, and only DSView drives it */
    const char *title;
} usb_model;

/* NULL if it is no analyzer that can be told by its USB IDs. */
const usb_model *usb_model_of(uint16_t vendor, uint16_t product);

typedef struct {
    const char *driver;
    const char *model;
    uint64_t channels; /* those that are switched on */
} analyzer_setup;

/* The highest rate of a stream, or of a recording into its memory; 0 if that is not known. */
uint64_t model_top_rate(const analyzer_setup *setup, bool streams);
/* The samples that its memory holds at this rate; 0 if that is not known. */
uint64_t model_depth(const analyzer_setup *setup, uint64_t rate);

/* "enough for Fast-10": the fastest transfers that get four samples each. */
char *rate_describe_use(uint64_t rate, char *text, size_t size);

#endif
