#include "protocol/reset/reset.h"

#include "protocol/naming/naming.h"

static void enter(struct reset *reset, uint64_t depth, port_t via, const char *cause)
{
    reset->last_hold = reset->last_hold % UINT32_MAX + 1;
    reset->hold = reset->last_hold;
    reset->depth = depth;
    reset->via = via;
    naming_draw(reset->self);
    wave_forget(reset->wave);
    reset->self->resetting = true;
    reset->self->election = (struct election){0};
    self_mark_all(reset->self, &reset->self->stale_routes);
    self_mark_all(reset->self, &reset->self->stale_cards);
    self_note_change(reset->self);
    reset->self->counters.resets++;
    self_notify(reset->self,
                (struct node_event){.kind = NODE_EVENT_RESET, .port = via, .cause = cause});
}

void reset_order(struct reset *reset, const char *cause)
{
    reset->self->counters.resets_ordered++;
    enter(reset, 0, NO_PORT, cause);
}

bool reset_meet_demand(struct reset *reset)
{
    const char *cause = reset->self->reset_demand;

    if (cause == NULL)
        return false;
    reset->self->reset_demand = NULL;
    naming_widen(reset->self);
    reset_order(reset, cause);
    return true;
}

void reset_forget_port(struct reset *reset, const struct port *port)
{
    reset->joined[port->id] = 0;
    if (reset->via == port->id)
        reset->via = NO_PORT;
}

/* Depths fall along every wait, so no state can make the waits form a cycle. */
static bool hangs_from(const struct reset *reset, const struct port *port)
{
    return reset->hold != 0 && port != NULL && port->id == reset->via &&
           port->heard.reset.hold != 0 && port->heard.reset.depth < reset->depth;
}

static bool all_have_echoed(const struct reset *reset)
{
    FOR_EACH_ATTACHED_PORT (port, reset->self) {
        if (port->heard.reset.echo != reset->hold)
            return false;
    }
    return true;
}

void reset_step(struct reset *reset)
{
    FOR_EACH_ATTACHED_PORT (port, reset->self) {
        const struct reset_row *theirs = &port->heard.reset;

        if (theirs->hold != 0 && theirs->hold != reset->joined[port->id]) {
            naming_widen_to(reset->self, theirs->name_bits);
            if (reset->hold == 0)
                enter(reset, theirs->depth + 1, port->id, "a neighbour is resetting");
        }
        reset->joined[port->id] = theirs->hold;
    }
    if (reset->hold != 0 && all_have_echoed(reset) &&
        !hangs_from(reset, self_attached_port(reset->self, reset->via))) {
        reset->hold = 0;
        self_mark_all(reset->self, &reset->self->stale_routes);
    }
    reset->self->resetting = reset->hold != 0;
}

struct reset_row reset_row_for(const struct reset *reset, const struct port *port)
{
    bool waiting = hangs_from(reset, port) && !all_have_echoed(reset);
    struct reset_row row = {.echo = waiting ? 0 : reset->joined[port->id]};

    if (reset->hold != 0) {
        row.hold = reset->hold;
        row.depth = reset->depth;
        row.name_bits = reset->self->name_bits;
    }
    return row;
}
