#include "compiler/lower/timing.h"

/* News is followed for this many cycles and values. Each cycle of D is a node for each operand. */
enum { HORIZON = 256, MOST_REACHED = 256 };

/* The least and the most cycles along some paths. There are none while `least` is NONE. */
typedef struct {
    uint32_t least, most;
} Depth;

#define NO_PATH ((Depth){NONE, 0})

/* Takes in the paths that go along `first` and then along `second`. */
static void add_paths(Depth *depth, Depth first, Depth second) {
    if (first.least == NONE || second.least == NONE) return;
    depth->least = (uint32_t)min_size(depth->least, first.least + second.least);
    depth->most = (uint32_t)max_size(depth->most, first.most + second.most);
}

static bool is_unknown_node(const Model *model, Operand operand) {
    return (operand.role == ROLE_VALUE || operand.role == ROLE_DELAYED) &&
           !term_is_fixed(model, operand.term);
}

static uint32_t longest_path(Arena *arena, const Program *program) {
    uint32_t *depths = NEW(arena, uint32_t, program->steps.count), longest = 1;
    for (size_t i = 0; i < program->steps.count; i++) {
        const Instruction *step = &program->steps.items[i];
        for (unsigned k = 0; step->op != OP_NONE && k < operations[step->op].arity; k++)
            depths[i] = (uint32_t)max_size(depths[i], depths[step->in[k]] + 1);
        longest = (uint32_t)max_size(longest, depths[i]);
    }
    return longest;
}

void wiring_add(Wiring *wiring, const Programmer *programmer, const Program *program,
                const Binding *bindings, uint32_t rounds, size_t constraints) {
    Model *model = programmer->graph.model;
    /* Against the order of its constraints, news crosses a block by one of them a run. */
    const size_t latency =
        constraints * (programmer->fuse ? 1 : longest_path(&model->scratch, program));
    for (uint32_t round = 0; round < rounds; round++) {
        WiredBlock block = {(uint32_t)wiring->wires.count, 0, (uint32_t)min_size(latency, HORIZON)};
        for (uint32_t i = 0; i < program->inputs; i++) {
            if (!is_unknown_node(model, program->operands.items[i])) continue;
            const uint32_t value = bindings[i][round];
            PUSH(&model->arena, wiring->wires,
                 (Wire){value, (uint32_t)wiring->blocks.count, map_get(&wiring->last_wire, value)});
            map_put(&model->arena, &wiring->last_wire, value, LAST_INDEX(wiring->wires));
            block.wire_count++;
        }
        PUSH(&model->arena, wiring->blocks, block);
    }
}

typedef struct {
    uint32_t value, through; /* the block that it was reached by */
    Depth depth;
} Arrival;

/* Follows news from a value, filling `arrivals` and `wiring->reached`. False if it meets a loop. */
static bool spread(Wiring *wiring, Arena *arena, Arrival arrivals[MOST_REACHED]) {
    for (uint32_t next = 0, count = 1; next < count; next++) {
        const Arrival from = arrivals[next];
        for (uint32_t w = map_get(&wiring->last_wire, from.value); w != NONE;
             w = wiring->wires.items[w].next) {
            const uint32_t through = wiring->wires.items[w].block;
            const WiredBlock block = wiring->blocks.items[through];
            const Depth depth = {from.depth.least + 1, from.depth.most + block.latency};
            for (uint32_t k = 0;
                 through != from.through && depth.most <= HORIZON && k < block.wire_count; k++) {
                const uint32_t value = wiring->wires.items[block.first_wire + k].value;
                if (value == from.value) continue;
                if (map_has(&wiring->reached, value)) return false;
                if (count == MOST_REACHED) return true;
                arrivals[map_put(arena, &wiring->reached, value, count++)] =
                    (Arrival){value, through, depth};
            }
        }
    }
    return true;
}

static void follow_news(Wiring *wiring, Arena *arena, uint32_t source,
                        Arrival arrivals[MOST_REACHED]) {
    arrivals[0] = (Arrival){source, NONE, {0, 0}};
    map_clear(&wiring->reached);
    map_put(arena, &wiring->reached, source, 0);
    if (spread(wiring, arena, arrivals)) return;
    map_clear(&wiring->reached);
    map_put(arena, &wiring->reached, source, 0);
}

/* For each loaded operand, the cycles from it to the enables: to their test if it is read directly,
 * and to their value if it is read late. */
static Depth *depths_in_guard(Arena *arena, const Program *program, bool fuse) {
    const Depth cost = fuse ? (Depth){0, 0} : (Depth){1, 1};
    Depth *of_step = NEW(arena, Depth, program->steps.count),
          *of_operand = NEW(arena, Depth, program->inputs);
    for (size_t i = 0; i < program->steps.count; i++) of_step[i] = NO_PATH;
    for (size_t i = program->steps.count; i--;) {
        const Instruction *step = &program->steps.items[i];
        if (step->op == OP_NONE) {
            of_operand[step->in[0]] = of_step[i];
            continue;
        }
        const bool gate = step->flags & GATE;
        for (unsigned k = 0; k < operations[step->op].arity; k++)
            add_paths(&of_step[step->in[k]], gate ? (Depth){0, 0} : cost,
                      gate ? (Depth){0, 0} : of_step[i]);
    }
    return of_operand;
}

Delays guard_delays(Wiring *wiring, const Programmer *programmer, const Program *program,
                    const Binding *bindings, uint32_t rounds) {
    Model *model = programmer->graph.model;
    const Depth *inside = depths_in_guard(&model->scratch, program, programmer->fuse);
    const Operand *operands = program->operands.items;
    int64_t test_late = 0, test_spread = 0, value_late = INT32_MIN; /* T - v, T - t and V - t */
    Arrival arrivals[MOST_REACHED];
    for (uint32_t round = 0; round < rounds; round++)
        for (uint32_t source = 0; source < program->inputs; source++) {
            if (!is_unknown_node(model, operands[source])) continue;
            follow_news(wiring, &model->arena, bindings[source][round], arrivals);
            Depth test = NO_PATH, value = NO_PATH;
            for (uint32_t i = 0; i < program->inputs; i++) {
                const uint32_t arrival = map_get(&wiring->reached, bindings[i][round]);
                if (arrival != NONE)
                    add_paths(operands[i].role == ROLE_DELAYED ? &value : &test,
                              arrivals[arrival].depth, inside[i]);
            }
            if (test.least == NONE) continue;
            if (test.most - test.least > test_spread) test_spread = test.most - test.least;
            if (value.least == NONE) continue;
            if ((int64_t)test.most - value.least > test_late)
                test_late = (int64_t)test.most - value.least;
            if ((int64_t)value.most - test.least > value_late)
                value_late = (int64_t)value.most - test.least;
        }
    const int64_t opening =
        test_late + value_late > test_spread ? test_late + value_late : test_spread;
    return (Delays){(uint32_t)test_late, (uint32_t)opening};
}
