#include "os/files.h"

#include <errno.h>
#include <limits.h>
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

bool os_same_file(const char *output, const char *input)
{
    struct stat first;
    struct stat second;
    return stat(output, &first) == 0 && S_ISREG(first.st_mode) &&
           (strcmp(input, "-") == 0 ? fstat(STDIN_FILENO, &second) : stat(input, &second)) == 0 &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

int os_open(const char *path, int flags)
{
    return strcmp(path, "-") != 0
               ? open(path, flags | O_CLOEXEC, 0666)
               : os_duplicate(flags & (O_WRONLY | O_RDWR) ? STDOUT_FILENO : STDIN_FILENO);
}

int os_duplicate(int descriptor)
{
    return fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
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

bool os_cut(int descriptor, uint64_t size)
{
    return ftruncate(descriptor, (off_t)size) == 0 && lseek(descriptor, (off_t)size, SEEK_SET) >= 0;
}

FILE *os_stream_of(ssize_t (*read_some)(void *context, char *out, size_t size), void *context)
{
    return fopencookie(context, "rb", (cookie_io_functions_t){.read = read_some});
}

const char *os_temporary_folder(void)
{
    const char *folder = getenv("TMPDIR");
    return folder && *folder ? folder : "/tmp";
}

int os_open_temporary(void)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/scsiscope-XXXXXX", os_temporary_folder());
    int descriptor = mkostemp(path, O_CLOEXEC);
    if (descriptor >= 0) {
        unlink(path);
    }
    return descriptor;
}

int os_open_unnamed(const char *folder)
{
    return access("/proc/self/fd", X_OK) == 0 ? os_open(folder, O_TMPFILE | O_RDWR) : -1;
}

bool os_name_file(int descriptor, const char *path)
{
    char link[64];
    snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
    return linkat(AT_FDCWD, link, AT_FDCWD, path, AT_SYMLINK_FOLLOW) == 0;
}
