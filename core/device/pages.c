#include "device/pages.h"

#include <string.h>

#include "base/crc.h"

bool mode_data_of(const scs_command *command, mode_reader *mode)
{
    scs_mode_format format;
    if (!is_reliable(command) ||
        !scs_mode_format_of(command->cdb, command->cdb_length, command->device_type, &format)) {
        return false;
    }
    const scs_buffer *data = format.is_select ? &command->data_out : &command->data_in;
    if (data->kept < format.header_length || data->kept < data->length) {
        return false;
    }
    scs_mode_parts parts = scs_mode_split(data->bytes, data->kept, &format);
    *mode = (mode_reader){format,
                          data->bytes,
                          data->kept,
                          parts,
                          !format.is_select && command->cdb[2] >> 6 == 0,
                          {.offset = parts.pages_start}};
    if (parts.pages_start > parts.end) {
        mode->flaw = DESCRIPTORS_TOO_LONG;
    } else if ((parts.pages_start - format.header_length) % parts.descriptor_size != 0 &&
               !format.maybe_vendor) {
        mode->flaw = DESCRIPTORS_UNEVEN;
    } else if (format.maybe_vendor && !scs_mode_looks_paged(data->bytes, parts.pages_start,
                                                            lesser(parts.end, data->kept))) {
        mode->page.offset = parts.end;
    }
    return true;
}

bool mode_data_next(mode_reader *mode)
{
    scs_mode_page *page = &mode->page;
    size_t end = mode->parts.end;
    if (mode->flaw || !scs_mode_page_at(mode->bytes, page->offset + page->length,
                                        lesser(end, mode->length), page)) {
        return false;
    }
    /* A 6-byte command's header cannot count past 256 bytes. */
    bool is_capped = mode->format.header_length == 4 && end == 256;
    mode->flaw = page->offset + page->length > end && !is_capped ? PAGE_TOO_LONG : MODE_SOUND;
    return !mode->flaw;
}

uint32_t mode_data_block_size(const mode_reader *mode)
{
    size_t end = mode->format.header_length + 8;
    bool is_there = (mode->is_current || mode->format.is_select) &&
                    mode->parts.descriptor_size == 8 &&
                    lesser(mode->length, mode->parts.pages_start) >= end;
    return is_there ? (uint32_t)load_big(mode->bytes + end - 3, 3) : 0;
}

/* Pages 02h and 19h belong to the port, 18h to one logical unit; all initiators share them. */
static bool is_shared(uint8_t page)
{
    return page == 0x02 || page == 0x18 || page == 0x19;
}

static int64_t owner_of(int64_t lun, uint8_t page)
{
    return is_shared(page) && page != 0x18 && !lun_is_remote(lun) ? WHOLE_PORT : lun;
}

/* MAX_KEPT_PAGES if it is not kept. */
static size_t slot_of(const device *target, int64_t lun, uint8_t page, uint8_t subpage,
                      bool is_mask)
{
    for (size_t i = 0; i < lesser(target->state.pages_kept, MAX_KEPT_PAGES); i++) {
        const kept_page *kept = &target->pages[i];
        if (kept->used && kept->is_mask == is_mask && kept->page.page == page &&
            kept->page.subpage == subpage && kept->lun == owner_of(lun, page)) {
            return i;
        }
    }
    return MAX_KEPT_PAGES;
}

const kept_page *device_page(const device *target, int initiator, int64_t lun, uint8_t page,
                             uint8_t subpage, bool is_mask)
{
    size_t slot = slot_of(target, lun, page, subpage, is_mask);
    /* Other pages may have a copy for each initiator, and 19h/03h reports on the one that asks. */
    bool for_all =
        is_mask || (is_shared(page) && !(page == 0x19 && subpage == 3) && !predates_spc(target));
    return slot < MAX_KEPT_PAGES && (for_all || target->pages[slot].initiator == initiator)
               ? &target->pages[slot]
               : NULL;
}

bool pages_settings(const kept_page *kept, size_t at, scs_agreement *settings)
{
    if (!kept || kept->page.present < at + 5 ||
        scs_mode_page_protocol(kept->bytes, &kept->page) != SCS_PROTOCOL_SPI) {
        return false;
    }
    const uint8_t *bytes = kept->bytes + at;
    *settings = (scs_agreement){bytes[0], bytes[2], bytes[3], bytes[4], true, true};
    return true;
}

