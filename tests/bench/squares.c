/* Sums of squares: their bounds, their minima, and their growth with the rows. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "supinf.h"
#include "tests/bench/parts.h"
#include "tests/support/random.h"

static Path write_model(const char *name, const char *text) {
    const Path path = scratch(name);
    FILE *file = fopen(path.text, "w");
    check(file && fputs(text, file) >= 0 && !fclose(file), name);
    return path;
}

/* The median on one thread. `table` is the file of the model's table `t`, or NULL. */
static double milliseconds(char *command, Path model, const char *table, size_t rounds) {
    char flag[sizeof(Path) + 16];
    double seconds[ROUNDS];
    snprintf(flag, sizeof flag, "--table=t=%s", table ? table : "");
    for (size_t i = 0; i < rounds; i++) {
        const Finish finish = run_supinf(OURS, INFINITY,
                                         (char *[]){command, model.text, "--format=json",
                                                    "--threads=1", table ? flag : NULL, NULL});
        check(!finish.code, model.text);
        seconds[i] = finish.seconds;
    }
    return 1e3 * median(seconds, rounds);
}

static void print_poses(void) {
    static const struct {
        const char *name;
        double focal, error, reach;
    } jobs[] = {{"chi-square-54", 532.8866, 1, 2000}, {"chi-square-500", 718.856, 3, 20}};
    start_table("squares", "job | width | ms | ms with `+/-` | ratio");
    for (size_t i = 0; i < sizeof jobs / sizeof *jobs; i++) {
        const Path folder = path_in(JOBS, jobs[i].name);
        char text[512];
        snprintf(text, sizeof text,
                 "use vision; const f = %.4f, e = %g, far = %g; table t; pose m;"
                 "m.tx in [-far, far]; m.ty in [-far, far]; m.tz in [-far, far];"
                 "for p in t { sees(m, point(p.x, p.y, p.z), p.u +/- e, p.v +/- e, f, f, 0, 0); }",
                 jobs[i].focal, jobs[i].error, jobs[i].reach);
        const double worst = milliseconds("bound", write_model("worst.si", text),
                                          path_in(folder.text, "points.csv").text, ROUNDS),
                     own = milliseconds("bound", path_in(folder.text, "model.si"), NULL, ROUNDS);
        print_row("%s | %.3f | %.1f | %.1f | %.1f", jobs[i].name,
                  job_widths(OURS, path_in(folder.text, "inner.csv").text).worst, own, worst,
                  own / worst);
    }
}

static supinf_interval objective_in(const char *path) {
    static const char label[] = "\"objective\": [";
    FILE *file = fopen(path, "r");
    char line[4096], *at = file && fgets(line, sizeof line, file) ? strstr(line, label) : NULL;
    check(at && !fclose(file), path);
    const double lo = strtod(at + strlen(label), &at);
    return (supinf_interval){lo, strtod(at + 1, NULL)};
}

/* NIST's Statistical Reference Datasets certify these sums to eleven digits. */
static void print_fits(void) {
    static const struct {
        const char *name, *data, *model;
        double certified;
    } fits[] = {
        {"Thurber", JOBS "/rational/data.csv",
         "table t; real a in [0, 5000], b in [0, 5000], c in [0, 2000], d in [0, 500],"
         "e in [0, 5], f in [0, 2], g in [0, 1]; minimize sum(r in t: ((a + b * r.x + c * r.x^2 +"
         "d * r.x^3) / (1 + e * r.x + f * r.x^2 + g * r.x^3) - r.y)^2);",
         5642.7082397},
        {"Gauss1", JOBS "/peaks/data.csv",
         "table t; real a in [0, 200], b in [0, 0.1], c in [0, 200], d in [0, 125], e in [1, 100],"
         "f in [0, 200], g in [125, 250], h in [1, 100];"
         "function peak(real x, real width) = exp(-x^2 / width^2); minimize sum(r in t:"
         "(a * exp(-b * r.x) + c * peak(r.x - d, e) + f * peak(r.x - g, h) - r.y)^2);",
         1315.8222432}};
    start_table("certified-fits", "data | least sum, from | to | NIST | s");
    for (size_t i = 0; i < sizeof fits / sizeof *fits; i++) {
        const double time =
            milliseconds("solve", write_model("fit.si", fits[i].model), fits[i].data, 1);
        const supinf_interval least = objective_in(output_of(OURS).text);
        const double lo = least.lo, hi = least.hi;
        check(lines_with(output_of(OURS).text, "\"complete\"") && lo <= fits[i].certified + 5e-8 &&
                  fits[i].certified - 5e-8 <= hi,
              "enclosing the certified sum");
        print_row("%s | %.8f | %.8f | %.7f | %.1f", fits[i].name, lo, hi, fits[i].certified,
                  time / 1e3);
    }
}

static void print_long_sums(void) {
    const Path model =
        write_model("decay.si", "table t; real a in [0, 10], b in [0.01, 5], c in [-5, 5];"
                                "sum(r in t: (a * exp(-b * r.x) + c - r.y)^2) <= rows(t) / 280;");
    start_table("long-sums", "rows | converged | ms");
    for (unsigned rows = 1000; rows <= 100000; rows *= 10) {
        const Path table = scratch("decay.csv");
        FILE *file = fopen(table.text, "w");
        Random random = {rows};
        check(file && fputs("x,y\n", file) >= 0, table.text);
        for (unsigned i = 0; i < rows; i++) {
            const double x = random_between(&random, 0, 5);
            fprintf(file, "%.6f,%.6f\n", x, 3 * exp(-x) + 1 + random_between(&random, -0.1, 0.1));
        }
        check(!fclose(file), table.text);
        const double time = milliseconds("bound", model, table.text, 3);
        print_row("%u | %s | %.0f", rows,
                  lines_with(output_of(OURS).text, "\"converged\"") ? "yes" : "no", time);
    }
}

void bench_squares(void) {
    if (!access(JOBS, R_OK)) print_poses(), print_fits();
    print_long_sums();
}
