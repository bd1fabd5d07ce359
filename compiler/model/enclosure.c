#include "compiler/model/enclosure.h"

/* Rounds that are evaluated together: their intermediate values stay in the cache. */
enum { STRETCH = 256 };

/* Where the values of a term's arguments are: `stride` apart, in the order that `place` gives. */
typedef struct {
    const IndexMap *place;
    const Interval *values;
    size_t stride;
} Operands;

static const Interval *operand(Operands operands, TermId id) {
    return &operands.values[map_get(operands.place, id) * operands.stride];
}

static void apply(const Encloser *encloser, Op op, uint32_t exponent, const Interval *a,
                  const Interval *b, Interval *out, size_t count) {
    kernels_apply(encloser->kernels, op, exponent, (const Interval *[]){a, b}, out, count);
}

static void fill(Interval *out, Interval value, size_t count) {
    for (size_t i = 0; i < count; i++) out[i] = value;
}

static void evaluate_sum(const Encloser *encloser, const Term *sum, Operands operands,
                         Interval *out, size_t count) {
    Interval scaled[STRETCH];
    for (uint32_t i = 0; i < sum->count; i++) {
        const Interval *addend = operand(operands, sum->args[i]);
        if (sum->args[sum->count + i] != ONE) {
            fill(scaled, rational_enclose(coefficient_of(encloser->model, sum, i)), count);
            if (sum->args[i] != ONE) apply(encloser, OP_MUL, 0, addend, scaled, scaled, count);
            addend = scaled;
        }
        if (i) apply(encloser, OP_ADD, 0, out, addend, out, count);
        for (size_t k = 0; !i && k < count; k++) out[k] = addend[k];
    }
}

/* For a term that has arguments. */
static void evaluate(const Encloser *encloser, const Term *term, Operands operands, Interval *out,
                     size_t count) {
    if (term->kind == TERM_SUM)
        evaluate_sum(encloser, term, operands, out, count);
    else
        apply(encloser, term->kind == TERM_RANGE ? OP_RANGE : term->op, term->payload,
              operand(operands, term->args[0]), operand(operands, term->args[term->count - 1]), out,
              count);
}

static Interval column_hull(const Model *model, const Column *column) {
    Interval hull = EMPTY;
    for (uint32_t round = 0; round < rounds_of(model, column->body); round++)
        hull = interval_join(hull, column->cells ? rational_enclose(column->cells[round])
                                                 : model->limits.items[column->unknowns[round]]);
    return hull;
}

static Interval leaf_hull(const Model *model, TermId id) {
    const Term *term = term_at(model, id);
    switch (term->kind) {
    case TERM_NUMBER: return rational_enclose(number_of(model, id));
    case TERM_PI: return interval(PI_BELOW, PI_ABOVE);
    case TERM_UNKNOWN: return model->limits.items[term->payload];
    case TERM_CELL:
    case TERM_PORT: return column_hull(model, column_of(model, term));
    default: return ENTIRE;
    }
}

Interval enclose(Encloser *encloser, TermId term) {
    Model *model = encloser->model;
    Indices order = {0};
    terms_under(model, &model->scratch, term, NULL, &encloser->known, &order);
    for (size_t i = 0; i < order.count; i++) {
        const Term *next = term_at(model, order.items[i]);
        Interval hull;
        if (next->contents & HAS_EXTRACT && next->contents & (HAS_UNKNOWN | HAS_PARAM | HAS_CELL))
            hull = ENTIRE; /* the ends of a hull say nothing about those of its parts */
        else if (next->count)
            evaluate(encloser, next, (Operands){&encloser->known, encloser->hulls.items, 1}, &hull,
                     1);
        else
            hull = leaf_hull(model, order.items[i]);
        PUSH(&model->arena, encloser->hulls, hull);
        map_put(&model->arena, &encloser->known, order.items[i], LAST_INDEX(encloser->hulls));
    }
    return encloser->hulls.items[map_get(&encloser->known, term)];
}

/* The terms under one that differs between rounds, in order. */
typedef struct {
    const Encloser *encloser;
    uint32_t body;
    Indices order;
    size_t stride;
    const Interval *hulls; /* for the terms that are equal in all rounds */
    Interval *values;      /* [worker][term][round of a stretch] */
    Interval *results;
} Columns;

static void enclose_stretch(const Columns *columns, Interval *values, size_t first, size_t count) {
    const Model *model = columns->encloser->model;
    for (size_t i = 0; i < columns->order.count; i++) {
        const Term *next = term_at(model, columns->order.items[i]);
        Interval *out =
            i + 1 == columns->order.count ? &columns->results[first] : &values[i * columns->stride];
        if (!(next->contents & HAS_CELL))
            fill(out, columns->hulls[i], count);
        else if (next->count)
            evaluate(columns->encloser, next,
                     (Operands){&columns->encloser->place, values, columns->stride}, out, count);
        else
            for (size_t k = 0; k < count; k++)
                out[k] =
                    rational_enclose(column_of(model, next)
                                         ->cells[outer_round(model, columns->body,
                                                             (uint32_t)(first + k), next->body)]);
    }
}

static void enclose_range(void *context, unsigned worker, size_t first, size_t end) {
    const Columns *columns = context;
    for (; first < end; first += STRETCH)
        enclose_stretch(columns, &columns->values[worker * columns->order.count * columns->stride],
                        first, min_size(end - first, STRETCH));
}

Interval *enclose_rounds(Encloser *encloser, TermId term, uint32_t body) {
    Model *model = encloser->model;
    const uint32_t rounds = rounds_of(model, body);
    Columns columns = {encloser, body, .stride = min_size(rounds, STRETCH)};
    map_clear(&encloser->place);
    terms_under(model, &model->scratch, term, NULL, &encloser->place, &columns.order);
    Interval *hulls = NEW(&model->scratch, Interval, columns.order.count);
    for (uint32_t i = 0; i < columns.order.count; i++) {
        const TermId next = columns.order.items[i];
        map_put(&model->arena, &encloser->place, next, i);
        if (!term_has(model, next, HAS_CELL)) hulls[i] = enclose(encloser, next);
    }
    columns.hulls = hulls;
    columns.values =
        NEW(&model->scratch, Interval,
            team_size_for(model->threads, rounds) * columns.order.count * columns.stride);
    columns.results = NEW(&model->scratch, Interval, rounds);
    model_share(model, rounds, enclose_range, &columns);
    return columns.results;
}
