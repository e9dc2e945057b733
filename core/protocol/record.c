/* Phase records and their packed form, which docs/pcap-format.md describes. */
#include "scsiscope/record.h"

#include <string.h>

#include "base/bytes.h"
#include "protocol/packed.h"

static const struct {
    uint16_t flags;
    const char *reason;
} doubts[SCS_DOUBT_COUNT] = {
    [SCS_DOUBT_UNDERSAMPLED] = {0x1000, "the sample rate is too low"},
    [SCS_DOUBT_POLLED] = {0x5000, "the recording missed edges"},
    [SCS_DOUBT_POWER] = {0x9000, "the bus was losing or gaining power"},
    [SCS_DOUBT_NOISE] = {0xd000, "noise or skew left the bytes open"},
    [SCS_DOUBT_STUCK_LINE] = {0x4000, "a line is stuck, or its probe is off"},
    [SCS_DOUBT_WIRING] = {0x8000, "the wiring is a guess"},
    [SCS_DOUBT_DISAGREEMENT] = {0xc000, "the devices disagree on width or clocking"}};

scs_doubt scs_record_doubt(const scs_record *record)
{
    unsigned doubt = SCS_DOUBT_NONE;
    while (doubts[doubt].flags != (record->flags & SCS_RECORD_DOUBT)) {
        doubt++;
    }
    return (scs_doubt)doubt;
}

void scs_record_set_doubt(scs_record *record, scs_doubt doubt)
{
    record->flags = (uint16_t)((record->flags & ~SCS_RECORD_DOUBT) | doubts[doubt].flags);
}

const char *scs_doubt_reason(scs_doubt doubt)
{
    return (unsigned)doubt < SCS_DOUBT_COUNT ? doubts[doubt].reason : NULL;
}

static size_t summary_size(const scs_record *record)
{
    return record->phase == SCS_PHASE_END ? record->summary_size : 0;
}

static size_t finding_texts(const scs_finding *finding, const char *texts[PACKED_FINDING_TEXTS])
{
    texts[0] = scs_rule_describe(finding->rule)->name;
    texts[1] = finding->text;
    texts[2] = finding->expected;
    texts[3] = finding->seen;
    texts[4] = finding->cause;
    size_t size = 0;
    for (size_t i = 0; i < PACKED_FINDING_TEXTS; i++) {
        size += 1 + strlen(texts[i]);
    }
    return size;
}

static void pack_transfer(const scs_record *record, uint8_t *out)
{
    *out++ = record->width;
    *out++ = (uint8_t)record->clocking;
    *out++ = record->crc_length;
    out = store_big(out, 4, record->period_ps);
    out = store_big(out, 8, record->longest_pause_ps);
    out = store_big(out, 4, record->length);
    out = store_big(out, 2, record->mark_count);
    for (uint32_t i = 0; i < record->mark_count; i++) {
        out = store_big(out, 4, record->marks[i].offset);
        out = store_big(out, 8, record->marks[i].time_ps);
    }
    if (record->length > 0) {
        memcpy(out, record->bytes, record->length);
    }
}

static void pack_finding(const scs_finding *finding, uint8_t *out)
{
    const char *texts[PACKED_FINDING_TEXTS];
    finding_texts(finding, texts);
    *out++ = (uint8_t)finding->severity;
    *out++ = (uint8_t)finding->fault;
    out = store_big(out, 4, finding->count);
    for (size_t i = 0; i < PACKED_FINDING_TEXTS; i++) {
        *out = (uint8_t)strlen(texts[i]);
        memcpy(out + 1, texts[i], *out);
        out += 1 + *out;
    }
}

static size_t body_size(const scs_record *record)
{
    const char *texts[PACKED_FINDING_TEXTS];
    if (scs_phase_is_transfer(record->phase)) {
        return PACKED_TRANSFER + (size_t)record->mark_count * PACKED_MARK + record->length;
    }
    if (record->phase == SCS_PHASE_FINDING) {
        return PACKED_FINDING + finding_texts(record->finding, texts);
    }
    return packed_has_ids(record->phase) ? PACKED_IDS : summary_size(record);
}

