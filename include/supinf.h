/* supinf: guaranteed bounds on the solutions of a system of constraints.
 *
 * Load a model into a network, make a state for it, propagate, and read the bounds. A network
 * never changes, so any number of states and threads may share one. A state belongs to one
 * thread at a time. The library never prints, and leaves the caller's floating-point mode as it
 * was. A thread with a small stack borrows a larger one for each call, and a process may fork
 * between calls.
 *
 * A failure is returned, with two exceptions that no library on GMP and OpenMP can catch: GMP
 * aborts if it runs out of memory, and OpenMP exits if it cannot start a thread. A program that
 * must survive a failure to start threads sets the threads of its options and states to 1.
 *
 * supinf_sat.h has the solver for clauses, supinf_smt.h runs SMT-LIB scripts, and supinf_base.h has
 * the statuses and errors. This header includes all three.
 *
 * A struct that is shown here keeps its layout in later versions. docs/library.md has examples. */
#ifndef SUPINF_H
#define SUPINF_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "supinf_base.h"
#include "supinf_sat.h"
#include "supinf_smt.h"

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

#define SUPINF_VERSION "0.1.0"

/* The version of the library that is running. */
const char *supinf_version(void);

/* ---- Results --------------------------------------------------------------------------------- */

typedef struct supinf_interval {
    double lo, hi;
} supinf_interval;

/* An `int` in full, as decimal text. What is not known is NULL: an end that is infinite, `modulus`
 * and `remainder` where the modulus is 1, and every field for an unknown that is no `int`. */
typedef struct supinf_integer {
    const char *lo, *hi;
    const char *modulus, *remainder;
} supinf_integer;

/* A point or direction is three consecutive unknowns (x, y, z), and a pose seven (qw, qx, qy, qz,
 * tx, ty, tz). */
typedef enum supinf_type {
    SUPINF_REAL,
    SUPINF_ANGLE,
    SUPINF_POINT,
    SUPINF_DIRECTION,
    SUPINF_POSE,
    SUPINF_BOOL, /* 0 for false and 1 for true */
    SUPINF_INT
} supinf_type;

/* ---- Loading --------------------------------------------------------------------------------- */

typedef struct supinf_options supinf_options;
typedef struct supinf_network supinf_network;

/* Options for loading; NULL when memory runs out. The setters copy their strings. */
supinf_options *supinf_options_new(void);
void supinf_options_free(supinf_options *options);
/* Replaces the value of a `const` by a constant expression. */
supinf_status supinf_options_define(supinf_options *options, const char *name, const char *value);
/* Replaces the file of a `table`. */
supinf_status supinf_options_table(supinf_options *options, const char *name, const char *path);
/* Replaces the file of a `table` by arrays: row r of the column names[c] is values[c][r * stride],
 * exactly. Only the table's name is copied, so the rest has to last until the options have been
 * used. */
supinf_status supinf_options_arrays(supinf_options *options, const char *table, size_t rows,
                                    size_t columns, const char *const *names,
                                    const double *const *values, size_t stride);
/* Names the encoding of tables' files, and of those of `supinf_bound_rows`, as iconv does: "CP1252"
 * or "UTF-16". The default is UTF-8, and a model is always UTF-8. BAD_ARGUMENT if iconv lacks the
 * encoding. */
supinf_status supinf_options_encoding(supinf_options *options, const char *encoding);
/* At most this many threads read a large table; 0, the default, leaves it to OpenMP. */
supinf_status supinf_options_threads(supinf_options *options, unsigned threads);
/* With fusion off, each operation node is scheduled alone and takes one cycle. */
supinf_status supinf_options_fuse(supinf_options *options, bool fuse);

/* If `guarded`, which is the default, guards hold their values until quiescence. If not, they pass
 * them on at once, as enable nodes do. */
supinf_status supinf_options_guarded(supinf_options *options, bool guarded);

/* Leaves out what only the relaxation and the search read, which saves time and memory on a large
 * model. The relaxation and the search still run, but narrow little and prove no solution. */
supinf_status supinf_options_propagate_only(supinf_options *options, bool propagate_only);

/* Compile a model. `options` may be NULL. `name` stands for the file in messages and table paths.
 */
supinf_status supinf_load_file(const char *path, const supinf_options *options,
                               supinf_network **network, supinf_error *error);
supinf_status supinf_load_text(const char *text, const char *name, const supinf_options *options,
                               supinf_network **network, supinf_error *error);
