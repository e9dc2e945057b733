/* Log pages, and their parameters. */
#include "commands/data.h"

#define LOG(label, fields) LAYOUT("log", label, fields)

static const scs_value_name pages[] = {
    {0x00, "Supported log pages"},
    {0x01, "Buffer overrun and underrun"},
    {0x02, "Write errors"},
    {0x03, "Read errors"},
    {0x04, "Read reverse errors"},
    {0x05, "Verify errors"},
    {0x06, "Non-medium errors"},
    {0x07, "Last error events"},
    {0x08, "Format status"},
    {0x0b, "Last deferred errors"},
    {0x0c, "Tape totals, or provisioning"},
    {0x0d, "Temperature"},
    {0x0e, "Start-stop cycles"},
    {0x0f, "Application client"},
    {0x10, "Self-test results"},
    {0x15, "Background scan results"},
    {0x18, "Protocol-specific port"},
    {0x2e, "TapeAlert"},
    {0x2f, "Informational exceptions"},
    {0, NULL},
};
static const scs_value_name error_counters[] = {
    {0, "corrected without delay"}, {1, "corrected with delay"},
    {2, "rewrites or rereads"},     {3, "errors corrected"},
    {4, "uses of correction"},      {5, "bytes processed"},
    {6, "errors uncorrected"},      {0, NULL},
};
static const scs_value_name non_medium[] = {{0, "errors"}, {0, NULL}};
static const scs_value_name temperatures[] = {
    {0, "temperature"}, {1, "reference temperature"}, {0, NULL}};
static const scs_value_name cycles[] = {
    {1, "date of manufacture"},
    {2, "accounting date"},
    {3, "specified start-stop cycles"},
    {4, "start-stop cycles"},
    {5, "specified load-unload cycles"},
    {6, "load-unload cycles"},
    {0, NULL},
};
static const scs_value_name alerts[] = {
    {0x01, "read warning"},
    {0x02, "write warning"},
    {0x03, "hard error"},
    {0x04, "media"},
    {0x05, "read failure"},
    {0x06, "write failure"},
    {0x07, "media life"},
    {0x08, "not data grade"},
    {0x09, "write protect"},
    {0x0a, "no removal"},
    {0x0b, "cleaning media"},
    {0x0c, "unsupported format"},
    {0x14, "clean now"},
    {0x15, "clean periodic"},
    {0x16, "expired cleaning media"},
    {0x17, "invalid cleaning tape"},
    {0x1e, "hardware A"},
    {0x1f, "hardware B"},
    {0x20, "interface"},
    {0x24, "drive temperature"},
    {0, NULL},
};
static const scs_value_name no_reading[] = {{0xff, "not known"}, {0, NULL}};
static const scs_value_name test_results[] = {
    {0, "passed"},
    {1, "aborted by a command"},
    {2, "aborted otherwise"},
    {3, "did not complete"},
    {4, "failed"},
    {5, "first segment failed"},
    {6, "second segment failed"},
    {7, "another segment failed"},
    {15, "in progress"},
    {0, NULL},
};

#define PARAMETER(list)                                                                            \
    CODE("parameter_code", "Parameter code", 0, 2, .names = (list)),                               \
        FLAG("du", "Disable update (DU)", 2, 7), FLAG("parameter_ds", "Disable save (DS)", 2, 6),  \
        FLAG("tsd", "Target save disable (TSD)", 2, 5),                                            \
        FLAG("etc", "Enable threshold comparison (ETC)", 2, 4),                                    \
        BITS("tmc", "Threshold met criteria (TMC)", 2, 3, 2),                                      \
        FLAG("lbin", "The list is binary (LBIN)", 2, 1), FLAG("lp", "List parameter (LP)", 2, 0),  \
        NUMBER("parameter_length", "Parameter length", 3, 1)

static const scs_field page_header[] = {
    FLAG("ds", "Disable save (DS)", 0, 7),
    FLAG("spf", "Subpage format (SPF)", 0, 6),
    FIELD(CODE, "page_code", "Page code", 0, 0, 6, .names = pages),
    CODE("subpage_code", "Subpage code", 1, 1),
    NUMBER("page_length", "Page length", 2, 2),
};
static const scs_field supported_page[] = {
    CODE("supported_page", "Supported page", 0, 1, .names = pages)};
static const scs_field supported_subpage[] = {
    CODE("supported_page", "Supported page", 0, 1, .names = pages),
    CODE("supported_subpage", "Supported subpage", 1, 1)};
