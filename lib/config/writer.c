#include "config/writer.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

#include "config/routing_name.h"
#include "graph/weight.h"
#include "text/display.h"
#include "text/utf8.h"

/* The size of the character at `text` if it is one above ASCII that could steer a terminal. */
static size_t harmful_size(const char *text, uint32_t *character)
{
    size_t size = utf8_decode(text, strnlen(text, sizeof(*character)), character);

    return size > 1 && !display_is_harmless(*character) ? size : 0;
}

static bool needs_quotes(const char *text)
{
    size_t size = strlen(text);
    uint32_t character;

    for (size_t i = 0; i < size; i++)
        if (harmful_size(text + i, &character) > 0)
            return true;
    /* An end that is not ASCII could be one of Unicode's blanks, which the reader trims. */
    return size == 0 || !isgraph((unsigned char)text[0]) ||
           !isgraph((unsigned char)text[size - 1]) || strpbrk(text, "#;\"'\\") != NULL;
}

/* Inside quotes or brackets a backslash is itself, so an escape stands between two pairs. */
static void write_enclosed(FILE *out, const char *text, char open, char close)
{
    while (*text != '\0') {
        uint32_t character = 0;
        size_t harmful = harmful_size(text, &character);

        if (*text == close)
            (void)fputc(close, out);
        if (harmful > 0)
            (void)fprintf(out, "%c\\u%04" PRIx32 "%c", close, character, open);
        else
            (void)fputc(iscntrl((unsigned char)*text) && *text != '\t' ? ' ' : *text, out);
        text += harmful > 0 ? harmful : 1;
    }
}

void config_write_value(FILE *out, const char *text)
{
    const char *quote = needs_quotes(text) ? "\"" : "";

    (void)fputs(quote, out);
    write_enclosed(out, text, '"', '"');
    (void)fputs(quote, out);
}

void config_write_setting(FILE *out, const char *key, const char *value)
{
    if (value == NULL || *value == '\0')
        return;
    (void)fprintf(out, "%s = ", key);
    config_write_value(out, value);
    (void)fputc('\n', out);
}

static void write_node(FILE *out, const struct config *config)
{
    (void)fputs("[node]\n", out);
    config_write_setting(out, "label", config->node.label);
    config_write_setting(out, "tags", config->node.tags);
    config_write_setting(out, "listen", endpoint_format(&config->listen).text);
    config_write_setting(out, "control", config->control);
    config_write_setting(out, "control_group", config->control_group.name);
    config_write_setting(out, "user_control", config->user_control);
    config_write_setting(out, "user_group", config->user_group.name);
    if (config->key_file != NO_KEY_FILE)
        config_write_setting(out, "key_file", config->key_files[config->key_file].path);
    (void)fprintf(out, "name_bits = %u\n", config->node.name_bits);
    config_write_setting(out, "routing", routing_name(config->node.routing));
    config_write_setting(out, "allow_faults", config->allow_faults ? "yes" : "no");
    config_write_setting(out, "remote_reports", config->remote_reports ? "yes" : "no");
    config_write_setting(out, "probation", config->node.probation ? "yes" : "no");
    config_write_setting(out, "require_session_keys",
                         config->node.require_session_keys ? "yes" : "no");
    (void)fprintf(out, "frame_datagrams = %u\n", config->node.frame_datagrams);
    (void)fprintf(out, "history_kb = %zu\n", config->node.history_size / 1024);
}

static void write_timers(FILE *out, const struct node_settings *node)
{
    (void)fputs("\n[timers]\n", out);
    (void)fprintf(out, "hello_ms = %" PRIu64 "\n", node->hello / MILLISECOND);
    (void)fprintf(out, "dead_ms = %" PRIu64 "\n", node->dead / MILLISECOND);
    (void)fprintf(out, "check_ms = %" PRIu64 "\n", node->check / MILLISECOND);
    (void)fprintf(out, "history_ms = %" PRIu64 "\n", node->history_age / MILLISECOND);
}

static void write_neighbor(FILE *out, const struct config *config,
                           const struct neighbor_config *neighbor)
{
    char source[INET6_ADDRSTRLEN] = "";

    if (neighbor->has_source)
        ip_format(&neighbor->source, source);
    (void)fputs("\n[neighbor ", out);
    write_enclosed(out, neighbor->name, '[', ']');
    (void)fputs("]\n", out);
    config_write_setting(out, "address", endpoint_format(&neighbor->address).text);
    config_write_setting(out, "weight",
                         neighbor->weight == AUTO_WEIGHT ? "auto"
                                                         : length_format(neighbor->weight).text);
    if (neighbor->key_file != config->key_file)
        config_write_setting(out, "key_file", config->key_files[neighbor->key_file].path);
    config_write_setting(out, "interface", neighbor->interface);
    config_write_setting(out, "source", source);
}

void config_write(FILE *out, const struct config *config)
{
    write_node(out, config);
    write_timers(out, &config->node);
    for (size_t i = 0; i < config->neighbor_count; i++)
        write_neighbor(out, config, &config->neighbors[i]);
    if (config->has_metrics) {
        (void)fputs("\n[metrics]\n", out);
        config_write_setting(out, "listen", endpoint_format(&config->metrics).text);
    }
}
