/* The lines of commands of every device type, against bytes worked out from SCSI-2's tables. */
#include <stdlib.h>

#include "base/bytes.h"
#include "base/text.h"
#include "scsiscope/commands.h"
#include "support/harness.h"
#include "support/walk_check.h"

enum { DISK, TAPE, PRINTER, PROCESSOR, WORM, CD, SCANNER, OPTICAL, CHANGER, NETWORK };
#define ANY SCS_UNKNOWN

static const struct {
    int type;
    const char *cdb;
    const char *data;
    const char *line; /* the name and the CDB's summary; then "; " and the data's */
} samples[] = {
    {DISK, "04 15 00 0003 00", "00 a8 0008 00 01 0002 e5e5 000102 03 00000011",
     "FORMAT UNIT interleave 3; no certification, cylinder 258 head 3 sector 17"},
    {DISK, "07 00 00 00 00 00", "0000 0008 00000010 00010000",
     "REASSIGN BLOCKS; LBA 16, LBA 65536"},
    {DISK, "37 00 0c 00000000 0100 00", "00 0c 0008 000005 01 00000400",
     "READ DEFECT DATA(10) grown, as bytes from index; defects, cylinder 5 head 1 byte 1024"},
    {DISK, "b7 18 00000000 00000008 00 00", "00 18 0000 00000000",
     "READ DEFECT DATA(12) primary, grown, as blocks; no defects"},
    {DISK, "1b 01 00 00 02 00", "", "START STOP UNIT eject, at once"},
    {DISK, "16 1b 07 0008 00", "01 000010 00000100",
     "RESERVE(6) for ID 5; LBA 256, 16 blocks, write exclusive"},
    {DISK, "18 00 000014 00", "10 000000 40 60 0000 00000002 00000003 00000004",
     "COPY; disk to disk, ID 2 to ID 3, 2 blocks"},
    {DISK, "31 00 00000009 00 0002 00", "00000200 00000000 00000004 0008 00000010 0002 4142",
     "SEARCH DATA EQUAL(10) LBA 9, 2 blocks; 41 42 at byte 16"},
    {DISK, "3c 03 00 000000 000004 00", "00 010000",
     "READ BUFFER(10) descriptor; capacity 65536 bytes"},
    {DISK, "3f 00 00000007 00 0210 00", "", "WRITE LONG(10) LBA 7"},
    {DISK, "40 00 01 03 00000000 00 00", "", "CHANGE DEFINITION to SCSI-2, save"},
    {DISK, "4d 00 43 00 00 0000 0100 00", "03 00 000e 0003 00 02 0102 0006 00 04 00000001",
     "LOG SENSE page 03h; Read errors, errors corrected: 258, errors uncorrected: 1"},
    {DISK, "4d 00 4d 00 00 0000 0100 00", "0d 00 0006 0000 03 02 00 26",
     "LOG SENSE page 0Dh; Temperature, temperature: 38 degrees C"},
    {DISK, "15 00 00 00 16 00", "00000008 00000000 00000100 01 0132 04 0080 0080 00 01",
     "MODE SELECT(6); blocks of 256 bytes"},
    {DISK, "1a 00 3f 00 ff 00", "15 00 00 00 00 00 0a 06 000000000000 1c 06 000000000000",
     "MODE SENSE(6) page 3Fh; Vendor-specific page 00h, Control (0Ah), Informational Exceptions "
     "Control (1Ch)"},
    {DISK, "03 00 00 00 12 00", "f0 00 03 00001234 0a 00000000 1100 00000000",
     "REQUEST SENSE; MEDIUM ERROR: Unrecovered read error (11h/00h) at LBA 4660"},
    {DISK, "03 00 00 00 12 00", "70 00 04 00000000 0a 00000000 4485 00000000",
     "REQUEST SENSE; HARDWARE ERROR: Internal target failure, with a vendor's qualifier (44h/85h)"},
    {OPTICAL, "2c 00 00000100 00 0010 00", "", "ERASE(10) LBA 256, 16 blocks"},
    {WORM, "38 10 00000100 0000 08 00", "00000004 00001000",
     "MEDIUM SCAN for written blocks from LBA 256; 4 blocks wanted"},
    {WORM, "2f 04 00000100 00 0002 00", "", "VERIFY(10) LBA 256, 2 blocks, as blank"},
    {TAPE, "05 00 00 00 00 00", "00 00f000 0002",
     "READ BLOCK LIMITS; blocks from 2 bytes to 61440 bytes"},
    {TAPE, "08 01 000003 00", "", "READ(6), 3 blocks"},
    {TAPE, "08 02 010000 00", "", "READ(6) up to 65536 bytes"},
    {TAPE, "10 03 000002 00", "", "WRITE FILEMARKS(6) 2 setmarks, at once"},
    {TAPE, "11 01 fffffd 00", "", "SPACE(6) -3 filemarks"},
    {TAPE, "11 03 000000 00", "", "SPACE(6) to the end of data"},
    {TAPE, "1b 00 00 00 02 00", "", "LOAD UNLOAD unload, retension"},
    {TAPE, "2b 02 00 00001267 00 01 00", "", "LOCATE(10) block 4711 of partition 1"},
    {TAPE, "34 00 0000000000 0000 00", "40 00 0000 00001267 00001267 00000000 00000000",
     "READ POSITION; at block 4711, near the end"},
    {TAPE, "03 00 00 00 12 00", "f0 00 20 ffffff00 0a 00000000 0000 00000000",
     "REQUEST SENSE; NO SENSE: No additional sense information (00h/00h), incorrect length, "
     "residue -256"},
    {TAPE, "03 00 00 00 12 00", "f0 00 08 00000003 0a 00000000 0005 00000000",
     "REQUEST SENSE; BLANK CHECK: End-of-data detected (00h/05h), residue 3"},
    {TAPE, "4d 00 6e 00 00 0000 0100 00", "2e 00 000a 0001 00 01 00 0014 00 01 01",
     "LOG SENSE page 2Eh; TapeAlert, clean now"},
    {CD, "43 00 00 000000 02 0014 00", "0012 01 02 00 10 02 00 00001000 00 14 aa 00 00002000",
     "READ TOC/PMA/ATIP from 2; tracks 1 to 2, audio track 2 at LBA 4096, lead-out at LBA 8192"},
    {CD, "43 02 00 000000 00 000c 40", "000a 01 02 00 14 05 00 000b1c27",
     "READ TOC/PMA/ATIP; sessions 1 to 2, data track 5 at 11:28:39"},
    {CD, "42 00 40 01 0000 00 0010 00", "00 12 000c 01 10 02 01 00001000 ffffffff",
     "READ SUB-CHANNEL current position; paused, track 2 index 1 at LBA 4096"},
    {CD, "42 00 40 02 0000 00 0018 00", "00 15 0014 02 000000 80 30313233343536373839303132 0000",
     "READ SUB-CHANNEL catalogue number; nothing to report, catalogue number \"0123456789012\""},
    {CD, "44 02 00000010 00 0008 00", "01 000000 00000210",
     "READ HEADER LBA 16; mode 1 at 00:02:16"},
    {CD, "48 00 0000 02 01 00 05 63 00", "",
     "PLAY AUDIO TRACK/INDEX track 2 index 1 to track 5 index 99"},
    {CD, "a9 00 ffffff6a 00000100 03 00", "",
     "PLAY TRACK RELATIVE(12) track 3 from block -150, 256 blocks"},
    {CD, "be 04 00000010 000002 f8 02 00", "",
     "READ CD LBA 16, 2 blocks, CD-DA, sync, headers, user data, ECC, sub-channel Q"},
    {CD, "4a 01 0000 10 0000 0008 00", "0006 04 10 02 02 0000",
     "GET EVENT STATUS NOTIFICATION classes 10h; new medium, medium present"},
    {SCANNER, "1b 00 00 00 02 00", "01 02", "SCAN; window 1, window 2"},
    {SCANNER, "25 01 000000 07 000030 00",
     "002e 00000000 0028 07 00 012c 0258 00000001 00000002 000027d8 000036d8 000000 05 18 0000 00 "
     "0000 00 00 000000000000",
     "GET WINDOW window 7; 10200 by 14040 from 1,2 at 300 dpi by 600 dpi, colour, 24 bits"},
    {SCANNER, "2a 00 03 00 0001 000100 00", "", "SEND(10) type gamma function, qualifier 0001h"},
    {SCANNER, "31 03 fffff6 00000000 00", "", "OBJECT POSITION relative -10"},
    {CHANGER, "a6 00 0056 03e8 01f4 03e9 00 00", "",
     "EXCHANGE MEDIUM from 1000 to 500, and from there to 1001"},
    {CHANGER, "b8 04 01f4 0002 00 000100 00 00",
     "01f4 0002 00 000020 04 00 000c 00 000018 01f4 09 00 0000 000000 80 03e8 01f5 04 00 3b0e "
     "000000 00 0000",
     "READ ELEMENT STATUS data transfer elements from 500, up to 2; 2 elements, data transfer "
     "elements, 500 full, 501 empty (Medium source element empty)"},
    {PRINTER, "0b 00 ff 0050 00", "", "SLEW AND PRINT slew to the next form"},
    {PRINTER, "1b 01 00 00 00 00", "", "STOP PRINT retain the buffer"},
    {PROCESSOR, "0a 01 000016 00", "02 000000 7000", "SEND an asynchronous event; of LUN 2"},
    {NETWORK, "a8 00 0000 0003 00010000 00 00", "", "GET MESSAGE(12) up to 65536 bytes, stream 3"},
    /* Without a type, the reserved bits decide, and what they leave open is said. */
    {ANY, "01 00 00 00 00 00", "", "REZERO UNIT (or a tape's REWIND)"},
    {ANY, "91 00 0000000000000000 00000000 00 00", "",
     "SYNCHRONIZE CACHE(16) (or a tape's SPACE(16))"},
    {ANY, "01 01 00 00 00 00", "", "REWIND at once"},
    {ANY, "2b 00 0056 03ea 0000 00 00", "", "SEEK(10) LBA 5637098"},
    {ANY, "42 02 40 01 0000 00 0010 00", "", "READ SUB-CHANNEL current position"},
    {ANY, "1a 08 0e 00 14 00", "13 000000 0e 0e 04 0000000000 01c7 02c7 00000000",
     "MODE SENSE(6) page 0Eh; CD Audio Control (0Eh)"},
    /* Another type's command keeps its name, but its bytes are not read. */
    {TAPE, "43 00 00 000000 00 000c 00", "", "READ TOC/PMA/ATIP [43 00 00 00 00 00 00 00 0c 00]"},
};

