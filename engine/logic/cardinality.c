/* Bailleux and Boufkhad's totalizer: a tree in which each node counts its leaves in unary. */
#include "engine/logic/sat.h"

/* Literal i is true if more than i of the leaves are. */
typedef struct {
    const Literal *literals;
    uint32_t size;
} Count;

static Count count_of(Sat *sat, const Literal *leaves, uint32_t leaf_count, uint32_t most) {
    if (leaf_count == 1) return (Count){leaves, 1};
    const uint32_t half = leaf_count / 2, size = (uint32_t)min_size(leaf_count, most + 1);
    const Count left = count_of(sat, leaves, half, most),
                right = count_of(sat, leaves + half, leaf_count - half, most);
    Literal *sum = NEW(sat->arena, Literal, size);
    for (uint32_t i = 0; i < size; i++) sum[i] = literal_of(sat_add_variable(sat), true);
    for (uint32_t i = 0; i <= left.size; i++)
        for (uint32_t k = !i; k <= right.size && i + k <= size; k++) {
            Literal clause[3] = {sum[i + k - 1]};
            size_t length = 1;
            if (i) clause[length++] = opposite_of(left.literals[i - 1]);
            if (k) clause[length++] = opposite_of(right.literals[k - 1]);
            sat_add_clause(sat, clause, length, false);
        }
    return (Count){sum, size};
}

void sat_at_most(Sat *sat, const Literal *literals, uint32_t count, uint32_t most) {
    if (count <= most) return;
    const Count total = count_of(sat, literals, count, most);
    SAT_ADD(sat, opposite_of(total.literals[most]));
}
