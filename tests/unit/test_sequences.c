/* Retries, negotiations that fail, doubt, and what each message obliges the other side to do. */
#include <stdio.h>

#include "support/harness.h"
#include "support/transcript.h"

#define OPEN "select atn; msgout c1;"
#define ASK OPEN "cmd 120000000600;"
#define DONE "status 00; msgin 00; free;"
#define READY "cmd 000000000000;"
#define VERSION(byte) "select atn; msgout c0; cmd 120000000500; in 0000" byte "0200;" DONE
#define WDTR "01 02 03 01"
#define SDTR "01 03 01 19 08"
#define WIDE_AND_FAST                                                                              \
    "reset; select atn; msgout c0 " WDTR "; msgin atn " WDTR "; msgout " SDTR "; msgin " SDTR      \
    ";" READY DONE

static void expect(const char *script, const char *commands, const char *alarms)
{
    const transcript *seen = transcript_play(script, 0);
    EXPECT_TEXT(seen->commands, commands);
    EXPECT_TEXT(seen->alarms, alarms);
}

static void take_agreement(void *context, const scs_event *event)
{
    if (event->type == SCS_EVENT_COMMAND) {
        scs_agreement_describe(&event->command->agreement, context, 100);
    }
}

/* The agreement under which a command runs after the script. */
static void expect_agreement(const char *script, const char *agreement)
{
    char steps[1024];
    char text[100] = "";
    snprintf(steps, sizeof steps, "%s select atn; msgout c0;" READY DONE, script);
    transcript_feed(steps, 0, take_agreement, text);
    EXPECT_TEXT(text, agreement);
}

static void a_message_out_that_is_sent_again_counts_once(void)
{
    /* With and without the cut that the bus layer makes where it can see ATN. */
    const char *const retries[] = {
        "parity c0 01 06 03 01; msgout c0 " WDTR, "parity c0 01 06 03 01 c0 " WDTR,
        "parity c0 00 02 03 01 c0 01 02 07 01 c0 " WDTR, "parity c0 0c; msgout c0 " WDTR};
    for (size_t i = 0; i < sizeof retries / sizeof retries[0]; i++) {
        char script[200];
        snprintf(script, sizeof script, "reset; select atn; msgout %s; msgin " WDTR ";" READY DONE,
                 retries[i]);
        expect(script, "000000000000 0/-1 0 status\n", "");
        expect_agreement(script, "asynchronous, 16 bits");
    }
    expect("select atn; msgout parity c1 20 05; msgout c0 20 04;" READY DONE,
           "000000000000 0/4 0 status\n", "");
    expect("select atn; msgout parity 40; msgout c0;" READY DONE, "000000000000 0/-1 0 status\n",
           "");
    expect(ASK "in atn a1; msgout parity 06; msgout 08; in a2;" DONE,
           "120000000600 1/-1 0 in:a1a2 status\n", "");
    /* The answer to the target's offer, too. */
    expect_agreement("reset;" OPEN "msgin atn " SDTR "; msgout parity 01 03 01 19 0a; msgout " SDTR
                     ";" READY DONE,
                     "Fast-10: ST, 8 bits, offset 8, 10 MB/s");
}

static void a_message_in_that_could_not_be_read_has_no_effect(void)
{
    const char whole[] = "120000000600 1/-1 0 in:a1a2 status\n";
    expect(ASK "in a1; msgin atn parity 03; msgout 09; msgin 02; in a2;" DONE, whole, "");
    expect(ASK "in ee; msgin atn parity 02; msgout 09; msgin 03; in a1a2;" DONE, whole, "");
    expect(ASK "in a1; msgin atn parity 0a; msgout 09; msgin 02; in a2;" DONE, whole, "");
    expect(
        ASK
        "in a1; msgin atn parity 02 00; msgout 09; msgin 04; free; reselect; msgin 81; in a2;" DONE,
        whole, "");
    expect(ASK "msgin 04; free; reselect; msgin atn parity 83; msgout 09; msgin 81; in a1a2;" DONE,
           whole, "");
    /* A wrong length byte turns the rest into other messages. */
    expect(
        ASK
        "in a1a2; msgin atn parity 01 01 00 ff ff ff 03; msgout 09; msgin 01 05 00 00000000;" DONE,
        whole, "");
    expect(OPEN "msgin atn parity 81 03 01 19 08; msgout 09; msgin atn " SDTR
                "; msgout 07;" READY DONE,
           "000000000000 1/-1 0 status\n", "");
    expect("select atn; msgout c0 20 02;" READY
           "msgin 04; free; reselect; msgin atn parity 80 a0 02; msgout 09; msgin 20 02;" DONE,
           "000000000000 0/2 0 status\n", "");
    expect(ASK "in a1; msgin atn 02 04; msgout 07; in ee; msgin 03; in a2;" DONE, whole, "");
    expect(ASK "in a1; msgin atn parity 03; msgout parity 08; msgout 09; msgin 02; in a2;" DONE,
           whole, "");
    /* The error may be between the probes and the initiator. */
    expect(ASK "in a1; msgin atn 03; msgout 09; msgin 02; in a2;" DONE, whole, "");
    expect(ASK "in ee; msgin atn 03; msgout 08; in a1a2;" DONE, whole, "");
}

