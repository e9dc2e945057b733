/* Rows of the table in finding.c. */
RULE(UNDERSAMPLED, "undersampled", WARNING,
     "The sample rate is too low for the traffic, so bytes may be wrong and timing cannot be "
     "judged.",
     "sample faster: at least four samples to each transfer", "")
RULE(SAMPLES_LOST, "samples-lost", WARNING,
     "The analyzer lost samples. What crossed the bus meanwhile is unknown.",
     "the analyzer or its link could not keep up: lower the sample rate or record fewer channels",
     "")
RULE(MISSING_LINES, "missing-lines", WARNING,
     "The traffic uses lines that were not recorded, so part of it is unknown.",
     "record the lines that are named, or map them with --map", "")
RULE(INFERRED_AGREEMENT, "inferred-agreement", NOTE,
     "No negotiation was recorded, so width, clocking or dialect was worked out from the signals.",
     "the recording starts after the negotiation: record from a bus reset to see it", "")
RULE(CUT_OFF, "cut-off", NOTE, "The recording ends before a command does.",
     "the recording was stopped, or the target never came back", "")
RULE(LIMIT_EXCEEDED, "limit-exceeded", WARNING,
     "The trace goes past one of the analyzer's limits, and something was left out.",
     "see the limits in the manual", "")
RULE(IRREGULAR_SAMPLING, "irregular-sampling", WARNING,
     "The recording was polled, or paused without saying so, and missed edges. A note if none was "
     "seen to be missed.",
     "the recorder reads the lines in software: use a logic analyzer with a fixed sample rate", "")
RULE(BUS_POWER, "bus-power", NOTE,
     "The terminators' power came on or went off, so the lines crossed the threshold one by one. "
     "That stretch is not decoded.",
     "a machine was switched on or off; otherwise check TERMPWR", "SCSI-2 5.4.3")
RULE(HELD_BACK, "held-back", NOTE,
     "A rule seemed to be broken where the recording is in doubt, so no device is blamed.",
     "see the finding about the recording near it", "")
RULE(WIRING_IN_DOUBT, "wiring-in-doubt", WARNING,
     "The trace does not show which channel is which line, or a line's polarity, so the best fit "
     "was taken.",
     "name the channels after their lines, or give a map made from a capture with more varied "
     "traffic",
     "")
RULE(WIRING_CONTRADICTED, "wiring-contradicted", WARNING,
     "The signals put a line on another channel than its name or the map does.",
     "two probes are swapped, or their names are", "")
