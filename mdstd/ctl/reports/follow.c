/* wait and watch, which both follow the daemon's stream of status replies. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "ctl/base/client.h"
#include "ctl/base/complain.h"
#include "ctl/reports/reports.h"
#include "render/field.h"
#include "render/fold.h"
#include "render/tree.h"

static int64_t node_count(const json_t *status)
{
    return json_integer_value(json_object_get(status, "nodes"));
}

static bool is_awaited(const struct invocation *invocation, const json_t *status)
{
    return field_is_true(status, "stable") &&
           (invocation->nodes == 0 || node_count(status) == invocation->nodes);
}

_Noreturn static void fail_waiting(const struct invocation *invocation, const json_t *status)
{
    if (field_is_true(status, "stable"))
        fail("timed out: stable, but the node count is %" PRId64 ", not %" PRId64,
             node_count(status), invocation->nodes);
    if (field_is_set(status, "trouble"))
        fail("timed out: not stable: %s", field_string(status, "trouble"));
    fail("timed out: not stable");
}

void run_wait(const struct invocation *invocation)
{
    usec_t deadline = invocation->timeout == NEVER ? NEVER : clock_now() + invocation->timeout;
    struct connection_options options = client_options(invocation);

    options.retry_until = deadline == NEVER ? clock_now() + STARTING_TIME : deadline;

    struct client client = client_start(options, request_for_brief_watch(), false);
    json_t *status = json_incref(client_await(&client, NEVER)->fields);
    while (!is_awaited(invocation, status)) {
        if (!client_await(&client, deadline))
            fail_waiting(invocation, status);
        json_decref(status);
        status = json_incref(client.line.fields);
    }
    if (invocation->json)
        client_print_line(&client.line);
    json_decref(status);
    client_close(&client);
}

static void print_time_of_day(void)
{
    struct timespec now;
    struct tm local = {0};

    clock_gettime(CLOCK_REALTIME, &now);
    localtime_r(&now.tv_sec, &local);
    printf("%02d:%02d:%02d.%03ld ", local.tm_hour, local.tm_min, local.tm_sec,
           now.tv_nsec / 1000000);
}

static void print_result(const json_t *status)
{
    char *diameter = field_text(status, "diameter");
    char *place = center_place(status);
    char *parent = field_text(status, "parent");
    printf("stable: %" PRId64 " node%s, diameter %s, center %s; parent %s", node_count(status),
           node_count(status) == 1 ? "" : "s", diameter, place,
           field_is_set(status, "parent") ? parent : "none");
    free(diameter);
    free(place);
    free(parent);
}

static void print_movers(const json_t *status, const char *key)
{
    char *labels = fold_labels(json_object_get(status, key));

    if (*labels)
        printf("; %s: %s", key, labels);
    free(labels);
}

static void print_change(const json_t *status)
{
    print_time_of_day();
    if (field_is_true(status, "stable"))
        print_result(status);
    else
        fputs("not stable", stdout);
    print_movers(status, "came");
    print_movers(status, "went");
    putchar('\n');
}

void run_watch(const struct invocation *invocation)
{
    struct client client =
        client_start(client_options(invocation), request_for("watch"), invocation->json);

    for (int64_t seen = 0; seen < invocation->count; seen++) {
        const json_t *status = client_await(&client, NEVER)->fields;

        if (!invocation->json)
            print_change(status);
    }
    client_close(&client);
}
