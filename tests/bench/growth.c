/* How time and memory grow, as each task is made ten times larger again and again. */
#include <math.h>
#include <stdio.h>

#include "tests/bench/parts.h"
#include "tests/support/camera_job.h"
#include "tests/support/grid.h"
#include "tests/support/random.h"

#define KITTI "../shared/kitti/stereo.csv"

GridFlags make_grid(unsigned side) {
    const Path ranges = scratch("ranges.csv"), anchors = scratch("anchors.csv");
    check(write_grid(side, ranges.text, anchors.text, NULL), "writing the grid");
    GridFlags flags;
    snprintf(flags.nodes, sizeof flags.nodes, "-Dnodes=%u", side * side);
    snprintf(flags.ranges, sizeof flags.ranges, "--table=ranges=%s", ranges.text);
    snprintf(flags.anchors, sizeof flags.anchors, "--table=anchors=%s", anchors.text);
    return flags;
}

static Timing time_matches(Family family, unsigned matches) {
    Path model = scratch("cameras.si");
    check(write_camera_job((CameraJob){family, .matches = matches}, model.text,
                           scratch("matches.csv").text, NULL),
          "writing a camera job");
    return time_briefly((char *[]){"bound", model.text, "--format=json", thread_flags[0], NULL});
}

static Timing time_pinhole(unsigned matches) {
    return time_matches(JOB_SCENE, matches);
}

static Timing time_lens(unsigned matches) {
    const Timing timing = time_matches(JOB_LENS, matches);
    if (matches == 5000)
        headline("a pose from 5,000 matches through a lens | %.0f ms | ", timing.ms.of[OURS]);
    return timing;
}

static Timing time_tracking(unsigned frames) {
    Path program = scratch("track");
    Line count = {""};
    append(&count, "%u", frames);
    const Finish finish =
        run_for(INFINITY, output_of(OURS).text, (char *[]){program.text, count.text, NULL});
    check(!finish.code, "tracking");
    return (Timing){{{1e3 * finish.seconds, NAN}}, {{finish.mebibytes, NAN}}};
}

static Timing time_decay(unsigned rows) {
    Path model = write_model(
        "decay.si", "table t = \"decay.csv\"; real a in [0, 10], b in [0.01, 5], c in [-5, 5];"
                    "sum(r in t: (a * exp(-b * r.x) + c - r.y)^2) <= rows(t) / 280;");
    const Path table = scratch("decay.csv");
    FILE *file = fopen(table.text, "w");
    Random random = {rows};
    check(file && fputs("x,y\n", file) >= 0, table.text);
    for (unsigned i = 0; i < rows; i++) {
        const double x = random_between(&random, 0, 5);
        fprintf(file, "%.6f,%.6f\n", x, 3 * exp(-x) + 1 + random_between(&random, -0.1, 0.1));
    }
    check(!fclose(file), table.text);
    return time_briefly((char *[]){"bound", model.text, "--format=json", thread_flags[0], NULL});
}

static Timing time_sensors(unsigned nodes) {
    const unsigned side = (unsigned)lround(sqrt(nodes));
    GridFlags grid = make_grid(side);
    Line flag = {""};
    append(&flag, "-Dside=%u", side);
    return time_briefly((char *[]){"bound", "tests/bench/sensors.si", flag.text, grid.ranges,
                                   grid.anchors, "--format=json", thread_flags[1], NULL});
}

/* A batch's cycles are those of its last row. */
static Timing time_propagation(char *model, unsigned size, char *const flags[3]) {
    const Timing timing =
        time_briefly((char *[]){"bound", model, "--level=propagate", thread_flags[0],
                                "--format=json", flags[0], flags[1], flags[2], NULL});
    print_detail("%s at %u: %.0f cycles", model, size,
                 cost(figure_after("\"cycles\":"), "%s at %u, cycles", model, size));
    return timing;
}

static Timing time_grid(unsigned unknowns) {
    GridFlags grid = make_grid((unsigned)lround(sqrt(unknowns / 2.0)));
    const Timing timing = time_propagation("examples/grid/grid.si", unknowns,
                                           (char *[]){grid.nodes, grid.ranges, grid.anchors});
    if (unknowns == 1000000)
        headline("propagating a range grid of a million unknowns | %.2f s | ",
                 timing.ms.of[OURS] / 1e3);
    return timing;
}

static Timing time_sized(char *model, unsigned unknowns) {
    Line size = {""};
    append(&size, "-Dn=%u", unknowns);
    return time_propagation(model, unknowns, (char *[3]){size.text});
}

static Timing time_chain(unsigned unknowns) {
    return time_sized("tests/bench/chain.si", unknowns);
}

static Timing time_poses(unsigned unknowns) {
    return time_sized("tests/bench/poses.si", unknowns);
}

static Timing time_kitti(unsigned unknowns) {
    Path rows = scratch("kitti.csv");
    repeat_rows(KITTI, rows.text, unknowns / 3);
    return time_propagation("examples/stereo/rectified.si", unknowns,
                            (char *[3]){"--rows", rows.text});
}

typedef struct {
    const char *name, *unit;
    unsigned smallest, largest;
    Timing (*time)(unsigned size);
    const char *success; /* that the output should have, or NULL */
} Task;

static void print_task(Task task) {
    Line times = {""};
    double mebibytes = NAN;
    for (unsigned size = task.smallest; size <= task.largest; size *= 10) {
        const Timing timing = task.time(size);
        const double ms = cost(timing.ms, "%s at %u, ms", task.name, size);
        mebibytes = cost(timing.mebibytes, "%s at %u, MiB", task.name, size);
        print_detail("%s at %u: %.1f ms, %.1f MiB", task.name, size, ms, mebibytes);
        append(&times, "%s%.*f%s", *times.text ? ", " : "", decimals_for(ms), ms,
               !task.success || output_has(task.success) ? "" : "†");
    }
    print_row("%s | %u %s | %s | %.0f", task.name, task.smallest, task.unit, times.text, mebibytes);
}

void bench_growth(void) {
    start_table("growth", "task | first size | ms | MiB");
    print_task((Task){"pinhole pose", "matches", 50, 50000, time_pinhole, CONVERGED});
    print_task((Task){"lens pose", "matches", 50, 50000, time_lens, CONVERGED});
    print_task((Task){"`examples/track.c`", "frames", 30, 3000, time_tracking, NULL});
    print_task((Task){"sum of squares", "rows", 1000, 100000, time_decay, CONVERGED});
    print_task((Task){"sensor network", "nodes", 900, 90000, time_sensors, FEASIBLE});
    print_task((Task){"range grid", "unknowns", 1000, 1000000, time_grid, NULL});
    print_task((Task){"chain", "unknowns", 1000, 1000000, time_chain, NULL});
    print_task((Task){"odometry", "unknowns", 1000, 1000000, time_poses, NULL});
    if (has_data(KITTI))
        print_task((Task){"KITTI batch", "unknowns", 1000, 1000000, time_kitti, NULL});
}
