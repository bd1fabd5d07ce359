/* One JSON object on one line for each result. */
#include <math.h>
#include <stdlib.h>

#include "report.h"

/* JSON has no number for an infinity. */
static void put_number(Buffer *buffer, double value, int digits, bool upper) {
    if (isinf(value))
        put(buffer, value < 0 ? "\"-inf\"" : "\"inf\"");
    else
        (upper ? put_upper : put_lower)(buffer, value, digits);
}

static void put_interval(Buffer *buffer, Box box, size_t index) {
    if (is_undefined(box, index)) {
        put(buffer, "null");
        return;
    }
    for (int upper = 0; upper < 2; upper++) {
        put(buffer, upper ? ", " : "[");
        if (digits_of(box, index, upper))
            put(buffer, digits_of(box, index, upper));
        else
            put_number(buffer, upper ? box.bounds[index].hi : box.bounds[index].lo, ALL_DIGITS,
                       upper);
    }
    put(buffer, "]");
}

static void put_string(Buffer *buffer, supinf_text text) {
    put(buffer, "\"");
    for (size_t i = 0; i < text.length; i++) {
        const unsigned char byte = (unsigned char)text.start[i];
        if (byte < ' ' || byte == '"' || byte == '\\')
            put_format(buffer, "\\u%04x", byte);
        else
            put_bytes(buffer, &text.start[i], 1);
    }
    put(buffer, "\"");
}

static void put_key(Buffer *buffer, supinf_text name, bool first) {
    if (!first) put(buffer, ", ");
    put_string(buffer, name);
    put(buffer, ": ");
}

static void put_lines(Buffer *buffer, supinf_text lines) {
    for (size_t first = 0, end = 0; end < lines.length; end++) {
        if (lines.start[end] != '\n') continue;
        put(buffer, first ? ", " : "[");
        put_string(buffer, (supinf_text){&lines.start[first], end - first});
        first = end + 1;
    }
    put(buffer, "]");
}

static void write_entries(Buffer *buffer, const void *context, size_t first, size_t end) {
    const Entries *entries = context;
    for (size_t i = first; i < end; i++) {
        put_key(buffer, entries->names[i], !i);
        put_interval(buffer, entries->box, i);
    }
}

static void put_box(Buffer *buffer, const Layout *layout, Box box) {
    put(buffer, "{");
    if (box.bounds)
        put_items(buffer, layout->stream, layout->unknown_count, write_entries,
                  &(Entries){layout->unknowns, box, NULL});
    put(buffer, "}");
}

/* Most readers round a number that has more digits than a double. */
static void put_long_integers(Buffer *buffer, const Layout *layout, Box box) {
    size_t count = 0;
    for (size_t i = 0; box.bounds && box.integers && i < layout->unknown_count; i++) {
        const char *const ends[] = {digits_of(box, i, false), digits_of(box, i, true)};
        if (!(ends[0] && fabs(strtod(ends[0], NULL)) >= 0x1p53) &&
            !(ends[1] && fabs(strtod(ends[1], NULL)) >= 0x1p53))
            continue;
        if (!count) put(buffer, ", \"exact\": {");
        put_key(buffer, layout->unknowns[i], !count++);
        put_format(buffer, "[\"%s\", \"%s\"]", ends[0] ? ends[0] : "-inf",
                   ends[1] ? ends[1] : "inf");
    }
    if (count) put(buffer, "}");
}

static void put_congruences(Buffer *buffer, const Layout *layout, const supinf_integer *integers) {
    put(buffer, ", \"residues\": {");
    for (size_t i = 0, count = 0; i < layout->unknown_count; i++) {
        if (!integers[i].modulus) continue;
        put_key(buffer, layout->unknowns[i], !count++);
        put_format(buffer, "{\"modulus\": %s, \"remainder\": %s}", integers[i].modulus,
                   integers[i].remainder);
    }
    put(buffer, "}");
}

static void put_runs(Buffer *buffer, const Layout *layout, const bool *outliers) {
    for (size_t first = 0; first < layout->round_count; first = end_of_run(layout, first)) {
        const supinf_round *round = supinf_round_at(layout->network, first);
        put_format(buffer, "%s{\"line\": %zu, \"run\": %zu, \"rounds\": [",
                   first ? ", " : ", \"outliers\": [", round->line, round->run);
        put_counters(buffer, layout, outliers, first, ", ");
        put(buffer, "]}");
    }
    if (layout->round_count) put(buffer, "]");
}

static void put_clusters(Buffer *buffer, const Layout *layout, const supinf_solutions *clusters) {
    put(buffer, ", \"clusters\": [");
    for (size_t i = 0; i < clusters->count; i++) {
        put_format(buffer, "%s{\"status\": \"%s\", \"bounds\": ", i ? ", " : "",
                   cluster_status(clusters, i));
        put_box(buffer, layout, box_of_solution(layout, clusters, i));
        put_long_integers(buffer, layout, box_of_solution(layout, clusters, i));
        put_runs(buffer, layout, &clusters->outliers[i * layout->round_count]);
        put(buffer, "}");
    }
    put(buffer, "]");
}

