#include "node/corrupt/protocol_fields.h"

#include "node/corrupt/link_fields.h"

/* clang-format off */

/* Registers. */

#define CENTER(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(separation2, LENGTH) VALUE(u, NAME) VALUE(v, NAME) VALUE(offset2, LENGTH) \
    VALUE(weight, LENGTH)
DEFINE_WALK(walk_center, center, CENTER)

#define TESTIMONY(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(depth2, LENGTH) VALUE(deepest, NAME) VALUE(remotest, NAME) VALUE(beyond, NUMBER) \
    VALUE(height, NUMBER)
DEFINE_WALK(walk_testimony, testimony, TESTIMONY)

#define CALL(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(number, NUMBER) VALUE(attempt, NUMBER) VALUE(quota, NUMBER) VALUE(bound2, LENGTH)
DEFINE_WALK(walk_call, call, CALL)

#define SUMMARY(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(nodes, NUMBER) VALUE(fingerprint, BITS) PART(center, center) VALUE(diameter, LENGTH) \
    VALUE(radius, LENGTH) PART(testimony, testimony)
DEFINE_WALK(walk_summary, summary, SUMMARY)

#define VERDICT(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(root, NAME) VALUE(kind, NUMBER) PART(summary, summary) PART(call, call)
DEFINE_WALK(walk_verdict, verdict, VERDICT)

#define TOKEN(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(generation, NUMBER) VALUE(nonce, BITS) VALUE(issuer, NAME) PART(verdict, verdict)
DEFINE_WALK(walk_token, token, TOKEN)

#define REPORT(VALUE, ARRAY, PART, OTHER, OTHER_PART) VALUE(balance, BITS) PART(summary, summary)
DEFINE_WALK(walk_report, report, REPORT)

#define RESET_ROW(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(hold, NUMBER) VALUE(echo, NUMBER) VALUE(depth, NUMBER) VALUE(name_bits, NUMBER)
DEFINE_WALK(walk_reset_row, reset_row, RESET_ROW)

#define HEADER(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(flags, NUMBER) VALUE(confirmed, BITS) VALUE(root, NAME) VALUE(hops, NUMBER) \
    PART(token, token) PART(report, report) \
    PART(reset, reset_row) VALUE(name, NAME) VALUE(weight, LENGTH)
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
    OTHER(name) PART(route, route) OTHER(next_in_bucket) VALUE(card_from, PORT) \
    VALUE(last_hold, NUMBER) VALUE(unsettled, FLAG) VALUE(too_far, FLAG)
DEFINE_WALK(walk_destination, destination, DESTINATION)

#define TABLE(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    OTHER(destinations) OTHER(cells) OTHER(buckets) OTHER(capacity) OTHER(stride) \
    PART(vacant, slot_set)
DEFINE_WALK(walk_table_members, table, TABLE)

/* Ports. */

#define EDGE_POINT(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(separation2, LENGTH) VALUE(offset2, LENGTH)
DEFINE_WALK(walk_edge_point, edge_point, EDGE_POINT)

#define EDGE(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(peer_separation, LENGTH) PART(point, edge_point) VALUE(state, NUMBER)
DEFINE_WALK(walk_edge, link_search, EDGE)

#define PORT(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    OTHER(id) VALUE(digest_due, FLAG) VALUE(rows_due, FLAG) VALUE(announced, NUMBER) \
    OTHER(session) \
    VALUE(peer, NAME) VALUE(weight, LENGTH) PART(unsent_rows, slot_set) \
    PART(unsent_cards, slot_set) OTHER(slots) OTHER(slot_capacity) PART(told_tally, tally) \
    PART(heard_tally, tally) PART(told, header) PART(heard, header) OTHER(configured_weight) \
    PART(link, link)
DEFINE_WALK(walk_port_members, port, PORT)

/* The node. */

