#include "lab/topology/weights.h"

#include <string.h>

#include "graph/weight.h"
#include "lab/input/words.h"

#define DIGITS "0123456789"
#define NO_LINK SIZE_MAX

/* How a column uses the point, or the comma. */
struct mark_use {
    size_t first_link; /* or NO_LINK */
    size_t count;
    bool is_surely_decimal; /* somewhere it cannot be separating thousands */
};

static const char *value_at(const struct attribute *attribute, size_t link)
{
    return link < attribute->count ? attribute->values[link] : NULL;
}

static struct word_list list_attributes(const struct draft *draft)
{
    struct word_list names = {0};
    const char *name;
    json_t *unused;

    for (size_t i = 0; i < draft->attribute_count; i++)
        word_list_add(&names, "%s", draft->attributes[i].name);
    json_object_foreach(draft->other_attributes, name, unused) word_list_add(&names, "%s", name);
    return names;
}

/* An incomplete `weight` is the last resort, so that its gaps are reported and not hidden. */
static struct attribute *choose_attribute(struct draft *draft)
{
    struct attribute *weight = NULL;
    struct attribute *length = NULL;
    size_t length_count = 0;

    for (size_t i = 0; i < draft->attribute_count; i++) {
        struct attribute *attribute = &draft->attributes[i];

        if (draft->wanted != NULL || quantity_is_among(attribute->name, "weight")) {
            weight = attribute;
        } else {
            length = attribute;
            length_count++;
        }
    }
    if (weight != NULL && weight->present == draft->link_count)
        return weight;
    return length_count == 1 ? length : weight;
}

/* Such as 1,234 or 12.500. */
static bool may_be_thousands(const char *value)
{
    size_t lead = strspn(value, DIGITS);

    return lead >= 1 && lead <= 3 && *value != '0' && strlen(value) == lead + 4 &&
           strspn(value + lead + 1, DIGITS) == 3;
}

static struct mark_use survey_mark(const struct attribute *attribute, char mark)
{
    struct mark_use use = {NO_LINK, 0, false};

    for (size_t link = attribute->count; link-- > 0;) {
        const char *value = attribute->values[link];

        if (value != NULL && strchr(value, mark) != NULL && word_is_numeric(value))
            use = (struct mark_use){link, use.count + 1,
                                    use.is_surely_decimal || !may_be_thousands(value)};
    }
    return use;
}

static bool complain_of_mark(const struct draft *draft, const struct attribute *attribute,
                             size_t link)
{
    return complain("%s: the mark in \"%.40s\" may be for decimals or thousands; write a decimal "
                    "%s, and no thousands separators",
                    draft_place(draft, link).text, attribute->values[link],
                    draft->expects_decimal_commas ? "comma" : "point");
}

/* Complains unless each mark in the column is surely a decimal one. */
static bool check_notation(const struct draft *draft, const struct attribute *attribute)
{
    struct mark_use point = survey_mark(attribute, '.');
    struct mark_use comma = survey_mark(attribute, ',');

    if (point.count > 0 && comma.count > 0)
        return complain("%s: \"%.40s\" has a comma, but \"%.40s\" has a point; write all weights "
                        "one way, without thousands separators",
                        draft_place(draft, comma.first_link).text,
                        attribute->values[comma.first_link], attribute->values[point.first_link]);
    if (comma.count > 0 && !comma.is_surely_decimal && !draft->expects_decimal_commas)
        return complain_of_mark(draft, attribute, comma.first_link);
    /* Such as 1.234 beside 870, from a country that writes semicolons. */
    if (point.count > 0 && !point.is_surely_decimal && draft->expects_decimal_commas &&
        point.count < attribute->present)
        return complain_of_mark(draft, attribute, point.first_link);
    return true;
}

static const char *hint_for(const char *value, enum weight_status status)
{
    bool has_only_marks = value[strspn(value, DIGITS ".,' \xc2\xa0")] == '\0';

    return status == WEIGHT_NOT_A_NUMBER && has_only_marks ? "; leave out thousands separators"
                                                           : "";
}

static enum weight_status parse_value(char *value, length_t *weight)
{
    char *comma = strchr(value, ',');

    if (comma != NULL)
        *comma = '.';

    enum weight_status status = weight_parse(value, weight);
    if (comma != NULL)
        *comma = ',';
    return status;
}

static bool read_values(struct draft *draft, const struct attribute *attribute)
{
    size_t raised = 0;
    size_t rounded = 0;

    for (size_t link = 0; link < draft->link_count; link++) {
        if (value_at(attribute, link) == NULL)
            return complain("%s: \"%s\" is missing, though %zu of the %zu edges have it; "
                            "--unweighted ignores it",
                            draft_place(draft, link).text, attribute->name, attribute->present,
                            draft->link_count);

        char *value = attribute->values[link];
        enum weight_status status = parse_value(value, &draft->links[link].edge.weight);
        if (!weight_is_usable(status))
            return complain("%s: the %s \"%.40s\" %s%s", draft_place(draft, link).text,
                            attribute->name, value, weight_problem(status),
                            hint_for(value, status));
        raised += status == WEIGHT_RAISED;
        rounded += status == WEIGHT_ROUNDED;
    }
    note("%s: the weights are from \"%s\"", draft->path, attribute->name);
    if (raised + rounded > 0)
        note("%s: weights raised from zero to 0.000001: %zu; rounded to six decimals: %zu",
             draft->path, raised, rounded);
    return true;
}

static bool do_without_weights(const struct draft *draft)
{
    struct word_list names = list_attributes(draft);
    bool has_any = names.text[0] != '\0';

    if (draft->wanted != NULL)
        return complain("%s: no edge has \"%s\"; numeric attributes: %s", draft->path,
                        draft->wanted, has_any ? names.text : "none");
    note("%s: %s, so every edge has weight %s%s%s", draft->path,
         draft->attribute_count > 1 ? "several attributes could be the weight" : "no weights",
         draft->is_measured ? "auto" : "1", has_any ? "; --weight can pick from: " : "",
         names.text);
    return true;
}

bool weights_assign(struct draft *draft, bool *is_weighted)
{
    *is_weighted = false;
    if (draft->is_unweighted || draft->link_count == 0)
        return true;

    const struct attribute *attribute = choose_attribute(draft);
    if (attribute == NULL)
        return do_without_weights(draft);
    if (!check_notation(draft, attribute) || !read_values(draft, attribute))
        return false;
    *is_weighted = !draft->ones_are_defaults;
    for (size_t link = 0; link < draft->link_count; link++)
        *is_weighted |= draft->links[link].edge.weight != LENGTH_UNIT;
    return true;
}
