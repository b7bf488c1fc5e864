#include "ctl/signed/gate.h"

#include <inttypes.h>
#include <stdlib.h>

#include "ctl/base/complain.h"
#include "ctl/signed/ledger.h"
#include "render/field.h"

/* One for each label, since hosts may share the folder. */
static char *ledger_path(const struct gate *gate)
{
    return field_format("%s/.agent-orders-%016" PRIx64, gate->folder,
                        order_mark(&(struct order){0}, gate->label));
}

void gate_prepare(const struct gate *gate)
{
    struct failure failure;

    if (gate->operators.count == 0 || *gate->label == '\0')
        return;

    char *path = ledger_path(gate);

    if (!ledger_prepare(path, &failure))
        complain("%s", failure.text);
    free(path);
}

static bool check_time(const struct order *order, struct failure *failure)
{
    const usec_t now = order_clock();
    const usec_t difference = usec_max(now, order->time) - usec_min(now, order->time);

    return difference <= MAX_CLOCK_DIFFERENCE ||
           failure_set(failure,
                       "its clock is about %" PRIu64 " min %s the order's time, and clocks may "
                       "differ by %" PRIu64 " min",
                       (difference + 30 * SECOND) / (60 * SECOND),
                       now > order->time ? "ahead of" : "behind",
                       MAX_CLOCK_DIFFERENCE / (60 * SECOND));
}

static bool find_place(const struct gate *gate, struct pass *pass, const char *address)
{
    pass->mark = order_mark(&pass->order, address);
    pass->place = order_find(&pass->order, pass->mark);
    return *gate->name != '\0' && pass->place != SIZE_MAX;
}

static bool check(const struct gate *gate, enum order_kind kind, struct reader bytes,
                  struct pass *pass, struct failure *failure)
{
    struct order *order = &pass->order;

    if (gate->operators.count == 0)
        return failure_set(failure, "its agent's file names no [operator] keys");
    if (!order_read(bytes, order) || order->kind != kind)
        return failure_set(failure, "the order has no valid signature");
    if (!operators_have(&gate->operators, &order->key))
        return failure_set(failure, "the key %s is not among its agent's [operator] keys",
                           key_title(&order->key).text);
    if (!find_place(gate, pass, gate->label) && !find_place(gate, pass, gate->name))
        return failure_set(failure, "the order is for other nodes");
    return check_time(order, failure);
}

bool gate_check(const struct gate *gate, enum order_kind kind, struct reader bytes,
                const char *sender, struct pass *pass, struct failure *failure)
{
    *pass = (struct pass){.sender = sender};
    if (check(gate, kind, bytes, pass, failure))
        return true;
    complain("order from %s refused: %s", sender, failure->text);
    return false;
}

bool gate_claim(const struct gate *gate, const struct pass *pass, const char *what,
                struct failure *failure)
{
    const struct order *order = &pass->order;
    char *path = ledger_path(gate);
    const bool is_claimed = ledger_claim(path, pass->mark, order->time, failure);

    complain("order %016" PRIx64 " from %s, key %s%s%s: %s", order->id, pass->sender,
             key_title(&order->key).text,
             is_claimed ? "" : ", refused: ", is_claimed ? "" : failure->text, what);
    free(path);
    return is_claimed;
}
