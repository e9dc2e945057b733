#include "wiring/infer/byte_likelihood.h"

#include <string.h>

#include "base/bytes.h"
#include "wiring/infer/weights.h"

static void note_field(void *context, const scs_field_value *value)
{
    opcode_habit *habit = context;
    const char *key = value->field->key;
    if (value->field->kind == SCS_FIELD_RESERVED && value->field->bits >= 8) {
        habit->reserved |= ((1U << value->length) - 1) << value->offset;
    } else if (strcmp(key, "transfer_length") == 0 || strcmp(key, "allocation_length") == 0 ||
               strcmp(key, "parameter_list_length") == 0) {
        habit->length_offset = value->offset;
        habit->length_size = value->length;
    }
}

void likelihood_learn_opcodes(opcode_habit habits[256])
{
    for (int opcode = 0; opcode < 256; opcode++) {
        uint8_t cdb[16] = {(uint8_t)opcode};
        size_t length = scs_cdb_length(cdb, sizeof cdb);
        scs_request request = scs_request_read(cdb, length, 0 /* a disk */, NULL);
        request = request.row != NULL ? request : scs_request_read(cdb, length, SCS_UNKNOWN, NULL);
        habits[opcode] = (opcode_habit){length, request.does, request.info.movement,
                                        request.info.length_kind == SCS_LENGTH_BLOCKS};
        scs_request_walk(&request, &(scs_visitor){note_field, .context = &habits[opcode]});
    }
}

static double expect(bool met, double weight)
{
    return met ? weight : UNUSUAL_VALUE;
}

static bool is_one_of(uint8_t byte, const char *bytes)
{
    return byte != 0 && strchr(bytes, byte) != NULL;
}

static double among(uint8_t byte, const char *usual)
{
    return is_one_of(byte, usual) ? LIKELY_VALUE : ODD_VALUE;
}

double likelihood_of_ids(unsigned ids)
{
    int count = __builtin_popcount(ids);
    if (count == 2 && (ids & 0x80) != 0) {
        return LIKELY_VALUE; /* the host is nearly always ID 7 */
    }
    return count == 1 || count == 2 ? KNOWN_VALUE : WRONG_VALUE;
}

double likelihood_of_status(uint8_t status)
{
    if (status == 0x00 || status == 0x02) {
        return status == 0x00 ? THE_VALUE : LIKELY_VALUE;
    }
    /* SASI puts the LUN in bits 6-5. */
    bool rare = is_one_of(status, "\x04\x10\x14\x18\x22\x28\x30\x40\x20\x42\x60\x62");
    return status == 0x08 ? KNOWN_VALUE : (rare ? ODD_VALUE : WRONG_VALUE);
}

/* Each of these sets *size to the length of the message. */
static double extended_message(const uint8_t *bytes, size_t length, size_t *size)
{
    static const uint8_t lengths[] = {5, 3, 2, 2, 6};
    if (length < 4 || bytes[2] >= sizeof lengths || bytes[1] != lengths[bytes[2]] ||
        bytes[1] + 2U > length) {
        return WRONG_VALUE;
    }
    *size = bytes[1] + 2U;
    const char *periods = "\x08\x09\x0a\x0c\x19\x32";
    const char *offsets = "\x07\x08\x0f\x10\x1f\x3f\x7f";
    double header = 3 * LIKELY_VALUE;
    switch (bytes[2]) {
    case 0x01:
        return header + among(bytes[3], periods) + among(bytes[4], offsets);
    case 0x03:
        return header + expect(bytes[3] <= 2, bytes[3] == 1 ? THE_VALUE : KNOWN_VALUE);
    case 0x04:
        return header + among(bytes[3], periods) + expect(bytes[4] == 0, THE_VALUE) +
               among(bytes[5], offsets) + expect(bytes[6] <= 1, THE_VALUE) +
               among(bytes[7], "\x02\x03\x06\x07");
    default:
        return header;
    }
}

