/*
 * Stands in for libusb, with FX2 and DSLogic analyzers behind it, so that libsigrok's real drivers
 * can be run without one. It is set up by variables:
 *   FAKE_USB          the devices: VENDOR:PRODUCT[:STATE] ..., where STATE is "denied" (it may not
 *                     be opened) or "foreign" (it runs another program's firmware)
 *   FAKE_USB_SAMPLES  a file of 16-bit samples; the last is repeated
 *   FAKE_USB_OVERRUN  the device gives up after so many samples
 *   FAKE_USB_LOG      a file that is told what was done to each device
 */
#include <libusb-1.0/libusb.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_DEVICES 8
#define MAX_TRANSFERS 256
#define DREAMSOURCELAB 0x2a0e

struct libusb_device {
    unsigned long vendor, product;
    bool denied, foreign;
};

static libusb_device devices[MAX_DEVICES];
static struct libusb_transfer *pending[MAX_TRANSFERS];
static size_t pending_count;
static FILE *samples;
static uint64_t sent;
static uint16_t last_sample;
static uint16_t channel_mask = 0xffff;

static libusb_device *device_of(libusb_device_handle *handle)
{
    return (libusb_device *)handle;
}

__attribute__((format(printf, 2, 3))) static void note(libusb_device *device, const char *format,
                                                       ...)
{
    const char *path = getenv("FAKE_USB_LOG");
    FILE *log = path ? fopen(path, "a") : NULL;
    if (log) {
        va_list arguments;
        va_start(arguments, format);
        fprintf(log, "%d: ", libusb_get_device_address(device));
        vfprintf(log, format, arguments);
        fputc('\n', log);
        va_end(arguments);
        fclose(log);
    }
}

/* The link makes this stand for each function of libusb that is not defined here. */
int fake_succeed(void);
int fake_succeed(void)
{
    return 0;
}

const struct libusb_version *libusb_get_version(void)
{
    static const struct libusb_version version = {1, 0, 0, 0, "", ""};
    return &version;
}

const char *libusb_error_name(int code)
{
    return code == LIBUSB_ERROR_ACCESS ? "LIBUSB_ERROR_ACCESS" : "LIBUSB_ERROR_OTHER";
}

struct libusb_transfer *libusb_alloc_transfer(int packets)
{
    (void)packets;
    return calloc(1, sizeof(struct libusb_transfer));
}

int libusb_init(libusb_context **ctx)
{
    static char any;
    if (ctx) {
        *ctx = (libusb_context *)&any;
    }
    return 0;
}

ssize_t libusb_get_device_list(libusb_context *ctx, libusb_device ***list)
{
    static libusb_device *all[MAX_DEVICES + 1];
    (void)ctx;
    ssize_t count = 0;
    for (char *at = getenv("FAKE_USB"); at && *at && count < MAX_DEVICES; count++) {
        libusb_device *device = all[count] = &devices[count];
        device->vendor = strtoul(at, &at, 16);
        device->product = strtoul(at + 1, &at, 16);
        device->denied = strncmp(at, ":denied", 7) == 0;
        device->foreign = strncmp(at, ":foreign", 8) == 0;
        at += strcspn(at, " ");
    }
    *list = all;
    return count;
}

int libusb_get_device_descriptor(libusb_device *device, struct libusb_device_descriptor *desc)
{
    *desc = (struct libusb_device_descriptor){.idVendor = (uint16_t)device->vendor,
                                              .idProduct = (uint16_t)device->product,
                                              .iManufacturer = 1,
                                              .iProduct = 2};
    return 0;
}

uint8_t libusb_get_bus_number(libusb_device *device)
{
    (void)device;
    return 1;
}

uint8_t libusb_get_device_address(libusb_device *device)
{
    return (uint8_t)(device - devices + 1);
}

int libusb_get_port_numbers(libusb_device *device, uint8_t *numbers, int len)
{
    (void)len;
    numbers[0] = libusb_get_device_address(device);
    return 1;
}

int libusb_open(libusb_device *device, libusb_device_handle **handle)
{
    note(device, "opened");
    *handle = device->denied ? NULL : (libusb_device_handle *)device;
    return device->denied ? LIBUSB_ERROR_ACCESS : 0;
}

int libusb_get_string_descriptor_ascii(libusb_device_handle *handle, uint8_t index,
                                       unsigned char *data, int length)
{
    static const char *const names[2][2] = {{"sigrok", "fx2lafw"},
                                            {"DreamSourceLab", "USB-based Instrument"}};
    const libusb_device *device = device_of(handle);
    return snprintf((char *)data, (size_t)length, "%s",
                    device->foreign ? "other"
                                    : names[device->vendor == DREAMSOURCELAB][index == 2]);
}

