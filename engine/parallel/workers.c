#include "engine/parallel/workers.h"

typedef struct {
    const Tasks *tasks;
    const Workers *workers;
    size_t first;        /* thread 0's first task */
    atomic_size_t later; /* how many tasks have been taken after each thread's first */
    double fork_time;    /* when thread 0 pauses, so that the other threads can start */
    atomic_bool has_failed;
} TaskLoop;

typedef struct {
    TaskLoop *loop;
    Worker *worker;
    unsigned threads;
} Taker;

static size_t next_task(TaskLoop *loop, unsigned threads) {
    if (loop->has_failed) return SIZE_MAX;
    if (loop->tasks->claim) return loop->tasks->claim(loop->tasks->context);
    return loop->first + threads + loop->later++;
}

static void take_tasks(void *context) {
    const Taker *taker = context;
    TaskLoop *loop = taker->loop;
    Worker *worker = taker->worker;
    if (worker->thread && loop->tasks->claim) worker->task = next_task(loop, taker->threads);
    while (worker->task < loop->tasks->count) {
        loop->tasks->run(loop->tasks->context, worker, worker->task);
        worker->task = next_task(loop, taker->threads);
        if (loop->fork_time < INFINITY && seconds_now() >= loop->fork_time) return;
    }
}

/* Unless tasks are claimed, the threads start on consecutive ones, so each is sure to get one. */
static void work(void *context, unsigned thread, unsigned threads) {
    TaskLoop *loop = context;
    Worker *worker = loop->workers->items[thread];
    worker->task = loop->first + thread;
    if (attempt(&worker->failure, take_tasks, &(Taker){loop, worker, threads}, NULL) == SUPINF_OK)
        return;
    worker->has_failed = true;
    loop->has_failed = true;
}

/* Workers come from malloc, since starting an arena for them would slow a small batch down. */
static void add_workers(Workers *workers, Failure *failure, unsigned count) {
    if (workers->count >= count) return;
    Worker **items = realloc(workers->items, count * sizeof(Worker *));
    if (!items) fail_no_memory(failure);
    workers->items = items;
    while (workers->count < count) {
        Worker *worker = malloc(sizeof *worker);
        if (!worker) fail_no_memory(failure);
        *worker = (Worker){.arena.failure = &worker->failure, .thread = (unsigned)workers->count};
        items[workers->count++] = worker;
    }
}

/* Runs the tasks from `first` on, until all are done or it is `fork_time`. */
static void run_from(Workers *workers, Arena *arena, Team *team, unsigned threads,
                     const Tasks *tasks, size_t first, double fork_time) {
    add_workers(workers, arena->failure, threads);
    TaskLoop loop = {tasks, workers, first, .fork_time = fork_time};
    if (threads > 1)
        team_run(team, threads, work, &loop);
    else
        work(&loop, 0, 1);
    const Worker *earliest = NULL;
    for (unsigned thread = 0; thread < threads; thread++) {
        Worker *worker = workers->items[thread];
        if (worker->has_failed && (!earliest || worker->task < earliest->task)) earliest = worker;
        worker->has_failed = false;
    }
    if (!earliest) return;
    arena->failure->error = earliest->failure.error;
    fail_as_recorded(arena->failure);
}

void workers_run(Workers *workers, Arena *arena, Team *team, unsigned threads, const Tasks *tasks) {
    size_t first = tasks->claim ? tasks->claim(tasks->context) : 0;
    if (tasks->may_be_brief && threads > 1) {
        run_from(workers, arena, team, 1, tasks, first, seconds_now() + SECONDS_BEFORE_FORK);
        first = workers->items[0]->task;
    }
    if (first < tasks->count) run_from(workers, arena, team, threads, tasks, first, INFINITY);
}

void workers_free(Workers *workers) {
    FOR_EACH (worker, *workers) {
        arena_free(&(*worker)->arena);
        free(*worker);
    }
    free(workers->items);
    *workers = (Workers){0};
}
