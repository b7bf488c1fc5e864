#include "lab/sim/cost.h"

#include <inttypes.h>
#include <jansson.h>

#include "base/memory.h"

struct figure {
    const char *key;
    uint64_t value;
};

static void print_json(bool right, const struct figure *figures, size_t count)
{
    json_t *object = json_pack("{sb}", "right", right);

    for (size_t i = 0; i < count; i++)
        json_object_set_new(object, figures[i].key, json_integer((json_int_t)figures[i].value));
    json_dumpf(object, stdout, JSON_COMPACT);
    putchar('\n');
    json_decref(object);
}

static void print_text(bool right, const struct figure *figures, size_t count)
{
    printf("%-20s %12s\n", "right", right ? "yes" : "no");
    for (size_t i = 0; i < count; i++)
        printf("%-20s %12" PRIu64 "\n", figures[i].key, figures[i].value);
}

void cost_print(const struct cost *cost, bool json)
{
    const struct figure figures[] = {
        {"rounds", cost->rounds},
        {"datagrams", cost->counters.packets_sent},
        {"bytes", cost->counters.bytes_sent},
        {"entries", cost->counters.entries_sent},
        {"retransmissions", cost->counters.retransmissions},
        {"peak_node_bytes", cost->peak_node_size},
        {"edges_examined", cost->counters.edges_examined},
        {"edges_pruned", cost->counters.edges_pruned},
        {"check_rounds", cost->check_rounds},
        {"check_failures", cost->counters.check_failures},
        {"resets", cost->counters.resets},
        {"reset_ordered_round", cost->reset_ordered_round},
        {"reset_rounds", cost->reset_rounds},
    };
    const size_t count = COUNT_OF(figures) - (cost->has_reset ? 0 : 2);

    (json ? print_json : print_text)(cost->failure[0] == '\0', figures, count);
}
