/* The commands of printers, processors and communications devices, which move plain bytes. */
#include "commands/rows.h"

static const scs_value_name format_types[] = {
    {0, "set form"}, {1, "set font"}, {2, "vendor specific"}, {0, NULL}};
static const scs_value_name next_form[] = {{255, "to the next form"}, {0, NULL}};

static const scs_field plain_6[] = {PLAIN_6};
static const scs_field format[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 2),
    BITS("format_type", "Format type", 1, 1, 0, .names = format_types),
    TRANSFER_LENGTH(2, 3),
    CONTROL(5),
};
static const scs_field bytes_6[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 0),
    TRANSFER_LENGTH(2, 3),
    CONTROL(5),
};
static const scs_field slew_and_print[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 1),
    FLAG("channel", "The value is a forms channel", 1, 0),
    NUMBER("slew_value", "Slew value", 2, 1, .names = next_form),
    TRANSFER_LENGTH(3, 2),
    CONTROL(5),
};
static const scs_field stop_print[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 1),
    FLAG("retain", "Retain", 1, 0),
    CODE("vendor_specific", "Vendor specific", 2, 1),
    RESERVED(3, 2),
    CONTROL(5),
};
static const scs_field send[] = {
    OPCODE_AND_LUN,
    RESERVED_BITS(1, 4, 1),
    FLAG("aen", "Asynchronous event notification (AEN)", 1, 0),
    TRANSFER_LENGTH(2, 3),
    CONTROL(5),
};
static const scs_field message_10[] = {
    OPCODE_AND_LUN, RESERVED_BITS(1, 4, 0),
    RESERVED(2, 2), NUMBER("stream_selection", "Stream selection", 4, 2),
    RESERVED(6, 1), TRANSFER_LENGTH(7, 2),
    CONTROL(9),
};
static const scs_field message_12[] = {
    OPCODE_AND_LUN,        RESERVED_BITS(1, 4, 0),
    RESERVED(2, 2),        NUMBER("stream_selection", "Stream selection", 4, 2),
    TRANSFER_LENGTH(6, 4), RESERVED(10, 1),
    CONTROL(11),
};

static const scs_field event[] = {
    RESERVED_BITS(0, 7, 6), FLAG("luntar", "A target routine (LUNTAR)", 0, 5),
    RESERVED_BITS(0, 4, 3), BITS("luntrn", "LUN or routine (LUNTRN)", 0, 2, 0),
    RESERVED(1, 3),         BYTES("sense_data", "Sense data", 4, 0),
};
static const data_table event_data[] = {
    {"event", LAYOUT("common", "Asynchronous event", event), "of LUN {luntrn}", .when = "aen=1"},
    {0}};

#define STREAM "[stream {stream_selection}]"

const scs_command_row stream_commands[] = {
    {0x04, PRINTERS, CDB("FORMAT", format), OUT_BYTES, "{format_type}"},
    {0x0a, PRINTERS, CDB("PRINT", bytes_6), OUT_BYTES},
    {0x0b, PRINTERS, CDB("SLEW AND PRINT", slew_and_print), OUT_BYTES,
     "{channel?channel|slew} {slew_value}"},
    {0x10, PRINTERS, CDB("SYNCHRONIZE BUFFER", plain_6), NO_DATA},
    {0x14, PRINTERS, CDB("RECOVER BUFFERED DATA", bytes_6), IN_BYTES},
    {0x1b, PRINTERS, CDB("STOP PRINT", stop_print), NO_DATA,
     "{retain?retain the buffer|discard the buffer}"},
    {0x08, PROCESSORS, CDB("RECEIVE", bytes_6), IN_BYTES, .does = SCS_DOES_READ},
    {0x0a, PROCESSORS, CDB("SEND", send), OUT_BYTES, "{aen?an asynchronous event}", event_data},
    {0x08, COMMUNICATORS, CDB("GET MESSAGE(6)", bytes_6), IN_BYTES, .does = SCS_DOES_READ},
    {0x0a, COMMUNICATORS, CDB("SEND MESSAGE(6)", bytes_6), OUT_BYTES},
    {0x28, COMMUNICATORS, CDB("GET MESSAGE(10)", message_10), IN_BYTES, STREAM,
     .does = SCS_DOES_READ},
    {0x2a, COMMUNICATORS, CDB("SEND MESSAGE(10)", message_10), OUT_BYTES, STREAM},
    {0xa8, COMMUNICATORS, CDB("GET MESSAGE(12)", message_12), IN_BYTES, STREAM,
     .does = SCS_DOES_READ},
    {0xaa, COMMUNICATORS, CDB("SEND MESSAGE(12)", message_12), OUT_BYTES, STREAM},
    {0},
};
