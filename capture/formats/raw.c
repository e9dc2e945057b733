/* Packed samples with no header, channel 0 in the lowest bit, as `sigrok-cli -O binary` writes. */
#include "formats/packed.h"

static bool name_channels(reader *in)
{
    unsigned channels = in->options.channels;
    if (channels < 1 || channels > SCS_MAX_CHANNELS) {
        return reader_fail(in, "raw samples need --channels, from 1 to %d", SCS_MAX_CHANNELS);
    }
    for (size_t channel = 0; channel < channels; channel++) {
        reader_name_channel(in, channel, span_of(""));
    }
    return true;
}

static bool raw_open(reader *in, void *state)
{
    return name_channels(in) &&
           packed_open(in, state, NULL, (in->options.channels + 7) / 8, reader_settle_rate(in, 0));
}

const file_format format_raw = {"raw", sizeof(packed), NULL, raw_open, packed_read, packed_close};
