/* Chooses the noise terms that a test may weigh, and pools them.
 *
 * A noise term is solved for, which makes it a residual: a function of the unknowns and of its
 * round's data. Its weights are that function's slopes at the true unknowns. The test is valid if
 * those do not depend on the signs of the noise. The columns that the residual merely adds up are
 * taken to carry the noise, so no slope may have one of them, and none may steer the reading. */
#include <float.h>

#include "compiler/model/isolation.h"
#include "compiler/model/series.h"
#include "compiler/read/si/reader.h"
#include "engine/base/partition.h"
#include "engine/number/chi_square.h"

enum {
    MOST_DEFINED = 32, /* own unknowns of a round that are replaced by their definitions */
    LEAST_SURPLUS = 2  /* residuals over the threshold. With none, no score could exceed it */
};

typedef struct {
    TermId noise, residual; /* the second is NONE once the noise is left out */
    uint32_t body, excuse;
    const char *at;
    Indices measured, weighing; /* columns */
    Indices unknowns;
} Candidate;

typedef struct {
    Reader *reader;
    Model *model;
    IndexMap is_noise, is_own;
    IndexMap is_noisy; /* sources */
    Interner taken;    /* the cells that some noise term measures, each a source and a row */
    ARRAY(Candidate) candidates;
} Chooser;

static Indices terms_in(Model *model, TermId root) {
    Indices order = {0};
    map_clear(&model->working);
    terms_under(model, &model->scratch, root, NULL, &model->working, &order);
    return order;
}

static void add_columns(Model *model, TermId root, Indices *columns) {
    const Indices order = terms_in(model, root);
    FOR_EACH (id, order)
        if (term_at(model, *id)->kind == TERM_CELL) PUSH(&model->arena, *columns, *id);
}

/* A column that is no table's is its own source. */
static uint32_t source_for(const Chooser *chooser, TermId column) {
    const NoiseNotes *notes = &chooser->reader->noise;
    return map_has(&notes->source_of, column) ? map_get(&notes->source_of, column)
                                              : (uint32_t)notes->sources.keys.count + column;
}

/* ---- From a noise term to its residual */

static size_t count_noise(Chooser *chooser, TermId root) {
    const Indices order = terms_in(chooser->model, root);
    size_t count = 0;
    FOR_EACH (id, order) count += map_has(&chooser->is_noise, *id);
    return count;
}

/* What holds in each round of the body that has that excuse; or with NONE, in all. */
static Constraints conjuncts_of(Model *model, uint32_t body, uint32_t *excuse) {
    Constraints all = {0};
    *excuse = NONE;
    FOR_EACH (formula, model->bodies.items[body].formulas) {
        const Term *term = term_at(model, *formula);
        const bool is_tolerated =
            is_excusable(term) && term->count == 2 && model->bodies.items[body].parent == TOP_LEVEL;
        formula_conjuncts(model, &model->scratch, is_tolerated ? term->args[1] : *formula, &all);
        if (!is_tolerated) continue;
        const Indices order = terms_in(model, term->args[0]);
        FOR_EACH (id, order)
            if (is_unknown(term_at(model, *id)))
                *excuse = unknown_in_round(model, term_at(model, *id), body, 0);
    }
    return all;
}

static Indices equations_of(Model *model, uint32_t body, uint32_t *excuse) {
    const Constraints all = conjuncts_of(model, body, excuse);
    Indices equations = {0};
    FOR_EACH (next, all)
        if (next->lo == ZERO && next->hi == ZERO && !next->open && !next->redundant)
            PUSH(&model->scratch, equations, next->term);
    return equations;
}

/* An equation of angles gives the noise only up to whole turns. */
static TermId solved_for_noise(Chooser *chooser, TermId equation, TermId noise) {
    Model *model = chooser->model;
    const Term *term = term_at(model, equation);
    if (!term_applies(term, OP_WRAP)) return isolated(model, equation, noise);
    for (uint32_t i = 0; i < addend_count(model, term->args[0]); i++) {
        const Addend addend = addend_of(model, term->args[0], i);
        if (addend.term != noise ||
            !rational_equals(rational_abs(&model->scratch, addend.coefficient), 1) ||
            !(enclose(encloser_of(chooser->reader), noise).hi < PI_BELOW))
            continue;
        const TermId angle = isolated(model, term->args[0], noise);
        return angle == NONE ? NONE : term_wrapped(model, angle);
    }
    return NONE;
}

