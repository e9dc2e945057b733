#include "io/file_kind.h"

#include <stdio.h>

#include "io/archive.h"
#include "io/encoding.h"
#include "io/text.h"
#include "scsiscope/wiring.h"

#define DATA_ENDINGS "img iso hda hds dsk tap bin dat data raw"

static const struct {
    const char *name;
    const char *endings;
} kinds[] = {
    [KIND_EMPTY] = {"an empty file", ""},
    [KIND_TEXT] = {"text", "txt " DATA_ENDINGS},
    [KIND_BINARY] = {"binary data", DATA_ENDINGS},
    [KIND_PCAP] = {"a pcap of a SCSI bus", "pcap pcapng"},
    [KIND_OTHER_PCAP] = {"a pcap of other traffic", ""},
    [KIND_SR] = {"a sigrok session", "sr"},
    [KIND_VCD] = {"a VCD waveform", "vcd"},
    [KIND_OTHER_WAVEFORM] = {"a waveform", ""},
    [KIND_ARCHIVE] = {"a compressed capture or archive", "dsl sal logicdata kvdat gz zip"},
    [KIND_PAGE] = {"a web page", "html htm"},
    [KIND_MAP] = {"a map of the wiring", "map"},
    [KIND_SETUP] = {"a PulseView setup", "pvs"},
    [KIND_BLOCK_LIST] = {"a list of blocks", "blocks"},
};

#define MARK(text) text, sizeof(text) - 1

/* The first row that fits counts. Text is compared in UTF-8, without blanks before it. */
static const struct {
    file_kind kind;
    const char *start;
    size_t length;
    const char *holds; /* or NULL */
} marks[] = {
    {KIND_PCAP, MARK("\x4d\x3c\xb2\xa1")},
    {KIND_PCAP, MARK("\xa1\xb2\x3c\x4d")},
    {KIND_PCAP, MARK("\xd4\xc3\xb2\xa1")},
    {KIND_PCAP, MARK("\xa1\xb2\xc3\xd4")},
    {KIND_PCAP, MARK("\x0a\x0d\x0d\x0a")},
    {KIND_ARCHIVE, MARK("PK\3\4")},
    {KIND_ARCHIVE, MARK("\x1f\x8b\x08")},
    {KIND_ARCHIVE, MARK("\375"
                        "7zXZ")},
    {KIND_ARCHIVE, MARK("\x28\xb5\x2f\xfd")},
    {KIND_ARCHIVE, MARK("BZh"), "1AY&SY"},
    {KIND_ARCHIVE, MARK("7z\xbc\xaf")},
    {KIND_OTHER_WAVEFORM, MARK("<SALEAE>")},
    {KIND_OTHER_WAVEFORM, MARK("\0\0\0\0\0\0\0\x01\x49")}, /* FST */
    {KIND_VCD, MARK("$"), "$end"},
    {KIND_VCD, MARK("META "), "$end"},
    {KIND_PAGE, MARK("<!doctype html")},
    {KIND_PAGE, MARK("<html")},
    {KIND_SETUP, MARK("["), "decode_signals="},
    {KIND_BLOCK_LIST, MARK("# Known blocks")},
};

static bool holds(span content, const char *part)
{
    return memmem(content.start, span_length(content), part, strlen(part)) != NULL;
}

/* Its first line that is no comment gives a line its channel. */
static bool is_map(span text)
{
    span line;
    do {
        line = span_trim(span_cut(&text, '\n'));
    } while (text.start < text.end && (!span_length(line) || *line.start == '#'));
    char key[16];
    snprintf(key, sizeof key, "%.*s",
             SPAN_SHOWN(span_trim(span_cut(&(span){line.start, line.end}, '='))));
    return holds(line, "=") && scs_line_named(key) != SCS_UNKNOWN;
}

static file_kind kind_by_mark(span content)
{
    for (size_t i = 0; i < sizeof marks / sizeof marks[0]; i++) {
        if (span_length(content) >= marks[i].length &&
            (!memcmp(content.start, marks[i].start, marks[i].length) ||
             (*marks[i].start == '<' && span_starts(content, marks[i].start))) &&
            (!marks[i].holds || holds(content, marks[i].holds))) {
            return marks[i].kind;
        }
    }
    return KIND_BINARY;
}

file_kind file_kind_of(const uint8_t *head, size_t length)
{
    enum { PCAP_HEADER = 24 };
    span bytes = {(const char *)head, (const char *)head + length};
    file_kind kind = length ? kind_by_mark(bytes) : KIND_EMPTY;
    if (kind == KIND_PCAP && length > PCAP_HEADER && !holds(bytes, "pscsi")) {
        return KIND_OTHER_PCAP;
    }
    if (kind != KIND_BINARY) {
        return archive_head_has(head, length, "metadata", "[device 1]") ||
                       archive_head_has(head, length, "version", "")
                   ? KIND_SR
                   : kind;
    }
    char converted[FILE_KIND_HEAD * 3 / 2];
    encoding from = encoding_detect(head, length);
    length -= from.mark_length;
    length = encoding_convert(from, head + from.mark_length, &length, converted);
    if (!encoding_is_text(converted, length)) {
        return KIND_BINARY;
    }
    span text = span_trim((span){converted, converted + length});
    kind = kind_by_mark(text);
    return kind != KIND_BINARY ? kind : is_map(text) ? KIND_MAP : KIND_TEXT;
}

const char *file_kind_name(file_kind kind)
{
    return kinds[kind].name;
}

static bool suits(file_kind kind, const char *path)
{
    const char *dot = strrchr(path, '.');
    for (span rest = span_of(kinds[kind].endings); dot && span_length(rest);) {
        if (span_is(span_cut(&rest, ' '), dot + 1)) {
            return true;
        }
    }
    return false;
}

bool file_kind_may_replace(file_kind kind, file_kind old, const char *path)
{
    if (old != KIND_TEXT && old != KIND_BINARY) {
        return old == KIND_EMPTY || old == kind;
    }
    /* Content of no known kind is judged by its name. Data from the bus may look like anything. */
    bool is_data = kind <= KIND_ARCHIVE;
    const char *dot = strrchr(path, '.');
    if (!is_data || old == KIND_TEXT) {
        return suits(is_data && kind != KIND_TEXT ? KIND_BINARY : kind, path) ||
               (is_data && (!dot || strpbrk(dot, "/\\")));
    }
    for (file_kind other = KIND_ARCHIVE; other <= KIND_BLOCK_LIST; other++) {
        if (suits(other, path)) {
            return false;
        }
    }
    return true;
}
