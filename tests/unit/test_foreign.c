/* Other buses are refused, whatever their channels are called; SCSI is not, however broken. */
#include "unit/wiring_bench.h"

#ifndef SEEDS
#define SEEDS 12
#endif

/* Here a wave's bits are the levels of up to 16 channels. */
static unsigned pick(wave *w, unsigned limit)
{
    return (unsigned)(harness_random(&w->random) >> 20) % limit;
}

static void pin(wave *w, uint64_t after_ns, int bit, bool high)
{
    wave_set(w, after_ns, SCS_BIT(bit), high ? SCS_BIT(bit) : 0);
}

static void flip(wave *w, uint64_t after_ns, int bit)
{
    wave_set(w, after_ns, SCS_BIT(bit), ~w->lines & SCS_BIT(bit));
}

static void pulse(wave *w, uint64_t after_ns, int bit, uint64_t length_ns)
{
    flip(w, after_ns, bit);
    flip(w, length_ns, bit);
}

static wave begin(uint64_t seed, uint64_t levels)
{
    wave w = wave_begin(seed * 7919);
    w.changes[0].levels = w.lines = levels;
    return w;
}

static unsigned some_byte(wave *w)
{
    static const uint8_t usual[] = {0x00, 0x00, 0xff, 0x5a, 0x03, 0x35, 0x80, 0x0f};
    return pick(w, 2) != 0 ? usual[pick(w, 8)] : pick(w, 256);
}

/* Also with a display's data/command line, a second device, an interrupt, or four data lines. */
static wave spi(uint64_t seed)
{
    enum { MOSI, MISO, IO2, IO3, CLK, CS, CS2, EXTRA };
    wave w = begin(seed, 1 << CS | 1 << CS2 | (seed & 1) << CLK | (seed & 2) << 1);
    uint64_t half_ns = 50U << pick(&w, 7);
    unsigned kind = pick(&w, 6);
    unsigned bits = pick(&w, 4) != 0 ? 8 : 6 + 2 * pick(&w, 6);
    uint64_t data = kind == 0 ? 15 : 1 + 2 * pick(&w, 2);
    unsigned longest = 1U << pick(&w, 5);
    for (unsigned frames = 2U << pick(&w, 6); frames > 0; frames--) {
        int select = kind == 1 ? CS + (int)pick(&w, 2) : CS;
        flip(&w, half_ns * (4 + pick(&w, 200)), select);
        for (unsigned i = 0, count = 1 + pick(&w, longest); i < count; i++) {
            unsigned words[2] = {some_byte(&w), some_byte(&w)};
            pin(&w, half_ns * 2, EXTRA, kind == 2 ? i > 0 : kind == 3 && pick(&w, 9) == 0);
            for (unsigned bit = 0; bit < bits; bit++) {
                unsigned both = (words[0] >> bit & 1) | (words[1] >> bit & 1) << 1;
                wave_set(&w, seed % 3 * half_ns / 2, data, data & (both | pick(&w, 4) << 2));
                pulse(&w, half_ns, CLK, half_ns);
            }
        }
        flip(&w, half_ns * 2, select);
    }
    return w;
}

/* A remote control's carrier, and what a receiver makes of it. */
static wave infrared(uint64_t seed)
{
    wave w = begin(seed, 2 | (seed & 0xfc));
    for (unsigned frames = 1 + pick(&w, 3); frames > 0; frames--) {
        for (unsigned bit = 0, bits = 12 + pick(&w, 22); bit < bits; bit++) {
            unsigned cycles = bit == 0 ? 90 : 10U << (seed % 2 * pick(&w, 2));
            w.time_ps += (bit == 0 ? 40000 : 560 + 1120 * pick(&w, 2)) * SCS_US;
            for (unsigned i = 0; i < cycles; i++) {
                pulse(&w, 17000, 0, 9000);
                pin(&w, 0, 1, i < seed % 5);
            }
            pin(&w, 150000, 1, true);
        }
    }
    return w;
}

