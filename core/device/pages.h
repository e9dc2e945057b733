/* The mode pages of a command, and those that its target was seen to have. */
#ifndef DEVICE_PAGES_H
#define DEVICE_PAGES_H

#include "device/device.h"

/* Where a page repeats the period factor, a reserved byte, offset, width and options of PPR. */
enum { PORT_SETTINGS = 6, CONTROLLER_SETTINGS = 8 };

typedef enum { MODE_SOUND, DESCRIPTORS_TOO_LONG, DESCRIPTORS_UNEVEN, PAGE_TOO_LONG } mode_flaw;

typedef struct {
    scs_mode_format format;
    const uint8_t *bytes;
    size_t length;
    scs_mode_parts parts;
    bool is_current;    /* sensed current values */
    scs_mode_page page; /* the one that mode_data_next() came to */
    mode_flaw flaw;     /* why it came no further */
} mode_reader;

/* False unless it is a MODE SENSE or MODE SELECT that got GOOD, with all its data at hand. */
bool mode_data_of(const scs_command *command, mode_reader *mode);
bool mode_data_next(mode_reader *mode);
/* What the first block descriptor gives as current, or selects; or 0. */
uint32_t mode_data_block_size(const mode_reader *mode);

/* The page as it holds for this initiator and LUN; or NULL. */
const kept_page *device_page(const device *target, int initiator, int64_t lun, uint8_t page,
                             uint8_t subpage, bool is_mask);
/* The transfer settings at byte `at` of a kept page of SPI's. False if there is none. */
bool pages_settings(const kept_page *kept, size_t at, scs_agreement *settings);
#define PAGE_FOR(target, command, page, subpage)                                                   \
    device_page(target, (command)->initiator, (command)->lun, page, subpage, false)

/* Of the values of the page at `bytes`, without its header. */
uint32_t pages_crc(const uint8_t *bytes, const scs_mode_page *page);

/* Why a target should refuse a page of MODE SELECT. */
typedef struct {
    int protocol; /* the page's and the port's, if they differ; else equal */
    int own_protocol;
    scs_field_value was; /* a field that may not change; else `sent.field` is NULL */
    scs_field_value sent;
} objection;

bool pages_object(const device *target, const scs_command *command, const mode_reader *mode,
                  objection *why);

/* The SAS proposal's fields that "shall not be changeable". */
bool pages_never_change(const char *key);

/* For devices_observe(). */
void pages_learn(device *target, const scs_command *command, mode_reader *mode);
void pages_drop_values(device *target);

#endif
