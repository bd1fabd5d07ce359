/* The kernels on jets. Every node is a sum of multiples of its operands plus an offset. Any slopes
 * are sound, because the offset encloses what they leave out on the operands' bounds. */
#pragma once

#include "engine/operation/algebraic.h"
#include "engine/operation/jet.h"
#include "engine/operation/kernel.h"
#include "engine/operation/linearise.h"
#include "engine/operation/power.h"

/* Exceeds the relative rounding error of a sum of MOST_JET_TERMS products; and their underflow. */
#define JET_ROUNDING 0x1p-48
#define JET_TINY 1e-150
#define JET_HUGE 1e150
/* Of a node's bounds. A curve whose rest is wider than this share is better known by its bounds. */
#define JET_WIDEST_REST 0.7
/* The least share of a node's width that a constraint has to take off, to be passed on. */
#define JET_LEAST_CUT 1e-3

/* Where one vector of lanes is in the tables. */
typedef struct {
    size_t lane, width;
    uint32_t axes;
} JetLanes;

#define EACH_JET_VECTOR(at, shape)                                                      \
    for (JetLanes(at) = {0, (shape)->width, (shape)->axes}; (at).lane < (shape)->lanes; \
         (at).lane += WIDTH)

INLINE double *jet_row(const Jet *jet, size_t row, JetLanes at) {
    return &jet->table[row * at.width + at.lane];
}

INLINE Vector jet_load(const Jet *jet, size_t row, JetLanes at) {
    return v_load(jet_row(jet, row, at));
}

INLINE Span jet_load_span(const Jet *jet, size_t row, JetLanes at) {
    return (Span){jet_load(jet, row, at), jet_load(jet, row + 1, at)};
}

INLINE void jet_store_span(const Jet *jet, size_t row, JetLanes at, Span x) {
    v_store(jet_row(jet, row, at), x.neg_lo);
    v_store(jet_row(jet, row + 1, at), x.hi);
}

INLINE Vector span_width(Span x) {
    return x.neg_lo + x.hi;
}

/* Finite and not negative, whatever the span is. */
INLINE Vector capped_width(Span x) {
    return v_max(v_min(span_width(x), v_all(JET_HUGE)), V_ZERO);
}

INLINE Vector span_middle(Span x) {
    return span_nearest(x, x).hi;
}

INLINE Span span_widened(Span x, Vector by) {
    return (Span){x.neg_lo + by, x.hi + by};
}

/* Zero times infinity is zero. */
INLINE Span span_scaled(Vector factor, Span x) {
    const Span turned = span_neg_if(v_negative(factor), x);
    return (Span){v_nan_to_zero(v_abs(factor) * turned.neg_lo),
                  v_nan_to_zero(v_abs(factor) * turned.hi)};
}

/* ---- Forwards */

typedef struct {
    const JetTerm *terms[MOST_JET_TERMS];
    Vector slopes[MOST_JET_TERMS];
    Span offset, bounds;
} Linearised;

/* Writes the rates and the reach, and returns the rest. */
INLINE Span sum_jets(const Jet *out, const Linearised *linear, uint32_t count, JetLanes at) {
    const double *rates[MOST_JET_TERMS];
    Span rest = linear->offset;
    Vector size = V_ZERO, reach = V_ZERO;
    for (uint32_t i = 0; i < count; i++) {
        const Jet *operand = linear->terms[i]->jet;
        rest = span_add(
            rest, span_scaled(linear->slopes[i], jet_load_span(operand, JET_REST_NEG_LO, at)));
        size = size + v_abs(linear->slopes[i]) * jet_load(operand, JET_REACH, at);
        rates[i] = jet_row(operand, JET_RATES, at);
    }
    double *into = jet_row(out, JET_RATES, at);
    for (size_t k = 0; k < at.axes * at.width; k += at.width) {
        Vector rate = V_ZERO;
        for (uint32_t i = 0; i < count; i++) rate = rate + linear->slopes[i] * v_load(&rates[i][k]);
        v_store(&into[k], rate);
        reach = reach + v_abs(rate);
    }
    v_store(jet_row(out, JET_REACH, at), reach);
    return span_select(
        v_less(size, v_all(JET_HUGE)),
        span_widened(span_or_entire(rest),
                     size * v_all(JET_ROUNDING) + v_or_zero(v_positive(size), v_all(JET_TINY))),
        SPAN_ENTIRE);
}

