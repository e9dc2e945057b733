/*
 * Information units and data groups of both dialects. The bytes are worked out from the tables, a
 * space between fields; the CRCs come from zlib.
 */
#include <stdio.h>
#include <string.h>

#include "support/harness.h"
#include "support/transcript.h"

#define SPI_LAST "01 00 1234 0005000000000000 00 000014 00 00 0000 d194d8ad "
#define SPI_MULTIPLE "02 00 0001 0005000000000000 00 000014 00 00 0000 8ba95ae4 "
#define SPI_INQUIRY "00 02 00 02 12000000060000000000000000000000 a6b3e721 "
#define SPI_READY "00 00 00 00 00000000000000000000000000000000 8d9bd50f "
#define SPI_LONG_L_Q "01 00 1234 0005000000000000 00 000024 00 00 0000 572cf90c "
#define SPI_LONG                                                                                   \
    "00 01 00 11 7f00000000000018ffff0a0b0c0d0e0f 101112131415161718191a1b1c1d1e1f "               \
    "290d57af "
#define SPI_ABORT "00 00 01 00 00000000000000000000000000000000 6c2d87e0 "
#define SPI_DATA_L_Q "04 00 1234 0005000000000000 00 000006 80 00 0004 0ef24676 "
#define SPI_DATA "a1a2a3a4 a9a0fe5a a5a6 0000 f9170486 "
#define SPI_STREAM_L_Q "05 00 1234 0005000000000000 00 000002 00 00 0000 aa1d950c "
#define SPI_STREAM "b1b2 0000 9ddc5042 b3b4 0000 a468d4ec b5b6 0000 16e33bca "
#define SPI_GOOD "08 00 1234 0005000000000000 00 000000 00 00 0000 674804c0 "
#define SPI_GOOD_1 "08 00 0001 0005000000000000 00 000000 00 00 0000 f7382f26 "
#define SPI_STATUS_L_Q "08 00 1234 0005000000000000 00 00001e 00 00 0000 8461d41f "
#define SPI_STATUS                                                                                 \
    "0000 03 02 0000000e 00000004 00000002 7000050000000006000000002400 0000 07353e1d "
#define DRAFT_LAST "00 0000 34 ffffffffffffffff 00000024 3b318f09 "
#define DRAFT_LAST_IN_WORDS "00 0000 34 0000000000000000 00000012 a4bdc2d8 "
#define DRAFT_MULTIPLE "01 0000 01 0000000000000000 00000024 90e746a3 "
#define DRAFT_INQUIRY                                                                              \
    "0005000000000000 00 02 00 02 12000000050000000000000000000000 01020304 c2e809e2 "
#define DRAFT_UNTAGGED                                                                             \
    "0005000000000000 00 05 00 01 00000000000000000000000000000000 00000000 e1d68728 "
#define DRAFT_TERMINATE                                                                            \
    "0005000000000000 00 00 80 00 12000000050000000000000000000000 00000000 485fce33 "
#define DRAFT_DATA_L_Q "02 0000 34 0005000000000000 00000005 42b1e6ad "
#define DRAFT_DATA "a1a2a3a4a5 00 e5a4ba3b "
#define DRAFT_EMPTY "02 0000 34 0005000000000000 00000000 cd458cdd "
#define DRAFT_GOOD                                                                                 \
    "03 0000 34 0005000000000000 0000000c 7798527a 0000000000000000 0000 00 00 00000000 "          \
    "00000000 8d9bd50f "
#define DRAFT_STATUS_L_Q "03 0000 34 0005000000000000 00000015 b730391e "
#define DRAFT_STATUS                                                                               \
    "0000000000000000 0000 0f 02 0000000e 00000004 00000005 7000050000000006000000002400 "         \
    "76242f9b "

#define SPI_ASK "select; dtout " SPI_LAST SPI_INQUIRY "; free; reselect; dtin "
#define DRAFT_ASK "select; iuout " DRAFT_LAST DRAFT_INQUIRY "; free; reselect; iuin "

