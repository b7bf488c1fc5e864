/* What a link tells the outside about itself. */
#ifndef MDST_LINK_FINDING_H
#define MDST_LINK_FINDING_H

/* Up, or the best known reason for being down. */
enum link_state {
    LINK_UP,
    LINK_SILENT,           /* nothing arrives */
    LINK_ONE_WAY,          /* the neighbour is heard but does not hear us */
    LINK_WRONG_KEY,        /* what arrives opens with none of our keys */
    LINK_OTHER_VERSION,    /* of the wire format */
    LINK_OTHER_ROUTING,    /* the two ends differ in `routing` */
    LINK_TAKEN_DOWN,       /* by an order at this end */
    LINK_TAKEN_DOWN_THERE, /* by an order at the other end */
    LINK_SAID_GOODBYE,
    LINK_NO_CARRIER,
    LINK_SEND_FAILED,
    LINK_REFUSED,         /* ICMP errors, and probes went unanswered */
    LINK_LOOPED,          /* our own datagrams come back: the address is this node's */
    LINK_DROPS_LARGE,     /* small datagrams pass, full-size ones do not */
    LINK_CONGESTED,       /* datagrams wait in a queue for too long, or overflow it */
    LINK_NO_SESSION_KEYS, /* this end requires them, and the other offers none */
    LINK_ON_PROBATION,    /* it works, but has failed too often to be used yet */
    LINK_CONNECTING,      /* between sessions, with no fault known */
    LINK_STATE_COUNT,
};

/* What became of one received datagram. */
enum receipt {
    RECEIPT_ACCEPTED,  /* authentic and fresh: its addresses may be believed */
    RECEIPT_GREETING,  /* authentic, but it could be a replay */
    RECEIPT_STALE,     /* a replay, a duplicate or part of an ended session */
    RECEIPT_UNOPENED,  /* damaged, forged or sealed with another key */
    RECEIPT_MALFORMED, /* too short, of another version, or authentic nonsense */
};

#endif
