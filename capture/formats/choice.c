#include "formats/choice.h"

#include <inttypes.h>
#include <stdlib.h>

#include "formats/signal_names.h"
#include "scsiscope/wiring.h"

#define ESSENTIAL_LINES (SCS_BIT(SCS_ACK + 1) - SCS_BIT(SCS_IO) + SCS_BIT(SCS_BSY))
#define LEAST_BUS 3 /* of the essential lines: a DMA engine has req, ack and busy */
#define NEARLY_WHOLE 5
#define MOST_RESETS 256 /* that are looked into: each takes a pass over all signals */

/* Signals are kept for the choice up to a limit for each kind. */
typedef enum { MAPPED, LINE, DATA, SINGLE, VECTOR, KINDS } kind;
static const size_t most_of_kind[KINDS] = {4096, 32768, 32768, 256, 256};

typedef struct {
    signal_bit net;
    const char *name; /* in `path`, after the scope */
    size_t order;     /* in the file */
    size_t scope_length;
    size_t group_length; /* of the scope and the prefix that the name has before its line's */
    unsigned width;
    long left, right;
    bool has_range;
    int line;            /* of its lowest bit; or SCS_UNKNOWN */
    bool is_mapped;      /* by its name alone, which other scopes may have too */
    bool is_singled_out; /* by the map, with some of its scope */
    bool is_alias;
    uint64_t chosen; /* its bits, lowest index first */
    char path[];
} signal;

struct choice {
    reader *in;
    signal **signals;
    size_t count, room;
    size_t of_kind[KINDS];
    uint64_t bits; /* of all that were offered */
    unsigned chosen, resets_judged;
};

/* The signals of a scope that are named like lines, after the same prefix. */
typedef struct {
    signal **first, **end;
    uint64_t lines;
    uint64_t rank;
} group;

choice *choice_new(reader *in)
{
    choice *self = calloc(1, sizeof *self);
    if (self) {
        self->in = in;
    }
    return self;
}

void choice_free(choice *self)
{
    if (self) {
        for (size_t i = 0; i < self->count; i++) {
            free(self->signals[i]);
        }
        free(self->signals);
        free(self);
    }
}

static long lowest_index(const signal *one)
{
    return one->left < one->right ? one->left : one->right;
}

static void name_bit(const signal *one, const char *name, unsigned bit, char *text, size_t size)
{
    enum { INDEX_ROOM = 16 };
    size_t length = strlen(name);
    for (const char *dot; length >= size - INDEX_ROOM && (dot = strchr(name, '.')) != NULL;) {
        name = dot + 1;
        length = strlen(name);
    }
    snprintf(text, size - INDEX_ROOM, "%s", name);
    if (one->has_range) {
        snprintf(text + strlen(text), INDEX_ROOM, "[%ld]", lowest_index(one) + (long)bit);
    }
}

static bool map_mentions(const choice *self, const signal *one, const char *name)
{
    const char *map = self->in->options.map;
    char text[CHANNEL_NAME_SIZE];
    bool found = false;
    for (unsigned bit = 0; map && bit < one->width && !found && strcasestr(map, one->name); bit++) {
        name_bit(one, name, bit, text, sizeof text);
        found = scs_map_mentions(map, text);
    }
    return found;
}

/* How unlike the bus's data it is, from 0; SIGNAL_NOT_DATA if it cannot be. */
static unsigned data_distance(const signal *one, span prefix)
{
    unsigned distance = signal_data_distance(span_of(one->name), prefix);
    unsigned width = one->width;
    if (width == 8 || width == 9 || width == 16 || width == 18) {
        return distance;
    }
    bool is_data_line = one->line >= SCS_DB0 && one->line < SCS_DBP;
    return is_data_line ? (width == 1 || width == 32 ? distance : SIGNAL_NOT_DATA)
           : width == 1 && one->has_range && distance < SIGNAL_UNLIKE_DATA ? distance
                                                                           : SIGNAL_NOT_DATA;
}

static bool is_control(const signal *one)
{
    return one->line >= SCS_DBP && (one->width == 1 || one->line < SCS_BSY);
}

