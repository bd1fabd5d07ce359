#include "compiler/passes/fuse.h"
#include "compiler/passes/passes.h"
#include "compiler/passes/rewrite.h"

/* In nodes of its tree. Cutting heavier terms off keeps tapes short and lets threads share them. */
enum { HEAVIEST_TERM = 512 };

typedef struct {
    Model *model;
    Encloser *encloser;
    uint32_t body;
    IndexMap chosen;
    IndexMap block_of; /* of the terms that this body's blocks compute */
    IndexMap weight;
    IndexMap working;
} Sharing;

/* Copying an unknown's multiple costs less than a value node does. A sum of angles stays with the
 * node that finds their cuts. */
static bool is_trivial(const Model *model, const Term *term) {
    uint32_t varying = 0;
    for (uint32_t i = 0; i < term->count; i++) {
        const Term *arg = term_at(model, term->args[i]);
        if (term->kind == TERM_SUM && is_angle(arg)) return true;
        if (!is_fixed(arg)) varying += arg->count ? 2 : 1;
    }
    return term->count == 0 || (term->kind == TERM_SUM && varying == 1);
}

/* A term gets its unknown in its own body. If that is an outer loop, it may have rounds in which
 * this one does not run, and then nothing says that the term is defined. */
static void choose(Sharing *sharing, TermId id) {
    const Term *term = term_at(sharing->model, id);
    const bool must_be_defined = term->body == sharing->body || term->body == TOP_LEVEL;
    if (is_fixed(term) || is_trivial(sharing->model, term)) return;
    if (must_be_defined || !(term->contents & HAS_PARTIAL))
        map_put(&sharing->model->arena, &sharing->chosen, id, true);
}

/* Notes that a block needs a term, on behalf of a term that varies with `user_body`. */
static void need(Sharing *sharing, TermId id, uint32_t block, uint32_t user_body) {
    const bool same_in_every_round = term_at(sharing->model, id)->body != sharing->body &&
                                     rounds_of(sharing->model, sharing->body) > 1;
    if (map_get(&sharing->block_of, id) != block ||
        (same_in_every_round && user_body == sharing->body))
        choose(sharing, id);
}

static void visit(Sharing *sharing, TermId id, uint32_t block) {
    Model *model = sharing->model;
    const Term *term = term_at(model, id);
    map_put(&model->arena, &sharing->block_of, id, block);
    uint32_t weight = 1;
    for (uint32_t i = 0; i < term->count; i++) {
        const TermId arg = term->args[i];
        if (term_is_fixed(model, arg)) continue;
        need(sharing, arg, block, term->body);
        weight += map_has(&sharing->chosen, arg) ? 1 : map_get(&sharing->weight, arg);
    }
    if (weight > HEAVIEST_TERM) choose(sharing, id);
    map_put(&model->arena, &sharing->weight, id, (uint32_t)min_size(weight, HEAVIEST_TERM));
}

static TermId define_if_chosen(void *context, TermId original, TermId rebuilt) {
    Sharing *sharing = context;
    Model *model = sharing->model;
    if (!map_has(&sharing->chosen, original)) return rebuilt;
    const uint32_t body = term_at(model, original)->body;
    const TermId unknown = model_hidden_unknown(model, body, enclose(sharing->encloser, original));
    model_constrain(model, body, term_subtract(model, unknown, rebuilt), ZERO, ZERO);
    return unknown;
}

/* A definition lands before its first use, or in an outer body, which is done already. A branch
 * keeps its terms, because it computes them from its own versions of the unknowns. */
static void replace_chosen(Sharing *sharing) {
    Model *model = sharing->model;
    Rewriter rewriter = {.model = model, .replace = define_if_chosen, .context = sharing};
    for (uint32_t body = 0; body < model->bodies.count; body++) {
        const Constraints old = model_take_constraints(model, body);
        for (size_t i = 0; i < old.count; i++) {
            Constraint constraint = old.items[i];
            if (!is_formula(term_at(model, constraint.term)))
                constraint.term = rewrite(&rewriter, constraint.term);
            model_keep(model, body, constraint);
            arena_clear(&model->scratch);
        }
    }
}

void share_terms(Model *model, Encloser *encloser) {
    Sharing sharing = {.model = model, .encloser = encloser};
    for (; sharing.body < model->bodies.count; sharing.body++) {
        const Constraints *constraints = &model->bodies.items[sharing.body].constraints;
        const uint32_t *blocks = fuse_constraints(model, sharing.body, &sharing.working);
        map_clear(&sharing.block_of);
        for (size_t i = 0; i < constraints->count; i++) {
            const TermId root = constraints->items[i].term;
            if (is_formula(term_at(model, root))) continue;
            Indices fresh = {0};
            terms_under(model, &model->scratch, root, is_fixed, &sharing.block_of, &fresh);
            for (size_t k = 0; k < fresh.count; k++) visit(&sharing, fresh.items[k], blocks[i]);
            need(&sharing, root, blocks[i], sharing.body);
            arena_clear(&model->scratch);
        }
    }
    if (sharing.chosen.entries.count) replace_chosen(&sharing);
}