static wave i2c_and_uart(uint64_t seed)
{
    enum { SDA, SCL, TX, RX, RTS, INT };
    wave w = begin(seed, 0x3f);
    for (unsigned frames = 2 + pick(&w, 20); frames > 0; frames--) {
        pin(&w, 20000, INT, pick(&w, 2) != 0);
        pin(&w, 50000, SDA, false);
        for (unsigned bit = 9 * (1 + pick(&w, 6)); bit > 0; bit--) {
            pin(&w, 4000, SCL, false);
            pin(&w, 1000, SDA, bit % 9 != 1 && pick(&w, 2) != 0);
            pin(&w, 4000, SCL, true);
        }
        pin(&w, 4000, SDA, true);
        flip(&w, 9000, RTS);
        for (unsigned count = pick(&w, 12), line = TX + pick(&w, 2); count > 0; count--) {
            for (unsigned frame = 0x600 | some_byte(&w) << 1; frame > 1; frame >>= 1) {
                pin(&w, 8680, (int)line, (frame & 1) != 0);
            }
        }
        flip(&w, 9000, RTS);
    }
    return w;
}

enum { EOI = 8, DAV, NRFD, NDAC, IFC, SRQ, GPIB_ATN, REN };

static void gpib_say(wave *w, const char *text, bool command, uint64_t pace_ns)
{
    pin(w, pace_ns * 9, GPIB_ATN, !command);
    for (; *text != '\0'; text++) {
        bool last = !command && text[1] == '\0' && pace_ns % 3 != 0;
        wave_set(w, pace_ns, 0xff | 1 << EOI, (~(unsigned)*text & 0xff) | (unsigned)!last << EOI);
        pin(w, pace_ns, NRFD, true);
        pin(w, pace_ns, DAV, false);
        pin(w, pace_ns / 2, NRFD, false);
        pin(w, pace_ns * (1 + pick(w, 9)), NDAC, true);
        pin(w, pace_ns, DAV, true);
        pin(w, pace_ns / 2, NDAC, false);
    }
    wave_set(w, pace_ns, 0xff | 1 << EOI, 0xff | 1 << EOI);
}

static wave gpib(uint64_t seed)
{
    static const char *const texts[] = {"*IDN?\n",
                                        "ID\r\n",
                                        "+1.00234E+07\r\n",
                                        "READ?;FETC?\n",
                                        "HEWLETT-PACKARD,53131A,0,3703\n",
                                        "9.999,998,4 MHz\r\n"};
    wave w = begin(seed, 0xffff & ~(1U << NRFD | 1U << NDAC));
    uint64_t pace_ns = 200 + 100 * pick(&w, 40);
    pin(&w, 9000, REN, seed % 3 == 0);
    for (unsigned count = 1U << pick(&w, 5); count > 0; count--) {
        if (seed % 4 != 0) {
            gpib_say(&w, count % 2 != 0 ? "?_@)" : "?I ", true, pace_ns);
        }
        gpib_say(&w, texts[pick(&w, 6)], false, pace_ns);
        pin(&w, 100000, SRQ, seed % 5 != 0 || pick(&w, 2) != 0);
    }
    return w;
}

/* A processor's bus, ATA, a flash chip or a display: a select, registers, two strobes, a wait. */
static wave registers(uint64_t seed)
{
    enum { A0 = 8, CS = 11, RD, WR, IRQ, WAIT };
    wave w = begin(seed, 1 << CS | 1 << RD | 1 << WR | 1 << WAIT);
    uint64_t pace_ns = 100U << pick(&w, 4);
    for (unsigned count = 3U << pick(&w, 5); count > 0; count--) {
        unsigned burst = pick(&w, 4) != 0 ? 1 : 2U << pick(&w, 6);
        int strobe = RD + (int)pick(&w, 2);
        wave_set(&w, pace_ns * 8, 7 << A0, burst > 1 ? 0 : pick(&w, 8) << A0);
        for (pin(&w, pace_ns, CS, seed % 2 != 0 && count % 8 == 0); burst > 0; burst--) {
            pin(&w, pace_ns, CS, false);
            flip(&w, pace_ns, strobe);
            wave_set(&w, pace_ns, 0xff, some_byte(&w));
            pin(&w, pace_ns, WAIT, seed % 3 != 0);
            flip(&w, pace_ns, strobe);
            pin(&w, pace_ns / 2, WAIT, true);
            pin(&w, pace_ns / 2, CS, seed % 2 == 0);
        }
        pin(&w, pace_ns * 4, IRQ, pick(&w, 5) == 0);
    }
    return w;
}

static wave printer(uint64_t seed)
{
    enum { STROBE = 8, BUSY, ACK, SELECT, INIT };
    wave w = begin(seed, 1 << STROBE | 1 << ACK | 1 << SELECT | 1 << INIT);
    pulse(&w, 9000, INIT, 50000);
    for (unsigned count = 6U << pick(&w, 6); count > 0; count--) {
        wave_set(&w, 3000, 0xff, pick(&w, 7) == 0 ? ' ' : 'a' + pick(&w, 26));
        flip(&w, 1000, STROBE);
        flip(&w, 300, BUSY);
        flip(&w, 700, STROBE);
        flip(&w, 5000 + pick(&w, 9000), ACK);
        flip(&w, 2500, BUSY);
        flip(&w, 2500, ACK);
    }
    return w;
}

