/* The programs that bound and check the nodes of a round. */
#include "engine/relax/family_writer.h"

static bool is_uncertain(const NodeTraits *traits) {
    return traits->own || traits->has_quotient;
}

static NodeTraits traits_of(const FamilyWriter *out, const Instruction *node) {
    if (node->op == OP_NONE)
        return (NodeTraits){.shared = node->in[0] == LEAF_GIVEN && node->in[1] & GIVEN_COLUMN,
                            .own = node->in[0] == LEAF_VARIABLE,
                            .held = NONE};
    const NodeTraits *a = &out->traits[node->in[0]], *b = &out->traits[node->in[1]];
    NodeTraits traits = {a->shared || b->shared, a->own || b->own, .held = NONE};
    const bool left_fixed = is_fixed(out, node->in[0]), right_fixed = is_fixed(out, node->in[1]);
    traits.is_quotient = node->op == OP_DIV && b->shared &&
                         round_node(out, node->in[1])->op != OP_NONE && !a->has_quotient &&
                         !b->has_quotient;
    traits.has_quotient = traits.is_quotient || a->has_quotient || b->has_quotient;
    if (node->op == OP_ADD || node->op == OP_SUB || node->op == OP_NEG) return traits;
    traits.bends = node->op == OP_MUL ? !left_fixed && !right_fixed
                                      : !right_fixed || (node->op != OP_DIV && !left_fixed);
    traits.is_curve = node->op == OP_MUL   ? is_uncertain(a) && is_uncertain(b)
                      : node->op == OP_DIV ? is_uncertain(b) && !traits.is_quotient
                                           : is_uncertain(a) || is_uncertain(b);
    return traits;
}

static void hold(FamilyWriter *out, uint32_t node) {
    out->traits[node].held = (uint32_t)out->family->held.count;
    PUSH(out->arena, out->family->held, node);
}

static void find_traits(FamilyWriter *out) {
    const System *system = out->system;
    NodeTraits *traits = out->traits = NEW(out->scratch, NodeTraits, system->value_nodes);
    for (uint32_t i = 0; i < system->value_nodes; i++)
        traits[i] = traits_of(out, round_node(out, i));
    FOR_EACH (hint, out->family->hints) {
        const Instruction *root = round_node(out, hint->root);
        if (root->op != OP_NONE && is_equation(hint)) traits[root->in[0]].has_hint = true;
    }
    for (uint32_t i = 0; i < system->value_nodes; i++)
        for (unsigned k = 0; k < arity_of(round_node(out, i)); k++) {
            traits[i].has_hint |= traits[round_node(out, i)->in[k]].has_hint;
            traits[round_node(out, i)->in[k]].is_operand = true;
        }
    for (uint32_t i = system->value_nodes; i--;)
        for (unsigned k = 0; k < arity_of(round_node(out, i)) && !traits[i].is_quotient; k++)
            traits[round_node(out, i)->in[k]].under_curve |=
                traits[i].is_curve || traits[i].under_curve;
    FOR_EACH (variable, system->variables) hold(out, *variable);
    for (uint32_t i = 0; i < system->value_nodes; i++) {
        if (!traits[i].is_quotient || !traits[i].under_curve) continue;
        hold(out, i);
        if (traits[i].held < MOST_IN_ROUND) out->family->paved |= UINT64_C(1) << traits[i].held;
    }
}

static uint32_t input(FamilyWriter *out, InputKind kind, uint32_t index) {
    return program_input(&out->writer, (Input){kind, index});
}

static uint32_t held_bounds(FamilyWriter *out, uint32_t node) {
    return input(out, IN_HELD, out->traits[node].held);
}

static uint32_t load_leaf(FamilyWriter *out, const Instruction *leaf, bool at_reference) {
    const uint32_t which = leaf->in[1];
    if (leaf->in[0] == LEAF_NUMBER)
        return program_number(&out->writer, out->system->graph.numbers.items[which]);
    if (leaf->in[0] == LEAF_VARIABLE) return held_bounds(out, leaf->out);
    return !(which & GIVEN_COLUMN)
               ? input(out, IN_DATA, which)
               : input(out, at_reference ? IN_REFERENCE : IN_BOUNDS, which ^ GIVEN_COLUMN);
}