size_t scs_record_pack(const scs_record *record, uint8_t *out, size_t size)
{
    size_t needed = PACKED_HEADER + body_size(record);
    if (needed > size) {
        return needed;
    }
    /* Version 2 adds only the summary. */
    *out++ = summary_size(record) > 0 ? 2 : 1;
    *out++ = (uint8_t)record->phase;
    out = store_big(out, 2, record->flags);
    *out++ = pack_id(record->initiator);
    *out++ = pack_id(record->target);
    out = store_big(out, 8, record->time_ps);
    out = store_big(out, 8, record->duration_ps);
    if (scs_phase_is_transfer(record->phase)) {
        pack_transfer(record, out);
    } else if (record->phase == SCS_PHASE_FINDING) {
        pack_finding(record->finding, out);
    } else if (packed_has_ids(record->phase)) {
        *store_big(out, 4, record->ids) = pack_id(record->winner);
    } else if (summary_size(record) > 0) {
        memcpy(out, record->summary, record->summary_size);
    }
    return needed;
}

/* Each unpack function returns NULL, or what is wrong. */

static const char wrong_size[] = "the record's size does not fit its contents";
static const char newer_version[] = "the record was written by a later release of scsiscope";

static bool unpack_id(uint8_t packed, int *id)
{
    *id = packed == PACKED_NO_ID ? SCS_UNKNOWN : packed;
    return *id < SCS_MAX_IDS;
}

static const char *unpack_marks(const uint8_t *in, scs_record *record, scs_mark *marks)
{
    scs_mark last = {0, record->time_ps};
    for (uint32_t i = 0; i < record->mark_count; i++, in += PACKED_MARK) {
        marks[i] = (scs_mark){(uint32_t)load_big(in, 4), load_big(in + 4, 8)};
        if (marks[i].offset < last.offset || marks[i].offset >= record->length ||
            marks[i].time_ps < last.time_ps ||
            marks[i].time_ps > record->time_ps + record->duration_ps) {
            return "a time mark lies outside the record or out of order";
        }
        last = marks[i];
    }
    record->marks = marks;
    record->bytes = in;
    return NULL;
}

static const char *unpack_transfer(const uint8_t *in, size_t size, scs_record *record,
                                   scs_record_storage *storage)
{
    if (size < PACKED_TRANSFER) {
        return wrong_size;
    }
    record->width = in[0];
    record->clocking = (scs_clocking)in[1];
    record->crc_length = in[2];
    record->period_ps = (uint32_t)load_big(in + 3, 4);
    record->longest_pause_ps = load_big(in + 7, 8);
    record->length = (uint32_t)load_big(in + 15, 4);
    record->mark_count = (uint32_t)load_big(in + 19, 2);
    if (record->length > SCS_RECORD_MAX_BYTES || record->mark_count > SCS_RECORD_MAX_MARKS ||
        size != body_size(record)) {
        return wrong_size;
    }
    if ((in[0] != 1 && in[0] != 2 && in[0] != 4) || in[1] > SCS_CLOCK_PACED ||
        record->crc_length > record->length) {
        return "the width, clocking or CRC length is impossible";
    }
    return unpack_marks(in + PACKED_TRANSFER, record, storage->marks);
}

static const char *unpack_finding(const uint8_t *in, size_t size, scs_record *record,
                                  scs_finding *finding)
{
    if (size < PACKED_FINDING) {
        return wrong_size;
    }
    if (in[0] > SCS_ERROR || in[1] > SCS_FAULT_CAPTURE) {
        return "the finding's severity or culprit is impossible";
    }
    *finding = (scs_finding){.severity = (scs_severity)in[0],
                             .time_ps = record->time_ps,
                             .fault = (scs_fault)in[1],
                             .initiator = record->initiator,
                             .target = record->target,
                             .count = (uint32_t)load_big(in + 2, 4)};
    char rule[64] = "";
    char *const texts[] = {rule, finding->text, finding->expected, finding->seen, finding->cause};
    const size_t sizes[] = {sizeof rule, sizeof finding->text, sizeof finding->expected,
                            sizeof finding->seen, sizeof finding->cause};
    size_t at = PACKED_FINDING;
    for (size_t i = 0; i < PACKED_FINDING_TEXTS; i++) {
        if (at >= size || in[at] >= size - at || in[at] >= sizes[i]) {
            return wrong_size;
        }
        size_t length = in[at++];
        for (size_t j = 0; j < length; j++, at++) {
            texts[i][j] = (char)(in[at] >= 0x20 && in[at] < 0x7f ? in[at] : '?');
        }
    }
    finding->rule = scs_rule_named(rule);
    record->finding = finding;
    return at != size ? wrong_size : finding->rule == SCS_RULE_COUNT ? newer_version : NULL;
}

