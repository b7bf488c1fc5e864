#include "lab/hosts/hosts.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/bounds.h"
#include "lab/array.h"
#include "lab/hosts/inventory.h"
#include "lab/hosts/lines.h"
#include "lab/input/spelling.h"
#include "lab/input/words.h"
#include "lab/message.h"
#include "lab/number.h"
#include "lab/shapes.h"
#include "lab/slug.h"
#include "render/field.h"

struct list_reader {
    struct host_list *list;
    uint16_t default_port;
    json_t *place_by_key; /* of the names and the addresses so far */
    size_t repeats;
    bool has_warned; /* of a port */
    json_t *bad_tags;
};

static char *copy_unless_empty(const char *text)
{
    return *text != '\0' ? field_format("%s", text) : NULL;
}

static bool parse_port(const char *text, uint16_t *port, struct failure *failure)
{
    uint64_t number;

    if (*text == '\0')
        return true;
    if (!word_to_number(text, 1, UINT16_MAX, &number))
        return failure_set(failure, "the port \"%.40s\" is not a number from 1 to 65535", text);
    *port = (uint16_t)number;
    return true;
}

static bool parse_endpoint(const char *text, uint16_t port, struct endpoint *endpoint,
                           struct failure *failure)
{
    bool is_bare_ipv6 = *text != '[' && strchr(text, ':') != strrchr(text, ':');
    char *bracketed = field_format(is_bare_ipv6 ? "[%s]" : "%s", text);
    bool is_parsed = endpoint_parse(bracketed, port, endpoint, failure);

    free(bracketed);
    if (!is_parsed && is_bare_ipv6)
        return failure_set(failure, "\"%.80s\" is neither HOST:PORT nor an IPv6 address", text);
    if (!is_parsed)
        return failure_prefix(failure, "\"%.80s\": ", text);
    if (endpoint->is_literal && (ip_is_wildcard(&endpoint->ip) || ip_is_multicast(&endpoint->ip)))
        return failure_set(failure, "\"%s\" is not the address of one host", text);
    return true;
}

/* Users and hosts end up on ssh's command line, where a leading hyphen would make an option. */
static bool check_ssh_word(const char *word, struct failure *failure)
{
    for (const char *at = word; at != NULL && *at != '\0'; at++)
        if (*word == '-' || (!isalnum((unsigned char)*at) && strchr("._-@:%", *at) == NULL))
            return failure_set(failure, "\"%.80s\" is not a user or host name", word);
    return true;
}

static bool parse_ports_and_address(struct host *host, const struct host_entry *entry,
                                    const char *address, uint16_t default_port,
                                    struct failure *failure)
{
    uint16_t port = 0;

    if (!parse_port(entry->fields[FIELD_PORT], &port, failure) ||
        !parse_port(entry->fields[FIELD_SSH_PORT], &host->ssh_port, failure) ||
        !parse_endpoint(address, port != 0 ? port : default_port, &host->address, failure))
        return false;
    if (port != 0 && port != host->address.port)
        return failure_set(failure, "two ports, %u and %u; ssh's is ssh_port", host->address.port,
                           port);
    return true;
}

static bool fill_host(struct host *host, const struct host_entry *entry, uint16_t default_port,
                      struct failure *failure)
{
    const char *address = entry->fields[FIELD_ADDRESS];
    const char *at_sign = strrchr(address, '@');

    if (at_sign != NULL && *entry->fields[FIELD_USER] != '\0')
        return failure_set(failure, "the user is given twice");
    host->aliases = copy_unless_empty(entry->fields[FIELD_ALIASES]);
    host->ssh_host = copy_unless_empty(entry->fields[FIELD_SSH_HOST]);
    host->ssh_user = at_sign != NULL && at_sign > address
                         ? memory_copy_text(address, (size_t)(at_sign - address))
                         : copy_unless_empty(entry->fields[FIELD_USER]);
    if (!check_ssh_word(host->ssh_host, failure) || !check_ssh_word(host->ssh_user, failure) ||
        !parse_ports_and_address(host, entry, at_sign != NULL ? at_sign + 1 : address, default_port,
                                 failure))
        return false;
    if (!check_ssh_word(host->address.host, failure) ||
        !check_ssh_word(host->address.zone, failure))
        return false;
    host->name = copy_unless_empty(entry->fields[FIELD_NAME]);
    if (host->name == NULL)
        host->name = host->address.port == default_port
                         ? field_format("%s", host->address.host)
                         : field_format("%s-%u", host->address.host, host->address.port);
    return true;
}

