#include "io/archive_salvage.h"

#include <isa-l/igzip_lib.h>

#include "io/little_endian.h"
#include "io/zip_format.h"
#include "os/files.h"

#define WINDOW 4096
#define DESCRIPTOR_LENGTH 16
#define DESCRIPTOR64_LENGTH 24

static size_t read_at(int descriptor, uint64_t offset, uint8_t *out, size_t size)
{
    ssize_t got = pread(descriptor, out, size, (off_t)offset);
    return got > 0 ? (size_t)got : 0;
}

/* Returns whether the extra fields have ZIP64 sizes. */
static bool take_zip64_sizes(const uint8_t *extra, size_t length, archive_entry *entry)
{
    for (size_t at = 0; at + 20 <= length; at += 4 + little_endian(extra + at + 2, 2)) {
        if (little_endian(extra + at, 2) == ZIP64_EXTRA_TAG) {
            if (entry->size == UINT32_MAX || entry->stored_size == UINT32_MAX) {
                entry->size = little_endian(extra + at + 4, 8);
                entry->stored_size = little_endian(extra + at + 12, 8);
            }
            return true;
        }
    }
    return false;
}

/* A streaming writer puts the sizes after the data, behind a mark. Returns their end, or 0. */
static uint64_t find_descriptor(int descriptor, size_t width, archive_entry *entry)
{
    size_t needed = width == 8 ? DESCRIPTOR64_LENGTH : DESCRIPTOR_LENGTH;
    uint8_t window[WINDOW];
    for (uint64_t start = 0;; start += WINDOW - needed + 1) {
        size_t length = read_at(descriptor, entry->place + start, window, WINDOW);
        for (size_t at = 0; at + needed <= length; at++) {
            if (memcmp(window + at, ZIP_DESCRIPTOR_MARK, 4) == 0 &&
                little_endian(window + at + 8, width) == start + at) {
                entry->crc = (uint32_t)little_endian(window + at + 4, 4);
                entry->stored_size = start + at;
                entry->size = little_endian(window + at + 8 + width, width);
                return entry->place + start + at + needed;
            }
        }
        if (length < WINDOW) {
            return 0;
        }
    }
}

/* Returns the header's length with its name and extra fields; 0 if there is no whole one. */
static size_t parse_header(const uint8_t *header, size_t length, archive_entry *entry)
{
    if (length < ZIP_LOCAL_LENGTH || memcmp(header, ZIP_LOCAL_MARK, 4) != 0) {
        return 0;
    }
    size_t name_length = little_endian(header + ZIP_LOCAL_NAME_LENGTH, 2);
    size_t total =
        ZIP_LOCAL_LENGTH + name_length + little_endian(header + ZIP_LOCAL_EXTRA_LENGTH, 2);
    if (total > length) {
        return 0;
    }
    *entry = (archive_entry){
        .stored_size = little_endian(header + ZIP_LOCAL_STORED_SIZE, 4),
        .size = little_endian(header + ZIP_LOCAL_SIZE, 4),
        .crc = (uint32_t)little_endian(header + ZIP_LOCAL_CRC, 4),
        .method = (uint16_t)little_endian(header + ZIP_LOCAL_METHOD, 2),
        .encrypted = header[ZIP_LOCAL_FLAGS] & ZIP_FLAG_ENCRYPTED,
    };
    memcpy(entry->name, header + ZIP_LOCAL_LENGTH,
           name_length < ENTRY_NAME_SIZE ? name_length : ENTRY_NAME_SIZE - 1);
    return total;
}

bool salvage_entry(int descriptor, uint64_t file_size, uint64_t *offset, archive_entry *entry)
{
    uint8_t header[WINDOW];
    size_t length = parse_header(header, read_at(descriptor, *offset, header, WINDOW), entry);
    if (!length || *offset + length > file_size) {
        return false;
    }
    size_t extra_length = little_endian(header + ZIP_LOCAL_EXTRA_LENGTH, 2);
    bool is_zip64 = take_zip64_sizes(header + length - extra_length, extra_length, entry);
    entry->place = *offset + length;
    uint64_t left = file_size - entry->place;
    if (header[ZIP_LOCAL_FLAGS] & ZIP_FLAG_DESCRIPTOR) {
        *offset = find_descriptor(descriptor, is_zip64 ? 8 : 4, entry);
        entry->unfinished = *offset == 0;
    } else {
        /* A writer that goes back to fill in the sizes leaves zeros if it is stopped. */
        entry->unfinished = entry->stored_size > left ||
                            (entry->stored_size == 0 && entry->method != ZIP_METHOD_STORE);
        *offset = entry->place + entry->stored_size;
    }
    if (entry->unfinished) {
        entry->stored_size = left;
        *offset = file_size;
    }
    return true;
}

static bool data_has(const archive_entry *entry, const uint8_t *data, size_t length,
                     const char *text)
{
    uint8_t start[512] = {0};
    if (entry->method == ZIP_METHOD_STORE) {
        memcpy(start, data, length < sizeof start ? length : sizeof start);
    } else {
        struct inflate_state state;
        isal_inflate_init(&state);
        state.next_in = (uint8_t *)data;
        state.avail_in = length < WINDOW ? (uint32_t)length : WINDOW;
        state.next_out = start;
        state.avail_out = sizeof start;
        isal_inflate(&state);
    }
    return memmem(start, sizeof start, text, strlen(text)) != NULL;
}

bool archive_head_has(const uint8_t *head, size_t length, const char *name, const char *text)
{
    if (length < 4 || memcmp(head, ZIP_LOCAL_MARK, 4) != 0) {
        return false;
    }
    /* Only at the first few: an archive that merely stores a capture has its entries further in. */
    const uint8_t *end = head + length;
    const uint8_t *at = head;
    for (int count = 0; at && count < 4; count++) {
        archive_entry entry;
        size_t header = parse_header(at, (size_t)(end - at), &entry);
        if (!header) {
            return false;
        }
        at += header;
        if (strcmp(entry.name, name) == 0) {
            return data_has(&entry, at, (size_t)(end - at), text);
        }
        if (entry.stored_size > (size_t)(end - at) || strchr(entry.name, '.')) {
            return false;
        }
        at += entry.stored_size;
        at = memmem(at, (size_t)(end - at), ZIP_LOCAL_MARK, 4);
    }
    return false;
}
