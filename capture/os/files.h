/*
 * Files. Paths are UTF-8 and files are binary on every system, and these calls of POSIX work on
 * each: close, read, write, pread, pwrite, lseek, ftruncate, fchmod, dup2, fdopen, fileno, stat,
 * fstat, access, realpath, rename, unlink, rmdir, opendir, mkdtemp. Failures set errno.
 */
#ifndef OS_FILES_H
#define OS_FILES_H

#include <dirent.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#ifdef _WIN32
#include "os/windows/posix_calls.h"
#define OS_PATH_SEPARATOR ';' /* in a list of paths */
#else
#define OS_PATH_SEPARATOR ':'
#endif

typedef enum { OS_ABSENT, OS_FILE, OS_FOLDER, OS_SPECIAL /* a pipe or device */ } os_kind;

os_kind os_kind_of(const char *path);
/* Whether both name one existing regular file. "-" is standard output or input. */
bool os_same_file(const char *output, const char *input);

/* open(2); "-" is a copy of standard input or output. Other programs do not inherit it. */
int os_open(const char *path, int flags);
int os_duplicate(int descriptor);
/* Returns how much was written: less than `length` only on failure. */
size_t os_write_all(int descriptor, const void *bytes, size_t length);
/* Shortens a file, and goes on writing at its new end. */
bool os_cut(int descriptor, uint64_t size);
/* Makes a part of a file read as zeros and take no room, where the system can. */
void os_punch_hole(int descriptor, uint64_t offset, uint64_t length);

/* Returns 0 at the end. */
typedef ssize_t (*os_read_fn)(void *context, char *out, size_t size);
/* A stream that reads through a function. On Windows it reads all at once, into a temporary file.
 */
FILE *os_stream_of(os_read_fn read_some, void *context);

/* A stream whose output is taken back piece by piece. It must not move while it is open. */
typedef struct {
    FILE *stream;
    char *text;
    size_t size;
} os_memory;

bool os_memory_open(os_memory *self);
/* What was written since the last call, without a final NUL. NULL on failure. */
const char *os_memory_take(os_memory *self, size_t *size);
void os_memory_close(os_memory *self);

/* The user's own folders for scsiscope, such as ~/.config/scsiscope. Only the cache is made. */
bool os_config_folder(char *path, size_t size);
bool os_cache_folder(char *path, size_t size);
const char *os_temporary_folder(void);
/* A file in that folder that is gone once it is closed. */
int os_open_temporary(void);
/* A file that vanishes with the program, unless os_name_file() is called. -1 where there is none.
 */
int os_open_unnamed(const char *folder);
bool os_name_file(int descriptor, const char *path);

#endif
