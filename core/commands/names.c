/* The names of commands and of device types. */
#include <stdio.h>
#include <strings.h>

#include "commands/rows.h"

/* Commands that have no row, as they were all but never sent over a parallel bus. */
static const scs_value_name without_row[] = {
    {0x50, "XDWRITE(10)"},
    {0x7f, "VARIABLE LENGTH"},

    {0x82, "REGENERATE(16)"},
    {0x83, "EXTENDED COPY"},
    {0x84, "RECEIVE COPY RESULTS"},
    {0x86, "ACCESS CONTROL IN"},
    {0x87, "ACCESS CONTROL OUT"},
    {0x94, "ZBC OUT"},
    {0x95, "ZBC IN"},
    {0x9a, "WRITE STREAM(16)"},
    {0x9b, "READ BUFFER(16)"},
    {0x9c, "WRITE ATOMIC(16)"},
    {0x9d, "SERVICE ACTION BIDIRECTIONAL"},
    {0x9f, "SERVICE ACTION OUT(16)"},
    {0xab, "SERVICE ACTION IN(12)"},
    {0xbc, "SPARE IN"},
    {0, NULL},
};
/* And those whose opcodes a CD drive or a tape uses otherwise. */
static const scs_value_name of_arrays[] = {
    {0x51, "XPWRITE(10)"},
    {0x52, "XDREAD(10)"},
    {0x53, "XDWRITEREAD(10)"},
    {0x80, "XDWRITE EXTENDED(16)"},
    {0x81, "REBUILD(16)"},
    {0x92, "LOCK UNLOCK CACHE(16)"},
    {0xa9, "SERVICE ACTION OUT(12)"},
    {0xba, "REDUNDANCY GROUP IN"},
    {0xbb, "REDUNDANCY GROUP OUT"},
    {0xbd, "SPARE OUT"},
    {0xbe, "VOLUME SET IN"},
    {0xbf, "VOLUME SET OUT"},
    {0, NULL},
};

/* A type's first name is the one that is shown. */
static const scs_value_name device_types[] = {
    {0x00, "disk"},       {0x01, "tape"},
    {0x02, "printer"},    {0x03, "processor"},
    {0x04, "worm"},       {0x05, "cd"},
    {0x06, "scanner"},    {0x07, "optical"},
    {0x08, "changer"},    {0x09, "communications"},
    {0x0c, "array"},      {0x0d, "enclosure"},
    {0x04, "write-once"}, {0x05, "cdrom"},
    {0x05, "cd-rom"},     {0x05, "dvd"},
    {0x07, "mo"},         {0, NULL},
};

/* Hosts probe with the commands of other device types, and those keep their names. */
static const char *name_of(const scs_request *request)
{
    if (request->length == 0) {
        return "UNKNOWN COMMAND";
    }
    if (request->row) {
        return request->row->cdb.label;
    }
    bool is_array =
        request->device_type == 0x0c || (request->cdb[0] < 0xa0 && request->device_type == 0x00);
    const char *name = is_array ? scs_value_lookup(of_arrays, request->cdb[0]) : NULL;
    const scs_command_row *foreign =
        scs_request_read(request->cdb, request->length, SCS_UNKNOWN, NULL).row;
    if (!name && foreign && request->cdb[0] < 0xc0) {
        name = foreign->cdb.label;
    }
    return name ? name : scs_value_lookup(without_row, request->cdb[0]);
}

char *scs_request_name(const scs_request *request, char *text, size_t size)
{
    const char *name = name_of(request);
    if (name) {
        snprintf(text, size, "%s", name);
    } else {
        snprintf(text, size, "%s %02Xh", request->cdb[0] >= 0xc0 ? "VENDOR SPECIFIC" : "OPCODE",
                 request->cdb[0]);
    }
    return text;
}

char *scs_command_name(const uint8_t *cdb, size_t length, int device_type, char *text, size_t size)
{
    scs_request request = scs_request_read(cdb, length, device_type, NULL);
    return scs_request_name(&request, text, size);
}

const char *scs_device_type_name(int device_type)
{
    return scs_value_lookup(device_types, (uint64_t)device_type);
}

int scs_device_type_named(const char *name)
{
    for (const scs_value_name *type = device_types; type->name; type++) {
        if (strcasecmp(type->name, name) == 0) {
            return (int)type->value;
        }
    }
    uint64_t number;
    return read_integer(&name, &number) && !*name && number <= 0x1f ? (int)number : SCS_UNKNOWN;
}
