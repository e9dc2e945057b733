/* What a target should have refused with CHECK CONDITION, in a MODE SELECT that got GOOD. */
#include "rules/state.h"

#include <string.h>

#include "commands/tables.h"

#define REFUSAL "CHECK CONDITION, INVALID FIELD IN PARAMETER LIST"

static const char *protocol_name(int protocol)
{
    const char *name = scs_value_lookup(payload_protocols, (uint64_t)protocol);
    return name ? name : "reserved";
}

/* SPI, unless the device itself named another: a bridge shows the pages of what is behind it. */
static int own_protocol(const exchange *with, const scs_mode_page *page)
{
    const kept_page *old = pages_find(with, page->page, page->subpage, false);
    int named = old ? scs_mode_page_protocol(old->bytes, &old->page) : SCS_UNKNOWN;
    if (named != SCS_UNKNOWN || lun_is_remote(with->command->lun)) {
        return named;
    }
    return page->page == 0x16 ? SCS_PROTOCOL_SPI : with->target->protocol;
}

static bool judge_protocol(const exchange *with, const uint8_t *data, const scs_mode_page *page)
{
    int sent = scs_mode_page_protocol(data, page);
    int own = own_protocol(with, page);
    /* CD drives and others have used 16h and 18h for pages of their own. */
    bool is_foreign = (page->page == 0x16 && page->subpage > 3) ||
                      (page->page == 0x18 && with->command->device_type == 0x05);
    if (sent == SCS_UNKNOWN || own == SCS_UNKNOWN || sent == own || is_foreign) {
        return false;
    }
    scs_finding finding =
        exchange_finding(with, SCS_RULE_WRONG_PROTOCOL_ACCEPTED, SCS_FAULT_TARGET);
    TEXT_SET(finding.text,
             "page %s for protocol %Xh (%s) was accepted by a port of protocol %Xh (%s)",
             PAGE_TEXT(page), sent, protocol_name(sent), own, protocol_name(own));
    TEXT_SET(finding.expected, REFUSAL);
    TEXT_SET(finding.seen, "GOOD");
    exchange_report(with, &finding);
    return true;
}

/* The search for the first field that was changed although it cannot be. */
typedef struct {
    const scs_mode_page *page;
    const kept_page *old;
    const kept_page *mask; /* or NULL */
    bool all_read_only;
    bool zeros_are_excused;
    scs_field_value was;
    scs_field_value sent;
} comparison;

static void take_value(void *context, const scs_field_value *value)
{
    *(scs_field_value *)context = *value;
}

/* The field of `like`, in a kept page. Its `field` is NULL if that page is too short. */
static scs_field_value same_field(const kept_page *kept, const scs_field_value *like,
                                  size_t page_offset)
{
    scs_field_value found = {0};
    size_t at = like->offset - page_offset;
    if (at + like->length <= kept->page.present) {
        scs_layout alone = {.fields = like->field, .field_count = 1};
        scs_layout_walk(&alone, kept->bytes, at - like->field->offset, at + like->length,
                        &(scs_visitor){.field = take_value, .context = &found});
    }
    return found;
}

/* The SAS proposal's fields that "shall not be changeable". */
static bool is_never_changeable(const char *key)
{
    static const char *const keys[] = {
        "number_of_phys",
        "phy_identifier",
        "attached_device_type",
        "current_physical_link_rate",
        "negotiated_logical_link_rate",
        "attached_sas_address",
        "sas_address",
        "hardware_minimum_physical_link_rate",
        "hardware_maximum_physical_link_rate",
    };
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        if (strcmp(keys[i], key) == 0) {
            return true;
        }
    }
    return false;
}

static bool differs_outside(const scs_field_value *sent, const scs_field_value *was,
                            const scs_field_value *mask)
{
    if (sent->field->kind != SCS_FIELD_BYTES) {
        return ((sent->value ^ was->value) & ~mask->value) != 0;
    }
    for (size_t i = 0; i < sent->length; i++) {
        if ((sent->bytes[i] ^ was->bytes[i]) & ~(mask->field ? mask->bytes[i] : 0)) {
            return true;
        }
    }
    return false;
}

