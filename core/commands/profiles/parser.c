/* Reads the text of a profile, line by line. docs/commands.md describes it. */
#include "commands/profiles/parser.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* A command, one form of it, or a page, as far as it has been read. */
typedef struct {
    size_t line;
    scs_command_row row;
    profile_page *page;
    field_list own; /* of the CDB, or of the page */
    field_list data;
    size_t when_line;
    bool has_data;
    bool repeats;
} draft;

typedef struct {
    profile_reader reader;
    field_list shared; /* the fields before the first command, which all CDBs have */
    draft common;      /* the command as it was at its first "when" */
    draft current;
    bool in_data;
    bool has_traffic;
    size_t entries;
    profile_command **last;
} parser;

bool profile_fail(profile_reader *self, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(self->cause, self->cause_size, format, arguments);
    va_end(arguments);
    return false;
}

void *profile_take(profile_reader *self, size_t size)
{
    void *memory = profile_allocate(self->profile, size);
    if (!memory) {
        profile_fail(self, "out of memory");
    }
    return memory;
}

/* Cuts the line into words, in place. Quotes keep spaces and "#" in a word. */
static bool split(profile_reader *self, char *at)
{
    for (size_t i = 0; i <= MAX_WORDS; i++) {
        self->words[i] = (line_word){""};
    }
    for (self->word_count = 0; *(at += strspn(at, " \t\r")) && *at != '#';) {
        if (self->word_count == MAX_WORDS) {
            return profile_fail(self, "more than the limit of %d words", MAX_WORDS);
        }
        char *out = at;
        bool in_quotes = false;
        self->words[self->word_count++] = (line_word){at, *at == '"'};
        for (; *at && (in_quotes || !strchr(" \t\r#", *at)); at++) {
            if (*at != '\r' && ((unsigned char)*at < 0x20 || (unsigned char)*at > 0x7e)) {
                return profile_fail(self, "outside of a comment, only printable ASCII is allowed");
            }
            in_quotes ^= *at == '"';
            *out = *at;
            out += *at != '"';
        }
        if (in_quotes) {
            return profile_fail(self, "a quotation mark is not closed");
        }
        at += *at && *at != '#';
        *out = '\0';
    }
    return true;
}

/* Two digits are hexadecimal with or without their h, as the standards write codes. */
static bool read_code(const char **text, uint64_t most, uint64_t *code)
{
    const char *at = *text;
    if (isxdigit((unsigned char)at[0]) && isxdigit((unsigned char)at[1]) &&
        !isalnum((unsigned char)at[2])) {
        *code = strtoul((char[]){at[0], at[1], '\0'}, NULL, 16);
        *text += 2;
        return *code <= most;
    }
    return read_integer(text, code) && *code <= most;
}

static int choice_of(const char *word, const scs_value_name *choices)
{
    for (; choices->name; choices++) {
        if (strcasecmp(choices->name, word) == 0) {
            return (int)choices->value;
        }
    }
    return SCS_UNKNOWN;
}

static bool is_name(const char *word)
{
    return *word && strlen(word) <= 48;
}

static bool make_data(profile_reader *self, draft *made)
{
    /* The group, its entries, and the end of each list. */
    data_table *tables = profile_take(self, 4 * sizeof *tables);
    if (!tables) {
        return false;
    }
    data_table *table = &tables[made->repeats ? 2 : 0];
    tables[0] = (data_table){"vendor_data", {self->profile->family, "Data"}, .then = &tables[2]};
    *table = (data_table){made->repeats ? "entries" : "vendor_data", .summary = made->data.summary,
                          .repeats = made->repeats};
    made->row.data = tables;
    return profile_make_layout(self, &made->data, 0, 0, made->repeats ? "Entry" : "Data",
                               &table->layout) &&
           profile_check_summary(self, &made->data, &table->layout, &made->row.cdb);
}

