/* The summary in the last record, and its packed form. */
#include "scsiscope/timing.h"

#include "base/bytes.h"
#include "protocol/packed.h"

enum { IRREGULAR = 1, DATA_TIMES_UNKNOWN = 2 };

const char *scs_measure_name(scs_measure measure)
{
    static const char *const names[] = {"set-up", "hold", "pulse width", "period", "settle"};
    return (unsigned)measure < SCS_MEASURE_COUNT ? names[measure] : "unknown";
}

uint8_t *pack_summary(const scs_summary *summary, uint8_t *out)
{
    out = store_big(out, 8, summary->lines);
    out = store_big(out, 8, summary->sample_period_ps);
    return store_big(out, 1,
                     (summary->is_irregular ? IRREGULAR : 0) |
                         (summary->data_times_unknown ? DATA_TIMES_UNKNOWN : 0));
}

bool scs_summary_of(const scs_record *record, scs_summary *summary)
{
    if (record->phase != SCS_PHASE_END || record->summary_size < PACKED_SUMMARY) {
        return false;
    }
    const uint8_t *in = record->summary;
    *summary = (scs_summary){load_big(in, 8), load_big(in + 8, 8), (in[16] & IRREGULAR) != 0,
                             (in[16] & DATA_TIMES_UNKNOWN) != 0,
                             (record->summary_size - PACKED_SUMMARY) / PACKED_TIMING};
    return true;
}

uint8_t *pack_timing(const scs_timing *timing, uint8_t *out)
{
    *out++ = pack_id(timing->id);
    *out++ = timing->is_target;
    *out++ = (uint8_t)timing->measure;
    *out++ = (uint8_t)timing->clocking;
    out = store_big(out, 8, timing->time_ps);
    out = store_big(out, 4, lesser(timing->worst_ps, UINT32_MAX));
    out = store_big(out, 4, lesser(timing->limit_ps, UINT32_MAX));
    return store_big(out, 4, lesser(timing->uncertainty_ps, UINT32_MAX));
}

scs_timing scs_timing_at(const scs_record *record, size_t index)
{
    const uint8_t *in = record->summary + PACKED_SUMMARY + index * PACKED_TIMING;
    return (scs_timing){.id = in[0] == PACKED_NO_ID ? SCS_UNKNOWN : in[0],
                        .is_target = in[1] != 0,
                        .measure = (scs_measure)in[2],
                        .clocking = (scs_clocking)in[3],
                        .time_ps = load_big(in + 4, 8),
                        .worst_ps = load_big(in + 12, 4),
                        .limit_ps = load_big(in + 16, 4),
                        .uncertainty_ps = load_big(in + 20, 4)};
}
