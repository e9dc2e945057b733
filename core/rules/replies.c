/* Whether a reply is the one that was asked for: its status, page, format and length. */
#include <inttypes.h>
#include <string.h>

#include "rules/family.h"

/* Before SCSI-2, bits 0, 5 and 6 were the vendor's. */
static void judge_status(const rule_context *with, const scs_command *command)
{
    static const uint8_t defined[] = {0x00, 0x02, 0x04, 0x08, 0x10, 0x14,
                                      0x18, 0x22, 0x28, 0x30, 0x40};
    int status = scs_command_status(command);
    int version = with->target->state.version;
    if (status == SCS_UNKNOWN || command->data_suspect || memchr(defined, status, sizeof defined) ||
        (version != SCS_UNKNOWN && version < 2 && memchr(defined, status & 0x9e, sizeof defined))) {
        return;
    }
    scs_finding finding = rules_finding(with, SCS_RULE_UNDEFINED_STATUS, SCS_FAULT_TARGET);
    if (version == SCS_UNKNOWN) {
        finding.severity = command->initiator == SCS_UNKNOWN ? SCS_NOTE : SCS_WARNING;
    }
    TEXT_SET(finding.text,
             "%s ended with status %02Xh, which is reserved: SCSI-2 does not define it",
             command->name, status);
    rules_report_as(with, &finding, "GOOD, CHECK CONDITION, BUSY or another defined status",
                    FORMATTED("%02Xh", status));
}

static void report_wrong(const rule_context *with, const char *asked, const char *got)
{
    scs_finding finding = rules_finding(with, SCS_RULE_WRONG_REPLY, SCS_FAULT_TARGET);
    int version = with->target->state.version;
    /* SCSI-1 has no pages, nor the bits that ask for them. */
    finding.severity = version >= 2 ? SCS_ERROR : version == SCS_UNKNOWN ? SCS_WARNING : SCS_NOTE;
    TEXT_SET(finding.text, "%s asked for %s, but the reply has %s instead",
             with->event->command->name, asked, got);
    rules_report_as(with, &finding, asked, got);
}

/* Many targets fill the allocation with zeros or spaces, which harms nobody who reads the length.
 */
static void judge_length(const rule_context *with, const char *field, uint64_t declared)
{
    const scs_buffer *data = &with->event->command->data_in;
    bool has_more = false;
    for (uint64_t i = declared; i < data->kept; i++) {
        has_more |= data->bytes[i] != 0 && data->bytes[i] != ' ';
    }
    if (!has_more && data->length >= lesser(declared, with->request.info.length)) {
        return;
    }
    scs_finding finding = rules_finding(with, SCS_RULE_REPLY_LENGTH, SCS_FAULT_TARGET);
    TEXT_SET(finding.text,
             "by its %s the reply to %s has %" PRIu64 " bytes, but %s%" PRIu64 " were sent%s",
             field, with->event->command->name, declared, has_more ? "" : "only ", data->length,
             has_more ? ", with more data past that end" : ", although there was room for more");
    rules_report_as(with, &finding,
                    FORMATTED("%" PRIu64 " bytes", lesser(declared, with->request.info.length)),
                    FORMATTED("%" PRIu64 " bytes", data->length));
}

static void judge_vital_page(const rule_context *with, const scs_buffer *data)
{
    unsigned asked = (unsigned)scs_request_field(&with->request, "page_code");
    const uint8_t *bytes = data->bytes;
    if (!scs_request_field(&with->request, "evpd") || data->kept < 4 || bytes[0] >> 5 == 3) {
        return;
    }
    bool is_standard = bytes[2] != 0 && bytes[3] <= 2 && data->kept > 4 && bytes[4] >= 31;
    if (is_standard || bytes[1] != asked) {
        report_wrong(with, FORMATTED("VPD page %02Xh", asked),
                     is_standard ? "the standard INQUIRY data"
                                 : FORMATTED("page code %02Xh", bytes[1]));
    } else {
        judge_length(with, "page length", 4 + load_big(bytes + 2, 2));
    }
}

/* Whether the reply's length makes sense only as that of the other form of the command. */
static bool has_other_header(const mode_reader *mode)
{
    const uint8_t *bytes = mode->bytes;
    if (mode->format.header_length == 4) {
        return bytes[0] == 0 && bytes[1] >= 6;
    }
    return bytes[0] >= 3 && bytes[0] < mode->length && (bytes[3] == 0 || bytes[3] == 8) &&
           mode->parts.end > mode->length;
}

