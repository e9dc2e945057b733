#include "profiles/load.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "io/textfile.h"
#include "os/files.h"

#define SUFFIX ".profile"

static bool add_file(void *set, const char *path, problem *why)
{
    char error[sizeof why->text];
    char *text = textfile_read(path, SCS_MAX_PROFILE_TEXT, why);
    bool good = text && (scs_profiles_add(set, path, text, error, sizeof error) ||
                         problem_set(why, "%s", error));
    free(text);
    return good;
}

static bool is_profile(const char *name)
{
    size_t length = strlen(name);
    return name[0] != '.' && length > strlen(SUFFIX) &&
           strcasecmp(name + length - strlen(SUFFIX), SUFFIX) == 0;
}

static int by_name(const void *one, const void *other)
{
    return strcmp(one, other);
}

/* In the order of their names, since the later of two profiles is preferred. */
static bool visit_folder(profile_file_fn visit, void *context, const char *path, problem *why)
{
    char names[SCS_MAX_PROFILES][256];
    size_t count = 0;
    DIR *folder = opendir(path);
    if (!folder) {
        return problem_set(why, "%s: %s", path, strerror(errno));
    }
    for (const struct dirent *entry; count < SCS_MAX_PROFILES && (entry = readdir(folder));) {
        if (is_profile(entry->d_name)) {
            snprintf(names[count++], sizeof names[0], "%.255s", entry->d_name);
        }
    }
    closedir(folder);
    qsort(names, count, sizeof names[0], by_name);
    bool good = true;
    for (size_t i = 0; good && i < count; i++) {
        char file[4400];
        snprintf(file, sizeof file, "%s/%.255s", path, names[i]);
        good = visit(context, file, why);
    }
    return good;
}

static bool visit_path(profile_file_fn visit, void *context, const char *path, problem *why)
{
    return os_kind_of(path) == OS_FOLDER ? visit_folder(visit, context, path, why)
                                         : visit(context, path, why);
}

static bool visit_usual(profile_file_fn visit, void *context, problem *why)
{
    char settings[4000];
    char path[4096];
    if (os_config_folder(settings, sizeof settings)) {
        snprintf(path, sizeof path, "%s/profiles", settings);
        if (os_kind_of(path) == OS_FOLDER && !visit_folder(visit, context, path, why)) {
            return false;
        }
    }
    for (const char *list = getenv("SCSISCOPE_PROFILES"); list && *list; list += *list != '\0') {
        int length = (int)strcspn(list, (char[]){OS_PATH_SEPARATOR, '\0'});
        snprintf(path, sizeof path, "%.*s", length, list);
        if (length > 0 && !visit_path(visit, context, path, why)) {
            return false;
        }
        list += length;
    }
    return true;
}

bool profiles_each_file(const char *const *paths, size_t count, profile_file_fn visit,
                        void *context, problem *why)
{
    bool good = visit_usual(visit, context, why);
    for (size_t i = 0; good && i < count; i++) {
        good = visit_path(visit, context, paths[i], why);
    }
    return good;
}

scs_profiles *profiles_load(const char *const *paths, size_t count, char *error, size_t size)
{
    problem why = {"out of memory"};
    scs_profiles *set = scs_profiles_new();
    if (!set || !profiles_each_file(paths, count, add_file, set, &why)) {
        snprintf(error, size, "%s", why.text);
        scs_profiles_free(set);
        return NULL;
    }
    return set;
}
