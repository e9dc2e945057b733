/* What the proposals let pages 16h, 18h and 19h hold. */
#include "rules/family.h"

#include <string.h>

#include "commands/tables.h"

enum { PROPOSED_PHY_SIZE = 32, PHY_SIZE = 48, FIRST_PHY = 8, DEFAULT_NEXUS_LOSS_MS = 2000 };
enum { CD_ROM = 0x05, CONTROLLER = 0x0c, DEFAULT_VALUES = 2 };

static void report(const rule_context *with, scs_finding *finding, const char *expected)
{
    TEXT_SET(finding->expected, "%s", expected);
    rules_report(with, finding);
}

static const kept_page *kept_values(const rule_context *with, uint8_t page, uint8_t subpage)
{
    return PAGE_FOR(with->target, with->event->command, page, subpage);
}

/* A page and the protocol that it names. */
typedef struct {
    scs_mode_page page;
    int protocol;
} naming;

/*
 * A bridge shows the pages of the port behind it, so any one protocol may be right: but not two.
 * `first` is of the reply so far. Page 16h is about a controller's other bus, and stands apart.
 */
static void judge_protocol(const rule_context *with, const mode_reader *mode, naming *first)
{
    const scs_mode_page *page = &mode->page;
    int protocol = scs_mode_page_protocol(mode->bytes, page);
    if (protocol == SCS_UNKNOWN || page->subpage >= 0xe0 || predates_spc(with->target) ||
        (page->page == 0x18 && with->event->command->device_type == CD_ROM)) {
        return;
    }
    static const uint8_t others[][2] = {{0x18, 0}, {0x19, 0}, {0x19, 1}, {0x19, 3},
                                        {0x19, 4}, {0x16, 1}, {0x16, 2}, {0x16, 3}};
    for (size_t i = 0; i < COUNT_OF(others) && first->protocol == SCS_UNKNOWN; i++) {
        const kept_page *kept = kept_values(with, others[i][0], others[i][1]);
        if (kept && (others[i][0] == 0x16) == (page->page == 0x16)) {
            *first = (naming){kept->page, scs_mode_page_protocol(kept->bytes, &kept->page)};
        }
    }
    *first = first->protocol == SCS_UNKNOWN ? (naming){*page, protocol} : *first;
    scs_finding finding = rules_finding(with, SCS_RULE_WRONG_PROTOCOL_REPORTED, SCS_FAULT_TARGET);
    TEXT_SET(finding.seen, "protocol %Xh (%s)", protocol, protocol_name(protocol));
    if (protocol != first->protocol) {
        TEXT_SET(finding.text, "page %s names %s, but page %s names protocol %Xh (%s)",
                 PAGE_TEXT(page), finding.seen, PAGE_TEXT(&first->page), first->protocol,
                 protocol_name(first->protocol));
        report(with, &finding, "the protocol of the port, in every page");
    } else if (!scs_value_lookup(payload_protocols, (uint64_t)protocol)) {
        TEXT_SET(finding.text, "page %s names %s", PAGE_TEXT(page), finding.seen);
        report(with, &finding, "the protocol of the port");
    }
}

/* 0 unless the page is a whole list of phys. */
static size_t phy_size(const uint8_t *bytes, const scs_mode_page *page)
{
    size_t count = page->present > 7 ? bytes[7] : 0;
    return count == 0                                              ? 0
           : page->length == FIRST_PHY + count * PROPOSED_PHY_SIZE ? PROPOSED_PHY_SIZE
           : page->length == FIRST_PHY + count * PHY_SIZE          ? PHY_SIZE
                                                                   : 0;
}

static void judge_phy_order(const rule_context *with, const uint8_t *bytes,
                            const scs_mode_page *page)
{
    size_t size = phy_size(bytes, page);
    for (size_t at = FIRST_PHY + 1; size != 0 && at + size < page->present; at += size) {
        if (bytes[at + size] <= bytes[at]) {
            scs_finding finding = rules_finding(with, SCS_RULE_PHY_ORDER, SCS_FAULT_TARGET);
            TEXT_SET(finding.seen, "phy %u after phy %u", bytes[at + size], bytes[at]);
            TEXT_SET(finding.text, "page 19h/01h lists %s", finding.seen);
            report(with, &finding, "each phy once, from the lowest number to the highest");
            return;
        }
    }
}