/* Looks for faults in a model whose tables are still to come, as far as it can be read without
 * them. With no text, `name` is a file to read. */
supinf_status supinf_check(const char *text, const char *name, const supinf_options *options,
                           supinf_error *error);
/* Free a network after its states. */
void supinf_network_free(supinf_network *network);

/* A model's warnings, in the form of error messages; NULL past the last. */
const char *supinf_warning(const supinf_network *network, size_t index);
/* The paths of the tables and used files that were read for the model; NULL past the last. */
const char *supinf_network_file(const supinf_network *network, size_t index);

/* ---- Building a model from calls ------------------------------------------------------------- */

/* A builder remembers its first fault. After a fault, its calls do nothing and return the term 0,
 * and `supinf_build` reports it, so there is no need to check each call. */
typedef struct supinf_builder supinf_builder;
/* A term, formula, point, direction or pose of one builder. */
typedef struct supinf_term {
    uint32_t id;
} supinf_term;

/* NULL when memory runs out. */
supinf_builder *supinf_builder_new(void);
void supinf_builder_free(supinf_builder *builder);

supinf_term supinf_unknown(supinf_builder *builder, supinf_type type, const char *name);
supinf_term supinf_param(supinf_builder *builder, const char *name);
/* A term that is exactly `value`. An infinity may be used only in a comparison. */
supinf_term supinf_number(supinf_builder *builder, double value);
/* A fresh unknown in [lo, hi]. */
supinf_term supinf_range(supinf_builder *builder, double lo, double hi);
/* Any expression of the language, such as "0.1", "t.qw" or "pi / 2", over the names so far. */
supinf_term supinf_expression(supinf_builder *builder, const char *text);
/* `name` is the language's: an operator such as "+", "<=" or "not", a function such as "sin",
 * "point", "rotation" or "euler", or "if" for a test and two terms. */
supinf_term supinf_apply(supinf_builder *builder, const char *name, size_t count,
                         const supinf_term *operands);
void supinf_require(supinf_builder *builder, supinf_term formula);
void supinf_call(supinf_builder *builder, const char *module, size_t count,
                 const supinf_term *arguments);
/* Any statements of the language, such as "use geometry;". */
void supinf_statements(supinf_builder *builder, const char *text);

/* The builder can go on afterwards, and build again. A message counts a line for each call,
 * and one for each line break in a call's text. */
supinf_status supinf_build(const supinf_builder *builder, const supinf_options *options,
                           supinf_network **network, supinf_error *error);

/* ---- Looking at a network -------------------------------------------------------------------- */

/* No index. Adding a field's number or an array's index to it gives no index either. */
#define SUPINF_NOT_FOUND (SIZE_MAX - UINT32_MAX - 1)

/* Unknowns and params are numbered from 0 in the order of their declarations. */
size_t supinf_unknown_count(const supinf_network *network);
/* Writes a name such as "p[3]" and returns its full length, as snprintf does. */
size_t supinf_unknown_name(const supinf_network *network, size_t unknown, char *buffer,
                           size_t size);
/* The name of a point, direction or pose gives its first field, and a name such as "p.y" gives the
 * field that it names. */
size_t supinf_find_unknown(const supinf_network *network, const char *name);
/* An unknown's bounds before any propagation: the range that it was declared with, and what
 * constraints on it alone add. A bad argument, such as SUPINF_NOT_FOUND, gives [-inf, inf]. */
supinf_interval supinf_limits(const supinf_network *network, size_t unknown);
/* Whether the unknown is part of a `report`. A report's bounds have lo > hi if no solution defines
 * it, and it takes no bounds and no module. */
bool supinf_is_report(const supinf_network *network, size_t unknown);

/* A name that a model declares or reports. Its elements' unknowns follow one another. */
typedef struct supinf_declaration {
    const char *name;
    supinf_type type;
    size_t first;  /* unknown */
    size_t count;  /* of elements; 1 unless it is an array */
    size_t fields; /* unknowns in each element */
} supinf_declaration;

/* The declarations are numbered from 0, in the order of their unknowns. False past the last. */
bool supinf_declaration_at(const supinf_network *network, size_t index,
                           supinf_declaration *declaration);

bool supinf_has_integers(const supinf_network *network);
size_t supinf_param_count(const supinf_network *network);
const char *supinf_param_name(const supinf_network *network, size_t param);

