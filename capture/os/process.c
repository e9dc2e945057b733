#include "os/process.h"

#include <dlfcn.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/wait.h>

#include "os/files.h"
#include "os/thread.h"

static volatile sig_atomic_t interrupted;

void os_begin(void)
{
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

/* Another signal ends the process at once, unless it is an echo: timeout(1) sends each twice. */
static void on_signal(int number)
{
    static volatile uint64_t first_ns;
    if (!interrupted) {
        first_ns = os_steady_ns();
        interrupted = 1;
    } else if (os_steady_ns() - first_ns > OS_SECOND) {
        signal(number, SIG_DFL);
        raise(number);
    }
}

/* A signal that is ignored, as under nohup, stays so. */
void os_catch_interrupts(void)
{
    static const int endings[] = {SIGINT, SIGTERM, SIGHUP};
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigfillset(&action.sa_mask);
    for (size_t i = 0; i < sizeof endings / sizeof endings[0]; i++) {
        struct sigaction before;
        if (sigaction(endings[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN) {
            sigaction(endings[i], &action, NULL);
        }
    }
}

bool os_interrupted(void)
{
    return interrupted;
}

bool os_is_terminal(FILE *stream)
{
    return isatty(fileno(stream));
}

unsigned os_terminal_columns(FILE *stream)
{
    const char *kind = getenv("TERM");
    if (!os_is_terminal(stream) || (kind && strcmp(kind, "dumb") == 0)) {
        return 0;
    }
    struct winsize size = {0};
    return ioctl(fileno(stream), TIOCGWINSZ, &size) == 0 && size.ws_col > 1 ? size.ws_col : 80;
}

bool os_reader_left(void)
{
    struct pollfd output = {.fd = STDOUT_FILENO};
    return poll(&output, 1, 0) > 0 && output.revents & (POLLERR | POLLHUP);
}

bool os_input_is_ready(int wait_ms)
{
    return poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, wait_ms) > 0;
}

void os_enlarge_input(int bytes)
{
    (void)fcntl(STDIN_FILENO, F_SETPIPE_SZ, bytes);
}

bool os_is_root(void)
{
    return geteuid() == 0;
}

void os_own_path(char *path, size_t size)
{
    memset(path, 0, size);
    if (readlink("/proc/self/exe", path, size - 1) < 0) {
        snprintf(path, size, "scsiscope");
    }
}

bool os_run(const char *const *words, char *output, size_t size)
{
    int ends[2];
    output[0] = '\0';
    if (pipe2(ends, O_CLOEXEC) != 0) {
        return false;
    }
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    pid_t child;
    bool started = posix_spawnp(&child, words[0], &actions, NULL, (char **)words, environ) == 0;
    posix_spawn_file_actions_destroy(&actions);
    close(ends[1]);
    size_t used = 0;
    for (ssize_t step = 1; step > 0 && used + 1 < size;) {
        step = read(ends[0], output + used, size - 1 - used);
        used += step > 0 ? (size_t)step : 0;
    }
    output[used] = '\0';
    close(ends[0]);
    if (started) {
        waitpid(child, NULL, 0);
    }
    return started;
}

void *os_library_open(const char *name)
{
    return dlopen(name, RTLD_LAZY);
}

void *os_library_symbol(void *library, const char *name)
{
    return dlsym(library ? library : RTLD_DEFAULT, name);
}

const char *os_library_error(void)
{
    return dlerror();
}
