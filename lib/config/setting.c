#include "config/setting.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "config/key_file.h"
#include "config/routing_name.h"
#include "graph/weight.h"

enum {
    MAX_TIMER_MS = 24 * 60 * 60 * 1000,
    MAX_HISTORY_KB = 2 * 1024 * 1024,
};

/* One value on its way into the configuration. */
struct assignment {
    const char *value;
    unsigned line;
    const char *folder;
    struct config *config;
    struct neighbor_config *neighbor; /* in a [neighbor] section */
    struct failure *failure;
};

struct setting {
    const char *key;
    bool (*assign)(const struct assignment *);
    enum section section;
    bool is_free_text; /* in which # and ; can be meant literally */
};

void *array_with_room(void *array, size_t count, size_t size)
{
    bool is_full = (count & (count - 1)) == 0;

    return is_full ? memory_resize(array, count, 2 * count, size) : array;
}

const char *section_name(enum section section)
{
    static const char *const names[] = {"node", "timers", "metrics", "neighbor"};

    return names[section];
}

static bool read_number(const struct assignment *a, unsigned most, unsigned *number)
{
    bool is_digits = a->value[strspn(a->value, "0123456789")] == '\0';
    unsigned long long read = is_digits ? strtoull(a->value, NULL, 10) : 0;

    if (read == 0 || read > most)
        return failure_set(a->failure, "expected a whole number from 1 to %u, in digits only",
                           most);
    *number = (unsigned)read;
    return true;
}

static bool read_timer(const struct assignment *a, usec_t *span)
{
    unsigned milliseconds = 0;

    if (!read_number(a, MAX_TIMER_MS, &milliseconds))
        return false;
    *span = milliseconds * MILLISECOND;
    return true;
}

static char *read_path(const struct assignment *a)
{
    if (*a->value == '~' || *a->value == '$') {
        failure_set(a->failure, "~ and variables are not expanded; write the path out");
        return NULL;
    }

    const char *folder = *a->value == '/' ? "" : a->folder;
    size_t size = strlen(folder) + strlen(a->value) + 1;
    char *path = memory_new(size, 1);

    (void)snprintf(path, size, "%s%s", folder, a->value);
    return path;
}

static bool read_key_file(const struct assignment *a, size_t *index)
{
    struct config *config = a->config;
    size_t count = config->key_file_count;
    char *path = read_path(a);

    if (path == NULL)
        return false;
    for (*index = 0; *index < count; ++*index) {
        if (strcmp(config->key_files[*index].path, path) == 0) {
            free(path);
            return true;
        }
    }
    config->key_files = array_with_room(config->key_files, count, sizeof *config->key_files);
    config->key_files[config->key_file_count++] =
        (struct key_source){.path = path, .line = a->line};
    return true;
}

static bool read_local_endpoint(const struct assignment *a, uint16_t port, struct endpoint *local)
{
    if (!endpoint_parse(a->value, port, local, a->failure))
        return false;
    if (strcasecmp(local->host, "localhost") == 0)
        endpoint_parse("127.0.0.1", local->port, local, a->failure);
    if (!local->is_literal || ip_is_multicast(&local->ip))
        return failure_set(a->failure, "expected an IP address of this host, 0.0.0.0 or [::]");
    if (IN6_IS_ADDR_LINKLOCAL(&local->ip) && *local->zone == '\0')
        return failure_set(a->failure, "a link-local address needs a zone, as in [fe80::1%%eth0]");
    return true;
}

/* They are kept with one space between them. */
static bool assign_tags(const struct assignment *a)
{
    static const char gaps[] = " \t,";
    char *tags = a->config->node.tags;
    size_t used = 0;

    for (const char *rest = a->value + strspn(a->value, gaps); *rest != '\0';
         rest += strspn(rest, gaps)) {
        const size_t size = strcspn(rest, gaps);

        if (strspn(rest, TAG_CHARACTERS) < size)
            return failure_set(a->failure,
                               "a tag has only ASCII letters, digits, _, - and ., unlike \"%.*s\"",
                               (int)size, rest);
        if (used + (used > 0) + size > MAX_TAGS_SIZE)
            return failure_set(a->failure, "longer than %d bytes", MAX_TAGS_SIZE);
        used += (size_t)sprintf(tags + used, "%s%.*s", used > 0 ? " " : "", (int)size, rest);
        rest += size;
    }
    return true;
}

static bool assign_label(const struct assignment *a)
{
    if (strlen(a->value) > MAX_LABEL_SIZE)
        return failure_set(a->failure, "longer than %d bytes", MAX_LABEL_SIZE);
    memcpy(a->config->node.label, a->value, strlen(a->value) + 1);
    return true;
}

static bool assign_listen(const struct assignment *a)
{
    return read_local_endpoint(a, DEFAULT_PORT, &a->config->listen);
}

static bool assign_control(const struct assignment *a)
{
    free(a->config->control);
    a->config->control = read_path(a);
    return a->config->control != NULL;
}

