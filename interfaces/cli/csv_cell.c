#include "csv_cell.h"

static size_t skip_any(supinf_text cell, size_t at, char first, char last) {
    while (at < cell.length && cell.start[at] >= first && cell.start[at] <= last) at++;
    return at;
}

static bool is_one_of(supinf_text cell, size_t at, char a, char b) {
    return at < cell.length && (cell.start[at] == a || cell.start[at] == b);
}

bool is_formula(supinf_text cell) {
    if (!is_one_of(cell, 0, '+', '-'))
        return is_one_of(cell, 0, '=', '@') || is_one_of(cell, 0, '\t', '\r');
    size_t at = skip_any(cell, 1, '0', '9');
    at = skip_any(cell, at + is_one_of(cell, at, '.', ','), '0', '9');
    if (at > 1 && is_one_of(cell, at, 'e', 'E'))
        at = skip_any(cell, at + 1 + is_one_of(cell, at + 1, '+', '-'), '0', '9');
    return at < cell.length;
}

/* An apostrophe tells spreadsheets that text follows. */
static void put_quoted(Buffer *buffer, supinf_text cell) {
    put(buffer, is_formula(cell) ? "\"'" : "\"");
    for (size_t i = 0; i < cell.length; i++) {
        if (cell.start[i] == '"') put(buffer, "\"");
        put_bytes(buffer, &cell.start[i], 1);
    }
    put(buffer, "\"");
}

supinf_text without_apostrophe(supinf_text cell) {
    if (!is_one_of(cell, 0, '\'', '\'')) return cell;
    const supinf_text rest = {cell.start + 1, cell.length - 1};
    return is_formula(rest) ? rest : cell;
}

/* So that a table which was written can be read again. */
static bool could_start_comment(supinf_text cell) {
    return is_one_of(cell, 0, '#', '%') ||
           (is_one_of(cell, 0, '/', '/') && is_one_of(cell, 1, '/', '/'));
}

bool needs_quotes(supinf_text cell) {
    for (size_t i = 0; i < cell.length; i++) {
        const char byte = cell.start[i];
        if (byte == ',' || byte == '"' || byte == '\n' || byte == '\r' || byte == ';' ||
            byte == '\t')
            return true;
    }
    return is_formula(cell) || could_start_comment(cell);
}

void put_csv_cell(Buffer *buffer, supinf_text cell) {
    if (needs_quotes(cell))
        put_quoted(buffer, cell);
    else
        put_bytes(buffer, cell.start, cell.length);
}
