/* The inside of the device server, shared by the files of this folder. */
#ifndef EMULATOR_SERVER_H
#define EMULATOR_SERVER_H

#include "base/bytes.h"
#include "emulator/device/device.h"
#include "emulator/device/medium.h"

enum {
    MAX_UNITS = 64,
    MAX_BAD_RANGES = 64,
    MAX_PRESETS = 64,
    MAX_PHYS = 4,
    MAX_PAGE_BYTES = 256,
    MAX_PAGES = 16,      /* of one owner */
    INITIATOR_SLOTS = 33 /* IDs 0 to 31, and one that did not give its ID */
};

/* INQUIRY's peripheral device types. */
enum { TYPE_DISK = 0x00, TYPE_CD = 0x05, TYPE_CONTROLLER = 0x0c };

enum { PROTOCOL_SPI = 1, PROTOCOL_SAS = 6 };

/* Sense key, ASC and ASCQ as one number. */
enum {
    SENSE_NONE = 0,
    SENSE_STOPPED = 0x020402,
    SENSE_NO_MEDIUM = 0x023a00,
    SENSE_WRITE_ERROR = 0x030c00,
    SENSE_READ_ERROR = 0x031100,
    SENSE_LIST_LENGTH_ERROR = 0x051a00,
    SENSE_INVALID_OPCODE = 0x052000,
    SENSE_LBA_OUT_OF_RANGE = 0x052100,
    SENSE_INVALID_FIELD_IN_CDB = 0x052400,
    SENSE_NO_SUCH_UNIT = 0x052500,
    SENSE_INVALID_FIELD_IN_LIST = 0x052600,
    SENSE_REMOVAL_PREVENTED = 0x055302,
    SENSE_MEDIUM_CHANGED = 0x062800,
    SENSE_RESET = 0x062900,
    SENSE_MODE_CHANGED = 0x062a01,
    SENSE_WRITE_PROTECTED = 0x072700,
    SENSE_DATA_PHASE_ERROR = 0x0b4b00
};

typedef enum {
    LIE_AGREEMENT,
    LIE_OUTPUT_AGREEMENT,
    LIE_CAPABILITY,
    LIE_BURST_SIZE,
    LIE_BUS_INACTIVITY,
    LIE_DISCONNECT_TIME,
    LIE_CONNECT_TIME,
    LIE_EMDP,
    LIE_DIMM,
    LIE_DTDC,
    LIE_WRONG_PROTOCOL,
    LIE_READ_ONLY,
    LIE_UNIT_ATTENTION,
    LIE_MALFORMED_PAGE,
    LIE_DATA_LENGTH,
    LIE_ALLOCATION_LENGTH
} lie;

/* Unit attention conditions, as bits, the most urgent lowest. */
enum { ATTENTION_RESET = 1, ATTENTION_MEDIUM = 2, ATTENTION_MODE = 4 };
enum { ATTEND_RESET, ATTEND_POWER_ON, ATTEND_NEVER };
enum { PORT_SPI, PORT_SAS, PORT_SAS_PROPOSED };

/* The values of MODE SENSE's PC field. */
enum { PAGE_CURRENT, PAGE_CHANGEABLE, PAGE_DEFAULT, PAGE_SAVED, PAGE_CONTROLS };

typedef struct {
    uint8_t code;
    uint8_t subpage;
    uint16_t length; /* with its header */
    uint8_t values[PAGE_CONTROLS][MAX_PAGE_BYTES];
} mode_page;

typedef struct {
    mode_page pages[MAX_PAGES];
    size_t count;
} page_set;

typedef struct {
    uint32_t code;
    bool has_information;
    uint64_t information;
    uint8_t specific[3]; /* the sense-key specific bytes */
} sense;

/* A target on a controller's output side. It owns page 16h. */
typedef struct {
    unsigned bus;
    int target;
    page_set pages;
    scs_agreement offer;
    scs_agreement agreement;
    bool must_negotiate;
    bool checking; /* its agreement is still the result of integrity checking */
} output_target;

typedef struct {
    uint8_t type;
    medium medium;
    page_set pages;
    output_target *output; /* or NULL */
    unsigned output_lun;
    int volume; /* its volume set number, or SCS_UNKNOWN */
    bool stopped;
    bool ejected;
    bool locked;
    int reserved_by; /* an initiator's slot, or SCS_UNKNOWN */
    uint8_t attention[INITIATOR_SLOTS];
    sense pending[INITIATOR_SLOTS];
} unit;

/* A `page` or `changeable` setting. */
typedef struct {
    bool is_mask;
    bool is_whole; /* else `bytes` go to `offset` of a page that exists */
    uint8_t code;
    uint8_t subpage;
    unsigned offset;
    size_t length;
    uint8_t bytes[MAX_PAGE_BYTES];
} page_preset;

