/* The equations are proved a few at a time. Newton's method solves each batch for unknowns that no
 * earlier batch has named, whatever values the others have within their tiny boxes. Measurements
 * have unknowns of their own to be solved for. At the end, the other constraints are evaluated on
 * those boxes. */
#include "engine/graph/families.h"
#include "engine/point/existence.h"
#include "engine/point/newton.h"

typedef struct {
    Evaluators *evaluators;
    const Sparse *sparse;
    const Interval *inner;
    Point point;
    Interval *boxes; /* of each variable */
    bool *is_settled;
    uint32_t
        *uses_left; /* by equations in later batches, to which its box would pass on its width */
    Interner links; /* those with equations, by their occurrences */
    Indices link_of;

    Arena scratch; /* for one batch */
    IndexMap local;
    Indices batch, variables;
    bool holds;
} Proof;

static Interval given_to_batch(const void *context, uint32_t value) {
    const Proof *proof = context;
    const uint32_t j = proof->sparse->variable_of[value];
    return j == NONE ? proof->sparse->state->values[value].now : proof->boxes[j];
}

static void list_variables(Proof *proof) {
    const Sparse *sparse = proof->sparse;
    map_clear(&proof->local);
    proof->variables.count = 0;
    for (size_t i = 0; i < proof->batch.count; i++) {
        const Link *link = &sparse->constraints.items[proof->batch.items[i]];
        for (uint32_t k = 0; k < link->occurrence.relation->width; k++) {
            const uint32_t j = variable_at(sparse, link, k);
            if (j != NONE) proof->uses_left[j]--;
            if (j == NONE || proof->is_settled[j]) continue;
            proof->is_settled[j] = true;
            map_put(proof->evaluators->arena, &proof->local, sparse->unknowns.items[j],
                    (uint32_t)proof->variables.count);
            PUSH(proof->evaluators->arena, proof->variables, j);
        }
    }
}

static bool prove_batch(Proof *proof) {
    const Sparse *sparse = proof->sparse;
    Arena *arena = &proof->scratch;
    arena_clear(arena);
    list_variables(proof);
    const uint32_t unknowns = (uint32_t)proof->variables.count;
    System system = {0};
    system_begin(&system, arena, NEW(arena, uint8_t, unknowns + 1), unknowns);
    for (size_t i = 0; i < proof->batch.count; i++) {
        const uint32_t link = proof->batch.items[i];
        system_add(&system, &sparse->constraints.items[link].occurrence,
                   binding_by_place(&proof->local));
        for (uint32_t place = proof->point.first_range[link];
             place < proof->point.first_range[link + 1]; place++)
            PUSH(proof->evaluators->arena, proof->variables, place);
    }
    system_finish(&system);
    const uint32_t size = system_size(&system);
    assert(size == proof->variables.count);
    double *point = NEW(arena, double, size + 1);
    Interval *limits = NEW(arena, Interval, size + 1), *box = NEW(arena, Interval, size + 1);
    for (uint32_t j = 0; j < size; j++) {
        box[j] = exactly(point[j] = proof->point.values[proof->variables.items[j]]);
        limits[j] =
            j < unknowns ? proof->inner[sparse->unknowns.items[proof->variables.items[j]]] : ENTIRE;
    }
    Evaluation evaluation;
    Newton newton;
    evaluation_init(&evaluation, arena, &system, sparse->state->control, proof->evaluators->work);
    evaluation_setup(&evaluation, given_to_batch, proof);
    newton_init(&newton, arena, &evaluation);
    bool *is_spared = NEW(arena, bool, size + 1);
    for (uint32_t j = 0; j < unknowns; j++)
        is_spared[j] = proof->uses_left[proof->variables.items[j]];
    newton.is_spared = is_spared;
    evaluate_values(&evaluation, box, point);
    activate_nearest(&evaluation);
    *proof->evaluators->work += 300 * system.graph.nodes.count;
    if (!newton_certify(&newton, point, limits, box)) return false;
    for (uint32_t j = 0; j < unknowns; j++) proof->boxes[proof->variables.items[j]] = box[j];
    evaluate_values(&evaluation, box, NULL);
    proof->batch.count = 0;
    return holds_on_box(&evaluation, newton.granted);
}

static bool has_equation(const Sparse *sparse, size_t link) {
    return sparse->patterns.items[sparse->constraints.items[link].pattern]->has_equation;
}

