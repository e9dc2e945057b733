/* A session setup is one of Qt's INI files, with the keys that PulseView 0.4.2 restores. */
#include "output/pulseview_setup.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

enum { TRACE_HEIGHT = 10, ROW_HEIGHT = 25, VIEW_WIDTH = 1100, VIEW_HEIGHT = 640, DECODE_ROWS = 10 };

const char *const setup_decoder_ids[SETUP_DECODERS] = {"scsi_bus", "scsi_link", "scsi_command"};

scs_line setup_line_at(int index)
{
    static const struct {
        scs_line first;
        int count;
    } runs[] = {{SCS_DB0, 16}, {SCS_DBP, 2}, {SCS_BSY, 4},       {SCS_MSG, 1},  {SCS_CD, 1},
                {SCS_IO, 1},   {SCS_REQ, 2}, {SCS_DB0 + 16, 16}, {SCS_DBP2, 2}, {SCS_REQQ, 2}};
    size_t run = 0;
    for (; index >= runs[run].count; run++) {
        index -= runs[run].count;
    }
    return runs[run].first + index;
}

const char *setup_signal_at(const decoder_setup *setup, int index)
{
    scs_line line = setup_line_at(index);
    bool is_wired = (setup->wiring->lines & SCS_BIT(line)) != 0;
    return is_wired ? setup->info->channel_names[setup->wiring->channel[line]] : NULL;
}

/* A leading @ marks a typed value, and backslashes escape as in C. Qt 5 reads no UTF-8. */
static void write_string(FILE *out, const char *text)
{
    fputs(*text == '@' ? "\"@" : "\"", out);
    for (; *text != '\0'; text++) {
        unsigned code = (unsigned char)*text;
        if (code < 0x80) {
            fprintf(out, code == '"' || code == '\\' ? "\\%c" : "%c",
                    iscntrl((int)code) ? '?' : *text);
            continue;
        }
        code &= code < 0xe0 ? 0x1fU : 0x0fU;
        while ((text[1] & 0xc0) == 0x80) {
            code = code << 6 | (*++text & 0x3fU);
        }
        fprintf(out, "\\x%04x\"\"", code & 0xffff);
    }
    fputs("\"\n", out);
}

/* The bytes of a GVariant string. Quotes end each escape, which would take in more digits. */
static void write_option_value(FILE *out, const char *text)
{
    fputs("\"@ByteArray(", out);
    for (; *text != '\0'; text++) {
        unsigned char c = (unsigned char)*text;
        fprintf(out, c >= ' ' && c < 0x7f && c != '"' && c != '\\' ? "%c" : "\\x%02x\"\"", c);
    }
    fputs("\\0)\"\n", out);
}

/* A signal's settings are under its name. False for a name that is not ASCII. */
static bool spell_key(const char *name, char *key, size_t size)
{
    size_t used = 0;
    name += strspn(name, "/");
    for (; *name > 0 && *name < 0x7f && used + 4 < size; name++) {
        bool plain = isalnum((unsigned char)*name) || strchr("-._/", *name) != NULL;
        used +=
            (size_t)snprintf(key + used, 4, plain ? "%c" : "%%%02X", *name == '/' ? '\\' : *name);
    }
    return *name == '\0' && used > 0;
}

/* "D8" is shown as "D8 BSY", so that the traces can be read. */
static const char *shown_name(const decoder_setup *setup, int index, char *text, size_t size)
{
    const char *name = setup_signal_at(setup, index);
    scs_line line = setup_line_at(index);
    if (name == NULL || ((setup->wiring->inferred | setup->wiring->mapped) & SCS_BIT(line)) == 0 ||
        strcmp(name, scs_line_name(line)) == 0 || strchr(name, '/') != NULL ||
        !spell_key(name, text, size - 8)) {
        return name;
    }
    snprintf(text, size, "%s %s", name, scs_line_name(line));
    return text;
}

static void write_decoders(FILE *out, const decoder_setup *setup)
{
    fprintf(out, "\n[decode_signal0]\nname=SCSI\ndecoders=%d\n", SETUP_DECODERS);
    for (int decoder = 0; decoder < SETUP_DECODERS; decoder++) {
        int count = 0;
        fprintf(out, "decoder%d\\id=%s\n", decoder, setup_decoder_ids[decoder]);
        for (int i = 0; i < SETUP_MOST_OPTIONS; i++) {
            const decoder_option *option = &setup->options[decoder][i];
            if (option->value != NULL) {
                char key[32];
                snprintf(key, sizeof key, "decoder%d\\option%d\\", decoder, count++);
                fprintf(out, "%sname=%s\n%stype=s\n%svalue=", key, option->name, key, key);
                write_option_value(out, option->value);
            }
        }
        fprintf(out, "decoder%d\\options=%d\n", decoder, count);
    }
    fprintf(out, "channels=%d\n", SCS_LINE_COUNT);
    for (int index = 0; index < SCS_LINE_COUNT; index++) {
        const char *name = shown_name(setup, index, (char[256]){0}, 256);
        if (name != NULL) {
            fprintf(out, "channel%d\\assigned_signal_name=", index);
            write_string(out, name);
        }
    }
}

/* Low traces, scrolled so that the decoders' rows below them show. */
static void write_view(FILE *out, const decoder_setup *setup)
{
    int height = DECODE_ROWS * ROW_HEIGHT;
    fprintf(out, "\n[view0]\n");
    for (size_t channel = 0; channel < setup->info->channel_count; channel++) {
        char key[256];
        const char *name = setup->info->channel_names[channel];
        if (name != NULL && spell_key(name, key, sizeof key)) {
            fprintf(out, "%s\\trace_height=%d\n", key, TRACE_HEIGHT);
        }
        height += name != NULL ? ROW_HEIGHT : 0;
    }
    fprintf(out, "v_offset=%d\n", height > VIEW_HEIGHT ? height - VIEW_HEIGHT : -TRACE_HEIGHT);
    if (setup->to_ps > setup->from_ps) {
        /* Seconds as Boost archives a cpp_dec_float: six digits to base 1e8, and an exponent. */
        uint64_t units = setup->from_ps / (10 * SCS_NS);
        bool large = units >= 100000000;
        fprintf(out,
                "offset=22 serialization::archive 12 0 0 0 0 %" PRIu64 " %" PRIu64
                " 0 0 0 0 %d 0 0 6\n",
                large ? units / 100000000 : units, large ? units % 100000000 : 0,
                large || units == 0 ? 0 : -8);
        fprintf(out, "scale=%" PRIu64 "e-12\n", (setup->to_ps - setup->from_ps) / VIEW_WIDTH + 1);
    }
}

void pulseview_setup_write(FILE *out, const decoder_setup *setup)
{
    fprintf(out, "[General]\ndecode_signals=1\nviews=1\n");
    for (int index = 0; index < SCS_LINE_COUNT; index++) {
        char key[256];
        const char *name = shown_name(setup, index, (char[256]){0}, 256);
        if (name != setup_signal_at(setup, index) &&
            spell_key(setup_signal_at(setup, index), key, sizeof key)) {
            fprintf(out, "\n[%s]\nname=", key);
            write_string(out, name);
        }
    }
    write_decoders(out, setup);
    write_view(out, setup);
}
