/* A picture in Graphviz's DOT language, with every node at its final place. */
#ifndef MDST_LAB_DRAW_PICTURE_DOT_H
#define MDST_LAB_DRAW_PICTURE_DOT_H

#include <stdio.h>

#include "lab/draw/picture.h"
#include "lab/draw/positions.h"

void picture_write_dot(FILE *out, const struct picture *picture, const struct position *positions);

#endif
