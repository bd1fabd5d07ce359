/* Separating a component's solutions. Where a plane across one unknown has no solution, each side
 * is bounded by itself, and then tried again. The planes go through the widest spaces between the
 * solutions that are known. */

#include "engine/network/names.h"
#include "engine/search/combine.h"

typedef struct {
    uint32_t variable;
    double at;
    Witness witness;
} Plane;

typedef ARRAY(double) Positions;

/* One region, while planes are tried in it. */
typedef struct {
    const Problem *problem;
    const Interval *hull;
    Positions *marks; /* for each variable: its values at solutions, and where planes have been */
    ARRAY(Plane) planes;
    Interval *found; /* a box for each of those */
} Slicing;

/* An angle that spans its turn may be one arc across the cut. */
static bool can_separate(const Slicing *slicing, uint32_t j) {
    const Problem *problem = slicing->problem;
    const Interval x = slicing->hull[j];
    const bool is_angle =
        problem->state->network->kinds.items[problem->global.items[j]] == VALUE_ANGLE;
    return problem->reported[j] && !variable_is_whole(&problem->system, j) &&
           width_of(x) > NEAR_FRACTION * v_min(magnitude_of(x), DBL_MAX) + ROUNDING_OF_TERM &&
           !(is_angle && width_of(x) > 2 * M_PI - ROUNDING_OF_LP);
}

/* A variable without an end gets only a few planes. */
static void choose_planes(Slicing *slicing, Arena *arena) {
    slicing->planes.count = 0;
    for (uint32_t j = 0; j < slicing->problem->unknowns && slicing->planes.count < HANDFUL; j++) {
        const Positions *marks = &slicing->marks[j];
        if (!marks->count) continue;
        qsort(marks->items, marks->count, sizeof(double), compare_doubles);
        Interval widest = exactly(0);
        for (size_t i = 1; i < marks->count; i++)
            if (marks->items[i] - marks->items[i - 1] > width_of(widest))
                widest = interval(marks->items[i - 1], marks->items[i]);
        if (is_bounded(widest) ? width_of(widest) > FINEST_SEPARATION * width_of(slicing->hull[j])
                               : (double)marks->count < 1 / FINEST_SEPARATION)
            PUSH(arena, slicing->planes, (Plane){j, split_point(widest), NO_WITNESS});
    }
}

static void try_plane(Workspace *workspace, void *context, size_t index) {
    const Slicing *slicing = context;
    Plane *plane = &slicing->planes.items[index];
    plane->witness = find_on_plane(workspace, slicing->hull, plane->variable, plane->at,
                                   &slicing->found[index * slicing->problem->size]);
}

static void add_marks(Slicing *slicing, Arena *arena, size_t index) {
    const Plane *plane = &slicing->planes.items[index];
    const Interval *found = &slicing->found[index * slicing->problem->size];
    PUSH(arena, slicing->marks[plane->variable], plane->at);
    for (uint32_t j = 0; j < slicing->problem->unknowns && plane->witness == PROVED_SOLUTION; j++)
        if (slicing->marks[j].count)
            PUSH(arena, slicing->marks[j], clamped_to(found[j].hi, slicing->hull[j]));
}

typedef struct {
    Searcher *searcher;
    uint32_t component;
    double gap;
    uint64_t end; /* of the dispatcher's work */
    ComponentBoxes part;
} Separation;

/* The variable is NONE if there is no such plane, as far as it has looked. */
static Plane find_empty_plane(Separation *separation, LoadedProblem *loaded, const Interval *hull) {
    Arena *arena = &separation->searcher->scratch;
    const Problem *problem = &loaded->problem;
    Slicing slicing = {
        problem, hull, NEW(arena, Positions, problem->unknowns),
        .found = NEW(arena, Interval, min_size(problem->unknowns, HANDFUL) * problem->size)};
    for (uint32_t j = 0; j < problem->unknowns; j++) {
        if (!can_separate(&slicing, j)) continue;
        PUSH(arena, slicing.marks[j], interval_lo(hull[j]));
        PUSH(arena, slicing.marks[j], hull[j].hi);
    }
    for (choose_planes(&slicing, arena);
         slicing.planes.count && may_go_on(separation->searcher, separation->end);
         choose_planes(&slicing, arena)) {
        dispatch(&separation->searcher->dispatcher, loaded,
                 &(Wave){slicing.planes.count, &slicing, .run = try_plane});
        for (size_t i = 0; i < slicing.planes.count; i++) {
            if (slicing.planes.items[i].witness == NO_SOLUTION) return slicing.planes.items[i];
            add_marks(&slicing, arena, i);
        }
    }
    separation->part.roots.complete &= !slicing.planes.count;
    return (Plane){NONE, 0, NO_WITNESS};
}

/* A local search may have crossed one of the planes for its solution. */
static FaceResult bound_region(const Separation *separation, LoadedProblem *loaded,
                               const Interval *hull, const Interval *sides) {
    Searcher *searcher = separation->searcher;
    Interval *region = arena_copy(&searcher->scratch, hull, loaded->problem.size, sizeof *hull);
    meet_boxes(region, sides, loaded->problem.size);
    const uint64_t left = work_left(searcher, separation->end);
    FaceResult result =
        search_faces(&searcher->dispatcher, loaded, &searcher->scratch,
                     (FaceGoal){true, separation->gap, as_work(SHARE_OF_SIDE_TASK * (double)left),
                                NONE, .within = region});
    result.feasible &= box_is_within(result.witness, sides, loaded->problem.size);
    return result;
}

