/* Chooses up to 64 channels from the bits that a VCD declares, of which there may be millions. */
#ifndef FORMATS_VCD_CHOICE_H
#define FORMATS_VCD_CHOICE_H

#include "formats/vcd/vcd.h"

typedef struct {
    vcd_channel source;
    char name[CHANNEL_NAME_SIZE];
    char scope[CHANNEL_NAME_SIZE / 2]; /* the innermost */
    uint64_t scope_key;                /* the same for the same path */
    unsigned depth;
    bool in_vector;
    bool pulled_low;
} vcd_bit;

typedef struct vcd_choice vcd_choice;

vcd_choice *vcd_choice_new(void); /* NULL if out of memory */
void vcd_choice_free(vcd_choice *self);
void vcd_choice_offer(vcd_choice *self, const vcd_bit *bit);
void vcd_choice_settle(vcd_choice *self, reader *in, vcd_header *header);

#endif
