#include <errno.h>
#include <io.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>
#include <winioctl.h>

#include "os/files.h"

int windows_fail(void)
{
    static const struct {
        DWORD code;
        int means;
    } causes[] = {{ERROR_FILE_NOT_FOUND, ENOENT},   {ERROR_PATH_NOT_FOUND, ENOENT},
                  {ERROR_INVALID_NAME, ENOENT},     {ERROR_ACCESS_DENIED, EACCES},
                  {ERROR_SHARING_VIOLATION, EBUSY}, {ERROR_DISK_FULL, ENOSPC},
                  {ERROR_WRITE_PROTECT, EROFS},     {ERROR_NOT_ENOUGH_MEMORY, ENOMEM}};
    DWORD code = GetLastError();
    errno = EIO;
    for (size_t i = 0; i < sizeof causes / sizeof causes[0]; i++) {
        errno = causes[i].code == code ? causes[i].means : errno;
    }
    return -1;
}

char *windows_slashes(char *path)
{
    for (char *at = path; at && (at = strchr(at, '\\'));) {
        *at = '/';
    }
    return path;
}

/* Without this a hole takes room on the disk. A file system that has no holes refuses it. */
static void allow_hole(HANDLE file, int64_t up_to)
{
    LARGE_INTEGER size;
    DWORD unused;
    if (GetFileSizeEx(file, &size) && up_to > size.QuadPart) {
        DeviceIoControl(file, FSCTL_SET_SPARSE, NULL, 0, NULL, 0, &unused, NULL);
    }
}

/* Windows moves the file's position even when it is given a place, so that is put back. */
static ssize_t transfer_at(int descriptor, void *bytes, size_t size, int64_t offset, bool writes)
{
    static SRWLOCK lock = SRWLOCK_INIT;
    HANDLE file = (HANDLE)_get_osfhandle(descriptor);
    OVERLAPPED place = {.Offset = (DWORD)offset, .OffsetHigh = (DWORD)(offset >> 32)};
    DWORD wanted = size < INT32_MAX ? (DWORD)size : INT32_MAX;
    DWORD done = 0;
    LARGE_INTEGER position = {0};
    AcquireSRWLockExclusive(&lock);
    SetFilePointerEx(file, position, &position, FILE_CURRENT);
    bool good = writes ? WriteFile(file, bytes, wanted, &done, &place)
                       : ReadFile(file, bytes, wanted, &done, &place);
    ssize_t result = good || GetLastError() == ERROR_HANDLE_EOF ? (ssize_t)done : windows_fail();
    SetFilePointerEx(file, position, NULL, FILE_BEGIN);
    ReleaseSRWLockExclusive(&lock);
    return result;
}

ssize_t pread(int descriptor, void *out, size_t size, int64_t offset)
{
    return transfer_at(descriptor, out, size, offset, false);
}

ssize_t pwrite(int descriptor, const void *bytes, size_t size, int64_t offset)
{
    allow_hole((HANDLE)_get_osfhandle(descriptor), offset);
    return transfer_at(descriptor, (void *)bytes, size, offset, true);
}

int windows_ftruncate(int descriptor, int64_t size)
{
    HANDLE file = (HANDLE)_get_osfhandle(descriptor);
    FILE_END_OF_FILE_INFO end = {.EndOfFile.QuadPart = size};
    allow_hole(file, size);
    return SetFileInformationByHandle(file, FileEndOfFileInfo, &end, sizeof end) ? 0
                                                                                 : windows_fail();
}

void os_punch_hole(int descriptor, uint64_t offset, uint64_t length)
{
    HANDLE file = (HANDLE)_get_osfhandle(descriptor);
    FILE_ZERO_DATA_INFORMATION hole = {.FileOffset.QuadPart = (int64_t)offset,
                                       .BeyondFinalZero.QuadPart = (int64_t)(offset + length)};
    DWORD unused;
    allow_hole(file, INT64_MAX);
    DeviceIoControl(file, FSCTL_SET_ZERO_DATA, &hole, sizeof hole, NULL, 0, &unused, NULL);
}

/* The C library's knows neither devices, nor a folder's name that ends in a slash. */
int windows_stat(const char *path, struct stat *status)
{
    *status = (struct stat){.st_mode = S_IFIFO};
    if (strncasecmp(path, "//./pipe/", 9) == 0) {
        return 0; /* opening it would use up its one connection */
    }
    HANDLE file = CreateFileA(path, 0, FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE, NULL,
                              OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS, NULL);
    if (file == INVALID_HANDLE_VALUE) {
        return windows_fail();
    }
    BY_HANDLE_FILE_INFORMATION facts;
    if (GetFileType(file) == FILE_TYPE_DISK && GetFileInformationByHandle(file, &facts)) {
        status->st_mode = facts.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY ? S_IFDIR : S_IFREG;
        status->st_size = (int64_t)facts.nFileSizeHigh << 32 | facts.nFileSizeLow;
    }
    CloseHandle(file);
    return 0;
}

/* The C library's refuses to replace a file. */
int windows_rename(const char *from, const char *to)
{
    return MoveFileExA(from, to, MOVEFILE_REPLACE_EXISTING) ? 0 : windows_fail();
}

/* A new file takes its rights from its folder. */
int fchmod(int descriptor, unsigned mode)
{
    (void)descriptor, (void)mode;
    return 0;
}

char *realpath(const char *path, char *resolved)
{
    return windows_slashes(_fullpath(resolved, path, PATH_MAX));
}

char *mkdtemp(char *pattern)
{
    return _mktemp(pattern) && mkdir(pattern) == 0 ? pattern : NULL;
}
