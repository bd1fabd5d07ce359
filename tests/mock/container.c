/* For LD_PRELOAD: shows a program ten processors, and a control group whose file cpu.max holds
 * $MOCK_CPU_MAX. */
#include <dlfcn.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { PROCESSORS = 10 };

int sched_getaffinity(pid_t pid, size_t cpusetsize, cpu_set_t *cpuset) {
    (void)pid;
    CPU_ZERO_S(cpusetsize, cpuset);
    for (size_t i = 0; i < PROCESSORS; i++) CPU_SET_S(i, cpusetsize, cpuset);
    return 0;
}

FILE *fopen(const char *restrict filename, const char *restrict modes) {
    static char root_group[] = "0::/\n";
    char *text = !strcmp(filename, "/proc/self/cgroup")        ? root_group
                 : !strcmp(filename, "/sys/fs/cgroup/cpu.max") ? getenv("MOCK_CPU_MAX")
                                                               : NULL;
    if (text) return fmemopen(text, strlen(text), "r");
    __typeof__(fopen) *next = (__typeof__(fopen) *)dlsym(RTLD_NEXT, "fopen");
    return next(filename, modes);
}
