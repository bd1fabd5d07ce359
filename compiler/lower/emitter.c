#include "compiler/lower/emitter.h"

#include <assert.h>

static uint32_t step_of_leaf(TapeWriter *writer, uint32_t leaf) {
    return latest_version((Emitter *)writer, leaf);
}

Emitter emitter_start(Programmer *programmer) {
    map_clear(&programmer->loaded);
    map_clear(&programmer->version);
    Model *model = programmer->graph.model;
    return (Emitter){.writer = {.arena = &model->scratch,
                                .step_of_leaf = step_of_leaf,
                                .zero = ZERO,
                                .checks_last_versions = programmer->fuse,
                                .dead = NONE},
                     .programmer = programmer,
                     .model = model,
                     .program.wait = NONE};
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
    assert(!emitter->writer.in_branch);
    program->steps = emitter->writer.steps;
    program->inputs = emitter->writer.inputs;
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

uint32_t emit_load(Emitter *emitter, Operand operand) {
    assert(emitter->program.operands.count == emitter->writer.inputs);
    PUSH(&emitter->model->scratch, emitter->program.operands, operand);
    return write_load(&emitter->writer);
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
