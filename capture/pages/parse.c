/* The text of a dump: runs of bytes under the titles that sg_modes and sdparm give them. */
#include "pages/dump.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "pages/hexline.h"

const char *const dump_page_controls[4] = {"current", "changeable", "default", "saved"};

typedef struct {
    dump *out;
    const char *name;
    problem *why;
    size_t line;
    dump_section next;     /* what the titles say of the bytes to come */
    dump_section *current; /* or NULL, after a title */
    bool titled_by_tool;   /* outside a comment, the tools always print offsets */
    bool has_offsets;
    bool repeats; /* a "*" stands for lines that are like the one before it */
} parser;

static const dump_section untitled = {.page_control = SCS_UNKNOWN};

static int page_control_in(const char *title)
{
    const char *label = strstr(title, "page_control:");
    const char *word = label ? label + strlen("page_control:") : title;
    word += strspn(word, "# \t");
    for (int code = 0; code < 4; code++) {
        size_t length = strlen(dump_page_controls[code]);
        if (strncmp(word, dump_page_controls[code], length) == 0 &&
            (label || word[length] == ':' || strncmp(word + length, " page control", 13) == 0 ||
             strncmp(word + length, " values", 7) == 0)) {
            return code;
        }
    }
    return SCS_UNKNOWN;
}

static bool follows_long_header(const parser *self)
{
    const dump *out = self->out;
    const dump_section *last = out->section_count ? &out->sections[out->section_count - 1] : NULL;
    return last && last->kind == DUMP_HEADER && last->length == 8 &&
           (out->bytes[last->start + 4] & 1);
}

/* Returns whether it is one that the tools write. */
static bool read_title(parser *self, const char *line)
{
    char title[256] = "";
    for (size_t i = 0; i + 1 < sizeof title && line[i] && line[i] != '\n'; i++) {
        title[i] = (char)tolower((unsigned char)line[i]);
    }
    const char *type = strstr(title, "peripheral_type:");
    dump_section next = {.page_control = page_control_in(title)};
    if (type && strstr(type, "[0x")) {
        self->out->device_type = (int)(strtoul(strstr(type, "[0x") + 1, NULL, 16) & 0x1f);
    } else if (strstr(title, "mode parameter header")) {
        next.kind = DUMP_HEADER;
        next.size = strstr(title, "(10)") ? 8 : 0;
        next.size = strstr(title, "(6)") ? 4 : next.size;
    } else if (strstr(title, "block descriptors:") || strstr(title, "block descriptors from")) {
        next.kind = DUMP_DESCRIPTORS;
        next.size = strstr(title, "longlba") || follows_long_header(self) ? 16 : 8;
    } else if (next.page_control != SCS_UNKNOWN ||
               (self->current && self->current->kind != DUMP_UNTITLED &&
                strstr(title, "mode page ["))) {
        next.kind = DUMP_PAGES;
    } else {
        return false;
    }
    self->next = next;
    self->current = NULL;
    self->titled_by_tool = hexline_first(line).length > 0 && next.kind != DUMP_UNTITLED;
    return true;
}

static bool add_byte(parser *self, uint8_t byte)
{
    if (self->out->length == DUMP_MAX_BYTES) {
        return problem_set(self->why, "%s: line %zu: more than the limit of %u bytes", self->name,
                           self->line, DUMP_MAX_BYTES);
    }
    self->out->bytes[self->out->length++] = byte;
    self->current->length++;
    return true;
}

static bool begin_section(parser *self, const char *line)
{
    dump *out = self->out;
    if (out->section_count == DUMP_MAX_SECTIONS) {
        return problem_set(self->why, "%s: line %zu: more than the limit of %d dumps in a file",
                           self->name, self->line, DUMP_MAX_SECTIONS);
    }
    hex_word first = hexline_first(line);
    self->has_offsets = hexline_has_offsets(line) ||
                        (self->titled_by_tool && first.length == 2 &&
                         strncmp(first.start, "00", 2) == 0 && self->next.kind != DUMP_HEADER);
    self->current = &out->sections[out->section_count++];
    *self->current = self->next;
    self->current->line = self->line;
    self->current->start = out->length;
    self->next = untitled;
    self->titled_by_tool = self->repeats = false;
    return true;
}

