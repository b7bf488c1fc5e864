/*
 * Where the protocol's variables are. corrupt_walk.h explains the lists. Settings, counters,
 * pointers and allocation sizes are outside the fault model; indices and counts are inside.
 */
#include "base/memory.h"
#include "protocol/corrupt_walk.h"
#include "protocol/state.h"

/* clang-format off */

/* Registers. */

#define CENTER(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(separation2, LENGTH) VALUE(u, NAME) VALUE(v, NAME) VALUE(offset2, LENGTH) \
    VALUE(weight, LENGTH)
DEFINE_WALK(walk_center, center, CENTER)

#define SUMMARY(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(nodes, NUMBER) VALUE(fingerprint, BITS) PART(center, center) VALUE(diameter, LENGTH) \
    VALUE(radius, LENGTH)
DEFINE_WALK(walk_summary, summary, SUMMARY)

#define VERDICT(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(root, NAME) VALUE(kind, NUMBER) PART(summary, summary)
DEFINE_WALK(walk_verdict, verdict, VERDICT)

#define TOKEN(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(generation, NUMBER) VALUE(nonce, BITS) PART(verdict, verdict)
DEFINE_WALK(walk_token, token, TOKEN)

#define REPORT(VALUE, ARRAY, PART, OTHER, OTHER_PART) VALUE(balance, BITS) PART(summary, summary)
DEFINE_WALK(walk_report, report, REPORT)

#define RESET_ROW(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(hold, NUMBER) VALUE(echo, NUMBER) VALUE(depth, NUMBER) VALUE(name_bits, NUMBER)
DEFINE_WALK(walk_reset_row, reset_row, RESET_ROW)

#define HEADER(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(flags, NUMBER) VALUE(side, BITS) PART(token, token) PART(report, report) \
    PART(reset, reset_row) VALUE(name, NAME) VALUE(weight, LENGTH) VALUE(freed, NUMBER)
DEFINE_WALK(walk_header, header, HEADER)

#define ROW(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(distance, LENGTH) VALUE(cycle, NUMBER) VALUE(hold, NUMBER) VALUE(echo, NUMBER) \
    VALUE(flags, NUMBER) VALUE(present, FLAG)
DEFINE_WALK(walk_row, row, ROW)

#define CARD(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(digest, BITS) VALUE(parent, NAME) VALUE(weight, LENGTH)
DEFINE_WALK(walk_card_members, card, CARD)

#define CELL(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    PART(heard, row) PART(told, row) OTHER(heard_card) VALUE(told_card, BITS)
DEFINE_WALK(walk_cell, cell, CELL)

#define TALLY(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(rows, BITS) VALUE(cards, BITS) VALUE(usable_rows, NUMBER)
DEFINE_WALK(walk_tally, tally, TALLY)

/* The table. */

#define SLOT_SET(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    OTHER(words) OTHER(word_count) VALUE(count, NUMBER) VALUE(cursor, NUMBER)
DEFINE_WALK(walk_slot_set_members, slot_set, SLOT_SET)

static void walk_slot_set(struct walk *walk, struct slot_set *set)
{
    walk_slot_set_members(walk, set);
    walk_values(walk, "words", set->words, sizeof *set->words, set->word_count, KIND_BITS);
}

#define ROUTE(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(distance, LENGTH) VALUE(cycle, NUMBER) VALUE(via, PORT) VALUE(answered, PORT) \
    VALUE(hold, NUMBER) VALUE(flags, NUMBER) VALUE(open, FLAG) VALUE(exists, FLAG)
DEFINE_WALK(walk_route, route, ROUTE)

#define DESTINATION(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    OTHER(name) PART(route, route) OTHER(next_in_bucket) ARRAY(card_from, PORT) \
    VALUE(last_hold, NUMBER) VALUE(unsettled, FLAG) VALUE(too_far, FLAG)
DEFINE_WALK(walk_destination, destination, DESTINATION)

#define TABLE(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    OTHER(destinations) OTHER(cells) OTHER(buckets) OTHER(capacity) OTHER(stride) \
    PART(vacant, slot_set)
DEFINE_WALK(walk_table_members, table, TABLE)

/* Broadcasts. */

#define MESSAGE(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    OTHER_PART(siblings) OTHER(came_by) OTHER(references) OTHER(size) OTHER(label_size) \
    VALUE(origin, NAME) VALUE(serial, NUMBER) VALUE(texts, NUMBER) VALUE(verdict, BITS) \
    VALUE(from, PORT) VALUE(is_mark, FLAG)
DEFINE_WALK(walk_message, message, MESSAGE)

#define RELAY(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    OTHER(next) OTHER(outgoing) OTHER(incoming) VALUE(cost_sent, NUMBER) \
    VALUE(cost_received, NUMBER) VALUE(cost_held, NUMBER) VALUE(to_send, NUMBER) \
    VALUE(to_receive, NUMBER)
