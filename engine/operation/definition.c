/* Domains and smoothness, as tests on intervals. */
#include "engine/operation/definition.h"

#pragma GCC diagnostic error "-Wswitch"

static bool avoids_zero(Interval x) {
    return x.neg_lo < 0 || x.hi < 0;
}

static unsigned flaws_unless(bool defined, bool smooth) {
    return !defined ? MAY_BE_UNDEFINED | MAY_BE_ROUGH : !smooth ? MAY_BE_ROUGH : 0;
}

/* An infinite end is no member, so it cannot touch the domain's. */
static bool is_inside(Interval x, const Domain *domain) {
    return (interval_lo(x) > domain->lo || domain->lo == -INFINITY) &&
           (x.hi < domain->hi || domain->hi == INFINITY);
}

/* A fixed whole exponent would allow any base, but its slope divides by the base. */
static unsigned flaws_of_power(const NodeBounds *on) {
    const Interval a = on->a, b = on->b;
    const double lo = interval_lo(a);
    const bool whole = b.neg_lo + b.hi == 0 && b.hi == floor(b.hi);
    return flaws_unless(lo > 0 || ((lo >= 0 || whole) && b.neg_lo <= 0) || (whole && a.hi < 0),
                        lo > 0 || (whole && a.hi < 0 && !on->b_varies));
}

static inline unsigned flaws_of_domain(const Domain *domain, const NodeBounds *on) {
    switch (domain->kind) {
    case DOMAIN_ALL: return 0;
    case DOMAIN_CLOSED:
        return flaws_unless(interval_lo(on->a) >= domain->lo && on->a.hi <= domain->hi,
                            is_inside(on->a, domain));
    case DOMAIN_OPEN: return flaws_unless(is_inside(on->a, domain), true);
    case DOMAIN_DIVISOR_NOT_ZERO: return flaws_unless(avoids_zero(on->b), true);
    case DOMAIN_COSINE_NOT_ZERO: return flaws_unless(isfinite(on->z.neg_lo + on->z.hi), true);
    case DOMAIN_NOT_BOTH_ZERO: return flaws_unless(avoids_zero(on->a) || avoids_zero(on->b), true);
    case DOMAIN_OF_POWER: return flaws_of_power(on);
    }
    __builtin_unreachable();
}

static bool may_jump(const OpDefinition *definition, const NodeBounds *on) {
    return definition->smoothness == HAS_JUMPS && !definition->has_no_jump(on);
}

unsigned op_flaws(Op op, const NodeBounds *on) {
    const OpDefinition *definition = definition_of(op);
    const unsigned flaws = flaws_of_domain(&definition->domain, on);
    return may_jump(definition, on) ? flaws | MAY_BE_ROUGH : flaws;
}

bool op_may_break(Op op, const NodeBounds *on) {
    const OpDefinition *definition = definition_of(op);
    if (may_jump(definition, on)) return true;
    switch (definition->domain.kind) {
    case DOMAIN_ALL:
    case DOMAIN_CLOSED:
    case DOMAIN_OPEN: return false;
    case DOMAIN_DIVISOR_NOT_ZERO: return !(on->b.neg_lo <= 0 || on->b.hi <= 0);
    case DOMAIN_OF_POWER:
        return !(on->a_varies && on->a.neg_lo <= 0 && on->a.hi > 0) && flaws_of_power(on);
    case DOMAIN_COSINE_NOT_ZERO:
    case DOMAIN_NOT_BOTH_ZERO: return flaws_of_domain(&definition->domain, on);
    }
    __builtin_unreachable();
}
