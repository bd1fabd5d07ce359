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

/* Each with a comma after it. Most cells need no quotes, so they are checked as they are copied. */
static void put_cells(Buffer *buffer, const supinf_text *cells, size_t count) {
    static const bool special[256] = {[','] = true, ['"'] = true, ['\n'] = true, ['\r'] = true};
    for (const supinf_text *next = cells; next < cells + count; next++) {
        const supinf_text cell = *next;
        char *copy = buffer_room(buffer, cell.length);
        bool needs_quotes = false;
        for (size_t i = 0; i < cell.length; i++)
            needs_quotes |= special[(unsigned char)(copy[i] = cell.start[i])];
        if (needs_quotes)
            put_quoted(buffer, cell);
        else
            buffer->length += cell.length;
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
    put_cells(buffer, result->cells, layout->column_count);
    put(buffer, status_name(result->status));
    for (size_t i = 0; i < layout->unknown_count; i++) {
        put(buffer, ",");
        if (bounded) put_lower(buffer, result->bounds[i].lo, ALL_DIGITS);
        put(buffer, ",");
        if (bounded) put_upper(buffer, result->bounds[i].hi, ALL_DIGITS);
    }
    put(buffer, "\n");
}

const Writer csv_writer = {.header = write_header, .row = write_row};