typedef enum supinf_measure {
    SUPINF_CONSTRAINTS,     /* with loops unrolled and modules expanded */
    SUPINF_NODES_WRITTEN,   /* nodes of the constraints, each taken as a tree */
    SUPINF_NODES_SHARED,    /* nodes of the constraints, with equal nodes stored once */
    SUPINF_VALUE_NODES,     /* unknowns, params, constants and shared terms */
    SUPINF_OPERATION_NODES, /* forward and reverse, over all blocks */
    SUPINF_BLOCKS,
    SUPINF_TAPES,
    SUPINF_INSTRUCTIONS, /* operation nodes in memory: blocks of one shape share a tape */
    SUPINF_FINGERPRINT   /* no size, but a hash that tells networks apart; it may change with the
                            version */
} supinf_measure;

uint64_t supinf_network_size(const supinf_network *network, supinf_measure measure);

/* Hands `write` a drawing of the network in Graphviz's DOT language, piece by piece. */
supinf_status supinf_network_dot(const supinf_network *network, supinf_writer *write,
                                 void *context);

/* ---- Propagating ----------------------------------------------------------------------------- */

typedef struct supinf_state supinf_state;

supinf_status supinf_state_new(const supinf_network *network, supinf_state **state,
                               supinf_error *error);
void supinf_state_free(supinf_state *state);

#define SUPINF_MAX_THREADS 1024

/* How many threads a run uses by default: as OpenMP says, within any quota of processor time. */
unsigned supinf_usual_threads(void);
/* At most this many threads; 0, the default, leaves it to OpenMP. No result depends on it. */
supinf_status supinf_set_threads(supinf_state *state, unsigned threads);
/* A bound that moves by less than this fraction, from 0 to 1, wakes nothing. */
supinf_status supinf_set_threshold(supinf_state *state, double threshold);
/* Each later run stops after this long. INFINITY, the default, means never. */
supinf_status supinf_set_timeout(supinf_state *state, double seconds);
/* Gives every param a range, and resets the state. Before the first call, a param may be any
 * number. */
supinf_status supinf_set_params(supinf_state *state, const supinf_interval *params);

/* Says where the search starts to look for a solution, as `guess` does in a model. It constrains
 * nothing, and lasts until `supinf_set_tables`. NaN goes back to the model's own guess, if any. */
supinf_status supinf_set_guess(supinf_state *state, size_t unknown, double guess);
/* Writes a least-squares estimate of each unknown, from the guesses: every range is aimed at its
 * middle, whether or not it can be met. Ranges on one unknown alone count as their intersection.
 * Nothing is proved, and the state's bounds are neither used nor changed. A report gets NaN. */
supinf_status supinf_fit(supinf_state *state, double *values, supinf_error *error);

/* Replaces the tables and consts that the state's network was loaded with by those of `options`,
 * and resets the state. The number of rows may differ each time. Only files that the options name
 * are read, and a failure leaves the state as it was. */
supinf_status supinf_set_tables(supinf_state *state, const supinf_options *options,
                                supinf_error *error);
/* The network for the state's present tables, on which its rounds and arrays of unknowns may
 * depend. It lasts until the next `supinf_set_tables`. */
const supinf_network *supinf_state_network(const supinf_state *state);

/* Runs cycles, and decides the linear constraints on integers, until nothing moves: OK,
 * INCONSISTENT, or STOPPED, after which it can go on. */
supinf_status supinf_propagate(supinf_state *state, supinf_error *error);
/* Stops the current run, or else the next. Safe from any thread and from a signal handler. */
void supinf_cancel(supinf_state *state);

/* An unknown's present bounds, with lo > hi in an inconsistent state. A bad argument, such as
 * SUPINF_NOT_FOUND, gives [-inf, inf]. An angle has lo in [0, 2 pi), and hi may pass 2 pi. */
supinf_interval supinf_bounds(const supinf_state *state, size_t unknown);
/* Gives an array with an entry for each unknown, in which each `int` has its exact bounds. The
 * array lasts until the next `supinf_integers`. */
supinf_status supinf_integers(supinf_state *state, const supinf_integer **integers,
                              supinf_error *error);
uint64_t supinf_cycles(const supinf_state *state);
/* How many operation nodes propagation has run for the state, also in searches and batches. */
uint64_t supinf_evaluations(const supinf_state *state);
/* How many boxes its searches have examined, and how many of them another thread or process took.
 * The count of shared boxes differs from run to run. */
