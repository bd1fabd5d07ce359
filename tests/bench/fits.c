/* The global minima of sums of squares, beside NIST's values. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "supinf.h"
#include "tests/bench/parts.h"

Path write_model(const char *name, const char *text) {
    const Path path = scratch(name);
    FILE *file = fopen(path.text, "w");
    check(file && fputs(text, file) >= 0 && !fclose(file), name);
    return path;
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
void bench_fits(void) {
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
    if (!has_data(JOBS)) return;
    start_table("certified-fits", "data | least sum | s");
    for (size_t i = 0; i < sizeof fits / sizeof *fits; i++) {
        Path model = write_model("fit.si", fits[i].model);
        Line table = {""};
        append(&table, "--table=t=%s", fits[i].data);
        const Timing timing = time_briefly(
            (char *[]){"solve", model.text, table.text, "--format=json", thread_flags[0], NULL});
        const supinf_interval least = objective_in(output_of(OURS).text);
        const double lo = least.lo, hi = least.hi;
        check(output_has("\"complete\"") && lo <= fits[i].certified + 5e-8 &&
                  fits[i].certified - 5e-8 <= hi,
              "enclosing the certified sum");
        print_row("%s | [%.8f, %.8f] | %.1f", fits[i].name, lo, hi,
                  cost(scaled_by(1e-3, timing.ms), "%s, s", fits[i].name));
    }
}
