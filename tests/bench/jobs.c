/* A job's bounds beside its inner ones. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/bench/parts.h"

JobWidths job_widths(Build build, const char *inner_path) {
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
