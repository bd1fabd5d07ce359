/* A sum that stays a loop becomes a hidden unknown, its total. Each round gets one for its addend,
 * and further loops add those up a few at a time. The search takes the same sum from a pool. */
#include "compiler/model/copy.h"
#include "compiler/model/series.h"
#include "compiler/passes/passes.h"
#include "compiler/passes/rewrite.h"

enum {
    ADDED_AT_ONCE = 8, /* in one block */
    MOST_BOUNDED = 64  /* rounds whose residuals get bounds; more rule out little more */
};

typedef struct {
    Model *model;
    Encloser *encloser;
    IndexMap is_required; /* the terms that are defined in every solution */
    IndexMap total_of;    /* a combination of series */
} Pooler;

static bool is_conditional(const Term *term) {
    return term->kind == TERM_CHOICE || is_formula(term);
}

static Constraints top_conjuncts(Model *model) {
    Constraints conjuncts = {0};
    FOR_EACH (formula, model->bodies.items[TOP_LEVEL].formulas)
        formula_conjuncts(model, &model->arena, *formula, &conjuncts);
    return conjuncts;
}

/* ---- A total and its definition */

/* Replaces the unknowns from `first` on by fewer, and adds what is left over to `rest`. */
static void add_up(Model *model, uint32_t first, uint32_t count, Addends *rest) {
    while (count > 2 * ADDED_AT_ONCE) {
        const uint32_t groups = count / ADDED_AT_ONCE, next = (uint32_t)model->limits.count,
                       body = model_add_body(model, TOP_LEVEL, &groups, groups);
        Addend parts[ADDED_AT_ONCE + 1] = {
            {rational(-1), model_hidden_unknown(model, body, ENTIRE)}};
        for (uint32_t i = 0; i < ADDED_AT_ONCE; i++)
            parts[i + 1] =
                (Addend){rational(1), model_unknowns_from(model, body, first + i, ADDED_AT_ONCE)};
        model_require(model, body,
                      formula_signs(model, term_sum(model, parts, LENGTH(parts)), NOUGHT));
        for (uint32_t i = groups * ADDED_AT_ONCE; i < count; i++)
            PUSH(&model->scratch, *rest, (Addend){rational(1), term_unknown(model, first + i)});
        first = next, count = groups;
    }
    for (uint32_t i = 0; i < count; i++)
        PUSH(&model->scratch, *rest, (Addend){rational(1), term_unknown(model, first + i)});
}

static void add_part(Model *model, ModelPool *made, uint32_t body, TermId addend, Addends *rest) {
    const Squares squares = squares_of(model, addend);
    const uint32_t first = (uint32_t)model->limits.count;
    PUSH(&model->arena, made->parts,
         (PooledTerms){body, squares.residuals, squares.plain, NONE, false});
    model_require(
        model, body,
        formula_compare(model, model_hidden_unknown(model, body, ENTIRE), NOUGHT, addend));
    add_up(model, first, rounds_of(model, body), rest);
}

/* An addend of a combination, as a series. Any other term is one of a single round. */
static Series as_series(Model *model, Addend addend) {
    const Term *term = term_at(model, addend.term);
    Series series = term->kind == TERM_SERIES ? model->series.items[term->payload]
                                              : (Series){TOP_LEVEL, addend.term, NONE};
    series.addend = term_scale(model, addend.coefficient, series.addend);
    return series;
}

static TermId total_of(Pooler *pooler, TermId combination, Indices unknowns) {
    Model *model = pooler->model;
    if (map_has(&pooler->total_of, combination)) return map_get(&pooler->total_of, combination);
    const uint32_t total = model_add_unknowns(model, 1, SUPINF_REAL);
    ModelPool made = {.pool = {total, total + 1, .unknowns = unknowns}};
    Addends rest = {0};
    for (uint32_t i = 0; i < addend_count(model, combination); i++) {
        const Series series = as_series(model, addend_of(model, combination, i));
        add_part(model, &made, series.body, series.addend, &rest);
    }
    made.pool.end_hidden = (uint32_t)model->limits.count;
    PUSH(&model->arena, model->pools, made);
    model_require(model, TOP_LEVEL,
                  formula_compare(model, term_unknown(model, total), NOUGHT,
                                  term_sum(model, rest.items, rest.count)));
    return map_put(&model->arena, &pooler->total_of, combination, term_unknown(model, total));
}

