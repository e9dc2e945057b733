/* The device's life, and what every command goes through before and after it runs. */
#include <stdlib.h>
#include <string.h>

#include "emulator/device/server.h"

enum {
    STATUS_GOOD = 0x00,
    STATUS_CHECK_CONDITION = 0x02,
    STATUS_INTERMEDIATE = 0x10,
    STATUS_RESERVATION_CONFLICT = 0x18
};
enum { REQUEST_SENSE = 0x03 };
enum { DEFAULT_DISK_BLOCKS = 0x200000, DEFAULT_CD_BLOCKS = 333000 };

enum {
    DISK = 0x01,
    CD = 0x02,
    CONTROLLER = 0x04,
    ANY = DISK | CD | CONTROLLER,
    ALWAYS = 0x08,    /* runs on an absent unit, and past a unit attention */
    READY = 0x10,     /* needs the medium */
    LOCAL = 0x20,     /* a controller answers it without a connection on its output side */
    UNRESERVED = 0x40 /* runs although another initiator has reserved the unit */
};

typedef struct {
    uint8_t opcode;
    uint8_t flags;
    void (*run)(device *self, task *job); /* NULL: there is nothing to do */
    /* Or NULL. The length of its data out; fails the task instead if the CDB is not acceptable. */
    size_t (*data_out_length)(const device *self, task *job);
} operation;

static void serve_request_sense(device *self, task *job);
static void serve_reserve(device *self, task *job);
static void serve_release(device *self, task *job);

/* clang-format off */
static const operation operations[] = {
    {0x00, ANY | READY, NULL},                            /* TEST UNIT READY */
    {0x01, DISK | CD | READY, NULL},                      /* REZERO UNIT */
    {REQUEST_SENSE, ANY | ALWAYS | LOCAL, serve_request_sense},
    {0x08, DISK | CD | READY, serve_read},
    {0x0a, DISK | READY, serve_write, server_write_length},
    {0x0b, DISK | CD | READY, serve_seek},
    {0x12, ANY | ALWAYS, serve_inquiry},
    {0x15, ANY | LOCAL, serve_mode_select, server_mode_select_length},
    {0x16, ANY, serve_reserve},
    {0x17, ANY | UNRESERVED, serve_release},
    {0x1a, ANY | LOCAL, serve_mode_sense},
    {0x1b, DISK | CD, serve_start_stop},
    {0x1d, ANY, NULL},                                    /* SEND DIAGNOSTIC */
    {0x1e, DISK | CD, serve_prevent_allow},
    {0x25, DISK | CD | READY, serve_read_capacity},
    {0x28, DISK | CD | READY, serve_read},
    {0x2a, DISK | READY, serve_write, server_write_length},
    {0x2b, DISK | CD | READY, serve_seek},
    {0x2e, DISK | READY, serve_write, server_write_length},        /* WRITE AND VERIFY */
    {0x2f, DISK | CD | READY, serve_verify},
    {0x35, DISK | CD | READY, NULL},                      /* SYNCHRONIZE CACHE */
    {0x43, CD | READY, serve_read_toc},
    {0x55, ANY | LOCAL, serve_mode_select, server_mode_select_length},
    {0x56, ANY, serve_reserve},
    {0x57, ANY | UNRESERVED, serve_release},
    {0x5a, ANY | LOCAL, serve_mode_sense},
    {0x88, DISK | READY, serve_read},
    {0x8a, DISK | READY, serve_write, server_write_length},
    {0x8f, DISK | READY, serve_verify},
    {0x91, DISK | READY, NULL},                           /* SYNCHRONIZE CACHE */
    {0x9e, DISK | READY, serve_read_capacity},
    {0xa0, ANY | ALWAYS | LOCAL, serve_report_luns},
    {0xa8, DISK | CD | READY, serve_read},
    {0xaa, DISK | READY, serve_write, server_write_length},
};
static const operation read_32 = {0x7f, DISK | READY, serve_read};
static const operation write_32 = {0x7f, DISK | READY, serve_write, server_write_length};
/* clang-format on */

