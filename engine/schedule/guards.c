#include "engine/schedule/guards.h"

typedef struct {
    LaneMask moved, kept;
} Moves;

/* Moves the blocks that have a guard node, in these runs. */
static inline __attribute__((always_inline)) Moves
move_guards(const Network *network, BlockList from, BlockList to, LaneMask runs) {
    assert(!from.lanes_of == !to.lanes_of);
    UpdateList *list = from.blocks;
    Moves moves = {0, 0};
    uint32_t pages = 0;
    for (uint32_t n = 0; n < list->page_count; n++) {
        const uint32_t word = list->pages[n];
        for (Page page = update_list_peek(list, n); page.bits;) {
            const uint32_t block = update_list_pop(&page);
            const LaneMask all = from.lanes_of ? from.lanes_of[block] : ONLY_RUN;
            const LaneMask moved =
                block_tape(network, network->blocks.items[block])->waits ? all & runs : 0;
            moves.kept |= all & ~moved;
            if (!moved) continue;
            moves.moved |= moved;
            update_list_add(to.blocks, block);
            if (from.lanes_of) from.lanes_of[block] &= ~moved, to.lanes_of[block] |= moved;
            if (moved == all) list->words[word] &= ~(UINT64_C(1) << block % PAGE);
        }
        if (list->words[word]) list->pages[pages++] = word;
    }
    list->page_count = pages;
    return moves;
}

LaneMask hold_guards(const Network *network, BlockList listed, BlockList waiting) {
    return move_guards(network, listed, waiting, ~(LaneMask)0).kept;
}

Scheduled schedule_guards(const Network *network, BlockList listed, BlockList waiting,
                          LaneMask running) {
    const LaneMask active = hold_guards(network, listed, waiting), quiescent = running & ~active;
    const LaneMask released =
        quiescent ? move_guards(network, waiting, listed, quiescent).moved : 0;
    return (Scheduled){active | released, released};
}
