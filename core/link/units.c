/*
 * Cuts the bytes of DT and INFORMATION UNIT phases into information units and checks their CRCs.
 * A unit is one or more chunks of bytes, each followed by a trailer of pad and CRC.
 */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "link/link.h"

enum { SEARCH_STEP = 64 };

static bool is_draft(const unit_reader *reader)
{
    return reader->dialect == SCS_DIALECT_DRAFT;
}

static size_t l_q_size(const unit_reader *reader)
{
    return is_draft(reader) ? DRAFT_L_Q_SIZE : SPI_L_Q_SIZE;
}

static bool in_unit(const unit_reader *reader)
{
    return reader->unit.bus_length > 0;
}

static bool is_l_q(const unit_reader *reader, const uint8_t *bytes)
{
    return bytes[0] <= 0x08 && crc_follows(bytes, l_q_size(reader)) &&
           read_l_q(bytes, reader->dialect).type_name != NULL;
}

/* A data IU of an L_Q's size has a good CRC too, but hardly its reserved bytes and type. */
static bool looks_like_next_l_q(const unit_reader *reader, const uint8_t *bytes)
{
    return bytes[0] >= 0x04 && (bytes[1] | bytes[12] | (bytes[16] & 0x3f) | bytes[17]) == 0 &&
           is_l_q(reader, bytes);
}

/* The offset of the first good L_Q that starts in [from, to) of the record; else `to`. */
static uint32_t find_l_q(const unit_reader *reader, const scs_record *record, uint32_t from,
                         uint32_t to)
{
    for (uint32_t at = from; at < to && at + l_q_size(reader) + CRC_SIZE <= record->length;
         at += record->width) {
        if (is_l_q(reader, record->bytes + at)) {
            return at;
        }
    }
    return to;
}

static void begin_chunk(unit_reader *reader)
{
    bool intervals = reader->unit.kind == SCS_IU_DATA && reader->l_q.interval != 0;
    reader->chunk = intervals ? lesser(reader->left, reader->l_q.interval) : reader->left;
    reader->chunk_left = reader->chunk;
    reader->crc = 0;
    reader->trailer_length = 0;
}

static void begin_unit(link_layer *self, bool in, uint64_t position, uint64_t time_ps)
{
    unit_reader *reader = &self->units;
    bool body = reader->state == UNITS_BODY;
    reader->unit = (scs_unit){.kind = body ? reader->l_q.announces : SCS_IU_L_Q,
                              .dialect = reader->dialect,
                              .in = in,
                              .position = position,
                              .lun = body ? reader->l_q.lun : SCS_UNKNOWN,
                              .tag = body ? reader->l_q.tag : SCS_UNKNOWN};
    reader->unit.bytes = reader->unit.kind == SCS_IU_DATA ? NULL : reader->bytes;
    reader->left = body ? reader->l_q.length : l_q_size(reader);
    reader->time_ps = time_ps;
    reader->ends_stream = reader->p_crca_unknown = false;
    self->connection.may_end = false;
    begin_chunk(reader);
}

static void give_unit(link_layer *self)
{
    unit_reader *reader = &self->units;
    scs_event event = reporter_event(self->reporter, SCS_EVENT_IU, reader->time_ps,
                                     greater(reader->time_ps, reader->end_ps));
    event.unit = &reader->unit;
    reporter_give(self->reporter, &event);
    if (reader->unit.crc == SCS_CRC_BAD) {
        static const char *const names[] = {"an L_Q", "a command IU", "a data IU", "a status IU"};
        link_report_crc(self, &reader->unit, names[reader->unit.kind], reader->time_ps);
    }
}

static void end_l_q(link_layer *self)
{
    unit_reader *reader = &self->units;
    reader->l_q = read_l_q(reader->bytes, reader->dialect);
    reader->l_q_in = reader->unit.in;
    reader->l_q_trusted = reader->unit.crc != SCS_CRC_BAD;
    reader->l_q_ps = reader->time_ps;
    reader->streamed = 0;
    reader->unit.lun = reader->l_q.lun;
    reader->unit.tag = reader->l_q.tag;
    bool follow = packetized_choose_task(self);
    give_unit(self);
    packetized_l_q(self);
    reader->state = !follow ? UNITS_LOST : reader->l_q.has_unit ? UNITS_BODY : UNITS_L_Q;
}

/* P_CRCA marks the last unit of a read stream. A write stream ends with its phase. */
static units_state state_after_body(const unit_reader *reader)
{
    if (!reader->l_q.stream || (reader->unit.in && reader->ends_stream)) {
        return UNITS_L_Q;
    }
    return reader->unit.in && reader->p_crca_unknown ? UNITS_STREAM_GAP : UNITS_BODY;
}

