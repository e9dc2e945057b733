/* This process: its signals, its standard streams, its libraries, and the programs that it runs. */
#ifndef OS_PROCESS_H
#define OS_PROCESS_H

#include <stdbool.h>
#include <stdio.h>

#ifdef _WIN32
#define OS_IS_WINDOWS true
#else
#define OS_IS_WINDOWS false
#endif

/*
 * First in main(). From then on a closed pipe or a file size limit is an error, not the end, and
 * the paths among the words have '/' between their parts.
 */
void os_begin(char **words);
/* From then on Ctrl-C and the like only make os_interrupted() true; a later one ends the process.
 */
void os_catch_interrupts(void);
bool os_interrupted(void);

bool os_is_terminal(FILE *stream);
/* The width of a terminal that understands escape sequences; 0 for anything else. */
unsigned os_terminal_columns(FILE *stream);
/* Whether standard output is a pipe that nobody reads any more. */
bool os_reader_left(void);
/* Whether a read of standard input would return at once, waiting so long for it. */
bool os_input_is_ready(int wait_ms);
void os_enlarge_input(int bytes); /* if it is a pipe that allows it */

bool os_is_root(void);
void os_own_path(char *path, size_t size);
/*
 * An argument of the program that has loaded this code, from 0; NULL past the last, or where the
 * system does not tell. It is good until the next call.
 */
const char *os_host_argument(int index);

typedef struct os_child os_child;

/*
 * Starts a program from the PATH, its errors discarded. `input` is its standard input, or -1 for
 * none. The caller reads and closes *output. NULL, with errno, if it did not start.
 */
os_child *os_spawn(const char *const *words, int input, int *output);
/* Waits for it, or first ends it. Returns its exit status; -1 if it was ended or crashed. */
int os_finish(os_child *child, bool end_it);
/* Runs one to its end, and keeps the start of its output. False if it did not start. */
bool os_run(const char *const *words, char *output, size_t size);
/* Shows a file in the user's browser, and does not wait for that. False if there is none. */
bool os_browse(const char *path);

/* NULL on failure, and os_library_error() says why. */
void *os_library_open(const char *name);
/* With a NULL library, among all that this process has loaded. */
void *os_library_symbol(void *library, const char *name);
const char *os_library_error(void);

#endif
