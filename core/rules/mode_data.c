/* Whether the data of a MODE SENSE or MODE SELECT that got GOOD is well formed. */
#include "rules/family.h"

static scs_finding sender_finding(const rule_context *with, scs_rule rule,
                                  const scs_mode_format *format)
{
    return rules_finding(with, rule, format->is_select ? SCS_FAULT_INITIATOR : SCS_FAULT_TARGET);
}

static void report_length(const rule_context *with, const scs_mode_format *format, const char *what,
                          size_t declared, size_t room)
{
    scs_finding finding = sender_finding(with, SCS_RULE_MALFORMED_PAGE, format);
    TEXT_SET(finding.text, "%s declares %zu bytes where there are %zu", what, declared, room);
    TEXT_SET(finding.expected, "%zu bytes", room);
    TEXT_SET(finding.seen, "%zu bytes", declared);
    rules_report(with, &finding);
}

static void report_flaw(const rule_context *with, const mode_reader *mode)
{
    const scs_mode_format *format = &mode->format;
    scs_mode_parts parts = mode->parts;
    size_t descriptors = parts.pages_start - format->header_length;
    if (mode->flaw == DESCRIPTORS_TOO_LONG) {
        report_length(with, format, "the header, with its block descriptors,", parts.pages_start,
                      parts.end);
    } else if (mode->flaw == PAGE_TOO_LONG) {
        char what[24];
        TEXT_SET(what, "page %s", PAGE_TEXT(&mode->page));
        report_length(with, format, what, mode->page.length, parts.end - mode->page.offset);
    } else if (mode->flaw == DESCRIPTORS_UNEVEN) {
        scs_finding finding = sender_finding(with, SCS_RULE_MALFORMED_PAGE, format);
        TEXT_SET(finding.text,
                 "the block descriptor length is %zu, not a whole number of descriptors",
                 descriptors);
        TEXT_SET(finding.expected, "a multiple of %zu", parts.descriptor_size);
        TEXT_SET(finding.seen, "%zu", descriptors);
        rules_report(with, &finding);
    }
}

static void judge_shape(const rule_context *with, const uint8_t *data, const scs_mode_page *page,
                        const scs_mode_format *format)
{
    scs_finding finding = sender_finding(with, SCS_RULE_MALFORMED_PAGE, format);
    if (page->page != 0 && page->header_length == 4 && page->subpage == 0) {
        TEXT_SET(finding.text, "page %02Xh is in subpage format with subpage code 00h", page->page);
        TEXT_SET(finding.expected, "SPF 0");
        TEXT_SET(finding.seen, "SPF 1");
        TEXT_SET(finding.cause, "subpage 00h exists only in the short format");
        rules_report(with, &finding);
    }
    if (page->page != 0x19 || page->subpage != 1 || page->present < 8 || format->is_mask ||
        scs_mode_page_protocol(data, page) != SCS_PROTOCOL_SAS) {
        return;
    }
    size_t phys = data[page->offset + 7];
    if (page->length != 8 + 48 * phys && page->length != 8 + 32 * phys) {
        TEXT_SET(finding.text, "page 19h/01h has %zu bytes of descriptors for %zu phy%s",
                 page->length - 8, phys, text_plural(phys));
        TEXT_SET(finding.expected, "%zu bytes, or %zu as proposed", 48 * phys, 32 * phys);
        TEXT_SET(finding.seen, "%zu bytes", page->length - 8);
        rules_report(with, &finding);
    }
}

static void find_reserved(void *context, const scs_field_value *value)
{
    scs_field_value *first = context;
    if (!first->field && value->field->kind == SCS_FIELD_RESERVED && value->value != 0) {
        *first = *value;
    }
}

/* Only SPI's own pages: later standards keep giving meanings to the reserved bits of others. */
static void judge_reserved(const rule_context *with, const uint8_t *data, const scs_mode_page *page,
                           const scs_mode_format *format)
{
    bool is_spi = page->page == 0x02 ? with->target->state.protocol == SCS_PROTOCOL_SPI
                                     : scs_mode_page_protocol(data, page) == SCS_PROTOCOL_SPI;
    if (!is_spi || format->is_mask) {
        return;
    }
    scs_field_value first = {0};
    scs_mode_page_walk(data, page, format,
                       &(scs_visitor){.field = find_reserved, .context = &first});
    if (first.field) {
        scs_finding finding = sender_finding(with, SCS_RULE_RESERVED_FIELD, format);
        TEXT_SET(finding.text, "page %s has reserved bits set in the field at byte %zu",
                 PAGE_TEXT(page), first.offset - page->offset);
        TEXT_SET(finding.expected, "0");
        scs_field_format(&first, finding.seen, sizeof finding.seen);
        rules_report(with, &finding);
    }
}

static void observe(const rule_context *with)
{
    const scs_command *command = with->event->command;
    mode_reader mode;
    if (!with->target || !mode_data_of(command, &mode)) {
        return;
    }
    if (mode.length < lesser(mode.parts.end, with->request.info.length)) {
        report_length(with, &mode.format, "the mode data length", mode.parts.end, mode.length);
    }
    while (mode_data_next(&mode)) {
        judge_shape(with, mode.bytes, &mode.page, &mode.format);
        judge_reserved(with, mode.bytes, &mode.page, &mode.format);
    }
    report_flaw(with, &mode);
}

const rule_family mode_data_rules = {0, observe, ON(COMMAND)};
