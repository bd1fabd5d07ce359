#include "engine/cell/jet_program.h"

#include "engine/graph/evaluation.h"

/* A node with a sign. */
typedef struct {
    uint32_t node;
    bool negates;
} Addend;

typedef struct {
    Addend items[MOST_JET_TERMS];
    uint32_t count;
} Addends;

typedef struct {
    JetProgram *program;
    Arena *arena;
    const Instruction *nodes;
    bool *varies;
    bool *is_kept;         /* it needs a jet of its own, being constrained or used more than once */
    Addends **definitions; /* of variables' leaves */
    bool *defines;         /* for each atom */
    uint32_t *visited, visit;
    Interner curve_keys;
    ARRAY(CurveTape *) curves;
} Builder;

static bool is_sum(const Instruction *node) {
    return node->op == OP_ADD || node->op == OP_SUB || node->op == OP_NEG;
}

static Addend operand_of(const Instruction *sum, unsigned side, bool negates) {
    return (Addend){sum->in[side], negates != (sum->op == OP_NEG || (sum->op == OP_SUB && side))};
}

/* ---- Definitions */

static bool lies_over(Builder *builder, uint32_t index, uint32_t leaf) {
    if (index == leaf) return true;
    if (!builder->varies[index] || builder->visited[index] == builder->visit) return false;
    builder->visited[index] = builder->visit;
    const Addends *definition = builder->definitions[index];
    for (uint32_t i = 0; definition && i < definition->count; i++)
        if (lies_over(builder, definition->items[i].node, leaf)) return true;
    for (unsigned side = 0; side < arity_of(&builder->nodes[index]); side++)
        if (lies_over(builder, builder->nodes[index].in[side], leaf)) return true;
    return false;
}

/* The addend equals the sum of the others. Finds the last variable that this can be solved for. */
static void solve(Builder *builder, Addend addend, Addends others, uint32_t *leaf, Addends *best) {
    const Instruction *node = &builder->nodes[addend.node];
    for (unsigned side = 0; is_sum(node) && others.count < MOST_JET_TERMS && side < arity_of(node);
         side++) {
        Addends more = others;
        if (node->op != OP_NEG) more.items[more.count++] = operand_of(node, !side, !addend.negates);
        solve(builder, operand_of(node, side, addend.negates), more, leaf, best);
    }
    if (node->op != OP_NONE || node->in[0] != LEAF_VARIABLE || builder->definitions[addend.node] ||
        variable_is_whole(builder->program->system, node->in[1]) ||
        (*leaf != NONE && builder->nodes[*leaf].in[1] > node->in[1]))
        return;
    builder->visit++;
    for (uint32_t i = 0; i < others.count; i++) {
        if (lies_over(builder, others.items[i].node, addend.node)) return;
        others.items[i].negates ^= addend.negates;
    }
    *leaf = addend.node, *best = others;
}

static void find_definitions(Builder *builder) {
    const System *system = builder->program->system;
    bool *is_required = NEW(builder->arena, bool, system->clauses.count + 1);
    FOR_EACH (clause, system->required) is_required[*clause] = true;
    for (size_t i = system->clauses.count; i--;) {
        const Clause clause = system->clauses.items[i];
        if (clause.op == OP_AND && is_required[i])
            is_required[clause.a] = is_required[clause.b] = true;
    }
    for (size_t i = 0; i < system->clauses.count; i++) {
        const Clause clause = system->clauses.items[i];
        if (clause.op != OP_NONE || !is_required[i] || !is_equation(&system->atoms.items[clause.a]))
            continue;
        const Atom *atom = &system->atoms.items[clause.a];
        uint32_t leaf = NONE;
        Addends found;
        solve(builder, (Addend){atom->root, false}, (Addends){{{atom->lo, false}}, 1}, &leaf,
              &found);
        if (leaf == NONE) continue;
        builder->definitions[leaf] = arena_copy(builder->arena, &found, 1, sizeof found);
        builder->defines[clause.a] = true;
    }
}

/* ---- Steps */

static uint32_t step_of(Builder *builder, uint32_t index);

static void add_term(Builder *builder, JetStep *step, uint32_t operand, JetTerm term) {
    if (operand != NONE) {
        const uint32_t index = step_of(builder, operand);
        PUSH(builder->arena, step->operands, index);
        term.jet = builder->program->steps.items[index].jet;
        term.share =
            arena_alloc_lines(builder->arena, builder->program->shape.width, sizeof(double));
    }
    step->jet->terms[step->jet->count++] = term;
}

/* Which operand of a product or quotient is a fixed factor; or NONE. */
static uint32_t side_of_factor(const Builder *builder, const Instruction *node) {
    if ((node->op == OP_MUL || node->op == OP_DIV) && !builder->varies[node->in[1]]) return 1;
    return node->op == OP_MUL && !builder->varies[node->in[0]] ? 0 : NONE;
}

/* Takes the addends apart as far as there is room. */
static void write_sum(Builder *builder, JetStep *step, Addends addends) {
    Pack *const *slots = builder->program->slots;
    step->jet->kind = JET_SUM;
    for (uint32_t i = 0; i < addends.count;) {
        const Addend addend = addends.items[i];
        const Instruction *node = &builder->nodes[addend.node];
        const bool opens = addend.node == step->node.out || !builder->is_kept[addend.node];
        const uint32_t side = opens ? side_of_factor(builder, node) : NONE;
        if (!builder->varies[addend.node]) {
            add_term(builder, step, NONE,
                     (JetTerm){.factor = slots[addend.node], .negates = addend.negates});
        } else if (opens && is_sum(node) && addends.count < MOST_JET_TERMS) {
            addends.items[i] = operand_of(node, 0, addend.negates);
            if (node->op != OP_NEG)
                addends.items[addends.count++] = operand_of(node, 1, addend.negates);
            continue;
        } else if (side != NONE) {
            add_term(builder, step, node->in[!side],
                     (JetTerm){.factor = slots[node->in[side]],
                               .negates = addend.negates,
                               .divides = node->op == OP_DIV});
        } else {
            add_term(builder, step, addend.node, (JetTerm){.negates = addend.negates});
        }
        i++;
    }
}