typedef struct {
    TermId from, to;
} Swap;

static TermId swapped(void *context, TermId id) {
    const Swap *swap = context;
    return id == swap->from ? swap->to : id;
}

/* Replaces one own unknown by its definition, and uses that equation up. */
static bool define_one(Chooser *chooser, Indices equations, TermId *residual) {
    Model *model = chooser->model;
    const Indices order = terms_in(model, *residual);
    for (size_t i = order.count; i--;)
        for (size_t k = 0; map_has(&chooser->is_own, order.items[i]) && k < equations.count; k++) {
            Swap swap = {order.items[i], isolated(model, equations.items[k], order.items[i])};
            if (swap.to == NONE || count_noise(chooser, swap.to)) continue;
            equations.items[k] = ZERO;
            *residual =
                copy_term(&(Copier){model, model, swapped, &swap, .eliminates = false}, *residual);
            return true;
        }
    return false;
}

static void sort_columns(Model *model, TermId id, Candidate *candidate) {
    const Term *term = term_at(model, id);
    const bool scales_first = term_applies(term, OP_MUL) && term_is_fixed(model, term->args[0]),
               scales_second = (term_applies(term, OP_MUL) || term_applies(term, OP_DIV)) &&
                               term_is_fixed(model, term->args[1]);
    if (term->kind == TERM_RANGE) return;
    if (term->kind == TERM_SUM || term_applies(term, OP_WRAP)) {
        for (uint32_t i = 0; i < term->count; i++) sort_columns(model, term->args[i], candidate);
    } else if (is_fixed(term)) {
        add_columns(model, id, &candidate->measured);
    } else if (scales_first || scales_second) {
        add_columns(model, term->args[scales_second], &candidate->weighing);
        sort_columns(model, term->args[scales_first], candidate);
    } else {
        add_columns(model, id, &candidate->weighing);
    }
}

static bool has_own(Chooser *chooser, TermId root) {
    const Indices order = terms_in(chooser->model, root);
    FOR_EACH (id, order)
        if (map_has(&chooser->is_own, *id)) return true;
    return false;
}

/* An own unknown that is left in the residual may stand for any column that ties it down. One that
 * another noise measures says nothing about this noise. */
static void add_ties(Chooser *chooser, Candidate *candidate) {
    Model *model = chooser->model;
    const Constraints all = conjuncts_of(model, candidate->body, &candidate->excuse);
    FOR_EACH (tie, all) {
        if (!has_own(chooser, tie->term) || term_contains(model, tie->term, candidate->noise))
            continue;
        const bool is_measured = count_noise(chooser, tie->term);
        Indices columns = {0};
        const TermId parts[] = {tie->term, tie->lo, tie->hi};
        FOR_EACH_OF (part, parts, LENGTH(parts)) add_columns(model, *part, &columns);
        FOR_EACH (column, columns)
            if (!is_measured || is_listed(candidate->measured, *column))
                PUSH(&model->arena, candidate->weighing, *column);
    }
}

/* The residual is in units of the noise's bound, which makes those of different loops comparable.
 */
static Candidate candidate_of(Chooser *chooser, TermId noise) {
    Model *model = chooser->model;
    const TermId bound = term_at(model, noise)->args[1];
    Candidate candidate = {noise, NONE, term_at(model, noise)->body, .excuse = NONE};
    const Indices equations = equations_of(model, candidate.body, &candidate.excuse);
    TermId residual = NONE;
    for (size_t i = 0; i < equations.count && residual == NONE; i++)
        residual = solved_for_noise(chooser, equations.items[i], noise);
    if (residual != NONE && !count_noise(chooser, residual) &&
        !term_has(model, bound, HAS_UNKNOWN | HAS_RANGE)) {
        for (int i = 0; i < MOST_DEFINED && define_one(chooser, equations, &residual); i++)
            continue;
        candidate.residual = bound == ANY ? residual : term_divide(model, residual, bound);
        sort_columns(model, candidate.residual, &candidate);
        if (has_own(chooser, candidate.residual)) add_ties(chooser, &candidate);
    }
    return candidate;
}

