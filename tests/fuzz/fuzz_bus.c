/* The bus layer on any edges. Its records must be valid, and the same however the edges are cut. */
#include <stdlib.h>

#include "base/bytes.h"
#include "scsiscope/bus.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

enum { MOST_CHANGES = 80000 };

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
static size_t expand(const uint8_t *data, size_t size, uint64_t lines, scs_change *changes)
{
    scs_change now = {0};
    size_t count = 0;
    for (size_t at = 0; at + 2 <= size && count < MOST_CHANGES; at += 2) {
        if (data[at] == 0xff && count > 8) {
            for (size_t left = data[at + 1] * (size_t)data[at + 1];
                 left > 0 && count < MOST_CHANGES; left--) {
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

static uint64_t decode(const scs_bus_config *config, const scs_change *changes, size_t count,
                       size_t step)
{
    uint64_t digest = 0;
    scs_bus *bus = scs_bus_new(config, digest_record, &digest);
    for (size_t done = 0; done < count; done += step) {
        if (step < count) {
            scs_bus_idle(bus, changes[done].time_ps);
        }
        scs_bus_feed(bus, changes + done, lesser(step, count - done));
    }
    scs_bus_finish(bus, 0);
    scs_bus_free(bus);
    return digest;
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
    size_t count = expand(data + 2, size - 2, config.lines, changes);
    if (scs_bus_lines_suffice(config.lines) && count > 0 &&
        changes[count - 1].time_ps < SCS_MAX_TIME_PS &&
        decode(&config, changes, count, count) != decode(&config, changes, count, 1 + size % 7)) {
        abort();
    }
    return 0;
}