/* ---- Finding the sums */

/* A sum constrains nothing, so one that may be undefined gets a total only if the model needs it.
 */
static bool may_be_pooled(const Pooler *pooler, TermId id) {
    return !term_has(pooler->model, id, HAS_PARTIAL) || map_has(&pooler->is_required, id);
}

/* Whether the addend joins those that have these unknowns, to which it then adds its own. */
static bool joins(Pooler *pooler, Addend addend, Indices *unknowns) {
    Model *model = pooler->model;
    const Series series = as_series(model, addend);
    if (!may_be_pooled(pooler, addend.term) ||
        (series.body == TOP_LEVEL &&
         (term_at(model, addend.term)->body != TOP_LEVEL ||
          term_has(model, addend.term, HAS_RANGE | HAS_CHOICE | HAS_EXTRACT) ||
          squares_of(model, series.addend).plain != ZERO)))
        return false;
    Indices more = {arena_copy(&model->arena, unknowns->items, unknowns->count, sizeof(uint32_t)),
                    unknowns->count, unknowns->count};
    if (!list_pooled_unknowns(model, series.body, series.addend, NULL, &more)) return false;
    *unknowns = more;
    return true;
}

/* The series of one sum share a total, with any squares beside them, since only that is convex. */
static TermId with_totals(Pooler *pooler, TermId id) {
    Model *model = pooler->model;
    uint32_t first = 0;
    while (first < addend_count(model, id) &&
           (term_at(model, addend_of(model, id, first).term)->kind != TERM_SERIES ||
            !rational_sign(addend_of(model, id, first).coefficient)))
        first++;
    if (first == addend_count(model, id)) return id;
    const Rational scale = addend_of(model, id, first).coefficient;
    Addends pooled = {0}, others = {0};
    Indices unknowns = {0};
    for (uint32_t i = 0; i < addend_count(model, id); i++) {
        const Addend addend = addend_of(model, id, (first + i) % addend_count(model, id)),
                     share = {rational_divide(&model->scratch, addend.coefficient, scale),
                              addend.term};
        if (rational_sign(share.coefficient) > 0 && joins(pooler, share, &unknowns))
            PUSH(&model->scratch, pooled, share);
        else
            PUSH(&model->scratch, others, addend);
    }
    const Addend total = {scale,
                          total_of(pooler, term_sum(model, pooled.items, pooled.count), unknowns)};
    PUSH(&model->scratch, others, total);
    return with_totals(pooler, term_sum(model, others.items, others.count));
}

static TermId replace(void *context, TermId original, TermId rebuilt) {
    Pooler *pooler = context;
    Model *model = pooler->model;
    if (term_at(model, original)->kind == TERM_SERIES)
        return may_be_pooled(pooler, original) ? original : series_written_out(model, original);
    if (term_at(model, rebuilt)->kind == TERM_SUM) rebuilt = with_totals(pooler, rebuilt);
    const Term *term = term_at(model, rebuilt);
    TermId *args = NEW(&model->scratch, TermId, term->count + 1);
    bool has_changed = false;
    for (uint32_t i = 0; i < term->count; i++) {
        args[i] = term_at(model, term->args[i])->kind == TERM_SERIES
                      ? with_totals(pooler, term->args[i])
                      : term->args[i];
        has_changed |= args[i] != term->args[i];
    }
    return has_changed ? term_rebuild(model, term, args) : rebuilt;
}

/* ---- Bounds on single residuals. No square exceeds the total, and the relaxation can use that
 * far from the solutions. The bounds have some room, since a solution has to be proved to meet
 * them. */

