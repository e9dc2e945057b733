#include "emulator/scenario/settings.h"

#include "emulator/bus/protocol.h"

#define MEGAHERTZ UINT64_C(1000000)
#define SAMPLES_A_PERIOD 6
#define USUAL_NOISE 10

static const choice polarities[] = {{"low", ACTIVE_LOW},
                                    {"high", ACTIVE_HIGH},
                                    {"data-high", DATA_ACTIVE_HIGH},
                                    {"control-high", CONTROL_ACTIVE_HIGH},
                                    {NULL}};
static const choice disconnects[] = {
    {"yes", DISCONNECT_YES}, {"no", DISCONNECT_NO}, {"always", DISCONNECT_ALWAYS}, {NULL}};
static const choice orders[] = {
    {"arrival", ORDER_ARRIVAL}, {"reverse", ORDER_REVERSE}, {"random", ORDER_RANDOM}, {NULL}};
static const choice rejectable[] = {{"none", 0},      {"sdtr", USE_SDTR},    {"wdtr", USE_WDTR},
                                    {"ppr", USE_PPR}, {"tags", REJECT_TAGS}, {NULL}};
static const choice command_lengths[] = {
    {"24h", 0x24}, {"12h", 0x12}, {"0x24", 0x24}, {"0x12", 0x12}, {NULL}};
static const choice ignorable[] = {{"nothing", 0},
                                   {"burst-size", IGNORE_BURST_SIZE},
                                   {"inactivity-limit", IGNORE_INACTIVITY_LIMIT},
                                   {"disconnect-time", IGNORE_DISCONNECT_TIME},
                                   {"connect-time", IGNORE_CONNECT_TIME},
                                   {"emdp", IGNORE_EMDP},
                                   {"dimm", IGNORE_DIMM},
                                   {"dtdc", IGNORE_DTDC},
                                   {"offer", IGNORE_OFFER},
                                   {"offset", IGNORE_OFFSET},
                                   {"priority", IGNORE_PRIORITY},
                                   {NULL}};

#define BUS(member) FOR_ANY, offsetof(scenario, member)
const scenario_key bus_keys[] = {{"seed", BUS(seed), VALUE_NUMBER, 0, UINT64_MAX},
                                 {"parity", BUS(parity), VALUE_CHOICE, .choices = yes_or_no},
                                 {"timeout", BUS(timeout), VALUE_TIME, SCS_US, LONGEST_TIME},
                                 {NULL}};

#define ANALYZER(member) FOR_ANY, offsetof(analyzer_settings, member)
const scenario_key analyzer_keys[] = {
    {"samplerate", ANALYZER(sample_rate), VALUE_RATE, 1000, 100000 * MEGAHERTZ},
    {"skew", ANALYZER(skew), VALUE_TIME, 0, SCS_US},
    {"jitter", ANALYZER(jitter), VALUE_TIME, 0, SCS_US},
    {"q-delay", ANALYZER(q_delay), VALUE_TIME, 0, SCS_US},
    {"rise-time", ANALYZER(rise_time), VALUE_TIME, 0, SCS_US},
    {"chatter", ANALYZER(chatter), VALUE_TIME, 0, SCS_US},
    {"crosstalk", ANALYZER(crosstalk), VALUE_TIME, 0, SCS_US},
    {"noise", ANALYZER(noise), VALUE_NUMBER, 1, 1000},
    {"polling", ANALYZER(polling), VALUE_TIME, 0, SCS_MS},
    {"pause", ANALYZER(pause), VALUE_TIME, 0, SCS_SECOND},
    {"pause-every", ANALYZER(pause_every), VALUE_TIME, SCS_NS, LONGEST_TIME},
    {"lines", ANALYZER(lines), VALUE_LINES},
    {"without", ANALYZER(without), VALUE_LINES},
    {"stuck-negated", ANALYZER(stuck_negated), VALUE_LINES},
    {"stuck-asserted", ANALYZER(stuck_asserted), VALUE_LINES},
    {"stuck-from", ANALYZER(stuck_from), VALUE_TIME, 0, LONGEST_TIME},
    {"polarity", ANALYZER(polarity), VALUE_CHOICE, .choices = polarities},
    {"start", ANALYZER(start), VALUE_TIME, 0, LONGEST_TIME},
    {"stop", ANALYZER(stop), VALUE_TIME, SCS_NS, LONGEST_TIME},
    {"gap-start", ANALYZER(gap_start), VALUE_TIME, 0, LONGEST_TIME},
    {"gap-length", ANALYZER(gap_length), VALUE_TIME, 0, LONGEST_TIME},
    {NULL}};

