/* Node-link JSON, as NetworkX and D3 write it. */
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "control/value.h"
#include "lab/input/words.h"
#include "lab/topology/readers.h"
#include "render/field.h"
#include "text/file.h"

static json_t *member(json_t *object, const char *keywords)
{
    const char *key;
    json_t *value;

    json_object_foreach(object, key, value) if (word_is_among(key, keywords)) return value;
    return NULL;
}

/* A string as it is, null as nothing, and all else as JSON. The text is to be freed. */
static char *text_of(const json_t *value)
{
    char *text = NULL;

    if (json_is_string(value))
        return memory_copy_text(json_string_value(value), json_string_length(value));
    if (json_is_real(value))
        return field_format("%.15g", json_real_value(value));
    if (value != NULL && !json_is_null(value))
        text = json_dumps(value, REPLY_DUMP_FLAGS | JSON_ENCODE_ANY);
    return text != NULL ? text : memory_new(1, 1);
}

static void describe_node(struct draft *draft, vertex_t node, const char *key, const json_t *value)
{
    char *text = text_of(value);

    draft_describe_node(draft, node, key, text_trim(text));
    free(text);
}

static bool read_node(struct draft *draft, json_t *object, size_t index)
{
    const json_t *given = json_is_object(object) ? member(object, "id") : object;
    char *id = text_of(given != NULL ? given : member(object, "name"));
    const json_t *position = member(object, "pos");
    const char *key;
    json_t *value;

    if (*id == '\0' || (given == NULL && draft_find_node(draft, id) != NO_VERTEX)) {
        free(id);
        id = field_format("%zu", index);
    }

    bool is_new = draft_node(draft, id) == index ||
                  complain("%s: two nodes have the id \"%.60s\"", draft->path, id);
    free(id);
    if (!is_new)
        return false;
    describe_node(draft, (vertex_t)index, "x", json_array_get(position, 0));
    describe_node(draft, (vertex_t)index, "y", json_array_get(position, 1));
    json_object_foreach(object, key, value) describe_node(draft, (vertex_t)index, key, value);
    draft->sites[index].is_down = json_is_true(member(object, "down"));
    return true;
}

/* Where the nodes have no ids, a number is a place in their list. Without a list, any id will do.
 */
static vertex_t find_end(struct draft *draft, json_t *nodes, json_t *link, const char *keywords)
{
    const json_t *end = member(link, keywords);
    json_t *placed =
        json_is_integer(end) ? json_array_get(nodes, (size_t)json_integer_value(end)) : NULL;
    char *id = text_of(end);
    vertex_t node = NO_VERTEX;

    if (json_is_object(placed) && member(placed, "id") == NULL)
        node = (vertex_t)json_integer_value(end);
    else if (*id == '\0')
        complain("%s: edge %zu has no %.*s", draft->path, draft->link_count + 1,
                 (int)strcspn(keywords, " "), keywords);
    else if (nodes == NULL)
        node = draft_node(draft, id);
    else if ((node = draft_find_node(draft, id)) == NO_VERTEX)
        complain("%s: edge %zu ends at \"%.60s\", which is not among the nodes", draft->path,
                 draft->link_count + 1, id);
    free(id);
    return node;
}

bool node_link_describe(struct draft *draft, json_t *attributes)
{
    const char *key;
    json_t *value;

    json_object_foreach(attributes, key, value)
    {
        if (word_is_among(key, "source from target to"))
            continue;

        char *text = text_of(value);
        bool done = draft_describe_link(draft, key, text_trim(text));
        free(text);
        if (!done)
            return false;
    }
    return true;
}

static bool read_link(struct draft *draft, json_t *nodes, json_t *link)
{
    vertex_t u = find_end(draft, nodes, link, "source from");
    vertex_t v = u != NO_VERTEX ? find_end(draft, nodes, link, "target to") : NO_VERTEX;

    if (v == NO_VERTEX)
        return false;
    draft_add_link(draft, u, v, 0);
    draft->links[draft->link_count - 1].is_down = json_is_true(member(link, "down"));
    return node_link_describe(draft, link);
}

static bool read_graph(struct draft *draft, json_t *root)
{
    json_t *nodes = member(root, "nodes");
    json_t *links = json_is_array(root) ? root : member(root, "links edges");

    if (!json_is_array(links) || (nodes != NULL && !json_is_array(nodes)))
        return complain("%s: not node-link JSON, which has the lists \"nodes\" and \"links\" (or "
                        "\"edges\")",
                        draft->path);
    draft->is_geographic = json_is_true(member(root, "geographic"));
    draft->ones_are_defaults = json_is_false(member(root, "weighted"));
    for (size_t i = 0; i < json_array_size(nodes); i++)
        if (!read_node(draft, json_array_get(nodes, i), i))
            return false;
    for (size_t i = 0; i < json_array_size(links); i++)
        if (!read_link(draft, nodes, json_array_get(links, i)))
            return false;
    return true;
}

bool node_link_read(struct draft *draft, const struct input *input)
{
    json_t *root = input_parse_json(input);
    bool done = root != NULL && read_graph(draft, root);

    json_decref(root);
    return done;
}
