/* Vendor profiles: which is chosen, what the built-in ones say, and what a bad line gets. */
#include "base/bytes.h"
#include "base/text.h"
#include "scsiscope/profile.h"
#include "support/harness.h"
#include "support/walk_check.h"

static scs_profiles *set;
static scs_profile_choice choice;
static int device_type;

static void begin(int type)
{
    scs_profiles_free(set);
    set = scs_profiles_new();
    REQUIRE(set);
    choice = (scs_profile_choice){0};
    device_type = type;
}

/* Data that begins with ">" goes out. Gives the command's line, as test_commands.c has it. */
static const char *obeys_with(const char *cdb_text, const char *data_text, int status)
{
    static char line[620];
    uint8_t cdb[16];
    uint8_t data[128];
    bool out = *data_text == '>';
    size_t length = harness_hex(data_text + out, data, sizeof data);
    scs_command command = {.tag = SCS_UNKNOWN,
                           .status = status,
                           .device_type = device_type,
                           .cdb = cdb,
                           .cdb_length = harness_hex(cdb_text, cdb, sizeof cdb)};
    *(out ? &command.data_out : &command.data_in) = (scs_buffer){length, data, length};
    command.profile = scs_profiles_pick(set, &choice, &command);
    scs_profiles_learn(set, &choice, &command);
    scs_request request = scs_request_of(&command);
    walk_check check;
    scs_visitor visitor = walk_check_begin(&check, command.cdb_length);
    scs_request_walk(&request, &visitor);
    CU_ASSERT_PTR_NULL(walk_check_end(&check));
    visitor = walk_check_begin(&check, length);
    CU_ASSERT(!scs_request_walk_data(&request, data, length, &visitor) || !walk_check_end(&check));
    char parts[3][200];
    scs_command_describe_data(&command, parts[2], 200);
    TEXT_SET(line, "%s%s%s%s", scs_request_name(&request, parts[0], 200),
             scs_request_describe(&request, parts[1], 200), parts[2][0] ? "; " : "", parts[2]);
    return line;
}

static const char *obeys(const char *cdb, const char *data)
{
    return obeys_with(cdb, data, 0);
}

static void calls_itself(const char *identity)
{
    char data[128] = "00 00 02 02 1f 00 00 00 ";
    for (size_t i = 0; identity[i]; i++) {
        snprintf(data + 24 + 2 * i, 3, "%02x", identity[i]);
    }
    obeys("12 00 00 00 24 00", data);
}

static void nec_is_known_by_its_traffic(void)
{
    begin(SCS_UNKNOWN);
    EXPECT_TEXT(obeys("de 00 00 000000000000 00", "01 20 00 00"),
                "NEC READ TOC track numbers; tracks 1 to 20");
    EXPECT_TEXT(obeys("de 02 12 000000000000 00", "27 12 07 04"),
                "NEC READ TOC track 12; data track 12 starts at 27:12:07");
    EXPECT_TEXT(obeys("d8 01 003000 00000000 40", ""),
                "NEC AUDIO TRACK SEARCH to 00:30:00, then play");
    EXPECT_TEXT(obeys("d9 01 03 000000000000 80", ""), "NEC PLAY AUDIO until track 3, repeating");
    /* Alone, this would be the toolbox's. */
    EXPECT_TEXT(obeys("d8 00 00 000000000000 00", ""),
                "NEC AUDIO TRACK SEARCH to LBA 0, then pause");
}