#define RESET(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    OTHER(self) OTHER(wave) OTHER(joined) \
    VALUE(hold, NUMBER) VALUE(last_hold, NUMBER) VALUE(depth, NUMBER) VALUE(via, PORT)
DEFINE_WALK(walk_reset, reset, RESET)

#define ROUTING(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    OTHER(self) VALUE(routes, NUMBER) VALUE(unsettled, NUMBER) VALUE(too_far, NUMBER) \
    VALUE(root, NAME)
DEFINE_WALK(walk_routing, routing, ROUTING)

#define SEARCH(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    OTHER(self) OTHER(edges) \
    VALUE(changes, NUMBER) VALUE(separation, LENGTH) VALUE(balance, BITS) VALUE(made, FLAG)
DEFINE_WALK(walk_search, search, SEARCH)

#define PLACE(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(root, NAME) VALUE(hops, NUMBER) VALUE(parent, PORT)
DEFINE_WALK(walk_place, place, PLACE)

#define INQUEST(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(heeded, BITS) VALUE(depth2, LENGTH) VALUE(heard_by, NAME) \
    VALUE(next_call, NUMBER) VALUE(counted, BITS) VALUE(names, NUMBER)
DEFINE_WALK(walk_inquest, inquest, INQUEST)

#define WAVE(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    OTHER(self) OTHER(routing) OTHER(pace) \
    PART(token, token) VALUE(issued_generation, NUMBER) VALUE(issued_nonce, BITS) \
    PART(search, search) PART(inquest, inquest) PART(report, report) PART(place, place) \
    VALUE(on_found_center, FLAG) VALUE(reported, FLAG)
DEFINE_WALK(walk_wave, wave, WAVE)

#define MEMBER(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(name, NAME) VALUE(parent, NAME) VALUE(weight, LENGTH) VALUE(depth2, LENGTH) \
    VALUE(distance, LENGTH) OTHER(label) VALUE(via, PORT) VALUE(hops, NUMBER)
DEFINE_WALK(walk_member, member, MEMBER)

#define RESULT(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    PART(center, center) VALUE(graph_diameter, LENGTH) VALUE(graph_radius, LENGTH) \
    VALUE(parent, PORT) VALUE(height, NUMBER) VALUE(nodes, NUMBER) VALUE(witnesses, NUMBER) \
    VALUE(is_whole, FLAG) OTHER(count) OTHER(members)
DEFINE_WALK(walk_result, result, RESULT)

#define PUBLICATION(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    PART(result, result) OTHER(labels) OTHER(labels_size) VALUE(made_from, BITS) \
    VALUE(serial, NUMBER)
DEFINE_WALK(walk_publication, publication, PUBLICATION)

#define TREE(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    OTHER(self) OTHER(routing) OTHER(wave) OTHER(roles) OTHER(branches) OTHER(wants_members) \
    VALUE(needs_members, FLAG) \
    OTHER(card) VALUE(parent, PORT) \
    VALUE(anchor, BITS) VALUE(changes, NUMBER) \
    VALUE(stable, FLAG) PART(publication, publication)
DEFINE_WALK(walk_tree, tree, TREE)

#define PACE(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    OTHER(self) OTHER(routing) \
    VALUE(started_at, TIME) VALUE(growing_since, TIME) VALUE(grew_at, TIME) VALUE(sent_at, TIME) \
    VALUE(most_routes, NUMBER) VALUE(gathering, FLAG) VALUE(muted, FLAG) VALUE(collecting, FLAG)
DEFINE_WALK(walk_pace, pace, PACE)

#define ELECTION(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(best, NAME) VALUE(is_candidate, FLAG) VALUE(is_called, FLAG)
DEFINE_WALK(walk_election, election, ELECTION)

