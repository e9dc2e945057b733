#include "reports/words.h"

char *words_bytes(uint64_t bytes, const char *suffix, char *text)
{
    static const char *const units[] = {"B", "kB", "MB", "GB", "TB", "PB", "EB"};
    double value = (double)bytes;
    size_t unit = 0;
    for (; value >= 999.5; unit++) {
        value /= 1000;
    }
    int decimals = unit == 0 || value >= 99.95 ? 0 : value >= 9.995 ? 1 : 2;
    snprintf(text, WORDS_SIZE, "%.*f %s%s", decimals, value, units[unit], suffix);
    return text;
}

char *words_id(int id, char *text)
{
    return words_lun(id, text);
}

char *words_lun(int64_t lun, char *text)
{
    if (lun == SCS_UNKNOWN) {
        snprintf(text, WORDS_SIZE, "?");
    } else {
        snprintf(text, WORDS_SIZE, lun > 0xffff ? "%08" PRIX64 "h" : "%" PRIu64, (uint64_t)lun);
    }
    return text;
}

char *words_clock(uint64_t time_ps, char *text)
{
    uint64_t microseconds = time_ps / 1000000;
    snprintf(text, WORDS_SIZE, "%" PRIu64 ".%06" PRIu64 " s", microseconds / 1000000,
             microseconds % 1000000);
    return text;
}

char *words_count(uint64_t count, const char *noun, char *text)
{
    snprintf(text, WORDS_SIZE, "%" PRIu64 " %s%s", count, noun, text_plural(count));
    return text;
}
