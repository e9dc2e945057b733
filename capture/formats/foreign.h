/* Files that people bring and that cannot be read: what they are, and what to do instead. */
#ifndef FORMATS_FOREIGN_H
#define FORMATS_FOREIGN_H

#include "formats/reader.h"

/* Fails the reader with the best advice for a file that no format claims. */
bool foreign_refuse(reader *in, const file_head *head);
/* Whether the content shows it to be one of them, however much it looks like a table. */
bool foreign_recognises(const file_head *head);

#endif
