#include "os/thread.h"

#include <signal.h>
#include <time.h>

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
    pthread_condattr_setclock(&steady, CLOCK_MONOTONIC);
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
    struct timespec until = {(time_t)(deadline_ns / OS_SECOND), (long)(deadline_ns % OS_SECOND)};
    return (deadline_ns == OS_FOREVER
                ? pthread_cond_wait(&self->changed, &self->lock)
                : pthread_cond_timedwait(&self->changed, &self->lock, &until)) == 0;
}

bool os_thread_start(os_thread *thread, void *(*run)(void *context), void *context)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    bool started = pthread_create(thread, NULL, run, context) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return started;
}

void os_thread_join(os_thread thread)
{
    pthread_join(thread, NULL);
}
