/* Why a target, by what it has shown of itself, should refuse a page of MODE SELECT. */
#include <string.h>

#include "base/bytes.h"
#include "device/pages.h"

/* SPI, unless the device itself named another: a bridge shows the pages of what is behind it. */
static int own_protocol(const device *target, const scs_command *command, const kept_page *old,
                        const scs_mode_page *page)
{
    int named = old ? scs_mode_page_protocol(old->bytes, &old->page) : SCS_UNKNOWN;
    if (named != SCS_UNKNOWN || lun_is_remote(command->lun)) {
        return named;
    }
    return page->page == 0x16 ? SCS_PROTOCOL_SPI : target->state.protocol;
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

bool pages_never_change(const char *key)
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
    bool is_fixed = self->all_read_only || pages_never_change(sent->field->key);
    if (!is_fixed && self->mask) {
        mask = same_field(self->mask, sent, page_offset);
    }
    if (was.field && (is_fixed || mask.field) && differs_outside(sent, &was, &mask)) {
        self->was = was;
        self->sent = *sent;
    }
}

bool pages_object(const device *target, const scs_command *command, const mode_reader *mode,
                  objection *why)
{
    const scs_mode_page *page = &mode->page;
    const kept_page *old = PAGE_FOR(target, command, page->page, page->subpage);
    int sent = scs_mode_page_protocol(mode->bytes, page);
    int own = own_protocol(target, command, old, page);
    /* CD drives and others have used 16h and 18h for pages of their own. */
    bool is_foreign = (page->page == 0x16 && page->subpage > 3) ||
                      (page->page == 0x18 && command->device_type == TYPE_CD);
    if (sent != SCS_UNKNOWN && own != SCS_UNKNOWN && sent != own && !is_foreign) {
        *why = (objection){sent, own};
        return true;
    }
    bool is_report =
        (page->page == 0x16 && page->subpage == 3) || (page->page == 0x19 && page->subpage == 4);
    int version = target->state.version;
    comparison found = {
        .page = page,
        .old = old,
        .mask =
            device_page(target, command->initiator, command->lun, page->page, page->subpage, true),
        .all_read_only = is_report && sent == SCS_PROTOCOL_SPI,
        /* Before SCSI-2, an initiator sent zeros in the fields that it could not change. */
        .zeros_are_excused = version != SCS_UNKNOWN && version < 2,
    };
    if (old) {
        scs_mode_page_walk(mode->bytes, page, &mode->format,
                           &(scs_visitor){.field = compare_field, .context = &found});
    }
    *why = (objection){.was = found.was, .sent = found.sent};
    return found.sent.field != NULL;
}
