#include "interfaces/cli/mpi/world.h"

#include <mpi.h>
#include <omp.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "interfaces/cli/ranks.h"

static int own_rank;
static bool together;
static enum { BEFORE_RUN, IN_RUN, AFTER_RUN } stage;

void nap(void) {
    usleep(20);
}

/* From the leader to all. */
static bool announce(int called) {
    MPI_Request request;
    MPI_Ibcast(&called, 1, MPI_INT, LEADER, MPI_COMM_WORLD, &request);
    for (int arrived; MPI_Request_get_status(request, &arrived, MPI_STATUS_IGNORE), !arrived;)
        usleep(1000);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    return called;
}

static void leave(void) {
    if (stage == IN_RUN) MPI_Abort(MPI_COMM_WORLD, EXIT_BAD_INPUT);
    if (together && stage == BEFORE_RUN && own_rank == LEADER) announce(false);
    MPI_Finalize();
}

static bool all_have_these(char **words) {
    uint64_t hash = 0;
    while (*++words)
        for (size_t i = 0, length = strlen(*words); i <= length; i++)
            hash = (hash + 1 + (unsigned char)(*words)[i]) * UINT64_C(0x100000001b3);
    uint64_t common[] = {hash, ~hash};
    MPI_Allreduce(MPI_IN_PLACE, common, 2, MPI_UINT64_T, MPI_BAND, MPI_COMM_WORLD);
    return common[0] == ~common[1];
}

/* When a rank dies, mpirun sends the others SIGTERM. That signal must not pass for a request to
 * stop and print. */
void ranks_start(char **words) {
    signal(SIGINT, SIG_DFL);
    signal(SIGTERM, SIG_DFL);
    int threading;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_MULTIPLE, &threading);
    MPI_Comm_rank(MPI_COMM_WORLD, &own_rank);
    if (threading < MPI_THREAD_MULTIPLE || atexit(leave))
        die("this MPI cannot be called from several threads");
    together = all_have_these(words) && world_size() > 1;
    if (!ranks_is_helper()) return;
    if (!announce(false)) exit(EXIT_DONE);
    stage = IN_RUN;
}

bool ranks_is_helper(void) {
    return together && own_rank != LEADER;
}

bool world_is_together(void) {
    return together;
}

void world_begin_run(void) {
    if (own_rank == LEADER) announce(true);
    stage = IN_RUN;
}

void world_end_run(void) {
    stage = AFTER_RUN;
}

int world_size(void) {
    int size;
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    return size;
}

/* The quota of processor time, whatever this rank's own mask allows. */
static unsigned quota_of_threads(void) {
    const int offered = omp_get_max_threads();
    omp_set_num_threads(SUPINF_MAX_THREADS);
    const unsigned quota = supinf_usual_threads();
    omp_set_num_threads(offered);
    return quota;
}

unsigned world_processors(void) {
    cpu_set_t mask;
    int first = 0, sharers, on_machine;
    const bool known = !sched_getaffinity(0, sizeof mask, &mask);
    while (known && !CPU_ISSET((size_t)first, &mask)) first++;
    MPI_Comm machine, neighbours;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_split(machine, first, 0, &neighbours);
    MPI_Comm_size(neighbours, &sharers);
    MPI_Comm_size(machine, &on_machine);
    MPI_Comm_free(&neighbours);
    MPI_Comm_free(&machine);
    const unsigned of_mask = known ? (unsigned)(CPU_COUNT(&mask) / sharers) : 1;
    const unsigned quota = quota_of_threads(),
                   of_quota = quota < SUPINF_MAX_THREADS ? quota / (unsigned)on_machine : quota;
    const unsigned share = of_mask < of_quota ? of_mask : of_quota;
    return share ? share : 1;
}