/* The least upper limit that one of the constraints plainly gives the total. */
static double cap_of(Pooler *pooler, TermId total, Constraints conjuncts) {
    Model *model = pooler->model;
    double cap = INFINITY;
    FOR_EACH (next, conjuncts)
        for (uint32_t i = 0; i < addend_count(model, next->term); i++) {
            const Addend addend = addend_of(model, next->term, i);
            const int sign = rational_sign(addend.coefficient);
            if (addend.term != total || !sign || (sign > 0 ? next->hi : next->lo) == ANY) continue;
            const TermId scaled =
                term_scale(model, rational_invert(&model->scratch, addend.coefficient), next->term);
            cap = fmin(enclose(pooler->encloser, term_subtract(model, total, scaled)).hi, cap);
        }
    return cap;
}

typedef struct {
    Model *model;
    uint32_t from, to; /* bodies */
} Sample;

static TermId leaf_in_sample(void *context, TermId id) {
    const Sample *sample = context;
    Model *model = sample->model;
    if (term_at(model, id)->body == TOP_LEVEL) return id;
    const Column column = *column_of(model, term_at(model, id));
    const uint32_t count = rounds_of(model, sample->to);
    Rational *cells = column.cells ? NEW(&model->arena, Rational, count) : NULL;
    uint32_t *unknowns = cells ? NULL : NEW(&model->arena, uint32_t, count);
    for (uint32_t i = 0; i < count; i++) {
        const size_t round = (size_t)i * rounds_of(model, sample->from) / count;
        if (cells)
            cells[i] = column.cells[round];
        else
            unknowns[i] = column.unknowns[round];
    }
    return term_column(model, (Column){sample->to, cells, unknowns});
}

static void bound_residuals(Model *model, const ModelPool *made, double cap) {
    const TermId total = term_unknown(model, made->pool.total),
                 tiny = term_number(model, rational_fraction(1, INT64_C(1) << 60));
    const TermId reach =
        cap < INFINITY ? term_number(model, rational_of_double(&model->scratch,
                                                               (float)(1.0625 * sqrt(cap) + 1e-9)))
                       : term_scale(model, rational_fraction(17, 16),
                                    term_call(model, OP_SQRT, term_add(model, total, tiny), NONE));
    FOR_EACH (part, made->parts) {
        const uint32_t count = (uint32_t)min_size(rounds_of(model, part->body), MOST_BOUNDED);
        Sample sample = {model, part->body,
                         part->body == TOP_LEVEL ? TOP_LEVEL
                                                 : model_add_body(model, TOP_LEVEL, &count, count)};
        Copier copier = {model, model, leaf_in_sample, &sample, .eliminates = false};
        FOR_EACH (residual, part->residuals)
            model_require(model, sample.to,
                          formula_between(model, term_negate(model, reach),
                                          copy_term(&copier, *residual), reach));
    }
}

static void bound_all_residuals(Pooler *pooler, size_t first_pool) {
    Model *model = pooler->model;
    const Constraints conjuncts = top_conjuncts(model);
    for (size_t i = first_pool; i < model->pools.count; i++) {
        const ModelPool *made = &model->pools.items[i];
        const double cap = cap_of(pooler, term_unknown(model, made->pool.total), conjuncts);
        bool is_positive = true;
        FOR_EACH (part, made->parts)
            is_positive &= enclose(pooler->encloser, part->plain).neg_lo <= 0;
        if (is_positive && (cap < INFINITY ? cap >= 0 && cap < 1e60 : model->objective != NONE))
            bound_residuals(model, made, cap);
    }
}

void pool_sums(Model *model, Encloser *encloser) {
    if (!model->series.count) return;
    Pooler pooler = {.model = model, .encloser = encloser};
    const size_t first_pool = model->pools.count;
    const Constraints conjuncts = top_conjuncts(model);
    FOR_EACH (next, conjuncts)
        if (!next->redundant)
            terms_under(model, &model->scratch, next->term, is_conditional, &pooler.is_required,
                        &(Indices){0});
    Rewriter rewriter = {.model = model, .replace = replace, .context = &pooler};
    for (size_t body = 0, bodies = model->bodies.count; body < bodies; body++)
        for (size_t i = 0, count = model->bodies.items[body].formulas.count; i < count; i++) {
            const TermId formula = rewrite(&rewriter, model->bodies.items[body].formulas.items[i]);
            model->bodies.items[body].formulas.items[i] = formula;
            arena_clear(&model->scratch);
        }
    bound_all_residuals(&pooler, first_pool);
}