static void judge_mode_sense(const rule_context *with, mode_reader *mode)
{
    unsigned asked = (unsigned)scs_request_field(&with->request, "page_code");
    unsigned subpage = (unsigned)scs_request_field(&with->request, "subpage_code");
    const char *wanted = FORMATTED(subpage ? "page %02Xh/%02Xh" : "page %02Xh", asked, subpage);
    if (has_other_header(mode)) {
        bool is_short = mode->format.header_length == 4;
        const char *headers[] = {"the 8-byte header of MODE SENSE(10)",
                                 "the 4-byte header of MODE SENSE(6)"};
        report_wrong(with, headers[is_short], headers[!is_short]);
        return;
    }
    if (mode->flaw) {
        return; /* malformed-page tells of it */
    }
    if (mode->parts.pages_start > mode->format.header_length &&
        scs_request_field(&with->request, "dbd")) {
        report_wrong(with, "no block descriptors (DBD)", "a block descriptor");
    }
    bool is_specific = asked != 0 && asked != 0x3f;
    while (mode_data_next(mode)) {
        const scs_mode_page *page = &mode->page;
        bool is_filler = page->page == 0 && page->length == 2;
        if (is_specific && !is_filler &&
            (page->page != asked || (page->subpage != subpage && subpage != 0xff))) {
            report_wrong(with, wanted, FORMATTED("page %s", PAGE_TEXT(page)));
            return;
        }
        const kept_page *old =
            PAGE_FOR(with->target, with->event->command, page->page, page->subpage);
        /* Pages 16h and 19h also hold orders and reports, which do not read back. */
        if (mode->is_current && old && old->was_selected &&
            old->replaced_crc == pages_crc(mode->bytes, page) && page->page != 0x16 &&
            page->page != 0x19) {
            scs_finding finding =
                rules_finding(with, SCS_RULE_SETTING_NOT_APPLIED, SCS_FAULT_TARGET);
            TEXT_SET(finding.text,
                     "MODE SELECT changed page %s and got GOOD, but it was not applied: MODE SENSE "
                     "still gives the old values",
                     PAGE_TEXT(page));
            rules_report_as(with, &finding, "the values that were set, or CHECK CONDITION",
                            "the old values");
        }
    }
    if (is_specific && mode->parts.pages_start == mode->parts.end) {
        report_wrong(with, wanted, "no page at all");
    } else if (!mode->flaw && mode->length > mode->parts.end && mode->parts.end != 256) {
        judge_length(with, "mode data length", mode->parts.end);
    }
}

static void judge_sense(const rule_context *with, const scs_command *command)
{
    const scs_buffer *data = &command->data_in;
    const last_command *before = device_previous(with->target, command);
    scs_sense_info sense = scs_sense_parse(data->bytes, data->kept);
    unsigned code = data->bytes[0] & 0x7fU;
    if (code < 0x70 && with->target->state.version >= 2 && with->request.info.length > 4) {
        report_wrong(with, "extended sense data (70h)", FORMATTED("response code %02Xh", code));
    } else if ((code & 0x7e) == 0x72 && !scs_request_field(&with->request, "desc")) {
        report_wrong(with, "sense data in fixed format (70h)", "the descriptor format (72h)");
    } else if (sense.valid && data->kept >= 8) {
        judge_length(with, "additional sense length", 8U + data->bytes[7]);
    }
    /* Other errors may be deferred or lasting, but a refusal belongs to one command. */
    if (before && before->succeeded && before->does != SCS_DOES_INQUIRY &&
        before->does != SCS_DOES_REQUEST_SENSE && sense.key == KEY_ILLEGAL_REQUEST &&
        sense.has_code && sense.asc != 0x25) {
        scs_finding finding = rules_finding(with, SCS_RULE_STALE_SENSE, SCS_FAULT_TARGET);
        char why[120];
        scs_command_describe_sense(command, data->bytes, data->kept, why, sizeof why);
        TEXT_SET(finding.text,
                 "the sense data is stale: command %" PRIu64
                 " got GOOD, but REQUEST SENSE then reports %s",
                 before->number, why);
        rules_report_as(with, &finding, "NO SENSE", why);
    }
}

static void observe(const rule_context *with)
{
    const scs_command *command = with->event->command;
    const scs_buffer *data = &command->data_in;
    scs_purpose does = with->request.does;
    mode_reader mode;
    uint64_t page;
    if (!with->target) {
        return;
    }
    judge_status(with, command);
    if (!is_reliable(command) || data->kept == 0 || data->kept < data->length) {
        return;
    }
    if (does == SCS_DOES_INQUIRY && data->kept > 4 && data->bytes[0] >> 5 == 0) {
        judge_length(with, "additional length", 5U + data->bytes[4]);
    } else if (does == SCS_DOES_INQUIRY_PAGE) {
        judge_vital_page(with, data);
    } else if (does == SCS_DOES_REQUEST_SENSE) {
        judge_sense(with, command);
    } else if (does == SCS_DOES_READ_TOC && data->kept >= 4) {
        judge_length(with, "data length", 2 + load_big(data->bytes, 2));
    } else if (does == SCS_DOES_REPORT_LUNS && data->kept >= 8) {
        judge_length(with, "list length", 8 + load_big(data->bytes, 4));
    } else if (does == SCS_DOES_MODE_SENSE && mode_data_of(command, &mode)) {
        judge_mode_sense(with, &mode);
    } else if (does == SCS_DOES_OTHER) { /* log and diagnostic pages */
        uint64_t asked = scs_request_field(&with->request, "page_code");
        if (asked != 0 && scs_command_field(command, "page_code", &page) && page != asked) {
            report_wrong(with, FORMATTED("page %02Xh", (unsigned)asked),
                         FORMATTED("page %02Xh", (unsigned)page));
        }
    }
}

const rule_family replies_rules = {0, observe, ON(COMMAND)};