#define SELF(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    OTHER_PART(settings) OTHER_PART(address) \
    OTHER_PART(driver) OTHER_PART(counters) PART(context, link_context) PART(budget, budget) \
    OTHER(ports) \
    OTHER(port_limit) VALUE(name, NAME) VALUE(name_bits, NUMBER) OTHER_PART(table) \
    PART(election, election) \
    VALUE(changes, NUMBER) VALUE(changed_at, TIME) PART(stale_routes, slot_set) \
    PART(stale_cards, slot_set) OTHER(reset_demand) VALUE(resetting, FLAG)
DEFINE_WALK(walk_self, self, SELF)

#define TURN(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    VALUE(checked_at, TIME) VALUE(next_pass, NUMBER) \
    VALUE(ended_at, TIME) VALUE(sleep, TIME) \
    VALUE(next_port, PORT) VALUE(end_port, PORT) VALUE(first_port, PORT) VALUE(last_charged, PORT) \
    VALUE(under_way, FLAG) VALUE(ruled, FLAG) VALUE(rules_due, FLAG)
DEFINE_WALK(walk_turn, turn, TURN)

#define NODE(VALUE, ARRAY, PART, OTHER, OTHER_PART) \
    PART(self, self) PART(reset, reset) PART(routing, routing) PART(pace, pace) PART(wave, wave) \
    PART(tree, tree) OTHER_PART(delivery) PART(turn, turn) OTHER(stopping) OTHER(slack)
DEFINE_WALK(walk_node_members, node, NODE)

/* clang-format on */

/* What the lists leave to be visited by hand: all that is behind a pointer, or of another reach. */

static void walk_label_and_address(struct walk *walk, char *label)
{
    walk_text(walk, "label", label);
    walk_values(walk, "address", label + strlen(label) + 2, 1, *address_after(label), KIND_BITS);
    walk_text(walk, "tags", label + (tags_after(label) - label));
}

static void walk_card(struct walk *walk, const char *member, struct card *card)
{
    if (card == NULL)
        return;
    walk_enter(walk, member);
    walk_card_members(walk, card);
    walk_label_and_address(walk, card->label);
    walk_leave(walk);
}

static void walk_slot(struct walk *walk, struct node *node, slot_t slot)
{
    struct destination *it = &node->self.table.destinations[slot];

    walk_destination(walk, it);
    if (!walk_reaches(walk, REACH_REGISTERS))
        return;
    WALK_VALUE(name, NAME)
    WALK_VALUE(next_in_bucket, SLOT)
    for (port_t port = 0; port < node->self.table.stride; port++) {
        walk_cell(walk, table_cell(&node->self.table, slot, port));
        walk_card(walk, "heard_card", table_cell(&node->self.table, slot, port)->heard_card);
    }
}

/* Most slots are vacant. Unless all is to be overwritten, few of those are worth the garbage. */
static void walk_table(struct walk *walk, struct node *node)
{
    struct table *table = &node->self.table;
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

static void walk_port(struct walk *walk, struct node *node, struct port *it)
{
    walk_enter(walk, "port");
    walk_port_members(walk, it);
    walk_values(walk, "joined", &node->reset.joined[it->id], sizeof(uint64_t), 1, KIND_NUMBER);
    walk_values(walk, "role", &node->tree.roles[it->id], sizeof(uint8_t), 1, KIND_NUMBER);
    walk_values(walk, "branch", &node->tree.branches[it->id], sizeof(uint8_t), 1, KIND_NUMBER);
    walk_edge(walk, &node->wave.search.edges[it->id]);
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
    for (size_t at = 0; at < publication->labels_size;
         at += label_and_address_size(publication->labels + at))
        walk_label_and_address(walk, publication->labels + at);
    walk_leave(walk);
}

void walk_protocol(struct walk *walk, struct node *node)
{
    walk_node_members(walk, node);
    walk_card(walk, "own_card", node->tree.card);
    walk_members(walk, &node->tree.publication);
    if (walk_reaches(walk, REACH_REGISTERS)) {
        FOR_EACH_PORT (port, &node->self)
            walk_port(walk, node, port);
    }
    walk_table(walk, node);
}
