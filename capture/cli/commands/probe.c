/* scsiscope probe: which channel is which line, and whether the recording is good enough. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "cli/input.h"
#include "io/escape.h"
#include "io/json.h"
#include "io/outfile.h"
#include "io/units.h"
#include "scsiscope/receiver.h"

enum { NAME_SIZE = 128, NAME_WIDTH = 16 };

typedef struct {
    uint64_t edges;
    uint64_t last_ps;
    uint64_t shortest_ps;  /* between two edges */
    uint64_t short_pulses; /* about that short */
} channel_use;

typedef struct {
    const char *path;
    const source_info *info;
    const scs_wiring *wiring;
    const scs_receiver *receiver;
    const char *assumptions; /* NULL if the needed lines were not found */
    channel_use channels[SCS_MAX_CHANNELS];
    bool started;
    uint64_t levels;
    bool undersampled;
} survey;

typedef enum { RATE_UNKNOWN, RATE_SUFFICIENT, RATE_MARGINAL, RATE_TOO_LOW } rate_verdict;

static const char *const rate_words[] = {"unknown", "sufficient", "marginal", "too low"};

static bool has(uint64_t set, size_t member)
{
    return (set >> member & 1) != 0;
}

static void count_edge(channel_use *use, uint64_t time_ps)
{
    uint64_t pulse_ps = time_ps - use->last_ps;
    use->last_ps = time_ps;
    if (++use->edges == 1) {
        return;
    }
    if (use->edges == 2 || pulse_ps + pulse_ps / 2 < use->shortest_ps) {
        use->short_pulses = 0;
        use->shortest_ps = pulse_ps;
    }
    use->shortest_ps = pulse_ps < use->shortest_ps ? pulse_ps : use->shortest_ps;
    use->short_pulses += pulse_ps <= use->shortest_ps + use->shortest_ps / 2;
}

static void count_edges(survey *self, const scs_change *changes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t changed = self->started ? changes[i].levels ^ self->levels : 0;
        for (; changed != 0; changed &= changed - 1) {
            count_edge(&self->channels[__builtin_ctzll(changed)], changes[i].time_ps);
        }
        self->levels = changes[i].levels;
        self->started = true;
    }
}

static void on_record(void *context, const scs_record *record)
{
    survey *self = context;
    self->undersampled |=
        record->phase == SCS_PHASE_FINDING && record->finding->rule == SCS_RULE_UNDERSAMPLED;
}

/* Also gives the shortest pulse of REQ or ACK, or 0 if there was none. */
static rate_verdict judge_rate(const survey *self, uint64_t *shortest_ps)
{
    uint64_t period_ps = self->wiring->sample_period_ps;
    bool marginal = false;
    *shortest_ps = 0;
    for (size_t line = SCS_REQ; line <= SCS_ACK; line++) {
        const channel_use *use = &self->channels[self->wiring->channel[line]];
        if (has(self->wiring->lines, line) && use->edges >= 2) {
            bool shorter = *shortest_ps == 0 || use->shortest_ps < *shortest_ps;
            *shortest_ps = shorter ? use->shortest_ps : *shortest_ps;
            /* A few pulses of one sample are glitches; many mean that others were missed. */
            marginal |= 2 * use->shortest_ps < 3 * period_ps && 20 * use->short_pulses > use->edges;
        }
    }
    if (self->undersampled) {
        return RATE_TOO_LOW;
    }
    if (*shortest_ps == 0 || period_ps == 0) {
        return RATE_UNKNOWN;
    }
    return marginal ? RATE_MARGINAL : RATE_SUFFICIENT;
}

/* 0 if unknown. */
static uint64_t sample_rate(const survey *self)
{
    uint64_t period_ps = self->wiring->sample_period_ps;
    return self->info->sample_rate != 0 || period_ps <= 1 ? self->info->sample_rate
                                                          : SCS_SECOND / period_ps;
}

static const char *origin(const scs_wiring *wiring, size_t line)
{
    if (has(wiring->mapped, line)) {
        return "map";
    }
    return has(wiring->inferred, line) ? "signals" : "name";
}

