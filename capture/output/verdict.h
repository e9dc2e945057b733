/* The verdict as JSON. */
#ifndef OUTPUT_VERDICT_H
#define OUTPUT_VERDICT_H

#include "io/json.h"
#include "scsiscope/verdict.h"

/* One object, of type "verdict". */
void verdict_print_json(json_writer *out, const char *key, const scs_conclusion *conclusion);
/* One object, of type "finding", with its consequences if `conclusion` is not NULL. */
void verdict_print_group(json_writer *out, const char *key, const scs_finding_group *group,
                         const scs_conclusion *conclusion);

#endif