typedef struct {
    uint8_t cdb[32];
    uint8_t data[128];
    scs_command command;
} made_command;

static const scs_command *make(made_command *made, int type, const char *cdb, const char *data)
{
    size_t length = harness_hex(data, made->data, sizeof made->data);
    made->command = (scs_command){.tag = SCS_UNKNOWN,
                                  .device_type = type,
                                  .cdb = made->cdb,
                                  .cdb_length = harness_hex(cdb, made->cdb, sizeof made->cdb),
                                  .data_in = {length, made->data, length}};
    return &made->command;
}

static void lines_of_each_device_type(void)
{
    for (size_t i = 0; i < COUNT_OF(samples); i++) {
        made_command made;
        const scs_command *command = make(&made, samples[i].type, samples[i].cdb, samples[i].data);
        scs_request request = scs_request_of(command);
        char parts[3][200];
        char line[620];
        scs_command_describe_data(command, parts[2], 200);
        TEXT_SET(line, "%s%s%s%s", scs_request_name(&request, parts[0], 200),
                 scs_request_describe(&request, parts[1], 200), parts[2][0] ? "; " : "", parts[2]);
        EXPECT_TEXT(line, samples[i].line);
        EXPECT_INT(scs_request_cdb_length(&request), command->cdb_length);
    }
}