INLINE void note_shares(const Jet *out, const Linearised *linear, uint32_t count, Mask helps,
                        JetLanes at) {
    Vector parts[MOST_JET_TERMS];
    const Vector own = out->kind == JET_SUM ? V_ZERO : capped_width(linear->offset);
    Vector total = own + v_all(JET_TINY);
    for (uint32_t i = 0; i < count; i++) {
        parts[i] = v_min(v_abs(linear->slopes[i]), v_all(JET_HUGE)) *
                   capped_width(jet_load_span(linear->terms[i]->jet, JET_REST_NEG_LO, at));
        total = total + parts[i];
    }
    const Vector scale = V_ONE / total;
    v_store(jet_row(out, JET_OWN, at), own * scale);
    v_store(jet_row(out, JET_BLAME, at), V_ZERO);
    for (uint32_t i = 0; i < count; i++)
        v_store(&linear->terms[i]->share[at.lane], parts[i] * scale);
    if (count != 2 || out->kind == JET_SUM) return;
    for (uint32_t i = 0; i < count; i++)
        parts[i] = v_min(v_abs(linear->slopes[i]), v_all(JET_HUGE)) *
                       capped_width(span_load(linear->terms[i]->jet->bounds, at.lane)) +
                   v_all(JET_TINY);
    const Vector even = out->kind == JET_PRODUCT ? v_or_zero(helps, v_all(0.5)) : V_ZERO;
    v_store(jet_row(out, JET_FIRSTS, at),
            even * v_all(0.5) + (V_ONE - even) * parts[0] / (parts[0] + parts[1]));
}

INLINE void finish_jet(const Jet *out, const Linearised *linear, uint32_t count, JetLanes at) {
    const Span rest = sum_jets(out, linear, count, at);
    const Vector reach = jet_load(out, JET_REACH, at);
    const Span bounds = span_meet(span_or_entire(linear->bounds), span_widened(rest, reach));
    const Mask helps = v_less(span_width(rest), v_all(out->kind == JET_SUM ? 1 : JET_WIDEST_REST) *
                                                    span_width(bounds));
    if (m_bits(m_not(helps)))
        for (size_t row = JET_REACH; row < JET_RATES + at.axes; row++)
            v_store(jet_row(out, row, at), v_or_zero(helps, jet_load(out, row, at)));
    jet_store_span(out, JET_REST_NEG_LO, at, span_select(helps, rest, bounds));
    jet_store_span(out, JET_FIRST_NEG_LO, at, bounds);
    span_store(out->bounds, at.lane, bounds);
    note_shares(out, linear, count, helps, at);
}

INLINE Span factor_of(const JetTerm *term, JetLanes at) {
    Span factor = term->factor ? span_load(term->factor, at.lane) : SPAN_ONE;
    if (term->divides) factor = span_div(SPAN_ONE, factor);
    return term->negates ? span_neg(factor) : factor;
}

INLINE Span bounds_of_term(const JetTerm *term, Span factor, JetLanes at) {
    if (!term->jet) return factor;
    const Span x = span_load(term->jet->bounds, at.lane);
    return term->factor ? span_mul(factor, x) : term->negates ? span_neg(x) : x;
}

INLINE void expand_sum(const Jet *out, JetLanes at) {
    Linearised linear;
    uint32_t count = 0;
    linear.offset = linear.bounds = SPAN_ZERO;
    for (const JetTerm *term = out->terms; term < out->terms + out->count; term++) {
        const Span factor = factor_of(term, at);
        linear.bounds = span_add(linear.bounds, bounds_of_term(term, factor, at));
        if (!term->jet) {
            linear.offset = span_add(linear.offset, factor);
            continue;
        }
        const Vector slope = linear.slopes[count] = finite_point(factor.hi).hi;
        linear.terms[count++] = term;
        if (term->factor)
            linear.offset =
                span_add(linear.offset, span_mul(span_sub(factor, span_point(slope)),
                                                 span_load(term->jet->bounds, at.lane)));
    }
    if (count == 1)
        finish_jet(out, &linear, 1, at);
    else if (count == 2)
        finish_jet(out, &linear, 2, at);
    else
        finish_jet(out, &linear, count, at);
}

