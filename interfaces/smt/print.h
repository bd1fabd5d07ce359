/* Formulas in SMT-LIB's syntax, with nothing beyond what its linear logics have. */
#pragma once

#include "compiler/text/source.h"
#include "engine/integer/presburger.h"

typedef ARRAY(char) Characters;

void put_text(Arena *arena, Characters *out, Text text);
void put_number(Arena *arena, Characters *out, Rational number, Sort sort);
/* `names` has one for each plain variable. Parts that occur several times get a `let`. */
void put_prop(Presburger *store, Characters *out, Prop prop, const Text *names);
