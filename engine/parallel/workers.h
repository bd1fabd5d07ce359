/* The one loop in which threads take numbered tasks that may fail. */
#pragma once

#include "engine/parallel/team.h"

/* What one thread keeps from one task to the next. */
typedef struct {
    Failure failure; /* through which its tasks fail */
    Arena arena;
    unsigned thread;
    void *own; /* the caller's; NULL at first */
} Worker;

/* Ready when zeroed. */
typedef ARRAY(Worker *) Workers;

typedef struct {
    size_t count;
    void *context;
    void (*run)(void *context, Worker *worker, size_t task);
    /* If set, it hands out the tasks' numbers, and one from `count` on ends a thread's loop. */
    size_t (*claim)(void *context);
} Tasks;

/* Runs the tasks on up to so many threads, and adds the workers that those need to the arena. A
 * thread ends at its first failure. The earliest task's failure is then passed on through the
 * arena.
 */
void workers_run(Workers *workers, Arena *arena, Team *team, unsigned threads, const Tasks *tasks);
void workers_free(Workers *workers);
