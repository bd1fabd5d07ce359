#include "engine/parallel/crowding.h"

#include <sys/resource.h>
#include <time.h>

#include "engine/base/control.h"

/* A little over a time slice. Watching for longer is surer, and notices later. */
#define SECONDS_WATCHED 0.004
/* An uncrowded thread gets nearly all of that time, and one that shares its processor half. */
#define LEAST_SHARE 0.6

/* Waiting of its own accord is no preemption. */
bool is_crowded(Crowding *crowding) {
    const double now = seconds_now();
    struct rusage usage;
    struct timespec used;
    if (now - crowding->since < SECONDS_WATCHED || getrusage(RUSAGE_THREAD, &usage) ||
        clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used))
        return false;
    const Crowding before = *crowding;
    *crowding =
        (Crowding){now, (double)used.tv_sec + 1e-9 * (double)used.tv_nsec, usage.ru_nivcsw, false};
    crowding->was_short = before.since > 0 && crowding->preemptions > before.preemptions &&
                          crowding->used - before.used < LEAST_SHARE * (now - before.since);
    return crowding->was_short && before.was_short;
}
