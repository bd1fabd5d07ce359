/* The tape of one atom: its nodes forward, the meet with what it allows, and its nodes in reverse.
 */
#include <stdlib.h>

#include "engine/contract/theory.h"

typedef struct {
    AtomTheory *theory;
    Indices nodes, inputs; /* under the atom: those that are computed, and those that are loaded */
    Code code;
    uint32_t slots;
} Writer;

static uint32_t slot(const Writer *writer, uint32_t node) {
    return map_get(&writer->theory->slot_of, node);
}

static void visit(Writer *writer, uint32_t node) {
    AtomTheory *theory = writer->theory;
    if (map_has(&theory->slot_of, node)) return;
    map_put(theory->arena, &theory->slot_of, node, (uint32_t)writer->inputs.count);
    Indices *list = theory->value_of[node] == NONE ? &writer->nodes : &writer->inputs;
    PUSH(theory->arena, *list, node);
}

static uint32_t emit(Writer *writer, Op op, uint32_t a, uint32_t b, uint32_t c, uint32_t exponent) {
    PUSH(writer->theory->arena, writer->code,
         (Instruction){(uint16_t)op, REQUIRED, writer->slots, {a, b, c}, exponent});
    return writer->slots++;
}

static void update(Writer *writer, uint32_t node, uint32_t result) {
    map_put(writer->theory->arena, &writer->theory->slot_of, node, result);
}

/* Two more nodes than the system has stand for a missing end and for zero. */
static void write_ends(Writer *writer, const Atom *atom, uint32_t any, uint32_t zero) {
    const uint32_t lo = slot(writer, atom->lo == NONE ? any : atom->lo),
                   hi = slot(writer, atom->hi == NONE ? any : atom->hi);
    const uint32_t root =
        emit(writer, OP_MEET, slot(writer, atom->root), emit(writer, OP_RANGE, lo, hi, 0, 0), 0, 0);
    if (atom->open & OPEN_LO)
        emit(writer, OP_MEET, slot(writer, zero), emit(writer, OP_AT_MOST, root, lo, 0, 0), 0, 0);
    if (atom->open & OPEN_HI)
        emit(writer, OP_MEET, slot(writer, zero), emit(writer, OP_AT_MOST, hi, root, 0, 0), 0, 0);
    update(writer, atom->root, root);
}

static void write_code(Writer *writer, const Atom *atom) {
    const System *system = writer->theory->system;
    const Instruction *graph = system->graph.nodes.items;
    const uint32_t any = system->value_nodes, zero = any + 1;
    const uint32_t needed[] = {atom->root, atom->lo == NONE ? any : atom->lo,
                               atom->hi == NONE ? any : atom->hi, zero};
    for (size_t i = 0; i < LENGTH(needed); i++) visit(writer, needed[i]);
    for (size_t i = 0; i < writer->nodes.count; i++)
        for (unsigned side = 0; side < 2; side++)
            visit(writer, graph[writer->nodes.items[i]].in[side]);
    if (writer->nodes.count)
        qsort(writer->nodes.items, writer->nodes.count, sizeof(uint32_t), compare_indices);

    writer->slots = (uint32_t)writer->inputs.count;
    for (size_t i = 0; i < writer->nodes.count; i++) {
        const Instruction *node = &graph[writer->nodes.items[i]];
        update(writer, node->out,
               emit(writer, node->op, slot(writer, node->in[0]), slot(writer, node->in[1]), 0,
                    node->exponent));
    }
    write_ends(writer, atom, any, zero);
    for (size_t i = writer->nodes.count; i--;) {
        const Instruction *node = &graph[writer->nodes.items[i]];
        for (unsigned side = 0; side < arity_of(node); side++)
            if (system->graph.varies.items[node->in[side]])
                update(writer, node->in[side],
                       emit(writer, operations[node->op].reverse[side],
                            slot(writer, node->in[side]), slot(writer, node->out),
                            slot(writer, node->in[!side]), node->exponent));
    }
}

Block block_of_atom(AtomTheory *theory, uint32_t atom) {
    if (theory->blocks[atom].tape != NONE) return theory->blocks[atom];
    const System *system = theory->system;
    Writer writer = {.theory = theory};
    map_clear(&theory->slot_of);
    write_code(&writer, &system->atoms.items[atom]);

    const uint32_t inputs = (uint32_t)writer.inputs.count, first = (uint32_t)theory->operands.count;
    Store *stores = NEW(theory->arena, Store, inputs);
    uint32_t store_count = 0;
    for (uint32_t i = 0; i < inputs; i++) {
        const uint32_t node = writer.inputs.items[i], value = theory->value_of[node];
        PUSH(theory->arena, theory->operands, value);
        if (value >= system_size(system)) continue;
        const uint32_t result = variable_is_whole(system, value)
                                    ? emit(&writer, OP_WHOLE, slot(&writer, node), 0, 0, 0)
                                    : slot(&writer, node);
        stores[store_count++] = (Store){result, i, false};
    }
    const Tape tape = {writer.code.items, stores, (uint32_t)writer.code.count,
                       store_count,       inputs, inputs,
                       writer.slots,      false,  false};
    return theory->blocks[atom] = (Block){network_add_tape(&theory->network, &tape), first};
}
