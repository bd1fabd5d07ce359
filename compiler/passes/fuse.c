#include "compiler/passes/fuse.h"

#include "engine/base/partition.h"

/* In arguments of terms. A block of this size has about as many slots as L1 holds. */
enum { MOST_FUSED = 512 };

/* With more in that size, each is in few of the constraints, and would wake all the others. */
enum { MOST_FUSED_UNKNOWNS = 24 };

typedef struct {
    size_t arguments, unknowns;
} Size;

static void unite(uint32_t *leader, Size *size, uint32_t a, uint32_t b) {
    a = partition_find(leader, a);
    b = partition_find(leader, b);
    if (a != b)
        size[a] = size[b] =
            (Size){size[a].arguments + size[b].arguments, size[a].unknowns + size[b].unknowns};
    partition_unite(leader, a, b);
}

uint32_t *fuse_constraints(Model *model, uint32_t body, IndexMap *owner) {
    const Constraints *constraints = &model->bodies.items[body].constraints;
    uint32_t *leader = partition_new(&model->arena, constraints->count);
    Size *size = NEW(&model->arena, Size, constraints->count);
    map_clear(owner);
    for (uint32_t i = 0; i < constraints->count; i++) {
        const TermId root = constraints->items[i].term;
        Indices fresh = {0};
        if (term_at(model, root)->kind == TERM_GUARD) continue;
        terms_under(model, &model->scratch, root, is_fixed, owner, &fresh);
        for (size_t k = 0; k < fresh.count; k++) {
            const Term *term = term_at(model, fresh.items[k]);
            map_put(&model->arena, owner, fresh.items[k], i);
            Size *own = &size[partition_find(leader, i)];
            own->arguments += term->count;
            own->unknowns += is_unknown(term);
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
        leader[i] =
            size[first].arguments <= MOST_FUSED && size[first].unknowns <= MOST_FUSED_UNKNOWNS
                ? first
                : i;
    }
    return leader;
}
