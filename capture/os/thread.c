#include "os/thread.h"

#include <sched.h>
#include <signal.h>
#include <time.h>
#include <unistd.h>

#define STACK_SIZE (8 << 20) /* Linux's; macOS would give a sixteenth of it */

static uint64_t read_ns(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * OS_SECOND + (uint64_t)now.tv_nsec;
}

uint64_t os_steady_ns(void)
{
    return read_ns(CLOCK_MONOTONIC);
}

uint64_t os_wall_ns(void)
{
    return read_ns(CLOCK_REALTIME);
}

void os_monitor_init(os_monitor *self)
{
    pthread_condattr_t steady;
    pthread_condattr_init(&steady);
#ifdef __linux__
    pthread_condattr_setclock(&steady, CLOCK_MONOTONIC);
#endif
    pthread_cond_init(&self->changed, &steady);
    pthread_condattr_destroy(&steady);
    pthread_mutex_init(&self->lock, NULL);
}

void os_monitor_destroy(os_monitor *self)
{
    pthread_cond_destroy(&self->changed);
    pthread_mutex_destroy(&self->lock);
}

void os_lock(os_monitor *self)
{
    pthread_mutex_lock(&self->lock);
}

void os_unlock(os_monitor *self)
{
    pthread_mutex_unlock(&self->lock);
}

void os_notify(os_monitor *self)
{
    pthread_cond_broadcast(&self->changed);
}

bool os_wait(os_monitor *self, uint64_t deadline_ns)
{
    if (deadline_ns == OS_FOREVER) {
        return pthread_cond_wait(&self->changed, &self->lock) == 0;
    }
#ifndef __linux__ /* the others wait by the wall clock */
    deadline_ns += os_wall_ns() - os_steady_ns();
#endif
    struct timespec until = {(time_t)(deadline_ns / OS_SECOND), (long)(deadline_ns % OS_SECOND)};
    return pthread_cond_timedwait(&self->changed, &self->lock, &until) == 0;
}

unsigned os_cpu_count(void)
{
#if defined __linux__
    cpu_set_t usable;
    long count = sched_getaffinity(0, sizeof usable, &usable) == 0 ? CPU_COUNT(&usable) : 1;
#elif defined _WIN32
    long count = pthread_num_processors_np();
#elif defined __EMSCRIPTEN__
    long count = 1;
#else
    long count = sysconf(_SC_NPROCESSORS_ONLN);
#endif
    return count > 1 ? (unsigned)count : 1;
}

bool os_thread_start(os_thread *thread, void *(*run)(void *context), void *context)
{
#if defined __EMSCRIPTEN__
    (void)thread, (void)run, (void)context;
    return false;
#elif defined _WIN32
    return pthread_create(thread, NULL, run, context) == 0;
#else
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    bool started = pthread_create(thread, &attributes, run, context) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    return started;
#endif
}

void os_thread_join(os_thread thread)
{
    pthread_join(thread, NULL);
}