static void put_local(Buffer *buffer, const Layout *layout, const supinf_local *local) {
    put(buffer, ", \"local\": {\"bounds\": ");
    put_box(buffer, layout, (Box){local->bounds, NULL});
    put(buffer, ", \"gap\": ");
    put_number(buffer, local->gap, 3, true);
    put(buffer, "}");
}

/* Always a string, since as numbers 1.1 and 1.10 would be one id. */
static void put_group(Buffer *buffer, supinf_text name) {
    put(buffer, "\"group\": ");
    put_string(buffer, name);
    put(buffer, ", ");
}

static void write_object(Buffer *buffer, const Layout *layout, const Result *result) {
    put(buffer, "{");
    if (result->is_group) put_group(buffer, *result->cells);
    put(buffer, "\"status\": \"");
    put(buffer, status_name(result));
    put(buffer, "\", \"bounds\": ");
    put_box(buffer, layout, !has_bounds(result) ? (Box){0} : result->box);

    if (result->box.integers) put_congruences(buffer, layout, result->box.integers);
    if (has_bounds(result)) put_long_integers(buffer, layout, result->box);
    if (has_bounds(result)) put_runs(buffer, layout, result->outliers);
    if (result->clusters) put_clusters(buffer, layout, result->clusters);
    if (ending_name(result)) {
        put(buffer, ", \"search\": \"");
        put(buffer, ending_name(result));
        put(buffer, "\", \"gap\": ");
        put_number(buffer, result->quality->gap, 3, true);
    }
    if (result->sampled_gap) {
        put(buffer, ", \"sampled_gap\": ");
        put_number(buffer, *result->sampled_gap, 3, true);
    }
    if (result->local) put_local(buffer, layout, result->local);
    if (layout->confidence.level > 0 && !result->fault)
        put_format(buffer, ", \"confidence\": %.15g, \"noise\": {\"count\": %zu, \"used\": %zu}",
                   confidence_in(layout), layout->confidence.count, layout->confidence.used);
    if (result->fault) {
        put(buffer, ", \"error\": ");
        Buffer message = {0};
        put_legible(&message, result->fault, strlen(result->fault));
        put_string(buffer, (supinf_text){message.bytes, message.length});
        buffer_free(&message);
    }
    put(buffer, ", \"cycles\": ");
    put_count(buffer, result->cycles);
    if (result->advice.length) {
        put(buffer, ", \"advice\": ");
        put_lines(buffer, result->advice);
    }
    put(buffer, "}\n");
}

static void write_solutions(Buffer *buffer, const Layout *layout,
                            const supinf_solutions *solutions) {
    put(buffer, solutions->complete ? "{\"status\": \"complete\"" : "{\"status\": \"limit\"");
    put(buffer, ", \"solutions\": [");
    for (size_t i = 0; i < solutions->count; i++) {
        put(buffer, i ? ", {\"proved\": " : "{\"proved\": ");
        put(buffer, solutions->proved[i] ? "true" : "false");
        put(buffer, ", \"bounds\": ");
        put_box(buffer, layout, box_of_solution(layout, solutions, i));
        put_long_integers(buffer, layout, box_of_solution(layout, solutions, i));
        put_runs(buffer, layout, &solutions->outliers[i * layout->round_count]);
        put(buffer, "}");
    }
    put(buffer, "]");
    if (solutions->objective.lo <= solutions->objective.hi) {
        put(buffer, ", \"objective\": ");
        put_interval(buffer, (Box){&solutions->objective, NULL}, 0);
    }
    put(buffer, "}\n");
}

static void write_proof(Buffer *buffer, const Layout *layout, const supinf_proof *proof) {
    put_format(buffer, "{\"status\": \"%s\"", verdict_name(proof));
    if (proof->line) put_format(buffer, ", \"line\": %zu", proof->line);
    if (proof->witness) {
        put(buffer, ", \"witness\": ");
        put_box(buffer, layout, (Box){proof->witness, NULL});
    }
    put(buffer, "}\n");
}

static void write_ranking(Buffer *buffer, const Ranking *ranking) {
    for (size_t row = 0; row < ranking->count; row++) {
        const RankedGroup *group = &ranking->groups[row];
        put(buffer, "{");
        put_group(buffer, group->id);
        if (ranking->has_labels) {
            put_key(buffer, text_of("name"), true);
            put_string(buffer, group->label);
            put(buffer, ", ");
        }
        put_format(buffer, "\"status\": \"%s\", \"widths\": {", group->status);
        for (size_t i = 0; group->widths && i < ranking->width_count; i++) {
            put_key(buffer, ranking->width_names[i], !i);
            if (isnan(group->widths[i]))
                put(buffer, "null");
            else
                put_number(buffer, group->widths[i], WIDTH_DIGITS, true);
        }
        put(buffer, "}");
        if (*group->ending) put_format(buffer, ", \"search\": \"%s\"", group->ending);
        if (group->fault.length) {
            put_key(buffer, text_of("error"), false);
            put_string(buffer, group->fault);
        } else if (ranking->has_confidence) {
            put_format(buffer, ", \"confidence\": %.15g", group->confidence);
        }
        put(buffer, "}\n");
    }
}

const Writer json_writer = {.row = write_object,
                            .single = write_object,
                            .solutions = write_solutions,
                            .proof = write_proof,
                            .ranking = write_ranking};
