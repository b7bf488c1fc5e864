#include "ctl/agent/settings.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "base/memory.h"
#include "config/ini.h"
#include "ctl/base/complain.h"
#include "ctl/base/invocation.h"
#include "ctl/messages/job.h"
#include "graph/weight.h"
#include "render/field.h"
#include "text/file.h"

#define OWN_TOPICS "mdstctl."
#define IN(kind) (1U << (kind))

enum {
    MAX_FILE_SIZE = 1 << 20,
    MAX_SECTIONS = 64, /* a service takes one of the daemon's connections */
};

struct reading {
    struct settings *settings;
    const char *path;
    const char *folder;
    struct section *section; /* the last one, or NULL */
    unsigned section_line;
    unsigned given; /* of its keys, by their place in the table */
    unsigned inbox_line;
    json_t *trusted; /* the paths that decide who may command */
    unsigned line;
};

typedef bool value_reader(struct reading *reading, const char *value, struct failure *failure);

static const char *const KINDS[] = {[SECTION_SERVE] = "serve",
                                    [SECTION_RECEIVE] = "receive",
                                    [SECTION_OPERATOR] = "operator",
                                    [SECTION_ON] = "on"};

char *path_in(const char *folder, const char *path)
{
    return *path == '/' ? field_format("%s", path) : field_format("%s/%s", folder, path);
}

/* One host may lack a program that the others have, and must still take the operator's orders. */
static bool read_command(struct reading *reading, const char *value, struct failure *failure)
{
    struct command_words *words = &reading->section->command;

    if (!command_words_split(value, words, failure))
        return false;

    char *program = program_find(words->bytes, reading->folder, failure);

    if (program == NULL)
        complain("%s:%u: warning: %s", reading->path, reading->line, failure->text);
    if (words->shell_mark != '\0')
        complain("%s:%u: warning: no shell reads the %c; for that, write sh -c '...'",
                 reading->path, reading->line, words->shell_mark);
    free(program);
    return true;
}

static bool read_timeout(struct reading *reading, const char *value, struct failure *failure)
{
    return weight_parse(value, &reading->section->timeout) <= WEIGHT_ROUNDED ||
           failure_set(failure, "must be a number of seconds above 0, not \"%s\"", value);
}

static bool read_count(const char *value, size_t most, size_t *count, struct failure *failure)
{
    char *end = NULL;
    const long long number = strtoll(value, &end, 10);

    *count = (size_t)number;
    return (*end == '\0' && number >= 1 && number <= (long long)most) ||
           failure_set(failure, "must be a whole number from 1 to %zu, not \"%s\"", most, value);
}

static bool read_max_output(struct reading *reading, const char *value, struct failure *failure)
{
    return read_count(value, MAX_MESSAGE_SIZE, &reading->section->max_output, failure);
}

static bool read_parallel(struct reading *reading, const char *value, struct failure *failure)
{
    return read_count(value, MAX_PARALLEL, &reading->section->parallel, failure);
}

static bool read_folder(struct reading *reading, const char *value, struct failure *failure)
{
    reading->inbox_line = reading->line;
    (void)snprintf(reading->section->folder, sizeof reading->section->folder, "%s", value);
    return *value != '~' || failure_set(failure, "no shell reads the ~; write the path out");
}

static bool read_truth(const char *value, bool *truth, struct failure *failure)
{
    static const char *const words[] = {"no", "yes", "false", "true", "off", "on", "0", "1"};

    for (size_t i = 0; i < COUNT_OF(words); i++) {
        *truth = i % 2 == 1;
        if (strcasecmp(value, words[i]) == 0)
            return true;
    }
    return failure_set(failure, "must be yes or no, not \"%s\"", value);
}

static bool read_replace(struct reading *reading, const char *value, struct failure *failure)
{
    return read_truth(value, &reading->section->may_replace, failure);
}

static bool read_signed(struct reading *reading, const char *value, struct failure *failure)
{
    return read_truth(value, &reading->section->is_signed, failure);
}

static void note_trusted(const struct reading *reading, const char *path)
{
    char *real = realpath(path, NULL);

    if (real != NULL)
        json_array_append_new(reading->trusted, json_string_nocheck(real));
    free(real);
}

static bool read_key_file(struct reading *reading, const char *name, struct failure *failure)
{
    char *path = path_in(reading->folder, name);
    const bool is_read = operators_read(&reading->settings->operators, path, failure);

    note_trusted(reading, path);
    free(path);
    return is_read;
}