static void length_and_direction_tell_vendors_apart(void)
{
    begin(0x05);
    EXPECT_TEXT(obeys("da 00 00 000000000000 00", "03"), "TOOLBOX COUNT CDS; 3 images");
    EXPECT_TEXT(obeys("d7 00 00 000000000000 00", ""), "TOOLBOX LIST CDS");
    EXPECT_TEXT(obeys("d8 02 00 000000000000 00", ""), "TOOLBOX SET NEXT CD image 2");
    EXPECT_TEXT(obeys("d8 00 00000010 00000002 00 00", "00"), "READ CD-DA LBA 16, 2 blocks");
    EXPECT_TEXT(obeys("c1 00 000000 00 00 0004 40", "47 57 63 00"),
                "APPLE READ TOC lead-out; lead-out at 47:57:63");
    begin(0x05);
    EXPECT_TEXT(obeys("da 00 00 000000000000 00", ""), "NEC PAUSE");
    /* Toshiba's C1h plays audio, and has no data. */
    EXPECT_CONTAINS(obeys("c1 00 000000 00 00 0000 80", ""), "VENDOR SPECIFIC C1h");
    begin(SCS_UNKNOWN);
    EXPECT_CONTAINS(obeys("0f 00 000002 00", "0102"), "READ REVERSE");
    EXPECT_TEXT(obeys("0f 00 00 00 00 00", ">e5e5"), "WRITE SECTOR BUFFER");
    EXPECT_CONTAINS(obeys("0f 00 0100 00 00", "000003 01 00000200"),
                    "TRANSLATE LBA 256; cylinder 3, head 1");
}

static void a_guess_needs_a_device_that_could_be_so(void)
{
    begin(0x01);
    EXPECT_CONTAINS(obeys("de 00 00 000000000000 00", "01 20"), "VENDOR SPECIFIC DEh");
    begin(0x00);
    EXPECT_TEXT(obeys_with("e0 00 00 00 00 00", "", 2), "RAM DIAGNOSTIC");
    EXPECT_INT(choice.guessed, 0);
    calls_itself("QUANTUM FIREBALL");
    EXPECT_CONTAINS(obeys("e0 00 00 00 00 00", ""), "VENDOR SPECIFIC E0h");
    begin(SCS_UNKNOWN);
    EXPECT_CONTAINS(obeys("05 00 00 00 00 00", "00 00f000 0002"), "READ BLOCK LIMITS");
    EXPECT_CONTAINS(obeys("09 00 00 00 01 00", ""), "READ VERIFY");
    EXPECT_CONTAINS(obeys("05 00 00 00 03 00", ""), "CHECK TRACK FORMAT");
    EXPECT_CONTAINS(obeys("0c 20 00 00 00 00", ">0132 04 0080 0040 0b"), "306 cylinders, 4 heads");
}

static void inquiry_gives_standard_opcodes_a_vendors_meaning(void)
{
    begin(0x03);
    EXPECT_CONTAINS(obeys("08 00 00 05f4 c0", "0000 00000000"), "RECEIVE");
    calls_itself("Dayna   SCSI/Link       ");
    EXPECT_TEXT(obeys("08 00 00 05f4 c0", "0000 00000000"), "DAYNAPORT READ PACKET; no packet");
    EXPECT_CONTAINS(obeys("08 00 00 05f4 c0", "0040 00000010 ffffffffffff 008019010203 0806"),
                    "64 bytes, ARP, from 00 80 19 01 02 03, more waiting");
    EXPECT_TEXT(obeys("0e 00 00 00 00 00", ""), "DAYNAPORT DISABLE INTERFACE");
    EXPECT_TEXT(obeys("0c 00 00 00 08 40", ">008019010203"),
                "DAYNAPORT SET MAC ADDRESS; 00 80 19 01 02 03");
    CU_ASSERT(scs_profiles_force(set, &choice, "NONE"));
    CU_ASSERT_FALSE(scs_profiles_force(set, &choice, "nobody"));
    EXPECT_CONTAINS(obeys("0e 00 00 00 00 80", ""), "OPCODE 0Eh");
}

static void a_signed_page_is_read_on_any_device(void)
{
    begin(0x00);
    EXPECT_CONTAINS(obeys("1a 08 30 00 ff 00", "07 000000 30 02 4142"), "Vendor-specific page 30h");
    EXPECT_CONTAINS(
        obeys("1a 08 30 00 ff 00", "1b 000000 30 16 4150504c4520434f4d50555445522c20494e43202020"),
        "Apple Vendor Identification (30h)");
    EXPECT_CONTAINS(obeys("c0 00 00 000000000000 00", ""), "VENDOR SPECIFIC C0h");
}

