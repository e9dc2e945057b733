#include "formats/sal/names.h"

#include <stdlib.h>

#define JSMN_STATIC
#define JSMN_PARENT_LINKS
#include <jsmn.h>

#include "formats/csv/fields.h"
#include "io/encoding.h"

#define MAX_META_SIZE (1 << 20)
#define MAX_TOKENS 100000

typedef struct {
    char text[MAX_META_SIZE + 1];
    int count;
    jsmntok_t tokens[MAX_TOKENS];
} document;

static span text_of(const document *json, int token)
{
    return token < 0 ? span_of("")
                     : (span){json->text + json->tokens[token].start,
                              json->text + json->tokens[token].end};
}

/* The next child of `parent` after `token`; -1 if there is none. */
static int next_child(const document *json, int parent, int token)
{
    while (parent >= 0 && ++token < json->count &&
           json->tokens[token].start < json->tokens[parent].end) {
        if (json->tokens[token].parent == parent) {
            return token;
        }
    }
    return -1;
}

static int member(const document *json, int object, const char *name)
{
    for (int key = object; (key = next_child(json, object, key)) >= 0;) {
        if (span_is(text_of(json, key), name) && key + 1 < json->count) {
            return key + 1;
        }
    }
    return -1;
}

/* Logic 2 writes UTF-8, and escapes only quotes, backslashes and control characters. */
static void name_channel(reader *in, size_t channel, span string)
{
    const encoding utf16 = {.width = 2};
    uint8_t units[4];
    size_t held = 0;
    char name[CHANNEL_NAME_SIZE + 8];
    size_t length = 0;
    for (const char *at = string.start; at < string.end && length < CHANNEL_NAME_SIZE; at++) {
        bool is_escape = *at == '\\' && at + 1 < string.end;
        at += is_escape;
        uint64_t unit;
        if (is_escape && *at == 'u' && string.end - at > 4 &&
            csv_parse_word((span){at + 1, at + 5}, 16, &unit)) {
            at += 4;
            units[held++] = (uint8_t)unit;
            units[held++] = (uint8_t)(unit >> 8);
            size_t used = held;
            length += encoding_convert(utf16, units, &used, name + length);
            held = used || held == sizeof units ? 0 : held; /* half of a surrogate pair waits */
        } else {
            name[length++] = (char)(is_escape && strchr("bfnrt", *at) ? ' ' : *at);
        }
    }
    reader_name_channel(in, channel, (span){name, name + length});
}

static bool take_rows(reader *in, const document *json)
{
    int rows = member(json, member(json, 0, "data"), "rowsSettings");
    for (int row = rows; (row = next_child(json, rows, row)) >= 0;) {
        int channel = member(json, row, "channel");
        span digits = text_of(json, member(json, channel, "deviceChannel"));
        uint64_t number;
        if (span_is(text_of(json, member(json, channel, "type")), "Digital") &&
            decimal_take_count(&digits, &number) && number < SCS_MAX_CHANNELS &&
            in->info.channel_names[number]) {
            name_channel(in, (size_t)number, text_of(json, member(json, row, "name")));
        }
    }
    return rows >= 0;
}

/* Returns NULL, or what is wrong with the entry. */
static const char *read_names(reader *in, entry_reader *from, document *json)
{
    const archive_entry *entry = archive_find(in->zip, "meta.json");
    if (!entry) {
        return "is missing";
    }
    entry_begin(from, entry);
    size_t length = entry_read(from, (uint8_t *)json->text, sizeof json->text);
    jsmn_parser parser;
    jsmn_init(&parser);
    json->count = jsmn_parse(&parser, json->text, length, json->tokens, MAX_TOKENS);
    if (length > MAX_META_SIZE || json->count == JSMN_ERROR_NOMEM) {
        return "is past the limit of 1 MiB or 100000 values";
    }
    return entry_fault(from)                        ? entry_fault(from)
           : json->count > 0 && take_rows(in, json) ? NULL
                                                    : "does not list the channels";
}

bool sal_name_channels(reader *in)
{
    document *json = malloc(sizeof *json);
    entry_reader *from = entry_reader_new(in->zip);
    bool has_memory = json && from;
    const char *fault = has_memory ? read_names(in, from, json) : NULL;
    if (fault) {
        reader_note(in, "the channels have no names: the entry meta.json %s", fault);
    }
    entry_reader_free(from);
    free(json);
    return has_memory;
}
