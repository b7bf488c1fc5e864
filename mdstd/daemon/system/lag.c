#include "daemon/system/lag.h"

#define USUAL_LAG (10 * MILLISECOND) /* a few of the scheduler's slices */

enum {
    STEPS_PER_DEAD = 4,
    SHARE_LOST_PER_STEP = 16,
    /* A scheduler makes a process wait in proportion to its work, and a hub has far more of it. */
    SLACK_PER_LAG = 32,
    MOST_SLACK = 2, /* times `dead`, so that no load hides a dead neighbour for long */
};

static void fade(struct lag_meter *meter, usec_t step, usec_t now)
{
    for (; meter->worst > 0 && meter->faded_at + step <= now; meter->faded_at += step) {
        meter->worst = meter->worst * (SHARE_LOST_PER_STEP - 1) / SHARE_LOST_PER_STEP;
        meter->second_worst = meter->second_worst * (SHARE_LOST_PER_STEP - 1) / SHARE_LOST_PER_STEP;
    }
    if (meter->worst == 0)
        meter->faded_at = now;
}

void lag_measure(struct lag_meter *meter, usec_t delay, usec_t dead, usec_t now)
{
    fade(meter, dead / STEPS_PER_DEAD, now);
    delay = usec_min(delay, dead);
    meter->second_worst = usec_max(meter->second_worst, usec_min(delay, meter->worst));
    meter->worst = usec_max(meter->worst, delay);
}

usec_t lag_slack(const struct lag_meter *meter, usec_t dead)
{
    const usec_t excess = meter->second_worst - usec_min(meter->second_worst, USUAL_LAG);

    return usec_min(SLACK_PER_LAG * excess, MOST_SLACK * dead);
}
