#include "lab/topology/format.h"

#include <string.h>

#include "base/memory.h"
#include "lab/input/markdown.h"
#include "lab/input/pattern.h"
#include "lab/input/words.h"
#include "lab/topology/readers.h"
#include "text/file.h"

#define WITH_NETWORKX(call)                                                                        \
    "python3 -c 'import sys, networkx as nx; nx.write_edgelist(nx." call                           \
    ", sys.stdout.buffer, delimiter=chr(9))' FILE"
#define SIF_LINE "[^ \t\n]+[ \t]+(pp|pd|pr|rc|cr|gl|pm|mp)[ \t]+[a-z].*"

/* Each would pass for the format `like`, in which FORMAT_GUESS stands for a table. */
static struct foreign {
    const char *name;
    enum graph_format like;
    const char *extensions;
    struct pattern mark;
    const char *conversion; /* a shell command that prints a file which can be read */
} foreign_formats[] = {
    {"GEXF",
     FORMAT_GRAPHML,
     "",
     {.source = "<gexf[[:space:]>]"},
     WITH_NETWORKX("read_gexf(sys.argv[1])")},
    {"SNDlib's XML",
     FORMAT_GRAPHML,
     "",
     {.source = "<network[^>]*sndlib|<networkStructure"},
     "sed '/<demands/,$d' FILE | grep -oP '<(source|target)>\\K[^<]+' | paste - -"},
    {"Cytoscape's XGMML",
     FORMAT_GRAPHML,
     "xgmml",
     {.source = "<graph[[:space:]][^>]*xgmml"},
     "grep -o '<edge [^>]*' FILE | grep -oP ' (source|target)=.\\K[^\\x22]+' | paste - -"},
    {"Cytoscape's JSON",
     FORMAT_JSON,
     "",
     {.source =
          "\"elements\"\\s*:\\s*(\\{\\s*\"(nodes|edges)\"\\s*:\\s*)?\\[\\s*\\{\\s*\"(data|group)\"|"
          "\\[\\s*\\{\\s*(\"group\"\\s*:\\s*\"nodes\"\\s*,\\s*)?\"data\"\\s*:\\s*\\{\\s*\"id\""},
     "jq '[.. | .data? | objects] | {nodes: map(select(.id and (.source | not))), "
     "links: map(select(.source))}' FILE"},
    {"Cytoscape's SIF",
     FORMAT_GUESS,
     "sif",
     {.source = "^" SIF_LINE "\n" SIF_LINE},
     "awk '{for (i = 3; i <= NF; i++) print $1, $i}' FILE"},
    {"SNDlib's native format",
     FORMAT_GUESS,
     "",
     {.source = "^\\?SNDlib|^NODES[ \t]*\\([ \t]*$"},
     "awk '/^LINKS/, /^\\)/ {if (NF > 4) print $3, $4}' FILE"},
    {"DIMACS",
     FORMAT_GUESS,
     "",
     {.source = "^[ \t]*p[ \t]+[a-z]+[ \t]+[0-9]+[ \t]+[0-9]+[ \t]*\n\\s*[acen]\\s"},
     "awk '/^[ae] / {print $2, $3, $4}' FILE"},
    {"Repetita's format",
     FORMAT_GUESS,
     "",
     {.source = "^NODES[ \t]+[0-9]+\\s+label[ \t]+x[ \t]+y"},
     "awk '/^label/ {next} NF == 3 {name[n++] = $1} NF == 6 {print name[$2], name[$3], $6}' FILE"},
    {"a containerlab topology",
     FORMAT_GUESS,
     "",
     {.source = "^topology:[ \t]*(#.*)?\n\\s*(#|[a-z]+:)|^[ \t]*- endpoints:"},
     "python3 -c 'import sys, yaml; [print(*(e[\"node\"] if isinstance(e, dict) else "
     "e.split(\":\")[0] "
     "for e in link[\"endpoints\"])) for link in "
     "yaml.safe_load(sys.stdin)[\"topology\"][\"links\"]]' < FILE"},
    {"Slurm's topology.conf",
     FORMAT_GUESS,
     "",
     {.source = "^[ \t]*(Switch|Block)Name[ \t]*="},
     "grep -iP '^\\s*(Switch|Block)Name' FILE | while read -r name rest; do echo \"$rest\" | "
     "grep -ioP '(Nodes|Switches)=\\K\\S+' | xargs -n 1 scontrol show hostnames | "
     "sed \"s/^/${name#*=} /\"; done"},
    {"a Markdown table", FORMAT_GUESS, "", {.source = MARKDOWN_RULE}, MARKDOWN_CONVERSION},
    {"Pajek's format",
     FORMAT_GUESS,
     "",
     {.source = "^\\*vertices[ \t]+[0-9]"},
     WITH_NETWORKX("read_pajek(sys.argv[1])")},
    {"an adjacency list",
     FORMAT_GUESS,
     "adjlist",
     {.source = "^#.*\n# GMT .*\n#"},
     "awk '!/^#/ {for (i = 2; i <= NF; i++) print $1, $i}' FILE"},
    {"a router map of Rocketfuel",
     FORMAT_GUESS,
     "cch",
     {.source = "^[0-9]+ +@[^ ]+ .*\\([0-9]+\\).*->"},
     "awk '{for (i = 2; i <= NF; i++) if (gsub(/^<|>$/, \"\", $i) == 2) print $1, $i}' FILE"},
};

