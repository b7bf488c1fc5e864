#include "protocol/frame.h"

#include "protocol/broadcast.h"
#include "protocol/codec.h"
#include "protocol/pace.h"
#include "protocol/port.h"
#include "protocol/reset.h"
#include "protocol/tree.h"
#include "protocol/wave.h"

enum {
    DIGEST_ENTRY_SIZE = 9
};

/* The digest waits a while for a hello whose place it can take. */
usec_t frame_deadline(const struct node *node, const struct port *port)
{
    if (!port->digest_due || !link_is_free(&port->link) || !pace_allows(node, port))
        return NEVER;
    return timer_end(node->checked_at, node->settings.check / 4, node->context.now);
}

static bool digest_is_due(const struct node *node, const struct port *port)
{
    return port->digest_due && (link_owes_hello(&port->link, &node->context) ||
                                frame_deadline(node, port) <= node->context.now);
}

/* Most links get the token only with a frame that crosses anyway, the digest's at the latest. */
static struct header wanted_header(const struct node *node, const struct port *port, bool busy)
{
    struct header header = port->told;

    header.name = node->name;
    header.weight = port_offer(port);
    /* An echo says that the old rows are gone, so the reset never overtakes them. */
    if (port->unsent_rows.count == 0)
        header.reset = reset_row_for(node, port);
    wave_fill_header(node, port, &header);
    if (busy || wave_token_is_due(node, &port->heard, &header) || tree_has_news_for(node, port)) {
        header.token = node->wave.token;
        tree_fill_header(node, port, &header);
    }
    broadcast_fill_header(port, &header);
    return header;
}

static void update_header(struct frame_out *out, bool busy)
{
    struct header header = wanted_header(out->node, out->port, busy);

    header_write(out, &header);
}

static digest_t register_digest(const struct header *header, const struct tally *tally,
                                uint64_t cost, uint32_t unfinished)
{
    digest_t digest = digest_words(header, sizeof *header);

    digest = digest_add(digest_add(digest, tally->rows), tally->cards);
    return digest_add(digest_add(digest, cost), unfinished);
}

static void digest_write(struct frame_out *out)
{
    struct port *port = out->port;

    write_u8(&out->writer, ENTRY_DIGEST);
    write_u64(&out->writer, register_digest(&port->told, &port->told_tally, port->relay.cost_sent,
                                            port->relay.to_send));
    port->digest_due = false;
}

static void digest_read(struct frame_in *in)
{
    const struct port *port = in->port;
    digest_t own = register_digest(&port->heard, &port->heard_tally, port->relay.cost_received,
                                   port->relay.to_receive);

    if (read_u64(&in->reader) != own)
        in->reader.failed = true;
}

bool frame_send(struct node *node, struct port *port)
{
    uint8_t bytes[MAX_FRAME_SIZE];
    struct frame_out out = {node, port, {.bytes = bytes, .capacity = sizeof bytes}};
    bool with_digest = digest_is_due(node, port);

    out.writer.capacity -= DIGEST_ENTRY_SIZE;
    update_header(&out, with_digest || port->unsent_rows.count > 0 || port->relay.next != NULL);

    size_t header_size = out.writer.size;

    rows_write(&out);
    if (tree_cards_are_due(node, port))
        cards_write(&out);
    if (out.writer.size > header_size)
        update_header(&out, true); /* with what had to wait for those */
    if (port->unsent_rows.count == 0 && !tree_cards_are_due(node, port))
        broadcast_write(&out);
    out.writer.capacity += DIGEST_ENTRY_SIZE;
    if (with_digest)
        digest_write(&out);
    if (out.writer.size > 0)
        link_submit(&port->link, &node->context, bytes, out.writer.size);
    return out.writer.size > 0;
}

static void entry_read(struct frame_in *in, uint8_t tag)
{
    if (tag >= ENTRY_ROW || tag == ENTRY_ROW_GONE)
        row_read(in, tag);
    else if (tag == ENTRY_HEADER)
        header_read(in);
    else if (tag == ENTRY_CARD || tag == ENTRY_CARD_GONE)
        card_read(in, tag);
    else if (tag == ENTRY_MESSAGE || tag == ENTRY_TEXT)
        broadcast_read(in, tag);
    else if (tag == ENTRY_DIGEST)
        digest_read(in);
    else
        in->reader.failed = true;
}

bool frame_receive(struct node *node, struct port *port, const uint8_t *bytes, size_t size)
{
    struct frame_in in = {node, port, {.bytes = bytes, .left = size}};
    uint8_t tag = 0;

    while (in.reader.left > 0 && !in.reader.failed) {
        tag = read_u8(&in.reader);
        entry_read(&in, tag);
    }
    if (in.reader.failed)
        port_restart(node, port,
                     tag == ENTRY_DIGEST ? "the two copies of a register differ"
                                         : "a frame did not fit the register");
    return !in.reader.failed;
}
