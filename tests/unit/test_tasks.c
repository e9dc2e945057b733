/* Commands from CDB to status: nexuses, pointers, endings and limits. */
#include <stdio.h>
#include <string.h>

#include "support/harness.h"
#include "support/transcript.h"

#define ASK "select; msgout c1; cmd 120000000600;"
#define DONE "status 00; msgin 00; free;"

static void expect(const char *script, const char *commands, const char *findings)
{
    const transcript *seen = transcript_play(script, 0);
    EXPECT_TEXT(seen->commands, commands);
    EXPECT_TEXT(seen->findings, findings);
}

static void the_lun_comes_from_identify_else_the_cdb(void)
{
    expect("select; msgout 85; cmd 004000000000;" DONE "select; cmd 004000000000;" DONE,
           "004000000000 5/-1 0 status\n004000000000 2/-1 0 status\n", "");
}

static void reselection_restores_the_saved_pointer(void)
{
    expect(ASK "in a1a2; msgin 02; in eeee; msgin 04; free; reselect; msgin 81; in a3a4a5;" DONE,
           "120000000600 1/-1 0 in:a1a2a3a4a5 status\n", "");
    /* Targets often leave out the last SAVE DATA POINTER. */
    expect(ASK "in a1a2; msgin 04; free; reselect; msgin 81;" DONE,
           "120000000600 1/-1 0 in:a1a2 status\n", "");
}

static void a_retry_mends_a_parity_error(void)
{
    expect(ASK "in parity a1ff; msgout 05; msgin 03; in a1a2;" DONE,
           "120000000600 1/-1 0 in:a1a2 status\n", "");
    expect(ASK "in parity a1ff;" DONE, "120000000600 1/-1 0 in:a1ff suspect status\n", "");
    expect("select; msgout c1; cmd parity 120000000700; msgin 03; cmd 120000000600;" DONE,
           "120000000600 1/-1 0 status\n", "");
}

static void modify_data_pointer_reorders_unless_rejected(void)
{
    expect(ASK "msgin 01 05 00 00000004; in a5a6; msgin 01 05 00 fffffffa; in a1a2a3a4;" DONE,
           "120000000600 1/-1 0 in:a1a2a3a4a5a6 status\n", "");
    expect(ASK "msgin atn 01 05 00 00000004; msgout 07; in a1a2;" DONE,
           "120000000600 1/-1 0 in:a1a2 status\n", "");
}

static void residue_and_filler_are_removed(void)
{
    expect(ASK "in wide a1a2a3ff; msgin 23 01;" DONE, "120000000600 1/-1 0 in:a1a2a3 status\n", "");
    expect("select; msgout 80; cmd 1d0000000300; out wide a1a2a3ff;" DONE,
           "1d0000000300 0/-1 0 out:a1a2a3 status\n", "");
}

static void tags_keep_commands_apart(void)
{
    expect("select; msgout c0 20 01; cmd 120000000100; msgin 04; free;"
           "select; msgout c0 22 02; cmd 120000000200; msgin 04; free;"
           "reselect; msgin 80 20 02; in b1b2;" DONE "reselect; msgin 80 20 01; in a1;" DONE,
           "120000000200 0/2 0 in:b1b2 status\n120000000100 0/1 0 in:a1 status\n", "");
    expect("select; msgout c0 20 01; msgin 07; cmd 000000000000;" DONE,
           "000000000000 0/-1 0 status\n", "");
}

static void linked_commands_share_a_connection(void)
{
    expect(
        "select; msgout 82; cmd 000000000001; status 10; msgin 0a; cmd 120000000100; in a1;" DONE,
        "000000000001 2/-1 16 status\n120000000100 2/-1 0 in:a1 status\n", "");
}

static void each_message_that_ends_a_connection_is_expected(void)
{
    /* The draft's cases b to g and j, and CLEAR ACA. */
    const char *const messages[] = {"0d", "06", "0e", "17", "0c", "11", "10", "16"};
    for (size_t i = 0; i < sizeof messages / sizeof messages[0]; i++) {
        char script[80];
        snprintf(script, sizeof script, "select; msgout 80 %s; free", messages[i]);
        expect(script, "", "");
    }
    expect("select; msgout 80 08; free", "", "error:unexpected-bus-free ");
    expect("select; msgout 80 06; msgin 07; free", "", "error:unexpected-bus-free ");
    expect(ASK "in a1; free", "120000000600 1/-1 -1 in:a1 bus-free\n",
           "error:unexpected-bus-free ");
    expect(ASK "status 00; free", "120000000600 1/-1 0 status\n", "error:unexpected-bus-free ");
    expect(ASK "in a1; reset; free", "120000000600 1/-1 -1 in:a1 reset\n", "note:bus-reset ");
}

