#include "compiler/passes/fuse.h"

/* In arguments of terms. A block of this size has about as many slots as L1 holds. */
enum { MOST_FUSED = 512 };

static uint32_t find(uint32_t *leader, uint32_t member) {
    for (; leader[member] != member; member = leader[member])
        leader[member] = leader[leader[member]];
    return member;
}

static void unite(uint32_t *leader, size_t *size, uint32_t a, uint32_t b) {
    a = find(leader, a);
    b = find(leader, b);
    if (a == b) return;
    const uint32_t first = a < b ? a : b, second = a < b ? b : a;
    leader[second] = first;
    size[first] += size[second];
}

uint32_t *fuse_constraints(Model *model, uint32_t body, IndexMap *owner) {
    const Constraints *constraints = &model->bodies.items[body].constraints;
    uint32_t *leader = NEW(&model->arena, uint32_t, constraints->count);
    size_t *size = NEW(&model->arena, size_t, constraints->count);
    map_clear(owner);
    for (uint32_t i = 0; i < constraints->count; i++) {
        const TermId root = constraints->items[i].term;
        Indices fresh = {0};
        leader[i] = i;
        if (term_at(model, root)->kind == TERM_GUARD) continue;
        terms_under(model, &model->scratch, root, is_fixed, owner, &fresh);
        for (size_t k = 0; k < fresh.count; k++) {
            const Term *term = term_at(model, fresh.items[k]);
            map_put(&model->arena, owner, fresh.items[k], i);
            size[find(leader, i)] += term->count;
            for (uint32_t arg = 0; arg < term->count; arg++)
                if (map_has(owner, term->args[arg]))
                    unite(leader, size, i, map_get(owner, term->args[arg]));
        }
        if (map_has(owner, root)) unite(leader, size, i, map_get(owner, root));
        arena_clear(&model->scratch);
    }
    /* Backwards: a leader is always an earlier constraint, whose entry is still intact. */
    for (uint32_t i = (uint32_t)constraints->count; i--;) {
        const uint32_t first = find(leader, i);
        leader[i] = size[first] <= MOST_FUSED ? first : i;
    }
    return leader;
}
