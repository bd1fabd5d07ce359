/* Interval operations in a processor cycle. The clock and the processor's limit are measured too,
 * since a virtual machine may offer no counters. */
#include <stdio.h>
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

void bench_kernels(const char *build) {
    static const Op ops[] = {OP_ADD, OP_MUL, OP_DIV};
    (void)build;
    puts("\nInterval operations a cycle      +      *      /   limit, at two additions each");
    for (size_t k = 1; kernels_available(k); k++) {
        double rates[4][ROUNDS];
        for (int round = 0; round < ROUNDS; round++) {
            const double cycle = seconds_of_cycle();
            for (int i = 0; i < 3; i++)
                rates[i][round] = cycle / seconds_of_operation(kernels_available(k), ops[i]);
            rates[3][round] = cycle / (2 * seconds_of_addition(kernels_available(k)->name));
        }
        printf("  %-25s", kernels_available(k)->name);
        for (int i = 0; i < 4; i++) printf(" %6.2f", median(rates[i], ROUNDS));
        putchar('\n');
    }
}

#else

void bench_kernels(const char *build) {
    (void)build;
    puts("\nSkipped: the processor's limit is measured only on x86-64");
}

#endif
