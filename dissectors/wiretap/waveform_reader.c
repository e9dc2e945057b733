/*
 * A wiretap plugin: opens a logic analyzer's file as the packets that `scsiscope decode -w` would
 * write. A waveform can only be decoded from its start, so for random access the packets are kept
 * in a temporary file, and a packet's offset is its place there.
 */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "compat.h"

#include "formats/pcap_framing.h"
#include "formats/trace.h"

PLUGIN_IDENTITY(WS_PLUGIN_DESC_FILE_TYPE)

#define DESCRIPTION "Logic analyzer capture of a SCSI bus"
#define EXTENSIONS "sr;dsl;vcd"
#define HEAD_SIZE 65536

/* Comes before each packed record, in `pending` and in the temporary file. */
typedef struct {
    uint64_t time_ns;
    uint64_t size;
} entry;

typedef struct {
    wtap *wth;
    trace *trace;
    trace_state state;
    problem why;
    char *path;            /* as the trace was opened */
    GByteArray *pending;   /* the entries of the last step */
    size_t taken;          /* how much of `pending` has been read */
    int64_t pending_start; /* the offset of its first entry */
    int spool;             /* -1 without random access */
    int64_t file_size;     /* 0 if the progress cannot be shown */
} reader;

static int file_type;
/* By their wtap: wtap_find_tail() cannot find `priv` again once a file is taken. */
static GHashTable *readers;

static reader *reader_of(wtap *wth)
{
    return g_hash_table_lookup(readers, wth);
}

/* Wireshark names the file itself, and has no --map. */
static char *explanation(const reader *self)
{
    const char *text = self->why.text;
    size_t length = strlen(self->path);
    if (strncmp(text, self->path, length) == 0 && strncmp(text + length, ": ", 2) == 0) {
        text += length + 2;
    }
    return g_strconcat("scsiscope: ", text,
                       strstr(text, "--map") ? "; here, set SCSISCOPE_MAP in place of --map" : "",
                       NULL);
}

static bool write_all(int fd, const uint8_t *bytes, size_t size, int *err)
{
    while (size > 0) {
        ssize_t written = write(fd, bytes, size);
        if (written < 0 && errno != EINTR) {
            *err = errno;
            return false;
        }
        bytes += MAX(written, 0);
        size -= (size_t)MAX(written, 0);
    }
    return true;
}

/* A temporary file without a name, or -1. */
static int open_scratch(int *err)
{
    char *path = g_build_filename(g_get_tmp_dir(), "scsiscope-XXXXXX", NULL);
    int fd = g_mkstemp(path);
    if (fd < 0) {
        *err = errno;
    } else {
        unlink(path);
    }
    g_free(path);
    return fd;
}

static void on_record(void *context, const scs_record *record)
{
    reader *self = context;
    entry head = {record->time_ps / SCS_NS, scs_record_pack(record, NULL, 0)};
    g_byte_array_append(self->pending, (const uint8_t *)&head, sizeof head);
    unsigned at = self->pending->len;
    g_byte_array_set_size(self->pending, at + (unsigned)head.size);
    scs_record_pack(record, self->pending->data + at, head.size);
}

/* Wireshark's progress bar shows the position of its own handle of the file. */
static void show_progress(const reader *self)
{
    double part = source_progress(trace_source(self->trace));
    int ignored = 0;
    if (part > 0 && self->file_size > 0) {
        file_seek(((wtap_head *)self->wth)->fh, (int64_t)(part * (double)self->file_size), SEEK_SET,
                  &ignored);
    }
}

/* Decodes until there is an entry to take or the trace ends. False if the disk is full. */
static bool refill(reader *self, int *err)
{
    if (self->taken < self->pending->len) {
        return true;
    }
    self->pending_start += self->pending->len;
    self->taken = 0;
    g_byte_array_set_size(self->pending, 0);
    while (self->pending->len == 0 && self->state == TRACE_MORE) {
        self->state = trace_step(self->trace, &self->why);
    }
    if (self->spool < 0) {
        return true;
    }
    show_progress(self);
    return write_all(self->spool, self->pending->data, self->pending->len, err);
}

