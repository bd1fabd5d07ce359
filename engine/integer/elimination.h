/* Quantifier elimination. */
#pragma once

#include "engine/integer/presburger.h"

/* An equivalent formula without quantifiers. */
Prop eliminate_quantifiers(Presburger *store, Prop prop);

/* Drops the parts of such a formula that a bounded number of questions shows to be needless. */
Prop simplify_prop(Presburger *store, Prop prop);
