/* Rows of the table in finding.c. */
RULE(INFERRED_DEVICE_TYPE, "inferred-device-type", NOTE,
     "No INQUIRY was recorded, so the device's type was worked out from the commands that it "
     "carried out.",
     "the recording starts after the host's scan; --device ID=TYPE sets the type", "")
RULE(COMMAND_FAILED, "command-failed", WARNING,
     "Commands failed with a medium, hardware or bus error. A note for a target's first medium or "
     "hardware error, and for a refused command that was its last.",
     "the medium or its image file cannot be read or written there", "SCSI-2 8.2.14")
RULE(SENSE_NOT_FETCHED, "sense-not-fetched", WARNING,
     "The host sent a command three times and never asked why it failed.",
     "the host does not send REQUEST SENSE after CHECK CONDITION", "SCSI-2 7.6")
RULE(EMPTY_SENSE, "empty-sense", ERROR,
     "A command got CHECK CONDITION, but its sense data gives no reason.",
     "the target sets no sense data on this path, keeps it under another LUN, or clears it too "
     "early",
     "SCSI-2 8.2.14")
RULE(STALE_SENSE, "stale-sense", WARNING,
     "REQUEST SENSE reports a refused command although the command before it succeeded.",
     "the target does not clear its old sense data at the next command", "SCSI-2 8.2.14")
RULE(UNDEFINED_STATUS, "undefined-status", ERROR,
     "A command ended with a status code that SCSI does not define.",
     "the target sends a sense key or an error code of its own in place of the status",
     "SCSI-2 7.3")
RULE(RETRY_LOOP, "retry-loop", WARNING,
     "The host sent the same command four times in a row, and each try failed or was aborted.",
     "the host needs this command, and retries for as long as it fails", "")
RULE(HOST_GAVE_UP, "host-gave-up", WARNING,
     "The host reset the bus or fell silent right after a command failed, or reset it after "
     "waiting a millisecond or more in the middle of one.",
     "the host cannot go on without this command", "")
RULE(NEVER_RECONNECTED, "never-reconnected", WARNING,
     "A target disconnected and had not come back when the host gave the command up, 250 ms or "
     "more later.",
     "the target lost the command, or cannot reselect this host; try without the disconnect "
     "privilege",
     "SCSI-2 6.1.4")
RULE(ODD_SELECTION, "odd-selection", WARNING,
     "Selections went unanswered, and were too short, had a lone ID bit or had no parity.",
     "the target does not recognise this host's way of selecting", "SCSI-2 6.1.3")
RULE(CLAIM_NOT_KEPT, "claim-not-kept", ERROR,
     "A target refused what its INQUIRY or mode data claims: queue tags, a negotiation, a "
     "mandatory command, writing.",
     "the claim is a constant that does not follow the firmware's settings", "SCSI-2 8.2.5")
RULE(SETTING_NOT_APPLIED, "setting-not-applied", WARNING,
     "A target accepted a block size or a page with MODE SELECT, and went on with the old one.",
     "the target answers GOOD to MODE SELECT and ignores its data", "SCSI-2 8.2.8")
RULE(CAPACITY_MISMATCH, "capacity-mismatch", ERROR,
     "A target's capacity or block size disagrees with the blocks that it serves, its lead-out or "
     "its block descriptor.",
     "READ CAPACITY must give the last block's address, not the number of blocks; or one side "
     "rounds the image's size",
     "SCSI-2 9.2.7")
RULE(READ_BACK_MISMATCH, "read-back-mismatch", ERROR,
     "A block that was written with GOOD status read back with other data.",
     "a stale read cache or prefetch buffer, a write that was lost, or data that was corrupted on "
     "its way",
     "SCSI-2 9.2.6")
RULE(WRONG_REPLY, "wrong-reply", ERROR,
     "A reply is another page or format than the command asked for.",
     "the target ignores that field of the CDB, or overwrites the reply's header",
     "SCSI-2 8.2.5, 8.2.10, 14.2.11")
RULE(REPLY_LENGTH, "reply-length", WARNING,
     "The length that a reply declares is not the length that it has.",
     "the length field counts the wrong bytes, or the target sends its whole buffer",
     "SCSI-2 7.2.6")
RULE(DUPLICATE_DEVICE, "duplicate-device", WARNING,
     "One device seems to answer at many LUNs or IDs.",
     "the target ignores the LUN in IDENTIFY, so the host sees the same device several times",
     "SCSI-2 7.5.3")
RULE(SHARED_ID, "shared-id", WARNING, "Two devices seem to have the same ID.",
     "two devices are set to one ID and answer at once: remove one of them, or change its ID",
     "SCSI-2 5.7")
