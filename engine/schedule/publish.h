/* Bounds as users see them. */
#pragma once

#include "engine/network/network.h"

/* By its bits, because under a caller's flush-to-zero a subnormal compares equal to zero. */
static inline double plain_zero(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits << 1 ? x : 0.0;
}

/* The arc, turned to start in [0, 2 pi), or the whole turn. Any floating-point mode will do. */
Interval first_turn(Interval arc);

/* Empty when inconsistent, and with no negative zero. */
static inline supinf_interval published(const Network *network, uint32_t value, Interval bounds,
                                        bool inconsistent) {
    if (inconsistent) return (supinf_interval){INFINITY, -INFINITY};
    if (network->kinds.items[value] == VALUE_ANGLE) bounds = first_turn(bounds);
    if (value_is_whole(network, value)) bounds = interval_integers(bounds);
    return (supinf_interval){plain_zero(-bounds.neg_lo), plain_zero(bounds.hi)};
}

/* All the reported unknowns, from bounds for each value node. A report may be anything. */
static inline void publish_box(const Network *network, const Interval *of_value,
                               supinf_interval *bounds) {
    for (size_t i = 0; i < network->reported.count; i++) {
        const uint32_t value = network->reported.items[i];
        bounds[i] = published(
            network, value, network->kinds.items[value] == VALUE_REPORT ? ENTIRE : of_value[value],
            false);
    }
}
