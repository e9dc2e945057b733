#include "reports/image.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "os/files.h"
#include "reports/ranges.h"
#include "reports/words.h"
#include "scsiscope/commands.h"

/* The largest file that ext4 holds, less a block. */
#define MAX_IMAGE_BYTES (((uint64_t)1 << 44) - IMAGE_MAX_BLOCK_SIZE)

enum { MAX_UNITS = 256, SHOWN_RANGES = 8 };

typedef enum { FAILED, SUSPECT, UNRECORDED, MISFIT, TOO_FAR, UNADDRESSED, REASONS } reason;

static const char *const reasons[REASONS] = {
    "did not end with GOOD",
    "had doubtful bytes, as decode shows",
    "had data that was not all recorded or kept",
    "did not move the CDB's count of blocks (see --block-size)",
    "lay past 16 TiB",
    "went to an unknown target or LUN",
};

typedef struct {
    int target;
    int64_t lun;
    uint64_t capacity; /* in blocks; 0 if unknown */
    uint64_t transfers;
} medium_seen;

/* How often something happened, and in which command first. */
typedef struct {
    uint64_t count;
    uint64_t first;
} tally;

struct image_builder {
    int file;
    image_options options;
    medium_seen units[MAX_UNITS];
    size_t unit_count;
    const medium_seen *chosen;
    bool ambiguous;
    bool lacks_upper_byte;
    int error; /* an errno */
    uint32_t block_size;
    bool block_size_inferred;
    uint64_t end; /* past the last block ever stored */
    range_set known;
    uint64_t reads;
    uint64_t writes;
    tally left_out[REASONS];
    tally disagreements;
    tally medium_changes;
    tally erasures;
    tally doubts; /* suspect commands that may have changed any block */
    uint8_t block[IMAGE_MAX_BLOCK_SIZE];
};

image_builder *image_new(int file, const image_options *options)
{
    image_builder *self = calloc(1, sizeof *self);
    if (self) {
        self->file = file;
        self->options = *options;
        self->block_size = options->block_size;
    }
    return self;
}

void image_free(image_builder *self)
{
    if (self) {
        range_set_clear(&self->known);
        free(self);
    }
}

static void count(tally *what, const scs_command *command)
{
    if (what->count++ == 0) {
        what->first = command->number;
    }
}

static medium_seen *unit_of(image_builder *self, const scs_command *command)
{
    for (size_t i = 0; i < self->unit_count; i++) {
        if (self->units[i].target == command->target && self->units[i].lun == command->lun) {
            return &self->units[i];
        }
    }
    if (self->unit_count == MAX_UNITS) {
        return NULL;
    }
    self->units[self->unit_count] = (medium_seen){command->target, command->lun};
    return &self->units[self->unit_count++];
}

static bool is_addressed(const medium_seen *unit)
{
    return unit->target != SCS_UNKNOWN && unit->lun != SCS_UNKNOWN;
}

static void start_again(image_builder *self)
{
    range_set_clear(&self->known);
    self->error = ftruncate(self->file, 0) != 0 ? errno : self->error;
    self->block_size = self->options.block_size;
    self->end = self->reads = self->writes = 0;
    memset(self->left_out, 0, sizeof self->left_out);
    self->disagreements = self->medium_changes = self->erasures = self->doubts = (tally){0};
}

/*
 * Whether a transfer with this unit belongs in the image. A recording may begin after a selection;
 * its first transfer then has no address, and is good only if no other has one.
 */
static bool choose(image_builder *self, const medium_seen *unit, const scs_command *command)
{
    const image_options *options = &self->options;
    if ((options->target != SCS_UNKNOWN && options->target != unit->target) ||
        (options->lun != SCS_UNKNOWN && options->lun != unit->lun)) {
        return false;
    }
    if (self->chosen && !is_addressed(self->chosen) && is_addressed(unit)) {
        tally before = {self->chosen->transfers, self->left_out[UNADDRESSED].first};
        start_again(self);
        self->left_out[UNADDRESSED] = before;
        self->chosen = NULL;
    }
    if (!self->chosen) {
        self->chosen = unit;
        if (!is_addressed(unit)) {
            self->left_out[UNADDRESSED].first = command->number;
        }
    }
    if (unit != self->chosen && is_addressed(self->chosen) && !is_addressed(unit)) {
        count(&self->left_out[UNADDRESSED], command);
    } else if (unit != self->chosen) {
        self->ambiguous = true;
    }
    return unit == self->chosen && !self->ambiguous;
}

