#include "engine/schedule/batch.h"

#include "engine/operation/rounding.h"
#include "engine/schedule/guards.h"
#include "engine/schedule/publish.h"
#include "engine/schedule/slots.h"

/* Refilling runs the setup tape over all lanes, so it waits until this many are idle. */
enum { REFILL_AT = LANES / 2 };

struct Batch {
    const Network *network;
    const Control *control;

    Pack *now, *next;
    Slots slots;
    Indices narrowing;          /* the values that a refill resets */
    UpdateList blocks;          /* listed in any lane */
    LaneMask *lanes_of;         /* for each block, the lanes that list it */
    UpdateList guards;          /* waiting for quiescence in any lane */
    LaneMask *waiting_lanes_of; /* for each guard, the lanes in which it waits */
    LaneMask *replaced;         /* for each operation node, the lanes in which it has changed */
    UpdateList written;         /* values */
    LaneMask busy, refuted, listed;
    size_t row[LANES];
    uint64_t operations, evaluations;
    uint64_t clock, started[LANES];
};

Batch *batch_new(Arena *arena, const Network *network, const Control *control) {
    Batch *batch = arena_alloc_lines(arena, 1, sizeof *batch);
    const size_t values = network->limits.count;
    batch->network = network;
    batch->control = control;
    batch->now = arena_alloc_lines(arena, values, sizeof(Pack));
    batch->next = arena_alloc_lines(arena, values, sizeof(Pack));
    batch->slots = slots_new(arena, network);
    batch->blocks = update_list_new(arena, network->blocks.count);
    batch->lanes_of = NEW(arena, LaneMask, network->blocks.count);
    batch->guards = update_list_new(arena, network->blocks.count);
    batch->waiting_lanes_of = NEW(arena, LaneMask, network->blocks.count);
    batch->replaced = NEW(arena, LaneMask, values);
    batch->written = update_list_new(arena, values);
    for (uint32_t value = 0; value < values; value++) {
        if (value_narrows(network, value)) PUSH(arena, batch->narrowing, value);
        for (unsigned lane = 0; lane < LANES; lane++)
            pack_set(&batch->now[value], lane, network->limits.items[value]);
    }
    return batch;
}

static void list_block(Batch *batch, uint32_t block, LaneMask lanes) {
    update_list_add(&batch->blocks, block);
    batch->lanes_of[block] |= lanes;
    batch->listed |= lanes;
}

/* Leaves the block's results in the slots, and notes the lanes that it refutes. */
static void run_tape(Batch *batch, Block block, LaneMask lanes) {
    assert(lanes);
    const Tape *tape = block_tape(batch->network, block);
    const uint32_t *operands = block_operands(batch->network, block);
    const unsigned count = 32 - (unsigned)__builtin_clz(lanes);
    for (uint32_t i = 0; i < tape->slots; i++)
        batch->slots.table[i] =
            i < tape->inputs ? &batch->now[operands[i]] : &batch->slots.packs[i];
    batch->operations += tape->length + tape->operands;
    batch->refuted |=
        lanes & batch->control->kernels->run(tape->code, tape->length, batch->slots.table, count);
}

/* Busy lanes are recomputed too, and get the values that they had. */
static void run_setup(Batch *batch) {
    const Block setup = batch->network->setup;
    if (setup.tape == NONE) return;
    run_tape(batch, setup, batch->busy);
    const Tape *tape = block_tape(batch->network, setup);
    FOR_EACH_OF (store, tape->stores, tape->store_count)
        batch->now[block_operands(batch->network, setup)[store->operand]] =
            batch->slots.packs[store->slot];
}

