/* The methods that a search is made of, and an account of what each has cost and gained. */
#pragma once

#include <stdint.h>

#include "engine/base/control.h"

typedef enum {
    METHOD_NEIGHBOURHOODS,
    METHOD_LEAST_SQUARES,
    METHOD_ELIMINATION,
    METHOD_LIFTING,
    METHOD_SUBPROBLEMS,
    METHOD_SPLITTING,
    METHOD_OWN_UNKNOWNS,
    METHOD_PROPAGATION,
    METHOD_RELAXATION,
    METHOD_CELLS,
    METHOD_NEWTON,
    METHOD_SHAVING,
    METHOD_SIFTING,
    METHOD_VOTING,
    METHOD_LOGIC,
    METHOD_RESIDUE,
    METHOD_LOCAL_SEARCH,
    METHOD_PAIRS,
    METHOD_COUNT
} Method;

/* As users know them. */
extern const char *const method_names[METHOD_COUNT];

/* The other methods stand on these two. */
static inline bool method_is_optional(Method method) {
    return method != METHOD_PROPAGATION && method != METHOD_SPLITTING;
}

static inline bool method_is_on(const Control *control, Method method) {
    return !(control->methods_off >> method & 1);
}

/* Gains are whole numbers of these, so that their sum does not depend on the threads. */
#define GAIN_UNIT 0x1p-20

typedef struct {
    atomic_uint_least64_t runs, work, gain;
} Account;

/* Ready when zeroed. A method is not charged for the work of the methods that it calls. */
typedef struct Ledger {
    Account of[METHOD_COUNT];
    uint64_t charged; /* to all of them */
} Ledger;

/* Of a count of work, the part that no method has been charged for. */
static inline uint64_t uncharged(const Ledger *ledger, uint64_t work) {
    return work - ledger->charged;
}

/* Enters a run that began when `uncharged` was `start`, with a gain up to 1. For one thread. */
void ledger_charge(Ledger *ledger, Method method, uint64_t start, uint64_t work, double gain);
/* Moves one ledger's accounts to another, to which several threads may do that at once. */
void ledger_move(Ledger *to, Ledger *from);
