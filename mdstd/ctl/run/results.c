#include "ctl/run/results.h"

#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "ctl/base/complain.h"
#include "ctl/files/folder.h"
#include "ctl/run/lines.h"
#include "ctl/run/outlet.h"
#include "ctl/run/spool.h"
#include "render/field.h"
#include "render/fold.h"
#include "text/display.h"

static const char *const STREAM_NAMES[STREAM_COUNT] = {"stdout", "stderr"};

struct result {
    struct tape tapes[STREAM_COUNT];
    struct remnant remnants[STREAM_COUNT];
    int status;
    char *error;
};

struct results {
    const struct invocation *invocation;
    const struct choice *choice;
    struct result *nodes;
    struct spool spool;
    struct outlet outlets[STREAM_COUNT];
    int folder; /* of --output, or -1 */
};

/* Nodes with equal results. */
struct group {
    const struct result *result;
    json_t *titles;
    char *nodes;
};

struct printing {
    struct remnant remnant;
    struct outlet *outlet;
    const char *prefix;
};

static bool has_failed(const struct result *result)
{
    return result->error != NULL || result->status != 0;
}

static bool has_output(const struct result *result)
{
    return !tape_is_empty(&result->tapes[STREAM_OUTPUT]) ||
           !tape_is_empty(&result->tapes[STREAM_ERRORS]);
}

static void write_file(const struct results *results, size_t index, const char *suffix, int flags,
                       const void *bytes, size_t size)
{
    char *stem = chosen_file_name(&results->choice->nodes[index]);
    char *name = field_format("%s.%s", stem, suffix);
    const int fd = openat(results->folder, name,
                          O_WRONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC | flags, DEFFILEMODE);
    FILE *file = fd >= 0 ? fdopen(fd, "w") : NULL;

    if (file == NULL || fwrite(bytes, 1, size, file) != size || fclose(file) != 0)
        fail("cannot write %s/%s: %s", results->invocation->output, name, strerror(errno));
    free(name);
    free(stem);
}

/* Before anything runs, and so that nothing of an earlier run passes for this one's. */
static void open_folder(struct results *results, const char *path)
{
    char *copy = field_format("%s", path);
    struct failure failure;

    if (!folder_make(copy, &failure))
        fail("%s", failure.text);
    free(copy);
    results->folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (results->folder < 0)
        fail("cannot write to %s: %s", path, strerror(errno));
    for (size_t i = 0; i < results->choice->count; i++) {
        for (size_t stream = 0; stream < STREAM_COUNT; stream++)
            write_file(results, i, STREAM_NAMES[stream], O_TRUNC, "", 0);
        write_file(results, i, "status", O_TRUNC, "", 0);
    }
}

struct results *results_open(struct event_base *base, const struct invocation *invocation,
                             const struct choice *choice)
{
    struct results *results = memory_new(1, sizeof *results);

    *results = (struct results){invocation, choice,
                                memory_new(choice->count, sizeof(struct result)), .folder = -1};
    outlet_open(&results->outlets[STREAM_OUTPUT], base, STDOUT_FILENO);
    outlet_open(&results->outlets[STREAM_ERRORS], base, STDERR_FILENO);
    if (invocation->output != NULL)
        open_folder(results, invocation->output);
    return results;
}

bool results_are_full(const struct results *results)
{
    return outlet_is_full(&results->outlets[STREAM_OUTPUT]) ||
           outlet_is_full(&results->outlets[STREAM_ERRORS]);
}

static void show_lines(struct results *results, size_t index, size_t stream, struct reader piece)
{
    char *prefix = field_format("%s: ", results->choice->nodes[index].title);

    lines_add(&results->nodes[index].remnants[stream], (const char *)piece.bytes, piece.left,
              prefix, results->outlets[stream].buffer);
    outlet_push(&results->outlets[stream]);
    free(prefix);
}

static bool is_spooling(const struct results *results)
{
    return (results->invocation->options & (OPTION_LINES | OPTION_OUTPUT)) == 0;
}

void results_add(struct results *results, size_t index, enum stream stream, struct reader piece)
{
    if (results->folder >= 0)
        write_file(results, index, STREAM_NAMES[stream], O_APPEND, piece.bytes, piece.left);
    if (results->invocation->options & OPTION_LINES)
        show_lines(results, index, stream, piece);
    if (is_spooling(results))
        tape_append(&results->spool, &results->nodes[index].tapes[stream], piece);
}

void results_end(struct results *results, size_t index, int status, const char *error)
{
    struct result *result = &results->nodes[index];

    result->status = status;
    result->error = error != NULL ? display_escape(error, strlen(error)) : NULL;
    for (size_t stream = 0; stream < STREAM_COUNT; stream++)
        show_lines(results, index, stream, (struct reader){0});
    if (results->folder >= 0) {
        char *line = error ? field_format("%s\n", result->error) : field_format("%d\n", status);

        write_file(results, index, "status", O_TRUNC, line, strlen(line));
        free(line);
    }
}

static void print_string_part(void *context, const char *bytes, size_t size)
{
    string_print(context, bytes, size);
}

static void print_json(const struct results *results, size_t index)
{
    const struct chosen *node = &results->choice->nodes[index];
    const struct result *result = &results->nodes[index];
    const bool has_streams = is_spooling(results) && (result->error == NULL || has_output(result));
    json_t *row = json_pack("{soss}", "label", value_of_text(node->label), "name", node->name);

    if (result->error != NULL)
        json_object_set_new(row, "error", value_of_text(result->error));
    else
        json_object_set_new(row, "status", json_integer(result->status));

    char *text = value_dump(row, REPLY_DUMP_FLAGS);

    printf("%.*s", (int)strlen(text) - 1, text);
    for (size_t stream = 0; has_streams && stream < STREAM_COUNT; stream++) {
        struct remnant remnant = {0};

        printf(",\"%s\":\"", STREAM_NAMES[stream]);
        tape_play(&results->spool, &result->tapes[stream], print_string_part, &remnant);
        string_print(&remnant, NULL, 0);
        putchar('"');
    }
    puts("}");
    free(text);
    json_decref(row);
}

