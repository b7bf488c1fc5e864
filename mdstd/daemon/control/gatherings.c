#include "daemon/control/gatherings.h"

#include <stdlib.h>
#include <string.h>
#include <utlist.h>

#include "base/memory.h"
#include "control/value.h"
#include "daemon/control/roll.h"
#include "daemon/system/clock.h"
#include "daemon/system/system.h"
#include "render/fold.h"

/* A call is repeated while it waits, so that of a node that has died lasts two to three minutes. */
#define REPEAT_PERIOD (55 * SECOND)
#define LIFETIME (180 * SECOND)
#define SWEEP_PERIOD (5 * SECOND)
/* The news that a call is done waits, or all of it would compete with the last call's broadcast. */
#define QUIET_EXIT (250 * MILLISECOND)

enum {
    MAX_ROLLS = 4096,
    MAX_ROLLS_SIZE = 32 << 20,
};

struct attendee {
    struct attendee *prev, *next;
    struct gatherings *gatherings;
    struct client *client; /* NULL once it has left, and then so is `roll` */
    struct roll *roll;
    struct gather_note note;
    char *value;
    usec_t deadline;
    struct event *timer;
    enum send_result result; /* of the last offer */
    usec_t sent_at;          /* NEVER before the first time */
    name_t *audience;        /* who is sure to hear what was sent then, by rising name */
    size_t audience_count;
    bool owes_call, owes_end;
};

static void discard(struct attendee *attendee)
{
    DL_DELETE(attendee->gatherings->attendees, attendee);
    event_free(attendee->timer);
    free(attendee->audience);
    free(attendee->value);
    free(attendee);
}

static void mark_changed(struct gatherings *gatherings, struct roll *roll)
{
    gatherings->is_changed = roll->is_changed = true;
}

/* NULL if there is none and no room for one. */
static struct roll *roll_for(struct gatherings *gatherings, const struct gather_note *note)
{
    struct roll *found = NULL;
    size_t count = 0;
    size_t size = 0;

    for (struct roll *roll = gatherings->rolls; roll != NULL; roll = roll->next, count++) {
        size += roll->size;
        if (roll->nodes == note->nodes && strcmp(roll->name, note->name) == 0)
            found = roll;
    }
    if (note->stage != GATHER_WAITING)
        return found;
    if (size > MAX_ROLLS_SIZE || (found == NULL && count >= MAX_ROLLS))
        return NULL;
    if (found == NULL) {
        found = memory_new(1, sizeof *found);
        found->nodes = note->nodes;
        memcpy(found->name, note->name, sizeof found->name);
        DL_APPEND(gatherings->rolls, found);
    }
    if (!evtimer_pending(gatherings->sweep, NULL))
        timer_start(gatherings->sweep, SWEEP_PERIOD);
    return found;
}

/* Takes over the reply, which is NULL for a client that has gone. */
static void let_go(struct attendee *attendee, enum gather_stage stage, json_t *reply)
{
    struct roll *roll = attendee->roll;

    if (reply != NULL) {
        attendee->client->inquires = false;
        client_reply(attendee->client, reply);
    }
    attendee->client = NULL;
    attendee->roll = NULL;
    attendee->note.stage = stage;
    roll->awaited = 0;
    mark_changed(attendee->gatherings, roll);
    if (stage == GATHER_DONE) {
        timer_start(attendee->timer, QUIET_EXIT);
        return;
    }
    roll_take(roll, &attendee->note, "", 0);
    attendee->owes_call = false;
    attendee->owes_end = true;
    event_active(attendee->gatherings->has_mail, EV_TIMEOUT, 0);
}

static void note_other_count(const struct attendee *attendee, struct failure *remark)
{
    *remark->text = '\0';
    for (const struct roll *roll = attendee->gatherings->rolls; roll != NULL; roll = roll->next) {
        if (roll != attendee->roll && strcmp(roll->name, attendee->note.name) == 0 &&
            roll_any_waiting(roll) != NULL)
            failure_set(remark, " (%s waits for %zu instead)", roll_any_waiting(roll), roll->nodes);
    }
}

