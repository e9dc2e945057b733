/* Each "shall" of the proposals that test_promises.c leaves: bytes worked out from their tables. */
#include "support/harness.h"
#include "support/transcript.h"

#define DRAFT_COMMAND(flags, cdb)                                                                  \
    "iuout [00 0000 34 0000000000000000 00000024]"                                                 \
    "[0000000000000000 00 00" flags "00" cdb "00000000000000000000 00000000];"
#define DRAFT_ASK "select;" DRAFT_COMMAND("00", "120000000500")
#define DRAFT_DATA(bytes) "[02 0000 34 0000000000000000 00000005] [" bytes "]"
/* `words` is the unit's length; `rest` starts at its flags. */
#define DRAFT_STATUS(words, rest)                                                                  \
    "iuin [03 0000 34 0000000000000000 000000" words "] [0000000000000000 0000" rest "];"
#define DRAFT_GOOD DRAFT_STATUS("0c", "00 00 00000000 00000000")
#define SENSE(key, code) "7000" key "000000000600000000" code
#define SPI_ASK                                                                                    \
    "select; dtout [01 00 0001 0000000000000000 00 000014 0000 0000] [00000000 "                   \
    "00000000000000000000000000000000];"
#define SPI_STATUS(length, rest)                                                                   \
    "dtin [08 00 0001 0000000000000000 00 0000" length "0000 0000] [0000" rest "];"

#define DONE "status 00; msgin 00; free;"
#define FAILED "status 02; msgin 00; free;"
#define TO(lun) "select atn; msgout c" lun ";"
#define INQUIRY(rest) TO("0") "cmd 120000000800; in " rest ";" DONE
#define SPC INQUIRY("0000 05 02 03 00 00 30")
/* `asked` is the page control, page and subpage; `length` the mode data length. */
#define SENSED(lun, asked, length, pages)                                                          \
    TO(lun) "cmd 1a08" asked "ff00; in " length "000000" pages ";" DONE
#define SELECT(lun, length, pages) TO(lun) "cmd 15100000" length "00; out 00000000" pages ";"
#define FETCH(lun, key, code) TO(lun) "cmd 030000001200; in " SENSE(key, code) ";" DONE
#define BURST(size) "020e 0000 0000 0000 0000" size "00 00 0000"
#define PHY(id, rates)                                                                             \
    "00" id "0000 10 08 0000 5000000000000001 5000000000000002" rates "0000 00000000"
#define ZEROS "0000000000000000"

static void atn_at_selection_chooses_the_protocol(void)
{
    TRIPS("mixed-protocols", "target",
          "select <atn; msgout c0|>;" DRAFT_COMMAND("00", "000000000000"));
    TRIPS("mixed-protocols", "target", DRAFT_ASK "<status 00; msgin 00;|" DRAFT_GOOD "> free");
    TRIPS("mixed-protocols", "target",
          DRAFT_ASK "free; reselect; <msgin 80 20 34; in a1;|" DRAFT_GOOD "> free");
    TRIPS("mixed-protocols", "target",
          "select atn; msgout c0 20 34; cmd 000000000000; msgin 04; free; reselect;"
          "<" DRAFT_GOOD "|msgin 80 20 34; status 00; msgin 00;> free");
    const transcript *seen = transcript_play(
        "select atn; msgout c0 20 34; cmd 120000000500; iuin " DRAFT_DATA("a1a2a3a4a5a6") "; free",
        0);
    EXPECT_CONTAINS(seen->alarms, "target:mixed-protocols ");
    EXPECT_CONTAINS(seen->commands, " in:a1a2a3a4a5a6 ");
    EXPECT_TEXT(
        transcript_play(DRAFT_ASK DRAFT_GOOD "free; select; cmd 000000000000;" DONE, 0)->findings,
        "note:mixed-protocols ");
    TRIPS("selection-ids", "initiator", "select ids=<08|88>;" DRAFT_COMMAND("00", "000000000000"));
}

