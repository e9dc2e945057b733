/* The verdict from literal findings, and the wait for sense data from literal records. */
#include <string.h>

#include "base/text.h"
#include "scsiscope/verdict.h"
#include "support/harness.h"

static scs_verdict *verdict;
static uint64_t now_ps;

static void start(void)
{
    scs_verdict_free(verdict);
    verdict = scs_verdict_new();
    REQUIRE(verdict);
    now_ps = 0;
}

static void find_times(scs_rule rule, scs_fault fault, int target, uint32_t count)
{
    scs_finding finding = scs_finding_make(rule, now_ps += SCS_MS, fault, 7, target);
    finding.count = count;
    scs_verdict_event(
        verdict, &(scs_event){SCS_EVENT_FINDING, now_ps, now_ps, 7, target, .finding = &finding});
}

static void find(scs_rule rule, int target)
{
    find_times(rule, SCS_FAULT_TARGET, target, 1);
}

static void succeed(int target)
{
    now_ps += SCS_MS;
    scs_command command = {1,
                           now_ps,
                           now_ps,
                           .initiator = 7,
                           .target = target,
                           .name = "TEST UNIT READY",
                           .cdb = (const uint8_t[6]){0},
                           .cdb_length = 6};
    scs_verdict_event(verdict, &(scs_event){SCS_EVENT_COMMAND, now_ps, now_ps, 7, target, 1,
                                            .command = &command});
}

/* "rule*count" for each group, a consequence after ">". */
static const char *outline(void)
{
    static char text[400];
    text_line line = text_begin(text, sizeof text);
    const scs_conclusion *result = scs_verdict_sum_up(verdict);
    for (size_t i = 0; i < result->group_count; i++) {
        const scs_finding_group *group = result->groups[i];
        text_add(&line, "%s%s%s*%u", i ? " " : "", group->cause ? ">" : "",
                 scs_rule_describe(group->first.rule)->name, (unsigned)group->count);
    }
    return text;
}

static void consequences_fold_under_the_deepest_cause(void)
{
    start();
    find(SCS_RULE_BUS_RESET, SCS_UNKNOWN);
    find(SCS_RULE_EMDP_VIOLATED, 2);
    find(SCS_RULE_GLITCH, 3);
    find(SCS_RULE_REQ_ACK_MISMATCH, 3);
    succeed(2);
    find(SCS_RULE_STALLED_HANDSHAKE, 3);
    find(SCS_RULE_BUS_RESET, SCS_UNKNOWN);
    EXPECT_TEXT(outline(), "glitch*1 >req-ack-mismatch*1 >stalled-handshake*1 >bus-reset*1 "
                           "emdp-violated*1 bus-reset*1");
    EXPECT_INT(scs_verdict_sum_up(verdict)->root->first.rule, SCS_RULE_GLITCH);
}

static void a_command_that_succeeds_parts_them(void)
{
    start();
    find(SCS_RULE_GLITCH, 3);
    succeed(3);
    find(SCS_RULE_STALLED_HANDSHAKE, 3);
    EXPECT_TEXT(outline(), "stalled-handshake*1 glitch*1");
}

static void a_warning_that_did_no_harm_explains_nothing(void)
{
    start();
    for (int i = 0; i < 3; i++) {
        find(SCS_RULE_SETTLE_TIME, 3);
        succeed(3);
    }
    find(SCS_RULE_SETTLE_TIME, 3);
    find(SCS_RULE_STALLED_HANDSHAKE, 3);
    EXPECT_TEXT(outline(), "stalled-handshake*1 settle-time*4");
}

static void a_long_incident_keeps_its_cause_and_its_count(void)
{
    start();
    find(SCS_RULE_SENSE_NOT_FETCHED, 3);
    for (int i = 0; i < 1000; i++) {
        find(SCS_RULE_BUS_RESET, SCS_UNKNOWN);
    }
    EXPECT_TEXT(outline(), "sense-not-fetched*1 >bus-reset*1000");
    EXPECT_INT(scs_verdict_sum_up(verdict)->counts[SCS_WARNING], 1);
}

