#include "dpll_steps.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

static void print_step(const supinf_sat_step *step) {
    const int literal = step->literal;
    switch (step->action) {
    case SUPINF_STEP_WATCH:
        if (step->dropped)
            fprintf(stderr, "c clause %zu watches %d instead of %d\n", step->clause, literal,
                    step->dropped);
        else
            fprintf(stderr, "c clause %zu watches %d\n", step->clause, literal);
        break;
    case SUPINF_STEP_DECIDE: fprintf(stderr, "c decide %d\n", literal); break;
    case SUPINF_STEP_UNIT:
        fprintf(stderr, "c unit %d by clause %zu\n", literal, step->clause);
        break;
    case SUPINF_STEP_PURE: fprintf(stderr, "c pure %d\n", literal); break;
    case SUPINF_STEP_CONFLICT: fprintf(stderr, "c conflict in clause %zu\n", step->clause); break;
    case SUPINF_STEP_BACKTRACK: fprintf(stderr, "c backtrack to %d\n", literal); break;
    case SUPINF_STEP_SOLUTION: fputs("c solution\n", stderr); break;
    }
}

static void open_node(Steps *steps) {
    put_format(steps->tree, "  n%" PRIu64 " [label=\"%" PRIu64, steps->nodes, steps->nodes);
    steps->nodes++;
}

/* A node ends within a quoted string: its label, or the colour that follows that. */
static void close_node(Steps *steps) {
    put(steps->tree, "\"];\n");
    if (steps->nodes > 1)
        put_format(steps->tree, "  n%" PRIu64 " -> n%" PRIu64 " [label=\" %d\"];\n", steps->parent,
                   steps->nodes - 1, steps->edge);
}

static void draw_step(Steps *steps, const supinf_sat_step *step) {
    switch (step->action) {
    case SUPINF_STEP_WATCH: break;
    case SUPINF_STEP_UNIT: put_format(steps->tree, "\\nunit %d", step->literal); break;
    case SUPINF_STEP_PURE: put_format(steps->tree, "\\npure %d", step->literal); break;
    case SUPINF_STEP_CONFLICT:
        put_format(steps->tree, "\\nconflict in clause %zu\", fillcolor=\"mistyrose", step->clause);
        break;
    case SUPINF_STEP_SOLUTION: put(steps->tree, "\\nsolution\", fillcolor=\"palegreen"); break;
    case SUPINF_STEP_DECIDE:
    case SUPINF_STEP_BACKTRACK:
        close_node(steps);
        if (step->action == SUPINF_STEP_DECIDE)
            steps->parent = steps->parents[steps->depth++] = steps->nodes - 1;
        else
            steps->parent = steps->parents[--steps->depth];
        steps->edge = step->literal;
        open_node(steps);
    }
}

Steps steps_start(bool trace, Buffer *tree, size_t variables) {
    Steps steps = {.trace = trace, .tree = tree};
    if (!tree) return steps;
    steps.parents = allocate(variables, sizeof *steps.parents);
    put(tree,
        "digraph search {\n  ordering=out;\n  node [shape=box, style=filled, fillcolor=white];\n");
    open_node(&steps);
    return steps;
}

void show_step(void *context, const supinf_sat_step *step) {
    Steps *steps = context;
    if (steps->trace) print_step(step);
    if (steps->tree) draw_step(steps, step);
}

void steps_finish(Steps *steps) {
    if (!steps->tree) return;
    close_node(steps);
    put(steps->tree, "}\n");
    free(steps->parents);
}
