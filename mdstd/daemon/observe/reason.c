#include "daemon/observe/reason.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "daemon/system/clock.h"
#include "graph/weight.h"

__attribute__((format(printf, 2, 3))) static void say(struct reason *reason, const char *format,
                                                      ...)
{
    size_t used = strlen(reason->text);
    va_list arguments;

    va_start(arguments, format);
    (void)vsnprintf(reason->text + used, sizeof reason->text - used, format, arguments);
    va_end(arguments);
}

static const char *state_words(enum link_state state)
{
    switch (state) {
    case LINK_SILENT:
        return "silent";
    case LINK_ONE_WAY:
        return "one-way: it is heard here but does not hear this node";
    case LINK_WRONG_KEY:
        return "wrong key: its packets open with no key of this link";
    case LINK_OTHER_VERSION:
        return "other version of the protocol";
    case LINK_OTHER_ROUTING:
        return "other routing: `routing` must be the same at both ends";
    case LINK_TAKEN_DOWN:
        return "taken down here";
    case LINK_TAKEN_DOWN_THERE:
        return "taken down at the other end";
    case LINK_SAID_GOODBYE:
        return "said goodbye";
    case LINK_NO_CARRIER:
        return "no carrier";
    case LINK_SEND_FAILED:
        return "cannot send";
    case LINK_REFUSED:
        return "silent and unreachable: is mdstd running there?";
    case LINK_LOOPED:
        return "points at this node itself";
    case LINK_DROPS_LARGE:
        return "faulty path: it drops large datagrams (check the MTU)";
    case LINK_CONGESTED:
        return "congested path: datagrams wait too long in a queue, or overflow it";
    case LINK_NO_SESSION_KEYS:
        return "no session keys: it runs an older release, and `require_session_keys` is set";
    case LINK_ON_PROBATION:
        return "on probation: it has failed too often";
    default:
        return "connecting";
    }
}

/* The states in which the node has heard nothing, so that the daemon may know more than it. */
static bool is_unheard(enum link_state state)
{
    return state == LINK_SILENT || state == LINK_REFUSED || state == LINK_CONNECTING ||
           state == LINK_SAID_GOODBYE || state == LINK_SEND_FAILED;
}

/* The states that datagrams which never leave this host would explain. */
static bool may_be_unsent(enum link_state state)
{
    return is_unheard(state) || state == LINK_ONE_WAY || state == LINK_DROPS_LARGE;
}

static void mention_unlisted(const struct observed *observed, const struct neighbor *neighbor,
                             struct reason *reason)
{
    for (size_t slot = 0; slot < MAX_UNLISTED; slot++) {
        const struct unlisted_sender *sender = unlisted_sender(&observed->network->unlisted, slot);

        if (sender != NULL && sender->key_file == neighbor->config->key_file) {
            say(reason, "; packets with its key come from the unlisted address %s",
                address_format(&sender->address).text);
            return;
        }
    }
}

/* The kernel's own words for these faults, if it has any, are "invalid" and "unreachable". */
static bool explain_local_address(const struct observed *observed, const struct neighbor *neighbor,
                                  struct reason *reason)
{
    const struct address *remote = contact_address(&neighbor->contact);
    struct address local = observed->network->udp.local;
    const char *setting = ip_is_wildcard(&local.ip) ? "source" : "listen";
    char text[INET6_ADDRSTRLEN];

    if (neighbor->config->has_source && ip_is_wildcard(&local.ip))
        local = (struct address){.ip = neighbor->config->source, .scope = remote->scope};
    ip_format(&local.ip, text);
    if (ip_is_loopback(&local.ip) && !ip_is_loopback(&remote->ip) && address_is_foreign(remote))
        say(reason, "cannot send: `%s` is the loopback address %s, which reaches no other host",
            setting, text);
    else if (neighbor->send_error != 0 && address_is_foreign(&local))
        say(reason, "cannot send: `%s` is %s, which is not an address of this host", setting, text);
    return *reason->text != '\0';
}

static void explain_send_error(int error, struct reason *reason)
{
    say(reason, "%s: %s", state_words(LINK_SEND_FAILED),
        error == ENOBUFS ? "the interface's send buffer or the kernel's neighbor table is full"
                         : strerror(error));
}