static void ratified_l_q_and_command(void)
{
    const transcript *seen = transcript_play("select; dtout " SPI_LAST SPI_INQUIRY "; free", 0);
    EXPECT_TEXT(seen->fields, "type=1 tag=4660 logical_unit_number=0005000000000000 data_length=20 "
                              "bidi_direction=0 iucrc_interval=0 "
                              "task_attribute=2 task_management_flags=0 additional_cdb_length=0 "
                              "rddata=1 wrdata=0 cdb=12000000060000000000000000000000 ");
    EXPECT_TEXT(seen->commands, "120000000600 5/4660 -1 cut-off\n");
    EXPECT_TEXT(seen->findings, "note:cut-off ");
}

static void ratified_long_cdb(void)
{
    const transcript *seen = transcript_play("select; dtout " SPI_LONG_L_Q SPI_LONG "; free", 0);
    EXPECT_CONTAINS(seen->fields, "additional_cdb_length=4 rddata=0 wrdata=1 ");
    EXPECT_CONTAINS(seen->commands, "7f00000000000018ffff0a0b0c0d0e0f"
                                    "101112131415161718191a1b1c1d1e1f 5/4660");
}

static void ratified_data_loses_its_pad_and_interval_crcs(void)
{
    const transcript *seen = transcript_play(SPI_ASK SPI_DATA_L_Q SPI_DATA SPI_GOOD "; free", 0);
    EXPECT_CONTAINS(seen->fields, "data_length=6 bidi_direction=2 iucrc_interval=4 ");
    EXPECT_CONTAINS(seen->events, "Data IU: 6 bytes, CRC good\n");
    EXPECT_TEXT(seen->commands, "120000000600 5/4660 0 in:a1a2a3a4a5a6 status\n");
    EXPECT_TEXT(seen->findings, "");
}

static void one_stream_l_q_stands_for_several_data_ius(void)
{
    /* However the records are cut, the L_Q after the stream is told from more data. */
    for (size_t piece = 0; piece <= 64; piece += 2) {
        const transcript *seen =
            transcript_play(SPI_ASK SPI_STREAM_L_Q SPI_STREAM SPI_GOOD "; free", piece);
        EXPECT_TEXT(seen->commands, "120000000600 5/4660 0 in:b1b2b3b4b5b6 status\n");
        EXPECT_TEXT(seen->findings, "");
    }
}

static void a_streamed_unit_of_an_l_qs_size_is_data(void)
{
    const transcript *seen =
        transcript_play(SPI_ASK "[05 00 1234 0005000000000000 00 000014 00 00 0000]"
                                "[b1b2b3b4b5b6b7b8b9b0 b1b2b3b4b5b6b7b8b9b0] [08b2b3b4b5b6b7b8b9b0 "
                                "b1b2b3b4b5b6b7b8b9b0]" SPI_GOOD "; free",
                        0);
    EXPECT_CONTAINS(seen->events, "40 bytes in, GOOD");
}

static void p_crca_ends_a_read_stream_whatever_the_bytes_look_like(void)
{
    /* The second unit's data is a good status L_Q, less its CRC. */
    const transcript *seen = transcript_play(
        SPI_ASK
        "more midstream [05 00 1234 0005000000000000 00 000014 00 00 0000] ["
        "b1b2b3b4b5b6b7b8b9b0 b1b2b3b4b5b6b7b8b9b0]" SPI_GOOD
        "[c1c2c3c4c5c6c7c8c9c0 c1c2c3c4c5c6c7c8c9c0];"
        "dtin more last [d1d2d3d4d5d6d7d8d9d0 d1d2d3d4d5d6d7d8d9d0]; dtin midstream " SPI_GOOD
        "; free",
        0);
    EXPECT_CONTAINS(seen->events, "80 bytes in, GOOD");
    /* And a damaged L_Q after the last unit is no data. */
    seen = transcript_play(
        SPI_ASK "more midstream " SPI_STREAM_L_Q "[b1b20000] b3b4; dtin more last 0000 a468d4ec;"
                "dtin midstream 08 00 1234 0005000000000000 00 000000 00 00 0000 674804c1; free",
        0);
    EXPECT_CONTAINS(seen->commands, " in:b1b2b3b4 cut-off");
    EXPECT_TEXT(seen->alarms, "target:crc ");
}

