/* The names of phases, and the fields of a packed record. */
#include "base/fields.h"
#include "base/text.h"
#include "protocol/packed.h"

static const scs_value_name phases[] = {
    {0, "DATA OUT"},    {1, "DATA IN"},     {2, "COMMAND"},     {3, "STATUS"},
    {4, "DT DATA OUT"}, {5, "DT DATA IN"},  {6, "MESSAGE OUT"}, {7, "MESSAGE IN"},
    {8, "BUS FREE"},    {9, "ARBITRATION"}, {10, "SELECTION"},  {11, "RESELECTION"},
    {12, "RESET"},      {13, "GAP"},        {14, "FINDING"},    {15, "END OF RECORDING"},
    {0, NULL}};
static const scs_value_name clockings[] = {
    {0, "asynchronous"}, {1, "synchronous"}, {2, "dt"}, {3, "paced"}, {0, NULL}};
static const scs_value_name no_id[] = {{PACKED_NO_ID, "unknown"}, {0, NULL}};

const char *scs_phase_name(scs_phase phase, scs_clocking clocking)
{
    if ((phase == SCS_PHASE_DT_DATA_OUT || phase == SCS_PHASE_DT_DATA_IN) &&
        clocking < SCS_CLOCK_DT) {
        return scs_phase_is_in(phase) ? "INFORMATION UNIT IN" : "INFORMATION UNIT OUT";
    }
    return (unsigned)phase < SCS_PHASE_COUNT ? phases[phase].name : "UNKNOWN";
}

const char *scs_clocking_name(scs_clocking clocking)
{
    return (unsigned)clocking <= SCS_CLOCK_PACED ? clockings[clocking].name : "unknown";
}

static void describe_time(uint64_t value, char *text, size_t size)
{
    scs_format_time(value, text, size);
}

static void describe_severity(uint64_t value, char *text, size_t size)
{
    snprintf(text, size, "%s", scs_severity_name((scs_severity)value));
}

static void describe_fault(uint64_t value, char *text, size_t size)
{
    snprintf(text, size, "%s", scs_fault_name((scs_fault)value));
}

static void describe_measure(uint64_t value, char *text, size_t size)
{
    snprintf(text, size, "%s", scs_measure_name((scs_measure)value));
}

static const scs_field header_rows[] = {
    NUMBER("version", "Version", 0, 1),
    NUMBER("phase_code", "Phase code", 1, 1, .names = phases),
    BITS("doubt", "Further reason for doubt", 2, 7, 6),
    FLAG("no_p_crca", "P_CRCA not recorded", 2, 5),
    FLAG("undersampled", "Edges were missed or unclear", 2, 4),
    FLAG("trained", "Began with a training pattern", 2, 3),
    FLAG("cut", "Cut by the start or end of the recording", 2, 2),
    FLAG("no_upper", "Upper data lines not recorded", 2, 1),
    FLAG("no_data", "Data lines not recorded", 2, 0),
    FLAG("parity_error", "Parity error", 3, 7),
    FLAG("inferred", "Width or clocking inferred", 3, 6),
    FLAG("qas", "Quick arbitration; in a transfer, P_CRCA is known", 3, 5),
    FLAG("answered", "Answered; in a transfer, P_CRCA asserted", 3, 4),
    FLAG("atn_unknown", "ATN not recorded", 3, 3),
    FLAG("atn", "ATN", 3, 2),
    FLAG("more", "Phase goes on in another record", 3, 1),
    FLAG("continued", "Phase began in an earlier record", 3, 0),
    NUMBER("initiator_id", "Initiator ID", 4, 1, .names = no_id),
    NUMBER("target_id", "Target ID", 5, 1, .names = no_id),
    NUMBER("time_ps", "Time in picoseconds", 6, 8, .describe = describe_time),
    NUMBER("duration_ps", "Duration in picoseconds", 14, 8, .describe = describe_time)};
static const scs_field transfer_rows[] = {
    NUMBER("width", "Width", 0, 1, .unit = "bits", .scale = 8),
    NUMBER("clocking", "Clocking", 1, 1, .names = clockings),
    NUMBER("crc_length", "Bytes marked by P_CRCA", 2, 1),
    NUMBER("period_ps", "Period in picoseconds", 3, 4, .describe = describe_time),
    NUMBER("longest_pause_ps", "Longest pause in picoseconds", 7, 8, .describe = describe_time),
    NUMBER("length", "Length", 15, 4),
    NUMBER("mark_count", "Number of time marks", 19, 2)};
