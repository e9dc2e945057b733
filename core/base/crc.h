/* The pCRC and iuCRC: Ethernet's CRC-32, least significant byte first on the bus. */
#ifndef BASE_CRC_H
#define BASE_CRC_H

#include <isa-l/crc.h>
#include <stdbool.h>

#include "base/bytes.h"

enum { CRC_SIZE = 4, SPI_L_Q_SIZE = 20, DRAFT_L_Q_SIZE = 16 /* both without their CRC */ };

/* Start with 0. */
static inline uint32_t crc_add(uint32_t crc, const uint8_t *bytes, size_t length)
{
    return crc32_gzip_refl(crc, bytes, length);
}

/* Whether `length` bytes are followed by their CRC. */
static inline bool crc_follows(const uint8_t *bytes, size_t length)
{
    return crc_add(0, bytes, length) == load_little32(bytes + length);
}

#endif