static uint32_t step_of_node(FamilyWriter *out, const uint32_t *steps, const Instruction *node,
                             bool at_reference) {
    return node->op == OP_NONE ? load_leaf(out, node, at_reference)
                               : program_step(&out->writer, node->op, steps[node->in[0]],
                                              steps[node->in[1]], node->exponent);
}

const uint32_t *write_values(FamilyWriter *out, bool at_reference) {
    uint32_t *steps = NEW(out->scratch, uint32_t, out->system->value_nodes);
    for (uint32_t i = 0; i < out->system->value_nodes; i++) {
        steps[i] = step_of_node(out, steps, round_node(out, i), at_reference);
        if (round_node(out, i)->op == OP_NONE && out->traits[i].own)
            steps[i] = STEP(&out->writer, NEAREST, steps[i], steps[i]);
    }
    return steps;
}

uint32_t write_allowed(FamilyWriter *out, const uint32_t *steps, const Atom *atom) {
    const uint32_t any = program_number(&out->writer, ENTIRE);
    return STEP(&out->writer, RANGE, atom->lo == NONE ? any : steps[atom->lo],
                atom->hi == NONE ? any : steps[atom->hi]);
}

/* The round as the sweep wants it. All that is fixed comes first, as leaves, so that each node
 * meets what is known of it before any other uses it. A leaf's number is its step. */
typedef struct {
    ARRAY(Node) nodes;
    uint32_t *place; /* of each of the round's nodes */
    ARRAY(Membership) memberships;
} SweptRound;

static void add_membership(FamilyWriter *out, SweptRound *swept, uint32_t node, uint32_t allowed) {
    PUSH(out->scratch, swept->nodes, (Node){OP_NONE, .leaf = allowed});
    PUSH(out->scratch, swept->memberships,
         (Membership){LAST_INDEX(swept->nodes), NONE, NONE, node});
}

static void add_memberships(FamilyWriter *out, SweptRound *swept, const uint32_t *fixed,
                            uint32_t node) {
    const LiftedFamily *family = out->family;
    const size_t atoms = out->system->atoms.count;
    if (out->traits[node].held != NONE && round_node(out, node)->op != OP_NONE)
        add_membership(out, swept, node, held_bounds(out, node));
    for (size_t i = 0; i < family->known.count; i++)
        if (family->known.items[i].node == node &&
            (out->traits[node].held != NONE || out->traits[node].under_curve))
            add_membership(out, swept, node, input(out, IN_DATA, family->known.items[i].column));
    for (size_t i = 0; i < atoms + family->hints.count; i++) {
        const Atom *atom =
            i < atoms ? &out->system->atoms.items[i] : &family->hints.items[i - atoms];
        if (atom->root == node) add_membership(out, swept, node, write_allowed(out, fixed, atom));
    }
}

/* Sums of columns are not narrowed, but for those that something bends. */
static const bool *nodes_to_narrow(const FamilyWriter *out) {
    bool *narrows = NEW(out->scratch, bool, out->system->value_nodes);
    for (uint32_t i = 0; i < out->system->value_nodes; i++) {
        const Instruction *node = round_node(out, i);
        const NodeTraits *traits = &out->traits[i];
        narrows[i] = traits->own || traits->bends;
        for (unsigned k = 0;
             k < arity_of(node) && traits->bends && node->op != OP_MUL && !traits->is_quotient; k++)
            narrows[node->in[k]] |= !is_fixed(out, node->in[k]);
    }
    for (uint32_t i = 0; i < out->system->value_nodes; i++)
        for (unsigned k = 0; k < arity_of(round_node(out, i)); k++)
            narrows[i] |= narrows[round_node(out, i)->in[k]];
    return narrows;
}

