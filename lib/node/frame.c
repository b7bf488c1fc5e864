#include "node/frame.h"

#include <stdlib.h>

#include "base/memory.h"
#include "node/sessions.h"
#include "protocol/register/port.h"

enum {
    DIGEST_ENTRIES_SIZE = 9 + 5,
    FEW_ENTRIES = 32, /* rows and cards, which one datagram mostly holds */
};

/* The digest waits a while for a hello whose place it can take. */
usec_t frame_deadline(const struct node *node, const struct port *port)
{
    if (!port->digest_due || port->session == 0 ||
        !link_takes_frame(&port->link, &node->self.context) || !pace_allows(&node->pace, port))
        return NEVER;
    return timer_end(node->turn.checked_at, node->self.settings.check / 4, node->self.context.now);
}

static bool digest_is_due(const struct node *node, const struct port *port)
{
    return port->digest_due && (link_owes_hello(&port->link, &node->self.context) ||
                                frame_deadline(node, port) <= node->self.context.now);
}

/* Most links get the token only with a frame that crosses anyway, the digest's at the latest. */
static struct header wanted_header(const struct node *node, const struct port *port, bool busy)
{
    struct header header = port->told;

    header.name = node->self.name;
    header.weight = port_offer(port);
    /* An echo says that the old rows are gone, so the reset never overtakes them. */
    if (port->unsent_rows.count == 0)
        header.reset = reset_row_for(&node->reset, port);
    wave_fill_header(&node->wave, port, &header);
    if (busy || tree_has_news_for(&node->tree, port))
        header.token = node->wave.token;
    tree_fill_header(&node->tree, port, &header);
    return header;
}

static void update_header(struct node *node, struct frame_out *out, bool busy)
{
    struct header header = wanted_header(node, out->port, busy);

    header_write(out, &header);
}

static digest_t register_digest(const struct header *header, const struct tally *tally)
{
    return digest_add(digest_add(header_digest(header), tally->rows), tally->cards);
}

static void digests_write(struct node *node, struct frame_out *out)
{
    struct port *port = out->port;
    const uint32_t streams = delivery_digest(&node->delivery, port->id);

    if (streams != 0) {
        write_u8(&out->writer, ENTRY_STREAM_DIGEST);
        write_u32(&out->writer, streams);
    }
    write_u8(&out->writer, ENTRY_DIGEST);
    write_u64(&out->writer, register_digest(&port->told, &port->told_tally));
    port->digest_due = false;
}

static void register_write(struct node *node, struct frame_out *out)
{
    const bool with_digest = digest_is_due(node, out->port);
    const bool busy = with_digest || routing_has_news_for(&node->routing, out->port);

    out->writer.capacity -= DIGEST_ENTRIES_SIZE;
    update_header(node, out, busy);

    const size_t header_size = out->writer.size;

    if (busy || header_size > 0)
        routing_write(out);
    tree_write(&node->tree, out);
    if (out->writer.size > header_size)
        update_header(node, out, true); /* with what had to wait for those */
    out->writer.capacity += DIGEST_ENTRIES_SIZE;
    if (with_digest)
        digests_write(node, out);
}

/* The register goes first, so routing never waits behind payloads. */
bool frame_send(struct node *node, struct port *port)
{
    /* Room for a train would stay in an idle node's stack for good, so it is taken only at need. */
    const bool may_be_train = port->unsent_rows.count + port->unsent_cards.count > FEW_ENTRIES ||
                              delivery_is_busy(&node->delivery, port->id);
    const size_t room =
        may_be_train ? link_frame_room(&port->link, &node->self.context) : PART_SIZE;
    uint8_t one_part[PART_SIZE];
    struct frame_out out = {
        &node->self,
        port,
        {.bytes = may_be_train ? memory_take(room) : one_part, .capacity = room}};

    if (port->session != 0 && pace_allows(&node->pace, port))
        register_write(node, &out);
    delivery_write(&node->delivery, &out);
    if (out.writer.size > 0)
        link_submit(&port->link, &node->self.context, out.writer.bytes, out.writer.size);
    if (may_be_train)
        free(out.writer.bytes);
    return out.writer.size > 0;
}

static void take_row(struct node *node, struct frame_in *in, uint8_t tag)
{
    slot_t slot = row_read(in, tag);

    if (slot == NO_SLOT)
        return;
    routing_note_heard(&node->routing, slot, in->port);

    const struct row *heard = &self_cell(in->self, slot, in->port)->heard;

    if (heard->hold != 0 && !(heard->flags & ROW_CANDIDATE)) /* those withdraw in every launch */
        pace_note_repair(&node->pace);
}

static void take_header(struct node *node, struct frame_in *in)
{
    header_read(in);
    node->tree.stable = false; /* until the rules have seen it */
}

static void take_digest(struct node *node, struct frame_in *in, uint32_t stream_digest)
{
    in->reader.failed |=
        read_u64(&in->reader) != register_digest(&in->port->heard, &in->port->heard_tally);
    delivery_compare_digest(&node->delivery, in->port->id, stream_digest);
}

static void register_read(struct node *node, struct frame_in *in, uint8_t tag,
                          uint32_t *stream_digest)
{
    if (tag >= ENTRY_ROW || tag == ENTRY_ROW_GONE)
        take_row(node, in, tag);
    else if (tag == ENTRY_HEADER)
        take_header(node, in);
    else if (tag == ENTRY_CARD || tag == ENTRY_CARD_TAGGED || tag == ENTRY_CARD_MOVED ||
             tag == ENTRY_CARD_GONE)
        card_read(in, tag);
    else if (tag == ENTRY_STREAM_DIGEST)
        *stream_digest = read_u32(&in->reader);
    else if (tag == ENTRY_DIGEST)
        take_digest(node, in, *stream_digest);
    else
        in->reader.failed = true;
}

/* What it has beyond the known fields is a later release's, and so is one that lacks them. */
static void optional_read(struct node *node, struct frame_in *in, uint8_t tag)
{
    const size_t size = read_size(&in->reader);
    struct frame_in entry = {in->self, in->port, {read_bytes(&in->reader, size), size, false}};

    if (!in->reader.failed && tag == ENTRY_UPTIME)
        delivery_read(&node->delivery, &entry, tag);
}

bool frame_receive(struct node *node, struct port *port, const uint8_t *bytes, size_t size)
{
    struct frame_in in = {&node->self, port, {.bytes = bytes, .left = size}};
    uint32_t stream_digest = 0;
    uint8_t tag = 0;

    while (in.reader.left > 0 && !in.reader.failed) {
        tag = read_u8(&in.reader);
        if (tag >= ENTRY_PROGRESS && tag <= ENTRY_PACKET)
            delivery_read(&node->delivery, &in, tag);
        else if (tag >= ENTRY_OPTIONAL && tag < ENTRY_ROW)
            optional_read(node, &in, tag);
        else if (port->session != 0)
            register_read(node, &in, tag, &stream_digest);
        else
            in.reader.failed = true;
    }
    if (in.reader.failed)
        node_restart_link(node, port,
                          tag == ENTRY_DIGEST ? "the two copies of a register differ"
                                              : "a frame did not fit the register");
    return !in.reader.failed;
}