/* Starts rows from `next_row` on in the idle lanes, and returns the first that is left. */
static size_t refill(Batch *batch, const Rows *rows, size_t next_row) {
    const Network *network = batch->network;
    LaneMask fresh = 0;
    FOR_EACH_LANE (lane, ~batch->busy & first_lanes(LANES)) {
        if (next_row == rows->count) break;
        for (size_t i = 0; i < network->params.count; i++)
            pack_set(&batch->now[network->params.items[i]], lane,
                     rows->params[next_row * network->params.count + i]);
        batch->row[lane] = next_row++;
        batch->started[lane] = batch->clock;
        fresh |= (LaneMask)1 << lane;
    }
    for (size_t i = 0; i < batch->narrowing.count; i++) {
        const uint32_t value = batch->narrowing.items[i];
        FOR_EACH_LANE (lane, fresh)
            pack_set(&batch->now[value], lane, network->limits.items[value]);
        batch->next[value] = batch->now[value];
    }
    batch->busy |= fresh;
    if (network->refuted) batch->refuted |= fresh;
    run_setup(batch);
    for (uint32_t block = 0; block < network->blocks.count; block++)
        list_block(batch, block, fresh);
    return next_row;
}

/* A cut that is set stays as it is. */
static LaneMask open_lanes(const Batch *batch, uint32_t value) {
    LaneMask open = first_lanes(LANES);
    if (batch->network->kinds.items[value] == VALUE_CUT)
        for (unsigned lane = 0; lane < LANES; lane++)
            open &= ~((LaneMask)(batch->now[value].hi[lane] < INFINITY) << lane);
    return open;
}

static void run_block(Batch *batch, uint32_t index) {
    const LaneMask lanes = batch->lanes_of[index] & batch->busy;
    batch->lanes_of[index] = 0;
    if (!lanes) return;
    const Block block = batch->network->blocks.items[index];
    run_tape(batch, block, lanes);
    const Tape *tape = block_tape(batch->network, block);
    batch->evaluations += (uint64_t)tape->length * (unsigned)__builtin_popcount(lanes);
    FOR_EACH_OF (store, tape->stores, tape->store_count) {
        const uint32_t value = block_operands(batch->network, block)[store->operand];
        const Kernels *kernels = batch->control->kernels;
        const Pack *results = &batch->slots.packs[store->slot];
        if (store->replaces)
            batch->replaced[value] |= kernels->replace(&batch->next[value], results, lanes);
        else
            kernels->merge(&batch->next[value], results, lanes & open_lanes(batch, value));
        update_list_add(&batch->written, value);
    }
}

typedef struct {
    Batch *batch;
    LaneMask lanes;
} Waking;

static void wake_dependent(void *context, uint32_t block) {
    const Waking *waking = context;
    list_block(waking->batch, block, waking->lanes);
}

static void commit_value(Batch *batch, uint32_t value) {
    const Network *network = batch->network;
    Changes changes = batch->control->kernels->commit(&batch->now[value], &batch->next[value],
                                                      batch->control->threshold);
    if (value_is_unknown(network, value)) batch->refuted |= changes.empty & batch->busy;
    if (network->kinds.items[value] == VALUE_OPERATION) {
        changes.moved = batch->replaced[value];
        batch->replaced[value] = 0;
    }
    if (changes.moved)
        for_each_dependent(network, value, wake_dependent, &(Waking){batch, changes.moved});
}

static void run_cycle(Batch *batch) {
    batch->clock++;
    batch->listed = 0;
    for (uint32_t n = 0; n < batch->blocks.page_count; n++)
        for (Page page = update_list_take(&batch->blocks, n); page.bits;)
            run_block(batch, update_list_pop(&page));
    batch->blocks.page_count = 0;
    for (uint32_t n = 0; n < batch->written.page_count; n++)
        for (Page page = update_list_take(&batch->written, n); page.bits;)
            commit_value(batch, update_list_pop(&page));
    batch->written.page_count = 0;
}

static void finish(Batch *batch, const Rows *rows, LaneMask lanes, supinf_status status) {
    const Indices *reported = &batch->network->reported;
    FOR_EACH_LANE (lane, lanes) {
        const size_t row = batch->row[lane];
        rows->statuses[row] = status;
        rows->cycles[row] = batch->clock - batch->started[lane];
        for (size_t i = 0; i < reported->count; i++)
            rows->bounds[row * reported->count + i] = published(
                batch->network, reported->items[i], pack_get(&batch->now[reported->items[i]], lane),
                status == SUPINF_INCONSISTENT);
    }
    batch->busy &= ~lanes;
    batch->refuted &= ~lanes;
}

