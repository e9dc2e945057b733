#include "os/process.h"

#include <dlfcn.h>
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#ifdef __APPLE__
#include <mach-o/dyld.h>
#endif

#include "os/files.h"
#include "os/thread.h"

static volatile sig_atomic_t interrupted;

void os_begin(char **words)
{
    (void)words;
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
#ifdef __linux__
    (void)fcntl(STDIN_FILENO, F_SETPIPE_SZ, bytes);
#else
    (void)bytes;
#endif
}

bool os_is_root(void)
{
    return geteuid() == 0;
}

void os_own_path(char *path, size_t size)
{
    memset(path, 0, size);
#ifdef __APPLE__
    bool known = _NSGetExecutablePath(path, &(uint32_t){(uint32_t)size}) == 0;
#else
    bool known = readlink("/proc/self/exe", path, size - 1) > 0;
#endif
    if (!known) {
        snprintf(path, size, "scsiscope");
    }
}

struct os_child {
    pid_t id;
};

/* A negative descriptor stands for /dev/null. */
static bool start(const char *const *words, int input, int output, pid_t *id)
{
#ifdef __EMSCRIPTEN__
    (void)words, (void)input, (void)output, (void)id;
    errno = ENOSYS;
    return false;
#else
    extern char **environ; // NOLINT(readability-redundant-declaration): only glibc declares it
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_RDWR, 0);
    posix_spawn_file_actions_adddup2(&actions, input < 0 ? STDERR_FILENO : input, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output < 0 ? STDERR_FILENO : output, STDOUT_FILENO);
    int error = posix_spawnp(id, words[0], &actions, NULL, (char **)words, environ);
    posix_spawn_file_actions_destroy(&actions);
    errno = error;
    return error == 0;
#endif
}

os_child *os_spawn(const char *const *words, int input, int *output)
{
    int ends[2];
    os_child *child = malloc(sizeof *child);
    if (!child || pipe(ends) != 0) {
        free(child);
        return NULL;
    }
    fcntl(ends[0], F_SETFD, FD_CLOEXEC);
    fcntl(ends[1], F_SETFD, FD_CLOEXEC);
    bool started = start(words, input, ends[1], &child->id);
    close(ends[1]);
    if (!started) {
        close(ends[0]);
        free(child);
        return NULL;
    }
    *output = ends[0];
    return child;
}

int os_finish(os_child *child, bool end_it)
{
    if (end_it) {
        kill(child->id, SIGKILL);
    }
    int status = 0;
    pid_t ended;
    do {
        ended = waitpid(child->id, &status, 0);
    } while (ended < 0 && errno == EINTR);
    free(child);
    return ended > 0 && WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

bool os_browse(const char *path)
{
#ifdef __APPLE__
    const char *opener = "open";
#else
    const char *opener = getenv("DISPLAY") || getenv("WAYLAND_DISPLAY") ? "xdg-open" : NULL;
#endif
    const char *chosen = getenv("BROWSER");
    pid_t id;
    return (chosen && start((const char *const[]){chosen, path, NULL}, -1, -1, &id)) ||
           (opener && start((const char *const[]){opener, path, NULL}, -1, -1, &id));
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
