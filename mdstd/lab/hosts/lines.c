#include "lab/hosts/lines.h"

#include <stdlib.h>
#include <string.h>

#include "base/bounds.h"
#include "base/memory.h"
#include "lab/hosts/foreign.h"
#include "lab/hosts/header.h"
#include "lab/hosts/range.h"
#include "lab/hosts/row_shape.h"
#include "lab/hosts/split.h"
#include "lab/input/words.h"
#include "lab/message.h"
#include "lab/output.h"

/* What MPI and PBS say about a host's processors. */
#define SLOT_WORDS "slots slot maxslots slotsmax count cpu cpus np ppn ncpus gpus ifhn"

enum {
    MAX_EXPANDED = 16 * MAX_NODES /* bounds the time for ranges that repeat the same hosts */
};

struct line_reader {
    host_visitor *visit;
    void *context;
    struct failure failure;
    const struct foreign_list *foreign; /* or NULL */
    struct row_context rows;
    size_t expanded;
    struct word_list left_out;
};

/* The address may stand for many, and a name or an ssh_host for as many. */
static bool visit_each(struct line_reader *reader, const struct host_entry *entry)
{
    static const enum host_field fields[] = {FIELD_ADDRESS, FIELD_NAME, FIELD_SSH_HOST};
    json_t *values[COUNT_OF(fields)] = {
        range_expand(entry->fields[FIELD_ADDRESS], &reader->failure)};
    size_t count = json_array_size(values[0]);
    bool done =
        values[0] != NULL && (count > 0 || failure_set(&reader->failure, "the address is missing"));

    for (size_t f = 1; done && count > 1 && f < COUNT_OF(fields); f++) {
        const char *word = entry->fields[fields[f]];

        if (*word != '\0' && (fields[f] == FIELD_NAME || range_is_in(word)))
            done = (values[f] = range_expand(word, &reader->failure)) != NULL &&
                   (json_array_size(values[f]) == count ||
                    failure_set(&reader->failure, "%zu addresses, but %zu in \"%.60s\"", count,
                                json_array_size(values[f]), word));
    }
    if (done && (reader->expanded += count - 1) > MAX_EXPANDED)
        done = failure_set(&reader->failure, "the ranges have more than %d hosts in all",
                           MAX_EXPANDED);
    for (size_t i = 0; done && i < count; i++) {
        struct host_entry one = *entry;

        for (size_t f = 0; f < COUNT_OF(fields); f++)
            if (values[f] != NULL)
                one.fields[fields[f]] = json_string_value(json_array_get(values[f], i));
        done = reader->visit(reader->context, &one, &reader->failure);
    }
    for (size_t f = 0; f < COUNT_OF(fields); f++)
        json_decref(values[f]);
    return done;
}

static bool read_columns(struct line_reader *reader, const struct row *row,
                         const struct host_header *header)
{
    struct host_entry entry = {.line = row->line};

    if (row->count > header->row->count)
        return failure_set(&reader->failure, "%zu fields where the header has %zu", row->count,
                           header->row->count);
    for (size_t field = 0; field < FIELD_COUNT; field++)
        entry.fields[field] = row_cell(row, header->columns[field]);
    return visit_each(reader, &entry);
}

/* Moves the other words to the row's front. After a count of slots, they describe the machine. */
static bool take_settings(struct host_entry *entry, struct row *row, struct failure *failure)
{
    size_t count = row->count;
    bool has_slots = false;

    row->count = 0;
    for (size_t i = 0; i < count; i++) {
        char *value = row->cells[i];
        char *key = strsep(&value, "=");
        enum host_field field = value != NULL ? host_field_named(key) : FIELD_COUNT;

        has_slots |= value != NULL && word_is_among(key, SLOT_WORDS);
        if (field >= FIELD_USER && field < FIELD_COUNT) {
            if (*entry->fields[field] != '\0' || *value == '\0')
                return failure_set(failure, "%s= needs exactly one value", key);
            entry->fields[field] = value;
        } else if (value != NULL && !has_slots) {
            return failure_set(failure,
                               "\"%.40s=\" is none of user=, port=, ssh_host=, ssh_port= and "
                               "tags=; of a genders file "
                               "give the first column, and an inventory needs a [group]",
                               key);
        } else if (*key != '\0' && !has_slots) {
            row->cells[row->count++] = key;
        }
    }
    return row->count > 0 || failure_set(failure, "the address is missing");
}

