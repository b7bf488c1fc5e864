#include "ctl/transfer/sender.h"

#include <stdlib.h>

#include "base/memory.h"
#include "ctl/base/client.h"
#include "ctl/transfer/proof.h"
#include "ctl/transfer/roll_call.h"

#define TICK (50 * MILLISECOND)
#define LONGEST_FAREWELL (500 * MILLISECOND)

enum {
    MAX_DIRECT_LANES = 32,
    FEW_NODES = 3, /* that never cause a broadcast by being chosen */
};

struct sender {
    struct sender_options options;
    struct freight freight;
    struct session *receipts; /* and echoes, which never wait */
    struct roll_call roll_call;
    struct lane *broadcast; /* or NULL */
    size_t direct_lanes;
    struct event *tick;
    usec_t ticked_at;
    bool is_listening;
    usec_t ends_at; /* NEVER until it has said so */
};

static void send_at_once(struct sender *sender, const char *to, struct notice notice,
                         line_handler *handler)
{
    notice.transfer = sender->freight.transfer;
    notice_send(sender->receipts,
                json_pack("{sssssiss*}", "command", "send", "topic", sender->options.topic,
                          "timeout", 0, "to", to),
                &notice, handler, sender);
}

static void echo(struct sender *sender, const struct chosen *node, const struct receipt *receipt)
{
    const struct notice offer = freight_offer(&sender->freight);
    uint8_t proof[PROOF_SIZE];

    if (offer.is_signed)
        proof_make(proof,
                   &(struct claim){&offer, chosen_address(node), receipt->receiver, receipt->stamp},
                   sender->freight.secret_key);
    send_at_once(sender, node->name,
                 (struct notice){.kind = NOTICE_ECHO,
                                 .mark = receipt->stamp,
                                 .chunk = proof,
                                 .chunk_size = offer.is_signed ? sizeof proof : 0},
                 NULL);
}

static void take_receipt(struct sender *sender, const struct line *line)
{
    struct audience *audience = &sender->freight.audience;
    struct receipt receipt;
    struct member *member = receipt_read(bytes_of(line->body, line->size), &receipt)
                                ? audience_hear(audience, line->fields, receipt.receiver)
                                : NULL;

    if (member == NULL)
        return;
    /* Even one that was given up on may come back while others keep the sender at work. */
    if (!member_has_it(member))
        member->receipt = receipt;
    if (receipt.stamp != 0 && *sender->freight.failure.text == '\0')
        echo(sender, &audience->choice.nodes[member - audience->members], &receipt);
}

static void on_receipt(void *context, const struct line *line)
{
    struct sender *sender = context;

    if (line->kind == LINE_FAILED)
        sender_stop(sender, line->error);
    else if (line->kind == LINE_REPLY)
        sender->is_listening = true;
    else if (line->kind == LINE_MESSAGE && sender->ends_at == NEVER)
        take_receipt(sender, line);
    event_active(sender->freight.due, EV_TIMEOUT, 0);
}

static void close_direct_lane(struct sender *sender, struct member *member)
{
    if (member->lane == NULL || member->lane == sender->broadcast)
        return;
    lane_close(member->lane);
    member->lane = NULL;
    sender->direct_lanes--;
}

/* A receiver of an older release cannot be invited to a broadcast that is not for all. */
static void review_lane(struct sender *sender, struct member *member, const struct chosen *node)
{
    struct freight *freight = &sender->freight;

    if (member->presence != PRESENCE_RECEIVER || !member_is_awaited(member)) {
        close_direct_lane(sender, member);
    } else if (sender->broadcast != NULL &&
               (freight->audience.choice.is_everyone || member->receipt.is_new)) {
        close_direct_lane(sender, member);
        member->lane = sender->broadcast;
    } else if (member->lane == NULL && sender->direct_lanes < MAX_DIRECT_LANES) {
        member->lane =
            lane_open(freight, sender->options.topic, chosen_address(node), &member->receipt);
        sender->direct_lanes++;
    }
}

/* Returns whether any node is awaited. */
static bool advance(struct sender *sender)
{
    struct audience *audience = &sender->freight.audience;
    bool any_awaited = false;
    bool any_unknown = false;

    roll_call_advance(&sender->roll_call);
    for (size_t i = 0; i < audience->choice.count; i++) {
        struct member *member = &audience->members[i];

        review_lane(sender, member, &audience->choice.nodes[i]);
        if (member->lane != NULL && member->lane != sender->broadcast)
            lane_advance(member->lane);
        any_awaited |= member_is_awaited(member);
        any_unknown |= member->presence == PRESENCE_UNKNOWN && member->silence < LONGEST_HOLDUP;
    }
    /* Chunks must not overtake an invitation, or the proof that admits them. */
    if (any_awaited && sender->broadcast != NULL &&
        (!any_unknown || (audience->choice.is_everyone && sender->freight.secret_key == NULL)))
        lane_advance(sender->broadcast);
    return any_awaited;
}

