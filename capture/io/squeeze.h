/*
 * Inflates samples without writing out the idle time. A quiet bus deflates to little but "repeat
 * the last sample", and any inflater spends its time on those copies, which are then read twice
 * more, for the CRC and for edges. Here they are only counted. This is for entries that shrank very
 * much; libdeflate is faster on all others, and judges whatever fails here.
 */
#ifndef IO_SQUEEZE_H
#define IO_SQUEEZE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SQUEEZE_MAX_SIZE ((size_t)4 << 20)
#define SQUEEZE_MAX_CUTS 8192

/* Before the byte `at` of the output, `length` more are left out, which repeat the last unit. */
typedef struct {
    uint32_t at, length;
} squeeze_cut;

typedef struct {
    size_t length; /* of the output */
    size_t count;
    squeeze_cut cuts[SQUEEZE_MAX_CUTS];
} squeezed;

/*
 * Inflates to exactly `size` bytes, less the cuts, which are of whole units of 1 to 8 bytes. False
 * if the data is not such a stream.
 */
bool squeeze_inflate(const uint8_t *stored, size_t stored_size, size_t size, size_t unit,
                     uint8_t *out, squeezed *result);
/* The CRC-32 of all the bytes, as if nothing had been left out. */
uint32_t squeeze_crc(const uint8_t *out, const squeezed *result, size_t unit);

#endif
