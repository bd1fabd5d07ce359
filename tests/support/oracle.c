#include "tests/support/oracle.h"

#include <float.h>
#include <mpfr.h>

/* Room for a double and a share of its last place. */
enum { OPERAND_BITS = 128 };

typedef int Unary(mpfr_ptr, mpfr_srcptr, mpfr_rnd_t);
typedef int Binary(mpfr_ptr, mpfr_srcptr, mpfr_srcptr, mpfr_rnd_t);

static int undefined(mpfr_ptr z) {
    mpfr_set_nan(z);
    return 0;
}

static int sign(mpfr_ptr z, mpfr_srcptr a, mpfr_rnd_t rounding) {
    const int order = mpfr_sgn(a);
    return mpfr_set_si(z, (order > 0) - (order < 0), rounding);
}

static int common(mpfr_ptr z, mpfr_srcptr a, mpfr_srcptr b, mpfr_rnd_t rounding) {
    return mpfr_equal_p(a, b) ? mpfr_set(z, a, rounding) : undefined(z);
}

static int angle(mpfr_ptr z, mpfr_srcptr y, mpfr_srcptr x, mpfr_rnd_t rounding) {
    return mpfr_zero_p(y) && mpfr_zero_p(x) ? undefined(z) : mpfr_atan2(z, y, x, rounding);
}

static const struct {
    Unary *unary;
    Binary *binary;
} oracles[OP_COUNT] = {
    [OP_MEET] = {.binary = common},          [OP_NEG] = {.unary = mpfr_neg},
    [OP_ADD] = {.binary = mpfr_add},         [OP_SUB] = {.binary = mpfr_sub},
    [OP_MUL] = {.binary = mpfr_mul},         [OP_MUL_POSITIVE] = {.binary = mpfr_mul},
    [OP_DIV] = {.binary = mpfr_div},         [OP_DIV_POSITIVE] = {.binary = mpfr_div},
    [OP_POWN] = {.binary = mpfr_pow},        [OP_POW] = {.binary = mpfr_pow},
    [OP_ABS] = {.unary = mpfr_abs},          [OP_MIN] = {.binary = mpfr_min},
    [OP_MAX] = {.binary = mpfr_max},         [OP_SIGN] = {.unary = sign},
    [OP_FLOOR] = {.unary = mpfr_rint_floor}, [OP_CEIL] = {.unary = mpfr_rint_ceil},
    [OP_SQRT] = {.unary = mpfr_sqrt},        [OP_EXP] = {.unary = mpfr_exp},
    [OP_LOG] = {.unary = mpfr_log},          [OP_SIN] = {.unary = mpfr_sin},
    [OP_COS] = {.unary = mpfr_cos},          [OP_TAN] = {.unary = mpfr_tan},
    [OP_ASIN] = {.unary = mpfr_asin},        [OP_ACOS] = {.unary = mpfr_acos},
    [OP_ATAN] = {.unary = mpfr_atan},        [OP_ATAN2] = {.binary = angle},
    [OP_SINH] = {.unary = mpfr_sinh},        [OP_COSH] = {.unary = mpfr_cosh},
    [OP_TANH] = {.unary = mpfr_tanh},        [OP_ASINH] = {.unary = mpfr_asinh},
    [OP_ACOSH] = {.unary = mpfr_acosh},      [OP_ATANH] = {.unary = mpfr_atanh},
};

bool oracle_exists(Op op) {
    return oracles[op].unary || oracles[op].binary;
}

Interval oracle_enclose(ExactReal x) {
    return interval(x.below, x.share > 0 ? nextafter(x.below, INFINITY) : x.below);
}

/* A real zero has no sign, so both zeros become +0: that puts atan2's cut on the right side. */
static void set_real(mpfr_ptr to, ExactReal x) {
    mpfr_set_d(to, oracle_enclose(x).hi - x.below, MPFR_RNDN);
    mpfr_mul_d(to, to, x.share, MPFR_RNDN);
    mpfr_add_d(to, to, x.below, MPFR_RNDN);
    if (mpfr_zero_p(to)) mpfr_set_zero(to, 1);
}

Interval oracle_value(Op op, uint32_t exponent, ExactReal a, ExactReal b) {
    MPFR_DECL_INIT(x, OPERAND_BITS);
    MPFR_DECL_INIT(y, OPERAND_BITS);
    MPFR_DECL_INIT(z, DBL_MANT_DIG);
    set_real(x, a);
    set_real(y, op == OP_POWN ? (ExactReal){exponent, 0} : b);
    const int inexact = oracles[op].unary ? oracles[op].unary(z, x, MPFR_RNDD)
                                          : oracles[op].binary(z, x, y, MPFR_RNDD);
    /* An exact infinity is a pole; an inexact one is only an overflow. */
    if (mpfr_nan_p(z) || (mpfr_inf_p(z) && !inexact)) return EMPTY;
    const double lo = mpfr_get_d(z, MPFR_RNDD);
    if (inexact) mpfr_nextabove(z);
    return interval(lo, mpfr_get_d(z, MPFR_RNDU));
}