static const char *confidence(const scs_wiring *wiring, size_t line)
{
    if (has(wiring->contradicted, line)) {
        return "contradicted";
    }
    if (has(wiring->doubtful, line)) {
        return "in doubt";
    }
    return has(wiring->doubtful_polarity, line) ? "polarity in doubt" : "sure";
}

static const char *polarity(const survey *self, size_t line)
{
    if (self->assumptions == NULL) {
        return "";
    }
    return has(self->wiring->active_high, line) ? "high" : "low";
}

static uint64_t dead_lines(const survey *self)
{
    uint64_t dead = 0;
    for (size_t line = 0; line < SCS_LINE_COUNT; line++) {
        int other = scs_receiver_out_channel(self->receiver, line);
        bool moves = self->channels[self->wiring->channel[line]].edges != 0 ||
                     (other != SCS_UNKNOWN && self->channels[other].edges != 0);
        dead |= moves ? 0 : SCS_BIT(line);
    }
    return dead & self->wiring->lines;
}

/* Of a narrow bus. */
static uint64_t missing_lines(const survey *self)
{
    uint64_t usual = 0xff | SCS_BIT(SCS_DBP) | (SCS_BIT(SCS_REQQ) - SCS_BIT(SCS_BSY));
    return usual & ~self->wiring->lines;
}

static uint64_t unused_channels(const survey *self)
{
    uint64_t recorded = 0;
    for (size_t channel = 0; channel < self->info->channel_count; channel++) {
        recorded |= self->info->channel_names[channel] != NULL ? SCS_BIT(channel) : 0;
    }
    for (scs_line line = 0; line < SCS_BSY; line++) {
        int channel = scs_receiver_out_channel(self->receiver, line);
        recorded &= channel != SCS_UNKNOWN ? ~SCS_BIT(channel) : UINT64_MAX;
    }
    return recorded & ~scs_wiring_channels(self->wiring, UINT64_MAX);
}

static void print_line_list(const char *title, uint64_t lines)
{
    for (const char *lead = title; lines != 0; lines &= lines - 1, lead = ", ") {
        printf("%s%s%s", lead, scs_line_name(__builtin_ctzll(lines)),
               (lines & (lines - 1)) == 0 ? "\n" : "");
    }
}

static void print_rate(const survey *self)
{
    char text[32];
    uint64_t shortest_ps;
    rate_verdict verdict = judge_rate(self, &shortest_ps);
    printf("sample rate: ");
    if (sample_rate(self) != 0) {
        printf("%s%s, ", units_format_rate(sample_rate(self), text, sizeof text),
               self->wiring->period_estimated ? " (estimated)" : "");
    }
    printf("%s", verdict == RATE_UNKNOWN ? "too little traffic to judge" : rate_words[verdict]);
    if (shortest_ps != 0) {
        printf("; the shortest pulse of REQ or ACK is %s",
               scs_format_time(shortest_ps, text, sizeof text));
    }
    printf(verdict >= RATE_MARGINAL ? "; sample faster\n" : "\n");
}

static void print_channel(const survey *self, const char *line, size_t channel, const char *active,
                          const char *found_by, const char *sure)
{
    char name[NAME_SIZE];
    escape_terminal(self->info->channel_names[channel], name, sizeof name);
    int width = NAME_WIDTH; /* printf() counts bytes */
    for (const char *c = name; *c != '\0'; c++) {
        width += (*c & 0xc0) == 0x80;
    }
    printf("%-5s %3zu  %-*s %-6s  %-8s %-17s %9" PRIu64 "\n", line, channel, width, name, active,
           found_by, sure, self->channels[channel].edges);
}

