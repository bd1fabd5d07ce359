/* One run of `bound`. */
#pragma once

#include "session.h"

/* Adds the state's bounds to a result that has its status and quality, and has `write` put it. */
void write_bounds(const Session *session, const supinf_state *state, Result result,
                  ResultWriter *write, Buffer *text);

/* Bounds the session's state, and has `write` put the result, of which only the cells are given. It
 * writes nothing after a failure. */
supinf_status bound_and_write(Session *session, Result result, ResultWriter *write, Buffer *text,
                              supinf_error *error);