static bool read_group(const struct assignment *a, struct socket_group *group)
{
    group->name = memory_copy_text(a->value, strlen(a->value));
    group->line = a->line;
    return true;
}

static bool assign_control_group(const struct assignment *a)
{
    return read_group(a, &a->config->control_group);
}

static bool assign_user_control(const struct assignment *a)
{
    a->config->user_control = read_path(a);
    a->config->user_control_line = a->line;
    return a->config->user_control != NULL;
}

static bool assign_user_group(const struct assignment *a)
{
    return read_group(a, &a->config->user_group);
}

static bool assign_node_key_file(const struct assignment *a)
{
    return read_key_file(a, &a->config->key_file);
}

static bool assign_name_bits(const struct assignment *a)
{
    return read_number(a, 64, &a->config->node.name_bits);
}

static bool assign_routing(const struct assignment *a)
{
    return routing_name_parse(a->value, &a->config->node.routing) ||
           failure_set(a->failure, "expected " ROUTING_NAMES);
}

static bool read_flag(const struct assignment *a, bool *flag)
{
    static const char *const words[] = {"no", "yes", "false", "true", "off", "on", "0", "1"};

    for (size_t i = 0; i < COUNT_OF(words); i++) {
        if (strcasecmp(a->value, words[i]) == 0) {
            *flag = i % 2 == 1;
            return true;
        }
    }
    return failure_set(a->failure, "expected yes or no");
}

static bool assign_allow_faults(const struct assignment *a)
{
    return read_flag(a, &a->config->allow_faults);
}

static bool assign_remote_reports(const struct assignment *a)
{
    return read_flag(a, &a->config->remote_reports);
}

static bool assign_probation(const struct assignment *a)
{
    return read_flag(a, &a->config->node.probation);
}

static bool assign_require_session_keys(const struct assignment *a)
{
    return read_flag(a, &a->config->node.require_session_keys);
}

static bool assign_frame_datagrams(const struct assignment *a)
{
    return read_number(a, MAX_PARTS, &a->config->node.frame_datagrams);
}

static bool assign_history_size(const struct assignment *a)
{
    unsigned kilobytes = 0;

    if (!read_number(a, MAX_HISTORY_KB, &kilobytes))
        return false;
    a->config->node.history_size = (size_t)kilobytes * 1024;
    return true;
}

static bool assign_history_age(const struct assignment *a)
{
    return read_timer(a, &a->config->node.history_age);
}

static bool assign_hello(const struct assignment *a)
{
    return read_timer(a, &a->config->node.hello);
}

static bool assign_dead(const struct assignment *a)
{
    return read_timer(a, &a->config->node.dead);
}

static bool assign_check(const struct assignment *a)
{
    return read_timer(a, &a->config->node.check);
}

static bool assign_metrics_listen(const struct assignment *a)
{
    a->config->has_metrics = true;
    return read_local_endpoint(a, DEFAULT_METRICS_PORT, &a->config->metrics);
}

static bool assign_address(const struct assignment *a)
{
    struct endpoint *address = &a->neighbor->address;

    if (!endpoint_parse(a->value, DEFAULT_PORT, address, a->failure))
        return false;
    if (address->is_literal && (ip_is_wildcard(&address->ip) || ip_is_multicast(&address->ip)))
        return failure_set(a->failure, "expected the address of one host");
    return true;
}

/* 2,5 can only be a decimal comma, but 2,500 could also be thousands. */
static bool replace_decimal_comma(char *number, struct failure *failure)
{
    char *comma = strchr(number, ',');

    if (comma == NULL)
        return true;

    bool is_thousands = strspn(comma + 1, "0123456789") == 3 && *number != '0';
    if (strpbrk(comma + 1, ",.") != NULL || is_thousands)
        return failure_set(failure, "the comma is ambiguous; use a decimal point and no "
                                    "thousands separator");
    *comma = '.';
    return true;
}

static bool assign_weight(const struct assignment *a)
{
    if (strcasecmp(a->value, "auto") == 0) {
        a->neighbor->weight = AUTO_WEIGHT;
        return true;
    }

    char *number = memory_copy_text(a->value, strlen(a->value));
    bool good = replace_decimal_comma(number, a->failure);

    if (good && weight_parse_time(number, NO_UNIT, &a->neighbor->weight) != WEIGHT_EXACT)
        good = failure_set(a->failure, "expected auto, or a number from 0.000001 to 1000000000 "
                                       "with at most six decimals, perhaps with ns, us, ms or s");
    free(number);
    return good;
}

static bool assign_link_key_file(const struct assignment *a)
{
    return read_key_file(a, &a->neighbor->key_file);
}

static bool assign_interface(const struct assignment *a)
{
    if (!interface_name_is_valid(a->value))
        return failure_set(a->failure, "not the name of an interface");
    memcpy(a->neighbor->interface, a->value, strlen(a->value) + 1);
    return true;
}

