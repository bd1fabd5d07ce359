/* supinf solve */
#include <math.h>
#include <stdio.h>

#include "commands.h"
#include "session.h"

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
        if (status == SUPINF_OK && !solutions->complete)
            fputs(solutions->count && solutions->has_objective &&
                          solutions->objective.hi - solutions->objective.lo == INFINITY
                      ? "supinf: the objective seems unbounded; give the unknowns limits\n"
                  : solutions->has_objective
                      ? "supinf: the optimum could not be found to that precision\n"
                      : "supinf: the solutions fill a region, or are too many to list, so a box "
                        "may hold many; 'bound' gives their ranges\n",
                  stderr);
    }
    return session_close(&session, status, &error);
}
