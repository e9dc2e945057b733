/* Numbers as files hold them. */
#ifndef IO_LITTLE_ENDIAN_H
#define IO_LITTLE_ENDIAN_H

#include <endian.h>
#include <stdint.h>
#include <string.h>

/* `size` is at most 8. */
static inline uint64_t little_endian(const uint8_t *bytes, size_t size)
{
    uint64_t value = 0;
    memcpy(&value, bytes, size);
    return le64toh(value);
}

static inline void put_little_endian(uint8_t *bytes, uint64_t value, size_t size)
{
    value = htole64(value);
    memcpy(bytes, &value, size);
}

#endif
