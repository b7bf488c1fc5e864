/* The certified result, copied out of the table so that it can be shown while the next is made. */
#ifndef MDST_PROTOCOL_TREE_PUBLICATION_H
#define MDST_PROTOCOL_TREE_PUBLICATION_H

#include "protocol/register/self.h"
#include "protocol/tree/result.h"

/* The result that outlasts the state which it was made from. */
struct publication {
    struct result result; /* `count` is an allocation size; 0 before the first */
    char *labels;
    size_t labels_size;
    digest_t made_from;
    uint64_t serial;
};

/* What a result is made from, beside the routes and the cards heard. */
struct result_basis {
    const struct self *self;
    const struct summary *summary;
    const struct card *own_card;
    port_t parent;
    uint32_t routes;
    bool is_whole;
    const uint8_t *branches; /* by port: whether it leads to a child in the tree */
};

/* The card of that destination: the node's own, or one heard on a tree link. */
const struct card *card_held(const struct self *self, const struct card *own, slot_t slot);

/* Fails, and keeps the old result, unless the cards form one tree. */
bool publication_make(struct publication *publication, const struct result_basis *basis);

/* Makes a stable node's result again. If they differ, keeps the new one and returns false. */
bool publication_check(struct publication *publication, const struct result_basis *basis);

void publication_forget_port(struct publication *publication, port_t port);
void publication_free(struct publication *publication);

#endif