/* Fills in all of a packet but its record, and returns where that goes. */
static uint8_t *make_packet(const entry *head, PACKET_PARAMETERS)
{
    size_t size = FRAMING_SIZE + head->size;
    packet_begin(rec, WTAP_ENCAP_WIRESHARK_UPPER_PDU);
    rec->presence_flags = WTAP_HAS_TS;
    rec->ts.secs = (time_t)(head->time_ns / 1000000000);
    rec->ts.nsecs = (int)(head->time_ns % 1000000000);
    rec->rec_header.packet_header.caplen = (uint32_t)size;
    rec->rec_header.packet_header.len = (uint32_t)size;

    ws_buffer_clean(PACKET_BUFFER);
    ws_buffer_assure_space(PACKET_BUFFER, size);
    uint8_t *bytes = ws_buffer_start_ptr(PACKET_BUFFER);
    ws_buffer_increase_length(PACKET_BUFFER, size);
    memcpy(bytes, FRAMING_BYTES, FRAMING_SIZE);
    return bytes + FRAMING_SIZE;
}

static host_bool read_next(wtap *wth, PACKET_PARAMETERS, int *err, char **err_info, int64_t *offset)
{
    reader *self = reader_of(wth);
    if (!refill(self, err)) {
        return false;
    }
    if (self->pending->len == 0) {
        if (self->state != TRACE_END) {
            *err = WTAP_ERR_BAD_FILE;
            *err_info = explanation(self);
        }
        return false;
    }
    entry head;
    const uint8_t *next = self->pending->data + self->taken;
    memcpy(&head, next, sizeof head);
    memcpy(make_packet(&head, PACKET_ARGUMENTS), next + sizeof head, head.size);
    *offset = self->pending_start + (int64_t)self->taken;
    self->taken += sizeof head + head.size;
    return true;
}

static host_bool read_at(wtap *wth, int64_t offset, PACKET_PARAMETERS, int *err,
                         char **err_info G_GNUC_UNUSED)
{
    const reader *self = reader_of(wth);
    entry head;
    if (pread(self->spool, &head, sizeof head, offset) != sizeof head ||
        head.size > SCS_RECORD_MAX_PACKED ||
        pread(self->spool, make_packet(&head, PACKET_ARGUMENTS), head.size,
              offset + (int64_t)sizeof head) != (ssize_t)head.size) {
        *err = WTAP_ERR_SHORT_READ;
        return false;
    }
    return true;
}

static void close_reader(wtap *wth)
{
    reader *self = reader_of(wth);
    g_hash_table_remove(readers, wth);
    if (self->trace) {
        trace_close(self->trace);
    }
    if (self->spool >= 0) {
        close(self->spool);
    }
    g_byte_array_free(self->pending, true);
    g_free(self->path);
    g_free(self);
}

/* A pipe, or a file that wiretap inflates: its bytes cannot be had by its path. */
static bool is_stream(wtap *wth, const char *path)
{
    const wtap_head *head = (wtap_head *)wth;
    return head->ispipe || strcmp(path, "-") == 0 || file_iscompressed(head->fh);
}

/* Returns a path for a copy of the stream, good while *fd is open. */
static char *copy_stream(FILE_T stream, const uint8_t *head, int length, int *fd, int *err,
                         char **err_info)
{
    *fd = open_scratch(err);
    bool ok = *fd >= 0 && write_all(*fd, head, (size_t)length, err);
    uint8_t piece[16384];
    while (ok && (length = file_read(piece, sizeof piece, stream)) > 0) {
        ok = write_all(*fd, piece, (size_t)length, err);
    }
    if (ok && length < 0 && (*err = file_error(stream, err_info)) == WTAP_ERR_SHORT_READ) {
        *err = 0; /* the waveform's own reader will say where it is cut */
    }
    return *err == 0 ? g_strdup_printf("/dev/fd/%d", *fd) : NULL;
}

static const char *setting(const char *variable)
{
    const char *value = g_getenv(variable);
    return value && value[0] ? value : NULL;
}

static bool open_trace(reader *self, const char *path, const uint8_t *head, int length, int *err,
                       char **err_info)
{
    FILE_T stream = ((wtap_head *)self->wth)->fh;
    int copy = -1;
    if (is_stream(self->wth, path)) {
        self->path = copy_stream(stream, head, length, &copy, err, err_info);
    } else {
        self->path = g_strdup(path);
        self->file_size = wtap_file_size(self->wth, err);
    }
    if (self->path) {
        trace_options options = {.map = setting("SCSISCOPE_MAP"),
                                 .polarity = setting("SCSISCOPE_POLARITY")};
        self->trace = trace_open(self->path, &options, on_record, self, &self->why);
    }
    if (copy >= 0) {
        close(copy);
    }
    return self->path != NULL;
}

