#include "emulator/replay/session.h"

#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "scsiscope/analyzer.h"
#include "scsiscope/payload.h"

enum {
    FLAG_STATUS = 0x01,
    FLAG_UNDERFLOW = 0x02,
    FLAG_WRITE = 0x20,
    EXTENDED_CDB = 1,
    BASIC_CDB = 16
};

typedef struct {
    uint64_t offset; /* in the command's data */
    size_t start;    /* in `received` */
    size_t length;
} piece;

/* The data of one direction, in the order in which it came. */
typedef struct {
    byte_run received;
    byte_run pieces;
} transfer;

struct open_task {
    uint32_t tag;
    size_t entry; /* in the log */
    uint64_t expected_length;
    uint64_t losses_before;
    bool writes;
    transfer in;
    transfer out;
};

emulator_command *command_log_entries(const command_log *log, size_t *count)
{
    *count = log->commands.length / sizeof(emulator_command);
    return (emulator_command *)(void *)log->commands.bytes;
}

static void free_command(const emulator_command *command)
{
    free((void *)command->cdb);
    free((void *)command->data_in);
    free((void *)command->data_out);
    free((void *)command->sense);
}

void command_log_compact(command_log *log)
{
    size_t count = 0;
    size_t kept = 0;
    emulator_command *entries = command_log_entries(log, &count);
    for (size_t i = 0; i < count; i++) {
        if (entries[i].status == SCS_UNKNOWN) {
            free_command(&entries[i]);
        } else {
            entries[kept++] = entries[i];
        }
    }
    log->commands.length = kept * sizeof *entries;
}

void command_log_free(command_log *log)
{
    size_t count = 0;
    emulator_command *entries = command_log_entries(log, &count);
    for (size_t i = 0; i < count; i++) {
        free_command(&entries[i]);
    }
    free(entries);
}

static uint8_t *copy_of(command_log *log, const uint8_t *bytes, size_t length)
{
    byte_run copy = {0};
    log->out_of_memory |= !byte_run_add(&copy, bytes, length);
    return copy.bytes;
}

static void transfer_add(command_log *log, transfer *to, uint64_t offset, const iscsi_pdu *pdu)
{
    piece next = {offset, to->received.length, pdu->data_length};
    log->data_bytes += pdu->data_length;
    if (pdu->data_length > 0 && (!byte_run_add(&to->received, pdu->data, pdu->data_length) ||
                                 !byte_run_add(&to->pieces, &next, sizeof next))) {
        log->out_of_memory = true;
    }
}

static int by_offset(const void *first, const void *second)
{
    const piece *a = first;
    const piece *b = second;
    return a->offset != b->offset ? (a->offset < b->offset ? -1 : 1)
                                  : (a->start < b->start ? -1 : 1);
}

/* Puts the pieces in their places. False if there is a hole between them. */
static bool transfer_join(command_log *log, transfer *from, const uint8_t **bytes, size_t *length)
{
    piece *pieces = (piece *)(void *)from->pieces.bytes;
    size_t count = from->pieces.length / sizeof *pieces;
    if (count == 0) {
        return true;
    }
    qsort(pieces, count, sizeof *pieces, by_offset);
    uint8_t *joined = malloc(from->received.length);
    log->out_of_memory |= !joined;
    *bytes = joined;
    for (size_t i = 0; i < count; i++) {
        if (!joined || pieces[i].offset > *length) {
            return false;
        }
        memcpy(joined + pieces[i].offset, from->received.bytes + pieces[i].start, pieces[i].length);
        *length = greater(*length, pieces[i].offset + pieces[i].length);
    }
    return true;
}

static void close_task(iscsi_session *self, open_task *task)
{
    free(task->in.received.bytes);
    free(task->in.pieces.bytes);
    free(task->out.received.bytes);
    free(task->out.pieces.bytes);
    self->open_count--;
    memmove(task, task + 1, (size_t)(self->open + self->open_count - task) * sizeof *task);
}

static open_task *task_tagged(const iscsi_session *self, uint32_t tag)
{
    for (size_t i = 0; i < self->open_count; i++) {
        if (self->open[i].tag == tag) {
            return &self->open[i];
        }
    }
    return NULL;
}

/* Single-level LUNs as their number, others as their first four bytes. */
static unsigned lun_in(const uint8_t *field)
{
    bool single = load_big(field + 2, 6) == 0 && (field[0] & 0xbf) == 0;
    return single ? field[1] : (unsigned)load_big(field, 4);
}

