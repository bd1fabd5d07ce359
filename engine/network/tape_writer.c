#include "engine/network/tape_writer.h"

static uint32_t append(TapeWriter *writer, Instruction step) {
    step.out = (uint32_t)writer->steps.count;
    PUSH(writer->arena, writer->steps, step);
    return step.out;
}

uint32_t write_step(TapeWriter *writer, Op op, uint32_t a, uint32_t b, uint32_t c) {
    assert(op < OP_COUNT);
    const unsigned arity = operations[op].arity;
    const Instruction step = {.op = (uint16_t)op,
                              .flags = op_is(op, DEFAULTS) ? 0 : writer->flags,
                              .in = {a, arity > 1 ? b : 0, arity > 2 ? c : 0}};
    for (unsigned k = 0; k < arity; k++) assert(step.in[k] < writer->steps.count);
    return append(writer, step);
}

uint32_t write_load(TapeWriter *writer) {
    return append(writer, (Instruction){.op = OP_NONE, .in = {writer->inputs++}});
}

void fail_if_empty(TapeWriter *writer, uint32_t step) {
    assert(step < writer->steps.count);
    if (writer->in_branch)
        fail_if(writer, write_step(writer, OP_CROSSED, step, 0, 0));
    else
        writer->steps.items[step].flags |= REQUIRED;
}

void fail_if(TapeWriter *writer, uint32_t truth) {
    if (writer->in_branch) {
        writer->dead =
            writer->dead == NONE ? truth : write_step(writer, OP_OR, writer->dead, truth, 0);
        return;
    }
    const uint32_t zero = writer->step_of_leaf(writer, writer->zero);
    fail_if_empty(writer, write_step(writer, OP_MEET, zero, truth, 0));
}
