#include "engine/search/branch.h"

#include "engine/contract/contractor.h"

/* What one thread's tasks have made in this wave. */
typedef struct Outbox {
    Arena arena;
    size_t size;    /* of a box, with any cell */
    Boxes visited;  /* working space for two of those */
    Boxes open;     /* the last task's are a stack */
    Indices depths; /* of those */
    ARRAY(Report) reports;
    Boxes reported;
} Outbox;

typedef struct {
    size_t first, end;
} Stretch;

typedef struct {
    uint32_t queue, depth;
    uint64_t work;

    Outbox *outbox;
    Stretch open, reports, reported; /* of that; the first counts boxes */
    uint64_t examined;               /* boxes */
    bool done_here;                  /* by this process's first thread */
} Task;

struct Tree {
    const Goal *goal;
    void *context;
    Means means;
    Start start;
    uint32_t queues;

    const Problem *problem;
    Arena arena;
    OpenBoxes open;
    uint64_t opened, first_work, work;
    double progress[64]; /* that it had made when its work reached each power of two */
    ARRAY(Task) tasks;
    Boxes taken; /* each task's box */
    ARRAY(Outbox *) outboxes;
    bool has_begun, has_ended, at_limit, cut_short;
};

static void put_open(Outbox *outbox, const Interval *box, uint32_t depth) {
    append_box(&outbox->arena, &outbox->open, box, outbox->size);
    PUSH(&outbox->arena, outbox->depths, depth);
}

void visit_keep(Visit *visit, const Interval *box) {
    put_open(visit->outbox, box, visit->depth + 1);
}

void visit_split(Visit *visit, uint32_t variable) {
    const Interval whole = visit->box[variable];
    for (int upper = 0; upper < 2; upper++) {
        visit->box[variable] = half_of(&visit->workspace->problem->system, variable, whole, upper);
        visit_keep(visit, visit->box);
    }
    visit->box[variable] = whole;
}

/* A cell knows nothing of integers and choices, and has no axis for a variable without ends. */
bool split_cell(Visit *visit) {
    Workspace *workspace = visit->workspace;
    const Problem *problem = workspace->problem;
    const size_t size = visit->outbox->size;
    const bool needs_box =
        workspace->cells->axis == NONE ||
        (visit->depth % 2 && (problem->has_whole || problem->system.has_choices));
    const uint32_t variable = needs_box || has_open_end(workspace, visit->box)
                                  ? choose_variable(workspace, visit->box, 0, false)
                                  : NONE;
    if (needs_box || (variable != NONE && !is_bounded(visit->box[variable]))) {
        if (variable != NONE) visit_split(visit, variable);
        return variable != NONE;
    }
    for (int upper = 0; upper < 2; upper++) {
        Interval *half = memcpy(visit->box + size, visit->box, size * sizeof *half);
        cell_halve(workspace->cells, visit->cell + size, upper);
        visit_keep(visit, half);
    }
    return true;
}

static void report_box(const Visit *visit, const Interval *box) {
    Outbox *outbox = visit->outbox;
    const size_t size = visit->workspace->problem->size;
    append_box(&outbox->arena, &outbox->reported, box, size);
    append_box(&outbox->arena, &outbox->reported, visit->box + size, outbox->size - size);
}

void visit_report(Visit *visit, int kind, const Interval *first, const Interval *second) {
    Outbox *outbox = visit->outbox;
    assert(first || !second);
    PUSH(&outbox->arena, outbox->reports,
         (Report){visit->queue, kind, second ? 2 : first != NULL, visit->cell});
    if (first) report_box(visit, first);
    if (second) report_box(visit, second);
}

static void begin_output(Task *task, Outbox *outbox, Failure *failure) {
    outbox->arena.failure = failure;
    task->outbox = outbox;
    task->open.first = outbox->depths.count;
    task->reports.first = outbox->reports.count;
    task->reported.first = outbox->reported.count;
}

static void end_output(Task *task) {
    task->open.end = task->outbox->depths.count;
    task->reports.end = task->outbox->reports.count;
    task->reported.end = task->outbox->reported.count;
}

