/* ranks.h for the program that has no MPI. */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "ranks.h"

void ranks_start(char **words) {
    const char *size = getenv("OMPI_COMM_WORLD_SIZE"), *rank = getenv("OMPI_COMM_WORLD_RANK");
    const char *wish = getenv("SUPINF_MPI");
    if (!size || !rank || !strcmp(size, "1") || (wish && !strcmp(wish, "0"))) return;
    char path[PATH_MAX + sizeof "-mpi"] = "";
    if (readlink("/proc/self/exe", path, PATH_MAX - 1) > 0) {
        memcpy(path + strlen(path), "-mpi", sizeof "-mpi");
        execv(path, words);
    }
    if (strcmp(rank, "0") != 0) exit(EXIT_DONE);
    fputs("supinf: this copy was built without MPI, so one rank does all the work\n", stderr);
}

bool ranks_is_helper(void) {
    return false;
}

Ranks *ranks_open(const Arguments *arguments, uint64_t fingerprint, supinf_state *state,
                  Output *output) {
    (void)arguments, (void)fingerprint, (void)state, (void)output;
    return NULL;
}

bool ranks_are_many(void) {
    return false;
}

void ranks_deliver(Ranks *ranks, const supinf_rows *rows, Buffer *text) {
    (void)ranks, (void)rows, (void)text;
}

supinf_status ranks_close(Ranks *ranks, supinf_status status, supinf_error *error) {
    (void)ranks, (void)error;
    return status;
}
