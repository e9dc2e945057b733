#include "io/json.h"

#include <inttypes.h>
#include <string.h>

#include "io/escape.h"

static FILE *begin_value(json_writer *self, const char *key)
{
    if (self->has_members) {
        fputc(',', self->out);
    }
    self->has_members = true;
    if (key) {
        escape_json(self->out, key, strlen(key));
        fputc(':', self->out);
    }
    return self->out;
}

static void begin_container(json_writer *self, const char *key, bool is_list)
{
    fputc(is_list ? '[' : '{', begin_value(self, key));
    self->lists = self->lists << 1 | is_list;
    self->depth++;
    self->has_members = false;
}

void json_object(json_writer *self, const char *key)
{
    begin_container(self, key, false);
}

void json_list(json_writer *self, const char *key)
{
    begin_container(self, key, true);
}

void json_end(json_writer *self)
{
    fputc(self->lists & 1 ? ']' : '}', self->out);
    self->lists >>= 1;
    self->has_members = --self->depth > 0;
    if (self->depth == 0) {
        fputc('\n', self->out);
    }
}

void json_null(json_writer *self, const char *key)
{
    fputs("null", begin_value(self, key));
}

void json_flag(json_writer *self, const char *key, bool value)
{
    fputs(value ? "true" : "false", begin_value(self, key));
}

void json_count(json_writer *self, const char *key, uint64_t value)
{
    json_known(self, key, true, value);
}

void json_signed(json_writer *self, const char *key, int64_t value)
{
    fprintf(begin_value(self, key), "%" PRId64, value);
}

void json_thousandths(json_writer *self, const char *key, uint64_t value)
{
    fprintf(begin_value(self, key), "%" PRIu64 ".%03u", value / 1000, (unsigned)(value % 1000));
}

void json_known(json_writer *self, const char *key, bool known, uint64_t value)
{
    fprintf(begin_value(self, key), known ? "%" PRIu64 : "null", value);
}

void json_number(json_writer *self, const char *key, int64_t value)
{
    fprintf(begin_value(self, key), value != SCS_UNKNOWN ? "%" PRId64 : "null", value);
}

void json_string(json_writer *self, const char *key, const char *text)
{
    if (text) {
        json_characters(self, key, text, strlen(text));
    } else {
        json_null(self, key);
    }
}

void json_text(json_writer *self, const char *key, const char *text)
{
    json_string(self, key, text && *text ? text : NULL);
}

void json_characters(json_writer *self, const char *key, const char *text, size_t length)
{
    escape_json(begin_value(self, key), text, length);
}

void json_bytes(json_writer *self, const char *key, const uint8_t *bytes, size_t length)
{
    fputc('"', begin_value(self, key));
    escape_hex(self->out, bytes, length);
    fputc('"', self->out);
}
