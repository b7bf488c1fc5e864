#include "lab/sim/cases/batch.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include "config/routing_name.h"

enum {
    HANG_CPU_SECONDS = 120
};

/* In memory that is shared with the parent, so that it outlives a crash. */
struct worker {
    pid_t process;
    uint64_t next; /* counted from the first case; each worker takes every `jobs`th */
    uint64_t passed;
    uint64_t failed;
    uint64_t datagrams;
};

static struct case_plan plan_case(const struct batch *batch, uint64_t number)
{
    struct case_plan plan = batch->first;

    plan.seed += number;
    if (batch->both_routings)
        plan.routing = (enum routing_kind)(plan.seed % (ROUTING_WITNESSES + 1));
    if (plan.scenario == NULL)
        plan.scenario = scenario_for_seed(plan.seed);
    return plan;
}

static void report_failure(const struct case_plan *plan, const char *reason)
{
    printf("FAILED: %s\n  mdstlab sim --cases 1 --first-seed %" PRIu64
           " --routing %s --scenario %s --min-nodes %zu --max-nodes %zu --trace\n",
           reason, plan->seed, routing_name(plan->routing), scenario_name(plan->scenario),
           plan->min_nodes, plan->max_nodes);
    fflush(stdout);
}

static void work(const struct batch *batch, struct worker *worker)
{
    const struct itimerval hang = {.it_value.tv_sec = HANG_CPU_SECONDS};

    for (; worker->next < batch->count; worker->next += batch->jobs) {
        const struct case_plan plan = plan_case(batch, worker->next);
        struct case_outcome outcome;

        setitimer(ITIMER_VIRTUAL, &hang, NULL);
        case_run(&plan, &outcome);
        worker->datagrams += outcome.datagrams;
        if (outcome.failure[0] == '\0') {
            worker->passed++;
        } else {
            worker->failed++;
            report_failure(&plan, outcome.failure);
        }
    }
}

static void worker_start(const struct batch *batch, struct worker *worker)
{
    const pid_t process = fork();

    if (process == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        work(batch, worker);
        exit(EXIT_SUCCESS);
    }
    worker->process = process;
    if (process < 0) {
        printf("FAILED: cannot start a worker: %s\n", strerror(errno));
        worker->failed++;
    }
}

static void worker_ended_badly(const struct batch *batch, struct worker *worker, int status)
{
    const struct case_plan plan = plan_case(batch, worker->next);

    worker->failed++;
    if (worker->next >= batch->count) {
        puts("FAILED: a worker failed after its last case, as on a leak");
        return;
    }
    report_failure(&plan, WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "the case aborted");
    worker->next += batch->jobs;
    worker_start(batch, worker);
}

static void run_in_workers(const struct batch *batch, struct worker *workers)
{
    int status = 0;

    fflush(stdout);
    for (size_t i = 0; i < batch->jobs; i++) {
        workers[i].next = i;
        worker_start(batch, &workers[i]);
    }
    for (pid_t ended = wait(&status); ended > 0; ended = wait(&status))
        for (size_t i = 0; i < batch->jobs; i++)
            if (workers[i].process == ended && status != 0)
                worker_ended_badly(batch, &workers[i], status);
}

bool batch_run(const struct batch *batch)
{
    const size_t size = batch->jobs * sizeof(struct worker);
    struct worker *workers =
        mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    struct worker total = {0};

    if (workers == MAP_FAILED) {
        perror("mdstlab: mmap");
        return false;
    }
    if (batch->count == 1) /* in this process, for a debugger's sake */
        work(batch, workers);
    else
        run_in_workers(batch, workers);
    for (size_t i = 0; i < batch->jobs; i++) {
        total.passed += workers[i].passed;
        total.failed += workers[i].failed;
        total.datagrams += workers[i].datagrams;
    }
    munmap(workers, size);
    printf("%" PRIu64 " datagrams\n%" PRIu64 " passed, %" PRIu64 " failed\n", total.datagrams,
           total.passed, total.failed);
    return total.passed == batch->count && total.failed == 0;
}
