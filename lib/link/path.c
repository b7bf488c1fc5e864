#include "link/path.h"

#include "base/bounds.h"

enum {
    FIRST_LENGTH = 10, /* as TCP's first window */
    LEAST_LENGTH = 4,  /* so that random loss leaves a wide path some use */
    /* A socket's usual buffer holds little more than one burst, so a longer train is paced. */
    LONGEST_BURST = 64,
    LONG_TRAIN_SPACING = 64, /* microseconds: 150 Mbit/s */
    FINE_STEPS = 6,          /* of haste, from 1/64 to 1/2; each further one halves the spacing */
    LEAST_SPACING = 16,      /* microseconds; no timer keeps a faster pace */
    BASE_CREEP = 64,         /* samples, in which the base follows a path that has grown longer */
    HEADS_IN_A_ROW = 3,      /* lost in bundles, and then as many that pass singly */
};

/* As in RFC 6298. */
void path_time_reply(struct path *path, usec_t elapsed, bool is_bare)
{
    const usec_t sample = usec_max(usec_min(elapsed, UINT32_MAX), 1);
    const usec_t smoothed = path->round_trip;
    const usec_t error = usec_max(sample, smoothed) - usec_min(sample, smoothed);

    if (smoothed == 0) {
        path->round_trip = (uint32_t)sample;
        path->round_trip_spread = (uint32_t)(sample / 2);
    } else {
        path->round_trip = (uint32_t)((7 * smoothed + sample) / 8);
        path->round_trip_spread = (uint32_t)((3 * (usec_t)path->round_trip_spread + error) / 4);
    }
    if (path->base_round_trip == 0 || sample < path->base_round_trip)
        path->base_round_trip = (uint32_t)sample;
    else if (is_bare)
        path->base_round_trip += (uint32_t)((sample - path->base_round_trip) / BASE_CREEP);
}

static usec_t hurried_spacing(const struct path *path)
{
    const usec_t spacing = path->spacing;

    if (path->hurry == 0)
        return spacing;
    if (path->hurry <= FINE_STEPS)
        return spacing - (spacing >> (FINE_STEPS + 1 - path->hurry));
    return spacing >> usec_min(path->hurry - FINE_STEPS + 1U, 32);
}

/* Longer than a burst only as far as that fills the round trip. */
static size_t length_of(const struct path *path)
{
    const uint64_t most = usec_max(LONGEST_BURST, path->base_round_trip / LONG_TRAIN_SPACING);

    if (path->length == 0)
        return FIRST_LENGTH;
    return (size_t)usec_min(usec_max(path->length, LEAST_LENGTH), usec_min(most, MAX_PARTS));
}

size_t path_room(const struct path *path, usec_t duration)
{
    const uint64_t in_time = duration / usec_max(hurried_spacing(path), 1);

    return (size_t)usec_min(length_of(path), usec_max(in_time, 1));
}

usec_t path_spacing(const struct path *path, size_t parts)
{
    return usec_max(hurried_spacing(path), parts > LONGEST_BURST ? LONG_TRAIN_SPACING : 0);
}

static void lengthen(struct path *path)
{
    const size_t length = length_of(path);

    path->length = (uint16_t)(length + (path->cautious ? 2 + length / 16 : length));
}

static void hasten(struct path *path)
{
    path->hurry++;
    if (hurried_spacing(path) < LEAST_SPACING)
        path->spacing = path->hurry = 0;
}

static void shorten(struct path *path)
{
    path->length = (uint16_t)(length_of(path) / 2);
    path->cautious = true;
    /* Haste may be to blame. If there was none the pace is not, and should not last for ever. */
    path->spacing -= path->hurry == 0 ? path->spacing / 16 : 0;
    path->hurry = 0;
}

bool path_judge(struct path *path, const struct passage *passage, usec_t duration, usec_t noise)
{
    const bool is_lossy = passage->arrived < passage->sent;
    const bool is_full = passage->sent >= path_room(path, duration);
    /* Beside loss, any queue that a clock can show is evidence. */
    const usec_t tolerance = is_lossy ? MILLISECOND + passage->sending / 32 : noise;
    const bool is_narrow = passage->arrived > 1 && passage->arriving > passage->sending + tolerance;

    if (!is_lossy && passage->sent >= length_of(path))
        lengthen(path);
    if (passage->sent == 1 && is_lossy) /* its repeats have backed off already */
        return false;
    if (is_narrow) {
        path->spacing = (uint32_t)usec_min(passage->arriving / (passage->arrived - 1), UINT32_MAX);
        path->hurry = 0;
    } else if (is_lossy && passage->arrived < 2 && passage->waited > hurried_spacing(path)) {
        path->spacing = (uint32_t)passage->waited; /* the queue is too short to show more */
        path->hurry = 0;
    } else if (is_lossy) {
        shorten(path);
    } else if (is_full) {
        hasten(path);
    }
    return is_narrow && is_lossy;
}

void path_note_head(struct path *path, bool was_lost)
{
    if (path_loses_bundles(path))
        return;
    path->bundle_evidence = was_lost == path_takes_bundles(path) ? path->bundle_evidence + 1 : 0;
    if (path_loses_bundles(path))
        path->cautious = false;
}

bool path_takes_bundles(const struct path *path)
{
    return path->bundle_evidence < HEADS_IN_A_ROW || path->bundle_evidence > 2 * HEADS_IN_A_ROW;
}

bool path_loses_bundles(const struct path *path)
{
    return path->bundle_evidence == 2 * HEADS_IN_A_ROW;
}
