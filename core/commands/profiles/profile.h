/* A vendor profile: rows and tables like the standard ones, but made from text. */
#ifndef COMMANDS_PROFILES_PROFILE_H
#define COMMANDS_PROFILES_PROFILE_H

#include "commands/rows.h"
#include "scsiscope/profile.h"

enum { PROFILE_MAX_ENTRIES = 512 };

/* In `errors`, an additional sense code and its qualifier; a plain code is non-extended sense's. */
#define PROFILE_SENSE_CODE(asc, ascq) (0x10000U | (unsigned)(asc) << 8 | (ascq))

/* Which devices are taken to have the profile because they are sent one of its commands. */
typedef enum { TRAFFIC_ANY, TRAFFIC_ANONYMOUS, TRAFFIC_NEVER } profile_traffic;

typedef struct profile_page {
    struct profile_page *next;
    uint8_t code;
    const char *signature; /* or NULL: text in the page that shows whose it is */
    scs_layout layout;
} profile_page;

typedef struct profile_command {
    struct profile_command *next;
    scs_command_row row;
} profile_command;

/* An error's name, or a text to find in INQUIRY data. */
typedef struct profile_text {
    struct profile_text *next;
    uint32_t code;
    const char *text;
} profile_text;

struct scs_profile {
    const scs_profiles *set;
    char name[32];
    char family[40];
    int device_type; /* or SCS_UNKNOWN */
    profile_traffic traffic;
    bool is_sasi;
    bool is_strict; /* the bits of a CDB that no field names are zero */
    profile_command *commands;
    bool has_opcode[256]; /* every command is put to every profile, and nearly all are strangers */
    profile_page *pages;
    profile_text *identities;
    profile_text *errors;
    struct profile_block *blocks; /* all that it has allocated */
};

/* Fills in a profile that has its name. On failure it must still be released. */
bool profile_parse(scs_profile *self, const char *text, size_t *line, char *cause, size_t size);
/* Zeroed memory that lasts as long as the profile. */
void *profile_allocate(scs_profile *self, size_t size);

/* These accept a NULL profile, and give NULL if it has no such thing. */
const scs_command_row *profile_row(const scs_profile *self, const uint8_t *cdb, size_t length);
const scs_layout *profile_page_layout(const scs_profile *self, const uint8_t *buffer,
                                      const scs_mode_page *page);
const char *profile_error_name(const scs_profile *self, uint32_t code);

#endif
