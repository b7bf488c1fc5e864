#include "link/delay.h"

#include <string.h>

enum {
    FIRST_ESTIMATE = 4,  /* samples that replace the lone first one */
    ROUGH_ESTIMATE = 20, /* samples that are adopted after a shift */
    REFINE_EVERY = 4,    /* samples, from then until the window is full */
    RECENT = 16,         /* samples that are held against the earlier ones, to find a shift */
    KEPT_AT_SHIFT = 8,   /* about this many show the new delay when the shift is found */
    /* Times the lower quartile. A path's own jitter stays below that; a busy host's does not. */
    MOST_SPREAD = 6,
};

/*
 * How far an estimate may be from another, in percent of that. With jitter as large as the delay,
 * the standard deviation is 12% for RECENT samples and 5% for DELAY_WINDOW.
 */
struct band {
    usec_t low;
    usec_t high;
    usec_t slack; /* microseconds that always pass: they are the scheduler's, not the path's */
};

static const struct band ROUGH_BAND = {88, 112, 100};
static const struct band FINE_BAND = {96, 104, 0};
static const struct band SHIFT_BAND = {36, 185, 100};
static const struct band DRIFT_BAND = {62, 150, 100};

static uint32_t samples_held(const struct delay_filter *filter)
{
    return filter->count < DELAY_WINDOW ? filter->count : DELAY_WINDOW;
}

/* The mean of the middle half of those that no host or queue has held up; 0 of no samples. */
static uint32_t estimate(const uint32_t *samples, uint32_t count)
{
    uint32_t sorted[DELAY_WINDOW];
    uint64_t sum = 0;

    if (count == 0)
        return 0;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t place = i;

        for (; place > 0 && sorted[place - 1] > samples[i]; place--)
            sorted[place] = sorted[place - 1];
        sorted[place] = samples[i];
    }
    for (const usec_t low = sorted[count / 4]; count > 1 && sorted[count - 1] > MOST_SPREAD * low;)
        count--;

    const uint32_t trimmed = count / 4;

    for (uint32_t i = trimmed; i < count - trimmed; i++)
        sum += sorted[i];
    return (uint32_t)usec_max(sum / (count - 2 * trimmed), 1);
}

static bool is_outside(usec_t value, usec_t reference, struct band band)
{
    if (usec_max(value, reference) - usec_min(value, reference) < band.slack)
        return false;
    return 100 * value < band.low * reference || 100 * value > band.high * reference;
}

static bool has_shifted(const struct delay_filter *filter)
{
    uint32_t held = samples_held(filter);

    return held >= RECENT + KEPT_AT_SHIFT &&
           is_outside(estimate(filter->samples, RECENT),
                      estimate(filter->samples + RECENT, held - RECENT), SHIFT_BAND);
}

static void adopt_if_outside(struct delay_filter *filter, struct band band)
{
    uint32_t value = estimate(filter->samples, samples_held(filter));

    if (is_outside(value, filter->adopted, band))
        filter->adopted = value;
}

void delay_add_sample(struct delay_filter *filter, uint32_t one_way)
{
    memmove(filter->samples + 1, filter->samples, sizeof filter->samples - sizeof one_way);
    filter->samples[0] = one_way;
    filter->count = samples_held(filter) + 1;

    if (filter->adopted == 0)
        filter->adopted = estimate(filter->samples, 1);
    else if (has_shifted(filter))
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
    return estimate(filter->samples, samples_held(filter) < RECENT ? samples_held(filter) : RECENT);
}
