/* Runs a lifted problem's programs, with the rounds as lanes. One thread has one runner. */
#pragma once

#include "engine/lift/lifting.h"
#include "engine/system/evaluation.h"

/* What one family has for the present box. Each array has the same packs for each group of rounds.
 */
typedef struct {
    const Family *family;
    Pack *held; /* one of the next two */
    Pack *held_on_box, *held_at_point;
    Pack *first_held; /* for the box that holds all solutions */
    Pack *rows[ROW_KINDS];
    bool is_refuted; /* a round cannot hold in that box */
    bool is_exact;   /* its rows on that box serve for every box, and as tangents */
} FamilyRun;

typedef struct {
    Evaluation *evaluation; /* of the shared system */
    Arena *arena;
    FamilyRun *families;
    size_t count;             /* of those; zero for a problem that is not lifted */
    Pack *bounds, *reference; /* of each column */
    double *weights;          /* of each column: its usual coefficient in the rows */
    Pack *kept;
    Pack **slots, *own_slots;
    struct Paving *paving; /* own_bounds.c's working space */
} Runner;

void runner_init(Runner *runner, Arena *arena, const Lifting *lifting, Evaluation *evaluation);
/* The evaluation is on the box that holds all solutions. */
void runner_refresh(Runner *runner);

/* Takes the box that the evaluation is on, and narrows what each round holds. False if a round
 * cannot hold there. */
bool runner_enter_box(Runner *runner);
/* The same for a tiny box around a point, which leaves the last box's bounds for the tangents. */
bool runner_enter_point(Runner *runner);
/* `values` has one for each column. */
void runner_set_reference(Runner *runner, const double *values);
void runner_write_rows(Runner *runner, FamilyRun *run, RowKind kind);

/* At the point that the evaluation is on, for the families that are not exact. They leave this
 * share of each range unused. */
void runner_write_tangents(Runner *runner, double margin);

/* The rounds of a group that surely hold on the box, with their own unknowns in the middle of their
 * bounds. */
LaneMask runner_check(Runner *runner, const FamilyRun *run, uint32_t group);

/* The rows of one shape, for the kernel and for reading. */
static inline PackedRows rows_of_shape(const FamilyRun *run, RowKind kind, const RowShape *shape) {
    return (PackedRows){&run->rows[kind][shape->first], shape->count, run->family->groups,
                        run->family->rows[kind].program.tape.store_count};
}

/* The kernel `lowest_row`, on those. */
static inline size_t lowest_of_shape(const Runner *runner, const FamilyRun *run, RowKind kind,
                                     const RowShape *shape, const double *x, double *least) {
    const PackedRows rows = rows_of_shape(run, kind, shape);
    *runner->evaluation->work += 20 + (uint64_t)run->family->groups * (3 * shape->count + 6);
    return runner->evaluation->kernels->lowest_row(&rows, x, least);
}

/* The constant at 0, and then the coefficients. */
static inline Interval row_cell(const PackedRows *rows, size_t round, size_t cell) {
    return pack_get(&rows->first[round / LANES * rows->stride + cell], round % LANES);
}

/* ---- Within this folder */

/* Runs a program on one group's packs, and returns the lanes that it refutes. */
LaneMask runner_run(Runner *runner, const Program *program, const Pack *data, const Pack *held,
                    unsigned lanes);

static inline const Pack *runner_result(const Runner *runner, const Program *program,
                                        size_t index) {
    return runner->slots[program->tape.stores[index].slot];
}

/* Narrows the held nodes of each round further, by splitting their bounds. */
void pave_rounds(Runner *runner, FamilyRun *run);
/* far_out.c: for bounds on one round's held nodes, some of which have no end. */
bool is_refuted_far_out(const Runner *runner, const Family *family, const Pack *data, unsigned lane,
                        const Interval *held);