/* ---- Which residuals may be weighed */

static bool has_noisy(const Chooser *chooser, Indices columns) {
    FOR_EACH (column, columns)
        if (map_has(&chooser->is_noisy, source_for(chooser, *column))) return true;
    return false;
}

/* A pool has no unknown for a range, and cannot choose. */
static bool is_plain(Model *model, TermId residual) {
    const Indices order = terms_in(model, residual);
    FOR_EACH (id, order)
        if (term_at(model, *id)->kind == TERM_RANGE &&
            term_has(model, *id, HAS_UNKNOWN | HAS_PARAM))
            return false;
    return !term_has(model, residual, HAS_CHOICE | HAS_EXTRACT);
}

/* Takes the column's cells, and says whether each was free. */
static bool take_cells(Chooser *chooser, TermId column) {
    const NoiseNotes *notes = &chooser->reader->noise;
    const Rational *rows = map_has(&notes->place_of, column)
                               ? notes->rows.items[map_get(&notes->place_of, column)]
                               : NULL;
    const uint32_t rounds = rounds_of(chooser->model, term_at(chooser->model, column)->body);
    const size_t before = chooser->taken.keys.count;
    uint32_t key[] = {source_for(chooser, column), 0};
    for (uint32_t round = 0; round < rounds; round++) {
        key[1] = rows ? (uint32_t)rows[round].numerator : round;
        intern(&chooser->model->arena, &chooser->taken, key, sizeof key);
    }
    return chooser->taken.keys.count == before + rounds;
}

/* Two noise terms on the same cell, in one round or in several, are not independent. */
static bool has_data_of_its_own(Chooser *chooser, const Candidate *candidate) {
    bool has_any = false;
    FOR_EACH (column, candidate->measured)
        has_any |= take_cells(chooser, *column) &&
                   term_at(chooser->model, *column)->body == candidate->body;
    return has_any;
}

static bool noise_steers(Chooser *chooser) {
    const NoiseNotes *notes = &chooser->reader->noise;
    Indices columns = {0};
    FOR_EACH (term, notes->steering) add_columns(chooser->model, *term, &columns);
    for (uint32_t source = 0; source < notes->sources.keys.count; source++)
        if (map_has(&notes->spilled, source) && map_has(&chooser->is_noisy, source)) return true;
    return has_noisy(chooser, columns);
}

/* Why the noise cannot be weighed, or NULL. */
static const char *obstacle_to(Chooser *chooser, Candidate *candidate) {
    if (candidate->residual == NONE)
        return "this noise keeps only its bound: it has to be the only one in an equation that "
               "holds in each round, and its bound can have no unknown";
    if (has_noisy(chooser, candidate->weighing))
        return "this noise keeps only its bound: its weight has a column that is also added to "
               "some noise, and so counts as noisy";
    if (!has_data_of_its_own(chooser, candidate))
        return "this noise keeps only its bound: it needs a cell of a table that no other noise "
               "has";
    if (!is_plain(chooser->model, candidate->residual) ||
        !list_pooled_unknowns(chooser->model, candidate->body, candidate->residual,
                              &chooser->is_own, &candidate->unknowns) ||
        !candidate->unknowns.count)
        return "this noise keeps only its bound: its equation needs 1 to 32 real unknowns that the "
               "rounds share, and no 'if'";
    return NULL;
}

