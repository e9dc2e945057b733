/* Sense data: fixed format, descriptor format, and the four bytes of SASI and SCSI-1. */
#include "commands/sense.h"

/* INFORMATION to BLOCK are in the order of their descriptor types, 00h to 05h. */
enum {
    NON_EXTENDED,
    FIXED,
    DESCRIBED,
    VENDOR,
    ANY_DESCRIPTOR,
    INFORMATION,
    COMMAND_SPECIFIC,
    KEY_SPECIFIC,
    FRU,
    STREAM,
    BLOCK,
    FIELD_POINTER,
    PROGRESS,
    RETRIES,
    OTHER_SPECIFIC,
    RESIDUE
};

static const scs_value_name response_codes[] = {
    {0x70, "current, fixed format"},
    {0x71, "deferred, fixed format"},
    {0x72, "current, descriptor format"},
    {0x73, "deferred, descriptor format"},
    {0x7f, "vendor specific"},
    {0, NULL},
};
static const scs_value_name descriptor_types[] = {
    {0x00, "information"},
    {0x01, "command-specific information"},
    {0x02, "sense key specific"},
    {0x03, "field replaceable unit"},
    {0x04, "stream commands"},
    {0x05, "block commands"},
    {0x09, "ATA status return"},
    {0x0a, "progress of another operation"},
    {0, NULL},
};
static const scs_value_name pointer_places[] = {
    {0, "in the parameter data"}, {1, "in the CDB"}, {0, NULL}};

static void describe_progress(uint64_t value, char *text, size_t size)
{
    snprintf(text, size, "%u%%", (unsigned)(value * 100 / 65536));
}

#define VALID(byte) FLAG("valid", "Information is valid (VALID)", byte, 7)
#define RESPONSE_CODE                                                                              \
    FIELD(CODE, "response_code", "Response code", 0, 0, 7, .names = response_codes)
#define SENSE_KEY(byte) FIELD(CODE, "sense_key", "Sense key", byte, 0, 4, .names = sense_keys)
#define SENSE_LENGTH NUMBER("additional_sense_length", "Additional sense length", 7, 1)
#define SENSE_CODES(byte)                                                                          \
    CODE("asc_ascq", "Additional sense", byte, 2, .describe = describe_sense_code),                \
        CODE("additional_sense_code", "Additional sense code", byte, 1),                           \
        CODE("additional_sense_code_qualifier", "Additional sense code qualifier", (byte) + 1, 1)
#define FRU_CODE(byte) CODE("field_replaceable_unit_code", "Field replaceable unit code", byte, 1)
#define ILI(byte) FLAG("ili", "Incorrect length (ILI)", byte, 5)
#define STREAM_FLAGS(byte)                                                                         \
    FLAG("filemark", "Filemark", byte, 7), FLAG("eom", "End of medium (EOM)", byte, 6), ILI(byte)
#define SKSV FLAG("sksv", "Sense-key specific bytes are valid (SKSV)", 0, 7)
#define DESCRIPTOR                                                                                 \
    CODE("descriptor_type", "Descriptor type", 0, 1, .names = descriptor_types),                   \
        NUMBER("additional_length", "Additional length", 1, 1)

static const scs_field non_extended[] = {
    FLAG("address_valid", "Address is valid", 0, 7),
    FIELD(CODE, "error", "Error", 0, 0, 7, .names = sense_plain_errors),
    BITS("error_class", "Error class", 0, 6, 4),
    BITS("error_code", "Error code", 0, 3, 0),
    BITS("vendor_unique", "Vendor unique (SASI: LUN)", 1, 7, 5),
    FIELD(NUMBER, "logical_block_address", "Logical block address", 1, 0, 21),
};
static const scs_field fixed[] = {
    VALID(0),
    RESPONSE_CODE,
    NUMBER("segment_number", "Segment number", 1, 1),
    STREAM_FLAGS(2),
    FLAG("sdat_ovfl", "Sense data overflow (SDAT_OVFL)", 2, 4),
    SENSE_KEY(2),
    NUMBER("information", "Information", 3, 4),
    SENSE_LENGTH,
    CODE("command_specific_information", "Command-specific information", 8, 4),
    SENSE_CODES(12),
    FRU_CODE(14),
};
static const scs_field described[] = {
    RESERVED_BITS(0, 7, 7), RESPONSE_CODE,
    RESERVED_BITS(1, 7, 4), SENSE_KEY(1),
    SENSE_CODES(2),         FLAG("sdat_ovfl", "Sense data overflow (SDAT_OVFL)", 4, 7),
    RESERVED_BITS(4, 6, 0), RESERVED(5, 2),
    SENSE_LENGTH,
};
static const scs_field vendor[] = {VALID(0), RESPONSE_CODE};
static const scs_field any_descriptor[] = {DESCRIPTOR};
static const scs_field information[] = {DESCRIPTOR, VALID(2), RESERVED_BITS(2, 6, 0),
                                        RESERVED(3, 1), NUMBER("information", "Information", 4, 8)};
