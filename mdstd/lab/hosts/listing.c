#include "lab/hosts/listing.h"

#include <stdlib.h>
#include <string.h>

#include "lab/input/pattern.h"
#include "lab/input/words.h"
#include "lab/message.h"
#include "render/field.h"

enum {
    LONGEST_NUMBER = 18
};

/* The variables of each field, in the order of preference that Ansible's ssh plugin has. */
static const char *const VARIABLES[FIELD_COUNT][3] = {
    [FIELD_ADDRESS] = {"mdstd_address", "ansible_ssh_host", "ansible_host"},
    [FIELD_USER] = {"ansible_ssh_user", "ansible_user"},
    [FIELD_PORT] = {"mdstd_port"},
    [FIELD_SSH_HOST] = {"ansible_ssh_host", "ansible_host"},
    [FIELD_SSH_PORT] = {"ansible_ssh_port", "ansible_port"},
};

struct walk {
    const char *path;
    json_t *listing;
    json_t *tags;    /* by host: its groups, between spaces */
    json_t *ignored; /* variables that ssh would need */
    host_visitor *visit;
    void *context;
};

/* The text is to be freed. NULL if Ansible would have to compute or decrypt it. */
static char *field_of(const json_t *variables, size_t field, const char **variable)
{
    const json_t *value = NULL;

    for (size_t i = 0;
         i < 3 && VARIABLES[field][i] != NULL && (value == NULL || json_is_null(value)); i++)
        value = json_object_get(variables, *variable = VARIABLES[field][i]);
    if (json_object_get(value, "__ansible_unsafe") != NULL)
        value = json_object_get(value, "__ansible_unsafe");
    if (json_is_integer(value))
        return field_format("%" JSON_INTEGER_FORMAT, json_integer_value(value));
    if (value == NULL || json_is_null(value))
        return field_format("%s", "");
    return json_is_string(value) && strstr(json_string_value(value), "{{") == NULL &&
                   strstr(json_string_value(value), "{%") == NULL
               ? field_format("%s", json_string_value(value))
               : NULL;
}

static void gather_ignored(struct walk *walk, json_t *variables)
{
    static struct pattern for_ssh = {
        .source = "^ansible_(ssh_)?(private_key_file|pass(word)?|(common_|extra_)?args)$"};
    const char *name;
    json_t *unused;

    json_object_foreach(variables, name, unused) if (pattern_is_in(&for_ssh, name))
        json_object_set_new(walk->ignored, name, json_null());
}

static bool visit_host(struct walk *walk, const char *name)
{
    json_t *variables =
        json_object_get(json_object_get(json_object_get(walk->listing, "_meta"), "hostvars"), name);
    struct host_entry entry = {0};
    char *values[FIELD_COUNT];
    const char *variable = NULL;
    struct failure failure;
    bool done = true;

    if (strcmp(field_string(variables, "ansible_connection"), "local") == 0 &&
        word_is_among(name, "localhost 127.0.0.1 ::1")) {
        note("%s: left out, since no other host can reach it by that name: %s", walk->path, name);
        return true;
    }
    for (size_t field = 0; field < FIELD_COUNT; field++)
        if ((entry.fields[field] = values[field] = field_of(variables, field, &variable)) == NULL &&
            done)
            done = failure_set(&failure, "%s is a template or a secret; give its plain value",
                               variable);
    if (done) {
        entry.fields[FIELD_NAME] = name;
        entry.fields[FIELD_TAGS] = field_string(walk->tags, name);
        if (*values[FIELD_ADDRESS] == '\0')
            entry.fields[FIELD_ADDRESS] = name;
        else if (*values[FIELD_SSH_HOST] == '\0')
            entry.fields[FIELD_SSH_HOST] = name;
        done = walk->visit(walk->context, &entry, &failure);
    }
    gather_ignored(walk, variables);
    for (size_t field = 0; field < FIELD_COUNT; field++)
        free(values[field]);
    return done || complain("%s: the host \"%.80s\": %s", walk->path, name, failure.text);
}