uint64_t supinf_boxes(const supinf_state *state);
uint64_t supinf_shared_boxes(const supinf_state *state);
/* "generic", "sse2", "avx2", "avx512" or "neon". */
const char *supinf_instruction_set(const supinf_state *state);

typedef struct supinf_cycle {
    uint64_t number;
    size_t blocks;                      /* how many ran in the cycle */
    bool released_guards;               /* its blocks were guards, woken by quiescence */
    size_t next_blocks, waiting_guards; /* listed when the cycle ended */
    size_t changed_values;
    size_t changed_count; /* how many of the changed values are unknowns */
    const size_t *changed;
    uint64_t evaluations;   /* of operation nodes */
    uint64_t critical_path; /* the most evaluations that threads could not have shared */
} supinf_cycle;

/* Has `supinf_propagate` call `trace` after each cycle, and run on one thread. The callback may
 * read bounds and cancel. NULL turns it off. */
typedef void supinf_tracer(void *context, const supinf_cycle *cycle);
supinf_status supinf_set_trace(supinf_state *state, supinf_tracer *trace, void *context);

/* The processors that the calling thread may use, and how the state's threads run on them. */
typedef struct supinf_team {
    unsigned packages, memory_nodes, cores, processors; /* 0 if unknown */
    size_t cache_bytes[3];                              /* of one cache at each level */
    unsigned threads;
    const char *const *bindings; /* [thread]: processors such as "0-3,8"; NULL if supinf does not
                                    place the threads */
    double barrier_seconds;      /* what a cycle spends on keeping the threads in step */
} supinf_team;

/* Starts the threads and times them for some milliseconds. The bindings last until the next
 * `supinf_inspect_team`. */
supinf_status supinf_inspect_team(supinf_state *state, supinf_team *team, supinf_error *error);

/* ---- Tight bounds, and all solutions --------------------------------------------------------- */

typedef enum supinf_level {
    SUPINF_PROPAGATE,
    SUPINF_RELAX, /* also a linear relaxation */
    SUPINF_SEARCH /* also branch and prune; the default */
} supinf_level;

supinf_status supinf_set_level(supinf_state *state, supinf_level level);
/* The search ends when each bound is within this share of the width from a proved solution; 0.01 by
 * default. */
supinf_status supinf_set_gap(supinf_state *state, double gap);
/* The search also ends when it has done this much work. The default of 1 takes a few seconds, and a
 * row of a batch gets a hundredth. One that is closing in on the solutions may do twice as much. */
supinf_status supinf_set_budget(supinf_state *state, double budget);
/* The width of `supinf_solve`'s boxes, and the relative width of an optimum; 1e-8 by default. */
supinf_status supinf_set_precision(supinf_state *state, double precision);

/* What one method has cost and gained, in all of a state's searches so far. */
typedef struct supinf_method {
    const char *name; /* the man page lists them */
    uint64_t runs;
    /* A budget of 1 is 1e10 of these. The methods that it calls have their own. */
    uint64_t work;
    /* Of an average run, from 0 to 1: the largest share of a width that it took off, or 1 for a box
     * that it refuted or a solution that it proved. */
    double gain;
} supinf_method;

/* The methods are numbered from 0. False past the last. */
bool supinf_method_at(const supinf_state *state, size_t index, supinf_method *method);
/* Switches a method off, to measure what it is worth, or on again. Bounds hold every solution all
 * the same. BAD_ARGUMENT for an unknown name, and for "propagation" and "splitting". */
supinf_status supinf_set_method(supinf_state *state, const char *name, bool is_on);

/* Called often during a search, on the calling thread, with counts of boxes. NULL turns it off. */
typedef void supinf_progress(void *context, uint64_t done, uint64_t open, uint64_t found);
supinf_status supinf_set_progress(supinf_state *state, supinf_progress *progress, void *context);

typedef enum supinf_ending {
    SUPINF_CONVERGED, /* every bound is within the gap of a proved solution */
    SUPINF_STALLED, /* more work would not help: a bound is infinite, or near a point that cannot be
                       proved, or a part is too large to branch on; or the last three quarters of
                       the work have gained nothing */
    SUPINF_OUT_OF_BUDGET, /* or stopped, if the status says so */
    SUPINF_NOT_SEARCHED
} supinf_ending;

