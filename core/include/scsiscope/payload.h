/* The payload layer: CDBs, INQUIRY data, sense data and mode pages. */
#ifndef SCSISCOPE_PAYLOAD_H
#define SCSISCOPE_PAYLOAD_H

#include "scsiscope/layout.h"

SCS_BEGIN_DECLS

/* Whether a command moves data, and how much, as far as its CDB says. */
typedef enum {
    SCS_MOVES_UNKNOWN, /* vendor or short CDB, or an opcode whose meaning is not certain */
    SCS_MOVES_NOTHING,
    SCS_MOVES_IN,
    SCS_MOVES_OUT
} scs_movement;

typedef enum {
    SCS_LENGTH_NONE,
    SCS_LENGTH_BLOCKS,     /* exactly so many blocks */
    SCS_LENGTH_ALLOCATION, /* at most so many bytes */
    SCS_LENGTH_BYTES       /* exactly so many bytes */
} scs_length_kind;

typedef struct {
    scs_movement movement;
    scs_length_kind length_kind;
    uint32_t length; /* with the special cases applied: 0 in READ(6) is 256 */
    bool has_lba;
    uint64_t lba;
    bool is_block_io; /* the data is the medium's blocks from `lba` on */
    bool linked;
    /* The device type was not known, and the likeliest meaning was taken. */
    bool type_assumed;
} scs_cdb_info;

typedef struct {
    bool valid;
    uint8_t key;
    bool has_code;
    uint8_t asc;
    uint8_t ascq;
} scs_sense_info;

/* In all of these, device_type is INQUIRY's peripheral device type, or SCS_UNKNOWN. */

/* The length that the opcode's group gives a CDB; 0 for vendor and reserved groups. */
size_t scs_cdb_length(const uint8_t *cdb, size_t length);
scs_cdb_info scs_cdb_parse(const uint8_t *cdb, size_t length, int device_type);
scs_sense_info scs_sense_parse(const uint8_t *sense, size_t length);

/* Names in capitals: "READ(6)", "VENDOR SPECIFIC D8h". Each returns `text`. */
char *scs_command_name(const uint8_t *cdb, size_t length, int device_type, char *text, size_t size);
/* "CHECK CONDITION" */
char *scs_scsi_status_name(uint8_t status, char *text, size_t size);
/* "UNIT ATTENTION: Power on, reset, or bus device reset occurred (29h/00h)" */
char *scs_sense_describe(const uint8_t *sense, size_t length, char *text, size_t size);

/* These two visit bare fields, and open no group around them. */
void scs_cdb_walk(const uint8_t *cdb, size_t length, int device_type, const scs_visitor *visitor);
void scs_sense_walk(const uint8_t *sense, size_t length, const scs_visitor *visitor);
/*
 * Visits the data of the command `cdb`, if it is of a kind that has tables; returns whether it is.
 * Mode data is a "header" group, "block_descriptors" groups, "mode_pages" groups and, for bytes
 * that belong to none of them, a "trailer". Other data is one group, such as "inquiry",
 * "sense_data" or "toc". Every byte is under some field.
 */
bool scs_payload_walk(const uint8_t *cdb, size_t cdb_length, int device_type, const uint8_t *data,
                      size_t length, const scs_visitor *visitor);

/* Visits the 8-byte LUN at buffer[start] as "lun_levels" groups. */
void scs_lun_walk(const uint8_t *buffer, size_t start, const scs_visitor *visitor);
/* "5", "volume set 12", "bus 1 target 3 LUN 0". Returns `text`. */
char *scs_lun_describe(const uint8_t lun[8], char *text, size_t size);

/* Protocol identifiers. */
enum { SCS_PROTOCOL_FCP = 0, SCS_PROTOCOL_SPI = 1, SCS_PROTOCOL_SAS = 6 };

/* What mode data does not say about itself. */
typedef struct {
    size_t header_length; /* 4 or 8 for the 6- and 10-byte commands; 0 for bare pages */
    bool is_select;       /* the mode data length is reserved */
    bool is_mask;         /* changeable values */
    bool maybe_vendor;    /* SCSI-1: what follows the block descriptors need not be pages */
    int device_type;      /* or SCS_UNKNOWN, which counts as a disk */
    int protocol;         /* for pages that name none; SCS_UNKNOWN counts as SPI */
} scs_mode_format;

/* The parts of mode data, as its header declares them. They may lie past the bytes at hand. */
typedef struct {
    size_t descriptor_size; /* 8 or 16 */
    size_t pages_start;
    size_t end;
} scs_mode_parts;

typedef struct {
    uint8_t page;
    uint8_t subpage;
    size_t offset;
    size_t header_length; /* 2 or 4 */
    size_t length;        /* as declared, with its header */
    size_t present;       /* how much of that is there */
} scs_mode_page;

/* False unless the CDB is a whole MODE SENSE or MODE SELECT. */
bool scs_mode_format_of(const uint8_t *cdb, size_t length, int device_type,
                        scs_mode_format *format);
scs_mode_parts scs_mode_split(const uint8_t *data, size_t length, const scs_mode_format *format);
/* The page at buffer[start]. False unless its header lies wholly before buffer[end]. */
bool scs_mode_page_at(const uint8_t *buffer, size_t start, size_t end, scs_mode_page *page);
/* Whether whole pages fill buffer[start] up to buffer[end], with nothing left over. */
bool scs_mode_pages_fill(const uint8_t *buffer, size_t start, size_t end);
/* For a format that is `maybe_vendor`: whether these bytes are pages after all. */
bool scs_mode_looks_paged(const uint8_t *buffer, size_t start, size_t end);
/* The protocol identifier of a page 16h, 18h or 19h; else, or if it is cut off, SCS_UNKNOWN. */
int scs_mode_page_protocol(const uint8_t *buffer, const scs_mode_page *page);
/* Whether the page has a table, for a disk on SPI. */
bool scs_mode_page_is_known(const scs_mode_page *page);
/* Visits one page as a "mode_pages" group. */
void scs_mode_page_walk(const uint8_t *buffer, const scs_mode_page *page,
                        const scs_mode_format *format, const scs_visitor *visitor);
/* Visits block descriptors of `size` bytes each, from buffer[start] up to buffer[end]. */
void scs_mode_descriptors_walk(const uint8_t *buffer, size_t start, size_t end, size_t size,
                               int device_type, const scs_visitor *visitor);
/* Visits mode data; with a header_length of 0, a bare page or list of pages. */
void scs_mode_walk(const uint8_t *data, size_t length, const scs_mode_format *format,
                   const scs_visitor *visitor);

/* The payload layer's part of scs_layout_at(); NULL past the last. */
const scs_layout *scs_payload_layout_at(size_t index);

SCS_END_DECLS

#endif
