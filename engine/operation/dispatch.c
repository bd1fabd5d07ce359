/* Chooses among the compiled kernels, and applies one operation outside any tape. */

#include "engine/base/array.h"
#include "engine/operation/kernel.h"

extern const Kernels kernels_generic, kernels_sse2, kernels_avx2, kernels_avx512, kernels_neon;

const Kernels *kernels_available(size_t index) {
#ifdef __x86_64__
    static const Kernels *const all[] = {&kernels_generic, &kernels_sse2, &kernels_avx2,
                                         &kernels_avx512};
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    const size_t count = !avx2 ? 2 : __builtin_cpu_supports("avx512f") ? 4 : 3;
    return index < count ? all[index] : NULL;
#elif defined(__aarch64__)
    /* Linux's calling convention for aarch64 requires NEON. */
    static const Kernels *const all[] = {&kernels_generic, &kernels_neon};
    return index < LENGTH(all) ? all[index] : NULL;
#else
    return index == 0 ? &kernels_generic : NULL;
#endif
}

const Kernels *kernels_choose(Failure *failure) {
    const char *wanted = getenv("SUPINF_ISA");
    const Kernels *widest = kernels_available(0);
    for (size_t i = 0; kernels_available(i); i++) {
        widest = kernels_available(i);
        if (wanted && !strcmp(wanted, widest->name)) return widest;
    }
    if (wanted && *wanted)
        fail(failure, SUPINF_BAD_ARGUMENT,
             "error: SUPINF_ISA is '%s'; it must be generic, sse2, avx2, avx512 or neon, and this "
             "processor goes up to %s",
             wanted, widest->name);
    return widest;
}

void kernels_apply(const Kernels *kernels, Op op, uint32_t exponent, const Interval *const in[],
                   Interval *out, size_t count) {
    const Instruction instruction = {(uint16_t)op, REQUIRED, 0, {0, 1, 2}, exponent};
    Pack slots[3];
    memset(slots, 0, operations[op].arity * sizeof *slots);
    for (size_t first = 0; first < count; first += LANES) {
        const unsigned lanes = (unsigned)min_size(count - first, LANES);
        LaneMask empty = 0;
        for (unsigned operand = 0; operand < operations[op].arity; operand++)
            for (unsigned lane = 0; lane < lanes; lane++) {
                pack_set(&slots[operand], lane, in[operand][first + lane]);
                empty |= (LaneMask)interval_is_empty(in[operand][first + lane]) << lane;
            }
        empty |= kernels->run(&instruction, 1, (Pack *[]){slots, slots + 1, slots + 2}, lanes);
        for (unsigned lane = 0; lane < lanes; lane++)
            out[first + lane] = empty >> lane & 1 ? EMPTY : pack_get(&slots[0], lane);
    }
}