INLINE void expand_square(const Jet *out, JetLanes at) {
    const Span x = span_load(out->terms->jet->bounds, at.lane);
    const Span middle = span_point(span_middle(x));
    Linearised linear;
    linear.terms[0] = out->terms;
    linear.slopes[0] = middle.hi + middle.hi;
    linear.offset = span_sub(span_pown(span_sub(x, middle), 2), span_pown(middle, 2));
    linear.bounds = span_pown(x, 2);
    finish_jet(out, &linear, 1, at);
}

/* a b = q a + p b - p q + (a - p) (b - q) */
INLINE void expand_product(const Jet *out, JetLanes at) {
    const Span a = span_load(out->terms[0].jet->bounds, at.lane),
               b = span_load(out->terms[1].jet->bounds, at.lane);
    const Vector p = span_middle(a), q = span_middle(b);
    const Vector lost =
        v_nan_to_zero(v_max(a.hi - p, a.neg_lo + p) * v_max(b.hi - q, b.neg_lo + q));
    Linearised linear;
    linear.terms[0] = &out->terms[0], linear.terms[1] = &out->terms[1];
    linear.slopes[0] = q, linear.slopes[1] = p;
    linear.offset = (Span){p * q + lost, -p * q + lost};
    linear.bounds = span_mul(a, b);
    finish_jet(out, &linear, 2, at);
}

/* With z = n / d, and p near z: z - s n - t d = p + (z - p) (1 - s d) - (s p + t) d. The first
 * pass narrows z, and with it what the second leaves out. */
INLINE void expand_quotient(const Jet *out, JetLanes at) {
    const Span divisor = span_load(out->terms[1].jet->bounds, at.lane);
    Linearised linear;
    linear.terms[0] = &out->terms[0], linear.terms[1] = &out->terms[1];
    linear.bounds =
        span_or_entire(span_div(span_load(out->terms[0].jet->bounds, at.lane), divisor));
    const Vector s = linear.slopes[0] = finite_point(V_ONE / span_middle(divisor)).hi;
    const Span first = linear.bounds;
    if (out->limits) linear.bounds = span_meet(first, span_load(out->limits, at.lane));
    for (int pass = 0; pass < 2; pass++) {
        const Span p = span_point(span_middle(linear.bounds));
        const Span t = finite_point(-s * p.hi);
        linear.slopes[1] = t.hi;
        linear.offset = span_add(p, span_sub(span_mul(span_sub(linear.bounds, p),
                                                      span_sub(SPAN_ONE, span_scaled(s, divisor))),
                                             span_mul(span_add(span_scaled(s, p), t), divisor)));
        finish_jet(out, &linear, 2, at);
        linear.bounds = span_load(out->bounds, at.lane);
    }
    if (out->limits) jet_store_span(out, JET_FIRST_NEG_LO, at, first);
}

INLINE void expand_curve(const Jet *out, JetLanes at) {
    Linearised linear;
    linear.bounds = span_load(out->bounds, at.lane);
    Mask is_finite = v_is_finite(span_width(linear.bounds));
    for (uint32_t i = 0; i < out->count; i++) {
        linear.terms[i] = &out->terms[i];
        linear.slopes[i] = v_load(&out->terms[i].factor->hi[at.lane]);
        is_finite = m_and(is_finite,
                          v_is_finite(span_width(span_load(out->terms[i].jet->bounds, at.lane))));
    }
    linear.offset = span_select(is_finite, span_load(out->offset, at.lane), SPAN_ENTIRE);
    finish_jet(out, &linear, out->count, at);
}

INLINE void expand_given(const Jet *out, JetLanes at) {
    Vector reach = V_ZERO;
    for (uint32_t k = 0; k < at.axes; k++) reach = reach + v_abs(jet_load(out, JET_RATES + k, at));
    const Span bounds = span_widened(jet_load_span(out, JET_REST_NEG_LO, at), reach);
    v_store(jet_row(out, JET_REACH, at), reach);
    v_store(jet_row(out, JET_BLAME, at), V_ZERO);
    jet_store_span(out, JET_FIRST_NEG_LO, at, bounds);
    span_store(out->bounds, at.lane, bounds);
}

