#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "io/units.h"
#include "live/models.h"
#include "live/sigrok/devices.h"
#include "os/thread.h"

/* For a model that is not known: what USB 2.0 sustains, and a rate that resolves every mode up to
 * Fast-20. */
#define STREAM_BITS_PER_SECOND 192000000
#define DEFAULT_RATE 100000000
/* A DSLogic counts its samples in sixteens, in 32 bits, even while it streams. */
#define LONGEST_STREAM (UINT64_C(0xffff0000) * 16)
#define DEFAULT_DEPTH (UINT64_C(1) << 24)
#define STREAM_TIMEOUT (5 * OS_SECOND)
#define DOWNLOAD_TIMEOUT (60 * OS_SECOND)

static bool can(const struct sr_dev_inst *device, uint32_t key, uint32_t ability)
{
    return ((uint32_t)lib.sr_dev_config_capabilities_list(device, NULL, (int)key) & ability) != 0;
}

static GVariant *get(const struct sr_dev_inst *device, uint32_t key)
{
    GVariant *value = NULL;
    bool good =
        can(device, key, SR_CONF_GET) &&
        lib.sr_config_get(lib.sr_dev_inst_driver_get(device), device, NULL, key, &value) == SR_OK;
    return good ? value : NULL;
}

/* 0 if the device does not say. */
static uint64_t get_number(const struct sr_dev_inst *device, uint32_t key)
{
    GVariant *value = get(device, key);
    uint64_t number = value ? lib.g_variant_get_uint64(value) : 0;
    if (value) {
        lib.g_variant_unref(value);
    }
    return number;
}

static bool set_number(const struct sr_dev_inst *device, uint32_t key, uint64_t number)
{
    return lib.sr_config_set(device, NULL, key, lib.g_variant_new("t", (guint64)number)) == SR_OK;
}

static GVariant *list(const struct sr_dev_inst *device, const struct sr_channel_group *group,
                      uint32_t key)
{
    GVariant *values = NULL;
    bool good = lib.sr_dev_config_capabilities_list(device, group, (int)key) & SR_CONF_LIST &&
                lib.sr_config_list(lib.sr_dev_inst_driver_get(device), device, group, key,
                                   &values) == SR_OK;
    return good ? values : NULL;
}

__attribute__((format(printf, 2, 3))) static void add_note(live_info *info, const char *format, ...)
{
    size_t used = strlen(info->note);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(info->note + used, sizeof info->note - used, format, arguments);
    va_end(arguments);
}

static analyzer_setup setup_of(const struct sr_dev_inst *device, const live_info *info)
{
    return (analyzer_setup){lib.sr_dev_inst_driver_get(device)->name,
                            lib.sr_dev_inst_model_get(device), info->channels.enabled};
}

/* The value that --set gives to a key, or NULL. */
static const char *setting_of(const live_request *request, const char *key)
{
    const char *value = NULL;
    for (const char *const *setting = request->settings; *setting; setting++) {
        if (strncmp(*setting, key, strlen(key)) == 0 && (*setting)[strlen(key)] == '=') {
            value = *setting + strlen(key) + 1;
        }
    }
    return value;
}

static bool set_channels(const struct sr_dev_inst *device, const live_request *request,
                         live_info *info, problem *why)
{
    if (!info->channels.enabled) {
        return problem_set(why, "%s has no logic channels", info->title);
    }
    if (request->channels && !live_channels_choose(&info->channels, request->channels, why)) {
        return false;
    }
    for (const GSList *item = lib.sr_dev_inst_channels_get(device); item; item = item->next) {
        struct sr_channel *channel = item->data;
        bool wanted = channel->type == SR_CHANNEL_LOGIC && channel->index < SCS_MAX_CHANNELS &&
                      info->channels.enabled & SCS_BIT(channel->index);
        if (lib.sr_dev_channel_enable(channel, wanted) != SR_OK) {
            return sigrok_fail(why, "%s cannot switch channel %s %s", info->title, channel->name,
                               wanted ? "on" : "off");
        }
    }
    return true;
}

