#include "node/corrupt/delivery_fields.h"

/* clang-format off */
#define MESSAGE(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(position, NUMBER) VALUE(counted_before, NUMBER) VALUE(born_at, TIME) \
    VALUE(sender, NAME) VALUE(kind, NUMBER) OTHER(label_size) OTHER(size)
DEFINE_WALK(walk_message, message, MESSAGE)

#define LOG(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(id, BITS) VALUE(have, NUMBER) VALUE(counted, NUMBER) OTHER(messages) OTHER(length) \
    OTHER(capacity) OTHER(memory)
DEFINE_WALK(walk_log_members, log, LOG)

static void walk_log(struct walk *walk, struct log *log)
{
    walk_log_members(walk, log);
    for (size_t i = 0; i < log->length; i++) {
        struct message *message = log->messages[i];

        walk_enter(walk, "message");
        walk_message(walk, message);
        walk_values(walk, "label", message->bytes, 1, message->label_size, KIND_LETTER);
        walk_values(walk, "payload", message->bytes + message->label_size + 1, 1, message->size,
                    KIND_BITS);
        walk_leave(walk);
    }
}

#define PROGRESS(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(have, NUMBER) VALUE(limit, NUMBER)
DEFINE_WALK(walk_progress, progress, PROGRESS)

#define TRACK(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    PART(told, progress) PART(heard, progress) VALUE(heard_oldest, NUMBER) \
    VALUE(allowance, NUMBER) VALUE(next, NUMBER) VALUE(until, NUMBER) VALUE(pulled, NUMBER) \
    VALUE(spared_to, NUMBER) VALUE(run_from, NUMBER) VALUE(run_frame, NUMBER) \
    VALUE(announce_due, FLAG) VALUE(pull_due, FLAG) VALUE(grafted, FLAG)
DEFINE_WALK(walk_track, track, TRACK)

#define STREAM(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    PART(log, log) OTHER(tracks) OTHER_PART(in_busy) OTHER(is_busy) VALUE(ended, FLAG) \
    VALUE(absence_told, FLAG) VALUE(sender, NAME) OTHER(label) VALUE(began_at, TIME) \
    VALUE(dropped_at, TIME) VALUE(alive_at, TIME) VALUE(absent_at, NUMBER) \
    VALUE(limit, NUMBER) VALUE(detoured, NUMBER) \
    VALUE(waiting_since, TIME) VALUE(pulled, NUMBER) VALUE(advanced_at, TIME) \
    VALUE(pulled_from, PORT) VALUE(waiting, FLAG) VALUE(hurry, FLAG) VALUE(passed_over, FLAG) \
    VALUE(thorough, FLAG) PART(later, log)
DEFINE_WALK(walk_stream_members, stream, STREAM)

#define STREAMS(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    OTHER(lanes) OTHER_PART(index) OTHER_PART(busy) OTHER_PART(own) VALUE(memory, NUMBER) \
    VALUE(started_at, TIME) VALUE(forgot_at, TIME)
DEFINE_WALK(walk_streams, streams, STREAMS)

#define BROADCAST(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    PART(streams, streams) VALUE(announced_at, TIME) \
    VALUE(next_to_announce, PORT) VALUE(has_news, FLAG)
DEFINE_WALK(walk_broadcast, broadcast, BROADCAST)

#define LANE(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(session, BITS) VALUE(in_tree, FLAG) VALUE(eager, FLAG) VALUE(announce_due, FLAG) \
    VALUE(in_tree_at, TIME)
DEFINE_WALK(walk_lane, lane, LANE)

#define PACKET_IN_QUEUE(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    OTHER_PART(next) VALUE(to, NAME) VALUE(hops_left, NUMBER) OTHER(size)
DEFINE_WALK(walk_packet, packet_in_queue, PACKET_IN_QUEUE)

#define FLOW(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    OTHER(next) OTHER_PART(packets) VALUE(id, BITS) OTHER(memory)
DEFINE_WALK(walk_flow, flow, FLOW)

#define PACKETS(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    OTHER(lanes) OTHER(flows) VALUE(memory, NUMBER)
DEFINE_WALK(walk_packets, packets, PACKETS)

#define OUTGOING(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    PART(log, log) VALUE(to, NAME) OTHER(label) VALUE(next, NUMBER) VALUE(acknowledged, NUMBER) \
    VALUE(advanced_at, TIME) VALUE(waiting_since, TIME) VALUE(timeouts, NUMBER) \
    VALUE(probing, FLAG)
DEFINE_WALK(walk_outgoing, outgoing, OUTGOING)

#define INCOMING(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    PART(log, log) VALUE(heard_at, TIME)
DEFINE_WALK(walk_incoming, incoming, INCOMING)

#define UNICAST(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    PART(packets, packets) OTHER_PART(outgoing) OTHER_PART(incoming)
DEFINE_WALK(walk_unicast, unicast, UNICAST)

#define DELIVERY(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    OTHER_PART(lanes) PART(broadcast, broadcast) PART(unicast, unicast) \
    VALUE(result_serial, NUMBER) VALUE(reviewed_at, TIME) VALUE(review_soon, FLAG)
DEFINE_WALK(walk_delivery_members, delivery, DELIVERY)
/* clang-format on */

static void walk_stream(struct walk *walk, struct stream *stream, port_t ports)
{
    walk_enter(walk, "stream");
    walk_stream_members(walk, stream);
    walk_text(walk, "label", stream->label);
    walk_enter(walk, "track");
    for (port_t id = 0; id < ports; id++)
        walk_track(walk, &stream->tracks[id]);
    walk_leave(walk);
    walk_leave(walk);
}

static void walk_port(struct walk *walk, struct delivery *delivery, port_t id)
{
    struct packet_in_queue *packet;

    walk_enter(walk, "lane");
    walk_lane(walk, &delivery->lanes.at[id]);
    for (struct flow *flow = delivery->unicast.packets.flows[id]; flow != NULL; flow = flow->next) {
        walk_flow(walk, flow);
        STAILQ_FOREACH (packet, &flow->packets, next) {
            walk_packet(walk, packet);
            walk_values(walk, "packet", packet->bytes, 1, packet->size, KIND_NUMBER);
        }
    }
    walk_leave(walk);
}

static void walk_unicast_logs(struct walk *walk, const struct unicast *unicast)
{
    walk_enter(walk, "outgoing");
    for (size_t i = 0; i < unicast->outgoing.count; i++) {
        struct outgoing *outgoing = (struct outgoing *)unicast->outgoing.logs[i];

        walk_outgoing(walk, outgoing);
        walk_text(walk, "label", outgoing->label);
    }
    walk_leave(walk);
    walk_enter(walk, "incoming");
    for (size_t i = 0; i < unicast->incoming.count; i++)
        walk_incoming(walk, (struct incoming *)unicast->incoming.logs[i]);
    walk_leave(walk);
}

void walk_delivery(struct walk *walk, struct delivery *delivery)
{
    const struct streams *streams = &delivery->broadcast.streams;
    const port_t ports = delivery->lanes.self->port_limit;

    walk_delivery_members(walk, delivery);
    for (size_t i = 0; i < streams->index.count; i++)
        walk_stream(walk, stream_at(streams, i), ports);
    for (port_t id = 0; id < ports; id++)
        walk_port(walk, delivery, id);
    walk_unicast_logs(walk, &delivery->unicast);
}
