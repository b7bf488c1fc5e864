/* What `ansible-inventory --list` prints. */
#ifndef MDST_LAB_HOSTS_LISTING_H
#define MDST_LAB_HOSTS_LISTING_H

#include "lab/hosts/entry.h"
#include "lab/input/input.h"

/* Changes the input's text. Complains and returns false on any failure. */
bool listing_read(const struct input *input, host_visitor *visit, void *context);

#endif