static void each_device_has_its_own_count(void)
{
    start();
    for (int i = 0; i < 150; i++) {
        find_times(SCS_RULE_SETUP_TIME, SCS_FAULT_TARGET, 1 + i / 120, 2);
    }
    EXPECT_TEXT(outline(), "setup-time*240 setup-time*60");
    EXPECT_INT(scs_verdict_sum_up(verdict)->groups[1]->first.target, 2);
    EXPECT_INT(scs_verdict_sum_up(verdict)->counts[SCS_WARNING], 300);
}

static void a_bad_wire_clears_the_devices(void)
{
    start();
    find(SCS_RULE_PARITY, 1);
    find(SCS_RULE_PARITY, 2);
    find_times(SCS_RULE_PARITY, SCS_FAULT_CABLE, 2, 8);
    EXPECT_TEXT(outline(), "parity*10");
    EXPECT_INT(scs_verdict_sum_up(verdict)->root->first.fault, SCS_FAULT_CABLE);
    EXPECT_INT(scs_verdict_sum_up(verdict)->root->first.time_ps, SCS_MS);
}

static void notes_are_no_root_cause(void)
{
    start();
    succeed(1);
    find(SCS_RULE_BUS_RESET, SCS_UNKNOWN);
    CU_ASSERT_PTR_NULL(scs_verdict_sum_up(verdict)->root);
    EXPECT_TEXT(scs_verdict_sum_up(verdict)->headline, "no fault found in 1 command");
}

static scs_analyzer *analyzer;
static char given[4096];
static text_line given_line;

static void note(void *context, const scs_event *event)
{
    char text[400];
    scs_verdict_event(context, event);
    if (event->type == SCS_EVENT_COMMAND ||
        (event->type == SCS_EVENT_FINDING && event->finding->rule == SCS_RULE_BUS_RESET)) {
        text_add(&given_line, "%s\n", scs_event_describe(event, text, sizeof text));
    }
}

static void begin_analyzer(void)
{
    start();
    scs_analyzer_free(analyzer);
    analyzer = scs_analyzer_new(NULL, note, verdict);
    REQUIRE(analyzer);
    scs_analyzer_wait_for_sense(analyzer);
    given_line = text_begin(given, sizeof given);
}

static void feed(scs_phase phase, int target, const char *hex, uint16_t flags)
{
    uint8_t bytes[64];
    scs_record record = {phase,
                         flags,
                         now_ps += SCS_US,
                         0,
                         7,
                         target,
                         .winner = SCS_UNKNOWN,
                         .width = 1,
                         .bytes = bytes,
                         .length = (uint32_t)harness_hex(hex, bytes, sizeof bytes)};
    EXPECT_INT(scs_analyzer_feed(analyzer, &record), SCS_OK);
}

static void begin_command(int target, const char *cdb)
{
    feed(SCS_PHASE_SELECTION, target, "", SCS_RECORD_ANSWERED);
    feed(SCS_PHASE_COMMAND, target, cdb, 0);
}

static void end_command(int target, const char *status)
{
    feed(SCS_PHASE_STATUS, target, status, 0);
    feed(SCS_PHASE_MESSAGE_IN, target, "00", 0);
    feed(SCS_PHASE_BUS_FREE, SCS_UNKNOWN, "", 0);
}

static void run(int target, const char *cdb, const char *reply, const char *status)
{
    begin_command(target, cdb);
    if (reply) {
        feed(SCS_PHASE_DATA_IN, target, reply, 0);
    }
    end_command(target, status);
}

#define READY "00 00 00 00 00 00"
#define FETCH "03 00 00 00 0e 00"
#define SENSE(key, code) "70 00" key "00000000 06 00000000" code "00"

static void each_failure_gets_its_own_reason_in_order(void)
{
    begin_analyzer();
    run(1, READY, NULL, "02");
    run(2, READY, NULL, "02");
    run(2, FETCH, SENSE("02", "3a"), "00");
    EXPECT_TEXT(given, "");
    run(1, FETCH, SENSE("06", "28"), "00");
    CU_ASSERT_FALSE(scs_analyzer_is_waiting(analyzer));
    const char *first = strstr(given, "TEST UNIT READY, CHECK CONDITION, UNIT ATTENTION");
    const char *second = strstr(given, "TEST UNIT READY, CHECK CONDITION, NOT READY");
    CU_ASSERT(first == given && second > first && strstr(given, "REQUEST SENSE") > second);
}

