#include "tests/support/oracle.h"

#include <float.h>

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

static int remainder_of_turn(mpfr_ptr z, mpfr_srcptr a, mpfr_rnd_t rounding) {
    enum { BITS = 2 * DBL_MAX_EXP };
    MPFR_DECL_INIT(turn, BITS);
    MPFR_DECL_INIT(rest, BITS);
    mpfr_const_pi(turn, MPFR_RNDN);
    mpfr_mul_2ui(turn, turn, 1, MPFR_RNDN);
    mpfr_fmod(rest, a, turn, MPFR_RNDN);
    if (mpfr_sgn(rest) < 0) mpfr_add(rest, rest, turn, MPFR_RNDN);
    return mpfr_set(z, rest, rounding);
}

static const struct {
    Unary *unary;
    Binary *binary;
    double ulps;
} oracles[OP_COUNT] = {
    [OP_MEET] = {NULL, common, 0},
    [OP_NEG] = {mpfr_neg, NULL, 0},
    [OP_ADD] = {NULL, mpfr_add, 0},
    [OP_SUB] = {NULL, mpfr_sub, 0},
    [OP_MUL] = {NULL, mpfr_mul, 0},
    [OP_MUL_POSITIVE] = {NULL, mpfr_mul, 0},
    [OP_DIV] = {NULL, mpfr_div, 0},
    [OP_DIV_POSITIVE] = {NULL, mpfr_div, 0},
    [OP_SQRT] = {mpfr_sqrt, NULL, 0},
    [OP_POWN] = {NULL, mpfr_pow, 0},
    [OP_POW] = {NULL, mpfr_pow, LIBRARY_ULPS},
    [OP_ABS] = {mpfr_abs, NULL, 0},
    [OP_MIN] = {NULL, mpfr_min, 0},
    [OP_MAX] = {NULL, mpfr_max, 0},
    [OP_SIGN] = {sign, NULL, 0},
    [OP_FLOOR] = {mpfr_rint_floor, NULL, 0},
    [OP_CEIL] = {mpfr_rint_ceil, NULL, 0},
    [OP_EXP] = {mpfr_exp, NULL, LIBRARY_ULPS},
    [OP_LOG] = {mpfr_log, NULL, LIBRARY_ULPS},
    [OP_SIN] = {mpfr_sin, NULL, LIBRARY_ULPS},
    [OP_COS] = {mpfr_cos, NULL, LIBRARY_ULPS},
    [OP_TAN] = {mpfr_tan, NULL, LIBRARY_ULPS},
    [OP_ASIN] = {mpfr_asin, NULL, LIBRARY_ULPS},
    [OP_ACOS] = {mpfr_acos, NULL, LIBRARY_ULPS},
    [OP_ATAN] = {mpfr_atan, NULL, LIBRARY_ULPS},
    [OP_ATAN2] = {NULL, angle, LIBRARY_ULPS},
    [OP_SINH] = {mpfr_sinh, NULL, LIBRARY_ULPS},
    [OP_COSH] = {mpfr_cosh, NULL, LIBRARY_ULPS},
    [OP_TANH] = {mpfr_tanh, NULL, LIBRARY_ULPS},
    /* Large arguments take a logarithm and then a sum. */
    [OP_ASINH] = {mpfr_asinh, NULL, LIBRARY_ULPS + 1},
    [OP_ACOSH] = {mpfr_acosh, NULL, LIBRARY_ULPS + 1},
    [OP_ATANH] = {mpfr_atanh, NULL, LIBRARY_ULPS},
    [OP_HYPOT] = {NULL, mpfr_hypot, 2},
    [OP_ERF] = {mpfr_erf, NULL, LIBRARY_ULPS},
    /* Its error follows the size of the operand, and not of the remainder. */
    [OP_WRAP] = {remainder_of_turn, NULL, INFINITY},
};

double oracle_ulps(Op op) {
    return oracles[op].ulps;
}

bool oracle_compute(Op op, uint32_t exponent, mpfr_ptr z, mpfr_srcptr a, mpfr_srcptr b) {
    MPFR_DECL_INIT(n, 32);
    mpfr_set_ui(n, exponent, MPFR_RNDN);
    const int inexact = oracles[op].unary
                            ? oracles[op].unary(z, a, MPFR_RNDD)
                            : oracles[op].binary(z, a, op == OP_POWN ? n : b, MPFR_RNDD);
    /* An exact infinity is a pole; an inexact one is only an overflow. */
    if (mpfr_inf_p(z) && !inexact) mpfr_set_nan(z);
    return inexact;
}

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
    set_real(y, b);
    const bool inexact = oracle_compute(op, exponent, z, x, y);
    if (mpfr_nan_p(z)) return EMPTY;
    const double lo = mpfr_get_d(z, MPFR_RNDD);
    if (inexact) mpfr_nextabove(z);
    return interval(lo, mpfr_get_d(z, MPFR_RNDU));
}