static json_t *timeout_reply(const struct attendee *attendee)
{
    json_t *values = roll_attendance(attendee->roll, attendee->gatherings->queue->members);
    json_t *came = json_array();
    json_t *left = json_array();
    struct failure failure;
    struct failure remark;

    for (size_t i = 0; i < json_array_size(values); i++) {
        const json_t *row = json_array_get(values, i);

        json_array_append(came, json_object_get(row, "label"));
        if (json_object_get(row, "left") != NULL)
            json_array_append(left, json_object_get(row, "label"));
    }

    char *comers = fold_labels(came);
    char *leavers = fold_labels(left);

    note_other_count(attendee, &remark);
    failure_set(&failure, "timed out: %zu of %zu nodes came%s: %s%s%s", json_array_size(came),
                attendee->note.nodes, remark.text, comers, *leavers != '\0' ? "; gave up: " : "",
                leavers);
    if (attendee->sent_at == NEVER)
        failure_set(&failure, "%s", send_queue_excuse(attendee->result));
    free(comers);
    free(leavers);
    json_decref(came);
    json_decref(left);
    return json_pack("{sosbso}", "error", value_of_text(failure.text), "timed_out", true, "values",
                     values);
}

static void on_timer(evutil_socket_t fd, short what, void *context)
{
    struct attendee *attendee = context;

    (void)fd, (void)what;
    if (attendee->client != NULL)
        let_go(attendee, GATHER_GAVE_UP, timeout_reply(attendee));
    attendee->owes_end = true;
    event_active(attendee->gatherings->has_mail, EV_TIMEOUT, 0);
}

void gatherings_add(struct gatherings *gatherings, struct client *client,
                    const struct request *request)
{
    struct gather_note note = {
        .id = system_draw_random(NULL) | 1, .life = gatherings->life, .nodes = request->nodes};

    memcpy(note.name, request->topic, sizeof note.name);

    struct roll *roll = roll_for(gatherings, &note);

    if (roll == NULL || roll->awaited != 0) {
        client_reply_error(client, roll == NULL
                                       ? "too many gatherings are under way"
                                       : "another client of this node waits in that gathering");
        return;
    }
    for (struct attendee *it = gatherings->attendees; it != NULL; it = it->next)
        it->owes_end |= it->client == NULL && strcmp(it->note.name, note.name) == 0;

    struct attendee *attendee = memory_new(1, sizeof *attendee);

    *attendee = (struct attendee){
        .gatherings = gatherings,
        .client = client,
        .roll = roll,
        .note = note,
        .value = memory_copy_text(request->size > 0 ? request->body : "", request->size),
        .deadline = clock_now() + request->timeout,
        .timer = evtimer_new(gatherings->queue->base, on_timer, attendee),
        .result = SEND_NO_TREE,
        .sent_at = NEVER,
        .owes_call = true};
    timer_start(attendee->timer, request->timeout);
    DL_APPEND(gatherings->attendees, attendee);
    roll_expire(roll, clock_now());
    roll->awaited = note.id;
    client->is_held = client->inquires = true;
}

void gatherings_forget(struct gatherings *gatherings, const struct client *client)
{
    struct attendee *attendee = NULL;

    DL_SEARCH_SCALAR(gatherings->attendees, attendee, client, client);
    if (attendee != NULL)
        let_go(attendee, GATHER_GAVE_UP, NULL);
}

static int compare_names(const void *left, const void *right)
{
    const name_t a = *(const name_t *)left;
    const name_t b = *(const name_t *)right;

    return (a > b) - (a < b);
}

static bool has_heard(const struct attendee *attendee, name_t name)
{
    return attendee->audience != NULL &&
           bsearch(&name, attendee->audience, attendee->audience_count, sizeof name,
                   compare_names) != NULL;
}

static void note_audience(struct attendee *attendee)
{
    const struct members *members = attendee->gatherings->queue->members;

    free(attendee->audience);
    attendee->audience = memory_new(members->count + 1, sizeof *attendee->audience);
    attendee->audience_count = members->count;
    for (size_t i = 0; i < members->count; i++)
        attendee->audience[i] = members->alive[i].name;
}

/* A daemon may call before this node's tree has it, and this one may be gone by then. */
void gatherings_take(struct gatherings *gatherings, const struct node_event *event,
                     const struct envelope *envelope)
{
    struct gather_note note;
    struct attendee *attendee = NULL;
    struct roll *roll = gather_note_read(envelope->body, envelope->size, &note)
                            ? roll_for(gatherings, &note)
                            : NULL;

    if (roll == NULL)
        return;

    const usec_t lifetime = usec_min(note.lifetime, LIFETIME);
    const bool is_new = roll_take(roll, &note, event->label != NULL ? event->label : "",
                                  clock_now() + lifetime - usec_min(event->age, lifetime));

    mark_changed(gatherings, roll);
    DL_SEARCH_SCALAR(gatherings->attendees, attendee, roll, roll);
    if (is_new && attendee != NULL && note.life != gatherings->life)
        attendee->owes_call |= !has_heard(attendee, event->name);
}