/* A stepper motor's driver: step, direction and enable, for two axes. */
static wave steppers(uint64_t seed)
{
    wave w = begin(seed, 0x10);
    for (unsigned moves = 2 + pick(&w, 20); moves > 0; moves--) {
        wave_set(&w, 90000, 0x1c, pick(&w, 4) << 2);
        for (unsigned steps = 1U << pick(&w, 7); steps > 0; steps--) {
            pulse(&w, 20000, 0, 4000);
            pulse(&w, 2000, seed % 2 != 0 ? 1 : 5 + (int)pick(&w, 2), 4000);
        }
        pin(&w, 9000, 4, moves % 3 == 0);
    }
    return w;
}

static rig analyzer(size_t channels, uint64_t seed)
{
    rig r = rig_named(SCS_BIT(channels) - 1);
    r.active_high = UINT64_MAX;
    rig_shuffle(&r, seed);
    return r;
}

static void other_buses_are_refused(void)
{
    static const struct {
        const char *name;
        wave (*make)(uint64_t seed);
        size_t channels;
    } buses[] = {{"SPI", spi, 8},       {"infrared", infrared, 8},    {"I2C", i2c_and_uart, 8},
                 {"GPIB", gpib, 16},    {"registers", registers, 16}, {"printer", printer, 16},
                 {"motor", steppers, 8}};
    for (size_t i = 0; i < sizeof buses / sizeof buses[0]; i++) {
        for (uint64_t seed = 1; seed <= SEEDS; seed++) {
            wave w = buses[i].make(seed);
            rig r = analyzer(seed % 4 == 3 ? 16 : buses[i].channels, seed);
            rig_play(&r, &w);
            harness_expect_int(r.status, SCS_NO_WIRING, buses[i].name, __FILE__, (int)seed);
            free(w.changes);
        }
    }
}

static void the_refusal_says_why(void)
{
    wave w = spi(4);
    rig r = rig_named(0xff);
    r.active_high = UINT64_MAX;
    rig_rename(&r, 0, "MOSI");
    rig_rename(&r, 4, "SCK");
    rig_play(&r, &w);
    EXPECT_CONTAINS(r.said, "this does not look like a SCSI bus: the channels are named for SPI");
    free(w.changes);
}

static void unanswered_selections(wave *w)
{
    for (w->target = 6; w->target > 0; w->target--) {
        wave_select(w);
        w->count -= 2;
        w->lines = w->changes[w->count - 1].levels;
        wave_set(w, 250000, WIDE, 0);
    }
}

static void broken_scsi_is_not_refused(void)
{
    for (uint64_t seed = 0; seed < 24; seed++) {
        wave w = wave_begin(seed);
        if (seed % 6 == 0) {
            unanswered_selections(&w);
        }
        for (uint64_t count = seed % 6 == 0 ? 1 : 1 + seed / 6 % 2 * 2; count > 0; count--) {
            wave_open(&w, seed % 6 == 1 ? "28 00 00" : "28 00 00000040 00 0001 00");
            if (seed % 6 >= 3) {
                wave_noise(&w, SCS_PHASE_DATA_IN, seed % 6 == 3 ? 100 : 512);
            }
            if (seed % 6 < 2 || seed % 6 == 5) {
                wave_close(&w, seed % 6 == 5 ? "ff" : "02");
            } else { /* the target hangs, and is reset or lets go */
                wave_set(&w, 900000, seed % 6 == 4 ? WIDE : 0, seed % 6 == 4 ? 0 : LINE(RST));
                wave_set(&w, 400, WIDE & ~LINE(RST), 0);
                wave_set(&w, 30000, WIDE, 0);
            }
        }
        rig r = rig_named(seed < 12 ? NARROW : CONTROL & ~LINE(SEL));
        rig_shuffle(&r, seed + 1);
        rig_play(&r, &w);
        harness_expect_int(r.status, SCS_OK, "the status", __FILE__, (int)seed);
        free(w.changes);
    }
}

TEST_MAIN(TEST(other_buses_are_refused), TEST(the_refusal_says_why),
          TEST(broken_scsi_is_not_refused))
