/* Een and Biere's preprocessing: subsumption, strengthening, and the elimination of each variable
 * whose resolvents are no more than its clauses. It keeps satisfiability, but not every model. */
#pragma once

#include "engine/logic/literal.h"

/* Fills two empty lists. Each clause of `removed` starts with the variable that it went with. */
void eliminate_variables(Arena *arena, const Cnf *given, Cnf *kept, Cnf *removed);

/* Turns a model of the kept clauses, with a value for each literal, into one of all. */
void extend_model(const Cnf *removed, int8_t *values);
