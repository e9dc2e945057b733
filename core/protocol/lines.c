#include "scsiscope/lines.h"

const char *scs_line_name(scs_line line)
{
    static const char *const names[SCS_LINE_COUNT] = {
        "DB0",  "DB1",  "DB2",  "DB3",  "DB4",  "DB5",  "DB6",  "DB7",  "DB8",  "DB9",
        "DB10", "DB11", "DB12", "DB13", "DB14", "DB15", "DB16", "DB17", "DB18", "DB19",
        "DB20", "DB21", "DB22", "DB23", "DB24", "DB25", "DB26", "DB27", "DB28", "DB29",
        "DB30", "DB31", "DBP",  "DBP1", "DBP2", "DBP3", "BSY",  "SEL",  "ATN",  "RST",
        "IO",   "CD",   "MSG",  "REQ",  "ACK",  "REQQ", "ACKQ"};
    return (unsigned)line < SCS_LINE_COUNT ? names[line] : NULL;
}

const char *scs_status_text(scs_status status)
{
    switch (status) {
    case SCS_OK:
        return "no error";
    case SCS_NO_MEMORY:
        return "out of memory";
    case SCS_BAD_INPUT:
        return "bad input";
    case SCS_NEWER_VERSION:
        return "written by a later release of scsiscope";
    case SCS_NO_WIRING:
        return "the lines of the bus were not found";
    }
    return "unknown error";
}

const char *scs_version(void)
{
    return SCSISCOPE_VERSION;
}
