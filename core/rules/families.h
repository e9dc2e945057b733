/* The families of rules, in the order in which they see an event. NAME.c defines NAME_rules. */
FAMILY(disconnect_reconnect)
FAMILY(mode_data)
FAMILY(acceptance)
FAMILY(settings)
#if __has_include("rules/proposal_families.h")
#include "rules/proposal_families.h"
#endif
