/* Whether the scenario's devices can perform a step. */
#include <inttypes.h>

#include "emulator/bus/protocol.h"
#include "emulator/scenario/settings.h"
#include "emulator/scenario/steps.h"

/* An absent target never answers, so anything may be sent to it. */
static const port_settings *peer_of(const scenario *self, const step *which)
{
    const port_settings *peer = &self->ports[which->to];
    return peer->role == ROLE_TARGET ? peer : &self->ports[which->from];
}

static bool uses_draft(const scenario *self, const step *which)
{
    return self->ports[which->from].draft && peer_of(self, which)->draft;
}

static bool uses_messages(const scenario *self, const step *which)
{
    return self->ports[which->from].messages && peer_of(self, which)->messages;
}

static bool uses_ratified_units(const scenario *self, const step *which)
{
    const port_settings *host = &self->ports[which->from];
    const port_settings *peer = peer_of(self, which);
    return host->best.options & peer->best.options & SCS_IU_REQ &&
           !((host->reject | peer->reject) & USE_PPR);
}

bool step_is_packetized(const scenario *self, const step *which)
{
    return uses_draft(self, which) || uses_ratified_units(self, which);
}

static bool check_nexus(const scenario *self, const step *which, problem *why)
{
    bool has_messages = uses_messages(self, which);
    bool is_ratified = uses_ratified_units(self, which);
    uint64_t last_lun = is_ratified ? UINT32_MAX : has_messages ? IDENTIFY_LUN : 7;
    if (peer_of(self, which)->draft && !has_messages) {
        return problem_set(why, "a target of the draft takes a selection without ATN for "
                                "information units: the initiator needs messages");
    }
    if (which->lun > last_lun) {
        return problem_set(
            why, "LUN %" PRIu64 " cannot be addressed in this mode, whose last is %" PRIu64,
            which->lun, last_lun);
    }
    if (which->lun > 0xff && which->lun >> 24 == 0) {
        return problem_set(why, "a LUN above 255 is the first four bytes of the LUN field, such as "
                                "41000000h for 256");
    }
    if (which->tag != NOT_GIVEN && which->tag > 0xff && !is_ratified) {
        return problem_set(why, "a tag above 255 needs ratified information units");
    }
    if (!has_messages &&
        (which->tag != NOT_GIVEN || which->message.length || which->kind != STEP_COMMAND)) {
        return problem_set(why, "this needs messages, which this mode or device does not have");
    }
    return true;
}

static bool check_fault(const scenario *self, const step *which, problem *why)
{
    const fault *planned = &which->fault;
    bool is_packetized = step_is_packetized(self, which);
    bool flips = planned->kind == FAULT_PARITY || planned->kind == FAULT_CRC;
    if (planned->kind == FAULT_NONE && ((planned->place && !planned->hangs) || planned->at ||
                                        planned->lines || planned->duration)) {
        return problem_set(why, "in, at, line and for describe a fault, but there is no fault=");
    }
    if (!uses_messages(self, which) &&
        (planned->kind == FAULT_ABORT || planned->kind == FAULT_STRAY_RESELECTION ||
         planned->place == IN_MESSAGE_OUT)) {
        return problem_set(why,
                           "this fault needs messages, which this mode or device does not have");
    }
    if (flips && planned->lines & SCS_CONTROL_LINES) {
        return problem_set(why, "this fault's line must be a data or parity line");
    }
    if (!is_packetized && (planned->kind >= FAULT_IU_LENGTH || planned->place == IN_L_Q ||
                           which->failure != NOT_GIVEN)) {
        return problem_set(why, "this needs information units");
    }
    if (uses_ratified_units(self, which) &&
        (planned->kind == FAULT_SHORT_CDB || planned->kind == FAULT_LONG_CDB ||
         planned->kind == FAULT_NO_STATUS || planned->kind == FAULT_DATA_AFTER_STATUS)) {
        return problem_set(why, "this fault cannot happen with information units");
    }
    return true;
}

static bool complete_offer(const scenario *self, step *which, problem *why)
{
    const ability *best = &self->ports[which->by_target ? which->to : which->from].best;
    ability *offer = &which->offer;
    if (self->ports[which->to].role != ROLE_TARGET) {
        return problem_set(why, "there is no [target %" PRIu64 "] to negotiate with", which->to);
    }
    offer->width = offer->width == NOT_GIVEN ? best->width : offer->width;
    offer->offset = offer->offset == NOT_GIVEN ? best->offset : offer->offset;
    if (offer->period_factor == NOT_GIVEN) {
        offer->period_factor = best->period_factor;
    }
    if (offer->options == NOT_GIVEN) {
        offer->options = offer->width == 16 && offer->offset > 0 ? best->options : 0;
    }
    if (offer->options && (self->ports[which->from].draft || self->ports[which->to].draft)) {
        return problem_set(why, "the draft has no options: it came before DT");
    }
    return ability_check(offer, why);
}

bool step_complete(const scenario *self, step *which, problem *why)
{
    which->from = which->from == NOT_GIVEN ? (uint64_t)self->first_initiator : which->from;
    which->to = which->to == NOT_GIVEN ? (uint64_t)self->first_target : which->to;
    if (which->kind > STEP_NEGOTIATE) {
        return true;
    }
    if (self->ports[which->from].role != ROLE_INITIATOR) {
        return problem_set(why, "there is no [initiator %" PRIu64 "]", which->from);
    }
    if (self->ports[which->to].role == ROLE_INITIATOR) {
        return problem_set(why, "ID %" PRIu64 " is an initiator, not a target", which->to);
    }
    if (which->flags == MANAGE_CLEAR_ACA && uses_draft(self, which)) {
        which->kind = STEP_COMMAND; /* its CDB field counts: make it TEST UNIT READY */
        if (!octets_resize(&which->cdb, 6)) {
            return problem_set(why, "out of memory");
        }
    }
    if (which->cdb.length > 16 && uses_draft(self, which)) {
        return problem_set(why, "the draft's CDBs have at most 16 bytes");
    }
    if (which->kind == STEP_MANAGE && !management_message((unsigned)which->flags) &&
        !step_is_packetized(self, which)) {
        return problem_set(why, "no message stands for these flags: they need information units");
    }
    return check_nexus(self, which, why) && check_fault(self, which, why) &&
           (which->kind != STEP_NEGOTIATE || complete_offer(self, which, why));
}
