/* What a logical unit is: by the user's word, else by INQUIRY, else by the commands it obeys. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/text.h"
#include "device/device.h"

/* Direct access, write-once, optical memory, simplified and zoned: all are read as disks. */
#define DISK_TYPES (1U << 0x00 | 1U << 0x04 | 1U << 0x07 | 1U << 0x0e | 1U << 0x14)

/* The commonest of the types, but never a disk while it may be anything else. */
static int likeliest_type(uint32_t possible)
{
    static const uint8_t commonest[] = {0x00, 0x05, 0x01, 0x08, 0x06, 0x03, 0x07, 0x04, 0x02, 0x09};
    if ((possible & 1) && (possible & ~DISK_TYPES)) {
        return SCS_UNKNOWN;
    }
    for (size_t i = 0; i < COUNT_OF(commonest); i++) {
        if (possible >> commonest[i] & 1) {
            return commonest[i];
        }
    }
    return SCS_UNKNOWN;
}

/* The types that can have carried it out. A tape counts bytes where a disk counts blocks. */
static uint32_t types_obeying(const logical_unit *unit, const scs_command *command)
{
    if (unit->usual_types && command->cdb_length > 0 && command->cdb[0] == unit->usual_opcode &&
        !scs_profile_name(command->profile)) {
        return unit->usual_types;
    }
    uint32_t types = scs_command_types(command);
    uint64_t moved = command->data_in.length + command->data_out.length;
    if (moved == 0 || !(types >> TYPE_TAPE & 1)) {
        return types;
    }
    scs_cdb_info disk = scs_cdb_parse(command->cdb, command->cdb_length, TYPE_DISK);
    scs_cdb_info tape = scs_cdb_parse(command->cdb, command->cdb_length, TYPE_TAPE);
    bool counts_bytes = disk.is_block_io && disk.length > 0 &&
                        tape.length_kind != SCS_LENGTH_BLOCKS && moved == tape.length &&
                        moved % (128 * (uint64_t)disk.length) != 0;
    return counts_bytes ? types & ~(DISK_TYPES | 1U << TYPE_CD) : types;
}

void devices_fill(const devices *self, scs_command *command)
{
    if (!is_id(command->target) || !is_kept_lun(command->lun)) {
        return;
    }
    const device *target = &self->targets[command->target];
    const logical_unit *unit = &target->units[command->lun];
    command->device_type = unit->type;
    command->type_source = unit->source;
    command->profile =
        self->profiles ? scs_profiles_pick(self->profiles, &unit->profile, command) : NULL;
    if (unit->source == SCS_TYPE_UNKNOWN || unit->source == SCS_TYPE_INFERRED) {
        int type = scs_profile_device_type(command->profile);
        if (type == SCS_UNKNOWN && is_reliable(command)) {
            type = likeliest_type(types_obeying(unit, command) & ~unit->ruled_out);
        }
        command->device_type = type == SCS_UNKNOWN ? unit->type : type;
        command->type_source =
            command->device_type == SCS_UNKNOWN ? SCS_TYPE_UNKNOWN : SCS_TYPE_INFERRED;
    }
    if (command->block_size == 0 && command->status == SCS_UNKNOWN) {
        command->block_size = target->state.media[command->lun].block_size;
    }
    const last_command *before = device_previous(target, command);
    bool fetches =
        before && before->sense_waits && scs_request_of(command).does == SCS_DOES_REQUEST_SENSE;
    command->explains = fetches ? before->number : 0;
}

void identity_learn(const devices *self, logical_unit *unit, const scs_command *command,
                    const scs_request *request)
{
    if (self->profiles) {
        scs_profiles_learn(self->profiles, &unit->profile, command);
    }
    if (!is_reliable(command) || unit->source == SCS_TYPE_GIVEN) {
        return;
    }
    if ((request->does == SCS_DOES_INQUIRY || request->does == SCS_DOES_INQUIRY_PAGE) &&
        command->data_in.kept > 0) {
        unit->type = command->data_in.bytes[0] & 0x1f;
        unit->source = SCS_TYPE_FROM_INQUIRY;
        if (request->does == SCS_DOES_INQUIRY && command->data_in.kept > 1) {
            unit->is_fixed =
                command->data_in.bytes[0] == TYPE_DISK && !(command->data_in.bytes[1] & 0x80);
        }
    } else if (unit->source != SCS_TYPE_FROM_INQUIRY) {
        uint32_t types = types_obeying(unit, command);
        unit->ruled_out |= types & ~unit->ruled_out ? ~types : 0;
        if (request->info.is_block_io && command->cdb_length >= 10 && !(types >> TYPE_TAPE & 1) &&
            !scs_profile_name(command->profile)) {
            unit->usual_opcode = command->cdb[0];
            unit->usual_types = types;
        }
        unit->type = command->device_type;
        unit->source = command->type_source;
    }
}

/* Reads a number below `limit`, and the blanks around it; else gives SCS_UNKNOWN. */
static int read_number(const char **text, unsigned long limit)
{
    char *end;
    *text += strspn(*text, " \t");
    unsigned long number = strtoul(*text, &end, 10);
    bool fits = isdigit((unsigned char)**text) && number < limit;
    *text = end + strspn(end, " \t");
    return fits ? (int)number : SCS_UNKNOWN;
}

static bool set_unit(const devices *self, logical_unit *unit, const char *name)
{
    int type = scs_device_type_named(name);
    if (type == SCS_UNKNOWN) {
        return scs_profiles_force(self->profiles, &unit->profile, name);
    }
    unit->type = type;
    unit->source = SCS_TYPE_GIVEN;
    return true;
}

/* Returns what is wrong with it, or NULL. */
static const char *set_entry(devices *self, const char *entry)
{
    int id = read_number(&entry, SCS_MAX_IDS);
    bool has_lun = *entry == ':';
    entry += has_lun;
    int lun = has_lun ? read_number(&entry, DEVICE_LUNS) : 0;
    if (id == SCS_UNKNOWN || lun == SCS_UNKNOWN || *entry++ != '=') {
        return "write ID=TYPE or ID:LUN=TYPE, with an ID below 32 and a LUN below 64";
    }
    entry += strspn(entry, " \t");
    for (int last = has_lun ? lun : DEVICE_LUNS - 1; lun <= last; lun++) {
        if (!set_unit(self, &self->targets[id].units[lun], entry)) {
            return "that is neither a device type (disk, tape, printer, processor, worm, cd, "
                   "scanner, optical, changer, communications) nor the name of a profile";
        }
    }
    return NULL;
}

bool devices_set(devices *self, const char *text, char *error, size_t size)
{
    while (*(text += strspn(text, ", \t"))) {
        char entry[80];
        size_t length = strcspn(text, ",");
        size_t kept = lesser(length, sizeof entry - 1);
        while (isblank((unsigned char)text[kept - 1])) {
            kept--;
        }
        TEXT_SET(entry, "%.*s", (int)kept, text);
        const char *flaw = set_entry(self, entry);
        if (flaw) {
            snprintf(error, size, "'%s': %s", entry, flaw);
            return false;
        }
        text += length;
    }
    return true;
}
