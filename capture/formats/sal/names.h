/* The names of the channels, from the meta.json of a Saleae Logic 2 session. */
#ifndef FORMATS_SAL_NAMES_H
#define FORMATS_SAL_NAMES_H

#include "formats/reader.h"

/* Renames the channels that the reader has. Where it cannot, a note says so. False if out of
 * memory. */
bool sal_name_channels(reader *in);

#endif
