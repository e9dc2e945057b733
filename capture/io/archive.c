#include "io/archive.h"

#include <inttypes.h>
#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>
#include <libdeflate.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <zip.h>

#include "io/archive_salvage.h"
#include "io/little_endian.h"
#include "io/zip_format.h"
#include "os/files.h"
#include "os/thread.h"

#define MAX_DIRECTORY_SIZE (8 << 20)
#define MOSTLY_IDLE 48 /* an entry that shrank by this factor */

struct archive {
    int descriptor;
    uint64_t file_size;
    zip_t *zip;      /* NULL if salvaged */
    os_monitor lock; /* libzip takes one thread at a time */
    archive_entry *entries;
    size_t count, room;
    char fault[160];
};

struct entry_reader {
    archive *from;
    const archive_entry *entry;
    zip_file_t *file;
    uint64_t stored_read, given;
    uint32_t crc;
    bool ended;
    const char *fault;
    struct inflate_state state;
    uint8_t input[32 << 10];
};

static const char too_many_entries[] = "the zip archive has more than the limit of 100000 entries";

/* These return NULL, or why the archive is refused. */
static const char *add_entry(archive *self, const archive_entry *entry)
{
    if (self->count == MAX_ZIP_ENTRIES) {
        return too_many_entries;
    }
    if (self->count == self->room) {
        size_t room = self->room ? 2 * self->room : 16;
        archive_entry *grown = realloc(self->entries, room * sizeof *grown);
        if (!grown) {
            return "out of memory";
        }
        self->entries = grown;
        self->room = room;
    }
    self->entries[self->count++] = *entry;
    return NULL;
}

/* libzip loads a directory whole, whatever its size, so that is looked at first. */
static const char *check_directory_size(const archive *self)
{
    uint8_t tail[66000];
    uint64_t start = self->file_size > sizeof tail ? self->file_size - sizeof tail : 0;
    ssize_t length = pread(self->descriptor, tail, sizeof tail, (off_t)start);
    for (ssize_t at = length - 22; at >= 0; at--) {
        if (tail[at] != 'P') {
            continue;
        }
        uint64_t count = 0;
        uint64_t size = 0;
        uint64_t offset = 0;
        if (memcmp(tail + at, ZIP64_END_MARK, 4) == 0 && at + 56 <= length) {
            count = little_endian(tail + at + 32, 8);
            size = little_endian(tail + at + 40, 8);
            offset = little_endian(tail + at + 48, 8);
        } else if (memcmp(tail + at, ZIP_END_MARK, 4) == 0) {
            size = little_endian(tail + at + 12, 4);
            offset = little_endian(tail + at + 16, 4);
        }
        if (size <= self->file_size && offset <= self->file_size - size &&
            (count > MAX_ZIP_ENTRIES || (size > MAX_DIRECTORY_SIZE && size != UINT32_MAX))) {
            return "the zip directory is past the limit of 100000 entries or 8 MiB";
        }
    }
    return NULL;
}

static zip_t *open_directory(int descriptor)
{
    int copy = os_duplicate(descriptor);
    FILE *file = copy >= 0 ? fdopen(copy, "rb") : NULL;
    if (!file) {
        if (copy >= 0) {
            close(copy);
        }
        return NULL;
    }
    zip_source_t *input = zip_source_filep_create(file, 0, -1, NULL);
    if (!input) {
        fclose(file);
        return NULL;
    }
    zip_t *zip = zip_open_from_source(input, ZIP_RDONLY, NULL);
    if (!zip) {
        zip_source_free(input);
    }
    return zip;
}

static const char *list_directory(archive *self)
{
    const char *refusal = NULL;
    zip_int64_t count = zip_get_num_entries(self->zip, 0);
    for (zip_int64_t i = 0; i < count && !refusal; i++) {
        zip_stat_t status;
        if (zip_stat_index(self->zip, (zip_uint64_t)i, ZIP_FL_ENC_RAW, &status) != 0) {
            return "the zip directory cannot be read";
        }
        archive_entry entry = {.place = (uint64_t)i,
                               .stored_size = status.comp_size,
                               .size = status.size,
                               .crc = status.crc,
                               .method = status.comp_method,
                               .encrypted = status.encryption_method != ZIP_EM_NONE};
        snprintf(entry.name, sizeof entry.name, "%s", status.name);
        refusal = add_entry(self, &entry);
    }
    return refusal;
}

static const char *list_salvaged(archive *self)
{
    const char *refusal = NULL;
    uint64_t offset = 0;
    archive_entry entry;
    while (!refusal && salvage_entry(self->descriptor, self->file_size, &offset, &entry)) {
        refusal = add_entry(self, &entry);
    }
    snprintf(self->fault, sizeof self->fault,
             "the zip archive is cut off or damaged at byte %" PRIu64 " and has no directory",
             offset);
    return refusal;
}

