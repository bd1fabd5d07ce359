#include "engine/search/combine.h"

#include "engine/network/names.h"
#include "engine/schedule/publish.h"

static void publish_integers(const Network *network, Arena *arena, const ComponentBoxes *part,
                             const Root *root, supinf_integer *integers) {
    const Rational *exact = root->exact;
    for (uint32_t j = 0; j < part->unknowns; j++) {
        const uint32_t unknown = network_reported_as(network, part->values[j]);
        if (unknown == NONE) continue;
        const Finding point = {.ends = {exact ? *exact : rational(0), exact ? *exact : rational(0)},
                               .modulus = rational(1),
                               .has_end = {exact, exact}};
        if (network->kinds.items[part->values[j]] == VALUE_INTEGER)
            integers[unknown] = describe_integer(arena, root->box[j], &point);
        if (exact) exact++;
    }
}

/* Replaces the roots by their hull, when there are too many combinations to list. */
static void collapse(ComponentBoxes *part) {
    Root *roots = part->roots.roots.items;
    for (size_t i = 1; i < part->roots.roots.count; i++)
        join_boxes(roots[0].box, roots[i].box, part->unknowns);
    roots[0].proved = false;
    roots[0].exact = NULL;
    part->roots.roots.count = 1;
    part->roots.complete = false;
}

/* How many boxes the parts' lists may multiply out to. An incomplete list is kept readable. */
static size_t most_combinations(const ComponentBoxes *parts, size_t part_count, size_t width,
                                size_t most) {
    size_t count = 1;
    for (size_t p = 0; p < part_count && count <= most; p++)
        count = parts[p].roots.complete ? count * parts[p].roots.roots.count : SIZE_MAX;
    return count <= most ? most : min_size(min_size(most, MOST_LISTED), FIRST_FLOOD / (width + 1));
}

void combine(const Network *network, ComponentBoxes *parts, size_t part_count, size_t wanted,
             Arena *arena, supinf_solutions *solutions) {
    const size_t width = network->reported.count,
                 most = max_size(MOST_BYTES / (sizeof(supinf_interval) * (width + 1) +
                                               network->tolerated.count),
                                 1);
    wanted = most_combinations(parts, part_count, width, min_size(most, wanted));
    size_t count = 1;
    solutions->complete = true;
    for (size_t p = 0; p < part_count; p++) {
        const size_t own = parts[p].roots.roots.count;
        /* A list stays whole if its boxes repeat few other bounds for each of their own. */
        const bool is_main = count == 1 && parts[p].unknowns >= width / MOST_CROWDS;
        if (own > 1 && count * own > (is_main ? most : wanted)) collapse(&parts[p]);
        count *= parts[p].roots.roots.count;
        solutions->complete &= parts[p].roots.complete;
    }
    supinf_interval *bounds = NEW(arena, supinf_interval, count * width);
    bool *proved = NEW(arena, bool, count),
         *outliers = NEW(arena, bool, count * network->tolerated.count);
    supinf_integer *integers =
        network_reports_integers(network) ? NEW(arena, supinf_integer, count * width) : NULL;
    Interval *of_value = NEW(arena, Interval, network->limits.count);
    for (size_t i = 0; i < count; i++) {
        proved[i] = true;
        for (size_t p = part_count, rest = i; p--; rest /= parts[p].roots.roots.count) {
            const Root *root = &parts[p].roots.roots.items[rest % parts[p].roots.roots.count];
            for (uint32_t j = 0; j < parts[p].unknowns; j++)
                of_value[parts[p].values[j]] = root->box[j];
            proved[i] &= root->proved;
            if (integers) publish_integers(network, arena, &parts[p], root, &integers[i * width]);
        }
        publish_box(network, of_value, &bounds[i * width]);
        for (size_t k = 0, rounds = network->tolerated.count; k < rounds; k++)
            outliers[i * rounds + k] = of_value[network->tolerated.items[k].excuse].neg_lo < 0;
    }
    solutions->count = count;
    solutions->bounds = bounds;
    solutions->proved = proved;
    solutions->integers = integers;
    solutions->outliers = outliers;
}

ComponentBoxes boxes_of_component(const Searcher *searcher, uint32_t component) {
    const Indices unknowns = group_members(searcher->components.unknowns, component);
    return (ComponentBoxes){.values = unknowns.items, .unknowns = (uint32_t)unknowns.count};
}

static void set_value(const ComponentBoxes *part, Interval *box, uint32_t value, Interval bounds) {
    const uint32_t *place =
        bsearch(&value, part->values, part->unknowns, sizeof value, compare_indices);
    assert(place);
    box[place - part->values] = bounds;
}

Interval *box_of_component(Arena *arena, const ComponentBoxes *part, const Problem *problem,
                           const Interval *box) {
    Interval *whole = NEW(arena, Interval, part->unknowns);
    for (uint32_t j = 0; j < part->unknowns; j++)
        whole[j] = problem->state->values[part->values[j]].now;
    for (uint32_t j = 0; j < problem->unknowns; j++)
        set_value(part, whole, problem->global.items[j], box[j]);
    const Indices excuses = lifting_excused(arena, problem->lifting);
    FOR_EACH (excuse, excuses) set_value(part, whole, *excuse, exactly(1));
    return whole;
}