static void task_management_is_told_from_other_events(void)
{
    EXPECT_INT(transcript_play(SPI_ASK SPI_GOOD "; free", 0)->managements, 0);
    EXPECT_INT(transcript_play("select; dtout " SPI_LAST SPI_ABORT, 0)->managements, 1);
    EXPECT_INT(transcript_play("select; iuout " DRAFT_LAST DRAFT_TERMINATE, 0)->managements, 1);
    EXPECT_INT(transcript_play("select atn; msgout 80 08 06; msgin 06", 0)->managements, 1);
}

static void ratified_status_has_failures_then_sense(void)
{
    const transcript *seen = transcript_play(SPI_ASK SPI_STATUS_L_Q SPI_STATUS "; free", 0);
    EXPECT_CONTAINS(seen->fields, "snsvalid=1 rspvalid=1 status=2 sense_data_list_length=14 "
                                  "packetized_failures_list_length=4 packetized_failure_code=2 ");
    EXPECT_TEXT(seen->commands,
                "120000000600 5/4660 2 sense:7000050000000006000000002400 status\n");
    EXPECT_TEXT(seen->findings, "");
}

static void a_status_that_the_initiator_refuses_comes_again(void)
{
    const transcript *seen = transcript_play(
        SPI_ASK "atn " SPI_GOOD "; msgout 05; free; reselect; dtin " SPI_GOOD "; free", 0);
    EXPECT_TEXT(seen->commands, "120000000600 5/4660 0 status\n");
    EXPECT_TEXT(seen->findings, "");
}

static void task_management_ends_its_victim_only(void)
{
    const transcript *seen = transcript_play(
        "select; dtout " SPI_MULTIPLE SPI_READY SPI_LAST SPI_INQUIRY "; free;"
        "select; dtout " SPI_LAST SPI_ABORT "; free; reselect; dtin " SPI_GOOD_1 "; free",
        0);
    EXPECT_TEXT(seen->commands, "120000000600 5/4660 -1 aborted\n000000000000 5/1 0 status\n");
    EXPECT_TEXT(seen->findings, "");
}

static void a_damaged_command_unit_blames_nobody_for_what_follows(void)
{
    const char *const scripts[] = {
        "reset; select; dtout " SPI_LAST
        "00 02 20 02 12000000060000000000000000000000 a6b3e721; dtin " SPI_STATUS_L_Q SPI_STATUS
        "; free",
        "select; dtout " SPI_LAST SPI_INQUIRY "; free; select; dtout " SPI_LAST
        "00 00 00 00 00000000000000000000000000000000 6c2d87e0; dtin " SPI_STATUS_L_Q SPI_STATUS
        "; free"};
    for (size_t i = 0; i < sizeof scripts / sizeof scripts[0]; i++) {
        const transcript *seen = transcript_play(scripts[i], 0);
        EXPECT_TEXT(seen->alarms, "initiator:crc ");
        EXPECT_CONTAINS(seen->commands, " suspect status");
    }
}

static void draft_l_q_and_command(void)
{
    const transcript *seen = transcript_play("select; iuout " DRAFT_LAST DRAFT_INQUIRY "; free", 0);
    EXPECT_TEXT(seen->fields, "type=0 tag=52 logical_unit_number=ffffffffffffffff data_length=36 "
                              "logical_unit_number=0005000000000000 task_attribute=2 "
                              "task_management_flags=0 rddata=1 wrdata=0 "
                              "cdb=12000000050000000000000000000000 data_length=16909060 ");
    EXPECT_TEXT(seen->commands, "120000000500 5/52 -1 cut-off\n");
    seen = transcript_play("select; iuout " DRAFT_LAST_IN_WORDS DRAFT_INQUIRY "; free", 0);
    EXPECT_TEXT(seen->findings, "note:cut-off ");
}

static void draft_data_is_padded_to_a_word_and_may_be_empty(void)
{
    for (size_t piece = 0; piece <= 40; piece++) {
        const transcript *seen = transcript_play(
            DRAFT_ASK DRAFT_EMPTY DRAFT_DATA_L_Q DRAFT_DATA DRAFT_GOOD "; free", piece);
        EXPECT_TEXT(seen->commands, "120000000500 5/52 0 in:a1a2a3a4a5 status\n");
        EXPECT_TEXT(seen->findings, "");
    }
}

