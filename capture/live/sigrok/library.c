#include "live/sigrok/library.h"

#include <stdarg.h>
#include <string.h>

#include "live/sigrok.h"
#include "os/process.h"

sigrok_functions lib;

/* Drivers log from the thread that called them. */
static _Thread_local char errors[512];

static int on_log(void *context, int level, const char *format, va_list arguments)
{
    (void)context;
    size_t used = strlen(errors);
    if (level == SR_LOG_ERR && used + 3 < sizeof errors) {
        used += (size_t)snprintf(errors + used, 2, "%s", used ? " " : "");
        vsnprintf(errors + used, sizeof errors - used, format, arguments);
    }
    return SR_OK;
}

void sigrok_forget_errors(void)
{
    errors[0] = '\0';
}

bool sigrok_fail(problem *why, const char *format, ...)
{
    char text[sizeof why->text];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    return errors[0] ? problem_set(why, "%s (libsigrok: %s)", text, errors)
                     : problem_set(why, "%s", text);
}

static bool bind_all(void *handle)
{
    static const struct {
        const char *name;
        void *address;
    } symbols[] = {
#define SYMBOL(name) {#name, &lib.name},
        SIGROK_FUNCTIONS(SYMBOL)
#undef SYMBOL
    };
    for (size_t i = 0; i < sizeof symbols / sizeof symbols[0]; i++) {
        /* GLib's functions are found too: the search takes in what libsigrok depends on. */
        void *function = os_library_symbol(handle, symbols[i].name);
        if (!function) {
            return false;
        }
        memcpy(symbols[i].address, &function, sizeof function);
    }
    return true;
}

const char *sigrok_version(problem *why)
{
    /* The name that the linker would have recorded for these headers. */
    const int abi = SR_LIB_VERSION_CURRENT - SR_LIB_VERSION_AGE;
    char name[32];
    snprintf(name, sizeof name, "libsigrok.so.%d", abi);
    void *handle = os_library_open(name);
    if (!handle || !bind_all(handle)) {
        problem_set(why,
                    "libsigrok cannot be loaded (%s): install it (libsigrok%d) to drive logic "
                    "analyzers",
                    os_library_error(), abi);
        return NULL;
    }
    return lib.sr_package_version_string_get();
}

struct sr_context *sigrok_begin(problem *why)
{
    if (!sigrok_version(why)) {
        return NULL;
    }
    lib.sr_log_callback_set(on_log, NULL);
    struct sr_context *context = NULL;
    if (lib.sr_init(&context) != SR_OK) {
        sigrok_fail(why, "libsigrok cannot start");
        return NULL;
    }
    return context;
}

bool sigrok_lists_key(GArray *keys, uint32_t key)
{
    bool found = false;
    for (guint i = 0; keys && i < keys->len; i++) {
        found |= g_array_index(keys, uint32_t, i) == key;
    }
    if (keys) {
        lib.g_array_free(keys, TRUE);
    }
    return found;
}
