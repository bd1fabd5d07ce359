/* The passes leave no record of the source, so the model is read again. Each shared term is a node
 * that also runs in reverse, and a loop is drawn as its first round. */
#include "draw/dot.h"

#include <stdio.h>
#include <string.h>

#include "compiler/model/spelling.h"
#include "engine/network/names.h"

static void send(const Pen *pen, const char *text, size_t length) {
    float_mode_leave(pen->callers_mode);
    pen->write(pen->context, text, length);
    (void)float_mode_enter();
}

void draw(const Pen *pen, const char *format, ...) {
    char line[256];
    va_list values;
    va_start(values, format);
    const int length = vsnprintf(line, sizeof line, format, values);
    va_end(values);
    send(pen, line, min_size((size_t)length, sizeof line - 1));
}

void draw_text(const Pen *pen, Text text) {
    enum { MOST_BYTES = 120 };
    size_t end = min_size(text.length, MOST_BYTES);
    while (end && end < text.length && (text.start[end] & 0xc0) == 0x80) end--;
    for (size_t i = 0; i < end; i++) {
        const char byte = text.start[i];
        if (i && byte == ' ' && (unsigned char)text.start[i - 1] <= ' ') continue;
        draw(pen,
             byte == '"' || byte == '\\' ? "\\%c"
             : byte == '&'               ? "%camp;"
                                         : "%c",
             (unsigned char)byte < ' ' ? ' ' : byte);
    }
    if (end < text.length) draw(pen, "\u2026");
}

typedef struct {
    const supinf_network *network;
    Pen pen;
    Failure failure;
    Model model;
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
    const Term *term = term_at(&drawing->model, id);
    if (term->kind == TERM_UNKNOWN || term->kind == TERM_PORT)
        draw(&drawing->pen, "  v%u", unknown_in_round(&drawing->model, term, term->body, 0));
    else
        draw(&drawing->pen, "  t%u", id);
}

static void draw_edge(const Drawing *drawing, TermId from, char kind, size_t to) {
    if (is_constant(term_at(&drawing->model, from))) return;
    draw_id(drawing, from);
    draw(&drawing->pen, " -> %c%zu;\n", kind, to);
}

static void draw_terms_under(Drawing *drawing, TermId root) {
    Model *model = &drawing->model;
    Indices order = {0};
    terms_under(model, &model->scratch, root, is_constant, &drawing->drawn, &order);
    for (size_t i = 0; i < order.count; i++) {
        const Term *term = term_at(model, order.items[i]);
        draw_id(drawing, order.items[i]);
        draw(&drawing->pen, " [%s, label=\"",
             term->count                ? "style=rounded"
             : term->kind == TERM_PARAM ? "style=dashed"
                                        : "style=filled, fillcolor=\"#cfe6f5\"");
        draw_text(&drawing->pen, text_of(drawing->texts[order.items[i]]));
        draw(&drawing->pen, "\"];\n");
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
        requirement.statement ? model_source_of(&drawing->model, requirement.statement) : NULL;
    const uint32_t rounds = rounds_of(&drawing->model, requirement.body);
    if (!source) {
        draw_text(&drawing->pen, text_of(drawing->texts[requirement.formula]));
        return;
    }
    const char *slash = strrchr(source->name, '/');
    draw_text(&drawing->pen, statement_at(requirement.statement));
    draw(&drawing->pen, "\\n");
    draw_text(&drawing->pen, text_of(slash ? slash + 1 : source->name));
    draw(&drawing->pen, ":%zu", model_line_of(&drawing->model, requirement.statement));
    if (rounds > 1) draw(&drawing->pen, ", the first of %u rounds", rounds);
}

/* The statement stands for its own comparisons, and for the sums that they compare with zero. */
static void draw_links(Drawing *drawing, Requirement requirement, size_t index) {
    Model *model = &drawing->model;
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
    const Requirement *all = drawing->model.requirements.items;
    for (size_t i = 0, first = 0; i < drawing->model.requirements.count; i++) {
        if (!i || !all[i].statement || all[i].statement != all[first].statement) {
            draw(&drawing->pen, "  s%zu [shape=note, style=filled, fillcolor=\"#fdf0d0\", label=\"",
                 first = i);
            draw_label(drawing, all[i]);
            draw(&drawing->pen, "\"];\n");
        }
        draw_links(drawing, all[i], first);
    }
}

static void draw_network(void *context) {
    Drawing *drawing = context;
    const supinf_network *network = drawing->network;
    Model *model = &drawing->model;
    model_init(model, &drawing->failure);
    draw(&drawing->pen, "strict digraph network {\n  rankdir=LR; nodesep=0.12; ranksep=0.9;\n  "
                        "node [fontname=\"sans-serif\", fontsize=11, height=0.3];\n  edge "
                        "[color=\"#777777\", arrowsize=0.6];\n");
    if (network->recipe.lower.unfused) {
        draw_scheduled_nodes(&drawing->pen, &model->arena, &network->network);
    } else {
        model->is_drawn = true;
        read_model(model, network->recipe.source, &network->recipe.read);
        drawing->texts = spell_terms(model, name_of, &network->network);
        draw(&drawing->pen, "  node [shape=box];\n");
        draw_statements(drawing);
    }
    draw(&drawing->pen, "}\n");
}

supinf_status supinf_network_dot(const supinf_network *network, supinf_writer *write,
                                 void *context) {
    if (!network || !write) return SUPINF_BAD_ARGUMENT;
    Drawing drawing = {network, .pen = {write, context, float_mode_enter()}};
    const supinf_status status = attempt(&drawing.failure, draw_network, &drawing, NULL);
    float_mode_leave(drawing.pen.callers_mode);
    model_free(&drawing.model);
    return status;
}
