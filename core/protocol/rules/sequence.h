/* Rows of the table in finding.c. */
RULE(BUS_RESET, "bus-reset", NOTE, "RST was asserted. It ends every command and agreement.",
     "usual at power-on and when a driver starts; later on, a driver that gave up on a command",
     "SCSI-2 6.2.2")
RULE(UNEXPECTED_BUS_FREE, "unexpected-bus-free", ERROR,
     "The target released BSY without a message or information unit that allows it. A warning if "
     "it gave up after a parity error.",
     "the target met an error that it could not report, crashed or lost power",
     "SCSI-2 6.1.1; Packetized SCSI 3.1.0.1")
RULE(SELECTION_TIMEOUT, "selection-timeout", NOTE,
     "Nobody answered a selection. A warning if that device has answered before, or in "
     "reselection, and has had time to.",
     "no device has that ID; hosts scan all IDs when they start", "SCSI-2 6.1.3.1, 6.1.4.2")
RULE(SEL_IN_CONNECTION, "sel-in-connection", WARNING, "SEL was asserted during a connection.",
     "some hosts abort a command this way; otherwise a device does not wait for bus free",
     "SCSI-2 6.1.5; Packetized SCSI 3.1")
RULE(ARBITRATION_WINNER, "arbitration-winner", ERROR,
     "A device won arbitration although one of higher priority took part.",
     "the winner's firmware does not check the higher ID bits, or cannot see one of them",
     "SCSI-2 6.1.2")
RULE(PHASE_ORDER, "phase-order", ERROR, "A phase came where the protocol does not allow it.",
     "the target's state machine is off, or a wire of MSG, C/D or I/O is bad",
     "SCSI-2 6.3, 6.5; Packetized SCSI 3.2, 4.5")
RULE(IU_ORDER, "iu-order", ERROR, "An information unit came where the protocol does not allow it.",
     "the sender's state machine is off, or an earlier unit was damaged",
     "Packetized SCSI 4.1, 4.3, 4.5; SPI-3 information unit sequences")
RULE(IU_LENGTH, "iu-length", ERROR,
     "An information unit or data group is not as long as it was announced or as it must be.",
     "the sender counts the length wrongly, or strobes were lost",
     "Packetized SCSI 4.3, table 7; SPI-3 L_Q types")
RULE(SHORT_CDB, "short-cdb", WARNING,
     "The COMMAND phase ended before the length that the opcode calls for.",
     "the target rejected the opcode early, or has the wrong length for its group", "SCSI-2 7.2.1")
RULE(NEGOTIATION_ABOVE_OFFER, "negotiation-above-offer", ERROR,
     "The answer to SDTR, WDTR or PPR asks for more than was offered.",
     "the answering device replies with its own limits without capping them",
     "SCSI-2 6.6.21, 6.6.23; SPI-3 PPR")
RULE(TAG_REUSE, "tag-reuse", ERROR,
     "A command came with the tag, or untagged nexus, of one that is still open.",
     "the driver timed out and retried without aborting the first command", "SCSI-2 6.6.17, 7.5.2")
RULE(RESELECTION_WITHOUT_TASK, "reselection-without-task", ERROR,
     "A target reconnected for a command that is not open. A note if it may have begun before the "
     "recording.",
     "the target kept a command that was aborted, or sends the wrong LUN or tag",
     "SCSI-2 6.6.1 to 6.6.4; Packetized SCSI 4.2, table 5")
RULE(DATA_LENGTH_MISMATCH, "data-length-mismatch", ERROR,
     "A command moved data that its CDB does not ask for, or ended with GOOD status without moving "
     "what it asks for.",
     "the target ignores the transfer or allocation length, or assumes another block size",
     "SCSI-2 7.2.4 to 7.2.6")
RULE(RESERVED_FIELD, "reserved-field", WARNING, "A reserved field or code is in use.",
     "uninitialised memory in the sender, or a later revision of the standard",
     "SCSI-2 7.1.1; Packetized SCSI tables 4, 5, 7, 11; 02-149r1 8.4.7")
RULE(STALLED_HANDSHAKE, "stalled-handshake", ERROR,
     "One side waited for the other's REQ or ACK for 10 ms until a reset or bus free, or for a "
     "second until the recording ended. A warning if the recording ended after 100 ms, if the "
     "handshake went on after a second, or if the target fell silent between handshakes for 100 ms "
     "until a reset or a second until the end.",
     "the silent side hangs, or expects another number of bytes", "SCSI-2 6.1.5")
RULE(SELECTION_IDS, "selection-ids", ERROR,
     "A selection or reselection has more than two ID bits, or such a one was answered; or a "
     "selection for information units has only one.",
     "the selecting device leaves other bits on the data bus, or two data wires touch",
     "SCSI-2 6.1.3; Packetized SCSI 3.1.1")
RULE(ATTENTION_IGNORED, "attention-ignored", ERROR,
     "The target did not enter MESSAGE OUT when ATN called for it, or left it too soon. A note if "
     "it may be a SCSI-1 device.",
     "the target's firmware tests ATN only at selection, or not at all", "SCSI-2 6.2.1")
RULE(FIRST_MESSAGE, "first-message", ERROR,
     "The first message of a connection is not IDENTIFY, nor another that may come first.",
     "the sender leaves out IDENTIFY, or sends its messages in the wrong order", "SCSI-2 6.5")
RULE(DISCONNECT_WITHOUT_PRIVILEGE, "disconnect-without-privilege", ERROR,
     "A target sent DISCONNECT although no IDENTIFY gave it the privilege.",
     "the target does not test bit 6 of IDENTIFY: switch its disconnection off", "SCSI-2 6.6.7")
RULE(MESSAGE_RETRY, "message-retry", ERROR,
     "A message that drew MESSAGE PARITY ERROR was not sent again whole, or MESSAGE PARITY ERROR "
     "followed no message.",
     "the firmware's recovery from parity errors is incomplete", "SCSI-2 6.6.13")
RULE(LINKED_STATUS, "linked-status", ERROR,
     "INTERMEDIATE status came without LINKED COMMAND COMPLETE, or the other way round.",
     "the target implements linked commands only in part", "SCSI-2 6.6.11, 7.3")
