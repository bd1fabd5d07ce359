#include "engine/search/dispatch.h"

typedef struct Slot {
    Workspace *workspace;
    uint64_t version; /* of the problem that it is ready for; zero before its first */
    struct Round *round;
    unsigned threads; /* that work on that */
    size_t task;      /* that it took last */
    bool failed;
} Slot;

typedef struct Round {
    Dispatcher *dispatcher;
    LoadedProblem *loaded;
    const Wave *tasks;
    const supinf_peers *peers; /* that hand out its tasks, if set */
    atomic_size_t next;
    bool done[MOST_TASKS];
    uint64_t work[MOST_TASKS];
} Round;

static uint64_t evaluations_of(const Workspace *workspace) {
    return workspace->state.evaluations + batch_evaluations(workspace->batch);
}

/* Each thread starts on the task of its own number. */
static size_t next_task(const Slot *worker, bool first) {
    Round *round = worker->round;
    if (round->peers) return round->peers->claim(round->peers->context, 1);
    return first ? worker->workspace->thread : worker->threads + atomic_fetch_add(&round->next, 1);
}

/* Getting ready is not counted as work, because how often it happens depends on the threads. */
static void take_tasks(void *context) {
    Slot *worker = context;
    Round *round = worker->round;
    Workspace *workspace = worker->workspace;
    for (worker->task = next_task(worker, true); worker->task < round->tasks->count;
         worker->task = next_task(worker, false)) {
        const size_t index = worker->task;
        if (round->done[index]) continue;
        if (!worker->version)
            workspace_init(workspace, &round->loaded->problem, round->dispatcher->control);
        if (worker->version != round->loaded->version) workspace_refresh(workspace);
        worker->version = round->loaded->version;
        workspace_begin_task(workspace);
        const uint64_t before = evaluations_of(workspace);
        round->tasks->run(workspace, round->tasks->context, index);
        assert(!workspace->borrowed);
        round->dispatcher->evaluations += evaluations_of(workspace) - before;
        round->work[index] = workspace->work;
        round->done[index] = true;
    }
}

static void work(void *context, unsigned thread, unsigned threads) {

    Round *round = context;
    Slot *worker = &round->loaded->workers[thread];
    worker->round = round;
    worker->threads = threads;
    worker->failed = attempt(&worker->workspace->failure, take_tasks, worker, NULL) != SUPINF_OK;
}

static void add_workers(LoadedProblem *loaded, unsigned count) {
    Arena *arena = &loaded->problem.network.arena;
    if (count <= loaded->worker_count) return;
    loaded->workers = arena_grow(arena, loaded->workers, loaded->worker_count, count, sizeof(Slot));
    for (; loaded->worker_count < count; loaded->worker_count++) {
        Workspace *workspace = arena_alloc_lines(arena, 1, sizeof(Workspace));
        workspace->thread = loaded->worker_count;
        loaded->workers[loaded->worker_count] = (Slot){.workspace = workspace};
    }
}

static bool is_worth(const Round *round, uint64_t work_of_task) {
    return round->tasks->count > 1 && round->dispatcher->work >= WORK_BEFORE_SHARING &&
           round->dispatcher->work_of_task > work_of_task;
}

/* Of several failures, that of the earliest task is passed on. */
static void pass_on_failure(LoadedProblem *loaded, Failure *failure) {
    const Slot *first = NULL;
    for (Slot *worker = loaded->workers; worker < loaded->workers + loaded->worker_count;
         worker++) {
        if (worker->failed && (!first || worker->task < first->task)) first = worker;
        worker->failed = false;
    }
    if (!first) return;
    failure->error = first->workspace->failure.error;
    fail_as_recorded(failure);
}

static void run_tasks(Round *round, Failure *failure) {
    const unsigned threads = is_worth(round, WORK_WORTH_A_THREAD)
                                 ? (unsigned)min_size(round->dispatcher->threads, MOST_TASKS)
                                 : 1;
    add_workers(round->loaded, threads);
    if (threads > 1)
        team_run(round->dispatcher->team, threads, work, round);
    else
        work(round, 0, 1);
    pass_on_failure(round->loaded, failure);
}

/* ---- Rounds on several processes */

