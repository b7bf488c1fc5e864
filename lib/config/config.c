#include "config/config.h"

#include <errno.h>
#include <grp.h>
#include <sodium.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/memory.h"
#include "config/key_file.h"
#include "config/setting.h"
#include "control/socket_path.h"
#include "text/file.h"

enum {
    MAX_CONFIG_SIZE = 4 << 20
};

static struct config *config_with_defaults(void)
{
    struct config *config = memory_new(1, sizeof *config);

    config->node =
        (struct node_settings){USUAL_NODE_SETTINGS, .routing = ROUTING_DIFFUSING,
                               .hello = 1 * SECOND, .dead = 3 * SECOND, .check = 5 * SECOND};
    if (gethostname(config->node.label, MAX_LABEL_SIZE) != 0)
        config->node.label[0] = '\0';
    endpoint_parse("0.0.0.0", DEFAULT_PORT, &config->listen, &(struct failure){0});
    config->control = memory_copy_text(DEFAULT_CONTROL_PATH, strlen(DEFAULT_CONTROL_PATH));
    config->key_file = NO_KEY_FILE;
    config->remote_reports = true;
    return config;
}

void config_free(struct config *config)
{
    if (config == NULL)
        return;
    for (size_t i = 0; i < config->neighbor_count; i++)
        free(config->neighbors[i].name);
    for (size_t i = 0; i < config->key_file_count; i++) {
        free(config->key_files[i].path);
        sodium_memzero(&config->key_files[i].keyring, sizeof(struct keyring));
    }
    for (size_t i = 0; i < config->warning_count; i++)
        free(config->warnings[i]);
    free(config->neighbors);
    free(config->key_files);
    free(config->control);
    free(config->control_group.name);
    free(config->user_control);
    free(config->user_group.name);
    free(config);
}

__attribute__((format(printf, 2, 3))) static void warn(struct config *config, const char *format,
                                                       ...)
{
    va_list arguments;

    va_start(arguments, format);
    if (config->warning_count < MAX_WARNINGS &&
        vasprintf(&config->warnings[config->warning_count], format, arguments) >= 0)
        config->warning_count++;
    va_end(arguments);
}

static bool add_neighbor(struct config *config, const char *name, unsigned line,
                         struct failure *failure)
{
    size_t count = config->neighbor_count;

    if (*name == '\0')
        return failure_set(failure, "the neighbor needs a name, as in [neighbor rack1-b]");
    if (strlen(name) > MAX_LABEL_SIZE)
        return failure_set(failure, "the neighbor's name is longer than %d bytes", MAX_LABEL_SIZE);
    if (count == MAX_NEIGHBORS)
        return failure_set(failure, "more than the limit of %d neighbors", MAX_NEIGHBORS);
    for (size_t i = 0; i < count; i++) {
        if (strcmp(config->neighbors[i].name, name) == 0)
            return failure_set(failure, "[neighbor %s] is repeated; it began on line %u", name,
                               config->neighbors[i].line);
    }
    config->neighbors = array_with_room(config->neighbors, count, sizeof *config->neighbors);
    config->neighbors[config->neighbor_count++] =
        (struct neighbor_config){.name = memory_copy_text(name, strlen(name)),
                                 .line = line,
                                 .weight = LENGTH_UNIT,
                                 .key_file = NO_KEY_FILE};
    return true;
}

static enum section find_section(const char *word)
{
    enum section section = SECTION_NODE;

    while (section < SECTION_COUNT && strcasecmp(word, section_name(section)) != 0)
        section++;
    return strcasecmp(word, "neighbour") == 0 ? SECTION_NEIGHBOR : section;
}

static bool enter_section(struct reader *reader, const struct ini_item *header,
                          struct failure *failure)
{
    char *rest = memory_copy_text(header->value, strlen(header->value));
    char *word = strsep(&rest, " \t");
    enum section section = find_section(word);
    bool good = true;