static const scs_field command_specific[] = {
    DESCRIPTOR, RESERVED(2, 2),
    CODE("command_specific_information", "Command-specific information", 4, 8)};
static const scs_field key_specific[] = {DESCRIPTOR, RESERVED(2, 2)};
static const scs_field fru[] = {DESCRIPTOR, RESERVED(2, 1), FRU_CODE(3)};
static const scs_field stream[] = {DESCRIPTOR, RESERVED(2, 1), STREAM_FLAGS(3),
                                   RESERVED_BITS(3, 4, 0)};
static const scs_field block[] = {DESCRIPTOR, RESERVED(2, 1), RESERVED_BITS(3, 7, 6), ILI(3),
                                  RESERVED_BITS(3, 4, 0)};
static const scs_field field_pointer[] = {
    SKSV,
    BITS("c_d", "Where the field is (C/D)", 0, 6, 6, .names = pointer_places),
    RESERVED_BITS(0, 5, 4),
    FLAG("bpv", "Bit pointer is valid (BPV)", 0, 3),
    BITS("bit_pointer", "Bit pointer", 0, 2, 0),
    NUMBER("field_pointer", "Field pointer", 1, 2),
};
static const scs_field progress[] = {
    SKSV, RESERVED_BITS(0, 6, 0),
    NUMBER("progress_indication", "Progress indication", 1, 2, .describe = describe_progress)};
static const scs_field retries[] = {SKSV, RESERVED_BITS(0, 6, 0),
                                    NUMBER("actual_retry_count", "Actual retry count", 1, 2)};
static const scs_field other_specific[] = {
    SKSV, FIELD(CODE, "sense_key_specific", "Sense-key specific", 0, 0, 23)};

static const scs_field residue[] = {
    FIELD(SIGNED, "residue", "Residue: asked for, less done", 3, 0, 32)};

static const scs_layout layouts[] = {
    [NON_EXTENDED] = LAYOUT("sense", "Non-extended sense data (SASI, SCSI-1)", non_extended),
    [FIXED] = LAYOUT("sense", "Fixed-format sense data", fixed),
    [DESCRIBED] = LAYOUT("sense", "Descriptor-format sense data", described),
    [VENDOR] = LAYOUT("sense", "Sense data in another format", vendor),
    [ANY_DESCRIPTOR] = LAYOUT("sense", "Sense descriptor", any_descriptor),
    [INFORMATION] = LAYOUT("sense", "Information descriptor", information),
    [COMMAND_SPECIFIC] = LAYOUT("sense", "Command-specific descriptor", command_specific),
    [KEY_SPECIFIC] = LAYOUT("sense", "Sense-key specific descriptor", key_specific),
    [FRU] = LAYOUT("sense", "Field replaceable unit descriptor", fru),
    [STREAM] = LAYOUT("sense", "Stream commands descriptor", stream),
    [BLOCK] = LAYOUT("sense", "Block commands descriptor", block),
    [FIELD_POINTER] = LAYOUT("sense", "Sense-key specific bytes: field pointer", field_pointer),
    [PROGRESS] = LAYOUT("sense", "Sense-key specific bytes: progress", progress),
    [RETRIES] = LAYOUT("sense", "Sense-key specific bytes: retry count", retries),
    [OTHER_SPECIFIC] = LAYOUT("sense", "Sense-key specific bytes: other", other_specific),
    [RESIDUE] = LAYOUT("sense", "Information that is a residue", residue),
};

static const scs_layout *layout_at(size_t index)
{
    return index < COUNT_OF(layouts) ? &layouts[index] : NULL;
}

static int format_of(const uint8_t *sense)
{
    unsigned code = sense[0] & 0x7fU;
    if (code < 0x70) {
        return NON_EXTENDED;
    }
    if (code < 0x72) {
        return FIXED;
    }
    return code < 0x74 ? DESCRIBED : VENDOR;
}

