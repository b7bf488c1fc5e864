#include "lab/hosts/row_shape.h"

#include <ctype.h>
#include <string.h>

#include "lab/hosts/header.h"
#include "lab/hosts/range.h"
#include "lab/input/pattern.h"
#include "lab/input/words.h"
#include "lab/message.h"

static bool is_loopback(const char *word)
{
    static struct pattern loopback = {
        .source = "^(127(\\.[0-9]+){3}|::1|fe80::1%lo0?|localhost)(:[0-9]+)?$"};

    return strchr("1:fFlL", *word) != NULL && pattern_is_in(&loopback, word);
}

/* Multicast, and the placeholders for no address. */
static bool is_special(const char *word)
{
    static struct pattern special = {.source = "^(2(2[4-9]|3[0-9]|55)(\\.[0-9]+){3}|0\\.0\\.0\\.0|("
                                               "ff[0-9a-f]{2}|fe00)?::0?|ff[0-9a-f]{2}:.*)$"};

    return word_is_address(word) && pattern_is_in(&special, word);
}

static size_t count_words(const struct row *row)
{
    size_t count = 0;

    for (size_t i = 0; i < row->count; i++)
        count += *row->cells[i] != '\0' && strchr(row->cells[i], '=') == NULL;
    return count;
}

struct row_context row_context_of(const struct sheet *sheet, size_t first_row)
{
    struct row_context context = {.sheet = sheet, .is_alone = first_row + 1 == sheet->row_count};
    size_t fewest = SIZE_MAX;
    size_t most = 0;

    for (size_t i = first_row; i < sheet->row_count; i++) {
        const struct row *row = &sheet->rows[i];
        size_t count = count_words(row);

        fewest = count < fewest ? count : fewest;
        most = count > most ? count : most;
        context.has_remote_host =
            context.has_remote_host || (!is_loopback(row->cells[0]) && !is_special(row->cells[0]) &&
                                        !is_loopback(row->cells[row->count - 1]));
    }
    context.has_long_list = most > 2 && fewest < most;
    return context;
}

bool row_is_no_host(const struct row *words, const struct row_context *context)
{
    return words->count > 1 && word_is_address(words->cells[0]) &&
           !word_is_address(words->cells[1]) &&
           (is_special(words->cells[0]) ||
            (context->has_remote_host && is_loopback(words->cells[0])));
}

/* As node1 and node12 do. */
static bool differ_only_in_digits(const char *a, const char *b)
{
    for (;; a++, b++) {
        if (!isdigit((unsigned char)*a) != !isdigit((unsigned char)*b))
            return false;
        a += strspn(a, "0123456789");
        b += strspn(b, "0123456789");
        if (*a != *b || *a == '\0')
            return *a == *b;
    }
}

/* As ash is for ash.lab. */
static bool is_short_for(const char *name, const char *full)
{
    return strncasecmp(name, full, strlen(name)) == 0 && full[strlen(name)] == '.';
}

/* What a row's words have in common. */
struct traits {
    size_t addresses;
    size_t ranges;
    size_t dotted;
    bool are_numbered;
    bool has_two_forms; /* of one name, side by side */
};

static struct traits traits_of(const struct row *words)
{
    struct traits traits = {.are_numbered = true};

    for (size_t i = 0; i < words->count; i++) {
        const char *word = words->cells[i];
        const char *before = words->cells[i > 0 ? i - 1 : 0];

        traits.addresses += word_is_address(word);
        traits.ranges += range_is_in(word);
        traits.dotted += strchr(word, '.') != NULL;
        traits.are_numbered &= differ_only_in_digits(before, word);
        traits.has_two_forms |= is_short_for(before, word) || is_short_for(word, before);
    }
    return traits;
}

static enum row_shape shape_of_two_names(const struct row *words, struct traits traits,
                                         struct row_context *context)
{
    bool has_commas = context->sheet->separator == ',';
    bool are_alike = traits.dotted != 1 && strchr(words->cells[0], ' ') == NULL;
    bool is_list = has_commas ? traits.are_numbered ||
                                    (are_alike && (context->is_alone || context->has_long_list))
                              : traits.are_numbered && context->is_alone;

    if (!context->has_noted &&
        (context->is_alone ||
         (has_commas ? are_alike && !context->has_long_list : traits.dotted == 0))) {
        note("%s:%zu: taken for %s", context->sheet->path, words->line,
             is_list ? "two hosts; for one host's name and address, write the header name,address "
                       "above it"
                     : "one host's name and address; two hosts need a line each, and of a genders "
                       "file give the first column");
        context->has_noted = true;
    }
    return is_list ? SHAPE_LIST : SHAPE_NAME_ADDRESS;
}

enum row_shape row_shape_of(const struct row *words, struct row_context *context)
{
    if (words->count < 2)
        return SHAPE_LIST;

    struct traits traits = traits_of(words);
    char separator = context->sheet->separator;
    bool has_blanks = separator == BLANKS || separator == '\t';
    bool is_pair = words->count == 2;

    if (traits.addresses == words->count)
        return !has_blanks || !is_pair || traits.ranges > 0 ? SHAPE_LIST : SHAPE_UNCLEAR;
    if (traits.addresses == 1 && word_is_address(words->cells[0]) &&
        (is_pair || (has_blanks && !word_is_numeric(words->cells[2]))))
        return SHAPE_ADDRESS_NAMES;
    if (traits.addresses > 0 || traits.has_two_forms)
        return is_pair ? SHAPE_NAME_ADDRESS : SHAPE_UNCLEAR;
    if (traits.ranges == 1 && is_pair && has_blanks && range_is_in(words->cells[0]) &&
        !context->has_noted) {
        note("%s:%zu: \"%.40s\" is taken for a host; of a genders file, give the first column",
             context->sheet->path, words->line, words->cells[1]);
        context->has_noted = true;
    }
    if (traits.ranges > 0)
        return SHAPE_LIST;
    if (is_pair)
        return shape_of_two_names(words, traits, context);
    return traits.are_numbered || (!has_blanks && (context->is_alone || context->has_long_list))
               ? SHAPE_LIST
               : SHAPE_UNCLEAR;
}