static bool is_usual_block_size(uint64_t size)
{
    static const uint16_t others[] = {520, 524, 528, 532, 2052, 2056, 2336, 2340, 2352, 2448};
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        if (size == others[i]) {
            return true;
        }
    }
    return size >= 128 && size <= IMAGE_MAX_BLOCK_SIZE && (size & (size - 1)) == 0;
}

static bool fits(image_builder *self, const scs_command *command, uint64_t length, uint64_t blocks)
{
    uint64_t size = length / blocks;
    bool stated = command->block_size == size && size <= IMAGE_MAX_BLOCK_SIZE;
    if (self->block_size == 0 && length % blocks == 0 &&
        (command->block_size ? stated : is_usual_block_size(size))) {
        self->block_size = (uint32_t)size;
        self->block_size_inferred = !stated;
    }
    return self->block_size > 0 && length == blocks * self->block_size;
}

/* REASONS if there is nothing wrong with it. */
static reason fault_of(image_builder *self, const scs_command *command, const scs_cdb_info *cdb,
                       const scs_buffer *data)
{
    if (command->data_suspect) {
        return SUSPECT;
    }
    if (!scs_command_succeeded(command)) {
        return FAILED;
    }
    if (data->kept < data->length ||
        (self->lacks_upper_byte && command->agreement.width_exponent > 0)) {
        return UNRECORDED;
    }
    if (!fits(self, command, data->length, cdb->length)) {
        return MISFIT;
    }
    uint64_t most = MAX_IMAGE_BYTES / self->block_size;
    return cdb->lba > most || cdb->length > most - cdb->lba ? TOO_FAR : REASONS;
}

/* The blocks were changed in a way that the trace does not show. */
static void forget(void *context, uint64_t lba, uint64_t blocks)
{
    image_builder *self = context;
    if (lba >= self->end || blocks == 0) {
        return;
    }
    blocks = lesser(blocks, self->end - lba);
    if (!range_set_remove(&self->known, (block_range){lba, lba + blocks})) {
        self->error = ENOMEM;
    }
    /* Where holes cannot be punched the old bytes stay, and only the list disowns them. */
    os_punch_hole(self->file, lba * self->block_size, blocks * self->block_size);
}

static bool disagrees(image_builder *self, const scs_cdb_info *cdb, const uint8_t *bytes)
{
    size_t size = self->block_size;
    for (uint64_t i = 0; i < cdb->length; i++) {
        if (range_set_has(&self->known, cdb->lba + i) &&
            pread(self->file, self->block, size, (off_t)((cdb->lba + i) * size)) == (ssize_t)size &&
            memcmp(self->block, bytes + i * size, size) != 0) {
            return true;
        }
    }
    return false;
}

static void store(image_builder *self, const scs_cdb_info *cdb, const scs_buffer *data)
{
    for (size_t done = 0; done < data->kept;) {
        ssize_t put = pwrite(self->file, data->bytes + done, data->kept - done,
                             (off_t)(cdb->lba * self->block_size + done));
        if (put <= 0) {
            self->error = put < 0 ? errno : EIO;
            return;
        }
        done += (size_t)put;
    }
    self->end = greater(self->end, cdb->lba + cdb->length);
    if (!range_set_add(&self->known, (block_range){cdb->lba, cdb->lba + cdb->length})) {
        self->error = ENOMEM;
    }
}

static void take_transfer(image_builder *self, const scs_command *command, const scs_cdb_info *cdb)
{
    bool reads = cdb->movement == SCS_MOVES_IN;
    const scs_buffer *data = reads ? &command->data_in : &command->data_out;
    reason fault = fault_of(self, command, cdb, data);
    if (fault != REASONS) {
        count(&self->left_out[fault], command);
        if (!reads && data->length > 0) {
            forget(self, cdb->lba, cdb->length);
        }
        return;
    }
    if (reads && disagrees(self, cdb, data->bytes)) {
        count(&self->disagreements, command);
    }
    store(self, cdb, data);
    self->reads += reads;
    self->writes += !reads;
}

