#include "engine/parallel/team.h"

#include <omp.h>
#include <pthread.h>
#include <sched.h>

#include "engine/operation/rounding.h"
#include "engine/parallel/placement.h"
#include "engine/parallel/quota.h"

static unsigned quota;

/* Whoever names a number of threads means it. */
static void find_quota(void) {
    if (!getenv("OMP_NUM_THREADS")) quota = processor_quota("/proc/self/cgroup", "/sys/fs/cgroup");
}

static size_t usual_size(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_quota);
    return min_size((size_t)omp_get_max_threads(), quota ? quota : SIZE_MAX);
}

unsigned team_size(unsigned asked) {
    if (omp_in_parallel()) return 1;
    const size_t wanted = asked ? asked : usual_size();
    return (unsigned)min_size(min_size(wanted, (size_t)omp_get_thread_limit()), SUPINF_MAX_THREADS);
}

/* OMP_PROC_BIND=false is a choice too, and looks like no setting to omp_get_proc_bind. */
static bool user_places_threads(void) {
    return omp_get_proc_bind() != omp_proc_bind_false || getenv("OMP_PROC_BIND");
}

/* NULL if the threads are left where they are. */
static Placement *plan(Team *team, unsigned size) {
    if (user_places_threads()) return NULL;
    team->placement = placement_discover(team->placement, size >= (unsigned)omp_get_num_procs());
    return team->placement && placement_plan(team->placement, size) ? team->placement : NULL;
}

void team_describe(Team *team, unsigned size, Arena *arena, supinf_team *description) {
    *description = (supinf_team){.threads = size};
    team->placement = placement_discover(team->placement, false);
    if (team->placement) placement_describe(team->placement, description);
    if (size == 1 || !plan(team, size)) return;
    const char **bindings = NEW(arena, const char *, size);
    for (unsigned i = 0; i < size; i++) bindings[i] = placement_share(team->placement, i, arena);
    description->bindings = bindings;
}

/* Linux may start a thread on its maker's processor, where libgomp then spins for it through a
 * whole time slice. With more threads than processors, libgomp sleeps instead. */
static void start_threads(unsigned size) {
    if (size != (unsigned)omp_get_num_procs()) return;
#pragma omp parallel num_threads(size + 1)
    sched_yield();
}

static _Thread_local bool has_threads;

/* libgomp would wait in the child for threads that only the parent has. So they end before a fork,
 * and both processes start new ones when they need them. */
static void end_threads(void) {
    if (has_threads && !omp_pause_resource_all(omp_pause_soft)) has_threads = false;
}

static void watch_forks(void) {
    pthread_atfork(end_threads, NULL, NULL);
}

void team_run(Team *team, unsigned size, TeamWork *work, void *context) {
    assert(size >= 1 && size <= SUPINF_MAX_THREADS);
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, watch_forks);
    has_threads = true;
    Placement *placement = plan(team, size);
    if (placement && !team->has_forked) start_threads(size);
    team->has_forked = true;
    atomic_uint placed = 0;
#pragma omp parallel num_threads(size)
    {
        const unsigned thread = (unsigned)omp_get_thread_num(),
                       threads = (unsigned)omp_get_num_threads();
        const FloatMode mode = float_mode_enter();
        if (placement) placement_enter(placement, thread);
        /* A thread that has woken on thread 0's processor needs that processor to move away. */
        placed++;
        while (placement && !thread && atomic_load(&placed) < threads) sched_yield();
        work(context, thread, threads);
        if (placement) placement_leave(placement, thread);
        float_mode_leave(mode);
    }
}

unsigned team_size_for(unsigned asked, size_t count) {
    /* With fewer items, a thread costs more to start than it saves. */
    enum { ITEMS_WORTH_A_THREAD = 25000 };
    return count < 2 * (size_t)ITEMS_WORTH_A_THREAD
               ? 1
               : (unsigned)min_size(team_size(asked), count / ITEMS_WORTH_A_THREAD);
}

typedef struct {
    size_t count;
    RangeWork *work;
    void *context;
} Loop;

static void run_share(void *context, unsigned thread, unsigned threads) {
    const Loop *loop = context;
    loop->work(loop->context, thread, loop->count * thread / threads,
               loop->count * (thread + 1) / threads);
}

void team_share(Team *team, unsigned asked, size_t count, RangeWork *work, void *context) {
    const unsigned size = team_size_for(asked, count);
    if (size > 1)
        team_run(team, size, run_share, &(Loop){count, work, context});
    else
        work(context, 0, 0, count);
}

void team_free(Team *team) {
    placement_free(team->placement);
    team->placement = NULL;
}
