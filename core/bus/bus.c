/* The bus layer's entry. A change that is judged by those after it waits here until they come. */
#include <stdlib.h>
#include <string.h>

#include "bus/internal.h"

bool scs_bus_lines_suffice(uint64_t lines)
{
    return (lines & (PHASE_LINES | BSY)) == (PHASE_LINES | BSY) && (lines & (REQ | ACK)) != 0;
}

static bool has_avx2(void)
{
#ifdef __x86_64__
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
#else
    return false;
#endif
}

bool bus_use_path(scs_bus *bus, bus_path path)
{
    bus->use_bulk = path != BUS_PATH_EDGES;
    bus->use_avx2 = path == BUS_PATH_AVX2 && has_avx2();

    return path != BUS_PATH_AVX2 || bus->use_avx2;
}

void bus_start(scs_bus *bus, const scs_bus_config *config, scs_record_fn on_record, void *context)
{
    memset(bus, 0, offsetof(scs_bus, lanes));
    for (size_t i = 0; i < 2; i++) {
        memset(&bus->lanes[i], 0, offsetof(lane, words));
        memset(&bus->halves[i], 0, offsetof(hold_half, bytes));
    }
    bus->config = *config;
    /* A picosecond is as exact as a time can be. */
    bus->config.sample_period_ps =
        config->sample_period_ps > 1 ? lesser(config->sample_period_ps, SCS_SECOND) : 0;
    bus->on_record = on_record;
    bus->context = context;
    bus->initiator = SCS_UNKNOWN;
    bus->target = SCS_UNKNOWN;
    bus_use_path(bus, BUS_PATH_AVX2);
}

scs_bus *scs_bus_new(const scs_bus_config *config, scs_record_fn on_record, void *context)
{
    scs_bus *bus = calloc(1, sizeof *bus);
    if (bus) {
        gather_prepare(&bus->tables);
        bus_start(bus, config, on_record, context);
    }
    return bus;
}

void scs_bus_free(scs_bus *bus)
{
    free(bus);
}

void scs_bus_doubt_wiring(scs_bus *bus, uint64_t lines)
{
    review_diagnose(bus, (diagnosis){SCS_DOUBT_WIRING, 0, UINT64_MAX, lines});
}

/* Whether only REQ, ACK and the data lines matter until a slow line moves. */
static bool only_strobes_matter(const scs_bus *bus)
{
    const transfer *phase = &bus->transfer;
    return phase->open && !phase->deciding && phase->phase == phase_of(bus->lines) &&
           bus->glitching == 0;
}

bool bus_is_in_burst(const scs_bus *bus)
{
    const transfer *phase = &bus->transfer;
    return has_bursts(bus) && only_strobes_matter(bus) && !phase->is_skimming &&
           !((phase->last.levels ^ bus->lines) & SLOW_LINES);
}

void bus_catch_up(scs_bus *bus)
{
    scs_change last = bus->transfer.last;
    size_t done = 0;
    while (done < bus->waiting_count && bus->waiting[done].time_ps <= last.time_ps) {
        done++;
    }
    bus->waiting_count -= done;
    memmove(bus->waiting, bus->waiting + done, bus->waiting_count * sizeof *bus->waiting);
    bus->lines = last.levels;
    bus->now_ps = last.time_ps;
}

/* Returns false if the change must wait. It may then have begun a phase, which is deciding. */
static bool take_change(scs_bus *bus, const view *ahead)
{
    const transfer *phase = &bus->transfer;
    if (!phase->deciding) {
        uint64_t lines = 0;
        if ((phase->open && !view_covers(ahead, phase->horizon_ps)) ||
            !filter_change(bus, ahead, &lines)) {
            return false;
        }
        connection_step(bus, ahead->at->time_ps, lines);
    }
    if (phase->deciding && !transfer_decide(bus, ahead)) {
        return false;
    }
    if (phase->open) {
        reader_step(bus, ahead);
    }
    return true;
}

/* Returns how many changes it took. */
static size_t process(scs_bus *bus, const scs_change *changes, size_t count, uint64_t quiet_ps)
{
    view ahead = {changes, changes + count, quiet_ps};
    for (; ahead.at < ahead.end; ahead.at++) {
        if (only_strobes_matter(bus)) {
            reader_run(bus, &ahead);
        }
        if (ahead.at == ahead.end || !take_change(bus, &ahead)) {
            break;
        }
    }
    return (size_t)(ahead.at - changes);
}

static void process_waiting(scs_bus *bus, uint64_t quiet_ps)
{
    size_t done = process(bus, bus->waiting, bus->waiting_count, quiet_ps);
    bus->waiting_count -= done;
    if (done > 0) {
        memmove(bus->waiting, bus->waiting + done, bus->waiting_count * sizeof *bus->waiting);
    }
}

void scs_bus_feed(scs_bus *bus, const scs_change *changes, size_t count)
{
    if (bus->transfer.is_skimming && count > 0) {
        skim_end(bus, changes);
    }
    /* Fewer than LOOKAHEAD changes ever wait, so there is room for as many again. */
    while (bus->waiting_count > 0 && count > 0) {
        size_t added = lesser(count, lesser(bus->waiting_count + 64, LOOKAHEAD));
        memcpy(bus->waiting + bus->waiting_count, changes, added * sizeof *changes);
        bus->waiting_count += added;
        process_waiting(bus, 0);
        /* If all that still waits came from this call, go on in the caller's array. */
        if (bus->waiting_count <= added) {
            added -= bus->waiting_count;
            bus->waiting_count = 0;
        }
        changes += added;
        count -= added;
    }
    if (count > 0) {
        size_t done = process(bus, changes, count, 0);
        bus->waiting_count = count - done;
        memcpy(bus->waiting, changes + done, bus->waiting_count * sizeof *changes);
    }
}

void scs_bus_forgo_data_times(scs_bus *bus)
{
    bus->config.data_times_unknown = true;
}

void scs_bus_feed_transfers(scs_bus *bus, const scs_change *changes, size_t count)
{
    process_waiting(bus, UINT64_MAX);
    skim_transfers(bus, changes, count);
}

void scs_bus_idle(scs_bus *bus, uint64_t time_ps)
{
    process_waiting(bus, time_ps);
    if (bus->waiting_count == 0) {
        check_hang(bus, time_ps);
    }
    review_idle(bus, time_ps);
}

static uint64_t stop(scs_bus *bus, uint64_t time_ps)
{
    process_waiting(bus, UINT64_MAX);
    time_ps = greater(time_ps, bus->now_ps);
    connection_stop(bus, time_ps);
    return time_ps;
}

void scs_bus_gap(scs_bus *bus, uint64_t from_ps, uint64_t to_ps)
{
    from_ps = stop(bus, from_ps);
    scs_record gap = record_make(bus, SCS_PHASE_GAP, from_ps, to_ps);
    record_give(bus, &gap);
    /* A negotiation or reset may have been lost. */
    memset(&bus->negotiator, 0, sizeof bus->negotiator);
    bus->now_ps = greater(from_ps, to_ps);
}

void scs_bus_finish(scs_bus *bus, uint64_t end_ps)
{
    end_ps = stop(bus, end_ps);
    sampling_sum_up(bus);
    filter_sum_up(bus);
    review_flush(bus, true);
    report_withheld(bus);
    scs_record end = record_make(bus, SCS_PHASE_END, end_ps, end_ps);
    end.summary_size = timing_summarize(bus);
    end.summary = bus->bytes;
    report_release(bus, &end);
}
