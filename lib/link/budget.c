#include "link/budget.h"

#include "base/bounds.h"

enum {
    FIRST_WINDOW = 4 * MAX_DATAGRAM_SIZE,     /* 0.6 s at 64 kbit/s */
    LEAST_WINDOW = 3 * MAX_DATAGRAM_SIZE / 2, /* one full datagram, or several short ones */
    MOST_WINDOW = 1 << 30,
    MOST_GROWTH = 4, /* over what has been seen to pass: a shaper lets a first burst through */
    WARY_GROWTH = 8, /* windows that must pass before a wary one has doubled, roughly */
};

static uint64_t window_of(const struct budget *budget)
{
    return budget->window == 0 ? FIRST_WINDOW : usec_max(budget->window, LEAST_WINDOW);
}

static uint64_t others_of(const struct budget *budget, const struct charge *own)
{
    return budget->in_flight - usec_min(budget->in_flight, own->size);
}

size_t budget_room(const struct budget *budget, const struct charge *own)
{
    const uint64_t window = window_of(budget);

    return (size_t)((window - usec_min(window, others_of(budget, own))) / MAX_DATAGRAM_SIZE);
}

bool budget_is_spent(const struct budget *budget)
{
    return budget_room(budget, &(struct charge){0}) == 0;
}

void budget_charge(struct budget *budget, struct charge *charge, size_t size, bool is_repeat,
                   usec_t now)
{
    if (charge->size == 0 || !is_repeat)
        charge->leased_at = now;
    charge->size += (uint32_t)size;
    budget->in_flight += (uint32_t)size;
    if (charge->ahead == 0 || !is_repeat)
        charge->first_at = now;
    if (charge->ahead == 0)
        charge->ahead = budget->in_flight;
    charge->last_at = now;
}

void budget_cancel(struct budget *budget, struct charge *charge)
{
    budget->in_flight -= (uint32_t)usec_min(budget->in_flight, charge->size);
    *charge = (struct charge){0};
}

/* Once for all that was under way together. */
static void cut(struct budget *budget, const struct charge *charge, uint64_t window, usec_t now)
{
    const uint64_t others =
        usec_max(others_of(budget, charge), charge->ahead - usec_min(charge->ahead, charge->size));

    if (others <= charge->size / 2 || others + charge->size < LEAST_WINDOW ||
        (charge->first_at <= budget->cut_at && budget->cut_at <= now))
        return;
    budget->window = (uint32_t)usec_max(usec_min(window_of(budget), window), 1);
    budget->cut_at = now;
}

/* If `ahead` bytes took `elapsed`, then what fits into the limit is in proportion, or more. */
bool budget_settle(struct budget *budget, struct charge *charge, struct expectation expected,
                   usec_t now)
{
    const usec_t took = now - usec_min(now, charge->first_at);
    const bool is_timed = expected.is_timed || charge->last_at == charge->first_at;
    /* Where other replies are quick, it is loss and no queue that has made a repeated one slow. */
    const usec_t elapsed =
        is_timed || budget->reply == 0 ? took : usec_min(took, MOST_GROWTH * (usec_t)budget->reply);
    const uint64_t fits =
        charge->ahead * expected.limit / usec_max(elapsed, expected.limit / MOST_GROWTH + 1);
    const uint64_t window = window_of(budget);
    const uint64_t most = expected.is_wary ? window + charge->size / WARY_GROWTH : MOST_WINDOW;

    if (charge->ahead == 0)
        return false;
    /* A late reply costs half at most, and nothing if its queue has let later datagrams pass. */
    if (elapsed <= expected.limit)
        budget->window = (uint32_t)usec_max(window, usec_min(usec_max(fits, FIRST_WINDOW), most));
    else if (charge->first_at >= budget->drained_to)
        cut(budget, charge, usec_max(fits, window / 2), now);
    if (is_timed || budget->reply == 0) {
        budget->reply = (uint32_t)usec_min(usec_max(elapsed, 1), UINT32_MAX);
        budget->has_queue = elapsed > expected.prompt;
    }
    budget->drained_to = usec_max(budget->drained_to, now - took);
    budget_cancel(budget, charge);
    return elapsed > expected.limit;
}

bool budget_note_loss(struct budget *budget, const struct charge *charge, usec_t now)
{
    if (budget->has_queue)
        cut(budget, charge, usec_max(budget->in_flight, charge->ahead) / 2, now);
    return budget->has_queue;
}

void budget_note_unheard(struct budget *budget, usec_t now)
{
    budget_note_loss(budget, &(struct charge){.first_at = now}, now);
}

void budget_count(struct budget *budget, struct charge *charge, usec_t lease, usec_t now)
{
    if (budget->drained_to > now)
        budget->drained_to = 0;
    if (charge->last_at < budget->drained_to || timer_expired(charge->leased_at, lease, now))
        charge->size = 0;
    budget->in_flight += charge->size;
}
