/* A state's model and the modules bound to it, compiled again so that a proof can take charge of
 * their guards. */
#pragma once

#include "interfaces/library/handles.h"

typedef struct Recompiled Recompiled;

/* Starts zeroed. */
typedef struct {
    Arena arena;
    Model model;
    ARRAY(Recompiled *) parts;
    supinf_state *copy; /* with the original's params and edits */
    /* Values of the copy; see GuardUse. The flags are in the same order in every rerun of a state.
     */
    Indices flags, questions;
} Rerun;

/* Compiles the state's own model by the recipe, and uses the guards of its modules as that says. It
 * fails through the state, and needs our floating-point mode. */
void rerun_start(Rerun *rerun, supinf_state *state, Recipe recipe);
/* Also after a failure. */
void rerun_free(Rerun *rerun);
