#include "compiler/lower/emitter.h"

Emitter emitter_start(Programmer *programmer) {
    map_clear(&programmer->loaded);
    map_clear(&programmer->version);
    return (Emitter){.programmer = programmer,
                     .model = programmer->graph.model,
                     .program.wait = NONE,
                     .dead = NONE};
}

/* The operand that a write goes to if that is loaded too, or else NONE. */
static uint32_t loaded_operand(const Emitter *emitter, Write write) {
    const Program *program = &emitter->program;
    const uint32_t load = write.operand.role == ROLE_WAIT
                              ? program->steps.items[write.step].in[1]
                              : map_get(&emitter->programmer->loaded, write.operand.term);
    if (load == NONE) return NONE;
    const uint32_t operand = program->steps.items[load].in[0];
    return program->operands.items[operand].role == write.operand.role ? operand : NONE;
}

Program emitter_finish(Emitter *emitter) {
    Arena *arena = &emitter->model->scratch;
    Program *program = &emitter->program;
    for (size_t i = 0; i < emitter->writes.count; i++) {
        const Write write = emitter->writes.items[i];
        uint32_t operand = loaded_operand(emitter, write);
        if (operand == NONE) {
            PUSH(arena, program->operands, write.operand);
            operand = LAST_INDEX(program->operands);
        }
        PUSH(arena, program->stores,
             (Store){write.step, operand,
                     write.operand.role == ROLE_WAIT || write.operand.role == ROLE_SUPPOSED});
    }
    return *program;
}

uint32_t emit(Emitter *emitter, Op op, uint32_t a, uint32_t b, uint32_t c) {
    const unsigned arity = op == OP_NONE ? 1 : operations[op].arity;
    const uint16_t flags = op == OP_NONE || op_is(op, DEFAULTS) ? 0 : emitter->flags;
    const Instruction step = {(uint16_t)op,
                              flags,
                              (uint32_t)emitter->program.steps.count,
                              {a, arity > 1 ? b : 0, arity > 2 ? c : 0},
                              0};
    PUSH(&emitter->model->scratch, emitter->program.steps, step);
    return step.out;
}

uint32_t emit_load(Emitter *emitter, Operand operand) {
    PUSH(&emitter->model->scratch, emitter->program.operands, operand);
    return emit(emitter, OP_NONE, emitter->program.inputs++, 0, 0);
}

void emit_write(Emitter *emitter, Operand operand, uint32_t step) {
    PUSH(&emitter->model->scratch, emitter->writes, (Write){operand, step});
}

uint32_t latest_version(Emitter *emitter, TermId leaf) {
    Programmer *programmer = emitter->programmer;
    if (map_has(&programmer->version, leaf)) return map_get(&programmer->version, leaf);
    if (map_has(&programmer->loaded, leaf)) return map_get(&programmer->loaded, leaf);
    const Role role = term_is_fixed(emitter->model, leaf) ? ROLE_VALUE : emitter->reading;
    return map_put(&emitter->model->arena, &programmer->loaded, leaf,
                   emit_load(emitter, (Operand){leaf, role, NONE}));
}

void set_version(Emitter *emitter, TermId leaf, uint32_t step) {
    IndexMap *version = &emitter->programmer->version;
    PUSH(&emitter->model->scratch, emitter->replaced, (Version){leaf, map_get(version, leaf)});
    map_put(&emitter->model->arena, version, leaf, step);
}

Versions undo_versions(Emitter *emitter, size_t kept) {
    Model *model = emitter->model;
    IndexMap *version = &emitter->programmer->version;
    Versions last = {0};
    map_clear(&model->working);
    for (size_t i = kept; i < emitter->replaced.count; i++) {
        const Version earlier = emitter->replaced.items[i];
        if (map_has(&model->working, earlier.term)) continue;
        map_put(&model->arena, &model->working, earlier.term, true);
        PUSH(&model->scratch, last, (Version){earlier.term, map_get(version, earlier.term)});
        map_put(&model->arena, version, earlier.term, earlier.step);
    }
    emitter->replaced.count = kept;
    return last;
}

void fail_if_empty(Emitter *emitter, uint32_t step) {
    if (emitter->in_branch)
        fail_if(emitter, emit(emitter, OP_CROSSED, step, 0, 0));
    else
        emitter->program.steps.items[step].flags |= REQUIRED;
}

void fail_if(Emitter *emitter, uint32_t truth) {
    if (emitter->in_branch)
        emitter->dead =
            emitter->dead == NONE ? truth : emit(emitter, OP_OR, emitter->dead, truth, 0);
    else
        fail_if_empty(emitter, emit(emitter, OP_MEET, latest_version(emitter, ZERO), truth, 0));
}
