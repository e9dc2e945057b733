#include "live/series.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "os/files.h"

#define NUMBER_ROOM 24

static const char *base_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

static const char *ending(const char *path)
{
    const char *dot = strrchr(base_name(path), '.');
    return dot ? dot : path + strlen(path);
}

/* The name of the file at `index`, counting from 0. */
static char *name_at(const series *self, uint64_t index, char name[PATH_MAX])
{
    const char *end = ending(self->path);
    if (index == 0 && !self->numbered) {
        snprintf(name, PATH_MAX, "%s", self->path);
    } else {
        snprintf(name, PATH_MAX, "%.*s_%05" PRIu64 "%s", (int)(end - self->path), self->path,
                 self->first_number + index, end);
    }
    return name;
}

static uint64_t highest_number(const char *folder, const char *base)
{
    size_t stem = (size_t)(ending(base) - base);
    uint64_t highest = 0;
    DIR *files = opendir(folder);
    for (const struct dirent *file = NULL; files && (file = readdir(files));) {
        const char *name = file->d_name;
        if (strncmp(name, base, stem) == 0 && name[stem] == '_' &&
            isdigit((unsigned char)name[stem + 1])) {
            char *end = NULL;
            uint64_t number = strtoull(name + stem + 1, &end, 10);
            if (strcmp(end, base + stem) == 0 && number > highest && number < UINT64_MAX / 2) {
                highest = number;
            }
        }
    }
    if (files) {
        closedir(files);
    }
    return highest;
}

bool series_begin(series *self, const char *path, bool numbered, uint64_t keep, problem *why)
{
    *self = (series){.path = path, .numbered = numbered, .keep = keep};
    if (strlen(path) + NUMBER_ROOM > PATH_MAX) {
        return problem_set(why, "%.60s...: %s", path, strerror(ENAMETOOLONG));
    }
    const char *base = base_name(path);
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%.*s.", (int)(base - path), path);
    bool is_there = !numbered && (strcmp(path, "-") == 0 || access(path, W_OK) == 0);
    if (!is_there && access(folder, W_OK) != 0) {
        return problem_set(why, "%s: cannot write: %s", path, strerror(errno));
    }
    uint64_t highest = highest_number(folder, base);
    self->first_number = numbered || highest == 0 ? highest + 1 : highest;
    return true;
}

const char *series_next(series *self)
{
    if (self->keep && self->count >= self->keep) {
        unlink(name_at(self, self->count - self->keep, self->current));
    }
    return name_at(self, self->count++, self->current);
}

char *series_describe(const series *self, char *text, size_t size)
{
    uint64_t kept = self->keep && self->count > self->keep ? self->keep : self->count;
    char first[PATH_MAX];
    if (kept <= 1) {
        snprintf(text, size, "%s", self->current);
    } else {
        snprintf(text, size, "%s to %s (%" PRIu64 " files)",
                 name_at(self, self->count - kept, first), base_name(self->current), kept);
    }
    return text;
}
