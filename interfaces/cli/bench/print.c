#include <inttypes.h>
#include <math.h>

#include "interfaces/cli/bench/bench.h"

static double spread_of(const Timing *timing) {
    return (timing->most - timing->least) / timing->median;
}

static const char *truth(bool value) {
    return value ? "true" : "false";
}

static const char *binding_of(const Bench *bench, size_t index) {
    return bench->bindings[index].length ? bench->bindings[index].bytes : "";
}

/* NaN if that many threads were not measured, or had no processor each. */
static double measured_speedup(const Bench *bench, unsigned cores) {
    for (size_t i = 0; i < bench->count; i++)
        if (bench->thread_counts[i] == cores && cores <= bench->teams[i].processors)
            return speedup_of(bench->variants, i);
    return NAN;
}

/* ---- The table */

static void put_seconds(Buffer *buffer, int width, double seconds) {
    static const char *const units[] = {"s", "ms", "us", "ns"};
    size_t unit = 0;
    for (; seconds < 1 && unit < 3; unit++) seconds *= 1000;
    put_format(buffer, "%*.*f %-2s", width, seconds < 10 ? 2 : seconds < 100, seconds, units[unit]);
}

static void put_machine(Buffer *buffer, const Bench *bench) {
    const supinf_team *team = bench->teams;
    put_format(buffer, "topology: packages %u, memory nodes %u, cores %u, processors %u",
               team->packages, team->memory_nodes, team->cores, team->processors);
    for (size_t level = 0; level < 3; level++)
        if (team->cache_bytes[level])
            put_format(buffer, ", L%zu %zu KiB", level + 1, team->cache_bytes[level] >> 10);
    put_format(buffer, "\nkernels: %s\n", bench->instruction_set);
    for (size_t i = 1; i < bench->count; i++) {
        put_format(buffer, "%u threads: %s%s; a cycle's barriers take ", bench->thread_counts[i],
                   *binding_of(bench, i) ? "bound to processors " : "not bound by supinf",
                   binding_of(bench, i));
        put_seconds(buffer, 0, bench->teams[i].barrier_seconds);
        put(buffer, "\n");
    }
}

static void print_table(Buffer *buffer, const Bench *bench) {
    put_machine(buffer, bench);
    put(buffer, "\nnetwork             threads     median  spread     cycles   evaluations  "
                "speed-up  efficiency\n");
    for (const Variant *variant = bench->variants; variant < bench->variants + bench->variant_count;
         variant++)
        for (size_t i = 0; i < bench->count; i++) {
            const Timing *timing = &variant->timings[i];
            put_format(buffer, "%-19s%8u", i ? "" : variant_name(variant), timing->threads);
            put_seconds(buffer, 8, timing->median);
            put_format(buffer, "%7.0f%%%11" PRIu64 "%14" PRIu64 "%10.2f%11.0f%%%s\n",
                       100 * spread_of(timing), timing->cycles, timing->evaluations,
                       speedup_of(variant, i), 100 * speedup_of(variant, i) / timing->threads,
                       timing->identical ? "" : "  DIFFERENT BOUNDS");
        }
    if (all_identical(bench))
        put(buffer, "bounds and cycles are identical on every number of threads\n");
    if (bench->inconsistent) put(buffer, "the model is inconsistent\n");
    if (!has_projection(bench)) return;
    put(buffer, "\nprojection, not a measurement: from each cycle's work and critical path, and "
                "the barriers\n"
                "cores  projected speed-up  measured\n");
    for (unsigned cores = 2; cores <= MOST_PROJECTED_CORES; cores *= 2) {
        put_format(buffer, "%5u%20.2f", cores, projected_speedup(bench, cores));
        if (!isnan(measured_speedup(bench, cores)))
            put_format(buffer, "%10.2f", measured_speedup(bench, cores));
        put(buffer, "\n");
    }
}

/* ---- For programs */