static void print_text(const survey *self)
{
    const scs_wiring *wiring = self->wiring;
    printf("line    @  %-*s active  found by confidence            edges\n", NAME_WIDTH, "channel");
    for (uint64_t left = wiring->lines; left != 0; left &= left - 1) {
        scs_line line = (scs_line)__builtin_ctzll(left);
        int other = scs_receiver_out_channel(self->receiver, line);
        print_channel(self, scs_line_name(line), wiring->channel[line], polarity(self, line),
                      origin(wiring, line), confidence(wiring, line));
        if (other != SCS_UNKNOWN) {
            print_channel(self, "  out", (size_t)other, "", "", "");
        }
    }
    for (uint64_t left = unused_channels(self); left != 0; left &= left - 1) {
        print_channel(self, "-", (size_t)__builtin_ctzll(left), "", "", "not used");
    }
    putchar('\n');
    print_line_list("not found: ", missing_lines(self));
    if (self->assumptions != NULL) {
        print_line_list("dead (never asserted, stuck or not connected): ", dead_lines(self));
        print_rate(self);
        /* The table has said what the summary and the list of inferred lines do. */
        const char *rest = strchr(self->assumptions, '\n') + 1;
        fputs(wiring->inferred != 0 ? strchr(rest, '\n') + 1 : rest, stdout);
    }
}

static void print_json_lines(json_writer *out, const char *key, uint64_t lines)
{
    json_list(out, key);
    for (; lines != 0; lines &= lines - 1) {
        json_string(out, NULL, scs_line_name(__builtin_ctzll(lines)));
    }
    json_end(out);
}

static void open_json_channel(json_writer *out, const char *key, const survey *self, size_t channel)
{
    json_object(out, key);
    json_count(out, "channel", channel);
    json_count(out, "edges", self->channels[channel].edges);
    json_string(out, "name", self->info->channel_names[channel]);
}

static void print_json(const survey *self)
{
    const scs_wiring *wiring = self->wiring;
    json_writer out = {stdout};
    json_object(&out, NULL);
    json_string(&out, "type", "wiring");
    json_object(&out, "lines");
    for (uint64_t left = wiring->lines; left != 0; left &= left - 1) {
        size_t line = (size_t)__builtin_ctzll(left);
        open_json_channel(&out, scs_line_name(line), self, wiring->channel[line]);
        json_text(&out, "active", polarity(self, line));
        json_string(&out, "found_by", origin(wiring, line));
        json_string(&out, "confidence", confidence(wiring, line));
        int other = scs_receiver_out_channel(self->receiver, line);
        if (other != SCS_UNKNOWN) {
            open_json_channel(&out, "out", self, (size_t)other);
            json_end(&out);
        }
        json_end(&out);
    }
    json_end(&out);
    json_list(&out, "unused");
    for (uint64_t left = unused_channels(self); left != 0; left &= left - 1) {
        open_json_channel(&out, NULL, self, (size_t)__builtin_ctzll(left));
        json_end(&out);
    }
    json_end(&out);
    print_json_lines(&out, "in_doubt", wiring->doubtful | wiring->contradicted);
    print_json_lines(&out, "missing", missing_lines(self));
    print_json_lines(&out, "dead", dead_lines(self));
    uint64_t shortest_ps;
    rate_verdict verdict = judge_rate(self, &shortest_ps);
    json_known(&out, "sample_rate", sample_rate(self) != 0, sample_rate(self));
    if (shortest_ps != 0) {
        json_thousandths(&out, "shortest_strobe_ns", shortest_ps);
    } else {
        json_null(&out, "shortest_strobe_ns");
    }
    json_flag(&out, "sample_rate_estimated", wiring->period_estimated);
    json_string(&out, "sample_rate_verdict", rate_words[verdict]);
    json_string(&out, "assumptions", self->assumptions);
    json_text(&out, "error", scs_receiver_error(self->receiver));
    json_end(&out);
}

static bool write_map(const survey *self, const char *path, problem *why)
{
    outfile *file = outfile_open_as(path, KIND_MAP, why);
    if (file == NULL) {
        return false;
    }
    fputs(scs_receiver_map(self->receiver, (char[SCS_MAP_SIZE]){0}), outfile_stream(file));
    return outfile_commit(file, why);
}

static int report(survey *self, const cli_arguments *arguments)
{
    const char *map_path = cli_value(arguments, "write");
    if (map_path != NULL && strcmp(map_path, "-") == 0) {
        cli_say("%.*s", (int)strlen(self->assumptions) - 1, self->assumptions);
    } else if (cli_count(arguments, "json") > 0) {
        print_json(self);
    } else {
        print_text(self);
    }
    problem why;
    return map_path == NULL || write_map(self, map_path, &why) ? EXIT_SUCCESS
                                                               : cli_fail("%s", why.text);
}

