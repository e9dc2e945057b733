/* The sense data that the proposals prescribe for a refusal, and the refusals that they forbid. */
#include "rules/family.h"

enum { NO_SENSE = 0x0, ILLEGAL_REQUEST = 0x5, UNIT_ATTENTION = 0x6 };
enum { INVALID_FIELD_IN_CDB = 0x24, INVALID_FIELD_IN_LIST = 0x26, PARAMETERS_CHANGED = 0x2a };

typedef enum {
    OWES_NOTHING,
    OWES_INVALID_FIELD,
    OWES_ATTENTION,
    OWES_PAGE,      /* another logical unit has it */
    OWES_SHORT_PAGE /* SAS's 19h, beside its subpages */
} debt;

/* A command that got CHECK CONDITION, until its sense data is seen. */
typedef struct {
    debt owed;
    int64_t lun;
    uint8_t page;
    uint64_t time_ps;
    uint64_t number;
} refusal;

/* The last MODE SENSE that was given a port's page: its LUN, and the start of its CDB. */
typedef struct {
    int64_t lun;
    uint32_t asked;
} access;

typedef struct {
    refusal refusals[SCS_MAX_IDS][SCS_MAX_IDS];
    access accesses[SCS_MAX_IDS][2];
} refusals;

/* The first page that the target had to refuse for its protocol; or 0. */
static uint8_t page_to_refuse(const rule_context *with)
{
    scs_command command = *with->event->command;
    command.status = STATUS_GOOD;
    mode_reader mode;
    uint8_t found = 0;
    objection why;
    /* A target that cannot save pages rightly blames the CDB. */
    if (scs_request_field(&with->request, "sp") || !mode_data_of(&command, &mode)) {
        return 0;
    }
    while (mode_data_next(&mode)) {
        const scs_mode_page *page = &mode.page;
        bool has_first_burst = page->page == 0x02 && page->subpage == 0 && page->present >= 16 &&
                               load_big(mode.bytes + page->offset + 14, 2) != 0 &&
                               with->target->state.protocol == SCS_PROTOCOL_SPI;
        bool is_proposed = page->page == 0x16 || page->page == 0x18 || page->page == 0x19;
        if (!found && (has_first_burst ||
                       (is_proposed && pages_object(with->target, &command, &mode, &why)))) {
            found = page->page;
        }
    }
    return mode.flaw ? 0 : found;
}

static access *access_of(const rule_context *with, uint8_t page)
{
    refusals *self = with->state;
    bool is_of_port = with->request.does == SCS_DOES_MODE_SENSE && (page == 0x02 || page == 0x19);
    return is_of_port && is_kept_lun(with->event->command->lun)
               ? &self->accesses[with->event->target][page == 0x19]
               : NULL;
}

/* Without the bits that SCSI-2 has for the LUN. */
static uint32_t asked_for(const scs_command *command)
{
    return (uint32_t)load_big(command->cdb, 4) & 0xff1fffff;
}

static refusal refusal_of(const rule_context *with, uint8_t page)
{
    const scs_command *command = with->event->command;
    const access *earlier = access_of(with, page);
    const kept_page *phys =
        earlier && page == 0x19 ? PAGE_FOR(with->target, command, 0x19, 1) : NULL;
    refusal refused = {OWES_NOTHING, command->lun, page, command->begin_ps, command->number};
    if (device_owes_attention(with->target, command, with->request.does)) {
        refused.owed = OWES_ATTENTION;
        refused.page = with->target->state.changed_page;
    } else if (with->request.does == SCS_DOES_MODE_SELECT) {
        refused.page = page_to_refuse(with);
        refused.owed = refused.page ? OWES_INVALID_FIELD : OWES_NOTHING;
    } else if (earlier && earlier->asked == asked_for(command) && earlier->lun != command->lun) {
        refused.owed = OWES_PAGE;
    } else if (phys && scs_mode_page_protocol(phys->bytes, &phys->page) == SCS_PROTOCOL_SAS &&
               (asked_for(command) & 0xffff) == 0x1900) {
        refused.owed = OWES_SHORT_PAGE;
    }
    return refused;
}

/* Whether the sense data is at odds with the debt. Any other trouble of the device may come first.
 */
