/* The inflater of idle samples, against libdeflate: on any bytes, and on what those deflate to. */
#include <libdeflate.h>
#include <stdlib.h>
#include <string.h>

#include "io/squeeze.h"

enum { ROOM = 1 << 18 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void compare(const uint8_t *stored, size_t stored_size, size_t unit, bool is_sound)
{
    static struct libdeflate_decompressor *inflater;
    static uint8_t plain[ROOM];
    static squeezed shape;
    inflater = inflater ? inflater : libdeflate_alloc_decompressor();
    size_t size = 1000;
    bool inflates = libdeflate_deflate_decompress(inflater, stored, stored_size, plain, ROOM,
                                                  &size) == LIBDEFLATE_SUCCESS;
    uint8_t *out = malloc(size + !size);
    bool squeezes = squeeze_inflate(stored, stored_size, size, unit, out, &shape);
    if (squeezes ? squeeze_crc(out, &shape, unit) != libdeflate_crc32(0, plain, size) && inflates
                 : is_sound) {
        abort();
    }
    free(out);
}

/* Each four bytes are a sample, how often it repeats and the unit that it is cut to. */
static size_t make_samples(const uint8_t *data, size_t size, uint8_t *samples)
{
    size_t length = 0;
    for (const uint8_t *at = data; at + 4 <= data + size; at += 4) {
        size_t count = (size_t)at[2] << at[3] % 6;
        for (size_t i = 0; i < count && length < ROOM; i++) {
            samples[length++] = at[i % (1 + at[3] / 32) == 0];
        }
    }
    return length;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct libdeflate_compressor *deflaters[2];
    static uint8_t samples[ROOM];
    static uint8_t stored[2 * ROOM];
    size_t unit = 1 + size / 2 % 8;
    compare(data, size, unit, false);
    struct libdeflate_compressor **deflater = &deflaters[size % 2];
    *deflater = *deflater ? *deflater : libdeflate_alloc_compressor(size % 2 ? 1 : 5);
    size_t length = make_samples(data, size, samples);
    size_t stored_size =
        libdeflate_deflate_compress(*deflater, samples, length, stored, sizeof stored);
    /* Samples that do not shrink come in stored blocks, which are left to libdeflate. */
    compare(stored, stored_size, unit, stored_size < length / 48);
    return 0;
}
