#include "engine/schedule/publish.h"

#include "engine/operation/angle.h"
#include "engine/operation/rounding.h"

OUTLINE Span turned(Span arc) {
    const Span whole = span_of(0, 2 * PI_ABOVE);
    if (!(arc.neg_lo + arc.hi < 2 * PI_BELOW)) return whole;
    /* Rounding can leave the lower end just below zero; then it belongs a turn further on. */
    const double turns = turns_below(arc);
    Span moved = span_minus_turns(arc, turns);
    if (moved.neg_lo > 0) moved = span_minus_turns(arc, turns - 1);
    moved.neg_lo = v_max(moved.neg_lo, -2 * PI_BELOW);
    return moved.neg_lo <= 0 && moved.neg_lo + moved.hi < 2 * PI_BELOW ? moved : whole;
}

Interval first_turn(Interval arc) {
    volatile Interval ordered = arc; /* keeps the arithmetic between the changes of mode */
    const FloatMode mode = float_mode_enter();
    const Span result = turned((Span){ordered.neg_lo, ordered.hi});
    ordered = (Interval){result.neg_lo, result.hi};
    float_mode_leave(mode);
    return ordered;
}
