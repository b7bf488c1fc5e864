/* Standard output or error, written from the loop, so that a slow reader does not hold that up. */
#ifndef MDST_CTL_RUN_OUTLET_H
#define MDST_CTL_RUN_OUTLET_H

#include <event2/buffer.h>
#include <event2/event.h>
#include <stdbool.h>

struct outlet {
    struct evbuffer *buffer;
    struct event *writable;
};

/* It must stay where it is. */
void outlet_open(struct outlet *outlet, struct event_base *base, int fd);

/* Both write the buffer: the first as the reader takes it, the second now. A failure ends mdstctl.
 */
void outlet_push(struct outlet *outlet);
void outlet_flush(struct outlet *outlet);

bool outlet_is_full(const struct outlet *outlet);
void outlet_close(struct outlet *outlet);

#endif
