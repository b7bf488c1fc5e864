#include "lab/hosts/inventory.h"

#include <ctype.h>
#include <errno.h>
#include <ftw.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/bounds.h"
#include "base/memory.h"
#include "lab/hosts/listing.h"
#include "lab/input/pattern.h"
#include "lab/input/tool.h"
#include "lab/message.h"
#include "lab/output.h"
#include "render/field.h"
#include "text/file.h"

#define HOSTS_KEY "[\"']?(hosts|children)[\"']? *:"

/* A plugin of ours, without which Ansible cannot print a variable that holds a set or bytes. */
#define LENIENCE_NAME "lenience.py"
#define LENIENCE                                                                                   \
    "import json\n"                                                                                \
    "from ansible.plugins.vars import BaseVarsPlugin\n"                                            \
    "json.JSONEncoder.default = lambda encoder, value: []\n"                                       \
    "class VarsModule(BaseVarsPlugin): REQUIRES_ENABLED = True\n"

static const char *const VARIABLE_FOLDERS[] = {"group_vars", "host_vars"};

/* By its first line, since the value of a variable may look like anything. */
static bool starts_like_yaml(char *text)
{
    static struct pattern start = {.source = "^(---|%YAML|[^][ \t=]+ *:([ \t]|$))"};

    for (text = text_skip_blanks(text); *text == '#';)
        text = text_skip_blanks(strchrnul(text, '\n'));

    char *line = memory_copy_text(text, strcspn(text, "\n"));
    bool is_like = pattern_is_in(&start, line);

    free(line);
    return is_like;
}

enum inventory_format inventory_format_of(const struct input *input)
{
    /* A [group], a variable of Ansible's, or a range in its own spelling, such as www[01:50]. */
    static struct pattern ini = {
        .source =
            "^[ \t]*\\[[0-9]*[a-z_][^]:[:space:]]*(:vars|:children)?\\][ \t]*([#;].*)?$|"
            "^[^#;\n]*[ "
            "\t](ansible|mdstd)_[a-z_]+=|^[^#;\n]*\\[([0-9]+:[0-9]+|[a-z]:[a-z])(:[0-9]+)?\\]"};
    static struct pattern yaml = {.source =
                                      "^[ \t]+" HOSTS_KEY "([ \t]|$)|^[^#\n]*[{,] *" HOSTS_KEY};

    if (*text_skip_blanks(input->text) == '{')
        return strstr(input->text, "\"_meta\"") != NULL &&
                       strstr(input->text, "\"hostvars\"") != NULL
                   ? INVENTORY_LISTING
                   : INVENTORY_YAML;
    if (starts_like_yaml(input->text) && pattern_is_on_a_line(&yaml, input->text))
        return INVENTORY_YAML;
    return pattern_is_on_a_line(&ini, input->text) ? INVENTORY_INI : NO_INVENTORY;
}

static double count_hosts(const char *word)
{
    double hosts = 1;

    for (const char *at = word; (at = strchr(at, '[')) != NULL; at++) {
        char *end;
        double first = (double)strtoull(at + 1, &end, 10);
        double last = *end == ':' ? (double)strtoull(end + 1, &end, 10) : first;
        double step = *end == ':' ? (double)strtoull(end + 1, &end, 10) : 1;

        if (*end == ']' && last > first && step > 0)
            hosts *= 1 + (last - first) / step;
        else if (isalpha((unsigned char)at[1]) && at[2] == ':' && at[3] > at[1])
            hosts *= 1 + at[3] - at[1];
    }
    return hosts;
}

/* A host starts a line in INI. In YAML it is a key, or stands on the line of `hosts`. */
static bool has_endless_range(char *line, enum inventory_format format)
{
    static struct pattern hosts_key = {.source = "(^|[ \t{,])" HOSTS_KEY};
    bool lists_hosts =
        format == INVENTORY_YAML && strchr(line, '[') != NULL && pattern_is_in(&hosts_key, line);

    for (const char *word;
         (word = strtok_r(line, " \t", &line)) != NULL && strchr("#;", *word) == NULL;) {
        if (count_hosts(word) >= MAX_NODES + 1 && strchr(word, '=') == NULL &&
            (format == INVENTORY_INI || lists_hosts || strchr(word, '\0')[-1] == ':'))
            return true;
        if (format == INVENTORY_INI)
            break;
    }
    return false;
}