DEFINE_WALK(walk_relay, relay, RELAY)

#define SOURCE(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(name, NAME) VALUE(serial, NUMBER) VALUE(texts, NUMBER) OTHER(label) VALUE(departed, FLAG)
DEFINE_WALK(walk_source, source, SOURCE)

#define BROADCAST(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    OTHER_PART(messages) OTHER(sources) OTHER(source_count) VALUE(serial, NUMBER) \
    VALUE(texts, NUMBER) VALUE(cost_held, NUMBER) VALUE(mark_due, FLAG) \
    VALUE(sent_under_old_name, FLAG)
DEFINE_WALK(walk_broadcast, broadcast, BROADCAST)

/* Ports. */

#define EDGE_POINT(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(separation2, LENGTH) VALUE(offset2, LENGTH)
DEFINE_WALK(walk_edge_point, edge_point, EDGE_POINT)

#define EDGE_SURVEY(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(peer_separation, LENGTH) PART(point, edge_point) VALUE(state, NUMBER)
DEFINE_WALK(walk_edge_survey, edge_survey, EDGE_SURVEY)

#define PORT(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    OTHER(id) VALUE(in_tree, FLAG) VALUE(digest_due, FLAG) VALUE(announced, NUMBER) OTHER(session) \
    VALUE(peer, NAME) VALUE(weight, LENGTH) PART(unsent_rows, slot_set) \
    PART(unsent_cards, slot_set) OTHER(slots) OTHER(slot_capacity) PART(told_tally, tally) \
    PART(heard_tally, tally) PART(told, header) PART(heard, header) OTHER(configured_weight) \
    VALUE(joined_reset, NUMBER) PART(edge, edge_survey) PART(relay, relay) PART(link, link)
DEFINE_WALK(walk_port_members, port, PORT)

/* The node. */

#define RESET(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(hold, NUMBER) VALUE(last_hold, NUMBER) VALUE(depth, NUMBER) VALUE(via, PORT)
DEFINE_WALK(walk_reset, reset, RESET)

#define ROUTING(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    PART(stale, slot_set) VALUE(routes, NUMBER) VALUE(unsettled, NUMBER) VALUE(too_far, NUMBER) \
    VALUE(root, NAME)
DEFINE_WALK(walk_routing, routing, ROUTING)

#define SURVEY(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(changes, NUMBER) VALUE(separation, LENGTH) VALUE(balance, BITS) VALUE(made, FLAG)
DEFINE_WALK(walk_survey, survey, SURVEY)

#define WAVE(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    PART(token, token) VALUE(issued_generation, NUMBER) VALUE(issued_nonce, BITS) \
    PART(survey, survey) PART(report, report) VALUE(reported, FLAG)
DEFINE_WALK(walk_wave, wave, WAVE)

#define TREE(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(verdict, BITS) VALUE(changes, NUMBER) VALUE(parent, PORT) OTHER(card) \
    PART(stale, slot_set) VALUE(current, FLAG) VALUE(sides_missing, NUMBER) \
    VALUE(certified, BITS) VALUE(sides, BITS) VALUE(stable, FLAG)
DEFINE_WALK(walk_tree, tree, TREE)

#define MEMBER(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(name, NAME) VALUE(parent, NAME) VALUE(weight, LENGTH) VALUE(depth2, LENGTH) \
    VALUE(distance, LENGTH) OTHER(label) VALUE(via, PORT)
DEFINE_WALK(walk_member, member, MEMBER)

#define RESULT(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    PART(center, center) VALUE(graph_diameter, LENGTH) VALUE(graph_radius, LENGTH) \
    VALUE(parent, PORT) OTHER(count) OTHER(members)
DEFINE_WALK(walk_result, result, RESULT)

#define PUBLICATION(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    PART(result, result) OTHER(labels) OTHER(labels_size) VALUE(made_from, BITS) \
    VALUE(serial, NUMBER)
DEFINE_WALK(walk_publication, publication, PUBLICATION)

#define PACE(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(started_at, TIME) VALUE(growing_since, TIME) VALUE(grew_at, TIME) VALUE(sent_at, TIME) \
    VALUE(most_routes, NUMBER) VALUE(gathering, FLAG) VALUE(muted, FLAG) VALUE(collecting, FLAG)
DEFINE_WALK(walk_pace, pace, PACE)

#define TURN(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(deadline, TIME) VALUE(next_port, PORT) VALUE(under_way, FLAG) \
    VALUE(rules_due, FLAG)
DEFINE_WALK(walk_turn, turn, TURN)

