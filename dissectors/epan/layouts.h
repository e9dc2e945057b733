/* The core's layouts as Wireshark's fields: pscsi.<family>.<key>. */
#ifndef EPAN_LAYOUTS_H
#define EPAN_LAYOUTS_H

#include "pscsi.h"

#include "scsiscope/profile.h"

#define MAX_GROUP_DEPTH 8

/* A visitor that adds what it is shown to a tree. Offsets are those of `tvb`. */
typedef struct {
    scs_visitor visitor;
    tvbuff_t *tvb;
    proto_tree *trees[MAX_GROUP_DEPTH];
    size_t depth;
} tree_builder;

void layouts_register(const scs_profiles *profiles);
/* Returns the visitor to pass to one of the core's walks. */
const scs_visitor *tree_builder_init(tree_builder *self, proto_tree *tree, tvbuff_t *tvb);

#endif
