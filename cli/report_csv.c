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

static void write_header(Buffer *buffer, const Layout *layout) {
    put_cells(buffer, layout->columns, layout->column_count);
    put(buffer, "status");
    for (size_t i = 0; i < 2 * layout->unknown_count; i++) {
        put(buffer, ",");
        put_text(buffer, layout->unknowns[i / 2]);
        put(buffer, i % 2 ? "_hi" : "_lo");
    }
    put(buffer, "\n");
}

static void write_row(Buffer *buffer, const Layout *layout, const Result *result) {
    const bool bounded = result->status != SUPINF_INCONSISTENT;
    if (result->line.length) {
        put_text(buffer, result->line);
        put(buffer, ",");
    } else {
        put_cells(buffer, result->cells, layout->column_count);
    }
    put(buffer, status_name(result->status));
    const supinf_interval *bounds = result->bounds, *end = bounds + layout->unknown_count;
    char *next = buffer_room(buffer, 2 * layout->unknown_count * SUPINF_NUMBER_SIZE + 1);
    for (; bounds < end; bounds++) {
        *next++ = ',';
        if (bounded) next += supinf_format_lower(bounds->lo, ALL_DIGITS, next);
        *next++ = ',';
        if (bounded) next += supinf_format_upper(bounds->hi, ALL_DIGITS, next);
    }
    *next++ = '\n';
    buffer->length = (size_t)(next - buffer->bytes);
}

const Writer csv_writer = {.header = write_header, .row = write_row};
