/* scsiscope view: the viewer's page, with a capture in it. viewer/src/embedded.ts reads that. */
#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "base/bytes.h"
#include "base/text.h"
#include "cli/input.h"
#include "io/escape.h"
#include "io/outfile.h"
#include "os/files.h"
#include "os/process.h"
#include "profiles/load.h"

#define VIEWER "scsiscope-viewer.html"
#define CARRIER "<script type=\"application/octet-stream\" data-"

enum {
    PATH_SIZE = 4096,
    PIECE = 3 << 12, /* a multiple of three, so that the pieces' base64 can be joined */
    PIECES_A_PART = 256,
    MOST_MEGABYTES = 500
};

typedef struct {
    FILE *out;
    uint64_t carried; /* bytes */
    int option_files;
    problem why;
} page;

static const char *base_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* As in the zip, as installed, and as built. */
static bool find_viewer(char *path, size_t size)
{
    static const char *const places[] = {"", "../share/scsiscope/", "../../viewer/"};
    char program[PATH_SIZE];
    os_own_path(program, sizeof program);
    for (size_t i = 0; i < COUNT_OF(places); i++) {
        snprintf(path, size, "%.*s%s" VIEWER, (int)(base_name(program) - program), program,
                 places[i]);
        if (os_kind_of(path) == OS_FILE) {
            return true;
        }
    }
    return false;
}

static void begin_carrier(FILE *out, const char *key, const char *value)
{
    fprintf(out, CARRIER "%s=\"", key);
    escape_html(out, value);
    fputs("\">", out);
}

static void put_base64(FILE *out, const uint8_t *bytes, size_t length)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    char text[PIECE / 3 * 4];
    size_t used = 0;
    for (size_t at = 0; at < length; at += 3) {
        size_t count = lesser(3, length - at);
        uint64_t bits = load_big(bytes + at, count) << 8 * (3 - count);
        for (size_t i = 0; i < 4; i++) {
            text[used++] = (char)(i <= count ? digits[bits >> (18 - 6 * i) & 63] : '=');
        }
    }
    fwrite(text, 1, used, out);
}

/* With a `name`, the file is carried under it; without, it is copied as it is. */
static bool put_file(page *self, const char *path, const char *name)
{
    outfile_note_input(path);
    int descriptor = os_open(path, O_RDONLY);
    FILE *in = descriptor >= 0 ? fdopen(descriptor, "rb") : NULL;
    if (!in) {
        return problem_set(&self->why, "%s: %s", path, strerror(errno));
    }
    bool fits = true;
    uint8_t bytes[PIECE];
    for (size_t length = PIECE, piece = 1; length == PIECE && fits; piece++) {
        length = fread(bytes, 1, PIECE, in);
        if (!name) {
            fwrite(bytes, 1, length, self->out);
            continue;
        }
        if (piece % PIECES_A_PART == 1) {
            begin_carrier(self->out, "file", name);
        }
        put_base64(self->out, bytes, length);
        fputs(length < PIECE || piece % PIECES_A_PART == 0 ? "</script>\n" : "", self->out);
        fits = (self->carried += length) <= MOST_MEGABYTES * UINT64_C(1000000);
    }
    int cause = ferror(in) ? errno : 0;
    fclose(in);
    if (!fits) {
        return problem_set(&self->why,
                           "%s: a page can carry at most %d MB; run 'scsiscope view' alone and "
                           "drop the file on it, or cut a part out with 'scsiscope convert'",
                           path, MOST_MEGABYTES);
    }
    return !cause || problem_set(&self->why, "%s: %s", path, strerror(cause));
}

/* Of a Saleae export. Other files there are nobody else's business. */
static bool carry_folder(page *self, const char *path, const char *name)
{
    DIR *folder = opendir(path);
    bool good = folder || problem_set(&self->why, "%s: %s", path, strerror(errno));
    for (const struct dirent *entry; folder && good && (entry = readdir(folder));) {
        char file[PATH_SIZE];
        char inside[PATH_SIZE];
        TEXT_SET(file, "%s/%s", path, entry->d_name);
        TEXT_SET(inside, "%s/%s", name, entry->d_name);
        good = !strstr(entry->d_name, ".bin") || os_kind_of(file) != OS_FILE ||
               put_file(self, file, inside);
    }
    if (folder) {
        closedir(folder);
    }
    return good;
}

static void carry_option(page *self, const char *option, const char *value)
{
    fprintf(self->out, CARRIER "option=\"--%s=", option);
    escape_html(self->out, value);
    fputs("\"></script>\n", self->out);
}

static bool carry_option_file(page *self, const char *option, const char *path)
{
    char name[PATH_SIZE];
    TEXT_SET(name, "%d/%s", ++self->option_files, base_name(path));
    carry_option(self, option, name);
    return put_file(self, path, name);
}

static bool carry_profile(void *context, const char *path, problem *why)
{
    (void)why; /* it is the page's own */
    return carry_option_file(context, "profile", path);
}

