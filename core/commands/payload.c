/* Which tables a command's data is read with. */
#include "commands/tables.h"

static const scs_field capacity_10[] = {
    NUMBER("returned_logical_block_address", "Last logical block address", 0, 4),
    NUMBER("block_length", "Block length", 4, 4, .unit = "bytes"),
};

static const scs_field capacity_16[] = {
    NUMBER("returned_logical_block_address", "Last logical block address", 0, 8),
    NUMBER("block_length", "Block length", 8, 4, .unit = "bytes"),
    RESERVED_BITS(12, 7, 6),
    BITS("rc_basis", "Capacity basis (RC BASIS)", 12, 5, 4),
    BITS("p_type", "Protection type (P_TYPE)", 12, 3, 1),
    FLAG("prot_en", "Protection enabled (PROT_EN)", 12, 0),
    BITS("p_i_exponent", "Protection interval exponent", 13, 7, 4),
    BITS("logical_blocks_per_physical_block_exponent", "Blocks per physical block exponent", 13, 3,
         0),
    FLAG("lbpme", "Provisioning management enabled (LBPME)", 14, 7),
    FLAG("lbprz", "Unmapped blocks read as zeros (LBPRZ)", 14, 6),
    FIELD(NUMBER, "lowest_aligned_logical_block_address", "Lowest aligned block", 14, 0, 14),
    RESERVED(16, 8),
    RESERVED(24, 8),
};

static const scs_layout capacities[] = {
    LAYOUT("capacity", "READ CAPACITY(10) data", capacity_10),
    LAYOUT("capacity", "READ CAPACITY(16) data", capacity_16),
};

static const scs_layout *capacity_layout_at(size_t index)
{
    return index < COUNT_OF(capacities) ? &capacities[index] : NULL;
}

static bool walk_capacity(const scs_layout *layout, int device_type, const uint8_t *data,
                          size_t length, const scs_visitor *visitor)
{
    if (!payload_type_in(device_type, DISKS | CDS)) {
        return false;
    }
    payload_open(visitor, "capacity", layout->label, false, 0, length);
    payload_walk_whole(layout, data, 0, length, visitor);
    payload_close(visitor);
    return true;
}

bool scs_payload_walk(const uint8_t *cdb, size_t cdb_length, int device_type, const uint8_t *data,
                      size_t length, const scs_visitor *visitor)
{
    static const scs_visitor nobody = {0};
    if (cdb_length == 0 || cdb_length < scs_cdb_length(cdb, cdb_length)) {
        return false;
    }
    if (length == 0) {
        visitor = &nobody; /* no empty groups */
    }
    scs_mode_format format;
    if (scs_mode_format_of(cdb, cdb_length, device_type, &format)) {
        scs_mode_walk(data, length, &format, visitor);
        return true;
    }
    switch (cdb[0]) {
    case 0x03:
        payload_open(visitor, "sense_data", "Sense data", false, 0, length);
        scs_sense_walk(data, length, visitor);
        payload_close(visitor);
        return true;
    case 0x12:
        payload_inquiry_walk(cdb, data, length, visitor);
        return true;
    case 0x25:
        return walk_capacity(&capacities[0], device_type, data, length, visitor);
    case 0x9e:
        return (cdb[1] & 0x1f) == 0x10 &&
               walk_capacity(&capacities[1], device_type, data, length, visitor);
    case 0xa0:
        payload_lun_list_walk(data, length, visitor);
        return true;
    default:
        return false;
    }
}

const scs_layout *scs_payload_layout_at(size_t index)
{
    static const scs_layout *(*const parts[])(size_t) = {
        payload_cdb_layout_at,       payload_inquiry_layout_at, payload_sense_layout_at,
        capacity_layout_at,          payload_lun_layout_at,     payload_mode_layout_at,
        payload_undecoded_layout_at,
    };
    for (size_t part = 0; part < COUNT_OF(parts); part++) {
        for (size_t i = 0; parts[part](i); i++) {
            if (index-- == 0) {
                return parts[part](i);
            }
        }
    }
    return NULL;
}