static void giving_up_after_a_parity_error_is_not_the_receivers_fault(void)
{
    expect("select atn; msgout parity c1; msgout parity c1; free", "",
           "nobody:unexpected-bus-free ");
    expect(OPEN "cmd parity 120000000700; free", "120000000700 1/-1 -1 suspect bus-free\n",
           "nobody:unexpected-bus-free ");
    expect(OPEN "msgin atn parity " SDTR "; msgout 09; free", "", "nobody:unexpected-bus-free ");
}

static void an_answer_that_is_not_got_across_voids_what_it_negotiates(void)
{
    const char fast_narrow[] = "Fast-10: ST, 8 bits, offset 8, 10 MB/s";
    expect_agreement(WIDE_AND_FAST "select atn; msgout c0 " SDTR "; msgin atn parity " SDTR
                                   "; msgout 09; free;",
                     "asynchronous, 16 bits");
    expect_agreement(WIDE_AND_FAST "select atn; msgout c0 " WDTR "; msgin atn parity " WDTR
                                   "; msgout 09; free;",
                     fast_narrow);
    expect_agreement(WIDE_AND_FAST "select atn; msgout 01 06 04 0a 00 08 01 00; msgin atn 01 06 04 "
                                   "0a 00 08 01 00; msgout 09; free;",
                     "asynchronous, 8 bits");
    expect_agreement("reset;" OPEN "msgin atn " WDTR "; msgout parity " WDTR "; free;",
                     "asynchronous, 8 bits");
    expect_agreement("reset; select atn; msgout c0 " WDTR
                     "; msgin atn parity 01 00 03 01; msgout 09; msgin " WDTR "; free;",
                     "asynchronous, 16 bits");
    /* The target's own offer, after its answer in the same phase. */
    expect_agreement("reset; select atn; msgout c0 " WDTR "; msgin atn parity " WDTR
                     " 01 03 01 19 09; msgout 09; msgin atn " SDTR "; msgout " SDTR "; free;",
                     "Fast-10 Wide: ST, 16 bits, offset 8, 20 MB/s");
    expect_agreement("reset; select atn; msgout c0 " WDTR "; free;", "asynchronous, 8 bits");
}

static void an_agreement_is_between_two_devices(void)
{
    const char agreed[] = "Fast-10 Wide: ST, 16 bits, offset 8, 20 MB/s";
    expect_agreement(WIDE_AND_FAST "between 3 7", agreed);
    expect_agreement(WIDE_AND_FAST "between 6 3", "asynchronous, 8 bits");
    expect_agreement(WIDE_AND_FAST "between 6 7 select atn; msgout 0c; free; between 7 3",
                     "asynchronous, 8 bits");
    expect_agreement(WIDE_AND_FAST "between 6 5 select atn; msgout 0c; free; between 7 3", agreed);
    expect_agreement(WIDE_AND_FAST "select atn; msgout 0c; msgin 07; free;", agreed);
    expect_agreement(
        WIDE_AND_FAST
        "select; iuout [00 0000 34 0000000000000000 00000024]"
        "[0000000000000000 00 00 20 00 00000000000000000000000000000000 00000000]; free;",
        "no negotiation seen");
}

