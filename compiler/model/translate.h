/* Between the model's terms of the top level and the formulas of exact arithmetic. */
#pragma once

#include "compiler/model/formula.h"
#include "engine/integer/presburger.h"

typedef struct Translator {
    Model *model;
    Presburger *store;
    /* A term that is not linear becomes a plain variable, so the result may have more solutions. */
    TermId opaque;      /* the last such term; ZERO for none */
    Indices conditions; /* on the variables of ranges */
    IndexMap origins;   /* for each plain variable, its term */
    IndexMap variables; /* and the reverse */
    IndexMap results;   /* a formula's Prop, or a term's place in the next */
    ARRAY(Affine) terms;
    IndexMap formulas, defined; /* for the way back */
} Translator;

Prop translate_formula(Translator *translator, TermId formula);
Affine translate_term(Translator *translator, TermId term);
/* The model's one translator, with all terms forgotten: they get new variables if they come again.
 */
Translator *restarted_translator(Model *model, Presburger *store);

/* An equivalent formula. It fails at `model->at` unless all under a quantifier is linear, and also
 * past the limits of time and space. With a control, those are its own, and passing them is no
 * fault of the model. */
TermId without_quantifiers(Model *model, TermId formula, const Control *control);