typedef struct {
    uint64_t seed;
    unsigned type;
    unsigned luns;
    unsigned volumes;
    uint64_t blocks;     /* 0: from the image or the type */
    uint32_t block_size; /* 0: from the type */
    char *images[MAX_UNITS];
    size_t image_count;
    bool write_through;
    bool write_protect;
    char vendor[9];
    char product[17];
    char revision[5];
    char serial[21];
    int version;        /* or SCS_UNKNOWN */
    unsigned attention; /* ATTEND_... */
    unsigned port;      /* PORT_... */
    unsigned phys;
    unsigned transceiver; /* 0: from the port's capabilities */
    uint32_t lies;
    struct {
        uint64_t first;
        uint64_t last;
    } bad[MAX_BAD_RANGES];
    size_t bad_count;
    device_connection outputs[MAX_UNITS];
    size_t output_count;
    page_preset presets[MAX_PRESETS];
    size_t preset_count;
} device_settings;

struct device {
    device_settings settings;
    scs_agreement port;
    page_set port_pages; /* one copy for all initiators and logical units */
    uint8_t obeyed_page[16];
    unit *units;
    size_t unit_count;
    output_target *outputs;
    size_t output_count;
    bool connected; /* by the last command, on the output side */
    device_connection connection;
};

/* One command on its way through the device server. */
typedef struct {
    const device_request *request;
    uint8_t cdb[32];
    size_t initiator; /* its slot */
    unit *unit;       /* NULL if there is none at its LUN */
    const uint8_t *data_out;
    size_t data_out_length;
    device_reply *reply;
    sense sense;
    bool conflict; /* with another initiator's reservation */
    bool out_of_memory;
} task;

static inline bool tells_lie(const device *self, lie which)
{
    return (self->settings.lies >> which & 1) != 0;
}

/* task.c. The first three return false, to be passed on. */
bool server_fail(task *job, uint32_t code);
bool server_fail_at_block(task *job, uint32_t code, uint64_t lba);
/* `code` is one of the two INVALID FIELDs; `byte` is where the field lies. */
bool server_fail_field(task *job, uint32_t code, size_t byte);
/* Zeroed room for the command's data; NULL if out of memory. */
uint8_t *server_data_in(task *job, size_t length);
/* Answers with as much of `bytes` as the allocation length allows. */
void server_answer(const device *self, task *job, const uint8_t *bytes, size_t length,
                   size_t allocation);
/* Returns the length, at most 28. */
size_t server_format_sense(const sense *what, bool descriptor, uint8_t *out);
void server_raise_attention(unit *self, uint8_t condition, size_t except_initiator);

/* identity.c */
/* The port's capabilities as the device reports them. */
scs_agreement server_claimed_capabilities(const device *self);
void serve_inquiry(device *self, task *job);
void serve_report_luns(device *self, task *job);

/* blocks.c */
size_t server_write_length(const device *self, task *job);
void serve_read(device *self, task *job);
void serve_write(device *self, task *job);
void serve_verify(device *self, task *job);
void serve_seek(device *self, task *job);
void serve_read_capacity(device *self, task *job);
void serve_read_toc(device *self, task *job);
void serve_start_stop(device *self, task *job);
void serve_prevent_allow(device *self, task *job);

/* pages.c */
/* Gives the port, each unit and each output target its pages, and applies the presets. */
bool mode_pages_build(device *self, problem *why);
void mode_pages_restore(page_set *set);
mode_page *mode_page_in(page_set *set, unsigned code, unsigned subpage);
/* Among all that can be reached through the unit. */
mode_page *mode_page_of(device *self, unit *through, unsigned code, unsigned subpage);
/* Period factor, reserved, offset, width exponent and options: as PPR and the pages lay them out.
 */
void mode_put_agreement(uint8_t *bytes, const scs_agreement *agreement, uint8_t option_mask);
/* The byte that follows them in 19h/03h, 16h/01h and 16h/03h. */
uint8_t mode_transceiver_byte(const device *self, bool sent_pcomp_en, bool received_pcomp_en);
/* An agreement that is not this one. */
scs_agreement mode_false_agreement(scs_agreement agreement);

static inline size_t page_header_length(const mode_page *page)
{
    return page->subpage ? 4 : 2;
}

/* mode.c */
size_t server_mode_select_length(const device *self, task *job);
void serve_mode_sense(device *self, task *job);
void serve_mode_select(device *self, task *job);
/* Brings device_disconnect_page() up to date. */
void mode_obey(device *self);

/* controller.c */
/* Numbers the units behind the controller. False if out of memory. */
bool controller_attach(device *self);
/* The unit at an SCC address, the first four bytes of a LUN field; or NULL. */
unit *controller_unit_at(const device *self, uint32_t address);
uint32_t controller_address_of(const device *self, const unit *which);
void controller_reset(device *self);
/* A MODE SELECT of 16h was accepted. */
void controller_page_selected(output_target *output, mode_page *page, const uint8_t *bytes);
/* Passes a command on to the target behind the unit. */
void controller_connect(device *self, const unit *through);

#endif