static uint32_t unknowns_in(const Sparse *sparse, const Link *link) {
    uint32_t count = 0;
    for (uint32_t k = 0; k < link->occurrence.relation->width; k++)
        count += variable_at(sparse, link, k) != NONE;
    return count;
}

static void end_batch(Proof *proof) {
    proof->holds = proof->holds && (!proof->batch.count || prove_batch(proof));
}

static void take(Proof *proof, uint32_t link, bool ends_round) {
    PUSH(proof->evaluators->arena, proof->batch, link);
    if (ends_round && proof->batch.count >= EQUATIONS_IN_BATCH) end_batch(proof);
}

static uint32_t number_of(Proof *proof, const Occurrence *occurrence) {
    const uintptr_t key[] = {(uintptr_t)occurrence->relation, occurrence->round,
                             (uintptr_t)occurrence->value_of};
    return intern(proof->evaluators->arena, &proof->links, key, sizeof key);
}

/* An equation that fixes one unknown has no choice, and goes first. Those of one round stay
 * together. */
static void prove_equations(void *context) {
    Proof *proof = context;
    const Sparse *sparse = proof->sparse;
    Arena *arena = proof->evaluators->arena;
    Occurrences others = {0};
    for (uint32_t link = 0; link < sparse->stated; link++) {
        const Link *constraint = &sparse->constraints.items[link];
        if (!has_equation(sparse, link)) continue;
        if (unknowns_in(sparse, constraint) <= 1) {
            take(proof, link, true);
            continue;
        }
        number_of(proof, &constraint->occurrence);
        PUSH(arena, proof->link_of, link);
        PUSH(arena, others, constraint->occurrence);
    }
    end_batch(proof);
    const RoundsList families = sort_into_rounds(arena, sparse->state->network, others);
    for (const Rounds *rounds = families.items; rounds && rounds < families.items + families.count;
         rounds++)
        for (size_t i = 0; i < rounds->occurrences.count && proof->holds; i++)
            take(proof, proof->link_of.items[number_of(proof, &rounds->occurrences.items[i])],
                 (i + 1) % rounds->relations == 0);
    end_batch(proof);
}

static bool link_holds(Proof *proof, size_t link) {
    Evaluator *evaluator =
        evaluator_for(proof->evaluators, &proof->sparse->constraints.items[link]);
    const System *system = evaluator->evaluation.system;
    for (size_t i = 0; i < system->variables.count; i++) {
        const uint32_t j = variable_of(system, system->variables.items[i]),
                       place = place_in_point(proof->sparse, proof->point, link, j);
        evaluator->box[j] =
            j < system->unknowns ? proof->boxes[place] : exactly(proof->point.values[place]);
    }
    evaluate_values(&evaluator->evaluation, evaluator->box, NULL);
    return holds_on_box(&evaluator->evaluation, NULL);
}

/* The arena has to be freed also after a failure, so that is caught here and passed on. */
Interval *certify_point(Evaluators *evaluators, const Interval *inner, Point point) {
    const Sparse *sparse = evaluators->sparse;
    Arena *arena = evaluators->arena;
    const size_t count = sparse->unknowns.count;
    Proof proof = {evaluators,
                   sparse,
                   inner,
                   point,
                   NEW(arena, Interval, count),
                   NEW(arena, bool, count),
                   NEW(arena, uint32_t, count),
                   .scratch = {.failure = arena->failure},
                   .holds = true};
    for (size_t j = 0; j < count; j++)
        proof.boxes[j] = exactly(point.values[j] =
                                     clamped_to(point.values[j], inner[sparse->unknowns.items[j]]));
    for (size_t link = 0; link < sparse->stated; link++)
        for (uint32_t k = 0; has_equation(sparse, link) &&
                             k < sparse->constraints.items[link].occurrence.relation->width;
             k++) {
            const uint32_t j = variable_at(sparse, &sparse->constraints.items[link], k);
            if (j != NONE) proof.uses_left[j]++;
        }
    const supinf_status status = attempt(arena->failure, prove_equations, &proof, NULL);
    arena_free(&proof.scratch);
    if (status != SUPINF_OK) fail_as_recorded(arena->failure);
    for (size_t j = 0; j < count && proof.holds; j++)
        proof.holds = is_bounded(proof.boxes[j]) &&
                      is_within(proof.boxes[j], inner[sparse->unknowns.items[j]]);
    for (size_t link = 0; link < sparse->stated && proof.holds; link++)
        proof.holds = has_equation(sparse, link) || link_holds(&proof, link);
    return proof.holds ? proof.boxes : NULL;
}
