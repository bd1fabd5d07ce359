#include "compiler/compile.h"

#include "compiler/passes/passes.h"

enum { MOST_NODES = SIZE_LIMIT(1 << 27) };

Census compile(Model *model, LowerOptions options, Network *network) {
    Encloser encloser = {.model = model, .kernels = kernels_choose(model->arena.failure)};
    pool_sums(model, &encloser);
    const Census census = take_census(model);
    if (census.nodes_shared > MOST_NODES)
        model_fail(model, NULL, "a model may have up to %d nodes, with its loops unrolled",
                   MOST_NODES);
    drop_duplicates(model);
    drop_signs(model, encloser.kernels);
    state_cones(model, encloser.kernels);
    state_arcs(model);
    introduce_unknowns(model);
    hoist_invariants(model);
    take_extremes(model);
    separate_roots(model);
    refute_exactly(model, encloser.kernels);
    extract_residue(model, encloser.kernels, network);
    name_formulas(model);
    merge_bounds(model, &encloser, !options.propagate_only);
    solve_blocks(model, &encloser);
    solve_unbounded_linear(model);
    clear_denominators(model, &encloser);
    substitute_pairs(model);
    nest_polynomials(model);
    bound_logarithms(model, &encloser);
    merge_bounds(model, &encloser, false);
    share_terms(model, &encloser);
    lower_model(model, &encloser, options, network);
    return census;
}
