/* The families of rules, in the order in which they see an event. NAME.c defines NAME_rules. */
FAMILY(disconnect_reconnect)
FAMILY(mode_data)
FAMILY(acceptance)
FAMILY(settings)
