/* What the handles of supinf.h are. This folder joins the compiler to the engine behind that
 * header: it checks arguments, catches failures, and switches the floating-point mode. */
#pragma once

#include "compiler/compile.h"
#include "compiler/read/read.h"
#include "compiler/read/table.h"
#include "engine/operation/rounding.h"
#include "engine/search/search.h"

/* Of work, for one run. */
#define USUAL_BUDGET 1e10

/* The bounds for a bad argument. NaN would fail every test, also one for danger. */
#define WHOLE_LINE ((supinf_interval){-INFINITY, INFINITY})

/* All that it takes to compile a model. */
typedef struct {
    Source source;
    ReadOptions read;
    LowerOptions lower;
} Recipe;

typedef struct {
    const char *table;
    Arrays arrays; /* still the caller's */
} NamedArrays;

struct supinf_options {
    Failure failure;
    Arena arena;
    ARRAY(NamedArrays) arrays;
    ReadOptions read;
    LowerOptions lower;
};

struct supinf_network {
    Network network; /* its arena holds the rest too */
    Recipe recipe;
    Files files;
    Census census;
    ARRAY(const char *) warnings;
    ARRAY(Claim) claims;
    ARRAY(supinf_network *) reports; /* see reports.h */
};

struct supinf_module {
    supinf_network *instance; /* whose reported unknowns are the ports */
};

/* A change to the live network. Explaining an inconsistency plays them again. */
typedef struct {
    enum { EDIT_BOUNDS, EDIT_UNKNOWN, EDIT_INSTANCE } kind;
    size_t unknown; /* or where an instance's unknowns start in `ports` */
    supinf_interval bounds;
    supinf_type type;
    bool is_measurement;
    const supinf_module *module;
    size_t first_value; /* where an instance's nodes start in `value_of` */
} Edit;

typedef struct {
    const supinf_module *module;
    uint32_t first_tape;
} Borrowed;

struct supinf_state {
    Failure failure;
    Arena arena;
    const supinf_network *network;
    const supinf_network *original; /* if `network` is its own, made for other tables */
    Control control;
    Ledger ledger;
    State state;
    Exact exact;
    Interval *params;
    atomic_uint_least64_t batch_cycles;
    atomic_uint_least64_t evaluations; /* beside those of `state` */
    atomic_uint_least64_t boxes, shared_boxes;

    ARRAY(Edit) edits;
    ARRAY(size_t) ports;
    Indices edits_at_save;
    ARRAY(Borrowed) modules;
    Indices value_of; /* for each instance, the live network's node for each of its module's */

    supinf_tracer *trace;
    void *trace_context;
    ARRAY(size_t) traced;
    FloatMode callers_mode;

    SearchSettings settings;
    supinf_peers peers; /* zero for none */
    supinf_progress *progress;
    void *progress_context;
    supinf_quality quality;
    uint64_t work; /* of the last search */
    bool was_too_large;
    Indices tight; /* the sorted values that the last search has bounded within the gap */
    ARRAY(supinf_interval) local_bounds; /* of each reported unknown; or none */
    supinf_local local;
    double sampled_gap;
    supinf_solutions solutions;
    supinf_proof proof;

    /* For the last conflict, solutions or proof, integers, and team. */
    Arena explanation, found, digits, bindings;
};

/* Reads and compiles into a network and a model that the caller has zeroed and must free. It fails
 * through `failure`, and needs our floating-point mode. */
Census follow_recipe(const Recipe *recipe, Failure *failure, Model *model, Network *network);

/* Sets the network's recipe, in the network's arena or in what lasts longer. */
typedef void RecipeWriter(const void *context, supinf_network *network);
supinf_status load_network(RecipeWriter *write, const void *context, supinf_network **network,
                           supinf_error *error);
/* Adds copies of the options' consts and tables, and takes their flags. They may be NULL. */
void take_options(Recipe *recipe, Arena *arena, const supinf_options *options);
/* Reads the model as far as that goes without the tables that are not given or are pending. */
supinf_status check_recipe(Recipe recipe, supinf_error *error);

/* live_search.c: the state's network, with the added unknowns that are numbers as params. */
const Network *network_for_search(Arena *arena, const supinf_state *state);
Additions additions_of(const supinf_state *state, Arena *arena);

/* Starts the clock, and makes room for tracing. */
void begin_run(supinf_state *state);

/* Makes a state for another compilation of the original's model, with its params and edits. Those
 * that are `left_out` are skipped, and `modules` has the one to bind in each; both may be NULL. The
 * caller frees the copy, also after a failure. */
supinf_status replay(const supinf_state *original, const supinf_network *network,
                     const bool *left_out, const supinf_module *const *modules, supinf_state **copy,
                     supinf_error *error);

/* Looks for any solution of a state that is made for this one question, under another's control and
 * failure. The caller frees the searcher. */
Witness find_solution(supinf_state *state, Searcher *searcher, const Control *control,
                      Failure *failure, double budget, supinf_interval *box);

/* `attempt`, in our floating-point mode. */
static inline supinf_status enter(Failure *failure, void (*work)(void *context), void *context,
                                  supinf_error *error) {
    const FloatMode mode = float_mode_enter();
    const supinf_status status = attempt(failure, work, context, error);
    float_mode_leave(mode);
    return status;
}

/* Needs our floating-point mode, in which no subnormal counts as zero. */
static inline bool is_valid_range(supinf_interval range) {
    return range.lo <= range.hi && range.lo < INFINITY && range.hi > -INFINITY;
}

static inline const char *file_at(const Files *files, size_t index) {
    return files && index < files->sources.count ? files->sources.items[index].name : NULL;
}

static inline supinf_status null_argument(supinf_error *error) {
    return error_set(error, SUPINF_BAD_ARGUMENT, "error: a required argument is NULL");
}

static inline supinf_status no_memory(supinf_error *error) {
    return error_set(error, SUPINF_NO_MEMORY, "error: out of memory");
}
