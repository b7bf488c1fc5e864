#include "protocol/routing/pace.h"

/* Roughly; so many have nothing to gain by waiting. */
enum {
    ROWS_PER_FRAME = 80
};

void pace_start(struct pace *pace, const struct routing *routing)
{
    *pace = (struct pace){.self = routing->self, .routing = routing, .gathering = true};
    pace->started_at = pace->growing_since = pace->grew_at = pace->sent_at =
        pace->self->context.now;
}

static usec_t gathering_end(const struct pace *pace)
{
    return timer_end(pace->started_at, pace->self->settings.hello / 2, pace->self->context.now);
}

static bool any_link_is_short_of(const struct pace *pace, enum link_phase phase)
{
    FOR_EACH_PORT (port, pace->self) {
        if (port->link.phase < phase && port->link.enabled && port->link.carrier)
            return true;
    }
    return false;
}

static bool is_growing(const struct pace *pace)
{
    return !timer_expired(pace->grew_at, pace->self->settings.hello, pace->self->context.now);
}

usec_t pace_pause(const struct pace *pace)
{
    usec_t hello = pace->self->settings.hello;
    usec_t lasted = pace->grew_at - pace->growing_since;

    return is_growing(pace) && lasted > hello ? usec_min((lasted - hello) / 8, hello / 4) : 0;
}

static bool has_few_rows(const struct port *port)
{
    return port->unsent_rows.count > 0 && port->unsent_rows.count < ROWS_PER_FRAME;
}

static bool any_port_could_send_few_rows(const struct pace *pace)
{
    FOR_EACH_ATTACHED_PORT (port, pace->self) {
        if (has_few_rows(port) && link_is_free(&port->link))
            return true;
    }
    return false;
}

void pace_step(struct pace *pace)
{
    usec_t now = pace->self->context.now;

    pace->gathering =
        pace->gathering && gathering_end(pace) > now && any_link_is_short_of(pace, PHASE_UP);
    pace->muted = pace->gathering && any_link_is_short_of(pace, PHASE_OPENING);
    /* Witnesses come wave by wave, which says nothing of a launch. */
    if (pace->routing->routes > pace->most_routes && !self_uses_witnesses(pace->self)) {
        if (!is_growing(pace))
            pace->growing_since = now;
        pace->grew_at = now;
        pace->most_routes = pace->routing->routes;
    }
    pace->collecting = pace->sent_at != now && !timer_expired(pace->sent_at, pace_pause(pace), now);
    if (!pace->collecting && pace_pause(pace) > 0 && any_port_could_send_few_rows(pace))
        pace->sent_at = now;
}

bool pace_allows(const struct pace *pace, const struct port *port)
{
    return !pace->muted && !(pace->collecting && has_few_rows(port));
}

usec_t pace_deadline(const struct pace *pace)
{
    usec_t deadline = pace->gathering ? gathering_end(pace) : NEVER;

    if (pace->collecting && any_port_could_send_few_rows(pace))
        return usec_min(deadline,
                        timer_end(pace->sent_at, pace_pause(pace), pace->self->context.now));
    return deadline;
}