#define BOTH(member) FOR_ANY, offsetof(port_settings, member)
#define INITIATOR(member) FOR_INITIATOR, offsetof(port_settings, member)
#define TARGET(member) FOR_TARGET, offsetof(port_settings, member)
const scenario_key port_keys[] = {
    {"width", BOTH(best.width), VALUE_CHOICE, .choices = bus_widths},
    {"period", BOTH(best.period_factor), VALUE_PERIOD},
    {"offset", BOTH(best.offset), VALUE_NUMBER, 0, 255},
    {"options", BOTH(best.options), VALUE_SET, .choices = protocol_options},
    {"draft", BOTH(draft), VALUE_CHOICE, .choices = yes_or_no},
    {"messages", BOTH(messages), VALUE_CHOICE, .choices = yes_or_no},
    {"negotiate", BOTH(negotiate), VALUE_SET, .choices = negotiation_messages},
    {"reject", BOTH(reject), VALUE_SET, .choices = rejectable},
    {"disconnect", BOTH(disconnect), VALUE_CHOICE, .choices = disconnects},
    {"queue-depth", BOTH(queue_depth), VALUE_NUMBER, 1, 65535},
    {"check-parity", BOTH(check_parity), VALUE_CHOICE, .choices = yes_or_no},
    {"send-parity", BOTH(send_parity), VALUE_CHOICE, .choices = yes_or_no},
    {"response-time", BOTH(response_time), VALUE_TIME, 20 * SCS_NS, 100 * SCS_US},
    {"setup-time", BOTH(setup_time), VALUE_TIME, 1, 100 * SCS_US},
    {"actual-period", BOTH(actual_period), VALUE_TIME, 3 * SCS_NS, 100 * SCS_US},
    {"selection-timeout", BOTH(selection_timeout), VALUE_TIME, 500 * SCS_NS, LONGEST_TIME},
    {"ignore", BOTH(misbehave), VALUE_SET, .choices = ignorable},
    {"arbitration", INITIATOR(arbitration), VALUE_CHOICE, .choices = yes_or_no},
    {"own-id", INITIATOR(own_id), VALUE_CHOICE, .choices = yes_or_no},
    {"tags", INITIATOR(tags), VALUE_CHOICE, .choices = yes_or_no},
    {"multiple-commands", INITIATOR(multiple_commands), VALUE_CHOICE, .choices = yes_or_no},
    {"command-length", INITIATOR(command_length), VALUE_CHOICE, .choices = command_lengths},
    {"access-time", TARGET(access_time), VALUE_TIME, 0, LONGEST_TIME},
    {"status-time", TARGET(status_time), VALUE_TIME, 0, LONGEST_TIME},
    {"settle-time", TARGET(settle_time), VALUE_TIME, 20 * SCS_NS, 100 * SCS_US},
    {"burst", TARGET(burst), VALUE_SIZE, 0, 1U << 30},
    {"order", TARGET(order), VALUE_CHOICE, .choices = orders},
    {"reorder-data", TARGET(reorder_data), VALUE_CHOICE, .choices = yes_or_no},
    {"retries", TARGET(retries), VALUE_NUMBER, 0, 100},
    {"group-size", TARGET(group_size), VALUE_SIZE, 4, 1U << 20},
    {"crc-interval", TARGET(crc_interval), VALUE_NUMBER, 0, 65534},
    {"stream-size", TARGET(stream_size), VALUE_SIZE, 0, 1U << 19},
    {"output-initiator", TARGET(output_initiator), VALUE_NUMBER, 0, SCS_MAX_IDS - 1},
    {"needs-two-ids", TARGET(needs_two_ids), VALUE_CHOICE, .choices = yes_or_no},
    {"empty-units", TARGET(empty_units), VALUE_CHOICE, .choices = yes_or_no},
    {NULL}};

port_settings port_defaults(void)
{
    port_settings port = {.negotiate = NOT_GIVEN,
                          .disconnect = DISCONNECT_YES,
                          .queue_depth = NOT_GIVEN,
                          .check_parity = true,
                          .send_parity = true,
                          .selection_timeout = 250 * SCS_MS,
                          .multiple_commands = true,
                          .command_length = 0x24,
                          .settle_time = BUS_SETTLE_DELAY + MARGIN,
                          .retries = 2,
                          .output_initiator = NOT_GIVEN,
                          .group_size = 512};
    uint64_t parity = 0;
    problem unused;
    mode_apply("async", &port, &parity, &unused);
    return port;
}

enum {
    SASI,
    SCSI_1,
    ASYNC,
    FAST_5,
    FAST_10,
    FAST_20,
    FAST_40,
    ULTRA160,
    PACKETIZED,
    ULTRA320,
    DRAFT
};

