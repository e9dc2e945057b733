/* An emulated target's device server: its logical units, medium, mode pages and sense data. */
#ifndef EMULATOR_DEVICE_H
#define EMULATOR_DEVICE_H

#include "io/problem.h"
#include "scsiscope/agreement.h"

#define DEVICE_MAX_SENSE 252

typedef struct device device;

/* A disk with one logical unit whose blocks follow from the seed. NULL if out of memory. */
device *device_new(uint64_t seed);
void device_free(device *self);

typedef enum { DEVICE_SET, DEVICE_UNKNOWN_KEY, DEVICE_BAD_VALUE } device_set_result;

/*
 * One setting of a scenario's target ("type", "image", "vendor", "lie", ...). The key is in lower
 * case. Paths are relative to `folder`. With DEVICE_BAD_VALUE, `why` gives the cause.
 */
device_set_result device_set(device *self, const char *key, const char *value, const char *folder,
                             problem *why);
/* After the settings. `port` is the best that the target port can do, for INQUIRY and 19h/04h. */
bool device_start(device *self, const scs_agreement *port, problem *why);
uint32_t device_block_size(const device *self);

typedef struct {
    int initiator; /* or SCS_UNKNOWN */
    unsigned lun;  /* below 256 as its number; else the first four bytes of the LUN field */
    const uint8_t *cdb;
    size_t cdb_length;
    scs_agreement agreement; /* in force with this initiator, for 19h/03h */
    bool autosense;          /* the sense data goes out with the status */
    bool was_queued;         /* behind others, whose sense data it leaves alone */
    bool sent_pcomp_en;      /* in the target's last PPR to this initiator, for 19h/03h */
    bool received_pcomp_en;
} device_request;

typedef struct {
    uint8_t status;
    uint8_t *data_in; /* the caller frees it */
    size_t data_in_length;
    uint8_t sense[DEVICE_MAX_SENSE];
    size_t sense_length;
} device_reply;

/* How many bytes of DATA OUT to fetch before device_execute(). Changes nothing. */
size_t device_data_out_length(const device *self, const device_request *request);
/* False if out of memory. A command with its LINK bit set succeeds as INTERMEDIATE. */
bool device_execute(device *self, const device_request *request, const uint8_t *data_out,
                    size_t data_out_length, device_reply *reply);
/* A hard reset: current pages go back to the saved ones, and unit attention is set. */
void device_reset(device *self);
/* The transport failed a command: this is the sense data that the initiator will get. */
void device_fail(device *self, const device_request *request, uint8_t key, uint8_t asc,
                 uint8_t ascq, device_reply *reply);
/* The 16 bytes of the current page 02h, which the target port obeys. */
const uint8_t *device_disconnect_page(const device *self);

/*
 * A controller's output side. The controller settles its agreements with the targets behind it by
 * itself. An emulator that has those targets on its bus can make the connections real instead.
 */
typedef struct {
    unsigned bus;
    int target;
    unsigned lun;
    bool negotiate;      /* the first connection after a reset or a MODE SELECT of 16h/01h */
    scs_agreement offer; /* what to ask for then */
} device_connection;

/* The logical units behind a controller; false past the last. Sets only bus, target and lun. */
bool device_output_at(const device *self, size_t index, device_connection *connection);
/* Whether the command just executed was passed on to one of them. */
bool device_output_connection(const device *self, device_connection *connection);
/* What is in force with that target on the wire, and whether its PPR had PCOMP_EN, for 16h. */
void device_output_agreed(device *self, const device_connection *connection,
                          const scs_agreement *agreement, bool received_pcomp_en);

#endif