/* The samples with a few bytes changed and cut anywhere, in buffers of their exact size. */
static void every_byte_of_damaged_data_is_under_a_field(void)
{
    uint64_t seed = 12;
    const char *fault = NULL;
    for (int round = 0; round < 20000 && !fault; round++) {
        made_command made;
        size_t pick = harness_random(&seed) % COUNT_OF(samples);
        make(&made, samples[pick].type, samples[pick].cdb, samples[pick].data);
        size_t length = 1 + harness_random(&seed) % (made.command.data_in.kept + 40);
        for (size_t i = made.command.data_in.kept; i < length; i++) {
            made.data[i] = (uint8_t)(harness_random(&seed) % 3 ? 0 : harness_random(&seed));
        }
        made.data[harness_random(&seed) % length] = (uint8_t)harness_random(&seed);
        made.cdb[harness_random(&seed) % 16] = (uint8_t)harness_random(&seed);
        uint8_t *exact = malloc(length);
        REQUIRE(exact);
        made.command.data_in = (scs_buffer){length, memcpy(exact, made.data, length), length};
        char text[200];
        scs_command_describe_data(&made.command, text, sizeof text);
        fault = walk_check_command(made.cdb, made.command.cdb_length, samples[pick].type, exact,
                                   length);
        free(exact);
        if (fault) {
            EXPECT_TEXT(fault, samples[pick].line);
        }
    }
    CU_ASSERT_PTR_NULL(fault);
}

static uint32_t types_of(const char *cdb, const char *data)
{
    made_command made;
    return scs_command_types(make(&made, ANY, cdb, data));
}

