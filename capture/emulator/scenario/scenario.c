/* Reads a scenario's text: comments, sections and key = value lines. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "emulator/bus/protocol.h"
#include "emulator/scenario/settings.h"
#include "emulator/scenario/steps.h"
#include "io/textfile.h"
#include "io/units.h"
#include "os/files.h"

#define MAX_TEXT (64U << 20)
#define MAX_STEPS 100000
#define USUAL_INITIATOR 7
#define USUAL_TARGET 0

typedef enum { AT_TOP, IN_ANALYZER, IN_INITIATOR, IN_TARGET, IN_COMMANDS } section;

typedef struct {
    scenario *result;
    const scenario_overrides *overrides;
    const char *folder;
    unsigned line;
    section section;
    port_settings defaults;
    port_settings *port; /* the one that keys go to */
    unsigned port_lines[SCS_MAX_IDS];
    bool has_mode;
    uint64_t given_port;
    uint64_t given_bus;
    uint64_t given_analyzer;
} parser;

/* Sections */

static bool add_device(parser *self, int role, uint64_t id, problem *why)
{
    scenario *result = self->result;
    port_settings *port = &result->ports[id];
    if (port->role != ROLE_NONE) {
        return problem_set(why, "ID %d is taken already, in line %u", (int)id,
                           self->port_lines[id]);
    }
    *port = self->defaults;
    port->id = (int)id;
    port->role = role;
    self->port = port;
    self->port_lines[id] = self->line;
    self->given_port = 0;
    self->has_mode = false;
    int *first = role == ROLE_TARGET ? &result->first_target : &result->first_initiator;
    *first = *first == SCS_UNKNOWN ? (int)id : *first;
    if (role == ROLE_TARGET) {
        port->server = device_new(result->seed * SCS_MAX_IDS + id);
    }
    return role != ROLE_TARGET || port->server || problem_set(why, "out of memory");
}

static bool read_heading(parser *self, char *text, problem *why)
{
    static const choice sections[] = {{"analyzer", IN_ANALYZER},
                                      {"initiator", IN_INITIATOR},
                                      {"target", IN_TARGET},
                                      {"commands", IN_COMMANDS},
                                      {NULL}};
    size_t length = strlen(text);
    if (text[length - 1] != ']') {
        return problem_set(why, "the heading does not end in \"]\"");
    }
    text[length - 1] = '\0';
    char *name = value_trim(text + 1);
    char *number = name + strcspn(name, "0123456789");
    uint64_t id = 0;
    bool has_id = *number;
    bool id_is_good = units_parse_number(number, &id) && id < SCS_MAX_IDS && !strstr(name, " -");
    uint64_t kind = 0;
    *number = '\0';
    if (!choice_read(sections, "a section", value_trim(name), &kind, why)) {
        return false;
    }
    self->section = (section)kind;
    if (kind != IN_INITIATOR && kind != IN_TARGET) {
        return !has_id || problem_set(why, "this section takes no number");
    }
    if (!id_is_good) {
        return problem_set(why, "a device needs an ID from 0 to 31, as in [target 3]");
    }
    return add_device(self, kind == IN_TARGET ? ROLE_TARGET : ROLE_INITIATOR, id, why);
}

/* Keys */

static bool read_mode(parser *self, const char *value, problem *why)
{
    uint64_t parity = 0;
    if (self->has_mode) {
        return problem_set(why, "mode is given twice");
    }
    self->has_mode = true;
    /* The keys that were given before it still count. */
    port_settings before = *self->port;
    if (!mode_apply(value, self->port, &parity, why)) {
        return false;
    }
    for (size_t i = 0; port_keys[i].name; i++) {
        if (self->given_port & SCS_BIT(i)) {
            memcpy((char *)self->port + port_keys[i].offset, (char *)&before + port_keys[i].offset,
                   sizeof(uint64_t));
        }
    }
    if (self->section == AT_TOP && self->result->parity == NOT_GIVEN) {
        self->result->parity = parity;
    }
    return true;
}

static bool read_server_key(parser *self, char *name, const char *value, problem *why)
{
    for (char *letter = name; *letter; letter++) {
        *letter = (char)tolower((unsigned char)*letter);
    }
    device_set_result result = device_set(self->port->server, name, value, self->folder, why);
    if (result == DEVICE_UNKNOWN_KEY) {
        return problem_set(why, "a target has no key \"%.40s\"", name);
    }
    return result == DEVICE_SET;
}

