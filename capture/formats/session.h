/* The description that sigrok's and DSView's archives have, in INI form. */
#ifndef FORMATS_SESSION_H
#define FORMATS_SESSION_H

#include "formats/reader.h"

#define MAX_SESSION_TEXT 65536

typedef struct {
    uint64_t version, device_mode, unit_size, probes, samples, blocks; /* 0 if not stated */
    uint64_t sample_rate;
    char capture_file[ENTRY_NAME_SIZE];
} session;

/* Reads the entry and names the channels. The first channel is "probe<first_probe>". */
bool session_read(reader *in, const char *entry_name, uint64_t first_probe, session *out);

#endif
