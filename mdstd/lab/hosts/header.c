#include "lab/hosts/header.h"

#include <string.h>

#include "lab/input/pattern.h"
#include "lab/input/words.h"
#include "lab/message.h"

/* A host's name is also its address, unless there is a column for that. */
#define HOST_WORDS "host hosts hostname hostnames fqdn"

/* These count only where there is none of the usual words for a host or an address. */
#define LIKELY_HOSTS "server machine computer device system instance"
#define OTHER_NAME_WORDS                                                                           \
    "name node names nodes nodename nodenames nodelist hostlist servers servername machines "      \
    "machinename computers computername devices devicename systems instances " LIKELY_HOSTS
#define OTHER_ADDRESS_WORDS                                                                        \
    "addresses ips ipaddr ipaddresses ipv4address ipv6address hostip nodeip nodeaddr serverip "    \
    "mgmtip managementip privateip publicip internalip dnsname"
#define IGNORED_WORDS                                                                              \
    "slots np cpus cores gpus memory ram rack role group os arch site location state status "      \
    "partition mac comment notes description"

static const char *const FIELD_WORDS[FIELD_COUNT] = {
    [FIELD_NAME] = "name label node",
    [FIELD_ADDRESS] = "address addr ip ipaddress ipv4 ipv6",
    [FIELD_USER] = "user username login sshuser",
    [FIELD_PORT] = "port udpport",
    [FIELD_SSH_HOST] = "sshhost",
    [FIELD_SSH_PORT] = "sshport",
    [FIELD_ALIASES] = "aliases",
    [FIELD_TAGS] = "tags",
};

enum host_field host_field_named(const char *word)
{
    size_t field = 0;

    while (field < FIELD_COUNT && !word_is_among(word, FIELD_WORDS[field]))
        field++;
    return (enum host_field)field;
}

bool word_is_address(const char *word)
{
    static struct pattern numeric = {.source = "^([][0-9,/-]+\\.){3}[][0-9.,/-]+$"};

    return strchr(word, ' ') == NULL &&
           ((strpbrk(word, "@:") != NULL &&
             (strchr(word, '\0')[-1] != ':' || strstr(word, "::") != NULL)) ||
            (strchr(word, '.') != NULL && pattern_is_in(&numeric, word)));
}

static bool has_address(const struct row *row)
{
    for (size_t i = 0; i < row->count; i++)
        if (word_is_address(row->cells[i]))
            return true;
    return false;
}

/* Among blanks, a title's words could be anything; so there, every word of a header is known. */
static bool has_only_known_words(const struct row *row)
{
    bool is_in_capitals = row->count > 2;
    bool is_known = true;

    for (size_t i = 0; i < row->count; i++) {
        const char *word = row->cells[i];

        is_in_capitals &= word[strspn(word, "ABCDEFGHIJKLMNOPQRSTUVWXYZ_-()")] == '\0';
        is_known &= host_field_named(word) != FIELD_COUNT ||
                    word_is_among(word, HOST_WORDS " " OTHER_NAME_WORDS " " OTHER_ADDRESS_WORDS
                                                   " " IGNORED_WORDS);
    }
    return is_known || is_in_capitals;
}

static bool try_usual_words(const struct row *row, size_t *columns)
{
    size_t host = row_find(row, HOST_WORDS);

    for (size_t field = 0; field < FIELD_COUNT; field++)
        columns[field] = row_find(row, FIELD_WORDS[field]);
    if (columns[FIELD_ADDRESS] == NO_COLUMN)
        columns[FIELD_ADDRESS] = host;
    else if (columns[FIELD_NAME] == NO_COLUMN)
        columns[FIELD_NAME] = host;
    return columns[FIELD_ADDRESS] != NO_COLUMN;
}

/* Such as "Our hosts:", or the sep= line of a spreadsheet. */
static bool is_caption(const struct row *row)
{
    return strcasecmp(row->cells[0], "sep=") == 0 ||
           (strchr(row->cells[row->count - 1], '\0')[-1] == ':' && !has_address(row));
}

static bool is_title(const struct row *row)
{
    return is_caption(row) || (row->count == 1 && strchr(row->cells[0], ' ') != NULL);
}

static bool try_other_words(const struct sheet *sheet, const struct row *row, size_t *columns)
{
    bool is_at_top =
        row == sheet->rows || is_title(row - 1) ||
        (sheet->separator == BLANKS && row[-1].count > (row_find(row, LIKELY_HOSTS) == 0 ? 2 : 1));

    columns[FIELD_NAME] = row_find(row, OTHER_NAME_WORDS);
    columns[FIELD_ADDRESS] = row_find(row, OTHER_ADDRESS_WORDS);
    if (columns[FIELD_ADDRESS] == NO_COLUMN) {
        columns[FIELD_ADDRESS] = columns[FIELD_NAME];
        columns[FIELD_NAME] = NO_COLUMN;
    }
    if (columns[FIELD_ADDRESS] == NO_COLUMN || !is_at_top ||
        row + 1 == sheet->rows + sheet->row_count)
        return false;

    const char *word = row->cells[columns[FIELD_ADDRESS]];
    bool may_be_host = word_is_among(word, LIKELY_HOSTS) && *word >= 'a';
    if (may_be_host && row->count == 1)
        note("%s:%zu: \"%s\" is taken for a host; if it is a header, put # before it", sheet->path,
             row->line, word);
    return !may_be_host || (row->count > 1 && has_only_known_words(row));
}

/* No daemon listens on 22, so a plain "port" that holds it is ssh's. */
static void find_ssh_ports(const struct sheet *sheet, struct host_header *header)
{
    size_t column = header->columns[FIELD_PORT];

    if (header->columns[FIELD_SSH_PORT] != NO_COLUMN ||
        !word_is_among(row_cell(header->row, column), "port"))
        return;
    for (size_t i = header->first_row; i < sheet->row_count; i++) {
        if (strcmp(row_cell(&sheet->rows[i], column), "22") == 0) {
            note(
                "%s:%zu: the column \"port\" holds 22, so it is taken for ssh's; for the daemon's, "
                "name it udp_port",
                sheet->path, sheet->rows[i].line);
            header->columns[FIELD_SSH_PORT] = column;
            header->columns[FIELD_PORT] = NO_COLUMN;
            return;
        }
    }
}

struct host_header host_header_find(const struct sheet *sheet)
{
    struct host_header header = {0};

    for (size_t i = 0; i < sheet->row_count && i <= MAX_TITLE_ROWS; i++) {
        const struct row *row = &sheet->rows[i];

        if (row->count <= 2 && has_address(row))
            break;
        if (has_address(row) || (sheet->separator == BLANKS && !has_only_known_words(row)))
            continue;

        bool is_usual = try_usual_words(row, header.columns);
        if (!is_usual && !try_other_words(sheet, row, header.columns))
            continue;
        /* A lone word below other lone words is one more host. */
        if (i > 0 && row->count == 1 && row[-1].count == 1 && !is_title(row - 1))
            break;
        sheet_note_title(sheet, i);
        if (!is_usual)
            note("%s:%zu: taken for a header, with the addresses under \"%.40s\"", sheet->path,
                 row->line, row->cells[header.columns[FIELD_ADDRESS]]);
        header.row = row;
        header.first_row = i + 1;
        find_ssh_ports(sheet, &header);
        return header;
    }
    if (sheet->row_count > 1 && is_caption(sheet->rows))
        sheet_note_title(sheet, header.first_row = 1);
    return header;
}
