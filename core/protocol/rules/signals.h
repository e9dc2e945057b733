/* Rows of the table in finding.c. */
RULE(PARITY, "parity", ERROR, "A byte crossed the bus with even parity.",
     "a bad data wire, connector or terminator; or a loose probe", "SCSI-2 5.6")
RULE(CRC, "crc", ERROR, "The CRC of a data group or information unit does not match its bytes.",
     "noise or reflections at this speed: check cable and terminators, or negotiate a lower speed",
     "SPI-3, pCRC and iuCRC; Packetized SCSI 4.2 to 4.5")
RULE(GLITCH, "glitch", WARNING,
     "A control line carried a pulse too short to be meant. It was ignored. Only a note on lines "
     "other than REQ and ACK.",
     "ringing or crosstalk: check the terminators, stub lengths and the probes' ground leads",
     "SCSI-2 5.4")
RULE(STUCK_LINE, "stuck-line", WARNING, "A line never changes although the traffic needs it to.",
     "a probe that has come off, or a broken or shorted wire; --map can leave the line out",
     "SCSI-2 5.6")
RULE(OFFSET_OVERRUN, "offset-overrun", ERROR,
     "More REQs were outstanding than the agreed REQ/ACK offset allows.",
     "the target ignores the offset that it agreed to, or sees false ACK edges", "SCSI-2 6.1.5.2")
RULE(
    REQ_ACK_MISMATCH, "req-ack-mismatch", ERROR,
    "A phase ended with unequal numbers of REQs and ACKs.",
    "a strobe was lost or doubled: check REQ and ACK for ringing, and the devices' offset counters",
    "SCSI-2 6.1.5.2")
RULE(PERIOD_TOO_FAST, "period-too-fast", ERROR, "Transfers came faster than the agreed period.",
     "the device's clock divider does not match the period factor that it negotiated",
     "SCSI-2 6.6.21; SPI-3 timing tables")
RULE(SETUP_TIME, "setup-time", WARNING,
     "The data lines changed too shortly before the strobe that marks them valid.",
     "the sender strobes too early: add a deskew delay after driving the data",
     "SCSI-2 6.1.5.1, 6.1.5.2; SPI-3 timing tables")
RULE(SETTLE_TIME, "settle-time", WARNING,
     "A bus delay was cut short: REQ within 400 ns of a phase change or before SEL is released, "
     "SEL too soon in arbitration, or the selection too soon after it.",
     "the firmware skips a bus settle or arbitration delay",
     "SCSI-2 6.1.2, 6.1.3, 6.1.5; Packetized SCSI 3.1.1")
RULE(AMBIGUOUS_EDGES, "ambiguous-edges", WARNING,
     "Noise or skew left open what the bytes of a phase were, or how many.",
     "ringing, crosstalk or skew: check the terminators, stub lengths and the probes' ground leads",
     "SCSI-2 5.4")
RULE(SLOW_RELEASE, "slow-release", WARNING,
     "Data lines went false only after the strobe that marks them valid. The bytes were read once "
     "they had settled.",
     "weak or missing termination, low TERMPWR, or too much capacitance on the cable",
     "SCSI-2 5.4.1")
RULE(HOLD_TIME, "hold-time", WARNING,
     "The sender changed the data lines before the receiver was due to have read them.",
     "the sender drives its next byte too early", "SCSI-2 6.1.5.1, 6.1.5.2")
RULE(PULSE_WIDTH, "pulse-width", WARNING,
     "A synchronous REQ or ACK was asserted or negated for less than a receiver needs.",
     "the device's strobe has an uneven duty cycle at this period",
     "SCSI-2 6.1.5.2; SPI-3 timing tables")
RULE(PHASE_HOLD, "phase-hold", WARNING,
     "MSG, C/D or I/O changed before the last ACK of a phase was negated.",
     "the target sets the next phase without waiting for ACK to go false", "SCSI-2 6.1.5")
RULE(
    HANDSHAKE_ORDER, "handshake-order", WARNING,
    "In an asynchronous phase, REQ or ACK was released before the other side had answered it.",
    "the device sends pulses of a fixed length, or holds to a synchronous agreement that has ended",
    "SCSI-2 6.1.5.1")
RULE(WIDTH_MISMATCH, "width-mismatch", ERROR,
     "A device sent 16 bits at a time where 8 were agreed, or 8 where 16 were.",
     "the device kept or lost its wide agreement across a reset or a negotiation",
     "SCSI-2 6.1.5.3, 6.6.23")
RULE(RESET_TOO_SHORT, "reset-too-short", WARNING,
     "RST was asserted for less than the reset hold time of 25 us.",
     "the driver does not wait before it releases RST, or the line picks up noise", "SCSI-2 6.2.2")
RULE(NO_PARITY, "no-parity", NOTE,
     "A device sends no parity, although the parity line was recorded.",
     "parity is optional before SCSI-2; a device that checks it will refuse these bytes",
     "SCSI-2 5.6")
RULE(SCAM, "scam", NOTE,
     "A SCAM selection, and the exchange that assigns IDs if a device took it up. It is not "
     "decoded.",
     "a host with SCAM (Plug and Play SCSI) looks for devices after a reset",
     "SPI amendment 1, B.4.1")