device *device_new(uint64_t seed)
{
    device *self = calloc(1, sizeof *self);
    if (self) {
        self->settings.seed = seed;
        self->settings.luns = 1;
        self->settings.phys = 2;
        self->settings.version = SCS_UNKNOWN;
        strcpy(self->settings.vendor, "SCSISCOP");
        strcpy(self->settings.revision, "1.0");
    }
    return self;
}

void device_free(device *self)
{
    if (!self) {
        return;
    }
    for (size_t i = 0; i < self->unit_count; i++) {
        medium_close(&self->units[i].medium);
    }
    for (size_t i = 0; i < self->settings.image_count; i++) {
        free(self->settings.images[i]);
    }
    free(self->units);
    free(self->outputs);
    free(self);
}

uint32_t device_block_size(const device *self)
{
    if (self->settings.block_size) {
        return self->settings.block_size;
    }
    return self->settings.type == TYPE_CD ? 2048 : 512;
}

static bool load_medium(const device *self, unit *into, size_t index, problem *why)
{
    const device_settings *settings = &self->settings;
    into->medium = (medium){.seed = medium_mix(settings->seed) + index,
                            .blocks = settings->blocks,
                            .block_size = device_block_size(self),
                            .write_through = settings->write_through};
    if (index < settings->image_count) {
        return medium_open_image(&into->medium, settings->images[index], why);
    }
    if (settings->blocks == 0) {
        into->medium.blocks = into->type == TYPE_CD ? DEFAULT_CD_BLOCKS : DEFAULT_DISK_BLOCKS;
    }
    return true;
}

/* A controller is LUN 0; the units behind it and its volume sets follow, and they are disks. */
static bool make_units(device *self, problem *why)
{
    device_settings *settings = &self->settings;
    bool controller = settings->type == TYPE_CONTROLLER;
    if (!controller && settings->output_count + settings->volumes > 0) {
        return problem_set(why, "outputs and volumes need type = controller");
    }
    if (controller && settings->luns > 1) {
        return problem_set(why, "a controller's logical units come from outputs and volumes, "
                                "not from luns");
    }
    if (controller && settings->output_count == 0) {
        settings->outputs[settings->output_count++] = (device_connection){.bus = 1};
    }
    size_t media = controller ? settings->output_count + settings->volumes : settings->luns;
    if (!controller && media < settings->image_count) {
        media = settings->image_count;
    }
    if (media + controller > MAX_UNITS) {
        return problem_set(why, "a device has at most %d logical units", MAX_UNITS);
    }
    if (settings->image_count > media) {
        return problem_set(why, "there are more images than logical units");
    }
    self->units = calloc(media + controller, sizeof *self->units);
    if (!self->units) {
        return problem_set(why, "out of memory");
    }
    self->unit_count = media + controller;
    for (size_t i = 0; i < self->unit_count; i++) {
        unit *each = &self->units[i];
        each->type = controller && i > 0 ? TYPE_DISK : settings->type;
        each->volume = SCS_UNKNOWN;
        each->reserved_by = SCS_UNKNOWN;
        if (each->type != TYPE_CONTROLLER && !load_medium(self, each, i - controller, why)) {
            return false;
        }
    }
    return !controller || controller_attach(self) || problem_set(why, "out of memory");
}

static void restart(device *self, bool with_attention)
{
    mode_pages_restore(&self->port_pages);
    for (size_t i = 0; i < self->unit_count; i++) {
        unit *each = &self->units[i];
        mode_pages_restore(&each->pages);
        each->locked = false;
        each->reserved_by = SCS_UNKNOWN;
        memset(each->pending, 0, sizeof each->pending);
        memset(each->attention, with_attention ? ATTENTION_RESET : 0, sizeof each->attention);
    }
    controller_reset(self);
    mode_obey(self);
}

