/* The names and layouts of the messages. */
#ifndef LINK_MESSAGES_H
#define LINK_MESSAGES_H

#include "scsiscope/analyzer.h"

/* `length` is at least 1. */
const char *message_name(const uint8_t *bytes, size_t length);
/* The task management function that a message out asks for, as its flag in a command IU; or 0. */
uint8_t message_management(uint8_t code);

#endif