static void odd_data_is_padded_with_zero(void)
{
    TRIPS("pad-not-zero", "target",
          DRAFT_ASK "iuin " DRAFT_DATA("a1a2a3a4a5 <a6|00>") ";" DRAFT_GOOD "free");
    TRIPS("pad-not-zero", "initiator",
          "select;" DRAFT_COMMAND("00",
                                  "1d0000000500") "iuin [02 0000 34 0000000000000000 00000005]; "
                                                  "iuout [a1a2a3a4a5 <ff|00>];" DRAFT_GOOD "free");
}

static void a_status_unit_is_well_formed(void)
{
    TRIPS("status-unit", "target", DRAFT_ASK DRAFT_STATUS("0c", "<08|00> 00 00000000 00000000"));
    TRIPS("status-unit", "target", DRAFT_ASK DRAFT_STATUS("0c", "<04|00> 00 00000000 00000000"));
    TRIPS("status-unit", "target", DRAFT_ASK DRAFT_STATUS("0c", "<01|00> 00 00000000 00000000"));
    TRIPS("status-unit", "target", DRAFT_ASK DRAFT_STATUS("0c", "<02|00> 00 00000000 00000000"));
    TRIPS("status-unit", "target",
          DRAFT_ASK DRAFT_STATUS("0c", "00 00 <00000012|00000000> 00000000"));
    TRIPS("status-unit", "target",
          DRAFT_ASK DRAFT_STATUS("0c", "00 00 00000000 <00000004|00000000>"));
    TRIPS(
        "status-unit", "target",
        DRAFT_ASK DRAFT_STATUS("<10|0e>", "01 00 00000000 <00000008 00000000|00000004> 00000000"));
    TRIPS("status-unit", "target",
          DRAFT_ASK DRAFT_STATUS("13", "02 02 0000000<d|e> 00000000" SENSE("05", "2400")));
    TRIPS("status-unit", "target", DRAFT_ASK DRAFT_STATUS("0c", "00 <02|08> 00000000 00000000"));
    TRIPS("status-unit", "target", DRAFT_ASK DRAFT_STATUS("0c", "00 <22|28> 00000000 00000000"));
    TRIPS("status-unit", "target",
          SPI_ASK SPI_STATUS("<0c|10>",
                             "<00 02 00000000 00000000|01 02 00000000 00000004 00000002>"));
    TRIPS("phase-order", "target", DRAFT_ASK DRAFT_GOOD "<msgin 00;|> free");
}

static void a_ratified_command_is_90h_bytes_at_most(void)
{
    TRIPS("iu-length", "initiator",
          "select; dtout [01 00 0001 0000000000000000 00 0000<94|90> 0000 0000]");
}

static void task_management_is_answered_as_prescribed(void)
{
#define MANAGE(flags) "select;" DRAFT_COMMAND(flags, "000000000000")
    TRIPS("management-answer", "target", MANAGE("<10|02>") DRAFT_GOOD "free");
    TRIPS(
        "management-answer", "target",
        MANAGE("03") "free; reselect;" DRAFT_STATUS("0e", "01 00 00000000 00000004 000000<00|04>"));
    TRIPS("management-answer", "target",
          MANAGE("10") DRAFT_STATUS("13", "02 02 0000000e 00000000" SENSE("<04|05>", "2400")));
    TRIPS("management-answer", "target",
          MANAGE("01") DRAFT_STATUS("0e", "01 <08|00> 00000000 00000004 00000005"));
    TRIPS("management-answer", "target",
          MANAGE("<01|10>") DRAFT_STATUS("13", "02 02 0000000e 00000000" SENSE("05", "2400")));
    /* A function that turns out to have failed has aborted nothing. */
    TRIPS("reselection-without-task", "target",
          "reset;" DRAFT_ASK "free;" MANAGE("01") "free; reselect;" DRAFT_STATUS(
              "0e", "01 00 00000000 00000004 000000<00|05>") "free; reselect;" DRAFT_GOOD "free");
}

