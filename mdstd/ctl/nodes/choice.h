/*
 * The nodes that a command is for: those of --to, or else all, less those of --except. They are
 * picked from a `members` reply, gone ones included, so that the command can name whom it missed.
 */
#ifndef MDST_CTL_NODES_CHOICE_H
#define MDST_CTL_NODES_CHOICE_H

#include <jansson.h>

#include "base/failure.h"
#include "control/value.h"
#include "ctl/nodes/pick.h"

struct chosen {
    char name[NAME_TEXT_SIZE];
    char *label;
    char *title; /* the escaped label, followed by the name if another member has that label too */
    bool is_gone;
    bool has_twin; /* in the label */
};

struct choice {
    struct chosen *nodes; /* by label, with n2 before n10 */
    size_t count;
    size_t member_count;
    bool is_everyone; /* no node was picked or left out, so one that joins is meant too */
    json_t *index;    /* by name, and by each label that has no twin */
};

/* Picks from a `members` reply. After a failure there is nothing to free. */
bool choice_make(struct choice *choice, const json_t *members, struct words chosen,
                 struct words excepted, struct failure *failure);
/* The same from the command line and the daemon, once that has a tree. A failure ends mdstctl. */
struct choice choice_fetch(const struct invocation *invocation);
/* One that is known from a message. `by_name`: its label may repeat. */
struct choice choice_of_one(const char *name, const char *label, bool by_name);
void choice_free(struct choice *choice);

/* Whether a chosen node that is not reached fails the command: with --to, --except or --all. */
bool choice_is_strict(const struct invocation *invocation);

/* The index of a node, also after a reset or a restart has renamed it; `count` if not chosen. */
size_t choice_find(const struct choice *choice, const char *name, const char *label);

/* Appends a node that has joined, and returns its index. */
size_t choice_add(struct choice *choice, const char *name, const char *label);
void choice_rename(struct choice *choice, size_t index, const char *name);

/* Takes the names, and who is gone, from a later `members` reply. */
void choice_follow(struct choice *choice, const json_t *members);

/* What a request's `to` calls it: its label, which outlasts a reset, unless that has a twin. */
const char *chosen_address(const struct chosen *node);

/* A name for its file or folder that leads nowhere else, whatever its label. To be freed. */
char *chosen_file_name(const struct chosen *node);

/* Directs an `ask` at the marked nodes. False if there is none. */
bool choice_direct(const struct choice *choice, const bool *is_marked, json_t *request);
/* The daemon's error, or better words if it is too old to be directed at several. */
const char *choice_explain(const char *error);

/* The titles of those that are gone, as an array. */
json_t *choice_gone(const struct choice *choice);

#endif
