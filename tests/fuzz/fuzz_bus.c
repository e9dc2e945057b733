/*
 * The bus layer on any edges. Its records must be valid, and the same however the edges are cut and
 * whichever path reads them. Nearly all inputs are cut short, so that thousands run in a second.
 */
#include <stdlib.h>

#include "bus/internal.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* One input in LONG_ODDS, by its hash, may be long enough to fill a record. */
enum { MOST_BYTES = 320, USUAL_CHANGES = 300, MOST_CHANGES = 40000, LONG_ODDS = 2048 };

static void digest_record(void *context, const scs_record *record)
{
    static uint8_t packed[SCS_RECORD_MAX_PACKED];
    static scs_record_storage storage;
    uint64_t *digest = context;
    scs_record again;
    size_t size = scs_record_pack(record, packed, sizeof packed);
    if (scs_record_unpack(packed, size, &again, &storage, NULL) != SCS_OK) {
        abort();
    }
    for (size_t i = 0; i < size; i += 1 + i / 64) {
        *digest = *digest * 31 + packed[i];
    }
}

/* Two bytes a change: a line to toggle, a byte to put on the bus or a repeat; and a delay. */
static size_t expand(const uint8_t *data, size_t size, uint64_t lines, scs_change *changes,
                     size_t most)
{
    scs_change now = {0};
    size_t count = 0;
    for (size_t at = 0; at + 2 <= size && count < most; at += 2) {
        if (data[at] == 0xff && count > 8) {
            for (size_t left = data[at + 1] * (size_t)data[at + 1]; left > 0 && count < most;
                 left--) {
                now.time_ps += changes[count - 8].time_ps - changes[count - 9].time_ps;
                now.levels = changes[count - 8].levels;
                changes[count++] = now;
            }
            continue;
        }
        if (data[at] >= 0xf0) {
            now.levels = (now.levels & ~UINT64_C(0xff)) | data[at + 1];
        } else {
            now.levels ^= SCS_BIT(data[at] % 64);
            now.time_ps += (uint64_t)(data[at + 1] & 15) << (8 + 2 * (data[at + 1] >> 4));
        }
        now.levels &= lines;
        changes[count++] = now;
    }
    return count;
}

/* One bus serves all inputs: under ASan, allocating it takes longer than decoding. */
static scs_bus *start(const scs_bus_config *config, uint64_t *digest)
{
    static scs_bus *bus;
    bus = bus ? bus : scs_bus_new(config, digest_record, digest);
    bus_start(bus, config, digest_record, digest);
    return bus;
}

static uint64_t decode(const scs_bus_config *config, const scs_change *changes, size_t count,
                       size_t step, bus_path path)
{
    uint64_t digest = 0;
    scs_bus *bus = start(config, &digest);
    bus_use_path(bus, path);
    for (size_t done = 0; done < count; done += step) {
        scs_bus_feed(bus, changes + done, lesser(step, count - done));
    }
    scs_bus_finish(bus, 0);
    return digest;
}

/* The calls that may alter the records. */
static void decode_live(const scs_bus_config *config, const scs_change *changes, size_t count,
                        uint64_t choices)
{
    uint64_t digest = 0;
    scs_bus *bus = start(config, &digest);
    scs_bus_doubt_wiring(bus,
                         choices & choices >> 7 & choices >> 13 & choices >> 17 & config->lines);
    for (size_t i = 0; i < count; i++) {
        scs_line line = SCS_REQ;
        bool both_edges = false;
        scs_bus_idle(bus, changes[i].time_ps);
        if (i > 0 && i == choices % 512) {
            scs_bus_gap(bus, changes[i - 1].time_ps, changes[i].time_ps);
        }
        if (i % 8 != 0 && scs_bus_latching_edge(bus, &line, &both_edges)) {
            scs_bus_feed_transfers(bus, changes + i, 1);
        } else {
            scs_bus_feed(bus, changes + i, 1);
        }
    }
    scs_bus_finish(bus, 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const uint64_t optional[] = {0xff,
                                        0xffffff00,
                                        SCS_PARITY_LINES,
                                        SCS_BIT(SCS_SEL),
                                        SCS_BIT(SCS_REQ),
                                        SCS_BIT(SCS_ACK),
                                        SCS_BIT(SCS_REQQ),
                                        SCS_BIT(SCS_ATN)};
    static scs_change changes[MOST_CHANGES];
    if (size < 2) {
        return 0;
    }
    scs_bus_config config = {SCS_BIT(SCS_LINE_COUNT) - 1, (data[1] & 15) * (data[1] & 15) * SCS_NS,
                             (scs_dialect)((data[1] >> 4) % 3)};
    for (size_t i = 0; i < COUNT_OF(optional); i++) {
        config.lines &= data[0] >> i & 1 ? ~optional[i] : UINT64_MAX;
    }
    size = lesser(size, MOST_BYTES);
    uint64_t hash = 0;
    for (size_t i = 0; i < size; i++) {
        hash = (hash ^ hash >> 29 ^ data[i]) * UINT64_C(0x9e3779b97f4a7c15);
    }
    size_t count = expand(data + 2, size - 2, config.lines, changes,
                          (hash >> 32) % LONG_ODDS == 0 ? MOST_CHANGES : USUAL_CHANGES);
    if (!scs_bus_lines_suffice(config.lines) || count == 0 ||
        changes[count - 1].time_ps >= SCS_MAX_TIME_PS) {
        return 0;
    }
    if (size % 4 == 0) {
        decode_live(&config, changes, count, hash);
    } else if (decode(&config, changes, count, count, BUS_PATH_AVX2) !=
               decode(&config, changes, count, 1 + (hash >> 8) % 90,
                      size % 4 == 1 ? BUS_PATH_PORTABLE : BUS_PATH_EDGES)) {
        abort();
    }
    return 0;
}
