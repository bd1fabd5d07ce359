/* What the figures were measured on, and how busy it was. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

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

void bench_machine(void) {
    char processor[128] = "unknown";
    FILE *file = fopen("/proc/cpuinfo", "r");
    for (char line[256]; file && fgets(line, sizeof line, file);)
        if (sscanf(line, "model name : %127[^\n]", processor) == 1) break;
    if (file) fclose(file);
    double loads[2];
    check(getloadavg(loads, 2) == 2, "reading the load");
    start_table("machine", "processor | processors online | kernels | compiler | load average");
    print_row("%s | %ld | %s | %s | %.1f", processor, sysconf(_SC_NPROCESSORS_ONLN),
              instruction_set(), __VERSION__, loads[1]);
}
