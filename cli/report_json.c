/* One JSON object on one line for each result. */
#include <math.h>

#include "report.h"

/* JSON has no number for an infinity. Names need no escapes: they hold no quote or backslash. */
static void put_bounds(Buffer *buffer, supinf_text name, supinf_interval bounds) {
    put(buffer, "\"");
    put_text(buffer, name);
    put(buffer, "\": [");
    if (isinf(bounds.lo))
        put(buffer, "\"-inf\"");
    else
        put_lower(buffer, bounds.lo, ALL_DIGITS);
    put(buffer, ", ");
    if (isinf(bounds.hi))
        put(buffer, "\"inf\"");
    else
        put_upper(buffer, bounds.hi, ALL_DIGITS);
    put(buffer, "]");
}

static void write_object(Buffer *buffer, const Layout *layout, const Result *result) {
    put(buffer, "{\"status\": \"");
    put(buffer, status_name(result->status));
    put(buffer, "\", \"bounds\": {");
    for (size_t i = 0; i < layout->unknown_count && result->status != SUPINF_INCONSISTENT; i++) {
        if (i) put(buffer, ", ");
        put_bounds(buffer, layout->unknowns[i], result->bounds[i]);
    }
    put(buffer, "}, \"cycles\": ");
    put_count(buffer, result->cycles);
    put(buffer, "}\n");
}

const Writer json_writer = {.row = write_object};