/* Adds the command or page that has been read to the profile. */
static bool finish(parser *self)
{
    profile_reader *reader = &self->reader;
    draft *made = &self->current;
    if (made->line == 0) {
        return true;
    }
    if (++self->entries > PROFILE_MAX_ENTRIES) {
        return profile_fail(reader, "more than the limit of %d commands and pages",
                            PROFILE_MAX_ENTRIES);
    }
    if (made->page) {
        return profile_make_layout(reader, &made->own, 2, 0, made->page->layout.label,
                                   &made->page->layout);
    }
    if (made->has_data && made->data.count == 0) {
        reader->line = made->line;
        return profile_fail(reader, "this command's data has no fields");
    }
    scs_command_row *row = &made->row;
    row->summary = made->own.summary;
    profile_command *command = profile_take(reader, sizeof *command);
    if (!command ||
        !profile_make_layout(reader, &made->own, 1, row->cdb_length, row->cdb.label, &row->cdb) ||
        !profile_check_summary(reader, &made->own, &row->cdb, &row->cdb) ||
        !profile_check_condition(reader, row->when, made->when_line, &row->cdb, &row->cdb) ||
        (made->has_data && !make_data(reader, made))) {
        return false;
    }
    command->row = *row;
    reader->profile->has_opcode[row->opcode] = true;
    *self->last = command;
    self->last = &command->next;
    return true;
}

static bool read_command(parser *self, const line_word *words)
{
    static const scs_value_name directions[] = {
        {NO_DATA, "none"}, {RETURNS, "in"}, {TAKES_LIST, "out"}, {UNSURE, "unknown"}, {0, NULL}};
    const char *code = words[1].text;
    const char *size = words[3].text;
    int moves = choice_of(words[4].text, directions);
    uint64_t opcode;
    uint64_t length;
    if (!finish(self)) {
        return false;
    }
    if (!read_code(&code, 0xff, &opcode) || *code) {
        return profile_fail(&self->reader, "\"%.40s\" is no opcode; write it like D8h",
                            words[1].text);
    }
    if (!is_name(words[2].text)) {
        return profile_fail(&self->reader, "a name has 1 to 48 characters");
    }
    if (!read_integer(&size, &length) || *size || length < 1 || length > 32) {
        return profile_fail(&self->reader, "\"%.40s\" is no length of a CDB, from 1 to 32",
                            words[3].text);
    }
    if (moves == SCS_UNKNOWN) {
        return profile_fail(&self->reader, "\"%.40s\" is no direction: in, out, none or unknown",
                            words[4].text);
    }
    if (payload_covered(
            &(scs_layout){.fields = self->shared.fields, .field_count = self->shared.count}, 0,
            32) > length) {
        return profile_fail(&self->reader,
                            "the CDB is too short for the fields that all commands share");
    }
    self->current = (draft){self->reader.line,
                            {(uint8_t)opcode,
                             ALL_TYPES,
                             {.label = words[2].text},
                             (transfer)moves,
                             .cdb_length = (uint8_t)length},
                            .own = self->shared};
    self->in_data = false;
    return true;
}

static bool read_page(parser *self, const line_word *words)
{
    const char *text = words[1].text;
    uint64_t code;
    if (!finish(self)) {
        return false;
    }
    if (!read_code(&text, 0x3e, &code) || *text) {
        return profile_fail(&self->reader, "\"%.40s\" is no page code, from 00h to 3Eh",
                            words[1].text);
    }
    if (!is_name(words[2].text)) {
        return profile_fail(&self->reader, "a name has 1 to 48 characters");
    }
    scs_profile *profile = self->reader.profile;
    profile_page *page = profile_take(&self->reader, sizeof *page);
    char *label = profile_take(&self->reader, 56);
    if (page && label) {
        snprintf(label, 56, "%s (%02Xh)", words[2].text, (unsigned)code);
        *page = (profile_page){
            profile->pages, (uint8_t)code, *words[3].text ? words[3].text : NULL, {.label = label}};
        profile->pages = page;
    }
    self->current = (draft){self->reader.line, .page = page};
    self->in_data = false;
    return page && label;
}

