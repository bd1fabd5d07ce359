/* supinf bound --svg: the solution set on two unknowns, or the bounds of an array of positions. */
#pragma once

#include "session.h"

typedef struct {
    size_t unknowns[2];
    const char *arrays[2]; /* if set, their names, such as "x" or "p.tx" */
    Output output;
} Picture;

/* Exits on a mistake in --axes. */
Picture picture_open(const Arguments *arguments, const supinf_network *network);
/* After a run of `bound` that ended so. Returns how the two have ended together. */
supinf_status picture_close(Picture *picture, Session *session, supinf_status status,
                            supinf_error *error);