/* The highest rate of the device that is not above `ceiling`, or else its lowest; 0 if unknown. */
static uint64_t rate_up_to(const struct sr_dev_inst *device, uint64_t ceiling)
{
    GVariant *table = list(device, NULL, SR_CONF_SAMPLERATE);
    if (!table) {
        return 0;
    }
    const GVariantType *numbers = (const GVariantType *)"at";
    GVariant *steps = lib.g_variant_lookup_value(table, "samplerate-steps", numbers);
    GVariant *array = steps ? steps : lib.g_variant_lookup_value(table, "samplerates", numbers);
    gsize count = 0;
    const uint64_t *rates =
        array ? lib.g_variant_get_fixed_array(array, &count, sizeof *rates) : NULL;
    uint64_t best = count > 0 ? rates[0] : 0;
    if (steps && count == 3 && rates[2] > 0 && ceiling > best) { /* lowest, highest, step */
        best += ((ceiling < rates[1] ? ceiling : rates[1]) - best) / rates[2] * rates[2];
    }
    for (gsize i = 0; !steps && i < count; i++) {
        if (best > ceiling ? rates[i] < best : rates[i] > best && rates[i] <= ceiling) {
            best = rates[i];
        }
    }
    if (array) {
        lib.g_variant_unref(array);
    }
    lib.g_variant_unref(table);
    return best;
}

/*
 * One that can do both streams, since that has no end, unless only its memory gives the rate that
 * is asked for, or the whole duration fits into it at a higher rate.
 */
static void set_mode(const struct sr_dev_inst *device, const live_request *request, live_info *info)
{
    if (can(device, SR_CONF_CONTINUOUS, SR_CONF_SET) && !setting_of(request, "continuous")) {
        analyzer_setup setup = setup_of(device, info);
        uint64_t top = model_top_rate(&setup, false);
        bool uses_memory =
            top && (request->sample_rate
                        ? request->sample_rate > model_top_rate(&setup, true)
                        : request->duration_ps &&
                              request->duration_ps <= live_time_of(model_depth(&setup, top), top));
        lib.sr_config_set(device, NULL, SR_CONF_CONTINUOUS, lib.g_variant_new("b", !uses_memory));
    }
    GVariant *continuous = get(device, SR_CONF_CONTINUOUS);
    if (continuous) {
        gboolean streams = FALSE;
        lib.g_variant_get(continuous, "b", &streams);
        lib.g_variant_unref(continuous);
        info->streams = streams;
    }
}

/* Drivers start at their lowest rate, which is of no use on a SCSI bus. */
static uint64_t default_ceiling(const live_info *info)
{
    uint64_t bits = (live_channels_span(&info->channels) + 7) / 8 * 8;
    return info->streams ? STREAM_BITS_PER_SECOND / bits : DEFAULT_RATE;
}

static bool set_rate(const struct sr_dev_inst *device, const live_request *request, live_info *info,
                     problem *why)
{
    char asked[32];
    char near[32];
    analyzer_setup setup = setup_of(device, info);
    uint64_t top = model_top_rate(&setup, info->streams);
    uint64_t rate = request->sample_rate ? request->sample_rate
                                         : rate_up_to(device, top ? top : default_ceiling(info));
    units_format_rate(rate, asked, sizeof asked);
    if (top && rate > top) {
        return problem_set(why, "%s cannot %s these %d channels at %s; it can at %s", info->title,
                           info->streams ? "stream" : "record",
                           __builtin_popcountll(setup.channels), asked,
                           units_format_rate(top, near, sizeof near));
    }
    if (rate && can(device, SR_CONF_SAMPLERATE, SR_CONF_SET)) {
        /* Some drivers take any rate and sample at another. */
        uint64_t offered = rate_up_to(device, rate);
        if (offered && offered != rate) {
            return problem_set(why, "%s cannot sample at %s; it can at %s", info->title, asked,
                               units_format_rate(offered, near, sizeof near));
        }
        if (!set_number(device, SR_CONF_SAMPLERATE, rate)) {
            return sigrok_fail(why, "%s cannot sample at %s", info->title, asked);
        }
    }
    uint64_t actual = get_number(device, SR_CONF_SAMPLERATE);
    info->sample_rate = actual ? actual : rate;
    return info->sample_rate ||
           problem_set(why, "%s does not know its sample rate: give it with --samplerate",
                       info->title);
}

