/*
 * What a node as a whole may have under way. Its links often share one uplink, and together they
 * could fill that queue until the hellos in it are too late, though each alone is modest.
 *
 * The window is what passes within a limit of time, and so answers to delay. It also halves on
 * loss, but only beside a queue: random loss says nothing of the uplink. What one link does alone
 * is that link's own affair.
 */
#ifndef MDST_LINK_BUDGET_H
#define MDST_LINK_BUDGET_H

#include <stddef.h>

#include "base/usec.h"

struct budget {
    uint32_t window;    /* bytes; 0 stands for the first one */
    uint32_t in_flight; /* the sum of the links' charges */
    usec_t drained_to;  /* what was sent before has left the uplink, since a later one has */
    usec_t cut_at;      /* when the window last shrank, or 0 */
    uint32_t reply;     /* how long the last reply to a first copy took, or else the first of all */
    bool has_queue;     /* and it had waited in one */
};

/* What one link has sent since it was last answered. */
struct charge {
    uint32_t size;   /* as far as it still counts */
    uint32_t ahead;  /* `in_flight` with its first copy, or 0 if there is none */
    usec_t first_at; /* when the end of that copy set out */
    usec_t last_at;
    usec_t leased_at; /* repeats do not renew it, or one dead neighbour could keep the budget */
};

/* What a link expects of a reply. */
struct expectation {
    usec_t prompt; /* a later one has waited in a queue */
    usec_t limit;  /* and a later one than this in a queue that must shrink */
    bool is_timed; /* it answers the first copy, and not perhaps a repeat */
    bool is_wary;  /* the window was cut of late, and grows slowly */
};

/* The full datagrams that the link with this charge may add. */
size_t budget_room(const struct budget *budget, const struct charge *own);
bool budget_is_spent(const struct budget *budget);

/* A first copy may be charged whole as it begins, and with 0 bytes while it goes on. */
void budget_charge(struct budget *budget, struct charge *charge, size_t size, bool is_repeat,
                   usec_t now);

/* The link was answered. Returns whether that was too late. */
bool budget_settle(struct budget *budget, struct charge *charge, struct expectation expected,
                   usec_t now);

/* The answer says that some of it was lost. Returns whether a queue is to blame. */
bool budget_note_loss(struct budget *budget, const struct charge *charge, usec_t now);

/* A neighbour misses this node's hellos. A queue that frames keep just full loses nothing else. */
void budget_note_unheard(struct budget *budget, usec_t now);

/* Forgets a charge that will never be answered. */
void budget_cancel(struct budget *budget, struct charge *charge);

/*
 * The sum is made afresh in every turn: set `in_flight` to 0, and count each link's charge. One
 * that is older than its `lease` no longer counts, or dead neighbours could use up the budget.
 */
void budget_count(struct budget *budget, struct charge *charge, usec_t lease, usec_t now);

#endif
