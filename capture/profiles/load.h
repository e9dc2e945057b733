/* Finds the user's vendor profiles, the same way for every front end. */
#ifndef PROFILES_LOAD_H
#define PROFILES_LOAD_H

#include "io/problem.h"
#include "scsiscope/profile.h"

/*
 * The built-in profiles, then those in the "profiles" folder of the user's settings, in
 * $SCSISCOPE_PROFILES and in `paths`. A path is a file, or a folder of *.profile files. On a fault
 * it returns NULL, and `error` has the file, the line and the cause.
 */
scs_profiles *profiles_load(const char *const *paths, size_t count, char *error, size_t size);

typedef bool (*profile_file_fn)(void *context, const char *path, problem *why);

/* Calls `visit` with each of those files, in the order of loading, until it fails. */
bool profiles_each_file(const char *const *paths, size_t count, profile_file_fn visit,
                        void *context, problem *why);

#endif
