/* Rows of the table in finding.c. */
RULE(MIXED_PROTOCOLS, "mixed-protocols", ERROR,
     "A target used the draft's information units after selection with ATN, or DATA and STATUS "
     "phases for a command that came in a unit.",
     "the target does not keep, for each command, how it was selected",
     "Packetized SCSI 3.1.1, 3.2")
RULE(PAD_NOT_ZERO, "pad-not-zero", ERROR,
     "The byte that pads a draft data IU of odd length is not 00h.",
     "the sender rounds the length up and sends the next byte of its buffer", "Packetized SCSI 4.4")
RULE(STATUS_UNIT, "status-unit", ERROR,
     "A status IU has OVER or UNDER set, a list length that is not allowed, or CHECK CONDITION or "
     "COMMAND TERMINATED without sense data.",
     "the target builds the unit as Fibre Channel does, or has no autosense", "Packetized SCSI 4.5")
RULE(MANAGEMENT_ANSWER, "management-answer", ERROR,
     "A reserved task management function was not refused, or a function failed without GOOD "
     "status and a failure code.",
     "the target does not check the flags, or reports a failed function as a failed command",
     "Packetized SCSI 4.2")
RULE(PAGE_NOT_SHARED, "page-not-shared", ERROR,
     "Page 02h, 18h or 19h differs between initiators, or a port's page differs between logical "
     "units or is missing from one.",
     "the target keeps a copy for each initiator or logical unit, as SCSI-2 allowed",
     "02-149r1 8.4.7, 8.4.12, 8.4.13; 02-397r0 overview")
RULE(WRONG_SENSE, "wrong-sense", ERROR,
     "A page that had to be refused, or a change by another initiator, was reported with other "
     "sense data than is prescribed.",
     "the target uses one sense code for all such cases", "02-149r1 8.4.7, 8.4.12, 8.4.13")
RULE(
    WRONG_PROTOCOL_REPORTED, "wrong-protocol-reported", ERROR,
    "The pages of one port name different protocols, or a reserved one.",
    "the target leaves the protocol identifier of one page at zero, or copies it from another port",
    "02-149r1 8.4.12, 8.4.13; SCC subpages 18.1.5.2")
RULE(FIXED_FIELD_CHANGEABLE, "fixed-field-changeable", ERROR,
     "A changeable mask includes a field that is read-only: any of 19h/04h or 16h/03h, or a phy's "
     "identity and state.",
     "the target returns the page's values, or all ones, as its mask",
     "Report transfer capabilities; SCC subpages 18.1.5.4; 02-397r0 table 4")
RULE(RESERVED_SUBPAGE, "reserved-subpage", WARNING,
     "A target returned or accepted a reserved subpage of a controller's page 16h or of SAS's page "
     "19h.",
     "the vendor put a page of its own at a reserved code",
     "SCC subpages 18.1.5.1; 02-397r0 table 1")
RULE(PHY_ORDER, "phy-order", ERROR,
     "The phy descriptors of page 19h/01h do not ascend by phy identifier.",
     "the target lists first the phy that it is asked through", "02-397r0 table 3")
RULE(NEXUS_LOSS_DEFAULT, "nexus-loss-default", WARNING,
     "The default I_T NEXUS LOSS TIME in SAS's 8-byte page 19h is not 2000 ms.",
     "the target returns its current values as the defaults, or follows a later standard",
     "02-397r0 table 2")
RULE(CAPABILITIES_MISREPORTED, "capabilities-misreported", ERROR,
     "Subpage 19h/04h reports less than the target has negotiated. A warning if it disagrees with "
     "the INQUIRY data.",
     "the page is a constant that was not kept up with the firmware",
     "Report transfer capabilities")