bool device_start(device *self, const scs_agreement *port, problem *why)
{
    self->port = *port;
    if (!make_units(self, why) || !mode_pages_build(self, why)) {
        return false;
    }
    restart(self, self->settings.attention == ATTEND_POWER_ON);
    return true;
}

void device_reset(device *self)
{
    restart(self, self->settings.attention != ATTEND_NEVER);
}

const uint8_t *device_disconnect_page(const device *self)
{
    return self->obeyed_page;
}

static task task_begin(const device *self, const device_request *request)
{
    task job = {.request = request, .initiator = INITIATOR_SLOTS - 1};
    if (request->initiator >= 0 && request->initiator < INITIATOR_SLOTS - 1) {
        job.initiator = (size_t)request->initiator;
    }
    for (size_t i = 0; i < request->cdb_length && i < sizeof job.cdb; i++) {
        job.cdb[i] = request->cdb[i];
    }
    if (request->lun < self->unit_count) {
        job.unit = &self->units[request->lun];
    } else if (request->lun > 0xffff) {
        job.unit = controller_unit_at(self, request->lun);
    }
    return job;
}

/* The length that the opcode's group gives a CDB, for the opcodes in the table. */
static size_t cdb_length(const task *job)
{
    static const uint8_t lengths[8] = {6, 10, 10, 32, 16, 12};
    return lengths[job->cdb[0] >> 5];
}

static const operation *operation_of(const task *job)
{
    if (job->request->cdb_length < cdb_length(job)) {
        return NULL;
    }
    if (job->cdb[0] == 0x7f) {
        uint64_t service_action = load_big(job->cdb + 8, 2);
        return service_action == 0x09 ? &read_32 : service_action == 0x0b ? &write_32 : NULL;
    }
    for (size_t i = 0; i < sizeof operations / sizeof operations[0]; i++) {
        if (operations[i].opcode == job->cdb[0]) {
            return &operations[i];
        }
    }
    return NULL;
}

/* The most urgent condition waiting for the task's initiator. */
static uint32_t attention_sense(const task *job)
{
    uint8_t conditions = job->unit->attention[job->initiator];
    if (conditions & ATTENTION_RESET) {
        return SENSE_RESET;
    }
    if (conditions & ATTENTION_MEDIUM) {
        return SENSE_MEDIUM_CHANGED;
    }
    return conditions ? SENSE_MODE_CHANGED : SENSE_NONE;
}

static void attention_reported(const task *job)
{
    uint8_t *conditions = &job->unit->attention[job->initiator];
    *conditions &= (uint8_t)(*conditions - 1);
}

/* Whether the command may run; if not, the task says why. Leaves the device as it is. */
static bool admit(task *job, const operation *what)
{
    const unit *to = job->unit;
    if (what && (what->flags & ALWAYS)) {
        return true;
    }
    if (!to) {
        return server_fail(job, SENSE_NO_SUCH_UNIT);
    }
    if (attention_sense(job)) {
        return server_fail(job, attention_sense(job));
    }
    unsigned type = to->type == TYPE_DISK ? DISK : to->type == TYPE_CD ? CD : CONTROLLER;
    if (!what || !(what->flags & type)) {
        return server_fail(job, SENSE_INVALID_OPCODE);
    }
    job->conflict = to->reserved_by != SCS_UNKNOWN && (size_t)to->reserved_by != job->initiator &&
                    !(what->flags & UNRESERVED);
    if (job->conflict) {
        return false;
    }
    if ((what->flags & READY) && (to->ejected || to->stopped)) {
        return server_fail(job, to->ejected ? SENSE_NO_MEDIUM : SENSE_STOPPED);
    }
    return true;
}

static void serve_reserve(device *self, task *job)
{
    (void)self;
    job->unit->reserved_by = (int)job->initiator;
}

/* Releasing another's reservation is not an error, and does nothing. */
static void serve_release(device *self, task *job)
{
    (void)self;
    if (job->unit->reserved_by == (int)job->initiator) {
        job->unit->reserved_by = SCS_UNKNOWN;
    }
}

