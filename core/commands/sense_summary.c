/* Sense data in one line. */
#include <inttypes.h>
#include <string.h>

#include "commands/profiles/profile.h"
#include "commands/sense.h"

enum { VALID, INFORMATION, FILEMARK, EOM, ILI, ADDRESS_VALID, ADDRESS, KEY_COUNT };

/* Wherever the format keeps them. */
static void collect(void *context, const scs_field_value *value)
{
    static const char *const keys[KEY_COUNT] = {
        "valid", "information", "filemark", "eom", "ili", "address_valid", "logical_block_address"};
    scs_field_value *found = context;
    for (size_t i = 0; i < KEY_COUNT; i++) {
        if (strcmp(keys[i], value->field->key) == 0) {
            found[i] = *value;
        }
    }
}

static void add_plain(text_line *line, unsigned code, const scs_field_value *found,
                      const scs_profile *profile)
{
    const char *name = profile_error_name(profile, code);
    name = name ? name : scs_value_lookup(sense_plain_errors, code);
    if (code == 0) {
        text_add(line, "no error (non-extended sense)");
        return;
    }
    text_add(line, "%s%serror class %u, code %u (%02Xh)", name ? name : "", name ? ": " : "",
             code >> 4, code & 0x0f, code);
    if (found[ADDRESS_VALID].value && found[ADDRESS].field) {
        text_add(line, " at LBA %" PRIu64, found[ADDRESS].value);
    }
}

/* On a tape, and after a wrong length anywhere, the information is what was not transferred. */
static void add_information(text_line *line, uint8_t key, const scs_field_value *found,
                            int device_type)
{
    bool has_flag = found[FILEMARK].value || found[EOM].value || found[ILI].value;
    const scs_field_value *information = &found[INFORMATION];
    text_add(line, "%s%s%s", found[FILEMARK].value ? ", filemark" : "",
             found[EOM].value ? ", end of medium" : "",
             found[ILI].value ? ", incorrect length" : "");
    if (!found[VALID].value || !information->field) {
        return;
    }
    /* RECOVERED, MEDIUM and HARDWARE ERROR, and BLANK CHECK. */
    bool is_about_a_block = key == 0x1 || key == 0x3 || key == 0x4 || key == 0x8;
    if (has_flag || device_type == 0x01) {
        text_add(line, ", residue %" PRId64,
                 information->length == 4 ? (int32_t)information->value
                                          : (int64_t)information->value);
    } else if (is_about_a_block && payload_type_is_known(device_type) &&
               payload_type_in(device_type, MEDIA)) {
        text_add(line, " at LBA %" PRIu64, information->value);
    }
}

void sense_summarize(text_line *line, const uint8_t *sense, size_t length, int device_type,
                     const scs_profile *profile)
{
    scs_sense_info info = scs_sense_parse(sense, length);
    scs_field_value found[KEY_COUNT] = {{0}};
    scs_sense_walk(sense, length, &(scs_visitor){collect, .context = found});
    if (length == 0) {
        text_add(line, "no sense data");
    } else if (found[ADDRESS_VALID].field) {
        add_plain(line, sense[0] & 0x7fU, found, profile);
    } else if (!info.valid) {
        text_add(line, "sense data with response code %02Xh", sense[0] & 0x7fU);
    } else {
        text_add(line, "%s%s", sense[0] & 1 ? "deferred " : "",
                 scs_value_lookup(sense_keys, info.key));
        if (info.has_code) {
            char standard[128];
            const char *own = profile_error_name(profile, PROFILE_SENSE_CODE(info.asc, info.ascq));
            describe_sense_code((unsigned)info.asc << 8 | info.ascq, standard, sizeof standard);
            text_add(line, ": %s (%02Xh/%02Xh)", own ? own : standard, info.asc, info.ascq);
        }
        add_information(line, info.key, found, device_type);
    }
}

char *scs_sense_describe(const uint8_t *sense, size_t length, char *text, size_t size)
{
    return scs_command_describe_sense(&(scs_command){.device_type = SCS_UNKNOWN}, sense, length,
                                      text, size);
}

char *scs_command_describe_sense(const scs_command *command, const uint8_t *sense, size_t length,
                                 char *text, size_t size)
{
    text_line line = text_begin(text, size);
    sense_summarize(&line, sense, length, command->device_type, command->profile);
    return text;
}