/* Reads up to the first record, so that a file without the needed lines is refused at once. */
static bool start(reader *self, int *err, char **err_info)
{
    if (self->trace && ((wtap_head *)self->wth)->random_fh &&
        (self->spool = open_scratch(err)) < 0) {
        return false;
    }
    if (self->trace && !refill(self, err)) {
        return false;
    }
    if (!self->trace || (self->pending->len == 0 && self->state == TRACE_FAILED)) {
        *err = WTAP_ERR_UNSUPPORTED;
        *err_info = explanation(self);
        return false;
    }
    const char *assumed = trace_assumptions(self->trace);
    if (assumed && assumed[0]) {
        char *comment = g_strchomp(g_utf8_make_valid(assumed, -1));
        wtap_block_add_string_option(wtap_file_get_shb(self->wth, 0), OPT_COMMENT, comment,
                                     strlen(comment));
        g_free(comment);
    }
    return true;
}

static void take_file(wtap *wth, wtap_tail *tail)
{
    ((wtap_head *)wth)->file_type_subtype = file_type;
    ((wtap_head *)wth)->snapshot_length = 0;
    tail->subtype_read = read_next;
    tail->subtype_seek_read = read_at;
    tail->subtype_close = close_reader;
    tail->file_encap = WTAP_ENCAP_WIRESHARK_UPPER_PDU;
    tail->file_tsprec = WTAP_TSPREC_NSEC;
    wtap_add_generated_idb(wth);
}

static wtap_open_return_val open_waveform(wtap *wth, const uint8_t *head, int length, int *err,
                                          char **err_info)
{
    wtap_tail *tail = wtap_find_tail(wth);
    if (!tail) {
        *err = WTAP_ERR_UNSUPPORTED;
        *err_info = g_strdup("scsiscope: this release of Wireshark needs the capture converted "
                             "with: scsiscope decode FILE -w OUT.pcap");
        return WTAP_OPEN_ERROR;
    }
    reader *self = g_new0(reader, 1);
    self->wth = wth;
    self->pending = g_byte_array_new();
    self->spool = -1;
    g_hash_table_insert(readers, wth, self);
    *err = 0;
    if (!open_trace(self, tail->pathname, head, length, err, err_info) ||
        !start(self, err, err_info)) {
        close_reader(wth);
        return WTAP_OPEN_ERROR;
    }
    take_file(wth, tail);
    return WTAP_OPEN_MINE;
}

/* A zip archive's directory is at its end, so its first bytes may not tell. */
static bool is_waveform_archive(wtap *wth, const uint8_t *head, int length)
{
    const wtap_tail *tail = wtap_find_tail(wth);
    if (length < 4 || memcmp(head, "PK\3\4", 4) != 0 || !tail || is_stream(wth, tail->pathname)) {
        return false;
    }
    problem why;
    source *opened = source_open(tail->pathname, NULL, &why);
    if (opened) {
        source_close(opened);
    }
    return opened != NULL;
}

static wtap_open_return_val open_file(wtap *wth, int *err, char **err_info)
{
    FILE_T stream = ((wtap_head *)wth)->fh;
    /* What is read from a pipe is lost to the next reader: go on only for VCD or zip. */
    if (((wtap_head *)wth)->ispipe && file_peekc(stream) != '$' && file_peekc(stream) != 'P') {
        return WTAP_OPEN_NOT_MINE;
    }
    uint8_t *head = g_malloc(HEAD_SIZE);
    int length = file_read(head, HEAD_SIZE, stream);
    wtap_open_return_val result = WTAP_OPEN_NOT_MINE;
    if (length > 0 &&
        (source_recognises(head, (size_t)length) || is_waveform_archive(wth, head, length))) {
        result = open_waveform(wth, head, length, err, err_info);
    }
    g_free(head);
    return result;
}

static void register_reader(void)
{
    static const struct supported_block_type blocks[] = {
        {WTAP_BLOCK_PACKET, MULTIPLE_BLOCKS_SUPPORTED, NO_OPTIONS_SUPPORTED}};
    static const struct file_type_subtype_info type = {.description = DESCRIPTION,
                                                       .name = "scsiscope",
                                                       .num_supported_blocks = G_N_ELEMENTS(blocks),
                                                       .supported_blocks = blocks};
    static const struct file_extension_info extensions = {DESCRIPTION, true, EXTENSIONS};
    /* After the formats with a magic number, before the heuristics, some of which take any text. */
    static struct open_info opener = {DESCRIPTION, OPEN_INFO_MAGIC, open_file, EXTENSIONS};

    readers = g_hash_table_new(NULL, NULL);
    file_type = wtap_register_file_type_subtype(&type);
    wtap_register_file_type_extension(&extensions);
    wtap_register_open_info(&opener, false);
}

void plugin_register(void)
{
    static const wtap_plugin plugin = {register_reader};
    if (plugin_is_first("scsiscope wiretap plugin")) {
        wtap_register_plugin(&plugin);
    }
}
