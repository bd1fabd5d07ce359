#include "engine/search/roots.h"

#include <string.h>

/* How long a task goes on: briefly while there are too few boxes to share out. */
enum { SHORT_TASK = 100000, LONG_TASK = 1500000, FEW_BOXES = 32 };

/* For deciding the unknowns that are not reported, in one box. */
enum { WORK_FOR_HIDDEN = 100000000 };

/* A step is worth its time if it takes this share off some width. A round of all needs more. */
#define LEAST_GAIN 0.1

/* A depth-first search from one box. */
typedef struct {
    Arena arena;
    Boxes open;  /* a stack */
    Boxes found; /* each is a box and then its region, which is empty if there is none */
    ARRAY(bool) proved;
    uint64_t boxes;
} Subtree;

typedef struct {
    const Problem *problem;
    double precision;
    uint64_t quota;
    Boxes open;
    Subtree subtrees[MOST_TASKS];
    Crew *crew;
    Site *site;
    Arena *arena;
    Roots roots;
} Search;

static void append(Arena *arena, Boxes *boxes, const Interval *intervals, size_t count) {
    RESERVE(arena, *boxes, count);
    if (count) memcpy(&boxes->items[boxes->count], intervals, count * sizeof *intervals);
    boxes->count += count;
}

typedef enum { REFUTED, ISOLATED, UNDECIDED } Verdict;

/* Newton's method, for as long as it gains. Once it does, a root is probably near. */
static Verdict by_newton(Contractor *contractor, Interval *box, Interval *region) {
    const size_t bytes = contractor->problem->size * sizeof *box;
    Newton *newton = &contractor->newton;
    for (;;) {
        memcpy(contractor->spare, box, bytes);
        const NewtonResult result = newton_narrow(newton, box);
        if (result == NEWTON_EMPTY) return REFUTED;
        if (result == NEWTON_FAILED || !newton_was_square(newton)) return UNDECIDED;
        if (result == NEWTON_UNIQUE) {
            memcpy(region, contractor->spare, bytes);
            return ISOLATED;
        }
        if (gain_between(contractor, contractor->spare, box) < LEAST_GAIN) return UNDECIDED;
    }
}

/* `relative` allows for a precision that doubles do not have at that size. */
static bool is_narrow(const Search *search, const Interval *box, double relative) {
    for (uint32_t j = 0; j < search->problem->unknowns; j++)
        if (search->problem->reported[j] &&
            width_of(box[j]) >
                v_max(search->precision, relative * v_min(magnitude_of(box[j]), DBL_MAX)))
            return false;
    return true;
}

/* The one strategy: each method in turn, the cheapest first, until a round gains too little. */
static Verdict prune(const Search *search, Contractor *contractor, Interval *box,
                     Interval *region) {
    for (;;) {
        if (!propagate_box(contractor, box)) return REFUTED;
        memcpy(contractor->before, box, contractor->problem->size * sizeof *box);
        if (!shave(contractor, box)) return REFUTED;
        const Verdict verdict = by_newton(contractor, box, region);
        if (verdict != UNDECIDED || is_narrow(search, box, 0)) return verdict;
        if (!relax(&contractor->relaxation, box, LEAST_GAIN)) return REFUTED;
        if (gain_between(contractor, contractor->before, box) < 3 * LEAST_GAIN ||
            control_says_stop(contractor->outer))
            return outvote(contractor, box, 3 * LEAST_GAIN, 1) ? UNDECIDED : REFUTED;
    }
}

/* The box holds exactly one root of the equations. It may still be too wide, or fail an inequality.
 */
static Verdict polish(const Search *search, Contractor *contractor, Interval *box, bool *proved) {
    const size_t bytes = search->problem->size * sizeof *box;
    for (double gain = 1; gain > 0.01;) {
        memcpy(contractor->spare, box, bytes);
        if (newton_narrow(&contractor->newton, box) == NEWTON_EMPTY) return REFUTED;
        gain = gain_between(contractor, contractor->spare, box);
    }
    *proved = holds_solution(contractor, box, contractor->equations);
    if (*proved) return ISOLATED;
    for (uint32_t j = 0; j < search->problem->unknowns; j++) {
        box[j] = interval_meet(box[j], search->problem->network.limits.items[j]);
        if (interval_is_empty(box[j])) return REFUTED;
    }
    return propagate_box(contractor, box) ? ISOLATED : REFUTED;
}

static void record(Subtree *subtree, const Problem *problem, const Interval *box,
                   const Interval *region, bool proved) {
    append(&subtree->arena, &subtree->found, box, problem->size);
    for (uint32_t j = 0; j < problem->size; j++)
        PUSH(&subtree->arena, subtree->found, region ? region[j] : EMPTY);
    PUSH(&subtree->arena, subtree->proved, proved);
}

