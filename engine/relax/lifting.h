/* A problem whose loops are kept apart from what their rounds share.
 *
 * Its box and its system have only the shared unknowns. The system also has columns: the terms in
 * those unknowns that the rounds use, and their products. Each family of rounds has programs that
 * turn a round into linear rows over the columns, with the round's own unknowns absorbed. So the
 * linear program is as small for 5,000 rounds as for five, and takes only the rows it needs. */
#pragma once

#include "engine/graph/pattern.h"
#include "engine/relax/program.h"

/* One run of a `tolerate` loop: of its families' rounds, at most so many fail. The bools that
 * excuse them are left out, and the rounds that fail on a box are counted instead. */
typedef struct {
    uint32_t first, end; /* its excuses, as values of the running network */
    uint32_t most;
    uint32_t variable, leaf; /* of an unknown that limits them too, in the box and in the system */
    uint32_t excused;        /* how many of its rounds the state knows to fail */
} Allowance;

typedef ARRAY(Allowance) Allowances;

/* The first allowance, for the rounds that all have to hold. */
enum { NO_FAILURES = 0 };

/* constant + the sum of coefficient * column >= 0. Those numbers are results of a program. */
typedef struct {
    uint32_t first, count;   /* the constant's result, and how many coefficients follow */
    const uint32_t *columns; /* places in the system's list */
} RowShape;

typedef struct {
    Program program;
    ARRAY(RowShape) shapes;
} RowProgram;

typedef enum {
    ROWS_ON_BOX,  /* true throughout the box */
    ROWS_CUTTING, /* likewise, but tight at the reference, for convex constraints */
    ROWS_TANGENT, /* nearly true near the reference, for finding solutions */
    ROW_KINDS
} RowKind;

/* A given leaf of a round is a column of data; or with this flag, one of the shared system. */
#define GIVEN_COLUMN (UINT32_C(1) << 31)

typedef struct {
    uint32_t rounds, groups; /* a group is as many rounds as there are lanes */
    uint32_t first_group;    /* among those of all families */
    uint32_t allowance;
    const uint32_t *excuses; /* of each round, if it is tolerated */
    Indices shared;          /* the places in the box of the unknowns that it names */
    bool has_open_column;    /* one of those had no limit when its programs were written */
    DataColumns data_columns;
    Pack *data; /* [group * columns + column]; spare lanes repeat the last round */

    Problem round; /* one round, whose unknowns are its own. Its hints are nodes but no atoms. */
    ARRAY(Atom) hints;
    ARRAY(Known) known;

    /* The nodes for which each round keeps bounds: its own unknowns, in order, and then the
     * quotients that go into curves. */
    Indices held;
    uint64_t paved; /* those of the first 64 that are worth splitting */

    Program narrowing; /* gives the held nodes, and then how far their bounds are from fine */
    Program checking;  /* gives each value node of the round, with its own unknowns in the middle */
    RowProgram rows[ROW_KINDS];
    /* The rows on a box are the same for all boxes, and exact, once the divisors have a sign. Those
     * are that program's last results. */
    bool is_linear;
    uint32_t divisors;
    uint32_t convex; /* constraints; the cutting program ends with the bounds and range of each */
} LiftedFamily;

typedef struct Lifting {
    ARRAY(LiftedFamily) families;
    uint32_t groups;
    Allowances allowances;
    LaneMask *excused; /* for each group, the rounds that the state knows to fail */
    uint32_t slots;    /* the most that a program needs */
} Lifting;

/* Fills a problem of which only an empty network, and any marks, are set. */
void problem_build(Problem *problem, ProblemMaps *maps, Arena *scratch,
                   const ConstraintGraph *graph, FamilyChoice choice);
/* Whether the state's present bounds would give the problem other programs than it has. */
bool lifting_is_stale(const Problem *problem);
/* After `problem_refresh`. */
void lifting_refresh(Lifting *lifting, const State *state, const Interval *inner);

/* The running network's excuses of the rounds that are known to fail. */
Indices lifting_excused(Arena *arena, const Lifting *lifting);

static inline bool tolerates(const Problem *problem) {
    return problem->lifting && problem->lifting->allowances.count > 1;
}