static void draft_status(void)
{
    const transcript *seen = transcript_play(DRAFT_ASK DRAFT_STATUS_L_Q DRAFT_STATUS "; free", 0);
    EXPECT_CONTAINS(seen->fields, "under=1 over=1 snsvalid=1 rspvalid=1 status=2 "
                                  "sense_data_list_length=14 protocol_failures_list_length=4 "
                                  "protocol_failure_code=5 ");
    EXPECT_CONTAINS(seen->events, "task management function failed, CRC good\n");
    EXPECT_TEXT(seen->commands, "120000000500 5/52 2 sense:7000050000000006000000002400 status\n");
}

static void draft_untagged_and_management(void)
{
    const transcript *seen = transcript_play("select; iuout " DRAFT_LAST DRAFT_UNTAGGED
                                             "; free; reselect; iuin " DRAFT_GOOD "; free",
                                             0);
    EXPECT_TEXT(seen->commands, "000000000000 5/-1 0 status\n");
    seen = transcript_play(
        "select; iuout " DRAFT_LAST DRAFT_TERMINATE "; iuin " DRAFT_GOOD "; free", 0);
    EXPECT_CONTAINS(seen->events, "Command IU: TERMINATE TASK, CRC good\n");
    EXPECT_TEXT(seen->commands, "");
    EXPECT_TEXT(seen->findings, "");
}

static void the_status_of_a_management_function_is_not_its_victims(void)
{
    const transcript *seen =
        transcript_play("select; iuout " DRAFT_LAST DRAFT_INQUIRY
                        "; free; select; iuout " DRAFT_LAST DRAFT_TERMINATE "; iuin " DRAFT_GOOD
                        "; free; reselect; iuin " DRAFT_DATA_L_Q DRAFT_DATA DRAFT_GOOD "; free",
                        0);
    EXPECT_TEXT(seen->commands, "120000000500 5/52 0 in:a1a2a3a4a5 status\n");
    EXPECT_TEXT(seen->findings, "");
    /* A function that fails aborts nothing. */
    seen = transcript_play(
        "select; dtout " SPI_LAST SPI_INQUIRY "; free; select; dtout " SPI_LAST SPI_ABORT
        "; dtin " SPI_STATUS_L_Q SPI_STATUS "; free; reselect; dtin " SPI_GOOD "; free",
        0);
    EXPECT_TEXT(seen->commands, "120000000600 5/4660 0 status\n");
}

static void units_out_of_order(void)
{
    const char *const scripts[] = {
        "select; dtin " SPI_LAST,
        "select; dtout " SPI_GOOD,
        "select; dtout " SPI_LAST SPI_INQUIRY SPI_MULTIPLE,
        SPI_ASK SPI_STATUS_L_Q "; dtout " SPI_MULTIPLE,
        DRAFT_ASK DRAFT_DATA_L_Q "; msgin 04",
        "select; iuout " DRAFT_MULTIPLE DRAFT_UNTAGGED DRAFT_LAST DRAFT_INQUIRY
        "; iuin " DRAFT_GOOD DRAFT_GOOD};
    for (size_t i = 0; i < sizeof scripts / sizeof scripts[0]; i++) {
        EXPECT_CONTAINS(transcript_play(scripts[i], 0)->findings, "error:iu-order ");
    }
}

static void the_draft_expects_bus_free_after_the_last_command_data_or_status(void)
{
    EXPECT_TEXT(transcript_play(DRAFT_ASK DRAFT_DATA_L_Q DRAFT_DATA "; free", 0)->findings,
                "note:cut-off ");
    EXPECT_TEXT(transcript_play(DRAFT_ASK DRAFT_GOOD "; free", 0)->findings, "");
    EXPECT_TEXT(transcript_play(DRAFT_ASK DRAFT_DATA_L_Q "; free", 0)->findings,
                "error:unexpected-bus-free ");
    EXPECT_TEXT(
        transcript_play("select; iuout " DRAFT_MULTIPLE DRAFT_INQUIRY "; free", 0)->findings,
        "error:unexpected-bus-free ");
}