void gatherings_follow_tree(struct gatherings *gatherings)
{
    const struct members *members = gatherings->queue->members;

    for (struct attendee *it = gatherings->attendees; it != NULL; it = it->next) {
        for (size_t i = 0; i < members->count && it->client != NULL; i++)
            it->owes_call |= !has_heard(it, members->alive[i].name);
        note_audience(it);
    }
    for (struct roll *roll = gatherings->rolls; roll != NULL; roll = roll->next)
        mark_changed(gatherings, roll);
}

static void settle(struct gatherings *gatherings, struct roll *roll, usec_t now)
{
    struct attendee *attendee = NULL;
    uint64_t digest = 0;

    roll->is_changed = false;
    roll_expire(roll, now);

    json_t *values = roll_settle(roll, gatherings->queue->members, &digest);

    DL_SEARCH_SCALAR(gatherings->attendees, attendee, roll, roll);
    if (values != NULL && attendee != NULL) {
        attendee->note.digest = digest;
        let_go(attendee, GATHER_DONE, json_pack("{so}", "values", values));
    } else if (roll->callers == NULL && attendee == NULL) {
        DL_DELETE(gatherings->rolls, roll);
        free(roll);
    }
}

static bool broadcast(struct attendee *attendee, enum gather_stage stage, usec_t now)
{
    struct gather_note note = attendee->note;
    struct envelope envelope = {.kind = ENVELOPE_GATHER};

    note.stage = stage;
    if (stage == GATHER_WAITING) { /* It outlasts the deadline, so that its end finds it. */
        note.lifetime = usec_min(usec_max(attendee->deadline, now) - now + SECOND, LIFETIME);
        note.value = attendee->value;
        note.size = strlen(attendee->value);
    }

    char *body = gather_note_write(&note, &envelope.size);

    envelope.body = body;
    attendee->result =
        send_queue_try(attendee->gatherings->queue, &(struct recipient){0}, &envelope, now);
    free(body);
    return attendee->result == SEND_ACCEPTED;
}

/* It stops at the first refusal, so that no call overtakes the end of the one before. */
static bool send_what_is_owed(struct gatherings *gatherings, usec_t now)
{
    bool any_taken = false;

    for (struct attendee *it = gatherings->attendees, *next; it != NULL; it = next) {
        next = it->next;
        if (it->owes_call) {
            if (!broadcast(it, GATHER_WAITING, now))
                break;
            any_taken = true;
            it->owes_call = false;
            it->sent_at = now;
            note_audience(it);
        }
        if (it->owes_end) {
            if (it->sent_at != NEVER && !broadcast(it, it->note.stage, now))
                break;
            any_taken = true;
            discard(it);
        }
    }
    return any_taken;
}

bool gatherings_offer(struct gatherings *gatherings, usec_t now)
{
    while (gatherings->is_changed) {
        gatherings->is_changed = false;
        for (struct roll *roll = gatherings->rolls, *next; roll != NULL; roll = next) {
            next = roll->next;
            if (roll->is_changed)
                settle(gatherings, roll, now);
        }
    }
    return send_what_is_owed(gatherings, now);
}

static void on_sweep(evutil_socket_t fd, short what, void *context)
{
    struct gatherings *gatherings = context;

    (void)fd, (void)what;
    for (struct attendee *it = gatherings->attendees; it != NULL; it = it->next)
        it->owes_call |=
            it->client != NULL && timer_expired(it->sent_at, REPEAT_PERIOD, clock_now());
    for (struct roll *roll = gatherings->rolls; roll != NULL; roll = roll->next)
        mark_changed(gatherings, roll);
    if (gatherings->rolls != NULL) {
        event_active(gatherings->has_mail, EV_TIMEOUT, 0);
        timer_start(gatherings->sweep, SWEEP_PERIOD);
    }
}

void gatherings_start(struct gatherings *gatherings, const struct send_queue *queue,
                      struct event *has_mail)
{
    *gatherings = (struct gatherings){.queue = queue,
                                      .has_mail = has_mail,
                                      .sweep = evtimer_new(queue->base, on_sweep, gatherings),
                                      .life = system_draw_random(NULL)};
}

void gatherings_stop(struct gatherings *gatherings)
{
    for (struct attendee *it = gatherings->attendees, *next; it != NULL; it = next) {
        next = it->next;
        discard(it);
    }
    for (struct roll *roll = gatherings->rolls, *next; roll != NULL; roll = next) {
        next = roll->next;
        roll->awaited = 0;
        roll_expire(roll, NEVER);
        free(roll);
    }
    event_free(gatherings->sweep);
}
