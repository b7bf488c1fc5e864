/* Puts the whole graph together from what each node knows of its own links. */
#ifndef MDST_CTL_REPORTS_ATLAS_H
#define MDST_CTL_REPORTS_ATLAS_H

#include <jansson.h>

/*
 * Takes the `members` and `tree` replies, and each living node's `neighbors` reply or error by its
 * name. Returns the node-link JSON that mdstctl(8) describes.
 */
json_t *atlas_compile(const json_t *members, const json_t *tree, const json_t *reports);

#endif
