/* The tape interpreter. The Makefile compiles it once for each instruction set, with KERNELS naming
 * the result and a KERNEL_ macro choosing the vector type. */
#include "engine/operation/kernel.h"

#include "engine/operation/control_nodes.h"
#include "engine/operation/dense.h"
#include "engine/operation/functions.h"
#include "engine/operation/interior.h"
#include "engine/operation/jet_kernels.h"
#include "engine/operation/linearise.h"
#include "engine/operation/threshold.h"

#ifndef KERNELS
#define KERNELS kernels_generic
#define KERNEL_NAME "generic"
#endif

#define EACH_VECTOR(lanes) for (size_t lane = 0; lane < (lanes); lane += WIDTH)

/* Operations that take a number from the instruction. */
#define span_wait(test, own) span_wait(test, own, exponent)
#define span_pown(x) span_pown(x, exponent)
#define span_pown_rev(x, z) span_pown_rev(x, z, exponent)

#define CALL_1(kernel) kernel(span_load(a, lane))
#define CALL_2(kernel) kernel(span_load(a, lane), span_load(b, lane))
#define CALL_3(kernel) kernel(span_load(a, lane), span_load(b, lane), span_load(c, lane))
#define CASE(OP, kernel, arity)                                                \
    case OP_##OP:                                                              \
        EACH_VECTOR(lanes) span_store(out, lane, CALL_##arity(span_##kernel)); \
        break;
#define BOUND_CASE(OP, kernel, arity, text, traits) CASE(OP, kernel, arity)
#define FUNCTION_CASES(form, OP, name) KERNELS_OF_##form(CASE, OP, name)

INLINE void execute(const Instruction *instruction, Pack *const *slots, unsigned lanes) {
    const Pack *a = slots[instruction->in[0]], *b = slots[instruction->in[1]];
    const Pack *c = slots[instruction->in[2]];
    Pack *out = slots[instruction->out];
    const uint32_t exponent = instruction->exponent;
    switch (instruction->op) {
        BOUND_OPERATIONS(BOUND_CASE)
        REAL_FUNCTIONS(FUNCTION_CASES)
    default: __builtin_unreachable();
    }
}

/* The lanes in which a vector's mask is set. */
INLINE LaneMask lanes_of(Mask mask, size_t first) {
    return m_bits(mask) * ((LaneMask)1 << first);
}

INLINE LaneMask empty_lanes(const Pack *pack, unsigned lanes) {
    LaneMask empty = 0;
    EACH_VECTOR(lanes) empty |= lanes_of(span_is_empty(span_load(pack, lane)), lane);
    return empty;
}

INLINE LaneMask lanes_with_values(const Instruction *instruction, Pack *const *slots,
                                  unsigned lanes) {
    LaneMask ready = ~(LaneMask)0;
    for (unsigned i = 0; i < operations[instruction->op].arity; i++) EACH_VECTOR(lanes)
    ready &= ~lanes_of(m_not(span_has_value(span_load(slots[instruction->in[i]], lane))), lane);
    return ready;
}

INLINE void withhold(Pack *results, LaneMask ready, unsigned lanes) {
    EACH_VECTOR(lanes)
    span_store(results, lane, span_valued_if(m_from_bits(ready >> lane), span_load(results, lane)));
}

static LaneMask run(const Instruction *code, size_t length, Pack *const *slots, unsigned lanes) {
    LaneMask refuted = 0;
    FOR_EACH_OF (next, code, length) {
        const LaneMask ready =
            next->flags & PATIENT ? lanes_with_values(next, slots, lanes) : ~(LaneMask)0;
        execute(next, slots, lanes);
        if (~ready) withhold(slots[next->out], ready, lanes);
        if (next->flags & REQUIRED) refuted |= empty_lanes(slots[next->out], lanes);
    }
    return refuted & first_lanes(lanes);
}

static LaneMask narrowed(const Pack *before, const Pack *after, unsigned lanes) {
    LaneMask found = 0;
    EACH_VECTOR(lanes) {
        const Span old = span_load(before, lane), new = span_load(after, lane);
        found |= lanes_of(m_or(v_less(new.neg_lo, old.neg_lo), v_less(new.hi, old.hi)), lane);
    }
    return found & first_lanes(lanes);
}

static void merge(Pack *into, const Pack *from, LaneMask lanes) {
    EACH_VECTOR(LANES) {
        const Span old = span_load(into, lane), met = span_meet(old, span_load(from, lane));
        span_store(into, lane, span_select(m_from_bits(lanes >> lane), met, old));
    }
}

static LaneMask replace(Pack *into, const Pack *from, LaneMask lanes) {
    LaneMask changed = 0;
    EACH_VECTOR(LANES) {
        const Span old = span_load(into, lane), new = span_load(from, lane);
        const Mask differs = m_and(m_from_bits(lanes >> lane), span_differs(old, new));
        span_store(into, lane, span_select(differs, new, old));
        changed |= lanes_of(differs, lane);
    }
    return changed;
}

static Changes commit(Pack *now, const Pack *next, double threshold) {
    Changes changes = {0, 0};
    EACH_VECTOR(LANES) {
        const Span after = span_load(next, lane);
        changes.moved |= lanes_of(moved_enough(span_load(now, lane), after, threshold), lane);
        changes.empty |= lanes_of(span_is_empty(after), lane);
        span_store(now, lane, after);
    }
    return changes;
}

const Kernels KERNELS = {
    KERNEL_NAME, run,         narrowed,         merge,        replace,        commit,
    exchange,    accumulate,  accumulate_spans, add_multiple, first_obstacle, furthest_outside,
    lowest_row,  substitute,  lower_rows,       times_matrix, weigh_rows,     eliminate,
    expand_jet,  deviate_jet, spread_jet,       jet_changes,  narrow_addends, pass_blame,
    write_slabs, worst_slab,  weigh_slabs,      centre_lp,    maximize_lanes};