typedef struct supinf_quality {
    double gap; /* the largest that is left; infinite if unknown */
    supinf_ending ending;
    bool feasible; /* a solution was proved to exist */
} supinf_quality;

/* Narrows the state's bounds at its level, with the statuses of `supinf_propagate`. `quality` may
 * be NULL. */
supinf_status supinf_bound(supinf_state *state, supinf_quality *quality, supinf_error *error);
/* True if the last `supinf_bound` has shown both bounds of this unknown to be within the gap of
 * proved solutions. Some may be, where the search as a whole has not converged. */
bool supinf_is_tight(const supinf_state *state, size_t unknown);
/* These bounds hold only the solutions that are connected to the one that was found, from the
 * guesses if there are any. Others may lie anywhere within the state's own bounds. */
typedef struct supinf_local {
    const supinf_interval *bounds; /* of each unknown */
    double gap;                    /* at a sample of the faces; infinite if it is not known */
} supinf_local;

/* NULL unless the last `supinf_bound` did not converge, and proved such a part to be cut off from
 * all other solutions. It lasts until the state's next run. */
const supinf_local *supinf_local_bounds(const supinf_state *state);
/* The gap of the last `supinf_bound`, but for a large part only that at a sample of its faces.
 * Other faces may be looser. Infinite if it is not known. */
double supinf_sampled_gap(const supinf_state *state);
/* True if the last `supinf_bound` did not converge, and a part of the model was too large for one
 * linear program. Such a part is not split, and only a sample of its gap is known.
 * After `supinf_solve`, true if a part was too large to list all its solutions. */
bool supinf_was_too_large(const supinf_state *state);

/* Boxes that together hold every solution. For a model with an objective, instead: the range of its
 * optimum, and the best solution that was proved, if any. */
typedef struct supinf_solutions {
    bool complete; /* false if a limit was met, so that boxes or the range may be wider than the
                      precision */
    size_t count;
    const supinf_interval *bounds; /* [solution * unknown count + unknown] */
    const bool *proved;            /* [solution]: the box certainly holds a solution */
    bool has_objective;
    supinf_interval objective;
    const supinf_integer *integers; /* indexed as `bounds`; NULL if the model has no `int` */
    const bool *outliers;           /* [solution * round count + round] */
} supinf_solutions;

/* OK, INCONSISTENT or STOPPED. The result belongs to the state and lasts until the next
 * `supinf_solve`. Boxes that touch and hold no isolated root are joined, and a continuum is not
 * `complete`. */
supinf_status supinf_solve(supinf_state *state, const supinf_solutions **solutions,
                           supinf_error *error);

/* `supinf_bound` at the level of the search, and then its clusters: boxes that do not touch and
 * together hold every solution, one for each part that is proved separate. They are `complete` if
 * each is within the gap of its own width, and was tried for further parts. Finding them has a
 * budget of its own. The result lasts until the next `supinf_bound_clusters`, `supinf_solve` or
 * `supinf_pave`. */
supinf_status supinf_bound_clusters(supinf_state *state, supinf_quality *quality,
                                    const supinf_solutions **clusters, supinf_error *error);

typedef enum supinf_cover {
    SUPINF_CELL_UNDECIDED,
    SUPINF_CELL_TOUCHED, /* some point of it belongs to a solution */
    SUPINF_CELL_INSIDE   /* every point of it belongs to a solution */
} supinf_cover;

typedef struct supinf_cell {
    supinf_interval x, y;
    supinf_cover cover;
} supinf_cell;

/* The solutions as seen on two unknowns: rectangles that hold them all, down to a 128th of the
 * state's bounds on each, or as far as the budget goes. Those bounds must be finite. An angle's
 * sides all lie along its one arc. The statuses are those of `supinf_solve`, and the result lasts
 * until the next `supinf_pave` or `supinf_solve`. */
supinf_status supinf_pave(supinf_state *state, size_t x, size_t y, const supinf_cell **cells,
                          size_t *count, supinf_error *error);

/* ---- Confidence ------------------------------------------------------------------------------ */

/* If `used` is not zero, what `supinf_bound` and `supinf_bound_clusters` find at the level of the
 * search rests on a probability: it holds the truth with at least the probability `level`, and need
 * not hold every solution. So does any later result of that state, until it is reset. */
typedef struct supinf_confidence {
    double level; /* zero if the model states none, or a confidence of 1 */
    size_t count; /* of its noise terms */
    size_t used;  /* those that are weighed; the others keep only their bounds */
} supinf_confidence;

