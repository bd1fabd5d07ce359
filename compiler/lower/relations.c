#include "compiler/lower/relations.h"

#include "compiler/model/exact.h"
#include "compiler/model/formula.h"
#include "compiler/passes/normalise.h"

/* It is a fixed offset plus a sum, or if it flips, minus that. */
typedef struct {
    TermId term, offset;
    bool flips;
} Divisor;

typedef struct {
    Values *values;
    Graph *graph;
    IndexMap constant_of; /* a term that is the same in every round */
    IndexMap first_of;    /* one that is not: its constant in this body's first round */
    IndexMap clause_of;   /* a formula */
    Indices node_of;      /* each node of the graph */
    ARRAY(Instruction) nodes;
    Indices leaves; /* terms */
    ARRAY(Divisor) divisors;
    IndexMap divisor_of; /* a sum with nothing fixed in it */
    uint32_t body;
} Writer;

/* A constant that may be undefined stays a term, so that a proof can see whether it is. */
static bool is_relation_operand(const Term *term) {
    return !term->count || !(term->contents & (HAS_UNKNOWN | HAS_PARAM | HAS_RANGE | HAS_PARTIAL));
}

static uint32_t add_node(Writer *writer, unsigned op, uint32_t a, uint32_t b, uint32_t c,
                         uint32_t exponent) {
    PUSH(&writer->values->model->arena, writer->nodes,
         (Instruction){(uint16_t)op, 0, 0, {a, b, c}, exponent});
    return LAST_INDEX(writer->nodes);
}

static uint32_t write_term(Writer *writer, TermId term) {
    Arena *arena = &writer->values->model->arena;
    const uint32_t root = graph_node(writer->graph, term);
    RESERVE(arena, writer->node_of, writer->graph->nodes.count);
    while (writer->node_of.count < writer->graph->nodes.count) {
        const Node node = writer->graph->nodes.items[writer->node_of.count];
        uint32_t written = NONE;
        if (node.op != OP_NONE) {
            written = add_node(writer, node.op, writer->node_of.items[node.in[0]],
                               writer->node_of.items[node.in[1]], NONE, node.exponent);
        } else if (node.leaf != ANY) {
            PUSH(arena, writer->leaves, node.leaf);
            written = add_node(writer, OP_NONE, LAST_INDEX(writer->leaves), NONE, NONE, 0);
        }
        writer->node_of.items[writer->node_of.count++] = written;
    }
    return writer->node_of.items[root];
}

static size_t varying_addends(const Model *model, const Term *sum) {
    size_t count = 0;
    for (uint32_t i = 0; sum->kind == TERM_SUM && i < sum->count; i++)
        count += !term_is_fixed(model, sum->args[i]);
    return count;
}

static void find_divisors(Writer *writer) {
    Model *model = writer->values->model;
    for (TermId id = 0, end = (TermId)model->terms.keys.count; id < end; id++) {
        if (!term_applies(term_at(model, id), OP_DIV)) continue;
        const TermId divisor = term_at(model, id)->args[1];
        if (varying_addends(model, term_at(model, divisor)) < 2 ||
            term_has(model, divisor, HAS_RANGE))
            continue;
        const Constraint zero = normalised(model, (Constraint){divisor, ZERO, ZERO, 0, false});
        for (int flips = 0;
             flips < 2 && zero.term != divisor && !term_has(model, zero.lo, HAS_PARTIAL); flips++) {
            PUSH(&model->arena, writer->divisors,
                 (Divisor){divisor, term_negate(model, zero.lo), flips});
            map_put(&model->arena, &writer->divisor_of,
                    flips ? term_negate(model, zero.term) : zero.term,
                    LAST_INDEX(writer->divisors));
        }
        arena_clear(&model->scratch);
    }
}

/* With its constant moved to the ends, depth > 0 would leave the depth itself a rounding error
 * short of a sign. So a bound on a divisor is stated on that. */
static Constraint on_divisor(const Writer *writer, Constraint constraint) {
    Model *model = writer->values->model;
    if (!map_has(&writer->divisor_of, constraint.term) || constraint.lo == constraint.hi)
        return constraint;
    const Divisor divisor = writer->divisors.items[map_get(&writer->divisor_of, constraint.term)];
    const uint32_t body = term_at(model, divisor.term)->body;
    const bool flips = divisor.flips;
    if (body != writer->body && body != term_at(model, constraint.term)->body) return constraint;
    TermId ends[] = {flips ? constraint.hi : constraint.lo, flips ? constraint.lo : constraint.hi};
    for (int i = 0; i < 2; i++)
        if (ends[i] != ANY)
            ends[i] = (flips ? term_subtract : term_add)(model, divisor.offset, ends[i]);
    const unsigned open = !flips ? constraint.open
                                 : (constraint.open & OPEN_LO ? OPEN_HI : 0U) |
                                       (constraint.open & OPEN_HI ? OPEN_LO : 0U);
    return (Constraint){divisor.term, ends[0], ends[1], open, constraint.redundant};
}

