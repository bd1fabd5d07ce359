#include "compiler/passes/passes.h"

/* The least value of a function of unknowns, or with a negative sign the least of its opposite.
 * False unless it is known, and taken where `require_least` says. */
static bool has_least(const Model *model, const Term *call, int sign, int64_t *least) {
    if (call->kind != TERM_APPLY || is_fixed(call)) return false;
    *least = is_wave(call) ? -1 : call->op == OP_COSH;
    if (sign < 0 && (call->op == OP_ABS || (call->op == OP_POWN && call->payload % 2 == 0))) {
        *least = -1;
        return is_wave(term_at(model, call->args[0]));
    }
    switch (call->op) {
    case OP_SIN:
    case OP_COS: return true;
    case OP_SQRT:
    case OP_ABS:
    case OP_HYPOT:
    case OP_COSH:
    case OP_ACOS:
    case OP_ACOSH: return sign > 0;
    case OP_POWN: return sign > 0 && call->payload % 2 == 0;
    case OP_POW:
        return sign > 0 && term_is_number(model, call->args[1]) &&
               rational_sign(number_of(model, call->args[1])) > 0 &&
               !rational_is_integer(number_of(model, call->args[1]));
    default: return false;
    }
}

/* One body's constraints. */
typedef struct {
    Constraints *constraints;
    IndexMap zeros; /* the terms that it has gained an equation for, which many may share */
} List;

static void require_zero(Model *model, List *list, TermId term) {
    if (map_has(&list->zeros, term)) return;
    map_put(&model->arena, &list->zeros, term, 0);
    PUSH(&model->arena, *list->constraints, (Constraint){term, ZERO, ZERO, 0, false});
}

static void require_crest(Model *model, List *list, const Term *wave) {
    require_zero(model, list,
                 term_call(model, wave->op == OP_SIN ? OP_COS : OP_SIN, wave->args[0], NONE));
}

static void require_least(Model *model, List *list, TermId id, int sign) {
    const Term *call = term_at(model, id);
    const TermId operand = call->args[0];
    if (is_wave(call)) {
        require_crest(model, list, call);
        const TermId oriented = term_scale(model, rational(-sign), id);
        PUSH(&model->arena, *list->constraints, (Constraint){oriented, ZERO, ANY, 0, false});
        return;
    }
    if (sign < 0) {
        require_crest(model, list, term_at(model, operand));
        return;
    }
    const bool at_one = call->op == OP_ACOS || call->op == OP_ACOSH;
    require_zero(model, list, at_one ? term_subtract(model, operand, ONE) : operand);
    if (call->op == OP_HYPOT) require_zero(model, list, call->args[1]);
}

/* Given that side * the term is at most zero. Says whether that is its least value. */
static bool take_least(Model *model, List *list, TermId id, int side) {
    Arena *arena = &model->scratch;
    const uint32_t count = addend_count(model, id);
    Rational total = rational(0);
    for (uint32_t i = 0; i < count; i++) {
        const Addend next = addend_of(model, id, i);
        const int sign = side * rational_sign(next.coefficient);
        int64_t least = sign;
        if (next.term != ONE && !has_least(model, term_at(model, next.term), sign, &least))
            return false;
        if (!sign) return false;
        total = rational_add_product(arena, total, rational_abs(arena, next.coefficient),
                                     rational(least));
    }
    for (uint32_t i = 0; i < count && !rational_sign(total); i++) {
        const Addend next = addend_of(model, id, i);
        if (next.term != ONE)
            require_least(model, list, next.term, side * rational_sign(next.coefficient));
    }
    return !rational_sign(total);
}

static bool take_root_of_power(Model *model, List *list, TermId id) {
    const Addend first = addend_of(model, id, 0);
    const bool is_power = addend_count(model, id) == 1 && rational_sign(first.coefficient) &&
                          term_applies(term_at(model, first.term), OP_POWN);
    if (is_power) require_zero(model, list, term_at(model, first.term)->args[0]);
    return is_power;
}

/* The new constraints get their own turns. */
void take_extremes(Model *model) {
    for (size_t body = 0; body < model->bodies.count; body++) {
        Constraints *list = &model->bodies.items[body].constraints;
        List growing = {.constraints = list};
        for (size_t i = 0; i < list->count; i++) {
            const Constraint next = list->items[i];
            if (next.open || next.redundant || term_is_fixed(model, next.term) ||
                term_has(model, next.term, HAS_RANGE) || (next.lo != ZERO && next.lo != ANY) ||
                (next.hi != ZERO && next.hi != ANY))
                continue;
            if ((next.hi == ZERO && take_least(model, &growing, next.term, 1)) ||
                (next.lo == ZERO && take_least(model, &growing, next.term, -1)) ||
                (next.lo == ZERO && next.hi == ZERO &&
                 take_root_of_power(model, &growing, next.term)))
                list->items[i].redundant = true;
            arena_clear(&model->scratch);
        }
    }
}