static void take_erasure(image_builder *self, const scs_command *command)
{
    uint64_t before = self->known.blocks;
    scs_command_erasures(command, forget, self);
    if (self->known.blocks < before) {
        count(&self->erasures, command);
    }
}

static void note_capacity(medium_seen *unit, const scs_command *command, const scs_request *request)
{
    uint64_t last = 0;
    if (request->does == SCS_DOES_READ_CAPACITY && scs_command_succeeded(command) &&
        !command->data_suspect && !scs_request_field(request, "pmi") &&
        scs_command_field(command, "returned_logical_block_address", &last) && last != UINT32_MAX) {
        unit->capacity = last + 1;
    }
}

static bool reports_new_medium(const scs_command *command, const scs_request *request)
{
    scs_sense_info sense = request->does == SCS_DOES_REQUEST_SENSE
                               ? scs_sense_parse(command->data_in.bytes, command->data_in.kept)
                               : scs_sense_parse(command->sense, command->sense_length);
    return sense.valid && sense.has_code && sense.asc == 0x28;
}

void image_record(void *context, const scs_record *record, uint64_t epoch_ns)
{
    (void)epoch_ns;
    image_builder *self = context;
    self->lacks_upper_byte |= (record->flags & SCS_RECORD_NO_UPPER) != 0;
}

void image_event(void *context, const scs_event *event)
{
    image_builder *self = context;
    const scs_command *command = event->command;
    if (event->type == SCS_EVENT_COMMAND && command->data_suspect && command->data_out.length > 0 &&
        self->known.blocks > 0) {
        count(&self->doubts, command);
    }
    if (event->type != SCS_EVENT_COMMAND || self->error || command->cdb_length == 0 ||
        command->cdb_length < scs_cdb_length(command->cdb, command->cdb_length)) {
        return;
    }
    medium_seen *unit = unit_of(self, command);
    if (!unit) {
        return;
    }
    scs_request request = scs_request_of(command);
    if (request.info.is_block_io && request.info.length > 0) {
        unit->transfers++;
        /* Its very address may be wrong, so it is no reason to ask for a choice. */
        if (command->data_suspect && unit != self->chosen) {
            count(&self->left_out[SUSPECT], command);
        } else if (choose(self, unit, command)) {
            take_transfer(self, command, &request.info);
        }
        return;
    }
    note_capacity(unit, command, &request);
    if (unit == self->chosen && self->known.blocks > 0) {
        if (!command->data_suspect) {
            take_erasure(self, command);
        }
        if (reports_new_medium(command, &request)) {
            count(&self->medium_changes, command);
        }
    }
}

static bool fail_to_choose(const image_builder *self, const char *trace_name, problem *why)
{
    char units[1024];
    text_line line = text_begin(units, sizeof units);
    for (const medium_seen *unit = self->units; unit < self->units + self->unit_count; unit++) {
        if (unit->transfers > 0) {
            text_add(&line, "%starget %s LUN %s (%s)", line.used ? ", " : "", ID_TEXT(unit->target),
                     LUN_TEXT(unit->lun), COUNT_TEXT(unit->transfers, "transfer"));
        }
    }
    if (line.used == 0) {
        return problem_set(why,
                           "%s: no block is read or written in this trace; --command saves "
                           "the data of any command",
                           trace_name);
    }
    return problem_set(why, "%s: %s; choose with --target and --lun from: %s", trace_name,
                       self->ambiguous ? "it shows more than one medium"
                                       : "no block is read or written there",
                       units);
}

static void add_left_out(const image_builder *self, text_line *line, const char *separator)
{
    for (size_t i = 0; i < REASONS; i++) {
        const tally *each = &self->left_out[i];
        if (each->count > 0) {
            text_add(line, "%s%s %s (%scommand %" PRIu64 ")", separator,
                     COUNT_TEXT(each->count, "transfer"), reasons[i],
                     each->count > 1 ? "first " : "", each->first);
        }
    }
}

