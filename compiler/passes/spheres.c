#include "compiler/passes/spheres.h"

enum { LARGEST_SPHERE = 4 };

static void add_spheres(Spheres *spheres, uint32_t body, const TermId *members, uint32_t count) {
    Model *model = spheres->model;
    for (uint32_t round = 0; round < rounds_of(model, body); round++) {
        PUSH(&model->arena, spheres->sizes, count);
        for (uint32_t i = 0; i < count; i++)
            map_put(&model->arena, &spheres->sphere_of,
                    unknown_in_round(model, term_at(model, members[i]), body, round),
                    LAST_INDEX(spheres->sizes));
    }
}

static void note_unit_length(Spheres *spheres, uint32_t body, const Term *sum) {
    const Model *model = spheres->model;
    TermId members[LARGEST_SPHERE];
    for (uint32_t i = 0; i < sum->count; i++) {
        const Term *square = term_at(model, sum->args[i]);
        if (!rational_equals(coefficient_of(model, sum, i), 1) || !term_applies(square, OP_POWN) ||
            square->payload != 2 || !is_unknown(term_at(model, square->args[0])))
            return;
        members[i] = square->args[0];
    }
    add_spheres(spheres, body, members, sum->count);
}

/* For a sum that is zero. `named` has the unknown that equals each wave so far, up to its sign. */
static void note_named_wave(Spheres *spheres, uint32_t body, const Term *sum, IndexMap *named) {
    Model *model = spheres->model;
    for (uint32_t i = 0; i < 2; i++) {
        const Term *wave = term_at(model, sum->args[i]);
        if (!is_wave(wave) || wave->contents & HAS_RANGE ||
            !is_unknown(term_at(model, sum->args[!i])) ||
            !rational_is_unit(rational_divide(&model->scratch, coefficient_of(model, sum, 0),
                                              coefficient_of(model, sum, 1))))
            continue;
        map_put(&model->arena, named, sum->args[i], sum->args[!i]);
        const TermId other = map_get(
            named, term_call(model, wave->op == OP_SIN ? OP_COS : OP_SIN, wave->args[0], NONE));
        if (other != NONE) add_spheres(spheres, body, (TermId[]){other, sum->args[!i]}, 2);
    }
}

static void fill(Spheres *spheres) {
    const Model *model = spheres->model;
    IndexMap named = {0};
    spheres->is_filled = true;
    for (uint32_t body = 0; body < model->bodies.count; body++) {
        const Constraints *all = &model->bodies.items[body].constraints;
        map_clear(&named);
        for (size_t i = 0; i < all->count; i++) {
            const Constraint next = all->items[i];
            const Term *sum = term_at(model, next.term);
            if (sum->kind != TERM_SUM || sum->count > LARGEST_SPHERE || next.lo != next.hi)
                continue;
            if (next.lo == ONE) note_unit_length(spheres, body, sum);
            if (next.lo == ZERO && sum->count == 2 && rational_sign(coefficient_of(model, sum, 1)))
                note_named_wave(spheres, body, sum, &named);
        }
    }
}

static bool is_whole_sphere(Spheres *spheres, uint32_t body, const Indices *members) {
    const Model *model = spheres->model;
    if (members->count < 2 || members->count > LARGEST_SPHERE) return false;
    if (!spheres->is_filled) fill(spheres);
    for (uint32_t round = 0; round < rounds_of(model, body); round++) {
        uint32_t unknowns[LARGEST_SPHERE];
        for (size_t i = 0; i < members->count; i++) {
            unknowns[i] = unknown_in_round(model, term_at(model, members->items[i]), body, round);
            const uint32_t sphere = map_get(&spheres->sphere_of, unknowns[i]);
            if (sphere == NONE || spheres->sizes.items[sphere] != members->count ||
                sphere != map_get(&spheres->sphere_of, unknowns[0]))
                return false;
            for (size_t k = 0; k < i; k++)
                if (unknowns[k] == unknowns[i]) return false;
        }
    }
    return true;
}

/* The first member's. */
static SquareRule rule_for(Model *model, const TermId *members, size_t count) {
    assert(members && count);
    SquareRule rule = {.atom = members[0]};
    expand_term(model, ONE, 1, &rule.square);
    for (size_t i = 1; i < count; i++) {
        const Expansion other = expansion_of_atom(model, members[i]);
        rule.square = expansion_add(model, rule.square, rational(-1),
                                    expansion_multiply(model, other, other));
    }
    return rule;
}

SquareRules square_rules(Spheres *spheres, uint32_t body, const Indices *atoms) {
    Model *model = spheres->model;
    SquareRules rules = {0};
    Indices unknowns = {0};
    for (size_t i = 0; i < atoms->count; i++) {
        const Term *atom = term_at(model, atoms->items[i]);
        if (is_unknown(atom)) PUSH(&model->scratch, unknowns, atoms->items[i]);
        if (!term_applies(atom, OP_SIN)) continue;
        const TermId pair[] = {atoms->items[i], term_call(model, OP_COS, atom->args[0], NONE)};
        PUSH(&model->scratch, rules, rule_for(model, pair, 2));
    }
    if (is_whole_sphere(spheres, body, &unknowns))
        PUSH(&model->scratch, rules, rule_for(model, unknowns.items, unknowns.count));
    return rules;
}

Expansion reduced_by(Model *model, SquareRules rules, Expansion p) {
    for (size_t i = 0; i < rules.count; i++)
        p = expansion_reduce(model, p, rules.items[i].atom, rules.items[i].square);
    return p;
}
