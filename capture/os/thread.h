/* Threads and clocks. WebAssembly has no threads: there, none starts and locks do nothing. */
#ifndef OS_THREAD_H
#define OS_THREAD_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

#define OS_MS UINT64_C(1000000) /* in nanoseconds */
#define OS_SECOND (1000 * OS_MS)
#define OS_FOREVER UINT64_MAX

uint64_t os_steady_ns(void);
uint64_t os_wall_ns(void); /* since 1970 */

/* A lock, and a condition to wait for under it. */
typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t changed;
} os_monitor;

void os_monitor_init(os_monitor *self);
void os_monitor_destroy(os_monitor *self);
void os_lock(os_monitor *self);
void os_unlock(os_monitor *self);
void os_notify(os_monitor *self); /* wakes all that wait */
/* May wake for no reason. False once os_steady_ns() has reached the deadline. */
bool os_wait(os_monitor *self, uint64_t deadline_ns);

unsigned os_cpu_count(void); /* those that this process may use */

typedef pthread_t os_thread;

/* The thread takes no signals: they go to the program's own, and interrupt no driver's calls. */
bool os_thread_start(os_thread *thread, void *(*run)(void *context), void *context);
void os_thread_join(os_thread thread);

#endif
