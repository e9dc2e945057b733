/* Rows of the table in finding.c. */
RULE(BUS_RESET, "bus-reset", NOTE, "RST was asserted. It ends every command and agreement.",
     "usual at power-on and when a driver starts; later on, a driver that gave up on a command", "")
RULE(UNEXPECTED_BUS_FREE, "unexpected-bus-free", ERROR,
     "The target released BSY without a message or information unit that allows it.",
     "the target met an error that it could not report, crashed or lost power", "")
RULE(
    SELECTION_TIMEOUT, "selection-timeout", NOTE,
    "Nobody answered a selection. A warning if that device has answered before, or in reselection.",
    "no device has that ID; hosts scan all IDs when they start", "")
RULE(SEL_IN_CONNECTION, "sel-in-connection", WARNING, "SEL was asserted during a connection.",
     "some hosts abort a command this way; otherwise a device does not wait for bus free", "")
RULE(ARBITRATION_WINNER, "arbitration-winner", ERROR,
     "A device won arbitration although one of higher priority took part.",
     "the winner's firmware does not check the higher ID bits, or cannot see one of them", "")
RULE(PHASE_ORDER, "phase-order", ERROR, "A phase came where the protocol does not allow it.",
     "the target's state machine is off, or a wire of MSG, C/D or I/O is bad", "")
RULE(IU_ORDER, "iu-order", ERROR, "An information unit came where the protocol does not allow it.",
     "the sender's state machine is off, or an earlier unit was damaged", "")
RULE(IU_LENGTH, "iu-length", ERROR,
     "An information unit or data group is not as long as it was announced or as it must be.",
     "the sender counts the length wrongly, or strobes were lost", "")
RULE(SHORT_CDB, "short-cdb", WARNING,
     "The COMMAND phase ended before the length that the opcode calls for.",
     "the target rejected the opcode early, or has the wrong length for its group", "")
RULE(NEGOTIATION_ABOVE_OFFER, "negotiation-above-offer", ERROR,
     "The answer to SDTR, WDTR or PPR asks for more than was offered.",
     "the answering device replies with its own limits without capping them", "")
RULE(TAG_REUSE, "tag-reuse", ERROR,
     "A command came with the tag, or untagged nexus, of one that is still open.",
     "the driver timed out and retried without aborting the first command", "")
RULE(RESELECTION_WITHOUT_TASK, "reselection-without-task", ERROR,
     "A target reconnected for a command that is not open. A note if it may have begun before the "
     "recording.",
     "the target kept a command that was aborted, or sends the wrong LUN or tag", "")
RULE(DATA_LENGTH_MISMATCH, "data-length-mismatch", ERROR,
     "A command moved data that its CDB does not ask for, or ended with GOOD status without moving "
     "what it asks for.",
     "the target ignores the transfer or allocation length, or assumes another block size", "")
RULE(RESERVED_FIELD, "reserved-field", WARNING, "A reserved field or code is in use.",
     "uninitialised memory in the sender, or a later revision of the standard", "")
RULE(STALLED_HANDSHAKE, "stalled-handshake", ERROR,
     "One side waited for the other's REQ or ACK for 10 ms until a reset or bus free, or for a "
     "second until the recording ended. A warning if the recording ended after 100 ms, if the "
     "handshake went on after a second, or if the target fell silent between handshakes for 100 ms "
     "until a reset or a second until the end.",
     "the silent side hangs, or expects another number of bytes", "")
