/* The keys of a scenario's target that concern its device server. */
#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "emulator/device/server.h"
#include "io/units.h"

/* With the largest block, the last byte of so many blocks still has a file offset. */
#define MAX_BLOCKS ((uint64_t)1 << 46)

enum { MAX_WORD = 48 };

typedef struct {
    const char *name;
    unsigned value;
} choice;

static bool is_joiner(char letter)
{
    return letter == ' ' || letter == '_' || letter == '-';
}

/* Names match in any case, and with any of the joiners between their words. */
static bool same_name(const char *text, const char *name)
{
    for (; *text && *name; text++, name++) {
        if (is_joiner(*name) ? !is_joiner(*text) : tolower((unsigned char)*text) != *name) {
            return false;
        }
    }
    return *text == *name;
}

/* `choices` ends with a NULL name. */
static bool choose(const char *text, const choice *choices, unsigned *value, problem *why)
{
    char names[600] = "";
    for (const choice *each = choices; each->name; each++) {
        if (same_name(text, each->name)) {
            *value = each->value;
            return true;
        }
        size_t used = strlen(names);
        snprintf(names + used, sizeof names - used, "%s%s", used ? ", " : "", each->name);
    }
    return problem_set(why, "\"%s\" is not one of %s", text, names);
}

static bool read_flag(const char *text, bool *flag, problem *why)
{
    static const choice choices[] = {{"yes", 1},  {"no", 0},    {"on", 1}, {"off", 0},
                                     {"true", 1}, {"false", 0}, {NULL}};
    unsigned value = 0;
    bool known = choose(text, choices, &value, why);
    *flag = value;
    return known;
}

static bool read_number(const char *text, uint64_t least, uint64_t most, uint64_t *value,
                        problem *why)
{
    return (units_parse_number(text, value) && *value >= least && *value <= most) ||
           problem_set(why, "\"%s\" is not a number from %" PRIu64 " to %" PRIu64, text, least,
                       most);
}

static bool read_count(const char *text, unsigned least, unsigned most, unsigned *count,
                       problem *why)
{
    uint64_t value = 0;
    bool good = read_number(text, least, most, &value, why);
    *count = good ? (unsigned)value : *count;
    return good;
}

static bool read_text(const char *text, char *field, size_t size, problem *why)
{
    size_t length = strlen(text);
    if (length >= 2 && text[0] == '"' && text[length - 1] == '"') {
        text++;
        length -= 2;
    }
    if (length >= size) {
        return problem_set(why, "the field holds at most %zu characters", size - 1);
    }
    memcpy(field, text, length);
    field[length] = '\0';
    return true;
}

typedef bool (*setter)(device_settings *settings, const char *value, problem *why);

/* Hands over each word of a list, split at commas, semicolons and blanks. */
static bool for_each_word(device_settings *settings, const char *list, setter take, problem *why)
{
    static const char separators[] = ",; \t";
    const char *next = list + strspn(list, separators);
    if (!*next) {
        return problem_set(why, "the list is empty");
    }
    for (; *next; next += strspn(next, separators)) {
        char word[MAX_WORD];
        size_t length = strcspn(next, separators);
        if (length >= sizeof word) {
            return problem_set(why, "\"%.20s...\" is too long", next);
        }
        memcpy(word, next, length);
        word[length] = '\0';
        if (!take(settings, word, why)) {
            return false;
        }
        next += length;
    }
    return true;
}

static bool set_type(device_settings *settings, const char *value, problem *why)
{
    static const choice choices[] = {{"disk", TYPE_DISK},
                                     {"cd", TYPE_CD},
                                     {"cd-rom", TYPE_CD},
                                     {"cdrom", TYPE_CD},
                                     {"controller", TYPE_CONTROLLER},
                                     {NULL}};
    return choose(value, choices, &settings->type, why);
}

static bool set_luns(device_settings *settings, const char *value, problem *why)
{
    return read_count(value, 1, MAX_UNITS, &settings->luns, why);
}