static bool refuse_foreign(const struct input *input, enum graph_format like)
{
    for (struct foreign *it = foreign_formats; it < foreign_formats + COUNT_OF(foreign_formats);
         it++)
        if (it->like == like && (pattern_is_in(&it->mark, input->text) ||
                                 path_has_extension(input->path, it->extensions)))
            return complain("%s is %s, which is not read; to convert it: %s", input->path, it->name,
                            it->conversion);
    return true;
}

static bool starts_with_word(const char *text, const char *word)
{
    return strncasecmp(text, word, strlen(word)) == 0;
}

/* Only comments and a few keys of its own may come before "graph [". */
static bool looks_like_gml(char *text)
{
    while (*text == '#' || starts_with_word(text, "creator") || starts_with_word(text, "version"))
        text = text_skip_blanks(strchrnul(text, '\n'));
    if (!starts_with_word(text, "graph"))
        return false;
    return *text_skip_blanks(text + strlen("graph")) == '[';
}

static bool looks_like_dot(char *text)
{
    /* A dictionary in braces would make it an edge from a node called graph. */
    static struct pattern opening = {
        .source = "^(strict\\s+)?(di)?graph(\\s*\"[^\"]*\"|\\s+[^[:space:]{]+)?\\s*\\{([^'}]|$)"};

    while (*text == '#' || *text == '/') {
        bool is_block = strncmp(text, "/*", 2) == 0;
        char *end = strstr(text, is_block ? "*/" : "\n");

        if (end == NULL)
            return false;
        text = text_skip_blanks(end + 1 + is_block);
    }
    return (starts_with_word(text, "graph") || starts_with_word(text, "digraph") ||
            starts_with_word(text, "strict")) &&
           pattern_is_in(&opening, text);
}

/* The contents outrank the extension, which is often wrong or missing. */
static enum graph_format guess_format(const struct input *input)
{
    static const char *const xml_starts[] = {"<?xml",   "<!",    "<graphml",
                                             "<graph ", "<gexf", "<network "};
    char *start = text_skip_blanks(input->text);
    const char *second = text_skip_blanks(start + 1);

    for (size_t i = 0; i < COUNT_OF(xml_starts); i++)
        if (starts_with_word(start, xml_starts[i]))
            return FORMAT_GRAPHML;
    if ((*start == '{' && *second == '"') || (*start == '[' && *second == '{'))
        return FORMAT_JSON;
    if (looks_like_dot(start))
        return FORMAT_DOT;
    if (looks_like_gml(start) || path_has_extension(input->path, "gml"))
        return FORMAT_GML;
    if (path_has_extension(input->path, "graphml xml"))
        return FORMAT_GRAPHML;
    return path_has_extension(input->path, "json") ? FORMAT_JSON : FORMAT_GUESS;
}

static bool read_sheet(struct draft *draft, enum graph_format format, const struct sheet *sheet)
{
    struct matrix_layout matrix;
    bool is_certain = format == FORMAT_MATRIX;
    bool may_be_matrix = is_certain || (format != FORMAT_EDGES && draft->wanted == NULL);
    bool is_matrix = may_be_matrix && matrix_layout_find(sheet, is_certain, &matrix);

    draft->expects_decimal_commas = sheet->separator == ';';
    if (is_matrix && (matrix.doubt == NULL || is_certain))
        return matrix_read(draft, sheet, &matrix, is_certain);
    if (is_matrix && format == FORMAT_GUESS)
        return complain("%s could be a matrix, though %s, or a table of edges; say which with "
                        "--format matrix or --format %s",
                        sheet->path, matrix.doubt, sheet->separator == BLANKS ? "edges" : "csv");
    if (is_certain)
        return complain("%s: not a matrix, which has a row and a column of numbers for each node",
                        sheet->path);
    return edge_table_read(draft, sheet, format == FORMAT_GUESS);
}

static char separator_of(enum graph_format format, const struct input *input)
{
    if (format == FORMAT_EDGES || format == FORMAT_TSV)
        return format == FORMAT_TSV ? '\t' : BLANKS;
    return (char)(format == FORMAT_CSV ? dialect_guess_delimited(input) : dialect_guess(input));
}

static bool read_table(struct draft *draft, enum graph_format format, const struct input *input)
{
    struct sheet sheet = {0};
    bool done = input_check_lines(input) &&
                sheet_split(&sheet, input, separator_of(format, input)) &&
                read_sheet(draft, format, &sheet);

    sheet_release(&sheet);
    return done;
}

bool format_read(struct draft *draft, enum graph_format format, const struct input *input)
{
    if (*text_skip_blanks(input->text) == '\0')
        return complain("%s: the file is empty", input->path);
    if (format == FORMAT_GUESS) {
        format = guess_format(input);
        if (!refuse_foreign(input, format))
            return false;
    }
    switch (format) {
    case FORMAT_DOT:
        return dot_read(draft, input);
    case FORMAT_GML:
        return gml_read(draft, input);
    case FORMAT_GRAPHML:
        return graphml_read(draft, input);
    case FORMAT_JSON:
        return node_link_read(draft, input);
    default:
        return read_table(draft, format, input);
    }
}
