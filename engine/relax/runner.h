/* Runs a lifted problem's programs, with the rounds as lanes. One thread has one runner. */
#pragma once

#include "engine/graph/evaluation.h"
#include "engine/relax/lifting.h"
#include "engine/relax/lp.h"

/* What one family has for the present box. Each array has the same packs for each group. */
typedef struct {
    const LiftedFamily *family;
    Pack *held; /* one of the next two */
    Pack *held_on_box, *held_at_point;
    Pack *first_held; /* for the box that holds all solutions */
    Pack *rows[ROW_KINDS];
    /* For each shape of a large family, the rounds that were nearest to failing in the last scans.
     */
    uint32_t *suspects[ROW_KINDS];
    size_t scans[ROW_KINDS];
    const LaneMask *skipped; /* its part of the runner's */
    bool is_exact;           /* its rows on that box serve for every box, and as tangents */
    bool needs_cuts;         /* on that box, a convex constraint may reach an end of its range */
} FamilyRun;

typedef struct {
    double score;
    uint32_t lane; /* among those of all families */
} ScoredRound;

typedef struct {
    Evaluation *evaluation; /* of the shared system */
    const Lifting *lifting;
    Arena *arena;
    FamilyRun *families;
    size_t count;             /* of those; zero for a problem that is not lifted */
    Pack *bounds, *reference; /* of each column */
    double *weights;          /* of each column: its usual coefficient in the rows */
    Pack *kept;
    Pack **slots, *own_slots;
    struct Paving *paving; /* own_bounds.c's working space */

    /* Masks have an entry for each group of each family. */
    bool is_refuted;        /* too many rounds fail in the box that holds all solutions */
    LaneMask *first_failed; /* the rounds that do */
    LaneMask *known_failed; /* in the box that is being narrowed, while `knows_more` */
    bool knows_more;
    LaneMask *failed, *failed_on_box, *failed_at_point; /* the first is one of the others */
    int64_t *spare, *spare_on_box, *spare_at_point;     /* likewise; of each allowance */
    LaneMask *skipped;                                  /* their rows are not to be used */
    uint32_t supposed; /* if not zero, an allowance whose rounds all hold, but for the ignored */
    LaneMask *ignored;
    double *spans; /* of each column, on the box */
    ARRAY(ScoredRound) scored;
} Runner;

/* Runs a statement for each group of rounds of each family. */
#define FOR_EACH_GROUP(run, group, runner)                 \
    FOR_EACH_OF (run, (runner)->families, (runner)->count) \
        for (uint32_t(group) = 0; (group) < (run)->family->groups; (group)++)

void runner_init(Runner *runner, Arena *arena, const Lifting *lifting, Evaluation *evaluation);
/* The evaluation is on the box that holds all solutions. */
void runner_refresh(Runner *runner);

/* Narrows what each round holds, on the box of the evaluation. False if too many fail there. A
 * tiny box around a point leaves the last box's bounds for the tangents. */
bool runner_enter(Runner *runner, bool at_point);
/* The same, and writes the rows that hold on that box. */
bool runner_write_on_box(Runner *runner);
/* `values` has one for each column. */
void runner_set_reference(Runner *runner, const double *values);
void runner_write_rows(Runner *runner, FamilyRun *run, RowKind kind);

/* At the point that the evaluation is on, for the families that are not exact. They leave this
 * share of each range unused. */
void runner_write_tangents(Runner *runner, double margin);

typedef struct {
    LaneMask holding; /* surely, with their own unknowns in the middle of their bounds */
    LaneMask hollow;  /* one of their ranges may be empty, which no excuse makes up for */
} Checked;

Checked runner_check(Runner *runner, const FamilyRun *run, uint32_t group);

/* ---- failures.c */

/* For the box that the evaluation is on, with these rounds known to fail unless it is NULL. This
 * and the next say whether few enough do. */
bool runner_begin_count(Runner *runner, const LaneMask *known);
bool runner_fail(Runner *runner, const FamilyRun *run, uint32_t group, LaneMask lanes);
/* Until `runner_forget`, each box entered lies within the last, and starts with its failures. */
void runner_remember(Runner *runner);