    if (section == SECTION_NEIGHBOR)
        good = add_neighbor(reader->config, rest ? text_trim(rest) : "", header->line, failure);
    else if (section == SECTION_COUNT || rest != NULL)
        good = failure_set(failure,
                           "unknown section [%s]; expected [node], [timers], "
                           "[neighbor NAME] or [metrics]",
                           header->value);
    else if (reader->section_lines[section] != 0)
        good = failure_set(failure, "[%s] is repeated; it began on line %u", section_name(section),
                           reader->section_lines[section]);
    else
        reader->section_lines[section] = header->line;
    free(word);
    reader->section = section;
    memset(reader->setting_lines, 0, sizeof reader->setting_lines);
    return good;
}

static bool visit_item(void *context, const struct ini_item *item, struct failure *failure)
{
    struct reader *reader = context;
    bool good = false;

    if (item->key == NULL)
        good = enter_section(reader, item, failure);
    else if (reader->section == SECTION_COUNT)
        failure_set(failure, "a setting comes before the first section, such as [node]");
    else
        good = setting_apply(reader, item, failure);
    return good || failure_prefix(failure, "%s:%u: ", reader->path, item->line);
}

static bool check_timers(const struct reader *reader, struct failure *failure)
{
    const struct node_settings *node = &reader->config->node;
    unsigned line = reader->timers_line;

    if (node->dead <= node->hello)
        return failure_set(failure, "%s:%u: dead_ms (%u) must be greater than hello_ms (%u)",
                           reader->path, line, (unsigned)(node->dead / MILLISECOND),
                           (unsigned)(node->hello / MILLISECOND));
    if (node->dead < 2 * node->hello)
        warn(reader->config,
             "%s:%u: dead_ms is less than twice hello_ms, so one lost packet can "
             "take a link down",
             reader->path, line);
    return true;
}

/* Fills in what a neighbour takes from elsewhere in the file. */
static bool complete_neighbor(const struct config *config, struct neighbor_config *neighbor,
                              struct failure *failure)
{
    struct endpoint *address = &neighbor->address;

    if (address->port == 0)
        return failure_set(failure, "has no address");
    if (neighbor->key_file == NO_KEY_FILE)
        neighbor->key_file = config->key_file;
    if (neighbor->key_file == NO_KEY_FILE)
        return failure_set(failure, "has no key: set key_file here or in [node]");
    if (IN6_IS_ADDR_LINKLOCAL(&address->ip) && *address->zone == '\0') {
        if (*neighbor->interface == '\0')
            return failure_set(failure, "has a link-local address, which needs a zone, as in "
                                        "[fe80::1%%eth0]");
        memcpy(address->zone, neighbor->interface, sizeof address->zone);
    }
    for (const struct neighbor_config *other = config->neighbors; other < neighbor; other++) {
        if (endpoint_equal(&other->address, address))
            return failure_set(failure, "has the same address as [neighbor %s] on line %u",
                               other->name, other->line);
    }
    return true;
}

/* What dooms one link is no reason to refuse the others. */
static const char *why_unreachable(const struct config *config,
                                   const struct neighbor_config *neighbor)
{
    const struct in6_addr *listen = &config->listen.ip;
    const struct endpoint *address = &neighbor->address;

    if (address->is_literal && !ip_can_reach(listen, &address->ip))
        return "its address and `listen` are of different families; [::] serves both";
    if (!neighbor->has_source)
        return NULL;
    if (address->is_literal && !ip_can_reach(&neighbor->source, &address->ip))
        return "its address and its source are of different families";
    if (!ip_can_reach(listen, &neighbor->source) ||
        (!ip_is_wildcard(listen) && !IN6_ARE_ADDR_EQUAL(listen, &neighbor->source)))
        return "this node does not listen at its source";
    return NULL;
}

static bool check_neighbors(const struct reader *reader, struct failure *failure)
{
    struct config *config = reader->config;

    for (size_t i = 0; i < config->neighbor_count; i++) {
        struct neighbor_config *neighbor = &config->neighbors[i];

        if (!complete_neighbor(config, neighbor, failure))
            return failure_prefix(failure, "%s:%u: [neighbor %s] ", reader->path, neighbor->line,
                                  neighbor->name);

        const char *obstacle = why_unreachable(config, neighbor);

        if (obstacle != NULL)
            warn(config, "%s:%u: [neighbor %s] cannot come up: %s", reader->path, neighbor->line,
                 neighbor->name, obstacle);
    }
    return true;
}