/* The page decodes as this program would: with the same options, maps and profiles. */
static bool carry_options(page *self, const cli_arguments *arguments)
{
    const char *profiles[SCS_MAX_PROFILES];
    size_t profile_count = 0;
    for (const cli_option *option = input_options; option->name; option++) {
        const char *value;
        for (int i = 0; option->value && (value = cli_value_at(arguments, option->name, i)); i++) {
            if (strcmp(option->name, "profile") == 0 && profile_count < SCS_MAX_PROFILES) {
                profiles[profile_count++] = value;
            } else if (strcmp(option->value, "FILE") != 0 || os_kind_of(value) == OS_ABSENT) {
                carry_option(self, option->name, value);
            } else if (!carry_option_file(self, option->name, value)) {
                return false;
            }
        }
    }
    return profiles_each_file(profiles, profile_count, carry_profile, self, &self->why);
}

static bool carry_capture(page *self, const cli_arguments *arguments, const char *path)
{
    bool is_folder = os_kind_of(path) == OS_FOLDER;
    const char *name = is_folder ? "export" : strcmp(path, "-") ? base_name(path) : "capture";
    begin_carrier(self->out, "capture", name);
    fputs("</script>\n", self->out);
    return (is_folder ? carry_folder(self, path, name) : put_file(self, path, name)) &&
           carry_options(self, arguments);
}

/* Refuses what is no capture at all. Bad wiring is left to the page, where it can be mended. */
static bool is_capture(const char *path, const trace_options *options, problem *why)
{
    if (strcmp(path, "-") == 0 || os_kind_of(path) == OS_SPECIAL) {
        return true;
    }
    trace *input = trace_open(path, options, NULL, NULL, why);
    bool is_fst = input && strcmp(source_describe(trace_source(input))->format, "fst") == 0;
    trace_close(input);
    return input && (!is_fst || problem_set(why,
                                            "%s: a browser cannot read FST; make a VCD of it with "
                                            "'scsiscope convert' and view that",
                                            path));
}

static bool write_page(const cli_arguments *arguments, const char *viewer, const char *to,
                       problem *why)
{
    const char *capture = cli_operand(arguments, 0);
    page self = {0};
    outfile *file = outfile_open_as(to, KIND_PAGE, why);
    if (!file) {
        return false;
    }
    self.out = outfile_stream(file);
    if (put_file(&self, viewer, NULL) && (!capture || carry_capture(&self, arguments, capture))) {
        return outfile_commit(file, why);
    }
    outfile_abandon(file);
    *why = self.why;
    return false;
}

static int run(const cli_arguments *arguments)
{
    const char *capture = cli_operand(arguments, 0);
    const char *to = cli_value(arguments, "write");
    char viewer[PATH_SIZE];
    char folder[PATH_SIZE];
    char cached[PATH_SIZE];
    trace_options options;
    problem why;
    if (!input_parse(arguments, &options)) {
        return EXIT_TROUBLE;
    }
    if (!find_viewer(viewer, sizeof viewer)) {
        return cli_fail(
            "view: the viewer is not built; in the source tree, run: scripts/viewer build");
    }
    if (capture && !is_capture(capture, &options, &why)) {
        return cli_fail("%s", why.text);
    }
    if (to) {
        return write_page(arguments, viewer, to, &why) ? 0 : cli_fail("%s", why.text);
    }
    if (!os_cache_folder(folder, sizeof folder)) {
        return cli_fail("view: there is no cache folder for the page; name a file with -w");
    }
    TEXT_SET(cached, "%s/view.html", folder);
    if (!write_page(arguments, viewer, cached, &why)) {
        return cli_fail("%s", why.text);
    }
    if (!os_browse(cached)) {
        return cli_fail("view: found no browser to start; open %s in one", cached);
    }
    if (!cli_count(arguments, "quiet")) {
        cli_say("opening %s in your browser", cached);
    }
    return 0;
}

static const cli_option options[] = {
    {"write", 'w', "FILE", "write the page there instead of opening it; - is standard output"},
    {NULL}};

static const cli_example examples[] = {
    {"scsiscope view boot.sr", "Verdict, findings, commands and waveform, in your browser."},
    {"scsiscope view boot.sr -w boot.html", "One page with the capture in it, to send to someone."},
    {"scsiscope view", "Drop a capture on the page, or try a sample."},
    {NULL}};

const cli_command view_command = {
    .name = "view",
    .rank = 15,
    .operands = "[FILE]",
    .max_operands = 1,
    .summary = "look through a capture in a browser, down to its edges",
    .description =
        "Opens the viewer, one HTML file that needs no server and no network. It decodes the "
        "capture with the same code as this program, and shows the verdict, the findings, the "
        "commands and the waveform. The options below go into the page with the capture.\n\n"
        "BROWSER names the browser, if it is not to be the desktop's own.",
    .options = options,
    .shared_options = input_options,
    .examples = examples,
    .run = run,
};
