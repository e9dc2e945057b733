/* Pages 02h, 18h and 19h have one copy for all initiators, and 02h and 19h for all LUNs. */
#include "rules/family.h"

#include <string.h>

/* How the page that the device record keeps came there. */
typedef struct {
    uint64_t since_ps;
    int64_t lun;
    bool selected;
    size_t before_length; /* the page before that MODE SELECT; 0 if it was not seen */
    uint8_t before[MAX_PAGE_SIZE];
} origin;

typedef struct {
    origin origins[SCS_MAX_IDS][4];
} sharing;

/* SPI's subpages of 19h are kept for each initiator, or cannot change. */
static origin *origin_of(const rule_context *with, const mode_reader *mode)
{
    const scs_mode_page *page = &mode->page;
    origin *origins = ((sharing *)with->state)->origins[with->event->target];
    if (page->subpage == 0) {
        return page->page == 0x02   ? &origins[0]
               : page->page == 0x18 ? &origins[1]
               : page->page == 0x19 ? &origins[2]
                                    : NULL;
    }
    bool lists_phys = page->page == 0x19 && page->subpage == 1 &&
                      scs_mode_page_protocol(mode->bytes, page) == SCS_PROTOCOL_SAS;
    return lists_phys ? &origins[3] : NULL;
}

/* The bits of a byte that are settings. The rest of a phy's descriptor is its changing state. */
static uint8_t setting_bits(const kept_page *kept, size_t at)
{
    if (kept->page.subpage == 0) {
        return at >= kept->page.header_length ? 0xff : 0;
    }
    size_t size = at >= 8 && kept->bytes[7] ? (kept->page.length - 8) / kept->bytes[7] : 0;
    size_t rates = size == 32 ? 24 : 32;
    /* A programmed link rate of 0 leaves the rate as it is. */
    return size >= 32 && ((at - 8) % size & ~(size_t)1) == rates && kept->bytes[at] >> 4 ? 0xf0 : 0;
}

/* The first byte that differs from the kept page's, and is not merely rounded; or 0. */
static size_t stale_byte(const kept_page *kept, const origin *from, const uint8_t *bytes,
                         size_t length)
{
    size_t first = 0;
    bool as_before = true;
    for (size_t at = 0; at < lesser(length, kept->page.present); at++) {
        uint8_t bits = setting_bits(kept, at);
        first = first == 0 && ((bytes[at] ^ kept->bytes[at]) & bits) ? at : first;
        as_before &= at >= from->before_length || !((bytes[at] ^ from->before[at]) & bits);
    }
    return as_before ? first : 0;
}

static void judge(const rule_context *with, const mode_reader *mode, const kept_page *kept,
                  const origin *from)
{
    const scs_command *command = with->event->command;
    const uint8_t *bytes = mode->bytes + mode->page.offset;
    bool same_initiator = kept->initiator == command->initiator;
    size_t at = stale_byte(kept, from, bytes, mode->page.present);
    if (at == 0 || (same_initiator && from->lun == command->lun) ||
        command->begin_ps < kept->since_ps) {
        return;
    }
    scs_finding finding = rules_finding(with, SCS_RULE_PAGE_NOT_SHARED, SCS_FAULT_TARGET);
    TEXT_SET(finding.expected, "%02Xh in byte %zu", kept->bytes[at], at);
    TEXT_SET(finding.seen, "%02Xh", bytes[at]);
    TEXT_SET(finding.text,
             "page %s is not shared: initiator %d %s %s through LUN %d, but initiator %d reads %s "
             "through LUN %d",
             PAGE_TEXT(&mode->page), kept->initiator, from->selected ? "set" : "read",
             finding.expected, (int)from->lun, command->initiator, finding.seen, (int)command->lun);
    /* A SCSI-2 target is not bound, and any target may round what it is sent. */
    if (with->target->state.version == SCS_UNKNOWN ||
        (from->selected && from->before_length == 0)) {
        finding.severity = SCS_WARNING;
    }
    rules_report(with, &finding);
}

static void observe(const rule_context *with)
{
    const scs_command *command = with->event->command;
    mode_reader mode;
    bool is_mode =
        with->request.does == SCS_DOES_MODE_SENSE || with->request.does == SCS_DOES_MODE_SELECT;
    if (!is_mode || !with->target || predates_spc(with->target) || !is_kept_lun(command->lun) ||
        !mode_data_of(command, &mode) || !(mode.is_current || mode.format.is_select)) {
        return;
    }
    while (mode_data_next(&mode)) {
        origin *from = origin_of(with, &mode);
        const kept_page *kept = PAGE_FOR(with->target, command, mode.page.page, mode.page.subpage);
        if (!from) {
            continue;
        }
        if (kept && mode.is_current && kept->since_ps == from->since_ps) {
            judge(with, &mode, kept, from);
        }
        *from = (origin){command->end_ps, command->lun, mode.format.is_select};
        if (kept && from->selected) {
            from->before_length = kept->page.present;
            memcpy(from->before, kept->bytes, from->before_length);
        }
    }
}

const rule_family proposal_sharing_rules = {sizeof(sharing), observe, ON(COMMAND)};
