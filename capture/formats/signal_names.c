#include "formats/signal_names.h"

#include "io/decimal.h"

static bool take_index(span *text, long *index)
{
    bool negative = span_starts(*text, "-");
    text->start += negative;
    uint64_t size;
    if (!decimal_take_count(text, &size) || size > INT32_MAX / 2) {
        return false;
    }
    *index = negative ? -(long)size : (long)size;
    return true;
}

unsigned signal_take_range(span *name, long *left, long *right)
{
    const char *bracket = memrchr(name->start, '[', span_length(*name));
    span range = {bracket ? bracket + 1 : name->end, name->end};
    if (!take_index(&range, left)) {
        return 0;
    }
    *right = *left;
    if (span_starts(range, ":")) {
        range.start++;
        take_index(&range, right);
    }
    if (!span_is(range, "]")) {
        return 0;
    }
    *name = span_trim((span){name->start, bracket});
    return (unsigned)(*left > *right ? *left - *right : *right - *left) + 1;
}

static bool is_letter(char c)
{
    return (c | 0x20) >= 'a' && (c | 0x20) <= 'z';
}

/* A word ends at anything but a letter, and before the capital in "dataIn". */
static span take_word(span *text)
{
    while (text->start < text->end && !is_letter(*text->start)) {
        text->start++;
    }
    span word = {text->start, text->start};
    while (word.end < text->end && is_letter(*word.end) &&
           (word.end - word.start < 2 || *word.end >= 'a' || word.end[-1] < 'a')) {
        word.end++;
    }
    text->start = word.end;
    return word;
}

static bool is_among(span word, const char *const *list)
{
    while (*list && ((*word.start | 0x20) != **list || !span_is(word, *list))) {
        list++;
    }
    return *list != NULL;
}

static bool is_within(span word, span list)
{
    for (span other; span_length(other = take_word(&list));) {
        if (span_length(other) == span_length(word) &&
            strncasecmp(other.start, word.start, span_length(word)) == 0) {
            return true;
        }
    }
    return false;
}

unsigned signal_data_distance(span name, span prefix)
{
    static const char *const data_words[] = {
        "d",         "db",     "dat",    "data",  "bus",   "databus", "dbus",   "di",
        "do",        "din",    "dout",   "dbi",   "dbo",   "dbin",    "dbout",  "datain",
        "dataout",   "idata",  "odata",  "rdata", "wdata", "rddata",  "wrdata", "readdata",
        "writedata", "txdata", "rxdata", "ndb",   NULL};
    static const char *const plain_words[] = {
        "i",     "o",      "in",   "out",  "n",    "r",    "w",    "rd",        "wr",     "read",
        "write", "tx",     "rx",   "to",   "from", "host", "init", "initiator", "target", "tgt",
        "dev",   "device", "disk", "scsi", "sasi", "ibuf", "obuf", "iobuf",     NULL};
    const char *slash = memrchr(name.start, '/', span_length(name));
    name.start = slash ? slash + 1 : name.start;
    bool is_data = false;
    unsigned others = 0;
    for (span word; span_length(word = take_word(&name));) {
        if (is_among(word, data_words)) {
            is_data = true;
        } else {
            others += !is_among(word, plain_words) && !is_within(word, prefix);
        }
    }
    return !is_data                      ? SIGNAL_UNLIKE_DATA
           : others < SIGNAL_UNLIKE_DATA ? others
                                         : SIGNAL_UNLIKE_DATA - 1;
}
