#include "lab/hosts/split.h"

#include <ctype.h>
#include <string.h>

#include "lab/hosts/range.h"
#include "lab/input/pattern.h"
#include "text/file.h"

/* Stands for a comma that separates no cells, while the cells are found. */
#define HIDDEN_COMMA '\037'

#define NAME "[a-z0-9_-]+"
#define DOTTED_NAME NAME "\\.[a-z0-9_.-]+"

/* Otherwise a semicolon starts a comment, as in INI files. */
static bool has_semicolon_cells(const struct input *input)
{
    static struct pattern tight = {.source = "^[^#;\n]*[^#;\n \t];[^ \t\n]"};
    static struct pattern loose = {
        .source = "^[^#;\n]*[^#;\n \t];|^[ \t]*[^#;\n \t][^#;\n]*; *(" DOTTED_NAME
                  "|address|ip|host|hostname|name|user|port|[^ \n]*[@=][^ \n]*) *(;|$)"};

    return pattern_is_in(&tight, input->text) ||
           (pattern_is_in(&loose, input->text) && dialect_guess(input) == ';');
}

/* There a tab and a space are alike, though elsewhere tabs make columns. */
static bool is_like_etc_hosts(const char *text)
{
    static struct pattern line = {
        .source = "^[ \t]*[0-9a-f]*[.:][0-9a-f.:]+[ \t]+(localhost([ \t]|$)|" DOTTED_NAME
                  " +[a-z]|" NAME " +" DOTTED_NAME ")"};
    static struct pattern header = {.source = "^[^#\n]*(^|\t)(address|ip|host|hostname)(\t|$)"};

    return pattern_is_in(&line, text) && !pattern_is_in(&header, text);
}

struct tidier {
    char *out;
    bool semicolons_are_comments;
    bool has_comma; /* that may separate cells */
    bool has_words; /* between blanks, on some line */
};

static bool is_followed_by_setting(const char *line)
{
    size_t first = strcspn(line, " \t");
    const char *second = line + first + strspn(line + first, " \t");

    return first > 0 && line[first - 1] != ',' && second[strcspn(second, ", \t=")] == '=';
}

/* Such as "; rack 1", rather than a row whose first cell is empty. */
static bool is_remark(const char *line)
{
    return line[1] == ' ' && strpbrk(line + 1, ";.:") == NULL;
}

/* Whatever follows a quote or a # stays as it is. */
static void tidy_line(struct tidier *tidier, char *line)
{
    const char *start = text_skip_blanks(line);
    const char *list_end = is_followed_by_setting(start) ? start + strcspn(start, " \t") : start;
    const char *range_end = line;
    const char *first_out = tidier->out;

    for (; *line != '\0' && *line != '"' && *line != '#'; line++) {
        bool follows_blank = tidier->out > first_out && tidier->out[-1] == ' ';
        size_t blanks = follows_blank ? 0 : strspn(line, " ");

        if (*line == ';' &&
            (tidier->semicolons_are_comments || (line == start && is_remark(line)))) {
            line = strchr(line, '\0');
            break;
        }
        if (range_size(line) > 0)
            range_end = line + range_size(line);
        if (follows_blank && strncmp(line, "tags=", strlen("tags=")) == 0)
            range_end = line + strcspn(line, " \t");
        /* As in "slots = 4" and "[1, 2]". */
        if (blanks > 0 && (line < range_end || line[blanks] == '=' ||
                           (tidier->out > first_out && tidier->out[-1] == '='))) {
            line += blanks - 1;
            continue;
        }

        bool is_hidden = *line == ',' && (line < range_end || line < list_end);
        tidier->has_comma |= *line == ',' && !is_hidden;
        tidier->has_words |=
            line > start && isblank((unsigned char)*line) && isalnum((unsigned char)line[1]);
        *tidier->out++ = (char)(is_hidden ? HIDDEN_COMMA : *line);
    }
    memmove(tidier->out, line, strlen(line) + 1);
    tidier->out += strlen(tidier->out);
}

bool host_lines_split(struct sheet *sheet, const struct input *input)
{
    *sheet = (struct sheet){0};
    if (!input_check_lines(input))
        return false;

    struct tidier tidier = {input->text, !has_semicolon_cells(input), false, false};
    for (char *rest = input->text, *line; (line = strsep(&rest, "\n")) != NULL;) {
        tidy_line(&tidier, line);
        if (rest != NULL)
            *tidier.out++ = '\n';
    }

    char separator = dialect_guess(input);
    if (separator == '\t' && is_like_etc_hosts(input->text))
        separator = BLANKS;
    else if (separator == BLANKS && tidier.has_comma && !tidier.has_words)
        separator = ',';

    bool done = sheet_split(sheet, input, separator);
    for (size_t i = 0; i < sheet->row_count; i++)
        for (size_t j = 0; j < sheet->rows[i].count; j++)
            for (char *at = sheet->rows[i].cells[j]; (at = strchr(at, HIDDEN_COMMA)) != NULL;)
                *at = ',';
    return done;
}