static bool read_field(parser *self, const line_word *words)
{
    draft *made = &self->current;
    (void)words;
    if (made->line == 0) {
        return profile_read_field(&self->reader, &self->shared, 1, 32);
    }
    if (self->in_data) {
        return profile_read_field(&self->reader, &made->data, 0, MAX_BYTES);
    }
    return profile_read_field(&self->reader, &made->own, made->page ? 2 : 1,
                              made->page ? MAX_BYTES : made->row.cdb_length);
}

static bool read_when(parser *self, const line_word *words)
{
    size_t size = 1;
    for (size_t i = 1; i < self->reader.word_count; i++) {
        size += strlen(words[i].text) + 1;
    }
    char *condition = profile_take(&self->reader, size);
    if (!self->current.row.when) {
        self->common = self->current;
    } else if (!finish(self)) {
        return false;
    }
    text_line line = text_begin(condition, condition ? size : 0);
    for (size_t i = 1; i < self->reader.word_count; i++) {
        text_add(&line, "%s ", words[i].text);
    }
    for (size_t i = 0; i < line.used; i++) {
        condition[i] = (char)tolower((unsigned char)condition[i]);
    }
    self->current = self->common;
    self->current.row.when = condition;
    self->current.when_line = self->reader.line;
    self->in_data = false;
    return condition != NULL;
}

static bool read_data(parser *self, const line_word *words)
{
    self->in_data = self->current.has_data = true;
    self->current.repeats = strcasecmp(words[1].text, "repeats") == 0;
    if (self->current.row.moves == NO_DATA) {
        return profile_fail(&self->reader, "a command whose direction is \"none\" has no data");
    }
    return self->current.repeats || !*words[1].text ||
           profile_fail(&self->reader, "only \"repeats\" may follow \"data\"");
}

static bool read_summary(parser *self, const line_word *words)
{
    char *summary = profile_take(&self->reader, strlen(words[1].text) + 1);
    bool in_key = false;
    for (size_t i = 0; summary && words[1].text[i]; i++) {
        unsigned char letter = (unsigned char)words[1].text[i];
        in_key = letter == '{' || (in_key && (isalnum(letter) || letter == '_'));
        summary[i] = (char)(in_key ? tolower(letter) : letter);
    }
    field_list *list = self->in_data ? &self->current.data : &self->current.own;
    list->summary = summary;
    list->summary_line = self->reader.line;
    return summary != NULL;
}

static bool read_erases(parser *self, const line_word *words)
{
    (void)words;
    self->current.row.does = SCS_DOES_ERASE;
    return true;
}

static bool add_text(parser *self, profile_text **list, uint32_t code, const char *text)
{
    if (!*text) {
        return profile_fail(&self->reader, "the text is empty");
    }
    profile_text *entry = profile_take(&self->reader, sizeof *entry);
    if (entry) {
        *entry = (profile_text){*list, code, text};
        *list = entry;
    }
    return entry != NULL;
}

static bool read_inquiry(parser *self, const line_word *words)
{
    return add_text(self, &self->reader.profile->identities, 0, words[1].text);
}

static bool read_error(parser *self, const line_word *words)
{
    const char *at = words[1].text;
    uint64_t code = 0;
    uint64_t qualifier = 0;
    bool good = read_code(&at, 0xff, &code);
    bool is_extended = good && *at == '/';
    at += is_extended;
    if (!good || (is_extended ? !read_code(&at, 0xff, &qualifier) : code >= 0x70) || *at) {
        return profile_fail(
            &self->reader,
            "\"%.40s\" is no error code; write 00h to 6Fh for four-byte sense, or 80h/01h",
            words[1].text);
    }
    return add_text(self, &self->reader.profile->errors,
                    is_extended ? PROFILE_SENSE_CODE(code, (unsigned)qualifier) : (uint32_t)code,
                    words[2].text);
}

static bool read_device(parser *self, const line_word *words)
{
    int type = self->reader.profile->device_type = scs_device_type_named(words[1].text);
    return type != SCS_UNKNOWN ||
           profile_fail(&self->reader, "\"%.40s\" is no device type, such as disk, tape, cd or 3",
                        words[1].text);
}

