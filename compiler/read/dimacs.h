/* The DIMACS format for clauses. */
#pragma once

#include "compiler/text/source.h"
#include "engine/logic/literal.h"

/* Appends the source's clauses. Its text has a zero byte after it. */
void dimacs_parse(Arena *arena, Source source, Cnf *cnf);
