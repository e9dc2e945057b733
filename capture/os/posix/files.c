#include "os/files.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

static bool identify(const char *path, int standard, struct stat *status)
{
    return (strcmp(path, "-") == 0 ? fstat(standard, status) : stat(path, status)) == 0 &&
           S_ISREG(status->st_mode);
}

bool os_same_file(const char *output, const char *input)
{
    struct stat first;
    struct stat second;
    return identify(output, STDOUT_FILENO, &first) && identify(input, STDIN_FILENO, &second) &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

int os_duplicate(int descriptor)
{
    return fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
}

void os_punch_hole(int descriptor, uint64_t offset, uint64_t length)
{
#ifdef __linux__
    (void)fallocate(descriptor, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, (off_t)offset,
                    (off_t)length);
#else
    (void)descriptor, (void)offset, (void)length;
#endif
}

#ifdef __APPLE__

typedef struct {
    os_read_fn read_some;
    void *context;
} cookie;

static int read_cookie(void *context, char *out, int size)
{
    const cookie *self = context;
    return (int)self->read_some(self->context, out, (size_t)size);
}

static int close_cookie(void *context)
{
    free(context);
    return 0;
}

FILE *os_stream_of(os_read_fn read_some, void *context)
{
    cookie *self = malloc(sizeof *self);
    FILE *stream = self ? funopen(self, read_cookie, NULL, NULL, close_cookie) : NULL;
    if (stream) {
        *self = (cookie){read_some, context};
    } else {
        free(self);
    }
    return stream;
}

#else

FILE *os_stream_of(os_read_fn read_some, void *context)
{
    return fopencookie(context, "rb", (cookie_io_functions_t){.read = read_some});
}

#endif

bool os_memory_open(os_memory *self)
{
    *self = (os_memory){0};
    self->stream = open_memstream(&self->text, &self->size);
    return self->stream != NULL;
}

const char *os_memory_take(os_memory *self, size_t *size)
{
    bool good = fflush(self->stream) == 0 && !ferror(self->stream);
    *size = good ? (size_t)ftell(self->stream) : 0;
    rewind(self->stream);
    return good ? self->text : NULL;
}

const char *os_temporary_folder(void)
{
    const char *folder = getenv("TMPDIR");
    return folder && *folder ? folder : "/tmp";
}

static bool users_folder(const char *variable, const char *in_home, char *path, size_t size)
{
    const char *named = getenv(variable);
    const char *home = getenv("HOME");
    if (named && *named == '/') {
        snprintf(path, size, "%s/scsiscope", named);
    } else if (home) {
        snprintf(path, size, "%s/%s/scsiscope", home, in_home);
    } else {
        errno = ENOENT;
        return false;
    }
    return true;
}

bool os_config_folder(char *path, size_t size)
{
    return users_folder("XDG_CONFIG_HOME", ".config", path, size);
}

bool os_cache_folder(char *path, size_t size)
{
    if (!users_folder("XDG_CACHE_HOME", ".cache", path, size)) {
        return false;
    }
    char parent[PATH_MAX];
    snprintf(parent, sizeof parent, "%.*s", (int)(strrchr(path, '/') - path), path);
    mkdir(parent, 0700);
    return mkdir(path, 0700) == 0 || errno == EEXIST;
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
#ifdef __linux__
    return access("/proc/self/fd", X_OK) == 0 ? os_open(folder, O_TMPFILE | O_RDWR) : -1;
#else
    (void)folder;
    return -1;
#endif
}

bool os_name_file(int descriptor, const char *path)
{
    char link[64];
    snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
    return linkat(AT_FDCWD, link, AT_FDCWD, path, AT_SYMLINK_FOLLOW) == 0;
}
