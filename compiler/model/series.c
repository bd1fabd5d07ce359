#include "compiler/model/series.h"

#include "compiler/model/copy.h"
#include "compiler/model/enclosure.h"
#include "compiler/model/exact.h"

enum {
    /* Written out, other addends get the relaxation's envelopes, which are tighter than jets. More
     * than these are too many for it. */
    MOST_WRITTEN_OUT = 500
};

/* ---- Squares */

typedef struct {
    Model *model;
    Encloser encloser;
    Squares squares;
    Addends plain;
} Splitter;

static void add_square(Splitter *splitter, TermId weight, TermId base) {
    Model *model = splitter->model;
    PUSH(&model->arena, splitter->squares.residuals,
         term_multiply(model, term_call(model, OP_SQRT, weight, NONE), base));
}

/* Adds weight * term, where the weight is fixed. */
static void split(Splitter *splitter, TermId weight, TermId id) {
    Model *model = splitter->model;
    const Term *term = term_at(model, id);
    const TermId *args = term->args;
    const bool varies = !is_fixed(term);
    if (varies && term->kind == TERM_SUM) {
        for (uint32_t i = 0; i < term->count; i++)
            split(splitter, term_scale(model, coefficient_of(model, term, i), weight), args[i]);
    } else if (varies && term_applies(term, OP_DIV) && term_is_fixed(model, args[1])) {
        split(splitter, term_divide(model, weight, args[1]), args[0]);
    } else if (varies && term_applies(term, OP_MUL) &&
               (term_is_fixed(model, args[0]) || term_is_fixed(model, args[1]))) {
        const bool side = term_is_fixed(model, args[1]);
        split(splitter, term_multiply(model, weight, args[side]), args[!side]);
    } else if (varies && term_applies(term, OP_POWN) && term->payload % 2 == 0 &&
               enclose(&splitter->encloser, weight).neg_lo <= 0) {
        const Term *base = term_at(model, args[0]);
        for (uint32_t i = 0; term->payload == 2 && term_applies(base, OP_HYPOT) && i < 2; i++)
            split(splitter, weight,
                  term_power(model, base->args[i], term_number(model, rational(2))));
        if (term->payload > 2 || !term_applies(base, OP_HYPOT))
            add_square(splitter, weight,
                       term_power(model, term_applies(base, OP_ABS) ? base->args[0] : args[0],
                                  term_number(model, rational(term->payload / 2))));
    } else {
        PUSH(&model->scratch, splitter->plain,
             (Addend){rational(1), term_multiply(model, weight, id)});
    }
}

Squares squares_of(Model *model, TermId addend) {
    Splitter splitter = {
        model, {.model = model, .kernels = kernels_choose(model->arena.failure)}, .plain = {0}};
    split(&splitter, ONE, addend);
    splitter.squares.plain = term_sum(model, splitter.plain.items, splitter.plain.count);
    return splitter.squares;
}

/* ---- Which sums stay loops */

static bool add_sorted(Model *model, Indices *list, uint32_t unknown) {
    if (is_listed(*list, unknown)) return true;
    PUSH(&model->arena, *list, unknown);
    qsort(list->items, list->count, sizeof *list->items, compare_indices);
    return list->count <= MOST_POOLED_UNKNOWNS && !kind_is_whole(model->kinds.items[unknown]);
}

bool list_pooled_unknowns(Model *model, uint32_t body, TermId root, const IndexMap *is_own,
                          Indices *unknowns) {
    Indices order = {0};
    map_clear(&model->working);
    terms_under(model, &model->scratch, root, is_fixed, &model->working, &order);
    FOR_EACH (id, order) {
        const Term *term = term_at(model, *id);
        if (term->kind == TERM_SERIES) return false;
        if (!is_unknown(term) || (is_own && map_has(is_own, *id))) continue;
        for (uint32_t round = 0; round < (term->kind == TERM_PORT ? rounds_of(model, body) : 1);
             round++)
            if (!add_sorted(model, unknowns, unknown_in_round(model, term, body, round)))
                return false;
    }
    return true;
}

/* The sum of a term that is an exact column, or its product with one that is the same in every
 * round; or NONE. */
static TermId folded_product(Model *model, uint32_t body, TermId id) {
    const Term *term = term_at(model, id);
    if (term->body == TOP_LEVEL) return term_scale(model, rational(rounds_of(model, body)), id);
    for (int side = 0; side < 2 && term_applies(term, OP_MUL) && !is_fixed(term); side++) {
        if (term_at(model, term->args[side])->body != TOP_LEVEL) continue;
        const TermId sum = folded_product(model, body, term->args[!side]);
        return sum == NONE ? NONE : term_multiply(model, sum, term->args[side]);
    }
    const Rational *values =
        term->contents & (HAS_UNKNOWN | HAS_PARAM) ? NULL : exact_values(model, id, body);
    if (!values) return NONE;
    Addend *addends = NEW(&model->scratch, Addend, rounds_of(model, body));
    for (uint32_t round = 0; round < rounds_of(model, body); round++)
        addends[round] = (Addend){values[round], ONE};
    return term_sum(model, addends, rounds_of(model, body));
}

static TermId folded(Model *model, uint32_t body, TermId addend) {
    Addends sums = {0};
    for (uint32_t i = 0; i < addend_count(model, addend); i++) {
        Addend part = addend_of(model, addend, i);
        if ((part.term = folded_product(model, body, part.term)) == NONE) return NONE;
        PUSH(&model->scratch, sums, part);
    }
    return term_sum(model, sums.items, sums.count);
}

static TermId stored_series(Model *model, uint32_t body, TermId addend) {
    uint32_t index = 0;
    while (index < model->series.count &&
           (model->series.items[index].body != body || model->series.items[index].addend != addend))
        index++;
    if (index == model->series.count)
        PUSH(&model->arena, model->series, (Series){body, addend, NONE});
    return term_store(model, &(Term){.kind = TERM_SERIES, .payload = index}, NULL);
}

/* A sum that is to be maximised, as a likelihood is, has its squares below zero. */
TermId term_series(Model *model, uint32_t body, TermId addend) {
    const uint32_t rounds = rounds_of(model, body);
    if (term_has(model, addend, HAS_RANGE | HAS_CHOICE | HAS_EXTRACT)) return NONE;
    const TermId sum = folded(model, body, addend);
    Indices unknowns = {0};
    if (sum != NONE || term_is_fixed(model, addend) ||
        !list_pooled_unknowns(model, body, addend, NULL, &unknowns) || rounds <= unknowns.count)
        return sum;
    const TermId opposite = term_negate(model, addend);
    const size_t above = squares_of(model, addend).residuals.count,
                 below = squares_of(model, opposite).residuals.count;
    if (!above && !below && rounds <= MOST_WRITTEN_OUT) return NONE;
    return above >= below ? stored_series(model, body, addend)
                          : term_negate(model, stored_series(model, body, opposite));
}

TermId series_written_out(Model *model, TermId id) {
    Series *series = &model->series.items[term_at(model, id)->payload];
    if (series->written_out != NONE) return series->written_out;
    InRound at = {model, series->body, 0};
    Copier copier = {model, model, leaf_in_round, &at, .eliminates = false};
    Addends addends = {0};
    for (; at.round < rounds_of(model, at.body); at.round++) {
        map_clear(&copier.copies);
        const Addend next = {rational(1), copy_term(&copier, series->addend)};
        PUSH(&model->scratch, addends, next);
    }
    return series->written_out = term_sum(model, addends.items, addends.count);
}