int libusb_control_transfer(libusb_device_handle *handle, uint8_t type, uint8_t request,
                            uint16_t value, uint16_t index, unsigned char *data, uint16_t length,
                            unsigned timeout)
{
    (void)value, (void)index, (void)timeout;
    libusb_device *device = device_of(handle);
    if (type & LIBUSB_ENDPOINT_IN) {
        memset(data, 1, length); /* its versions */
    } else if (request == 0xa0) {
        note(device, "firmware");
    } else if (request == 0xb1 && device->vendor != DREAMSOURCELAB) {
        channel_mask = data[0] & 0x20 ? 0xffff : 0xff;
        note(device, "streams at %d",
             (data[0] & 0x40 ? 48000000 : 30000000) / ((data[1] << 8 | data[2]) + 1));
    }
    return length;
}

/* A DSLogic's settings: the mode at byte 6, the divider of 100 MHz at 10, the channels at 32. */
int libusb_bulk_transfer(libusb_device_handle *handle, unsigned char endpoint, unsigned char *data,
                         int length, int *actual_length, unsigned timeout)
{
    (void)endpoint, (void)timeout;
    if (length > 34) {
        channel_mask = (uint16_t)(data[32] | data[33] << 8);
        note(device_of(handle), "%s at %d",
             data[7] & 0x10 ? "streams"
             : data[6] & 8  ? "compresses"
                            : "records",
             100000000 / data[10]);
    }
    *actual_length = length;
    return 0;
}

const struct libusb_pollfd **libusb_get_pollfds(libusb_context *ctx)
{
    static const struct libusb_pollfd *none[1];
    (void)ctx;
    return none;
}

int libusb_get_next_timeout(libusb_context *ctx, struct timeval *tv)
{
    (void)ctx;
    *tv = (struct timeval){0, 1000};
    return 1;
}

int libusb_submit_transfer(struct libusb_transfer *transfer)
{
    transfer->status = LIBUSB_TRANSFER_COMPLETED;
    pending[pending_count++] = transfer;
    return 0;
}

int libusb_cancel_transfer(struct libusb_transfer *transfer)
{
    transfer->status = LIBUSB_TRANSFER_CANCELLED;
    return 0;
}

void libusb_free_transfer(struct libusb_transfer *transfer)
{
    free(transfer);
}

/* 64 samples: an FX2 sends them in turn, a DSLogic as a word for each channel. */
static size_t put_block(uint8_t *out, bool by_channel)
{
    const char *path = getenv("FAKE_USB_SAMPLES");
    samples = samples || !path ? samples : fopen(path, "rb");
    uint16_t block[64];
    for (size_t i = samples ? fread(block, 2, 64, samples) : 0; i < 64; i++) {
        block[i] = i > 0 ? block[i - 1] : last_sample;
    }
    last_sample = block[63];
    sent += 64;
    size_t unit = channel_mask > 0xff ? 2 : 1;
    for (size_t i = 0; !by_channel && i < 64; i++) {
        memcpy(out + i * unit, &block[i], unit);
    }
    for (int channel = 0; by_channel && channel < 16; channel++) {
        uint64_t word = 0;
        for (int i = 0; i < 64; i++) {
            word |= (uint64_t)(block[i] >> channel & 1) << i;
        }
        if (channel_mask >> channel & 1) {
            out = (uint8_t *)memcpy(out, &word, 8) + 8;
        }
    }
    return by_channel ? 8 * (size_t)__builtin_popcount(channel_mask) : 64 * unit;
}

static void fill(struct libusb_transfer *transfer)
{
    const char *overrun = getenv("FAKE_USB_OVERRUN");
    uint64_t most = overrun ? strtoull(overrun, NULL, 10) : UINT64_MAX;
    bool is_dslogic = device_of(transfer->dev_handle)->vendor == DREAMSOURCELAB;
    transfer->actual_length = 0;
    if (is_dslogic && transfer->length == 512) { /* where it triggered */
        memset(transfer->buffer, 0, 512);
        transfer->actual_length = 512;
    }
    while (transfer->actual_length + 128 <= transfer->length && sent < most) {
        transfer->actual_length +=
            (int)put_block(transfer->buffer + transfer->actual_length, is_dslogic);
    }
}

int libusb_handle_events_timeout(libusb_context *ctx, struct timeval *tv)
{
    (void)ctx, (void)tv;
    if (pending_count > 0) {
        struct libusb_transfer *transfer = pending[0];
        memmove(pending, pending + 1, --pending_count * sizeof(struct libusb_transfer *));
        if (transfer->status == LIBUSB_TRANSFER_COMPLETED) {
            fill(transfer);
        }
        transfer->callback(transfer);
    }
    return 0;
}
