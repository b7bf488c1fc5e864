#include "lab/configs/manifest.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "control/value.h"
#include "lab/configs/layout.h"
#include "lab/configs/link_keys.h"
#include "lab/message.h"
#include "lab/output.h"
#include "lab/slug.h"
#include "render/field.h"

static json_t *tags_of(const struct host *host)
{
    json_t *tags = json_array();

    for (const char *at = host->tags; at != NULL && *at != '\0'; at += strspn(at, " ")) {
        json_array_append_new(tags, json_stringn(at, strcspn(at, " ")));
        at += strcspn(at, " ");
    }
    return tags;
}

static json_t *host_value(const struct plan *plan, vertex_t vertex)
{
    const struct placement *placement = &plan->placements[vertex];
    const struct host *host = placement->host;
    const struct graph *graph = plan->graph;
    const char *zone = host->address.zone;
    char *address = field_format("%s%s%s", host->address.host, *zone != '\0' ? "%" : "", zone);
    json_t *neighbors = json_array();

    for (size_t i = graph->first_arc[vertex]; i < graph->first_arc[vertex + 1]; i++)
        json_array_append_new(neighbors, json_string(plan_slug(plan, graph->arcs[i].to)));

    json_t *value =
        json_pack("{ss ss ss ss si}", "name", host->slug, "node", placement->node, "label",
                  placement->label, "address", address, "port", host->address.port);
    json_object_update_new(
        value, json_pack("{ss ss? so so}", "ssh_host", host->ssh_host ? host->ssh_host : address,
                         "ssh_user", host->ssh_user, "ssh_port",
                         host->ssh_port ? json_integer(host->ssh_port) : json_null(), "neighbors",
                         neighbors));
    json_object_set_new(value, "tags", tags_of(host));
    free(address);
    return value;
}

json_t *manifest_of_plan(const struct plan *plan)
{
    json_t *hosts = json_array();

    for (vertex_t v = 0; v < plan->graph->vertex_count; v++)
        json_array_append_new(hosts, host_value(plan, v));
    return json_pack("{so}", "hosts", hosts);
}

static bool is_slug(const json_t *value)
{
    return json_is_string(value) && slug_is_safe(json_string_value(value));
}

/* Files are removed on its word, so no name in it may lead out of the folder. */
static bool is_manifest(const json_t *manifest)
{
    const json_t *hosts = json_object_get(manifest, "hosts");

    for (size_t i = 0; i < json_array_size(hosts); i++) {
        const json_t *host = json_array_get(hosts, i);
        const json_t *neighbors = json_object_get(host, "neighbors");

        if (!is_slug(json_object_get(host, "name")) || !json_is_array(neighbors))
            return false;
        for (size_t j = 0; j < json_array_size(neighbors); j++)
            if (!is_slug(json_array_get(neighbors, j)))
                return false;
    }
    return json_is_array(hosts);
}

json_t *manifest_read(const char *folder)
{
    struct file_path path = layout_entry(folder, MANIFEST_NAME);

    if (access(path.text, F_OK) != 0)
        return json_object();

    json_t *manifest = input_read_json(path.text);
    if (manifest == NULL || is_manifest(manifest))
        return manifest;
    complain("%s was not written by mdstlab; move it, or choose another folder", path.text);
    json_decref(manifest);
    return NULL;
}

bool manifest_write(const char *folder, const json_t *manifest)
{
    struct memory_text text;

    memory_text_open(&text);
    value_print(manifest, text.stream, MANIFEST_DUMP_FLAGS);
    fputc('\n', text.stream);
    memory_text_close(&text);

    bool done = output_write(layout_entry(folder, MANIFEST_NAME).text, text.bytes, text.size);
    free(text.bytes);
    return done;
}

/* Maps each host to the set of names whose keys it holds. */
static json_t *keys_by_host(const json_t *manifest)
{
    const json_t *hosts = json_object_get(manifest, "hosts");
    json_t *result = json_object();

    for (size_t i = 0; i < json_array_size(hosts); i++) {
        const char *name = field_string(json_array_get(hosts, i), "name");
        const json_t *neighbors = json_object_get(json_array_get(hosts, i), "neighbors");
        json_t *keys = json_object();

        for (size_t j = 0; j < json_array_size(neighbors); j++)
            json_object_set_new(keys, json_string_value(json_array_get(neighbors, j)), json_true());
        if (json_array_size(neighbors) == 0)
            json_object_set_new(keys, name, json_true());
        json_object_set_new(result, name, keys);
    }
    return result;
}

static void remove_stale_files(const char *folder, const char *host, json_t *old_keys,
                               const json_t *current_keys)
{
    const char *neighbor;
    json_t *unused;

    json_object_foreach(old_keys, neighbor,
                        unused) if (json_object_get(current_keys, neighbor) == NULL)
        link_keys_remove(folder, host, neighbor);
    if (current_keys == NULL) {
        unlink(layout_config(folder, host).text);
        rmdir(layout_entry(folder, host).text);
        note("%s is no longer a host; its configuration and keys are removed", host);
    }
}

void manifest_remove_stale(const char *folder, const json_t *old, const json_t *current)
{
    json_t *before = keys_by_host(old);
    json_t *after = keys_by_host(current);
    const char *host;
    json_t *keys;

    json_object_foreach(before, host, keys)
        remove_stale_files(folder, host, keys, json_object_get(after, host));
    json_decref(before);
    json_decref(after);
}
