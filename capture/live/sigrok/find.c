#include <string.h>
#include <strings.h>

#include "live/sigrok.h"
#include "live/sigrok/devices.h"

#define MAX_DEVICES 32

typedef struct {
    size_t count;
    struct sr_dev_inst *devices[MAX_DEVICES];
    unsigned numbers[MAX_DEVICES];
} found_devices;

static bool is_kind(const struct sr_dev_driver *driver, uint32_t kind)
{
    return sigrok_lists_key(lib.sr_dev_options(driver, NULL, NULL), kind);
}

/*
 * Given no connection, the SCPI drivers (every oscilloscope with logic inputs) broadcast on the LAN
 * and write to serial ports. The other logic drivers then only look at USB descriptors, or find
 * nothing.
 */
static bool needs_connection(const struct sr_dev_driver *driver)
{
    return !is_kind(driver, SR_CONF_DEMO_DEV) &&
           (is_kind(driver, SR_CONF_OSCILLOSCOPE) ||
            sigrok_lists_key(lib.sr_driver_scan_options_list(driver), SR_CONF_SERIALCOMM));
}

/* ftdi-la takes any FTDI chip for an analyzer, such as the serial cable to the device under test.
 */
static bool is_scanned_unasked(const struct sr_dev_driver *driver)
{
    return is_kind(driver, SR_CONF_LOGIC_ANALYZER) && !is_kind(driver, SR_CONF_DEMO_DEV) &&
           !needs_connection(driver) && strcmp(driver->name, "ftdi-la") != 0;
}

static void scan(struct sr_context *context, struct sr_dev_driver *driver, const char *connection,
                 found_devices *found)
{
    sigrok_forget_errors();
    if (lib.sr_driver_init(context, driver) != SR_OK) {
        return;
    }
    struct sr_config option = {.key = SR_CONF_CONN};
    GSList options = {.data = &option};
    if (connection) {
        option.data = lib.g_variant_ref_sink(lib.g_variant_new("s", connection));
    }
    GSList *devices = lib.sr_driver_scan(driver, connection ? &options : NULL);
    unsigned number = 0;
    for (const GSList *item = devices; item && found->count < MAX_DEVICES; item = item->next) {
        found->devices[found->count] = item->data;
        found->numbers[found->count++] = ++number;
    }
    lib.g_slist_free(devices);
    if (connection) {
        lib.g_variant_unref(option.data);
    }
}

static struct sr_dev_driver *driver_named(struct sr_context *context, const char *name,
                                          problem *why)
{
    char known[1024] = "";
    for (struct sr_dev_driver **each = lib.sr_driver_list(context); *each; each++) {
        if (is_kind(*each, SR_CONF_LOGIC_ANALYZER)) {
            if (strcasecmp((*each)->name, name) == 0) {
                return *each;
            }
            size_t used = strlen(known);
            snprintf(known + used, sizeof known - used, ", %s", (*each)->name);
        }
    }
    problem_set(why, "there is no logic analyzer driver '%s'; there are stdin, emulator%s", name,
                known);
    return NULL;
}

static bool find_all(struct sr_context *context, const char *name, const char *connection,
                     found_devices *found, problem *why)
{
    if (!name) {
        if (connection) {
            return problem_set(why, "--connection needs --driver");
        }
        for (struct sr_dev_driver **each = lib.sr_driver_list(context); *each; each++) {
            if (is_scanned_unasked(*each)) {
                scan(context, *each, NULL, found);
            }
        }
        return true;
    }
    struct sr_dev_driver *driver = driver_named(context, name, why);
    if (!driver) {
        return false;
    }
    if (!connection && needs_connection(driver)) {
        return problem_set(why,
                           "%s needs --connection, such as /dev/ttyACM0 or tcp-raw/HOST/PORT: "
                           "serial ports and the network are not searched",
                           driver->name);
    }
    /* ipdbg-la reads past the end of a connection that has fewer parts. */
    if (connection && strcmp(driver->name, "ipdbg-la") == 0 &&
        strchr(connection, '/') == strrchr(connection, '/')) {
        return problem_set(why, "%s takes --connection tcp/HOST/PORT", driver->name);
    }
    scan(context, driver, connection, found);
    if (found->count > 0 || sigrok_was_hindered(why)) {
        return found->count > 0;
    }
    return connection ? sigrok_fail(why, "%s finds no device at %s", driver->name, connection)
                      : sigrok_fail(why, "%s finds no device: plug it in, or give its --connection",
                                    driver->name);
}

typedef struct {
    const live_request *request;
    char connection[16];  /* of the device that the request gives by its number */
    const char *undriven; /* the title of one that libsigrok lacks */
} plugged_in;

