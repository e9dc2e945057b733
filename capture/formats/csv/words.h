/* Columns that hold several lines as one number, as a bus or an FPGA's probe is exported. */
#ifndef FORMATS_CSV_WORDS_H
#define FORMATS_CSV_WORDS_H

#include "formats/csv/layout.h"

/* What the cells of a column have in common, over all rows that are at hand. */
typedef struct {
    bool has_numbers;  /* and nothing else, but X */
    unsigned base;     /* that their spelling suggests */
    size_t digits;     /* of the longest */
    uint64_t greatest; /* in that base */
} word_survey;

word_survey csv_survey_words(const csv_parts *parts, size_t column);
/* How many lines such numbers stand for: a bus is 8, 16 or 32 wide, or 9 or 18 with parity. */
unsigned csv_word_width(const word_survey *seen);
/* A cell of Vivado's radix row. False if it is none that holds numbers. */
bool csv_take_radix(span cell, csv_column *column);
/* `known` gets the bits that are not X. False if it is no number of the column's base and width. */
bool csv_parse_bits(span field, const csv_column *column, uint64_t *bits, uint64_t *known);

#endif
