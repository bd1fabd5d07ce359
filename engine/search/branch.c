#include "engine/search/branch.h"

#include "engine/contract/contractor.h"

/* What one thread's tasks have made in this wave. */
typedef struct Outbox {
    Arena arena;
    size_t size;    /* of a box */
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

    Arena arena;
    OpenBoxes open;
    uint64_t opened, first_work;
    ARRAY(Task) tasks;
    Boxes taken; /* each task's box */
    ARRAY(Outbox *) outboxes;
    bool at_limit, cut_short;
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

void visit_report(Visit *visit, int kind, const Interval *first, const Interval *second) {
    Outbox *outbox = visit->outbox;
    assert(first || !second);
    PUSH(&outbox->arena, outbox->reports, (Report){visit->queue, kind, second ? 2 : first != NULL});
    if (first) append_box(&outbox->arena, &outbox->reported, first, outbox->size);
    if (second) append_box(&outbox->arena, &outbox->reported, second, outbox->size);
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
    BORROWED Interval *box = borrow_box(&workspace->boxes, NULL);
    Visit visit = {workspace, box, task->queue, 0, outbox};
    while (outbox->depths.count > task->open.first && !control_says_stop(workspace->outer) &&
           (!task->examined || workspace->work < task->work)) {
        copy_box(&workspace->boxes, visit.box,
                 &outbox->open.items[outbox->open.count -= outbox->size]);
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

/* A search inside a task examines its first box in any case. */
static bool is_at_limit(const Tree *tree, bool is_first) {
    const Dispatcher *dispatcher = tree->means.dispatcher;
    if (open_bytes(&tree->open) > MOST_BYTES / 2) return true;
    if (!dispatcher) return !is_first && evaluation_must_stop(&tree->means.workspace->evaluation);
    return dispatcher->work - tree->first_work >= tree->means.budget ||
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

static void run_waves(void *context) {
    Tree *tree = context;
    Dispatcher *dispatcher = tree->means.dispatcher;
    for (uint32_t queue = 0; queue < tree->queues; queue++)
        for (size_t i = 0; i < tree->start.count; i++)
            open_box(tree, queue, &tree->start.boxes[i * tree->open.size], tree->start.depth);
    for (bool is_first = true;; is_first = false) {
        tree->tasks.count = tree->taken.count = 0;
        tree->at_limit = is_at_limit(tree, is_first);
        tree->goal->plan(tree->context, tree);
        if (!tree->tasks.count) break;
        run_wave(tree);
        if (!dispatcher || !dispatcher->report) continue;
        dispatcher->progress.open = tree->open.count;
        dispatcher->report(dispatcher->context, &dispatcher->progress);
    }
    if (tree->goal->finish) tree->goal->finish(tree->context, tree);
}

/* The arenas have to be freed also after a failure, so that is caught here and passed on. */
bool branch(const Goal *goal, void *context, Means means, Start start, uint32_t queues) {
    assert(!means.dispatcher != !means.workspace);
    Failure *failure =
        (means.workspace ? means.workspace->arena : &means.loaded->problem.network.arena)->failure;
    Tree tree = {goal, context, means, start, queues, .arena = {.failure = failure}};
    tree.open.arena = &tree.arena;
    tree.open.size = means.workspace ? means.workspace->problem->size : means.loaded->problem.size;
    tree.first_work = means.dispatcher ? means.dispatcher->work : 0;
    const supinf_status status = attempt(failure, run_waves, &tree, NULL);
    FOR_EACH (outbox, tree.outboxes) arena_free(&(*outbox)->arena);
    arena_free(&tree.arena);
    if (status != SUPINF_OK) fail_as_recorded(failure);
    return !tree.cut_short;
}