static bool contradicts(debt owed, scs_sense_info sense)
{
    bool is_illegal = sense.key == ILLEGAL_REQUEST;
    switch (owed) {
    case OWES_INVALID_FIELD:
        return sense.key == NO_SENSE ||
               (is_illegal && (sense.asc != INVALID_FIELD_IN_LIST || sense.ascq != 0));
    case OWES_ATTENTION: {
        /* A new medium, a reset, cleared commands and new microcode displace this one. */
        bool is_graver =
            sense.asc == 0x28 || sense.asc == 0x29 || sense.asc == 0x2f || sense.asc == 0x3f;
        return sense.key == NO_SENSE || (sense.key == UNIT_ATTENTION && !is_graver &&
                                         (sense.asc != PARAMETERS_CHANGED || sense.ascq != 1));
    }
    default:
        return owed != OWES_NOTHING && is_illegal && sense.asc == INVALID_FIELD_IN_CDB;
    }
}

static void judge(const rule_context *with, const refusal *refused, const uint8_t *bytes,
                  size_t length)
{
    scs_sense_info sense = scs_sense_parse(bytes, length);
    if (!sense.valid || !sense.has_code || !contradicts(refused->owed, sense)) {
        return;
    }
    bool owes_page = refused->owed >= OWES_PAGE;
    scs_finding finding = rules_finding(
        with, owes_page ? SCS_RULE_PAGE_NOT_SHARED : SCS_RULE_WRONG_SENSE, SCS_FAULT_TARGET);
    finding.time_ps = refused->time_ps;
    scs_sense_describe(bytes, length, finding.seen, sizeof finding.seen);
    if (owes_page) {
        TEXT_SET(finding.text, "LUN %d refuses MODE SENSE for the port's page %02Xh, although %s",
                 (int)refused->lun, refused->page,
                 refused->owed == OWES_PAGE ? "another logical unit has it"
                                            : "it has SAS's subpage 01h");
        TEXT_SET(finding.expected, "the page");
        TEXT_SET(finding.cause, "the target implements the port's pages only in part");
    } else if (refused->owed == OWES_ATTENTION) {
        TEXT_SET(finding.text, "after another initiator changed page %02Xh, the sense data is %s",
                 refused->page, finding.seen);
        TEXT_SET(finding.expected, "UNIT ATTENTION: Mode parameters changed (2Ah/01h)");
    } else {
        TEXT_SET(finding.text,
                 "MODE SELECT of page %02Xh was rightly refused, but the sense data is %s",
                 refused->page, finding.seen);
        TEXT_SET(finding.expected, "ILLEGAL REQUEST: Invalid field in parameter list (26h/00h)");
    }
    reporter_find(with->reporter, &finding, refused->number);
}

static void observe(const rule_context *with)
{
    const scs_command *command = with->event->command;
    if (!with->target || !is_id(command->initiator)) {
        return;
    }
    refusal *refused = &((refusals *)with->state)->refusals[command->target][command->initiator];
    bool fetches = with->request.does == SCS_DOES_REQUEST_SENSE && is_reliable(command);
    /* Without a refusal before it, REQUEST SENSE may fetch the unit attention, or leave it. */
    if (fetches && refused->owed == OWES_NOTHING &&
        scs_sense_parse(command->data_in.bytes, command->data_in.kept).key == UNIT_ATTENTION) {
        *refused = refusal_of(with, 0);
    }
    if (fetches && refused->lun == command->lun) {
        judge(with, refused, command->data_in.bytes, command->data_in.kept);
    }
    refused->owed = OWES_NOTHING;
    if (command->data_suspect || predates_spc(with->target)) {
        return;
    }
    uint8_t page = with->request.does == SCS_DOES_MODE_SENSE
                       ? (uint8_t)scs_request_field(&with->request, "page_code")
                       : 0;
    access *given = access_of(with, page);
    if (given && command->status == STATUS_GOOD) {
        *given = (access){command->lun, asked_for(command)};
    } else if (command->status == STATUS_CHECK_CONDITION) {
        *refused = refusal_of(with, page);
    }
    if (command->sense) {
        judge(with, refused, command->sense, command->sense_length);
        refused->owed = OWES_NOTHING;
    }
}

const rule_family proposal_sense_rules = {sizeof(refusals), observe, ON(COMMAND)};
