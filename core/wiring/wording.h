/* Lines, channels and maps as text for the user. */
#ifndef WIRING_WORDING_H
#define WIRING_WORDING_H

#include "base/text.h"
#include "scsiscope/wiring.h"

/* Text from outside: shortened, and with all but printable UTF-8 escaped. */
void wording_quote(text_line *out, const char *text, size_t length);
/* "DB0-DB7, BSY, SEL" */
void wording_lines(text_line *out, uint64_t lines);
/* A channel without a name is given by its number, as in a map. */
void wording_channels(text_line *out, char *const *names, uint64_t channels);
/* As a map takes it: by its number if its name would be misread, or `names` is NULL. */
void wording_map_channel(text_line *out, char *const *names, int channel);
/* "req=D8,ack=D9", as --map takes it. */
void wording_map(text_line *out, char *const *names, const scs_wiring *wiring, uint64_t lines);

#endif