static void any_error_that_no_retry_mends_marks_the_command(void)
{
    const char *const cases[][2] = {
        {OPEN "cmd parity 120000000100; in a1a2;" DONE, "its CDB had"},
        {ASK "in parity a1;" DONE, "its data had"},
        {ASK "msgin 01 05 00 00000002; in a3;" DONE, "MODIFY DATA POINTER passed"},
        {ASK "status parity 00; msgin 00; free", "its status had"},
        {"select atn; msgout parity c1;" READY DONE, "a message had"},
        {ASK "in doubt a1a2a3a4a5a6a7; free", scs_doubt_reason(SCS_DOUBT_NOISE)}};
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        const transcript *seen = transcript_play(cases[i][0], 0);
        EXPECT_CONTAINS(seen->reasons, cases[i][1]);
        EXPECT_TEXT(seen->alarms, "");
    }
    expect(ASK "status atn parity 02; msgout 05; msgin 03;" DONE, "120000000600 1/-1 0 status\n",
           "");
}

#define QUEUE(tag) "select atn; msgout c0 20 " tag "; cmd 120000000200; msgin 04; free;"

static void doubt_reaches_the_commands_that_it_touches_and_no_others(void)
{
    expect(QUEUE("01") QUEUE("02") "reselect; msgin 80 20 01; in doubt a1a2a3; msgin 02 04; free;"
                                   "reselect; msgin 80 20 02; in b1b2b3;" DONE
                                   "reselect; msgin 80 20 01;" DONE,
           "120000000200 0/2 0 in:b1b2b3 status\n120000000200 0/1 0 in:a1a2a3 suspect status\n",
           "target:data-length-mismatch ");
    /* A misread tag may be that of any open command of the target. */
    expect(QUEUE("01") "between 7 4" QUEUE(
               "01") "between 7 3 reselect; msgin doubt 80 20 41; in a1;" DONE
               QUEUE("01") "reselect; msgin 80 20 01;" DONE
                           "between 7 4 reselect; msgin 80 20 01;" DONE,
           " 0/65 0 in:a1 suspect status\n120000000200 0/1 -1 suspect aborted\n"
           "120000000200 0/1 0 status\n120000000200 0/1 0 status\n",
           "");
    expect("reset; select atn; msgout doubt c0 20 41; cmd 120000000200; msgin 04; free; reselect; "
           "msgin 80 20 01;" DONE,
           " 0/1 0 suspect status\n120000000200 0/65 -1 suspect cut-off\n", "");
    TRIPS("unexpected-bus-free", "target", "select atn <|doubt>; msgout c1; free");
    EXPECT_CONTAINS(transcript_play(ASK "in doubt a1; free", 0)->findings, "note:held-back ");
}

static void a_target_may_drop_its_queue(void)
{
    TRIPS("tag-reuse", "initiator",
          QUEUE("01") "select atn; msgout c0 20 02;" READY
                      "status <00|02>; msgin 00; free;" QUEUE("01"));
    TRIPS("tag-reuse", "initiator", QUEUE("01") "<|reselect unanswered; free;>" QUEUE("01"));
}

static void a_selection_has_two_ids_at_most(void)
{
    TRIPS("selection-ids", "initiator", "select unanswered ids=<89|ff>; free");
    TRIPS("selection-ids", "initiator", "select ids=<188|08>;" READY DONE);
    TRIPS("selection-ids", "target", "select ids=<89|88>;" READY DONE);
    TRIPS("selection-ids", "target", "reselect unanswered ids=<c8|88>; free");
}

static void attention_calls_for_message_out(void)
{
    TRIPS("attention-ignored", "target", OPEN "cmd atn 000000000000; <|msgout 08;>" DONE);
    TRIPS("attention-ignored", "target", OPEN READY "status atn 00; <|msgout 08;> msgin 00; free");
    TRIPS("attention-ignored", "target", OPEN READY "status 00; msgin atn 00; <|msgout 06;> free");
    TRIPS("attention-ignored", "target",
          ASK "in atn a1; status <atn 00|atn 00; msgout 08>; msgin 00; free");
    TRIPS("attention-ignored", "target", VERSION("<02|01>") "select atn;" READY DONE);
    TRIPS("attention-ignored", "target",
          VERSION("<02|01>") OPEN READY DONE "reset; select atn;" READY DONE);
    TRIPS("attention-ignored", "target",
          "select atn; msgout atn c0 01 03; <|msgin 07;>" READY DONE);
    TRIPS("attention-ignored", "target",
          "select atn; msgout atn c0; cmd <atn|> 000000000000;" DONE);
    TRIPS("attention-ignored", "target",
          "reselect; dtin atn [08 00 0001 0000000000000000 00000000 00000000]; <|msgout 05;> free");
    EXPECT_TEXT(transcript_play("select atn;" READY DONE, 0)->findings, "note:attention-ignored ");
}

