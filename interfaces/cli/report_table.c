/* Aligned columns for people, rounded outward to the digits that mean something. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "report.h"

/* Rows are streamed, so their columns have fixed widths; a longer entry pushes the rest along. */
enum { CELL_WIDTH = 9, STATUS_WIDTH = 12, BOUND_WIDTH = 11, GAP = 2 };

typedef struct {
    char text[SUPINF_NUMBER_SIZE];
    const char *digits; /* of an integer, which replace it */
} Number;

static const char *shown(const Number *number) {
    return number->digits ? number->digits : number->text;
}

/* An end is shown to about a thousandth of the width, and to six digits at least. */
static int useful_digits(double end, double width) {
    if (!isfinite(width) || end == 0) return 6;
    if (width == 0) return ALL_DIGITS;
    return (int)fmin(fmax(ceil(log10(fabs(end)) - log10(width)) + 4, 6), ALL_DIGITS);
}

/* The lower end, the upper end and the width. */
static void describe(Box box, size_t unknown, Number numbers[3]) {
    const supinf_interval bounds = box.bounds[unknown];
    const char *lo = numbers[0].digits = digits_of(box, unknown, false),
               *hi = numbers[1].digits = digits_of(box, unknown, true);
    numbers[2].digits = lo && hi && !strcmp(lo, hi) ? "0" : NULL;
    const double width = bounds.hi - bounds.lo;
    supinf_format_lower(bounds.lo, useful_digits(bounds.lo, width), numbers[0].text);
    supinf_format_upper(bounds.hi, useful_digits(bounds.hi, width), numbers[1].text);
    supinf_format_upper(width, 3, numbers[2].text);
    for (int k = 0; k < 3 && is_undefined(box, unknown); k++)
        numbers[k].digits = k < 2 ? "undefined" : "-";
}

static size_t characters(supinf_text text) {
    size_t count = 0;
    for (size_t i = 0; i < text.length; i++) count += ((unsigned char)text.start[i] & 0xc0) != 0x80;
    return count;
}

static size_t wider(size_t a, size_t b) {
    return a > b ? a : b;
}

static void pad(Buffer *buffer, size_t width, size_t used) {
    if (used >= width) return;
    memset(buffer_room(buffer, width - used), ' ', width - used);
    buffer->length += width - used;
}

/* A control character in a cell would break the line, or act on the terminal. */
static void put_right(Buffer *buffer, supinf_text text, size_t width) {
    pad(buffer, width, characters(text));
    char *next = buffer_room(buffer, text.length);
    for (size_t i = 0; i < text.length; i++)
        next[i] = (char)((unsigned char)text.start[i] < ' ' ? ' ' : text.start[i]);
    buffer->length += text.length;
}

static void put_line(Buffer *buffer, supinf_text name, const Number numbers[3],
                     const size_t widths[4]) {
    put_right(buffer, name, 0);
    pad(buffer, widths[0], characters(name));
    for (size_t k = 0; k < 3; k++)
        put_right(buffer, text_of(shown(&numbers[k])), widths[k + 1] + GAP);
    put(buffer, "\n");
}

static void write_lines(Buffer *buffer, const void *context, size_t first, size_t end) {
    const Entries *entries = context;
    for (size_t i = first; i < end; i++) {
        Number numbers[3];
        describe(entries->box, i, numbers);
        put_line(buffer, entries->names[i], numbers, entries->widths);
    }
}

static void write_unknowns(Buffer *buffer, const Layout *layout, Box box) {
    static const Number titles[] = {{"lower", NULL}, {"upper", NULL}, {"width", NULL}};
    size_t widths[] = {strlen("unknown"), 5, 5, 5};
#pragma omp parallel for reduction(max           \
                                   : widths[:4]) \
    num_threads(threads_for(layout->stream.threads, layout->unknown_count))
    for (size_t i = 0; i < layout->unknown_count; i++) {
        Number numbers[3];
        describe(box, i, numbers);
        widths[0] = wider(widths[0], characters(layout->unknowns[i]));
        for (size_t k = 0; k < 3; k++)
            widths[k + 1] = wider(widths[k + 1], strlen(shown(&numbers[k])));
    }
    put_line(buffer, text_of("unknown"), titles, widths);
    put_items(buffer, layout->stream, layout->unknown_count, write_lines,
              &(Entries){layout->unknowns, box, widths});
}

static void write_outliers(Buffer *buffer, const Layout *layout, const bool *outliers) {
    if (!layout->round_count) return;
    put(buffer,
        memchr(outliers, true, layout->round_count) ? "outliers: " : "outliers: none proved");
    put_outliers(buffer, layout, outliers);
    put(buffer, "\n");
}