static void compare_field(void *context, const scs_field_value *sent)
{
    comparison *self = context;
    size_t page_offset = self->page->offset;
    /* A field that lies inside the one found is the better one to name. */
    bool is_better = !self->sent.field || (sent->offset == self->sent.offset &&
                                           sent->field->bits < self->sent.field->bits);
    if (sent->offset < page_offset + self->page->header_length || !is_better ||
        (self->zeros_are_excused && sent->value == 0)) {
        return;
    }
    scs_field_value was = same_field(self->old, sent, page_offset);
    scs_field_value mask = {0};
    bool is_fixed = self->all_read_only || is_never_changeable(sent->field->key);
    if (!is_fixed && self->mask) {
        mask = same_field(self->mask, sent, page_offset);
    }
    if (was.field && (is_fixed || mask.field) && differs_outside(sent, &was, &mask)) {
        self->was = was;
        self->sent = *sent;
    }
}

static bool is_read_only(const uint8_t *data, const scs_mode_page *page)
{
    bool is_report =
        (page->page == 0x16 && page->subpage == 3) || (page->page == 0x19 && page->subpage == 4);
    return is_report && scs_mode_page_protocol(data, page) == SCS_PROTOCOL_SPI;
}

static bool judge_changes(const exchange *with, const uint8_t *data, const scs_mode_page *page,
                          const scs_mode_format *format)
{
    int version = with->target->version;
    comparison found = {
        .page = page,
        .old = pages_find(with, page->page, page->subpage, false),
        .mask = pages_find(with, page->page, page->subpage, true),
        .all_read_only = is_read_only(data, page),
        /* Before SCSI-2, an initiator sent zeros in the fields that it could not change. */
        .zeros_are_excused = version != SCS_UNKNOWN && version < 2,
    };
    if (found.old) {
        scs_mode_page_walk(data, page, format,
                           &(scs_visitor){.field = compare_field, .context = &found});
    }
    if (!found.sent.field) {
        return false;
    }
    char was[64];
    char sent[64];
    scs_finding finding =
        exchange_finding(with, SCS_RULE_READ_ONLY_CHANGE_ACCEPTED, SCS_FAULT_TARGET);
    TEXT_SET(finding.text, "page %s: %s is not changeable, but a change from %s to %s was accepted",
             PAGE_TEXT(page), found.sent.field->label,
             scs_field_format(&found.was, was, sizeof was),
             scs_field_format(&found.sent, sent, sizeof sent));
    TEXT_SET(finding.expected, REFUSAL);
    TEXT_SET(finding.seen, "GOOD");
    exchange_report(with, &finding);
    return true;
}

/* A parameter of page 02h that the protocol does not use must be zero. */
static void judge_inappropriate(const exchange *with, const uint8_t *bytes, size_t length)
{
    const kept_page *old = pages_find(with, 0x02, 0, false);
    unsigned dtdc = length > 12 ? bytes[12] & 7U : 0;
    unsigned first_burst = length >= 16 ? (unsigned)load_big(bytes + 14, 2) : 0;
    scs_finding finding = exchange_finding(with, SCS_RULE_RESERVED_FIELD, SCS_FAULT_TARGET);
    if (dtdc == 2 || dtdc > 3) {
        TEXT_SET(finding.text, "page 02h was accepted with the reserved DTDC code %u", dtdc);
    } else if (first_burst != 0 && !(old && load_big(old->bytes + 14, 2) == first_burst)) {
        TEXT_SET(finding.text,
                 "page 02h was accepted with a first burst size of %u, which SPI does not use",
                 first_burst);
    } else {
        return;
    }
    TEXT_SET(finding.expected, REFUSAL);
    TEXT_SET(finding.seen, "GOOD");
    TEXT_SET(finding.cause, "the target does not check the fields that it ignores");
    exchange_report(with, &finding);
}

bool acceptance_judge(const exchange *with, const uint8_t *data, const scs_mode_page *page,
                      const scs_mode_format *format)
{
    if (judge_protocol(with, data, page) || judge_changes(with, data, page, format)) {
        return true;
    }
    if (page->page == 0x02 && page->subpage == 0 && with->target->protocol == SCS_PROTOCOL_SPI &&
        !lun_is_remote(with->command->lun)) {
        judge_inappropriate(with, data + page->offset, page->present);
    }
    return false;
}