static inline void runner_forget(Runner *runner) {
    runner->knows_more = false;
    runner->supposed = NO_FAILURES;
}

/* Leaves only the rounds that are sure to hold in a solution, and all of one allowance. */
void runner_skip_doubtful(Runner *runner, uint32_t but);
/* Whether dropping.c can try all the sets of so many rounds that matter. */
bool are_few_to_drop(const Lifting *lifting, const System *system, int64_t spare);
/* The only allowance with rounds to spare, if they are that few; or else NO_FAILURES. */
uint32_t few_to_spare(const Runner *runner);
/* Skips as many as may fail: those whose tangents are lowest at these values of the columns. */
void runner_skip_worst(Runner *runner, const double *values);

static inline RowKind tangents_of(const FamilyRun *run) {
    return run->is_exact ? ROWS_ON_BOX : ROWS_TANGENT;
}

/* The rows of one shape, for the kernel and for reading. */
static inline PackedRows rows_of_shape(const FamilyRun *run, RowKind kind, const RowShape *shape) {
    return (PackedRows){&run->rows[kind][shape->first], shape->count, run->family->groups,
                        run->family->rows[kind].program.tape.store_count, run->skipped};
}

/* The constant at 0, and then the coefficients. */
static inline Interval row_cell(const PackedRows *rows, size_t round, size_t cell) {
    return pack_get(&rows->first[round / LANES * rows->stride + cell], round % LANES);
}

static inline unsigned lanes_of_group(const LiftedFamily *family, uint32_t group) {
    return (unsigned)min_size(family->rounds - group * LANES, LANES);
}

/* The rounds that are not known to fail. */
static inline LaneMask open_lanes(const Runner *runner, const FamilyRun *run, uint32_t group) {
    return first_lanes(lanes_of_group(run->family, group)) &
           ~runner->failed[run->family->first_group + group];
}

static inline bool has_spare(const Runner *runner) {
    for (size_t i = 1; runner->count && i < runner->lifting->allowances.count; i++)
        if (runner->spare[i] > 0) return true;
    return false;
}

/* ---- Within this folder */

/* Runs a program on one group's packs, and returns the lanes that it refutes. */
LaneMask runner_run(Runner *runner, const Program *program, const Pack *data, const Pack *held,
                    unsigned lanes);

static inline const Pack *runner_result(const Runner *runner, const Program *program,
                                        size_t index) {
    return runner->slots[program->tape.stores[index].slot];
}

/* Narrows each round's held nodes further, by splitting their bounds. False if too many fail. */
bool pave_rounds(Runner *runner, FamilyRun *run);
/* far_out.c: for bounds on one round's held nodes, some of which have no end. */
bool is_refuted_far_out(const Runner *runner, const LiftedFamily *family, const Pack *data,
                        unsigned lane, const Interval *held);

/* ---- round_rows.c: hands the rows to a linear program, as it asks for them */

typedef struct {
    Runner *runner;
    const Forms *forms;       /* that give the system's columns in terms of the LP's */
    double *values, *reaches; /* of each of those: at the LP's point, and how far it can move */
    RowKind kind;
    /* As shares of a row's reach: by how much it is to hold, and how far it may fall short. */
    double margin, tolerance;
} RoundRows;

void round_rows_init(RoundRows *rows, Arena *arena, Runner *runner, const Forms *forms);

/* No task may depend on those that its thread has had before. */
void runner_forget_suspects(Runner *runner);

/* After `runner_write_tangents`: excuses the rounds that are worst at the point. */
void skip_worst_at_point(RoundRows *rows);

/* After `lp_start`, these set the LP's source. Without rounds they do nothing. */

/* Rows that hold on the box of the last evaluation. False if too many rounds cannot. If
 * `dropping` is set and an allowance has few to spare, it gets that, and its rows are offered too.
 */
bool offer_rows_on_box(RoundRows *rows, Lp *lp, double tolerance, uint32_t *dropping);
/* Tangents at the point that it has been evaluated at, which keep this share of each range unused.
 * The rounds' own bounds are those of the last box, and the LP's are that share of it. */
void offer_tangents(RoundRows *rows, Lp *lp, double margin, double share);