supinf_confidence supinf_confidence_of(const supinf_network *network);

/* ---- Outliers and claims --------------------------------------------------------------------- */

/* One round of a `tolerate` loop. */
typedef struct supinf_round {
    size_t line;     /* of the statement */
    size_t run;      /* of the loops on the line, from 0: a loop within another loop or a module has
                        several runs */
    size_t first;    /* the number of the run's first round */
    int64_t counter; /* the loop's counter, or the row's index */
} supinf_round;

/* The rounds of all `tolerate` loops are numbered from 0, run by run. NULL past the last. */
size_t supinf_round_count(const supinf_network *network);
const supinf_round *supinf_round_at(const supinf_network *network, size_t round);
/* Whether the state's runs so far have proved that the round fails in every solution. */
bool supinf_is_outlier(const supinf_state *state, size_t round);

typedef enum supinf_verdict {
    SUPINF_VALID,     /* every claim is true in every solution */
    SUPINF_INVALID,   /* a claim is false in some solution */
    SUPINF_UNDEFINED, /* a claim is undefined in some solution */
    SUPINF_UNDECIDED,
    SUPINF_VACUOUS /* the constraints have no solution, so the claims say nothing */
} supinf_verdict;

typedef struct supinf_proof {
    supinf_verdict verdict;
    size_t line;                    /* of the claim that is not valid, or is undecided */
    const supinf_interval *witness; /* [unknown]: a box that holds a counterexample; or NULL */
} supinf_proof;

/* Checks that the model's claims are defined, and then that they are true, within the state's
 * budget. OK, STOPPED, or INCONSISTENT with the verdict VACUOUS; BAD_INPUT if it has no claim. It
 * compiles the model again for each check. The result belongs to the state and lasts until the next
 * `supinf_prove` or `supinf_solve`. */
supinf_status supinf_prove(supinf_state *state, const supinf_proof **proof, supinf_error *error);

/* ---- Changing a live network ----------------------------------------------------------------- */

/* Each call costs in proportion to what it changes, and so does the next `supinf_propagate`. A call
 * that fails leaves the state as it was. */

/* Meets an unknown's bounds with [lo, hi], which for an angle is an arc. OK or INCONSISTENT. */
supinf_status supinf_set_bounds(supinf_state *state, size_t unknown, double lo, double hi,
                                supinf_error *error);

/* Adds an external variable: unbounded unknowns, numbered on from the last. A direction or pose
 * gets its unit length from the modules that it is bound to. */
supinf_status supinf_add_unknown(supinf_state *state, supinf_type type, size_t *first,
                                 supinf_error *error);

/* The same for a quantity that is only there to be given bounds, as `u +/- 1` is in a model.
 * `supinf_bound` spends no search on narrowing it, and the gap does not speak of it. */
supinf_status supinf_add_measurement(supinf_state *state, supinf_type type, size_t *first,
                                     supinf_error *error);

/* A module that is compiled once, for any number of instances, states and threads. */
typedef struct supinf_module supinf_module;

/* `text` declares or uses the module; NULL means "use vision;", which has all the standard ones. */
supinf_status supinf_load_module(const char *text, const char *name, const supinf_options *options,
                                 supinf_module **module, supinf_error *error);
/* Free a module after the states that it was bound in. */
void supinf_module_free(supinf_module *module);

/* Adds an instance of the module. `unknowns` has one entry for each of its ports: for a point,
 * direction or pose, the first field. Instances come from a pool, to which restoring and resetting
 * return them. OK or INCONSISTENT. */
supinf_status supinf_bind(supinf_state *state, const supinf_module *module, size_t count,
                          const size_t *unknowns, supinf_error *error);

/* Saves nest. Restoring undoes all since the latest save: bounds, added unknowns and instances, and
 * an inconsistency. A save can be restored only once. */
supinf_status supinf_save(supinf_state *state, supinf_error *error);
supinf_status supinf_restore(supinf_state *state, supinf_error *error);
/* Goes back to the network as it was loaded, keeping the settings and params. */
supinf_status supinf_reset(supinf_state *state);

/* ---- Why there is no solution ---------------------------------------------------------------- */

/* A line of a model or a table: its file, its number from 1, and its text.
 * A row of a table that was given as arrays: `file` is "table 'NAME'", `line` is the row's index
 * from 0, and `text` has the values of all its columns in the order given, as "%.17g" with ", "
 * between. A call that changed the live network: `file` is NULL, and `line` is the call's number
 * from 1, not counting calls that were undone. */
