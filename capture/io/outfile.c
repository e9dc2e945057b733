#include "io/outfile.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "os/files.h"

struct outfile {
    FILE *stream;
    char *path;
    char *temporary; /* NULL when writing directly */
    bool is_linked;  /* false while the file has no name */
};

/* The paths, each with its NUL. */
static struct {
    bool are_protected;
    size_t length;
    char paths[256 << 10];
} inputs;

void outfile_protect_inputs(void)
{
    inputs.are_protected = true;
}

void outfile_note_input(const char *path)
{
    size_t size = strlen(path) + 1;
    if (inputs.are_protected && size <= sizeof inputs.paths - inputs.length) {
        memcpy(inputs.paths + inputs.length, path, size);
        inputs.length += size;
    }
}

static bool spares_inputs(const char *path, problem *why)
{
    for (size_t at = 0; at < inputs.length; at += strlen(inputs.paths + at) + 1) {
        if (os_same_file(path, inputs.paths + at)) {
            return problem_set(
                why, "%s: the output would replace the input %s; name another file", path,
                strcmp(inputs.paths + at, "-") == 0 ? "on standard input" : inputs.paths + at);
        }
    }
    return true;
}

static file_kind kind_in(int descriptor)
{
    uint8_t head[FILE_KIND_HEAD];
    ssize_t length = pread(descriptor, head, sizeof head, 0);
    return length < 0 ? KIND_BINARY : file_kind_of(head, (size_t)length);
}

static bool may_write(const char *path, file_kind kind, problem *why)
{
    if (!spares_inputs(path, why)) {
        return false;
    }
    if (strcmp(path, "-") == 0 || os_kind_of(path) != OS_FILE) {
        return true;
    }
    int descriptor = os_open(path, O_RDONLY);
    file_kind old = kind_in(descriptor);
    if (descriptor >= 0) {
        close(descriptor);
    }
    return file_kind_may_replace(kind, old, path) ||
           problem_set(
               why,
               "%s: holds %s, and is not replaced with %s; name another file, or remove it first",
               path, file_kind_name(old), file_kind_name(kind));
}

int outfile_open_in_place(const char *path, file_kind kind, problem *why)
{
    if (!may_write(path, kind, why)) {
        return -1;
    }
    int descriptor = os_open(path, O_WRONLY | O_CREAT | O_TRUNC);
    if (descriptor < 0) {
        problem_set(why, "%s: cannot write: %s", path, strerror(errno));
    }
    return descriptor;
}

/*
 * A file without a name vanishes by itself if the program is killed. Where the file system has no
 * such files, a named one does.
 */
static int open_temporary(outfile *file)
{
    size_t size = strlen(file->path) + 32;
    file->temporary = malloc(size);
    if (!file->temporary) {
        errno = ENOMEM;
        return -1;
    }
    const char *slash = strrchr(file->path, '/');
    snprintf(file->temporary, size, "%.*s.", slash ? (int)(slash - file->path) + 1 : 0, file->path);
    int unnamed = os_open_unnamed(file->temporary);
    snprintf(file->temporary, size, "%s.%ld.part", file->path, (long)getpid());
    if (unnamed >= 0) {
        return unnamed;
    }
    int named = os_open(file->temporary, O_CREAT | O_EXCL | O_RDWR);
    file->is_linked = named >= 0;
    return named;
}

static int open_descriptor(outfile *file, const char *path)
{
    struct stat status;
    bool exists = stat(path, &status) == 0;
    /* Renaming onto a symbolic link would replace the link, not the file. */
    file->path = exists && S_ISREG(status.st_mode) ? realpath(path, NULL) : strdup(path);
    if (!file->path) {
        return -1;
    }
    if (strcmp(path, "-") == 0 || (exists && !S_ISREG(status.st_mode))) {
        return os_open(path, O_WRONLY);
    }
    if (exists && access(path, W_OK) != 0) {
        return -1;
    }
    int descriptor = open_temporary(file);
    if (descriptor >= 0 && exists) {
        fchmod(descriptor, status.st_mode & 0777);
    }
    return descriptor;
}

outfile *outfile_open(const char *path, problem *why)
{
    if (!spares_inputs(path, why)) {
        return NULL;
    }
    errno = ENOMEM;
    outfile *file = calloc(1, sizeof *file);
    int descriptor = file ? open_descriptor(file, path) : -1;
    if (descriptor >= 0) {
        file->stream = fdopen(descriptor, "wb");
        if (file->stream) {
            return file;
        }
        close(descriptor);
    }
    problem_set(why, "%s: cannot write: %s", path, strerror(errno));
    outfile_abandon(file);
    return NULL;
}

outfile *outfile_open_as(const char *path, file_kind kind, problem *why)
{
    return may_write(path, kind, why) ? outfile_open(path, why) : NULL;
}

FILE *outfile_stream(const outfile *file)
{
    return file->stream;
}

static bool put_in_place(outfile *file)
{
    if (!file->is_linked && !os_name_file(fileno(file->stream), file->temporary)) {
        return false;
    }
    file->is_linked = true;
    /* Network file systems report a full disk only now. */
    int closed = fclose(file->stream);
    file->stream = NULL;
    if (closed != 0 || rename(file->temporary, file->path) != 0) {
        return false;
    }
    file->is_linked = false;
    return true;
}

bool outfile_commit(outfile *file, problem *why)
{
    bool is_flushed = fflush(file->stream) == 0 && !ferror(file->stream);
    bool is_refused =
        is_flushed && file->temporary && !may_write(file->path, kind_in(fileno(file->stream)), why);
    bool done = is_flushed && !is_refused && (!file->temporary || put_in_place(file));
    if (!done && !is_refused) {
        problem_set(why, "%s: cannot write: %s", file->path, strerror(errno ? errno : EIO));
    }
    outfile_abandon(file);
    return done;
}

void outfile_abandon(outfile *file)
{
    if (!file) {
        return;
    }
    if (file->stream) {
        fclose(file->stream);
    }
    if (file->temporary && file->is_linked) {
        unlink(file->temporary);
    }
    free(file->temporary);
    free(file->path);
    free(file);
}
