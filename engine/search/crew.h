/* Shares the boxes of one problem among threads, in rounds. A round's tasks, and how much each may
 * do, do not depend on the number of threads, and their results are taken in order. So neither does
 * the outcome. */
#pragma once

#include "engine/search/contractor.h"

enum { MOST_TASKS = 32 };

typedef struct {
    uint64_t boxes, open, solutions;
} Progress;

typedef struct {
    const Control *control;
    Team *team;
    unsigned threads;
    uint64_t work;                                           /* of all tasks so far */
    bool boxes_are_slow;                                     /* in the last round */
    Progress progress;                                       /* of all problems so far */
    void (*report)(void *context, const Progress *progress); /* after each round, if set */
    void *context;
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

void site_free(Site *site);

static inline void crew_report(Crew *crew, uint64_t open) {
    crew->progress.open = open;
    if (crew->report) crew->report(crew->context, &crew->progress);
}
