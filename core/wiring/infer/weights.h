/*
 * Every weight of the inference, in bits: roughly, the base-2 logarithm of how much likelier a
 * thing is under the right wiring than under a wrong one. They are estimates. None rules a guess
 * out, so a vendor's habit costs a little and decides nothing. tests/tools/wiring_trials.c measures
 * a change.
 */
#ifndef WIRING_INFER_WEIGHTS_H
#define WIRING_INFER_WEIGHTS_H

/* clang-format off */

/* When to believe. One whole command's phases score about 20, and its bytes about 30. */
#define PHASES_CREDIBLE    7    /* under half a command: the signals may be anything */
#define PHASES_CONVINCING  14   /* most of a command */
#define CONTROL_LEAD       5    /* over the runner-up: more than one odd step of the phases */
#define ORDER_LEAD         9    /* more than one lucky byte */
#define POLARITY_LEAD      6    /* about one status byte */
#define POLARITY_SURE      24   /* more traffic would not turn it */
#define NAMES_REFUTED      30   /* a person's names outweigh one odd command */
#define NAMES_SHARE        0.75 /* of the best score: named phase lines that reach it stand */

/* REQ and ACK, for each connection. */
#define PAIR_BALANCED      7    /* as many ACKs as REQs: two other channels seldom agree */
#define PAIR_NEARLY        3    /* a cut, a glitch or pacing explains the difference */
#define PAIR_TWINS         (-3) /* they start at the same instant, as two data lines do */
#define PAIR_MOST          21   /* in all: counts must not drown the order of the phases */

/* A channel as a phase line or strobe, each time. */
#define ODD_POLARITY       (-6)   /* unlike BSY's, once: the lines share their receivers */
#define ASSERTED_WHEN_FREE (-2)   /* data lines may float; control lines do not */
#define MOVES_IN_HANDSHAKE (-1.5) /* or twice between two; noise does this too */
#define UNSETTLED          (-1)   /* it moved just before the strobe, as data does */

/* A phase, by its length and place. */
#define CDB_LENGTH         4     /* 6, 10, 12 or 16 transfers: the best sign of SCSI */
#define USUAL_LENGTH       1     /* one status byte, a few of messages, many of data */
#define ODD_LENGTH         (-2)  /* an abort can cut a phase short */
#define WRONG_LENGTH       (-8)  /* but nothing makes it too long */
#define HURRIED            (-10) /* only data phases are faster than asynchronous */
#define LONE_PHASE         (-9)  /* one phase in a connection, but for DT: a data line as BSY */
#define MESSAGE_RUN        (-4)  /* a third message phase in a row: a data line taken for I/O */

/* From the row's phase to the column's: positive in a plain command, -6 where forbidden. */
#define PHASE_STEPS {                                       \
    /* DO  DI  CMD ST  DTO DTI MO  MI  FREE */              \
    {+0, -6, -6, +3, -6, -6, -1, +1, -3}, /* DATA OUT */    \
    {-6, +0, -6, +3, -6, -6, -1, +1, -3}, /* DATA IN */     \
    {+2, +3, +0, +3, +1, +1, -2, +1, -3}, /* COMMAND */     \
    {-6, -6, -6, +0, -6, -6, -2, +4, -5}, /* STATUS */      \
    {-6, -6, -6, +2, +0, +1, -1, +1, +1}, /* DT DATA OUT */ \
    {-6, -6, -6, +2, +1, +0, -1, +1, +1}, /* DT DATA IN */  \
    {-1, -1, +3, -1, +1, -1, +0, +2, -1}, /* MESSAGE OUT */ \
    {+1, +1, +2, +1, +0, +0, +1, +0, +4}, /* MESSAGE IN */  \
    {-6, -6, +3, -6, +1, +1, +3, +1, +0}} /* BUS FREE */

/* A channel as a data line. */
#define VARIES             4     /* between transfers, and holds when it must */
#define IN_STEP_MOST       30    /* its edges come with other channels', as a byte's do */
#define PARITY_SHARE       0.6   /* of those two for a parity line, which must also be right */
#define NARROW_IN_UPPER    (-40) /* commands and messages never move the upper byte */
#define PARITY_WRONG       (-4)  /* against 1 for a right byte: real errors are rare */
#define PARITY_INVERTED    (-16) /* one probe behind an inverter is rare too */

/* Hints. They break ties, but settle no doubt. */
#define IN_A_ROW           12 /* people mostly clip a byte's probes on in order, either way */
#define LIKE_CONTROL       2  /* data mostly has the polarity of the control lines */
#define COMMON_DATA        8  /* times the bytes' mean of leading zeros and text */

/* A byte, by the share of its 256 values that would do as well. */
#define THE_VALUE          7      /* one, and nearly always: GOOD, a length that matches */
#define LIKELY_VALUE       5.5    /* one of two or three */
#define KNOWN_VALUE        2.5    /* one of a dozen */
#define ODD_VALUE          (-1)   /* allowed, but seldom seen */
#define UNUSUAL_VALUE      (-2.5) /* against the rule, as some devices are */
#define WRONG_VALUE        (-5)   /* reserved */
#define CONTROL_BYTE       4      /* the four reserved bits of a CDB's last byte */
#define WRONG_OPCODE       (-9)   /* the CDB's length or the data's direction is another's */
#define GARBAGE_SHARE      0.25   /* of a reply's loss: a broken device is one event, not many */
#define REPEAT_SHARE       0.25   /* of a reply to an opcode seen before, which is much the same */

/* An opcode, by how often hosts send its kind. A quarter of that for a CDB of over 10 bytes. */
#define OPCODES_BY_PURPOSE {                                                                   \
    [SCS_DOES_TEST_READY] = 7, [SCS_DOES_READ] = 7, [SCS_DOES_REQUEST_SENSE] = 6.5,            \
    [SCS_DOES_INQUIRY] = 6.5, [SCS_DOES_WRITE] = 5, [SCS_DOES_MODE_SENSE] = 5,                 \
    [SCS_DOES_READ_CAPACITY] = 5, [SCS_DOES_MODE_SELECT] = 3.5, [SCS_DOES_START_STOP] = 3.5}

/* clang-format on */

#endif
