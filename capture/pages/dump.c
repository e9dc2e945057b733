/* Tells a raw reply from a hex dump, and which header its bytes begin with. */
#include "pages/dump.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "io/textfile.h"

/* Standard input can be read only once, so both readings are made of a copy. */
static FILE *copy_of(const char *path, const char *name, problem *why)
{
    FILE *in = strcmp(path, "-") == 0 ? stdin : fopen(path, "rb");
    FILE *copy = in ? tmpfile() : NULL;
    size_t total = 0;
    size_t count = 1;
    bool good = copy != NULL;
    while (good && count > 0 && total <= DUMP_MAX_FILE) {
        char block[4096];
        count = fread(block, 1, sizeof block, in);
        good = !ferror(in) && fwrite(block, 1, count, copy) == count && fflush(copy) == 0;
        total += count;
    }
    if (!good) {
        problem_set(why, "%s: %s", name, strerror(errno));
    } else if (total == 0) {
        good = problem_set(why, "%s: is empty", name);
    } else if (total > DUMP_MAX_FILE) {
        good = problem_set(
            why, "%s: is longer than the limit of %u bytes; for a trace, use scsiscope decode",
            name, DUMP_MAX_FILE);
    }
    if (in && in != stdin) {
        fclose(in);
    }
    if (copy && !good) {
        fclose(copy);
    }
    return good ? copy : NULL;
}

static bool read_raw(dump *self, FILE *copy, const char *name, problem *why)
{
    rewind(copy);
    size_t length = fread(self->bytes, 1, DUMP_MAX_BYTES, copy);
    if (fgetc(copy) != EOF) {
        return problem_set(why, "%s: is longer than the limit of %u bytes of mode data", name,
                           DUMP_MAX_BYTES);
    }
    self->length = length;
    self->sections[self->section_count++] =
        (dump_section){.page_control = SCS_UNKNOWN, .length = length};
    return true;
}

bool dump_read(dump *self, const char *path, bool is_raw, problem *why)
{
    const char *name = strcmp(path, "-") == 0 ? "standard input" : path;
    self->length = self->section_count = 0;
    self->device_type = SCS_UNKNOWN;
    FILE *copy = copy_of(path, name, why);
    if (!copy) {
        return false;
    }
    char copy_path[32];
    snprintf(copy_path, sizeof copy_path, "/dev/fd/%d", fileno(copy));
    rewind(copy);
    char *text = is_raw ? NULL : textfile_read(copy_path, DUMP_MAX_FILE, why);
    bool good = text ? dump_parse(self, text, name, why) : read_raw(self, copy, name, why);
    free(text);
    fclose(copy);
    return good;
}

/* How well a reading fits, from worst to best. */
typedef enum {
    NO_FIT,
    PAGE_CUT,
    REPLY_CUT,
    LOOSE_REPLY,
    PARAMETER_LIST,
    WHOLE_PAGES,
    WHOLE_REPLY
} fit;

/* Page 00h takes whatever is left, so it proves nothing if it comes first or is long. */
static bool holds_pages(const uint8_t *bytes, size_t start, size_t end)
{
    scs_mode_page page;
    size_t at = start;
    for (; scs_mode_page_at(bytes, at, end, &page); at += page.length) {
        bool is_doubtful = at == start ? page.page == 0 || page.length == page.header_length
                                       : page.page == 0 && page.length > 4096;
        if (is_doubtful || page.page == 0x3f) {
            return false;
        }
    }
    return at == end;
}

static fit fit_of_bare_pages(const uint8_t *bytes, size_t length)
{
    scs_mode_page first;
    if (holds_pages(bytes, 0, length)) {
        return WHOLE_PAGES;
    }
    bool is_familiar = scs_mode_page_at(bytes, 0, length, &first) &&
                       scs_mode_page_is_known(&first) && first.length > first.header_length &&
                       length <= 4096;
    return is_familiar ? PAGE_CUT : NO_FIT;
}

static fit fit_of_header(const uint8_t *bytes, size_t length, size_t header)
{
    scs_mode_parts parts =
        scs_mode_split(bytes, length, &(scs_mode_format){.header_length = header});
    size_t descriptors = parts.pages_start - header;
    if (length < header || descriptors % parts.descriptor_size != 0 ||
        (header == 8 && (bytes[4] > 1 || bytes[5] != 0))) {
        return NO_FIT;
    }
    if (parts.end == header / 4) { /* a mode data length of zero */
        return holds_pages(bytes, parts.pages_start, length) ? PARAMETER_LIST : NO_FIT;
    }
    if (parts.pages_start > parts.end) {
        return NO_FIT;
    }
    if (parts.end > length) {
        return descriptors <= parts.descriptor_size && parts.end <= 4096 ? REPLY_CUT : NO_FIT;
    }
    bool is_filled = holds_pages(bytes, parts.pages_start, parts.end);
    if (parts.end == length) {
        return is_filled ? WHOLE_REPLY : LOOSE_REPLY;
    }
    return is_filled || holds_pages(bytes, parts.pages_start, length) ? LOOSE_REPLY : NO_FIT;
}

bool dump_guess_header(const uint8_t *bytes, size_t length, scs_mode_format *format)
{
    fit best = fit_of_bare_pages(bytes, length);
    bool is_tied = false;
    format->header_length = 0;
    for (size_t header = 4; header <= 8; header += 4) {
        fit other = fit_of_header(bytes, length, header);
        is_tied = other == best || (is_tied && other < best);
        if (other > best) {
            best = other;
            format->header_length = header;
        }
    }
    format->is_select = best == PARAMETER_LIST;
    return best != NO_FIT && !is_tied;
}