/* iSCSI pads each CDB to 16 bytes. A vendor's is taken to end where the zeros begin. */
static size_t cdb_in(const iscsi_pdu *pdu, uint8_t *cdb)
{
    size_t length = BASIC_CDB;
    memcpy(cdb, pdu->header + 32, BASIC_CDB);
    const uint8_t *segments = pdu->header + PDU_HEADER;
    for (size_t at = 0; at + 4 <= pdu->additional_length;) {
        size_t size = load_big(segments + at, 2); /* counts from its fourth byte */
        if (segments[at + 2] == EXTENDED_CDB && size > 0 &&
            at + 3 + size <= pdu->additional_length) {
            length = lesser(BASIC_CDB + size - 1, SCS_MAX_CDB);
            memcpy(cdb + BASIC_CDB, segments + at + 4, length - BASIC_CDB);
        }
        at += (3 + size + 3) & ~(size_t)3;
    }
    size_t by_opcode = scs_cdb_length(cdb, length);
    if (by_opcode > 0 || length > BASIC_CDB) {
        return by_opcode > 0 ? lesser(by_opcode, length) : length;
    }
    if (load_big(cdb + 12, 4) != 0) {
        return 16;
    }
    return load_big(cdb + 10, 2) != 0 ? 12 : load_big(cdb + 6, 4) != 0 ? 10 : 6;
}

static void begin_task(iscsi_session *self, open_task *earlier, const iscsi_pdu *pdu)
{
    command_log *log = self->log;
    if (earlier || self->open_count == SESSION_MAX_OPEN) {
        close_task(self, earlier ? earlier : self->open);
    }
    uint8_t cdb[SCS_MAX_CDB];
    size_t length = cdb_in(pdu, cdb);
    emulator_command command = {.initiator = SCS_UNKNOWN,
                                .target = SCS_UNKNOWN,
                                .lun = lun_in(pdu->header + 8),
                                .tag = SCS_UNKNOWN,
                                .cdb = copy_of(log, cdb, length),
                                .cdb_length = length,
                                .status = SCS_UNKNOWN};
    size_t entry = log->commands.length / sizeof command;
    open_task *open = realloc(self->open, (self->open_count + 1) * sizeof *open);
    self->open = open ? open : self->open;
    if (!open || !byte_run_add(&log->commands, &command, sizeof command)) {
        free_command(&command);
        log->out_of_memory = true;
        return;
    }
    open_task *task = &open[self->open_count++];
    *task = (open_task){(uint32_t)load_big(pdu->header + 16, 4), entry,
                        load_big(pdu->header + 20, 4), self->losses, pdu->header[1] & FLAG_WRITE};
    transfer_add(log, &task->out, 0, pdu); /* immediate data */
    self->begun++;
}

/* `pdu` is a response, or the last data with the status in it. */
static void end_task(iscsi_session *self, open_task *task, const iscsi_pdu *pdu)
{
    command_log *log = self->log;
    size_t count = 0;
    emulator_command *command = &command_log_entries(log, &count)[task->entry];
    bool whole = transfer_join(log, &task->in, &command->data_in, &command->data_in_length) &&
                 transfer_join(log, &task->out, &command->data_out, &command->data_out_length);
    /*
     * The end of the data may have been lost, which leaves no hole. A loss of data out shows only
     * with the initiator's next segment, after the response.
     */
    uint64_t residual = pdu->header[1] & FLAG_UNDERFLOW ? load_big(pdu->header + 44, 4) : 0;
    uint64_t accounted = command->data_in_length + command->data_out_length + residual;
    bool wrote_well = task->writes && pdu->header[3] == 0;
    if (self->losses > task->losses_before || wrote_well) {
        whole &= accounted >= task->expected_length;
    }
    if (pdu->opcode == PDU_RESPONSE) {
        whole &= pdu->header[2] == 0; /* "command completed at target" */
        if (pdu->data_length > 2) {
            command->sense_length =
                lesser(lesser(load_big(pdu->data, 2), pdu->data_length - 2), 252);
            command->sense = copy_of(log, pdu->data + 2, command->sense_length);
        }
    }
    if (whole) {
        command->status = pdu->header[3];
        self->whole++;
    }
    close_task(self, task);
}

void iscsi_session_take(void *context, const iscsi_pdu *pdu)
{
    iscsi_session *self = context;
    if (!pdu) {
        self->losses++;
        return;
    }
    open_task *task = task_tagged(self, (uint32_t)load_big(pdu->header + 16, 4));
    uint64_t offset = load_big(pdu->header + 40, 4);
    if (pdu->opcode == PDU_COMMAND) {
        begin_task(self, task, pdu);
    } else if (task && pdu->opcode == PDU_DATA_OUT) {
        transfer_add(self->log, &task->out, offset, pdu);
    } else if (task && pdu->opcode == PDU_DATA_IN) {
        transfer_add(self->log, &task->in, offset, pdu);
        if (pdu->header[1] & FLAG_STATUS) {
            end_task(self, task, pdu);
        }
    } else if (task && pdu->opcode == PDU_RESPONSE) {
        end_task(self, task, pdu);
    }
}

void iscsi_session_finish(iscsi_session *self)
{
    while (self->open_count > 0) {
        close_task(self, &self->open[self->open_count - 1]);
    }
    free(self->open);
    self->open = NULL;
}
