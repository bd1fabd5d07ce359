#include "engine/search/faces.h"

#include <string.h>

/* Of a face that no solution bounds. */
enum { MOST_BOXES_AT_INFINITY = 200 };

enum { LITTLE_WORK = 1000000 };

/* In one round. Each may turn out to be wasted by what another finds. */
enum { MOST_JOBS = 32 };

/* All values here are of sign * the unknown, so further is greater. */
typedef struct {
    double reach;
    uint32_t box, depth;
} Open;

typedef struct {
    uint32_t variable;
    double sign;
    bool whole;
    ARRAY(Open) heap;
    double floor;  /* how far the parts reach that have been set aside */
    double proved; /* some solution is at least this far */
    double seen; /* and this far, give or take rounding, if a point that only nearly holds counts */
    uint64_t boxes;
} Face;

/* One box of one face, and what became of it. */
typedef struct {
    Face *face;
    Open open;
    double target;
    bool set_aside, empty;
    Witness witness;
    uint32_t split;
    Interval *box, *found;
} Job;

typedef struct {
    Goal goal;
    const Problem *problem;
    Arena *arena;
    FaceResult result;
    ARRAY(Face) faces; /* the two of an unknown are neighbours */
    ARRAY(Interval) store;
    Indices vacant;
    size_t next_face;
    uint64_t work_for_logic; /* in one box */
    Job jobs[MOST_JOBS];
} Search;

static double reach_of(const Face *face, const Interval *box) {
    return face->sign > 0 ? box[face->variable].hi : box[face->variable].neg_lo;
}

/* Keeps the part of the box that reaches at most, or at least, so far. */
static void cut(const Face *face, Interval *box, double reach, bool keep_beyond) {
    const Interval part = keep_beyond ? interval(reach, INFINITY) : interval(-INFINITY, reach);
    box[face->variable] = interval_meet(box[face->variable], face->sign > 0 ? part : negated(part));
}

static bool comes_first(Open a, Open b) {
    return a.reach != b.reach ? a.reach > b.reach : a.depth > b.depth;
}

static void push(Search *search, Face *face, const Interval *box, uint32_t depth) {
    const uint32_t size = search->problem->size;
    Open open = {reach_of(face, box), (uint32_t)(search->store.count / size), depth};
    if (search->vacant.count) {
        open.box = search->vacant.items[--search->vacant.count];
    } else {
        RESERVE(search->arena, search->store, size);
        search->store.count += size;
    }
    memcpy(&search->store.items[(size_t)open.box * size], box, size * sizeof *box);
    PUSH(search->arena, face->heap, open);
    size_t at = face->heap.count - 1;
    for (; at && comes_first(open, face->heap.items[(at - 1) / 2]); at = (at - 1) / 2)
        face->heap.items[at] = face->heap.items[(at - 1) / 2];
    face->heap.items[at] = open;
}