static void keep_independent(Chooser *chooser) {
    FOR_EACH (candidate, chooser->candidates)
        FOR_EACH (column, candidate->measured)
            map_put(&chooser->model->arena, &chooser->is_noisy, source_for(chooser, *column), true);
    const bool is_steered = chooser->reader->noise.has_guard || noise_steers(chooser);
    size_t kept = 0;
    FOR_EACH (candidate, chooser->candidates) {
        const char *obstacle = is_steered
                                   ? "this noise keeps only its bound: the model has a guard, or "
                                     "uses a noisy column in a test, an index or outside a loop"
                                   : obstacle_to(chooser, candidate);
        if (obstacle)
            warn_once(chooser->reader, candidate->at, obstacle);
        else
            chooser->candidates.items[kept++] = *candidate;
    }
    chooser->candidates.count = kept;
}

/* ---- Residuals that share unknowns are one test */

static uint32_t *group_candidates(const Chooser *chooser) {
    const Candidate *all = chooser->candidates.items;
    uint32_t *leader = partition_new(&chooser->model->arena, chooser->candidates.count);
    for (uint32_t i = 0; i < chooser->candidates.count; i++)
        for (uint32_t k = 0; k < i; k++)
            FOR_EACH (unknown, all[i].unknowns)
                if (is_listed(all[k].unknowns, *unknown)) partition_unite(leader, i, k);
    return leader;
}

static void add_residual(Model *model, ModelPool *made, const Candidate *candidate) {
    const bool is_limited = term_at(model, candidate->noise)->args[1] != ANY;
    size_t place = 0;
    while (place < made->parts.count && (made->parts.items[place].body != candidate->body ||
                                         made->parts.items[place].is_limited != is_limited))
        place++;
    if (place == made->parts.count)
        PUSH(&model->arena, made->parts,
             (PooledTerms){candidate->body, {0}, ZERO, candidate->excuse, is_limited});
    PUSH(&model->arena, made->parts.items[place].residuals, candidate->residual);
}

static void add_test(Chooser *chooser, uint32_t *leader, uint32_t first, double risk) {
    Model *model = chooser->model;
    ModelPool made = {.pool.total = NONE};
    size_t residuals = 0;
    for (uint32_t i = 0; i < chooser->candidates.count; i++) {
        const Candidate *candidate = &chooser->candidates.items[i];
        if (partition_find(leader, i) != first) continue;
        if (!list_pooled_unknowns(model, candidate->body, candidate->residual, &chooser->is_own,
                                  &made.pool.unknowns))
            return;
        add_residual(model, &made, candidate);
        residuals += rounds_of(model, candidate->body);
    }
    made.pool.threshold = score_threshold((unsigned)made.pool.unknowns.count, risk);
    if ((double)residuals < LEAST_SURPLUS * made.pool.threshold) return;
    model->confidence.used += residuals;
    PUSH(&model->arena, model->pools, made);
}

/* The tests share the risk equally. */
void pool_noise(Reader *reader) {
    Model *model = reader->model;
    Chooser chooser = {reader, model, .candidates = {0}};
    if (!(model->confidence.level > 0)) return;
    FOR_EACH (noise, reader->noise.terms) {
        map_put(&model->arena, &chooser.is_noise, *noise, true);
        model->confidence.count += rounds_of(model, term_at(model, *noise)->body);
    }
    FOR_EACH (noise, reader->noise.terms) {
        const uint32_t body = term_at(model, *noise)->body;
        if (body == TOP_LEVEL || !rounds_of(model, body)) continue;
        FOR_EACH (local, model->locals)
            if (term_at(model, *local)->body == body)
                map_put(&model->arena, &chooser.is_own, *local, true);
        Candidate candidate = candidate_of(&chooser, *noise);
        candidate.at = reader->noise.places.items[noise - reader->noise.terms.items];
        PUSH(&model->arena, chooser.candidates, candidate);
        arena_clear(&model->scratch);
    }
    keep_independent(&chooser);
    uint32_t *leader = group_candidates(&chooser), tests = 0;
    for (uint32_t i = 0; i < chooser.candidates.count; i++) tests += partition_find(leader, i) == i;
    for (uint32_t i = 0; i < chooser.candidates.count; i++)
        if (partition_find(leader, i) == i)
            add_test(&chooser, leader, i, (1 - model->confidence.level - DBL_EPSILON / 2) / tests);
}
