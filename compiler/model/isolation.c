#include "compiler/model/isolation.h"

bool term_contains(Model *model, TermId root, TermId part) {
    map_clear(&model->working);
    if (root >= part)
        terms_under(model, &model->scratch, root, NULL, &model->working, &(Indices){0});
    return map_has(&model->working, part);
}

/* The one argument that has the part, or NONE. */
static uint32_t place_of(Model *model, const Term *term, TermId part) {
    uint32_t place = NONE;
    for (uint32_t i = 0; i < term->count; i++) {
        if (!term_contains(model, term->args[i], part)) continue;
        if (place != NONE) return NONE;
        place = i;
    }
    return place;
}

TermId isolated(Model *model, TermId root, TermId part) {
    TermId value = ZERO;
    while (root != part) {
        const Term *term = term_at(model, root);
        const uint32_t place = place_of(model, term, part);
        if (place == NONE) return NONE;
        if (term->kind == TERM_SUM && rational_sign(coefficient_of(model, term, place))) {
            Addends others = {0};
            for (uint32_t i = 0; i < term->count; i++)
                if (i != place) PUSH(&model->scratch, others, addend_of(model, root, i));
            value = term_scale(
                model, rational_invert(&model->scratch, coefficient_of(model, term, place)),
                term_subtract(model, value, term_sum(model, others.items, others.count)));
        } else if (term_applies(term, OP_MUL) &&
                   (term_is_fixed(model, term->args[!place]) || !term_is_fixed(model, value))) {
            value = term_divide(model, value, term->args[!place]);
        } else if (term_applies(term, OP_DIV) && !place) {
            value = term_multiply(model, value, term->args[1]);
        } else {
            return NONE;
        }
        root = term->args[place];
    }
    return value;
}
