#include "cli/filter.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "io/units.h"
#include "scsiscope/payload.h"

/* Only letters and digits count, in any case. "read" fits READ(6) and READ(10), "read6" one. */
static bool name_fits(const char *word, const char *name)
{
    for (;; word++, name++) {
        while (*word && !isalnum((unsigned char)*word)) {
            word++;
        }
        if (!*word) {
            return !*name || *name == '(' || *name == ')';
        }
        while (*name && !isalnum((unsigned char)*name)) {
            name++;
        }
        if (tolower((unsigned char)*word) != tolower((unsigned char)*name)) {
            return false;
        }
    }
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

static bool add_opcode(filter *self, const char *word)
{
    static const int device_types[] = {0x00, 0x01, 0x05, 0x08}; /* disk, tape, CD, changer */
    if (add_number(&self->opcodes, word, 0xff)) {
        return true;
    }
    bool found = false;
    for (unsigned opcode = 0; opcode < 256; opcode++) {
        for (size_t i = 0; i < sizeof device_types / sizeof device_types[0]; i++) {
            const uint8_t cdb[16] = {(uint8_t)opcode};
            char name[96];
            if (name_fits(word,
                          scs_command_name(cdb, sizeof cdb, device_types[i], name, sizeof name))) {
                found = self->opcodes.allowed[opcode] = true;
            }
        }
    }
    return found;
}

static bool add_status(filter *self, const char *word)
{
    bool failed = strcasecmp(word, "failed") == 0;
    bool found = failed || strcasecmp(word, "none") == 0;
    self->without_status |= found;
    for (unsigned status = 0; status < 256; status++) {
        char name[64];
        if (failed ? status != 0
                   : name_fits(word, scs_scsi_status_name((uint8_t)status, name, sizeof name))) {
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
        return *word && add_opcode(self, word) ? NULL : "0x28, 28h, read or 'mode sense(6)'";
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
    *self = (filter){.until_ps = UINT64_MAX};
    return parse_list(self, arguments, "target") && parse_list(self, arguments, "opcode") &&
           parse_list(self, arguments, "status") &&
           cli_quantity(arguments, "from", units_parse_time, "1.5s", &self->from_ps) &&
           cli_quantity(arguments, "until", units_parse_time, "250ms", &self->until_ps);
}

static bool allows(const value_set *set, int value)
{
    return !set->given || (value != SCS_UNKNOWN && set->allowed[value]);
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
    return allows(&self->opcodes, command->cdb_length ? command->cdb[0] : SCS_UNKNOWN) &&
           (allows(&self->statuses, command->status) ||
            (command->status == SCS_UNKNOWN && self->without_status));
}
