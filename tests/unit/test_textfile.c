#include "io/textfile.h"

#include "support/harness.h"
#include "support/memory_file.h"

static problem why;

#define READ(bytes, limit) textfile_read(memory_file(bytes, sizeof(bytes) - 1), limit, &why)

static void expect_read(char *text, const char *expected)
{
    REQUIRE(text);
    EXPECT_TEXT(text, expected);
    free(text);
}

static void expect_refusal(char *text, const char *cause)
{
    CU_ASSERT_PTR_NULL(text);
    EXPECT_CONTAINS(why.text, cause);
    free(text);
}

static void every_encoding_gives_utf8(void)
{
    const char *expected = "a=\xc2\xb5\n";
    expect_read(READ("a=\xc2\xb5\n", 99), expected);
    expect_read(READ("\xef\xbb\xbf\x61=\xc2\xb5\n", 99), expected);
    expect_read(READ("a=\xb5\r\n\x1a", 99), expected);
    expect_read(READ("\xff\xfe\x61\0=\0\xb5\0\r\0\n\0", 99), expected);
    expect_read(READ("\xfe\xff\0a\0=\0\xb5\0\r", 99), expected);
    expect_read(READ("a\0=\0\xb5\0\n\0", 99), expected);
    expect_read(READ("\xff\xfe\0\0a\0\0\0=\0\0\0\xb5\0\0\0\n\0\0\0", 99), expected);
    expect_read(READ("\xff\xfe\x3d\xd8\xbe\xdc", 99), "\xf0\x9f\x92\xbe");
    expect_read(READ("\x80\x93", 99), "\xe2\x82\xac\xe2\x80\x9c");
}

static void line_ends_and_spaces_become_plain(void)
{
    expect_read(READ("1\r2\r\n3\n\r\n4", 99), "1\n2\n3\n\n4");
    expect_read(READ("1\xc2\xa0-\xe2\x80\x8b-\xe3\x80\x80\t2", 99), "1 -- \t2");
    expect_read(READ("", 99), "");
}

static void what_is_not_a_small_text_is_refused(void)
{
    expect_read(READ("1234\n", 5), "1234\n");
    expect_refusal(READ("12345\n", 5), "longer than the limit of 5 bytes");
    expect_refusal(READ("\x7f\x45LF\2\1\1\0", 99), "not a text file");
    expect_refusal(textfile_read("/dev/zero", 99, &why), "/dev/zero: ");
    expect_refusal(textfile_read("/", 99, &why), "/: Is a directory");
    expect_refusal(textfile_read("/no/such", 99, &why), "/no/such: No such file");
}

static void each_allocation_may_fail(void)
{
    for (unsigned nth = 1;; nth++) {
        harness_fail_allocation(nth);
        char *text = READ("one\ntwo", 99);
        bool failed = harness_allocation_failed();
        harness_fail_allocation(0);
        if (!failed) {
            expect_read(text, "one\ntwo");
            break;
        }
        expect_refusal(text, "out of memory");
    }
}

TEST_MAIN(TEST(every_encoding_gives_utf8), TEST(line_ends_and_spaces_become_plain),
          TEST(what_is_not_a_small_text_is_refused), TEST(each_allocation_may_fail))