/* A target may pad its sense data to the allocation length. */
static size_t declared_end(const uint8_t *sense, size_t length)
{
    return length < 8 ? length : lesser(length, 8U + sense[7]);
}

scs_sense_info scs_sense_parse(const uint8_t *sense, size_t length)
{
    scs_sense_info info = {0};
    int format = length > 0 ? format_of(sense) : VENDOR;
    size_t key_at = format == FIXED ? 2 : 1;
    size_t code_at = format == FIXED ? 12 : 2;
    if ((format != FIXED && format != DESCRIBED) || length <= key_at) {
        return info;
    }
    size_t end = declared_end(sense, length);
    info.valid = true;
    info.key = sense[key_at] & 0x0f;
    info.has_code = end > code_at;
    info.asc = info.has_code ? sense[code_at] : 0;
    info.ascq = end > code_at + 1 ? sense[code_at + 1] : 0;
    return info;
}

static const scs_layout *key_specific_layout(uint8_t key, uint8_t first)
{
    switch (first & 0x80 ? key : 0xff) {
    case 0x5: /* ILLEGAL REQUEST */
        return &layouts[FIELD_POINTER];
    case 0x0: /* NO SENSE */
    case 0x2: /* NOT READY */
        return &layouts[PROGRESS];
    case 0x1: /* RECOVERED, MEDIUM and HARDWARE ERROR */
    case 0x3:
    case 0x4:
        return &layouts[RETRIES];
    default:
        return &layouts[OTHER_SPECIFIC];
    }
}

/* Walks a layout, and the three sense-key specific bytes that follow it. Returns their end. */
static size_t walk_with_key_specific(const scs_layout *layout, const uint8_t *sense, size_t start,
                                     size_t end, const scs_visitor *visitor)
{
    size_t at = payload_covered(layout, start, end);
    scs_layout_walk(layout, sense, start, end, visitor);
    if (at + 3 > end || at != payload_covered(layout, start, SIZE_MAX)) {
        return at;
    }
    scs_layout_walk(key_specific_layout(scs_sense_parse(sense, end).key, sense[at]), sense, at,
                    at + 3, visitor);
    return at + 3;
}

static size_t walk_descriptors(const uint8_t *sense, size_t end, const scs_visitor *visitor)
{
    size_t at = payload_covered(&layouts[DESCRIBED], 0, end);
    scs_layout_walk(&layouts[DESCRIBED], sense, 0, end, visitor);
    while (at >= 8 && at + 2 <= end) {
        size_t next = lesser(at + 2 + sense[at + 1], end);
        int kind = sense[at] <= BLOCK - INFORMATION ? INFORMATION + sense[at] : ANY_DESCRIPTOR;
        payload_open(visitor, "descriptors", layouts[kind].label, true, at, next);
        if (kind == KEY_SPECIFIC) {
            at = walk_with_key_specific(&layouts[kind], sense, at, next, visitor);
            payload_walk_undecoded("sense", sense, at, next, visitor);
        } else {
            payload_walk_whole(&layouts[kind], sense, at, next, visitor);
        }
        payload_close(visitor);
        at = next;
    }
    return at;
}

void scs_sense_walk(const uint8_t *sense, size_t length, const scs_visitor *visitor)
{
    if (length == 0) {
        return;
    }
    int format = format_of(sense);
    size_t end = declared_end(sense, length);
    if (format == FIXED) {
        end = walk_with_key_specific(&layouts[FIXED], sense, 0, end, visitor);
        if (length > 2 && (sense[0] & 0x80) && (sense[2] & 0xe0)) {
            scs_layout_walk(&layouts[RESIDUE], sense, 0, length, visitor);
        }
        payload_walk_undecoded("sense", sense, end, length, visitor);
    } else if (format == DESCRIBED) {
        payload_walk_undecoded("sense", sense, walk_descriptors(sense, end, visitor), length,
                               visitor);
    } else {
        payload_walk_whole(&layouts[format], sense, 0, length, visitor);
    }
}

static void walk_data(const data_walk *walk, size_t length)
{
    payload_open(walk->visitor, "sense_data", "Sense data", false, 0, length);
    scs_sense_walk(walk->data, length, walk->visitor);
    payload_close(walk->visitor);
    if (walk->summary) {
        sense_summarize(walk->summary, walk->data, length, walk->request->device_type,
                        walk->request->profile);
    }
}

const data_table sense_data = {.walk = walk_data, .layout_at = layout_at};