static uint64_t image_blocks(const image_builder *self)
{
    uint64_t capacity = self->chosen->capacity;
    return capacity <= MAX_IMAGE_BYTES / self->block_size ? greater(capacity, self->end)
                                                          : self->end;
}

bool image_finish(image_builder *self, const char *trace_name, const char *image_name, problem *why)
{
    if (self->chosen ? self->ambiguous : self->left_out[SUSPECT].count == 0) {
        return fail_to_choose(self, trace_name, why);
    }
    if (!self->chosen || (!self->error && self->known.blocks == 0)) {
        char causes[1024];
        text_line line = text_begin(causes, sizeof causes);
        add_left_out(self, &line, "; ");
        return problem_set(why,
                           "%s: no block is known for certain%s; --command saves a command's "
                           "data as it was seen",
                           trace_name, causes);
    }
    if (!self->error &&
        ftruncate(self->file, (off_t)(image_blocks(self) * self->block_size)) != 0) {
        self->error = errno;
    }
    return !self->error ||
           problem_set(why, "%s: cannot write: %s", image_name, strerror(self->error));
}

static void list_range(void *context, block_range range)
{
    fprintf(context, "%" PRIu64 " %" PRIu64 "\n", range.first, range.end - range.first);
}

void image_write_list(const image_builder *self, FILE *out)
{
    fprintf(out, "# Known blocks of target %s LUN %s, %" PRIu32 " bytes each\n# first count\n",
            ID_TEXT(self->chosen->target), LUN_TEXT(self->chosen->lun), self->block_size);
    range_set_each(&self->known, list_range, out);
}

typedef struct {
    FILE *out;
    unsigned count;
} range_line;

static void show_range(void *context, block_range range)
{
    range_line *line = context;
    if (line->count++ < SHOWN_RANGES) {
        fprintf(line->out, "%s%" PRIu64, line->count > 1 ? ", " : "", range.first);
        if (range.end - range.first > 1) {
            fprintf(line->out, "-%" PRIu64, range.end - 1);
        }
    }
}

static void caution(FILE *out, const tally *what, const char *noun, const char *text)
{
    if (what->count > 0) {
        fprintf(out, "Caution:  %s %s (%scommand %" PRIu64 ")\n", COUNT_TEXT(what->count, noun),
                text, what->count > 1 ? "first " : "", what->first);
    }
}

void image_write_summary(const image_builder *self, FILE *out)
{
    const medium_seen *unit = self->chosen;
    uint64_t blocks = image_blocks(self);
    fprintf(out, "Medium:   target %s LUN %s, %" PRIu32 "-byte blocks%s\n", ID_TEXT(unit->target),
            LUN_TEXT(unit->lun), self->block_size,
            self->block_size_inferred ? " (going by the length of a transfer)" : "");
    fprintf(out, "Image:    %s, %s, %s\n", COUNT_TEXT(blocks, "block"),
            BYTES_TEXT(blocks * self->block_size),
            blocks == unit->capacity ? "as READ CAPACITY gave" : "up to the last one seen");
    fprintf(out, "Known:    %s from %s and %s: ", COUNT_TEXT(self->known.blocks, "block"),
            COUNT_TEXT(self->reads, "read"), COUNT_TEXT(self->writes, "write"));
    range_set_each(&self->known, show_range, &(range_line){out});
    if (self->known.ranges > SHOWN_RANGES) {
        fprintf(out, " and %s", COUNT_TEXT(self->known.ranges - SHOWN_RANGES, "more range"));
    }
    char causes[1024];
    text_line line = text_begin(causes, sizeof causes);
    add_left_out(self, &line, "\nLeft out: ");
    fprintf(out, "%s\n", causes);
    caution(out, &self->disagreements, "read", "disagreed with known blocks, and replaced them");
    caution(out, &self->medium_changes, "command",
            "reported a new medium, so the image may mix two");
    caution(out, &self->doubts, "suspect command", "sent data, so known blocks may be stale");
    caution(out, &self->erasures, "command", "erased known blocks");
}
