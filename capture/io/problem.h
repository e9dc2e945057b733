/* Why something failed, in words for the user: the file, the place and the cause. */
#ifndef IO_PROBLEM_H
#define IO_PROBLEM_H

#include <stdbool.h>

typedef struct {
    char text[2048];
} problem;

/* Sets the text: one line, control characters escaped. Returns false, to be passed on. */
bool problem_set(problem *why, const char *format, ...) __attribute__((format(printf, 2, 3)));

#endif
