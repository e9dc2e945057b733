#include "cli/filter.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "io/units.h"
#include "profiles/load.h"

static const char *skip_marks(const char *text)
{
    while (*text && !isalnum((unsigned char)*text)) {
        text++;
    }
    return text;
}

/* What is left of `name` after `word`, or NULL. Only letters and digits count, in any case. */
static const char *after(const char *word, const char *name)
{
    for (; *(word = skip_marks(word)); word++, name++) {
        name = skip_marks(name);
        if (tolower((unsigned char)*word) != tolower((unsigned char)*name)) {
            return NULL;
        }
    }
    return name;
}

/* "read" fits READ(6) and READ(10), "read6" one. */
static bool is_whole_name(const char *word, const char *name)
{
    const char *rest = after(word, name);
    return rest && (!*rest || *rest == '(' || *rest == ')');
}

/* Any run of whole words: "read toc", "sense". But a bare verb would fit far too much. */
static bool name_fits(const char *word, const char *name)
{
    static const char *const verbs[] = {"read", "write", "verify"};
    for (size_t i = 0; i < sizeof verbs / sizeof verbs[0]; i++) {
        const char *rest = after(verbs[i], word);
        if (rest && !isalpha((unsigned char)*skip_marks(rest))) {
            return is_whole_name(word, name);
        }
    }
    for (const char *at = name; *at && *skip_marks(word); at++) {
        const char *rest = at == name || !isalnum((unsigned char)at[-1]) ? after(word, at) : NULL;
        if (rest && !isalnum((unsigned char)*rest)) {
            return true;
        }
    }
    return false;
}

static bool add_number(value_set *set, const char *word, uint64_t most)
{
    uint64_t value;
    if (!units_parse_number(word, &value) || value > most) {
        return false;
    }
    set->allowed[value] = true;
    return true;
}

static bool add_target(filter *self, const char *word)
{
    return add_number(&self->targets, word, SCS_MAX_IDS - 1);
}

/* Whether some table is that of a command with such a name. */
static bool names_a_table(const filter *self, const char *word)
{
    const char *paths[SCS_MAX_PROFILES];
    size_t count = 0;
    while (self->arguments && count < SCS_MAX_PROFILES &&
           (paths[count] = cli_value_at(self->arguments, "profile", (int)count))) {
        count++;
    }
    scs_profiles *set = profiles_load(paths, count, NULL, 0);
    bool found = !set; /* a faulty profile is reported when the trace is opened */
    const scs_layout *layout = NULL;
    for (size_t i = 0; !found && (layout = scs_profiles_layout_at(set, i)); i++) {
        found = name_fits(word, layout->label);
    }
    for (size_t i = 0; !found && (layout = scs_payload_layout_at(i)); i++) {
        found = strcmp(layout->family, "cdb") == 0 && name_fits(word, layout->label);
    }
    scs_profiles_free(set);
    return found;
}

static bool add_opcode(filter *self, const char *word)
{
    if (add_number(&self->opcodes, word, 0xff)) {
        return true;
    }
    bool found = false;
    for (unsigned opcode = 0; opcode < 256; opcode++) {
        for (int type = 0; type <= 0x09; type++) {
            const uint8_t cdb[16] = {(uint8_t)opcode};
            char name[96];
            if (name_fits(word, scs_command_name(cdb, sizeof cdb, type, name, sizeof name))) {
                found = self->may_be_named[opcode] = true;
            }
        }
    }
    if (self->name_count == FILTER_MAX_NAMES || !(found || names_a_table(self, word))) {
        return false;
    }
    snprintf(self->names[self->name_count++], sizeof self->names[0], "%s", word);
    return true;
}

static bool add_status(filter *self, const char *word)
{
    bool failed = strcasecmp(word, "failed") == 0;
    bool found = failed || strcasecmp(word, "none") == 0;
    self->without_status |= found;
    for (unsigned status = 0; status < 256; status++) {
        char name[64];
        if (failed
                ? status != 0
                : is_whole_name(word, scs_scsi_status_name((uint8_t)status, name, sizeof name))) {
            found = self->statuses.allowed[status] = true;
        }
    }
    return found || add_number(&self->statuses, word, 0xff);
}

const char *filter_add(filter *self, const char *key, const char *word)
{
    if (strcasecmp(key, "target") == 0) {
        self->targets.given = true;
        return *word && add_target(self, word) ? NULL : "0 or 15";
    }
    if (strcasecmp(key, "opcode") == 0) {
        self->opcodes.given = true;
        return *word && add_opcode(self, word) ? NULL
                                               : "0x28, 28h, read, 'read toc' or 'mode sense(6)'";
    }
    self->statuses.given = true;
    return *word && add_status(self, word) ? NULL : "2, good, check-condition, none or failed";
}

static bool parse_list(filter *self, const cli_arguments *arguments, const char *option)
{
    const char *list;
    for (int i = 0; (list = cli_value_at(arguments, option, i)); i++) {
        do {
            char word[64];
            list += strspn(list, " ");
            int length = (int)strcspn(list, ",");
            snprintf(word, sizeof word, "%.*s", length, list);
            const char *example = filter_add(self, option, word);
            if (example) {
                cli_fail("--%s: cannot read '%s'; write it like %s", option, word, example);
                return false;
            }
            list += length;
        } while (*list++ == ',');
    }
    return true;
}

bool filter_parse(filter *self, const cli_arguments *arguments)
{
    *self = (filter){.until_ps = UINT64_MAX, .arguments = arguments};
    return parse_list(self, arguments, "target") && parse_list(self, arguments, "opcode") &&
           parse_list(self, arguments, "status") &&
           cli_quantity(arguments, "from", units_parse_time, "1.5s", &self->from_ps) &&
           cli_quantity(arguments, "until", units_parse_time, "250ms", &self->until_ps);
}

static bool allows(const value_set *set, int value)
{
    return !set->given || (value != SCS_UNKNOWN && set->allowed[value]);
}

static bool allows_command(const filter *self, const scs_command *command)
{
    bool found = allows(&self->opcodes, command->cdb_length ? command->cdb[0] : SCS_UNKNOWN);
    for (size_t i = 0; !found && command->cdb_length > 0 && i < self->name_count; i++) {
        found = name_fits(self->names[i], command->name) ||
                (self->may_be_named[command->cdb[0]] && scs_request_of(command).info.type_assumed);
    }
    return found;
}

bool filter_passes(const filter *self, const scs_event *event)
{
    if (event->end_ps < self->from_ps || event->time_ps > self->until_ps ||
        !allows(&self->targets, event->target)) {
        return false;
    }
    if (event->type != SCS_EVENT_COMMAND) {
        return !self->opcodes.given && !self->statuses.given;
    }
    const scs_command *command = event->command;
    return allows_command(self, command) &&
           (allows(&self->statuses, scs_command_status(command)) ||
            (command->status == SCS_UNKNOWN && self->without_status));
}