#define NODE(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    OTHER_PART(settings) OTHER_PART(driver) OTHER_PART(counters) OTHER_PART(context) OTHER(ports) \
    OTHER(port_limit) VALUE(name, NAME) VALUE(name_bits, NUMBER) \
    VALUE(checked_at, TIME) VALUE(changed_at, TIME) \
    VALUE(changes, NUMBER) OTHER_PART(table) PART(reset, reset) PART(routing, routing) \
    PART(wave, wave) PART(tree, tree) PART(publication, publication) PART(broadcast, broadcast) \
    PART(pace, pace) PART(turn, turn)
DEFINE_WALK(walk_node_members, node, NODE)

/* clang-format on */

/* What the lists leave to be visited by hand: all that is behind a pointer, or of another reach. */

static void walk_text(struct walk *walk, const char *member, char *text)
{
    walk_values(walk, member, text, 1, strlen(text), KIND_LETTER);
}

static void walk_card(struct walk *walk, const char *member, struct card *card)
{
    if (card == NULL)
        return;
    walk_enter(walk, member);
    walk_card_members(walk, card);
    walk_text(walk, "label", card->label);
    walk_leave(walk);
}

static void walk_slot(struct walk *walk, struct node *node, slot_t slot)
{
    struct destination *it = &node->table.destinations[slot];

    walk_destination(walk, it);
    if (!walk_reaches(walk, REACH_REGISTERS))
        return;
    WALK_VALUE(name, NAME)
    WALK_VALUE(next_in_bucket, SLOT)
    for (port_t port = 0; port < node->table.stride; port++) {
        walk_cell(walk, table_cell(&node->table, slot, port));
        walk_card(walk, "heard_card", table_cell(&node->table, slot, port)->heard_card);
    }
}

/* Most slots are vacant. Unless all is to be overwritten, few of those are worth the garbage. */
static void walk_table(struct walk *walk, struct node *node)
{
    struct table *table = &node->table;
    size_t vacant_left = walk->corruption->percent >= 100 ? table->capacity : 1;

    walk_enter(walk, "table");
    for (slot_t slot = 0; slot < table->capacity; slot++) {
        const bool vacant = table->destinations[slot].name == NO_NAME;

        if (!vacant || vacant_left > 0)
            walk_slot(walk, node, slot);
        vacant_left -= vacant && vacant_left > 0;
    }
    if (walk_reaches(walk, REACH_REGISTERS)) {
        walk_table_members(walk, table);
        walk_values(walk, "buckets", table->buckets, sizeof(slot_t), table->capacity, KIND_SLOT);
    }
    walk_leave(walk);
}

static void walk_port(struct walk *walk, struct port *it)
{
    walk_enter(walk, "port");
    walk_port_members(walk, it);
    walk_values(walk, "slots", it->slots, sizeof *it->slots, it->slot_capacity, KIND_SLOT);
    if (walk_reaches(walk, REACH_LINKS))
        WALK_VALUE(session, BITS)
    walk_leave(walk);
}

static void walk_members(struct walk *walk, struct publication *publication)
{
    walk_enter(walk, "member");
    for (size_t i = 0; i < publication->result.count; i++)
        walk_member(walk, &publication->result.members[i]);
    for (size_t at = 0; at < publication->labels_size; at += strlen(publication->labels + at) + 1)
        walk_text(walk, "label", publication->labels + at);
    walk_leave(walk);
}

static void walk_messages(struct walk *walk, struct broadcast *broadcast)
{
    struct message *message;

    walk_enter(walk, "message");
    TAILQ_FOREACH (message, &broadcast->messages, siblings) {
        walk_message(walk, message);
        walk_text(walk, "label", message->bytes);
        walk_values(walk, "text", message->bytes + message->label_size + 1, 1, message->size,
                    KIND_BITS);
    }
    walk_leave(walk);
    walk_enter(walk, "source");
    for (size_t i = 0; i < broadcast->source_count; i++) {
        walk_source(walk, &broadcast->sources[i]);
        walk_text(walk, "label", broadcast->sources[i].label);
    }
    walk_leave(walk);
}

void node_corrupt_as(struct node *node, const struct corruption *corruption, usec_t now)
{
    struct walk walk;

    walk_begin(&walk, node, corruption, now);
    walk_node_members(&walk, node);
    walk_card(&walk, "own_card", node->tree.card);
    walk_members(&walk, &node->publication);
    walk_messages(&walk, &node->broadcast);
    if (walk_reaches(&walk, REACH_REGISTERS)) {
        FOR_EACH_PORT (port, node)
            walk_port(&walk, port);
    }
    walk_table(&walk, node);
    walk_end(&walk);
}

void node_corrupt(struct node *node, uint64_t seed, usec_t now)
{
    const struct corruption everything = {
        .seed = seed,
        .style = (enum garbage_style)(scramble(seed) % GARBAGE_STYLE_COUNT),
        .reach = REACH_LINKS,
        .percent = 100,
    };

    node_corrupt_as(node, &everything, now);
}
