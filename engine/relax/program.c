#include "engine/relax/program.h"

#include "engine/graph/scalar.h"

/* The step that a key has, or NULL for a new key, whose step the caller then pushes. */
static const uint32_t *find(ProgramWriter *writer, const void *key, size_t size) {
    const uint32_t index = intern(writer->tape.arena, &writer->keys, key, size);
    return index < writer->steps.count ? &writer->steps.items[index] : NULL;
}

static uint32_t remember(ProgramWriter *writer, uint32_t step) {
    PUSH(writer->tape.arena, writer->steps, step);
    return step;
}

static uint32_t load(ProgramWriter *writer, Input input) {
    PUSH(writer->tape.arena, writer->inputs, input);
    return remember(writer, write_load(&writer->tape));
}

uint32_t program_input(ProgramWriter *writer, Input input) {
    const uint32_t *known = find(writer, &input, sizeof input);
    return known ? *known : load(writer, input);
}

uint32_t program_number(ProgramWriter *writer, Interval number) {
    const uint32_t *known = find(writer, &number, sizeof number);
    if (known) return *known;
    PUSH(writer->tape.arena, writer->numbers, number);
    return load(writer, (Input){IN_NUMBER, LAST_INDEX(writer->numbers)});
}

static uint32_t step_of_leaf(TapeWriter *writer, uint32_t leaf) {
    (void)writer;
    return leaf;
}

void program_begin(ProgramWriter *writer, Arena *arena) {
    *writer = (ProgramWriter){.tape = {arena, .step_of_leaf = step_of_leaf, .dead = NONE}};
    writer->tape.zero = writer->zero = program_number(writer, exactly(0));
    writer->one = program_number(writer, exactly(1));
}

/* A step that has the same value, or NONE. */
static uint32_t simpler(const ProgramWriter *writer, Op op, uint32_t a, uint32_t b) {
    const Instruction *first = &writer->tape.steps.items[a];
    switch (op) {
    case OP_ADD: return a == writer->zero ? b : b == writer->zero ? a : NONE;
    case OP_SUB: return b == writer->zero ? a : NONE;
    case OP_NEG: return a == writer->zero ? a : first->op == OP_NEG ? first->in[0] : NONE;
    case OP_MUL:
        return a == writer->one || b == writer->zero   ? b
               : b == writer->one || a == writer->zero ? a
                                                       : NONE;
    default: return NONE;
    }
}

uint32_t program_step(ProgramWriter *writer, Op op, uint32_t a, uint32_t b, uint32_t exponent) {
    if (operations[op].arity == 1) b = a;
    if (op == OP_POWN && exponent == 1) return a;
    const uint32_t same = simpler(writer, op, a, b);
    if (same != NONE) return same;
    const bool swap = op_is(op, COMMUTES) && b < a;
    const uint32_t key[] = {op, swap ? b : a, swap ? a : b, exponent,
                            0}, /* no other key has its size */
        *known = find(writer, key, sizeof key);
    if (known) return *known;
    const uint32_t step = write_step(&writer->tape, op, a, b, 0);
    writer->tape.steps.items[step].exponent = exponent;
    return remember(writer, step);
}

void program_result(ProgramWriter *writer, uint32_t step) {
    PUSH(writer->tape.arena, writer->results, step);
}

static unsigned arity_of_step(const Instruction *step) {
    return step->op == OP_NONE ? 0 : operations[step->op].arity;
}

static const bool *needed_steps(const ProgramWriter *writer, bool refutes) {
    const Instructions *steps = &writer->tape.steps;
    bool *needed = NEW(writer->tape.arena, bool, steps->count);
    FOR_EACH (result, writer->results) needed[*result] = true;
    for (size_t i = steps->count; i--;) {
        needed[i] |= refutes && steps->items[i].flags & REQUIRED;
        for (unsigned k = 0; k < arity_of_step(&steps->items[i]); k++)
            needed[steps->items[i].in[k]] |= needed[i];
    }
    return needed;
}

static const Pack *spread_numbers(const ProgramWriter *writer, Arena *arena) {
    Pack *packs = arena_alloc_lines(arena, writer->numbers.count, sizeof *packs);
    for (size_t i = 0; i < writer->numbers.count; i++)
        pack_fill(&packs[i], writer->numbers.items[i]);
    return packs;
}

Program program_end(ProgramWriter *writer, Arena *arena, bool refutes) {
    Arena *scratch = writer->tape.arena;
    const Instructions *steps = &writer->tape.steps;
    const bool *needed = needed_steps(writer, refutes);
    uint32_t *renamed = NEW(scratch, uint32_t, steps->count);
    Instruction *code = NEW(scratch, Instruction, steps->count);
    Input *inputs = NEW(arena, Input, writer->inputs.count);
    Store *stores = NEW(scratch, Store, writer->results.count);
    Tape tape = {code, stores, .store_count = (uint32_t)writer->results.count};
    for (size_t i = 0; i < steps->count; i++) {
        if (!needed[i]) continue;
        Instruction step = steps->items[i];
        for (unsigned k = 0; k < arity_of_step(&step); k++) step.in[k] = renamed[step.in[k]];
        if (step.op == OP_NONE) {
            inputs[tape.inputs] = writer->inputs.items[step.in[0]];
            step.in[0] = tape.inputs++;
        }
        if (!refutes) step.flags = 0;
        step.out = renamed[i] = tape.length;
        code[tape.length++] = step;
    }
    for (uint32_t i = 0; i < tape.store_count; i++)
        stores[i].slot = renamed[writer->results.items[i]];
    writer->results.count = 0;
    tape = allocate_slots(scratch, tape);
    tape.code = arena_copy(arena, tape.code, tape.length, sizeof *tape.code);
    tape.stores = arena_copy(arena, tape.stores, tape.store_count, sizeof *tape.stores);
    return (Program){tape, inputs, spread_numbers(writer, arena)};
}
