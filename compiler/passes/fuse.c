#include "compiler/passes/fuse.h"

#include "engine/base/partition.h"

/* In arguments of terms. A block of this size has about as many slots as L1 holds. */
enum { MOST_FUSED = 512 };

static void unite(uint32_t *leader, size_t *size, uint32_t a, uint32_t b) {
    a = partition_find(leader, a);
    b = partition_find(leader, b);
    if (a != b) size[a] = size[b] = size[a] + size[b];
    partition_unite(leader, a, b);
}

uint32_t *fuse_constraints(Model *model, uint32_t body, IndexMap *owner) {
    const Constraints *constraints = &model->bodies.items[body].constraints;
    uint32_t *leader = partition_new(&model->arena, constraints->count);
    size_t *size = NEW(&model->arena, size_t, constraints->count);
    map_clear(owner);
    for (uint32_t i = 0; i < constraints->count; i++) {
        const TermId root = constraints->items[i].term;
        Indices fresh = {0};
        if (term_at(model, root)->kind == TERM_GUARD) continue;
        terms_under(model, &model->scratch, root, is_fixed, owner, &fresh);
        for (size_t k = 0; k < fresh.count; k++) {
            const Term *term = term_at(model, fresh.items[k]);
            map_put(&model->arena, owner, fresh.items[k], i);
            size[partition_find(leader, i)] += term->count;
            for (uint32_t arg = 0; arg < term->count; arg++)
                if (map_has(owner, term->args[arg]))
                    unite(leader, size, i, map_get(owner, term->args[arg]));
        }
        if (map_has(owner, root)) unite(leader, size, i, map_get(owner, root));
        arena_clear(&model->scratch);
    }
    /* Backwards: a leader is always an earlier constraint, whose entry is still intact. */
    for (uint32_t i = (uint32_t)constraints->count; i--;) {
        const uint32_t first = partition_find(leader, i);
        leader[i] = size[first] <= MOST_FUSED ? first : i;
    }
    return leader;
}