static uint32_t write_formula(Writer *writer, TermId formula);

static uint32_t write_constraint(Writer *writer, Constraint constraint) {
    Model *model = writer->values->model;
    constraint = on_divisor(writer, normalised(model, constraint));
    const Term *term = term_at(model, constraint.term);
    if (!is_formula(term)) {
        const uint32_t root = write_term(writer, constraint.term),
                       lo = write_term(writer, constraint.lo);
        return add_node(writer, RELATION_ATOM, root, lo, write_term(writer, constraint.hi),
                        constraint.open);
    }
    if (term->kind == TERM_ALL || term->kind == TERM_SIGNS)
        return write_formula(writer, constraint.term);
    uint32_t whole = write_formula(writer, term->args[0]);
    for (uint32_t i = 1; i < term->count; i++)
        whole = add_node(writer, OP_OR, whole, write_formula(writer, term->args[i]), NONE, 0);
    return whole;
}

static uint32_t write_formula(Writer *writer, TermId formula) {
    Model *model = writer->values->model;
    if (map_has(&writer->clause_of, formula)) return map_get(&writer->clause_of, formula);
    Constraints conjuncts = {0};
    formula_conjuncts(model, &model->scratch, formula, &conjuncts);
    size_t stated = 0;
    for (size_t i = 0; i < conjuncts.count; i++)
        if (!conjuncts.items[i].redundant) conjuncts.items[stated++] = conjuncts.items[i];
    conjuncts.count = stated;
    if (!stated) PUSH(&model->scratch, conjuncts, (Constraint){ZERO, ANY, ANY, 0, false});
    uint32_t whole = write_constraint(writer, conjuncts.items[0]);
    for (size_t i = 1; i < conjuncts.count; i++)
        whole =
            add_node(writer, OP_AND, whole, write_constraint(writer, conjuncts.items[i]), NONE, 0);
    return map_put(&model->arena, &writer->clause_of, formula, whole);
}

/* For the constants from `first` on. Those of a table are worth their time only where a proof is
 * the answer. */
static void keep_fractions(const Writer *writer, TermId leaf, uint32_t body, uint32_t first) {
    Model *model = writer->values->model;
    Network *network = writer->values->network;
    const bool is_wanted = term_has(model, leaf, HAS_CELL) && !model->pools.count &&
                           (model->question_work > 0 || model->objective != NONE);
    const Rational own = term_is_number(model, leaf) ? number_of(model, leaf) : rational(0),
                   *values = is_wanted                     ? exact_values(model, leaf, body)
                             : term_is_number(model, leaf) ? &own
                                                           : NULL;
    for (uint32_t i = first; values && i < network->relation_constants.count; i++) {
        if (interval_lo(network->relation_constants.items[i]) ==
            network->relation_constants.items[i].hi)
            continue;
        map_put(&network->arena, &network->fraction_of, i, (uint32_t)network->fractions.count);
        PUSH(&network->arena, network->fractions,
             rational_keep(&network->arena, values[i - first]));
    }
}

/* Fills every `width`-th operand. */
static void bind_leaf(Writer *writer, TermId leaf, uint32_t body, uint32_t *operands,
                      size_t width) {
    Values *values = writer->values;
    Model *model = values->model;
    const uint32_t rounds = rounds_of(model, body);
    if (term_has(model, leaf, HAS_UNKNOWN | HAS_PARAM)) {
        const uint32_t *nodes = values_of_leaf(values, leaf, body);
        for (uint32_t round = 0; round < rounds; round++) operands[round * width] = nodes[round];
        return;
    }
    const bool varies = term_has(model, leaf, HAS_CELL);
    IndexMap *known = varies ? &writer->first_of : &writer->constant_of;
    if (!map_has(known, leaf)) {
        const Interval *constants = varies ? enclose_rounds(values->encloser, leaf, body) : NULL;
        map_put(&model->arena, known, leaf, (uint32_t)values->network->relation_constants.count);
        for (uint32_t round = 0; round < (varies ? rounds : 1); round++)
            PUSH(&values->network->arena, values->network->relation_constants,
                 constants ? constants[round] : enclose(values->encloser, leaf));
        keep_fractions(writer, leaf, body, map_get(known, leaf));
    }
    for (uint32_t round = 0; round < rounds; round++)
        operands[round * width] = (map_get(known, leaf) + (varies ? round : 0)) | RELATION_CONSTANT;
}

