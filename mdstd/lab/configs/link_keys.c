#include "lab/configs/link_keys.h"

#include <errno.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "config/key_file.h"
#include "lab/configs/layout.h"
#include "lab/message.h"
#include "lab/output.h"

/* A keyring with a count of 0 stands for a file that is not there. */
struct keyed_link {
    const char *hosts[2]; /* in order of their names; the same twice for a host on its own */
    struct keyring keyring;
    struct keyring incoming; /* the rotation's new key */
    bool must_write[2];
    bool must_write_incoming;
    bool ends_rotation;
};

static bool read_if_there(const char *path, struct keyring *keyring)
{
    struct failure failure;

    *keyring = (struct keyring){0};
    if (access(path, F_OK) != 0 && (errno == ENOENT || errno == ENOTDIR))
        return true;
    return key_file_read(path, keyring, NULL, &failure) || complain("%s", failure.text);
}

/* Its place, or the count if it is not there. */
static size_t find_key(const struct keyring *keyring, const uint8_t *key)
{
    size_t place = 0;

    while (place < keyring->count && sodium_memcmp(keyring->keys[place], key, KEY_SIZE) != 0)
        place++;
    return place;
}

static bool keyrings_equal(const struct keyring *a, const struct keyring *b)
{
    return a->count == b->count && sodium_memcmp(a->keys, b->keys, a->count * KEY_SIZE) == 0;
}

static void draw_key(struct keyring *keyring)
{
    keyring->count = 1;
    key_generate(keyring->keys[0]);
}

static bool add_incoming(struct keyed_link *link)
{
    struct keyring *keyring = &link->keyring;

    link->must_write_incoming = link->incoming.count == 0;
    if (link->must_write_incoming)
        draw_key(&link->incoming);
    if (find_key(keyring, link->incoming.keys[0]) < keyring->count)
        return true;
    if (keyring->count == MAX_KEYS)
        return complain("the link %s - %s has %d keys already", link->hosts[0], link->hosts[1],
                        MAX_KEYS);
    memcpy(keyring->keys[keyring->count++], link->incoming.keys[0], KEY_SIZE);
    return true;
}

/* A link that has no incoming key has finished its rotation, or is newer than it. */
static bool rotate(struct keyed_link *link, enum rotation_step step)
{
    if (step == ROTATE_ADD)
        return add_incoming(link);
    if (step == ROTATE_NOTHING || link->incoming.count == 0)
        return true;

    struct keyring *keyring = &link->keyring;
    size_t place = find_key(keyring, link->incoming.keys[0]);
    if (place == keyring->count || (step == ROTATE_DROP && place != 0))
        return complain("the link %s - %s is not ready for this step; run --rotate %s first",
                        link->hosts[0], link->hosts[1],
                        place == keyring->count ? "add" : "promote");
    memmove(keyring->keys[1], keyring->keys[0], place * KEY_SIZE);
    memcpy(keyring->keys[0], link->incoming.keys[0], KEY_SIZE);
    link->ends_rotation = step == ROTATE_DROP;
    if (link->ends_rotation)
        keyring->count = 1;
    return true;
}

/* The first host's copy is written first, so after an interruption it is the newer one. */
static bool choose_keyring(struct link_keys *keys, struct keyed_link *link,
                           const struct keyring copies[2])
{
    link->keyring = copies[copies[0].count > 0 ? 0 : 1];
    if (link->keyring.count == 0) {
        draw_key(&link->keyring);
        keys->drawn++;
    }
    if (copies[1].count > 0 && find_key(&copies[1], link->keyring.keys[0]) == copies[1].count)
        return complain("%s and %s hold different keys; remove the wrong one",
                        layout_key(keys->folder, link->hosts[0], link->hosts[1]).text,
                        layout_key(keys->folder, link->hosts[1], link->hosts[0]).text);
    return true;
}

static bool prepare_link(struct link_keys *keys, const char *a, const char *b,
                         enum rotation_step step)
{
    struct keyed_link *link = &keys->links[keys->count++];
    struct keyring copies[2] = {{0}, {0}};

    link->hosts[0] = strcmp(a, b) < 0 ? a : b;
    link->hosts[1] = strcmp(a, b) < 0 ? b : a;
    a = link->hosts[0];
    b = link->hosts[1];

    bool done = read_if_there(layout_key(keys->folder, a, b).text, &copies[0]) &&
                read_if_there(layout_key(keys->folder, b, a).text, &copies[1]) &&
                read_if_there(layout_new_key(keys->folder, a, b).text, &link->incoming) &&
                choose_keyring(keys, link, copies) && rotate(link, step);
    for (size_t end = 0; end < 2; end++)
        link->must_write[end] = !keyrings_equal(&copies[end], &link->keyring);
    sodium_memzero(copies, sizeof(copies));
    return done;
}

bool link_keys_prepare(struct link_keys *keys, const struct plan *plan, const char *folder,
                       enum rotation_step step)
{
    const struct graph *graph = plan->graph;
    bool done = sodium_init() >= 0 || complain("libsodium cannot start");

    *keys = (struct link_keys){
        .folder = folder,
        .links = memory_new(graph->edge_count + graph->vertex_count, sizeof(*keys->links)),
    };
    for (size_t i = 0; done && i < graph->edge_count; i++)
        done = prepare_link(keys, plan_slug(plan, graph->edges[i].u),
                            plan_slug(plan, graph->edges[i].v), step);
    for (vertex_t v = 0; done && v < graph->vertex_count; v++)
        if (graph_degree(graph, v) == 0)
            done = prepare_link(keys, plan_slug(plan, v), plan_slug(plan, v), step);
    return done;
}

static bool write_keyring(const char *path, const struct keyring *keyring)
{
    struct failure failure;

    return key_file_write(path, keyring, &failure) || complain("%s", failure.text);
}

/* The folders go with their last file. */
static void remove_incoming(const char *folder, const char *host, const char *neighbor)
{
    unlink(layout_new_key(folder, host, neighbor).text);
    rmdir(layout_rotation_folder(folder, host).text);
    rmdir(layout_entry(folder, ROTATION_FOLDER).text);
}

static bool store_link(const char *folder, const struct keyed_link *link)
{
    const char *a = link->hosts[0];
    const char *b = link->hosts[1];

    if (link->must_write_incoming &&
        !(output_make_folder(layout_rotation_folder(folder, a).text) &&
          write_keyring(layout_new_key(folder, a, b).text, &link->incoming)))
        return false;
    if (link->must_write[0] && !write_keyring(layout_key(folder, a, b).text, &link->keyring))
        return false;
    if (link->must_write[1] && !write_keyring(layout_key(folder, b, a).text, &link->keyring))
        return false;
    if (link->ends_rotation)
        remove_incoming(folder, a, b);
    return true;
}

bool link_keys_store(const struct link_keys *keys)
{
    for (size_t i = 0; i < keys->count; i++)
        if (!store_link(keys->folder, &keys->links[i]))
            return false;
    return true;
}

void link_keys_release(struct link_keys *keys)
{
    if (keys->links != NULL)
        sodium_memzero(keys->links, keys->count * sizeof(*keys->links));
    free(keys->links);
}

void link_keys_remove(const char *folder, const char *host, const char *neighbor)
{
    unlink(layout_key(folder, host, neighbor).text);
    remove_incoming(folder, host, neighbor);
}
