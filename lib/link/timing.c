#include "link/timing.h"

/* Sixteen attempts then fit into `dead`. */
static usec_t attempt(const struct link_context *context)
{
    return context->dead / 16;
}

/* The usual pause between tries when nothing is known of the path: enough for most of the world. */
static usec_t blind_pause(const struct link_context *context)
{
    return context->hello / 8;
}

/* A repeat only adds to the load of an overloaded machine. The slack is 32 of its late turns. */
static usec_t late_reply(const struct link_context *context)
{
    return context->slack / 32;
}

/* Until a path has been timed, it is taken to share the queue that the node's other links see. */
static usec_t round_trip(const struct link_context *context, const struct path *path)
{
    return path->round_trip > 0 ? path->round_trip : context->budget->reply;
}

/*
 * RFC 6298's timeout. A short path gets two round trips, for an acknowledgement that is kept for
 * the next frame, and at least a fortieth of a hello, for the scheduler.
 */
static usec_t reply(const struct link_context *context, const struct path *path)
{
    const usec_t usual = round_trip(context, path);
    const usec_t margin = usec_max(usual / 8, 4 * (usec_t)path->round_trip_spread);
    const usec_t least = usec_max(usec_min(2 * usual, attempt(context)), context->hello / 40);
    const usec_t estimate =
        usec_max(usual + margin, path->round_trip > 0 ? least : blind_pause(context));

    return usec_min(estimate, context->dead) + MILLISECOND + late_reply(context);
}

usec_t timing_silence(const struct link_context *context, const struct path *path,
                      bool is_congested)
{
    const usec_t usual = round_trip(context, path);
    const usec_t queue = usual - usec_min(usual, path->base_round_trip);

    return context->dead + context->slack + (is_congested ? usec_min(2 * queue, context->dead) : 0);
}

/* A probe is small and its loss is fatal, so it does not wait for the slowest reply. */
usec_t timing_probe_reply(const struct link_context *context, const struct path *path)
{
    const usec_t usual = usec_min(round_trip(context, path) * 9 / 8, context->dead / 4);

    return usec_min(reply(context, path),
                    usec_max(attempt(context), usual) + MILLISECOND + late_reply(context));
}

usec_t timing_probe(const struct link_context *context, const struct path *path)
{
    return usec_max(timing_probe_reply(context, path), blind_pause(context));
}

/* Several repeats on a short path, and four round trips on a long one. */
usec_t timing_stall(const struct link_context *context, const struct path *path)
{
    return usec_max(context->dead / 12, 4 * (usec_t)path->round_trip);
}

/* Less would not add up to a noticeable share of `dead`. */
usec_t timing_late_turn(const struct link_context *context)
{
    return context->dead / 256;
}

/* Which adds a fifth to the bytes of the hellos. */
usec_t timing_filler(const struct link_context *context)
{
    return 128 * context->hello;
}

/* So that every hello has one, though it may come a little early. */
usec_t timing_stamp(const struct link_context *context)
{
    return context->hello / 2;
}

/*
 * It doubles with every second copy, since random loss often takes two. It stops at sixteen round
 * trips, where repeats take a sixteenth of the narrowest path, or where more would only keep a
 * broken path in use. Up to a quarter is taken off, or it could keep meeting another link's trains.
 */
usec_t timing_repeat(const struct link_context *context, const struct path *path, bool is_full,
                     unsigned copies, uint64_t luck)
{
    const usec_t full = is_full ? usec_min(path->full_round_trip, context->dead / 2) : 0;
    const usec_t first = usec_max(reply(context, path), full + full / 4);
    const usec_t longest =
        usec_max(attempt(context),
                 usec_min(16 * usec_max(round_trip(context, path), full / 4), context->dead / 2));
    const usec_t pause = usec_min(first << usec_min((copies - 1) / 2, 16), longest);

    return usec_max(first, pause - luck % (pause / 4 + 1));
}

/*
 * With one frame outstanding, a train of two round trips uses two thirds of the path. Routing and
 * short messages wait for it, so it is no longer than that, or than a tenth of a hello.
 */
usec_t timing_train(const struct link_context *context, const struct path *path)
{
    return usec_min(usec_max(2 * (usec_t)path->base_round_trip, context->hello / 10),
                    context->dead / 4);
}

usec_t timing_part(const struct link_context *context, const struct path *path, size_t parts)
{
    return usec_min(path_spacing(path, parts), context->dead / 4 / usec_max(parts - 1, 1));
}

/* More wake-ups would cost more than the queue that they save. */
usec_t timing_pacing_step(void)
{
    return MILLISECOND;
}

/* A few of the scheduler's slices. */
usec_t timing_noise(const struct link_context *context)
{
    return context->hello / 32 + late_reply(context);
}

/* A hundredth of a hello is more than a host adds, and less than the shortest usual queue. */
usec_t timing_prompt(const struct link_context *context, const struct path *path)
{
    if (path->base_round_trip == 0)
        return NEVER;
    return path->base_round_trip + context->hello / 100 + late_reply(context);
}

/*
 * An eighth of `dead` in the queue leaves a hello ample time. The base counts only so far, since a
 * queue that never empties would pass for a longer path.
 */
usec_t timing_queue_limit(const struct link_context *context, const struct path *path)
{
    return usec_min(path->base_round_trip, context->dead / 3) + context->dead / 8 + context->slack;
}

/* Several of the node's recent replies, up to twice the queue that is aimed at. */
usec_t timing_lease(const struct link_context *context, const struct path *path)
{
    const usec_t recent = context->budget->reply;

    if (recent == 0)
        return context->dead / 2;
    return usec_max(usec_min(8 * recent, context->dead / 4), reply(context, path));
}

/* Less than the frame has waited, so that its own first loss is no such sign. */
usec_t timing_blame(const struct link_context *context)
{
    return context->dead / 2;
}

/* Longer than the pause between one link's trains on the narrowest path. */
usec_t timing_congestion(const struct link_context *context)
{
    return 2 * context->dead;
}

/* From an eighth of a hello, doubling to a whole one. */
usec_t timing_greeting(const struct link_context *context, unsigned sent, bool is_hastened)
{
    const usec_t pause = blind_pause(context) << (is_hastened ? 0 : usec_min(sent - 1, 3));

    return usec_min(pause, context->hello) + late_reply(context);
}

/* An answer is full-size. At first every hastened hello gets one, and at last every slow one. */
usec_t timing_answer_again(const struct link_context *context, unsigned sent)
{
    return blind_pause(context) * 3 / 4 << usec_min((sent - 1) / 2, 3);
}

/* It bounds what replayed hellos can make a link send. */
usec_t timing_answer_another(const struct link_context *context)
{
    return context->hello / 64;
}

usec_t timing_finding(const struct link_context *context)
{
    return context->dead;
}

/* On a path that reflects greetings, the neighbour's echo of it is still to come. */
usec_t timing_reflection(const struct link_context *context)
{
    return context->dead / 2;
}