static void only_a_ppr_about_information_units_may_end_a_connection(void)
{
    expect("select; msgout 01 06 04 09 00 1f 01 03; msgin 01 06 04 09 00 1f 01 03; free", "", "");
    expect("reset; select; msgout 01 06 04 09 00 1f 01 03; msgin 01 06 04 09 00 1f 01 02; free", "",
           "note:bus-reset error:unexpected-bus-free ");
}

static void aborts_reach_as_far_as_they_say(void)
{
    const char open[] = "select; msgout c0 20 01; cmd 000000000000; msgin 04; free;"
                        "select; msgout c0 20 02; cmd 000000000000; msgin 04; free;"
                        "select; msgout c1 20 03; cmd 000000000000; msgin 04; free;";
    const char *const cases[][2] = {
        {"80 20 02 0d", "000000000000 0/2 -1 aborted\n000000000000 0/1 -1 cut-off\n"},
        {"80 06", "000000000000 0/2 -1 aborted\n000000000000 1/3 -1 cut-off\n"},
        {"81 17", "000000000000 1/3 -1 reset\n000000000000 0/1 -1 cut-off\n"},
        {"0c", "000000000000 0/2 -1 reset\n000000000000 1/3 -1 reset\n"}};
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        char script[400];
        snprintf(script, sizeof script, "%s select; msgout %s; free", open, cases[i][0]);
        EXPECT_CONTAINS(transcript_play(script, 0)->commands, cases[i][1]);
    }
}

static void a_nexus_is_open_once(void)
{
    expect(ASK "msgin 04; free;" ASK DONE,
           "120000000600 1/-1 -1 aborted\n120000000600 1/-1 0 status\n", "error:tag-reuse ");
    expect("reselect; msgin 81;" DONE, " 1/-1 0 status\n", "note:reselection-without-task ");
    expect("reset; reselect; msgin atn 81; msgout 06; free", "",
           "note:bus-reset error:reselection-without-task ");
    expect(ASK DONE "reselect; msgin 81;" DONE, "120000000600 1/-1 0 status\n 1/-1 0 status\n",
           "error:reselection-without-task ");
}

static void lost_samples_are_not_joined_up(void)
{
    expect(ASK "in a1; gap; in a5;" DONE,
           "120000000600 1/-1 -1 in:a1 cut-off\n -1/-1 0 in:a5 status\n", "warning:samples-lost ");
}

static void data_is_held_to_the_cdb(void)
{
    const char capacity[] = "select; msgout 80; cmd 25000000000000000000; in 000000ff00000004;" DONE
                            "select; msgout 80; cmd 28000000000000000100;";
    const char *const cases[][2] = {{"in a1a2a3a4;" DONE, ""},
                                    {"in a1a2; status 02; msgin 00; free", ""},
                                    {"in a1a2;" DONE, "error:data-length-mismatch "},
                                    {"in a1a2a3a4a5;" DONE, "error:data-length-mismatch "},
                                    {"out a1a2a3a4;" DONE, "error:data-length-mismatch "}};
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        char script[400];
        snprintf(script, sizeof script, "%s %s", capacity, cases[i][0]);
        EXPECT_TEXT(transcript_play(script, 0)->findings, cases[i][1]);
    }
}

static void phases_out_of_order(void)
{
    const char *const scripts[] = {
        "select; msgout 80; in a1", ASK "status 00; in a1", ASK "msgin 00",
        ASK "msgin 04; in a1",      ASK "cmd 000000000000", ASK "msgin 04; free; reselect; in a1"};
    for (size_t i = 0; i < sizeof scripts / sizeof scripts[0]; i++) {
        EXPECT_CONTAINS(transcript_play(scripts[i], 0)->findings, "error:phase-order ");
    }
}

static void short_and_vendor_cdbs_are_shown_as_they_were(void)
{
    expect("select; cmd 2800; status 02; msgin 00; free; select; cmd ff; status 02; msgin 00; free",
           "2800 0/-1 2 status\nff -1/-1 2 status\n", "warning:short-cdb ");
}

static void a_sasi_drive_number_in_the_status_is_no_failure(void)
{
    /* Short data is excused only by a failure. */
    EXPECT_TEXT(transcript_play("select; cmd 082000000200; in a1a2a3; status 20; msgin 00; free", 0)
                    ->findings,
                "warning:data-length-mismatch ");
    EXPECT_TEXT(transcript_play("select; cmd 082000000200; in a1a2a3; status 22; msgin 00; free", 0)
                    ->findings,
                "");
}

static void each_failed_allocation_is_reported(void)
{
    const char script[] = ASK "in a1a2; in a3a4a5;" DONE ASK DONE;
    unsigned nth = 0;
    for (bool failed = true; failed;) {
        harness_fail_allocation(++nth);
        const transcript *seen = transcript_play(script, 0);
        failed = harness_allocation_failed();
        harness_fail_allocation(0);
        EXPECT_INT(seen->status, failed ? SCS_NO_MEMORY : SCS_OK);
    }
    CU_ASSERT(nth > 5);
}

