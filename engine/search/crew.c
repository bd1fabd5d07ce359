#include "engine/search/crew.h"

/* Of all the search so far, and of one task. */
enum { WORK_BEFORE_FORK = 15000000, WORK_WORTH_SHARING = 20000, WORK_WORTH_SENDING = 100000 };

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
    const supinf_peers *peers; /* that hand out its tasks, if set */
    atomic_size_t next;
    bool done[MOST_TASKS];
    uint64_t work[MOST_TASKS];
} Round;

typedef struct {
    Round *round;
    Hand *hand;
} Shift;

static uint64_t evaluations_of(const Contractor *contractor) {
    return contractor->state.evaluations + batch_evaluations(contractor->batch);
}

static size_t next_task(Round *round) {
    return round->peers ? round->peers->claim(round->peers->context, 1)
                        : atomic_fetch_add(&round->next, 1);
}

/* Getting ready is not counted as work, because how often it happens depends on the threads. */
static void take_tasks(void *context) {
    const Shift *shift = context;
    Round *round = shift->round;
    Contractor *contractor = shift->hand->contractor;
    for (size_t index; (index = next_task(round)) < round->count;) {
        if (round->done[index]) continue;
        if (!shift->hand->version)
            contractor_init(contractor, &round->site->problem, round->crew->control);
        if (shift->hand->version != round->site->version) contractor_refresh(contractor);
        shift->hand->version = round->site->version;
        contractor->work = 0;
        allow_work(contractor, UINT64_MAX);
        const uint64_t before = evaluations_of(contractor);
        round->task(contractor, round->context, index);
        round->crew->evaluations += evaluations_of(contractor) - before;
        round->work[index] = contractor->work;
        round->done[index] = true;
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

static bool is_worth(const Round *round, uint64_t work_of_task) {
    return round->count > 1 && round->crew->work >= WORK_BEFORE_FORK &&
           round->crew->work_of_task > work_of_task;
}

static void run_tasks(Round *round, Failure *failure) {
    const unsigned threads = is_worth(round, WORK_WORTH_SHARING)
                                 ? (unsigned)min_size(round->crew->threads, MOST_TASKS)
                                 : 1;
    hire(round->site, threads);
    if (threads > 1)
        team_run(round->crew->team, threads, work, round);
    else
        work(round, 0, 1);
    for (unsigned i = 0; i < threads; i++)
        if (round->site->hands[i].failed) fail_no_memory(failure);
}

static void count_work(const Round *round) {
    uint64_t total = 0;
    for (size_t i = 0; i < round->count; i++) total += round->work[i];
    round->crew->work += total;
    round->crew->work_of_task = total / max_size(round->count, 1);
}

void crew_run(Crew *crew, Site *site, Failure *failure, size_t count, Task *task, void *context) {
    Round round = {.crew = crew, .site = site, .count = count, .task = task, .context = context};
    run_tasks(&round, failure);
    count_work(&round);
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

static uint64_t fingerprint_of(const Round *round, const PortableTask *task, Parcel *parcel) {
    for (size_t i = 0; i < round->count; i++) task->given(parcel, round->context, i);
    const size_t size = parcel->bytes.count;
    parcel->bytes.count = 0;
    return 1 | hash_bytes(network_fingerprint(&round->site->problem.network), parcel->bytes.items,
                          size);
}

static void carry_result(Parcel *parcel, Round *round, const PortableTask *task, size_t index) {
    CARRY(parcel, index);
    CARRY(parcel, round->work[index]);
    task->result(parcel, round->context, index);
    round->done[index] = true;
}

/* Says whether all were in this same round. */
static bool exchange_results(Round *round, const PortableTask *task, Parcel *parcel, Label own) {
    CARRY(parcel, own);
    for (size_t i = 0; i < round->count; i++)
        if (round->done[i]) carry_result(parcel, round, task, i);
    own.bytes = parcel->bytes.count;
    memcpy(parcel->bytes.items, &own, sizeof own);
    const supinf_text all = round->peers->exchange(round->peers->context,
                                                   (supinf_text){parcel->bytes.items, own.bytes});
    for (size_t at = 0; at < all.length; at += label_at(&all.start[at]).bytes)
        if (label_at(&all.start[at]).fingerprint != own.fingerprint) return false;
    for (parcel->next = all.start; parcel->next < all.start + all.length;) {
        const char *end = parcel->next + label_at(parcel->next).bytes;
        for (parcel->next += sizeof(Label); parcel->next < end;)
            carry_result(parcel, round, task, 0);
    }
    return true;
}

void crew_share(Crew *crew, Site *site, Failure *failure, size_t count, const PortableTask *task,
                void *context) {
    Round round = {
        .crew = crew, .site = site, .count = count, .task = task->run, .context = context};
    if (crew->peers && crew->peers->claim && is_worth(&round, WORK_WORTH_SENDING)) {
        Parcel parcel = {.arena = &site->problem.network.arena};
        RESERVE(parcel.arena, parcel.bytes, 1 << 16); /* large enough for the arena to take back */
        const Label label = {fingerprint_of(&round, task, &parcel), 0};
        round.peers = crew->peers;
        run_tasks(&round, failure);
        if (!exchange_results(&round, task, &parcel, label)) *crew->peers = (supinf_peers){0};
        arena_release(parcel.arena, parcel.bytes.items, parcel.bytes.capacity, 1);
        round.peers = NULL;
    }
    if (memchr(round.done, false, count)) run_tasks(&round, failure);
    count_work(&round);
}

void site_free(Site *site) {
    for (unsigned i = 0; i < site->hand_count; i++) contractor_free(site->hands[i].contractor);
    network_free(&site->problem.network);
    *site = (Site){.version = 0};
}
