#include "os/files.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

os_kind os_kind_of(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0) {
        return OS_ABSENT;
    }
    return S_ISREG(status.st_mode) ? OS_FILE : S_ISDIR(status.st_mode) ? OS_FOLDER : OS_SPECIAL;
}

int os_open(const char *path, int flags)
{
    return strcmp(path, "-") != 0
               ? open(path, flags | O_CLOEXEC, 0666)
               : os_duplicate(flags & (O_WRONLY | O_RDWR) ? STDOUT_FILENO : STDIN_FILENO);
}

size_t os_write_all(int descriptor, const void *bytes, size_t length)
{
    size_t done = 0;
    while (done < length) {
        ssize_t step = write(descriptor, (const char *)bytes + done, length - done);
        if (step < 0 && errno != EINTR) {
            break;
        }
        done += step > 0 ? (size_t)step : 0;
    }
    return done;
}

void os_memory_close(os_memory *self)
{
    if (self->stream) {
        fclose(self->stream);
    }
    free(self->text);
}

bool os_cut(int descriptor, uint64_t size)
{
    return ftruncate(descriptor, (off_t)size) == 0 && lseek(descriptor, (off_t)size, SEEK_SET) >= 0;
}