static Open pop(Search *search, Face *face, Interval *box) {
    Open *heap = face->heap.items;
    const Open top = heap[0], last = heap[--face->heap.count];
    size_t at = 0;
    for (size_t child; (child = 2 * at + 1) < face->heap.count; at = child) {
        child += child + 1 < face->heap.count && comes_first(heap[child + 1], heap[child]);
        if (!comes_first(heap[child], last)) break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    memcpy(box, &search->store.items[(size_t)top.box * search->problem->size],
           search->problem->size * sizeof *box);
    PUSH(search->arena, search->vacant, top.box);
    return top;
}

static const Face *opposite(const Search *search, const Face *face) {
    return &search->faces.items[(size_t)(face - search->faces.items) ^ 1];
}

/* A solution that is one point has no width to take a share of. */
static double rounding_allowance(double value) {
    return 1e-9 * fabs(value) + 1e-14;
}

/* How far the face may stay out, given how far solutions have been seen. */
static double target_of(const Search *search, const Face *face) {
    if (face->seen == -INFINITY) return -INFINITY;
    const bool optimizing = search->goal.objective != NONE;
    const double allowance =
        0.9 * search->goal.gap *
        (optimizing ? v_max(fabs(face->seen), 1) : face->seen + opposite(search, face)->seen);
    if (face->whole) return floor(face->seen + (optimizing ? 0 : v_max(allowance, 0)));
    return face->seen +
           (optimizing ? allowance : v_max(allowance, 0.9 * rounding_allowance(face->seen)));
}

static double bound_of(const Search *search, const Face *face) {
    const double open = face->heap.count ? face->heap.items[0].reach : -INFINITY;
    return v_min(v_max(open, face->floor), reach_of(face, search->result.hull));
}

static bool needs_work(const Search *search, const Face *face) {
    const double bound = bound_of(search, face);
    if (!face->heap.count ||
        v_min(bound, face->heap.items[0].reach) <= v_max(target_of(search, face), face->floor))
        return false;
    return bound < INFINITY || face->boxes < MOST_BOXES_AT_INFINITY ||
           (search->goal.objective != NONE && face->seen < 1e100);
}

/* A face's first box is the whole, which has been tightened already and only needs a solution. */
static void run_job(Contractor *contractor, void *context, size_t index) {
    Search *search = context;
    Job *job = &search->jobs[index];
    const Face *face = job->face;
    Interval *box = job->box;
    const bool first = job->open.depth == 0;
    job->set_aside = job->empty = false;
    job->witness = NO_WITNESS;
    job->split = NONE;
    for (uint32_t j = 0; j < search->problem->size; j++) {
        box[j] = interval_meet(box[j], search->result.hull[j]);
        job->empty |= interval_is_empty(box[j]);
    }
    if (control_says_stop(contractor->outer)) return;
    allow_work(contractor, search->work_for_logic);
    if (!first && !job->empty) {
        const double beyond =
            face->whole && fabs(job->target) < 0x1p52 ? job->target + 1 : job->target;
        job->set_aside =
            -reach_of(&(Face){.variable = face->variable, .sign = -face->sign}, box) < beyond;
        if (beyond > -INFINITY) cut(face, box, beyond, true);
        job->empty = interval_is_empty(box[face->variable]) || !propagate_box(contractor, box) ||
                     !tighten(contractor, box, 0.2) || !outvote(contractor, box, 0.2, 1);
    }
    if (job->empty) return;
    const double gap = search->goal.gap, whole = width_of(search->result.hull[face->variable]);
    const double allowance =
        search->goal.objective != NONE ? gap * v_max(fabs(reach_of(face, box)), 1) : gap * whole;
    const Aim aim = {face->variable, face->sign,
                     reach_of(face, box) - 0.5 * v_min(allowance, 1e300),
                     search->goal.objective != NONE ? 1e-4 : v_min(0.1 * gap, 1e-3)};
    job->witness = find_witness(contractor, box, aim, job->found);
    job->empty = job->witness == NO_SOLUTION;
    if (!first && !job->empty) job->split = choose_variable(contractor, box, 0, false);
}

static void carry_given(Parcel *parcel, void *context, size_t index) {
    Search *search = context;
    Job *job = &search->jobs[index];
    CARRY(parcel, job->face->variable);
    CARRY(parcel, job->face->sign);
    CARRY(parcel, job->open.depth);
    CARRY(parcel, job->target);
    carry(parcel, job->box, search->problem->size * sizeof(Interval));
    carry(parcel, search->result.hull, index ? 0 : search->problem->size * sizeof(Interval));
}

static void carry_result(Parcel *parcel, void *context, size_t index) {
    Search *search = context;
    Job *job = &search->jobs[index];
    CARRY(parcel, job->set_aside);
    CARRY(parcel, job->empty);
    CARRY(parcel, job->witness);
    CARRY(parcel, job->split);
    carry(parcel, job->box, search->problem->size * sizeof(Interval));
    carry(parcel, job->found, search->problem->size * sizeof(Interval));
}

static void note_witness(Search *search, const Interval *found, Witness witness) {
    const bool proved = witness == PROVED_SOLUTION;
    for (Face *face = search->faces.items; face < search->faces.items + search->faces.count;
         face++) {
        const double least =
            face->sign > 0 ? interval_lo(found[face->variable]) : -found[face->variable].hi;
        if (proved &&
            (!search->result.feasible || (face == search->faces.items && least > face->proved)))
            memcpy(search->result.witness, found, search->problem->size * sizeof *found);
        face->proved = proved ? v_max(least, face->proved) : face->proved;
        face->seen = v_max(reach_of(face, found), face->seen);
    }
    search->result.feasible |= proved;
}

static void take_result(Search *search, Job *job) {
    Face *face = job->face;
    face->boxes++;
    if (job->set_aside) face->floor = v_max(job->target, face->floor);
    if (job->witness > NO_WITNESS) note_witness(search, job->found, job->witness);
    if (job->empty) return;
    if (job->open.depth == 0) {
        push(search, face, job->box, 1);
    } else if (job->split == NONE) {
        face->floor = v_max(reach_of(face, job->box), face->floor);
    } else {
        const Interval whole = job->box[job->split];
        for (int upper = 0; upper < 2; upper++) {
            job->box[job->split] = half_of(&search->problem->system, job->split, whole, upper);
            push(search, face, job->box, job->open.depth + 1);
        }
    }
}

/* Faces take turns. One gets more boxes at once only as its search grows, since each may be wasted.
 */
static size_t plan_round(Search *search) {
    size_t count = 0;
    for (size_t turn = 0; turn < search->faces.count && count < MOST_JOBS; turn++) {
        Face *face = &search->faces.items[search->next_face++ % search->faces.count];
        for (uint64_t taken = 0; taken <= min_size(face->boxes / 8, 15) && count < MOST_JOBS &&
                                 needs_work(search, face);
             taken++) {
            Job *job = &search->jobs[count++];
            if (!job->box) {
                job->box = NEW(search->arena, Interval, search->problem->size);
                job->found = NEW(search->arena, Interval, search->problem->size);
            }
            job->face = face;
            job->open = pop(search, face, job->box);
            job->target = target_of(search, face);
        }
    }
    return count;
}

/* What a face has found holds for all of them. */
static void narrow_hull(Search *search) {
    for (const Face *face = search->faces.items; face < search->faces.items + search->faces.count;
         face++) {
        const double bound = bound_of(search, face);
        if (bound > -INFINITY) cut(face, search->result.hull, bound, false);
        search->result.empty |=
            bound == -INFINITY || interval_is_empty(search->result.hull[face->variable]);
    }
}

static void tighten_whole(Contractor *contractor, void *context, size_t index) {
    (void)index;
    Search *search = context;
    initial_box(contractor, search->result.hull);
    const double least_gain = search->goal.branch ? 0.01 : 1e-3;
    Interval *hull = search->result.hull;
    allow_work(contractor, search->goal.budget / 4);
    search->result.empty =
        !tighten(contractor, hull, least_gain) || !outvote(contractor, hull, 0.1, 4);
    if (!search->result.empty && search->goal.branch && logic_start(&contractor->logic, hull))
        search->result.empty = !logic_narrow(&contractor->logic, hull) ||
                               !propagate_box(contractor, hull) ||
                               !tighten(contractor, hull, least_gain);
    /* Where it is too much for the whole, splitting is the better way to make it less. */
    search->work_for_logic = evaluation_must_stop(&contractor->evaluation)
                                 ? LITTLE_WORK
                                 : search->goal.budget / MOST_JOBS;
    if (!search->result.empty && !search->problem->size)
        search->result.feasible = holds_solution(contractor, search->result.hull, NULL);
}

/* With no reported unknown there is still the question whether a solution exists. */
static void add_faces(Search *search) {
    const Problem *problem = search->problem;
    const Goal *goal = &search->goal;
    for (uint32_t j = 0; j < problem->size; j++) {
        const bool last_chance = j + 1 == problem->size && !search->faces.count;
        if (goal->objective != NONE
                ? j != goal->objective
                : !last_chance && (j >= problem->unknowns || !problem->reported[j]))
            continue;
        for (int sign = -1; sign <= 1; sign += 2) {
            if (goal->objective != NONE && goal->maximize != (sign > 0)) continue;
            PUSH(search->arena, search->faces,
                 (Face){.variable = j,
                        .sign = sign,
                        .whole = variable_is_whole(&problem->system, j),
                        .floor = -INFINITY,
                        .proved = -INFINITY,
                        .seen = -INFINITY});
            push(search, &search->faces.items[search->faces.count - 1], search->result.hull, 0);
        }
    }
}

static double gap_left(const Search *search) {
    double most = search->result.feasible ? 0 : INFINITY;
    for (const Face *face = search->faces.items;
         face < search->faces.items + search->faces.count && most < INFINITY; face++) {
        const double distance = bound_of(search, face) - face->proved;
        if (search->goal.objective != NONE) return distance / v_max(fabs(face->proved), 1);
        if (distance >
            (face->whole && fabs(face->proved) < 0x1p53 ? 0 : rounding_allowance(face->proved)))
            most = v_max(distance / v_max(face->proved + opposite(search, face)->proved, 0), most);
    }
    return most;
}

FaceResult search_faces(Crew *crew, Site *site, Arena *arena, Goal goal) {
    const Problem *problem = &site->problem;
    Search search = {.goal = goal, .problem = problem, .arena = arena};
    FaceResult *result = &search.result;
    *result = (FaceResult){.ending = SUPINF_STALLED,
                           .hull = NEW(arena, Interval, problem->size),
                           .witness = NEW(arena, Interval, problem->size)};
    const uint64_t start = crew->work;
    crew_run(crew, site, arena->failure, 1, tighten_whole, &search);
    if (goal.branch && !result->empty) add_faces(&search);
    while (!result->empty) {
        const bool spent = crew->work - start >= goal.budget ||
                           search.store.count * sizeof(Interval) > MOST_OPEN_BYTES / 2;
        bool wanted = false;
        for (size_t i = 0; i < search.faces.count && !wanted; i++)
            wanted = needs_work(&search, &search.faces.items[i]);
        if (wanted && spent) result->ending = SUPINF_OUT_OF_BUDGET;
        if (!wanted || spent || control_says_stop(crew->control)) break;
        const size_t count = plan_round(&search);
        crew_share(crew, site, arena->failure, count,
                   &(PortableTask){run_job, carry_given, carry_result}, &search);
        for (size_t i = 0; i < count; i++) take_result(&search, &search.jobs[i]);
        narrow_hull(&search);
        crew->progress.boxes += count;
        if (crew->report)
            crew_report(crew, search.store.count / problem->size - search.vacant.count);
    }
    result->gap = gap_left(&search);
    if (result->empty || result->gap <= goal.gap) result->ending = SUPINF_CONVERGED;
    return *result;
}
