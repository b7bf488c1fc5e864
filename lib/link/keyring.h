/* The keys of one link. */
#ifndef MDST_LINK_KEYRING_H
#define MDST_LINK_KEYRING_H

#include <stddef.h>
#include <stdint.h>

#include "base/bounds.h"

enum {
    KEY_SIZE = 32
};

/* The first key seals and all open, so a key can be replaced one node at a time. */
struct keyring {
    size_t count; /* 1 to MAX_KEYS */
    uint8_t keys[MAX_KEYS][KEY_SIZE];
};

#endif
