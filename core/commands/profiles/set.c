/* The set of profiles: the built-in ones, those that are added, and their memory. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "commands/profiles/profile.h"

struct scs_profiles {
    scs_profile *profiles[SCS_MAX_PROFILES];
    size_t count;
};

struct profile_block {
    struct profile_block *next;
    max_align_t contents[];
};

static const struct {
    const char *name;
    const char *text;
} builtins[] = {
    {"none", "traffic never"},
#include "builtin_profiles.inc"
};

void *profile_allocate(scs_profile *self, size_t size)
{
    struct profile_block *block = calloc(1, sizeof *block + size);
    if (!block) {
        return NULL;
    }
    block->next = self->blocks;
    self->blocks = block;
    return block->contents;
}

static void release(scs_profile *profile)
{
    while (profile && profile->blocks) {
        struct profile_block *block = profile->blocks;
        profile->blocks = block->next;
        free(block);
    }
    free(profile);
}

scs_profiles *scs_profiles_new(void)
{
    scs_profiles *set = calloc(1, sizeof *set);
    for (size_t i = 0; set && i < COUNT_OF(builtins); i++) {
        if (!scs_profiles_add(set, builtins[i].name, builtins[i].text, NULL, 0)) {
            scs_profiles_free(set);
            return NULL;
        }
    }
    return set;
}

void scs_profiles_free(scs_profiles *set)
{
    for (size_t i = 0; set && i < set->count; i++) {
        release(set->profiles[i]);
    }
    free(set);
}

/* The name is also part of Wireshark's filter names, so it is kept to plain characters. */
static void name_after(scs_profile *profile, const char *path)
{
    for (const char *at = path; *at; at++) {
        path = *at == '/' || *at == '\\' ? at + 1 : path;
    }
    text_line name = text_begin(profile->name, sizeof profile->name);
    text_line family = text_begin(profile->family, sizeof profile->family);
    text_add(&family, "vendor.");
    for (; *path && (*path != '.' || name.used == 0); path++) {
        int letter = (unsigned char)*path < 0x80 ? tolower(*path) : 0;
        text_add(&name, "%c", isalnum(letter) || letter == '_' ? letter : '-');
        text_add(&family, "%c", isalnum(letter) ? letter : '_');
    }
}

bool scs_profiles_add(scs_profiles *set, const char *path, const char *text, char *error,
                      size_t size)
{
    scs_profile *profile = calloc(1, sizeof *profile);
    char cause[200] = "out of memory";
    size_t line = 0;
    size_t place = 0;
    if (profile) {
        *profile = (scs_profile){set, .device_type = SCS_UNKNOWN};
        name_after(profile, path);
        while (place < set->count && strcmp(set->profiles[place]->family, profile->family) != 0) {
            place++;
        }
    }
    if (place == SCS_MAX_PROFILES) {
        TEXT_SET(cause, "more than the limit of %d profiles", SCS_MAX_PROFILES);
    } else if (profile && place == 0 && set->count > 0) {
        TEXT_SET(cause, "a profile cannot be named \"none\"");
    } else if (strlen(text) > SCS_MAX_PROFILE_TEXT) {
        TEXT_SET(cause, "is longer than the limit of %u bytes", SCS_MAX_PROFILE_TEXT);
    } else if (profile && profile_parse(profile, text, &line, cause, sizeof cause)) {
        release(set->profiles[place]);
        set->profiles[place] = profile;
        set->count += place == set->count;
        return true;
    }
    release(profile);
    text_line message = text_begin(error, size);
    text_add(&message, line ? "%s: line %zu" : "%s", path, line);
    text_add(&message, ": %s", cause);
    return false;
}

const scs_profile *scs_profiles_at(const scs_profiles *set, size_t index)
{
    return index < set->count ? set->profiles[index] : NULL;
}

const scs_profile *scs_profiles_named(const scs_profiles *set, const char *name)
{
    for (size_t i = 0; i < set->count; i++) {
        if (strcasecmp(set->profiles[i]->name, name) == 0) {
            return set->profiles[i];
        }
    }
    return NULL;
}

const scs_layout *scs_profiles_layout_at(const scs_profiles *set, size_t index)
{
    const scs_layout *found = NULL;
    for (size_t i = 0; !found && i < set->count; i++) {
        for (const profile_command *each = set->profiles[i]->commands; !found && each;
             each = each->next) {
            found = index-- == 0 ? &each->row.cdb : data_layout_at(each->row.data, &index);
        }
        for (const profile_page *page = set->profiles[i]->pages; !found && page;
             page = page->next) {
            found = index-- == 0 ? &page->layout : NULL;
        }
    }
    return found;
}

const char *scs_profile_name(const scs_profile *profile)
{
    return profile && profile != profile->set->profiles[0] ? profile->name : NULL;
}

int scs_profile_device_type(const scs_profile *profile)
{
    return profile ? profile->device_type : SCS_UNKNOWN;
}