uint32_t pages_crc(const uint8_t *bytes, const scs_mode_page *page)
{
    size_t length = lesser(page->present, MAX_PAGE_SIZE);
    return crc_add(1, bytes + page->offset + page->header_length, length - page->header_length);
}

static kept_page *keep(device *target, const scs_command *command, const mode_reader *mode)
{
    const scs_mode_page *page = &mode->page;
    bool is_mask = mode->format.is_mask;
    size_t slot = slot_of(target, command->lun, page->page, page->subpage, is_mask);
    slot = slot < MAX_KEPT_PAGES ? slot : target->state.pages_kept++ % MAX_KEPT_PAGES;
    kept_page *kept = &target->pages[slot];
    *kept = (kept_page){
        true, is_mask, owner_of(command->lun, page->page), command->initiator, command->end_ps,
        *page};
    kept->page.offset = 0;
    kept->page.present = lesser(page->present, MAX_PAGE_SIZE);
    memcpy(kept->bytes, mode->bytes + page->offset, kept->page.present);
    return kept;
}

static void forget(device *target, int64_t lun, uint8_t page, uint8_t subpage)
{
    size_t slot = slot_of(target, lun, page, subpage, false);
    if (slot < MAX_KEPT_PAGES) {
        target->pages[slot].used = false;
    }
}

void pages_drop_values(device *target)
{
    for (size_t i = 0; i < lesser(target->state.pages_kept, MAX_KEPT_PAGES); i++) {
        target->pages[i].used &= target->pages[i].is_mask;
    }
}

static void learn_sensed(device *target, const scs_command *command, const mode_reader *mode)
{
    const scs_mode_page *page = &mode->page;
    int protocol = scs_mode_page_protocol(mode->bytes, page);
    bool is_own = !mode->format.is_mask && !lun_is_remote(command->lun);
    if (is_own && protocol != SCS_UNKNOWN && page->page != 0x16) {
        target->state.protocol = protocol;
    }
    const kept_page *kept =
        mode->is_current || mode->format.is_mask ? keep(target, command, mode) : NULL;
    scs_agreement most;
    if (is_own && page->page == 0x19 && page->subpage == 4 &&
        pages_settings(kept, PORT_SETTINGS, &most)) {
        uint8_t widths = (uint8_t)((2U << lesser(most.width_exponent, 7)) - 1);
        target->state.by_page =
            (capability){true, most.period_factor, most.req_ack_offset, widths, most.options};
    }
}

static void owe_unit_attention(device_state *state, const scs_command *command, uint8_t page)
{
    state->changed_ps = command->end_ps;
    if (!is_shared(page) || !is_id(command->initiator) || !is_kept_lun(command->lun)) {
        return;
    }
    state->changed_by = command->initiator;
    state->changed_page = page;
    for (int id = 0; id < SCS_MAX_IDS; id++) {
        if (id != command->initiator) {
            state->unaware[id] |= page == 0x18 ? UINT64_C(1) << command->lun : UINT64_MAX;
        }
    }
}

static void learn_selected(device *target, const scs_command *command, const mode_reader *mode)
{
    const scs_mode_page *page = &mode->page;
    if (pages_object(target, command, mode, &(objection){0})) {
        forget(target, command->lun, page->page, page->subpage); /* taken, or ignored */
        return;
    }
    const kept_page *old = PAGE_FOR(target, command, page->page, page->subpage);
    size_t body = page->header_length;
    size_t common = old ? lesser(old->page.present, page->present) : 0;
    uint32_t replaced_crc = 0;
    if (common > body &&
        memcmp(old->bytes + body, mode->bytes + page->offset + body, common - body) != 0) {
        replaced_crc = pages_crc(old->bytes, &old->page);
        owe_unit_attention(&target->state, command, page->page);
    } else if (!old && target->state.changed_ps == 0) {
        target->state.changed_ps = command->end_ps; /* explains a later unit attention */
    }
    if (page->page == 0x16 && page->subpage == 1) {
        /* The controller negotiates anew, and may get less than it was told to ask for. */
        forget(target, command->lun, 0x16, 1);
        forget(target, command->lun, 0x19, 3);
    } else {
        kept_page *kept = keep(target, command, mode);
        kept->was_selected = true;
        kept->replaced_crc = replaced_crc;
    }
}

void pages_learn(device *target, const scs_command *command, mode_reader *mode)
{
    while (mode_data_next(mode)) {
        if (mode->page.page != 0) {
            (mode->format.is_select ? learn_selected : learn_sensed)(target, command, mode);
        }
    }
}
