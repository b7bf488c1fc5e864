#include "daemon/observe/metrics.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "config/routing_name.h"
#include "daemon/observe/http.h"
#include "daemon/system/clock.h"
#include "graph/weight.h"
#include "text/utf8.h"

static void write_heading(struct evbuffer *out, const char *name, const char *type,
                          const char *meaning)
{
    evbuffer_add_printf(out, "# HELP mdstd_%s %s\n# TYPE mdstd_%s %s\n", name, meaning, name, type);
}

static void write_label_value(struct evbuffer *out, const char *value)
{
    char *repaired = utf8_repair(value, strlen(value));

    for (const char *at = repaired; *at != '\0'; at++) {
        if (*at == '"' || *at == '\\' || *at == '\n')
            evbuffer_add(out, "\\", 1);
        evbuffer_add(out, *at == '\n' ? "n" : at, 1);
    }
    free(repaired);
}

/* Gauges are passed as lengths, the one kind of number here that is exact and has decimals. */
static length_t whole(uint64_t number)
{
    return number * LENGTH_UNIT;
}

static void write_gauge(struct evbuffer *out, const char *name, const char *meaning, length_t value)
{
    write_heading(out, name, "gauge", meaning);
    evbuffer_add_printf(out, "mdstd_%s %s\n", name, length_format(value).text);
}

static void write_counter(void *out, const char *name, const char *meaning, uint64_t value)
{
    char series[64];

    (void)snprintf(series, sizeof series, "%s_total", name);
    write_heading(out, series, "counter", meaning);
    evbuffer_add_printf(out, "mdstd_%s %" PRIu64 "\n", series, value);
}

static void write_node(struct evbuffer *out, const struct observed *observed)
{
    const struct result *result = node_result(observed->node);

    write_heading(out, "info", "gauge", "The node's label, routing and version.");
    evbuffer_add_printf(out, "mdstd_info{label=\"");
    write_label_value(out, observed->config->node.label);
    evbuffer_add_printf(out, "\",routing=\"%s\",version=\"%s\"} 1\n",
                        routing_name(observed->config->node.routing), MDST_VERSION);
    write_gauge(out, "uptime_seconds", "Time since the daemon started.",
                whole((clock_now() - observed->started) / SECOND));
    write_gauge(out, "memory_bytes", "Memory that the protocol's state takes.",
                whole(node_memory_size(observed->node)));
    write_gauge(out, "stable", "Whether the node holds a certified, current tree.",
                whole(node_is_stable(observed->node)));
    if (result == NULL)
        return;
    write_gauge(out, "nodes", "Nodes in the last certified tree.", whole(result->nodes));
    write_gauge(out, "tree_diameter", "That tree's diameter.", result->center.separation2);
    if (result->witnesses > 0) {
        write_gauge(out, "witnesses", "Nodes whose distances decided that tree.",
                    whole(result->witnesses));
        return;
    }
    write_gauge(out, "graph_diameter", "The network's diameter.", result->graph_diameter);
    write_gauge(out, "graph_radius", "The network's radius.", result->graph_radius);
}

static length_t link_is_up(const struct port_view *view)
{
    return whole(view->state == LINK_UP);
}

static length_t link_is_in_tree(const struct port_view *view)
{
    return whole(view->in_tree);
}

static length_t link_probation_seconds(const struct port_view *view)
{
    return whole(view->probation);
}

static length_t link_weight(const struct port_view *view)
{
    return view->weight != 0 ? view->weight : NO_LENGTH;
}

/* A measured weight is in milliseconds. */
static length_t link_delay_seconds(const struct port_view *view)
{
    return view->measured_weight != 0 ? (view->measured_weight + 500) / 1000 : NO_LENGTH;
}

static const struct link_gauge {
    const char *name;
    const char *meaning;
    length_t (*read)(const struct port_view *view); /* NO_LENGTH leaves the sample out */
} link_gauges[] = {
    {"neighbor_up", "Whether the link is up.", link_is_up},
    {"neighbor_in_tree", "Whether the link is in the tree.", link_is_in_tree},
    {"neighbor_probation_seconds", "How long the link must work before it is used.",
     link_probation_seconds},
    {"neighbor_weight", "The link's weight.", link_weight},
    {"neighbor_delay_seconds", "The link's measured one-way delay.", link_delay_seconds},
};

static void write_links(struct evbuffer *out, const struct observed *observed,
                        const struct link_gauge *gauge)
{
    write_heading(out, gauge->name, "gauge", gauge->meaning);
    for (size_t i = 0; i < observed->network->neighbors.count; i++) {
        struct port_view view =
            node_port_view(observed->node, observed->network->neighbors.list[i]->port);
        length_t value = gauge->read(&view);

        if (value == NO_LENGTH)
            continue;
        evbuffer_add_printf(out, "mdstd_%s{neighbor=\"", gauge->name);
        write_label_value(out, observed->network->neighbors.list[i]->config->name);
        evbuffer_add_printf(out, "\"} %s\n", length_format(value).text);
    }
}

static void write_page(void *context, struct evbuffer *out)
{
    const struct observed *observed = ((const struct metrics *)context)->observed;

    write_node(out, observed);
    for (size_t i = 0; i < COUNT_OF(link_gauges); i++)
        write_links(out, observed, &link_gauges[i]);
    counters_visit(observed, write_counter, out);
}

void metrics_stop(struct metrics *metrics)
{
    if (metrics->server != NULL)
        http_stop(metrics->server);
    metrics->server = NULL;
}

bool metrics_listen(struct metrics *metrics, const struct config *config, struct failure *failure)
{
    struct http_page page = {.path = "/metrics",
                             .content_type = "text/plain; version=0.0.4; charset=utf-8",
                             .write = write_page,
                             .context = metrics};
    struct address local;

    if (!config->has_metrics) {
        metrics_stop(metrics);
        return true;
    }
    if (!address_of_endpoint(&config->metrics, &local))
        return failure_set(failure, "cannot serve metrics: there is no interface %s",
                           config->metrics.zone);
    if (metrics->server != NULL && address_equal(http_address(metrics->server), &local))
        return true;
    metrics_stop(metrics);
    metrics->server = http_start(metrics->base, &local, &page);
    return metrics->server != NULL ||
           failure_set(failure, "cannot serve metrics on %s: %s",
                       endpoint_format(&config->metrics).text, strerror(errno));
}
