#include "lab/hosts/foreign.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "lab/hosts/range.h"
#include "lab/input/markdown.h"
#include "lab/input/pattern.h"
#include "lab/message.h"
#include "text/file.h"

#define ATTRIBUTE "[a-z_][a-z0-9_-]*(=[^ \t,]+)?"

enum {
    SAMPLE_LINES = 200
};

/*
 * A line of genders is HOSTS ATTRIBUTE,..., which is much like NAME ADDRESS. But no two hosts share
 * an address, none has several, and a range cannot have just one.
 */
static bool is_genders(const struct input *input)
{
    static struct pattern attributes = {.source = "^" ATTRIBUTE "(," ATTRIBUTE ")*$"};
    static struct pattern setting = {.source = "^[^,]*="};
    const char *base = strrchr(input->path, '/');
    bool has_sign = strcmp(base != NULL ? base + 1 : input->path, "genders") == 0;
    bool has_range = false;
    bool fits = true;
    json_t *owners = json_object(); /* of each second word */
    char *copy = memory_copy_text(input->text, input->size);
    size_t lines = 0;

    for (char *rest = copy, *line;
         fits && lines < SAMPLE_LINES && (line = text_next_line(&rest)) != NULL;) {
        const char *hosts = strtok_r(strsep(&line, "#;"), " \t", &line);
        const char *second = hosts != NULL ? strtok_r(NULL, " \t", &line) : NULL;

        if (second == NULL)
            continue;
        fits = strtok_r(NULL, " \t", &line) == NULL && strchr(hosts, '\0')[-1] != ',' &&
               pattern_is_in(&attributes, second);
        if (!fits || pattern_is_in(&setting, second))
            continue;

        const char *owner = json_string_value(json_object_get(owners, second));
        has_sign |= (owner != NULL && strcmp(owner, hosts) != 0) ||
                    (strchr(second, ',') != NULL && islower((unsigned char)*hosts));
        has_range |= range_is_in(hosts);
        json_object_set_new(owners, second, json_string(hosts));
        lines++;
    }
    json_decref(owners);
    free(copy);
    return fits && lines > 0 && (has_sign || (has_range && lines > 1));
}

const struct foreign_list *foreign_list_of(const struct input *input)
{
    static const struct foreign_list genders = {
        "a genders file", "awk '!/^ *#/ {print $1}' FILE | sed 's/,\\([a-zA-Z]\\)/\\n\\1/g'", true};
    static const struct foreign_list slurm = {
        "Slurm's slurm.conf", "grep -ioP '^[^#]*\\bNodeName=\\K(?!DEFAULT\\b)\\S+' FILE", false};
    static const struct foreign_list plain_table = {"a Markdown table", MARKDOWN_CONVERSION, true};
    static const struct foreign_list styled_table = {"a Markdown table", MARKDOWN_CONVERSION,
                                                     false};
    static struct pattern slurm_key = {
        .source = "^[ \t]*(NodeName|PartitionName|ClusterName|SlurmctldHost|ControlMachine) *="};
    static struct pattern rule = {.source = MARKDOWN_RULE};

    if (pattern_is_on_a_line(&slurm_key, input->text))
        return &slurm;
    if (pattern_is_on_a_line(&rule, input->text))
        return strpbrk(input->text, "*`") != NULL ? &styled_table : &plain_table;
    return is_genders(input) ? &genders : NULL;
}

bool foreign_list_refuse(const struct foreign_list *format, const char *path)
{
    return complain("%s is %s, which is not read; give a plain list of hosts. To convert it: %s",
                    path, format->name, format->conversion);
}
