/* scsiscope pages: decodes saved mode data. */
#include <stdlib.h>
#include <string.h>

#include "cli/cli.h"
#include "output/fields.h"
#include "pages/dump.h"
#include "profiles/load.h"

/* The options. SCS_UNKNOWN leaves a choice to the file. */
typedef struct {
    const char *name;
    bool json;
    int header_length;
    int page_control;
    int device_type;
    int protocol;
    const scs_profile *profile;
} request;

static int choice(const cli_arguments *arguments, const char *option, const scs_value_name *choices)
{
    const char *value = cli_value(arguments, option);
    for (; value && choices->name; choices++) {
        if (strcasecmp(choices->name, value) == 0) {
            return (int)choices->value;
        }
    }
    return SCS_UNKNOWN;
}

static bool read_request(const cli_arguments *arguments, request *asked)
{
    static const scs_value_name headers[] = {{4, "6"}, {8, "10"}, {0, "none"}, {0, NULL}};
    static const scs_value_name protocols[] = {
        {SCS_PROTOCOL_SPI, "spi"}, {SCS_PROTOCOL_SAS, "sas"}, {0, NULL}};
    const char *path = cli_operand(arguments, 0);
    *asked = (request){
        .name = strcmp(path, "-") == 0 ? "standard input" : path,
        .json = cli_count(arguments, "json") > 0,
        .header_length = choice(arguments, "header", headers),
        .page_control = SCS_UNKNOWN,
        .device_type = SCS_UNKNOWN,
        .protocol = choice(arguments, "transport", protocols),
    };
    const char *control = cli_value(arguments, "page-control");
    for (int code = 0; control && code < 4; code++) {
        asked->page_control =
            strcmp(control, dump_page_controls[code]) == 0 ? code : asked->page_control;
    }
    const char *type = cli_value(arguments, "device-type");
    if (type && (asked->device_type = scs_device_type_named(type)) == SCS_UNKNOWN) {
        cli_say("--device-type takes disk, tape, cd, changer, scanner, printer, optical or a "
                "number up to 31, not \"%s\"",
                type);
        return false;
    }
    return true;
}

/* "pages.hex: line 7" */
static char *place_of(const request *asked, const dump_section *section, char *text, size_t size)
{
    if (section->line > 0) {
        snprintf(text, size, "%s: line %zu", asked->name, section->line);
    } else {
        snprintf(text, size, "%s", asked->name);
    }
    return text;
}

static bool choose_header(const request *asked, const dump_section *section, const uint8_t *bytes,
                          const char *place, scs_mode_format *format)
{
    if (section->kind == DUMP_DESCRIPTORS) {
        return true;
    }
    if (section->kind == DUMP_HEADER && section->size != 0) {
        format->header_length = section->size;
        format->is_select = true; /* sdparm copies the length of another reply into it */
        return true;
    }
    if (section->kind == DUMP_PAGES && scs_mode_pages_fill(bytes, 0, section->length) &&
        bytes[0] != 0) {
        return true;
    }
    if (asked->header_length != SCS_UNKNOWN) {
        format->header_length = (size_t)asked->header_length;
        format->is_select =
            bytes[0] == 0 && (format->header_length == 4 || (section->length > 1 && bytes[1] == 0));
        return true;
    }
    if (!dump_guess_header(bytes, section->length, format)) {
        format->header_length = 0;
        if (section->kind != DUMP_PAGES) {
            cli_say("%s: cannot tell whether these %zu bytes are mode data; if they are, say what "
                    "they begin with: --header 6, 10 or none",
                    place, section->length);
        }
        return section->kind == DUMP_PAGES;
    }
    return true;
}

static void warn_of_lengths(const uint8_t *bytes, size_t length, const scs_mode_format *format,
                            const char *place)
{
    scs_mode_parts parts = scs_mode_split(bytes, length, format);
    size_t end = parts.end < length ? parts.end : length;
    if (parts.end > length) {
        cli_say("%s: warning: cut short: the header declares %zu bytes, and there are %zu", place,
                parts.end, length);
    } else if (!scs_mode_pages_fill(bytes, parts.pages_start, end)) {
        cli_say("%s: warning: cut short, or a length is wrong: the last part runs past the end",
                place);
    }
}

static void walk_section(const request *asked, const dump_section *section, const uint8_t *bytes,
                         const scs_mode_format *format, const scs_visitor *visitor)
{
    if (section->kind == DUMP_DESCRIPTORS) {
        scs_mode_descriptors_walk(bytes, 0, section->length, section->size, format->device_type,
                                  visitor);
    } else {
        scs_profile_walk_mode(asked->profile, bytes, section->length, format, visitor);
    }
}

static void print_json(const request *asked, const dump_section *section, const uint8_t *bytes,
                       const scs_mode_format *format, int control)
{
    json_writer out = {stdout};
    json_object(&out, NULL);
    json_string(&out, "type", "mode_data");
    json_string(&out, "page_control", control == SCS_UNKNOWN ? NULL : dump_page_controls[control]);
    fields_json state;
    scs_visitor visitor = fields_json_visitor(&state, &out);
    walk_section(asked, section, bytes, format, &visitor);
    fields_json_end(&state);
    json_end(&out);
}

