/* Command and status names: libsgutils2's, spelt as the standards print them. */
#include "commands/rows.h"

#include <scsi/sg_lib.h>
#include <stdio.h>
#include <string.h>

/* SCSI-2 CD-ROM commands that the library lacks, or whose opcodes were later used again. */
static const scs_value_name cd_commands[] = {
    {0x44, "READ HEADER"},
    {0x48, "PLAY AUDIO TRACK/INDEX"},
    {0x49, "PLAY TRACK RELATIVE(10)"},
    {0, NULL},
};

static char *copy_in_capitals(const char *name, char *text, size_t size)
{
    size_t i = 0;
    for (; name[i] && i + 1 < size; i++) {
        text[i] = (char)(name[i] >= 'a' && name[i] <= 'z' ? name[i] - 'a' + 'A' : name[i]);
    }
    if (size > 0) {
        text[i] = '\0';
    }
    return text;
}

static void cut_at(char *name, const char *mark)
{
    char *found = strstr(name, mark);
    if (found) {
        *found = '\0';
    }
}

/* On a parallel bus, a device that is sent one of these is all but certainly a CD drive. */
static int likely_type(uint8_t opcode)
{
    bool is_cd = (opcode >= 0x42 && opcode <= 0x4b) || opcode == 0xbb || opcode == 0xbe;
    return is_cd ? 0x05 : 0x00;
}

char *scs_request_name(const scs_request *request, char *text, size_t size)
{
    const uint8_t *cdb = request->cdb;
    size_t length = request->length;
    int device_type = request->device_type;
    /* The library names the service actions that have no row, and tells UNMAP from a CD's 42h. */
    if (request->row && cdb[0] != 0x9e && cdb[0] != 0x42) {
        return copy_in_capitals(request->row->cdb.label, text, size);
    }
    if (length == 0) {
        return copy_in_capitals("UNKNOWN COMMAND", text, size);
    }
    if (cdb[0] >= 0xc0) {
        snprintf(text, size, "VENDOR SPECIFIC %02Xh", cdb[0]);
        return text;
    }
    int type = payload_type_is_known(device_type) ? device_type : likely_type(cdb[0]);
    const char *own = type == 0x05 ? scs_value_lookup(cd_commands, cdb[0]) : NULL;
    if (own) {
        return copy_in_capitals(own, text, size);
    }
    uint8_t padded[16] = {0}; /* the library reads a service action without asking for a length */
    memcpy(padded, cdb, lesser(length, sizeof padded));
    char name[128];
    sg_get_command_name(padded, type, sizeof name, name);
    if (strncmp(name, "Opcode=", 7) == 0 || strncmp(name, "Reserved [", 10) == 0) {
        snprintf(text, size, "OPCODE %02Xh", cdb[0]);
        return text;
    }
    cut_at(name, ",");
    cut_at(name, " service action=");
    return copy_in_capitals(name, text, size);
}

char *scs_command_name(const uint8_t *cdb, size_t length, int device_type, char *text, size_t size)
{
    scs_request request = scs_request_read(cdb, length, device_type, NULL);
    return scs_request_name(&request, text, size);
}

char *scs_scsi_status_name(uint8_t status, char *text, size_t size)
{
    char name[64];
    sg_get_scsi_status_str(status, sizeof name, name);
    /* The library drops bits 0 and 7, which SASI and SCSI-1 devices do use. */
    if ((status & 0x81) != 0 || strncmp(name, "Unknown", 7) == 0) {
        snprintf(text, size, "STATUS %02Xh", status);
        return text;
    }
    cut_at(name, " (obsolete)");
    return copy_in_capitals(name, text, size);
}

char *payload_sense_key_name(uint8_t key, char *text, size_t size)
{
    char name[64];
    sg_get_sense_key_str(key, sizeof name, name);
    cut_at(name, "(");
    return copy_in_capitals(name, text, size);
}

char *payload_sense_code_name(uint8_t asc, uint8_t ascq, char *text, size_t size)
{
    static const char prefix[] = "Additional sense: ";
    char name[160];
    sg_get_asc_ascq_str(asc, ascq, sizeof name, name);
    if (strncmp(name, prefix, sizeof prefix - 1) == 0) {
        snprintf(text, size, "%s", name + sizeof prefix - 1);
    } else {
        snprintf(text, size, "%s",
                 asc >= 0x80 || ascq >= 0x80 ? "Vendor specific" : "Unknown code");
    }
    return text;
}