/* Devices offer pairs of a low and a high level; the threshold lies between them. */
static bool set_nearest_threshold(const struct sr_dev_inst *device,
                                  const struct sr_channel_group *group, double *volts)
{
    if (!(lib.sr_dev_config_capabilities_list(device, group, SR_CONF_VOLTAGE_THRESHOLD) &
          SR_CONF_SET)) {
        return false;
    }
    double best[2] = {*volts, *volts};
    GVariant *offered = list(device, group, SR_CONF_VOLTAGE_THRESHOLD);
    if (offered) {
        gsize count = 0;
        const double *pair = lib.g_variant_get_fixed_array(offered, &count, sizeof best);
        for (gsize i = 0; i < count; i++, pair += 2) {
            if (i == 0 ||
                fabs(pair[0] + pair[1] - 2 * *volts) < fabs(best[0] + best[1] - 2 * *volts)) {
                memcpy(best, pair, sizeof best);
            }
        }
        lib.g_variant_unref(offered);
    }
    *volts = (best[0] + best[1]) / 2;
    return lib.sr_config_set(device, group, SR_CONF_VOLTAGE_THRESHOLD,
                             lib.g_variant_new("(dd)", best[0], best[1])) == SR_OK;
}

static bool set_threshold(const struct sr_dev_inst *device, const live_request *request,
                          live_info *info, problem *why)
{
    if (!request->has_threshold) {
        return true;
    }
    double volts = request->threshold_volts;
    bool set = set_nearest_threshold(device, NULL, &volts);
    for (const GSList *item = lib.sr_dev_inst_channel_groups_get(device); item; item = item->next) {
        set |= set_nearest_threshold(device, item->data, &volts);
    }
    if (!set) {
        sigrok_forget_errors();
        return problem_set(why, "%s has no threshold that can be set: leave out --threshold",
                           info->title);
    }
    if (fabs(volts - request->threshold_volts) > 0.005) {
        add_note(info, "\nthe threshold is about %.2f V, the nearest it has", volts);
    }
    return true;
}

static GVariant *parse_boolean(const char *text)
{
    static const char *const words[] = {"off", "on", "no", "yes", "false", "true", "0", "1"};
    for (size_t i = 0; i < sizeof words / sizeof words[0]; i++) {
        if (strcasecmp(text, words[i]) == 0) {
            return lib.g_variant_new("b", (gboolean)(i % 2));
        }
    }
    return NULL;
}

static bool parse_count(const char *text, uint64_t *number)
{
    return units_parse_number(text, number) || units_parse_rate(text, number);
}

static GVariant *parse_value(int type, const char *text)
{
    uint64_t number = 0;
    bool is_number = parse_count(text, &number);
    char *end = NULL;
    double real = strtod(text, &end);
    switch (type) {
    case SR_T_STRING:
        return lib.g_variant_new("s", text);
    case SR_T_BOOL:
        return parse_boolean(text);
    case SR_T_UINT64:
        return is_number ? lib.g_variant_new("t", (guint64)number) : NULL;
    case SR_T_INT32:
        return is_number && number <= INT32_MAX ? lib.g_variant_new("i", (gint32)number) : NULL;
    case SR_T_FLOAT:
        return *text && !*end ? lib.g_variant_new("d", real) : NULL;
    default:
        return NULL;
    }
}

static bool apply_setting(const struct sr_dev_inst *device, const char *setting, live_info *info,
                          problem *why)
{
    char name[64];
    size_t length = strcspn(setting, "=");
    snprintf(name, sizeof name, "%.*s", (int)length, setting);
    const struct sr_key_info *key = lib.sr_key_info_name_get(SR_KEY_CONFIG, name);
    if (!key || !setting[length] || !can(device, key->key, SR_CONF_SET)) {
        return problem_set(why,
                           "--set %s: %s has no such setting; 'sigrok-cli --show' lists them, to "
                           "be given as KEY=VALUE",
                           setting, info->title);
    }
    GVariant *value = parse_value(key->datatype, setting + length + 1);
    if (!value || lib.sr_config_set(device, NULL, key->key, value) != SR_OK) {
        return sigrok_fail(why, "--set %s: %s does not take that value", setting, info->title);
    }
    return true;
}

