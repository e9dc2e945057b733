/* The calls of os/files.h that Windows' C library lacks, or has with another meaning. */
#ifndef OS_WINDOWS_POSIX_CALLS_H
#define OS_WINDOWS_POSIX_CALLS_H

#include <stdint.h>
#include <sys/stat.h>
#include <unistd.h>

#define O_CLOEXEC O_NOINHERIT
#define O_NONBLOCK 0

ssize_t pread(int descriptor, void *out, size_t size, int64_t offset);
ssize_t pwrite(int descriptor, const void *bytes, size_t size, int64_t offset);
int fchmod(int descriptor, unsigned mode);
char *realpath(const char *path, char *resolved);
char *mkdtemp(char *pattern);

int windows_stat(const char *path, struct stat *status);
int windows_ftruncate(int descriptor, int64_t size);
int windows_rename(const char *from, const char *to);
#define _stat64(path, status) windows_stat(path, status) /* which stat stands for */
#undef ftruncate
#define ftruncate windows_ftruncate
#define rename windows_rename

/* Turns each backslash into a slash, which Windows takes too. */
char *windows_slashes(char *path);
/* Sets errno from GetLastError(), and returns -1. */
int windows_fail(void);

#endif
