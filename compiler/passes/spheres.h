/* Terms whose squares add up to one: a sine and its cosine, and unknowns that the model puts on a
 * unit sphere, such as a pose's quaternion. */
#pragma once

#include "compiler/model/polynomial.h"

/* Ready when the model is set and the rest is zero. */
typedef struct {
    Model *model;
    bool is_filled;
    IndexMap sphere_of; /* each unknown; the last, if it is on several */
    Indices sizes;      /* of each sphere */
} Spheres;

/* The squares of some atoms, each in terms of the others. */
typedef struct {
    TermId atom;
    Expansion square;
} SquareRule;

typedef ARRAY(SquareRule) SquareRules;

/* The rules that hold among these atoms in every round of the body. They are in the scratch. */
SquareRules square_rules(Spheres *spheres, uint32_t body, const Indices *atoms);
Expansion reduced_by(Model *model, SquareRules rules, Expansion p);
