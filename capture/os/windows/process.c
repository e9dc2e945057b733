#include "os/process.h"

#include <errno.h>
#include <io.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

#include <shellapi.h>

#include "os/files.h"

#define COMMAND_LINE_SIZE 32768

static volatile LONG interrupted;
static UINT console_code_page;

static HANDLE handle_of(FILE *stream)
{
    return (HANDLE)_get_osfhandle(fileno(stream));
}

static void restore_console(void)
{
    fflush(stdout);
    SetConsoleOutputCP(console_code_page);
}

/* The program's manifest has already made its words and paths UTF-8. */
void os_begin(char **words)
{
    _fmode = O_BINARY;
    FILE *streams[] = {stdin, stdout, stderr};
    for (size_t i = 0; i < 3; i++) {
        setmode(fileno(streams[i]), O_BINARY);
    }
    /* Otherwise each character goes to a console by itself. */
    setvbuf(stdout, NULL, _IOFBF, 4096);
    console_code_page = GetConsoleOutputCP();
    SetConsoleOutputCP(CP_UTF8);
    atexit(restore_console);
    while (*words) {
        windows_slashes(*words++);
    }
}

/* A window that is closed ends the process when this returns; the files get some time first. */
static BOOL WINAPI on_control(DWORD kind)
{
    bool is_first = InterlockedExchange(&interrupted, 1) == 0;
    if (kind == CTRL_CLOSE_EVENT) {
        Sleep(4000);
    }
    return is_first;
}

void os_catch_interrupts(void)
{
    SetConsoleCtrlHandler(on_control, TRUE);
}

bool os_interrupted(void)
{
    return interrupted;
}

/* isatty() takes NUL for one. */
bool os_is_terminal(FILE *stream)
{
    DWORD mode;
    return GetConsoleMode(handle_of(stream), &mode);
}

unsigned os_terminal_columns(FILE *stream)
{
    HANDLE console = handle_of(stream);
    DWORD mode;
    CONSOLE_SCREEN_BUFFER_INFO screen;
    bool capable = GetConsoleMode(console, &mode) && GetConsoleScreenBufferInfo(console, &screen) &&
                   SetConsoleMode(console, mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING);
    return capable ? (unsigned)(screen.srWindow.Right - screen.srWindow.Left + 1) : 0;
}

/* A write to a pipe fails for no other reason. */
bool os_reader_left(void)
{
    return ferror(stdout) && GetFileType(handle_of(stdout)) == FILE_TYPE_PIPE;
}

/* A pipe cannot be waited for. Ctrl-C ends the program that fills it, and so the read. */
bool os_input_is_ready(int wait_ms)
{
    (void)wait_ms;
    return true;
}

void os_enlarge_input(int bytes)
{
    (void)bytes;
}

bool os_is_root(void)
{
    return false;
}

void os_own_path(char *path, size_t size)
{
    GetModuleFileNameA(NULL, path, (DWORD)size);
    windows_slashes(path);
}

const char *os_host_argument(int index)
{
    static char text[3 * COMMAND_LINE_SIZE];
    int count = 0;
    wchar_t **words = CommandLineToArgvW(GetCommandLineW(), &count);
    bool found = index >= 0 && index < count &&
                 WideCharToMultiByte(CP_UTF8, 0, words[index], -1, text, sizeof text, NULL, NULL);
    LocalFree(words);
    return found ? text : NULL;
}

struct os_child {
    HANDLE process;
};

/* Quotes each word as the C library will take it apart: backslashes count only before a quote. */
static bool join_words(const char *const *words, char line[COMMAND_LINE_SIZE])
{
    char *at = line;
    for (; *words; words++) {
        if ((size_t)(at - line) + 2 * strlen(*words) + 4 > COMMAND_LINE_SIZE) {
            return false;
        }
        *at++ = '"';
        for (const char *from = *words; *from; from++) {
            char after_backslashes = from[strspn(from, "\\")];
            if (after_backslashes == '"' || after_backslashes == '\0') {
                *at++ = '\\';
            }
            *at++ = *from;
        }
        *at++ = '"';
        *at++ = ' ';
    }
    *at = '\0';
    return true;
}

os_child *os_spawn(const char *const *words, int input, int *output)
{
    char line[COMMAND_LINE_SIZE];
    SECURITY_ATTRIBUTES inherited = {sizeof inherited, NULL, TRUE};
    STARTUPINFOA start = {.cb = sizeof start, .dwFlags = STARTF_USESTDHANDLES};
    HANDLE ours;
    os_child *child = malloc(sizeof *child);
    if (!child || !join_words(words, line) ||
        !CreatePipe(&ours, &start.hStdOutput, &inherited, 1 << 16)) {
        free(child);
        errno = ENOMEM;
        return NULL;
    }
    SetHandleInformation(ours, HANDLE_FLAG_INHERIT, 0);
    start.hStdError =
        CreateFileA("NUL", GENERIC_READ | GENERIC_WRITE, FILE_SHARE_READ | FILE_SHARE_WRITE,
                    &inherited, OPEN_EXISTING, 0, NULL);
    HANDLE self = GetCurrentProcess();
    DuplicateHandle(self, input < 0 ? start.hStdError : (HANDLE)_get_osfhandle(input), self,
                    &start.hStdInput, 0, TRUE, DUPLICATE_SAME_ACCESS);
    PROCESS_INFORMATION made;
    if (CreateProcessA(NULL, line, NULL, NULL, TRUE, 0, NULL, NULL, &start, &made)) {
        CloseHandle(made.hThread);
        child->process = made.hProcess;
        *output = _open_osfhandle((intptr_t)ours, O_RDONLY | O_BINARY);
    } else {
        windows_fail();
        CloseHandle(ours);
        free(child);
        child = NULL;
    }
    CloseHandle(start.hStdOutput);
    CloseHandle(start.hStdInput);
    CloseHandle(start.hStdError);
    return child;
}

int os_finish(os_child *child, bool end_it)
{
    DWORD status = MAXDWORD;
    if (end_it) {
        TerminateProcess(child->process, status);
    }
    WaitForSingleObject(child->process, INFINITE);
    GetExitCodeProcess(child->process, &status);
    CloseHandle(child->process);
    free(child);
    return status <= INT_MAX ? (int)status : -1;
}

bool os_browse(const char *path)
{
    char full[4 * MAX_PATH];
    return _fullpath(full, path, sizeof full) &&
           (intptr_t)ShellExecuteA(NULL, "open", full, NULL, NULL, SW_SHOWNORMAL) > 32;
}

void *os_library_open(const char *name)
{
    return LoadLibraryA(name);
}

/* Windows has no search of all libraries: for NULL, only the program itself is looked in. */
void *os_library_symbol(void *library, const char *name)
{
    return (void *)GetProcAddress(library ? library : GetModuleHandleA(NULL), name);
}

const char *os_library_error(void)
{
    windows_fail();
    return strerror(errno);
}
