/* Interval operations in a processor cycle. The clock and the processor's limit are measured too,
 * since a virtual machine may offer no counters. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "engine/operation/kernel.h"
#include "engine/operation/rounding.h"
#include "tests/bench/parts.h"

#ifdef __x86_64__

enum { REPEATS = 1 << 22, TAPE = 64, CHAINS = 12 };

/* Each addition waits for the last, and takes one cycle. */
static double seconds_of_cycle(void) {
    const double start = seconds_now();
    uint64_t sum = 1;
    for (int i = 0; i < REPEATS; i++) __asm__ volatile(".rept 8; add %0, %0; .endr" : "+r"(sum));
    return (seconds_now() - start) / (8.0 * REPEATS);
}

/* Independent additions in registers, of which the processor does as many at once as it can. */
#define ADDITIONS(instruction)                                                                     \
    __asm__ volatile(".irp r,0,1,2,3,4,5,6,7,8,9,10,11; " instruction "; .endr" ::                 \
                         : "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", "xmm8", \
                           "xmm9", "xmm10", "xmm11")

static double seconds_of_addition(const char *kernels) {
    const int width = !strcmp(kernels, "avx512") ? 8 : !strcmp(kernels, "avx2") ? 4 : 2;
    ADDITIONS("xorpd %%xmm\\r, %%xmm\\r");
    if (width > 2) ADDITIONS("vxorpd %%xmm\\r, %%xmm\\r, %%xmm\\r");
    const double start = seconds_now();
    for (int i = 0; i < REPEATS && width == 8; i++)
        ADDITIONS("vaddpd %%zmm\\r, %%zmm\\r, %%zmm\\r");
    for (int i = 0; i < REPEATS && width == 4; i++)
        ADDITIONS("vaddpd %%ymm\\r, %%ymm\\r, %%ymm\\r");
    for (int i = 0; i < REPEATS && width == 2; i++) ADDITIONS("addpd %%xmm\\r, %%xmm\\r");
    const double seconds = seconds_now() - start;
    if (width > 2) __asm__ volatile("vzeroupper");
    return seconds / ((double)REPEATS * CHAINS * width);
}

/* Of one lane, in a tape whose operands have either sign. */
static double seconds_of_operation(const Kernels *kernels, Op op) {
    enum { RUNS = 5000 };
    Pack packs[3];
    Instruction tape[TAPE];
    for (unsigned lane = 0; lane < LANES; lane++) {
        pack_set(&packs[0], lane, interval(lane - 10.5, lane + 0.3));
        pack_set(&packs[1], lane, interval(lane + 0.7, lane + 1.1));
    }
    for (size_t i = 0; i < TAPE; i++)
        tape[i] = (Instruction){(uint16_t)op, 0, 2, {0, operations[op].arity > 1}, 0};
    const double start = seconds_now();
    const FloatMode mode = float_mode_enter();
    for (int i = 0; i < RUNS; i++)
        kernels->run(tape, TAPE, (Pack *[]){packs, packs + 1, packs + 2}, LANES);
    float_mode_leave(mode);
    return (seconds_now() - start) / ((double)RUNS * TAPE * LANES);
}

enum { RATES = 4, MOST_SETS = 8, TURNS = 3 };

/* [set of kernels][+, *, /, limit] */
typedef double Rates[MOST_SETS][RATES];

static void measure_rates(Rates rates) {
    static const Op ops[] = {OP_ADD, OP_MUL, OP_DIV};
    for (size_t k = 1; kernels_available(k); k++) {
        double samples[RATES][ROUNDS];
        for (int round = 0; round < ROUNDS; round++) {
            const double cycle = seconds_of_cycle();
            for (int i = 0; i < 3; i++)
                samples[i][round] = cycle / seconds_of_operation(kernels_available(k), ops[i]);
            samples[3][round] = cycle / (2 * seconds_of_addition(kernels_available(k)->name));
        }
        for (int i = 0; i < RATES; i++) rates[k][i] = median(samples[i], ROUNDS);
    }
}

/* Kernels are not exported, so the base's own benchmark measures its. Each of its rows has the name
 * of a set and then the rates. */
static void ask_the_base(Rates rates) {
    Path program = built(BASE, "bench/bench"), folder = built(BASE, ".");
    const Path output = output_of(BASE);
    if (run_for(INFINITY, output.text, (char *[]){program.text, folder.text, "kernels", NULL}).code)
        return;
    FILE *file = fopen(output.text, "r");
    check(file, output.text);
    for (char line[256], *at; fgets(line, sizeof line, file);) {
        const char *name = strtok_r(line, "| ", &at);
        for (size_t k = 1; kernels_available(k); k++)
            for (int i = 0; i < RATES && !strcmp(name, kernels_available(k)->name); i++)
                rates[k][i] = strtod(at + strspn(at, "| "), &at);
    }
    fclose(file);
}

static Figure median_rate(Rates rates[BUILDS][TURNS], int turns, size_t set, int rate) {
    Samples samples = {.count = (size_t)turns};
    for (int build = 0; build < BUILDS; build++)
        for (int turn = 0; turn < turns; turn++) {
            const double value = rates[build][turn][set][rate];
            samples.values[build][turn] = value > 0 ? value : NAN;
        }
    return median_of(&samples);
}

void bench_kernels(void) {
    Rates rates[BUILDS][TURNS] = {{{{0}}}};
    const int turns = build_count() > 1 ? TURNS : 1;
    for (int turn = 0; turn < turns; turn++) {
        measure_rates(rates[OURS][turn]);
        if (build_count() > 1) ask_the_base(rates[BASE][turn]);
    }
    start_table("kernels", "kernels | sums | products | quotients | limit for sums");
    for (size_t k = 1; kernels_available(k); k++) {
        static const char *const results[] = {"sums", "products", "quotients"};
        const char *name = kernels_available(k)->name;
        double ours[3];
        for (int i = 0; i < 3; i++)
            ours[i] = gain(median_rate(rates, turns, k, i), "%s, %s a cycle", name, results[i]);
        print_row("%s | %.2f | %.2f | %.2f | %.2f", name, ours[0], ours[1], ours[2],
                  median_rate(rates, turns, k, 3).of[OURS]);
    }
}

#else

void bench_kernels(void) {
    puts("\nSkipped: the processor's limit is measured only on x86-64");
}

#endif