static void a_users_profile_is_preferred(void)
{
    begin(SCS_UNKNOWN);
    CU_ASSERT(scs_profiles_add(set, "/somewhere/My Drive.profile",
                               "Command de \"SET SPEED\" 10 IN # the motor\n"
                               "\tfield 2-3:11-2 Speed \"Motor # speed\" unit=rpm 0=off\n"
                               "\tsummary \"{SPEED}\"\n"
                               "data repeats\nfield 1 drift signed\nsummary \"[{drift}]\"\n"
                               "error 80/01 \"Belt slipped\"",
                               NULL, 0));
    EXPECT_TEXT(obeys("de 00 f0 0b 0000000000 00", "00 fe 00 00 00 03"), "SET SPEED 2 rpm; -2, 3");
    EXPECT_CONTAINS(obeys("03 00 00 00 0e 00", "70 00 04 00000000 06 00000000 8001"),
                    "HARDWARE ERROR: Belt slipped (80h/01h)");
    EXPECT_TEXT(scs_profile_name(scs_profiles_named(set, "my-drive")), "my-drive");
    CU_ASSERT(scs_profiles_add(set, "my-drive.txt", "command e1 OTHER 6 none", NULL, 0));
    EXPECT_CONTAINS(obeys("de 00 00 000000000000 00", "01 20"), "NEC READ TOC");
}

#define HEAD "command e1 X 6 in\n"

static void a_bad_line_gets_its_number_and_cause(void)
{
    static const char *const cases[][2] = {
        {"# nothing\n", "a.profile: is empty"},
        {"\nopcode e1", "a.profile: line 2: \"opcode\" is none of"},
        {"command 1e1 X 6 in", "line 1: \"1e1\" is no opcode"},
        {"command e1 TWO WORDS 6 in", "line 1: write it as: command OPCODE \"NAME\""},
        {"command e1 X 33 in", "no length of a CDB"},
        {"command e1 X 6 both", "no direction"},
        {"command e1 \"X 6 in", "not closed"},
        {"command e1 \"\x1b[2J\" 6 in", "only printable ASCII"},
        {"summary \"x\"", "belongs to a command"},
        {HEAD "field 6 a", "line 2: the field must lie within bytes 1 to 5"},
        {HEAD "field 1:8 a", "is no place"},
        {HEAD "field 3-2 a", "is no place"},
        {HEAD "field 1 a-b", "a key of"},
        {HEAD "field 1 a decimal", "\"decimal\" is none of"},
        {HEAD "field 1 a\nfield 2 a", "line 3: there is a field \"a\" already"},
        {HEAD "field 1 a\ndata\nfield 0 a text", "line 4: \"a\" is of another kind in line 2"},
        {HEAD "data\nfield 0-8 a", "up to 8 bytes"},
        {HEAD "data\n", "line 1: this command's data has no fields"},
        {HEAD "summary \"{b}\"\nfield 1 a\n", "line 2: {b} names no field"},
        {HEAD "field 1 a\nsummary \"[{a}\"", "line 3: the braces and brackets"},
        {HEAD "field 1 a\nsummary \"[b=1?x]\"", "line 3: \"b=1\" is not KEY=VALUE"},
        {HEAD "field 1 a\nwhen a>1\n\n", "line 3: \"a>1\" is not KEY=VALUE"},
        {HEAD "field 1 a 256=big", "line 2: 256 does not fit"},
        {"device toaster", "no device type"},
        {"error 70 \"x\"", "no error code"},
    };
    begin(SCS_UNKNOWN);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char error[300] = "";
        CU_ASSERT_FALSE(scs_profiles_add(set, "a.profile", cases[i][0], error, sizeof error));
        EXPECT_CONTAINS(error, cases[i][1]);
    }
    CU_ASSERT_PTR_NULL(scs_profiles_named(set, "a"));
}

TEST_MAIN(TEST(nec_is_known_by_its_traffic), TEST(length_and_direction_tell_vendors_apart),
          TEST(a_guess_needs_a_device_that_could_be_so),
          TEST(inquiry_gives_standard_opcodes_a_vendors_meaning),
          TEST(a_signed_page_is_read_on_any_device), TEST(a_users_profile_is_preferred),
          TEST(a_bad_line_gets_its_number_and_cause))