static void explain_unheard(const struct observed *observed, const struct neighbor *neighbor,
                            enum link_state state, struct reason *reason)
{
    const struct contact *contact = &neighbor->contact;

    if (!udp_is_open(&observed->network->udp))
        say(reason, "not listening: waiting for %s",
            endpoint_format(&observed->config->listen).text);
    else if (contact_address(contact) == NULL && contact->problem != NULL)
        say(reason, "%s", contact->problem);
    else if (contact_address(contact) == NULL)
        say(reason, "resolving %s", neighbor->config->address.host);
    else if (contact->is_this_node)
        say(reason, "%s", state_words(LINK_LOOPED));
    else if (explain_local_address(observed, neighbor, reason))
        return;
    else if (neighbor->send_error != 0)
        explain_send_error(neighbor->send_error, reason);
    else
        say(reason, "%s", state_words(state));
    mention_unlisted(observed, neighbor, reason);
}

struct reason reason_link_is_down(const struct observed *observed, const struct neighbor *neighbor,
                                  const struct port_view *view)
{
    struct reason reason = {""};

    if (is_unheard(view->state))
        explain_unheard(observed, neighbor, view->state, &reason);
    else
        say(&reason, "%s", state_words(view->state));
    if (view->probation > 0)
        say(&reason,
            view->state == LINK_ON_PROBATION ? "; used again in %u s"
                                             : "; then on probation for %u s",
            view->probation);
    if (view->state == LINK_OTHER_VERSION && view->peer_version != 0)
        say(&reason, ": %u there, %d here", view->peer_version, WIRE_VERSION);
    if (view->state == LINK_NO_CARRIER && *neighbor->config->interface != '\0')
        say(&reason, "%s %s",
            neighbor->interface.carrier == CARRIER_NO_INTERFACE ? ": there is no interface" : " on",
            neighbor->config->interface);
    if (may_be_unsent(view->state) && !is_unheard(view->state) && neighbor->send_error != 0) {
        say(&reason, "; ");
        explain_send_error(neighbor->send_error, &reason);
    }
    if (may_be_unsent(view->state) && neighbor->met_full_buffer != 0 &&
        clock_now() - neighbor->met_full_buffer < 2 * observed->config->node.dead)
        say(&reason, "; the send buffer is full, of datagrams that wait for a slow interface or "
                     "for hosts that are off");
    return reason;
}

bool reason_weights_differ(const struct neighbor *neighbor, const struct port_view *view,
                           struct reason *reason)
{
    /* Two measurements always differ a little; `neighbors` has fields for them. */
    if (view->state != LINK_UP || neighbor->config->weight == AUTO_WEIGHT ||
        view->peer_weight == 0 || view->peer_weight == view->own_weight)
        return false;
    *reason->text = '\0';
    say(reason, "weights differ: %s here, %s there; both use the larger",
        length_format(view->own_weight).text, length_format(view->peer_weight).text);
    return true;
}

static void begin_remark(struct reason *reason)
{
    if (*reason->text != '\0')
        say(reason, "; ");
}

bool reason_to_remark(const struct neighbor *neighbor, const struct port_view *view,
                      struct reason *reason)
{
    *reason->text = '\0';
    reason_weights_differ(neighbor, view, reason);
    if (view->state == LINK_UP && view->is_congested) {
        begin_remark(reason);
        say(reason, "congested path: a reply takes %u ms",
            (unsigned)(view->round_trip / MILLISECOND));
    }
    if (view->loses_bundles) {
        begin_remark(reason);
        say(reason, "the path loses UDP_SEGMENT trains, so datagrams are sent singly");
    }
    if (view->state == LINK_UP && !view->has_session_keys) {
        begin_remark(reason);
        say(reason, "no session keys: it runs an older release");
    }
    return *reason->text != '\0';
}

const char *reason_for_trouble(enum node_trouble trouble)
{
    _Static_assert(MAX_NODES == 16384 && MAX_LENGTH == 2000000000000 * LENGTH_UNIT,
                   "the words below state these limits");

    if (trouble == TROUBLE_TOO_MANY_NODES)
        return "the mesh has more than the limit of 16384 nodes";
    if (trouble == TROUBLE_PATH_TOO_LONG)
        return "a path is longer than the limit of 2000000000000";
    return NULL;
}
