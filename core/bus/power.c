/*
 * Without the terminators' power every line reads as asserted. As the power goes or comes the lines
 * cross the threshold one by one, each chattering slowly, which would decode as any nonsense. The
 * whole stretch becomes one reset, as it is to the devices.
 */
#include "base/text.h"
#include "bus/internal.h"

#define STEADY_PS (20 * SCS_US) /* far longer than any device takes to clear the bus */
#define CHATTER_PS (100 * SCS_US)
#define POWERED_PS (2 * SCS_MS)
#define LONGEST_STEP_PS (100 * SCS_MS) /* between two lines of one ramp */
enum { HANDSHAKE_EDGES = 8 };

static uint64_t control_of(const scs_bus *bus, uint64_t lines)
{
    return lines & SCS_CONTROL_LINES & ~bus->probes.stuck;
}

static bool looks_unpowered(const scs_bus *bus, uint64_t lines)
{
    uint64_t negated = bus->config.lines & ~lines;
    int control = __builtin_popcountll(negated & SCS_CONTROL_LINES);
    int data = __builtin_popcountll(negated & LOW_BYTE);
    return control == 0 || (control <= 2 && data <= 2 && (control_of(bus, lines) & (SEL | RST)) &&
                            (lines & REQ) && (lines & ACK));
}

bool power_is_lost(scs_bus *bus, uint64_t time_ps)
{
    power_watch *watch = &bus->power;

    if (!(looks_unpowered(bus, bus->lines) && time_ps - watch->control_ps >= STEADY_PS) &&
        __builtin_popcountll(watch->chattered) < 2) {
        return false;
    }
    watch->alternations = 0;
    review_diagnose(bus, (diagnosis){SCS_DOUBT_POWER, watch->from_ps, UINT64_MAX});
    return true;
}

bool power_is_back(scs_bus *bus, uint64_t time_ps, uint64_t lines)
{
    power_watch *watch = &bus->power;
    /* With a line stuck the bus is never idle, but it works. */
    uint64_t moved = (bus->lines ^ lines) & (REQ | ACK);
    if (moved != 0) {
        watch->alternations = moved != watch->last_strobe ? watch->alternations + 1 : 0;
        watch->last_strobe = moved;
    }
    uint64_t idle_ps = control_of(bus, bus->lines) == 0 ? time_ps - watch->control_ps : 0;
    return idle_ps >= (lines & (BSY | SEL) ? STEADY_PS : POWERED_PS) ||
           watch->alternations >= HANDSHAKE_EDGES;
}

/* A slow line that goes to and fro by itself, and ends at the other level. */
static void watch_chatter(power_watch *watch, uint64_t time_ps, uint64_t moved)
{
    bool goes_on = moved == watch->chatter_line && time_ps - watch->control_ps < CHATTER_PS;
    if (!goes_on && watch->chatter_count >= 3 && watch->chatter_count % 2 == 1) {
        watch->chattered |= watch->chatter_line;
    }
    bool is_lone = (moved & (moved - 1)) == 0 && (moved & SLOW_LINES);
    watch->chatter_line = is_lone ? moved : 0;
    watch->chatter_count = goes_on ? watch->chatter_count + 1 : is_lone;
}

void power_step(scs_bus *bus, uint64_t time_ps, uint64_t before, uint64_t lines)
{
    power_watch *watch = &bus->power;
    uint64_t moved = (before ^ lines) & SCS_CONTROL_LINES;
    uint64_t stood_ps = time_ps - watch->control_ps;
    if (moved == 0) {
        return;
    }
    bool was_idle = control_of(bus, before) == 0 && stood_ps >= CHATTER_PS;
    bool was_hung = !(before & (SEL | RST)) && stood_ps >= LONGEST_STEP_PS;
    if (bus->state != STATE_UNPOWERED && (watch->behaved || was_idle || was_hung)) {
        *watch = (power_watch){.from_ps = time_ps};
        /* The bus free that ends a connection is a part of it. */
        watch->behaved = (before & BSY) && control_of(bus, lines & ~before) == 0 &&
                         bus->transfer.open && bus->transfer.phase >= SCS_PHASE_DT_DATA_OUT;
    }
    watch_chatter(watch, time_ps, moved);
    watch->control_ps = time_ps;
}

void power_report(scs_bus *bus, uint64_t end_ps, uint16_t flags)
{
    uint64_t from_ps = lesser(bus->power.from_ps, end_ps);
    diagnosis *found = review_find(bus, SCS_DOUBT_POWER, 0, UINT64_MAX);
    if (found) {
        found->to_ps = end_ps;
    }
    scs_record record = record_make(bus, SCS_PHASE_RESET, from_ps, end_ps);
    record.flags |= flags;
    scs_record_set_doubt(&record, SCS_DOUBT_POWER);
    scs_finding finding = report_begin(bus, SCS_RULE_BUS_POWER, from_ps, SCS_FAULT_CAPTURE);
    TEXT_SET(finding.text, "for %s the bus was without power, or losing or gaining it%s",
             TIME_TEXT(record.duration_ps), flags ? ", until the recording ended" : "");
    report(bus, &finding);
    record_give(bus, &record);
    bus->power = (power_watch){.from_ps = end_ps, .control_ps = end_ps};
}