static void put_gap(Buffer *buffer, double gap, const char *where) {
    if (isinf(gap)) {
        put(buffer, ", and the gap is unknown\n");
        return;
    }
    put(buffer, ", with a gap of ");
    put_upper(buffer, 100 * gap, 2);
    put_format(buffer, "%%%s\n", where);
}

static void put_ending(Buffer *buffer, const Result *result) {
    static const char *const phrases[] = {[SUPINF_CONVERGED] = "; the search converged",
                                          [SUPINF_STALLED] = "; the search could get no further",
                                          [SUPINF_OUT_OF_BUDGET] =
                                              "; the search used up its budget"};
    put(buffer, result->status == SUPINF_STOPPED ? "; the search was stopped"
                                                 : phrases[result->quality->ending]);
    if (isinf(result->quality->gap) && result->sampled_gap)
        put_gap(buffer, *result->sampled_gap, " at a sample of the faces");
    else
        put_gap(buffer, result->quality->gap, "");
}

static void write_local(Buffer *buffer, const Layout *layout, const supinf_local *local) {
    put(buffer,
        "Local bounds hold only the solutions that are connected to the one that was found");
    put_gap(buffer, local->gap, " at a sample of the faces");
    write_unknowns(buffer, layout, (Box){local->bounds, NULL});
    put(buffer, "\nGlobal bounds hold every solution, also those far from that one\n");
}

static void write_clusters(Buffer *buffer, const Layout *layout, const supinf_solutions *clusters) {
    for (size_t i = 0; i < clusters->count; i++) {
        put_format(buffer, "cluster %zu of %zu, %s\n", i + 1, clusters->count,
                   cluster_status(clusters, i));
        write_unknowns(buffer, layout, box_of_solution(layout, clusters, i));
        write_outliers(buffer, layout, &clusters->outliers[i * layout->round_count]);
        put(buffer, "\n");
    }
    put(buffer, "all clusters\n");
}

static void write_single(Buffer *buffer, const Layout *layout, const Result *result) {
    if (result->clusters && result->clusters->count > 1)
        write_clusters(buffer, layout, result->clusters);
    if (result->local) write_local(buffer, layout, result->local);
    if (layout->unknown_count && has_bounds(result)) write_unknowns(buffer, layout, result->box);
    if (put_residues(buffer, layout, result->box, "residues: ")) put(buffer, "\n");
    if (has_bounds(result)) write_outliers(buffer, layout, result->outliers);
    if (result->clusters && result->clusters->count == 1) put(buffer, "one cluster\n");
    if (layout->confidence.level > 0) put_confidence(buffer, layout), put(buffer, "\n");
    put(buffer, status_name(result));
    if (ending_name(result)) {
        put_ending(buffer, result);
    } else {
        put(buffer, " after ");
        put_count(buffer, result->cycles);
        put(buffer, result->cycles == 1 ? " cycle\n" : " cycles\n");
    }
    if (result->advice.length) put_text(buffer, result->advice);
}

static void write_solutions(Buffer *buffer, const Layout *layout,
                            const supinf_solutions *solutions) {
    size_t proved = 0;
    for (size_t i = 0; i < solutions->count; i++) {
        proved += solutions->proved[i];
        put(buffer, "solution ");
        put_count(buffer, i + 1);
        put(buffer, solutions->proved[i] ? ", proved\n" : ", not proved\n");
        write_unknowns(buffer, layout, box_of_solution(layout, solutions, i));
        write_outliers(buffer, layout, &solutions->outliers[i * layout->round_count]);
        put(buffer, "\n");
    }
    put(buffer, solutions->complete ? "complete: " : "limit: ");
    if (solutions->objective.lo <= solutions->objective.hi) {
        Number numbers[3];
        describe((Box){&solutions->objective, NULL}, 0, numbers);
        put(buffer, "the optimum is in [");
        put(buffer, numbers[0].text);
        put(buffer, ", ");
        put(buffer, numbers[1].text);
        put(buffer, "]\n");
        return;
    }
    put_count(buffer, proved);
    put(buffer, " proved and ");
    put_count(buffer, solutions->count - proved);
    put(buffer, " not proved\n");
}

static void put_cells(Buffer *buffer, const Layout *layout, const supinf_text *cells,
                      const char *status) {
    for (size_t i = 0; i < layout->column_count; i++) {
        put_right(buffer, cells[i], wider(CELL_WIDTH, characters(layout->columns[i])));
        pad(buffer, GAP, 0);
    }
    put_right(buffer, text_of(status), STATUS_WIDTH);
}

static size_t bound_width(supinf_text name) {
    return wider(BOUND_WIDTH, characters(name) + strlen("_lo"));
}

