/* Quantities and addresses as the reports word them. */
#ifndef REPORTS_WORDS_H
#define REPORTS_WORDS_H

#include <inttypes.h>

#include "base/text.h"
#include "scsiscope/analyzer.h"

enum { WORDS_SIZE = 48 };

/* Each gives text that lasts to the end of the enclosing block. */
#define BYTES_TEXT(bytes) words_bytes(bytes, "", (char[WORDS_SIZE]){0})   /* "4.10 kB" */
#define SPEED_TEXT(bytes) words_bytes(bytes, "/s", (char[WORDS_SIZE]){0}) /* "160 MB/s" */
#define ID_TEXT(id) words_id(id, (char[WORDS_SIZE]){0})                   /* "3", "?" */
#define LUN_TEXT(lun) words_lun(lun, (char[WORDS_SIZE]){0})               /* "0", "83220000h" */
#define CLOCK_TEXT(time_ps) words_clock(time_ps, (char[WORDS_SIZE]){0})   /* "1.250312 s" */
#define COUNT_TEXT(count, noun) words_count(count, noun, (char[WORDS_SIZE]){0}) /* "2 blocks" */

char *words_bytes(uint64_t bytes, const char *suffix, char *text);
char *words_id(int id, char *text);
char *words_lun(int64_t lun, char *text);
char *words_clock(uint64_t time_ps, char *text);
char *words_count(uint64_t count, const char *noun, char *text);

#endif
