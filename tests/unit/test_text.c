/* Escaping and quantities. */
#include <string.h>

#include "io/escape.h"
#include "io/units.h"
#include "scsiscope/lines.h"
#include "support/harness.h"

static const char *written(void (*escape)(FILE *, const char *), const char *text)
{
    static char result[256];
    FILE *out = fmemopen(result, sizeof result, "w");
    REQUIRE(out);
    escape(out, text);
    fclose(out);
    return result;
}

static void as_json(FILE *out, const char *text)
{
    escape_json(out, text, strlen(text));
}

static void text_stays_text(void)
{
    char safe[64];
    EXPECT_TEXT(escape_terminal("\x1b[2J \xc3\xa9 \xc2\x9b \xff", safe, sizeof safe),
                "\\x1b[2J \xc3\xa9 \\xc2\\x9b \\xff");
    EXPECT_TEXT(escape_terminal("abc\x01", safe, 6), "abc");
    EXPECT_TEXT(written(as_json, "\"\\\n\xff\xc3\xa9"), "\"\\\"\\\\\\u000a\\u00ff\xc3\xa9\"");
    EXPECT_TEXT(written(escape_csv, "a,\"b\"\n"), "\"a,\"\"b\"\"\\x0a\"");
    EXPECT_TEXT(written(escape_csv, "=1+1"), "\"'=1+1\"");
    EXPECT_TEXT(written(escape_html, "<a b='c'>&"), "&lt;a b=&#39;c&#39;&gt;&amp;");
}

static int64_t parsed(bool (*parse)(const char *, uint64_t *), const char *text)
{
    uint64_t value;
    return parse(text, &value) ? (int64_t)value : -1;
}

static void quantities_are_read_as_people_type_them(void)
{
    EXPECT_INT(parsed(units_parse_number, "010"), 10);
    EXPECT_INT(parsed(units_parse_number, "0x1A"), 26);
    EXPECT_INT(parsed(units_parse_number, "1Ah"), 26);
    EXPECT_INT(parsed(units_parse_number, "1A"), -1);
    EXPECT_INT(parsed(units_parse_number, "-1"), -1);
    EXPECT_INT(parsed(units_parse_rate, "12.5 mhz"), 12500000);
    EXPECT_INT(parsed(units_parse_rate, "MHz"), -1);
    EXPECT_INT(parsed(units_parse_time, "2.5ms"), 2500 * SCS_US);
    EXPECT_INT(parsed(units_parse_time, "99999999 h"), -1);
    EXPECT_INT(parsed(units_parse_size, "64k"), 65536);
    EXPECT_INT(parsed(units_parse_size, "10 MB"), 10000000);
}

static void quantities_are_written_to_three_digits(void)
{
    char text[24];
    EXPECT_TEXT(scs_format_time(3125, text, sizeof text), "3.125 ns");
    EXPECT_TEXT(scs_format_time(999600, text, sizeof text), "1 us");
    EXPECT_TEXT(scs_format_time(1254 * SCS_US, text, sizeof text), "1.25 ms");
    EXPECT_TEXT(units_format_rate(100000000, text, sizeof text), "100 MHz");
    EXPECT_TEXT(units_format_rate(12500000, text, sizeof text), "12.5 MHz");
}

TEST_MAIN(TEST(text_stays_text), TEST(quantities_are_read_as_people_type_them),
          TEST(quantities_are_written_to_three_digits))
