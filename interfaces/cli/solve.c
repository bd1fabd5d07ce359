/* supinf solve */
#include <math.h>
#include <stdio.h>

#include "commands.h"
#include "session.h"

static const char *why_incomplete(const supinf_solutions *solutions) {
    if (!solutions->has_objective)
        return "the solutions fill a region, or are too many to list, so a box may hold many; "
               "'bound' gives their ranges";
    return solutions->count && solutions->objective.hi - solutions->objective.lo == INFINITY
               ? "no bound on the objective was proved, so it may be unbounded; give the unknowns "
                 "limits that keep them away from infinity and from any pole"
               : "the optimum could not be found to that precision";
}

ExitCode run_solve(const Arguments *arguments, const supinf_network *network) {
    Session session;
    session_open(&session, arguments, network);
    const supinf_solutions *solutions;
    supinf_error error;
    const supinf_status status =
        ranks_close(session.ranks, supinf_solve(session.state, &solutions, &error), &error);
    session_quiet(&session);
    if (status <= SUPINF_STOPPED) {
        Buffer text = {0};
        session.writer->solutions(&text, &session.layout, solutions);
        output_write(&session.output, &text);
        buffer_free(&text);
        if (supinf_was_too_large(session.state) && !solutions->complete)
            fputs("supinf: a connected part is too large to list all its solutions\n", stderr);
        else if (status == SUPINF_OK && !solutions->complete)
            fprintf(stderr, "supinf: %s\n", why_incomplete(solutions));
    }
    return session_close(&session, status, &error);
}