static const char *name_of(const json_t *value)
{
    const json_t *unsafe = json_object_get(value, "__ansible_unsafe");

    return json_string_value(unsafe != NULL ? unsafe : value);
}

static bool is_first_sight(json_t *seen, const char *name)
{
    return name != NULL && json_object_get(seen, name) == NULL &&
           json_object_set_new(seen, name, json_null()) == 0;
}

/* A set, in the order of the group's own hosts and then its children's. */
static json_t *hosts_below(const json_t *listing, const char *top)
{
    json_t *waiting = json_pack("[s]", top);
    json_t *seen_groups = json_object();
    json_t *found = json_object();

    while (json_array_size(waiting) > 0) {
        const char *name = name_of(json_array_get(waiting, json_array_size(waiting) - 1));
        const json_t *group =
            is_first_sight(seen_groups, name) ? json_object_get(listing, name) : NULL;
        const json_t *hosts = json_object_get(group, "hosts");
        const json_t *children = json_object_get(group, "children");

        json_array_remove(waiting, json_array_size(waiting) - 1);
        for (size_t i = json_array_size(children); i-- > 0;)
            json_array_append(waiting, json_array_get(children, i));
        for (size_t i = 0; i < json_array_size(hosts); i++)
            is_first_sight(found, name_of(json_array_get(hosts, i)));
    }
    json_decref(waiting);
    json_decref(seen_groups);
    return found;
}

static void tag_hosts(struct walk *walk, const char *group)
{
    json_t *hosts = hosts_below(walk->listing, group);
    const char *host;
    json_t *unused;

    json_object_foreach(hosts, host, unused) json_object_set_new(
        walk->tags, host, json_sprintf("%s %s", field_string(walk->tags, host), group));
    json_decref(hosts);
}

static bool visit_hosts(struct walk *walk)
{
    json_t *hosts = hosts_below(walk->listing, "all");
    const char *name;
    json_t *unused;
    bool done = true;

    json_object_foreach(walk->listing, name,
                        unused) if (strcmp(name, "all") != 0 && strcmp(name, "ungrouped") != 0)
        tag_hosts(walk, name);
    json_object_foreach(hosts, name, unused) done = done && visit_host(walk, name);
    json_decref(hosts);
    return done;
}

/* Python prints what jansson refuses: NaN, Infinity, integers of any size, and NUL in a string. */
static void blank_odd_values(char *text)
{
    bool is_quoted = false;

    for (char *at = text; *at != '\0'; at++) {
        size_t size = is_quoted ? 0 : strspn(at, "0123456789+-.eENaInfity");

        if (is_quoted && strncmp(at, "\\u0000", strlen("\\u0000")) == 0)
            memset(at + strlen("\\u"), 'f', strlen("0000"));
        if (size > LONGEST_NUMBER || (size > 2 && (*at == 'N' || at[*at == '-'] == 'I'))) {
            memset(at, ' ', size);
            at[0] = '[';
            at[1] = ']';
        }
        if (*at == '"')
            is_quoted = !is_quoted;
        else if (*at == '\\' && at[1] != '\0')
            at++;
    }
}

bool listing_read(const struct input *input, host_visitor *visit, void *context)
{
    blank_odd_values(input->text);

    struct walk walk = {input->path, input_parse_json(input), json_object(), json_object(), visit,
                        context};
    bool done = walk.listing != NULL && visit_hosts(&walk);
    struct word_list ignored = {0};
    const char *name;
    json_t *unused;

    json_object_foreach(walk.ignored, name, unused) word_list_add(&ignored, "%s", name);
    if (done && ignored.text[0] != '\0')
        note("%s: not used, so ssh's own configuration must cover them: %s", input->path,
             ignored.text);
    json_decref(walk.listing);
    json_decref(walk.tags);
    json_decref(walk.ignored);
    return done;
}
