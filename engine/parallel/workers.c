#include "engine/parallel/workers.h"

typedef struct {
    const Tasks *tasks;
    Worker *const *workers;
    atomic_size_t next;
    size_t *failed; /* for each thread, the task at which it failed; or SIZE_MAX */
} Shift;

typedef struct {
    Shift *shift;
    unsigned thread, threads;
    size_t task;
} Turn;

/* Each thread starts on the task of its own number. */
static void take_tasks(void *context) {
    Turn *turn = context;
    const Tasks *tasks = turn->shift->tasks;
    for (bool is_first = true;; is_first = false) {
        turn->task = tasks->claim ? tasks->claim(tasks->context)
                     : is_first   ? turn->thread
                                  : turn->threads + atomic_fetch_add(&turn->shift->next, 1);
        if (turn->task >= tasks->count) return;
        tasks->run(tasks->context, turn->shift->workers[turn->thread], turn->task);
    }
}

static void work(void *context, unsigned thread, unsigned threads) {
    Shift *shift = context;
    Turn turn = {shift, thread, threads, 0};
    if (attempt(&shift->workers[thread]->failure, take_tasks, &turn, NULL) != SUPINF_OK)
        shift->failed[thread] = turn.task;
}

void workers_run(Workers *workers, Arena *arena, Team *team, unsigned threads, const Tasks *tasks) {
    size_t failed[threads];
    for (unsigned thread = 0; thread < threads; thread++) failed[thread] = SIZE_MAX;
    while (workers->count < threads) {
        Worker *worker = arena_alloc_lines(arena, 1, sizeof *worker);
        worker->arena.failure = &worker->failure;
        worker->thread = (unsigned)workers->count;
        PUSH(arena, *workers, worker);
    }
    Shift shift = {tasks, workers->items, 0, failed};
    if (threads > 1)
        team_run(team, threads, work, &shift);
    else
        work(&shift, 0, 1);
    unsigned first = 0;
    for (unsigned thread = 1; thread < threads; thread++)
        if (failed[thread] < failed[first]) first = thread;
    if (failed[first] == SIZE_MAX) return;
    arena->failure->error = workers->items[first]->failure.error;
    fail_as_recorded(arena->failure);
}

void workers_free(Workers *workers) {
    for (size_t i = 0; i < workers->count; i++) arena_free(&workers->items[i]->arena);
    *workers = (Workers){0};
}