static bool follow_offset(parser *self, const char *line)
{
    uint64_t offset = UINT64_MAX;
    hexline_offset(line, &offset);
    while (self->repeats && self->current->length >= 16 && self->current->length < offset &&
           offset <= DUMP_MAX_BYTES) {
        if (!add_byte(self, self->out->bytes[self->out->length - 16])) {
            return false;
        }
    }
    self->repeats = false;
    hex_word word = hexline_first(line);
    return offset == self->current->length ||
           problem_set(self->why,
                       "%s: line %zu: the offset is \"%.*s\", but %zu (%zXh) bytes came before it",
                       self->name, self->line, (int)(word.length < 20 ? word.length : 20),
                       word.start, self->current->length, self->current->length);
}

static bool add_word(parser *self, const char *line, hex_word word)
{
    hex_word digits = hexword_digits(word);
    if (digits.length == 0 || (digits.length > 1 && digits.length % 2 != 0)) {
        return problem_set(self->why, "%s: line %zu: \"%.*s\" is not a byte in hexadecimal",
                           self->name, self->line, (int)(word.length < 40 ? word.length : 40),
                           word.start);
    }
    if (self->has_offsets && digits.length > 2 && hexline_first(line).length == 7) {
        return problem_set(self->why,
                           "%s: line %zu: these are words in the host's byte order; dump the file "
                           "with hexdump -C or xxd",
                           self->name, self->line);
    }
    size_t step = digits.length == 1 ? 1 : 2;
    for (size_t i = 0; i < digits.length; i += step) {
        if (!add_byte(self, (uint8_t)hexword_value(digits.start + i, step, 16))) {
            return false;
        }
    }
    return true;
}

static bool read_bytes(parser *self, const char *line)
{
    uint64_t offset = 1;
    bool starts_again = self->has_offsets && hexline_offset(line, &offset) && offset == 0;
    if ((!self->current || starts_again) && !begin_section(self, line)) {
        return false;
    }
    hex_word word = hexline_first(line);
    if (self->has_offsets) {
        if (!follow_offset(self, line)) {
            return false;
        }
        word = hexline_next(word);
    }
    size_t before = self->current->length;
    for (; word.length; word = hexline_next(word)) {
        if (self->has_offsets && hexline_is_gutter(line, word, self->current->length - before)) {
            break;
        }
        if (!add_word(self, line, word)) {
            return false;
        }
    }
    return true;
}

static bool read_line(parser *self, const char *line)
{
    hex_word first = hexline_first(line);
    /* With -v, the tools also print the commands that they send. */
    bool is_data = hexline_is_data(line) && !memmem(line, strcspn(line, "#\n"), " cdb:", 5);
    if (first.length == 1 && *first.start == '*') {
        self->repeats = true;
    } else if (is_data) {
        return read_bytes(self, line);
    } else if (!read_title(self, line) && first.length > 0) {
        self->current = NULL; /* any other words end a dump; comments and blank lines do not */
    }
    return true;
}

bool dump_parse(dump *self, const char *text, const char *name, problem *why)
{
    parser state = {.out = self, .name = name, .why = why, .next = untitled};
    self->length = self->section_count = 0;
    self->device_type = SCS_UNKNOWN;
    for (const char *line = text; *line;) {
        state.line++;
        if (!read_line(&state, line)) {
            return false;
        }
        line += strcspn(line, "\n");
        line += *line != '\0';
    }
    return self->length > 0 || problem_set(why,
                                           "%s: has no bytes in hexadecimal; save them with "
                                           "sg_modes -aa -HHH or sdparm -a -HHH",
                                           name);
}
