/* Shares the boxes of one problem among threads and processes, in rounds. A round's tasks, and how
 * much each may do, do not depend on the number of threads, and their results are taken in order.
 * So neither does the outcome. */
#pragma once

#include "engine/contract/contractor.h"
#include "engine/parallel/parcel.h"

enum { MOST_TASKS = 256 };

typedef struct {
    uint64_t boxes, open, solutions;
} Progress;

typedef struct {
    const Control *control;
    Team *team;
    unsigned threads;
    uint64_t work;                     /* of all tasks so far */
    uint64_t work_of_task;             /* on average, in the last round */
    atomic_uint_least64_t evaluations; /* of operation nodes, by its contractors' propagation */
    Progress progress;                 /* of all problems so far */
    void (*report)(void *context, const Progress *progress); /* after each round, if set */
    void *context;
    supinf_peers *peers; /* NULL, or zeroed once this process is on its own */
} Crew;

/* A problem, with a contractor for each thread that has worked on it. */
typedef struct {
    Problem problem;
    uint64_t version; /* how often it has been refreshed */
    unsigned hand_count;
    struct Hand *hands;
} Site;

/* A task may fail through its contractor. The crew then fails through `failure`. */
typedef void Task(Contractor *contractor, void *context, size_t index);
void crew_run(Crew *crew, Site *site, Failure *failure, size_t count, Task *task, void *context);

/* A task that another process can do. Every process runs the whole search, and a round is shared
 * only for as long as they all turn out to have been given the same. */
typedef struct {
    Task *run;
    void (*given)(Parcel *parcel, void *context, size_t index);
    void (*result)(Parcel *parcel, void *context, size_t index);
} PortableTask;

void crew_share(Crew *crew, Site *site, Failure *failure, size_t count, const PortableTask *task,
                void *context);
/* Tells the others not to wait for this process. */
void leave_peers(supinf_peers *peers);

void site_free(Site *site);

static inline void crew_report(Crew *crew, uint64_t open) {
    crew->progress.open = open;
    if (crew->report) crew->report(crew->context, &crew->progress);
}