static bool read_address_and_names(struct line_reader *reader, const struct row *words,
                                   struct host_entry *entry)
{
    struct memory_text aliases;

    memory_text_open(&aliases);
    for (size_t i = 2; i < words->count; i++)
        fprintf(aliases.stream, "%s%s", i > 2 ? " " : "", words->cells[i]);
    memory_text_close(&aliases);
    entry->fields[FIELD_ADDRESS] = words->cells[0];
    entry->fields[FIELD_NAME] = words->cells[1];
    if (words->count > 2)
        entry->fields[FIELD_ALIASES] = aliases.bytes;
    entry->is_like_etc_hosts = true;

    bool done = visit_each(reader, entry);
    free(aliases.bytes);
    return done;
}

static bool read_words(struct line_reader *reader, const struct row *row)
{
    struct host_entry entry = {.line = row->line};
    struct row words = *row;

    for (size_t field = 0; field < FIELD_COUNT; field++)
        entry.fields[field] = "";
    if (!take_settings(&entry, &words, &reader->failure))
        return false;
    if (row_is_no_host(&words, &reader->rows)) {
        word_list_add(&reader->left_out, "%s", words.cells[1]);
        return true;
    }

    enum row_shape shape = row_shape_of(&words, &reader->rows);
    if (shape == SHAPE_ADDRESS_NAMES)
        return read_address_and_names(reader, &words, &entry);
    if (shape == SHAPE_UNCLEAR)
        return failure_set(&reader->failure,
                           "%swrite one host on each line, as [NAME] [USER@]ADDRESS"
                           "[:PORT], or name the columns in a header; # starts a comment",
                           words.count == 2 ? "two addresses; " : "");
    if (shape == SHAPE_NAME_ADDRESS) {
        if (words.cells[1][strspn(words.cells[1], "0123456789")] == '\0')
            return failure_set(&reader->failure,
                               "\"%.20s\" is no address; write slots= before a count "
                               "of processes, or port= before a port",
                               words.cells[1]);
        entry.fields[FIELD_NAME] = words.cells[0];
    }
    for (size_t i = shape == SHAPE_NAME_ADDRESS; i < words.count; i++) {
        entry.fields[FIELD_ADDRESS] = words.cells[i];
        if (!visit_each(reader, &entry))
            return false;
    }
    return true;
}

/* Such as a header's underline. */
static bool is_rule(const struct row *row)
{
    for (size_t i = 0; i < row->count; i++)
        if (row->cells[i][strspn(row->cells[i], "-=+:")] != '\0')
            return false;
    return true;
}

static bool read_rows(struct line_reader *reader, const struct sheet *sheet)
{
    struct host_header header = host_header_find(sheet);

    if (reader->foreign != NULL && header.row == NULL)
        return foreign_list_refuse(reader->foreign, sheet->path);
    reader->rows = row_context_of(sheet, header.first_row);
    for (size_t i = header.first_row; i < sheet->row_count; i++) {
        const struct row *row = &sheet->rows[i];

        if (is_rule(row) || (header.row != NULL && row_equals(row, header.row)))
            continue;
        if (!(header.row != NULL ? read_columns(reader, row, &header) : read_words(reader, row)))
            return complain("%s:%zu: %s", sheet->path, row->line, reader->failure.text) ||
                   (reader->foreign != NULL && sheet->separator == '|' &&
                    foreign_list_refuse(reader->foreign, sheet->path));
    }
    if (reader->left_out.text[0] != '\0')
        note("%s: left out, since they are loopback or multicast addresses: %s", sheet->path,
             reader->left_out.text);
    return true;
}

bool host_lines_read(const struct input *input, host_visitor *visit, void *context)
{
    struct line_reader reader = {
        .visit = visit, .context = context, .foreign = foreign_list_of(input)};

    if (reader.foreign != NULL && !reader.foreign->may_have_header)
        return foreign_list_refuse(reader.foreign, input->path);

    struct sheet sheet;
    bool done = host_lines_split(&sheet, input) && read_rows(&reader, &sheet);

    sheet_release(&sheet);
    return done;
}
