#include "engine/search/dispatch.h"

/* A wave, while it runs. */
typedef struct {
    Dispatcher *dispatcher;
    LoadedProblem *loaded;
    const Wave *wave;
    const supinf_peers *peers; /* that hand out its tasks, if set */
    bool done[MOST_TASKS];
    uint64_t work[MOST_TASKS], charged[MOST_TASKS]; /* the second, to methods in a ledger */
} Running;

static uint64_t evaluations_of(const Workspace *workspace) {
    return workspace->state.evaluations + batch_evaluations(workspace->batch);
}

/* Getting ready is not counted as work, because how often it happens depends on the threads. */
static Workspace *ready_workspace(const Running *running, Worker *worker) {
    Workspace *workspace = worker->own;
    if (!workspace) {
        workspace = worker->own = arena_alloc_lines(&worker->arena, 1, sizeof *workspace);
        workspace->thread = worker->thread;
        workspace_init(workspace, &worker->arena, &running->loaded->problem,
                       running->dispatcher->control);
    }
    if (workspace->version != running->loaded->version) workspace_refresh(workspace);
    workspace->version = running->loaded->version;
    workspace_begin_task(workspace);
    return workspace;
}

static void run_task(void *context, Worker *worker, size_t index) {
    Running *running = context;
    if (running->done[index]) return;
    Workspace *workspace = ready_workspace(running, worker);
    const uint64_t before = evaluations_of(workspace);
    running->wave->run(workspace, running->wave->context, index);
    assert(!workspace->boxes.borrowed && !workspace->prover.boxes.borrowed);
    running->dispatcher->evaluations += evaluations_of(workspace) - before;
    running->work[index] = workspace->work;
    running->charged[index] = workspace->ledger.charged;
    running->done[index] = true;
}

static size_t claim_from_peers(void *context) {
    const supinf_peers *peers = ((const Running *)context)->peers;
    return peers->claim(peers->context, 1);
}

static bool is_worth(const Running *running, uint64_t work_of_task) {
    return running->wave->count > 1 && running->dispatcher->work >= WORK_OF_BRIEF_SEARCH &&
           running->dispatcher->work_of_task > work_of_task;
}

static void run_tasks(Running *running) {
    const unsigned threads = is_worth(running, WORK_WORTH_A_THREAD)
                                 ? (unsigned)min_size(running->dispatcher->threads, MOST_TASKS)
                                 : 1;
    workers_run(&running->loaded->workers, &running->loaded->problem.network.arena,
                running->dispatcher->team, threads,
                &(Tasks){running->wave->count, running, run_task,
                         .claim = running->peers ? claim_from_peers : NULL});
}

/* ---- Waves on several processes */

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

static uint64_t fingerprint_of(const Running *running, Parcel *parcel) {
    running->wave->given(parcel, running->wave->context);
    const size_t size = parcel->bytes.count;
    parcel->bytes.count = 0;
    return 1 | hash_bytes(network_fingerprint(&running->loaded->problem.network),
                          parcel->bytes.items, size);
}

static void carry_result(Parcel *parcel, Running *running, size_t index) {
    CARRY(parcel, index);
    CARRY(parcel, running->work[index]);
    running->wave->result(parcel, running->wave->context, index);
    running->done[index] = true;
}

/* Says whether all were in this same wave. */
static bool exchange_results(Running *running, Parcel *parcel, Label own) {
    CARRY(parcel, own);
    for (size_t i = 0; i < running->wave->count; i++)
        if (running->done[i]) carry_result(parcel, running, i);
    own.bytes = parcel->bytes.count;
    memcpy(parcel->bytes.items, &own, sizeof own);
    const supinf_text all = running->peers->exchange(running->peers->context,
                                                     (supinf_text){parcel->bytes.items, own.bytes});
    for (size_t at = 0; at < all.length; at += label_at(&all.start[at]).bytes)
        if (label_at(&all.start[at]).fingerprint != own.fingerprint) return false;
    for (parcel->next = all.start; parcel->next < all.start + all.length;) {
        const char *end = parcel->next + label_at(parcel->next).bytes;
        for (parcel->next += sizeof(Label); parcel->next < end;) carry_result(parcel, running, 0);
    }
    return true;
}

static void share_with_peers(Running *running) {
    supinf_peers *peers = running->dispatcher->peers;
    Parcel parcel = {.arena = &running->loaded->problem.network.arena};
    RESERVE(parcel.arena, parcel.bytes, 1 << 16); /* large enough for the arena to take back */
    const Label label = {fingerprint_of(running, &parcel), 0};
    running->peers = peers;
    run_tasks(running);
    if (!exchange_results(running, &parcel, label)) *peers = (supinf_peers){0};
    arena_release(parcel.arena, parcel.bytes.items, parcel.bytes.capacity, 1);
    running->peers = NULL;
}

void dispatch(Dispatcher *dispatcher, LoadedProblem *loaded, const Wave *wave) {
    assert(wave->count && wave->count <= MOST_TASKS && loaded->version);
    Running running = {.dispatcher = dispatcher, .loaded = loaded, .wave = wave};
    if (wave->given && dispatcher->peers && dispatcher->peers->claim &&
        is_worth(&running, WORK_OF_SHORT_TASK))
        share_with_peers(&running);
    if (memchr(running.done, false, wave->count)) run_tasks(&running);
    uint64_t total = 0;
    for (size_t i = 0; i < wave->count; i++) {
        total += running.work[i];
        dispatcher->ledger.charged += running.charged[i];
    }
    FOR_EACH (worker, loaded->workers) {
        Workspace *workspace = (*worker)->own;
        if (workspace) ledger_move(&dispatcher->ledger, &workspace->ledger);
    }
    dispatcher->work += total;
    dispatcher->work_of_task = total / max_size(wave->count, 1);
}

static void fill_whole_box(Workspace *workspace, void *box, size_t index) {
    (void)index;
    initial_box(workspace, box);
}

Interval *whole_box(Dispatcher *dispatcher, LoadedProblem *loaded, Arena *arena) {
    Interval *box = NEW(arena, Interval, loaded->problem.size);
    dispatch(dispatcher, loaded, &(Wave){1, box, .run = fill_whole_box});
    return box;
}

void unload_problem(LoadedProblem *loaded) {
    FOR_EACH (worker, loaded->workers)
        if ((*worker)->own) workspace_free((*worker)->own);
    workers_free(&loaded->workers);
    marks_free(loaded->problem.marks);
    network_free(&loaded->problem.network);
    *loaded = (LoadedProblem){.version = 0};
}
