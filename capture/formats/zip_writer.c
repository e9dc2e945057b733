#include "formats/zip_writer.h"

#include <errno.h>
#include <libdeflate.h>
#include <stdio.h>
#include <stdlib.h>

#include "io/little_endian.h"
#include "io/zip_format.h"

#define LEVEL 1         /* a live capture must keep up */
#define DOS_DATE 0x0021 /* 1980-01-01: the same samples give the same file */
#define VERSION 20
#define VERSION_ZIP64 45

typedef struct {
    char name[24];
    uint64_t offset;
    uint32_t crc, stored_size, size;
} entry;

struct zip_writer {
    waveform_output *out;
    struct libdeflate_compressor *compressor;
    entry *entries;
    size_t count, room;
    uint64_t end; /* of the last whole entry */
    size_t stored_room;
    uint8_t stored[];
};

typedef struct {
    uint8_t bytes[128];
    size_t length;
} record;

static void add_number(record *to, uint64_t value, size_t size)
{
    put_little_endian(to->bytes + to->length, value, size);
    to->length += size;
}

static void add_text(record *to, const char *text)
{
    memcpy(to->bytes + to->length, text, strlen(text));
    to->length += strlen(text);
}

static uint64_t at_most(uint64_t value, uint64_t limit)
{
    return value < limit ? value : limit;
}

/* What the local and the central header have in common. */
static void add_description(record *to, const entry *one)
{
    add_number(to, one->offset >= UINT32_MAX ? VERSION_ZIP64 : VERSION, 2);
    add_number(to, 0, 2); /* flags */
    add_number(to, ZIP_METHOD_DEFLATE, 2);
    add_number(to, 0, 2); /* time */
    add_number(to, DOS_DATE, 2);
    add_number(to, one->crc, 4);
    add_number(to, one->stored_size, 4);
    add_number(to, one->size, 4);
    add_number(to, strlen(one->name), 2);
}

zip_writer *zip_writer_new(waveform_output *out, size_t max_length)
{
    size_t stored_room = libdeflate_deflate_compress_bound(NULL, max_length);
    zip_writer *self = malloc(sizeof *self + stored_room);
    if (!self) {
        return NULL;
    }
    *self = (zip_writer){out, libdeflate_alloc_compressor(LEVEL), .stored_room = stored_room};
    if (!self->compressor) {
        free(self);
        return NULL;
    }
    return self;
}

void zip_writer_free(zip_writer *self)
{
    if (self) {
        libdeflate_free_compressor(self->compressor);
        free(self->entries);
        free(self);
    }
}

static bool make_room(zip_writer *self)
{
    if (self->count == MAX_ZIP_ENTRIES) {
        return waveform_stop(self->out, EFBIG);
    }
    if (self->count == self->room) {
        entry *grown = realloc(self->entries, (2 * self->room + 16) * sizeof *grown);
        if (!grown) {
            return waveform_stop(self->out, ENOMEM);
        }
        self->entries = grown;
        self->room = 2 * self->room + 16;
    }
    return true;
}

static void put_entry(zip_writer *self, const char *name, entry one)
{
    snprintf(one.name, sizeof one.name, "%s", name);
    one.offset = self->out->size;
    record header = {0};
    add_text(&header, ZIP_LOCAL_MARK);
    add_description(&header, &one);
    add_number(&header, 0, 2); /* extra fields */
    add_text(&header, one.name);
    if (make_room(self) && waveform_put(self->out, header.bytes, header.length) &&
        waveform_put(self->out, self->stored, one.stored_size)) {
        self->entries[self->count++] = one;
        self->end = self->out->size;
    }
}

void zip_writer_add(zip_writer *self, const char *name, const void *bytes, size_t length)
{
    size_t stored = libdeflate_deflate_compress(self->compressor, bytes, length, self->stored,
                                                self->stored_room);
    put_entry(self, name,
              (entry){.crc = libdeflate_crc32(0, bytes, length),
                      .stored_size = (uint32_t)stored,
                      .size = (uint32_t)length});
}

void zip_writer_repeat(zip_writer *self, const char *name)
{
    put_entry(self, name, self->entries[self->count - 1]);
}

static void put_central_header(waveform_output *out, const entry *one)
{
    bool is_far = one->offset >= UINT32_MAX;
    record header = {0};
    add_text(&header, ZIP_CENTRAL_MARK);
    add_number(&header, VERSION_ZIP64, 2);
    add_description(&header, one);
    add_number(&header, is_far ? 12 : 0, 2); /* extra fields */
    add_number(&header, 0, 6);               /* comment, disk, internal attributes */
    add_number(&header, 0, 4);               /* external attributes */
    add_number(&header, at_most(one->offset, UINT32_MAX), 4);
    add_text(&header, one->name);
    if (is_far) {
        add_number(&header, ZIP64_EXTRA_TAG, 2);
        add_number(&header, 8, 2);
        add_number(&header, one->offset, 8);
    }
    waveform_put(out, header.bytes, header.length);
}

static void add_zip64_end(record *to, uint64_t count, uint64_t start, uint64_t size)
{
    add_text(to, ZIP64_END_MARK);
    add_number(to, 44, 8); /* the length of the rest */
    add_number(to, VERSION_ZIP64, 2);
    add_number(to, VERSION_ZIP64, 2);
    add_number(to, 0, 8); /* disks */
    add_number(to, count, 8);
    add_number(to, count, 8);
    add_number(to, size, 8);
    add_number(to, start, 8);
    add_text(to, ZIP64_LOCATOR_MARK);
    add_number(to, 0, 4);
    add_number(to, start + size, 8);
    add_number(to, 1, 4); /* disks in all */
}

static bool put_directory(zip_writer *self)
{
    for (size_t i = 0; i < self->count; i++) {
        put_central_header(self->out, &self->entries[i]);
    }
    uint64_t size = self->out->size - self->end;
    record end = {0};
    if (self->count >= UINT16_MAX || self->end >= UINT32_MAX) {
        add_zip64_end(&end, self->count, self->end, size);
    }
    add_text(&end, ZIP_END_MARK);
    add_number(&end, 0, 4); /* disks */
    add_number(&end, at_most(self->count, UINT16_MAX), 2);
    add_number(&end, at_most(self->count, UINT16_MAX), 2);
    add_number(&end, size, 4);
    add_number(&end, at_most(self->end, UINT32_MAX), 4);
    add_number(&end, 0, 2); /* comment */
    return waveform_put(self->out, end.bytes, end.length);
}

void zip_writer_end(zip_writer *self)
{
    while (!self->out->stopped || waveform_cut(self->out, self->end)) {
        if (put_directory(self) || !self->count) {
            return;
        }
        self->end = self->entries[--self->count].offset;
    }
}
