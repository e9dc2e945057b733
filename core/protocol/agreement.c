#include "scsiscope/agreement.h"

#include "base/bytes.h"
#include "base/text.h"

uint64_t scs_period_ps(uint8_t period_factor)
{
    static const uint64_t fast[] = {3125, 6250, 12500, 25000, 30300, 50000};
    if (period_factor >= 0x07 && period_factor <= 0x0c) {
        return fast[period_factor - 0x07];
    }
    return period_factor * (4 * SCS_NS);
}

uint64_t scs_agreement_bytes_per_second(const scs_agreement *agreement)
{
    uint64_t period = scs_period_ps(agreement->period_factor);
    if (agreement->req_ack_offset == 0 || period == 0 || agreement->width_exponent > 2) {
        return 0;
    }
    return (SCS_SECOND << agreement->width_exponent) / period;
}

static void add_trade_name(text_line *line, const scs_agreement *agreement)
{
    uint8_t factor = agreement->period_factor;
    bool wide = agreement->width_exponent > 0;
    const char *speed = factor <= 0x07   ? "Ultra640"
                        : factor == 0x08 ? "Ultra320"
                        : factor == 0x09 ? "Ultra160"
                        : factor < 0x0c  ? "Fast-40"
                        : factor < 0x19  ? "Fast-20"
                        : factor < 0x32  ? "Fast-10"
                                         : "Fast-5";
    text_add(line, "%s%s: ", speed, wide && factor > 0x09 ? " Wide" : "");
}

static void add_options(text_line *line, uint8_t options)
{
    static const char *const names[8] = {"information units",
                                         NULL,
                                         "QAS",
                                         "margins held",
                                         "write flow control",
                                         "read streaming",
                                         "training retained",
                                         "precompensation"};
    for (unsigned bit = 0; bit < COUNT_OF(names); bit++) {
        if ((options >> bit & 1) && names[bit]) {
            text_add(line, ", %s", names[bit]);
        }
    }
}

char *scs_agreement_describe(const scs_agreement *agreement, char *text, size_t size)
{
    text_line line = text_begin(text, size);
    bool synchronous = agreement->req_ack_offset != 0;
    if (!agreement->timing_known && !agreement->width_known) {
        text_add(&line, "no negotiation seen");
        return text;
    }
    if (synchronous) {
        add_trade_name(&line, agreement);
        text_add(&line, !(agreement->options & SCS_DT_REQ) ? "ST"
                        : agreement->period_factor <= 0x08 ? "paced DT"
                                                           : "DT");
    } else {
        text_add(&line, agreement->timing_known ? "asynchronous" : "clocking unknown");
    }
    if (agreement->width_exponent > 2) {
        text_add(&line, ", reserved width");
    } else if (agreement->width_known) {
        text_add(&line, ", %u bits", 8U << agreement->width_exponent);
    }
    if (agreement->req_ack_offset == 0xff) {
        text_add(&line, ", unlimited offset");
    } else if (synchronous) {
        text_add(&line, ", offset %u", agreement->req_ack_offset);
    }
    uint64_t rate = scs_agreement_bytes_per_second(agreement);
    if (rate > 0) {
        text_add(&line, ", ");
        text_add_thousandths(&line, (rate + 50000) / 100000 * 100);
        text_add(&line, " MB/s%s", agreement->width_known ? "" : " at 8 bits");
    }
    add_options(&line, agreement->options);
    return text;
}

const char *scs_dialect_name(scs_dialect dialect)
{
    return dialect == SCS_DIALECT_SPI ? "spi" : dialect == SCS_DIALECT_DRAFT ? "draft" : "auto";
}
