/* A CD's table of contents: whether it has the form that was asked for, and ends with the disc. */
#include <inttypes.h>

#include "rules/family.h"

enum { HEADER = 4, DESCRIPTOR = 8, LEAD_OUT = 0xaa, LUNS = 8 };
enum { FRAMES = 75 /* in a second */, FIRST_FRAME = 150 /* of block 0 */, SECTOR = 2048 };

typedef struct {
    uint32_t epoch; /* of the logical unit; 0 once it has been judged */
    uint64_t address;
    bool is_in_sectors; /* else in blocks, which some drives count as sectors too */
    bool ends_with_audio;
} lead_out;

static bool is_time(const uint8_t *address)
{
    return address[0] == 0 && address[2] < 60 && address[3] < FRAMES;
}

static uint64_t frames_of(const uint8_t *address)
{
    return ((uint64_t)address[1] * 60 + address[2]) * FRAMES + address[3];
}

/* What it is instead of a list of tracks; or NULL. `end` is its declared length. */
static const char *other_form(const scs_buffer *data, size_t end, bool asks_time,
                              uint64_t from_track)
{
    const uint8_t *first = data->bytes + HEADER;
    const uint8_t *last = data->bytes + end - DESCRIPTOR;
    bool is_whole = data->kept >= end;
    if (end < HEADER + DESCRIPTOR || (end - HEADER) % DESCRIPTOR != 0 ||
        (is_whole && last[2] != LEAD_OUT)) {
        return "another format than the list of tracks with its lead-out";
    }
    if (first[2] < from_track) {
        return "tracks before the starting track";
    }
    /* Track 1 begins at block 0, which is 00:02:00. */
    if (asks_time && (!is_time(first + 4) || frames_of(first + 4) < FIRST_FRAME ||
                      (is_whole && !is_time(last + 4)))) {
        return "block addresses (LBA) instead of times (MSF)";
    }
    return !asks_time && first[2] == 1 && load_big(first + 4, 4) == 0x200 &&
                   (!is_whole || is_time(last + 4))
               ? "times (MSF) instead of block addresses (LBA)"
               : NULL;
}

static void take_table(const rule_context *with, const scs_command *command, lead_out *out)
{
    const scs_buffer *data = &command->data_in;
    bool asks_time = scs_request_field(&with->request, "msf");
    uint64_t format = scs_request_field(&with->request, "format");
    /* Before MMC the format was in the control byte, and drives differ in whether they heed it. */
    if (data->kept < HEADER + DESCRIPTOR || format > 1 ||
        command->cdb[command->cdb_length - 1] >> 6) {
        return;
    }
    size_t end = 2 + load_big(data->bytes, 2);
    const char *other = format == 0 ? other_form(data, end, asks_time, command->cdb[6])
                        : end != HEADER + DESCRIPTOR ? "another format than the session information"
                                                     : NULL;
    if (other) {
        scs_finding finding = rules_finding(with, SCS_RULE_WRONG_REPLY, SCS_FAULT_TARGET);
        finding.severity = format == 0 ? SCS_ERROR : SCS_WARNING; /* SCSI-2 has only format 0 */
        TEXT_SET(finding.text, "the reply to READ TOC is not what was asked for: it has %s", other);
        rules_report_as(
            with, &finding,
            FORMATTED("format %d, MSF %d, from track %d", (int)format, asks_time, command->cdb[6]),
            other);
    } else if (format == 0 && data->kept >= end) {
        const uint8_t *last = data->bytes + end - DESCRIPTOR;
        const uint8_t *track = end > HEADER + DESCRIPTOR ? last - DESCRIPTOR : last;
        *out = (lead_out){with->target->units[command->lun].epoch,
                          asks_time ? frames_of(last + 4) - FIRST_FRAME : load_big(last + 4, 4),
                          asks_time, !(track[1] & 4)};
    }
}

/*
 * A drive may find the end of an audio track only to within a second, and may leave out the two
 * run-out sectors of a recorded track.
 */
static bool agrees(const lead_out *out, uint64_t address, uint64_t blocks, uint64_t per_sector)
{
    uint64_t apart = distance(address, blocks);
    return apart == 0 || address == blocks + 2 * per_sector ||
           (out->ends_with_audio && apart <= FRAMES * per_sector);
}

static void observe(const rule_context *with)
{
    const scs_command *command = with->event->command;
    scs_purpose does = with->request.does;
    if ((does != SCS_DOES_READ_TOC && does != SCS_DOES_READ_CAPACITY) || !with->target ||
        command->lun < 0 || command->lun >= LUNS || !is_reliable(command)) {
        return;
    }
    lead_out *out = (lead_out *)with->state + (size_t)command->target * LUNS + command->lun;
    const medium *held = &with->target->state.media[command->lun];
    if (does == SCS_DOES_READ_TOC) {
        take_table(with, command, out);
    }
    if (out->epoch != with->target->units[command->lun].epoch || held->blocks == 0) {
        return;
    }
    out->epoch = 0;
    uint64_t per_sector = greater(SECTOR / held->block_size, 1);
    if (agrees(out, out->address * per_sector, held->blocks, per_sector) ||
        (!out->is_in_sectors && agrees(out, out->address, held->blocks, per_sector))) {
        return;
    }
    uint64_t address = out->address * (out->is_in_sectors ? per_sector : 1);
    scs_finding finding = rules_finding(with, SCS_RULE_CAPACITY_MISMATCH, SCS_FAULT_TARGET);
    finding.severity = SCS_WARNING;
    TEXT_SET(finding.text,
             "the TOC puts the lead-out at block %" PRIu64 ", but READ CAPACITY gives %" PRIu64
             " as the last block",
             address, held->blocks - 1);
    TEXT_SET(finding.cause, "the lead-out begins right after the last block: one of the two is off "
                            "by one, by the 150 frames before block 0, or by the sector size");
    rules_report_as(with, &finding, FORMATTED("the lead-out at %" PRIu64, held->blocks),
                    FORMATTED("at %" PRIu64, address));
}

const rule_family table_of_contents_rules = {sizeof(lead_out) * SCS_MAX_IDS * LUNS, observe,
                                             ON(COMMAND), .sees_outcome = true};
