/*
 * An output file that appears whole or not at all: it is written beside its place and renamed.
 * "-" is standard output; it, pipes and devices are written directly.
 *
 * It never takes the place of an input of this program, nor of a file of another kind. The kind is
 * told from the content when the file is committed, so that no caller can forget.
 */
#ifndef IO_OUTFILE_H
#define IO_OUTFILE_H

#include <stdio.h>

#include "io/file_kind.h"
#include "io/problem.h"

typedef struct outfile outfile;

outfile *outfile_open(const char *path, problem *why);
/* The same for a caller that knows the kind, and so is refused before it does the work. */
outfile *outfile_open_as(const char *path, file_kind kind, problem *why);
/* Under the same rules, for a live capture: the descriptor of the emptied file itself, or -1. */
int outfile_open_in_place(const char *path, file_kind kind, problem *why);
FILE *outfile_stream(const outfile *file);
/* Flushes, checks for earlier write errors, and puts the file in place. Frees it either way. */
bool outfile_commit(outfile *file, problem *why);
/* Leaves whatever was at the path before. Accepts NULL. */
void outfile_abandon(outfile *file);

/* Once, in a program that runs one command: from now on, inputs are remembered. */
void outfile_protect_inputs(void);
/* bytes_open() calls it. Whoever opens an input in another way must too. */
void outfile_note_input(const char *path);

#endif