static void host_release(struct host *host)
{
    free(host->name);
    free(host->slug);
    free(host->aliases);
    free(host->tags);
    free(host->ssh_user);
    free(host->ssh_host);
}

/* Groups are named for other purposes, so one that cannot be a tag is left out, and is no error. */
static char *usable_tags(struct list_reader *reader, const char *words)
{
    char tags[MAX_TAGS_SIZE + 1] = "";
    char *copy = field_format("%s", words);
    size_t size = 0;

    for (char *rest = copy, *tag; (tag = strtok_r(rest, " ,", &rest)) != NULL;) {
        if (tag[strspn(tag, TAG_CHARACTERS)] == '\0' &&
            size + (size > 0) + strlen(tag) <= MAX_TAGS_SIZE)
            size +=
                (size_t)snprintf(tags + size, sizeof tags - size, "%s%s", size > 0 ? " " : "", tag);
        else
            json_object_set_new(reader->bad_tags, tag, json_null());
    }
    free(copy);
    return copy_unless_empty(tags);
}

static void note_bad_tags(const struct list_reader *reader)
{
    struct word_list tags = {0};
    const char *tag;
    json_t *unused;

    json_object_foreach(reader->bad_tags, tag, unused) word_list_add(&tags, "%.60s", tag);
    if (tags.text[0] != '\0')
        note("%s: a host's tags hold letters, digits, _, - and ., up to %d bytes in all; left out: "
             "%s",
             reader->list->path, MAX_TAGS_SIZE, tags.text);
}

/* HOST:N and port=N mean the daemon's port, though MPI and ssh mean something else by it. */
static void warn_of_port(struct list_reader *reader, const struct host *host,
                         const struct host_entry *entry)
{
    const char *address = entry->fields[FIELD_ADDRESS];
    unsigned port = host->address.port;
    bool is_like_ssh =
        port == 22 || (host->ssh_port == 0 &&
                       (port % 100 == 22 || port / 100 == 22 ||
                        (strchr(address, '@') != NULL && *entry->fields[FIELD_PORT] == '\0')));

    if (reader->has_warned || port == reader->default_port)
        return;
    if (is_like_ssh && (port == 22 || port >= IPPORT_RESERVED))
        note("%s:%zu: %u is taken for the daemon's UDP port; for ssh's, write ssh_port=%u",
             reader->list->path, host->line, port, port);
    else if (port <= IPPORT_RESERVED && *entry->fields[FIELD_PORT] == '\0')
        note("%s:%zu: %u is taken for the daemon's UDP port, which is low enough to need root; for "
             "MPI's count of processes, write slots=%u, or cut the counts off with `cut -d: -f1`",
             reader->list->path, host->line, port, port);
    else
        return;
    reader->has_warned = true;
}

static bool is_same_text(const char *a, const char *b)
{
    return strcmp(a != NULL ? a : "", b != NULL ? b : "") == 0;
}

static bool is_same_host(const struct host *a, const struct host *b)
{
    return strcmp(a->name, b->name) == 0 && endpoint_equal(&a->address, &b->address) &&
           is_same_text(a->ssh_user, b->ssh_user) && is_same_text(a->ssh_host, b->ssh_host) &&
           a->ssh_port == b->ssh_port;
}

static char *key_of(const char *kind, const char *value)
{
    char *spelling = spelling_loose_key(value);
    char *key = field_format("%s %s", kind, spelling);

    free(spelling);
    return key;
}

/* MPI and PBS have a line for each processor, and /etc/hosts one for each name or family. */
static bool allow_repeat(struct list_reader *reader, const struct host *host,
                         const struct host *earlier, const struct host_entry *entry,
                         struct failure *failure)
{
    bool shares_address = strcasecmp(endpoint_format(&host->address).text,
                                     endpoint_format(&earlier->address).text) == 0;
    bool are_literal = host->address.is_literal && earlier->address.is_literal;
    char *where = earlier->line > 0 ? field_format("is on line %zu", earlier->line)
                                    : field_format("belongs to \"%.80s\"", earlier->name);
    bool is_allowed = true;