OUTLINE void expand_jet(const Jet *jet, const JetShape *shape) {
    switch (jet->kind) {
    case JET_GIVEN: EACH_JET_VECTOR(at, shape) expand_given(jet, at); break;
    case JET_SUM: EACH_JET_VECTOR(at, shape) expand_sum(jet, at); break;
    case JET_SQUARE: EACH_JET_VECTOR(at, shape) expand_square(jet, at); break;
    case JET_PRODUCT: EACH_JET_VECTOR(at, shape) expand_product(jet, at); break;
    case JET_QUOTIENT: EACH_JET_VECTOR(at, shape) expand_quotient(jet, at); break;
    case JET_CURVE: EACH_JET_VECTOR(at, shape) expand_curve(jet, at); break;
    }
}

INLINE Span true_slope(const Jet *out, const JetTerm *term, JetLanes at) {
    const bool is_first = term == out->terms;
    if (out->kind == JET_SUM) return factor_of(term, at);
    if (out->kind == JET_CURVE) return span_load(term->steepness, at.lane);
    if (out->kind == JET_SQUARE)
        return span_scaled(v_all(2), span_load(term->jet->bounds, at.lane));
    if (out->kind == JET_PRODUCT) return span_load(out->terms[is_first].jet->bounds, at.lane);
    return span_div(is_first ? SPAN_ONE : span_neg(span_load(out->bounds, at.lane)),
                    span_load(out->terms[1].jet->bounds, at.lane));
}

/* A slope without bounds leaves a deviation that is infinite or NaN. */
OUTLINE void deviate_jet(const Jet *jet, const JetShape *shape) {
    EACH_JET_VECTOR(at, shape) {
        const Jet *operands[MOST_JET_TERMS];
        Vector middles[MOST_JET_TERMS], radii[MOST_JET_TERMS], sizes[MOST_JET_TERMS];
        uint32_t count = 0;
        for (const JetTerm *term = jet->terms; term < jet->terms + jet->count; term++) {
            if (!term->jet) continue;
            const Span slope = span_or_entire(true_slope(jet, term, at));
            const Vector middle = middles[count] = span_middle(slope);
            radii[count] = v_abs(v_max(slope.hi - middle, slope.neg_lo + middle)) +
                           v_all(JET_ROUNDING) * v_abs(middle);
            sizes[count] = v_abs(middle) + radii[count];
            operands[count++] = term->jet;
        }
        for (uint32_t k = 0; k < at.axes; k++) {
            const size_t place = k * at.width + at.lane;
            Vector rate = V_ZERO, deviation = V_ZERO;
            for (uint32_t i = 0; i < count; i++) {
                const Vector own = jet_load(operands[i], JET_RATES + k, at);
                rate = rate + middles[i] * own;
                deviation = deviation + radii[i] * v_abs(own) +
                            sizes[i] * v_load(&operands[i]->deviations[place]);
            }
            v_store(&jet->deviations[place],
                    deviation +
                        v_all(1 + JET_ROUNDING) * v_abs(rate - jet_load(jet, JET_RATES + k, at)));
        }
    }
}

OUTLINE void spread_jet(const Jet *jet, const JetShape *shape, const double *rates, Interval rest) {
    EACH_JET_VECTOR(at, shape) {
        jet_store_span(jet, JET_REST_NEG_LO, at, (Span){v_all(rest.neg_lo), v_all(rest.hi)});
        for (uint32_t k = 0; k < at.axes; k++)
            v_store(jet_row(jet, JET_RATES + k, at), v_all(rates[k]));
    }
}

/* ---- Backwards */

INLINE LaneMask jet_lanes(Mask mask, JetLanes at, const JetShape *shape) {
    return m_bits(mask) * ((LaneMask)1 << at.lane) & first_lanes(shape->lanes);
}

OUTLINE Changes jet_changes(const Jet *jet, const JetShape *shape) {
    Changes changes = {0, 0};
    EACH_JET_VECTOR(at, shape) {
        const Span first = jet_load_span(jet, JET_FIRST_NEG_LO, at),
                   now = span_load(jet->bounds, at.lane);
        const Vector least = v_all(JET_LEAST_CUT) * capped_width(now);
        changes.moved |= jet_lanes(
            m_or(v_less(now.hi + least, first.hi), v_less(now.neg_lo + least, first.neg_lo)), at,
            shape);
        changes.empty |= jet_lanes(span_is_empty(now), at, shape);
    }
    return changes;
}