typedef struct supinf_cause {
    const char *file;
    size_t line;
    const char *text;
} supinf_cause;

typedef struct supinf_conflict {
    size_t unknown; /* whose bounds crossed, or SUPINF_NOT_FOUND */
    size_t count;
    const supinf_cause *const *causes;
    bool minimal; /* each statement was found to be needed; false if the time ran out */
} supinf_conflict;

/* For an inconsistent state, finds a small set of statements and calls that conflict by themselves.
 * It compiles the model again with parts left out, for about `seconds` at most. The result belongs
 * to the state and lasts until the next `supinf_explain`. */
supinf_status supinf_explain(supinf_state *state, double seconds, const supinf_conflict **conflict,
                             supinf_error *error);

/* ---- One run for each of many rows ----------------------------------------------------------- */

/* `supinf_bound_batch` and `supinf_bound_rows` run the network as it was loaded, with the state's
 * level and other settings. An inconsistent row is a result, not a failure. */

/* `params` is [row * param count + param] and `bounds` is [row * unknown count + unknown]. Each
 * row's status is OK, INCONSISTENT or STOPPED; `statuses` and `qualities` may be NULL. If the call
 * fails, as for a param that is NaN, every row has that status and the bounds [-inf, inf]. */
supinf_status supinf_bound_batch(supinf_state *state, size_t rows, const supinf_interval *params,
                                 supinf_interval *bounds, supinf_status *statuses,
                                 supinf_quality *qualities, supinf_error *error);

/* The cycles of all rows of the last `supinf_bound_batch`. */
uint64_t supinf_batch_cycles(const supinf_state *state);

/* UTF-8 text that does not end in a zero byte. */
typedef struct supinf_text {
    const char *start;
    size_t length;
} supinf_text;

/* Consecutive rows and their results, valid during the call that receives them. */
typedef struct supinf_rows {
    size_t first, count; /* rows count from 0 */
    size_t columns;
    const supinf_text *cells; /* [row * columns + column] */
    const supinf_text *lines; /* [row]: its cells with commas between, if at hand and in need of no
                               * quotes; else empty */
    const supinf_status *statuses;   /* [row]: OK, INCONSISTENT or STOPPED */
    const supinf_quality *qualities; /* [row] */
    const uint64_t *cycles;          /* [row] */
    const supinf_interval *bounds;   /* [row * unknown count + unknown] */
    const supinf_integer *integers;  /* indexed as `bounds`; NULL if the model has no `int` */
    const bool *outliers;            /* [row * round count + round] */
    const supinf_interval *params;   /* [row * param count + param] */
} supinf_rows;

/* `header` is called first. For each chunk of consecutive rows, `prepare` may run on several
 * threads at once; `deliver` follows on the same thread, one chunk at a time and in the file's
 * order. `worker` is below SUPINF_MAX_THREADS and tells the threads apart. Any callback may be
 * NULL. */
typedef struct supinf_row_visitor {
    void *context;
    void (*header)(void *context, const supinf_text *names, size_t columns);
    void (*prepare)(void *context, unsigned worker, const supinf_rows *rows);
    void (*deliver)(void *context, unsigned worker, const supinf_rows *rows);
} supinf_row_visitor;

/* Streams the file ("-" is standard input) in constant memory, filling each param from the column
 * of its name. The rows before a bad one are delivered. */
supinf_status supinf_bound_rows(supinf_state *state, const char *path,
                                const supinf_row_visitor *visitor, supinf_error *error);

/* ---- One network for each group of rows ------------------------------------------------------ */

/* A model whose tables are split by the values of a column; tables without the column stay whole.
 * It never changes, so threads may share it. */
typedef struct supinf_groups supinf_groups;

supinf_status supinf_groups_new(const char *path, const char *column, const supinf_options *options,
                                supinf_groups **groups, supinf_error *error);
/* The same for a model in a text, whose `name` stands for its file. With no text, that is read. */
supinf_status supinf_groups_from_text(const char *text, const char *name, const char *column,
                                      const supinf_options *options, supinf_groups **groups,
                                      supinf_error *error);
/* Free the groups after their networks. */
void supinf_groups_free(supinf_groups *groups);
/* Groups are numbered from 0 as their ids first occur. An id is a cell's text, so 1.1 and 1.10 are
 * two groups. docs/command-line.md says when 7 in one table meets 7.0 in another. */