    if (is_same_host(host, earlier))
        reader->repeats++;
    else if (entry->is_like_etc_hosts && are_literal &&
             (shares_address || ip_is_v4(&host->address.ip) != ip_is_v4(&earlier->address.ip)))
        note("%s:%zu: left out, since this host %s too", reader->list->path, host->line, where);
    else
        is_allowed =
            failure_set(failure, "the %s \"%.80s\" %s too", shares_address ? "address" : "name",
                        shares_address ? endpoint_format(&host->address).text : host->name, where);
    free(where);
    return is_allowed;
}

static bool add_host(void *context, const struct host_entry *entry, struct failure *failure)
{
    struct list_reader *reader = context;
    struct host_list *list = reader->list;
    struct host host = {.line = entry->line};
    bool done = fill_host(&host, entry, reader->default_port, failure);

    if (done) {
        char *keys[] = {key_of("address", endpoint_format(&host.address).text),
                        key_of("name", host.name)};
        const json_t *place = json_object_get(reader->place_by_key, keys[0]);

        if (place == NULL)
            place = json_object_get(reader->place_by_key, keys[1]);
        warn_of_port(reader, &host, entry);
        host.tags = usable_tags(reader, entry->fields[FIELD_TAGS]);
        if (place != NULL) {
            done = allow_repeat(reader, &host, &list->hosts[json_integer_value(place)], entry,
                                failure);
        } else if (list->count == MAX_NODES) {
            done = failure_set(failure, "more than the limit of %d hosts", MAX_NODES);
        } else {
            for (size_t i = 0; i < COUNT_OF(keys); i++)
                json_object_set_new(reader->place_by_key, keys[i],
                                    json_integer((json_int_t)list->count));
            list->hosts = array_make_room(list->hosts, list->count, sizeof(*list->hosts));
            list->hosts[list->count++] = host;
            host = (struct host){0};
        }
        free(keys[0]);
        free(keys[1]);
    }
    host_release(&host);
    return done;
}

static void assign_slugs(struct host_list *list)
{
    struct slug_request *requests = memory_new(list->count, sizeof(*requests));

    for (size_t i = 0; i < list->count; i++) {
        struct host *host = &list->hosts[i];

        requests[i] = (struct slug_request){host->name, host->name, &host->slug};
    }
    slugs_assign(requests, list->count);
    free(requests);
}

bool hosts_parse(struct host_list *list, const struct input *input, uint16_t default_port)
{
    struct list_reader reader = {.list = list,
                                 .default_port = default_port,
                                 .place_by_key = json_object(),
                                 .bad_tags = json_object()};
    enum inventory_format format = inventory_format_of(input);

    *list = (struct host_list){.path = input->path};

    bool done = (format != NO_INVENTORY ? inventory_read(input, format, add_host, &reader)
                                        : host_lines_read(input, add_host, &reader)) &&
                (list->count > 0 || complain("%s: there is no host in it", input->path));
    note_bad_tags(&reader);
    json_decref(reader.bad_tags);
    json_decref(reader.place_by_key);
    if (done && reader.repeats > 0)
        note("%s: a host that is listed again counts once; repeats: %zu", input->path,
             reader.repeats);
    if (done)
        assign_slugs(list);
    return done;
}

void hosts_release(struct host_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        host_release(&list->hosts[i]);
    free(list->hosts);
}

struct graph *hosts_link_sparsely(const struct host_list *list, size_t degree)
{
    uint64_t *tags = memory_new(list->count, sizeof(*tags));

    for (size_t i = 0; i < list->count; i++)
        for (const char *at = list->hosts[i].name; *at != '\0'; at++)
            tags[i] = scramble(tags[i] + (uint64_t)tolower((unsigned char)*at));

    struct graph *graph = shape_sparse(list->count, degree, tags);
    free(tags);
    return graph;
}
