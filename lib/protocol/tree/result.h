/* The tree as a node shows it to its driver. */
#ifndef MDST_PROTOCOL_TREE_RESULT_H
#define MDST_PROTOCOL_TREE_RESULT_H

#include <stdlib.h>

#include "protocol/register/driver.h"

/* One node of the network: its place in the tree, and the route to it from here. */
struct member {
    name_t name;
    name_t parent;   /* NO_NAME for the center's u alone */
    length_t weight; /* of the link to the parent */
    length_t depth2; /* from the center */
    length_t distance;
    const char *label; /* a peer's bytes: it may not be UTF-8 */
    port_t via;        /* NO_PORT for this node, or if the port has been removed since */
    uint32_t hops;     /* from the center's u */
};

/* What a wave certified. */
struct result {
    struct center center;
    length_t graph_diameter;
    length_t graph_radius;
    port_t parent;   /* as a member's `via` */
    uint32_t height; /* the most hops */
    uint32_t nodes;
    uint32_t witnesses; /* 0 with any other routing */
    /*
     * With `witnesses`, a result is whole only while the driver wants the members, and their routes
     * follow the tree. Otherwise it has just the labels of this node and of the center.
     */
    bool is_whole;
    size_t count;
    struct member *members; /* by rising name */
};

/* Its size is 0 if that node's driver has given none. */
static inline struct node_address member_address(const struct member *member)
{
    struct node_address address = {0};

    memcpy(&address, address_after(member->label), 1U + *address_after(member->label));
    return address;
}

static inline int member_compare_names(const void *a, const void *b)
{
    const name_t first = ((const struct member *)a)->name;
    const name_t second = ((const struct member *)b)->name;

    return (first > second) - (first < second);
}

/* NULL if no member has that name. */
static inline const struct member *result_find(const struct result *result, name_t name)
{
    const struct member key = {.name = name};

    return result->count > 0
               ? bsearch(&key, result->members, result->count, sizeof key, member_compare_names)
               : NULL;
}

#endif
