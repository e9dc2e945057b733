#include "io/bytes.h"

#include <errno.h>
#include <inttypes.h>
#include <isa-l/igzip_lib.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "io/outfile.h"
#include "os/files.h"

#define SMALL_READ 4096 /* smaller ones are served from the buffer of the head */

typedef struct {
    struct inflate_state state;
    bool in_member;
    uint64_t inflated;
    uint8_t input[BYTES_HEAD];
} gzip_input;

struct byte_stream {
    int descriptor;
    int temporary;
    bool is_file, is_kept;
    bool ended;
    uint64_t size, position; /* in the file as it is stored */
    gzip_input *gzip;
    char fault[512];
    size_t head_length, head_given;
    uint8_t head[BYTES_HEAD];
};

static struct {
    const char *path;
    int descriptor;
} kept;

static size_t read_stored(byte_stream *self, void *out, size_t size)
{
    ssize_t got;
    do {
        got = read(self->descriptor, out, size);
    } while (got < 0 && errno == EINTR);
    if (got < 0) {
        snprintf(self->fault, sizeof self->fault, "cannot be read at byte %" PRIu64 ": %s",
                 self->position, strerror(errno));
        return 0;
    }
    self->position += (uint64_t)got;
    return (size_t)got;
}

static void gzip_fault(byte_stream *self, const char *cause)
{
    if (!self->fault[0]) {
        snprintf(self->fault, sizeof self->fault, "the gzip data %s at byte %" PRIu64, cause,
                 self->position - self->gzip->state.avail_in);
    }
}

static bool gzip_refill(byte_stream *self)
{
    struct inflate_state *state = &self->gzip->state;
    if (!state->avail_in) {
        state->next_in = self->gzip->input;
        state->avail_in = (uint32_t)read_stored(self, state->next_in, sizeof self->gzip->input);
    }
    return state->avail_in != 0;
}

/* Members may follow each other, and zeros may pad the last. */
static bool gzip_begin_member(byte_stream *self)
{
    gzip_input *gzip = self->gzip;
    if (!gzip_refill(self) || gzip->state.next_in[0] == 0) {
        return false;
    }
    isal_inflate_reset(&gzip->state);
    gzip->state.crc_flag = ISAL_GZIP;
    gzip->in_member = true;
    return true;
}

static size_t read_gzip(byte_stream *self, void *out, size_t size)
{
    gzip_input *gzip = self->gzip;
    struct inflate_state *state = &gzip->state;
    uint32_t room = size < INT_MAX ? (uint32_t)size : INT_MAX;
    size_t got = 0;
    while (!got && !self->fault[0] && (gzip->in_member || gzip_begin_member(self))) {
        bool has_input = gzip_refill(self);
        state->next_out = out;
        state->avail_out = room;
        int status = isal_inflate(state);
        got = state->avail_out <= room ? room - state->avail_out : 0;
        gzip->inflated += got;
        if (status != ISAL_DECOMP_OK) {
            gzip_fault(self, status == ISAL_INCORRECT_CHECKSUM ? "fails its CRC" : "is damaged");
        } else if (gzip->inflated > MAX_INFLATED) {
            gzip_fault(self, "passes the limit of 1 TiB");
        } else if (state->block_state == ISAL_BLOCK_FINISH) {
            gzip->in_member = false;
        } else if (!got && !has_input) {
            gzip_fault(self, "is cut off");
        }
    }
    return got;
}

static size_t read_content(byte_stream *self, void *out, size_t size)
{
    if (self->ended) {
        return 0;
    }
    size_t got = self->gzip ? read_gzip(self, out, size) : read_stored(self, out, size);
    self->ended = !got;
    return got;
}

static bool notice_gzip(byte_stream *self)
{
    const uint8_t *head;
    size_t length = bytes_peek(self, 3, &head);
    if (length < 3 || memcmp(head, "\x1f\x8b\x08", 3) != 0) {
        return true;
    }
    self->gzip = calloc(1, sizeof *self->gzip);
    if (!self->gzip) {
        return false;
    }
    isal_inflate_init(&self->gzip->state);
    self->gzip->state.next_in = memcpy(self->gzip->input, head, length);
    self->gzip->state.avail_in = (uint32_t)length;
    self->head_length = 0;
    return true;
}

const char *bytes_name(const char *path)
{
    return strcmp(path, "-") == 0 ? "standard input" : path;
}

