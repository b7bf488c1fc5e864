/*
 * What `run` and the agents say to each other.
 *
 * The order is a question to the agents, which they answer at once. Then the roles turn: `run`
 * serves a topic of the order's own, and each agent asks there, with a report as the question. It
 * has one report under way, and keeps its output until a verdict says that it was taken. So memory
 * is bounded at both ends, and a report can be repeated. An agent with nothing to say reports once
 * in a period, and learns so that `run` wants it to stop, or has died and serves no more.
 *
 * The command starts only at the first verdict. So an order that was held up starts nothing after
 * `run` has ended, and a node that `run` has not heard has run nothing.
 */
#ifndef MDST_CTL_RUN_WIRE_H
#define MDST_CTL_RUN_WIRE_H

#include "base/bounds.h"
#include "base/bytes.h"
#include "base/usec.h"

#define RUN_TOPIC "mdstctl.run"
/* After so long without a word from the other end, both give the command up. */
#define RUN_PATIENCE (15 * SECOND)
#define LEAST_PERIOD (250 * MILLISECOND)
#define LONGEST_PERIOD (RUN_PATIENCE / 3)

enum {
    LEAST_WINDOW = 512,
    LARGEST_WINDOW = MAX_MESSAGE_SIZE - 64,
    VERDICT_SIZE = 17,
};

enum stream {
    STREAM_OUTPUT,
    STREAM_ERRORS,
    STREAM_COUNT,
};

/* The numbers of these two are on the wire. */
enum progress {
    PROGRESS_RUNNING, /* or it has output that this report does not hold */
    PROGRESS_EXITED,
    PROGRESS_STOPPED, /* as a verdict said */
    PROGRESS_AGENT_STOPPED,
};

enum wish {
    WISH_GO_ON,
    WISH_PAUSE, /* no output in this period */
    WISH_STOP,
};

/* The body of an order. */
struct task {
    size_t window; /* the most output in one report */
    usec_t period;
    struct reader words; /* each ends with a NUL */
};

struct run_report {
    size_t place; /* in the operator's choice */
    enum progress progress;
    int status;
    uint64_t offsets[STREAM_COUNT];
    struct reader pieces[STREAM_COUNT];
};

struct verdict {
    enum wish wish;
    uint64_t taken[STREAM_COUNT];
};

struct report_topic {
    char text[sizeof RUN_TOPIC + 17];
};

struct report_topic report_topic(uint64_t order_id);

void task_write(const struct task *task, struct writer *out);
void run_report_write(const struct run_report *report, struct writer *out);
void verdict_write(const struct verdict *verdict, struct writer *out);

/* Each takes any bytes, points into them, and is false if they are malformed. */
bool task_read(struct reader in, struct task *task);
bool run_report_read(struct reader in, struct run_report *report);
bool verdict_read(struct reader in, struct verdict *verdict);

#endif