static void initiators_and_luns_share_the_pages(void)
{
#define CHANGE SENSED("0", "0200", "13", BURST("0000")) SELECT("0", "14", BURST("0010")) DONE
    TRIPS("page-not-shared", "target",
          SPC CHANGE "between 6 3" SENSED("0", "0200", "13", BURST("<0000|0010>")));
    TRIPS("page-not-shared", "target", SPC CHANGE SENSED("1", "0200", "13", BURST("<0000|0008>")));
    TRIPS("page-not-shared", "target",
          INQUIRY("0000 <05|02> 02 03 000030") CHANGE SENSED("1", "0200", "13", BURST("0000")));
    TRIPS("page-not-shared", "target",
          SPC SENSED("0", "1800", "0b", "1806 01 00 00000000") "<between 6 3" TO("0") "|" TO(
              "1") "> cmd 1a081800ff00; in 0b000000 1806 01 01 00000000;" DONE);
    TRIPS("page-not-shared", "target",
          SPC SENSED("0", "1900", "0b", "1906 06 00 07d0 0000")
              SENSED("2", "<19|99>00", "0b", "1906 06 00 03e8 0000"));
    TRIPS(
        "page-not-shared", "target",
        SPC SENSED("0", "1901", "2b", "5901 0024 000000 01" PHY("00", "8899")) "between 6 3" SENSED(
            "0", "1901", "2b", "5901 0024 000000 01" PHY("00", "<9899|8999>")));
}

static void every_lun_has_the_ports_pages(void)
{
    TRIPS("page-not-shared", "target",
          SENSED("0", "1900", "0b", "1906 06 00 07d0 0000")
              TO("1") "cmd 1a081900ff00;" FAILED FETCH("1", "05", "<2400|2500>"));
    TRIPS("page-not-shared", "target",
          SENSED("0", "1901", "2b", "5901 0024 000000 01" PHY("00", "8899"))
              TO("0") "cmd 1a0819<00|02>ff00;" FAILED FETCH("0", "05", "2400"));
}

static void a_refusal_has_its_own_sense_code(void)
{
    TRIPS("wrong-sense", "target",
          SELECT("0", "0c", "1906 06 00 07d0 0000") FAILED FETCH("0", "05", "<2400|2600>"));
    TRIPS("wrong-sense", "target",
          SELECT("0", "0c", "1806 <00|01> 00 00000000") FAILED FETCH("0", "05", "2400"));
    TRIPS("wrong-sense", "target",
          SELECT("0", "0c", "1806 06 00 00000000") FAILED FETCH("0", "<05|06>", "2900"));
    TRIPS("wrong-sense", "target",
          SELECT("0", "14", "020e 0000 0000 0000 0000 0000 0000 0001")
              FAILED FETCH("0", "05", "<2000|2600>"));
    TRIPS("wrong-sense", "target",
          SPC CHANGE
          "between 6 3" TO("1") "cmd 000000000000;" FAILED FETCH("1", "06", "<2a00|2a01>"));
    TRIPS("wrong-sense", "target",
          SPC CHANGE
          "between 6 3" TO("0") "cmd 000000000000;" FAILED FETCH("0", "06", "<0000|2900>"));
    TRIPS("wrong-sense", "target", SPC CHANGE "between 6 3" FETCH("0", "<06|00>", "0000"));
}

static void a_port_has_one_protocol(void)
{
    TRIPS("wrong-protocol-reported", "target",
          SENSED("0", "3f00", "13", "1806 01 00 00000000 1906 <00|01> 00 00000000"));
    TRIPS("wrong-protocol-reported", "target",
          SENSED("0", "<3f|7f>00", "13", "1806 00 00 00000000 1906 01 00 00000000"));
    TRIPS("wrong-protocol-reported", "target",
          SENSED("0", "1900", "0b", "1906 06 00 07d0 0000")
              SENSED("0", "1800", "0b", "1806 <01|06> 00 00000000"));
    TRIPS("wrong-protocol-reported", "target",
          SENSED("0", "1900", "0b", "1906 <0d|06> 00 07d0 0000"));
}