static kind describe(const choice *self, signal *one)
{
    char lowest[CHANNEL_NAME_SIZE];
    size_t prefix = 0;
    name_bit(one, one->name, 0, lowest, sizeof lowest);
    one->line = scs_line_after_prefix(lowest, &prefix);
    one->group_length = (size_t)(one->name - one->path) + (is_control(one) ? prefix : 0);
    one->is_mapped = map_mentions(self, one, one->name);
    one->is_singled_out = !one->is_mapped && map_mentions(self, one, one->path);
    return one->is_mapped || one->is_singled_out                ? MAPPED
           : is_control(one)                                    ? LINE
           : data_distance(one, span_of("")) != SIGNAL_NOT_DATA ? DATA
           : one->width == 1                                    ? SINGLE
                                                                : VECTOR;
}

bool choice_offer(choice *self, const char *scope, span name, unsigned width, signal_bit net)
{
    if (self->count == self->room) {
        signal **grown = realloc(self->signals, (2 * self->room + 64) * sizeof(signal *));
        if (!grown) {
            return false;
        }
        self->signals = grown;
        self->room = 2 * self->room + 64;
    }
    signal head = {net, .order = self->count, .scope_length = strlen(scope), .width = width};
    span stem = name;
    head.has_range = signal_take_range(&stem, &head.left, &head.right) == width;
    if (!head.has_range) {
        stem = name;
        head.left = (long)width - 1;
        head.right = 0;
        head.has_range = width > 1;
    }
    int length = span_length(stem) < CHANNEL_NAME_SIZE ? (int)span_length(stem) : CHANNEL_NAME_SIZE;
    size_t size = head.scope_length + (size_t)length + 2;
    signal *one = malloc(sizeof *one + size);
    if (!one) {
        return false;
    }
    *one = head;
    snprintf(one->path, size, "%s%s%.*s", scope, *scope ? "." : "", length, stem.start);
    one->name = one->path + head.scope_length + (*scope != '\0');
    self->bits += width;
    kind its = describe(self, one);
    if (self->of_kind[its]++ < most_of_kind[its]) {
        self->signals[self->count++] = one;
    } else {
        free(one);
    }
    return true;
}

static int compare_starts(const signal *a, size_t a_length, const signal *b, size_t b_length)
{
    return a_length != b_length ? (a_length > b_length) - (a_length < b_length)
                                : memcmp(a->path, b->path, a_length);
}

static bool share_scope(const signal *a, const signal *b)
{
    return compare_starts(a, a->scope_length, b, b->scope_length) == 0;
}

static int compare_order(const void *first, const void *second)
{
    size_t a = (*(signal *const *)first)->order;
    size_t b = (*(signal *const *)second)->order;
    return (a > b) - (a < b);
}

static int compare_groups(const void *first, const void *second)
{
    const signal *a = *(signal *const *)first;
    const signal *b = *(signal *const *)second;
    int order = compare_starts(a, a->scope_length, b, b->scope_length);
    order = order ? order : compare_starts(a, a->group_length, b, b->group_length);
    return order ? order : compare_order(first, second);
}

static unsigned essentials(uint64_t lines)
{
    return (unsigned)__builtin_popcountll(lines & ESSENTIAL_LINES);
}

/* The group that begins at `first`. */
static group group_at(const choice *self, signal **first)
{
    group found = {first, first};
    const signal *head = *first;
    for (; found.end < self->signals + self->count && share_scope(head, *found.end) &&
           !compare_starts(head, head->group_length, *found.end, (*found.end)->group_length);
         found.end++) {
        found.lines |= is_control(*found.end) ? SCS_BIT((*found.end)->line) : 0;
    }
    return found;
}

/* Each test counts only among those that tie in the ones before it. */
static uint64_t rank_of(const group *candidate, unsigned singled_out, bool has_data)
{
    const signal *head = *candidate->first;
    span start = {head->path, head->path + head->group_length};
    unsigned depth = 0;
    for (size_t i = 0; i < head->scope_length; i++) {
        depth += head->path[i] == '.';
    }
    uint64_t rank = singled_out;
    rank = rank << 4 | essentials(candidate->lines);
    rank = rank << 1 | has_data;
    rank = rank << 1 | (span_after(start, "bus").start || span_after(start, "scsi").start);
    rank = rank << 10 | (1023 - depth);
    return candidate->lines ? rank << 8 | (unsigned)__builtin_popcountll(candidate->lines) : 0;
}

