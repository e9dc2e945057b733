/*
 * Functions of glibc that the C libraries of Windows and macOS lack. There, the build puts this
 * before every source file.
 */
#ifndef OS_MISSING_LIBC_H
#define OS_MISSING_LIBC_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#define fwrite_unlocked fwrite
#define fputs_unlocked fputs
#define fputc_unlocked fputc

static inline void *missing_memrchr(const void *bytes, int wanted, size_t length)
{
    while (length-- > 0) {
        if (((const unsigned char *)bytes)[length] == (unsigned char)wanted) {
            return (char *)bytes + length;
        }
    }
    return NULL;
}
#define memrchr missing_memrchr

#ifdef _WIN32

#undef putc_unlocked
#define putc_unlocked _putc_nolock
#define timegm _mkgmtime
FILE *os_temporary_stream(void); /* Windows' own is made in the drive's root, which few may do */
#define tmpfile os_temporary_stream

static inline void *memmem(const void *bytes, size_t length, const void *part, size_t size)
{
    for (size_t at = 0; at + size <= length; at++) {
        if (memcmp((const char *)bytes + at, part, size) == 0) {
            return (char *)bytes + at;
        }
    }
    return NULL;
}

static inline char *strcasestr(const char *text, const char *part)
{
    for (size_t size = strlen(part); strncasecmp(text, part, size) != 0; text++) {
        if (!*text) {
            return NULL;
        }
    }
    return (char *)text;
}

static inline char *strsep(char **rest, const char *separators)
{
    char *word = *rest;
    char *end = word ? strpbrk(word, separators) : NULL;
    *rest = end ? end + 1 : NULL;
    if (end) {
        *end = '\0';
    }
    return word;
}

static inline char *missing_strndup(const char *text, size_t most)
{
    size_t length = strnlen(text, most);
    char *copy = calloc(length + 1, 1);
    return copy ? memcpy(copy, text, length) : NULL;
}
#define strndup missing_strndup

#endif
#endif