static int examine(survey *self, source *input, scs_receiver *receiver,
                   const cli_arguments *arguments)
{
    const scs_change *changes;
    scs_status status = SCS_OK;
    /* Without a wiring, the count of edges still shows which probes are on. */
    for (size_t count; (status == SCS_OK || status == SCS_NO_WIRING) &&
                       (count = source_read(input, &changes)) != 0;) {
        count_edges(self, changes, count);
        status = scs_receiver_feed(receiver, changes, count);
        uint64_t from_ps;
        uint64_t to_ps;
        if (source_gap(input, &from_ps, &to_ps)) {
            status = scs_receiver_gap(receiver, from_ps, to_ps);
        }
    }
    if (status == SCS_OK || status == SCS_NO_WIRING) {
        status = scs_receiver_finish(receiver, source_end_ps(input));
        if (source_damage(input) != NULL) {
            cli_say("warning: %s", source_damage(input));
        }
    }
    self->receiver = receiver;
    self->wiring = scs_receiver_found(receiver);
    if (status != SCS_OK) {
        if (status == SCS_NO_WIRING) {
            (cli_count(arguments, "json") > 0 ? print_json : print_text)(self);
            fflush(stdout);
        }
        char path[1024];
        return cli_fail("%s: %s", escape_terminal(self->path, path, sizeof path),
                        scs_receiver_error(receiver));
    }
    self->assumptions = scs_receiver_assumptions(receiver);
    return report(self, arguments);
}

static int probe(source *input, const trace_options *options, const cli_arguments *arguments)
{
    survey self = {.path = cli_operand(arguments, 0), .info = source_describe(input)};
    problem why;
    if (self.info->is_pcap) {
        problem_set(&why, "%s: a pcap holds decoded phases, not channels; probe the waveform",
                    self.path);
        return cli_fail("%s", why.text);
    }
    if (self.info->notes != NULL && cli_count(arguments, "quiet") == 0) {
        cli_say("%s", self.info->notes);
    }
    scs_receiver *receiver = trace_receiver_new(self.info, options, on_record, &self, &why);
    if (receiver == NULL) {
        return cli_fail("%s", why.text);
    }
    int status = examine(&self, input, receiver, arguments);
    scs_receiver_free(receiver);
    return status;
}

static int run(const cli_arguments *arguments)
{
    const char *path = cli_operand(arguments, 0);
    trace_options options;
    problem why;
    if (!input_parse(arguments, &options)) {
        return EXIT_TROUBLE;
    }
    char *map = options.map != NULL ? trace_load_map(options.map, &why) : NULL;
    options.source.map = map;
    source *input =
        options.map == NULL || map != NULL ? source_open(path, &options.source, &why) : NULL;
    int status = input != NULL ? probe(input, &options, arguments) : cli_fail("%s", why.text);
    if (input != NULL) {
        source_close(input);
    }
    free(map);
    return status;
}

static const cli_option options[] = {
    {"json", 0, NULL, "print one JSON object"},
    {"write", 'w', "FILE", "save the map, for --map"},
    {0},
};

static const cli_example examples[] = {
    {"scsiscope probe boot.sr", "see which channel is which line, and what is in doubt"},
    {"scsiscope probe boot.sr -w bench.map", "save the wiring from a capture with varied traffic"},
    {"scsiscope decode --map bench.map short.sr", "and use it for captures that show too little"},
    {0},
};

const cli_command probe_command = {
    .name = "probe",
    .rank = 40,
    .operands = "FILE",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "show which channel carries which line, and save the map",
    .description =
        "Works out the wiring of a waveform as decode does: from --map, then channel names, then "
        "the signals. Prints each line's channel, polarity and confidence, the lines that are dead "
        "or missing, and whether the sample rate suffices.",
    .options = options,
    .shared_options = input_options,
    .examples = examples,
    .run = run,
};
