#include "formats/foreign.h"

#define UNPACK "unpack it first"
#define SIGROK_CONVERT(module) "convert it with `sigrok-cli -I " module " -i FILE -o FILE.sr`"

typedef struct {
    const char *what;
    const char *advice;
    const char *ending; /* of its name */
    const char *entry;  /* that it has, as a zip archive */
    const char *mark;   /* that it has at `offset` */
    size_t mark_length, offset;
} foreign_format;

#define MARK(text) .mark = (text), .mark_length = sizeof(text) - 1

static const foreign_format foreign_formats[] = {
    {"a Saleae Logic 1 session", "in Logic 1, use Options > Export Data and choose VCD or CSV",
     ".logicdata"},
    {"a KingstVIS capture", "in KingstVIS, use Export Data and choose CSV", ".kvdat"},
    {"an LXT2 waveform", "convert it with GTKWave's `lxt2vcd`", ".lxt2"},
    {"a GHDL waveform", "run the simulation with --vcd=FILE", ".ghw", MARK("GHDLwave")},
    {"a ModelSim waveform", "convert it with `wlf2vcd`", ".wlf"},
    {"an FSDB waveform", "convert it with `fsdb2vcd`", ".fsdb"},
    {"an OpenBench Logic Sniffer (OLS) capture", "in the OLS client, export it as VCD", ".ols",
     MARK(";Size:")},
    {"an OpenBench Logic Sniffer (OLS) capture", "in the OLS client, export it as VCD",
     MARK(";Rate:")},
    {"an OLS project", "in the OLS client, export it as VCD", ".olp", "data.ols"},
    {"a Zeroplus capture", "export it from its program as CSV", ".alc"},
    {"a Digilent WaveForms workspace", "in WaveForms, export the raw data as CSV", ".dwf3work"},
    {"an Intronix LogicPort project", SIGROK_CONVERT("logicport"), ".lpf"},
    {"a ChronoVu LA8 capture", SIGROK_CONVERT("chronovu-la8"), ".kdt"},
    {"a Lauterbach Trace32 capture", SIGROK_CONVERT("trace32_ad"), MARK("trace32 ")},
    {"a PulseView session setup, which has no samples", "give the .sr file beside it", ".pvs"},
    {"a DSView configuration, which has no samples", "give the .dsl file", ".dsc"},
    {"an Excel workbook", "save the sheet as CSV", ".xlsx", "xl/workbook.xml"},
    {"an Excel workbook or other Office file", "save the sheet as CSV", ".xls",
     MARK("\xd0\xcf\x11\xe0")},
    {"an OpenDocument file", "save the sheet as CSV", ".ods", "content.xml"},
    {"an xz file", "pipe it in: `xz -dc FILE | scsiscope decode -`",
     MARK("\xfd"
          "7zXZ")},
    {"a bzip2 file", "pipe it in: `bzip2 -dc FILE | scsiscope decode -`", MARK("BZh")},
    {"a Zstandard file", "pipe it in: `zstd -dc FILE | scsiscope decode -`",
     MARK("\x28\xb5\x2f\xfd")},
    {"a gzip file inside another", UNPACK, MARK("\x1f\x8b\x08")},
    {"a 7-Zip archive", UNPACK, MARK("7z\xbc\xaf")},
    {"a RAR archive", UNPACK, MARK("Rar!\x1a")},
    {"a tar archive", UNPACK, MARK("ustar"), .offset = 257},
    {"a picture", "save the capture itself", MARK("\x89PNG")},
    {"a picture", "save the capture itself", MARK("\xff\xd8\xff")},
    {"a Git LFS pointer", "fetch the file with `git lfs pull`", MARK("version https://git-lfs")},
    {"a web page", "download the file itself; of scsimon's output, give the .vcd or .json",
     MARK("<!DOCTYPE html")},
    {"a web page", "download the file itself; of scsimon's output, give the .vcd or .json",
     MARK("<html")},
};

#define FOREIGN_COUNT (sizeof foreign_formats / sizeof foreign_formats[0])

static const foreign_format *by_content(const file_head *head)
{
    for (const foreign_format *format = foreign_formats; format < foreign_formats + FOREIGN_COUNT;
         format++) {
        if ((format->entry && head->zip && archive_find(head->zip, "%s", format->entry)) ||
            (format->mark && head->length >= format->offset + format->mark_length &&
             memcmp(head->bytes + format->offset, format->mark, format->mark_length) == 0)) {
            return format;
        }
    }
    return NULL;
}

static const foreign_format *by_name(const char *path)
{
    const char *ending = strrchr(path, '.');
    for (size_t i = 0; ending && i < FOREIGN_COUNT; i++) {
        if (foreign_formats[i].ending && strcasecmp(ending, foreign_formats[i].ending) == 0) {
            return &foreign_formats[i];
        }
    }
    return NULL;
}

bool foreign_recognises(const file_head *head)
{
    return by_content(head) != NULL;
}

static bool refuse_archive(reader *in, const archive *zip)
{
    const archive_entry *entries;
    size_t count = archive_entries(zip, &entries);
    if (archive_fault(zip)) {
        return reader_fail(in, "%s; what is left describes no capture", archive_fault(zip));
    }
    if (!count) {
        return reader_fail(in, "is an empty zip archive");
    }
    return reader_fail(in, "is a zip archive of other files, such as \"%s\": " UNPACK,
                       entries[count - 1].name);
}

bool foreign_refuse(reader *in, const file_head *head)
{
    const foreign_format *format = by_content(head);
    format = format ? format : by_name(in->path);
    if (format) {
        return reader_fail(in, "is %s: %s", format->what, format->advice);
    }
    if (head->zip) {
        return refuse_archive(in, head->zip);
    }
    if (bytes_fault(in->bytes)) {
        return reader_fail(in, "%s", bytes_fault(in->bytes));
    }
    return reader_fail(
        in,
        "unknown format: not sigrok .sr, DSView .dsl, VCD, FST, CSV, a Saleae .sal or binary "
        "export, scsimon's JSON or pcap%s",
        span_length(head->text)
            ? ""
            : ". For raw samples, give --format raw, --channels and --samplerate");
}