static void the_wait_is_bounded(void)
{
    for (int way = 0; way < 5; way++) {
        begin_analyzer();
        run(1, READY, NULL, "02");
        CU_ASSERT(scs_analyzer_is_waiting(analyzer));
        if (way == 0) {
            run(1, READY, NULL, "00");
        } else if (way == 1) {
            feed(SCS_PHASE_RESET, SCS_UNKNOWN, "", 0);
        } else if (way == 2) {
            now_ps += 2 * SCS_SECOND;
            run(2, READY, NULL, "00");
        } else if (way == 3) {
            scs_analyzer_stop_waiting(analyzer);
        } else {
            scs_analyzer_finish(analyzer);
        }
        CU_ASSERT_FALSE(scs_analyzer_is_waiting(analyzer));
        CU_ASSERT_PTR_EQUAL(strstr(given, "TEST UNIT READY, CHECK CONDITION\n"), given);
    }
}

/* The bytes of "QUANTUM FIREBALL" ORed with "SEAGATE ST32550N". */
static void two_replies_at_once_are_two_devices(void)
{
    for (int has_other_errors = 0; has_other_errors < 2; has_other_errors++) {
        begin_analyzer();
        begin_command(3, "12 00 00 00 20 00");
        feed(SCS_PHASE_DATA_IN, 3,
             "00000202 1b000000 5355414f55554d20 575d7377 77757c4e 2020202020202020",
             SCS_RECORD_PARITY_ERROR);
        for (int i = 0; i <= has_other_errors; i++) {
            scs_finding finding = scs_finding_make(
                SCS_RULE_PARITY, now_ps, i ? SCS_FAULT_INITIATOR : SCS_FAULT_TARGET, 7, 3);
            finding.count = 7;
            scs_analyzer_feed(
                analyzer, &(scs_record){SCS_PHASE_FINDING, .time_ps = now_ps, .finding = &finding});
        }
        end_command(3, "00");
        scs_analyzer_finish(analyzer);
        EXPECT_TEXT(outline(), has_other_errors ? "parity*7 parity*7" : "shared-id*1 >parity*7");
    }
}

static void devices_are_set_by_one_parser(void)
{
    static const char *const wrong[] = {"3",         "32=cd", "3:64=cd", "=cd",
                                        "3=toaster", "3=",    "-1=cd",   "3:=cd"};
    char error[300];
    begin_analyzer();
    for (size_t i = 0; i < sizeof wrong / sizeof wrong[0]; i++) {
        CU_ASSERT_FALSE(scs_analyzer_set_devices(analyzer, wrong[i], error, sizeof error));
        EXPECT_CONTAINS(error, wrong[i]);
    }
    CU_ASSERT(scs_analyzer_set_devices(analyzer, " 1 = disk , 1:1=TAPE,", error, sizeof error));
    run(1, "12 20 00 00 01 00", "00", "00");
    run(1, "01 20 00 00 00 00", NULL, "00");
    run(1, "01 00 00 00 00 00", NULL, "00");
    EXPECT_CONTAINS(given, "REWIND, GOOD\nREZERO UNIT, GOOD\n");
}

TEST_MAIN(TEST(consequences_fold_under_the_deepest_cause), TEST(a_command_that_succeeds_parts_them),
          TEST(a_warning_that_did_no_harm_explains_nothing),
          TEST(a_long_incident_keeps_its_cause_and_its_count), TEST(each_device_has_its_own_count),
          TEST(a_bad_wire_clears_the_devices), TEST(notes_are_no_root_cause),
          TEST(each_failure_gets_its_own_reason_in_order), TEST(the_wait_is_bounded),
          TEST(two_replies_at_once_are_two_devices), TEST(devices_are_set_by_one_parser))
