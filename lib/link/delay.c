#include "link/delay.h"

#include <string.h>

enum {
    FIRST_ESTIMATE = 4,  /* samples that replace the lone first one */
    ROUGH_ESTIMATE = 16, /* samples that are adopted after a shift */
    REFINE_EVERY = 8,    /* samples, from then until the window is full */
    RECENT = 24,         /* samples that are watched for a shift */
    KEPT_AT_SHIFT = 6,   /* the watch fires only once at least these show the new delay */
    LEAST_STEP = 200,    /* microseconds; smaller changes are the scheduler's, not the path's */
};

/*
 * How far an estimate may be from the adopted value, in percent of it. With jitter as large as the
 * delay, the standard deviation is 10% for RECENT samples and 5% for DELAY_WINDOW.
 */
struct band {
    usec_t low;
    usec_t high;
};

static const struct band ROUGH_BAND = {85, 115};
static const struct band FINE_BAND = {96, 104};
static const struct band SHIFT_BAND = {42, 165};
static const struct band DRIFT_BAND = {65, 145};

static uint32_t samples_held(const struct delay_filter *filter)
{
    return filter->count < DELAY_WINDOW ? filter->count : DELAY_WINDOW;
}

/* The mean of the middle half of the newest samples. */
static uint32_t estimate(const struct delay_filter *filter, uint32_t wanted)
{
    uint32_t sorted[DELAY_WINDOW];
    uint32_t count = wanted < samples_held(filter) ? wanted : samples_held(filter);
    uint32_t trimmed = count / 4;
    uint64_t sum = 0;

    if (count == 0)
        return 0;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t place = i;

        for (; place > 0 && sorted[place - 1] > filter->samples[i]; place--)
            sorted[place] = sorted[place - 1];
        sorted[place] = filter->samples[i];
    }
    for (uint32_t i = trimmed; i < count - trimmed; i++)
        sum += sorted[i];
    return (uint32_t)usec_max(sum / (count - 2 * trimmed), 1);
}

static bool is_outside(const struct delay_filter *filter, usec_t value, struct band band)
{
    usec_t adopted = filter->adopted;

    if (usec_max(value, adopted) - usec_min(value, adopted) < LEAST_STEP)
        return false;
    return 100 * value < band.low * adopted || 100 * value > band.high * adopted;
}

static void adopt_if_outside(struct delay_filter *filter, struct band band)
{
    uint32_t value = estimate(filter, DELAY_WINDOW);

    if (is_outside(filter, value, band))
        filter->adopted = value;
}

void delay_add_sample(struct delay_filter *filter, uint32_t one_way)
{
    memmove(filter->samples + 1, filter->samples, sizeof filter->samples - sizeof one_way);
    filter->samples[0] = one_way;
    filter->count = samples_held(filter) + 1;

    if (filter->adopted == 0)
        filter->adopted = estimate(filter, 1);
    else if (filter->count >= RECENT && is_outside(filter, estimate(filter, RECENT), SHIFT_BAND))
        filter->count = KEPT_AT_SHIFT;
    else if (filter->count > DELAY_WINDOW)
        adopt_if_outside(filter, DRIFT_BAND);
    else if (filter->count == DELAY_WINDOW)
        adopt_if_outside(filter, FINE_BAND);
    else if (filter->count == FIRST_ESTIMATE ||
             (filter->count >= ROUGH_ESTIMATE && filter->count % REFINE_EVERY == 0))
        adopt_if_outside(filter, ROUGH_BAND);
}

usec_t delay_measured(const struct delay_filter *filter)
{
    return estimate(filter, RECENT);
}
