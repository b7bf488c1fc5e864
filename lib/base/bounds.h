/* The stated limits. They bound memory; convergence never depends on them. */
#ifndef MDST_BASE_BOUNDS_H
#define MDST_BASE_BOUNDS_H

enum {
    MAX_NODES = 16384,
    MAX_NEIGHBORS = 1024,
    MAX_LABEL_SIZE = 255,  /* bytes, without the terminator */
    MAX_TAGS_SIZE = 255,   /* likewise */
    MAX_ADDRESS_SIZE = 18, /* on a card: IPv6 and a port */
    MAX_KEYS = 8,          /* in one key file */
    MAX_MESSAGE_SIZE = 65536,
    MAX_PAYLOAD_SIZE = MAX_MESSAGE_SIZE + 1024, /* a message, and what the driver wraps it in */
    MAX_PARTS = 512,                            /* datagrams in one frame */
    MAX_DATAGRAM_SIZE = 1232,                   /* what fits in the smallest IPv6 packet */
    SHORTEST_BUNDLE = 3, /* of datagrams that a driver hands to the kernel as one */
};

#define TAG_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-."

#endif