static bool set_volumes(device_settings *settings, const char *value, problem *why)
{
    return read_count(value, 0, MAX_UNITS - 2, &settings->volumes, why);
}

static bool set_phys(device_settings *settings, const char *value, problem *why)
{
    return read_count(value, 1, MAX_PHYS, &settings->phys, why);
}

static bool set_blocks(device_settings *settings, const char *value, problem *why)
{
    return read_number(value, 1, MAX_BLOCKS, &settings->blocks, why);
}

static bool set_block_size(device_settings *settings, const char *value, problem *why)
{
    return read_count(value, 8, 65535, &settings->block_size, why);
}

static bool set_version(device_settings *settings, const char *value, problem *why)
{
    unsigned version = 0;
    bool good = read_count(value, 0, 7, &version, why);
    settings->version = (int)version;
    return good;
}

static bool set_write_through(device_settings *settings, const char *value, problem *why)
{
    return read_flag(value, &settings->write_through, why);
}

static bool set_write_protect(device_settings *settings, const char *value, problem *why)
{
    return read_flag(value, &settings->write_protect, why);
}

static bool set_vendor(device_settings *settings, const char *value, problem *why)
{
    return read_text(value, settings->vendor, sizeof settings->vendor, why);
}

static bool set_product(device_settings *settings, const char *value, problem *why)
{
    return read_text(value, settings->product, sizeof settings->product, why);
}

static bool set_revision(device_settings *settings, const char *value, problem *why)
{
    return read_text(value, settings->revision, sizeof settings->revision, why);
}

static bool set_serial(device_settings *settings, const char *value, problem *why)
{
    return read_text(value, settings->serial, sizeof settings->serial, why);
}

static bool set_attention(device_settings *settings, const char *value, problem *why)
{
    static const choice choices[] = {
        {"power-on", ATTEND_POWER_ON}, {"reset", ATTEND_RESET}, {"never", ATTEND_NEVER}, {NULL}};
    return choose(value, choices, &settings->attention, why);
}

static bool set_port_pages(device_settings *settings, const char *value, problem *why)
{
    static const choice choices[] = {
        {"spi", PORT_SPI}, {"sas", PORT_SAS}, {"sas-proposed", PORT_SAS_PROPOSED}, {NULL}};
    return choose(value, choices, &settings->port, why);
}

static bool set_transceiver(device_settings *settings, const char *value, problem *why)
{
    static const choice choices[] = {{"se", 1}, {"lvd", 2}, {"hvd", 3}, {NULL}};
    return choose(value, choices, &settings->transceiver, why);
}

static bool add_lie(device_settings *settings, const char *word, problem *why)
{
    static const choice choices[] = {{"agreement-mismatch", LIE_AGREEMENT},
                                     {"output-agreement-mismatch", LIE_OUTPUT_AGREEMENT},
                                     {"negotiation-above-capability", LIE_CAPABILITY},
                                     {"burst-size-exceeded", LIE_BURST_SIZE},
                                     {"bus-inactivity-exceeded", LIE_BUS_INACTIVITY},
                                     {"disconnect-time-too-short", LIE_DISCONNECT_TIME},
                                     {"connect-time-exceeded", LIE_CONNECT_TIME},
                                     {"emdp-violated", LIE_EMDP},
                                     {"dimm-violated", LIE_DIMM},
                                     {"dtdc-violated", LIE_DTDC},
                                     {"wrong-protocol-accepted", LIE_WRONG_PROTOCOL},
                                     {"read-only-change-accepted", LIE_READ_ONLY},
                                     {"missing-unit-attention", LIE_UNIT_ATTENTION},
                                     {"malformed-page", LIE_MALFORMED_PAGE},
                                     {"data-length-mismatch", LIE_DATA_LENGTH},
                                     {"allocation-length-exceeded", LIE_ALLOCATION_LENGTH},
                                     {NULL}};
    unsigned which = 0;
    bool known = choose(word, choices, &which, why);
    settings->lies |= (uint32_t)known << which;
    return known;
}

