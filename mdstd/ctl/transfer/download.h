/* One transfer at a receiver, from its first offer until its sender has ended. */
#ifndef MDST_CTL_DOWNLOAD_H
#define MDST_CTL_DOWNLOAD_H

#include "ctl/files/intake.h"
#include "ctl/transfer/proof.h"

struct download {
    struct download *prev, *next;
    struct notice offer; /* the first, without its digest */
    char sender[NAME_TEXT_SIZE];
    char label[MAX_LABEL_SIZE + 1];
    struct receipt receipt;
    const struct guard *guard; /* or NULL */
    bool is_admitted;
    struct intake *intake; /* NULL while it waits to begin, and once the standing is final */
    bool has_ended;        /* its sender; it is kept so that late notices begin nothing */
    usec_t heard_at;
    usec_t told_at;
    uint64_t told_mark;
    usec_t least_stamp; /* an echo of an earlier one shows nothing */

    /* Once all has come and is verified: */
    json_t *names; /* that it takes; NULL before */
    uint8_t digest[DIGEST_SIZE];
    usec_t verified_at;
};

/* The clock of stamps, which also runs while the host sleeps. */
usec_t download_clock(void);

struct download *download_create(const struct notice *offer, const char *label, uint64_t receiver,
                                 const struct guard *guard);
void download_free(struct download *download);

/* Takes over the folder's descriptor. */
bool download_begin(struct download *download, int folder, bool may_replace,
                    struct failure *failure);

/* Without a reason, it is stored. A standing that is final stays. */
void download_conclude(struct download *download, const char *reason);

/* `all` is the list that it is in, since no two transfers may take one name at once. */
void download_take(struct download *download, const struct notice *notice, struct download *all);
void download_pass_time(struct download *download, struct download *all);

#endif