static double message(const uint8_t *bytes, size_t length, bool in, bool first, size_t *size)
{
    uint8_t code = bytes[0];
    *size = 1;
    if (code == 0x01) {
        return extended_message(bytes, length, size);
    }
    if (code >= 0x80) {
        if ((code & (in ? 0x78 : 0x38)) != 0) {
            return WRONG_VALUE;
        }
        return (first ? 0 : WRONG_VALUE) + ((code & 0x07) == 0 ? THE_VALUE : KNOWN_VALUE);
    }
    if (code >= 0x20 && code <= 0x23 && length >= 2) {
        *size = 2;
        return code == 0x23 ? expect(in && bytes[1] >= 1 && bytes[1] <= 3, 2 * LIKELY_VALUE)
                            : (code == 0x20 ? THE_VALUE : KNOWN_VALUE);
    }
    if (in && is_one_of(code, "\x02\x07")) {
        return LIKELY_VALUE;
    }
    return expect(is_one_of(code, in ? "\x03\x0a\x0b\x55" : "\x05\x06\x07\x08\x09\x0c\x0d\x0e\x17"),
                  KNOWN_VALUE);
}

double likelihood_of_messages(const uint8_t *bytes, size_t length, bool in, bool opens, bool closes)
{
    double bits = 0;
    size_t size = 1;
    for (size_t i = 0; i < length; i += size) {
        if (in && i + 1 == length && (bytes[i] == 0x00 || bytes[i] == 0x04)) {
            /* COMMAND COMPLETE or DISCONNECT */
            return bits + (closes ? THE_VALUE : KNOWN_VALUE);
        }
        bits += message(bytes + i, length - i, in, opens && i == 0, &size);
    }
    return bits + (in && closes ? UNUSUAL_VALUE : 0);
}

