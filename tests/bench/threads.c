/* Two threads against one, as whole processes that take turns: on an idle machine, and while
 * another process spins. */
#include <math.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/bench/parts.h"

#define LONG_SOLVE "../shared/corpus/minibex/Directkin.bch"
#define RECONSTRUCTION "../shared/colmap/binary"

enum { FEW_ROUNDS = 3 };

static double speed_up_beside_busy_process(size_t rounds, char *const arguments[]) {
    const pid_t busy = fork();
    check(busy >= 0, "starting a busy process");
    if (!busy) {
        alarm(120); /* in case the benchmark fails before it can end this */
        for (volatile unsigned spins = 0;; spins++) continue;
    }
    Figure seconds[2];
    time_on_threads(rounds, arguments, seconds);
    kill(busy, SIGKILL);
    waitpid(busy, NULL, 0);
    return seconds[0].of[OURS] / seconds[1].of[OURS];
}

static void print_task(const char *name, size_t rounds, char *const arguments[]) {
    Figure seconds[2];
    time_on_threads(rounds, arguments, seconds);
    const double one = cost(scaled_by(1e3, seconds[0]), "%s, ms on one thread", name);
    const double two = cost(scaled_by(1e3, seconds[1]), "%s, ms on two", name);
    print_row("%s | %.*f | %.2f | %.2f", name, decimals_for(one), one, one / two,
              speed_up_beside_busy_process(rounds, arguments));
}

static void print_job(const char *name) {
    Path model = path_in(path_in(JOBS, name).text, "model.si");
    if (has_data(model.text)) print_task(name, FEW_ROUNDS, (char *[]){"bound", model.text, NULL});
}

static void print_groups(const char *name, const char *file, char *flag) {
    Path model = path_in(scratch("colmap").text, file);
    print_task(name, ROUNDS, (char *[]){"bound", model.text, flag, "--format=json", NULL});
    print_detail("%s: %zu of %zu converged", name, lines_with(output_of(OURS).text, CONVERGED),
                 lines_with(output_of(OURS).text, "\"group\""));
}

static void print_reconstruction(void) {
    Path folder = scratch("colmap");
    const Finish import = run_supinf(
        OURS, INFINITY, (char *[]){"import", "colmap", RECONSTRUCTION, folder.text, NULL});
    check(!import.code, "importing");
    print_groups("COLMAP's poses", "poses.si", "--by=image");
    print_groups("COLMAP's points", "points.si", "--by=point");
}

void bench_threads(void) {
    start_table("threads", "task | ms, one thread | speed-up | when busy");
    print_task("the demo", MOST_TIMINGS / 2, (char *[]){"bound", "examples/pose/lens.si", NULL});
    print_job("two-view");
    print_job("sensors-900");
    if (has_data(RECONSTRUCTION)) print_reconstruction();
    Path rows = scratch("stereo.csv");
    repeat_rows("examples/stereo/stereo.csv", rows.text, STEREO_ROWS);
    print_task("stereo batch", ROUNDS,
               (char *[]){"bound", "examples/stereo/stereo.si", "--rows", rows.text,
                          "--level=propagate", "--format=csv", NULL});
    GridFlags grid = make_grid(317);
    print_task("range grid", FEW_ROUNDS,
               (char *[]){"bound", "examples/grid/grid.si", grid.nodes, grid.ranges, grid.anchors,
                          "--level=propagate", "--format=csv", NULL});
    if (has_data(LONG_SOLVE))
        print_task("Directkin's roots", FEW_ROUNDS, (char *[]){"solve", LONG_SOLVE, NULL});
}