/* One file, whatever its name holds, or else a list. */
static bool read_keys(struct reading *reading, const char *value, struct failure *failure)
{
    char *list = path_in(reading->folder, value);
    const bool is_one = stat(list, &(struct stat){0}) == 0 || value[strspn(value, " \t,")] == '\0';
    bool is_read = true;

    free(list);
    if (is_one)
        return read_key_file(reading, value, failure);
    list = field_format("%s", value);
    for (char *rest = list, *name; is_read && (name = strtok_r(rest, " \t,", &rest)) != NULL;)
        is_read = read_key_file(reading, name, failure);
    free(list);
    return is_read;
}

static const struct {
    const char *name;
    unsigned sections;
    bool is_needed;
    value_reader *read;
} KEYS[] = {
    {"command", IN(SECTION_SERVE) | IN(SECTION_ON), true, read_command},
    {"timeout", IN(SECTION_SERVE) | IN(SECTION_ON), false, read_timeout},
    {"max_output", IN(SECTION_SERVE), false, read_max_output},
    {"parallel", IN(SECTION_SERVE), false, read_parallel},
    {"folder", IN(SECTION_RECEIVE), true, read_folder},
    {"replace", IN(SECTION_RECEIVE), false, read_replace},
    {"signed", IN(SECTION_RECEIVE), false, read_signed},
    {"keys", IN(SECTION_OPERATOR), true, read_keys},
};

static bool refuse_key(enum section_kind kind, const char *key, struct failure *failure)
{
    char names[128] = "";

    for (size_t i = 0, size = 0; i < COUNT_OF(KEYS); i++) {
        if (KEYS[i].sections & IN(kind))
            size += (size_t)snprintf(names + size, sizeof names - size, " %s", KEYS[i].name);
    }
    return failure_set(failure, "[%s] has no key \"%s\"; choose from:%s", KINDS[kind], key, names);
}

static bool take_setting(struct reading *reading, const struct ini_item *item,
                         struct failure *failure)
{
    /* As the option of `serve` is spelt. */
    const char *key = strcmp(item->key, "max-output") == 0 ? "max_output" : item->key;
    size_t index = 0;

    if (reading->section == NULL)
        return failure_set(failure, "%s stands before any [SECTION]", key);
    while (index < COUNT_OF(KEYS) && (strcmp(KEYS[index].name, key) != 0 ||
                                      !(KEYS[index].sections & IN(reading->section->kind))))
        index++;
    if (index == COUNT_OF(KEYS))
        return refuse_key(reading->section->kind, key, failure);
    if (reading->given & 1U << index)
        return failure_set(failure, "%s is given twice in this section", key);
    if (*item->value == '\0')
        return failure_set(failure, "%s has no value", key);
    if (item->runs_into_comment && KEYS[index].is_needed)
        return failure_set(failure,
                           "%s runs into a ; or #: quote it, or put a space before a comment", key);
    reading->given |= 1U << index;
    return KEYS[index].read(reading, item->value, failure) || failure_prefix(failure, "%s: ", key);
}

static bool end_section(struct reading *reading, struct failure *failure)
{
    for (size_t i = 0; reading->section != NULL && i < COUNT_OF(KEYS); i++) {
        if (KEYS[i].is_needed && (KEYS[i].sections & IN(reading->section->kind)) &&
            !(reading->given & 1U << i)) {
            reading->line = reading->section_line;
            return failure_set(failure, "this section needs \"%s = ...\"", KEYS[i].name);
        }
    }
    return true;
}

static bool take_name(struct section *section, const char *name, struct failure *failure)
{
    static const char *const events[] = {"came", "gone", "tree"};

    if (section->kind == SECTION_ON) {
        for (size_t i = 0; i < COUNT_OF(events); i++) {
            if (strcasecmp(name, events[i]) == 0)
                return snprintf(section->name, sizeof section->name, "%s", events[i]) > 0;
        }
        return failure_set(failure, "expected [on came], [on gone] or [on tree]");
    }
    if (section->kind != SECTION_SERVE)
        return *name == '\0' || failure_set(failure, "[%s] takes no name", KINDS[section->kind]);
    if (*name == '\0' || strlen(name) > MAX_TOPIC_SIZE)
        return failure_set(failure, "expected [serve TOPIC], with up to %d bytes", MAX_TOPIC_SIZE);
    (void)snprintf(section->name, sizeof section->name, "%s", name);
    return strncmp(name, OWN_TOPICS, strlen(OWN_TOPICS)) != 0 ||
           failure_set(failure, "topics that begin with \"" OWN_TOPICS "\" are reserved");
}

static bool parse_title(const char *title, struct section *section, struct failure *failure)
{
    for (size_t kind = 0; kind < COUNT_OF(KINDS); kind++) {
        if (strncasecmp(title, KINDS[kind], strlen(KINDS[kind])) != 0)
            continue;

        const char *name = title + strlen(KINDS[kind]);

        if (*name != '\0' && text_blank_size(name) == 0)
            continue;
        while (text_blank_size(name) > 0)
            name += text_blank_size(name);
        section->kind = (enum section_kind)kind;
        return take_name(section, name, failure);
    }
    return failure_set(failure,
                       "unknown section [%s]; choose from: [serve TOPIC] [receive] "
                       "[operator] [on came] [on gone] [on tree]",
                       title);
}

