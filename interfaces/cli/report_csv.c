/* The input's own columns, the status, and two columns for each unknown. */
#include <math.h>

#include "csv_cell.h"
#include "report.h"

static bool has_formula(const supinf_text *cells, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (cells[i].length && (*cells[i].start < '0' || *cells[i].start > '9') &&
            is_formula(cells[i]))
            return true;
    return false;
}

/* Each with a comma after it. */
static void put_cells(Buffer *buffer, const supinf_text *cells, size_t count) {
    for (size_t i = 0; i < count; i++) {
        put_csv_cell(buffer, cells[i]);
        put(buffer, ",");
    }
}

static void write_names(Buffer *buffer, const void *context, size_t first, size_t end) {
    const supinf_text *names = context;
    Buffer name = {0};
    for (size_t i = first; i < end; i++) {
        const bool plain = !needs_quotes(names[i]) &&
                           !(names[i].length && (*names[i].start == '+' || *names[i].start == '-'));
        for (int upper = 0; upper < 2; upper++, name.length = 0) {
            put(buffer, ",");
            put_text(plain ? buffer : &name, names[i]);
            put_bytes(plain ? buffer : &name, upper ? "_hi" : "_lo", 3);
            if (!plain) put_csv_cell(buffer, (supinf_text){name.bytes, name.length});
        }
    }
    buffer_free(&name);
}

static void put_names(Buffer *buffer, const Layout *layout) {
    put_items(buffer, layout->stream, layout->unknown_count, write_names, layout->unknowns);
}

/* Each with a comma before it; empty cells if it has no bounds. */
static void write_bounds(Buffer *buffer, const void *context, size_t first, size_t end) {
    const Box box = *(const Box *)context;
    for (size_t i = 2 * first; i < 2 * end; i++) {
        put(buffer, ",");
        if (!box.bounds || is_undefined(box, i / 2)) continue;
        if (digits_of(box, i / 2, i % 2))
            put(buffer, digits_of(box, i / 2, i % 2));
        else if (i % 2)
            put_upper(buffer, box.bounds[i / 2].hi, ALL_DIGITS);
        else
            put_lower(buffer, box.bounds[i / 2].lo, ALL_DIGITS);
    }
}

static void put_bounds(Buffer *buffer, const Layout *layout, Box box) {
    put_items(buffer, layout->stream, layout->unknown_count, write_bounds, &box);
}

static void write_header(Buffer *buffer, const Layout *layout) {
    put_cells(buffer, layout->columns, layout->column_count);
    put(buffer, "status");
    put_names(buffer, layout);
    if (layout->has_integers) put(buffer, ",residues");
    if (layout->confidence.level > 0) put(buffer, ",confidence,noise_count,noise_used");
    put(buffer, layout->has_rounds ? ",outliers\n" : "\n");
}

static void write_row(Buffer *buffer, const Layout *layout, const Result *result) {
    if (result->line.length && !has_formula(result->cells, layout->column_count) &&
        !memchr(result->line.start, ';', result->line.length)) {
        put_text(buffer, result->line);
        put(buffer, ",");
    } else {
        put_cells(buffer, result->cells, layout->column_count);
    }
    put(buffer, status_name(result));
    put_bounds(buffer, layout, !has_bounds(result) ? (Box){0} : result->box);
    if (layout->has_integers) {
        Buffer residues = {0};
        put(buffer, ",");
        if (put_residues(&residues, layout, result->box, ""))
            put_csv_cell(buffer, (supinf_text){residues.bytes, residues.length});
        buffer_free(&residues);
    }
    if (layout->confidence.level > 0 && result->fault)
        put(buffer, ",,,");
    else if (layout->confidence.level > 0)
        put_format(buffer, ",%.15g,%zu,%zu", confidence_in(layout), layout->confidence.count,
                   layout->confidence.used);
    if (layout->has_rounds) put(buffer, ",");
    if (layout->round_count && has_bounds(result)) put_outliers(buffer, layout, result->outliers);
    put(buffer, "\n");
}

/* With clusters, each has a row in place of their hull. */
static void write_single(Buffer *buffer, const Layout *layout, const Result *result) {
    const supinf_solutions *clusters = result->clusters;
    write_header(buffer, layout);
    if (!clusters || !clusters->count) write_row(buffer, layout, result);
    for (size_t i = 0; clusters && i < clusters->count; i++)
        write_row(buffer, layout,
                  &(Result){.status = result->status,
                            .quality = &(supinf_quality){.feasible = clusters->proved[i]},
                            .box = box_of_solution(layout, clusters, i),
                            .outliers = &clusters->outliers[i * layout->round_count]});
}

/* An optimum has its row also when no solution was proved. */
static void write_solutions(Buffer *buffer, const Layout *layout,
                            const supinf_solutions *solutions) {
    put(buffer, "status,proved");
    put_names(buffer, layout);
    if (solutions->has_objective) put(buffer, ",objective_lo,objective_hi");
    put(buffer, layout->round_count ? ",outliers\n" : "\n");
    const bool lone_objective =
        !solutions->count && solutions->objective.lo <= solutions->objective.hi;
    for (size_t i = 0; i < solutions->count + lone_objective; i++) {
        put(buffer, solutions->complete ? "complete," : "limit,");
        put(buffer, !lone_objective && solutions->proved[i] ? "true" : "false");
        put_bounds(buffer, layout,
                   lone_objective ? (Box){0} : box_of_solution(layout, solutions, i));
        write_bounds(buffer, &(Box){&solutions->objective, NULL}, 0, solutions->has_objective);
        if (layout->round_count) put(buffer, ",");
        if (!lone_objective)
            put_outliers(buffer, layout, &solutions->outliers[i * layout->round_count]);
        put(buffer, "\n");
    }
}

static void write_proof(Buffer *buffer, const Layout *layout, const supinf_proof *proof) {
    put(buffer, "status,line");
    put_names(buffer, layout);
    put_format(buffer, "\n%s,", verdict_name(proof));
    if (proof->line) put_count(buffer, proof->line);
    put_bounds(buffer, layout, (Box){proof->witness, NULL});
    put(buffer, "\n");
}

static void write_ranking(Buffer *buffer, const Ranking *ranking) {
    put_cells(buffer, &ranking->column, 1);
    put(buffer, ranking->has_labels ? "name,status" : "status");
    for (size_t i = 0; i < ranking->width_count; i++) {
        put(buffer, ",");
        put_csv_cell(buffer, ranking->width_names[i]);
    }
    if (ranking->has_endings) put(buffer, ",search");
    put(buffer, ranking->has_confidence ? ",confidence\n" : "\n");
    for (size_t row = 0; row < ranking->count; row++) {
        const RankedGroup *group = &ranking->groups[row];
        put_cells(buffer, &group->id, 1);
        put_cells(buffer, &group->label, ranking->has_labels);
        put(buffer, group->status);
        for (size_t i = 0; i < ranking->width_count; i++) {
            put(buffer, ",");
            if (group->widths && !isnan(group->widths[i]))
                put_upper(buffer, group->widths[i], WIDTH_DIGITS);
        }
        if (ranking->has_endings) put_format(buffer, ",%s", group->ending);
        if (ranking->has_confidence) put(buffer, ",");
        if (ranking->has_confidence && !group->fault.length)
            put_format(buffer, "%.15g", group->confidence);
        put(buffer, "\n");
    }
}

const Writer csv_writer = {.header = write_header,
                           .row = write_row,
                           .single = write_single,
                           .solutions = write_solutions,
                           .proof = write_proof,
                           .ranking = write_ranking};
