/* One run of `bound`. */
#pragma once

#include "session.h"

/* Bounds the session's state, and has `write` put the result, of which only the cells are given. It
 * writes nothing after a failure. */
supinf_status bound_and_write(Session *session, Result result, ResultWriter *write, Buffer *text,
                              supinf_error *error);
