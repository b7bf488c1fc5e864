#include "lab/configs/host_config.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "config/writer.h"
#include "graph/weight.h"
#include "lab/configs/layout.h"
#include "lab/message.h"
#include "lab/output.h"
#include "render/field.h"
#include "text/utf8.h"

static bool is_ipv6(const struct endpoint *address)
{
    return address->is_literal && !ip_is_v4(&address->ip);
}

static bool is_loopback(const struct endpoint *address)
{
    if (!address->is_literal || is_ipv6(address))
        return address->is_literal && IN6_IS_ADDR_LOOPBACK(&address->ip);
    return ntohl(ip_to_v4(&address->ip).s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
}

/* A host's listed address may be a gateway's, so it binds only a loopback one. */
static const char *default_listen_address(const struct plan *plan, vertex_t vertex)
{
    const struct graph *graph = plan->graph;
    const struct endpoint *own = &plan->placements[vertex].host->address;
    bool needs_ipv6 = is_ipv6(own);

    if (is_loopback(own))
        return own->host;
    for (size_t i = graph->first_arc[vertex]; i < graph->first_arc[vertex + 1]; i++)
        needs_ipv6 |= is_ipv6(&plan->placements[graph->arcs[i].to].host->address);
    return needs_ipv6 ? "::" : "0.0.0.0";
}

static void write_listen(FILE *out, const char *address, uint16_t port)
{
    bool needs_brackets = strchr(address, ':') != NULL;

    fprintf(out, "listen = %s%s%s:%u\n", needs_brackets ? "[" : "", address,
            needs_brackets ? "]" : "", port);
}

static void write_unless_empty(FILE *out, const char *key, const char *value)
{
    if (value != NULL && *value != '\0')
        config_write_setting(out, key, value);
}

static void write_node(FILE *out, const struct plan *plan, vertex_t vertex,
                       const struct shared_settings *settings)
{
    const struct placement *placement = &plan->placements[vertex];
    size_t label_size =
        utf8_valid_size(placement->label, strnlen(placement->label, MAX_LABEL_SIZE));
    char *label = memory_copy_text(placement->label, label_size);

    fputs("\n[node]\n", out);
    config_write_setting(out, "label", label);
    write_listen(out, settings->listen ? settings->listen : default_listen_address(plan, vertex),
                 placement->host->address.port);
    config_write_setting(out, "control", settings->control);
    write_unless_empty(out, "control_group", settings->control_group);
    write_unless_empty(out, "user_control", settings->user_control);
    write_unless_empty(out, "user_group", settings->user_group);
    config_write_setting(out, "tags", placement->host->tags);
    config_write_setting(out, "routing", settings->routing);
    config_write_setting(out, "allow_faults", settings->allow_faults);
    /* The daemon has no unkeyed mode, even with nobody to talk to. */
    if (graph_degree(plan->graph, vertex) == 0)
        fprintf(out, "key_file = %s" KEY_SUFFIX "\n", plan_slug(plan, vertex));
    free(label);
}

static void write_optional_sections(FILE *out, const struct shared_settings *settings)
{
    if (settings->hello_ms != NULL || settings->dead_ms != NULL || settings->check_ms != NULL)
        fputs("\n[timers]\n", out);
    config_write_setting(out, "hello_ms", settings->hello_ms);
    config_write_setting(out, "dead_ms", settings->dead_ms);
    config_write_setting(out, "check_ms", settings->check_ms);
    if (settings->metrics != NULL)
        fputs("\n[metrics]\n", out);
    config_write_setting(out, "listen", settings->metrics);
}

static void write_neighbor(FILE *out, const struct plan *plan, const struct arc *arc)
{
    const struct host *host = plan->placements[arc->to].host;

    fprintf(out, "\n[neighbor %s]\n", host->slug);
    config_write_setting(out, "address", endpoint_format(&host->address).text);
    config_write_setting(out, "weight",
                         plan->measures_weights ? "auto" : length_format(arc->weight).text);
    fprintf(out, "key_file = %s" KEY_SUFFIX "\n", host->slug);
}

static bool daemon_accepts(const char *text, const char *slug)
{
    char *path = field_format("%s/" CONFIG_NAME, slug);
    char *scratch = memory_copy_text(text, strlen(text));
    struct failure failure;
    struct config *config = config_parse(scratch, path, &failure);
    bool accepted = config != NULL;

    if (accepted)
        config_free(config);
    free(scratch);
    free(path);
    return accepted || complain("nothing is written, as mdstd would refuse %s", failure.text);
}

char *host_config_text(const struct plan *plan, vertex_t vertex,
                       const struct shared_settings *settings)
{
    const struct graph *graph = plan->graph;
    struct memory_text text;

    memory_text_open(&text);
    fputs(CONFIG_MARK, text.stream);
    write_node(text.stream, plan, vertex, settings);
    write_optional_sections(text.stream, settings);
    for (size_t i = graph->first_arc[vertex]; i < graph->first_arc[vertex + 1]; i++)
        write_neighbor(text.stream, plan, &graph->arcs[i]);
    memory_text_close(&text);
    if (daemon_accepts(text.bytes, plan_slug(plan, vertex)))
        return text.bytes;
    free(text.bytes);
    return NULL;
}
