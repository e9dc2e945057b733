#include "live/models.h"

#include <stdio.h>
#include <string.h>

#define MHZ UINT64_C(1000000)
#define DSLOGIC "dreamsourcelab-dslogic"
#define PICO "raspberrypi-pico"

/* From libsigrok's drivers and DSView. Those that share their IDs with serial cables are left out.
 */
static const usb_model usb_models[] = {
    {0x08a9, 0x0005, 0x0005, "fx2lafw", "USBee ZX"},
    {0x08a9, 0x0009, 0x0009, "fx2lafw", "USBee SX"},
    {0x08a9, 0x0014, 0x0015, "fx2lafw", "USBee AX or DX"},
    {0x0925, 0x3881, 0x3881, "fx2lafw", "Saleae Logic"},
    {0x04b4, 0x8613, 0x8613, "fx2lafw", "Cypress FX2"},
    {0x16d0, 0x0498, 0x0498, "fx2lafw", "Braintechnology USB-LPS"},
    {0x1d50, 0x608c, 0x608d, "fx2lafw", "sigrok FX2 LA"},
    {0x1d50, 0x608f, 0x608f, "fx2lafw", "usb-c-grok"},
    {0x2a0e, 0x0001, 0x0003, DSLOGIC, "DSLogic"},
    {0x2a0e, 0x0020, 0x0020, DSLOGIC, "DSLogic Plus"},
    {0x2a0e, 0x0021, 0x0021, DSLOGIC, "DSLogic Basic"},
    {0x2a0e, 0x0029, 0x0029, NULL, "DSLogic U2Basic"},
    {0x2a0e, 0x002a, 0x002a, NULL, "DSLogic U3Pro16"},
    {0x2a0e, 0x002c, 0x002c, NULL, "DSLogic U3Pro32"},
    {0x2a0e, 0x002d, 0x002d, NULL, "DSLogic U2Pro16"},
    {0x2a0e, 0x0000, 0xffff, NULL, "newer DSLogic or DSCope"},
    {0x21a9, 0x1001, 0x1001, "saleae-logic16", "Saleae Logic16"},
    {0x21a9, 0x1006, 0x1006, "saleae-logic-pro", "Saleae Logic Pro 16"},
    {0xa600, 0xa000, 0xa000, "asix-sigma", "ASIX SIGMA"},
    {0x0403, 0x8867, 0x8867, "chronovu-la", "ChronoVu LA"},
    {0x04b5, 0x4032, 0x4032, "hantek-4032l", "Hantek 4032L"},
    {0x05ff, 0xa001, 0xa002, "lecroy-logicstudio", "LeCroy LogicStudio"},
    {0x2961, 0x6688, 0x6689, "sysclk-lwla", "Sysclk LWLA"},
    {0x2961, 0x66b0, 0x66b0, "sysclk-sla5032", "Sysclk SLA5032"},
    {0x0c12, 0x7002, 0x7100, "zeroplus-logic-cube", "ZEROPLUS Logic Cube"},
};

const usb_model *usb_model_of(uint16_t vendor, uint16_t product)
{
    for (size_t i = 0; i < sizeof usb_models / sizeof usb_models[0]; i++) {
        const usb_model *model = &usb_models[i];
        if (model->vendor == vendor && product >= model->first_product &&
            product <= model->last_product) {
            return model;
        }
    }
    return NULL;
}

typedef struct {
    const char *driver;
    const char *model;         /* NULL for all */
    enum { ANY, FIRST } which; /* any so many channels, or only the first so many */
    int channels;
    uint64_t rate;
    uint64_t depth; /* in samples; 0 for a stream */
} operating_mode;

