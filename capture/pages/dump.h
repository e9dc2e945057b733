/* Saved mode data: a raw reply, a hex dump, or what sg_modes and sdparm print in hex. */
#ifndef PAGES_DUMP_H
#define PAGES_DUMP_H

#include "io/problem.h"
#include "scsiscope/payload.h"

#define DUMP_MAX_FILE (4U << 20)
#define DUMP_MAX_BYTES (1U << 20)
#define DUMP_MAX_SECTIONS 4096

/* What the title above some bytes says they are. */
typedef enum { DUMP_UNTITLED, DUMP_HEADER, DUMP_DESCRIPTORS, DUMP_PAGES } dump_kind;

typedef struct {
    dump_kind kind;
    size_t size;      /* of the header, or of one descriptor; 0 if the title does not say */
    int page_control; /* or SCS_UNKNOWN */
    size_t line;      /* of its first byte; 0 in a raw file */
    size_t start;
    size_t length;
} dump_section;

typedef struct {
    uint8_t bytes[DUMP_MAX_BYTES];
    size_t length;
    dump_section sections[DUMP_MAX_SECTIONS];
    size_t section_count;
    int device_type; /* from sg_modes' first line; or SCS_UNKNOWN */
} dump;

/* The names of MODE SENSE's four page controls, by their codes. */
extern const char *const dump_page_controls[4];

/* These two keep the bytes before a fault. `name` is for messages, and `path` may be "-". */
bool dump_parse(dump *self, const char *text, const char *name, problem *why);
bool dump_read(dump *self, const char *path, bool is_raw, problem *why);

/*
 * Sets format->header_length and is_select to what fits the bytes best. False if nothing fits, or
 * two things do equally well.
 */
bool dump_guess_header(const uint8_t *bytes, size_t length, scs_mode_format *format);

#endif