static double text_byte(uint8_t c)
{
    if (c == ' ') {
        return LIKELY_VALUE;
    }
    if ((c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '.' || c == '-' || c == 0) {
        return is_one_of(c, "JQXZ") ? 0 : KNOWN_VALUE;
    }
    return c >= 'a' && c <= 'z' ? 0 : (c > ' ' && c <= '~' ? UNUSUAL_VALUE : WRONG_VALUE);
}

/* The replies are read from a buffer that is long enough; `kept` says how much of it is real. */
static double inquiry_data(const likely_command *command)
{
    const uint8_t *data = command->data;
    if (command->data_kept < 5 || (command->cdb[1] & 0x01) != 0) {
        return 0;
    }
    bool usual_type = data[0] == 0 || data[0] == 5 || data[0] == 0x7f;
    double bits = usual_type ? LIKELY_VALUE : expect(data[0] < 0x0e, KNOWN_VALUE);
    bits += expect((data[1] & 0x7f) == 0, LIKELY_VALUE);
    bits += expect(data[2] <= 5, data[2] == 2 ? LIKELY_VALUE : KNOWN_VALUE);
    bits += expect((data[3] & 0xcf) <= 2, data[3] == 2 ? LIKELY_VALUE : KNOWN_VALUE);
    bits += data[4] == 0x1f || data[4] + 5U == command->data_length ? LIKELY_VALUE : ODD_VALUE;
    double text = 0;
    for (size_t i = 8; i < command->data_kept && i < 36; i++) {
        text += text_byte(data[i]);
    }
    /* Any one byte over and over is blanks under some order, but then so is the header. */
    return bits + (bits < 0 && text > -bits ? -bits : text);
}

static double sense_data(const likely_command *command)
{
    const uint8_t *data = command->data;
    if (command->data_kept < 8) {
        return 0;
    }
    double bits = expect((data[0] & 0x7f) == 0x70, THE_VALUE) + among(data[2], "\x02\x05\x06");
    bits += data[7] == 0x0a || data[7] + 8U == command->data_length ? LIKELY_VALUE : ODD_VALUE;
    const char *codes = "\x04\x11\x20\x21\x24\x25\x26\x28\x29\x2a\x3a";
    return bits + (command->data_kept > 12 ? among(data[12], codes) : 0);
}

static double block_size(size_t bytes)
{
    if (bytes == 512 || bytes == 2048) {
        return bytes == 512 ? THE_VALUE : LIKELY_VALUE;
    }
    return expect(bytes == 256 || bytes == 1024 || bytes == 2336 || bytes == 2352 || bytes == 4096,
                  KNOWN_VALUE);
}

/* `header` is 4 bytes for MODE SENSE(6) and 8 for MODE SENSE(10). */
static double mode_data(const likely_command *command, size_t header, bool sensed)
{
    const uint8_t *data = command->data;
    if (command->data_kept < header) {
        return 0;
    }
    size_t own = header / 4;
    size_t descriptors = data[header - 1];
    double bits =
        sensed ? (data[own - 1] + own == command->data_length ? LIKELY_VALUE : ODD_VALUE) : 0;
    bits += expect(descriptors == 0 || descriptors == 8, LIKELY_VALUE);
    size_t page = header + descriptors;
    if (descriptors == 8 && page <= command->data_kept) {
        bits += block_size((size_t)data[page - 2] << 8 | data[page - 1]);
    }
    if (page + 2 <= command->data_kept) {
        uint8_t asked = command->cdb[2] & 0x3f;
        bits += sensed && asked != 0x3f ? expect((data[page] & 0x3f) == asked, KNOWN_VALUE) : 0;
        bits += page + 2 + data[page + 1] == command->data_length ? LIKELY_VALUE : 0;
    }
    return bits;
}

static double reply(const likely_command *command, scs_purpose does)
{
    switch (does) {
    case SCS_DOES_REQUEST_SENSE:
        return sense_data(command);
    case SCS_DOES_INQUIRY:
        return inquiry_data(command);
    case SCS_DOES_MODE_SENSE:
    case SCS_DOES_MODE_SELECT:
        return mode_data(command, command->cdb_length == 6 ? 4 : 8, command->data_in);
    case SCS_DOES_READ_CAPACITY:
        return command->data_length == 8 && command->data_kept == 8
                   ? KNOWN_VALUE + block_size(load_big(command->data + 6, 2))
                   : WRONG_VALUE;
    default:
        return 0;
    }
}

/* Whether the CDB's length field agrees with what was moved. */
static double length_field(const likely_command *command, const opcode_habit *habit)
{
    uint64_t field = load_big(command->cdb + habit->length_offset, habit->length_size);
    size_t moved = command->data_length;
    if (habit->length_size == 0 || !command->data_whole) {
        return 0;
    }
    if (habit->counts_blocks) {
        field = field == 0 ? 256 : field;
        return block_size(moved % field == 0 ? moved / field : 0);
    }
    if (moved >= field && moved < field + command->width) {
        return THE_VALUE;
    }
    return moved < field ? ODD_VALUE : WRONG_VALUE;
}

static double opcode_weight(const opcode_habit *habit)
{
    static const double by_purpose[] = OPCODES_BY_PURPOSE;
    double weight = habit->does < COUNT_OF(by_purpose) ? by_purpose[habit->does] : 0;
    return habit->cdb_length > 10 ? weight / 4 : weight;
}

double likelihood_of_command(const likely_command *command, const opcode_habit *habit,
                             double *replies)
{
    const uint8_t *cdb = command->cdb;
    double novelty = command->opcode_seen_before ? 0 : 1;
    double shape = opcode_weight(habit);
    if (!command->cdb_whole || command->cdb_length < 6) {
        return command->cdb_whole ? 0 : novelty * shape / 2;
    }
    double bits = (cdb[command->cdb_length - 1] & 0x3c) == 0 ? CONTROL_BYTE : -CONTROL_BYTE;
    if (command->cdb_length != habit->cdb_length) {
        return bits +
               novelty * (habit->cdb_length == 0 && cdb[0] >= 0xc0 ? ODD_VALUE : WRONG_OPCODE);
    }
    if (habit->does == SCS_DOES_UNKNOWN) {
        return bits + novelty * UNUSUAL_VALUE;
    }
    for (size_t i = 1; i < command->cdb_length; i++) {
        shape += (habit->reserved >> i & 1) != 0 && cdb[i] != 0 ? WRONG_VALUE : 0;
    }
    if (command->data_length == 0) {
        return bits + novelty * shape;
    }
    if (habit->moves != SCS_MOVES_UNKNOWN &&
        habit->moves != (command->data_in ? SCS_MOVES_IN : SCS_MOVES_OUT)) {
        return bits + novelty * (shape + WRONG_OPCODE);
    }
    double of_reply = reply(command, habit->does);
    of_reply *=
        (of_reply < 0 ? GARBAGE_SHARE : 1) * (command->opcode_seen_before ? REPEAT_SHARE : 1);
    *replies += of_reply;
    return bits + novelty * shape + length_field(command, habit) + of_reply;
}

double likelihood_of_data(const uint8_t *bytes, size_t length)
{
    int points = 0;
    for (size_t i = 0; i < length; i++) {
        uint8_t c = bytes[i];
        int leading_zeros = __builtin_clz((unsigned)c << 24 | 1U << 23);
        points += leading_zeros + (c == ' ' || c == 0xff ? 3 : 0) + (c >= 'a' && c <= 'z');
    }
    return points;
}