const uint32_t *write_bounds(FamilyWriter *out) {
    const uint32_t count = out->system->value_nodes;
    uint32_t *steps = NEW(out->scratch, uint32_t, count);
    SweptRound swept = {.place = NEW(out->scratch, uint32_t, count)};
    for (uint32_t i = 0; i < count; i++) {
        if (!is_fixed(out, i) && round_node(out, i)->op != OP_NONE) continue;
        steps[i] = step_of_node(out, steps, round_node(out, i), false);
    }
    for (uint32_t i = 0; i < count; i++) add_memberships(out, &swept, steps, i);
    const bool *narrows = nodes_to_narrow(out);
    for (uint32_t i = 0; i < count; i++) {
        const Instruction *node = round_node(out, i);
        swept.place[i] = (uint32_t)swept.nodes.count;
        if (is_fixed(out, i) || node->op == OP_NONE)
            PUSH(out->scratch, swept.nodes,
                 (Node){OP_NONE, .leaf = steps[i], .narrows = narrows[i]});
        else
            PUSH(out->scratch, swept.nodes,
                 (Node){node->op,
                        {swept.place[node->in[0]], swept.place[node->in[1]]},
                        node->exponent,
                        .narrows = narrows[i]});
    }
    FOR_EACH (membership, swept.memberships) membership->root = swept.place[membership->root];
    const Solved solved = write_constraints(&out->writer.tape, swept.nodes.items, swept.nodes.count,
                                            swept.memberships.items, swept.memberships.count);
    for (uint32_t i = 0; i < count; i++)
        if (solved.steps[swept.place[i]] != NONE) steps[i] = solved.steps[swept.place[i]];
    return steps;
}

/* An upper bound on such a node is a range from zero. */
static bool is_size(FamilyWriter *out, uint32_t index) {
    const Instruction *node = round_node(out, index);
    if (node->op == OP_ADD || node->op == OP_MAX)
        return is_size(out, node->in[0]) && is_size(out, node->in[1]);
    if (node->op == OP_MUL || node->op == OP_DIV)
        return is_fixed(out, node->in[1]) ? is_size(out, node->in[0])
                                          : is_fixed(out, node->in[0]) && is_size(out, node->in[1]);
    return node->op == OP_ABS || node->op == OP_HYPOT || node->op == OP_SQRT ||
           (node->op == OP_POWN && node->exponent % 2 == 0);
}

/* How many times wider than its range a curved constraint is, on the bounds of the paved nodes. */
static uint32_t write_coarseness(FamilyWriter *out, const uint32_t *bounds) {
    ProgramWriter *writer = &out->writer;
    uint32_t *steps = NEW(out->scratch, uint32_t, out->system->value_nodes), most = writer->zero;
    bool *curved = NEW(out->scratch, bool, out->system->value_nodes);
    for (uint32_t i = 0; i < out->system->value_nodes; i++) {
        const Instruction *node = round_node(out, i);
        const bool given =
            node->op == OP_NONE || !out->traits[i].has_quotient || out->traits[i].is_quotient;
        steps[i] = given ? bounds[i] : step_of_node(out, steps, node, false);
        curved[i] =
            !given && (out->traits[i].is_curve || curved[node->in[0]] || curved[node->in[1]]);
    }
    FOR_EACH (atom, out->system->atoms) {
        if (!curved[atom->root] || atom->hi == NONE || atom->lo == atom->hi ||
            (atom->lo == NONE && !is_size(out, atom->root)))
            continue;
        const uint32_t allowed = atom->lo == NONE
                                     ? STEP(writer, RANGE, writer->zero, bounds[atom->hi])
                                     : write_allowed(out, bounds, atom);
        const uint32_t width = STEP(writer, SUB, steps[atom->root], steps[atom->root]);
        most = STEP(
            writer, MAX, most,
            STEP(writer, DIV, width, STEP(writer, SUP, STEP(writer, SUB, allowed, allowed), 0)));
    }
    if (most == writer->zero) out->family->paved = 0;
    return most;
}

void write_round_programs(FamilyWriter *out) {
    LiftedFamily *family = out->family;
    find_traits(out);
    program_begin(&out->writer, out->scratch);
    const uint32_t *bounds = write_bounds(out);
    for (size_t i = 0; i < family->held.count; i++)
        program_result(&out->writer, bounds[family->held.items[i]]);
    program_result(&out->writer, write_coarseness(out, bounds));
    family->narrowing = program_end(&out->writer, out->arena, true);
    const uint32_t *values = write_values(out, false);
    for (uint32_t i = 0; i < out->system->value_nodes; i++) program_result(&out->writer, values[i]);
    family->checking = program_end(&out->writer, out->arena, false);
}
