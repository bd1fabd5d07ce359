/* The one loop in which threads take numbered tasks that may fail. */
#pragma once

#include "engine/parallel/team.h"

/* What one thread keeps from one task to the next. */
typedef struct {
    Failure failure; /* through which its tasks fail */
    Arena arena;
    unsigned thread;
    void *own;       /* the caller's; NULL at first */
    size_t task;     /* the one that it runs, or would run next */
    bool has_failed; /* in that task */
} Worker;

/* Ready when zeroed, and ended by `workers_free`. */
typedef struct {
    Worker **items;
    size_t count;
} Workers;

typedef struct {
    size_t count;
    void *context;
    void (*run)(void *context, Worker *worker, size_t task);
    /* If set, it hands out task numbers; one from `count` on ends a loop. It must not fail. */
    size_t (*claim)(void *context);
    bool may_be_brief; /* so the calling thread works alone for SECONDS_BEFORE_FORK first */
} Tasks;

/* Runs the tasks on up to `threads` threads, with a worker for each, which it adds if need be. Once
 * a task has failed, no thread takes a further one, and the failure of the earliest task is passed
 * on through the arena. */
void workers_run(Workers *workers, Arena *arena, Team *team, unsigned threads, const Tasks *tasks);
void workers_free(Workers *workers);
