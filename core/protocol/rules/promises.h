/* Rows of the table in finding.c. */
RULE(AGREEMENT_MISMATCH, "agreement-mismatch", ERROR,
     "A page that reports the negotiated settings disagrees with the negotiation on the bus, or "
     "with the other side's page.",
     "the device fills the page from its defaults, or did not apply the negotiation",
     "SCC subpages 18.1.5.2")
RULE(NEGOTIATION_ABOVE_CAPABILITY, "negotiation-above-capability", ERROR,
     "A target negotiated more than its INQUIRY data or subpage 19h/04h says that it can do.",
     "the reported capabilities are out of date, or the negotiation code ignores them",
     "Report transfer capabilities; SCSI-2 8.2.5.1")
RULE(BURST_SIZE_EXCEEDED, "burst-size-exceeded", ERROR,
     "A target moved more data in one connection than page 02h's maximum burst size.",
     "the target accepts the field but does not act on it", "02-149r1 8.4.7")
RULE(BUS_INACTIVITY_EXCEEDED, "bus-inactivity-exceeded", ERROR,
     "A target held the bus without a transfer for longer than page 02h's bus inactivity limit.",
     "the target waits for its medium without disconnecting", "02-149r1 8.4.7")
RULE(DISCONNECT_TIME_TOO_SHORT, "disconnect-time-too-short", ERROR,
     "A target reselected sooner than page 02h's disconnect time limit.",
     "the target accepts the field but does not act on it", "02-149r1 8.4.7")
RULE(CONNECT_TIME_EXCEEDED, "connect-time-exceeded", ERROR,
     "A connection lasted longer than page 02h's connect time limit.",
     "the target accepts the field but does not act on it", "02-149r1 8.4.7")
RULE(EMDP_VIOLATED, "emdp-violated", ERROR,
     "A target moved data out of order although page 02h's EMDP is zero.",
     "the target sends MODIFY DATA POINTER without checking EMDP", "02-149r1 8.4.7")
RULE(DIMM_VIOLATED, "dimm-violated", ERROR,
     "A target moved data in the connection that brought the command, although page 02h's DIMM is "
     "one.",
     "the target accepts the bit but does not act on it", "02-149r1 8.4.7")
RULE(DTDC_VIOLATED, "dtdc-violated", ERROR,
     "A target disconnected where page 02h's DTDC forbids it.",
     "the target lets another limit take precedence over DTDC", "02-149r1 8.4.7")
RULE(WRONG_PROTOCOL_ACCEPTED, "wrong-protocol-accepted", ERROR,
     "A MODE SELECT with another protocol's identifier got GOOD status.",
     "the target does not check the protocol identifier", "02-149r1 8.4.12, 8.4.13; SCC subpages")
RULE(READ_ONLY_CHANGE_ACCEPTED, "read-only-change-accepted", ERROR,
     "A MODE SELECT that changes a field which is not changeable got GOOD status.",
     "the target does not compare the page with its changeable mask",
     "SCSI-2 8.2.8; Report transfer capabilities; SCC subpages 18.1.5.4; 02-397r0 table 4")
RULE(MISSING_UNIT_ATTENTION, "missing-unit-attention", ERROR,
     "Another initiator was not told MODE PARAMETERS CHANGED after a shared page changed.",
     "the target keeps no unit attention for each initiator", "02-149r1 8.4.7, 8.4.12")
RULE(MALFORMED_PAGE, "malformed-page", WARNING, "The lengths in mode data do not add up.",
     "a length field counts the wrong bytes", "SCSI-2 8.3.3; 02-397r0 tables 1 to 3")
