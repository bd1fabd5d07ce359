/* Times whole processes, and compares them within one run. Usage: bench BUILD-FOLDER PART... */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "supinf.h"
#include "tests/bench/parts.h"

static const char *instruction_set(void) {
    supinf_network *network;
    supinf_state *state = NULL;
    check(!supinf_load_text("", NULL, NULL, &network, NULL) &&
              !supinf_state_new(network, &state, NULL),
          "starting the library");
    const char *name = supinf_instruction_set(state);
    supinf_state_free(state);
    supinf_network_free(network);
    return name;
}

static const struct {
    const char *name;
    Part *run;
} parts[] = {{"stereo", bench_stereo},
             {"threads", bench_threads},
             {"scaling", bench_scaling},
             {"kernels", bench_kernels},
             {"live", bench_instance},
             {"guards", bench_guards},
             {"pose", bench_pose},
             {"systems", bench_systems},
             {"outliers", bench_outliers},
             {"clauses", bench_clauses},
             {"ibexopt", bench_pose_against_ibex},
             {"hard", bench_hard_systems},
             {"presburger", bench_presburger}};

int main(int argc, char **argv) {
    check(argc > 2, "reading the arguments");
    setvbuf(stdout, NULL, _IOLBF, 0);
    printf("supinf %s with %s kernels. Whole process, output to a file.\n", supinf_version(),
           instruction_set());
    for (int i = 2; i < argc; i++) {
        size_t k = 0;
        while (k < sizeof parts / sizeof *parts && strcmp(parts[k].name, argv[i]) != 0) k++;
        check(k < sizeof parts / sizeof *parts, argv[i]);
        parts[k].run(argv[1]);
    }
    return EXIT_SUCCESS;
}