size_t supinf_group_count(const supinf_groups *groups);
const char *supinf_group_name(const supinf_groups *groups, size_t group);
/* What people call the group: its cell in the column `name` of the first split table in which all
 * rows of a group have one name. Empty for a group that has no row there, and NULL if there is no
 * such table or the groups are split by that very column. */
const char *supinf_group_label(const supinf_groups *groups, size_t group);
/* The paths of the tables and used files that were read for the groups; NULL past the last. */
const char *supinf_groups_file(const supinf_groups *groups, size_t index);
/* A hash of the model and its files. */
uint64_t supinf_groups_fingerprint(const supinf_groups *groups);
/* A fault in one group's rows fails only this call. */
supinf_status supinf_load_group(const supinf_groups *groups, size_t group, supinf_network **network,
                                supinf_error *error);

/* `run` is called on several threads at once. It gets a fresh state for the group, which lasts
 * until it returns; or NULL and the `fault`, if the group cannot be loaded. Its result is handed to
 * `deliver`, one group at a time and in the groups' order, on any of the threads. `deliver` may be
 * NULL. */
typedef struct supinf_group_visitor {
    void *context;
    void *(*run)(void *context, size_t group, supinf_state *state, const supinf_error *fault);
    void (*deliver)(void *context, size_t group, void *result);
} supinf_group_visitor;

/* Visits each group. `state` may be for any network, since it only lends its settings: each group's
 * state gets its level, gap, budget, precision and threshold, and its threads share out the groups.
 * Its timeout is for all groups together, and cancelling it cancels the groups that are running.
 * After a timeout or a cancellation no further group begins, and the status is STOPPED. Every group
 * that has begun is delivered. */
supinf_status supinf_visit_groups(supinf_state *state, const supinf_groups *groups,
                                  const supinf_group_visitor *visitor, supinf_error *error);

/* Gets a state whose bounds have converged, and returns what `deliver` is to get. The state lasts
 * until it returns. Its network has the group's unknowns, and params that have no names. */
typedef void *supinf_group_reader(void *context, size_t group, const supinf_state *state,
                                  const supinf_quality *quality);

/* `supinf_visit_groups`, for a visitor that only calls `supinf_bound`. A group of a few rows is
 * first bounded on a network that all groups of its length share. If that converges, `read` is
 * called in place of `run`, and the group is never compiled. `read` may be NULL. */
supinf_status supinf_bound_groups(supinf_state *state, const supinf_groups *groups,
                                  const supinf_group_visitor *visitor, supinf_group_reader *read,
                                  supinf_error *error);

/* ---- One run on several processes ------------------------------------------------------------ */

/* Each process loads the same model and makes the same call, with the same settings. The callbacks
 * run in the library's floating-point mode. */
typedef struct supinf_peers {
    void *context;
    /* Adds to a counter that all the processes share and that starts at 0, and returns what it was;
     * or SUPINF_NOT_FOUND to give no more work. Several threads may call it at once. */
    size_t (*claim)(void *context, size_t count);
    /* Every process calls it in turn. It sets the counter to 0, and returns what they all gave, one
     * after another. The returned text has to last until the next exchange. */
    supinf_text (*exchange)(void *context, supinf_text own);
} supinf_peers;

/* With peers, `supinf_bound_rows` and `supinf_visit_groups` deliver only what this process claims.
 * `supinf_solve` shares out its boxes, and gives each process what it would find alone. If one
 * process ends early, the others go on alone. The peers are copied; NULL turns it off. */
supinf_status supinf_set_peers(supinf_state *state, const supinf_peers *peers);

/* ---- Printing -------------------------------------------------------------------------------- */

/* How many of the first bytes are whole characters of UTF-8. Names and cells are always UTF-8, but
 * a path may not be, nor a message that quotes a path. */
size_t supinf_utf8_length(const char *bytes, size_t length);

#define SUPINF_NUMBER_SIZE 48

/* Write a decimal of at most `digits` (1 to 17) significant digits that is no greater, or no less,
 * than `value`, and return its length. Infinities are "inf" and "-inf". */
size_t supinf_format_lower(double value, int digits, char buffer[SUPINF_NUMBER_SIZE]);
size_t supinf_format_upper(double value, int digits, char buffer[SUPINF_NUMBER_SIZE]);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
