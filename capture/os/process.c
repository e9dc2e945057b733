#include "os/process.h"

#include "os/files.h"

bool os_run(const char *const *words, char *output, size_t size)
{
    output[0] = '\0';
    int descriptor;
    os_child *child = os_spawn(words, -1, &descriptor);
    if (!child) {
        return false;
    }
    size_t used = 0;
    for (ssize_t step = 1; step > 0 && used + 1 < size;) {
        step = read(descriptor, output + used, size - 1 - used);
        used += step > 0 ? (size_t)step : 0;
    }
    output[used] = '\0';
    close(descriptor);
    os_finish(child, false);
    return true;
}
