/* Draws a network as it is scheduled: value nodes as boxes, and each block as a cluster of
 * operation nodes. */
#include <stdio.h>

#include "compiler/draw/dot.h"
#include "engine/network/names.h"
#include "engine/schedule/publish.h"

typedef struct {
    char text[32];
} NodeName;

typedef struct {
    const Network *network;
    const DotWriter *out;
    Arena *arena;
    NodeName *in_slot; /* the node whose result each slot holds */
} Drawing;

static void draw_values(const Drawing *drawing) {
    const Network *network = drawing->network;
    for (uint32_t value = 0; value < network->limits.count; value++) {
        if (network->kinds.items[value] != VALUE_CONSTANT) {
            draw(drawing->out, "  v%u [shape=%s, label=\"\"];\n", value,
                 value_is_unknown(network, value) ? "box" : "point");
            continue;
        }
        const supinf_interval limits =
            published(network, value, network->limits.items[value], false);
        char lo[SUPINF_NUMBER_SIZE], hi[SUPINF_NUMBER_SIZE];
        supinf_format_lower(limits.lo, 6, lo);
        supinf_format_upper(limits.hi, 6, hi);
        draw(drawing->out, "  v%u [shape=plain, label=\"[%s, %s]\"];\n", value, lo, hi);
    }
    for (uint32_t i = 0; i < network->reported.count; i++) {
        const size_t size = network_unknown_name(network, i, NULL, 0) + 1;
        char *name = NEW(drawing->arena, char, size);
        network_unknown_name(network, i, name, size);
        draw(drawing->out, "  v%u [style=bold, label=\"", network->reported.items[i]);
        draw_text(drawing->out, text_of(name));
        draw(drawing->out, "\"];\n");
    }
    for (size_t i = 0; i < network->params.count; i++) {
        draw(drawing->out, "  v%u [shape=box, style=dashed, label=\"", network->params.items[i]);
        draw_text(drawing->out, text_of(network->param_names.items[i]));
        draw(drawing->out, "\"];\n");
    }
}

static void draw_operations(const Drawing *drawing, const Tape *tape, size_t index) {
    if (tape->length > 1) draw(drawing->out, "  subgraph cluster_%zu {\n", index);
    for (uint32_t i = 0; i < tape->length; i++) {
        const Instruction *step = &tape->code[i];
        char exponent[16] = "";
        if (step->exponent) snprintf(exponent, sizeof exponent, " %u", step->exponent);
        draw(drawing->out, "    b%zu_%u [label=\"%s%s\"%s];\n", index, i, operations[step->op].text,
             exponent, op_is(step->op, REVERSES) ? ", color=blue" : "");
    }
    if (tape->length > 1) draw(drawing->out, "  }\n");
}

static void draw_block(const Drawing *drawing, Block block, size_t index) {
    const Tape *tape = block_tape(drawing->network, block);
    const uint32_t *operands = block_operands(drawing->network, block);
    NodeName *in_slot = drawing->in_slot;
    draw_operations(drawing, tape, index);
    for (uint32_t i = 0; i < tape->inputs; i++)
        snprintf(in_slot[i].text, sizeof in_slot->text, "v%u", operands[i]);
    for (uint32_t i = 0; i < tape->length; i++) {
        const Instruction *step = &tape->code[i];
        for (unsigned k = 0; k < operations[step->op].arity; k++)
            draw(drawing->out, "  %s -> b%zu_%u;\n", in_slot[step->in[k]].text, index, i);
        snprintf(in_slot[step->out].text, sizeof in_slot->text, "b%u_%u", (unsigned)index, i);
    }
    for (const Store *store = tape->stores; store < tape->stores + tape->store_count; store++)
        draw(drawing->out, "  %s -> v%u [color=blue];\n", in_slot[store->slot].text,
             operands[store->operand]);
}

void draw_scheduled_nodes(const DotWriter *out, Arena *arena, const Network *network) {
    const Drawing drawing = {network, out, arena, NEW(arena, NodeName, network->slots)};
    draw_values(&drawing);
    for (size_t i = 0; i < network->blocks.count; i++)
        draw_block(&drawing, network->blocks.items[i], i);
    if (network->setup.tape != NONE) draw_block(&drawing, network->setup, network->blocks.count);
}
