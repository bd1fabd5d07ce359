#include "cli/mpi/world.h"

#include <mpi.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/ranks.h"

static int own_rank;
static enum { BEFORE_RUN, IN_RUN, AFTER_RUN } stage;

void nap(void) {
    usleep(20);
}

/* From the leader to all. */
static bool announce(int called) {
    MPI_Request request;
    MPI_Ibcast(&called, 1, MPI_INT, LEADER, MPI_COMM_WORLD, &request);
    for (int arrived = false; MPI_Test(&request, &arrived, MPI_STATUS_IGNORE), !arrived;)
        usleep(1000);
    return called;
}

static void leave(void) {
    if (stage == IN_RUN) MPI_Abort(MPI_COMM_WORLD, EXIT_BAD_INPUT);
    if (stage == BEFORE_RUN && own_rank == LEADER) announce(false);
    MPI_Finalize();
}

void ranks_start(char **words) {
    (void)words;
    int threading;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_MULTIPLE, &threading);
    MPI_Comm_rank(MPI_COMM_WORLD, &own_rank);
    if (threading < MPI_THREAD_MULTIPLE || atexit(leave))
        die("this MPI cannot be called from several threads");
    if (own_rank == LEADER) return;
    if (!announce(false)) exit(EXIT_DONE);
    stage = IN_RUN;
}

bool ranks_is_helper(void) {
    return own_rank != LEADER;
}

/* When a rank dies, mpirun sends the others SIGTERM. That must not pass for a request to stop and
 * print. */
void world_begin_run(void) {
    signal(SIGINT, SIG_DFL);
    signal(SIGTERM, SIG_DFL);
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

unsigned world_processors(void) {
    cpu_set_t mask;
    int first = 0, sharers;
    const bool known = !sched_getaffinity(0, sizeof mask, &mask);
    while (known && !CPU_ISSET((size_t)first, &mask)) first++;
    MPI_Comm machine, neighbours;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_split(machine, first, 0, &neighbours);
    MPI_Comm_size(neighbours, &sharers);
    MPI_Comm_free(&neighbours);
    MPI_Comm_free(&machine);
    return known && CPU_COUNT(&mask) > sharers ? (unsigned)(CPU_COUNT(&mask) / sharers) : 1;
}
