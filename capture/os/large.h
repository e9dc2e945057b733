/* Buffers of megabytes, in huge pages: faulting small ones in can cost more than inflating. */
#ifndef OS_LARGE_H
#define OS_LARGE_H

#include <stdint.h>
#include <stdlib.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

#define HUGE_PAGE ((size_t)2 << 20)

typedef struct {
    uint8_t *bytes;   /* NULL if out of memory */
    void *allocation; /* to be freed */
} large_buffer;

static inline large_buffer large_allocate(size_t size)
{
    uint8_t *allocation = malloc(size + HUGE_PAGE);
    if (!allocation) {
        return (large_buffer){NULL, NULL};
    }
    uint8_t *bytes = allocation + -(uintptr_t)allocation % HUGE_PAGE;
#ifdef __linux__
    madvise(bytes, size - size % HUGE_PAGE, MADV_HUGEPAGE);
#endif
    return (large_buffer){bytes, allocation};
}

#endif
