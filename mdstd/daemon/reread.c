#include "daemon/reread.h"

#include <stdlib.h>
#include <sys/stat.h>

#include "base/memory.h"

struct group_search {
    struct job job;
    struct rereader *rereader;

    /* The thread's, while it runs. */
    const char *path;
    struct config *config;
    bool found;
    struct failure failure;
};

static void work(struct job *job)
{
    struct group_search *search = (struct group_search *)job;

    search->found = config_find_groups(search->config, search->path, &search->failure);
}

static void finish(struct job *job)
{
    struct group_search *search = (struct group_search *)job;
    struct rereader *rereader = search->rereader;

    if (job->is_abandoned || !search->found) {
        config_free(search->config);
        search->config = NULL;
    }
    if (!job->is_abandoned) {
        rereader->pending = NULL;
        rereader->on_read(rereader->context, search->config, &search->failure);
    }
    free(search);
}

void reread_start(struct rereader *rereader)
{
    struct config *config = NULL;
    struct failure failure;
    struct stat status;

    reread_abandon(rereader);
    /* A pipe has been read once already, and opening it again could wait for ever. */
    if (stat(rereader->path, &status) == 0 && !S_ISREG(status.st_mode))
        failure_set(&failure, "%s: not a regular file", rereader->path);
    else
        config = config_read(rereader->path, &failure);
    if (config == NULL || (config->control_group.name == NULL && config->user_group.name == NULL)) {
        rereader->on_read(rereader->context, config, &failure);
        return;
    }

    struct group_search *search = memory_new(1, sizeof *search);

    *search = (struct group_search){
        .job = {.work = work, .finish = finish},
        .rereader = rereader,
        .path = rereader->path,
        .config = config,
        .failure = {"cannot look up control_group or user_group: " JOB_SHORTAGE}};
    rereader->pending = &search->job;
    workers_add(rereader->workers, &search->job);
}

void reread_abandon(struct rereader *rereader)
{
    if (rereader->pending != NULL)
        rereader->pending->is_abandoned = true;
    rereader->pending = NULL;
}
