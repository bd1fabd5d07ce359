#include "engine/search/crew.h"

/* Of all the search so far, and of one task. */
enum { WORK_BEFORE_FORK = 2000000, WORK_WORTH_SHARING = 20000 };

typedef struct Hand {
    Contractor *contractor;
    uint64_t version; /* of the site that it is ready for; zero before its first */
    bool failed;
} Hand;

typedef struct {
    Crew *crew;
    Site *site;
    size_t count;
    Task *task;
    void *context;
    atomic_size_t next;
    atomic_uint_least64_t work;
} Round;

typedef struct {
    Round *round;
    Hand *hand;
} Shift;

/* Getting ready is not counted as work, because how often it happens depends on the threads. */
static void take_tasks(void *context) {
    const Shift *shift = context;
    Round *round = shift->round;
    Contractor *contractor = shift->hand->contractor;
    for (size_t index; (index = atomic_fetch_add(&round->next, 1)) < round->count;) {
        if (!shift->hand->version)
            contractor_init(contractor, &round->site->problem, round->crew->control);
        if (shift->hand->version != round->site->version) contractor_refresh(contractor);
        shift->hand->version = round->site->version;
        contractor->work = 0;
        allow_work(contractor, UINT64_MAX);
        round->task(contractor, round->context, index);
        round->work += contractor->work;
    }
}

static void work(void *context, unsigned worker, unsigned workers) {
    (void)workers;
    Round *round = context;
    Hand *hand = &round->site->hands[worker];
    hand->failed =
        attempt(&hand->contractor->failure, take_tasks, &(Shift){round, hand}, NULL) != SUPINF_OK;
}

static void hire(Site *site, unsigned count) {
    Arena *arena = &site->problem.network.arena;
    if (count <= site->hand_count) return;
    site->hands = arena_grow(arena, site->hands, site->hand_count, count, sizeof(Hand));
    for (; site->hand_count < count; site->hand_count++)
        site->hands[site->hand_count] =
            (Hand){.contractor = arena_alloc_lines(arena, 1, sizeof(Contractor))};
}

void crew_run(Crew *crew, Site *site, Failure *failure, size_t count, Task *task, void *context) {
    Round round = {.crew = crew, .site = site, .count = count, .task = task, .context = context};
    const unsigned threads = count > 1 && crew->work >= WORK_BEFORE_FORK && crew->boxes_are_slow
                                 ? (unsigned)min_size(crew->threads, MOST_TASKS)
                                 : 1;
    hire(site, threads);
    if (threads > 1)
        team_run(crew->team, threads, work, &round);
    else
        work(&round, 0, 1);
    crew->work += round.work;
    crew->boxes_are_slow = round.work > count * WORK_WORTH_SHARING;
    for (unsigned i = 0; i < threads; i++)
        if (site->hands[i].failed) fail_no_memory(failure);
}

void site_free(Site *site) {
    for (unsigned i = 0; i < site->hand_count; i++) contractor_free(site->hands[i].contractor);
    network_free(&site->problem.network);
    *site = (Site){.version = 0};
}
