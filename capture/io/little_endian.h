/* Numbers as files hold them. */
#ifndef IO_LITTLE_ENDIAN_H
#define IO_LITTLE_ENDIAN_H

#include <stdint.h>
#include <string.h>

#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define IN_FILE_ORDER(value) __builtin_bswap64(value)
#else
#define IN_FILE_ORDER(value) (value)
#endif

/* `size` is at most 8. */
static inline uint64_t little_endian(const uint8_t *bytes, size_t size)
{
    uint64_t value = 0;
    memcpy(&value, bytes, size);
    return IN_FILE_ORDER(value);
}

static inline void put_little_endian(uint8_t *bytes, uint64_t value, size_t size)
{
    value = IN_FILE_ORDER(value);
    memcpy(bytes, &value, size);
}

#endif