static void begin_relation(Writer *writer, TermTest *is_operand) {
    graph_start(writer->graph, is_operand);
    map_clear(&writer->clause_of);
    writer->node_of.count = writer->nodes.count = writer->leaves.count = 0;
}

static Relation end_relation(Writer *writer, uint32_t body) {
    Arena *arena = &writer->values->network->arena;
    const uint32_t rounds = rounds_of(writer->values->model, body);
    const size_t width = writer->leaves.count;
    uint32_t *operands = NEW(arena, uint32_t, rounds * width);
    for (size_t i = 0; i < width; i++)
        bind_leaf(writer, writer->leaves.items[i], body, &operands[i], width);
    return (Relation){
        arena_copy(arena, writer->nodes.items, writer->nodes.count, sizeof(Instruction)),
        (uint32_t)writer->nodes.count,
        (uint32_t)width,
        rounds,
        body,
        .operands = operands};
}

static Relation write_relation(Writer *writer, uint32_t body, Constraint constraint) {
    begin_relation(writer, is_relation_operand);
    write_constraint(writer, constraint);
    Relation relation = end_relation(writer, body);
    relation.is_hint = constraint.redundant;
    if (is_excusable(term_at(writer->values->model, constraint.term)))
        relation.excuse = relation.nodes[relation.count - 1].in[0];
    return relation;
}

/* ---- Pools */

static bool is_pool_operand(const Term *term) {
    return is_relation_operand(term) ||
           (term->contents & (HAS_UNKNOWN | HAS_PARAM | HAS_RANGE)) == HAS_RANGE;
}

static PoolPart write_part(Writer *writer, const Pool *pool, const PooledTerms *terms) {
    Model *model = writer->values->model;
    Arena *arena = &writer->values->network->arena;
    PoolPart part = {.excuse = terms->excuse, .is_limited = terms->is_limited};
    begin_relation(writer, is_pool_operand);
    FOR_EACH (residual, terms->residuals) {
        const uint32_t node = write_term(writer, *residual);
        PUSH(arena, part.residuals, node);
    }
    part.plain = terms->plain == ZERO ? NONE : write_term(writer, terms->plain);
    part.terms = end_relation(writer, terms->body);
    bool *is_own = NEW(arena, bool, writer->leaves.count);
    for (size_t i = 0; i < writer->leaves.count; i++)
        is_own[i] = is_unknown(term_at(model, writer->leaves.items[i])) &&
                    !is_listed(pool->unknowns, part.terms.operands[i]);
    part.is_own = is_own;
    return part;
}

static void write_pools(Writer *writer) {
    const Model *model = writer->values->model;
    Network *network = writer->values->network;
    FOR_EACH (made, model->pools) {
        Pool pool = made->pool;
        pool.unknowns.items =
            arena_copy(&network->arena, pool.unknowns.items, pool.unknowns.count, sizeof(uint32_t));
        FOR_EACH (terms, made->parts) {
            if (writer->body != terms->body) map_clear(&writer->first_of);
            writer->body = terms->body;
            const PoolPart part = write_part(writer, &pool, terms);
            PUSH(&network->arena, pool.parts, part);
        }
        PUSH(&network->arena, network->pools, pool);
    }
    network->confidence = model->confidence;
}

void lower_relations(Values *values, Graph *graph) {
    Model *model = values->model;
    Network *network = values->network;
    Writer writer = {.values = values, .graph = graph};
    find_divisors(&writer);
    for (uint32_t body = 0; body < model->bodies.count; body++) {
        const Constraints stated = model->bodies.items[body].stated;
        writer.body = body;
        map_clear(&writer.first_of);
        for (size_t i = 0; i < stated.count; i++) {
            if (term_at(model, stated.items[i].term)->kind == TERM_GUARD) continue;
            const Relation relation = write_relation(&writer, body, stated.items[i]);
            PUSH(&network->arena, network->relations, relation);
            arena_clear(&model->scratch);
        }
        const Constraints hints = model->bodies.items[body].hints;
        for (size_t i = 0; i < hints.count; i++) {
            const Relation relation = write_relation(&writer, body, hints.items[i]);
            PUSH(&network->arena, network->relations, relation);
        }
        const Constraints consequences = model->bodies.items[body].consequences;
        for (size_t i = 0; i < consequences.count; i++) {
            const Relation relation = write_relation(&writer, body, consequences.items[i]);
            PUSH(&network->arena, network->consequences, relation);
        }
    }
    write_pools(&writer);
    for (size_t i = 0; i < model->inner_limits.count; i++)
        PUSH(&network->arena, network->inner_limits, model->inner_limits.items[i]);
    for (size_t i = 0; i < model->exact_bounds.count; i++)
        PUSH(&network->arena, network->exact_bounds, model->exact_bounds.items[i]);
    network->has_unproved_marks = model->has_unproved_marks;
    network->searchable = true;
}
