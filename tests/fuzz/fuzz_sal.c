/* Saleae Logic 2's sessions. */
#include "fuzz/read_source.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return read_source("sal", data, size);
}
