/* The rows of the table in finding.c, by group. */
#define GROUP "capture"
#include "protocol/rules/capture.h"
#undef GROUP
#define GROUP "signals"
#include "protocol/rules/signals.h"
#undef GROUP
#define GROUP "sequence"
#include "protocol/rules/sequence.h"
#undef GROUP
#define GROUP "promises"
#include "protocol/rules/promises.h"
#undef GROUP
#define GROUP "proposals"
#include "protocol/rules/proposals.h"
#undef GROUP
#define GROUP "devices"
#include "protocol/rules/devices.h"
#undef GROUP