static bool assign_source(const struct assignment *a)
{
    struct endpoint source = {0};
    bool is_ip = ip_parse(a->value, &source.ip) ||
                 (endpoint_parse(a->value, 0, &source, a->failure) && source.is_literal);

    if (!is_ip || source.port != 0 || ip_is_wildcard(&source.ip) || ip_is_multicast(&source.ip))
        return failure_set(a->failure, "expected one IP address of this host, with no port");
    a->neighbor->has_source = true;
    a->neighbor->source = source.ip;
    return true;
}

static const struct setting settings[] = {
    {"label", assign_label, SECTION_NODE, true},
    {"listen", assign_listen, SECTION_NODE, false},
    {"tags", assign_tags, SECTION_NODE, false},
    {"control", assign_control, SECTION_NODE, true},
    {"control_group", assign_control_group, SECTION_NODE, false},
    {"user_control", assign_user_control, SECTION_NODE, true},
    {"user_group", assign_user_group, SECTION_NODE, false},
    {"key_file", assign_node_key_file, SECTION_NODE, true},
    {"name_bits", assign_name_bits, SECTION_NODE, false},
    {"routing", assign_routing, SECTION_NODE, false},
    {"allow_faults", assign_allow_faults, SECTION_NODE, false},
    {"remote_reports", assign_remote_reports, SECTION_NODE, false},
    {"probation", assign_probation, SECTION_NODE, false},
    {"require_session_keys", assign_require_session_keys, SECTION_NODE, false},
    {"frame_datagrams", assign_frame_datagrams, SECTION_NODE, false},
    {"history_kb", assign_history_size, SECTION_NODE, false},
    {"hello_ms", assign_hello, SECTION_TIMERS, false},
    {"dead_ms", assign_dead, SECTION_TIMERS, false},
    {"check_ms", assign_check, SECTION_TIMERS, false},
    {"history_ms", assign_history_age, SECTION_TIMERS, false},
    {"listen", assign_metrics_listen, SECTION_METRICS, false},
    {"address", assign_address, SECTION_NEIGHBOR, false},
    {"weight", assign_weight, SECTION_NEIGHBOR, false},
    {"key_file", assign_link_key_file, SECTION_NEIGHBOR, true},
    {"interface", assign_interface, SECTION_NEIGHBOR, false},
    {"source", assign_source, SECTION_NEIGHBOR, false},
};

_Static_assert(COUNT_OF(settings) == SETTING_COUNT, "a reader remembers a line for each setting");

static bool refuse_unknown_key(enum section section, const char *key, struct failure *failure)
{
    char known[256] = "";
    size_t used = 0;

    for (const struct setting *setting = settings; setting < settings + SETTING_COUNT; setting++) {
        if (strcmp(setting->key, key) == 0)
            return failure_set(failure, "%s belongs in [%s], not in [%s]", key,
                               section_name(setting->section), section_name(section));
        if (setting->section == section)
            used += (size_t)snprintf(known + used, sizeof known - used, "%s%s",
                                     used > 0 ? ", " : "", setting->key);
    }
    return failure_set(failure, "unknown key \"%s\" in [%s], which takes %s", key,
                       section_name(section), known);
}

static bool check_value(const struct setting *setting, const struct ini_item *item,
                        struct failure *failure)
{
    if (*item->value == '\0')
        return failure_set(failure, "%s has no value", item->key);
    if (key_is_in_text(item->value, strlen(item->value)))
        return failure_set(failure,
                           "%s holds a secret key; put that in a file, and give its path "
                           "as key_file",
                           item->key);
    if (setting->is_free_text && item->runs_into_comment)
        return failure_set(failure,
                           "%s runs into # or ; so put the value in quotes, or a space "
                           "before the comment",
                           item->key);
    return true;
}

static bool assign(struct reader *reader, const struct setting *setting,
                   const struct ini_item *item, struct failure *failure)
{
    struct config *config = reader->config;
    struct assignment assignment = {.value = item->value,
                                    .line = item->line,
                                    .folder = reader->folder,
                                    .config = config,
                                    .failure = failure};

    if (setting->assign == assign_hello || setting->assign == assign_dead)
        reader->timers_line = item->line;
    if (setting->section == SECTION_NEIGHBOR)
        assignment.neighbor = &config->neighbors[config->neighbor_count - 1];
    return setting->assign(&assignment) ||
           failure_prefix(failure, "%s = %s: ", item->key, item->value);
}

bool setting_apply(struct reader *reader, const struct ini_item *item, struct failure *failure)
{
    for (size_t i = 0; i < SETTING_COUNT; i++) {
        if (settings[i].section != reader->section || strcmp(settings[i].key, item->key) != 0)
            continue;
        if (reader->setting_lines[i] != 0)
            return failure_set(failure, "%s is repeated; it was set on line %u", item->key,
                               reader->setting_lines[i]);
        reader->setting_lines[i] = item->line;
        return check_value(&settings[i], item, failure) &&
               assign(reader, &settings[i], item, failure);
    }
    return refuse_unknown_key(reader->section, item->key, failure);
}
