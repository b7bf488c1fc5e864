#include "lab/configs/host_entry.h"

#include <string.h>

#include "config/endpoint.h"
#include "lab/input/sheet.h"
#include "lab/input/words.h"
#include "lab/message.h"

/* A host's name is also its address, unless there is a column for that. */
#define HOST_WORDS "host hosts hostname hostnames fqdn"

static const char *const FIELD_WORDS[FIELD_COUNT] = {
    [FIELD_NAME] = "name label node",
    [FIELD_ADDRESS] = "address addr ip ipaddress ipv4 ipv6",
    [FIELD_USER] = "user username login sshuser",
    [FIELD_PORT] = "port udpport",
    [FIELD_SSH_HOST] = "sshhost",
    [FIELD_SSH_PORT] = "sshport",
};

struct host_header {
    const struct row *row; /* or NULL */
    size_t columns[FIELD_COUNT];
};

/* What no header and no plain name has: an IP address, a user or a port. */
static bool is_surely_an_address(const char *word)
{
    struct in6_addr ip;

    return ip_parse(word, &ip) || (strchr(word, ' ') == NULL && strpbrk(word, "@:") != NULL &&
                                   strchr(word, '\0')[-1] != ':');
}

static bool has_sure_address(const struct row *row)
{
    for (size_t i = 0; i < row->count; i++)
        if (is_surely_an_address(row->cells[i]))
            return true;
    return false;
}

static bool try_header(const struct row *row, struct host_header *header)
{
    size_t *columns = header->columns;
    size_t host = row_find(row, HOST_WORDS);

    for (size_t field = 0; field < FIELD_COUNT; field++)
        columns[field] = row_find(row, FIELD_WORDS[field]);
    if (columns[FIELD_ADDRESS] == NO_COLUMN)
        columns[FIELD_ADDRESS] = host;
    else if (columns[FIELD_NAME] == NO_COLUMN)
        columns[FIELD_NAME] = host;
    return columns[FIELD_ADDRESS] != NO_COLUMN;
}

/* Among blanks, a title's words could be anything; so there, every word of a header is ours. */
static bool has_only_known_words(const struct row *row, const struct host_header *header)
{
    size_t known = 0;

    for (size_t field = 0; field < FIELD_COUNT; field++)
        known += header->columns[field] != NO_COLUMN;
    return known == row->count;
}

static struct host_header find_header(const struct sheet *sheet)
{
    struct host_header header = {0};

    for (size_t i = 0; i < sheet->row_count && i <= MAX_TITLE_ROWS; i++) {
        const struct row *row = &sheet->rows[i];

        if (row->count <= 2 && has_sure_address(row))
            break;
        if (!try_header(row, &header) || has_sure_address(row) ||
            (sheet->separator == BLANKS && !has_only_known_words(row, &header)))
            continue;
        /* A lone word below other lone words is one more host. */
        if (i > 0 && row->count == 1 && row[-1].count == 1 && strchr(row[-1].cells[0], ' ') == NULL)
            break;
        sheet_note_title(sheet, i);
        header.row = row;
        break;
    }
    return header;
}

static bool entry_from_columns(struct host_entry *entry, const struct row *row,
                               const struct host_header *header, struct failure *failure)
{
    if (row->count > header->row->count)
        return failure_set(failure, "%zu fields where the header has %zu", row->count,
                           header->row->count);
    for (size_t field = 0; field < FIELD_COUNT; field++)
        entry->fields[field] = row_cell(row, header->columns[field]);
    return true;
}

static bool take_setting(struct host_entry *entry, char *word, struct failure *failure)
{
    const char *key = strsep(&word, "=");

    for (size_t field = FIELD_USER; field < FIELD_COUNT; field++) {
        if (!word_is_among(key, FIELD_WORDS[field]))
            continue;
        if (*entry->fields[field] != '\0' || *word == '\0')
            return failure_set(failure, "%s= needs exactly one value", key);
        entry->fields[field] = word;
        return true;
    }
    return failure_set(failure, "\"%.40s=\" is none of user=, port=, ssh_host= and ssh_port=", key);
}

/* The name comes first, unless the order is clearly that of /etc/hosts. */
static bool entry_from_words(struct host_entry *entry, const struct row *row,
                             struct failure *failure)
{
    const char *words[2] = {"", ""};
    size_t count = 0;

    for (size_t field = 0; field < FIELD_COUNT; field++)
        entry->fields[field] = "";
    for (size_t i = 0; i < row->count; i++) {
        if (strchr(row->cells[i], '=') != NULL) {
            if (!take_setting(entry, row->cells[i], failure))
                return false;
        } else if (count == 2) {
            return failure_set(failure, "write one host on each line, as [NAME] [USER@]ADDRESS"
                                        "[:PORT], and # before a comment");
        } else if (*row->cells[i] != '\0') {
            words[count++] = row->cells[i];
        }
    }
    if (count == 2 && is_surely_an_address(words[0]) && is_surely_an_address(words[1]))
        return failure_set(failure, "two addresses; write one host on each line");

    bool address_is_first = count < 2 || is_surely_an_address(words[0]);
    entry->fields[FIELD_ADDRESS] = words[address_is_first ? 0 : 1];
    entry->fields[FIELD_NAME] = words[address_is_first ? 1 : 0];
    return true;
}

static bool visit_rows(const struct sheet *sheet, host_visitor *visit, void *context)
{
    struct host_header header = find_header(sheet);
    size_t first = header.row != NULL ? (size_t)(header.row - sheet->rows) : 0;
    struct failure failure;

    for (size_t i = first; i < sheet->row_count; i++) {
        const struct row *row = &sheet->rows[i];
        struct host_entry entry = {.line = row->line};

        if (header.row != NULL && row_equals(row, header.row))
            continue;

        bool is_read = header.row != NULL ? entry_from_columns(&entry, row, &header, &failure)
                                          : entry_from_words(&entry, row, &failure);
        if (!is_read || !visit(context, &entry, &failure))
            return complain("%s:%zu: %s", sheet->path, row->line, failure.text);
    }
    return true;
}

bool host_entries_read(const struct input *input, host_visitor *visit, void *context)
{
    struct sheet sheet;
    bool done =
        sheet_split(&sheet, input, dialect_guess(input)) && visit_rows(&sheet, visit, context);

    sheet_release(&sheet);
    return done;
}
