/* Values for the plain variables, and what follows for terms and formulas. */
#pragma once

#include "engine/integer/presburger.h"

/* Zero it, and set `store` and `arena`. A variable that was given no value is zero, or false. */
typedef struct {
    Presburger *store;
    Arena *arena;
    IndexMap places, truths;
    ARRAY(Rational) values;
    Arena *numbers; /* for the values, until the next clearing */
} Valuation;

void valuation_clear(Valuation *valuation);
/* Before any question. */
void valuation_set(Valuation *valuation, uint32_t variable, Rational value);

Rational variable_value(Valuation *valuation, uint32_t variable);
Rational term_value(Valuation *valuation, Affine term);
/* For a formula without quantifiers. */
bool prop_holds(Valuation *valuation, Prop prop);
