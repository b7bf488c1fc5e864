#include "ctl/transfer/download.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base/memory.h"

/* A sender of an older release echoes nothing. But if it has ended, that word follows at once. */
#define TIME_FOR_END (400 * MILLISECOND)
#define LONGEST_DEADLOCK (2 * SECOND)

usec_t download_clock(void)
{
    struct timespec now;

    clock_gettime(CLOCK_BOOTTIME, &now);
    return (usec_t)now.tv_sec * SECOND + (usec_t)now.tv_nsec / 1000;
}

struct download *download_create(const struct notice *offer, const char *label, uint64_t receiver,
                                 const struct guard *guard)
{
    struct download *download = memory_new(1, sizeof *download);

    download->offer = *offer;
    download->offer.digest = NULL;
    download->guard = guard;
    download->is_admitted = guard == NULL;
    download->receipt = (struct receipt){.receiver = receiver, .is_new = offer->is_new};
    download->heard_at = download->least_stamp = download_clock();
    (void)snprintf(download->label, sizeof download->label, "%s", label);
    return download;
}

void download_free(struct download *download)
{
    intake_close(download->intake);
    json_decref(download->names);
    free(download);
}

bool download_begin(struct download *download, int folder, bool may_replace,
                    struct failure *failure)
{
    struct notice *offer = &download->offer;
    const struct entry whole = {ENTRY_FILE, offer->mode, offer->size, offer->stamp, offer->name};

    download->intake = intake_open(folder, may_replace, &whole, offer->is_bundle, failure);
    return download->intake != NULL;
}

void download_conclude(struct download *download, const char *reason)
{
    if (standing_is_final(download->receipt.standing))
        return;
    download->receipt.standing = reason == NULL ? STANDING_STORED : STANDING_FAILED;
    if (reason != NULL)
        (void)snprintf(download->receipt.reason, sizeof download->receipt.reason, "%.255s", reason);
    intake_close(download->intake);
    download->intake = NULL;
}

static bool are_rivals(const struct download *a, const struct download *b)
{
    if (a->names == NULL || b->names == NULL || memcmp(a->digest, b->digest, DIGEST_SIZE) == 0)
        return false;
    for (void *at = json_object_iter(a->names); at; at = json_object_iter_next(a->names, at)) {
        if (json_object_get(b->names, json_object_iter_key(at)) != NULL)
            return true;
    }
    return false;
}

/*
 * A transfer holds its names until its sender ends, so all nodes store two that succeed in the same
 * order. If each holds a name that the other waits for, the one with the lower id gives way.
 */
static bool must_wait(struct download *download, const struct download *all)
{
    for (const struct download *other = all; other != NULL; other = other->next) {
        if (other->has_ended || other->receipt.standing != STANDING_STORED ||
            !are_rivals(download, other))
            continue;
        if (download->offer.transfer < other->offer.transfer &&
            other->heard_at > download->verified_at + LONGEST_DEADLOCK)
            download_conclude(download, "another put of this name is under way");
        return true;
    }
    return false;
}

static void store(struct download *download, struct download *all)
{
    struct failure failure;

    if (must_wait(download, all))
        return;
    download_conclude(download, intake_publish(download->intake, &failure) ? NULL : failure.text);
    for (struct download *other = all; other != NULL; other = other->next) {
        if (other->intake != NULL && are_rivals(download, other))
            other->least_stamp = download_clock();
    }
}

/* A sender that has read a stamp waits for its patience from then on, unless it is interrupted. */
static void take_echo(struct download *download, const struct notice *echo, struct download *all)
{
    const struct guard *guard = download->guard;
    const usec_t now = download_clock();

    if (echo->mark < download->least_stamp || echo->mark > now ||
        now - echo->mark >= download->offer.patience || (guard != NULL && *guard->name == '\0'))
        return;
    if (guard != NULL &&
        !guard_accepts(guard, &download->offer, download->receipt.receiver, echo)) {
        download_conclude(download, "it is not signed by a key that this inbox accepts");
        return;
    }
    download->is_admitted = true;
    if (download->names != NULL &&
        (guard == NULL || memcmp(echo->chunk, download->digest, DIGEST_SIZE) == 0))
        store(download, all);
    else if (download->names != NULL)
        download_conclude(download, "what arrived is not what was signed");
}

static bool verify(struct download *download, const uint8_t *digest, struct failure *failure)
{
    if (!intake_verify(download->intake, digest, failure))
        return false;
    memcpy(download->digest, digest, DIGEST_SIZE);
    download->names = json_object();
    intake_list_names(download->intake, download->names);
    download->verified_at = download->least_stamp = download_clock();
    return true;
}

static bool advance(struct download *download, const struct notice *notice, struct failure *failure)
{
    struct receipt *receipt = &download->receipt;

    receipt->standing = notice->offset > receipt->held ? STANDING_BEHIND : STANDING_RECEIVING;
    if (notice->kind == NOTICE_CHUNK && notice->offset == receipt->held) {
        receipt->held += notice->chunk_size;
        return intake_append(download->intake, notice->chunk, notice->chunk_size, failure);
    }
    return notice->digest == NULL || receipt->held < download->offer.size ||
           verify(download, notice->digest, failure);
}

void download_pass_time(struct download *download, struct download *all)
{
    const usec_t now = download_clock();

    if (!download->offer.is_new && download->intake != NULL && download->names != NULL &&
        now >= download->least_stamp + TIME_FOR_END && now - download->heard_at < SECOND)
        store(download, all);
}

void download_take(struct download *download, const struct notice *notice, struct download *all)
{
    struct failure failure;

    if (notice->kind == NOTICE_END) {
        failure_set(&failure, "the sender has given up%s%.*s", notice->chunk_size > 0 ? ": " : "",
                    (int)notice->chunk_size, (const char *)notice->chunk);
        download_conclude(download, failure.text);
        download->has_ended = true;
    } else if (notice->kind == NOTICE_ECHO) {
        if (!standing_is_final(download->receipt.standing))
            take_echo(download, notice, all);
    } else {
        download->receipt.mark = notice->mark;
        if (download->intake != NULL && download->names == NULL &&
            !advance(download, notice, &failure))
            download_conclude(download, failure.text);
    }
    download->heard_at = download_clock();
}
