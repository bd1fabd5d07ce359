/* Draws a network: value nodes as boxes, and each block as a cluster of operation nodes. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "engine/network/names.h"
#include "engine/schedule/publish.h"
#include "library/handles.h"

typedef struct {
    char text[32];
} NodeName;

typedef struct {
    const Network *network;
    supinf_writer *write;
    void *context;
    NodeName *in_slot; /* the node whose result each slot holds */
} Drawing;

PRINTF_LIKE(2, 3)
static void print(const Drawing *drawing, const char *format, ...) {
    char line[512];
    va_list values;
    va_start(values, format);
    const int length = vsnprintf(line, sizeof line, format, values);
    va_end(values);
    drawing->write(drawing->context, line, min_size((size_t)length, sizeof line - 1));
}

static void draw_values(const Drawing *drawing) {
    const Network *network = drawing->network;
    for (uint32_t value = 0; value < network->limits.count; value++) {
        if (network->kinds.items[value] != VALUE_CONSTANT) {
            print(drawing, "  v%u [shape=%s, label=\"\"];\n", value,
                  value_is_unknown(network, value) ? "box" : "point");
            continue;
        }
        const supinf_interval limits =
            published(network, value, network->limits.items[value], false);
        char lo[SUPINF_NUMBER_SIZE], hi[SUPINF_NUMBER_SIZE];
        supinf_format_lower(limits.lo, 6, lo);
        supinf_format_upper(limits.hi, 6, hi);
        print(drawing, "  v%u [shape=plain, label=\"[%s, %s]\"];\n", value, lo, hi);
    }
    /* A name has no quote or backslash in it. */
    for (uint32_t i = 0; i < network->reported.count; i++) {
        char name[256];
        network_unknown_name(network, i, name, sizeof name);
        print(drawing, "  v%u [style=bold, label=\"%s\"];\n", network->reported.items[i], name);
    }
    for (size_t i = 0; i < network->params.count; i++)
        print(drawing, "  v%u [shape=box, style=dashed, label=\"%.255s\"];\n",
              network->params.items[i], network->param_names.items[i]);
}

static void draw_operations(const Drawing *drawing, const Tape *tape, size_t index) {
    print(drawing, "  subgraph cluster_%zu {\n", index);
    for (uint32_t i = 0; i < tape->length; i++) {
        const Instruction *step = &tape->code[i];
        char exponent[16] = "";
        if (step->exponent) snprintf(exponent, sizeof exponent, " %u", step->exponent);
        print(drawing, "    b%zu_%u [label=\"%s%s\"%s];\n", index, i, operations[step->op].text,
              exponent, op_is(step->op, REVERSES) ? ", color=blue" : "");
    }
    print(drawing, "  }\n");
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
            print(drawing, "  %s -> b%zu_%u;\n", in_slot[step->in[k]].text, index, i);
        snprintf(in_slot[step->out].text, sizeof in_slot->text, "b%u_%u", (unsigned)index, i);
    }
    for (const Store *store = tape->stores; store < tape->stores + tape->store_count; store++)
        print(drawing, "  %s -> v%u [color=blue];\n", in_slot[store->slot].text,
              operands[store->operand]);
}

supinf_status supinf_network_dot(const supinf_network *network, supinf_writer *write,
                                 void *context) {
    if (!network || !write) return SUPINF_BAD_ARGUMENT;
    const Network *drawn = &network->network;
    const Drawing drawing = {drawn, write, context, calloc(drawn->slots, sizeof(NodeName))};
    if (!drawing.in_slot) return SUPINF_NO_MEMORY;
    print(&drawing, "digraph network {\n");
    draw_values(&drawing);
    for (size_t i = 0; i < drawn->blocks.count; i++)
        draw_block(&drawing, drawn->blocks.items[i], i);
    if (drawn->setup.tape != NONE) draw_block(&drawing, drawn->setup, drawn->blocks.count);
    print(&drawing, "}\n");
    free(drawing.in_slot);
    return SUPINF_OK;
}