static bool begin_section(struct reading *reading, const char *title, struct failure *failure)
{
    struct settings *settings = reading->settings;
    struct section section = {.timeout = DEFAULT_COMMAND_TIME,
                              .max_output = MAX_MESSAGE_SIZE,
                              .parallel = DEFAULT_PARALLEL};

    if (!end_section(reading, failure) || !parse_title(title, &section, failure))
        return false;
    if (settings_find(settings, section.kind, section.name) != NULL)
        return failure_set(failure, "[%s] is given twice", title);
    if (settings->count == MAX_SECTIONS)
        return failure_set(failure, "more than %d sections", MAX_SECTIONS);
    MEMORY_APPEND(settings->sections, settings->count);
    reading->section = &settings->sections[settings->count++];
    *reading->section = section;
    reading->section_line = reading->line;
    reading->given = 0;
    return true;
}

static bool blame_line(const struct reading *reading, struct failure *failure)
{
    return failure_prefix(failure, "%s:%u: ", reading->path, reading->line);
}

static bool visit(void *context, const struct ini_item *item, struct failure *failure)
{
    struct reading *reading = context;

    reading->line = item->line;
    return (item->key == NULL ? begin_section(reading, item->value, failure)
                              : take_setting(reading, item, failure)) ||
           blame_line(reading, failure);
}

/* Any node could replace such a file, and so make itself an operator. */
static bool check_open_inbox(const struct reading *reading, const struct section *inbox,
                             struct failure *failure)
{
    char *path = path_in(reading->folder, inbox->folder);
    char *real = realpath(path, NULL);
    const size_t size = real != NULL && strcmp(real, "/") != 0 ? strlen(real) : 0;
    bool is_safe = true;

    for (size_t i = 0; real != NULL && is_safe && i < json_array_size(reading->trusted); i++) {
        const char *file = json_string_value(json_array_get(reading->trusted, i));

        if (strncmp(file, real, size) == 0 && (file[size] == '/' || file[size] == '\0'))
            is_safe = failure_set(failure,
                                  "any node could replace %s; give the inbox a folder "
                                  "of its own, or set signed = yes",
                                  file);
    }
    free(real);
    free(path);
    return is_safe;
}

static bool end_file(struct reading *reading, struct failure *failure)
{
    const struct section *inbox = settings_find(reading->settings, SECTION_RECEIVE, "");

    if (!end_section(reading, failure))
        return false;
    reading->line = reading->inbox_line;
    if (inbox == NULL || !inbox->is_signed)
        return inbox == NULL || !inbox->may_replace || check_open_inbox(reading, inbox, failure);
    return reading->settings->operators.count > 0 ||
           failure_set(failure, "signed = yes needs the keys of an [operator] section");
}

bool settings_read(struct settings *settings, const char *path, const char *folder,
                   struct failure *failure)
{
    struct reading reading = {settings, path, .folder = folder};
    struct text_file file;

    *settings = (struct settings){0};
    if (!text_file_read(&file, path, MAX_FILE_SIZE))
        return failure_set(failure, "%s: %s", path, file.problem);
    reading.trusted = json_array();
    note_trusted(&reading, path);
    note_trusted(&reading, folder);
    command_words_protect(file.text);

    const bool is_good = ini_read(file.text, path, visit, &reading, failure) &&
                         (end_file(&reading, failure) || blame_line(&reading, failure));

    json_decref(reading.trusted);
    free(file.text);
    if (!is_good)
        settings_free(settings);
    return is_good;
}

void settings_free(struct settings *settings)
{
    free(settings->sections);
    *settings = (struct settings){0};
}

const struct section *settings_find(const struct settings *settings, enum section_kind kind,
                                    const char *name)
{
    for (size_t i = 0; i < settings->count; i++) {
        if (settings->sections[i].kind == kind && strcmp(settings->sections[i].name, name) == 0)
            return &settings->sections[i];
    }
    return NULL;
}

bool sections_are_equal(const struct section *a, const struct section *b)
{
    return a->kind == b->kind && strcmp(a->name, b->name) == 0 &&
           a->command.size == b->command.size &&
           memcmp(a->command.bytes, b->command.bytes, a->command.size) == 0 &&
           a->timeout == b->timeout && a->max_output == b->max_output &&
           a->parallel == b->parallel && strcmp(a->folder, b->folder) == 0 &&
           a->may_replace == b->may_replace && a->is_signed == b->is_signed;
}
