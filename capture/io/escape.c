#include "io/escape.h"

#include <stdbool.h>
#include <string.h>

/* The length of the UTF-8 character at `text`, or 0 if it is invalid. */
static size_t decode_character(const uint8_t *text, size_t left, uint32_t *code)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    *code = text[0];
    if (*code < 0x80) {
        return 1;
    }
    size_t length = *code >= 0xf0 ? 4 : *code >= 0xe0 ? 3 : 2;
    if (*code < 0xc2 || *code > 0xf4 || length > left) {
        return 0;
    }
    *code &= 0x7fU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xc0) != 0x80) {
            return 0;
        }
        *code = *code << 6 | (text[i] & 0x3fU);
    }
    bool surrogate = *code >= 0xd800 && *code <= 0xdfff;
    return *code < least[length] || *code > 0x10ffff || surrogate ? 0 : length;
}

/* The same, but also 0 for characters that move the cursor or reorder the text around them. */
static size_t harmless_length(const char *text, size_t left)
{
    uint32_t code;
    size_t length = decode_character((const uint8_t *)text, left, &code);
    bool control = code < 0x20 || (code >= 0x7f && code < 0xa0);
    bool reorders = (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
    return control || reorders ? 0 : length;
}

char *escape_terminal(const char *text, char *out, size_t size)
{
    size_t used = 0;
    for (size_t left = strlen(text); left > 0;) {
        size_t length = harmless_length(text, left);
        if (used + (length ? length : 4) >= size) {
            break;
        }
        if (length) {
            memcpy(out + used, text, length);
            used += length;
        } else {
            used += (size_t)snprintf(out + used, size - used, "\\x%02x", (uint8_t)*text);
            length = 1;
        }
        text += length;
        left -= length;
    }
    out[used] = '\0';
    return out;
}

void escape_json(FILE *out, const char *text, size_t length)
{
    const char *end = text + length;
    fputc('"', out);
    while (text < end) {
        const char *run = text;
        size_t step;
        while (text < end && *text != '"' && *text != '\\' &&
               (step = harmless_length(text, (size_t)(end - text))) > 0) {
            text += step;
        }
        fwrite(run, 1, (size_t)(text - run), out);
        if (text < end) {
            uint32_t code;
            step = decode_character((const uint8_t *)text, (size_t)(end - text), &code);
            code = step ? code : (uint8_t)*text;
            fprintf(out, code == '"' || code == '\\' ? "\\%c" : "\\u%04x", (unsigned)code);
            text += step ? step : 1;
        }
    }
    fputc('"', out);
}

/* Writes the text with each character of `special` replaced by its entry in `replacements`. */
static void write_replacing(FILE *out, const char *text, const char *special,
                            const char *const *replacements)
{
    for (size_t left = strlen(text); left > 0;) {
        size_t length = harmless_length(text, left);
        const char *found = strchr(special, *text);
        if (length == 0) {
            fprintf(out, "\\x%02x", (uint8_t)*text);
            length = 1;
        } else if (found) {
            fputs(replacements[found - special], out);
        } else {
            fwrite(text, 1, length, out);
        }
        text += length;
        left -= length;
    }
}

void escape_csv(FILE *out, const char *text)
{
    const char *first = text + strspn(text, " ");
    bool formula = *first && strchr("=+-@", *first);
    bool quoted = formula || strpbrk(text, ",;\"");
    fputs(formula ? "\"'" : quoted ? "\"" : "", out);
    write_replacing(out, text, "\"", (const char *const[]){"\"\""});
    fputs(quoted ? "\"" : "", out);
}

void escape_html(FILE *out, const char *text)
{
    write_replacing(out, text, "&<>\"'",
                    (const char *const[]){"&amp;", "&lt;", "&gt;", "&quot;", "&#39;"});
}

void escape_hex(FILE *out, const uint8_t *bytes, size_t length)
{
    static const char digits[] = "0123456789abcdef";
    char text[256];
    for (size_t i = 0, used = 0; i < length; i++) {
        text[used++] = digits[bytes[i] >> 4];
        text[used++] = digits[bytes[i] & 15];
        if (used == sizeof text || i + 1 == length) {
            fwrite(text, 1, used, out);
            used = 0;
        }
    }
}