static void run_task(Workspace *workspace, void *context, size_t index) {
    const Tree *tree = context;
    Task *task = &tree->tasks.items[index];
    Outbox *outbox = tree->outboxes.items[tree->means.dispatcher ? workspace->thread : 0];
    begin_output(task, outbox, workspace->arena->failure);
    put_open(outbox, &tree->taken.items[index * outbox->size], task->depth);
    RESERVE(&outbox->arena, outbox->visited, 2 * outbox->size + 1);
    Interval *box = outbox->visited.items;
    Visit visit = {workspace,   box, tree_has_cells(tree) ? box + tree->problem->size : NULL,
                   task->queue, 0,   outbox};
    while (outbox->depths.count > task->open.first && !control_says_stop(workspace->outer) &&
           (!task->examined || workspace->work < task->work)) {
        memcpy(box, &outbox->open.items[outbox->open.count -= outbox->size],
               outbox->size * sizeof *box);
        visit.depth = outbox->depths.items[--outbox->depths.count];
        task->examined++;
        tree->goal->examine(tree->context, &visit);
    }
    task->done_here = !workspace->thread;
    end_output(task);
}

static void carry_given(Parcel *parcel, void *context) {
    Tree *tree = context;
    tree->goal->given(tree->context, parcel);
    FOR_EACH (task, tree->tasks) {
        CARRY(parcel, task->queue);
        CARRY(parcel, task->depth);
        CARRY(parcel, task->work);
    }
    carry(parcel, tree->taken.items, tree->taken.count * sizeof(Interval));
}

/* Packs a stretch of an array, whose units are so many items; or appends one to the array. */
#define CARRY_STRETCH(parcel, arena, array, stretch, unit)                        \
    do {                                                                          \
        size_t count = ((stretch).end - (stretch).first) * (unit);                \
        CARRY(parcel, count);                                                     \
        if ((parcel)->next) RESERVE(arena, array, count), (array).count += count; \
        if (count)                                                                \
            carry(parcel, &(array).items[(stretch).first * (unit)],               \
                  count * sizeof *(array).items);                                 \
    } while (false)

static void carry_result(Parcel *parcel, void *context, size_t index) {
    Tree *tree = context;
    Task *task = &tree->tasks.items[index];
    if (parcel->next) begin_output(task, tree->outboxes.items[0], tree->arena.failure);
    Outbox *outbox = task->outbox;
    CARRY(parcel, task->examined);
    CARRY_STRETCH(parcel, &outbox->arena, outbox->open, task->open, outbox->size);
    CARRY_STRETCH(parcel, &outbox->arena, outbox->depths, task->open, 1);
    CARRY_STRETCH(parcel, &outbox->arena, outbox->reports, task->reports, 1);
    CARRY_STRETCH(parcel, &outbox->arena, outbox->reported, task->reported, 1);
    if (parcel->next) end_output(task);
}

static void open_box(Tree *tree, uint32_t queue, const Interval *box, uint32_t depth) {
    const double age = (double)tree->opened++;
    open_push(&tree->open, queue, box,
              tree->goal->order == BEST_FIRST    ? tree->goal->rank(tree->context, queue, box)
              : tree->goal->order == DEPTH_FIRST ? age
                                                 : -age,
              depth);
}

static void collect(Tree *tree, const Task *task) {
    const Outbox *outbox = task->outbox;
    for (size_t i = task->open.first; i < task->open.end; i++)
        open_box(tree, task->queue, &outbox->open.items[i * outbox->size], outbox->depths.items[i]);
    for (size_t i = task->reports.first, at = task->reported.first; i < task->reports.end; i++) {
        const Report report = outbox->reports.items[i];
        tree->goal->collect(tree->context, report,
                            report.boxes ? &outbox->reported.items[at] : NULL);
        at += report.boxes * outbox->size;
    }
    Dispatcher *dispatcher = tree->means.dispatcher;
    if (!dispatcher) return;
    dispatcher->progress.boxes += task->examined;
    if (!task->done_here) dispatcher->shared_boxes += task->examined;
}

