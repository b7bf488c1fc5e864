/*
 * Every span of time that a link waits for. Each follows from `hello`, `dead`, the driver's slack
 * and what is known of the path. No other file of this layer scales a time.
 */
#ifndef MDST_LINK_TIMING_H
#define MDST_LINK_TIMING_H

#include "link/context.h"
#include "link/path.h"

enum {
    /* Unanswered copies before a frame is given up. At 60% loss, all fail once in 3,500 frames. */
    COPIES_TO_GIVE_UP = 16
};

/* Liveness. */

/* The silence that ends a session, and the least time without progress that does. */
usec_t timing_silence(const struct link_context *context, const struct path *path,
                      bool is_congested);
/* How long a probe may go unanswered. */
usec_t timing_probe_reply(const struct link_context *context, const struct path *path);
/* How late a hello may be before it is asked for, and the pause between such probes. */
usec_t timing_probe(const struct link_context *context, const struct path *path);
/* Without progress for this long, a frame waits for more than loss would explain. */
usec_t timing_stall(const struct link_context *context, const struct path *path);
/* A turn that is later than this means that the process stood still. */
usec_t timing_late_turn(const struct link_context *context);
/* Between the full-size datagrams of an idle link. */
usec_t timing_filler(const struct link_context *context);
/* Between time stamps. */
usec_t timing_stamp(const struct link_context *context);

/* Transfer. */

/* The pause after that many unanswered copies of a frame; `luck` is any number. */
usec_t timing_repeat(const struct link_context *context, const struct path *path, bool is_full,
                     unsigned copies, uint64_t luck);
/* How long a train may take. */
usec_t timing_train(const struct link_context *context, const struct path *path);
/* Between the parts of a train of that many, and between the wake-ups that send them. */
usec_t timing_part(const struct link_context *context, const struct path *path, size_t parts);
usec_t timing_pacing_step(void);
/* The delay within a train that hosts alone may cause. */
usec_t timing_noise(const struct link_context *context);
/* A reply that takes longer has waited in a queue; NEVER if the path is unknown. */
usec_t timing_prompt(const struct link_context *context, const struct path *path);
/* A reply that takes longer has waited in a queue that must shrink. */
usec_t timing_queue_limit(const struct link_context *context, const struct path *path);
/* How long what is unanswered counts against the budget. */
usec_t timing_lease(const struct link_context *context, const struct path *path);
/* How fresh a sign of congestion must be to explain a frame that is given up. */
usec_t timing_blame(const struct link_context *context);
/* How long a sign of congestion holds. */
usec_t timing_congestion(const struct link_context *context);

/* Greetings. */

/* The pause after that many greetings; `is_hastened` if they are being lost, and not queued. */
usec_t timing_greeting(const struct link_context *context, unsigned sent, bool is_hastened);
/* The pause after that many answers to one hello. */
usec_t timing_answer_again(const struct link_context *context, unsigned sent);
/* The pause between an up link's answers to different hellos. */
usec_t timing_answer_another(const struct link_context *context);
/* How long evidence about a down link holds, and how long it must last before a fault is named. */
usec_t timing_finding(const struct link_context *context);
/* How long a candidate that has come back to its own node is kept. */
usec_t timing_reflection(const struct link_context *context);

#endif
