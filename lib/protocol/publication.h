/* The certified result, copied out of the table so that it can be shown while the next is made. */
#ifndef MDST_PROTOCOL_PUBLICATION_H
#define MDST_PROTOCOL_PUBLICATION_H

#include "protocol/state.h"

/* Fails, and keeps the old result, unless the cards form one tree. `basis` names its inputs. */
bool publication_make(struct node *node, digest_t basis);

/* Makes a stable node's result again, and keeps the new one if they differ. */
void publication_check(struct node *node);

void publication_forget_port(struct publication *publication, port_t port);
void publication_free(struct publication *publication);

#endif