static void a_unit_that_stops_short_spares_the_next_phase(void)
{
    const transcript *seen = transcript_play(
        SPI_ASK SPI_DATA_L_Q "a1a2; msgin 08; dtin " SPI_STATUS_L_Q SPI_STATUS "; free", 0);
    EXPECT_TEXT(seen->findings, "error:iu-length ");
    EXPECT_CONTAINS(seen->commands, "5/4660 2 in:a1a2 sense:7000");
}

static void any_wrong_digit_is_a_crc_error_and_later_commands_are_whole(void)
{
    const char head[] = "select; dtout " SPI_MULTIPLE SPI_READY SPI_LAST SPI_INQUIRY "; dtin ";
    const char damaged[] = SPI_DATA_L_Q SPI_DATA;
    for (size_t at = 0; at < strlen(damaged); at++) {
        char script[1024];
        snprintf(script, sizeof script, "%s%s" SPI_GOOD_1 "; free", head, damaged);
        char *digit = script + strlen(head) + at;
        if (*digit != ' ') {
            *digit = *digit == '3' ? '7' : '3';
            const transcript *seen = transcript_play(script, 0);
            EXPECT_CONTAINS(seen->findings, "error:crc ");
            EXPECT_CONTAINS(seen->commands, "000000000000 5/1 0 status\n");
        }
    }
}

#define GROUPS_ASK                                                                                 \
    "select; msgout 80 01 06 04 09 00 1f 01 02; msgin 01 06 04 09 00 1f 01 02; cmd 120000000600;"

static void data_groups_lose_their_pad_and_pcrc(void)
{
    const transcript *seen = transcript_play(
        GROUPS_ASK "dtin more crc=4 a1a2a3a4 a9a0fe5a; dtin crc=6 a5a6 0000 f9170486;"
                   "status 00; msgin 00; free",
        0);
    EXPECT_TEXT(seen->commands, "120000000600 0/-1 0 in:a1a2a3a4a5a6 status\n");
    EXPECT_TEXT(seen->findings, "");
}

static void a_data_group_must_end_in_its_pcrc(void)
{
    const transcript *seen =
        transcript_play(GROUPS_ASK "dtin crc=4 a1a2a3a5 a9a0fe5a; status 00; msgin 00; free", 0);
    EXPECT_TEXT(seen->findings, "error:crc ");
    EXPECT_CONTAINS(seen->commands, "in:a1a2a3a5 suspect");
    EXPECT_TEXT(transcript_play(GROUPS_ASK "dtin a1a2a3a4; status 00; msgin 00; free", 0)->findings,
                "error:iu-length ");
}

TEST_MAIN(TEST(ratified_l_q_and_command), TEST(ratified_long_cdb),
          TEST(a_streamed_unit_of_an_l_qs_size_is_data),
          TEST(a_damaged_command_unit_blames_nobody_for_what_follows),
          TEST(p_crca_ends_a_read_stream_whatever_the_bytes_look_like),
          TEST(task_management_is_told_from_other_events),
          TEST(ratified_data_loses_its_pad_and_interval_crcs),
          TEST(one_stream_l_q_stands_for_several_data_ius),
          TEST(ratified_status_has_failures_then_sense), TEST(task_management_ends_its_victim_only),
          TEST(a_status_that_the_initiator_refuses_comes_again), TEST(draft_l_q_and_command),
          TEST(draft_data_is_padded_to_a_word_and_may_be_empty), TEST(draft_status),
          TEST(draft_untagged_and_management),
          TEST(the_status_of_a_management_function_is_not_its_victims), TEST(units_out_of_order),
          TEST(the_draft_expects_bus_free_after_the_last_command_data_or_status),
          TEST(a_unit_that_stops_short_spares_the_next_phase),
          TEST(any_wrong_digit_is_a_crc_error_and_later_commands_are_whole),
          TEST(data_groups_lose_their_pad_and_pcrc), TEST(a_data_group_must_end_in_its_pcrc))
