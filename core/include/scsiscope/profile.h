/* Vendor profiles: commands, pages and error codes that are read from text. See docs/commands.md.
 */
#ifndef SCSISCOPE_PROFILE_H
#define SCSISCOPE_PROFILE_H

#include "scsiscope/commands.h"

SCS_BEGIN_DECLS

#define SCS_MAX_PROFILES 64
#define SCS_MAX_PROFILE_TEXT (256U << 10)

/* A set of profiles. It must outlive the commands, requests and layouts that come from it. */
typedef struct scs_profiles scs_profiles;

/* The built-in ones. NULL if out of memory. */
scs_profiles *scs_profiles_new(void);
void scs_profiles_free(scs_profiles *set); /* accepts NULL */
/*
 * Adds the profile in `text`, which is preferred to the earlier ones and replaces one of its name.
 * That is the last part of `path`, without its extension. On failure the set is as it was, and
 * `error` has the path, the line and the cause.
 */
bool scs_profiles_add(scs_profiles *set, const char *path, const char *text, char *error,
                      size_t size);

/* NULL past the last. The first is the empty profile "none". */
const scs_profile *scs_profiles_at(const scs_profiles *set, size_t index);
/* In any letter case. NULL if there is none. */
const scs_profile *scs_profiles_named(const scs_profiles *set, const char *name);
/* The layouts of their fields, whose family is "vendor.NAME"; NULL past the last. */
const scs_layout *scs_profiles_layout_at(const scs_profiles *set, size_t index);

/* For NULL and for "none", these give NULL and SCS_UNKNOWN. */
const char *scs_profile_name(const scs_profile *profile);
int scs_profile_device_type(const scs_profile *profile);

/* Which profiles one logical unit has. Start with zeros. */
typedef struct {
    uint64_t sure; /* a bit for each profile of the set */
    uint64_t guessed;
    bool identified; /* it answered INQUIRY */
    bool forced;
} scs_profile_choice;

/*
 * The profile to read a command with; "none" if no other applies. Ask when its CDB is known, and
 * again when it is over, since the way its data moved may tell two vendors' commands apart.
 */
const scs_profile *scs_profiles_pick(const scs_profiles *set, const scs_profile_choice *choice,
                                     const scs_command *command);
/* Takes note of a command that is over and has its profile. */
void scs_profiles_learn(const scs_profiles *set, scs_profile_choice *choice,
                        const scs_command *command);
/* Only the profiles that are named so apply from now on. False if there is none of that name. */
bool scs_profiles_force(const scs_profiles *set, scs_profile_choice *choice, const char *name);

/* As scs_mode_walk(), with the profile's pages and the signed pages of the others in its set. */
void scs_profile_walk_mode(const scs_profile *profile, const uint8_t *data, size_t length,
                           const scs_mode_format *format, const scs_visitor *visitor);

SCS_END_DECLS

#endif