/* The best group that has any of these lines; its `lines` are 0 if there is none. */
static group best_group(const choice *self, uint64_t wanted)
{
    group best = {0};
    signal **const end = self->signals + self->count;
    for (signal **first = self->signals, **after = first; first < end; first = after) {
        unsigned singled_out = 0;
        bool has_data = false;
        for (; after < end && share_scope(*first, *after); after++) {
            singled_out += (*after)->is_singled_out;
            has_data |= data_distance(*after, span_of("")) < SIGNAL_UNLIKE_DATA;
        }
        for (group one = {.end = first}; one.end < after;) {
            one = group_at(self, one.end);
            one.rank = rank_of(&one, singled_out, has_data);
            best = one.lines & wanted && one.rank > best.rank ? one : best;
        }
    }
    return best;
}

/* With `may_cut`, a vector that does not fit gives its lowest bits. */
static void choose(choice *self, signal *one, bool may_cut)
{
    unsigned room = SCS_MAX_CHANNELS - self->chosen;
    unsigned width = may_cut && one->width > room ? room : one->width;
    if (one->chosen || one->is_alias || !width || width > room) {
        return;
    }
    one->chosen = UINT64_MAX >> (64 - width);
    self->chosen += width;
    for (size_t i = 0; i < self->count; i++) {
        signal *other = self->signals[i];
        other->is_alias |= other != one && strcmp(other->net.id, one->net.id) == 0;
    }
}

/* The design's own reset also goes to parts that have nothing of the bus, and RST does not. */
static bool resets_the_design(choice *self, const signal *one)
{
    if (one->line != SCS_RST || span_after(span_of(one->name), "scsi").start) {
        return false;
    }
    if (++self->resets_judged > MOST_RESETS) {
        return true;
    }
    for (group other = {.end = self->signals}; other.end < self->signals + self->count;) {
        other = group_at(self, other.end);
        for (signal **at = other.first; essentials(other.lines) <= LEAST_BUS && at < other.end;
             at++) {
            if (!share_scope(*at, one) && (*at)->line == SCS_RST &&
                (*at)->name == (*at)->path + (*at)->group_length &&
                !span_after(span_of((*at)->name), "scsi").start &&
                !strcmp((*at)->net.id, one->net.id)) {
                return true;
            }
        }
    }
    return false;
}

/* What the name of a phase line, which nothing else in a design is called, has before it. */
static span prefix_of(const group *bus)
{
    span prefix = span_of("");
    for (signal **at = bus->first; at < bus->end; at++) {
        const char *last = strrchr((*at)->name, '_');
        if (((*at)->line == SCS_MSG || (*at)->line == SCS_CD) && last) {
            const char *own = (*at)->line == SCS_MSG ? "_msg" : "_cd";
            const char *found = span_after(span_of((*at)->name), own).start;
            prefix = found ? (span){(*at)->name, found - strlen(own) + 1} : prefix;
        }
    }
    return prefix;
}

static bool has_prefix(const signal *one, span prefix)
{
    return strncmp(one->name, prefix.start, span_length(prefix)) == 0;
}

/* Returns the lines that it found. Beside "scsi_msg", a bare "sel" or "reset" is no line. */
static uint64_t choose_lines(choice *self, const group *from, uint64_t wanted)
{
    span prefix = prefix_of(from);
    uint64_t found = 0;
    for (int is_last_resort = 0; is_last_resort < 2; is_last_resort++) {
        for (signal **at = from->first; at < from->end && self->chosen < SCS_MAX_CHANNELS; at++) {
            if (is_control(*at) && wanted >> (*at)->line & 1 && !(*at)->is_alias &&
                (is_last_resort || has_prefix(*at, prefix)) && !resets_the_design(self, *at)) {
                choose(self, *at, false);
                found |= SCS_BIT((*at)->line);
            }
        }
        wanted &= ~found & ~SCS_BIT(SCS_RST);
    }
    return found;
}

/* The likeliest vectors, until there is one for each direction. Returns whether it found any. */
static bool choose_data(choice *self, const group *bus, bool anywhere)
{
    span prefix = prefix_of(bus);
    unsigned before = self->chosen;
    unsigned last = anywhere ? 0 : SIGNAL_UNLIKE_DATA;
    for (unsigned distance = 0; distance <= last && self->chosen - before < 16; distance++) {
        bool is_wanted = distance < SIGNAL_UNLIKE_DATA || self->chosen == before;
        for (size_t i = 0; i < self->count && is_wanted; i++) {
            signal *one = self->signals[i];
            if ((anywhere || share_scope(one, *bus->first)) &&
                data_distance(one, prefix) == distance) {
                choose(self, one, false);
            }
        }
    }
    return self->chosen > before;
}

