/* Shares tasks on one problem among threads and processes, in waves. A wave's tasks, and how much
 * each may do, do not depend on the number of threads, and their results are taken in order. So
 * neither does the outcome.
 *
 * Under MPI every rank runs the whole search, claims tasks from one counter, and gets the others'
 * results. Each result carries a hash of the wave's inputs, so ranks that have drifted apart
 * notice, and go on alone. */
#pragma once

#include "engine/contract/workspace.h"
#include "engine/parallel/parcel.h"
#include "engine/parallel/workers.h"

typedef struct {
    uint64_t boxes, open, solutions;
} Progress;

typedef struct {
    const Control *control;
    Team *team;
    unsigned threads;
    uint64_t work;                     /* of all tasks so far */
    uint64_t work_of_task;             /* on average, in the last wave */
    Ledger ledger;                     /* of that work */
    atomic_uint_least64_t evaluations; /* of operation nodes, by its workspaces' propagation */
    Progress progress;                 /* of all problems so far */
    uint64_t shared_boxes;             /* those of its boxes that another thread or process took */
    void (*report)(void *context, const Progress *progress); /* after each wave, if set */
    void *context;
    supinf_peers *peers; /* NULL, or zeroed once this process is on its own */
} Dispatcher;

/* Which unknowns a problem has to keep in its box, beside those that several rounds share. */
typedef enum { KEEP_NO_MORE, KEEP_REPORTED, KEEP_ALL } Keeping;

/* A problem, with a workspace for each thread that has worked on it. */
typedef struct {
    Problem problem;
    uint32_t component;
    Keeping keeping;
    uint64_t version; /* how often it has been refreshed */
    bool is_of_earlier_run;
    Workers workers;
} LoadedProblem;

/* A task may fail through its workspace's arena, and the wave then fails with the same cause.
 *
 * With `given` and `result`, other processes can take tasks too. Every process runs the whole
 * search, and a wave is shared only while they all turn out to have been given the same. */
typedef struct {
    size_t count;
    void *context;
    void (*run)(Workspace *workspace, void *context, size_t index);
    void (*given)(Parcel *parcel, void *context);
    void (*result)(Parcel *parcel, void *context, size_t index);
} Wave;

void dispatch(Dispatcher *dispatcher, LoadedProblem *loaded, const Wave *wave);

/* The box that holds all of the problem's solutions, in the arena. */
Interval *whole_box(Dispatcher *dispatcher, LoadedProblem *loaded, Arena *arena);

/* Tells the others not to wait for this process. */
void leave_peers(supinf_peers *peers);

void unload_problem(LoadedProblem *loaded);
