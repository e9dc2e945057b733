/*
 * wiring_trials COUNT FILE...: how well the wiring is inferred. Each file must name its channels.
 * It is cut at random COUNT times, and each piece is decoded with its channels shuffled and
 * unnamed.
 */
#include <stdlib.h>

#include "formats/source.h"
#include "scsiscope/receiver.h"

enum { MOST_CHANGES = 1 << 16, LONGEST_CUT = 12000 };

typedef struct {
    scs_change changes[MOST_CHANGES];
    size_t count;
    size_t channel_count;
    scs_wiring truth;
} recording;

typedef struct {
    int pieces, refused, silently_wrong;
    int lines, right, sure; /* of the lines that move in a piece */
} totals;

static void ignore(void *context, const scs_record *record)
{
    (void)context;
    (void)record;
}

static size_t random_below(uint64_t *seed, size_t limit)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (size_t)((*seed >> 33) % limit);
}

static bool find_wiring(const scs_receiver_config *config, const scs_change *changes, size_t count,
                        scs_wiring *found)
{
    scs_receiver *receiver = scs_receiver_new(config, ignore, NULL);
    bool good = receiver != NULL && count > 0 &&
                scs_receiver_feed(receiver, changes, count) == SCS_OK &&
                scs_receiver_finish(receiver, changes[count - 1].time_ps) == SCS_OK;
    *found = good ? *scs_receiver_wiring(receiver) : (scs_wiring){0};
    scs_receiver_free(receiver);
    return good;
}

static bool load(const char *path, recording *out)
{
    problem why;
    source *input = source_open(path, NULL, &why);
    if (input == NULL) {
        return false;
    }
    const source_info *info = source_describe(input);
    const scs_change *changes;
    out->count = 0;
    for (size_t count; out->count < MOST_CHANGES && (count = source_read(input, &changes)) != 0;) {
        for (size_t i = 0; i < count && out->count < MOST_CHANGES; i++) {
            out->changes[out->count++] = changes[i];
        }
    }
    out->channel_count = info->channel_count;
    scs_receiver_config config = {info->channel_count, info->channel_names,
                                  info->sample_rate != 0 ? SCS_SECOND / info->sample_rate : 0};
    bool good = find_wiring(&config, out->changes, out->count, &out->truth);
    source_close(input);
    return good && out->truth.inferred == 0;
}

static void try_piece(const recording *whole, uint64_t seed, totals *sum)
{
    static scs_change piece[LONGEST_CUT];
    size_t place[SCS_MAX_CHANNELS] = {0};
    for (size_t channel = 0; channel < whole->channel_count; channel++) {
        size_t other = random_below(&seed, channel + 1);
        place[channel] = place[other];
        place[other] = channel;
    }
    size_t first = random_below(&seed, 3) == 0 ? 0 : random_below(&seed, whole->count * 3 / 4 + 1);
    size_t count = LONGEST_CUT >> random_below(&seed, 5);
    count = count < whole->count - first ? count : whole->count - first;
    uint64_t moving = 0;
    for (size_t i = 0; i < count; i++) {
        piece[i] = (scs_change){whole->changes[first + i].time_ps, 0};
        for (size_t channel = 0; channel < whole->channel_count; channel++) {
            piece[i].levels |= (whole->changes[first + i].levels >> channel & 1) << place[channel];
        }
        moving |= piece[i].levels ^ piece[0].levels;
    }
    const scs_wiring *truth = &whole->truth;
    scs_receiver_config config = {whole->channel_count, NULL, truth->sample_period_ps};
    scs_wiring found;
    sum->pieces++;
    sum->refused += !find_wiring(&config, piece, count, &found);
    bool silently_wrong = false;
    for (int line = 0; line < SCS_LINE_COUNT; line++) {
        size_t channel = place[truth->channel[line]];
        bool moves = (truth->lines >> line & moving >> channel & 1) != 0;
        bool right = (found.lines & ~(found.active_high ^ truth->active_high)) >> line & 1 &&
                     found.channel[line] == channel;
        bool sure = (found.lines & ~found.doubtful & ~found.doubtful_polarity) >> line & 1;
        sum->lines += moves;
        sum->right += moves && right;
        sum->sure += moves && right && sure;
        silently_wrong |= sure && !right && (moves || (moving >> found.channel[line] & 1) != 0);
    }
    sum->silently_wrong += silently_wrong;
}

int main(int argc, char **argv)
{
    static recording whole;
    totals sum = {0};
    for (int i = 2; i < argc; i++) {
        if (!load(argv[i], &whole)) {
            fprintf(stderr, "%s: left out, as its names do not give its wiring\n", argv[i]);
            continue;
        }
        for (uint64_t left = strtoul(argv[1], NULL, 10); left > 0; left--) {
            try_piece(&whole, left * 1000 + (uint64_t)i, &sum);
        }
    }
    printf("%d pieces: %d refused, %d with a wrong line called sure; %d lines: %d right, %d sure\n",
           sum.pieces, sum.refused, sum.silently_wrong, sum.lines, sum.right, sum.sure);
    return sum.pieces == 0;
}