static void on_told(void *context, const struct line *line)
{
    (void)line;
    event_active(((struct sender *)context)->freight.due, EV_TIMEOUT, 0);
}

/* Those that still wait for chunks are told ahead of them. */
static void say_farewell(struct sender *sender)
{
    struct audience *audience = &sender->freight.audience;
    const char *why = sender->freight.failure.text;
    const struct notice end = {
        .kind = NOTICE_END, .chunk = (const uint8_t *)why, .chunk_size = strlen(why)};

    sender->ends_at = clock_now() + LONGEST_FAREWELL;
    session_close(sender->roll_call.session);
    sender->roll_call.session = NULL;
    if (sender->broadcast != NULL)
        lane_send_end(sender->broadcast);
    for (size_t i = 0; i < audience->choice.count; i++) {
        struct member *member = &audience->members[i];

        close_direct_lane(sender, member);
        if (member_counts(member) && (member->lane == NULL || member_is_awaited(member)))
            send_at_once(sender, chosen_address(&audience->choice.nodes[i]), end, on_told);
        member_give_up(member, "the sender gave up before it was confirmed");
    }
}

static void on_due(evutil_socket_t fd, short what, void *context)
{
    struct sender *sender = context;

    (void)fd, (void)what;
    if (sender->ends_at == NEVER &&
        (sender_failure(sender) != NULL || (sender->is_listening && !advance(sender))))
        say_farewell(sender);
    /* The daemon drops what a client that has gone was waiting to send. */
    if (sender->ends_at != NEVER &&
        (clock_now() >= sender->ends_at ||
         (session_unanswered(sender->receipts) == 0 &&
          (sender->broadcast == NULL || lane_is_idle(sender->broadcast))))) {
        event_del(sender->tick);
        sender->options.on_done(sender->options.context);
    }
}

static void on_tick(evutil_socket_t fd, short what, void *context)
{
    struct sender *sender = context;
    const usec_t now = clock_now();

    /* Time for which this process stood still is nobody's silence. */
    audience_pass_time(&sender->freight.audience, usec_min(now - sender->ticked_at, 2 * TICK),
                       sender->freight.patience);
    sender->ticked_at = now;
    if (sender->options.on_tick != NULL)
        sender->options.on_tick(sender->options.context);
    on_due(fd, what, sender);
}

/* A broadcast crosses every link once, and a direct lane crosses the sender's own for each node. */
static const char *broadcast_topic(const struct choice *choice)
{
    if (choice->is_everyone)
        return FILE_TOPIC;
    return choice->count > FEW_NODES && 2 * choice->count > choice->member_count ? INVITED_TOPIC
                                                                                 : NULL;
}

struct sender *sender_start(struct event_base *base, const struct sender_options *options,
                            struct choice choice)
{
    struct sender *sender = memory_new(1, sizeof *sender);
    const char *topic = broadcast_topic(&choice);

    sender->options = *options;
    sender->freight = (struct freight){.base = base,
                                       .daemon = options->daemon,
                                       .source = options->source,
                                       .audience = audience_create(choice),
                                       .transfer = draw_id(),
                                       .patience = options->patience,
                                       .rate = options->rate,
                                       .secret_key = options->secret_key,
                                       .due = evtimer_new(base, on_due, sender)};
    sender->roll_call = (struct roll_call){.freight = &sender->freight,
                                           .topic = options->topic,
                                           .session = session_open(base, options->daemon)};
    if (topic != NULL)
        sender->broadcast = lane_open(&sender->freight, topic, NULL, NULL);
    sender->ends_at = NEVER;
    sender->ticked_at = clock_now();
    sender->tick = event_new(base, -1, EV_PERSIST, on_tick, sender);
    event_add(sender->tick, &(struct timeval){.tv_usec = TICK});
    sender->receipts = session_open(base, options->daemon);
    session_request(sender->receipts,
                    json_pack("{ssss}", "command", "listen", "topic",
                              receipt_topic(sender->freight.transfer).text),
                    on_receipt, sender);
    return sender;
}

void sender_stop(struct sender *sender, const char *reason)
{
    if (sender->ends_at == NEVER && sender_failure(sender) == NULL)
        failure_set(&sender->freight.failure, "%s", reason);
    event_active(sender->freight.due, EV_TIMEOUT, 0);
}

void sender_free(struct sender *sender)
{
    struct audience *audience = &sender->freight.audience;

    for (size_t i = 0; i < audience->choice.count; i++)
        close_direct_lane(sender, &audience->members[i]);
    if (sender->broadcast != NULL)
        lane_close(sender->broadcast);
    session_close(sender->roll_call.session);
    session_close(sender->receipts);
    event_free(sender->tick);
    event_free(sender->freight.due);
    audience_free(audience);
    free(sender);
}

const struct audience *sender_audience(const struct sender *sender)
{
    return &sender->freight.audience;
}

const char *sender_failure(const struct sender *sender)
{
    return *sender->freight.failure.text != '\0' ? sender->freight.failure.text : NULL;
}
