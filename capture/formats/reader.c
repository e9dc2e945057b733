#include "formats/reader.h"

#include <stdarg.h>

#include "io/encoding.h"
#include "io/escape.h"

/* Slow enough that no real pulse passes for a glitch and no transfer seems too fast. */
#define ASSUMED_RATE 10000000

bool reader_fail(reader *in, const char *format, ...)
{
    if (!reader_has_failed(in)) {
        char cause[sizeof in->damage.text];
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(cause, sizeof cause, format, arguments);
        va_end(arguments);
        problem_set(&in->damage, "%s: %s", in->name, cause);
    }
    return false;
}

bool reader_has_failed(const reader *in)
{
    return in->damage.text[0] != '\0';
}

bool reader_out_of_memory(reader *in)
{
    return reader_fail(in, "out of memory");
}

void reader_note(reader *in, const char *format, ...)
{
    char note[400];
    char safe[sizeof note];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(note, sizeof note, format, arguments);
    va_end(arguments);
    escape_terminal(note, safe, sizeof safe);
    size_t used = strlen(in->notes);
    if (used + strlen(safe) + 1 < sizeof in->notes) {
        snprintf(in->notes + used, sizeof in->notes - used, "%s\n", safe);
        in->info.notes = in->notes;
    }
}

void reader_name_channel(reader *in, size_t channel, span name)
{
    char clean[CHANNEL_NAME_SIZE];
    encoding_clean(name.start, span_length(name), clean, sizeof clean);
    name = span_trim(span_of(clean));
    if (span_length(name)) {
        snprintf(in->names[channel], CHANNEL_NAME_SIZE, "%.*s", (int)span_length(name), name.start);
    } else {
        snprintf(in->names[channel], CHANNEL_NAME_SIZE, "Channel %zu", channel);
    }
    in->info.channel_names[channel] = in->names[channel];
    if (channel >= in->info.channel_count) {
        in->info.channel_count = channel + 1;
    }
}

void reader_state_rate(reader *in, uint64_t sample_rate)
{
    in->info.sample_rate = in->options.sample_rate ? in->options.sample_rate : sample_rate;
}

uint64_t reader_settle_rate(reader *in, uint64_t sample_rate)
{
    reader_state_rate(in, sample_rate);
    if (in->info.sample_rate) {
        return in->info.sample_rate;
    }
    reader_note(in, "the file has no sample rate: times assume 10 MHz (--samplerate gives it)");
    return ASSUMED_RATE;
}
