#include "io/textfile.h"

#include <stdlib.h>

#include "io/encoding.h"
#include "io/text.h"

typedef struct {
    char *text;
    size_t length;
} collected;

/* A byte of a code page takes up to three in UTF-8. */
static bool append(collected *all, span lines)
{
    size_t room = 3 * span_length(lines) + 1;
    char *grown = realloc(all->text, all->length + room);
    if (!grown) {
        return false;
    }
    all->text = grown;
    all->length += encoding_clean(lines.start, span_length(lines), grown + all->length, room);
    return true;
}

static bool collect(text_stream *stream, const char *name, size_t limit, collected *all,
                    problem *why)
{
    size_t total = 0;
    span lines;
    do {
        lines = text_lines(stream);
        if (span_length(lines) && text_is_unfinished(stream)) {
            lines.end--;
        }
        total += span_length(lines);
        if (!encoding_is_text(lines.start, span_length(lines))) {
            return problem_set(why, "%s: is not a text file", name);
        }
        if (total > limit) {
            return problem_set(why, "%s: is longer than the limit of %zu bytes", name, limit);
        }
        if (!append(all, lines)) {
            return problem_set(why, "%s: out of memory", name);
        }
    } while (span_length(lines));
    return !text_fault(stream) || problem_set(why, "%s: %s", name, text_fault(stream));
}

char *textfile_read(const char *path, size_t limit, problem *why)
{
    byte_stream *bytes = bytes_open(path, why);
    if (!bytes) {
        return NULL;
    }
    collected all = {0};
    text_stream *stream = text_open(bytes);
    bool whole = stream ? collect(stream, bytes_name(path), limit, &all, why)
                        : problem_set(why, "%s: out of memory", bytes_name(path));
    text_close(stream);
    bytes_close(bytes);
    if (!whole) {
        free(all.text);
        return NULL;
    }
    return all.text;
}