/* The page grew to 16 bytes, and its default became a recommendation, when it was ratified. */
static void judge_sas_port(const rule_context *with, const uint8_t *bytes,
                           const scs_mode_page *page)
{
    if (page->length != 8 && page->length != 16) {
        scs_finding finding = rules_finding(with, SCS_RULE_MALFORMED_PAGE, SCS_FAULT_TARGET);
        TEXT_SET(finding.seen, "%02zXh", page->length - 2);
        TEXT_SET(finding.text, "SAS's page 19h has the page length %s", finding.seen);
        report(with, &finding, "06h, or 0Eh in later standards");
    }
    unsigned time_ms =
        page->present >= 6 ? (unsigned)load_big(bytes + 4, 2) : DEFAULT_NEXUS_LOSS_MS;
    if (page->length == 8 && scs_request_field(&with->request, "pc") == DEFAULT_VALUES &&
        time_ms != DEFAULT_NEXUS_LOSS_MS) {
        scs_finding finding = rules_finding(with, SCS_RULE_NEXUS_LOSS_DEFAULT, SCS_FAULT_TARGET);
        TEXT_SET(finding.seen, "%u ms", time_ms);
        TEXT_SET(finding.text, "the default I_T NEXUS LOSS TIME is %s", finding.seen);
        report(with, &finding, "2000 ms");
    }
}

/* Devices other than controllers have used page 16h for pages of their own. */
static bool is_controller(const rule_context *with, const mode_reader *mode)
{
    mode_reader all = *mode;
    all.page = (scs_mode_page){.offset = mode->parts.pages_start};
    bool found = with->event->command->device_type == CONTROLLER || kept_values(with, 0x16, 1) ||
                 kept_values(with, 0x16, 2) || kept_values(with, 0x16, 3);
    while (!found && mode_data_next(&all)) {
        found = all.page.page == 0x16 && all.page.subpage != 0 &&
                scs_mode_page_protocol(all.bytes, &all.page) == SCS_PROTOCOL_SPI;
    }
    return found;
}

/* Later SAS standards gave 03h and 04h a use, along with the longer phy descriptor. */
static bool is_reserved_in_sas(const rule_context *with, const mode_reader *mode)
{
    mode_reader all = *mode;
    all.page = (scs_mode_page){.offset = mode->parts.pages_start};
    const kept_page *phys = kept_values(with, 0x19, 1);
    bool as_proposed = phys && phy_size(phys->bytes, &phys->page) == PROPOSED_PHY_SIZE;
    bool is_sas = with->target->state.protocol == SCS_PROTOCOL_SAS;
    while (mode_data_next(&all)) {
        bool names_sas = scs_mode_page_protocol(all.bytes, &all.page) == SCS_PROTOCOL_SAS;
        is_sas |= names_sas;
        as_proposed |= names_sas && all.page.page == 0x19 && all.page.subpage == 1 &&
                       phy_size(all.bytes + all.page.offset, &all.page) == PROPOSED_PHY_SIZE;
    }
    return is_sas && mode->page.subpage >= (as_proposed ? 3 : 5) && mode->page.subpage < 0xe0;
}

static bool judge_reserved_subpage(const rule_context *with, const mode_reader *mode)
{
    const scs_mode_page *page = &mode->page;
    bool is_reserved =
        page->page == 0x16
            ? (page->subpage == 0 || page->subpage > 3) && is_controller(with, mode)
            : page->page == 0x19 && page->subpage > 2 && is_reserved_in_sas(with, mode);
    if (is_reserved) {
        scs_finding finding = rules_finding(with, SCS_RULE_RESERVED_SUBPAGE, SCS_FAULT_TARGET);
        TEXT_SET(finding.seen, "%02Xh/%02Xh", page->page, page->subpage);
        TEXT_SET(finding.text, "the target %s the reserved subpage %s",
                 mode->format.is_select ? "accepted" : "returned", finding.seen);
        report(with, &finding,
               page->page == 0x16 ? "subpage 01h, 02h or 03h" : "a subpage that SAS defines");
    }
    return is_reserved;
}

/* The search of a changeable mask for the first field that must not be in it. */
typedef struct {
    const scs_mode_page *page;
    bool all_are_fixed;
    size_t phys; /* descriptors so far */
    const scs_field *found;
} mask_search;

/* A mask still says what page it is: devices leave in the protocol and the numbers of the phys. */
static void search_mask(void *context, const scs_field_value *value)
{
    mask_search *self = context;
    const char *key = value->field->key;
    size_t body = self->page->length - FIRST_PHY;
    bool describes = value->offset < self->page->offset + self->page->header_length ||
                     strcmp(key, "protocol_identifier") == 0;
    if (strcmp(key, "phy_identifier") == 0) {
        describes = value->value == self->phys++;
    } else if (strcmp(key, "number_of_phys") == 0) {
        describes = body == value->value * PROPOSED_PHY_SIZE || body == value->value * PHY_SIZE;
    }
    bool is_set = value->value != 0;
    for (size_t i = 0; value->field->kind == SCS_FIELD_BYTES && i < value->length; i++) {
        is_set |= value->bytes[i] != 0;
    }
    if (is_set && !describes && !self->found && (self->all_are_fixed || pages_never_change(key))) {
        self->found = value->field;
    }
}

