#include "engine/number/affine.h"

Affine affine_variable(Arena *arena, uint32_t variable) {
    return (Affine){arena_copy(arena, &(Monomial){variable, rational(1)}, 1, sizeof(Monomial)), 1,
                    rational(0)};
}

Affine affine_of(Arena *arena, Monomials terms, Rational constant) {
    if (terms.count > 1) qsort(terms.items, terms.count, sizeof(Monomial), compare_indices);
    uint32_t kept = 0;
    for (size_t i = 0; i < terms.count;) {
        Monomial total = terms.items[i++];
        for (; i < terms.count && terms.items[i].variable == total.variable; i++)
            total.coefficient = rational_add(arena, total.coefficient, terms.items[i].coefficient);
        if (rational_sign(total.coefficient)) terms.items[kept++] = total;
    }
    return (Affine){terms.items, kept, constant};
}

Affine affine_add(Arena *arena, Affine a, Rational factor, Affine b) {
    a.constant = rational_add_product(arena, a.constant, factor, b.constant);
    if (!b.count || !rational_sign(factor)) return a;
    Monomial *terms = NEW(arena, Monomial, a.count + b.count);
    uint32_t count = 0;
    for (uint32_t i = 0, k = 0; i < a.count || k < b.count;) {
        const uint32_t left = i < a.count ? a.terms[i].variable : NONE,
                       right = k < b.count ? b.terms[k].variable : NONE;
        Monomial next = left <= right ? a.terms[i++] : (Monomial){right, rational(0)};
        if (right <= left)
            next.coefficient =
                rational_add_product(arena, next.coefficient, factor, b.terms[k++].coefficient);
        assert(!count || terms[count - 1].variable < next.variable);
        if (rational_sign(next.coefficient)) terms[count++] = next;
    }
    return (Affine){terms, count, a.constant};
}

Rational affine_content(Arena *arena, Affine a) {
    Rational content = rational(0);
    for (uint32_t i = 0; i < a.count; i++)
        content = rational_gcd(arena, content, a.terms[i].coefficient);
    return content;
}
