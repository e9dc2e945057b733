/* Works out from the first lines of a CSV file where its rows start and what each column holds. */
#ifndef FORMATS_CSV_LAYOUT_H
#define FORMATS_CSV_LAYOUT_H

#include "formats/reader.h"

#define MAX_COLUMNS 256

typedef enum { COLUMN_IGNORED, COLUMN_TIME, COLUMN_LEVEL, COLUMN_WORD, COLUMN_WINDOW } csv_role;

typedef struct {
    csv_role role;
    uint64_t channels;
    uint8_t width, base; /* of a word */
    bool is_signed;
} csv_column;

/* What the header and the first rows say of a column. */
typedef struct {
    span name;
    bool holds_levels;
} csv_heading;

/* The parts of the text. Each is empty if the file lacks it. */
typedef struct {
    span preamble; /* comments and titles, and the header */
    span header;
    span rows;
    char separator;
} csv_parts;

typedef struct {
    csv_parts parts;
    size_t column_count; /* up to the last that is read */
    size_t field_count;  /* of a whole row */
    csv_column columns[MAX_COLUMNS];
    uint8_t positions[SCS_MAX_CHANNELS]; /* of each channel in its word */
    bool has_time;
    int time_exponent;
    /* If times count samples or there are none: the rate, and what a sample adds to the time. */
    uint64_t sample_rate, sample_step;
} csv_layout;

/* False if the text has no row of levels. */
bool csv_find_parts(span text, csv_parts *parts);
/* Also names the channels. */
bool csv_find_layout(reader *in, span text, csv_layout *layout);
/* Its last step, once the time has its column. */
bool csv_find_channels(reader *in, csv_layout *layout, const csv_heading *headings);

#endif
