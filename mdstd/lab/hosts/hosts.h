/* A host list: the machines of a cluster, and how to reach their daemons and their shells. */
#ifndef MDST_LAB_HOSTS_HOSTS_H
#define MDST_LAB_HOSTS_HOSTS_H

#include "config/endpoint.h"
#include "graph/graph.h"
#include "lab/input/input.h"

enum {
    SPARSE_DEGREE = 3 /* of the graph that hosts get if the user gives none */
};

struct host {
    char *name;    /* unique, whatever the letter case */
    char *slug;    /* its folder, and its section in the neighbours' files */
    char *aliases; /* between spaces, or NULL */
    char *tags;    /* likewise, and as a daemon takes them */
    struct endpoint address;
    char *ssh_user; /* NULL and 0 leave these three to the address and to ssh's own settings */
    char *ssh_host;
    uint16_t ssh_port;
    size_t line;
};

struct host_list {
    const char *path;
    struct host *hosts;
    size_t count;
};

/* Complains and returns false on a bad list, which is to be released either way. */
bool hosts_parse(struct host_list *list, const struct input *input, uint16_t default_port);
void hosts_release(struct host_list *list);

/* shape_sparse() with tags from the names, so that the other hosts hardly affect a host's links. */
struct graph *hosts_link_sparsely(const struct host_list *list, size_t degree);

#endif