static bool read_top_key(parser *self, const char *name, char *value, problem *why)
{
    scenario *result = self->result;
    const scenario_key *key = key_find(bus_keys, name, FOR_ANY);
    if (names_match(name, "description")) {
        snprintf(result->description, sizeof result->description, "%s", value);
        return true;
    }
    if (!key) {
        return problem_set(why, "there is no key \"%.40s\" before the first section", name);
    }
    bool was_read = key_read(bus_keys, key, value, result, &self->given_bus, why);
    result->seed = self->overrides->has_seed ? self->overrides->seed : result->seed;
    return was_read;
}

static bool read_key(parser *self, char *name, char *value, problem *why)
{
    const scenario_key *key = key_find(analyzer_keys, name, FOR_ANY);
    if (key && (self->section == IN_ANALYZER || self->section == AT_TOP)) {
        return key_read(analyzer_keys, key, value, &self->result->analyzer, &self->given_analyzer,
                        why);
    }
    if (self->section == IN_ANALYZER) {
        return problem_set(why, "the analyzer has no key \"%.40s\"", name);
    }
    if (names_match(name, "mode")) {
        return read_mode(self, value, why);
    }
    key =
        key_find(port_keys, name, 1U << self->port->role | (self->section == AT_TOP ? FOR_ANY : 0));
    if (key) {
        return key_read(port_keys, key, value, self->port, &self->given_port, why);
    }
    if (self->section == IN_INITIATOR) {
        return problem_set(why, "an initiator has no key \"%.40s\"", name);
    }
    return self->section == IN_TARGET ? read_server_key(self, name, value, why)
                                      : read_top_key(self, name, value, why);
}

/* A "#" that begins a word outside double quotes begins a comment, as does ";" in a line's place.
 */
static char *without_comment(char *text)
{
    bool quoted = false;
    for (char *at = text; *at; at++) {
        quoted ^= *at == '"';
        if (*at == '#' && !quoted && (at == text || isspace((unsigned char)at[-1]))) {
            *at = '\0';
            break;
        }
    }
    text = value_trim(text);
    return *text == ';' ? text + strlen(text) : text;
}

static bool read_line(parser *self, char *text, problem *why)
{
    text = without_comment(text);
    if (*text == '\0') {
        return true;
    }
    if (*text == '[') {
        return read_heading(self, text, why);
    }
    if (self->section == IN_COMMANDS) {
        return self->result->step_count < MAX_STEPS
                   ? step_read(self->result, text, self->line, why)
                   : problem_set(why, "there are more than %d steps: use repeat=", MAX_STEPS);
    }
    char *equals = strchr(text, '=');
    if (!equals) {
        return problem_set(
            why, "\"%.40s\" is not of the form key = value; steps go under [commands]", text);
    }
    *equals = '\0';
    return read_key(self, value_trim(text), value_trim(equals + 1), why);
}

/* When all has been read */

static bool complete_port(port_settings *port, bool has_rivals, problem *why)
{
    bool is_target = port->role == ROLE_TARGET;
    if (port->negotiate == NOT_GIVEN) {
        port->negotiate = is_target ? 0 : USE_WHAT_IS_NEEDED;
    }
    if (port->queue_depth == NOT_GIVEN) {
        port->queue_depth = is_target ? 65535 : 256;
    }
    if (!is_target && !port->arbitration) {
        port->disconnect = DISCONNECT_NO;
    }
    if (!is_target && has_rivals && !(port->arbitration && port->own_id)) {
        return problem_set(why, "with several initiators, each needs arbitration and own-id");
    }
    scs_agreement best = ability_as_agreement(&port->best);
    return port_check(port, why) && (!is_target || device_start(port->server, &best, why));
}

static bool add_usual_device(parser *self, int role, uint64_t id, problem *why)
{
    id ^= self->result->ports[id].role != ROLE_NONE;
    return add_device(self, role, id, why);
}

static bool complete_devices(parser *self, problem *why)
{
    scenario *result = self->result;
    self->line = 0;
    if ((result->first_initiator == SCS_UNKNOWN &&
         !add_usual_device(self, ROLE_INITIATOR, USUAL_INITIATOR, why)) ||
        (result->first_target == SCS_UNKNOWN &&
         !add_usual_device(self, ROLE_TARGET, USUAL_TARGET, why))) {
        return false;
    }
    size_t initiators = 0;
    for (size_t id = 0; id < SCS_MAX_IDS; id++) {
        initiators += result->ports[id].role == ROLE_INITIATOR;
    }
    for (size_t id = 0; id < SCS_MAX_IDS; id++) {
        self->line = self->port_lines[id];
        uint64_t output = result->ports[id].output_initiator;
        if (result->ports[id].role == ROLE_TARGET && output != NOT_GIVEN &&
            result->ports[output].role != ROLE_INITIATOR) {
            return problem_set(why, "output-initiator: there is no [initiator %d]", (int)output);
        }
        if (result->ports[id].role != ROLE_NONE &&
            !complete_port(&result->ports[id], initiators > 1, why)) {
            return false;
        }
    }
    return true;
}