static void commands_show_the_device_type(void)
{
    EXPECT_INT(types_of("05 00 00 00 00 00", "00 00f000 0002"), 1 << TAPE);
    EXPECT_INT(types_of("07 00 00 00 00 00", ""), 1 << CHANGER);
    EXPECT_INT(types_of("34 00 0000000000 0000 00", "00"), 1 << TAPE);
    EXPECT_INT(types_of("43 00 00 000000 00 0004 00", "00120101"), 1 << CD);
    EXPECT_INT(types_of("00 00 00 00 00 00", ""), UINT32_MAX);
    EXPECT_INT(types_of("e1 00 00 00 00 00", ""), 0);
    /* A read that moved no data is a fault, and no sign of another type. */
    CU_ASSERT(types_of("28 00 00000000 00 0001 00", "") & 1 << DISK);
    EXPECT_INT(scs_device_type_named("CD-ROM"), CD);
    EXPECT_INT(scs_device_type_named("0Dh"), 13);
    EXPECT_INT(scs_device_type_named("32"), SCS_UNKNOWN);
}

static const char *status_of(const char *cdb, int status, int initiator, int tag)
{
    static char text[64];
    made_command made;
    make(&made, DISK, cdb, "");
    made.command.status = status;
    made.command.initiator = initiator;
    made.command.tag = tag;
    return scs_command_status_name(&made.command, text, sizeof text);
}

static void sasi_puts_the_drive_in_the_status(void)
{
    EXPECT_TEXT(status_of("00 20 00000000", 0x20, 7, SCS_UNKNOWN), "GOOD (drive 1)");
    EXPECT_TEXT(status_of("00 60 00000000", 0x62, 7, SCS_UNKNOWN), "CHECK CONDITION (drive 3)");
    EXPECT_TEXT(status_of("00 20 00000000", 0x22, SCS_UNKNOWN, SCS_UNKNOWN),
                "CHECK CONDITION (drive 1)");
    EXPECT_TEXT(status_of("00 20 00000000", 0x21, SCS_UNKNOWN, SCS_UNKNOWN),
                "PARITY ERROR (drive 1)");
    EXPECT_TEXT(status_of("00 20 00000000", 0x22, 7, SCS_UNKNOWN), "COMMAND TERMINATED");
    EXPECT_TEXT(status_of("00 20 00000000", 0x28, SCS_UNKNOWN, 4), "TASK SET FULL");
    EXPECT_TEXT(status_of("00 00 00000000", 0x20, SCS_UNKNOWN, SCS_UNKNOWN), "STATUS 20h");
}

static void note_erasure(void *line, uint64_t lba, uint64_t blocks)
{
    text_add(line, blocks == UINT64_MAX ? "%d.. " : "%d+%d ", (int)lba, (int)blocks);
}

static const char *erased_by(int type, const char *cdb, const char *data, int status)
{
    static char text[64];
    text_line line = text_begin(text, sizeof text);
    made_command made;
    make(&made, type, cdb, data);
    made.command.data_out = made.command.data_in;
    made.command.status = status;
    scs_command_erasures(&made.command, note_erasure, &line);
    return text;
}

static void erasures_are_the_blocks_that_may_have_changed(void)
{
    EXPECT_TEXT(erased_by(DISK, "04 10 00 0000 00", "00 00 0004 00000009", 0), "0.. ");
    EXPECT_TEXT(erased_by(DISK, "04 10 00 0000 00", "00 00 0004 00000009", 2), "");
    EXPECT_TEXT(erased_by(DISK, "41 00 00000008 00 0000 00", "5a", 2), "8.. ");
    EXPECT_TEXT(erased_by(DISK, "3f 00 00000007 00 0001 00", "5a", 0), "7+1 ");
    EXPECT_TEXT(erased_by(DISK, "07 00 00 00 00 00", "0000 0008 00000010 00000020", 0),
                "16+1 32+1 ");
    EXPECT_TEXT(erased_by(ANY, "42 00 00000000 00 0018 00",
                          "0016 0010 00000000 0000000000000008 00000004 00000000", 0),
                "8+4 ");
    EXPECT_TEXT(erased_by(CD, "42 00 00000000 00 0018 00", "", 0), "");
    EXPECT_TEXT(erased_by(ANY, "07 00 00 00 00 00", "", 0), "");
}

TEST_MAIN(TEST(lines_of_each_device_type), TEST(every_byte_of_damaged_data_is_under_a_field),
          TEST(commands_show_the_device_type), TEST(sasi_puts_the_drive_in_the_status),
          TEST(erasures_are_the_blocks_that_may_have_changed))