static void print_text(const request *asked, const dump_section *section, const uint8_t *bytes,
                       const scs_mode_format *format, int control)
{
    if (control != SCS_UNKNOWN) {
        printf("[%s values]\n", dump_page_controls[control]);
    }
    fields_text state;
    scs_visitor visitor = fields_text_begin(&state, stdout, 0);
    walk_section(asked, section, bytes, format, &visitor);
}

static bool print_section(const request *asked, const dump *saved, const dump_section *section)
{
    const uint8_t *bytes = saved->bytes + section->start;
    int control =
        section->page_control != SCS_UNKNOWN ? section->page_control : asked->page_control;
    scs_mode_format format = {
        .is_mask = control == 1,
        .device_type = asked->device_type != SCS_UNKNOWN ? asked->device_type : saved->device_type,
        .protocol = asked->protocol,
    };
    char place[1024];
    place_of(asked, section, place, sizeof place);
    if (!choose_header(asked, section, bytes, place, &format)) {
        return false;
    }
    (asked->json ? print_json : print_text)(asked, section, bytes, &format, control);
    /* What a header on its own declares comes under the next titles. */
    bool is_bare_header = section->kind == DUMP_HEADER && section->length == format.header_length;
    if (section->kind != DUMP_DESCRIPTORS && !is_bare_header) {
        fflush(stdout);
        warn_of_lengths(bytes, section->length, &format, place);
    }
    return true;
}

/* The tools print each page apart, but only some pages name the protocol that they all share. */
static int protocol_named_in(const dump *saved)
{
    for (size_t i = 0; i < saved->section_count; i++) {
        const dump_section *section = &saved->sections[i];
        scs_mode_page page;
        if (section->kind == DUMP_PAGES &&
            scs_mode_page_at(saved->bytes, section->start, section->start + section->length,
                             &page) &&
            scs_mode_page_protocol(saved->bytes, &page) == SCS_PROTOCOL_SAS) {
            return SCS_PROTOCOL_SAS;
        }
    }
    return SCS_UNKNOWN;
}

static int run(const cli_arguments *arguments)
{
    request asked;
    if (!read_request(arguments, &asked)) {
        return EXIT_TROUBLE;
    }
    problem why = {"out of memory"};
    scs_profiles *profiles = profiles_load(NULL, 0, why.text, sizeof why.text);
    dump *saved = profiles ? malloc(sizeof *saved) : NULL;
    if (!saved) {
        scs_profiles_free(profiles);
        return cli_fail("%s", why.text);
    }
    asked.profile = scs_profiles_at(profiles, 0);
    bool whole = dump_read(saved, cli_operand(arguments, 0), cli_count(arguments, "raw") > 0, &why);
    if (asked.protocol == SCS_UNKNOWN) {
        asked.protocol = protocol_named_in(saved);
    }
    int status = EXIT_SUCCESS;
    for (size_t i = 0; i < saved->section_count; i++) {
        if (saved->sections[i].length > 0 && !print_section(&asked, saved, &saved->sections[i])) {
            status = EXIT_TROUBLE;
        }
    }
    free(saved);
    scs_profiles_free(profiles);
    return whole ? status : cli_fail("%s", why.text);
}

static const cli_option options[] = {
    {"json", 0, NULL, "print one JSON object for each reply or titled page"},
    {"header", 0, "6|10|none",
     "what the bytes begin with (default: worked out from their lengths)"},
    {"page-control", 0, "current|changeable|default|saved",
     "which values they are, where the file does not say; changeable ones are shown as a mask"},
    {"device-type", 0, "TYPE",
     "disk, tape, cd, changer... or INQUIRY's number (default: the file's, else disk)"},
    {"transport", 0, "spi|sas", "for pages and masks that name no protocol (default: spi)"},
    {"raw", 0, NULL, "the file is binary, even if it could be text"},
    {0},
};

static const cli_example examples[] = {
    {"sg_modes -aa -HHH /dev/sg1 | scsiscope pages -", "decode every page and subpage of a drive"},
    {"sdparm -a -HHH /dev/sg1 | scsiscope pages -",
     "with the changeable, default and saved values"},
    {"scsiscope pages --json reply.bin", "decode a raw reply, for a script"},
    {0},
};

const cli_command pages_command = {
    .name = "pages",
    .rank = 80,
    .operands = "FILE",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "decode mode pages from a hex dump or a raw reply",
    .description =
        "FILE is a MODE SENSE reply, a MODE SELECT parameter list or bare pages: raw, or in "
        "hexadecimal as sg_modes, sdparm, xxd, hexdump -C or od -t x1 print it. \"-\" is standard "
        "input.",
    .options = options,
    .examples = examples,
    .run = run,
};
