/* The commands of scanners. */
#include "commands/rows.h"

static const scs_value_name data_types[] = {
    {0, "image"}, {1, "vendor specific"}, {2, "halftone mask"}, {3, "gamma function"}, {0, NULL},
};
static const scs_value_name positions[] = {
    {0, "unload"}, {1, "load"}, {2, "absolute"}, {3, "relative"}, {4, "rotate"}, {0, NULL},
};
static const scs_value_name compositions[] = {
    {0, "black and white"}, {1, "dithered"}, {2, "grey"}, {3, "bi-level colour"},
    {4, "dithered colour"}, {5, "colour"},   {0, NULL},
};
static const scs_value_name paddings[] = {
    {0, "none"}, {1, "with zeros"}, {2, "with ones"}, {3, "truncated"}, {0, NULL},
};
static const scs_value_name compressions[] = {
    {0x00, "none"},
    {0x01, "CCITT group 3, one dimension"},
    {0x02, "CCITT group 3, two dimensions"},
    {0x03, "CCITT group 4"},
    {0x10, "OCR"},
    {0, NULL},
};
static const scs_value_name by_default[] = {{0, "default"}, {0, NULL}};

static const scs_field scan[] = {
    OPCODE_AND_LUN, RESERVED_BITS(1, 4, 0), RESERVED(2, 2), LIST_LENGTH(4, 1), CONTROL(5),
};
static const scs_field set_window[] = {
    OPCODE_AND_LUN, RESERVED_BITS(1, 4, 0), RESERVED(2, 4), LIST_LENGTH(6, 3), CONTROL(9),
};
static const scs_field get_window[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 1),
    FLAG("single", "Single", 1, 0),
    RESERVED(2, 3),
    NUMBER("window_identifier", "Window identifier", 5, 1),
    ALLOCATION_LENGTH(6, 3),
    CONTROL(9),
};
static const scs_field transfer_data[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 0),
    CODE("data_type_code", "Data type code", 2, 1, .names = data_types),
    RESERVED(3, 1),
    CODE("data_type_qualifier", "Data type qualifier", 4, 2),
    TRANSFER_LENGTH(6, 3),
    CONTROL(9),
};
static const scs_field object_position[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 3),
    BITS("position_function", "Position function", 1, 2, 0, .names = positions),
    FIELD(SIGNED, "count", "Count", 2, 0, 24),
    RESERVED(5, 4),
    CONTROL(9),
};
static const scs_field buffer_status[] = {
    OPCODE_AND_LUN, RESERVED_BITS(1, 4, 1),  FLAG("wait", "Wait", 1, 0),
    RESERVED(2, 5), ALLOCATION_LENGTH(7, 2), CONTROL(9),
};

#define DATA(label, fields) LAYOUT("scanner", label, fields)

static const scs_field window_header[] = {
    NUMBER("window_data_length", "Window data length", 0, 2), RESERVED(2, 4),
    NUMBER("window_descriptor_length", "Window descriptor length", 6, 2)};
static const scs_field window[] = {
    NUMBER("window_identifier", "Window identifier", 0, 1),
    RESERVED_BITS(1, 7, 1),
    FLAG("auto", "May make subwindows (AUTO)", 1, 0),
    NUMBER("x_axis_resolution", "X-axis resolution", 2, 2, .names = by_default, .unit = "dpi"),
    NUMBER("y_axis_resolution", "Y-axis resolution", 4, 2, .names = by_default, .unit = "dpi"),
    NUMBER("x_axis_upper_left", "X-axis upper left", 6, 4),
    NUMBER("y_axis_upper_left", "Y-axis upper left", 10, 4),
    NUMBER("window_width", "Window width", 14, 4),
    NUMBER("window_length", "Window length", 18, 4),
    NUMBER("brightness", "Brightness", 22, 1, .names = by_default),
    NUMBER("threshold", "Threshold", 23, 1, .names = by_default),
    NUMBER("contrast", "Contrast", 24, 1, .names = by_default),
    NUMBER("image_composition", "Image composition", 25, 1, .names = compositions),
    NUMBER("bits_per_pixel", "Bits per pixel", 26, 1),
    CODE("halftone_pattern", "Halftone pattern", 27, 2),
    FLAG("rif", "Reverse image format (RIF)", 29, 7),
    RESERVED_BITS(29, 6, 3),
    BITS("padding_type", "Padding type", 29, 2, 0, .names = paddings),
    CODE("bit_ordering", "Bit ordering", 30, 2),
    CODE("compression_type", "Compression type", 32, 1, .names = compressions),
    NUMBER("compression_argument", "Compression argument", 33, 1),
    RESERVED(34, 6),
    BYTES("vendor_specific", "Vendor specific", 40, 0),
};
static const data_table windows[] = {
    {"windows", DATA("Window", window),
     "{window_width} by {window_length} from {x_axis_upper_left},{y_axis_upper_left} at "
     "{x_axis_resolution} by {y_axis_resolution}, {image_composition}, {bits_per_pixel:bit}",
     NULL, "window_descriptor_length", "window_descriptor_length!=0", true},
    {0}};
static const data_table window_data[] = {
    {"window_data", DATA("Window data", window_header), NULL, windows}, {0}};

static const scs_field window_identifier[] = {
    NUMBER("window_identifier", "Window identifier", 0, 1)};
static const data_table identifiers[] = {{"windows", DATA("Window to scan", window_identifier),
                                          "window {window_identifier}", .repeats = true},
                                         {0}};
static const data_table scan_data[] = {
    {"scan", {"scanner", "Windows to scan"}, .then = identifiers}, {0}};

static const scs_field status_header[] = {
    NUMBER("data_buffer_status_length", "Data buffer status length", 0, 3), RESERVED_BITS(3, 7, 1),
    FLAG("block", "The buffer is full (BLOCK)", 3, 0)};
static const scs_field status[] = {
    NUMBER("window_identifier", "Window identifier", 0, 1),
    RESERVED(1, 1),
    NUMBER("available_data_buffer", "Available data buffer", 2, 3, .unit = "bytes"),
    NUMBER("filled_data_buffer", "Filled data buffer", 5, 3, .unit = "bytes"),
};
static const data_table statuses[] = {{"windows", DATA("Buffer of a window", status),
                                       "{filled_data_buffer} waiting in window {window_identifier}",
                                       .repeats = true},
                                      {0}};
static const data_table status_data[] = {{"buffer_status",
                                          DATA("Data buffer status", status_header), NULL, statuses,
                                          "data_buffer_status_length"},
                                         {0}};

#define DATA_TYPE "type {data_type_code}[, qualifier {data_type_qualifier}]"

const scs_command_row scanner_commands[] = {
    {0x1b, SCANNERS, CDB("SCAN", scan), TAKES_LIST, NULL, scan_data},
    {0x24, SCANNERS, CDB("SET WINDOW", set_window), TAKES_LIST, NULL, window_data},
    {0x25, SCANNERS, CDB("GET WINDOW", get_window), RETURNS,
     "[single=1?window {window_identifier}]", window_data},
    {0x28, SCANNERS, CDB("READ(10)", transfer_data), IN_BYTES, DATA_TYPE, .does = SCS_DOES_READ},
    {0x2a, SCANNERS, CDB("SEND(10)", transfer_data), OUT_BYTES, DATA_TYPE},
    {0x31, SCANNERS, CDB("OBJECT POSITION", object_position), NO_DATA,
     "{position_function}[ {count}]"},
    {0x34, SCANNERS, CDB("GET DATA BUFFER STATUS", buffer_status), RETURNS, "{wait?wait for data}",
     status_data},
    {0},
};
