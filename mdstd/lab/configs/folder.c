#include "lab/configs/folder.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "lab/configs/layout.h"
#include "lab/configs/manifest.h"
#include "lab/message.h"
#include "lab/output.h"

static bool may_overwrite(const char *path)
{
    char first_line[sizeof(CONFIG_MARK)] = "";
    FILE *file = fopen(path, "re");

    if (file == NULL)
        return true;

    bool is_ours = fgets(first_line, sizeof(first_line), file) == NULL ||
                   strncmp(first_line, CONFIG_MARK, strcspn(CONFIG_MARK, "\n")) == 0;
    fclose(file);
    return is_ours ||
           complain("%s was not written by mdstlab; move it, or choose another folder", path);
}

static bool compose_configs(char **texts, const struct plan *plan, const struct folder_order *order)
{
    for (vertex_t v = 0; v < plan->graph->vertex_count; v++) {
        if (strcmp(plan_slug(plan, v), MANIFEST_NAME) == 0)
            return complain("a host cannot be called " MANIFEST_NAME);
        texts[v] = host_config_text(plan, v, &order->settings);
        if (texts[v] == NULL || !may_overwrite(layout_config(order->path, plan_slug(plan, v)).text))
            return false;
    }
    return true;
}

/* The keys go first, so that a daemon which reloads meanwhile finds all that its file names. */
static bool write_hosts(char **texts, const struct link_keys *keys, const struct plan *plan,
                        const char *folder)
{
    size_t count = plan->graph->vertex_count;
    bool done = true;

    for (vertex_t v = 0; done && v < count; v++)
        done = output_make_folder(layout_entry(folder, plan_slug(plan, v)).text);
    done = done && link_keys_store(keys);
    for (vertex_t v = 0; done && v < count; v++)
        done = output_write(layout_config(folder, plan_slug(plan, v)).text, texts[v],
                            strlen(texts[v]));
    return done;
}

static bool update_hosts(const struct plan *plan, const struct folder_order *order,
                         size_t *new_keys)
{
    char **texts = memory_new(plan->graph->vertex_count, sizeof(*texts));
    struct link_keys keys = {0};
    bool done = compose_configs(texts, plan, order) &&
                link_keys_prepare(&keys, plan, order->path, order->rotation) &&
                write_hosts(texts, &keys, plan, order->path);

    *new_keys = keys.drawn;
    link_keys_release(&keys);
    for (size_t v = 0; v < plan->graph->vertex_count; v++)
        free(texts[v]);
    free(texts);
    return done;
}

json_t *folder_update(const struct plan *plan, const struct folder_order *order, size_t *new_keys)
{
    json_t *old = manifest_read(order->path);
    json_t *current = manifest_of_plan(plan);
    bool done = old != NULL && update_hosts(plan, order, new_keys);

    if (done) {
        manifest_remove_stale(order->path, old, current);
        done = manifest_write(order->path, current);
    }
    json_decref(old);
    if (done)
        return current;
    json_decref(current);
    return NULL;
}
