/* Frames behind the seal: a neighbour that has the key and a session says anything at all. */
#include "target.h"
#include "triangle.h"

static void send_frame(const struct strike *strike)
{
    struct node *sender = node_at(strike->net, strike->neighbor);
    struct link *link = &port_at(strike->net, strike->neighbor, 0)->link;

    for (int waited = 0; waited < 16 && !link_is_free(link); waited++)
        lockstep_run(strike->net, ROUND);
    if (strike->variant == 3) /* so that there are messages in the queues */
        node_send(node_at(strike->net, 0),
                  &(struct parcel){strike->bytes, strike->size,
                                   .to = strike->size % 2 == 0 ? NO_NAME : node_name(sender),
                                   .bulk = strike->size % 4 >= 2},
                  strike->net->now);
    else if (link_is_free(link) && strike->size > 0 && strike->size <= MAX_FRAME_SIZE)
        link_submit(link, &sender->self.context, strike->bytes, strike->size);
    sender->turn.rules_due = true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    triangle_play(data, size, send_frame);
    return 0;
}
