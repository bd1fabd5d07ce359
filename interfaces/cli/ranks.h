/* Running under mpirun. The program itself has no MPI, which would slow every start: it hands over
 * to supinf-mpi, which is the same code with mpi/ in place of alone.c.
 *
 * Rank 0 leads. It does all that a single process would, and calls on the others, its helpers, for
 * `bound --rows`, `bound --by` and `solve`. */
#pragma once

#include "arguments.h"
#include "output.h"

typedef struct Ranks Ranks;

/* Call it first. A helper returns only once it is called on, and otherwise exits. */
void ranks_start(char **words);
bool ranks_is_helper(void);
bool ranks_are_many(void);

/* Shares the state's run with the other ranks, which must have the same fingerprint of their
 * inputs. NULL if this process runs alone. */
Ranks *ranks_open(const Arguments *arguments, uint64_t fingerprint, supinf_state *state,
                  Output *output);
/* Passes on the text for these rows, to be written in its turn, and empties the buffer. */
void ranks_deliver(Ranks *ranks, const supinf_rows *rows, Buffer *text);
/* Waits for all, and returns how the whole run ended. A helper exits here. */
supinf_status ranks_close(Ranks *ranks, supinf_status status, supinf_error *error);
