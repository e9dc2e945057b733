/* Tries each part of the installation on a small emulated trace. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "cli/cli.h"
#include "io/escape.h"
#include "live/sigrok.h"
#include "os/files.h"
#include "os/process.h"
#include "scsiscope/lines.h"

#define REINSTALL "build scsiscope again and install it"

typedef struct {
    char program[PATH_MAX];
    char folder[PATH_MAX];
    char waveform[PATH_MAX + 16];
    char pcap[PATH_MAX + 16];
    char output[65536];
    int faults;
} examination;

/* False if it could not be started. What it wrote is in self->output. */
#define RUN(self, ...)                                                                             \
    os_run((const char *const[]){__VA_ARGS__, NULL}, (self)->output, sizeof(self)->output)

static void report(const char *verdict, const char *part, const char *text)
{
    char safe[2048];
    printf("%-8s%-22s%s\n", verdict, part, escape_terminal(text, safe, sizeof safe));
}

static void judge(examination *self, const char *part, bool good, const char *found,
                  const char *remedy)
{
    report(good ? "ok" : "BROKEN", part, good ? found : remedy);
    self->faults += !good;
}

static bool find_host(examination *self, const char *name, const char *remedy)
{
    bool found = RUN(self, name, "--version");
    self->output[strcspn(self->output, "\n")] = '\0';
    report(found ? "ok" : "absent", name, found ? self->output : remedy);
    return found;
}

/* Looks for `name` under each folder that `tshark -G folders` has listed with `label`. */
static bool find_in_folders(const char *listing, const char *label, const char *name, char *path,
                            size_t size)
{
    for (const char *at = listing; (at = strstr(at, label)); at++) {
        const char *folder = at + strcspn(at, "/\n");
        snprintf(path, size, "%.*s/%s", (int)strcspn(folder, "\n"), folder, name);
        if (*folder == '/' && access(path, F_OK) == 0) {
            return true;
        }
    }
    return false;
}

static void examine_wireshark(examination *self)
{
    if (OS_IS_WINDOWS) {
        report("absent", "Wireshark",
               "on Windows scsiscope has no plugins for it: use 'scsiscope view'");
        return;
    }
    if (!find_host(self, "tshark", "to see traces in Wireshark: apt install tshark wireshark")) {
        return;
    }
    const char *remedy =
        os_is_root()
            ? "as root, Wireshark loads only the system's plugins: install the .deb, or under /usr"
            : "plugins fit one release of Wireshark: with its libwireshark-dev, " REINSTALL;
    RUN(self, "tshark", "-r", self->pcap, "-Y", "pscsi.cdb");
    judge(self, "  dissector", strstr(self->output, "INQUIRY"), "decodes a pcap", remedy);
    RUN(self, "tshark", "-r", self->waveform, "-c", "1");
    judge(self, "  file reader", self->output[0], "opens a .sr file", remedy);

    char path[PATH_MAX];
    RUN(self, "tshark", "-G", "folders");
    bool found = find_in_folders(self->output, "Extcap", "scsiscope", path, sizeof path) ||
                 find_in_folders(self->output, "Personal configuration", "extcap/scsiscope", path,
                                 sizeof path);
    judge(self, "  extcap", found, path, "not in Wireshark's extcap folders: " REINSTALL);
    found =
        find_in_folders(self->output, " configuration", "profiles/scsiscope", path, sizeof path);
    judge(self, "  profile", found, path, "not among Wireshark's profiles: " REINSTALL);
}

static void examine_sigrok(examination *self)
{
    if (!find_host(self, "sigrok-cli",
                   OS_IS_WINDOWS
                       ? "not on the PATH. For it or PulseView, set SIGROKDECODE_DIR to the folder "
                         "share\\libsigrokdecode\\decoders beside scsiscope.exe"
                       : "to see traces in sigrok: apt install sigrok-cli pulseview")) {
        return;
    }
    RUN(self, "sigrok-cli", "-i", self->waveform, "-P", "scsi_bus,scsi_link,scsi_command", "-A",
        "scsi_command=commands");
    judge(self, "  decoders", strstr(self->output, "INQUIRY"), "decode a .sr file",
          "install under /usr, /usr/local or ~/.local, or set SIGROKDECODE_DIR to "
          "PREFIX/share/libsigrokdecode/decoders");
}

static bool make_traces(examination *self)
{
    snprintf(self->folder, sizeof self->folder, "%s/scsiscope-XXXXXX", os_temporary_folder());
    os_own_path(self->program, sizeof self->program);
    if (!mkdtemp(self->folder)) {
        return false;
    }
    snprintf(self->waveform, sizeof self->waveform, "%s/async.sr", self->folder);
    snprintf(self->pcap, sizeof self->pcap, "%s/async.pcap", self->folder);
    RUN(self, self->program, "emulate", "async", "-w", self->waveform);
    RUN(self, self->program, "decode", self->waveform, "-w", self->pcap);
    return true;
}

static int run(const cli_arguments *arguments)
{
    (void)arguments;
    static examination self;
    if (!make_traces(&self)) {
        return cli_fail("%s: cannot make this folder; set TMPDIR to one that you can write in",
                        self.folder);
    }
    char title[32];
    snprintf(title, sizeof title, "scsiscope %s", scs_version());
    judge(&self, title, strstr(self.output, "INQUIRY"), self.program,
          "it does not decode its own sample: is the disk of TMPDIR full?");
    problem why;
    const char *version = sigrok_version(&why);
    report(version ? "ok" : "absent", "libsigrok", version ? version : why.text);
    examine_wireshark(&self);
    examine_sigrok(&self);
    unlink(self.waveform);
    unlink(self.pcap);
    rmdir(self.folder);
    return self.faults > 0 ? EXIT_FOUND : 0;
}

static const cli_example examples[] = {
    {"scsiscope doctor", "After installing, or after an upgrade of Wireshark."}, {NULL}};

const cli_command doctor_command = {
    .name = "doctor",
    .rank = 180,
    .operands = "",
    .summary = "say what is installed and found, and how to mend the rest",
    .description =
        "Runs a small emulated trace through scsiscope, tshark and sigrok-cli, and looks "
        "for libsigrok, the extcap and the profile. The exit status is 1 if a program is "
        "there but does not find its part of scsiscope.",
    .examples = examples,
    .run = run,
};
