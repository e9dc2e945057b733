#include "live/sigrok/library.h"

#include <stdarg.h>
#include <string.h>

#include "live/sigrok.h"
#include "os/process.h"

sigrok_functions lib;

/* Drivers log from the thread that called them. */
static _Thread_local char errors[512];
static _Thread_local bool was_denied;
static _Thread_local char missing_firmware[96];

static int on_log(void *context, int level, const char *format, va_list arguments)
{
    (void)context;
    if (level > SR_LOG_WARN) {
        return SR_OK;
    }
    char text[sizeof errors];
    vsnprintf(text, sizeof text, format, arguments);
    /* A scan passes over a device that it may not open with no more than a warning. */
    was_denied |= strstr(text, "LIBUSB_ERROR_ACCESS") || strstr(text, "Permission denied");
    const char *resource = strstr(text, "Failed to open resource '");
    if (resource) {
        const char *name = strchr(resource, '\'') + 1;
        snprintf(missing_firmware, sizeof missing_firmware, "%.*s", (int)strcspn(name, "'"), name);
    }
    if (level == SR_LOG_ERR) {
        size_t used = strlen(errors);
        snprintf(errors + used, sizeof errors - used, "%s%s", used ? " " : "", text);
    }
    return SR_OK;
}

void sigrok_forget_errors(void)
{
    errors[0] = '\0';
}

bool sigrok_was_hindered(problem *why)
{
    if (was_denied) {
        problem_set(why,
                    "an analyzer is plugged in, but you have no permission to open it. "
                    "On USB: install libsigrok's udev rules (60-libsigrok.rules and 61-*), join "
                    "the group plugdev, log in again and replug it. On a serial port: join the "
                    "group dialout");
    } else if (missing_firmware[0]) {
        problem_set(
            why, "the analyzer needs the firmware file %s, which is missing. %s", missing_firmware,
            strncmp(missing_firmware, "fx2lafw", strlen("fx2lafw")) == 0
                ? "Install the package sigrok-firmware-fx2lafw"
                : "Extract it from its maker's software with sigrok-util's sigrok-fwextract "
                  "scripts, into ~/.local/share/sigrok-firmware");
    }
    return was_denied || missing_firmware[0];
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
        /* GLib's and libusb's functions are found too: the search takes in what libsigrok depends
         * on. */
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