static bool complete(parser *self, problem *why)
{
    scenario *result = self->result;
    uint64_t commands = 0;
    result->parity = result->parity != 0;
    if (!complete_devices(self, why)) {
        return false;
    }
    for (size_t i = 0; i < result->step_count; i++) {
        self->line = result->steps[i].line;
        commands += result->steps[i].repeat;
        if (commands > SCENARIO_MAX_COMMANDS) {
            return problem_set(why, "there are more than %d commands", SCENARIO_MAX_COMMANDS);
        }
        if (!step_complete(result, &result->steps[i], why)) {
            return false;
        }
    }
    self->line = 0;
    if (self->overrides->sample_rate) {
        result->analyzer.sample_rate = self->overrides->sample_rate;
    }
    return analyzer_complete(result, why);
}

static bool read_text(parser *self, char *text, problem *why)
{
    for (char *line = strsep(&text, "\n"); line; line = strsep(&text, "\n")) {
        self->line++;
        if (!read_line(self, line, why)) {
            return false;
        }
    }
    return complete(self, why);
}

static scenario *parse(const char *text, const char *name, const char *folder,
                       const scenario_overrides *overrides, problem *why)
{
    scenario *result = calloc(1, sizeof *result);
    char *copy = strdup(text);
    parser reader = {.result = result, .overrides = overrides, .folder = folder ? folder : "."};
    problem cause = {"out of memory"};
    bool is_good = result && copy && (result->name = strdup(name));
    if (is_good) {
        result->seed = overrides->has_seed ? overrides->seed : 1;
        result->parity = NOT_GIVEN;
        result->timeout = 10 * SCS_MS;
        result->first_initiator = result->first_target = SCS_UNKNOWN;
        reader.defaults = port_defaults();
        reader.port = &reader.defaults;
        is_good = read_text(&reader, copy, &cause);
    }
    free(copy);
    if (is_good) {
        return result;
    }
    scenario_free(result);
    if (reader.line > 0) {
        problem_set(why, "%s: line %u: %s", name, reader.line, cause.text);
    } else {
        problem_set(why, "%s: %s", name, cause.text);
    }
    return NULL;
}

static scenario *load(const char *path, const scenario_overrides *overrides, problem *why)
{
    char *text = textfile_read(path, MAX_TEXT, why);
    if (!text) {
        return NULL;
    }
    char folder[4096];
    const char *slash = strrchr(path, '/');
    snprintf(folder, sizeof folder, "%.*s", slash ? (int)(slash - path) + (slash == path) : 1,
             slash ? path : ".");
    scenario *result = parse(text, path, folder, overrides, why);
    free(text);
    return result;
}

scenario *scenario_parse(const char *text, const char *name, const char *folder, problem *why)
{
    return parse(text, name, folder, &(scenario_overrides){0}, why);
}

scenario *scenario_load(const char *path, problem *why)
{
    return load(path, &(scenario_overrides){0}, why);
}

scenario *scenario_open(const char *source, const scenario_overrides *overrides, problem *why)
{
    os_kind kind = os_kind_of(source);
    bool is_file = strcmp(source, "-") == 0 || kind == OS_FILE || kind == OS_SPECIAL;
    const char *builtin = is_file ? NULL : scenario_builtin_text(source);
    return builtin ? parse(builtin, source, ".", overrides, why) : load(source, overrides, why);
}

const char *scenario_description(const scenario *self)
{
    return self->description;
}

size_t scenario_step_count(const scenario *self)
{
    return self->step_count;
}

bool scenario_has_gap(const scenario *self)
{
    return self->analyzer.gap_length > 0;
}

void scenario_free(scenario *self)
{
    if (!self) {
        return;
    }
    for (size_t id = 0; id < SCS_MAX_IDS; id++) {
        device_free(self->ports[id].server);
    }
    steps_clear(self);
    free(self->steps);
    free(self->name);
    free(self);
}
