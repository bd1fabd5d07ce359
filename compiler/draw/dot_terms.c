/* Each shared term is a node that also runs in reverse, and a loop is drawn as its first round. */
#include <stdio.h>
#include <string.h>

#include "compiler/draw/dot.h"
#include "compiler/model/spelling.h"
#include "engine/network/names.h"

typedef struct {
    const DotWriter *out;
    Model *model;
    const char **texts;
    IndexMap drawn, parts;
} Drawing;

static const char *name_of(const void *network, Arena *arena, uint32_t unknown) {
    const uint32_t reported = network_reported_as(network, unknown);
    const size_t size = reported == NONE ? sizeof "_4294967295"
                                         : network_unknown_name(network, reported, NULL, 0) + 1;
    char *name = NEW(arena, char, size);
    if (reported == NONE)
        snprintf(name, size, "_%u", unknown);
    else
        network_unknown_name(network, reported, name, size);
    return name;
}

static bool is_constant(const Term *term) {
    return !(term->contents & (HAS_UNKNOWN | HAS_PARAM));
}

static bool is_plain_term(const Term *term) {
    return !is_formula(term);
}

static void draw_id(const Drawing *drawing, TermId id) {
    const Term *term = term_at(drawing->model, id);
    if (term->kind == TERM_UNKNOWN || term->kind == TERM_PORT)
        draw(drawing->out, "  v%u", unknown_in_round(drawing->model, term, term->body, 0));
    else
        draw(drawing->out, "  t%u", id);
}

static void draw_edge(const Drawing *drawing, TermId from, char kind, size_t to) {
    if (is_constant(term_at(drawing->model, from))) return;
    draw_id(drawing, from);
    draw(drawing->out, " -> %c%zu;\n", kind, to);
}

static void draw_terms_under(Drawing *drawing, TermId root) {
    Model *model = drawing->model;
    Indices order = {0};
    terms_under(model, &model->scratch, root, is_constant, &drawing->drawn, &order);
    for (size_t i = 0; i < order.count; i++) {
        const Term *term = term_at(model, order.items[i]);
        draw_id(drawing, order.items[i]);
        draw(drawing->out, " [%s, label=\"",
             term->count                ? "style=rounded"
             : term->kind == TERM_PARAM ? "style=dashed"
                                        : "style=filled, fillcolor=\"#cfe6f5\"");
        draw_text(drawing->out, text_of(drawing->texts[order.items[i]]));
        draw(drawing->out, "\"];\n");
        for (uint32_t k = 0; k < term->count; k++)
            draw_edge(drawing, term->args[k], 't', order.items[i]);
    }
}

/* With any block that it has; or one name's part of a declaration. */
static Text statement_at(const char *start) {
    enum { ENOUGH = 400 };
    const char *end = start;
    for (int depth = 0; *end && end - start < ENOUGH && (depth > 0 || !strchr(",;", *end)); end++) {
        depth += (strchr("([{", *end) != NULL) - (strchr(")]}", *end) != NULL);
        if (*end == '}' && depth <= 0) return (Text){start, (size_t)(end + 1 - start)};
    }
    return (Text){start, (size_t)(end - start)};
}

static void draw_label(const Drawing *drawing, Requirement requirement) {
    const Source *source =
        requirement.statement ? model_source_of(drawing->model, requirement.statement) : NULL;
    const uint32_t rounds = rounds_of(drawing->model, requirement.body);
    if (!source) {
        draw_text(drawing->out, text_of(drawing->texts[requirement.formula]));
        return;
    }
    const char *slash = strrchr(source->name, '/');
    draw_text(drawing->out, statement_at(requirement.statement));
    draw(drawing->out, "\\n");
    draw_text(drawing->out, text_of(slash ? slash + 1 : source->name));
    draw(drawing->out, ":%zu", model_line_of(drawing->model, requirement.statement));
    if (rounds > 1) draw(drawing->out, ", the first of %u rounds", rounds);
}

/* The statement stands for its own comparisons, and for the sums that they compare with zero. */
static void draw_links(Drawing *drawing, Requirement requirement, size_t index) {
    Model *model = drawing->model;
    Indices formulas = {0};
    map_clear(&drawing->parts);
    terms_under(model, &model->scratch, requirement.formula, is_plain_term, &drawing->parts,
                &formulas);
    for (size_t i = 0; i < formulas.count; i++) {
        const TermId *first = term_at(model, formulas.items[i])->args;
        const Term *term = term_at(model, *first);
        for (uint32_t k = 0; is_plain_term(term) && k < (term->kind == TERM_SUM ? term->count : 1);
             k++) {
            const TermId operand = term->kind == TERM_SUM ? term->args[k] : *first;
            draw_terms_under(drawing, operand);
            draw_edge(drawing, operand, 's', index);
        }
    }
    arena_clear(&model->scratch);
}

static void draw_statements(Drawing *drawing) {
    const Requirement *all = drawing->model->requirements.items;
    for (size_t i = 0, first = 0; i < drawing->model->requirements.count; i++) {
        if (!i || !all[i].statement || all[i].statement != all[first].statement) {
            draw(drawing->out, "  s%zu [shape=note, style=filled, fillcolor=\"#fdf0d0\", label=\"",
                 first = i);
            draw_label(drawing, all[i]);
            draw(drawing->out, "\"];\n");
        }
        draw_links(drawing, all[i], first);
    }
}

void draw_terms(const DotWriter *out, Model *model, const Network *network) {
    Drawing drawing = {out, model, .texts = spell_terms(model, name_of, network)};
    draw(out, "  node [shape=box];\n");
    draw_statements(&drawing);
}
