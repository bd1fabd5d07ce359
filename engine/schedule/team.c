#include "engine/schedule/team.h"

#include <omp.h>
#include <stdlib.h>

#include "engine/interval/rounding.h"
#include "engine/schedule/placement.h"

unsigned team_size(const Control *control) {
    if (omp_in_parallel()) return 1;
    const size_t wanted = control->threads ? control->threads : (size_t)omp_get_max_threads();
    return (unsigned)min_size(min_size(wanted, (size_t)omp_get_thread_limit()), SUPINF_MAX_THREADS);
}

/* OMP_PROC_BIND=false is a choice too, and looks like no setting to omp_get_proc_bind. */
static bool user_places_threads(void) {
    return omp_get_proc_bind() != omp_proc_bind_false || getenv("OMP_PROC_BIND");
}

void team_run(Team *team, unsigned size, TeamWork *work, void *context) {
    if (!team->placement && !user_places_threads()) team->placement = placement_discover();
    Placement *placement =
        team->placement && placement_plan(team->placement, size) ? team->placement : NULL;
#pragma omp parallel num_threads(size)
    {
        const unsigned worker = (unsigned)omp_get_thread_num();
        const FloatMode mode = float_mode_enter();
        if (placement) placement_enter(placement, worker);
        work(context, worker, (unsigned)omp_get_num_threads());
        if (placement) placement_leave(placement, worker);
        float_mode_leave(mode);
    }
}

void team_free(Team *team) {
    placement_free(team->placement);
    team->placement = NULL;
}