static const scs_field any_parameter[] = {PARAMETER(NULL)};
static const scs_field error_counter[] = {PARAMETER(error_counters)};
static const scs_field non_medium_counter[] = {PARAMETER(non_medium)};
static const scs_field cycle_counter[] = {PARAMETER(cycles)};
static const scs_field temperature[] = {
    PARAMETER(temperatures), RESERVED(4, 1),
    NUMBER("temperature", "Temperature", 5, 1, .names = no_reading, .unit = "degrees C")};
static const scs_field alert[] = {PARAMETER(alerts), RESERVED_BITS(4, 7, 1),
                                  FLAG("flag", "Flag", 4, 0)};
static const scs_field self_test[] = {
    PARAMETER(NULL),
    BITS("self_test_code", "Self-test code", 4, 7, 5),
    RESERVED_BITS(4, 4, 4),
    BITS("self_test_results", "Self-test results", 4, 3, 0, .names = test_results),
    NUMBER("self_test_number", "Self-test number", 5, 1),
    NUMBER("power_on_hours", "Power-on hours", 6, 2),
    CODE("address_of_first_failure", "Address of first failure", 8, 8),
    RESERVED_BITS(16, 7, 4),
    FIELD(CODE, "sense_key", "Sense key", 16, 0, 4),
    CODE("asc_ascq", "Additional sense", 17, 2, .describe = describe_sense_code),
    CODE("vendor_specific", "Vendor specific", 19, 1),
};
static const scs_field exception[] = {
    PARAMETER(NULL), CODE("asc_ascq", "Additional sense", 4, 2, .describe = describe_sense_code),
    NUMBER("temperature", "Temperature", 6, 1, .names = no_reading, .unit = "degrees C")};
static const scs_field text_value[] = {TEXT("text", "Text", 0, 0)};
static const scs_field binary_value[] = {BYTES("parameter_bytes", "Bytes", 0, 0)};

/* A counter is as wide as its device likes. */
/* clang-format off */
#define COUNTER(bytes) \
    {NULL, {"log", "Counter of " #bytes " bytes", \
            (const scs_field[]){NUMBER("parameter_value", "Value", 0, bytes)}, 1}, \
     "[parameter_value!=0?{parameter_code}: {parameter_value}]", \
     .when = "lp=0 parameter_length=" #bytes " | page_code=0Eh lbin=1 parameter_length=" #bytes}
/* clang-format on */

static const data_table values[] = {
    COUNTER(1),
    COUNTER(2),
    COUNTER(3),
    COUNTER(4),
    COUNTER(5),
    COUNTER(6),
    COUNTER(7),
    COUNTER(8),
    {NULL, LOG("Text parameter", text_value), .when = "lp=1 lbin=0"},
    {NULL, LOG("Binary parameter", binary_value)},
    {0},
};

#define PARAMETERS(label, fields, summary, then, when)                                             \
    {                                                                                              \
        "parameters", LOG(label, fields), summary, then, "parameter_length", when, true            \
    }

static const data_table contents[] = {
    {"supported_pages", LOG("Supported log page", supported_page), "{supported_page#}",
     .when = "page_code=0 subpage_code=0", .repeats = true},
    {"supported_pages", LOG("Supported log subpage", supported_subpage), .when = "subpage_code=FFh",
     .repeats = true},
    PARAMETERS("Error counter", error_counter, NULL, values, "page_code=2,3,4,5 subpage_code=0"),
    PARAMETERS("Non-medium error counter", non_medium_counter, NULL, values, "page_code=6"),
    PARAMETERS("Temperature", temperature, "{parameter_code}: {temperature}", NULL,
               "page_code=0Dh subpage_code=0"),
    PARAMETERS("Start-stop parameter", cycle_counter, NULL, values, "page_code=0Eh subpage_code=0"),
    PARAMETERS("Self-test result", self_test, "[parameter_code=1?latest test: {self_test_results}]",
               NULL, "page_code=10h"),
    PARAMETERS("TapeAlert flag", alert, "[flag=1?{parameter_code}]", NULL, "page_code=2Eh"),
    PARAMETERS("Informational exception", exception, "{asc_ascq}", NULL,
               "page_code=2Fh parameter_code=0"),
    PARAMETERS("Log parameter", any_parameter, NULL, values, NULL),
    {0},
};

const data_table log_data[] = {
    {"log_page", LOG("Log page", page_header), "{page_code}", contents, "page_length"}, {0}};
