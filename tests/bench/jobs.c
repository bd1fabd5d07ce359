/* The chessboards and the jobs on real data: how tight and how fast, with a row for each family. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/bench/parts.h"

#define COLUMNS "median width | median ms | slowest, ms | widest"

/* A job whose width is more than this is named in its family's row. */
#define LOOSE 1.5

/* Of the widths in the build's last output, each over that in a job's inner.csv. */
typedef struct {
    double worst, mean;
} JobWidths;

static JobWidths job_widths(Build build, const char *inner_path) {
    FILE *output = fopen(output_of(build).text, "r"), *inner = fopen(inner_path, "r");
    char *json = NULL, line[256];
    size_t room = 0;
    check(output && inner && getline(&json, &room, output) > 0 && fgets(line, sizeof line, inner),
          inner_path);
    JobWidths widths = {0, 0};
    unsigned count = 0;
    for (char *rest, key[sizeof line + 8]; (rest = fgets(line, sizeof line, inner));) {
        snprintf(key, sizeof key, "\"%s\": [", strsep(&rest, ","));
        char *bounds = strstr(json, key);
        check(rest && bounds, inner_path);
        const double inner_lo = strtod(rest, &rest), inner_hi = strtod(rest + 1, NULL);
        bounds += strlen(key);
        const double lo = strtod(bounds + strspn(bounds, "\""), &bounds);
        const double hi = strtod(bounds + strspn(bounds, "\", "), NULL);
        const double turns =
            strncmp(key, "\"th[", 4) ? 0 : 2 * M_PI * floor((inner_lo - lo) / (2 * M_PI));
        check((lo <= inner_lo - turns && inner_hi - turns <= hi) ||
                  (!strncmp(key, "\"th[", 4) && hi - lo > 6.28),
              "keeping a known solution");
        if (!(inner_hi > inner_lo)) continue;
        widths.worst = fmax(widths.worst, (hi - lo) / (inner_hi - inner_lo));
        widths.mean += (hi - lo) / (inner_hi - inner_lo);
        count++;
    }
    free(json);
    fclose(output);
    fclose(inner);
    widths.mean /= count;
    return widths;
}

enum { MOST_JOBS = 64 };

typedef struct {
    char name[64];
    double width, ms;
    bool has_succeeded;
} Job;

/* Large models never converge. They run on two threads, succeed by proving a solution, and are
 * judged by their mean width. */
typedef struct {
    const char *name;
    bool is_large;
    size_t count;
    Job jobs[MOST_JOBS];
} Family;

/* `flag` may be NULL, and so may `inner`, which leaves the job without a width. */
static void add_job(Family *family, const char *name, char *model, char *flag, const char *inner) {
    check(family->count < MOST_JOBS, name);
    Job *job = &family->jobs[family->count++];
    const Timing timing = time_briefly(
        (char *[]){"bound", model, "--format=json", thread_flags[family->is_large], flag, NULL});
    Figure widths = {{NAN, NAN}};
    for (Build build = OURS; inner && build < BUILDS; build++) {
        if (isnan(timing.ms.of[build])) continue;
        const JobWidths found = job_widths(build, inner);
        widths.of[build] = family->is_large ? found.mean : found.worst;
    }
    snprintf(job->name, sizeof job->name, "%s", name);
    job->width = inner ? cost(widths, "%s, width", name) : NAN;
    job->ms = cost(timing.ms, "%s, ms", name);
    job->has_succeeded = output_has(family->is_large ? FEASIBLE : CONVERGED);
    print_detail("%s%s: width %.3f, %.1f ms", name, job->has_succeeded ? "" : " (failed)",
                 job->width, job->ms);
}

/* Names the widest job, each loose one, and each that has failed. Returns the median ms. */
static double print_family(const Family *family) {
    const Job *slowest = family->jobs, *widest = family->jobs, *end = family->jobs + family->count;
    double widths[MOST_JOBS], times[MOST_JOBS];
    size_t successes = 0;
    for (const Job *job = family->jobs; job < end; job++) {
        widths[job - family->jobs] = job->width, times[job - family->jobs] = job->ms;
        successes += job->has_succeeded;
        if (job->ms > slowest->ms) slowest = job;
        if (job->width > widest->width) widest = job;
    }
    Line named = {""};
    for (const Job *job = family->jobs; job < end; job++) {
        if (job->has_succeeded && !(job->width >= fmin(widest->width, LOOSE))) continue;
        append(&named, "%s%s%s", *named.text ? ", " : "", job->name, job->has_succeeded ? "" : "†");
        if (!isnan(job->width)) append(&named, " %.*f", decimals_for(job->width), job->width);
    }
    const double width = median(widths, family->count), ms = median(times, family->count);
    print_row("%s | %zu/%zu | %.*f | %.*f | %s %.*f | %s", family->name, successes, family->count,
              decimals_for(width), width, decimals_for(ms), ms, slowest->name,
              decimals_for(slowest->ms), slowest->ms, named.text);
    return ms;
}

/* The jobs that jobs.csv lists under the family's name. Returns the median ms. */
static double print_listed(Family *family) {
    FILE *list = fopen(JOBS "/jobs.csv", "r");
    check(list, "reading the jobs");
    for (char line[256], name[64], group[64]; fgets(line, sizeof line, list);) {
        if (sscanf(line, "%63[^,],%63[^,]", name, group) != 2 || strcmp(group, family->name) != 0)
            continue;
        const Path folder = path_in(JOBS, name), inner = path_in(folder.text, "inner.csv");
        Path model = path_in(folder.text, "model.si");
        add_job(family, name, model.text, NULL, inner.text);
    }
    fclose(list);
    check(family->count > 0, family->name);
    return print_family(family);
}

static void start_jobs(void) {
    start_table("jobs", "family | converged | " COLUMNS);
}

void bench_pose(void) {
    start_jobs();
    Family family = {.name = "chessboards"};
    for (int image = 1; image <= POSE_IMAGES; image++) {
        char name[32], table[96];
        snprintf(name, sizeof name, "left%02d", image);
        snprintf(table, sizeof table, "--table=corners=examples/pose/%s.csv", name);
        add_job(&family, name, "examples/pose/pose.si", table, NULL);
    }
    headline("a chessboard's pose to 1%%, median of %d photographs | %.1f ms | ", POSE_IMAGES,
             print_family(&family));
}

void bench_jobs(void) {
    static const char *const others[] = {"fits", "spellings", "squares", "outliers", "mismatches"};
    if (!has_data(JOBS)) return;
    start_jobs();
    Family cameras = {.name = "cameras"};
    const double ms = print_listed(&cameras);
    headline("poses, lenses and calibrations from real data, median of %zu jobs | %.0f ms | ",
             cameras.count, ms);
    for (size_t i = 0; i < sizeof others / sizeof *others; i++)
        print_listed(&(Family){.name = others[i]});
}

static void print_large(const char *name) {
    if (!has_data(JOBS)) return;
    start_table("networks", "family | feasible | " COLUMNS);
    print_listed(&(Family){name, .is_large = true});
}

void bench_networks(void) {
    print_large("networks");
}

void bench_coupled(void) {
    print_large("coupled");
}
