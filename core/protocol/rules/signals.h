/* Rows of the table in finding.c. */
RULE(PARITY, "parity", ERROR, "A byte crossed the bus with even parity.",
     "a bad data wire, connector or terminator; or a loose probe", "")
RULE(CRC, "crc", ERROR, "The CRC of a data group or information unit does not match its bytes.",
     "noise or reflections at this speed: check cable and terminators, or negotiate a lower speed",
     "")
RULE(GLITCH, "glitch", WARNING,
     "A control line carried a pulse too short to be meant. It was ignored. Only a note on lines "
     "other than REQ and ACK.",
     "ringing or crosstalk: check the terminators, stub lengths and the probes' ground leads", "")
RULE(STUCK_LINE, "stuck-line", WARNING, "A line never changes although the traffic needs it to.",
     "a broken or shorted wire, or a probe that has come off", "")
RULE(OFFSET_OVERRUN, "offset-overrun", ERROR,
     "More REQs were outstanding than the agreed REQ/ACK offset allows.",
     "the target ignores the offset that it agreed to, or sees false ACK edges", "")
RULE(
    REQ_ACK_MISMATCH, "req-ack-mismatch", ERROR,
    "A phase ended with unequal numbers of REQs and ACKs.",
    "a strobe was lost or doubled: check REQ and ACK for ringing, and the devices' offset counters",
    "")
RULE(PERIOD_TOO_FAST, "period-too-fast", ERROR, "Transfers came faster than the agreed period.",
     "the device's clock divider does not match the period factor that it negotiated", "")
RULE(SETUP_TIME, "setup-time", WARNING,
     "The data lines changed too shortly before the strobe that marks them valid.",
     "the sender strobes too early: add a deskew delay after driving the data", "")
RULE(SETTLE_TIME, "settle-time", WARNING,
     "A bus delay was cut short: REQ less than 400 ns after a phase change, or SEL too soon in "
     "arbitration.",
     "the firmware skips a bus settle or arbitration delay", "")
