/* The "field" lines of a profile, and the layouts that are made of them. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "commands/profiles/parser.h"

static void describe_bcd(uint64_t value, char *text, size_t size)
{
    snprintf(text, size, "%llX", (unsigned long long)value);
}

static void describe_bcd_msf(uint64_t value, char *text, size_t size)
{
    snprintf(text, size, "%02X:%02X:%02X", (uint8_t)(value >> 16), (uint8_t)(value >> 8),
             (uint8_t)value);
}

static const struct {
    const char *name;
    scs_field_kind kind;
    void (*describe)(uint64_t value, char *text, size_t size);
} kinds[] = {
    {"number", SCS_FIELD_NUMBER},
    {"signed", SCS_FIELD_SIGNED},
    {"hex", SCS_FIELD_CODE},
    {"bytes", SCS_FIELD_BYTES},
    {"text", SCS_FIELD_TEXT},
    {"bcd", SCS_FIELD_CODE, describe_bcd},
    {"msf", SCS_FIELD_CODE, describe_msf},
    {"bcd-msf", SCS_FIELD_CODE, describe_bcd_msf},
};

static bool is_string(const scs_field *field)
{
    return field->kind == SCS_FIELD_BYTES || field->kind == SCS_FIELD_TEXT;
}

/* "4", or "2-5". Both are the same if there is one; `second` is left alone in "2-". */
static bool read_range(const char **text, uint64_t *first, uint64_t *second)
{
    if (!read_integer(text, first)) {
        return false;
    }
    if (**text != '-') {
        *second = *first;
        return true;
    }
    return *++*text == '\0' || read_integer(text, second);
}

static bool read_place(profile_reader *self, scs_field *field, size_t first_byte, size_t end)
{
    const char *place = self->words[1].text;
    const char *at = place;
    uint64_t first = 0;
    uint64_t last = UINT64_MAX;
    uint64_t high = UINT64_MAX;
    uint64_t low = UINT64_MAX;
    bool good = read_range(&at, &first, &last) && first <= last;
    if (good && *at == ':') {
        at++;
        good = read_range(&at, &high, &low) && low <= high && high / 8 <= last - first;
    }
    if (!good || *at) {
        return profile_fail(self, "\"%.40s\" is no place; write 4, 2-5, 1:7, 1:4-0, 1-3:20-0 or 6-",
                            place);
    }
    if (first < first_byte || (last == UINT64_MAX ? first : last) >= end) {
        return profile_fail(self, "the field must lie within bytes %zu to %zu", first_byte,
                            end - 1);
    }
    bool has_bits = high != UINT64_MAX;
    field->offset = (uint16_t)(has_bits ? last - high / 8 : first);
    field->shift = (uint8_t)(has_bits ? low % 8 : 0);
    field->bits = (uint16_t)(has_bits             ? high - low + 1
                             : last == UINT64_MAX ? 0
                                                  : 8 * (last - first + 1));
    if (is_string(field) ? has_bits : field->bits == 0 || field->shift + field->bits > 64) {
        return profile_fail(self, is_string(field)
                                      ? "bytes and text take whole bytes"
                                      : "a number takes up to 8 bytes; add \"bytes\" or \"text\"");
    }
    return true;
}

/* The key in lower case, and a label made of it. */
static bool read_key(profile_reader *self, scs_field *field)
{
    const char *word = self->words[2].text;
    size_t length = strlen(word);
    char *key = profile_take(self, 2 * length + 2);
    if (!key) {
        return false;
    }
    char *label = key + length + 1;
    for (size_t i = 0; i < length; i++) {
        key[i] = (char)tolower((unsigned char)word[i]);
        label[i] = (char)(key[i] == '_' ? ' ' : i == 0 ? toupper((unsigned char)key[i]) : key[i]);
    }
    field->key = key;
    field->label = label;
    if (length == 0 || length > 60 || strspn(key, KEY_CHARACTERS) != length) {
        return profile_fail(
            self, "a field needs a place, and then a key of up to 60 letters, digits and _");
    }
    static const char *const taken[] = {"reserved", "undecoded", "operation_code", "ps",
                                        "spf",      "page_code", "page_length"};
    for (size_t i = 0; i < COUNT_OF(taken); i++) {
        if (strcmp(key, taken[i]) == 0) {
            return profile_fail(self, "the key \"%s\" is the decoder's own", key);
        }
    }
    return true;
}