static const char *check_sizes(const archive *self)
{
    uint64_t stored = 0;
    uint64_t inflated = 0;
    for (size_t i = 0; i < self->count; i++) {
        const archive_entry *entry = &self->entries[i];
        if (entry->stored_size > self->file_size - stored) {
            return "the entries of the zip archive overlap or are larger than the file";
        }
        if (entry->size > MAX_INFLATED - inflated) {
            return "the zip archive inflates to more than the limit of 1 TiB";
        }
        stored += entry->stored_size;
        inflated += entry->size;
    }
    return NULL;
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(((const archive_entry *)a)->name, ((const archive_entry *)b)->name);
}

static const char *list_entries(archive *self)
{
    struct stat status;
    self->file_size = fstat(self->descriptor, &status) == 0 ? (uint64_t)status.st_size : 0;
    const char *refusal = check_directory_size(self);
    if (refusal) {
        return refusal;
    }
    self->zip = open_directory(self->descriptor);
    refusal = self->zip ? list_directory(self) : list_salvaged(self);
    if (refusal || !self->count) {
        return refusal;
    }
    qsort(self->entries, self->count, sizeof *self->entries, compare_names);
    return check_sizes(self);
}

archive *archive_open(byte_stream *bytes, const char *name, problem *why)
{
    archive *self = calloc(1, sizeof *self);
    const char *refusal = "out of memory";
    if (self) {
        os_monitor_init(&self->lock);
        self->descriptor = bytes_descriptor(bytes);
        refusal = self->descriptor < 0 ? bytes_fault(bytes) : list_entries(self);
    }
    if (refusal) {
        problem_set(why, "%s: %s", name, refusal);
        archive_close(self);
        return NULL;
    }
    if (bytes_fault(bytes)) {
        snprintf(self->fault, sizeof self->fault, "%s", bytes_fault(bytes));
    }
    return self;
}

void archive_close(archive *self)
{
    if (self) {
        if (self->zip) {
            zip_discard(self->zip);
        }
        os_monitor_destroy(&self->lock);
        free(self->entries);
        free(self);
    }
}

size_t archive_entries(const archive *self, const archive_entry **entries)
{
    *entries = self->entries;
    return self->count;
}

const archive_entry *archive_find(const archive *self, const char *format, ...)
{
    archive_entry key;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(key.name, sizeof key.name, format, arguments);
    va_end(arguments);
    return self->count ? bsearch(&key, self->entries, self->count, sizeof key, compare_names)
                       : NULL;
}

const char *archive_fault(const archive *self)
{
    return self->fault[0] ? self->fault : NULL;
}

static zip_file_t *open_stored(archive *self, const archive_entry *entry)
{
    os_lock(&self->lock);
    zip_file_t *file = zip_fopen_index(self->zip, entry->place, ZIP_FL_COMPRESSED);
    os_unlock(&self->lock);
    return file;
}

static int64_t read_opened(archive *self, zip_file_t *file, uint8_t *out, size_t size)
{
    os_lock(&self->lock);
    int64_t got = zip_fread(file, out, size);
    os_unlock(&self->lock);
    return got;
}

static void close_stored(archive *self, zip_file_t *file)
{
    os_lock(&self->lock);
    zip_fclose(file);
    os_unlock(&self->lock);
}

static bool read_whole(archive *self, const archive_entry *entry, uint8_t *stored, size_t room)
{
    size_t size = (size_t)entry->stored_size;
    if (entry->method != ZIP_METHOD_DEFLATE || entry->encrypted || entry->unfinished ||
        entry->stored_size > room) {
        return false;
    }
    if (!self->zip) {
        return pread(self->descriptor, stored, size, (off_t)entry->place) == (ssize_t)size;
    }
    zip_file_t *file = open_stored(self, entry);
    if (!file) {
        return false;
    }
    bool whole = read_opened(self, file, stored, size) == (int64_t)size;
    close_stored(self, file);
    return whole;
}

bool archive_inflate_whole(archive *self, const archive_entry *entry, uint8_t *stored, size_t room,
                           size_t unit, uint8_t *out, squeezed *result)
{
    if (!read_whole(self, entry, stored, room)) {
        return false;
    }
    if (entry->size / MOSTLY_IDLE > entry->stored_size &&
        squeeze_inflate(stored, (size_t)entry->stored_size, (size_t)entry->size, unit, out,
                        result) &&
        squeeze_crc(out, result, unit) == entry->crc) {
        return true;
    }
    result->length = (size_t)entry->size;
    result->count = 0;
    struct libdeflate_decompressor *inflater = libdeflate_alloc_decompressor();
    bool whole =
        inflater && libdeflate_deflate_decompress(inflater, stored, (size_t)entry->stored_size, out,
                                                  (size_t)entry->size, NULL) == LIBDEFLATE_SUCCESS;
    libdeflate_free_decompressor(inflater);
    return whole && crc32_gzip_refl(0, out, entry->size) == entry->crc;
}

