#include "compiler/passes/linear.h"

/* The most terms that are visited for one form. More would find longer forms, but shared terms can
 * take exponential time. */
enum { MOST_STEPS = 64 };

static uint32_t place_of(const Linear *form, TermId atom) {
    uint32_t place = 0;
    while (place < form->count && form->parts[place].atom != atom) place++;
    return place;
}

TermId linear_coefficient(const Linear *form, TermId atom) {
    const uint32_t place = place_of(form, atom);
    return place < form->count ? form->parts[place].coefficient : ZERO;
}

void linear_drop(Linear *form, TermId atom) {
    const uint32_t place = place_of(form, atom);
    if (place < form->count) form->parts[place] = form->parts[--form->count];
}

static bool add_part(Model *model, Linear *form, TermId atom, TermId coefficient) {
    const TermId total = term_add(model, linear_coefficient(form, atom), coefficient);
    const uint32_t place = place_of(form, atom);
    if (place == MOST_PARTS) return false;
    form->parts[place] = (LinearAddend){atom, total};
    form->count += place == form->count;
    if (total == ZERO && !term_has(model, atom, HAS_PARTIAL)) linear_drop(form, atom);
    return true;
}

static bool add(Model *model, Linear *form, TermId factor, TermId id, unsigned *steps) {
    if (++*steps > MOST_STEPS) return false;
    const Term *term = term_at(model, id);
    if (is_fixed(term)) {
        form->constant = term_add(model, form->constant, term_multiply(model, factor, id));
        return true;
    }
    if (term->kind == TERM_SUM) {
        for (uint32_t i = 0; i < term->count; i++)
            if (!add(model, form, term_multiply(model, factor, term->args[term->count + i]),
                     term->args[i], steps))
                return false;
        return true;
    }
    for (int side = 0; side < 2 && term_applies(term, OP_MUL); side++)
        if (term_is_fixed(model, term->args[side]))
            return add(model, form, term_multiply(model, factor, term->args[side]),
                       term->args[!side], steps);
    if (term_applies(term, OP_DIV) && term_is_fixed(model, term->args[1]))
        return add(model, form, term_divide(model, factor, term->args[1]), term->args[0], steps);
    return add_part(model, form, id, factor);
}

bool linear_add(Model *model, Linear *form, TermId factor, TermId term) {
    unsigned steps = 0;
    return add(model, form, factor, term, &steps);
}

bool linear_add_form(Model *model, Linear *form, TermId factor, const Linear *other) {
    form->constant = term_add(model, form->constant, term_multiply(model, factor, other->constant));
    for (const LinearAddend *part = other->parts; part < other->parts + other->count; part++)
        if (!add_part(model, form, part->atom, term_multiply(model, factor, part->coefficient)))
            return false;
    return true;
}

TermId linear_term(Model *model, const Linear *form) {
    Addend addends[MOST_PARTS + 1] = {{rational(1), form->constant}};
    for (uint32_t i = 0; i < form->count; i++)
        addends[i + 1] = (Addend){
            rational(1), term_multiply(model, form->parts[i].coefficient, form->parts[i].atom)};
    return term_sum(model, addends, form->count + 1);
}