static bool apply_settings(const struct sr_dev_inst *device, const live_request *request,
                           live_info *info, problem *why)
{
    for (const char *const *setting = request->settings; *setting; setting++) {
        if (!apply_setting(device, *setting, info, why)) {
            return false;
        }
    }
    set_mode(device, request, info);
    return true;
}

/* As many samples as the duration needs, or else as the buffer holds. */
static uint64_t buffer_depth(const struct sr_dev_inst *device, const live_request *request,
                             const live_info *info)
{
    guint64 least = 1;
    guint64 most = get_number(device, SR_CONF_LIMIT_SAMPLES);
    GVariant *range = list(device, NULL, SR_CONF_LIMIT_SAMPLES);
    if (range) {
        lib.g_variant_get(range, "(tt)", &least, &most);
        lib.g_variant_unref(range);
    }
    analyzer_setup setup = setup_of(device, info);
    uint64_t known = model_depth(&setup, info->sample_rate);
    most = known ? known : most;
    if (!request->duration_ps) {
        return most ? most : DEFAULT_DEPTH;
    }
    double wanted = ceil((double)request->duration_ps / SCS_SECOND * (double)info->sample_rate);
    wanted = known ? ceil(wanted / 64) * 64 : wanted; /* a DSLogic sends whole blocks */
    if (wanted < (double)least) {
        return least;
    }
    return (range || known) && wanted > (double)most ? most : (uint64_t)wanted;
}

static bool set_depth(const struct sr_dev_inst *device, const live_request *request,
                      live_info *info, problem *why)
{
    const char *samples = setting_of(request, "limit_samples");
    const char *time = setting_of(request, "limit_time");
    bool is_given = samples || time || setting_of(request, "limit_frames");
    info->stops_by_itself = !info->streams || is_given;
    if (samples) {
        parse_count(samples, &info->depth);
    } else if (!is_given && can(device, SR_CONF_LIMIT_SAMPLES, SR_CONF_SET) &&
               (!info->streams || can(device, SR_CONF_CONTINUOUS, SR_CONF_SET))) {
        info->depth = info->streams ? LONGEST_STREAM : buffer_depth(device, request, info);
        if (!set_number(device, SR_CONF_LIMIT_SAMPLES, info->depth)) {
            return sigrok_fail(why, "%s cannot hold %llu samples: give a shorter --duration",
                               info->title, (unsigned long long)info->depth);
        }
    }
    /* A driver may have rounded it. */
    uint64_t taken = get_number(device, SR_CONF_LIMIT_SAMPLES);
    uint64_t seconds_to_fill = (taken ? taken : info->depth) / info->sample_rate;
    info->depth = taken && taken < info->depth ? taken : info->depth;
    info->timeout_ns =
        info->streams ? STREAM_TIMEOUT : seconds_to_fill * OS_SECOND + DOWNLOAD_TIMEOUT;
    return true;
}

/* Says what the rate is good for, how long the memory lasts, and what the other mode would give. */
static void explain_choice(const struct sr_dev_inst *device, live_info *info)
{
    char use[80];
    char time[32];
    char rate[32];
    add_note(info, "\nthat is %s", rate_describe_use(info->sample_rate, use, sizeof use));
    analyzer_setup setup = setup_of(device, info);
    uint64_t top = model_top_rate(&setup, false);
    if (!info->streams && info->depth) {
        add_note(info, "; it records %s into its memory, and then sends it",
                 scs_format_time(live_time_of(info->depth, info->sample_rate), time, sizeof time));
    } else if (info->streams && top > info->sample_rate) {
        add_note(info, "; with --samplerate '%s' it records %s into its memory, %s",
                 units_format_rate(top, rate, sizeof rate),
                 scs_format_time(live_time_of(model_depth(&setup, top), top), time, sizeof time),
                 rate_describe_use(top, use, sizeof use));
    }
}

bool sigrok_set_up(struct sr_dev_inst *device, const live_request *request, live_info *info,
                   problem *why)
{
    sigrok_forget_errors();
    if (!set_channels(device, request, info, why) || !apply_settings(device, request, info, why) ||
        !set_rate(device, request, info, why) || !set_depth(device, request, info, why)) {
        return false;
    }
    explain_choice(device, info);
    return set_threshold(device, request, info, why);
}
