#include "engine/graph/pool.h"
#include "engine/graph/scalar.h"
#include "engine/operation/definition.h"

PoolRun pool_run_new(Arena *arena, const LoadedPool *pool, const Kernels *kernels, uint64_t *work) {
    const uint32_t size = (uint32_t)pool->variables.count;
    size_t count = 0;
    FOR_EACH (part, pool->parts) count += part->round.graph.nodes.count;
    const PoolRun run = {pool, NEW(arena, Pack *, count), NEW(arena, Interval, size),
                         .slopes = NEW(arena, Interval, size),
                         .rows = pool_rows_new(arena, pool, size, kernels, work)};
    Pack *packs = arena_alloc_lines(arena, count, sizeof *packs), **slot = run.slots;
    FOR_EACH (part, pool->parts)
        FOR_EACH (node, part->round.graph.nodes) {
            if (node->op == OP_NONE && node->in[0] == LEAF_NUMBER)
                pack_fill(packs, part->round.graph.numbers.items[node->in[1]]);
            *slot++ = packs++;
        }
    return run;
}

typedef struct {
    PoolRun *run;
    const LoadedPart *part;
    Pack **slots;
    const PoolGroup *group;
} Lanes;

static Interval hull_of(const Pack *pack, unsigned lanes) {
    double neg_lo = -INFINITY, hi = -INFINITY;
#pragma omp simd reduction(max : neg_lo, hi)
    for (unsigned lane = 0; lane < lanes; lane++)
        neg_lo = v_max(pack->neg_lo[lane], neg_lo), hi = v_max(pack->hi[lane], hi);
    return (Interval){neg_lo, hi};
}

static unsigned flaws_of_node(Lanes at, const Instruction *node, unsigned lanes) {
    const Pack *a = at.slots[node->in[0]], *b = at.slots[node->in[1]], *out = at.slots[node->out];
    const bool *varies = at.part->round.graph.varies.items;
    if (node->op == OP_DIV && !holds_zero(hull_of(b, lanes))) return 0;
    unsigned flaws = 0;
    for (unsigned lane = 0; lane < lanes; lane++)
        flaws |= op_flaws(node->op,
                          &(NodeBounds){pack_get(a, lane), pack_get(b, lane), pack_get(out, lane),
                                        varies[node->in[0]], varies[node->in[1]]});
    return varies[node->out] ? flaws : flaws & MAY_BE_UNDEFINED;
}

static void run_code(Lanes at, bool of_slopes, bool with_data) {
    const Code *code = &at.part->code[of_slopes][with_data];
    const unsigned lanes = with_data ? at.group->lanes : LANES;
    at.run->rows.kernels->run(code->items, code->count, at.slots, lanes);
    FOR_EACH (node, *code) {
        *at.run->rows.work += 6 + lanes / 2 * (op_is(node->op, CALLED) ? HANDFUL : 1);
        if (!of_slopes && op_is(node->op, IRREGULAR))
            at.run->flaws |= flaws_of_node(at, node, with_data ? lanes : 1);
    }
}

static Interval sum_of_lanes(const Pack *pack, unsigned lanes) {
    Interval sum = exactly(0);
    for (unsigned lane = 0; lane < lanes; lane++) sum = plus(sum, pack_get(pack, lane));
    return sum;
}

static void add_addends(Lanes at, bool with_slopes) {
    PoolRun *run = at.run;
    const Gradient gradient = at.part->round.gradients[at.part->addend];
    run->value = plus(run->value, sum_of_lanes(at.slots[at.part->addend], at.group->lanes));
    for (uint32_t k = 0; k < gradient.count && with_slopes; k++) {
        Interval *slope = &run->slopes[at.group->places[gradient.slopes[k].variable]];
        *slope = plus(*slope, sum_of_lanes(at.slots[gradient.slopes[k].node], at.group->lanes));
    }
}

static void add_middles(double *into, const Pack *pack, unsigned lanes) {
#pragma omp simd
    for (unsigned lane = 0; lane < lanes; lane++)
        into[lane] += 0.5 * (pack->hi[lane] - pack->neg_lo[lane]);
}

static void write_rows(Lanes at) {
    PoolRows *rows = &at.run->rows;
    const PoolGroup *group = at.group;
    size_t row = group->first_row;
    FOR_EACH (residual, at.part->residuals) {
        const Gradient gradient = at.part->round.gradients[*residual];
        FOR_EACH_OF (slope, gradient.slopes, gradient.count)
            add_middles(&rows->rates[group->places[slope->variable] * rows->pool->rows + row],
                        at.slots[slope->node], group->lanes);
        add_middles(&rows->centres[row], at.slots[*residual], group->lanes);
        row += dense_stride(group->lanes);
        *rows->work += (2 + gradient.count) * (uint64_t)group->lanes;
    }
}

static void run_group(Lanes at, bool with_slopes) {
    const System *round = &at.part->round;
    for (size_t k = 0; k < at.part->leaves.count; k++)
        at.slots[at.part->leaves.items[k]] = &at.group->data[k];
    for (size_t j = 0; j < round->variables.count && at.group->has_new_places; j++)
        pack_fill(at.slots[round->variables.items[j]],
                  at.run->box[at.group->places[round->named.items[j]]]);
    for (int of_slopes = 0; of_slopes <= with_slopes; of_slopes++)
        for (int with_data = !at.group->has_new_places; with_data < 2; with_data++)
            run_code(at, of_slopes, with_data);
    add_addends(at, with_slopes);
    if (with_slopes) write_rows(at);
}

void pool_run(PoolRun *run, const Interval *box, bool with_slopes) {
    const LoadedPool *pool = run->pool;
    const size_t size = pool->variables.count;
    if ((with_slopes ? run->has_slopes : run->has_value) &&
        !memcmp(run->box, box, size * sizeof *box))
        return;
    memcpy(run->box, box, size * sizeof *box);
    run->has_value = true, run->has_slopes = with_slopes;
    run->flaws = 0;
    run->value = exactly(0);
    memset(run->slopes, 0, size * sizeof *run->slopes);
    if (with_slopes) memset(run->rows.rates, 0, (size + 1) * pool->rows * sizeof(double));
    Pack **slots = run->slots;
    FOR_EACH (part, pool->parts) {
        FOR_EACH (group, part->groups) run_group((Lanes){run, part, slots, group}, with_slopes);
        slots += part->round.graph.nodes.count;
    }
    if (run->flaws & MAY_BE_UNDEFINED || !(width_of(run->value) >= 0))
        run->value = ENTIRE, run->flaws |= MAY_BE_UNDEFINED;
    for (size_t j = 0; j < size; j++)
        if (!(width_of(run->slopes[j]) >= 0)) run->slopes[j] = ENTIRE;
}