static void serve_request_sense(device *self, task *job)
{
    sense what = {.code = SENSE_NO_SUCH_UNIT};
    if (job->unit) {
        what = job->unit->pending[job->initiator];
        if (what.code == SENSE_NONE) {
            what.code = attention_sense(job);
            attention_reported(job);
        }
    }
    uint8_t bytes[DEVICE_MAX_SENSE];
    size_t length = server_format_sense(&what, job->cdb[1] & 1, bytes);
    /* In SCSI-1 an allocation length of zero asks for four bytes. */
    bool old = self->settings.version == 0 || self->settings.version == 1;
    server_answer(self, job, bytes, length, job->cdb[4] == 0 && old ? 4 : job->cdb[4]);
}

static bool wants_descriptor_sense(unit *of)
{
    const mode_page *control = of ? mode_page_in(&of->pages, 0x0a, 0) : NULL;
    return control && (control->values[PAGE_CURRENT][2] & 0x04); /* D_SENSE */
}

/* Sense data waits for the initiator's next command, unless it goes out with the status. */
static void conclude(const task *job)
{
    device_reply *reply = job->reply;
    bool failed = job->sense.code != SENSE_NONE;
    if (job->unit && (failed || !job->request->was_queued || job->cdb[0] == REQUEST_SENSE)) {
        job->unit->pending[job->initiator] = job->request->autosense ? (sense){0} : job->sense;
    }
    if (failed) {
        reply->status = STATUS_CHECK_CONDITION;
        if (job->request->autosense) {
            reply->sense_length =
                server_format_sense(&job->sense, wants_descriptor_sense(job->unit), reply->sense);
        }
    } else if (job->conflict) {
        reply->status = STATUS_RESERVATION_CONFLICT;
    } else {
        uint8_t control = job->cdb[job->cdb[0] == 0x7f ? 1 : cdb_length(job) - 1];
        reply->status = control & 1 ? STATUS_INTERMEDIATE : STATUS_GOOD;
    }
}

size_t device_data_out_length(const device *self, const device_request *request)
{
    task job = task_begin(self, request);
    const operation *what = operation_of(&job);
    return admit(&job, what) && what && what->data_out_length ? what->data_out_length(self, &job)
                                                              : 0;
}

static void perform(device *self, task *job, const operation *what)
{
    size_t wanted = what->data_out_length ? what->data_out_length(self, job) : 0;
    if (job->sense.code != SENSE_NONE) {
        return;
    }
    if (job->data_out_length < wanted) {
        server_fail(job, SENSE_DATA_PHASE_ERROR);
        return;
    }
    job->data_out_length = wanted;
    if (job->unit && job->unit->output && !(what->flags & LOCAL)) {
        controller_connect(self, job->unit);
    }
    if (what->run) {
        what->run(self, job);
    }
}

bool device_execute(device *self, const device_request *request, const uint8_t *data_out,
                    size_t data_out_length, device_reply *reply)
{
    *reply = (device_reply){0};
    self->connected = false;
    task job = task_begin(self, request);
    job.data_out = data_out;
    job.data_out_length = data_out_length;
    job.reply = reply;
    const operation *what = operation_of(&job);
    if (admit(&job, what) && what) {
        perform(self, &job, what);
    } else if (job.unit && attention_sense(&job)) {
        attention_reported(&job);
    }
    conclude(&job);
    return !job.out_of_memory;
}

void device_fail(device *self, const device_request *request, uint8_t key, uint8_t asc,
                 uint8_t ascq, device_reply *reply)
{
    *reply = (device_reply){0};
    task job = task_begin(self, request);
    job.reply = reply;
    server_fail(&job, (uint32_t)key << 16 | (uint32_t)asc << 8 | ascq);
    if (job.sense.code != SENSE_NONE) {
        conclude(&job);
    }
    reply->status = STATUS_CHECK_CONDITION;
}