OUTLINE void narrow_addends(const Jet *sum, const JetShape *shape) {
    EACH_JET_VECTOR(at, shape) {
        Span factors[MOST_JET_TERMS], addends[MOST_JET_TERMS], later[MOST_JET_TERMS + 1];
        later[sum->count] = SPAN_ZERO;
        for (uint32_t i = sum->count; i--;) {
            factors[i] = factor_of(&sum->terms[i], at);
            addends[i] = bounds_of_term(&sum->terms[i], factors[i], at);
            later[i] = span_add(later[i + 1], addends[i]);
        }
        Span left = span_load(sum->bounds, at.lane);
        for (uint32_t i = 0; i < sum->count; i++) {
            const JetTerm *term = &sum->terms[i];
            const Span allowed = span_sub(left, later[i + 1]);
            left = span_sub(left, addends[i]);
            if (!term->jet || !m_bits(m_or(v_less(allowed.hi, addends[i].hi),
                                           v_less(allowed.neg_lo, addends[i].neg_lo))))
                continue;
            const Span x = span_load(term->jet->bounds, at.lane);
            const Span narrowed = term->factor
                                      ? span_mul_rev(x, allowed, factors[i])
                                      : span_meet(x, term->negates ? span_neg(allowed) : allowed);
            span_store(term->jet->bounds, at.lane,
                       span_select(m_or(v_less(allowed.hi, addends[i].hi),
                                        v_less(allowed.neg_lo, addends[i].neg_lo)),
                                   narrowed, x));
        }
    }
}

/* What is an operand's fault goes to its rest. What the node has lost by being linear goes to the
 * operands' whole widths, and so to their axes. */
OUTLINE void pass_blame(const Jet *jet, const JetShape *shape, double *of_axes) {
    EACH_JET_VECTOR(at, shape) {
        const Vector blame = jet_load(jet, JET_BLAME, at), own = blame * jet_load(jet, JET_OWN, at),
                     firsts = jet->count == 2 ? jet_load(jet, JET_FIRSTS, at) : V_ONE;
        for (const JetTerm *term = jet->terms; term < jet->terms + jet->count; term++) {
            if (!term->jet) continue;
            Vector passed = blame * v_load(&term->share[at.lane]);
            if (jet->kind != JET_SUM) {
                const Vector rest = v_all(0.5) *
                                    capped_width(jet_load_span(term->jet, JET_REST_NEG_LO, at)),
                             scale = (term == jet->terms ? own * firsts : own - own * firsts) /
                                     (jet_load(term->jet, JET_REACH, at) + rest + v_all(JET_TINY));
                passed = passed + scale * rest;
                for (uint32_t k = 0; k < at.axes; k++) {
                    double *sum = &of_axes[k * at.width + at.lane];
                    v_store(sum,
                            v_load(sum) + scale * v_abs(jet_load(term->jet, JET_RATES + k, at)));
                }
            }
            v_store(jet_row(term->jet, JET_BLAME, at), jet_load(term->jet, JET_BLAME, at) + passed);
        }
    }
}

/* ---- Slabs */

/* For the lanes in which the jet's linear part can leave that range. */
INLINE void append_slabs(const Jet *jet, Span range, JetLanes at, const JetShape *shape,
                         Slabs *slabs) {
    Vector reach = V_ZERO;
    for (uint32_t k = 0; k < at.axes; k++) {
        const Vector size = v_abs(jet_load(jet, JET_RATES + k, at));
        if (k < slabs->axes)
            reach = reach + size;
        else
            range = span_widened(range, size);
    }
    const Mask cuts = m_and(v_less(v_min(range.hi, range.neg_lo), v_all(1 - JET_LEAST_CUT) * reach),
                            m_and(v_less(v_all(JET_TINY), reach), v_less(reach, v_all(JET_HUGE))));
    alignas(64) double heads[SLAB_RATES][WIDTH];
    v_store(heads[SLAB_LO], -v_min(range.neg_lo, reach));
    v_store(heads[SLAB_HI], v_min(range.hi, reach));
    v_store(heads[SLAB_SCALE], V_ONE / reach);
    FOR_EACH_LANE (lane, jet_lanes(cuts, at, shape) >> at.lane) {
        if (slabs->count == slabs->room) return;
        double *slab = slab_at(slabs, slabs->count++);
        const double *rates = jet_row(jet, JET_RATES, at) + lane;
        for (size_t row = 0; row < SLAB_RATES; row++) slab[row * SLABS_IN_BLOCK] = heads[row][lane];
        for (size_t k = 0; k < slabs->axes; k++)
            slab[(SLAB_RATES + k) * SLABS_IN_BLOCK] = k < at.axes ? rates[k * at.width] : 0;
    }
}