bool mode_apply(const char *name, port_settings *port, uint64_t *parity, problem *why)
{
    static const choice modes[] = {
        {"sasi", SASI},         {"scsi-1", SCSI_1},     {"async", ASYNC},
        {"fast-5", FAST_5},     {"fast-10", FAST_10},   {"fast-20", FAST_20},
        {"fast-40", FAST_40},   {"ultra160", ULTRA160}, {"packetized", PACKETIZED},
        {"ultra320", ULTRA320}, {"draft", DRAFT},       {NULL}};
    static const ability abilities[] = {
        [SASI] = {0x32, 0, 8},
        [SCSI_1] = {0x32, 0, 8},
        [ASYNC] = {0x32, 0, 8},
        [FAST_5] = {0x32, 8, 8},
        [FAST_10] = {0x19, 15, 8},
        [FAST_20] = {0x0c, 15, 16},
        [FAST_40] = {0x0a, 31, 16},
        [ULTRA160] = {0x09, 31, 16, SCS_DT_REQ},
        [PACKETIZED] = {0x09, 63, 16, SCS_DT_REQ | SCS_IU_REQ},
        [ULTRA320] = {0x08, 127, 16,
                      SCS_DT_REQ | SCS_IU_REQ | SCS_QAS_REQ | SCS_WR_FLOW | SCS_RD_STRM},
        [DRAFT] = {0x0c, 15, 16}};
    uint64_t mode = 0;
    if (!choice_read(modes, "mode", name, &mode, why)) {
        return false;
    }
    *parity = port->arbitration = port->own_id = mode != SASI;
    port->best = abilities[mode];
    port->messages = mode >= ASYNC;
    port->tags = mode >= FAST_10;
    port->draft = mode == DRAFT;
    port->response_time = (mode == SASI ? 250 : mode == SCSI_1 ? 150 : 80) * SCS_NS;
    return true;
}

bool ability_check(const ability *best, problem *why)
{
    if (best->options && (!(best->options & SCS_DT_REQ) || best->width != 16 || !best->offset)) {
        return problem_set(why, "options need dt among them, width 16 and an offset above 0");
    }
    if (best->offset && best->period_factor < 0x09 && !(best->options & SCS_IU_REQ)) {
        return problem_set(why, "a period under 12.5 ns is paced, which needs options dt and iu");
    }
    if (best->offset && best->period_factor < 0x0a && !best->options) {
        return problem_set(why, "a period under 25 ns needs option dt");
    }
    return true;
}

bool port_check(const port_settings *port, problem *why)
{
    bool is_packetized = port->draft || port->best.options & SCS_IU_REQ;
    if (port->draft && port->best.options) {
        return problem_set(why, "the draft has no options: it came before DT");
    }
    if (is_packetized && !(port->messages && port->arbitration && port->own_id)) {
        return problem_set(why, "information units need messages, arbitration and own-id");
    }
    if (port->crc_interval % 2 != 0) {
        return problem_set(why, "crc-interval must be even");
    }
    return ability_check(&port->best, why);
}

typedef struct {
    uint64_t width;
    uint64_t period;
} demands;

static void add_demands(demands *so_far, const ability *best, uint64_t id)
{
    uint64_t id_width = id >= 16 ? 32 : id >= 8 ? 16 : 8;
    uint64_t width = best->width > id_width ? best->width : id_width;
    so_far->width = width > so_far->width ? width : so_far->width;
    if (best->offset > 0) {
        so_far->period = smaller(so_far->period, scs_period_ps((uint8_t)best->period_factor));
    }
}

static demands demands_of(const scenario *self)
{
    demands result = {8, SCS_US};
    for (uint64_t id = 0; id < SCS_MAX_IDS; id++) {
        if (self->ports[id].role != ROLE_NONE) {
            add_demands(&result, &self->ports[id].best, id);
        }
    }
    for (size_t i = 0; i < self->step_count; i++) {
        add_demands(&result, &self->steps[i].offer, self->steps[i].to);
    }
    return result;
}

bool analyzer_complete(scenario *self, problem *why)
{
    static const uint64_t rates[] = {50, 100, 200, 500, 1000, 2000};
    analyzer_settings *analyzer = &self->analyzer;
    demands needs = demands_of(self);
    for (size_t i = 0; i < sizeof rates / sizeof rates[0] && !analyzer->sample_rate; i++) {
        if (rates[i] * needs.period >= SAMPLES_A_PERIOD * SCS_US) {
            analyzer->sample_rate = rates[i] * MEGAHERTZ;
        }
    }
    if (!analyzer->lines) {
        bool has_parity_lines = self->parity || needs.period < 25 * SCS_NS;
        analyzer->lines = (SCS_BIT(needs.width) - 1) | SCS_CONTROL_LINES |
                          (has_parity_lines ? (SCS_BIT(needs.width / 8) - 1) << SCS_DBP : 0);
        analyzer->lines &= needs.width == 32 ? ALL_LINES : SCS_BIT(SCS_REQQ) - 1;
    }
    if (!(analyzer->lines & ~analyzer->without)) {
        return problem_set(why, "the analyzer has no lines left");
    }
    analyzer->noise = analyzer->noise ? analyzer->noise : USUAL_NOISE;
    if (analyzer->pause && analyzer->pause_every <= analyzer->pause) {
        return problem_set(why, "the analyzer's pause needs a longer pause-every");
    }
    if (analyzer->stop && analyzer->stop <= analyzer->start) {
        return problem_set(why, "the analyzer's stop must come after its start");
    }
    if (analyzer->gap_length && analyzer->gap_start <= analyzer->start) {
        return problem_set(why, "the analyzer's gap-start must come after its start");
    }
    return true;
}
