/* One JSON object on one line for each result. */
#include <math.h>

#include "report.h"

/* JSON has no number for an infinity. */
static void put_number(Buffer *buffer, double value, int digits, bool upper) {
    if (isinf(value))
        put(buffer, value < 0 ? "\"-inf\"" : "\"inf\"");
    else
        (upper ? put_upper : put_lower)(buffer, value, digits);
}

static void put_interval(Buffer *buffer, supinf_interval bounds) {
    put(buffer, "[");
    put_number(buffer, bounds.lo, ALL_DIGITS, false);
    put(buffer, ", ");
    put_number(buffer, bounds.hi, ALL_DIGITS, true);
    put(buffer, "]");
}

/* Names need no escapes: they hold no quote or backslash. */
static void put_bounds(Buffer *buffer, const supinf_text *names, const supinf_interval *bounds,
                       size_t count) {
    put(buffer, "\"bounds\": {");
    for (size_t i = 0; i < count; i++) {
        put(buffer, i ? ", \"" : "\"");
        put_text(buffer, names[i]);
        put(buffer, "\": ");
        put_interval(buffer, bounds[i]);
    }
    put(buffer, "}");
}

static void write_object(Buffer *buffer, const Layout *layout, const Result *result) {
    put(buffer, "{\"status\": \"");
    put(buffer, status_name(result));
    put(buffer, "\", ");
    put_bounds(buffer, layout->unknowns, result->bounds,
               result->status == SUPINF_INCONSISTENT ? 0 : layout->unknown_count);
    if (ending_name(result)) {
        put(buffer, ", \"search\": \"");
        put(buffer, ending_name(result));
        put(buffer, "\", \"gap\": ");
        put_number(buffer, result->quality->gap, 3, true);
    }
    put(buffer, ", \"cycles\": ");
    put_count(buffer, result->cycles);
    put(buffer, "}\n");
}

static void write_solutions(Buffer *buffer, const Layout *layout,
                            const supinf_solutions *solutions) {
    put(buffer, solutions->complete ? "{\"status\": \"complete\"" : "{\"status\": \"limit\"");
    put(buffer, ", \"solutions\": [");
    for (size_t i = 0; i < solutions->count; i++) {
        put(buffer, i ? ", {\"proved\": " : "{\"proved\": ");
        put(buffer, solutions->proved[i] ? "true, " : "false, ");
        put_bounds(buffer, layout->unknowns, &solutions->bounds[i * layout->unknown_count],
                   layout->unknown_count);
        put(buffer, "}");
    }
    put(buffer, "]");
    if (solutions->objective.lo <= solutions->objective.hi) {
        put(buffer, ", \"objective\": ");
        put_interval(buffer, solutions->objective);
    }
    put(buffer, "}\n");
}

const Writer json_writer = {.row = write_object, .solutions = write_solutions};