static void hash_part(void *context, const char *bytes, size_t size)
{
    crypto_generichash_update(context, (const uint8_t *)bytes, size);
}

/* Equal for equal results. To be freed. */
static char *fingerprint(const struct results *results, const struct result *result)
{
    uint8_t hashes[STREAM_COUNT][crypto_generichash_BYTES];
    char hex[2 * sizeof hashes + 1];

    for (size_t stream = 0; stream < STREAM_COUNT; stream++) {
        crypto_generichash_state state;

        crypto_generichash_init(&state, NULL, 0, sizeof hashes[stream]);
        tape_play(&results->spool, &result->tapes[stream], hash_part, &state);
        crypto_generichash_final(&state, hashes[stream], sizeof hashes[stream]);
    }
    return field_format("%s %d", sodium_bin2hex(hex, sizeof hex, (uint8_t *)hashes, sizeof hashes),
                        result->error != NULL ? -1 : result->status);
}

/* The odd ones out and the failures come last, where they stay on the screen. */
static int compare_groups(const void *left, const void *right)
{
    const struct group *a = left;
    const struct group *b = right;
    const int order = has_failed(a->result) - has_failed(b->result);

    if (order == 0 && json_array_size(a->titles) != json_array_size(b->titles))
        return json_array_size(a->titles) < json_array_size(b->titles) ? 1 : -1;
    return order != 0 ? order : strverscmp(a->nodes, b->nodes);
}

static void print_lines(void *context, const char *bytes, size_t size)
{
    struct printing *printing = context;

    lines_add(&printing->remnant, bytes, size, printing->prefix, printing->outlet->buffer);
    outlet_flush(printing->outlet);
}

static void print_group(struct results *results, const struct group *group)
{
    char *of_errors = field_format("mdstctl: standard error of %s: ", group->nodes);
    const char *prefixes[STREAM_COUNT] = {"  ", of_errors};

    evbuffer_add_printf(results->outlets[STREAM_OUTPUT].buffer, "%s (%zu)%s:\n", group->nodes,
                        json_array_size(group->titles), has_failed(group->result) ? " failed" : "");
    for (size_t stream = 0; stream < STREAM_COUNT; stream++) {
        struct printing printing = {.outlet = &results->outlets[stream],
                                    .prefix = prefixes[stream]};

        tape_play(&results->spool, &group->result->tapes[stream], print_lines, &printing);
        print_lines(&printing, NULL, 0);
    }
    free(of_errors);
}

static void print_folded(struct results *results)
{
    struct group *groups = memory_new(results->choice->count, sizeof *groups);
    json_t *by_fingerprint = json_object();
    size_t count = 0;

    for (size_t i = 0; i < results->choice->count; i++) {
        const struct result *result = &results->nodes[i];

        if (result->error != NULL && !has_output(result))
            continue;

        char *key = fingerprint(results, result);

        if (json_object_get(by_fingerprint, key) == NULL) {
            groups[count] = (struct group){result, .titles = json_array()};
            json_object_set_new(by_fingerprint, key, groups[count++].titles);
        }
        json_array_append_new(json_object_get(by_fingerprint, key),
                              json_string(results->choice->nodes[i].title));
        free(key);
    }
    for (size_t i = 0; i < count; i++)
        groups[i].nodes = fold_labels(groups[i].titles);
    qsort(groups, count, sizeof *groups, compare_groups);
    for (size_t i = 0; i < count; i++) {
        print_group(results, &groups[i]);
        free(groups[i].nodes);
    }
    json_decref(by_fingerprint);
    free(groups);
}

/* A line for each cause. Returns whether there was any. */
static bool name_failures(const struct results *results)
{
    json_t *causes = json_object();

    for (size_t i = 0; i < results->choice->count; i++) {
        const struct result *result = &results->nodes[i];

        if (!has_failed(result))
            continue;

        char *cause = result->error != NULL ? field_format("%s:", result->error)
                                            : field_format("exit status %d:", result->status);

        if (json_object_get(causes, cause) == NULL)
            json_object_set_new(causes, cause, json_array());
        json_array_append_new(json_object_get(causes, cause),
                              json_string(results->choice->nodes[i].title));
        free(cause);
    }
    for (void *at = json_object_iter(causes); at != NULL; at = json_object_iter_next(causes, at))
        name_nodes(json_object_iter_key(at), json_object_iter_value(at));

    const bool has_any = json_object_size(causes) > 0;

    json_decref(causes);
    return has_any;
}

bool results_close(struct results *results)
{
    for (size_t i = 0; results->invocation->json && i < results->choice->count; i++)
        print_json(results, i);
    if (!results->invocation->json && is_spooling(results))
        print_folded(results);
    for (size_t stream = 0; stream < STREAM_COUNT; stream++) {
        outlet_flush(&results->outlets[stream]);
        outlet_close(&results->outlets[stream]);
    }

    const bool is_well = !name_failures(results);

    flush_output();
    for (size_t i = 0; i < results->choice->count; i++) {
        for (size_t stream = 0; stream < STREAM_COUNT; stream++)
            tape_free(&results->nodes[i].tapes[stream]);
        free(results->nodes[i].error);
    }
    if (results->folder >= 0)
        close(results->folder);
    spool_free(&results->spool);
    free(results->nodes);
    free(results);
    return is_well;
}