/* Ansible would make every host of a range before we could count them. */
static bool check_ranges(const struct input *input, enum inventory_format format)
{
    char *copy = memory_copy_text(input->text, input->size);
    bool is_endless = false;

    for (char *rest = copy, *line; !is_endless && (line = text_next_line(&rest)) != NULL;)
        is_endless = has_endless_range(line, format);
    free(copy);
    return !is_endless ||
           complain("%s: a range has more than the limit of %d hosts", input->path, MAX_NODES);
}

/* Ansible runs the plugins beside the variables, so it is shown a folder with links to those alone.
 */
static bool link_variables(const struct input *input, const char *scratch)
{
    char *path = field_format("%s", input->path);
    char *home = realpath(dirname(path), NULL);
    bool done = true;

    for (size_t i = 0; done && home != NULL && i < COUNT_OF(VARIABLE_FOLDERS); i++) {
        char *target = field_format("%s/%s", home, VARIABLE_FOLDERS[i]);
        char *link = field_format("%s/%s", scratch, VARIABLE_FOLDERS[i]);

        done = symlink(target, link) == 0 || complain("%s: %s", link, strerror(errno));
        free(target);
        free(link);
    }
    free(home);
    free(path);
    return done;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

/* With these plugins alone, no inventory is run as a script or asks a cloud for its hosts. */
static bool convert(const struct input *input, enum inventory_format format, const char *scratch,
                    struct input *listing)
{
    char *plugin = field_format("%s/" LENIENCE_NAME, scratch);
    char *plugins = field_format("ANSIBLE_VARS_PLUGINS=%s", scratch);
    const struct tool ansible = {
        .format = "an Ansible inventory",
        .package = "ansible-core",
        .arguments = (const char *const[]){"ansible-inventory", "--list", "--inventory",
                                           "/dev/stdin", "--playbook-dir", scratch, NULL},
        .settings =
            (const char *const[]){
                format == INVENTORY_INI ? "ANSIBLE_INVENTORY_ENABLED=ini"
                                        : "ANSIBLE_INVENTORY_ENABLED=yaml",
                "ANSIBLE_INVENTORY_PLUGINS=/dev/null", "ANSIBLE_VARS_ENABLED=host_group_vars",
                plugins, "ANSIBLE_CACHE_PLUGIN=memory", "ANSIBLE_INVENTORY_UNPARSED_FAILED=true",
                "ANSIBLE_INVENTORY_EXPORT=false", "ANSIBLE_VERBOSITY=0", "ANSIBLE_NOCOLOR=true",
                "LC_ALL=C.UTF-8", NULL},
    };
    bool done = link_variables(input, scratch) &&
                output_write(plugin, LENIENCE, strlen(LENIENCE)) &&
                tool_run(&ansible, input, listing);

    free(plugin);
    free(plugins);
    return done;
}

bool inventory_read(const struct input *input, enum inventory_format format, host_visitor *visit,
                    void *context)
{
    if (format == INVENTORY_LISTING)
        return listing_read(input, visit, context);
    if (!check_ranges(input, format))
        return false;

    const char *temporary = getenv("TMPDIR");
    char *scratch =
        field_format("%s/mdstlab-XXXXXX",
                     temporary != NULL && access(temporary, W_OK) == 0 ? temporary : P_tmpdir);
    struct input listing = {0};
    bool done = mkdtemp(scratch) != NULL || complain("%s: %s", scratch, strerror(errno));

    if (done) {
        done = convert(input, format, scratch, &listing);
        nftw(scratch, remove_entry, 1, FTW_DEPTH | FTW_PHYS);
    }
    done = done && listing_read(&listing, visit, context);
    free(listing.text);
    free(scratch);
    return done;
}
