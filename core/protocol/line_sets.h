/* Sets of lines that more than one layer needs. */
#ifndef PROTOCOL_LINE_SETS_H
#define PROTOCOL_LINE_SETS_H

#include "scsiscope/lines.h"

#define LOW_BYTE UINT64_C(0xff)
#define PHASE_LINES (SCS_BIT(SCS_IO) | SCS_BIT(SCS_CD) | SCS_BIT(SCS_MSG))

#endif