static const char *unpack_summary(const uint8_t *in, size_t size, scs_record *record)
{
    if (size < PACKED_SUMMARY || size > SCS_RECORD_MAX_BYTES ||
        (size - PACKED_SUMMARY) % PACKED_TIMING != 0) {
        return wrong_size;
    }
    record->summary = in;
    record->summary_size = (uint32_t)size;
    for (size_t i = 0; i < (size - PACKED_SUMMARY) / PACKED_TIMING; i++) {
        scs_timing timing = scs_timing_at(record, i);
        if (timing.id >= SCS_MAX_IDS || timing.measure >= SCS_MEASURE_COUNT ||
            timing.clocking > SCS_CLOCK_PACED || timing.time_ps > SCS_MAX_TIME_PS) {
            return "a timing figure's ID, measure, clocking or time is impossible";
        }
    }
    return NULL;
}

static const char *unpack(const uint8_t *in, size_t size, scs_record *record,
                          scs_record_storage *storage)
{
    if (size > 0 && (in[0] == 0 || in[0] > SCS_RECORD_VERSION)) {
        return in[0] > SCS_RECORD_VERSION ? newer_version : "the record's version is 0";
    }
    if (size < PACKED_HEADER) {
        return wrong_size;
    }
    if (in[1] >= SCS_PHASE_COUNT) {
        return "the phase code is unknown";
    }
    record->phase = (scs_phase)in[1];
    record->flags = (uint16_t)load_big(in + 2, 2);
    record->time_ps = load_big(in + 6, 8);
    record->duration_ps = load_big(in + 14, 8);
    if (!unpack_id(in[4], &record->initiator) || !unpack_id(in[5], &record->target)) {
        return "a SCSI ID is above 31";
    }
    if (record->time_ps > SCS_MAX_TIME_PS ||
        record->duration_ps > SCS_MAX_TIME_PS - record->time_ps) {
        return "the time is past the limit of 100 days";
    }
    bool has_summary = record->phase == SCS_PHASE_END && in[0] >= 2;
    in += PACKED_HEADER;
    size -= PACKED_HEADER;
    if (has_summary) {
        return unpack_summary(in, size, record);
    }
    if (scs_phase_is_transfer(record->phase)) {
        return unpack_transfer(in, size, record, storage);
    }
    if (record->phase == SCS_PHASE_FINDING) {
        return unpack_finding(in, size, record, &storage->finding);
    }
    if (size != body_size(record)) {
        return wrong_size;
    }
    if (packed_has_ids(record->phase)) {
        record->ids = (uint32_t)load_big(in, 4);
        return unpack_id(in[4], &record->winner) ? NULL : "a SCSI ID is above 31";
    }
    return NULL;
}

scs_status scs_record_unpack(const uint8_t *packed, size_t size, scs_record *record,
                             scs_record_storage *storage, const char **why)
{
    *record = (scs_record){.winner = SCS_UNKNOWN};
    const char *wrong = unpack(packed, size, record, storage);
    if (wrong && why) {
        *why = wrong;
    }
    return !wrong ? SCS_OK : wrong == newer_version ? SCS_NEWER_VERSION : SCS_BAD_INPUT;
}

uint64_t scs_record_time_of(const scs_record *record, uint32_t offset)
{
    scs_mark before = {0, record->time_ps};
    scs_mark after = {record->length, record->time_ps + record->duration_ps};
    for (uint32_t low = 0, high = record->mark_count; low < high;) {
        uint32_t middle = (low + high) / 2;
        if (record->marks[middle].offset <= offset) {
            before = record->marks[middle];
            low = middle + 1;
        } else {
            after = record->marks[middle];
            high = middle;
        }
    }
    if (offset >= after.offset) {
        return after.time_ps;
    }
    uint64_t span = after.time_ps - before.time_ps;
    uint64_t bytes = after.offset - before.offset;
    uint64_t into = offset - before.offset;
    return before.time_ps + span / bytes * into + span % bytes * into / bytes;
}
