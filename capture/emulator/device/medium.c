#include "emulator/device/medium.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "io/outfile.h"
#include "os/files.h"

uint64_t medium_mix(uint64_t value)
{
    value += 0x9e3779b97f4a7c15U;
    value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9U;
    value = (value ^ value >> 27) * 0x94d049bb133111ebU;
    return value ^ value >> 31;
}

bool medium_open_image(medium *self, const char *path, problem *why)
{
    /* O_NONBLOCK, so that a named pipe is refused instead of waited for. */
    outfile_note_input(path);
    self->image = open(path, (self->write_through ? O_RDWR : O_RDONLY) | O_CLOEXEC | O_NONBLOCK);
    if (self->image < 0) {
        return problem_set(why, "image %s: %s", path, strerror(errno));
    }
    self->has_image = true;
    struct stat status;
    if (fstat(self->image, &status) != 0 || !S_ISREG(status.st_mode)) {
        return problem_set(why, "image %s: not a regular file", path);
    }
    if (self->blocks == 0) {
        self->blocks = ((uint64_t)status.st_size + self->block_size - 1) / self->block_size;
    }
    return self->blocks > 0 || problem_set(why, "image %s: the file is empty", path);
}

void medium_close(medium *self)
{
    if (self->has_image) {
        close(self->image);
    }
    for (size_t i = 0; i < self->slots; i++) {
        free(self->overlay[i].bytes);
    }
    free(self->overlay);
}

/* The slot that holds `lba`, or the free one where it belongs. */
static written_block *slot_of(written_block *overlay, size_t slots, uint64_t lba)
{
    size_t index = medium_mix(lba) & (slots - 1);
    while (overlay[index].bytes && overlay[index].lba != lba) {
        index = (index + 1) & (slots - 1);
    }
    return &overlay[index];
}

static bool grow_overlay(medium *self)
{
    size_t slots = self->slots ? self->slots * 2 : 64;
    written_block *overlay = calloc(slots, sizeof *overlay);
    if (!overlay) {
        return false;
    }
    for (size_t i = 0; i < self->slots; i++) {
        if (self->overlay[i].bytes) {
            *slot_of(overlay, slots, self->overlay[i].lba) = self->overlay[i];
        }
    }
    free(self->overlay);
    self->overlay = overlay;
    self->slots = slots;
    return true;
}

static void fill_from_seed(const medium *self, uint64_t lba, uint8_t *block)
{
    uint64_t start = medium_mix(self->seed ^ medium_mix(lba));
    for (uint32_t at = 0; at < self->block_size; at += 8) {
        uint32_t left = self->block_size - at;
        store_big(block + at, left < 8 ? left : 8, medium_mix(start + at));
    }
}

medium_result medium_read(const medium *self, uint64_t lba, uint8_t *block)
{
    const uint8_t *written = self->slots ? slot_of(self->overlay, self->slots, lba)->bytes : NULL;
    if (written) {
        memcpy(block, written, self->block_size);
    } else if (self->has_image) {
        ssize_t got = pread(self->image, block, self->block_size, (off_t)(lba * self->block_size));
        if (got < 0) {
            return MEDIUM_IO_ERROR;
        }
        memset(block + got, 0, self->block_size - (size_t)got);
    } else {
        fill_from_seed(self, lba, block);
    }
    return MEDIUM_OK;
}

medium_result medium_write(medium *self, uint64_t lba, const uint8_t *block)
{
    if (self->has_image && self->write_through) {
        ssize_t put = pwrite(self->image, block, self->block_size, (off_t)(lba * self->block_size));
        return put == (ssize_t)self->block_size ? MEDIUM_OK : MEDIUM_IO_ERROR;
    }
    if (self->used * 2 >= self->slots && !grow_overlay(self)) {
        return MEDIUM_NO_MEMORY;
    }
    written_block *slot = slot_of(self->overlay, self->slots, lba);
    if (!slot->bytes) {
        *slot = (written_block){lba, malloc(self->block_size)};
        if (!slot->bytes) {
            return MEDIUM_NO_MEMORY;
        }
        self->used++;
    }
    memcpy(slot->bytes, block, self->block_size);
    return MEDIUM_OK;
}