static void count_event(void *context, const scs_event *event)
{
    unsigned *counts = context;
    counts[0] += event->type == SCS_EVENT_COMMAND;
    counts[2] += event->type == SCS_EVENT_FINDING && event->finding->fault == SCS_FAULT_TARGET;
    counts[1] +=
        event->type == SCS_EVENT_FINDING && event->finding->rule == SCS_RULE_LIMIT_EXCEEDED;
}

static void feed(scs_analyzer *analyzer, scs_phase phase, int target, const uint8_t *bytes,
                 uint32_t length)
{
    scs_record record = {phase,      SCS_RECORD_ANSWERED, .initiator = 7,  .target = target,
                         .width = 1, .bytes = bytes,      .length = length};
    EXPECT_INT(scs_analyzer_feed(analyzer, &record), SCS_OK);
}

static void past_the_limit_the_oldest_task_is_given_up(void)
{
    unsigned counts[3] = {0};
    scs_analyzer *analyzer = scs_analyzer_new(NULL, count_event, counts);
    REQUIRE(analyzer);
    /* The first nexus has been used before, so the analyzer knows that it ended. */
    feed(analyzer, SCS_PHASE_SELECTION, 3, NULL, 0);
    feed(analyzer, SCS_PHASE_MESSAGE_OUT, 3, (const uint8_t[]){0xc0, 0x20, 0x00}, 3);
    feed(analyzer, SCS_PHASE_COMMAND, 3, (const uint8_t[6]){0}, 6);
    feed(analyzer, SCS_PHASE_STATUS, 3, (const uint8_t[]){0x00}, 1);
    feed(analyzer, SCS_PHASE_MESSAGE_IN, 3, (const uint8_t[]){0x00}, 1);
    counts[0] = 0;
    for (unsigned i = 0; i < SCS_MAX_OPEN_TASKS + 3; i++) {
        const uint8_t messages[] = {(uint8_t)(0xc0 | i >> 8), 0x20, (uint8_t)i};
        feed(analyzer, SCS_PHASE_SELECTION, 3, NULL, 0);
        feed(analyzer, SCS_PHASE_MESSAGE_OUT, 3, messages, 3);
        feed(analyzer, SCS_PHASE_COMMAND, 3, (const uint8_t[6]){0}, 6);
        feed(analyzer, SCS_PHASE_MESSAGE_IN, 3, (const uint8_t[]){0x04}, 1);
    }
    EXPECT_INT(counts[0], 3);
    EXPECT_INT(counts[1], 3);
    feed(analyzer, SCS_PHASE_RESELECTION, 3, NULL, 0);
    feed(analyzer, SCS_PHASE_MESSAGE_IN, 3, (const uint8_t[]){0x80, 0x20, 0x00}, 3);
    feed(analyzer, SCS_PHASE_STATUS, 3, (const uint8_t[]){0x00}, 1);
    scs_analyzer_finish(analyzer);
    EXPECT_INT(counts[0], SCS_MAX_OPEN_TASKS + 4);
    EXPECT_INT(counts[2], 0);
    scs_analyzer_free(analyzer);
}

static void a_pointer_does_not_size_an_allocation(void)
{
    const transcript *seen = transcript_play(ASK "in a1; msgin 01 05 00 7fffffff; in a2;" DONE, 0);
    EXPECT_CONTAINS(seen->findings, "warning:limit-exceeded ");
    EXPECT_CONTAINS(seen->commands, " in:a1 suspect status");
}

TEST_MAIN(TEST(the_lun_comes_from_identify_else_the_cdb),
          TEST(reselection_restores_the_saved_pointer), TEST(a_retry_mends_a_parity_error),
          TEST(modify_data_pointer_reorders_unless_rejected), TEST(residue_and_filler_are_removed),
          TEST(tags_keep_commands_apart), TEST(linked_commands_share_a_connection),
          TEST(each_message_that_ends_a_connection_is_expected),
          TEST(only_a_ppr_about_information_units_may_end_a_connection),
          TEST(aborts_reach_as_far_as_they_say), TEST(a_nexus_is_open_once),
          TEST(lost_samples_are_not_joined_up),
          TEST(a_sasi_drive_number_in_the_status_is_no_failure), TEST(data_is_held_to_the_cdb),
          TEST(phases_out_of_order), TEST(short_and_vendor_cdbs_are_shown_as_they_were),
          TEST(each_failed_allocation_is_reported),
          TEST(past_the_limit_the_oldest_task_is_given_up),
          TEST(a_pointer_does_not_size_an_allocation))
