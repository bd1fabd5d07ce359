/* A model as one problem with one workspace, for testing the parts of the search directly. */
#pragma once

#include "engine/contract/contractor.h"
#include "interfaces/library/handles.h"
#include "tests/support/models.h"
#include "tests/support/random.h"

typedef struct {
    Loaded loaded;
    Searcher searcher;
    LoadedProblem *problem;
    Workspace workspace;
    Interval *box; /* the one that holds all solutions */
    FloatMode callers_mode;
} Workbench;

/* The model must not be refuted by propagation. Until it is closed, rounding is upward. A box
 * starts with the unknowns, in the order of their declarations. */
Workbench *workbench_open(const char *text);
/* The same, but lifted if the model has loops that this serves. */
Workbench *workbench_open_lifted(const char *text);
void workbench_close(Workbench *bench);

/* Narrows the box as a cell and halves it, so many times over, with a random aim each time. Says
 * whether the point is in some box that is left. */
bool cells_keep(Workbench *bench, const Interval *box, const Interval *point, Random *random,
                unsigned levels);

static inline bool holds(Interval x, double member) {
    return interval_lo(x) <= member && member <= x.hi;
}
