#include "os/files.h"

#include <errno.h>
#include <io.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

static bool identify(const char *path, DWORD standard, BY_HANDLE_FILE_INFORMATION *facts)
{
    bool is_standard = strcmp(path, "-") == 0;
    if (!is_standard && os_kind_of(path) != OS_FILE) {
        return false;
    }
    HANDLE file = is_standard ? GetStdHandle(standard)
                              : CreateFileA(path, 0, FILE_SHARE_READ | FILE_SHARE_WRITE, NULL,
                                            OPEN_EXISTING, 0, NULL);
    bool known = GetFileType(file) == FILE_TYPE_DISK && GetFileInformationByHandle(file, facts);
    if (!is_standard) {
        CloseHandle(file);
    }
    return known;
}

bool os_same_file(const char *output, const char *input)
{
    BY_HANDLE_FILE_INFORMATION first;
    BY_HANDLE_FILE_INFORMATION second;
    return identify(output, STD_OUTPUT_HANDLE, &first) &&
           identify(input, STD_INPUT_HANDLE, &second) &&
           first.dwVolumeSerialNumber == second.dwVolumeSerialNumber &&
           first.nFileIndexHigh == second.nFileIndexHigh &&
           first.nFileIndexLow == second.nFileIndexLow;
}

int os_duplicate(int descriptor)
{
    return dup(descriptor);
}

FILE *os_temporary_stream(void)
{
    int descriptor = os_open_temporary();
    FILE *stream = descriptor >= 0 ? fdopen(descriptor, "w+b") : NULL;
    if (!stream && descriptor >= 0) {
        close(descriptor);
    }
    return stream;
}

FILE *os_stream_of(os_read_fn read_some, void *context)
{
    FILE *copy = os_temporary_stream();
    char block[65536];
    for (ssize_t got; copy && (got = read_some(context, block, sizeof block)) > 0;) {
        if (os_write_all(fileno(copy), block, (size_t)got) < (size_t)got) {
            fclose(copy);
            return NULL;
        }
    }
    if (copy) {
        lseek(fileno(copy), 0, SEEK_SET);
    }
    return copy;
}

/* Windows keeps a short-lived file in memory while it can. */
bool os_memory_open(os_memory *self)
{
    *self = (os_memory){.stream = os_temporary_stream()};
    return self->stream != NULL;
}

const char *os_memory_take(os_memory *self, size_t *size)
{
    bool good = fflush(self->stream) == 0 && !ferror(self->stream);
    *size = good ? (size_t)ftell(self->stream) : 0;
    rewind(self->stream);
    char *text = good ? realloc(self->text, *size + 1) : NULL;
    self->text = text ? text : self->text;
    return text && pread(fileno(self->stream), text, *size, 0) == (ssize_t)*size ? text : NULL;
}

static bool users_folder(const char *variable, char *path, size_t size)
{
    const char *folder = getenv(variable);
    snprintf(path, size, "%s/scsiscope", folder ? folder : "");
    windows_slashes(path);
    errno = ENOENT;
    return folder != NULL;
}

bool os_config_folder(char *path, size_t size)
{
    return users_folder("APPDATA", path, size);
}

bool os_cache_folder(char *path, size_t size)
{
    return users_folder("LOCALAPPDATA", path, size) && (mkdir(path) == 0 || errno == EEXIST);
}

const char *os_temporary_folder(void)
{
    const char *folder = getenv("TEMP");
    return folder && *folder ? folder : ".";
}

int os_open_temporary(void)
{
    char path[MAX_PATH];
    if (!GetTempFileNameA(os_temporary_folder(), "scs", 0, path)) {
        return windows_fail();
    }
    return os_open(path, O_RDWR | O_BINARY | O_TEMPORARY | _O_SHORT_LIVED);
}

int os_open_unnamed(const char *folder)
{
    (void)folder;
    return -1;
}

bool os_name_file(int descriptor, const char *path)
{
    (void)descriptor, (void)path;
    errno = ENOSYS;
    return false;
}