/* A simulation has each line again in each device. Returns whether the bus is all but whole. */
static bool choose_bus(choice *self, const group *bus)
{
    uint64_t found = choose_lines(self, bus, UINT64_MAX);
    bool is_whole = essentials(found) >= NEARLY_WHOLE;
    for (uint64_t wanted = ~found; wanted;) {
        group other = best_group(self, wanted);
        bool is_bus = other.lines && (!is_whole || essentials(other.lines) >= NEARLY_WHOLE);
        if (is_bus) {
            choose_lines(self, &other, wanted);
        }
        wanted = is_bus ? wanted & ~other.lines : 0;
    }
    return (choose_data(self, bus, false) || choose_data(self, bus, true)) && is_whole;
}

/* A bare name in the map means the signal in the bus's scope, if that has one. */
static void choose_mapped(choice *self, const signal *in_bus)
{
    for (size_t i = 0; i < self->count && self->chosen < SCS_MAX_CHANNELS; i++) {
        signal *one = self->signals[i];
        bool is_wanted =
            one->is_singled_out || (one->is_mapped && (!in_bus || share_scope(one, in_bus)));
        for (size_t k = 0; is_wanted && one->is_mapped && k < self->count; k++) {
            const signal *other = self->signals[k];
            is_wanted =
                !other->chosen || share_scope(one, other) || strcmp(other->name, one->name) != 0;
        }
        if (is_wanted) {
            choose(self, one, true);
        }
    }
}

/* What is named like a line in another scope would be taken for the bus's. */
static void choose_others(choice *self, const signal *in_bus, bool with_vectors)
{
    for (int turn = 0; turn < 2 + with_vectors; turn++) {
        for (size_t i = 0; i < self->count; i++) {
            signal *one = self->signals[i];
            bool is_rival = in_bus && (share_scope(one, in_bus) ? self->chosen < SCS_MAX_CHANNELS &&
                                                                      resets_the_design(self, one)
                                                                : one->line != SCS_UNKNOWN);
            if (!is_rival && turn >= (one->line != SCS_UNKNOWN ? 0 : one->width == 1 ? 1 : 2)) {
                choose(self, one, true);
            }
        }
    }
}

static void add_channels(const choice *self, const signal *one, signal_bit *bits)
{
    reader *in = self->in;
    for (unsigned bit = 0; bit < one->width && one->chosen >> bit & 1; bit++) {
        size_t channel = in->info.channel_count;
        char name[CHANNEL_NAME_SIZE];
        name_bit(one, one->name, bit, name, sizeof name);
        bool is_taken = one->is_singled_out;
        for (size_t other = 0; other < channel; other++) {
            is_taken |= strcmp(in->names[other], name) == 0;
        }
        name_bit(one, is_taken ? one->path : one->name, bit, name, sizeof name);
        reader_name_channel(in, channel, span_of(name));
        bits[channel] = one->net;
        bits[channel].position = one->left >= one->right ? bit : one->width - 1 - bit;
    }
}

bool choice_settle(choice *self, signal_bit *bits)
{
    if (!self->count) {
        return false;
    }
    qsort(self->signals, self->count, sizeof(signal *), compare_groups);
    group bus = best_group(self, UINT64_MAX);
    const signal *in_bus = bus.first && essentials(bus.lines) >= LEAST_BUS ? *bus.first : NULL;
    choose_mapped(self, in_bus);
    choose_mapped(self, NULL);
    bool is_whole = in_bus && choose_bus(self, &bus);
    if (!is_whole || self->bits <= SCS_MAX_CHANNELS) {
        choose_others(self, in_bus, !is_whole);
    }
    qsort(self->signals, self->count, sizeof(signal *), compare_order);
    uint64_t signals = self->bits;
    for (size_t i = 0; i < self->count; i++) {
        add_channels(self, self->signals[i], bits);
        signals -= self->signals[i]->is_alias ? self->signals[i]->width : 0;
    }
    if (signals > self->chosen) {
        int length = in_bus ? (int)in_bus->scope_length : 0;
        reader_note(self->in,
                    "%u of the file's %" PRIu64
                    " signals are read%s%s%.*s; --map can name any other",
                    self->chosen, signals, in_bus ? ", first the bus's" : "", length ? " in " : "",
                    length, in_bus ? in_bus->path : "");
    }
    return signals > self->chosen;
}