/* A root on the edge of its limits, or where the slopes vanish, is beyond Newton; but it may be a
 * round number. */
static bool is_exact_root(Contractor *contractor, const Interval *box) {
    memcpy(contractor->spare, box, contractor->problem->size * sizeof *box);
    return try_simplest_point(contractor, contractor->spare);
}

/* Says whether the box is dealt with. */
static bool conclude(const Search *search, Contractor *contractor, Subtree *subtree, Interval *box,
                     const Interval *region) {
    const Newton *newton = &contractor->newton;
    memset(contractor->equations, 0, search->problem->system.atoms.count * sizeof(bool));
    for (size_t i = 0; i < newton->equations.count; i++)
        contractor->equations[newton->equations.items[i]] = true;
    bool proved = false;
    if (polish(search, contractor, box, &proved) == REFUTED) return true;
    if (!is_narrow(search, box, 1e-11) && contractor->newton.rows.count &&
        gain_between(contractor, region, box) < 0.999)
        return false;
    record(subtree, search->problem, box, region, proved || is_exact_root(contractor, box));
    return true;
}

static void split(const Search *search, Subtree *subtree, Interval *box, uint32_t variable) {
    const Interval whole = box[variable];
    for (int upper = 1; upper >= 0; upper--) {
        box[variable] = half_of(&search->problem->system, variable, whole, upper);
        append(&subtree->arena, &subtree->open, box, search->problem->size);
    }
}

/* Opens a box for each assignment of the reported bools; or if there are many, splits on a bool
 * that tells them apart. Says whether the box is dealt with. */
static bool by_logic(const Search *search, Contractor *contractor, Subtree *subtree, Interval *box,
                     Interval *copy) {
    enum { MOST_ASSIGNMENTS = 256 };
    Logic *logic = &contractor->logic;
    const uint32_t size = search->problem->size;
    if (!logic_start(logic, box)) return false;
    const size_t first = subtree->open.count;
    memcpy(copy, box, size * sizeof *box);
    SatAnswer answer = logic_next(logic, copy);
    if (!logic->skeleton.open_reported) return answer == SAT_UNSATISFIABLE;
    for (int count = 0; answer == SAT_SATISFIABLE && count < MOST_ASSIGNMENTS; count++) {
        append(&subtree->arena, &subtree->open, copy, size);
        answer = logic_next(logic, copy);
    }
    if (answer == SAT_UNSATISFIABLE) return true;
    subtree->open.count = first;
    for (uint32_t j = 0; j < size && answer == SAT_SATISFIABLE; j++) {
        if (subtree->open.items[first + j].hi == copy[j].hi) continue;
        split(search, subtree, box, j);
        return true;
    }
    return false;
}

static bool may_hold_integers(Contractor *contractor, Interval *box, Interval *copy) {
    if (!propagate_box(contractor, box)) return false;
    memcpy(copy, box, contractor->problem->size * sizeof *box);
    return choose_integers(contractor, copy, (Aim){.variable = NONE}) != SAT_UNSATISFIABLE;
}

/* The reported unknowns are narrow. Whether that is a solution may still be up to hidden ones, or
 * to a choice of branches. */
static void settle(const Search *search, Contractor *contractor, Subtree *subtree, Interval *box,
                   Interval *found) {
    const Problem *problem = search->problem;
    bool open = false;
    for (uint32_t j = 0; j < problem->unknowns; j++)
        open |= !problem->reported[j] && width_of(box[j]) > search->precision;
    allow_work(contractor, open ? WORK_FOR_HIDDEN : SHORT_TASK);
    const Witness witness = problem->has_whole || problem->system.has_choices
                                ? find_any(contractor, box, found)
                                : NO_WITNESS;
    allow_work(contractor, UINT64_MAX);
    for (uint32_t j = 0; j < problem->size && witness == PROVED_SOLUTION; j++)
        found[j] = interval_join(found[j], box[j]);
    const bool proved = witness == PROVED_SOLUTION && is_narrow(search, found, 1e-11);
    if (witness != NO_SOLUTION) record(subtree, problem, proved ? found : box, NULL, proved);
}

static void examine(const Search *search, Contractor *contractor, Subtree *subtree, Interval *box,
                    Interval *region) {
    const Problem *problem = search->problem;
    const Verdict verdict = prune(search, contractor, box, region);
    if (verdict == REFUTED ||
        (verdict == ISOLATED && conclude(search, contractor, subtree, box, region)) ||
        (problem->has_whole && !may_hold_integers(contractor, box, region)) ||
        by_logic(search, contractor, subtree, box, region))
        return;

    const uint32_t variable = choose_variable(contractor, box, search->precision, true);
    if (variable == NONE) {
        Interval *copy = region + problem->size;
        memcpy(copy, box, problem->size * sizeof *box);
        if (!newton_isolate(&contractor->newton, copy, region) ||
            !conclude(search, contractor, subtree, copy, region))
            settle(search, contractor, subtree, box, copy);
        return;
    }
    split(search, subtree, box, variable);
}

