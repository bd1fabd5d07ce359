#include "interfaces/cli/bench/bench.h"

#include <stdio.h>
#include <stdlib.h>

#include "interfaces/cli/commands.h"
#include "interfaces/cli/session.h"
#include "interfaces/cli/signals.h"

/* Unfused, each takes about a hundred bytes. */
enum { MOST_UNFUSED_NODES = 5000000 };

static void add_thread_count(Bench *bench, unsigned threads) {
    size_t at = 0;
    while (at < bench->count && bench->thread_counts[at] < threads) at++;
    if (at < bench->count && bench->thread_counts[at] == threads) return;
    memmove(&bench->thread_counts[at + 1], &bench->thread_counts[at],
            (bench->count++ - at) * sizeof threads);
    bench->thread_counts[at] = threads;
}

static void choose_thread_counts(Bench *bench, supinf_state *state) {
    const Arguments *arguments = bench->arguments;
    supinf_team team;
    add_thread_count(bench, 1);
    for (size_t i = 0; i < arguments->thread_count_count; i++)
        add_thread_count(bench, arguments->thread_counts[i]);
    if (arguments->threads || supinf_inspect_team(state, &team, NULL) != SUPINF_OK) return;
    for (unsigned threads = 2; threads < team.threads; threads *= 2)
        add_thread_count(bench, threads);
    add_thread_count(bench, team.threads);
}

static supinf_status add_variant(Bench *bench, const supinf_network *network, bool guarded,
                                 bool fused, supinf_error *error) {
    supinf_state *state = state_for(bench->arguments, network);
    supinf_status status = SUPINF_OK;
    if (!bench->variant_count) {
        choose_thread_counts(bench, state);
        status = inspect_teams(bench, state, error);
        if (status == SUPINF_OK) status = read_rows(bench, network, state, error);
    }
    Variant *variant = &bench->variants[bench->variant_count];
    *variant = (Variant){guarded, .fused = fused};
    if (status == SUPINF_OK) status = measure_variant(bench, variant, network, state, error);
    bench->variant_count += status == SUPINF_OK;
    cancel_on_signal(NULL, NULL);
    supinf_state_free(state);
    return status;
}

static supinf_status compare_with(Bench *bench, bool guarded, bool fused, supinf_error *error) {
    const Arguments *arguments = bench->arguments;
    supinf_options_guarded(arguments->options, guarded);
    supinf_options_fuse(arguments->options, fused);
    supinf_network *network;
    supinf_status status = supinf_load_file(arguments->model, arguments->options, &network, error);
    if (status == SUPINF_OK) status = add_variant(bench, network, guarded, fused, error);
    supinf_network_free(network);
    return status;
}

static void show(const Bench *bench, void (*put_bench)(Buffer *, const Bench *), Output *output,
                 supinf_status status) {
    Buffer text = {0};
    const bool shown = status <= SUPINF_STOPPED && bench->variant_count;
    if (shown) put_bench(&text, bench);
    output_write(output, &text);
    buffer_free(&text);
    output_close(output, shown ? status : SUPINF_BAD_INPUT);
}

ExitCode run_bench(const Arguments *arguments, const supinf_network *network) {
    Bench bench = {.arguments = arguments};
    Output output = output_open(arguments->output),
           picture = arguments->svg ? output_open(arguments->svg) : output;
    supinf_error error;
    supinf_status status =
        add_variant(&bench, network, arguments->guarded, arguments->fused, &error);
    if (status == SUPINF_OK && !arguments->reads_pipe)
        status = compare_with(&bench, !arguments->guarded, arguments->fused, &error);
    if (arguments->reads_pipe)
        fputs("supinf: a pipe cannot be read again, so there are no variants to compare\n", stderr);
    else if (arguments->fused &&
             supinf_network_size(network, SUPINF_OPERATION_NODES) > MOST_UNFUSED_NODES)
        fputs("supinf: the network is too large to compare with --no-fuse\n", stderr);
    else if (status == SUPINF_OK)
        status = compare_with(&bench, arguments->guarded, !arguments->fused, &error);

    if (arguments->svg) show(&bench, plot_bench, &picture, status);
    show(&bench, print_bench, &output, status);
    const bool faulty = bench.inconsistent || !all_identical(&bench);
    for (size_t i = 0; i < VARIANTS; i++) free(bench.variants[i].samples);
    for (size_t i = 0; i < bench.count; i++) buffer_free(&bench.bindings[i]);
    free(bench.params);
    free(bench.loads);
    if (status == SUPINF_STOPPED && !bench.variant_count) {
        fputs("supinf: stopped before the first measurement was complete\n", stderr);
        return EXIT_STOPPED;
    }
    return status == SUPINF_OK && faulty ? EXIT_INCONSISTENT : conclude(status, &error);
}
