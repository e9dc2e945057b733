#include "io/encoding.h"

#include <string.h>

#define REPLACEMENT 0xfffd

/* UTF-16 without a mark shows by the zero in every other byte of its ASCII. */
static bool has_ascii_at(const uint8_t *head, size_t length, size_t offset)
{
    size_t pairs = length / 2 < 64 ? length / 2 : 64;
    size_t ascii = 0;
    for (size_t i = 0; i < pairs; i++) {
        uint8_t low = head[2 * i + offset];
        ascii += head[2 * i + 1 - offset] == 0 && low >= '\t' && low < 0x7f;
    }
    return pairs >= 2 && ascii * 4 >= pairs * 3;
}

encoding encoding_detect(const uint8_t *head, size_t length)
{
    static const struct {
        const char *mark;
        encoding means;
    } marks[] = {
        {"\xff\xfe\0\0", {4, 4, false}}, {"\0\0\xfe\xff", {4, 4, true}},
        {"\xef\xbb\xbf", {3, 1, false}}, {"\xff\xfe", {2, 2, false}},
        {"\xfe\xff", {2, 2, true}},
    };
    for (size_t i = 0; i < sizeof marks / sizeof marks[0]; i++) {
        size_t size = marks[i].means.mark_length;
        if (length >= size && memcmp(head, marks[i].mark, size) == 0) {
            return marks[i].means;
        }
    }
    bool big_endian = has_ascii_at(head, length, 1);
    return (encoding){0, big_endian || has_ascii_at(head, length, 0) ? 2 : 1, big_endian};
}

static size_t put_utf8(uint32_t code, char *out)
{
    static const uint8_t leads[] = {0, 0, 0xc0, 0xe0, 0xf0};
    size_t length = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (size_t i = length - 1; i > 0; i--) {
        out[i] = (char)(0x80 | (code & 0x3f));
        code >>= 6;
    }
    out[0] = (char)(leads[length] | code);
    return length;
}

static bool is_character(uint32_t code)
{
    return code < 0xd800 || (code > 0xdfff && code <= 0x10ffff);
}

static uint32_t code_unit(encoding from, const uint8_t *bytes)
{
    uint32_t code = 0;
    for (size_t i = 0; i < from.width; i++) {
        code = code << 8 | bytes[from.big_endian ? i : from.width - 1 - i];
    }
    return code;
}

size_t encoding_convert(encoding from, const uint8_t *bytes, size_t *length, char *out)
{
    if (from.width == 1) {
        memcpy(out, bytes, *length);
        return *length;
    }
    size_t used = 0;
    size_t made = 0;
    for (; used + from.width <= *length; used += from.width) {
        uint32_t code = code_unit(from, bytes + used);
        if (from.width == 2 && (code & 0xfc00) == 0xd800) {
            if (used + 4 > *length) {
                break;
            }
            uint32_t low = code_unit(from, bytes + used + 2);
            if ((low & 0xfc00) == 0xdc00) {
                code = 0x10000 + ((code & 0x3ff) << 10 | (low & 0x3ff));
                used += 2;
            }
        }
        made += put_utf8(is_character(code) ? code : REPLACEMENT, out + made);
    }
    *length = used;
    return made;
}

static uint32_t from_windows_1252(uint8_t byte)
{
    static const uint16_t row[32] = {
        0x20ac, 0xfffd, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021, 0x02c6, 0x2030, 0x0160,
        0x2039, 0x0152, 0xfffd, 0x017d, 0xfffd, 0xfffd, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
        0x2013, 0x2014, 0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0xfffd, 0x017e, 0x0178};
    return byte >= 0x80 && byte < 0xa0 ? row[byte - 0x80] : byte;
}

/* Returns the bytes used. */
static size_t get_character(const uint8_t *bytes, size_t length, uint32_t *character)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    size_t size = bytes[0] < 0xc0 ? 1 : bytes[0] < 0xe0 ? 2 : bytes[0] < 0xf0 ? 3 : 4;
    uint32_t code = bytes[0] & 0xffU >> size;
    bool valid = size > 1 && size <= length;
    for (size_t i = 1; valid && i < size; i++) {
        valid = (bytes[i] & 0xc0) == 0x80;
        code = code << 6 | (bytes[i] & 0x3f);
    }
    valid = valid && code >= least[size] && is_character(code);
    *character = valid ? code : from_windows_1252(bytes[0]);
    return valid ? size : 1;
}

static bool is_wide_space(uint32_t code)
{
    return code == 0xa0 || (code >= 0x2000 && code <= 0x200a) || code == 0x202f || code == 0x205f ||
           code == 0x3000;
}

static bool is_invisible(uint32_t code)
{
    return (code >= 0x200b && code <= 0x200f) || code == 0x2060 || code == 0xfeff;
}

size_t encoding_clean(const char *text, size_t length, char *out, size_t size)
{
    size_t made = 0;
    for (size_t at = 0; at < length;) {
        uint32_t code;
        at += get_character((const uint8_t *)text + at, length - at, &code);
        char bytes[4];
        size_t count = is_invisible(code) ? 0 : put_utf8(is_wide_space(code) ? ' ' : code, bytes);
        if (made + count >= size) {
            break;
        }
        memcpy(out + made, bytes, count);
        made += count;
    }
    out[made] = '\0';
    return made;
}

bool encoding_is_text(const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        uint8_t byte = (uint8_t)text[i];
        /* DOS ends a file with 1Ah, and terminal logs have escapes. */
        if (byte < '\b' || (byte > '\r' && byte < ' ' && byte != 0x1a && byte != 0x1b)) {
            return false;
        }
    }
    return true;
}