static void print_csv(Buffer *buffer, const Bench *bench) {
    put(buffer, "kind,guarded,fused,threads,median_seconds,speedup,efficiency,min_seconds,max_"
                "seconds,spread,cycles,evaluations,identical,barrier_seconds,binding\n");
    for (const Variant *variant = bench->variants; variant < bench->variants + bench->variant_count;
         variant++)
        for (size_t i = 0; i < bench->count; i++) {
            const Timing *timing = &variant->timings[i];
            put_format(
                buffer,
                "measured,%s,%s,%u,%.4g,%.3f,%.3f,%.4g,%.4g,%.3f,%" PRIu64 ",%" PRIu64
                ",%s,%.3g,\"%s\"\n",
                truth(variant->guarded), truth(variant->fused), timing->threads, timing->median,
                speedup_of(variant, i), speedup_of(variant, i) / timing->threads, timing->least,
                timing->most, spread_of(timing), timing->cycles, timing->evaluations,
                truth(timing->identical), bench->teams[i].barrier_seconds, binding_of(bench, i));
        }
    for (unsigned cores = 2; cores <= MOST_PROJECTED_CORES && has_projection(bench); cores *= 2) {
        const Variant *variant = bench->variants;
        const double speedup = projected_speedup(bench, cores);
        put_format(buffer, "projection,%s,%s,%u,%.4g,%.3f,%.3f,,,,,,,,\n", truth(variant->guarded),
                   truth(variant->fused), cores, variant->timings[0].median / speedup, speedup,
                   speedup / cores);
    }
}

static void put_run(Buffer *buffer, const Bench *bench, const Variant *variant, size_t i) {
    const Timing *timing = &variant->timings[i];
    put_format(buffer,
               "{\"guarded\": %s, \"fused\": %s, \"threads\": %u, \"median_seconds\": %.4g, "
               "\"min_seconds\": %.4g, \"max_seconds\": %.4g, \"spread\": %.3f, ",
               truth(variant->guarded), truth(variant->fused), timing->threads, timing->median,
               timing->least, timing->most, spread_of(timing));
    put_format(buffer,
               "\"cycles\": %" PRIu64 ", \"evaluations\": %" PRIu64
               ", \"speedup\": %.3f, \"efficiency\": %.3f, \"identical\": %s, \"barrier_seconds\": "
               "%.3g, \"binding\": \"%s\"}",
               timing->cycles, timing->evaluations, speedup_of(variant, i),
               speedup_of(variant, i) / timing->threads, truth(timing->identical),
               bench->teams[i].barrier_seconds, binding_of(bench, i));
}

static void print_json(Buffer *buffer, const Bench *bench) {
    const supinf_team *team = bench->teams;
    put_format(buffer, "{\"status\": \"%s\", \"identical\": %s, \"instruction_set\": \"%s\", ",
               bench->inconsistent ? "inconsistent" : "bounded", truth(all_identical(bench)),
               bench->instruction_set);
    put_format(buffer,
               "\"topology\": {\"packages\": %u, \"memory_nodes\": %u, \"cores\": %u, "
               "\"processors\": %u, \"cache_bytes\": [%zu, %zu, %zu]}, \"runs\": [",
               team->packages, team->memory_nodes, team->cores, team->processors,
               team->cache_bytes[0], team->cache_bytes[1], team->cache_bytes[2]);
    for (size_t v = 0; v < bench->variant_count; v++)
        for (size_t i = 0; i < bench->count; i++) {
            put(buffer, v || i ? ", " : "");
            put_run(buffer, bench, &bench->variants[v], i);
        }
    put(buffer, "], \"projection\": [");
    for (unsigned cores = 2; cores <= MOST_PROJECTED_CORES && has_projection(bench); cores *= 2) {
        put_format(buffer, "%s{\"cores\": %u, \"projected_speedup\": %.3f", cores > 2 ? ", " : "",
                   cores, projected_speedup(bench, cores));
        if (!isnan(measured_speedup(bench, cores)))
            put_format(buffer, ", \"measured_speedup\": %.3f", measured_speedup(bench, cores));
        put(buffer, "}");
    }
    put(buffer, "]}\n");
}

void print_bench(Buffer *buffer, const Bench *bench) {
    const Format format = bench->arguments->format;
    (format == FORMAT_JSON  ? print_json
     : format == FORMAT_CSV ? print_csv
                            : print_table)(buffer, bench);
}