bool tree_has_cells(const Tree *tree) {
    return tree->open.size > tree->problem->size;
}

double tree_spent(const Tree *tree) {
    return (double)(tree->means.dispatcher->work - tree->first_work) / (double)tree->means.budget;
}

OpenBoxes *tree_open_boxes(Tree *tree) {
    return &tree->open;
}

bool tree_take(Tree *tree, uint32_t queue, uint64_t work) {
    const OpenBox *first = open_first(&tree->open, queue);
    tree->cut_short |= first && tree->at_limit;
    if (!first || tree->at_limit || tree->tasks.count == MOST_TASKS) return false;
    PUSH(&tree->arena, tree->tasks, (Task){queue, first->depth, .work = work});
    append_box(&tree->arena, &tree->taken, open_pop(&tree->open, queue), tree->open.size);
    return true;
}

static unsigned magnitude(uint64_t work) {
    return 63 - (unsigned)__builtin_clzll(work | 1);
}

/* Without a prior, hardly a box is refuted until they are small, and then nearly all are. A tree
 * that has reached that point would show nothing for its work if it stopped. */
static bool is_closing(const Tree *tree) {
    const unsigned now = magnitude(tree->work);
    return tree->work >= WORK_OF_TRY &&
           tree->progress[now] > v_max(2 * tree->progress[now - 1], GAIN_IN_BRANCH);
}

/* A search inside a task examines its first box in any case. */
static bool is_at_limit(const Tree *tree, bool is_first) {
    const Dispatcher *dispatcher = tree->means.dispatcher;
    if (open_bytes(&tree->open) > MOST_BYTES / 2) return true;
    if (!dispatcher) return !is_first && evaluation_must_stop(&tree->means.workspace->evaluation);
    return (dispatcher->work - tree->first_work) / (1U + is_closing(tree)) >= tree->means.budget ||
           control_says_stop(dispatcher->control);
}

static void run_wave(Tree *tree) {
    const Means *means = &tree->means;
    const size_t threads = means->dispatcher ? min_size(means->dispatcher->threads, MOST_TASKS) : 1;
    while (tree->outboxes.count < threads) {
        Outbox *outbox = arena_alloc_lines(&tree->arena, 1, sizeof *outbox);
        outbox->size = tree->open.size;
        PUSH(&tree->arena, tree->outboxes, outbox);
    }
    if (means->dispatcher)
        dispatch(means->dispatcher, means->loaded,
                 &(Wave){tree->tasks.count, tree, run_task, tree->goal->given ? carry_given : NULL,
                         carry_result});
    for (size_t i = 0; !means->dispatcher && i < tree->tasks.count; i++)
        run_task(means->workspace, tree, i);
    FOR_EACH (task, tree->tasks) collect(tree, task);
    for (size_t i = 0; i < threads; i++) {
        Outbox *outbox = tree->outboxes.items[i];
        outbox->open.count = outbox->depths.count = 0;
        outbox->reports.count = outbox->reported.count = 0;
    }
}

static void plant(Tree *tree) {
    const Start *start = &tree->start;
    const size_t size = start->are_cells ? tree->open.size : tree->problem->size;
    Interval *box = NEW(&tree->arena, Interval, tree->open.size + 1);
    for (uint32_t queue = 0; queue < tree->queues; queue++)
        for (size_t i = 0; i < start->count; i++)
            if (!tree->goal->sets_aside ||
                !tree->goal->sets_aside(tree->context, tree, queue, &start->boxes[i * size]))
                open_box(tree, queue, memcpy(box, &start->boxes[i * size], size * sizeof *box),
                         start->depth);
}

bool tree_is_gaining(const Tree *tree) {
    const unsigned now = magnitude(tree->work);
    return tree->work < WORK_OF_TRY || is_closing(tree) ||
           tree->progress[now] > tree->progress[now - 2] + GAIN_IN_PRUNING;
}

static void add_work(Tree *tree, uint64_t work) {
    const unsigned before = magnitude(tree->work), after = magnitude(tree->work += work);
    const double progress =
        after > before && tree->goal->progress ? tree->goal->progress(tree->context, tree) : 0;
    for (unsigned i = before + 1; i <= after; i++) tree->progress[i] = progress;
}

