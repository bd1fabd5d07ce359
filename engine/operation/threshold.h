/* When a bound has moved enough to wake the blocks that read it. */
#pragma once

#include "engine/operation/control_nodes.h"

/* The step is compared with the smaller of the old width and the end's own size. The width alone
 * would overlook 0 becoming 5 in [0, 1e9], which matters to 1/x, and anything in [0, inf]. The
 * size ends a bound's creep towards infinity, and the share of the width its creep towards zero. */
INLINE Mask end_moved(Vector before, Vector after, Vector width, Vector threshold) {
    const Vector least = v_or_zero(v_less(width, V_INFINITY), width * v_all(0x1p-60));
    const Vector scale = v_min(width, v_max(least, v_max(v_abs(before), v_abs(after))));
    const Mask too_small = v_less(before - after, threshold * scale);
    return m_and(v_less(after, before), m_not(too_small));
}

INLINE Mask moved_enough(Span before, Span after, double threshold) {
    const Vector width = before.neg_lo + before.hi;
    return m_or(end_moved(before.neg_lo, after.neg_lo, width, v_all(threshold)),
                end_moved(before.hi, after.hi, width, v_all(threshold)));
}

/* An operation node passes on every change, since no loop runs through such nodes alone. */
INLINE Mask span_differs(Span before, Span after) {
    const Mask same = m_and(v_equal(before.neg_lo, after.neg_lo), v_equal(before.hi, after.hi));
    return m_and(m_not(same), m_or(span_has_value(before), span_has_value(after)));
}
