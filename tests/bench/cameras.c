/* Camera jobs: how tight and how fast, and how the time grows with matches and falls with threads.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/bench/parts.h"
#include "tests/support/camera_job.h"

#define CHESSBOARD "examples/pose"

/* One way to run `supinf bound`. */
typedef struct {
    Build build;
    char *model, *threads, *flag; /* the last may be NULL */
    double ms;                    /* the median; NaN for a base that is absent or fails */
    size_t count;
    double total, samples[MOST_TIMINGS];
} Contestant;

/* They take turns, and each drops out once it has had so many seconds. A slow one runs once. */
static void race(Contestant *contestants, size_t count, double seconds) {
    for (size_t turn = 0; turn < count * MOST_TIMINGS; turn++) {
        Contestant *one = &contestants[(turn + turn / count) % count];
        if (one->build >= build_count() || !(one->total < seconds)) continue;
        const Finish finish = run_supinf(
            one->build, INFINITY,
            (char *[]){"bound", one->model, "--format=json", one->threads, one->flag, NULL});
        check(!finish.code || one->build == BASE, one->model);
        one->total += one->samples[one->count++] = finish.code ? NAN : finish.seconds;
    }
    for (Contestant *one = contestants; one < contestants + count; one++)
        one->ms = one->total > 0 ? 1e3 * median(one->samples, one->count) : NAN;
}

static Figure ms_beside_base(char *model, char *flag) {
    Contestant builds[] = {{OURS, model, thread_flags[0], .flag = flag},
                           {BASE, model, thread_flags[0], .flag = flag}};
    race(builds, BUILDS, 0.5);
    return (Figure){{builds[OURS].ms, builds[BASE].ms}};
}

static bool has_converged(void) {
    return lines_with(output_of(OURS).text, "\"search\": \"converged\"") == 1;
}

static int decimals_for(double ratio) {
    return ratio < 10 ? 3 : 0;
}

static void print_job(const char *name) {
    const Path folder = path_in(JOBS, name), inner = path_in(folder.text, "inner.csv");
    Path model = path_in(folder.text, "model.si");
    const Figure ms = ms_beside_base(model.text, NULL);
    Figure widths;
    for (Build build = OURS; build < BUILDS; build++)
        widths.of[build] = isnan(ms.of[build]) ? NAN : job_widths(build, inner.text).worst;
    print_row("%s | %s | %.*f | %.1f | %.*f | %.1f | %.1f", name, has_converged() ? "yes" : "no",
              decimals_for(widths.of[OURS]), cost(widths, "%s, width", name),
              cost(ms, "%s, ms", name), decimals_for(widths.of[BASE]), widths.of[BASE], ms.of[BASE],
              ms.of[BASE] / ms.of[OURS]);
}

static void print_jobs(const char *wanted) {
    FILE *list = fopen(JOBS "/jobs.csv", "r");
    if (!list) {
        fputs("bench: " JOBS " is absent, so its jobs are skipped\n", stderr);
        return;
    }
    start_table(strcmp(wanted, "outliers") ? wanted : "outlier-jobs",
                "job | converged | width | ms | width, base | ms, base | times as fast");
    for (char line[256], name[64], group[64]; fgets(line, sizeof line, list);)
        if (sscanf(line, "%63[^,],%63[^,]", name, group) == 2 && !strcmp(group, wanted))
            print_job(name);
    fclose(list);
}

static void print_chessboards(void) {
    start_table("chessboards", "photograph | ms | ms, base | times as fast");
    for (int image = 1; image <= POSE_IMAGES; image++) {
        char table[96];
        snprintf(table, sizeof table, "--table=corners=examples/pose/left%02d.csv", image);
        const Figure ms = ms_beside_base(CHESSBOARD "/pose.si", table);
        check(has_converged(), table);
        print_row("left%02d | %.1f | %.1f | %.1f", image, cost(ms, "left%02d, ms", image),
                  ms.of[BASE], ms.of[BASE] / ms.of[OURS]);
    }
}

static void print_growth(void) {
    static const Family families[] = {JOB_SCENE, JOB_LENS};
    static const unsigned sizes[] = {50, 500, 5000, 50000};
    Path model = scratch("cameras.si");
    start_table("matches", "pose | matches | converged | ms | µs a match");
    for (size_t i = 0; i < sizeof families / sizeof *families; i++)
        for (size_t k = 0; k < sizeof sizes / sizeof *sizes; k++) {
            check(write_camera_job((CameraJob){families[i], .matches = sizes[k]}, model.text,
                                   scratch("matches.csv").text, NULL),
                  "writing a camera job");
            Contestant ours = {OURS, model.text, .threads = thread_flags[0]};
            race(&ours, 1, 0.5);
            print_row("%s | %u | %s | %.1f | %.1f",
                      families[i] == JOB_LENS ? "through a lens" : "pinhole", sizes[k],
                      has_converged() ? "yes" : "no", ours.ms, 1e3 * ours.ms / sizes[k]);
        }
}

static void print_speed_up(const char *name, char *model) {
    Contestant teams[] = {{OURS, model, .threads = thread_flags[0]},
                          {OURS, model, .threads = thread_flags[1]}};
    race(teams, 2, 1.5);
    print_row("%s | %.2f | %.2f | %.2f", name, teams[0].ms, teams[1].ms, teams[0].ms / teams[1].ms);
}

static void print_threads(void) {
    static const char *const names[] = {"marker",   "pose-many",      "lens-scene",
                                        "focal",    "hand-eye",       "tracks",
                                        "two-view", "wrong-50-of-50", "noisy-tail"};
    start_table("camera-threads", "job | " THREAD_COLUMNS);
    print_speed_up("the demo", "examples/pose/lens.si");
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        Path model = path_in(path_in(JOBS, names[i]).text, "model.si");
        if (!access(model.text, R_OK)) print_speed_up(names[i], model.text);
    }
}

void bench_cameras(void) {
    print_jobs("cameras");
    print_chessboards();
    print_growth();
    print_threads();
}

void bench_spellings(void) {
    print_jobs("fits");
    print_comparison();
    print_jobs("spellings");
}

void bench_spare(void) {
    start_table("spare", "`tolerate` | converged | ms | ms, base | times as fast");
    for (int spare = 0; spare <= 6; spare++) {
        char flag[32];
        snprintf(flag, sizeof flag, "-Dwrong=%d", spare);
        const Figure ms = ms_beside_base("tests/bench/spare.si", flag);
        print_row("%d | %s | %.1f | %.0f | %.1f", spare, has_converged() ? "yes" : "no",
                  cost(ms, "tolerate %d, ms", spare), ms.of[BASE], ms.of[BASE] / ms.of[OURS]);
    }
    print_comparison();
    print_jobs("outliers");
    print_comparison();
    print_jobs("mismatches");
}