/* Returns the work that the wave has taken. */
static uint64_t advance(Tree *tree) {
    Dispatcher *dispatcher = tree->means.dispatcher;
    const uint64_t before = dispatcher ? dispatcher->work : 0;
    if (!tree->has_begun) plant(tree);
    tree->tasks.count = tree->taken.count = 0;
    tree->at_limit = is_at_limit(tree, !tree->has_begun);
    tree->has_begun = true;
    tree->goal->plan(tree->context, tree);
    if ((tree->has_ended = !tree->tasks.count)) return 0;
    run_wave(tree);
    if (!dispatcher) return 0;
    dispatcher->progress.open = tree->open.count;
    if (dispatcher->report) dispatcher->report(dispatcher->context, &dispatcher->progress);
    add_work(tree, dispatcher->work - before);
    return dispatcher->work - before;
}

typedef struct {
    Tree boxes, cells;
    int64_t lead;
} Trees;

/* The work of a tree that was well behind the other, after as much work, counts for more. */
static int64_t advance_beside(Tree *tree, const Tree *other) {
    const unsigned both = magnitude(min_size(tree->work, other->work));
    const bool is_behind = tree->progress[both] + 1 < other->progress[both];
    return (int64_t)advance(tree) * (is_behind ? SHARE_OF_LEADER : 1);
}

static void run_waves(void *context) {
    Trees *trees = context;
    Tree *boxes = &trees->boxes, *cells = &trees->cells;
    while (!boxes->has_ended || (!cells->has_ended && (cells->has_begun || !boxes->has_begun)))
        if (cells->has_ended || (!boxes->has_ended && (trees->lead >= 0 || !boxes->has_begun)))
            trees->lead -= advance_beside(boxes, cells);
        else
            trees->lead += advance_beside(cells, boxes);
    if (boxes->goal->finish && boxes->has_begun) boxes->goal->finish(boxes->context, boxes);
    if (boxes->goal->finish && cells->has_begun) boxes->goal->finish(boxes->context, cells);
}

static void prepare_tree(Tree *tree, Failure *failure, Start start, bool has_cells) {
    const Means *means = &tree->means;
    tree->problem = means->workspace ? means->workspace->problem : &means->loaded->problem;
    tree->start = start;
    tree->arena.failure = failure;
    tree->open = (OpenBoxes){&tree->arena, .size = tree->problem->size +
                                                   (has_cells ? cell_size(tree->problem) : 0)};
    tree->first_work = means->dispatcher ? means->dispatcher->work : 0;
    tree->has_ended = has_cells && !start.count;
}

static void free_tree(Tree *tree) {
    FOR_EACH (outbox, tree->outboxes) arena_free(&(*outbox)->arena);
    arena_free(&tree->arena);
}

/* The arenas have to be freed also after a failure, so that is caught here and passed on. */
bool race(const Goal *goal, void *context, Means means, Race starts, uint32_t queues) {
    assert(!means.dispatcher != !means.workspace);
    Failure *failure =
        (means.workspace ? means.workspace->arena : &means.loaded->problem.network.arena)->failure;
    const Tree tree = {goal, context, means, .queues = queues};
    Trees trees = {tree, tree, (int64_t)*starts.lead};
    prepare_tree(&trees.boxes, failure, starts.boxes, false);
    prepare_tree(&trees.cells, failure, starts.cells, true);
    trees.boxes.has_ended = starts.cells_are_alone;
    const supinf_status status = attempt(failure, run_waves, &trees, NULL);
    free_tree(&trees.boxes);
    free_tree(&trees.cells);
    if (status != SUPINF_OK) fail_as_recorded(failure);
    if (!starts.cells_are_alone) *starts.lead = trees.lead > 0 ? (uint64_t)trees.lead : 0;
    return !trees.boxes.cut_short && !trees.cells.cut_short;
}

bool branch(const Goal *goal, void *context, Means means, Start start, uint32_t queues) {
    return race(goal, context, means, (Race){start, .lead = &(uint64_t){0}}, queues);
}