static bool read_traffic(parser *self, const line_word *words)
{
    static const scs_value_name choices[] = {{TRAFFIC_ANY, "any"},
                                             {TRAFFIC_ANONYMOUS, "anonymous"},
                                             {TRAFFIC_NEVER, "never"},
                                             {0, NULL}};
    int choice = choice_of(words[1].text, choices);
    self->reader.profile->traffic = (profile_traffic)choice;
    self->has_traffic = true;
    return choice != SCS_UNKNOWN ||
           profile_fail(&self->reader, "\"%.40s\" is not any, anonymous or never", words[1].text);
}

static bool read_flag(parser *self, const line_word *words)
{
    scs_profile *profile = self->reader.profile;
    *(strcasecmp(words[0].text, "sasi") == 0 ? &profile->is_sasi : &profile->is_strict) = true;
    return true;
}

static const struct {
    const char *keyword;
    const char *operands;
    uint8_t least;
    uint8_t most;
    bool needs_command;
    bool (*read)(parser *self, const line_word *words);
} statements[] = {
    {"device", " TYPE", 1, 1, false, read_device},
    {"inquiry", " \"TEXT\"", 1, 1, false, read_inquiry},
    {"traffic", " any|anonymous|never", 1, 1, false, read_traffic},
    {"strict", "", 0, 0, false, read_flag},
    {"sasi", "", 0, 0, false, read_flag},
    {"error", " CODE \"NAME\"", 2, 2, false, read_error},
    {"command", " OPCODE \"NAME\" LENGTH in|out|none|unknown", 4, 4, false, read_command},
    {"page", " CODE \"NAME\" [\"SIGNATURE\"]", 2, 3, false, read_page},
    {"field", " PLACE KEY [\"LABEL\"] [KIND] [unit=WORD] [VALUE=NAME]...", 2, MAX_WORDS, false,
     read_field},
    {"when", " KEY=VALUE...", 1, MAX_WORDS, true, read_when},
    {"data", " [repeats]", 0, 1, true, read_data},
    {"summary", " \"TEXT\"", 1, 1, true, read_summary},
    {"erases", "", 0, 0, true, read_erases},
};

static bool read_statement(parser *self)
{
    profile_reader *reader = &self->reader;
    const char *keyword = reader->words[0].text;
    for (size_t i = 0; i < COUNT_OF(statements); i++) {
        if (strcasecmp(statements[i].keyword, keyword) != 0) {
            continue;
        }
        if (reader->word_count <= statements[i].least ||
            reader->word_count > statements[i].most + 1U) {
            return profile_fail(reader, "write it as: %s%s", statements[i].keyword,
                                statements[i].operands);
        }
        if (statements[i].needs_command && (self->current.line == 0 || self->current.page)) {
            return profile_fail(reader, "\"%s\" belongs to a command", statements[i].keyword);
        }
        return statements[i].read(self, reader->words);
    }
    return profile_fail(reader,
                        "\"%.40s\" is none of: device, inquiry, traffic, strict, sasi, error, "
                        "command, page, field, when, data, summary, erases",
                        keyword);
}

static bool read_lines(parser *self, char *text)
{
    profile_reader *reader = &self->reader;
    bool has_statement = false;
    for (char *line; (line = strsep(&text, "\n"));) {
        reader->line++;
        if (!split(reader, line) || (reader->word_count > 0 && !read_statement(self))) {
            return false;
        }
        has_statement |= reader->word_count > 0;
    }
    if (!has_statement) {
        reader->line = 0;
        return profile_fail(reader, "is empty");
    }
    if (!self->has_traffic && reader->profile->identities) {
        reader->profile->traffic = TRAFFIC_ANONYMOUS;
    }
    return finish(self);
}

bool profile_parse(scs_profile *self, const char *text, size_t *line, char *cause, size_t size)
{
    parser *state = calloc(1, sizeof *state);
    char *copy = profile_allocate(self, strlen(text) + 1);
    bool good = state && copy;
    snprintf(cause, size, "out of memory");
    if (good) {
        state->reader = (profile_reader){self, .cause = cause, .cause_size = size};
        state->last = &self->commands;
        good = read_lines(state, memcpy(copy, text, strlen(text) + 1));
        *line = state->reader.line;
    }
    free(state);
    return good;
}