static void finish_ended_lanes(Batch *batch, const Rows *rows) {
    finish(batch, rows, batch->refuted, SUPINF_INCONSISTENT);
    if (batch->network->has_guards)
        batch->listed =
            schedule_guards(batch->network, (BlockList){&batch->blocks, batch->lanes_of},
                            (BlockList){&batch->guards, batch->waiting_lanes_of}, batch->busy)
                .listed;
    LaneMask ended = batch->busy & ~batch->listed;
    const uint64_t limit = cycle_limit(batch->network);
    if (batch->clock >= limit)
        FOR_EACH_LANE (lane, batch->busy)
            ended |= (LaneMask)(batch->clock - batch->started[lane] >= limit) << lane;
    finish(batch, rows, ended, SUPINF_OK);
    if (batch->busy && control_says_stop(batch->control))
        finish(batch, rows, batch->busy, SUPINF_STOPPED);
}

void batch_run(Batch *batch, const Rows *rows) {
    assert(rounds_upward() && !batch->busy);
    batch->clock = 0;
    for (size_t next_row = 0; next_row < rows->count || batch->busy;) {
        if (next_row < rows->count && __builtin_popcount(batch->busy) <= LANES - REFILL_AT)
            next_row = refill(batch, rows, next_row);
        else
            run_cycle(batch);
        finish_ended_lanes(batch, rows);
    }
}

uint64_t batch_evaluations(const Batch *batch) {
    return batch ? batch->evaluations : 0;
}

void batch_load(Batch *batch, const Interval *first_values, size_t count) {
    assert(!batch->network->has_guards && count <= batch->network->limits.count);
    const Network *network = batch->network;
    for (uint32_t value = 0; value < network->limits.count; value++) {
        const Interval bounds = value < count ? first_values[value] : network->limits.items[value];
        for (unsigned lane = 0; lane < LANES; lane++) pack_set(&batch->now[value], lane, bounds);
        if (value_narrows(network, value)) batch->next[value] = batch->now[value];
    }
    for (uint32_t n = 0; n < batch->blocks.page_count; n++)
        for (Page page = update_list_take(&batch->blocks, n); page.bits;)
            batch->lanes_of[update_list_pop(&page)] = 0;
    batch->blocks.page_count = 0;
    batch->listed = batch->refuted = 0;
}

void batch_narrow(Batch *batch, uint32_t value, unsigned lane, Interval bounds) {
    assert(lane < LANES && value_narrows(batch->network, value));
    pack_set(&batch->now[value], lane, bounds);
    pack_set(&batch->next[value], lane, bounds);
    for_each_dependent(batch->network, value, wake_dependent,
                       &(Waking){batch, (LaneMask)1 << lane});
}

LaneMask batch_settle(Batch *batch, unsigned lanes, unsigned most_cycles, uint64_t *work) {
    assert(rounds_upward() && lanes <= LANES);
    batch->busy = first_lanes(lanes);
    batch->operations = batch->network->limits.count;
    for (; most_cycles && batch->busy & batch->listed; most_cycles--) {
        run_cycle(batch);
        batch->busy &= ~batch->refuted;
    }
    enum { WORK_FOR_OPERATION = 40 }; /* its rough cost on all lanes, in the search's units */
    *work += WORK_FOR_OPERATION * batch->operations;
    return batch->busy;
}

Interval batch_hull(const Batch *batch, uint32_t value, LaneMask lanes) {
    Interval hull = EMPTY;
    FOR_EACH_LANE (lane, lanes) {
        const Interval x = pack_get(&batch->now[value], lane);
        hull.neg_lo = x.neg_lo > hull.neg_lo ? x.neg_lo : hull.neg_lo;
        hull.hi = x.hi > hull.hi ? x.hi : hull.hi;
    }
    return hull;
}
