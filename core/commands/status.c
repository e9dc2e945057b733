/* The status byte, as SCSI and as SASI have it. */
#include <stdio.h>

#include "commands/profiles/profile.h"

static const scs_value_name statuses[] = {
    {0x00, "GOOD"},
    {0x02, "CHECK CONDITION"},
    {0x04, "CONDITION MET"},
    {0x08, "BUSY"},
    {0x10, "INTERMEDIATE"},
    {0x14, "INTERMEDIATE-CONDITION MET"},
    {0x18, "RESERVATION CONFLICT"},
    {0x22, "COMMAND TERMINATED"},
    {0x28, "TASK SET FULL"},
    {0x30, "ACA ACTIVE"},
    {0x40, "TASK ABORTED"},
    {0, NULL},
};

char *scs_scsi_status_name(uint8_t status, char *text, size_t size)
{
    const char *name = scs_value_lookup(statuses, status);
    if (name) {
        snprintf(text, size, "%s", name);
    } else {
        snprintf(text, size, "STATUS %02Xh", status);
    }
    return text;
}

/*
 * A SASI controller repeats the CDB's drive number in bits 7 to 5. SCSI-2 gave four of those values
 * other meanings, which need a host that names itself and tags or terminates its commands.
 */
int scs_command_status(const scs_command *command)
{
    int status = command->status;
    if (status < 0x20 || command->cdb_length < 2 || status >> 5 != command->cdb[1] >> 5 ||
        command->tag != SCS_UNKNOWN) {
        return status;
    }
    bool is_sasi = (command->profile && command->profile->is_sasi) ||
                   command->initiator == SCS_UNKNOWN || command->device_type == SCS_UNKNOWN ||
                   !scs_value_lookup(statuses, (uint64_t)status);
    return is_sasi ? status & 0x1f : status;
}

bool scs_command_succeeded(const scs_command *command)
{
    return (scs_command_status(command) & ~0x14) == 0 && command->failure_code <= 0;
}

char *scs_command_status_name(const scs_command *command, char *text, size_t size)
{
    char name[32];
    int status = scs_command_status(command);
    bool has_drive = status != command->status;
    text_line line = text_begin(text, size);
    if ((status & ~2) == 1 && (has_drive || (command->profile && command->profile->is_sasi))) {
        text_add(&line, "%sPARITY ERROR", status & 2 ? "CHECK CONDITION and " : "");
    } else {
        text_add(&line, "%s", scs_scsi_status_name((uint8_t)status, name, sizeof name));
    }
    if (has_drive) {
        text_add(&line, " (drive %d)", command->status >> 5);
    }
    return text;
}
