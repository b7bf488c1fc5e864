/*
 * `get` is a put the other way round. mdstctl starts a receiver on a topic of its own, and signs an
 * order whose body is the wish. Each agent answers with what it leaves out, and then sends.
 */
#ifndef MDST_CTL_FETCH_WISH_H
#define MDST_CTL_FETCH_WISH_H

#include "ctl/transfer/wire.h"

#define GET_TOPIC "mdstctl.get"

struct wish {
    usec_t patience;
    uint64_t rate;
    char asker[MAX_LABEL_SIZE + 1]; /* signed, so that no host can turn the files to itself */
    char path[PATH_MAX];
};

/* The receiver's, for the order with that id. */
struct topic wish_topic(uint64_t id);

void wish_write(const struct wish *wish, struct writer *out);
bool wish_read(struct reader in, struct wish *wish);

#endif
