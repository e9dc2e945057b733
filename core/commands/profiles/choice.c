/*
 * Which profile a command is read with. A device is sure to have a profile if its INQUIRY data or a
 * signed mode page says so, and is guessed to have it once it has carried out one of its commands.
 */
#include <string.h>

#include "commands/profiles/profile.h"

/* A command IU pads every CDB to 16 bytes. */
static bool has_length(const scs_command_row *row, const uint8_t *cdb, size_t length)
{
    static const uint8_t zeros[16] = {0};
    return length == row->cdb_length ||
           (length == 16 && row->cdb_length < 16 &&
            memcmp(cdb + row->cdb_length, zeros, 16U - row->cdb_length) == 0);
}

const scs_command_row *profile_row(const scs_profile *self, const uint8_t *cdb, size_t length)
{
    if (!self || length == 0 || !self->has_opcode[cdb[0]]) {
        return NULL;
    }
    const scs_command_row *longer = NULL;
    for (const profile_command *each = self->commands; each; each = each->next) {
        if (!row_matches(&each->row, cdb, length)) {
            continue;
        }
        if (has_length(&each->row, cdb, length)) {
            return &each->row;
        }
        longer = !longer && length < each->row.cdb_length ? &each->row : longer;
    }
    return longer;
}

static bool contains(const uint8_t *bytes, size_t length, const char *text)
{
    return length > 0 && memmem(bytes, length, text, strlen(text)) != NULL;
}

const scs_layout *profile_page_layout(const scs_profile *self, const uint8_t *buffer,
                                      const scs_mode_page *page)
{
    const scs_layout *unsigned_page = NULL;
    const scs_profile *other = NULL;
    for (size_t i = 0; self && page->header_length == 2 && (other = scs_profiles_at(self->set, i));
         i++) {
        for (const profile_page *each = other->pages; each; each = each->next) {
            if (each->code == page->page && each->signature &&
                contains(buffer + page->offset, page->present, each->signature)) {
                return &each->layout;
            }
            unsigned_page =
                each->code == page->page && other == self ? &each->layout : unsigned_page;
        }
    }
    return unsigned_page;
}

const char *profile_error_name(const scs_profile *self, uint32_t code)
{
    for (const profile_text *each = self ? self->errors : NULL; each; each = each->next) {
        if (each->code == code) {
            return each->text;
        }
    }
    return NULL;
}

/* Whether the standards account for the command, so that it is no sign of a vendor's. */
static bool is_standard(const scs_command *command)
{
    const uint8_t *cdb = command->cdb;
    size_t length = command->cdb_length;
    for (row_cursor cursor = {0}; rows_next(&cursor, cdb, length);) {
        const scs_command_row *row = cursor.row;
        bool may_have = !payload_type_is_known(command->device_type) ||
                        payload_type_in(command->device_type, row->types);
        if (row->types == ALL_TYPES || row->moves == IN_BLOCKS || row->moves == OUT_BLOCKS ||
            (may_have && row_has_reserved_clear(row, cdb, length) &&
             row_explains_data(row, command))) {
            return true;
        }
    }
    return false;
}

static bool may_be_guessed(const scs_profile *profile, const scs_profile_choice *choice,
                           const scs_command *command)
{
    bool type_fits = profile->device_type == SCS_UNKNOWN ||
                     profile->device_type == command->device_type ||
                     !payload_type_is_known(command->device_type);
    return type_fits && !choice->forced &&
           (profile->traffic == TRAFFIC_ANY ||
            (profile->traffic == TRAFFIC_ANONYMOUS && !choice->identified)) &&
           !is_standard(command);
}

/* How good a claim the profile has to the command; 0 for none. */
static int claim_of(const scs_profile *profile, uint64_t bit, const scs_profile_choice *choice,
                    const scs_command *command)
{
    bool is_sure = (choice->sure & bit) != 0;
    bool is_chosen = is_sure || (choice->guessed & bit) != 0;
    const scs_command_row *row = profile_row(profile, command->cdb, command->cdb_length);
    if (!row) { /* it may still name pages and errors */
        return is_chosen ? 1 + is_sure : 0;
    }
    bool explains =
        has_length(row, command->cdb, command->cdb_length) && row_explains_data(row, command);
    bool is_clear = row_has_reserved_clear(row, command->cdb, command->cdb_length);
    if (explains && (is_clear || !profile->is_strict)) {
        return is_chosen ? 6 + is_sure : may_be_guessed(profile, choice, command) ? 5 : 0;
    }
    /* An empty list, or stray bits, are no reason to give up a guess. */
    bool is_empty = command->data_in.length + command->data_out.length == 0;
    return is_sure ? 4 : is_chosen && (explains || is_empty) ? 3 : 0;
}

const scs_profile *scs_profiles_pick(const scs_profiles *set, const scs_profile_choice *choice,
                                     const scs_command *command)
{
    const scs_profile *best = scs_profiles_at(set, 0);
    const scs_profile *profile = NULL;
    int best_claim = 1;
    for (size_t i = 1; (profile = scs_profiles_at(set, i)); i++) {
        int claim = claim_of(profile, UINT64_C(1) << i, choice, command);
        if (claim >= best_claim) {
            best = profile;
            best_claim = claim;
        }
    }
    return best;
}

static bool is_named_in(const scs_profile *profile, scs_purpose does, const scs_buffer *data)
{
    bool found = false;
    for (const profile_text *each = profile->identities; does == SCS_DOES_INQUIRY && each;
         each = each->next) {
        found |= contains(data->bytes, data->kept, each->text);
    }
    for (const profile_page *each = profile->pages; does == SCS_DOES_MODE_SENSE && each;
         each = each->next) {
        found |= each->signature && contains(data->bytes, data->kept, each->signature);
    }
    return found;
}

void scs_profiles_learn(const scs_profiles *set, scs_profile_choice *choice,
                        const scs_command *command)
{
    if (choice->forced || command->data_suspect || !scs_command_succeeded(command)) {
        return;
    }
    scs_request request = scs_request_of(command);
    const scs_buffer *in = &command->data_in;
    choice->identified |= request.does == SCS_DOES_INQUIRY && in->kept >= 16 && in->bytes[8] > ' ';
    const scs_profile *profile = NULL;
    for (size_t i = 1; (profile = scs_profiles_at(set, i)); i++) {
        uint64_t bit = UINT64_C(1) << i;
        choice->sure |= is_named_in(profile, request.does, in) ? bit : 0;
        choice->guessed |=
            profile == command->profile && request.row && request.row->cdb_length ? bit : 0;
    }
}

bool scs_profiles_force(const scs_profiles *set, scs_profile_choice *choice, const char *name)
{
    const scs_profile *named = scs_profiles_named(set, name);
    if (named && !choice->forced) {
        *choice = (scs_profile_choice){.forced = true};
    }
    for (size_t i = 0; named && scs_profiles_at(set, i); i++) {
        choice->sure |= (uint64_t)(scs_profiles_at(set, i) == named) << i;
    }
    return named != NULL;
}
