/* A family of rules is one file. It reads events and the device record, and changes neither. */
#ifndef RULES_FAMILY_H
#define RULES_FAMILY_H

#include "base/bytes.h"
#include "base/text.h"
#include "commands/tables.h"
#include "device/pages.h"
#include "protocol/reporter.h"

typedef struct {
    void *state; /* the family's own, zero at first */
    const devices *devices;
    const device *target; /* the event's; NULL if it has none */
    const scs_event *event;
    scs_request request; /* of an SCS_EVENT_COMMAND */
    reporter *reporter;
} rule_context;

typedef struct {
    size_t state_size;
    void (*observe)(const rule_context *with);
    uint32_t events;   /* ON(PHASE) | ON(COMMAND) */
    bool sees_outcome; /* the record has already learnt from the event */
    /* Or NULL. The recording has ended; of `event` only the time is set. */
    void (*finish)(const rule_context *with);
    /* Or NULL. May improve on the culprit and cause of a lower layer's finding before it is given.
     */
    void (*explain)(const rule_context *with, scs_finding *finding);
} rule_family;

#define ON(type) (UINT32_C(1) << SCS_EVENT_##type)

#define FAMILY(name) extern const rule_family name##_rules;
#include "rules/families.h"
#undef FAMILY

/* A finding at the event's time, between its devices. */
static inline scs_finding rules_finding(const rule_context *with, scs_rule rule, scs_fault fault)
{
    const scs_event *event = with->event;
    return scs_finding_make(rule, event->time_ps, fault, event->initiator, event->target);
}

/* Reports it as belonging to the event's command. */
static inline void rules_report(const rule_context *with, const scs_finding *finding)
{
    reporter_find(with->reporter, finding, with->event->command_number);
}

/* A command that failed, and why. */
typedef struct {
    scs_request request;
    uint64_t number;
    uint64_t begin_ps;
    scs_buffer data; /* its sense data; not empty */
    scs_sense_info sense;
} failure;

/* Whether the event's command tells why one failed: by its autosense, or as a REQUEST SENSE. */
bool rules_failure(const rule_context *with, failure *failed);

static inline scs_finding failure_finding(const rule_context *with, const failure *failed,
                                          scs_rule rule, scs_fault fault)
{
    return scs_finding_make(rule, failed->begin_ps, fault, with->event->initiator,
                            with->event->target);
}

/* These two set what was expected and seen, and report it. */
static inline void failure_report(const rule_context *with, const failure *failed,
                                  scs_finding *finding, const char *expected, const char *seen)
{
    TEXT_SET(finding->expected, "%.79s", expected);
    TEXT_SET(finding->seen, "%.79s", seen);
    reporter_find(with->reporter, finding, failed->number);
}

static inline void rules_report_as(const rule_context *with, scs_finding *finding,
                                   const char *expected, const char *seen)
{
    failure_report(with, &(failure){.number = with->event->command_number}, finding, expected,
                   seen);
}

/* Formats text that lasts to the end of the enclosing block. */
#define FORMATTED(...) formatted((char[80]){0}, __VA_ARGS__)
const char *formatted(char text[80], const char *format, ...) __attribute__((format(printf, 2, 3)));

/* "READ(6) LBA 5, 2 blocks" */
void rules_name_request(const scs_request *request, char *text, size_t size);

/* "19h/03h", good to the end of the enclosing block. */
#define PAGE_TEXT(page) page_name(page, (char[12]){0}, 12)

static inline char *page_name(const scs_mode_page *page, char *text, size_t size)
{
    snprintf(text, size, page->header_length == 4 ? "%02Xh/%02Xh" : "%02Xh", page->page,
             page->subpage);
    return text;
}

static inline const char *protocol_name(int protocol)
{
    const char *name = scs_value_lookup(payload_protocols, (uint64_t)protocol);
    return name ? name : "reserved";
}

#endif