/* `sides` is what the planes leave. Loading again forgets rounds excused in another region. */
static void separate(Separation *separation, LoadedProblem *loaded, FaceResult region,
                     const Interval *sides, size_t waiting) {
    Arena *arena = &separation->searcher->scratch;
    Roots *clusters = &separation->part.roots;
    const Plane plane = clusters->roots.count + waiting + 1 < MOST_LISTED
                            ? find_empty_plane(separation, loaded, region.hull)
                            : (Plane){NONE, 0, NO_WITNESS};
    if (plane.variable == NONE) {
        const Root cluster = {
            box_of_component(arena, &separation->part, &loaded->problem, region.hull), NULL,
            region.feasible, NULL};
        PUSH(arena, clusters->roots, cluster);
        clusters->complete &= region.ending == SUPINF_CONVERGED;
        return;
    }
    for (int upper = 0; upper < 2; upper++) {
        Interval *side = arena_copy(arena, sides, loaded->problem.size, sizeof *side);
        side[plane.variable] = interval_meet(
            side[plane.variable], upper ? interval(nextafter(plane.at, INFINITY), INFINITY)
                                        : interval(-INFINITY, nextafter(plane.at, -INFINITY)));
        loaded = searcher_load(separation->searcher, separation->component, KEEP_REPORTED);
        const FaceResult bounded = bound_region(separation, loaded, region.hull, side);
        if (!bounded.empty) separate(separation, loaded, bounded, side, waiting + !upper);
    }
}

static bool reports_real(const Network *network, const ComponentBoxes *part) {
    for (uint32_t j = 0; j < part->unknowns; j++)
        if (network_reported_as(network, part->values[j]) != NONE &&
            !value_is_whole(network, part->values[j]))
            return true;
    return false;
}

/* The state's bounds are the first region. */
static void separate_component(Separation *separation, supinf_quality quality) {
    Searcher *searcher = separation->searcher;
    ComponentBoxes *part = &separation->part;
    part->roots.complete = true;
    if (group_size(searcher->components.occurrences, separation->component) &&
        reports_real(searcher->state->network, part) &&
        may_go_on(separation->searcher, separation->end)) {
        LoadedProblem *loaded = searcher_load(searcher, separation->component, KEEP_REPORTED);
        if (!loaded->problem.too_large) {
            Interval *anywhere = NEW(&searcher->scratch, Interval, loaded->problem.size);
            for (uint32_t j = 0; j < loaded->problem.size; j++) anywhere[j] = ENTIRE;
            separate(
                separation, loaded,
                (FaceResult){false, quality.feasible, quality.ending,
                             .hull = whole_box(&searcher->dispatcher, loaded, &searcher->scratch)},
                anywhere, 0);
            return;
        }
    }
    const Root whole = {
        box_of_component(&searcher->scratch, part, &(Problem){.state = searcher->state}, NULL),
        NULL, quality.feasible, NULL};
    PUSH(&searcher->scratch, part->roots.roots, whole);
    part->roots.complete =
        quality.ending == SUPINF_CONVERGED && may_go_on(separation->searcher, separation->end);
}

ComponentBoxes clusters_of(Searcher *searcher, uint32_t component, double gap,
                           supinf_quality quality, uint64_t budget) {
    Separation separation = {searcher, component, gap, searcher->dispatcher.work + budget,
                             boxes_of_component(searcher, component)};
    separate_component(&separation, quality);
    return separation.part;
}

/* The state gets their hull. */
static void keep_hull(State *state, const ComponentBoxes *part) {
    for (uint32_t j = 0; j < part->unknowns; j++) {
        Interval hull = EMPTY;
        FOR_EACH (root, part->roots.roots) hull = interval_join(hull, root->box[j]);
        state_meet(state, part->values[j], hull);
    }
}

supinf_status search_clusters(Searcher *searcher, const SearchSettings *settings,
                              supinf_quality quality, Arena *arena, supinf_solutions *clusters) {
    const uint32_t count = searcher->components.count;
    const double budget = v_min(settings->budget, 1e19);
    arena_clear(&searcher->scratch);
    ComponentBoxes *parts = NEW(&searcher->scratch, ComponentBoxes, count);
    searcher->dispatcher.work = 0;
    for (uint32_t c = 0; c < count; c++) {
        /* The last component has no unknown. */
        const uint64_t work = searcher->dispatcher.work;
        const double share = v_max(budget - (double)work, 0) / (double)max_size(count - 1 - c, 1);
        parts[c] = clusters_of(searcher, c, settings->gap, quality, (uint64_t)share);
        if (!parts[c].roots.roots.count) return SUPINF_INCONSISTENT;
        parts[c].roots.complete |= !parts[c].unknowns;
        keep_hull(searcher->state, &parts[c]);
    }
    combine(searcher->state->network, parts, count, MOST_LISTED, arena, clusters);
    return !clusters->complete && control_says_stop(searcher->state->control) ? SUPINF_STOPPED
                                                                              : SUPINF_OK;
}