static void write_curve(Builder *builder, JetStep *step, const Instruction *node) {
    const bool varies[] = {builder->varies[node->in[0]],
                           arity_of(node) == 2 && builder->varies[node->in[1]]};
    const uint32_t key[] = {node->op, node->exponent, varies[0], varies[1]},
                   index = intern(builder->arena, &builder->curve_keys, key, sizeof key);
    if (index == builder->curves.count) {
        const CurveTape tape = write_curve_tape(builder->arena, node, varies);
        PUSH(builder->arena, builder->curves, arena_copy(builder->arena, &tape, 1, sizeof tape));
    }
    const CurveTape *tape = step->curve = builder->curves.items[index];
    step->jet->kind = JET_CURVE;
    step->jet->offset = tape->slots[tape->offset];
    for (unsigned side = 0; side < 2; side++)
        if (varies[side])
            add_term(builder, step, node->in[side],
                     (JetTerm){.factor = tape->slots[tape->slopes[step->jet->count]],
                               .steepness = tape->slots[tape->steepness[step->jet->count]]});
}

static uint32_t step_of(Builder *builder, uint32_t index) {
    JetProgram *program = builder->program;
    if (program->step_of[index] != NONE) return program->step_of[index];
    const Instruction *node = &builder->nodes[index];
    JetStep step = {NEW(builder->arena, Jet, 1), *node,
                    .variable =
                        node->op == OP_NONE && node->in[0] == LEAF_VARIABLE ? node->in[1] : NONE};
    *step.jet = (Jet){.terms = NEW(builder->arena, JetTerm, MOST_JET_TERMS),
                      .bounds = program->slots[index]};
    if (builder->definitions[index]) {
        write_sum(builder, &step, *builder->definitions[index]);
    } else if (is_sum(node) || side_of_factor(builder, node) != NONE) {
        write_sum(builder, &step, (Addends){{{index, false}}, 1});
    } else if (node->op == OP_MUL || (node->op == OP_DIV && builder->varies[node->in[0]]) ||
               (node->op == OP_POWN && node->exponent == 2)) {
        step.jet->kind = node->op == OP_MUL   ? JET_PRODUCT
                         : node->op == OP_DIV ? JET_QUOTIENT
                                              : JET_SQUARE;
        for (unsigned side = 0; side < arity_of(node); side++)
            add_term(builder, &step, node->in[side], (JetTerm){0});
    } else if (node->op != OP_NONE) {
        write_curve(builder, &step, node);
    }
    PUSH(builder->arena, program->steps, step);
    return program->step_of[index] = LAST_INDEX(program->steps);
}

static void find_kept(Builder *builder, JetRequest request) {
    const System *system = builder->program->system;
    bool *is_used = NEW(builder->arena, bool, system->value_nodes);
    FOR_EACH (leaf, request.varying) builder->varies[*leaf] = true;
    FOR_EACH_OF (node, builder->nodes, system->value_nodes)
        for (unsigned side = 0; side < arity_of(node); side++) {
            const uint32_t operand = node->in[side];
            builder->varies[node->out] |= builder->varies[operand];
            builder->is_kept[operand] |= is_used[operand] && is_sum(&builder->nodes[operand]);
            is_used[operand] = true;
        }
    FOR_EACH (atom, system->atoms) builder->is_kept[atom->root] = true;
    FOR_EACH (node, request.wanted) builder->is_kept[*node] = true;
}

void jet_program_build(JetProgram *program, Arena *arena, JetRequest request) {
    const System *system = program->system;
    const uint32_t count = system->value_nodes;
    Builder builder = {program,
                       arena,
                       system->graph.nodes.items,
                       arena_copy(arena, system->graph.varies.items, count, sizeof(bool)),
                       NEW(arena, bool, count),
                       NEW(arena, Addends *, count),
                       NEW(arena, bool, system->atoms.count + 1),
                       .visited = NEW(arena, uint32_t, count)};
    program->step_of = memset(NEW(arena, uint32_t, count), 0xff, count * sizeof(uint32_t));
    find_kept(&builder, request);
    if (request.substitutes) find_definitions(&builder);
    FOR_EACH (leaf, system->variables) step_of(&builder, *leaf);
    FOR_EACH (node, request.wanted) {
        const uint32_t index = step_of(&builder, *node);
        program->steps.items[index].is_wanted = true;
    }
    FOR_EACH_OF (node, builder.nodes, count)
        if (node->op != OP_NONE && !builder.varies[node->out]) PUSH(arena, program->fixed, *node);
    for (uint32_t i = 0; i < system->atoms.count; i++) {
        const uint32_t root = system->atoms.items[i].root;
        if (builder.defines[i] || !builder.varies[root]) continue;
        const uint32_t index = step_of(&builder, root);
        PUSH(arena, program->steps.items[index].atoms, i);
    }
    jets_find_needed(program, NULL);
}

void jet_program_allocate(JetProgram *program, Arena *arena) {
    const size_t size = (size_t)(JET_RATES + program->shape.axes) * program->shape.width;
    double *tables = arena_alloc_lines(arena, program->steps.count * size + 1, sizeof(double));
    program->blames = arena_alloc_lines(arena, size, sizeof(double));
    for (size_t i = 0; i < program->steps.count; i++)
        program->steps.items[i].jet->table = &tables[i * size];
}