/* A quotient z = n / d is multiplied out: n - p d = (z - p) d. So its slab loses little where z is
 * narrow, however wide d is. That overwrites its jet. */
OUTLINE void write_slabs(const Jet *jet, const JetShape *shape, Slabs *slabs) {
    EACH_JET_VECTOR(at, shape) {
        Span range = span_load(jet->bounds, at.lane),
             rest = jet_load_span(jet, JET_REST_NEG_LO, at);
        if (jet->kind == JET_QUOTIENT) {
            const Vector p = span_middle(range);
            Linearised linear;
            linear.terms[0] = &jet->terms[0], linear.terms[1] = &jet->terms[1];
            linear.slopes[0] = V_ONE, linear.slopes[1] = -p;
            linear.offset = SPAN_ZERO;
            rest = sum_jets(jet, &linear, 2, at);
            range = span_mul(span_sub(range, span_point(p)),
                             span_load(jet->terms[1].jet->bounds, at.lane));
        }
        append_slabs(jet, span_or_entire(span_sub(range, rest)), at, shape, slabs);
    }
}

INLINE Vector slab_values(const double *block, const double *point, uint32_t axes) {
    Vector value = V_ZERO;
    for (size_t k = 0; k < axes; k++)
        value = value + v_all(point[k]) * v_load(&block[(SLAB_RATES + k) * SLABS_IN_BLOCK]);
    return value;
}

/* The numbers of the slabs in a vector. */
INLINE Vector slab_numbers(size_t first) {
    static const alignas(64) double places[SLABS_IN_BLOCK] = {0, 1, 2, 3, 4, 5, 6, 7};
    return v_load(places) + v_all((double)first);
}

/* Which slab is worst is too random for branches. */
OUTLINE size_t worst_slab(const Slabs *slabs, const double *point, double least) {
    const Vector count = v_all((double)slabs->count);
    Vector most = v_all(least), which = count;
    for (size_t first = 0; first < slabs->count; first += WIDTH) {
        const double *block = slab_at(slabs, first);
        const Vector value = slab_values(block, point, slabs->axes), numbers = slab_numbers(first);
        const Vector excess =
            v_max(value - v_load(&block[(size_t)SLAB_HI * SLABS_IN_BLOCK]), v_load(block) - value) *
            v_load(&block[(size_t)SLAB_SCALE * SLABS_IN_BLOCK]);
        const Mask is_worse = m_and(v_less(most, excess), v_less(numbers, count));
        most = v_select(is_worse, excess, most);
        which = v_select(is_worse, numbers, which);
    }
    const double worst =
        -v_greatest(-v_select(v_equal(most, v_all(v_greatest(most))), which, count));
    return worst < (double)slabs->count ? (size_t)worst : SIZE_MAX;
}

OUTLINE void weigh_slabs(const Slabs *slabs, const double *point, double least_share,
                         double *sums) {
    for (size_t first = 0; first < slabs->count; first += WIDTH) {
        const double *block = slab_at(slabs, first),
                     *rates = &block[(size_t)SLAB_RATES * SLABS_IN_BLOCK];
        const Vector value = slab_values(block, point, slabs->axes), lo = v_load(block),
                     hi = v_load(&block[(size_t)SLAB_HI * SLABS_IN_BLOCK]);
        const Vector room = v_max(v_min(hi - value, value - lo), V_ZERO) +
                            v_all(least_share) * (hi - lo) +
                            v_all(1e-7) / v_load(&block[(size_t)SLAB_SCALE * SLABS_IN_BLOCK]);
        const Mask exists = v_less(slab_numbers(first), v_all((double)slabs->count));
        const Vector weight = v_or_zero(exists, V_ONE / (room * room));
        double *sum = &sums[first % SLABS_IN_BLOCK];
        for (size_t i = 0; i < slabs->axes; i++) {
            const Vector weighted = weight * v_load(&rates[i * SLABS_IN_BLOCK]);
            for (size_t k = 0; k <= i; k++, sum += SLABS_IN_BLOCK)
                v_store(sum, v_load(sum) + weighted * v_load(&rates[k * SLABS_IN_BLOCK]));
        }
    }
}
