/* The one list of waveform formats. */
#include "formats/reader.h"

extern const file_format format_sr, format_dsl, format_sal, format_saleae, format_vcd, format_fst,
    format_scsimon, format_csv, format_saleae1, format_raw;

const file_format *const file_formats[] = {
    &format_sr,      &format_dsl, &format_sal,     &format_saleae, &format_vcd, &format_fst,
    &format_scsimon, &format_csv, &format_saleae1, &format_raw,    NULL,
};

const file_format *file_format_named(const char *name)
{
    const file_format *const *format = file_formats;
    while (*format && strcasecmp(name, (*format)->name) != 0) {
        format++;
    }
    return *format;
}
