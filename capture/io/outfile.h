/*
 * An output file that appears whole or not at all: it is written beside its place and renamed.
 * "-" is standard output; it, pipes and devices are written directly.
 */
#ifndef IO_OUTFILE_H
#define IO_OUTFILE_H

#include <stdio.h>

#include "io/problem.h"

typedef struct outfile outfile;

outfile *outfile_open(const char *path, problem *why);
FILE *outfile_stream(const outfile *file);
/* Flushes, checks for earlier write errors, and puts the file in place. Frees it either way. */
bool outfile_commit(outfile *file, problem *why);
/* Leaves whatever was at the path before. Accepts NULL. */
void outfile_abandon(outfile *file);

/* Whether both paths name one existing file: an output must never replace its own input. */
bool outfile_is_same(const char *path, const char *other);

#endif