static void end_unit(link_layer *self, unsigned width)
{
    unit_reader *reader = &self->units;
    /* Each unit starts on a new transfer. */
    reader->filler = (uint32_t)((width - reader->unit.bus_length % width) % width);
    if (reader->unit.kind == SCS_IU_L_Q) {
        end_l_q(self);
    } else {
        packetized_begin_command(self);
        give_unit(self);
        packetized_unit(self);
        reader->streamed++;
        reader->state = state_after_body(reader);
    }
    reader->unit.bus_length = 0;
}

static size_t trailer_size(const unit_reader *reader)
{
    return CRC_SIZE + (is_draft(reader) ? 0 : (4 - reader->chunk % 4) % 4);
}

static void end_chunk(link_layer *self, const scs_record *record)
{
    unit_reader *reader = &self->units;
    scs_unit *unit = &reader->unit;
    size_t pad = trailer_size(reader) - CRC_SIZE;
    uint32_t computed = crc_add(reader->crc, reader->trailer, pad);
    uint32_t seen = load_little32(reader->trailer + pad);
    if (unit->crc != SCS_CRC_BAD) {
        unit->crc = seen == computed ? SCS_CRC_GOOD : SCS_CRC_BAD;
        unit->crc_seen = seen;
        unit->crc_computed = computed;
    }
    if (seen != computed && unit->kind == SCS_IU_DATA && self->tasks.current) {
        task_suspect(self->tasks.current, unit->in, reader->chunk);
    }
    if (reader->left > 0) {
        begin_chunk(reader);
    } else {
        end_unit(self, record->width);
    }
}

/* Reads bytes [at, end) of the record into the unit, up to its end; returns where it stopped. */
static uint32_t read_unit(link_layer *self, const scs_record *record, uint32_t at, uint32_t end,
                          uint64_t record_position)
{
    unit_reader *reader = &self->units;
    scs_unit *unit = &reader->unit;
    if (!in_unit(reader)) {
        begin_unit(self, scs_phase_is_in(record->phase), record_position + at,
                   scs_record_time_of(record, at));
    }
    bool p_crca_known = (record->flags & SCS_RECORD_P_CRCA_KNOWN) != 0;
    reader->ends_stream |= p_crca_known && (record->flags & SCS_RECORD_P_CRCA);
    reader->p_crca_unknown |= !p_crca_known;
    uint32_t length = (uint32_t)lesser(end - at, reader->chunk_left);
    if (unit->kind != SCS_IU_DATA) {
        size_t kept = lesser(length, sizeof reader->bytes - unit->length);
        memcpy(reader->bytes + unit->length, record->bytes + at, kept);
        unit->length += kept;
    } else {
        unit->length += length;
        if (self->tasks.current) {
            task_add_data(&self->tasks, self->tasks.current, record, at, length, record_position);
        }
    }
    reader->crc = crc_add(reader->crc, record->bytes + at, length);
    reader->left -= length;
    reader->chunk_left -= length;
    at += length;

    uint32_t trailing = (uint32_t)lesser(end - at, trailer_size(reader) - reader->trailer_length);
    memcpy(reader->trailer + reader->trailer_length, record->bytes + at, trailing);
    reader->trailer_length += (uint8_t)trailing;
    unit->bus_length += length + trailing;
    at += trailing;
    reader->end_ps = scs_record_time_of(record, at);
    if (reader->trailer_length == trailer_size(reader)) {
        end_chunk(self, record);
    }
    return at;
}

/* The unit stops short. A data IU may do so where one of its CRCs ends. */
static void break_off(link_layer *self, bool complain)
{
    unit_reader *reader = &self->units;
    scs_unit *unit = &reader->unit;
    bool at_interval = unit->kind == SCS_IU_DATA && unit->crc != SCS_CRC_UNKNOWN &&
                       reader->chunk_left == reader->chunk && reader->trailer_length == 0;
    if (unit->crc == SCS_CRC_GOOD && !at_interval) {
        unit->crc = SCS_CRC_UNKNOWN;
    }
    packetized_begin_command(self);
    give_unit(self);
    if (complain && !at_interval) {
        char expected[48];
        snprintf(expected, sizeof expected, "%" PRIu64 " bytes and a CRC",
                 unit->length + reader->left);
        packetized_report(self, SCS_RULE_IU_LENGTH, true, expected,
                          "the %s IU stops after %" PRIu64 " bytes on the bus",
                          unit->kind == SCS_IU_L_Q ? "L_Q" : scs_iu_kind_name(unit->kind),
                          unit->bus_length);
    }
    if (unit->kind == SCS_IU_DATA && self->tasks.current) {
        self->tasks.current->unit_cut = true;
        if (!at_interval) {
            task_suspect(self->tasks.current, unit->in, reader->chunk - reader->chunk_left);
        }
    }
    unit->bus_length = 0;
    reader->state = UNITS_L_Q;
}

