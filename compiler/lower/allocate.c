/* Register allocation by linear scan. Nothing is ever spilled, since there is no end of slots; the
 * aim is to keep the live ones few and the reused ones warm. */
#include "compiler/lower/program.h"

/* For each step, the last one that reads it: NONE if it is stored, itself if nothing does. */
static uint32_t *last_readers(Arena *arena, const Program *program) {
    uint32_t *last = NEW(arena, uint32_t, program->steps.count);
    for (uint32_t i = 0; i < program->steps.count; i++) {
        const Instruction *step = &program->steps.items[i];
        last[i] = i;
        for (unsigned k = 0; step->op != OP_NONE && k < operations[step->op].arity; k++)
            last[step->in[k]] = i;
    }
    for (size_t i = 0; i < program->stores.count; i++) last[program->stores.items[i].slot] = NONE;
    return last;
}

Tape allocate_slots(Arena *arena, const Program *program) {
    uint32_t *last = last_readers(arena, program);
    uint32_t *slot_of = NEW(arena, uint32_t, program->steps.count);
    Instruction *code = NEW(arena, Instruction, program->steps.count);
    Store *stores = arena_copy(arena, program->stores.items, program->stores.count, sizeof *stores);
    Tape tape = {.code = code,
                 .stores = stores,
                 .store_count = (uint32_t)program->stores.count,
                 .inputs = program->inputs,
                 .operands = (uint32_t)program->operands.count,
                 .slots = program->inputs};
    Indices vacant = {0};

    for (uint32_t i = 0; i < program->steps.count; i++) {
        Instruction step = program->steps.items[i];
        if (step.op == OP_NONE) {
            slot_of[i] = step.in[0];
            continue;
        }
        for (unsigned k = 0; k < operations[step.op].arity; k++) {
            const uint32_t operand = step.in[k];
            step.in[k] = slot_of[operand];
            if (last[operand] != i || slot_of[operand] < program->inputs) continue;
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