static void write_header(Buffer *buffer, const Layout *layout) {
    put_cells(buffer, layout, layout->columns, "status");
    for (size_t i = 0; i < 2 * layout->unknown_count; i++) {
        const supinf_text name = layout->unknowns[i / 2];
        put_right(buffer, name, GAP + bound_width(name) - strlen("_lo"));
        put(buffer, i % 2 ? "_hi" : "_lo");
    }
    put(buffer, layout->has_rounds ? "  outliers\n" : "\n");
}

static void write_row(Buffer *buffer, const Layout *layout, const Result *result) {
    put_cells(buffer, layout, result->cells, status_name(result));
    for (size_t i = 0; i < layout->unknown_count && has_bounds(result); i++) {
        Number numbers[3];
        describe(result->box, i, numbers);
        for (size_t k = 0; k < 2; k++) {
            pad(buffer, GAP, 0);
            put_right(buffer, text_of(shown(&numbers[k])), bound_width(layout->unknowns[i]));
        }
    }
    put_residues(buffer, layout, result->box, "  ");
    if (has_bounds(result) && memchr(result->outliers, true, layout->round_count)) {
        pad(buffer, GAP, 0);
        put_outliers(buffer, layout, result->outliers);
    }
    if (layout->confidence.level > 0 && !result->fault) {
        pad(buffer, GAP, 0);
        put_confidence(buffer, layout);
    }
    put(buffer, "\n");
}

static void write_proof(Buffer *buffer, const Layout *layout, const supinf_proof *proof) {
    put(buffer, verdict_name(proof));
    if (proof->verdict == SUPINF_UNDECIDED)
        put_format(buffer, ": the claim on line %zu was neither proved nor refuted", proof->line);
    else if (proof->verdict == SUPINF_VACUOUS)
        put(buffer, ": the constraints have no solution, so the claims say nothing");
    else if (proof->witness)
        put_format(buffer, ": the claim on line %zu is %s%s", proof->line,
                   proof->verdict == SUPINF_INVALID ? "false" : "undefined",
                   layout->unknown_count ? " at a point within" : "");
    put(buffer, "\n");
    if (proof->witness && layout->unknown_count)
        write_unknowns(buffer, layout, (Box){proof->witness, NULL});
}

/* A ranking's columns. Its widths come between the status and the last two. */
enum { ID_COLUMN, LABEL_COLUMN, STATUS_COLUMN, FIRST_WIDTH_COLUMN };

/* With no group, the column's title, which is empty if the ranking lacks that column. */
static supinf_text ranking_cell(const Ranking *ranking, const RankedGroup *group, size_t column,
                                Number *room) {
    if (column == ID_COLUMN) return group ? group->id : ranking->column;
    if (column == LABEL_COLUMN)
        return group ? group->label : text_of(ranking->has_labels ? "name" : "");
    if (column == STATUS_COLUMN) return text_of(group ? group->status : "status");
    const size_t index = column - FIRST_WIDTH_COLUMN;
    if (index == ranking->width_count)
        return text_of(group ? group->ending : ranking->has_endings ? "search" : "");
    if (index > ranking->width_count) {
        if (!ranking->has_confidence || (group && group->fault.length)) return text_of("");
        if (!group) return text_of("confidence");
        snprintf(room->text, sizeof room->text, "%.15g", group->confidence);
        return text_of(room->text);
    }
    if (!group) return ranking->width_names[index];
    if (!group->widths) return text_of("");
    if (isnan(group->widths[index])) return text_of("undefined");
    supinf_format_upper(group->widths[index], 3, room->text);
    return text_of(room->text);
}

/* Words are aligned on the left, and ids and numbers on the right. */
static void write_ranking(Buffer *buffer, const Ranking *ranking) {
    const size_t endings = FIRST_WIDTH_COLUMN + ranking->width_count, columns = endings + 2;
    size_t *widths = allocate(columns, sizeof *widths);
    Number room;
    for (size_t row = 0; row <= ranking->count; row++)
        for (size_t k = 0; k < columns; k++)
            widths[k] =
                wider(widths[k], characters(ranking_cell(
                                     ranking, row ? &ranking->groups[row - 1] : NULL, k, &room)));
    for (size_t row = 0; row <= ranking->count; row++) {
        for (size_t k = 0, owed = 0; k < columns; k++) {
            const supinf_text cell =
                ranking_cell(ranking, row ? &ranking->groups[row - 1] : NULL, k, &room);
            const bool is_word = k == LABEL_COLUMN || k == STATUS_COLUMN || k == endings;
            if (k && widths[k]) owed += GAP;
            if (cell.length)
                put_right(buffer, cell, owed + (is_word ? characters(cell) : widths[k]));
            if (cell.length) owed = 0;
            if (is_word || !cell.length) owed += widths[k] - characters(cell);
        }
        put(buffer, "\n");
    }
    free(widths);
}

const Writer table_writer = {write_header,    write_row,   write_single,
                             write_solutions, write_proof, write_ranking};
