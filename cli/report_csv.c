/* The input's own columns, the status, and two columns for each unknown. */
#include "report.h"

static void put_quoted(Buffer *buffer, supinf_text cell) {
    put(buffer, "\"");
    for (size_t i = 0; i < cell.length; i++) {
        if (cell.start[i] == '"') put(buffer, "\"");
        put_bytes(buffer, &cell.start[i], 1);
    }
    put(buffer, "\"");
}

static bool needs_quotes(supinf_text cell) {
    for (size_t i = 0; i < cell.length; i++) {
        const char byte = cell.start[i];
        if (byte == ',' || byte == '"' || byte == '\n' || byte == '\r') return true;
    }
    return false;
}

/* Each with a comma after it. */
static void put_cells(Buffer *buffer, const supinf_text *cells, size_t count) {
    for (size_t i = 0; i < count; i++) {
        (needs_quotes(cells[i]) ? put_quoted : put_text)(buffer, cells[i]);
        put(buffer, ",");
    }
}

static void put_names(Buffer *buffer, const Layout *layout) {
    for (size_t i = 0; i < 2 * layout->unknown_count; i++) {
        put(buffer, ",");
        put_text(buffer, layout->unknowns[i / 2]);
        put(buffer, i % 2 ? "_hi" : "_lo");
    }
}

/* Each with a comma before it; empty cells unless `bounded`. */
static void put_bounds(Buffer *buffer, const supinf_interval *bounds, size_t count, bool bounded) {
    char *next = buffer_room(buffer, 2 * count * SUPINF_NUMBER_SIZE);
    for (const supinf_interval *end = bounds + count; bounds < end; bounds++) {
        *next++ = ',';
        if (bounded) next += supinf_format_lower(bounds->lo, ALL_DIGITS, next);
        *next++ = ',';
        if (bounded) next += supinf_format_upper(bounds->hi, ALL_DIGITS, next);
    }
    buffer->length = (size_t)(next - buffer->bytes);
}

static void write_header(Buffer *buffer, const Layout *layout) {
    put_cells(buffer, layout->columns, layout->column_count);
    put(buffer, "status");
    put_names(buffer, layout);
    put(buffer, "\n");
}

static void write_row(Buffer *buffer, const Layout *layout, const Result *result) {
    if (result->line.length) {
        put_text(buffer, result->line);
        put(buffer, ",");
    } else {
        put_cells(buffer, result->cells, layout->column_count);
    }
    put(buffer, status_name(result));
    put_bounds(buffer, result->bounds, layout->unknown_count,
               result->status != SUPINF_INCONSISTENT);
    put(buffer, "\n");
}

/* An optimum has its row also when no solution was proved. */
static void write_solutions(Buffer *buffer, const Layout *layout,
                            const supinf_solutions *solutions) {
    put(buffer, "status,proved");
    put_names(buffer, layout);
    put(buffer, solutions->has_objective ? ",objective_lo,objective_hi\n" : "\n");
    const bool lone_objective =
        !solutions->count && solutions->objective.lo <= solutions->objective.hi;
    for (size_t i = 0; i < solutions->count + lone_objective; i++) {
        put(buffer, solutions->complete ? "complete," : "limit,");
        put(buffer, !lone_objective && solutions->proved[i] ? "true" : "false");
        for (size_t k = 0; lone_objective && k < layout->unknown_count; k++) put(buffer, ",,");
        if (!lone_objective)
            put_bounds(buffer, &solutions->bounds[i * layout->unknown_count], layout->unknown_count,
                       true);
        put_bounds(buffer, &solutions->objective, solutions->has_objective, true);
        put(buffer, "\n");
    }
}

const Writer csv_writer = {.header = write_header, .row = write_row, .solutions = write_solutions};