/* It heads what each process sends. A fingerprint of zero takes leave. */
typedef struct {
    uint64_t fingerprint, bytes;
} Label;

void leave_peers(supinf_peers *peers) {
    const Label label = {0, sizeof label};
    if (peers->exchange)
        peers->exchange(peers->context, (supinf_text){(const char *)&label, sizeof label});
    *peers = (supinf_peers){0};
}

static Label label_at(const char *bytes) {
    Label label;
    memcpy(&label, bytes, sizeof label);
    return label;
}

static uint64_t fingerprint_of(const Round *round, Parcel *parcel) {
    round->tasks->given(parcel, round->tasks->context);
    const size_t size = parcel->bytes.count;
    parcel->bytes.count = 0;
    return 1 | hash_bytes(network_fingerprint(&round->loaded->problem.network), parcel->bytes.items,
                          size);
}

static void carry_result(Parcel *parcel, Round *round, size_t index) {
    CARRY(parcel, index);
    CARRY(parcel, round->work[index]);
    round->tasks->result(parcel, round->tasks->context, index);
    round->done[index] = true;
}

/* Says whether all were in this same round. */
static bool exchange_results(Round *round, Parcel *parcel, Label own) {
    CARRY(parcel, own);
    for (size_t i = 0; i < round->tasks->count; i++)
        if (round->done[i]) carry_result(parcel, round, i);
    own.bytes = parcel->bytes.count;
    memcpy(parcel->bytes.items, &own, sizeof own);
    const supinf_text all = round->peers->exchange(round->peers->context,
                                                   (supinf_text){parcel->bytes.items, own.bytes});
    for (size_t at = 0; at < all.length; at += label_at(&all.start[at]).bytes)
        if (label_at(&all.start[at]).fingerprint != own.fingerprint) return false;
    for (parcel->next = all.start; parcel->next < all.start + all.length;) {
        const char *end = parcel->next + label_at(parcel->next).bytes;
        for (parcel->next += sizeof(Label); parcel->next < end;) carry_result(parcel, round, 0);
    }
    return true;
}

static void share_with_peers(Round *round, Failure *failure) {
    supinf_peers *peers = round->dispatcher->peers;
    Parcel parcel = {.arena = &round->loaded->problem.network.arena};
    RESERVE(parcel.arena, parcel.bytes, 1 << 16); /* large enough for the arena to take back */
    const Label label = {fingerprint_of(round, &parcel), 0};
    round->peers = peers;
    run_tasks(round, failure);
    if (!exchange_results(round, &parcel, label)) *peers = (supinf_peers){0};
    arena_release(parcel.arena, parcel.bytes.items, parcel.bytes.capacity, 1);
    round->peers = NULL;
}

void dispatch(Dispatcher *dispatcher, LoadedProblem *loaded, Failure *failure, const Wave *tasks) {
    assert(tasks->count && tasks->count <= MOST_TASKS && loaded->version);
    Round round = {.dispatcher = dispatcher, .loaded = loaded, .tasks = tasks};
    if (tasks->given && dispatcher->peers && dispatcher->peers->claim &&
        is_worth(&round, WORK_WORTH_A_MESSAGE))
        share_with_peers(&round, failure);
    if (memchr(round.done, false, tasks->count)) run_tasks(&round, failure);
    uint64_t total = 0;
    for (size_t i = 0; i < tasks->count; i++) total += round.work[i];
    dispatcher->work += total;
    dispatcher->work_of_task = total / max_size(tasks->count, 1);
}

static void fill_whole_box(Workspace *workspace, void *box, size_t index) {
    (void)index;
    initial_box(workspace, box);
}

Interval *whole_box(Dispatcher *dispatcher, LoadedProblem *loaded, Arena *arena) {
    Interval *box = NEW(arena, Interval, loaded->problem.size);
    dispatch(dispatcher, loaded, arena->failure, &(Wave){1, box, .run = fill_whole_box});
    return box;
}

void unload_problem(LoadedProblem *loaded) {
    for (unsigned i = 0; i < loaded->worker_count; i++)
        workspace_free(loaded->workers[i].workspace);
    marks_free(loaded->problem.marks);
    network_free(&loaded->problem.network);
    *loaded = (LoadedProblem){.version = 0};
}
