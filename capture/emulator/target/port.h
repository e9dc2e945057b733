/* The target's side of the information transfer phases: the phase lines and REQ. */
#ifndef EMULATOR_TARGET_PORT_H
#define EMULATOR_TARGET_PORT_H

#include "emulator/bus/negotiator.h"
#include "emulator/bus/pacing.h"
#include "emulator/bus/signalling.h"
#include "emulator/director.h"

typedef struct {
    scs_phase phase;
    uint8_t *bytes;
    size_t length;
    size_t marked;      /* P_CRCA is asserted for so many bytes at the end */
    const fault *fault; /* or NULL */
    size_t fault_at;
    size_t hang_before; /* the byte before this one gets no ACK; 0 for none */
} transfer;

typedef enum {
    TRANSFER_GOOD,
    TRANSFER_BAD_PARITY,
    TRANSFER_LOST_ACK,
    TRANSFER_ABANDONED /* the scenario wants an unexpected bus free here */
} transfer_outcome;

typedef struct {
    agent agent;
    agent saboteur;
    pacer pacer;
    pace_follower follower;
    director *director;
    const port_settings *settings;
    void *owner;
    negotiator *pair;

    bool in_phase;
    bool phase_is_new;
    signalling mode;
    unsigned acks_to_skip;

    /* One transfer. It is over when every REQ has had its ACK. */
    transfer transfer;
    action done;
    bool active;
    bool at_offset_limit;
    size_t requested;
    size_t answered;
    transfer_outcome outcome;
} target_port;

void target_port_init(target_port *self, director *stage, const port_settings *settings,
                      void *owner);
/* A connection begins. */
void target_port_open(target_port *self, negotiator *pair, bool reselected);
/* Goes to the phase if it is not there yet, moves the bytes, and calls `done` with the owner. */
void target_port_transfer(target_port *self, const transfer *what, action done);
void target_port_wait(target_port *self, uint64_t time, action done);
/* Releases the phase lines and the data bus, and then calls `done`, which may be NULL. */
void target_port_close(target_port *self, action done);

#endif
