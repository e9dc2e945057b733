/*
 * The link layer on any records. Each takes four bytes (phase, flags, mode, length) and its own;
 * on request its CRCs are put right, which a fuzzer could never find by itself.
 */
#include <string.h>

#include "base/crc.h"
#include "fuzz/consume.h"

static void mend_crcs(uint8_t *bytes, size_t length, size_t unit)
{
    for (size_t at = 0; at + unit + CRC_SIZE <= length; at += unit + CRC_SIZE) {
        uint32_t crc = crc_add(0, bytes + at, unit);
        for (size_t i = 0; i < CRC_SIZE; i++) {
            bytes[at + unit + i] = (uint8_t)(crc >> 8 * i);
        }
    }
}

static scs_record read_header(const uint8_t *header, uint64_t time_ps)
{
    scs_phase phase = (scs_phase)((header[0] & 15) == SCS_PHASE_FINDING ? 5 : header[0] & 15);
    return (scs_record){
        .phase = phase,
        .flags =
            (uint16_t)((header[1] & 0x97) | (header[1] & 0x60) << 4 | (header[1] & 0x08) << 9 |
                       (header[2] & 0x80 ? SCS_RECORD_P_CRCA_KNOWN | SCS_RECORD_ATN_UNKNOWN : 0)),
        .time_ps = time_ps,
        .duration_ps = SCS_US,
        .initiator = header[0] & 0x10 ? SCS_UNKNOWN : 7,
        .target = header[0] & 0x20 ? 1 : 0,
        .ids = header[3],
        .winner = SCS_UNKNOWN,
        .width = (uint8_t)(1U << (header[2] & 3) % 3),
        .clocking = (scs_clocking)(header[2] >> 2 & 3)};
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    consumer self;
    consumer_open(&self, &(scs_analyzer_config){(scs_dialect)(size % 3)});
    for (size_t at = 0; at + 4 <= size;) {
        const uint8_t *header = data + at;
        scs_record record = read_header(header, at * SCS_US);
        at += 4;
        record.length =
            scs_phase_is_transfer(record.phase) ? (uint32_t)lesser(header[3], size - at) : 0;
        record.crc_length = (uint8_t)lesser(header[2] >> 4 & 7, record.length);
        uint8_t *bytes = malloc(record.length + (record.length == 0));
        record.bytes = memcpy(bytes, data + at, record.length);
        at += record.length;
        if (header[0] & 0x80) {
            mend_crcs(bytes, record.length,
                      header[0] & 0x40 ? record.length - lesser(record.length, CRC_SIZE)
                      : record.clocking >= SCS_CLOCK_DT ? SPI_L_Q_SIZE
                                                        : DRAFT_L_Q_SIZE);
        }
        scs_analyzer_feed(self.analyzer, &record);
        free(bytes);
    }
    consumer_close(&self);
    return 0;
}
