#include "ctl/transfer/outcome.h"

#include <stdio.h>
#include <stdlib.h>

#include "ctl/base/complain.h"
#include "ctl/transfer/progress.h"
#include "render/field.h"
#include "render/fold.h"
#include "text/display.h"

static const char *reason_of(const struct member *member, const struct source *source)
{
    if (member_has_it(member))
        return NULL;
    return source->is_bundle && member->receipt.mark > 0 && !member->receipt.is_new
               ? "its receiver is too old for folders, and for several files at once"
               : member->receipt.reason;
}

static json_t *list_nodes(const struct audience *audience, enum presence presence, bool as_titles)
{
    json_t *list = json_array();

    for (size_t i = 0; i < audience->choice.count; i++) {
        const struct chosen *node = &audience->choice.nodes[i];

        if (audience->members[i].presence == presence)
            json_array_append_new(list, value_of_text(as_titles ? node->title : node->label));
    }
    return list;
}

static void print_json(const struct audience *audience, const struct source *source)
{
    json_t *rows = json_array();
    char digest[2 * DIGEST_SIZE + 1];

    for (size_t i = 0; i < audience->choice.count; i++) {
        const struct member *member = &audience->members[i];
        const struct chosen *node = &audience->choice.nodes[i];

        if (member_counts(member))
            json_array_append_new(rows, json_pack("{sososbso}", "name", value_of_text(node->name),
                                                  "label", value_of_text(node->label), "stored",
                                                  member_has_it(member), "reason",
                                                  value_of_text(reason_of(member, source))));
    }
    sodium_bin2hex(digest, sizeof digest, source->digest, DIGEST_SIZE);

    json_t *report =
        json_pack("{sososososososo}", "file", value_of_text(source->name), "size",
                  value_of_count(source->size), "blake2b",
                  value_of_text(source->has_digest && !source->is_bundle ? digest : NULL),
                  "receivers", rows, "missing", list_nodes(audience, PRESENCE_LEFT, false), "gone",
                  list_nodes(audience, PRESENCE_GONE, false), "unserved",
                  list_nodes(audience, PRESENCE_NO_RECEIVER, false));

    value_print(report, stdout, REPLY_DUMP_FLAGS);
    putchar('\n');
    json_decref(report);
}

void print_line(char *text)
{
    char *line = display_escape(text, strlen(text));

    puts(line);
    free(line);
    free(text);
}

static void print_text(const struct audience *audience, const struct source *source)
{
    json_t *unserved = list_nodes(audience, PRESENCE_NO_RECEIVER, true);
    char *folded = fold_labels(unserved);

    for (size_t i = 0; i < audience->choice.count; i++) {
        const struct member *member = &audience->members[i];
        const char *title = audience->choice.nodes[i].title;

        if (member_has_it(member))
            printf("%s: has it\n", title);
        else if (member_counts(member))
            print_line(field_format("%s: failed: %s", title, reason_of(member, source)));
        else if (member->presence == PRESENCE_LEFT)
            printf("%s: not heard from; it may have no receiver\n", title);
        else if (member->presence == PRESENCE_GONE)
            printf("%s: gone\n", title);
    }
    if (json_array_size(unserved) > 0)
        printf("%s: no receiver\n", folded);
    free(folded);
    json_decref(unserved);
}

struct outcome outcome_print(const struct audience *audience, const struct source *source,
                             bool as_json)
{
    struct outcome outcome = {0};

    for (size_t i = 0; i < audience->choice.count; i++) {
        outcome.receivers += member_counts(&audience->members[i]);
        outcome.stored += member_has_it(&audience->members[i]);
    }
    (as_json ? print_json : print_text)(audience, source);
    if (!as_json && outcome.stored > 0 && outcome.stored == outcome.receivers)
        print_line(field_format("%s (%s) is on %zu node%s", source->name,
                                size_format(source->size).text, outcome.stored,
                                outcome.stored == 1 ? "" : "s"));
    return outcome;
}

void download_print(const struct download *download, bool as_json)
{
    const struct notice *offer = &download->offer;
    const bool is_stored = download->receipt.standing == STANDING_STORED;

    if (as_json) {
        json_t *line = json_pack("{sosososbso}", "file", value_of_text(offer->name), "size",
                                 value_of_count(offer->size), "label",
                                 value_of_text(download->label), "stored", is_stored, "reason",
                                 value_of_text(is_stored ? NULL : download->receipt.reason));

        value_print(line, stdout, REPLY_DUMP_FLAGS);
        putchar('\n');
        json_decref(line);
    } else if (is_stored) {
        print_line(field_format("%s: %s (%s)", download->label, offer->name,
                                size_format(offer->size).text));
    } else {
        complain("%s from %s: %s", offer->name, download->label, download->receipt.reason);
    }
}