/* Reads the bytes that waited to show whether a read stream goes on, as far as they now do. */
static void release_held(link_layer *self, bool phase_over)
{
    unit_reader *reader = &self->units;
    scs_record *held = &reader->held;
    uint32_t at = 0;
    while (at < held->length) {
        if (reader->state == UNITS_STREAM_GAP) {
            bool enough = held->length - at == sizeof reader->held_bytes;
            if (!enough && !phase_over) {
                break;
            }
            reader->state =
                enough && looks_like_next_l_q(reader, held->bytes) ? UNITS_L_Q : UNITS_BODY;
        }
        at = read_unit(self, held, at, held->length, reader->held_position);
    }
    held->length -= at;
    reader->held_position += at;
    memmove(reader->held_bytes, reader->held_bytes + at, held->length);
}

/* Without P_CRCA, only its CRC tells a new L_Q from more IUs of a read stream. */
static uint32_t read_stream_gap(link_layer *self, const scs_record *record, uint32_t at)
{
    unit_reader *reader = &self->units;
    uint32_t needed = sizeof reader->held_bytes - reader->held.length;
    uint32_t length = (uint32_t)lesser(needed, record->length - at);
    if (length == sizeof reader->held_bytes) {
        reader->state = looks_like_next_l_q(reader, record->bytes + at) ? UNITS_L_Q : UNITS_BODY;
        return at;
    }
    if (reader->held.length == 0) {
        reader->held = (scs_record){.phase = record->phase,
                                    .time_ps = scs_record_time_of(record, at),
                                    .width = record->width,
                                    .bytes = reader->held_bytes};
        reader->held_position = self->position + at;
    }
    memcpy(reader->held_bytes + reader->held.length, record->bytes + at, length);
    reader->held.length += length;
    release_held(self, false);
    return at + length;
}

static uint32_t read_next(link_layer *self, const scs_record *record, uint32_t at)
{
    unit_reader *reader = &self->units;
    uint32_t end = record->length;
    if (reader->filler > 0) {
        reader->filler--;
        return at + 1;
    }
    if (reader->state == UNITS_STREAM_GAP) {
        return read_stream_gap(self, record, at);
    }
    if (reader->state == UNITS_LOST) {
        end = find_l_q(reader, record, at, end);
        reader->state = end < record->length ? UNITS_L_Q : UNITS_LOST;
        return end;
    }
    /* A bad CRC may mean a wrong length, and then the next L_Q is further on. */
    if (reader->state == UNITS_L_Q && !in_unit(reader) &&
        (reader->unit.crc == SCS_CRC_BAD || !reader->l_q_trusted)) {
        uint32_t found = find_l_q(reader, record, at, (uint32_t)lesser(end, at + SEARCH_STEP));
        at = found < end && found < at + l_q_size(reader) + CRC_SIZE ? found : at;
    }
    /* The length in a damaged L_Q holds only until a good one comes. */
    if (reader->state == UNITS_BODY && !reader->l_q_trusted) {
        end = find_l_q(reader, record, at, (uint32_t)lesser(end, at + SEARCH_STEP));
        if (end == at) {
            units_interrupt(self, false);
            return at;
        }
    }
    return read_unit(self, record, at, end, self->position);
}

void units_feed(link_layer *self, const scs_record *record)
{
    if (record->flags & SCS_RECORD_NO_UPPER) {
        self->connection.unreadable = true;
        return;
    }
    self->units.attention = (record->flags & SCS_RECORD_ATN) != 0;
    for (uint32_t at = 0; at < record->length;) {
        at = read_next(self, record, at);
    }
    if (self->units.state == UNITS_LOST) {
        self->connection.may_end = true;
    }
    if (!(record->flags & SCS_RECORD_MORE) && self->units.held.length > 0) {
        release_held(self, true);
    }
}

static void report_missing_unit(link_layer *self, const char *instead)
{
    char expected[48];
    snprintf(expected, sizeof expected, "a %s IU", scs_iu_kind_name(self->units.l_q.announces));
    packetized_report(self, SCS_RULE_IU_ORDER, true, expected, "%s came after a %s L_Q", instead,
                      self->units.l_q.type_name);
}

void units_interrupt(link_layer *self, bool complain)
{
    unit_reader *reader = &self->units;
    if (in_unit(reader)) {
        break_off(self, complain);
    } else if (reader->state == UNITS_BODY && reader->streamed == 0 && reader->l_q_trusted &&
               complain) {
        report_missing_unit(self, "another phase");
    }
    reader->state = reader->state == UNITS_LOST ? UNITS_LOST : UNITS_L_Q;
    reader->filler = 0;
    reader->held.length = 0;
}

void units_begin_phase(link_layer *self, const scs_record *record)
{
    unit_reader *reader = &self->units;
    bool data_out_due = reader->state == UNITS_BODY && !in_unit(reader) && reader->streamed == 0 &&
                        reader->l_q.announces == SCS_IU_DATA && !scs_phase_is_in(record->phase);
    if (!data_out_due) {
        units_interrupt(self, true);
    }
    reader->filler = 0;
    reader->dialect = self->dialect != SCS_DIALECT_AUTO  ? self->dialect
                      : record->clocking >= SCS_CLOCK_DT ? SCS_DIALECT_SPI
                                                         : SCS_DIALECT_DRAFT;
}