/* "7" or "100-119" */
static bool add_bad_blocks(device_settings *settings, const char *word, problem *why)
{
    if (settings->bad_count == MAX_BAD_RANGES) {
        return problem_set(why, "at most %d blocks or ranges can be listed", MAX_BAD_RANGES);
    }
    char start[MAX_WORD];
    size_t length = strcspn(word, "-");
    snprintf(start, sizeof start, "%.*s", (int)length, word);
    uint64_t first = 0;
    uint64_t last = 0;
    if (!read_number(start, 0, MAX_BLOCKS, &first, why) ||
        !read_number(word[length] ? word + length + 1 : start, first, MAX_BLOCKS, &last, why)) {
        return false;
    }
    settings->bad[settings->bad_count].first = first;
    settings->bad[settings->bad_count++].last = last;
    return true;
}

/* "BUS:TARGET:LUN", within what logical unit addressing can name. */
static bool add_output(device_settings *settings, const char *word, problem *why)
{
    char parts[3][MAX_WORD];
    unsigned bus = 0;
    unsigned target = 0;
    unsigned lun = 0;
    if (sscanf(word, "%47[^:]:%47[^:]:%47s", parts[0], parts[1], parts[2]) != 3) {
        return problem_set(why, "\"%s\" is not BUS:TARGET:LUN, such as 1:3:0", word);
    }
    if (!read_count(parts[0], 1, 7, &bus, why) || !read_count(parts[1], 0, 31, &target, why) ||
        !read_count(parts[2], 0, 31, &lun, why)) {
        return false;
    }
    for (size_t i = 0; i < settings->output_count; i++) {
        const device_connection *other = &settings->outputs[i];
        if (other->bus == bus && other->target == (int)target && other->lun == lun) {
            return problem_set(why, "%s is listed twice", word);
        }
    }
    if (settings->output_count == MAX_UNITS - 1) {
        return problem_set(why, "a device has at most %d logical units", MAX_UNITS);
    }
    settings->outputs[settings->output_count++] = (device_connection){bus, (int)target, lun};
    return true;
}

static bool read_hex(const char *text, page_preset *preset, problem *why)
{
    for (const char *next = text + strspn(text, " \t,"); *next; next += strspn(next, " \t,")) {
        if (!isxdigit((unsigned char)next[0]) || !isxdigit((unsigned char)next[1])) {
            return problem_set(why, "\"%.16s\" is not a byte as two hexadecimal digits", next);
        }
        if (preset->length == MAX_PAGE_BYTES) {
            return problem_set(why, "a page has at most %d bytes", MAX_PAGE_BYTES);
        }
        char digits[] = {next[0], next[1], '\0'};
        preset->bytes[preset->length++] = (uint8_t)strtoul(digits, NULL, 16);
        next += 2;
    }
    return preset->length > 0 || problem_set(why, "no bytes are given");
}

static bool read_whole_page(const char *text, page_preset *preset, problem *why)
{
    if (!read_hex(text, preset, why)) {
        return false;
    }
    size_t header = preset->bytes[0] & 0x40 ? 4 : 2;
    size_t stated = header + load_big(preset->bytes + header / 2, header / 2);
    preset->is_whole = true;
    preset->code = preset->bytes[0] & 0x3f;
    preset->subpage = header == 4 ? preset->bytes[1] : 0;
    if (stated != preset->length) {
        return problem_set(why, "the page's header says %zu bytes in all, but %zu are given",
                           stated, preset->length);
    }
    if (preset->code == 0x3f ||
        (header == 4 && (preset->subpage == 0 || preset->subpage == 0xff))) {
        return problem_set(why, "no page can have the code 3Fh, or the subpage 00h or FFh");
    }
    return true;
}

