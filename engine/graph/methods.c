#include "engine/graph/methods.h"

const char *const method_names[METHOD_COUNT] = {[METHOD_NEIGHBOURHOODS] = "neighbourhoods",
                                                [METHOD_LEAST_SQUARES] = "least-squares",
                                                [METHOD_ELIMINATION] = "elimination",
                                                [METHOD_LIFTING] = "lifting",
                                                [METHOD_SUBPROBLEMS] = "subproblems",
                                                [METHOD_SPLITTING] = "splitting",
                                                [METHOD_OWN_UNKNOWNS] = "own-unknowns",
                                                [METHOD_PROPAGATION] = "propagation",
                                                [METHOD_RELAXATION] = "relaxation",
                                                [METHOD_CELLS] = "cells",
                                                [METHOD_NEWTON] = "newton",
                                                [METHOD_SHAVING] = "shaving",
                                                [METHOD_SIFTING] = "sifting",
                                                [METHOD_VOTING] = "voting",
                                                [METHOD_LOGIC] = "logic",
                                                [METHOD_RESIDUE] = "residue",
                                                [METHOD_LOCAL_SEARCH] = "local-search",
                                                [METHOD_PAIRS] = "pairs"};

/* Without the lock of an atomic addition, which would cost as much as a small method's run. */
static void add(atomic_uint_least64_t *total, uint64_t amount) {
    atomic_store_explicit(total, atomic_load_explicit(total, memory_order_relaxed) + amount,
                          memory_order_relaxed);
}

void ledger_charge(Ledger *ledger, Method method, uint64_t start, uint64_t work, double gain) {
    const uint64_t own = uncharged(ledger, work) - start;
    Account *account = &ledger->of[method];
    add(&account->runs, 1);
    add(&account->work, own);
    add(&account->gain, gain > 0 ? (uint64_t)(gain / GAIN_UNIT) : 0);
    ledger->charged += own;
}

void ledger_move(Ledger *to, Ledger *from) {
    for (Method method = 0; method < METHOD_COUNT; method++) {
        if (!from->of[method].runs) continue;
        to->of[method].runs += from->of[method].runs;
        to->of[method].work += from->of[method].work;
        to->of[method].gain += from->of[method].gain;
    }
    *from = (Ledger){.charged = 0};
}