static void judge_mask(const rule_context *with, const mode_reader *mode)
{
    const scs_mode_page *page = &mode->page;
    scs_mode_format format = mode->format;
    bool is_sas = with->target->state.protocol == SCS_PROTOCOL_SAS;
    bool is_report = page->page == 0x16 ? page->subpage == 3 && is_controller(with, mode)
                                        : page->page == 0x19 && page->subpage == 4 && !is_sas;
    bool lists_phys =
        page->page == 0x19 && page->subpage == 1 && page->length >= FIRST_PHY + PROPOSED_PHY_SIZE;
    if (!is_report && !lists_phys) {
        return;
    }
    format.protocol = is_report ? SCS_PROTOCOL_SPI : SCS_PROTOCOL_SAS;
    mask_search search = {page, is_report};
    scs_mode_page_walk(mode->bytes, page, &format,
                       &(scs_visitor){.field = search_mask, .context = &search});
    if (search.found) {
        scs_finding finding =
            rules_finding(with, SCS_RULE_FIXED_FIELD_CHANGEABLE, SCS_FAULT_TARGET);
        TEXT_SET(finding.text, "the changeable mask of page %s includes %s, which is read-only",
                 PAGE_TEXT(page), search.found->label);
        TEXT_SET(finding.seen, "bits set in %s", search.found->label);
        report(with, &finding, "zeros in that field");
    }
}

/* What the target has done or claimed before that page 19h/04h denies; or NULL. */
static const char *denied_ability(const rule_context *with, const uint8_t *most)
{
    const scs_agreement *agreed = &with->event->command->agreement;
    bool synchronous = agreed->timing_known && agreed->req_ack_offset != 0;
    return synchronous && agreed->req_ack_offset > most[2]           ? "a larger REQ/ACK offset"
           : synchronous && agreed->period_factor < most[0]          ? "a shorter period"
           : agreed->width_known && agreed->width_exponent > most[3] ? "a greater width"
           : agreed->options & ~most[4] & ~SCS_PCOMP_EN              ? "more protocol options"
                                                                     : NULL;
}

static void judge_capabilities(const rule_context *with, const uint8_t *most)
{
    const device_state *state = &with->target->state;
    scs_finding finding = rules_finding(with, SCS_RULE_CAPABILITIES_MISREPORTED, SCS_FAULT_TARGET);
    TEXT_SET(finding.seen, "period factor %02Xh, offset %u, width exponent %u, options %02Xh",
             most[0], most[2], most[3], most[4]);
    /* Once the page is known, each negotiation is held to it instead. */
    const char *denied = state->by_page.known ? NULL : denied_ability(with, most);
    const capability *claim = &state->by_inquiry;
    const char *differs = !claim->known                                 ? NULL
                          : (claim->most_offset != 0) != (most[2] != 0) ? "synchronous transfer"
                          : (claim->widths > 1) != (most[3] != 0)       ? "wide transfer"
                          : most[4] & ~claim->options                   ? "the protocol options"
                                                                        : NULL;
    if (denied) {
        TEXT_SET(finding.text, "the target has negotiated %s than its page 19h/04h reports",
                 denied);
        report(with, &finding, "at least what was negotiated");
    } else if (differs) {
        finding.severity = SCS_WARNING;
        TEXT_SET(finding.text, "page 19h/04h and the INQUIRY data disagree on %s", differs);
        report(with, &finding, "the capabilities that INQUIRY gives");
    }
}

static void judge_values(const rule_context *with, const mode_reader *mode)
{
    const scs_mode_page *page = &mode->page;
    const uint8_t *bytes = mode->bytes + page->offset;
    int protocol = page->page == 0x19 ? scs_mode_page_protocol(mode->bytes, page) : SCS_UNKNOWN;
    if (protocol == SCS_PROTOCOL_SAS && page->subpage == 0 && page->header_length == 2) {
        judge_sas_port(with, bytes, page);
    } else if (protocol == SCS_PROTOCOL_SAS && page->subpage == 1) {
        judge_phy_order(with, bytes, page);
    } else if (protocol == SCS_PROTOCOL_SPI && page->subpage == 4 &&
               page->present >= PORT_SETTINGS + 5 && !lun_is_remote(with->event->command->lun)) {
        judge_capabilities(with, bytes + PORT_SETTINGS);
    }
}

static void observe(const rule_context *with)
{
    mode_reader mode;
    naming first[2] = {{.protocol = SCS_UNKNOWN}, {.protocol = SCS_UNKNOWN}};
    bool is_mode =
        with->request.does == SCS_DOES_MODE_SENSE || with->request.does == SCS_DOES_MODE_SELECT;
    if (!is_mode || !with->target || !mode_data_of(with->event->command, &mode)) {
        return;
    }
    while (mode_data_next(&mode)) {
        if (judge_reserved_subpage(with, &mode) || mode.format.is_select) {
            continue;
        }
        if (mode.format.is_mask) {
            judge_mask(with, &mode);
        } else {
            judge_protocol(with, &mode, &first[mode.page.page == 0x16]);
            judge_values(with, &mode);
        }
    }
}

const rule_family proposal_pages_rules = {0, observe, ON(COMMAND)};
