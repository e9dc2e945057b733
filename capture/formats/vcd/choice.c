#include "formats/vcd/choice.h"

#include <stdlib.h>

#include "scsiscope/wiring.h"

/* Bits named like lines, other single bits and bits of other vectors are each kept up to a limit.
 */
enum { NAMED, SINGLE, VECTOR, KINDS };
#define MAX_NAMED 2048
#define MAX_OTHERS 256

typedef struct {
    vcd_bit bit;
    int kind;
    int line;
    bool chosen;
    bool is_alias;
} candidate;

struct vcd_choice {
    size_t count, chosen;
    size_t of_kind[KINDS];
    uint64_t passed_over;
    candidate candidates[MAX_NAMED + 2 * MAX_OTHERS];
};

vcd_choice *vcd_choice_new(void)
{
    return calloc(1, sizeof(vcd_choice));
}

void vcd_choice_free(vcd_choice *self)
{
    free(self);
}

void vcd_choice_offer(vcd_choice *self, const vcd_bit *bit)
{
    int line = scs_line_named(bit->name);
    int kind = line != SCS_UNKNOWN ? NAMED : bit->in_vector ? VECTOR : SINGLE;
    if (self->of_kind[kind] == (kind == NAMED ? MAX_NAMED : MAX_OTHERS)) {
        self->passed_over++;
        return;
    }
    self->of_kind[kind]++;
    self->candidates[self->count++] = (candidate){*bit, kind, line};
}

static void choose(vcd_choice *self, candidate *one)
{
    if (one->chosen || one->is_alias || self->chosen == SCS_MAX_CHANNELS) {
        return;
    }
    one->chosen = true;
    self->chosen++;
    for (candidate *other = self->candidates; other < self->candidates + self->count; other++) {
        other->is_alias |= other != one && other->bit.source.position == one->bit.source.position &&
                           strcmp(other->bit.source.id, one->bit.source.id) == 0;
    }
}

static uint64_t lines_in_scope(const vcd_choice *self, uint64_t scope_key)
{
    uint64_t lines = 0;
    for (const candidate *one = self->candidates; one < self->candidates + self->count; one++) {
        if (one->kind == NAMED && !one->is_alias && one->bit.scope_key == scope_key) {
            lines |= SCS_BIT(one->line);
        }
    }
    return lines;
}

/* By its handshake and phase lines, then its having data, its name, its being further out. */
static unsigned rank_scope(const vcd_bit *scope, uint64_t lines)
{
    const uint64_t essential = SCS_BIT(SCS_ACK + 1) - SCS_BIT(SCS_IO) + SCS_BIT(SCS_BSY);
    unsigned rank = (unsigned)__builtin_popcountll(lines & essential);
    rank = rank << 1 | ((lines & SCS_DATA_LINES) != 0);
    rank = rank << 1 | (strcasestr(scope->scope, "bus") != NULL);
    rank = rank << 8 | (UINT8_MAX - scope->depth);
    return lines ? rank << 8 | (unsigned)__builtin_popcountll(lines) : 0;
}

static const vcd_bit *best_scope(const vcd_choice *self, uint64_t wanted)
{
    const vcd_bit *best = NULL;
    unsigned best_rank = 0;
    const vcd_bit *before = NULL;
    for (const candidate *one = self->candidates; one < self->candidates + self->count; one++) {
        if (one->kind != NAMED || (before && before->scope_key == one->bit.scope_key)) {
            continue;
        }
        before = &one->bit;
        unsigned rank = rank_scope(before, lines_in_scope(self, before->scope_key) & wanted);
        if (rank > best_rank) {
            best = before;
            best_rank = rank;
        }
    }
    return best;
}

/*
 * A simulation has each line in the bench and again in each device. The scope with the most lines
 * is the bus, and other scopes give only what it lacks. Returns that scope, or NULL.
 */
static const vcd_bit *choose_lines(vcd_choice *self)
{
    uint64_t wanted = UINT64_MAX;
    const vcd_bit *bus = best_scope(self, wanted);
    for (const vcd_bit *scope = bus; scope; scope = best_scope(self, wanted)) {
        uint64_t lines = lines_in_scope(self, scope->scope_key) & wanted;
        wanted &= ~lines;
        for (uint64_t left = lines, i = 0; i < self->count; i++) {
            candidate *one = &self->candidates[i];
            if (one->kind == NAMED && one->bit.scope_key == scope->scope_key &&
                left >> one->line & 1 && !one->is_alias) {
                left &= ~SCS_BIT(one->line);
                choose(self, one);
            }
        }
        if (scope == bus && lines & SCS_CONTROL_LINES && (lines & 0xff) == 0xff) {
            wanted &= ~SCS_DATA_LINES; /* a wider "data" elsewhere is not this bus's upper half */
        }
    }
    return bus;
}

static void choose_others(vcd_choice *self, const vcd_bit *bus)
{
    for (int kind = NAMED; kind < KINDS; kind++) {
        for (candidate *one = self->candidates; one < self->candidates + self->count; one++) {
            if (one->kind == kind && (kind != NAMED || one->bit.scope_key == bus->scope_key)) {
                choose(self, one);
            }
        }
    }
}

static void add_channel(reader *in, vcd_header *header, const vcd_bit *bit)
{
    size_t channel = in->info.channel_count;
    bool is_taken = false;
    for (size_t other = 0; other < channel; other++) {
        is_taken |= strcmp(in->names[other], bit->name) == 0;
    }
    char name[2 * CHANNEL_NAME_SIZE];
    snprintf(name, sizeof name, "%s%s%s", is_taken ? bit->scope : "", is_taken ? "." : "",
             bit->name);
    reader_name_channel(in, channel, span_of(name));
    header->channels[channel] = bit->source;
    header->pulled_low |= (uint64_t)bit->pulled_low << channel;
}

void vcd_choice_settle(vcd_choice *self, reader *in, vcd_header *header)
{
    const vcd_bit *bus = choose_lines(self);
    choose_others(self, bus);
    bool has_rivals = false;
    uint64_t left_out = self->passed_over;
    for (const candidate *one = self->candidates; one < self->candidates + self->count; one++) {
        if (one->chosen) {
            add_channel(in, header, &one->bit);
        } else if (!one->is_alias) {
            has_rivals |= one->kind == NAMED && one->bit.scope_key != bus->scope_key;
            left_out++;
        }
    }
    header->has_others |= left_out != 0;
    if (has_rivals) {
        reader_note(in, "several scopes have bus lines: those of \"%s\" are read", bus->scope);
    }
    if (left_out && self->chosen == SCS_MAX_CHANNELS) {
        reader_note(in, "%d of the file's %llu signals are read, first those named like bus lines",
                    SCS_MAX_CHANNELS, (unsigned long long)left_out + SCS_MAX_CHANNELS);
    }
}