static void empty_subtree(Subtree *subtree, Failure *failure) {
    arena_clear(&subtree->arena);
    *subtree = (Subtree){.arena = subtree->arena};
    subtree->arena.failure = failure;
}

static void explore(Contractor *contractor, void *context, size_t index) {
    Search *search = context;
    Subtree *subtree = &search->subtrees[index];
    const size_t size = search->problem->size;
    empty_subtree(subtree, &contractor->failure);
    Interval *box = NEW(&subtree->arena, Interval, 3 * size);
    if (search->open.items)
        append(&subtree->arena, &subtree->open,
               &search->open.items[search->open.count + index * size], size);
    else
        initial_box(contractor, box), append(&subtree->arena, &subtree->open, box, size);
    while (subtree->open.count && contractor->work < search->quota &&
           !control_says_stop(contractor->outer)) {
        memcpy(box, &subtree->open.items[subtree->open.count -= size], size * sizeof *box);
        subtree->boxes++;
        examine(search, contractor, subtree, box, box + size);
    }
}

static void carry_given(Parcel *parcel, void *context, size_t index) {
    Search *search = context;
    const size_t size = search->problem->size;
    CARRY(parcel, search->precision);
    carry(parcel, &search->open.items[search->open.count + index * size], size * sizeof(Interval));
}

static void carry_result(Parcel *parcel, void *context, size_t index) {
    Search *search = context;
    Subtree *subtree = &search->subtrees[index];
    if (parcel->next) empty_subtree(subtree, search->arena->failure);
    CARRY(parcel, subtree->boxes);
    CARRY_ARRAY(parcel, &subtree->arena, subtree->open);
    CARRY_ARRAY(parcel, &subtree->arena, subtree->found);
    CARRY_ARRAY(parcel, &subtree->arena, subtree->proved);
}

static void add_root(Search *search, const Interval *box, const Interval *region, bool proved) {
    const size_t size = search->problem->size;
    const Root root = {arena_copy(search->arena, box, size, sizeof *box),
                       region ? arena_copy(search->arena, region, size, sizeof *box) : NULL, proved,
                       NULL};
    PUSH(search->arena, search->roots.roots, root);
}

static void collect(Search *search, const Subtree *subtree) {
    const size_t size = search->problem->size;
    append(search->arena, &search->open, subtree->open.items, subtree->open.count);
    for (size_t i = 0; i < subtree->proved.count; i++) {
        const Interval *box = &subtree->found.items[2 * i * size];
        add_root(search, box, interval_is_empty(box[size]) ? NULL : box + size,
                 subtree->proved.items[i]);
    }
    search->crew->progress.boxes += subtree->boxes;
    search->crew->progress.solutions += subtree->proved.count;
}

static void run_rounds(void *context) {
    Search *search = context;
    const size_t size = search->problem->size;
    for (size_t count = 1; count;) {
        search->quota = count < FEW_BOXES ? SHORT_TASK : LONG_TASK;
        crew_share(search->crew, search->site, search->arena->failure, count,
                   &(PortableTask){explore, carry_given, carry_result}, search);
        for (size_t i = 0; i < count; i++) collect(search, &search->subtrees[i]);
        crew_report(search->crew, search->open.count / size);
        const size_t bytes =
            (search->open.count + 2 * size * search->roots.roots.count) * sizeof(Interval);
        if (search->roots.roots.count >= MOST_ROOTS || bytes > MOST_OPEN_BYTES / 2 ||
            control_says_stop(search->crew->control))
            break;
        count = min_size(search->open.count / size, MOST_TASKS);
        search->open.count -= count * size;
    }
    search->roots.complete = !search->open.count;
    for (size_t at = 0; at < search->open.count; at += size)
        add_root(search, &search->open.items[at], NULL, false);
    merge_roots(&search->roots, search->problem, search->precision);
}

/* The subtrees' arenas have to be freed also after a failure, so that is caught here and passed on.
 */
Roots find_roots(Crew *crew, Site *site, Arena *arena, double precision) {
    Search search = {.problem = &site->problem,
                     .precision = precision,
                     .crew = crew,
                     .site = site,
                     .arena = arena};
    const supinf_status status = attempt(arena->failure, run_rounds, &search, NULL);
    for (size_t i = 0; i < MOST_TASKS; i++) arena_free(&search.subtrees[i].arena);
    if (status != SUPINF_OK) fail_as_recorded(arena->failure);
    return search.roots;
}