static bool check_keyed(const struct reader *reader, struct failure *failure)
{
    unsigned line = reader->section_lines[SECTION_NODE];

    return reader->config->key_file_count > 0 ||
           failure_set(failure, "%s:%u: [node] needs a key_file; `mdstctl keygen` makes a key",
                       reader->path, line > 0 ? line : 1);
}

static bool check_user_socket(const struct reader *reader, struct failure *failure)
{
    const struct config *config = reader->config;

    if (config->user_control == NULL)
        return config->user_group.name == NULL ||
               failure_set(failure, "%s:%u: user_group needs user_control, the path of its socket",
                           reader->path, config->user_group.line);
    return strcmp(config->user_control, config->control) != 0 ||
           failure_set(failure, "%s:%u: user_control must be another path than control",
                       reader->path, config->user_control_line);
}

/* Absolute where that can be had, so that messages and `mdstd -p` hold from any folder. */
static char *folder_of(const char *path)
{
    const char *slash = strrchr(path, '/');
    int size = slash != NULL ? (int)(slash - path) + 1 : 0;
    char *start = *path != '/' ? getcwd(NULL, 0) : NULL;
    size_t room = (start != NULL ? strlen(start) : 0) + (size_t)size + sizeof "/";
    char *folder = memory_new(room, 1);

    (void)snprintf(folder, room, "%s%s%.*s", start ? start : "", start ? "/" : "", size, path);
    free(start);
    return folder;
}

struct config *config_parse(char *text, const char *path, struct failure *failure)
{
    char *folder = folder_of(path);
    struct reader reader = {
        .config = config_with_defaults(), .path = path, .folder = folder, .section = SECTION_COUNT};
    bool good = ini_read(text, path, visit_item, &reader, failure) &&
                check_timers(&reader, failure) && check_neighbors(&reader, failure) &&
                check_keyed(&reader, failure) && check_user_socket(&reader, failure);

    free(folder);
    if (good)
        return reader.config;
    config_free(reader.config);
    return NULL;
}

static bool read_keys(struct config *config, const char *path, struct failure *failure)
{
    for (size_t i = 0; i < config->key_file_count; i++) {
        struct key_source *source = &config->key_files[i];
        bool is_exposed = false;

        if (!key_file_read(source->path, &source->keyring, &is_exposed, failure))
            return failure_prefix(failure, "%s:%u: key_file ", path, source->line);
        if (is_exposed)
            warn(config, "key file %s is readable or writable by other users; run chmod 600 on it",
                 source->path);
    }
    return true;
}

static bool find_group(struct socket_group *group, const char *path, struct failure *failure)
{
    struct group entry;
    struct group *found = NULL;
    int error = ERANGE;

    if (group->name == NULL)
        return true;
    for (size_t size = 1024; error == ERANGE; size *= 2) { /* it holds the members' names too */
        char *room = memory_new(size, 1);

        memory_begin_careless_call();
        errno = error = getgrnam_r(group->name, &entry, room, size, &found);
        memory_end_careless_call();
        memory_check_errno();
        free(room);
    }
    if (found == NULL)
        return failure_set(failure, "%s:%u: there is no group %s%s%s", path, group->line,
                           group->name, error != 0 ? ": " : "", error != 0 ? strerror(error) : "");
    group->gid = found->gr_gid;
    return true;
}

bool config_find_groups(struct config *config, const char *path, struct failure *failure)
{
    return find_group(&config->control_group, path, failure) &&
           find_group(&config->user_group, path, failure);
}

struct config *config_read(const char *path, struct failure *failure)
{
    struct text_file file;
    struct config *config = NULL;

    errno = 0;
    if (text_file_read(&file, path, MAX_CONFIG_SIZE))
        config = config_parse(file.text, path, failure);
    else
        failure_set(failure, "%s: %s", path, file.problem);
    free(file.text);
    if (config == NULL || !read_keys(config, path, failure)) {
        memory_check_errno(); /* the file is not to blame for that */
        config_free(config);
        return NULL;
    }
    if (file.is_latin1)
        warn(config, "%s is not UTF-8; it was read as Latin-1", path);
    return config;
}

struct config *config_load(const char *path, struct failure *failure)
{
    struct config *config = config_read(path, failure);

    if (config == NULL || config_find_groups(config, path, failure))
        return config;
    config_free(config);
    return NULL;
}