static void note_plugged_in(void *context, const sigrok_device *device)
{
    plugged_in *self = context;
    if (!device->driver) {
        self->undriven = device->title;
    } else if (device->number == self->request->device &&
               strcmp(device->driver, self->request->driver) == 0) {
        snprintf(self->connection, sizeof self->connection, "%s", device->connection);
    }
}

/* Given a connection, a driver leaves its other devices alone. Not every driver takes one. */
static bool takes_connection(struct sr_context *context, const char *name, problem *why)
{
    const struct sr_dev_driver *driver = driver_named(context, name, why);
    return driver && sigrok_lists_key(lib.sr_driver_scan_options_list(driver), SR_CONF_CONN);
}

struct sr_dev_inst *sigrok_find(struct sr_context *context, const live_request *request,
                                problem *why)
{
    plugged_in usb = {.request = request};
    if (!request->connection) {
        sigrok_glance(note_plugged_in, &usb, why);
    }
    bool by_address = usb.connection[0] && takes_connection(context, request->driver, why);
    unsigned number = by_address ? 1 : request->device;
    found_devices found = {0};
    bool searched = find_all(context, request->driver,
                             by_address ? usb.connection : request->connection, &found, why);
    if (found.count == 0) {
        if (sigrok_was_hindered(why)) {
            return NULL;
        }
        if (usb.undriven && (!request->driver || strstr(request->driver, "dslogic"))) {
            problem_set(why, "a %s is plugged in, but " SIGROK_USE_DSVIEW, usb.undriven);
        } else if (searched) {
            problem_set(why, "no logic analyzer is found on USB: plug one in, name another with "
                             "--driver and --connection, or try '--driver emulator'");
        }
    } else if (number > found.count) {
        problem_set(why, "analyzer %u of that kind is not plugged in", number);
    } else if (found.count > 1 && !number) {
        problem_set(why, "%zu analyzers are found: choose one as 'scsiscope capture --list' shows",
                    found.count);
    } else {
        return found.devices[number ? number - 1 : 0];
    }
    return NULL;
}

void sigrok_describe(const struct sr_dev_inst *device, live_info *info)
{
    const char *vendor = lib.sr_dev_inst_vendor_get(device);
    const char *model = lib.sr_dev_inst_model_get(device);
    snprintf(info->title, sizeof info->title, "%s%s%s", vendor ? vendor : "",
             vendor && *vendor ? " " : "", model ? model : "logic analyzer");
    for (const GSList *item = lib.sr_dev_inst_channels_get(device); item; item = item->next) {
        const struct sr_channel *channel = item->data;
        if (channel->type == SR_CHANNEL_LOGIC && channel->index < SCS_MAX_CHANNELS) {
            live_channels_add(&info->channels, (size_t)channel->index, channel->name);
        }
    }
    info->streams = sigrok_lists_key(
        lib.sr_dev_options(lib.sr_dev_inst_driver_get(device), device, NULL), SR_CONF_CONTINUOUS);
}

static void report(const struct sr_dev_inst *device, unsigned number, const char *connection,
                   sigrok_device_fn on_device, void *context)
{
    live_info info = {0};
    sigrok_describe(device, &info);
    if (!info.channels.enabled) {
        return;
    }
    const struct sr_dev_driver *driver = lib.sr_dev_inst_driver_get(device);
    GVariant *address = NULL;
    if (!connection && lib.sr_config_get(driver, device, NULL, SR_CONF_CONN, &address) == SR_OK) {
        lib.g_variant_get(address, "&s", &connection);
    }
    on_device(context,
              &(sigrok_device){
                  .driver = driver->name,
                  .number = number,
                  .title = info.title,
                  .connection = connection,
                  .channel_count = (size_t)__builtin_popcountll(info.channels.enabled),
                  .first_channel = info.channels.names[__builtin_ctzll(info.channels.enabled)],
                  .last_channel = info.channels.names[live_channels_span(&info.channels) - 1],
                  .streams = info.streams,
              });
    if (address) {
        lib.g_variant_unref(address);
    }
}

bool sigrok_list(const char *driver, const char *connection, sigrok_device_fn on_device,
                 void *context, problem *why)
{
    struct sr_context *library = sigrok_begin(why);
    if (!library) {
        return false;
    }
    found_devices found = {0};
    bool good = find_all(library, driver, connection, &found, why);
    for (size_t i = 0; i < found.count; i++) {
        report(found.devices[i], found.numbers[i], connection, on_device, context);
    }
    lib.sr_exit(library);
    return !sigrok_was_hindered(why) && good;
}