static const scs_field mark_rows[] = {
    NUMBER("mark_offset", "Marked byte", 0, 4),
    NUMBER("mark_time_ps", "Its time in picoseconds", 4, 8, .describe = describe_time)};
static const scs_field id_rows[] = {CODE("ids", "IDs on the data bus", 0, 4),
                                    NUMBER("winner", "Winner", 4, 1, .names = no_id)};
static const scs_field finding_rows[] = {
    NUMBER("severity", "Severity", 0, 1, .describe = describe_severity),
    NUMBER("fault", "At fault", 1, 1, .describe = describe_fault),
    NUMBER("count", "Occurrences", 2, 4)};
static const scs_field text_rows[] = {NUMBER("text_length", "Text length", 0, 1),
                                      TEXT("text", "Text", 1, 0)};
static const scs_field summary_rows[] = {
    CODE("lines", "Lines recorded", 0, 8),
    NUMBER("sample_period_ps", "Sample period in picoseconds", 8, 8, .describe = describe_time),
    RESERVED_BITS(16, 7, 2), FLAG("data_times_unknown", "Times of the data lines unknown", 16, 1),
    FLAG("irregular", "Sampled irregularly", 16, 0)};
static const scs_field timing_rows[] = {
    NUMBER("device_id", "Device ID", 0, 1, .names = no_id),
    NUMBER("is_target", "As a target", 1, 1),
    NUMBER("measure", "Measure", 2, 1, .describe = describe_measure),
    NUMBER("clocking", "Clocking", 3, 1, .names = clockings),
    NUMBER("worst_time_ps", "Its phase's time in picoseconds", 4, 8, .describe = describe_time),
    NUMBER("worst_ps", "Worst in picoseconds", 12, 4, .describe = describe_time),
    NUMBER("limit_ps", "Limit in picoseconds", 16, 4, .describe = describe_time),
    NUMBER("uncertainty_ps", "Uncertainty in picoseconds", 20, 4, .describe = describe_time)};

enum { HEADER, TRANSFER, MARK, IDS, FINDING, WORDS, SUMMARY, TIMING };
static const scs_layout layouts[] = {
    [HEADER] = LAYOUT("record", "Record header", header_rows),
    [TRANSFER] = LAYOUT("record", "Record of a transfer phase", transfer_rows),
    [MARK] = LAYOUT("record", "Time mark", mark_rows),
    [IDS] = LAYOUT("record", "Record of an arbitration or selection", id_rows),
    [FINDING] = LAYOUT("record", "Record of a finding", finding_rows),
    [WORDS] = LAYOUT("record", "Text of a finding", text_rows),
    [SUMMARY] = LAYOUT("record", "Summary of the recording", summary_rows),
    [TIMING] = LAYOUT("record", "Worst timing of a device", timing_rows)};

const scs_layout *record_layout_at(size_t index)
{
    return index < COUNT_OF(layouts) ? &layouts[index] : NULL;
}

void scs_record_walk(const uint8_t *packed, size_t size, const scs_visitor *visitor)
{
    scs_layout_walk(&layouts[HEADER], packed, 0, size, visitor);
    size_t at = PACKED_HEADER;
    if (size <= at) {
        return;
    }
    scs_phase phase = (scs_phase)packed[1];
    if (scs_phase_is_transfer(phase)) {
        uint64_t marks = 0;
        scs_layout_get(&layouts[TRANSFER], "mark_count", packed + at, size - at, &marks);
        scs_layout_walk(&layouts[TRANSFER], packed, at, size, visitor);
        for (at += PACKED_TRANSFER; marks-- > 0; at += PACKED_MARK) {
            scs_layout_walk(&layouts[MARK], packed, at, size, visitor);
        }
    } else if (phase == SCS_PHASE_FINDING) {
        scs_layout_walk(&layouts[FINDING], packed, at, size, visitor);
        for (at += PACKED_FINDING; at < size; at += 1 + packed[at]) {
            scs_layout_walk(&layouts[WORDS], packed, at, lesser(size, at + 1 + packed[at]),
                            visitor);
        }
    } else if (phase == SCS_PHASE_END) {
        scs_layout_walk(&layouts[SUMMARY], packed, at, size, visitor);
        for (at += PACKED_SUMMARY; at < size; at += PACKED_TIMING) {
            scs_layout_walk(&layouts[TIMING], packed, at, size, visitor);
        }
    } else {
        scs_layout_walk(&layouts[IDS], packed, at, size, visitor);
    }
}
