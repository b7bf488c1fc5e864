/*
 * A stream is one sender's log of broadcasts, with what this node and each neighbour have told one
 * another about it.
 *
 * A node takes a stream only up to its `limit`: one window beyond the neighbour that has least. So
 * a slow node slows that stream's sender, and no other. The node that has least of all is never
 * held back, so these waits form no cycle.
 */
#ifndef MDST_DELIVERY_STREAM_H
#define MDST_DELIVERY_STREAM_H

#include <sys/queue.h>

#include "delivery/lanes.h"
#include "delivery/log_index.h"

enum {
    STREAM_WINDOW = 512 * 1024,
    MAX_STREAMS = 2 * MAX_NODES,
};

/* How far one end of a link has a stream, and how far it would take it. */
struct progress {
    position_t have;
    position_t limit; /* the first window needs no telling */
};

/* One stream on one lane. It lives as long as the session. */
struct track {
    struct progress told;
    struct progress heard;
    position_t heard_oldest;
    position_t allowance; /* the lag that a newcomer has not made up yet, which holds nobody back */
    position_t next;      /* pieces are due from here */
    position_t until;     /* to here */
    position_t pulled;    /* the end of what the neighbour has asked for */
    position_t spared_to; /* it has started since all before this was sent, and wants none of it */
    position_t run_from;  /* where this stream's pieces begin in the last frame that had any */
    uint8_t run_frame;    /* that frame's number */
    bool announce_due;
    bool pull_due;
    bool grafted; /* its last word was a pull off the tree, so it gets new pieces unasked */
};

struct stream {
    struct log log;
    struct track *tracks; /* by port */
    TAILQ_ENTRY(stream) in_busy;
    bool is_busy; /* belongs to the list */

    bool ended;        /* its sender has said that it stops */
    bool absence_told; /* its sender has left the tree without that, and the listeners know */
    name_t sender;     /* as of its newest message; NO_NAME before the first */
    char *label;
    usec_t began_at;
    usec_t dropped_at;    /* when the newest message that is no longer kept was sent */
    usec_t alive_at;      /* when its sender was last known to run */
    position_t absent_at; /* witnesses: where it stood when some node missed its sender, or 0 */

    position_t limit;
    position_t detoured; /* the end of the last piece that did not come by the tree alone */
    usec_t waiting_since;
    position_t pulled;  /* the end of what this node has asked for */
    usec_t advanced_at; /* when the last piece came, or the wait for one began */
    port_t pulled_from;
    bool waiting; /* for what a neighbour has */
    bool hurry;   /* the tree is known to have failed: pull without waiting for it */

    bool passed_over; /* what is before the oldest message: it is older than this node */
    bool thorough;    /* and this node wants that too */
    struct log later; /* see backfill.h */
};

struct streams {
    struct lanes *lanes;
    struct log_index index;
    TAILQ_HEAD(, stream) busy; /* those that may have something to do; a turn looks at no other */
    struct stream *own[2];     /* its messages, and its bulk; NULL until this node sends such */
    size_t memory;             /* of all their messages */
    usec_t started_at;
    usec_t forgot_at; /* when a record was last thrown away, or else `started_at` */
};

static inline struct stream *stream_at(const struct streams *streams, size_t place)
{
    return (struct stream *)streams->index.logs[place];
}

static inline bool stream_is_own(const struct streams *streams, const struct stream *stream)
{
    return stream == streams->own[false] || stream == streams->own[true];
}

static inline void stream_disown(struct streams *streams, const struct stream *stream)
{
    for (size_t i = 0; i < 2; i++)
        streams->own[i] = streams->own[i] == stream ? NULL : streams->own[i];
}

static inline position_t progress_limit(const struct progress *progress)
{
    return usec_max(progress->limit, STREAM_WINDOW);
}

/*
 * Bulk may go one window past a limit. A train then fills a long path even if the word of the last
 * one is late, as it is when that neighbour's own frame is outstanding.
 */
static inline position_t stream_overdraft(const struct stream *stream)
{
    return log_id_is_bulk(stream->log.id) ? STREAM_WINDOW : 0;
}

static inline bool track_is_sending(const struct track *track)
{
    return usec_max(track->next, track->heard.have) < track->until;
}

/* The stream is added if it is new, as one whose sender last ran `idle` ago. Either way it is busy.
 */
struct stream *streams_get(struct streams *streams, uint64_t id, usec_t idle);
void stream_set_busy(struct streams *streams, struct stream *stream, bool busy);
/* The caller takes it out of the index. */
void stream_destroy(struct streams *streams, struct stream *stream);

void stream_note_sender(struct stream *stream, name_t sender, const char *label, size_t label_size);
/* The log has grown from that position: has the eager lanes, but for `source`, pass it on. */
void stream_pass_on(struct streams *streams, struct stream *stream, position_t from, port_t source);
/* Drops that many of the oldest messages. */
void stream_drop(struct streams *streams, struct stream *stream, size_t count);

/* The memory of the messages whose ends have not come yet. */
size_t streams_unfinished(const struct streams *streams);
/* Throws away what was put aside. */
void stream_drop_later(struct streams *streams, struct stream *stream);

/* From where some neighbour that keeps up lacks it. Any node may become the one that it asks. */
position_t stream_needed_from(const struct streams *streams, const struct stream *stream);
void stream_find_limit(const struct streams *streams, struct stream *stream);

/* `missed` is as in a struct node_event. */
void stream_tell_of_gap(const struct streams *streams, const struct stream *stream,
                        uint64_t missed);

/*
 * A departed sender's record is no longer passed on after one grace beyond the history's age, and
 * is thrown away after two. So no neighbour teaches it back.
 */
#define RECORD_GRACE (30 * SECOND)

/* With `witnesses` a sender that is only quiet fades too, so this must outlast a slow passage. */
static inline usec_t streams_grace(const struct streams *streams)
{
    return self_uses_witnesses(streams->lanes->self) ? 20 * RECORD_GRACE : RECORD_GRACE;
}

static inline bool streams_is_faded(const struct streams *streams, usec_t moment)
{
    const struct self *self = streams->lanes->self;

    return age_of(moment, self->context.now) > self->settings.history_age + streams_grace(streams);
}

/* A faded record is told only to a neighbour that has one too, or the two could differ unseen. */
static inline bool stream_is_hidden(const struct streams *streams, const struct stream *stream,
                                    const struct track *track)
{
    return track->heard.have == 0 && streams_is_faded(streams, stream->alive_at);
}

/* A node hears what is sent from its start on. It keeps what is older only for its neighbours. */
static inline bool streams_ran_at(const struct streams *streams, usec_t moment)
{
    const usec_t now = streams->lanes->self->context.now;

    return age_of(moment, now) <= age_of(streams->started_at, now);
}

#endif
