#include "ctl/reports/canvass.h"

#include "control/value.h"
#include "ctl/base/client.h"
#include "ctl/base/complain.h"
#include "ctl/base/session.h"
#include "render/field.h"

enum {
    MAX_CONNECTIONS = 32 /* an eighth of what a daemon takes */
};

struct round {
    const json_t *nodes;
    const char *report;
    usec_t timeout;
    size_t asked;
    json_t *replies;
};

struct errand {
    struct round *round;
    struct session *session;
    const char *name; /* of the node that it awaits */
};

static line_handler on_reply;

static void ask_next(struct errand *errand)
{
    struct round *round = errand->round;

    if (round->asked == json_array_size(round->nodes)) {
        session_close(errand->session);
        return;
    }
    errand->name = field_string(json_array_get(round->nodes, round->asked++), "name");
    session_request(errand->session,
                    json_pack("{ss ss so}", "command", round->report, "to", errand->name, "timeout",
                              value_of_length(round->timeout)),
                    on_reply, errand);
}

static void on_reply(void *context, const struct line *line)
{
    struct errand *errand = context;

    if (line->fields == NULL)
        fail("%s", line->error);
    json_object_set(errand->round->replies, errand->name, line->fields);
    ask_next(errand);
}

json_t *canvass(const struct invocation *invocation, const json_t *nodes, const char *report)
{
    const struct connection_options options = client_options(invocation);
    struct round round = {nodes, report, options.patience, .replies = json_object()};
    struct errand errands[MAX_CONNECTIONS];
    struct event_base *base = session_loop();

    for (size_t i = 0; i < MAX_CONNECTIONS; i++) {
        errands[i] = (struct errand){.round = &round, .session = session_open(base, options)};
        ask_next(&errands[i]);
    }
    event_base_dispatch(base);
    event_base_free(base);
    return round.replies;
}
