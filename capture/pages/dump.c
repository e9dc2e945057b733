/* Tells a raw reply from a hex dump, and which header its bytes begin with. */
#include "pages/dump.h"

#include <stdlib.h>
#include <string.h>

#include "io/bytes.h"
#include "io/encoding.h"

/* Parses the file if it is text in some encoding. `work` has room for six times its length. */
static bool read_bytes(dump *self, const uint8_t *file, size_t length, bool is_raw, char *work,
                       const char *name, problem *why)
{
    encoding from = encoding_detect(file, length);
    size_t rest = length - from.mark_length;
    size_t size = encoding_convert(from, file + from.mark_length, &rest, work);
    if (!is_raw && encoding_is_text(work, size)) {
        for (size_t i = 0; i < size; i++) {
            if (work[i] == '\r') {
                work[i] = i + 1 < size && work[i + 1] == '\n' ? ' ' : '\n';
            }
        }
        encoding_clean(work, size, work + size, 3 * size + 1);
        return dump_parse(self, work + size, name, why);
    }
    if (length > DUMP_MAX_BYTES) {
        return problem_set(why, "%s: is longer than the limit of %u bytes of mode data", name,
                           DUMP_MAX_BYTES);
    }
    memcpy(self->bytes, file, length);
    self->length = length;
    self->sections[self->section_count++] =
        (dump_section){.page_control = SCS_UNKNOWN, .length = length};
    return true;
}

bool dump_read(dump *self, const char *path, bool is_raw, problem *why)
{
    const char *name = bytes_name(path);
    self->length = self->section_count = 0;
    self->device_type = SCS_UNKNOWN;
    byte_stream *stream = bytes_open(path, why);
    if (!stream) {
        return false;
    }
    uint8_t *file = malloc(7 * (size_t)DUMP_MAX_FILE + 8);
    size_t length = file ? bytes_read(stream, file, DUMP_MAX_FILE + 1) : 0;
    bool good = false;
    if (length > DUMP_MAX_FILE) {
        problem_set(why,
                    "%s: is longer than the limit of %u bytes; for a trace, use scsiscope decode",
                    name, DUMP_MAX_FILE);
    } else if (bytes_fault(stream) || length == 0) {
        problem_set(why, "%s: %s", name,
                    bytes_fault(stream) ? bytes_fault(stream)
                    : file              ? "is empty"
                                        : "out of memory");
    } else {
        good = read_bytes(self, file, length, is_raw, (char *)file + length, name, why);
    }
    free(file);
    bytes_close(stream);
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
