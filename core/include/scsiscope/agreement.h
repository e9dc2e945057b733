/* The transfer agreement between one initiator and one target. */
#ifndef SCSISCOPE_AGREEMENT_H
#define SCSISCOPE_AGREEMENT_H

#include "scsiscope/lines.h"

SCS_BEGIN_DECLS

/* The protocol options of PPR. */
enum {
    SCS_IU_REQ = 0x01,
    SCS_DT_REQ = 0x02,
    SCS_QAS_REQ = 0x04,
    SCS_HOLD_MCS = 0x08,
    SCS_WR_FLOW = 0x10,
    SCS_RD_STRM = 0x20,
    SCS_RTI = 0x40,
    SCS_PCOMP_EN = 0x80
};

/* All zero is the agreement of a recording that has shown neither a negotiation nor a reset. */
typedef struct {
    uint8_t period_factor;
    uint8_t req_ack_offset; /* 0 is asynchronous, FFh unlimited */
    uint8_t width_exponent;
    uint8_t options;
    bool width_known;
    bool timing_known; /* covers the period, the offset and the options */
} scs_agreement;

/* Whose information units: the ratified standard's, or the 1997 draft's. */
typedef enum { SCS_DIALECT_AUTO, SCS_DIALECT_SPI, SCS_DIALECT_DRAFT } scs_dialect;

uint64_t scs_period_ps(uint8_t period_factor);
/* 0 if asynchronous or unknown. */
uint64_t scs_agreement_bytes_per_second(const scs_agreement *agreement);
/* "Ultra160: DT, 16 bits, offset 31, 160 MB/s". Returns `text`. */
char *scs_agreement_describe(const scs_agreement *agreement, char *text, size_t size);
/* "auto", "spi" or "draft". */
const char *scs_dialect_name(scs_dialect dialect);

SCS_END_DECLS

#endif
