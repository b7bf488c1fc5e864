#include "lab/sim/play.h"

#include <csv.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "graph/weight.h"
#include "render/field.h"
#include "text/display.h"

/* What the nodes hold, not what the solver says. */
struct outcome {
    size_t part_count;
    const struct host *host; /* the first of the largest part; NULL if all are dead */
    size_t size;
};

static struct outcome outcome_of(const struct network *network)
{
    struct outcome outcome = {0};

    for (const struct host *host = network->hosts; host < network->hosts + network->host_count;
         host++) {
        const struct result *result = host->node != NULL ? node_result(host->node) : NULL;

        if (result == NULL)
            continue;
        outcome.part_count += result->center.u == host->name;
        if (result->nodes > outcome.size) {
            outcome.host = host;
            outcome.size = result->nodes;
        }
    }
    return outcome;
}

/* Hosts in different parts may share a name, so the label must agree too. */
static const char *label_of(const struct topology *topology, const struct host *asked, name_t name)
{
    const struct network *network = asked->network;
    const struct member *member = result_find(node_result(asked->node), name);

    for (size_t i = 0; member != NULL && i < network->host_count; i++)
        if (network->hosts[i].name == name && strcmp(network->hosts[i].label, member->label) == 0)
            return topology_title(topology, (vertex_t)i);
    return "?";
}

static char *place_of_center(const struct topology *topology, const struct host *host)
{
    const struct center center = node_result(host->node)->center;
    const char *u = label_of(topology, host, center.u);

    if (center.v == NO_NAME)
        return field_format("at %s", u);

    const char *v = label_of(topology, host, center.v);
    const bool is_sorted = strcmp(u, v) < 0;
    return field_format("between %s and %s", is_sorted ? u : v, is_sorted ? v : u);
}

static void print_cell(const char *text)
{
    char *cell = display_escape(text, strlen(text));

    if (strpbrk(cell, ",\"") != NULL)
        csv_fwrite(stdout, cell, strlen(cell));
    else
        fputs(cell, stdout);
    free(cell);
}

static void print_row(const struct experiment *experiment, const struct network *network,
                      const struct step *step, const struct cost *cost)
{
    const struct outcome outcome = outcome_of(network);

    print_cell(step->text);
    printf(",%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%zu,%zu,", cost->rounds,
           cost->counters.packets_sent, cost->counters.bytes_sent, outcome.part_count,
           outcome.size);
    if (outcome.host != NULL) {
        char *place = place_of_center(experiment->topology, outcome.host);

        printf("%s,", length_format(node_result(outcome.host->node)->center.separation2).text);
        print_cell(place);
        free(place);
    } else {
        putchar(',');
    }
    if (network_uses_witnesses(network))
        printf(",%" PRIu64, cost->witnesses);
    putchar('\n');
    fflush(stdout);
}

bool play_scenario(const struct experiment *experiment, const char *path)
{
    struct steps steps;
    bool done = steps_read(&steps, path, experiment->topology);

    if (done) {
        printf("step,rounds,datagrams,bytes,parts,nodes,diameter,center%s\n",
               experiment->routing == ROUTING_WITNESSES ? ",witnesses" : "");
        done = experiment_play(experiment, &steps, print_row);
    }
    steps_release(&steps);
    return done;
}
