/* What `bound` and `solve` share: a state with the settings, the unknowns' names, and the output.
 */
#pragma once

#include "arguments.h"
#include "ranks.h"
#include "report.h"

typedef struct {
    const Arguments *arguments;
    supinf_state *state;
    const Writer *writer;
    Layout layout;
    Output output;
    Ranks *ranks;         /* NULL when this process runs alone */
    Buffer *name_storage; /* for each stretch */
    supinf_text *names;
    double started, last_shown; /* for progress */
} Session;

/* With the settings of the command line; a signal cancels it. Exits on a failure. */
supinf_state *state_for(const Arguments *arguments, const supinf_network *network);

/* A session with no state and no output, and its end. */
void session_describe(Session *session, const Arguments *arguments, const supinf_network *network);
void session_free(Session *session);
/* Exits on a failure. The session must stay where it is. */
void session_open(Session *session, const Arguments *arguments, const supinf_network *network);
/* Fills in the layout's names. On a large model that is best left until the run has started
 * threads. */
void session_name_unknowns(Session *session);
/* Names the unknowns, and takes any progress off the terminal. Call it before printing results. */
void session_quiet(Session *session);
/* For an inconsistent state. */
void session_explain(const Session *session);
ExitCode session_close(Session *session, supinf_status status, const supinf_error *error);
