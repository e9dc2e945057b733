/* What the files about sense data share. */
#ifndef COMMANDS_SENSE_H
#define COMMANDS_SENSE_H

#include "commands/data.h"

extern const scs_value_name sense_keys[];
/* The error class and code of non-extended sense data, as one number. */
extern const scs_value_name sense_plain_errors[];

/* `profile` may be NULL. */
void sense_summarize(text_line *line, const uint8_t *sense, size_t length, int device_type,
                     const scs_profile *profile);

#endif