/* "19/01 at 7: 30 11" */
static bool read_page_part(const char *text, page_preset *preset, problem *why)
{
    char *next = NULL;
    unsigned long code = strtoul(text, &next, 16);
    unsigned long subpage = 0;
    bool has_code = next != text;
    next += *next == 'h' || *next == 'H';
    if (*next == '/') {
        subpage = strtoul(next + 1, &next, 16);
        next += *next == 'h' || *next == 'H';
    }
    char offset[MAX_WORD];
    int end = 0;
    if (!has_code || code > 0x3e || subpage > 0xfe ||
        sscanf(next, " %*1[aA]%*1[tT] %47[^: ] :%n", offset, &end) != 1 || end == 0) {
        return problem_set(why,
                           "\"%s\" is not PAGE[/SUBPAGE] at BYTE: BYTES, such as "
                           "02 at 10: 00 08",
                           text);
    }
    preset->code = (uint8_t)code;
    preset->subpage = (uint8_t)subpage;
    return read_count(offset, 0, MAX_PAGE_BYTES - 1, &preset->offset, why) &&
           read_hex(next + end, preset, why);
}

static bool add_preset(device_settings *settings, const char *value, bool is_mask, problem *why)
{
    if (settings->preset_count == MAX_PRESETS) {
        return problem_set(why, "a device takes at most %d such settings", MAX_PRESETS);
    }
    page_preset *preset = &settings->presets[settings->preset_count];
    *preset = (page_preset){.is_mask = is_mask};
    bool good = strpbrk(value, ":tT") ? read_page_part(value, preset, why)
                                      : read_whole_page(value, preset, why);
    settings->preset_count += good;
    return good;
}

static bool add_page(device_settings *settings, const char *value, problem *why)
{
    return add_preset(settings, value, false, why);
}

static bool add_mask(device_settings *settings, const char *value, problem *why)
{
    return add_preset(settings, value, true, why);
}

static bool add_image(device_settings *settings, const char *path, const char *folder, problem *why)
{
    if (settings->image_count == MAX_UNITS) {
        return problem_set(why, "a device has at most %d logical units", MAX_UNITS);
    }
    bool relative = path[0] != '/' && folder && folder[0];
    size_t size = (relative ? strlen(folder) + 1 : 0) + strlen(path) + 1;
    char *whole = malloc(size);
    if (!whole) {
        return problem_set(why, "out of memory");
    }
    snprintf(whole, size, "%s%s%s", relative ? folder : "", relative ? "/" : "", path);
    settings->images[settings->image_count++] = whole;
    return true;
}

static const struct {
    const char *name;
    setter set;
    bool is_list;
} keys[] = {
    {"type", set_type},
    {"luns", set_luns},
    {"blocks", set_blocks},
    {"block-size", set_block_size},
    {"write-through", set_write_through},
    {"write-protect", set_write_protect},
    {"bad-blocks", add_bad_blocks, true},
    {"vendor", set_vendor},
    {"product", set_product},
    {"revision", set_revision},
    {"serial", set_serial},
    {"version", set_version},
    {"unit-attention", set_attention},
    {"page", add_page},
    {"changeable", add_mask},
    {"port-pages", set_port_pages},
    {"phys", set_phys},
    {"transceiver", set_transceiver},
    {"outputs", add_output, true},
    {"volumes", set_volumes},
    {"lie", add_lie, true},
};

device_set_result device_set(device *self, const char *key, const char *value, const char *folder,
                             problem *why)
{
    device_settings *settings = &self->settings;
    if (same_name(key, "image")) {
        return add_image(settings, value, folder, why) ? DEVICE_SET : DEVICE_BAD_VALUE;
    }
    for (size_t i = 0; i < sizeof keys / sizeof keys[0]; i++) {
        if (same_name(key, keys[i].name)) {
            bool good = keys[i].is_list ? for_each_word(settings, value, keys[i].set, why)
                                        : keys[i].set(settings, value, why);
            return good ? DEVICE_SET : DEVICE_BAD_VALUE;
        }
    }
    return DEVICE_UNKNOWN_KEY;
}