/* The words after the key: a label in quotes, a kind, a unit and the names of values. */
static bool read_traits(profile_reader *self, scs_field *field)
{
    scs_value_name *names = profile_take(self, self->word_count * sizeof *names);
    for (size_t i = 3; names && i < self->word_count; i++) {
        const char *word = self->words[i].text;
        const char *at = word;
        uint64_t value;
        size_t kind = 0;
        while (kind < COUNT_OF(kinds) && strcasecmp(kinds[kind].name, word) != 0) {
            kind++;
        }
        if (self->words[i].is_quoted && i == 3 && *word) {
            field->label = word;
        } else if (kind < COUNT_OF(kinds)) {
            field->kind = kinds[kind].kind;
            field->describe = kinds[kind].describe;
        } else if (strncasecmp(word, "unit=", 5) == 0 && word[5]) {
            field->unit = word + 5;
        } else if (read_integer(&at, &value) && at[0] == '=' && at[1] && value <= UINT32_MAX) {
            field->names = field->names ? field->names : names;
            *names++ = (scs_value_name){(uint32_t)value, at + 1};
        } else {
            return profile_fail(self,
                                "\"%.40s\" is none of: a \"label\" after the key, number, signed, "
                                "hex, bcd, msf, bcd-msf, bytes, text, unit=WORD, VALUE=NAME",
                                word);
        }
    }
    if (is_string(field) && (field->names || field->unit)) {
        return profile_fail(self, "only a number has a unit or names for its values");
    }
    return names != NULL;
}

/* Wireshark registers a key once, so it is a number everywhere, or bytes, or text. */
static bool note_key(profile_reader *self, const scs_field *field)
{
    for (const seen_key *seen = self->keys; seen; seen = seen->next) {
        if (strcmp(seen->field->key, field->key) == 0) {
            return seen->field->kind == field->kind ||
                   !(is_string(seen->field) || is_string(field)) ||
                   profile_fail(self, "\"%s\" is of another kind in line %zu", field->key,
                                seen->line);
        }
    }
    seen_key *seen = profile_take(self, sizeof *seen);
    scs_field *copy = profile_take(self, sizeof *copy);
    if (seen && copy) {
        *copy = *field;
        *seen = (seen_key){self->keys, copy, self->line};
        self->keys = seen;
    }
    return seen && copy;
}

bool profile_read_field(profile_reader *self, field_list *list, size_t first, size_t end)
{
    scs_field field = {0};
    if (!read_key(self, &field) || !read_traits(self, &field) ||
        !read_place(self, &field, first, end) || !note_key(self, &field)) {
        return false;
    }
    for (const scs_value_name *name = field.names; name && name->name; name++) {
        if (field.bits < 32 && name->value >> field.bits != 0) {
            return profile_fail(self, "%u does not fit in the field's %u bits",
                                (unsigned)name->value, field.bits);
        }
    }
    if (layout_field(&(scs_layout){.fields = list->fields, .field_count = list->count},
                     field.key)) {
        return profile_fail(self, "there is a field \"%s\" already", field.key);
    }
    if (list->count == MAX_FIELDS) {
        return profile_fail(self, "more than the limit of %d fields", MAX_FIELDS);
    }
    list->fields[list->count++] = field;
    return true;
}

/* Counting from the top bit of byte 0. */
static size_t first_bit(const scs_field *field)
{
    return 8U * field->offset + (8 - (field->shift + field->bits) % 8U) % 8;
}

/* Appends reserved fields for bits `at` up to `end`. Returns the new count. */
static size_t fill_gap(scs_field *fields, size_t count, size_t at, size_t end)
{
    while (at < end) {
        size_t bits = at % 8 == 0 && end - at >= 8 ? lesser((end - at) / 8, 8) * 8
                                                   : lesser(8 - at % 8, end - at);
        fields[count++] =
            (scs_field)FIELD(RESERVED, "reserved", "Reserved", (uint16_t)(at / 8),
                             (uint8_t)((8 - (at + bits) % 8) % 8), (uint16_t)bits, .names = NULL);
        at += bits;
    }
    return count;
}

bool profile_make_layout(profile_reader *self, const field_list *list, size_t first, size_t end,
                         const char *label, scs_layout *layout)
{
    /* A gap is a part of a byte, runs of whole bytes and another part. */
    scs_field *fields =
        profile_take(self, (4 * (list->count + 1) + MAX_BYTES / 8) * sizeof *fields);
    if (!fields) {
        return false;
    }
    size_t count = 0;
    size_t at = 8 * first;
    const scs_field *sorted[MAX_FIELDS];
    for (size_t i = 0; i < list->count; i++) {
        size_t place = i;
        for (; place > 0 && first_bit(sorted[place - 1]) > first_bit(&list->fields[i]); place--) {
            sorted[place] = sorted[place - 1];
        }
        sorted[place] = &list->fields[i];
    }
    for (size_t i = 0; i < list->count; i++) {
        const scs_field *field = sorted[i];
        count = fill_gap(fields, count, at, first_bit(field));
        fields[count++] = *field;
        at = greater(at, field->bits ? first_bit(field) + field->bits : (size_t)8 * MAX_BYTES);
    }
    count = fill_gap(fields, count, at, greater(8 * end, (at + 7) / 8 * 8));
    *layout = (scs_layout){self->profile->family, label, fields, count};
    return true;
}
