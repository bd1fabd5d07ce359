/* Register allocation by linear scan. Nothing is ever spilled, since there is no end of slots; the
 * aim is to keep the live ones few and the reused ones warm. */

#include "engine/network/tape_writer.h"

/* For each step, the last one that reads it: NONE if it is stored, itself if nothing does. */
static uint32_t *last_readers(Arena *arena, Tape steps) {
    uint32_t *last = NEW(arena, uint32_t, steps.length);
    for (uint32_t i = 0; i < steps.length; i++) {
        const Instruction *step = &steps.code[i];
        assert(step->out == i);
        last[i] = i;
        for (unsigned k = 0; step->op != OP_NONE && k < operations[step->op].arity; k++)
            last[step->in[k]] = i;
    }
    for (size_t i = 0; i < steps.store_count; i++) last[steps.stores[i].slot] = NONE;
    return last;
}

Tape allocate_slots(Arena *arena, Tape steps) {
    uint32_t *last = last_readers(arena, steps);
    uint32_t *slot_of = NEW(arena, uint32_t, steps.length);
    Instruction *code = NEW(arena, Instruction, steps.length);
    Store *stores = arena_copy(arena, steps.stores, steps.store_count, sizeof *stores);
    Tape tape = {.code = code,
                 .stores = stores,
                 .store_count = steps.store_count,
                 .inputs = steps.inputs,
                 .operands = steps.operands,
                 .slots = steps.inputs};
    Indices vacant = {0};

    for (uint32_t i = 0; i < steps.length; i++) {
        Instruction step = steps.code[i];
        if (step.op == OP_NONE) {
            slot_of[i] = step.in[0];
            continue;
        }
        for (unsigned k = 0; k < operations[step.op].arity; k++) {
            const uint32_t operand = step.in[k];
            step.in[k] = slot_of[operand];
            if (last[operand] != i || slot_of[operand] < steps.inputs) continue;
            PUSH(arena, vacant, slot_of[operand]);
            last[operand] = NONE; /* it may be named twice here */
        }
        step.out = slot_of[i] = vacant.count ? vacant.items[--vacant.count] : tape.slots++;
        if (last[i] == i) PUSH(arena, vacant, step.out);
        code[tape.length++] = step;
    }
    for (uint32_t i = 0; i < tape.store_count; i++) stores[i].slot = slot_of[stores[i].slot];
    return tape;
}