/* Of a memory's modes, the first that fits is used. */
static const operating_mode modes[] = {
    /* Its list has 48 MHz, which no USB 2.0 link carries. */
    {"fx2lafw", NULL, FIRST, 16, 12 * MHZ},
    {"fx2lafw", NULL, FIRST, 8, 24 * MHZ},
    /* As DSView offers them. Past these depths the driver compresses, and what fits is unknown. */
    {DSLOGIC, NULL, ANY, 16, 20 * MHZ},
    {DSLOGIC, NULL, ANY, 12, 25 * MHZ},
    {DSLOGIC, NULL, ANY, 6, 50 * MHZ},
    {DSLOGIC, NULL, ANY, 3, 100 * MHZ},
    {DSLOGIC, "DSLogic Basic", FIRST, 16, 100 * MHZ, 16384},
    {DSLOGIC, "DSLogic Basic", FIRST, 8, 200 * MHZ, 32768},
    {DSLOGIC, "DSLogic Basic", FIRST, 4, 400 * MHZ, 65536},
    {DSLOGIC, NULL, FIRST, 16, 100 * MHZ, 16000000},
    {DSLOGIC, NULL, FIRST, 8, 200 * MHZ, 32000000},
    {DSLOGIC, NULL, FIRST, 4, 400 * MHZ, 64000000},
    /* Its driver refuses more than 300 Mbit/s, but only at the start. */
    {"saleae-logic16", NULL, ANY, 16, 16 * MHZ},
    {"saleae-logic16", NULL, ANY, 15, 20 * MHZ},
    {"saleae-logic16", NULL, ANY, 12, 25 * MHZ},
    {"saleae-logic16", NULL, ANY, 9, 32 * MHZ},
    {"saleae-logic16", NULL, ANY, 7, 40 * MHZ},
    {"saleae-logic16", NULL, ANY, 6, 50 * MHZ},
    {"saleae-logic-pro", NULL, ANY, 16, 50 * MHZ},
    /* Its driver offers 10^9 samples, but past its 200 kB it streams at 400 kB/s and aborts. */
    {PICO, NULL, FIRST, 7, 120 * MHZ, 200000},
    {PICO, NULL, FIRST, 14, 60 * MHZ, 100000},
    {PICO, NULL, FIRST, 32, 60 * MHZ, 50000},
};

#define MODE_COUNT (sizeof modes / sizeof modes[0])

static bool fits(const operating_mode *mode, const analyzer_setup *setup, bool streams)
{
    return strcmp(mode->driver, setup->driver) == 0 &&
           (!mode->model || (setup->model && strcmp(mode->model, setup->model) == 0)) &&
           streams == (mode->depth == 0) &&
           (mode->which == FIRST ? setup->channels >> mode->channels == 0
                                 : __builtin_popcountll(setup->channels) <= mode->channels);
}

uint64_t model_top_rate(const analyzer_setup *setup, bool streams)
{
    uint64_t top = 0;
    for (size_t i = 0; i < MODE_COUNT; i++) {
        top = fits(&modes[i], setup, streams) && modes[i].rate > top ? modes[i].rate : top;
    }
    return top;
}

uint64_t model_depth(const analyzer_setup *setup, uint64_t rate)
{
    for (size_t i = 0; i < MODE_COUNT; i++) {
        if (fits(&modes[i], setup, false) && rate <= modes[i].rate) {
            return modes[i].depth;
        }
    }
    return 0;
}

char *rate_describe_use(uint64_t rate, char *text, size_t size)
{
    static const struct {
        uint64_t transfers; /* a second */
        const char *name;
    } speeds[] = {{160 * MHZ, "Ultra320"}, {80 * MHZ, "Ultra160"},
                  {40 * MHZ, "Fast-40"},   {20 * MHZ, "Fast-20"},
                  {10 * MHZ, "Fast-10"},   {5 * MHZ, "asynchronous transfers and Fast-5"}};
    for (size_t i = 0; i < sizeof speeds / sizeof speeds[0]; i++) {
        if (rate / 4 >= speeds[i].transfers) {
            snprintf(text, size, "enough for %s", speeds[i].name);
            return text;
        }
    }
    snprintf(text, size, "enough for a narrow bus of up to %.3g MB/s", (double)rate / 4e6);
    return text;
}