static void the_first_message_identifies(void)
{
    expect("select atn; msgout 20 01; free", "", "initiator:first-message ");
    TRIPS("first-message", "initiator", "select atn; msgout <08|06>; free");
    TRIPS("first-message", "initiator", "select atn; msgout <0d|0c>; free");
    TRIPS("first-message", "initiator",
          VERSION("<02|01>") "select atn; msgout " SDTR "; msgin " SDTR);
    TRIPS("first-message", "initiator",
          VERSION("03") "select atn; msgout <" SDTR "|01 06 04 09 00 1f 01 03>");
    TRIPS("first-message", "target", QUEUE("01") "reselect; msgin <|80> 20 01;" DONE);
}

static void disconnection_takes_the_privilege(void)
{
    TRIPS("disconnect-without-privilege", "target",
          "select atn; msgout <80|c0>;" READY "msgin 04; free");
    TRIPS("disconnect-without-privilege", "target",
          "select <|atn; msgout c0>;" READY "msgin 02 04; free");
    TRIPS("disconnect-without-privilege", "target",
          "select atn; msgout 80; cmd atn 000000000000; msgout <08|04>; msgin 04; free");
}

static void an_unread_message_is_sent_again_whole(void)
{
    TRIPS("message-retry", "target",
          ASK "msgin atn parity 02; msgout 09; <|msgin 02;> in a1;" DONE);
    TRIPS("message-retry", "target",
          OPEN "msgin atn parity " SDTR "; msgout 09; msgin <08|" SDTR ">");
    TRIPS("message-retry", "initiator", ASK "in atn parity a1; msgout <09|05>");
}

static void a_message_in_is_not_broken_off(void)
{
    TRIPS("phase-order", "target", ASK "in a1; msgin 23 <|01>;" DONE);
}

static void a_device_has_time_to_answer(void)
{
    TRIPS("selection-timeout", "target", OPEN READY DONE "select unanswered <long|>; free");
    TRIPS("selection-timeout", "target", OPEN READY DONE "<|reset;> select unanswered long; free");
    TRIPS("selection-timeout", "target",
          OPEN READY DONE "select unanswered long ids=<88|89>; free");
}

static void a_link_has_its_own_status_and_message(void)
{
    TRIPS("linked-status", "target", OPEN "cmd 000000000001; status <00|10>; msgin 0a;" READY DONE);
    TRIPS("linked-status", "target", OPEN "cmd 000000000003; status 14; msgin <00|0b>");
    expect(OPEN "cmd 000000000001; status 10; msgin 0a 04; free; reselect; msgin 81;" READY DONE,
           "000000000001 1/-1 16 status\n000000000000 1/-1 0 status\n", "");
}

TEST_MAIN(TEST(a_message_out_that_is_sent_again_counts_once),
          TEST(a_message_in_that_could_not_be_read_has_no_effect),
          TEST(giving_up_after_a_parity_error_is_not_the_receivers_fault),
          TEST(an_answer_that_is_not_got_across_voids_what_it_negotiates),
          TEST(an_agreement_is_between_two_devices),
          TEST(any_error_that_no_retry_mends_marks_the_command),
          TEST(doubt_reaches_the_commands_that_it_touches_and_no_others),
          TEST(a_target_may_drop_its_queue), TEST(a_selection_has_two_ids_at_most),
          TEST(attention_calls_for_message_out), TEST(the_first_message_identifies),
          TEST(disconnection_takes_the_privilege), TEST(an_unread_message_is_sent_again_whole),
          TEST(a_message_in_is_not_broken_off), TEST(a_device_has_time_to_answer),
          TEST(a_link_has_its_own_status_and_message))