static bool attach(byte_stream *self, const char *path)
{
    self->temporary = -1;
    self->is_kept = kept.path && strcmp(kept.path, path) == 0;
    self->descriptor = self->is_kept ? os_duplicate(kept.descriptor) : os_open(path, O_RDONLY);
    if (self->is_kept) {
        lseek(self->descriptor, 0, SEEK_SET);
    }
    outfile_note_input(path);
    struct stat status;
    if (self->descriptor < 0 || fstat(self->descriptor, &status) != 0) {
        return false;
    }
    if (S_ISDIR(status.st_mode)) {
        errno = EISDIR;
        return false;
    }
    self->is_file = S_ISREG(status.st_mode) && lseek(self->descriptor, 0, SEEK_CUR) == 0;
    self->size = self->is_file ? (uint64_t)status.st_size : 0;
    return true;
}

byte_stream *bytes_open(const char *path, problem *why)
{
    byte_stream *self = calloc(1, sizeof *self);
    if (self && !attach(self, path)) {
        problem_set(why, "%s: %s", bytes_name(path), strerror(errno));
    } else if (!self || !notice_gzip(self)) {
        problem_set(why, "%s: out of memory", bytes_name(path));
    } else {
        return self;
    }
    bytes_close(self);
    return NULL;
}

byte_stream *bytes_of_descriptor(int descriptor)
{
    byte_stream *self = calloc(1, sizeof *self);
    if (!self) {
        close(descriptor);
        return NULL;
    }
    self->descriptor = descriptor;
    self->temporary = -1;
    return self;
}

bool bytes_keep(const char *path, problem *why)
{
    if (strcmp(path, "-") != 0 && os_kind_of(path) != OS_SPECIAL) {
        return true;
    }
    byte_stream *bytes = bytes_open(path, why);
    if (!bytes) {
        return false;
    }
    int descriptor = bytes_descriptor(bytes);
    if (bytes_fault(bytes)) {
        problem_set(why, "%s: %s", bytes_name(path), bytes_fault(bytes));
    } else if ((kept.descriptor = os_duplicate(descriptor)) < 0) {
        problem_set(why, "%s: %s", bytes_name(path), strerror(errno));
    } else {
        kept.path = path;
    }
    bytes_close(bytes);
    return kept.path == path;
}

void bytes_close(byte_stream *self)
{
    if (!self) {
        return;
    }
    if (self->descriptor >= 0) {
        close(self->descriptor);
    }
    if (self->temporary >= 0) {
        close(self->temporary);
    }
    free(self->gzip);
    free(self);
}

size_t bytes_peek(byte_stream *self, size_t wanted, const uint8_t **head)
{
    while (self->head_length < wanted && self->head_length < BYTES_HEAD && !self->ended) {
        self->head_length +=
            read_content(self, self->head + self->head_length, BYTES_HEAD - self->head_length);
    }
    *head = self->head;
    return self->head_length;
}

size_t bytes_read_some(byte_stream *self, void *out, size_t size)
{
    if (self->head_given == self->head_length) {
        if (size >= SMALL_READ) {
            return read_content(self, out, size);
        }
        self->head_given = 0;
        self->head_length = read_content(self, self->head, BYTES_HEAD);
    }
    size_t held = self->head_length - self->head_given;
    size = size < held ? size : held;
    memcpy(out, self->head + self->head_given, size);
    self->head_given += size;
    return size;
}

size_t bytes_read(byte_stream *self, void *out, size_t size)
{
    size_t length = 0;
    for (size_t got = 1; got && length < size; length += got) {
        got = bytes_read_some(self, (uint8_t *)out + length, size - length);
    }
    return length;
}

bool bytes_have_ended(const byte_stream *self)
{
    return self->ended;
}

const char *bytes_fault(const byte_stream *self)
{
    return self->fault[0] ? self->fault : NULL;
}

double bytes_progress(const byte_stream *self)
{
    if (!self->size) {
        return -1;
    }
    return self->position < self->size ? (double)self->position / (double)self->size : 1;
}

uint64_t bytes_size(const byte_stream *self)
{
    return self->size;
}

static bool copy_to_temporary(byte_stream *self)
{
    self->temporary = os_open_temporary();
    if (self->temporary < 0) {
        return false;
    }
    uint64_t copied = 0;
    const uint8_t *head;
    for (size_t got = bytes_peek(self, 1, &head); got;
         got = read_content(self, self->head, BYTES_HEAD)) {
        copied += got;
        errno = EFBIG;
        if (copied > MAX_TEMPORARY || os_write_all(self->temporary, self->head, got) < got) {
            return false;
        }
    }
    return true;
}

bool bytes_are_copied(const byte_stream *self)
{
    return self->is_kept || self->temporary >= 0;
}

int bytes_descriptor(byte_stream *self)
{
    if (self->is_file && !self->gzip) {
        return self->descriptor;
    }
    if (!copy_to_temporary(self)) {
        snprintf(self->fault, sizeof self->fault,
                 "from a pipe or gzip file, it needs a temporary copy (at most 16 GiB) "
                 "in %s: %s",
                 os_temporary_folder(), strerror(errno));
        return -1;
    }
    return self->temporary;
}
