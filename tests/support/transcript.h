/* Plays records written as text into an analyzer, and keeps what it says as text. */
#ifndef TESTS_TRANSCRIPT_H
#define TESTS_TRANSCRIPT_H

#include "scsiscope/analyzer.h"

typedef struct {
    char events[16384];   /* a line for each event but phases and data */
    char commands[8192];  /* "cdb lun/tag status in:data out:data ending" and a newline for each */
    char findings[2048];  /* "severity:rule " for each, but of the group "devices" */
    char alarms[2048];    /* "culprit:rule " for each finding that is no note */
    char reasons[1024];   /* a line for each suspect command */
    char fields[16384];   /* "key=value " for each field of each message and unit */
    unsigned managements; /* events that ask for a task management function */
    scs_status status;    /* the last failure, if any */
} transcript;

/*
 * A script is steps separated by ';'. Initiator 7 talks to target 3, until a step begins with
 * "between INITIATOR TARGET".
 *   select, reselect, free, reset, gap
 *   out|in|cmd|status|msgout|msgin HEX    a phase of one record
 *   dtout|dtin HEX                        DT, 16 bits
 *   iuout|iuin HEX                        the draft's, asynchronous, 8 bits
 * Before HEX, in this order: "wide", "atn", "parity", "more" (the phase goes on), "last" or
 * "midstream" (P_CRCA is asserted or not), "unanswered", "long" (1 ms),
 * "doubt", "ids=HEX", "crc=N" (marked bytes). In HEX, "[a1a2]" is those bytes and their CRC.
 *
 * `piece` is the most bytes in a record of information units; 0 for no limit. The result lasts
 * until the next call.
 */
const transcript *transcript_play(const char *script, size_t piece);
/* The same, with the events going elsewhere. */
scs_status transcript_feed(const char *script, size_t piece, scs_event_fn on_event, void *context);

/* `script` has the culprit blamed for the rule; with each "<this|that>" as "that" it does not. */
#define TRIPS(rule, culprit, script) transcript_trips(culprit ":" rule " ", script)
void transcript_trips(const char *alarm, const char *script);

/* An scs_event_fn whose context is a transcript. */
void transcript_add(void *context, const scs_event *event);

#endif
