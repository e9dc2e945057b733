#include "wiring/map_text.h"

#include <string.h>
#include <strings.h>

#include "wiring/names.h"

/* The length of the blank at this place: ASCII, a no-break space or a byte-order mark. */
static size_t blank_at(const char *text, size_t length)
{
    static const char *const blanks[] = {" ", "\t", "\xc2\xa0", "\xef\xbb\xbf", "\x1a"};
    for (size_t i = 0; i < sizeof blanks / sizeof blanks[0]; i++) {
        size_t size = strlen(blanks[i]);
        if (size <= length && memcmp(text, blanks[i], size) == 0) {
            return size;
        }
    }
    return 0;
}

piece piece_trimmed(const char *start, size_t length)
{
    for (size_t blank; (blank = blank_at(start, length)) != 0; length -= blank) {
        start += blank;
    }
    size_t end = 0;
    for (size_t i = 0; i < length;) {
        size_t blank = blank_at(start + i, length - i);
        i += blank != 0 ? blank : 1;
        end = blank != 0 ? end : i;
    }
    return (piece){start, end};
}

piece piece_before(piece text, size_t place)
{
    return piece_trimmed(text.start, place);
}

piece piece_after(piece text, size_t place)
{
    return piece_trimmed(text.start + place + 1, text.length - place - 1);
}

piece piece_unquoted(piece text)
{
    bool quoted = text.length >= 2 && text.start[0] == '"' && text.start[text.length - 1] == '"';
    return quoted ? piece_trimmed(text.start + 1, text.length - 2) : text;
}

bool piece_is(piece text, const char *word)
{
    return text.length == strlen(word) && strncasecmp(text.start, word, text.length) == 0;
}

bool piece_drop(piece *text, const char *word)
{
    size_t length = strlen(word);
    if (text->length < length ||
        strncasecmp(text->start + text->length - length, word, length) != 0) {
        return false;
    }
    piece rest = piece_before(*text, text->length - length);
    if (rest.length > 0 && rest.length == text->length - length) {
        return false;
    }
    *text = rest;
    return true;
}

bool piece_ends_path(piece text, piece path)
{
    size_t scope = path.length - text.length;
    return text.length > 0 && text.length <= path.length &&
           strncasecmp(path.start + scope, text.start, text.length) == 0 &&
           (scope == 0 || path.start[scope - 1] == '.' || path.start[scope - 1] == '/');
}

/* Where the key ends: at "=", else at ":" or a tab; the entry's length if nowhere. */
static size_t key_length(piece entry)
{
    for (const char *sign = "=:\t"; *sign != '\0'; sign++) {
        const char *place = memchr(entry.start, *sign, entry.length);
        if (place != NULL) {
            return (size_t)(place - entry.start);
        }
    }
    return entry.length;
}

/* "#" opens a comment only at the start of a word, as names such as "ACK#" end in it. */
static size_t entry_length(const char *text)
{
    bool quoted = false;
    size_t i = 0;
    for (; text[i] != '\0' && text[i] != '\n' && text[i] != '\r'; i++) {
        quoted ^= text[i] == '"';
        bool comment = text[i] == '#' && (i == 0 || text[i - 1] == ' ' || text[i - 1] == '\t');
        if (!quoted && (comment || text[i] == ',' || text[i] == ';')) {
            break;
        }
    }
    return i;
}

bool map_next_entry(map_entry *entry)
{
    const char *text = entry->rest;
    if (entry->whole.start == NULL) {
        text = piece_trimmed(text, strlen(text)).start;
        entry->line_number = strpbrk(text, "\r\n") != NULL ? 1 : 0;
    }
    piece whole = {text, 0};
    while (*text != '\0' && whole.length == 0) {
        entry->line_number += *text == '\n' || (*text == '\r' && text[1] != '\n');
        text += strchr("\r\n,;", *text) != NULL;
        size_t length = entry_length(text);
        whole = piece_trimmed(text, length);
        text += length;
        length = *text == '#' ? strcspn(text, "\r\n") : 0;
        entry->comment = piece_trimmed(text, length);
        text += length;
    }
    size_t length = key_length(whole);
    entry->rest = text;
    entry->whole = whole;
    entry->key = piece_unquoted(piece_before(whole, length < whole.length ? length : 0));
    entry->value = length < whole.length ? piece_after(whole, length) : whole;
    return whole.length > 0;
}

bool scs_map_mentions(const char *map, const char *path)
{
    static const char *const marks[] = {"guessed", "low", "high", "auto", "active"};
    piece whole = {path, strlen(path)};
    piece vector = whole;
    if (name_read_bit(path, &vector.length) == SCS_UNKNOWN || path[vector.length] != '[') {
        vector = whole;
    }
    for (map_entry entry = {map}; map != NULL && map_next_entry(&entry);) {
        piece value = entry.value;
        for (size_t i = 0; i < sizeof marks / sizeof marks[0]; i++) {
            piece_drop(&value, marks[i]);
        }
        value = piece_unquoted(value);
        /* A bit or a range stands for its whole vector. */
        const char *index = memchr(value.start, '[', value.length);
        if (piece_ends_path(value, whole) ||
            piece_ends_path(index != NULL ? piece_before(value, (size_t)(index - value.start))
                                          : value,
                            vector)) {
            return true;
        }
    }
    return false;
}
