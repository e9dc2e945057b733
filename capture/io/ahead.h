/* Fills buffers on another thread while the caller works on earlier ones. */
#ifndef IO_AHEAD_H
#define IO_AHEAD_H

#include <stdbool.h>
#include <stddef.h>

/* Returns false when there is nothing more. All that it touches is its own until then. */
typedef bool (*ahead_fill)(void *context, void *buffer);

typedef struct ahead ahead;

#define AHEAD_MOST_THREADS 4 /* they fill faster than one thread decodes */
/* How many are worth starting on this machine; 0 if it has one core. */
unsigned ahead_thread_count(void);

/*
 * NULL if out of memory. The thread starts at the first take, and has `slots` buffers. With none,
 * or if no thread can be had, each take fills its own buffer: a read from a pipe could not be
 * called off.
 */
ahead *ahead_new(size_t buffer_size, unsigned slots, ahead_fill fill, void *context);
/* Starts the thread before the first take. */
void ahead_start(ahead *self);
/* The next buffer, good until the next call; NULL at the end. */
const void *ahead_take(ahead *self);
/* Gives that buffer back early, so that it is filled again meanwhile. */
void ahead_release(ahead *self);
void ahead_free(ahead *self); /* accepts NULL */

#endif
