/*
 * Whole commands with any replies, through the rules about devices, the wait for sense data and the
 * verdict. Waiting must lose no event, and the groups must add up to the totals.
 */
#include <string.h>

#include "base/bytes.h"
#include "fuzz/consume.h"
#include "scsiscope/profile.h"
#include "scsiscope/verdict.h"

enum { LONGEST_CDB = 16, STEP = 4 };

typedef struct {
    scs_analyzer *prompt;
    scs_analyzer *waiting;
    scs_verdict *verdict;
    uint64_t events[2];
    uint64_t now_ps;
    int target;
} bench;

static void count(void *context, const scs_event *event)
{
    (void)event;
    ((bench *)context)->events[0]++;
}

static void judge(void *context, const scs_event *event)
{
    bench *self = context;
    char line[400];
    self->events[1]++;
    scs_event_describe(event, line, sizeof line);
    scs_verdict_event(self->verdict, event);
}

static void feed(bench *self, scs_record record)
{
    record.time_ps = self->now_ps += SCS_US;
    record.initiator = 7;
    record.target = self->target;
    record.width = 1;
    scs_analyzer_feed(self->prompt, &record);
    scs_analyzer_feed(self->waiting, &record);
}

static void transfer(bench *self, scs_phase phase, const uint8_t *bytes, size_t length)
{
    feed(self, (scs_record){phase, .bytes = bytes, .length = (uint32_t)length});
}

/* The step's bytes: the opcode, the ending, the length of the data, and where it is sent. */
static void play(bench *self, const uint8_t *step, const uint8_t *rest, size_t length)
{
    static const uint8_t opcodes[] = {0x00, 0x03, 0x03, 0x08, 0x0a, 0x12, 0x12, 0x15,
                                      0x1a, 0x25, 0x28, 0x2a, 0x43, 0x4d, 0x5a, 0xa0};
    uint8_t cdb[LONGEST_CDB] = {step[0] & 0x80 ? step[3] : opcodes[step[0] & 15]};
    uint8_t block[512] = {0};
    size_t cdb_length = scs_cdb_length(cdb, 1) ? scs_cdb_length(cdb, 1) : 6;
    size_t taken = lesser(cdb_length - 1, length);
    memcpy(cdb + 1, rest, taken);
    memcpy(block, rest + taken, length - taken);
    self->target = step[3] & 3;
    feed(self, (scs_record){SCS_PHASE_SELECTION, step[1] == 0xff ? 0 : SCS_RECORD_ANSWERED,
                            .ids = 1U << self->target});
    transfer(self, SCS_PHASE_COMMAND, cdb, cdb_length);
    transfer(self, step[0] & 0x10 ? SCS_PHASE_DATA_OUT : SCS_PHASE_DATA_IN, block,
             step[0] & 0x20 ? sizeof block : length - taken);
    self->now_ps += step[0] & 0x40 ? SCS_SECOND : 0;
    if (step[1] & 0x40) {
        scs_finding finding = scs_finding_make((scs_rule)(step[3] % SCS_RULE_COUNT), self->now_ps,
                                               (scs_fault)(step[1] & 3), 7, self->target);
        feed(self, (scs_record){SCS_PHASE_FINDING, .finding = &finding});
    }
    if (!(step[1] & 0x80)) {
        transfer(self, SCS_PHASE_STATUS, &(uint8_t){step[1] & 0x0b}, 1);
        transfer(self, SCS_PHASE_MESSAGE_IN, &(uint8_t){0}, 1);
    }
    feed(self, (scs_record){step[1] & 0x20 ? SCS_PHASE_RESET : SCS_PHASE_BUS_FREE});
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    bench self = {.verdict = scs_verdict_new()};
    self.prompt = scs_analyzer_new(NULL, count, &self);
    self.waiting = scs_analyzer_new(NULL, judge, &self);
    static scs_profiles *profiles;
    profiles = profiles ? profiles : scs_profiles_new();
    scs_analyzer_set_profiles(self.prompt, profiles);
    scs_analyzer_set_profiles(self.waiting, profiles);
    scs_analyzer_wait_for_sense(self.waiting);
    for (size_t at = 0, length; at + STEP <= size; at += STEP + length) {
        length = lesser(data[at + 2] & 63, size - at - STEP);
        play(&self, data + at, data + at + STEP, length);
    }
    scs_analyzer_finish(self.prompt);
    scs_analyzer_finish(self.waiting);
    const scs_conclusion *result = scs_verdict_sum_up(self.verdict);
    uint64_t counts[SCS_ERROR + 1] = {0};
    for (size_t i = 0; i < result->group_count; i++) {
        const scs_finding_group *group = result->groups[i];
        counts[group->first.severity] += group->count;
        if (group->cause && (i == 0 || group->cause->cause || group->cause->count == 0)) {
            abort();
        }
    }
    if (self.events[0] != self.events[1] ||
        (size < 1024 && memcmp(counts, result->counts, sizeof counts) != 0)) {
        abort();
    }
    scs_analyzer_free(self.prompt);
    scs_analyzer_free(self.waiting);
    scs_verdict_free(self.verdict);
    return 0;
}
