#include "ctl/agent/agent.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "ctl/agent/lookout.h"
#include "ctl/agent/staff.h"
#include "ctl/base/client.h"
#include "ctl/base/complain.h"
#include "ctl/base/stops.h"
#include "render/field.h"

/* A daemon that stands still is waited for, as one that is missing. */
#define AGENT_PATIENCE (SECOND * 24 * 60 * 60)

struct agent {
    const char *path;
    struct settings settings;
    struct host host;
    struct session *watch;
    struct staff *staff;
    struct lookout *lookout;
    bool has_begun;
    bool has_failed;
};

static void follow_settings(struct agent *agent)
{
    agent->host.gate.operators = agent->settings.operators;
    if (agent->has_begun) {
        gate_prepare(&agent->host.gate);
        staff_follow(agent->staff, &agent->settings);
    }
}

static void reload(struct agent *agent)
{
    struct settings settings;
    struct failure failure;

    if (!settings_read(&settings, agent->path, agent->host.gate.folder, &failure)) {
        complain("%s; the running settings stay", failure.text);
        return;
    }
    settings_free(&agent->settings);
    agent->settings = settings;
    follow_settings(agent);
    lookout_look(agent->lookout);
    complain("reloaded %s", agent->path);
}

static void on_signal(evutil_socket_t number, short what, void *context)
{
    struct agent *agent = context;

    (void)what;
    if (number == SIGHUP)
        reload(agent);
    else
        staff_dismiss(agent->staff);
}

static void note_status(struct agent *agent, const json_t *status)
{
    struct gate *gate = &agent->host.gate;

    (void)snprintf(gate->name, sizeof gate->name, "%s", field_string(status, "name"));
    (void)snprintf(gate->label, sizeof gate->label, "%s", field_string(status, "label"));
    setenv("MDST_LABEL", gate->label, 1);
    if (!agent->has_begun) {
        agent->has_begun = true;
        follow_settings(agent);
    }
}

static void on_watch(void *context, const struct line *line)
{
    struct agent *agent = context;

    if (line->kind == LINE_FAILED) {
        complain("%s", line->error);
        agent->has_failed = true;
        staff_dismiss(agent->staff);
        return;
    }
    if (line->kind == LINE_AWAY)
        complain("%s; waiting for it to return", line->error);
    else
        note_status(agent, line->fields);
    if (line->kind == LINE_REPLY || line->kind == LINE_BACK)
        complain("working as the agent of %s", agent->host.gate.label);
    lookout_note(agent->lookout, line);
}

static void on_over(void *context, bool has_failed)
{
    struct agent *agent = context;

    agent->has_failed |= has_failed;
    event_base_loopbreak(agent->host.base);
}

/* Links are not resolved, so that one may be turned to another folder. To be freed. */
static char *absolute_path(const char *path)
{
    char *here = *path != '/' ? getcwd(NULL, 0) : NULL;

    if (*path != '/' && here == NULL)
        fail("cannot find the working folder: %s", strerror(errno));

    char *whole = path_in(here, path);

    free(here);
    return whole;
}

static char *folder_of(const char *path)
{
    char *folder = absolute_path(path);
    char *slash = strrchr(folder, '/');

    slash[slash == folder] = '\0';
    return folder;
}

/* Commands reach the same daemon, and get no descriptor that the agent was started with. */
static void prepare_inheritance(const char *socket_path)
{
    char *socket = absolute_path(socket_path);
    DIR *descriptors = opendir("/proc/self/fd");

    setenv("MDST_SOCKET", socket, 1);
    free(socket);
    if (descriptors == NULL)
        return;
    for (const struct dirent *entry; (entry = readdir(descriptors)) != NULL;) {
        const int fd = (int)strtol(entry->d_name, NULL, 10);

        if (fd > STDERR_FILENO)
            fcntl(fd, F_SETFD, FD_CLOEXEC);
    }
    closedir(descriptors);
}

static void work(struct agent *agent, const struct invocation *invocation)
{
    struct host *host = &agent->host;

    prepare_inheritance(invocation->socket_path);
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGHUP, SIG_DFL); /* It reloads even under nohup. */
    host->base = session_loop();
    host->daemon = (struct connection_options){invocation->socket_path, AGENT_PATIENCE,
                                               .retry_until = NEVER, .reconnects = true};
    host->prints_json = invocation->json;
    agent->staff = staff_create(host, on_over, agent);
    agent->lookout = lookout_create(host, &agent->settings);
    agent->watch = session_open(host->base, host->daemon);

    struct stops stops = stops_catch(host->base, on_signal, agent);

    if (access(invocation->socket_path, F_OK) < 0 && errno == ENOENT)
        complain("no socket at %s; waiting for the daemon", invocation->socket_path);
    session_request(agent->watch, request_for_brief_watch(), on_watch, agent);
    event_base_dispatch(host->base);
    session_close(agent->watch);
    lookout_free(agent->lookout);
    staff_free(agent->staff);
    stops_release(&stops);
    event_base_dispatch(host->base); /* until the last commands' processes are gone */
    event_base_free(host->base);
}

void run_agent(const struct invocation *invocation)
{
    char *folder = folder_of(invocation->operands[0]);
    struct agent agent = {invocation->operands[0], .host.gate.folder = folder};
    struct failure failure;

    if (!settings_read(&agent.settings, agent.path, folder, &failure))
        fail("%s", failure.text);
    if (!(invocation->options & OPTION_CHECK))
        work(&agent, invocation);
    settings_free(&agent.settings);
    free(folder);
    if (agent.has_failed)
        exit(EXIT_FAILURE);
}