static void a_mask_leaves_out_what_cannot_change(void)
{
    TRIPS("fixed-field-changeable", "target",
          SENSED("0", "5904", "11", "5904 000a 00 01 0000 <ff|00> 00 00000000"));
    TRIPS("fixed-field-changeable", "target",
          SENSED("0", "56<03|01>", "13", "56<03|01> 000c 01000000 ff00ff00 00000000"));
    TRIPS("fixed-field-changeable", "target",
          SENSED("0", "5901", "2b", "5901 0024 000000 <ff|01>" ZEROS ZEROS ZEROS ZEROS));
    TRIPS("fixed-field-changeable", "target",
          SENSED("0", "5901", "2b",
                 "5901 0024 000000 00 0000ff0000000000" ZEROS ZEROS "<ffff|f0f0> 000000000000"));
    TRIPS("fixed-field-changeable", "target",
          SENSED("0", "5901", "2b",
                 "5901 0024 000000 00" ZEROS ZEROS "<ffffffffffffffff|" ZEROS ">" ZEROS));
}

static void reserved_subpages_are_not_used(void)
{
    TRIPS("reserved-subpage", "target",
          SENSED("0", "16ff", "13", "56<04|02> 000c 01000000 19000800 00000000"));
    TRIPS("reserved-subpage", "target",
          INQUIRY("<0c|05>00 05 02 03 000030") SENSED("0", "1600", "07", "1602 0000"));
    TRIPS("reserved-subpage", "target",
          SELECT("0", "14", "5620 000c 01000000 19000800 00000000") "<" DONE "|" FAILED ">");
    TRIPS("reserved-subpage", "target",
          SENSED("0", "19ff", "13", "1906 06 00 07d0 0000 59<df|e0> 0004 0006 0000"));
    TRIPS("reserved-subpage", "target",
          SENSED("0", "19ff", "33",
                 "5901 0024 000000 01" PHY("00", "8899") "59<03|02> 0004 0006 0000"));
}

static void the_sas_pages_are_in_order(void)
{
    TRIPS(
        "phy-order", "target",
        SENSED("0", "1901", "4b", "5901 0044 000000 02" PHY("01", "8899") PHY("<00|04>", "8899")));
    TRIPS("phy-order", "target",
          SENSED("0", "1901", "6b",
                 "5901 0064 000600 02" PHY("01", "8899") ZEROS ZEROS PHY("<01|02>", "8899")
                     ZEROS ZEROS));
    TRIPS("nexus-loss-default", "target", SENSED("0", "9900", "0b", "1906 06 00 <07cf|07d0> 0000"));
    TRIPS("nexus-loss-default", "target", SENSED("0", "<99|19>00", "0b", "1906 06 00 0000 0000"));
    TRIPS("malformed-page", "target",
          SENSED("0", "1900", "<09|0b>", "19<04|06> 06 00 07d0 <|0000>"));
}

static void capabilities_cover_what_the_target_does(void)
{
#define FAST                                                                                       \
    "reset; select atn; msgout c0 01 06 04 09 00 1f 01 02; msgin 01 06 04 09 00 1f 01 02; free;"
#define CAN(most)                                                                                  \
    TO("0") "cmd 1a081904ff00; dtin crc=6 [11000000 5904 000a 0001" most "000000 0000];" DONE
    TRIPS("capabilities-misreported", "target", FAST CAN("<0a|09> 00 1f 01 02"));
    TRIPS("capabilities-misreported", "target", FAST CAN("09 00 <1e|1f> 01 02"));
    TRIPS("capabilities-misreported", "target", FAST CAN("09 00 1f <00|01> 02"));
    TRIPS("capabilities-misreported", "target", FAST CAN("09 00 1f 01 <00|07>"));
    TRIPS("capabilities-misreported", "target",
          SPC SENSED("0", "1904", "11", "5904 000a 0001 0c 00 08 <00|01> 00 000000"));
}

TEST_MAIN(TEST(atn_at_selection_chooses_the_protocol), TEST(odd_data_is_padded_with_zero),
          TEST(a_status_unit_is_well_formed), TEST(a_ratified_command_is_90h_bytes_at_most),
          TEST(task_management_is_answered_as_prescribed),
          TEST(initiators_and_luns_share_the_pages), TEST(every_lun_has_the_ports_pages),
          TEST(a_refusal_has_its_own_sense_code), TEST(a_port_has_one_protocol),
          TEST(a_mask_leaves_out_what_cannot_change), TEST(reserved_subpages_are_not_used),
          TEST(the_sas_pages_are_in_order), TEST(capabilities_cover_what_the_target_does))