entry_reader *entry_reader_new(archive *from)
{
    entry_reader *self = calloc(1, sizeof *self);
    if (self) {
        self->from = from;
        self->ended = true;
    }
    return self;
}

static void end_entry(entry_reader *self, const char *fault)
{
    if (self->file) {
        close_stored(self->from, self->file);
        self->file = NULL;
    }
    self->ended = true;
    self->fault = fault;
}

void entry_reader_free(entry_reader *self)
{
    if (self) {
        end_entry(self, NULL);
        free(self);
    }
}

void entry_begin(entry_reader *self, const archive_entry *entry)
{
    end_entry(self, NULL);
    self->entry = entry;
    self->stored_read = self->given = 0;
    self->crc = 0;
    self->ended = false;
    isal_inflate_init(&self->state);
    if (entry->encrypted) {
        end_entry(self, "is encrypted");
    } else if (entry->method != ZIP_METHOD_STORE && entry->method != ZIP_METHOD_DEFLATE) {
        end_entry(self, "is compressed by a method other than deflate");
    } else if (self->from->zip) {
        self->file = open_stored(self->from, entry);
        if (!self->file) {
            end_entry(self, "cannot be opened");
        }
    }
}

static size_t read_stored(entry_reader *self, uint8_t *out, size_t size)
{
    uint64_t left = self->entry->stored_size - self->stored_read;
    size = size < left ? size : (size_t)left;
    int64_t got = self->file ? read_opened(self->from, self->file, out, size)
                             : pread(self->from->descriptor, out, size,
                                     (off_t)(self->entry->place + self->stored_read));
    got = got > 0 ? got : 0;
    self->stored_read += (uint64_t)got;
    return (size_t)got;
}

static size_t inflate_some(entry_reader *self, uint8_t *out, size_t size, const char **fault)
{
    struct inflate_state *state = &self->state;
    uint32_t room = size < INT32_MAX ? (uint32_t)size : INT32_MAX;
    while (state->block_state != ISAL_BLOCK_FINISH) {
        if (!state->avail_in) {
            state->next_in = self->input;
            state->avail_in = (uint32_t)read_stored(self, self->input, sizeof self->input);
        }
        bool has_input = state->avail_in != 0;
        state->next_out = out;
        state->avail_out = room;
        int status = isal_inflate(state);
        size_t got = state->avail_out <= room ? room - state->avail_out : 0;
        if (status != ISAL_DECOMP_OK) {
            *fault = "is damaged";
        } else if (!got && !has_input && state->block_state != ISAL_BLOCK_FINISH) {
            *fault = "is cut off";
        }
        if (got || *fault) {
            return got;
        }
    }
    return 0;
}

static const char *verdict(const entry_reader *self)
{
    if (self->entry->unfinished || self->given < self->entry->size) {
        return "is cut off";
    }
    return self->crc != self->entry->crc ? "fails its CRC" : NULL;
}

size_t entry_read(entry_reader *self, uint8_t *out, size_t size)
{
    size_t length = 0;
    while (length < size && !self->ended) {
        const char *fault = NULL;
        size_t got = self->entry->method == ZIP_METHOD_STORE
                         ? read_stored(self, out + length, size - length)
                         : inflate_some(self, out + length, size - length, &fault);
        uint64_t left = (self->entry->unfinished ? MAX_INFLATED : self->entry->size) - self->given;
        if (got > left) {
            got = (size_t)left;
            fault = "is longer than its stated size";
        }
        self->crc = crc32_gzip_refl(self->crc, out + length, got);
        self->given += got;
        length += got;
        if (fault || !got) {
            end_entry(self, fault ? fault : verdict(self));
        }
    }
    return length;
}

double entry_progress(const entry_reader *self)
{
    return self->given < self->entry->size ? (double)self->given / (double)self->entry->size : 1;
}

const char *entry_fault(const entry_reader *self)
{
    return self->fault;
}

void entry_describe_fault(const entry_reader *self, uint64_t first_sample, char *text, size_t size)
{
    /* Damage shows some way after it happened, and a wrong CRC only at the end. */
    char doubt[80] = "";
    if (!self->entry->unfinished && self->given) {
        snprintf(doubt, sizeof doubt, ", so samples from %" PRIu64 " on may be wrong",
                 first_sample);
    }
    snprintf(text, size, "the entry %s %s%s", self->entry->name, self->fault, doubt);
}
