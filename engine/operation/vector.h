/* All that differs between instruction sets: a vector of doubles, a mask with a truth for each of
 * them, and a few primitives. C's + - * / work on every kind of vector. With no KERNEL_ macro
 * defined, a vector is one double.
 *
 * Comparisons are false on NaN. v_min and v_max return their second argument on NaN. */
#pragma once

#include <math.h>
#include <stdbool.h>

#define INLINE static inline __attribute__((always_inline, unused))

// clang-format off
#if defined(KERNEL_avx512)

#include <immintrin.h>
typedef __m512d Vector;
typedef __mmask8 Mask;
#define WIDTH 8u
#define SLEEF(name) Sleef_finz_##name##d8_u10avx512f
INLINE Vector v_all(double x) { return _mm512_set1_pd(x); }
INLINE Vector v_load(const double *from) { return _mm512_load_pd(from); }
INLINE void v_store(double *to, Vector x) { _mm512_store_pd(to, x); }
INLINE Vector v_min(Vector a, Vector b) { return _mm512_min_pd(a, b); }
INLINE Vector v_max(Vector a, Vector b) { return _mm512_max_pd(a, b); }
INLINE double v_greatest(Vector x) { return _mm512_reduce_max_pd(x); }
INLINE Vector v_abs(Vector x) { return _mm512_abs_pd(x); }
INLINE Vector v_sqrt(Vector x) { return _mm512_sqrt_pd(x); }
INLINE Mask v_less(Vector a, Vector b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
INLINE Mask v_at_most(Vector a, Vector b) { return _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ); }
INLINE Mask v_equal(Vector a, Vector b) { return _mm512_cmp_pd_mask(a, b, _CMP_EQ_OQ); }
INLINE Vector v_select(Mask m, Vector yes, Vector no) { return _mm512_mask_blend_pd(m, no, yes); }
INLINE Vector v_or_zero(Mask m, Vector yes) { return _mm512_maskz_mov_pd(m, yes); }
INLINE Mask m_and(Mask a, Mask b) { return (Mask)(a & b); }
INLINE Mask m_or(Mask a, Mask b) { return (Mask)(a | b); }
INLINE Mask m_not(Mask m) { return (Mask)~m; }
INLINE unsigned m_bits(Mask m) { return m; }
INLINE Mask m_from_bits(unsigned bits) { return (Mask)bits; }

#elif defined(KERNEL_avx2)

#include <immintrin.h>
typedef __m256d Vector;
typedef __m256d Mask;
#define WIDTH 4u
#define SLEEF(name) Sleef_finz_##name##d4_u10avx2
INLINE Vector v_all(double x) { return _mm256_set1_pd(x); }
INLINE Vector v_load(const double *from) { return _mm256_load_pd(from); }
INLINE void v_store(double *to, Vector x) { _mm256_store_pd(to, x); }
INLINE Vector v_min(Vector a, Vector b) { return _mm256_min_pd(a, b); }
INLINE Vector v_max(Vector a, Vector b) { return _mm256_max_pd(a, b); }
INLINE double v_greatest(Vector x) { x = v_max(x, _mm256_permute2f128_pd(x, x, 1)); return v_max(x, _mm256_permute_pd(x, 1))[0]; }
INLINE Vector v_abs(Vector x) { return _mm256_andnot_pd(v_all(-0.0), x); }
INLINE Vector v_sqrt(Vector x) { return _mm256_sqrt_pd(x); }
INLINE Mask v_less(Vector a, Vector b) { return _mm256_cmp_pd(a, b, _CMP_LT_OQ); }
INLINE Mask v_at_most(Vector a, Vector b) { return _mm256_cmp_pd(a, b, _CMP_LE_OQ); }
INLINE Mask v_equal(Vector a, Vector b) { return _mm256_cmp_pd(a, b, _CMP_EQ_OQ); }
INLINE Vector v_select(Mask m, Vector yes, Vector no) { return _mm256_blendv_pd(no, yes, m); }
INLINE Vector v_or_zero(Mask m, Vector yes) { return _mm256_and_pd(m, yes); }
INLINE Mask m_and(Mask a, Mask b) { return _mm256_and_pd(a, b); }
INLINE Mask m_or(Mask a, Mask b) { return _mm256_or_pd(a, b); }
INLINE Mask m_not(Mask m) { return _mm256_xor_pd(m, _mm256_castsi256_pd(_mm256_set1_epi32(-1))); }
INLINE unsigned m_bits(Mask m) { return (unsigned)_mm256_movemask_pd(m); }
INLINE Mask m_from_bits(unsigned bits) {
    const __m256i each = _mm256_set_epi64x(8, 4, 2, 1);
    return _mm256_castsi256_pd(_mm256_cmpeq_epi64(_mm256_and_si256(_mm256_set1_epi64x(bits), each), each));
}

#elif defined(KERNEL_sse2)

#include <emmintrin.h>
typedef __m128d Vector;
typedef __m128d Mask;
#define WIDTH 2u
#define SLEEF(name) Sleef_cinz_##name##d2_u10sse2
INLINE Vector v_all(double x) { return _mm_set1_pd(x); }
INLINE Vector v_load(const double *from) { return _mm_load_pd(from); }
INLINE void v_store(double *to, Vector x) { _mm_store_pd(to, x); }
INLINE Vector v_min(Vector a, Vector b) { return _mm_min_pd(a, b); }
INLINE Vector v_max(Vector a, Vector b) { return _mm_max_pd(a, b); }
INLINE double v_greatest(Vector x) { return v_max(x, _mm_unpackhi_pd(x, x))[0]; }
INLINE Vector v_abs(Vector x) { return _mm_andnot_pd(v_all(-0.0), x); }
INLINE Vector v_sqrt(Vector x) { return _mm_sqrt_pd(x); }
INLINE Mask v_less(Vector a, Vector b) { return _mm_cmplt_pd(a, b); }
INLINE Mask v_at_most(Vector a, Vector b) { return _mm_cmple_pd(a, b); }
INLINE Mask v_equal(Vector a, Vector b) { return _mm_cmpeq_pd(a, b); }
INLINE Vector v_select(Mask m, Vector yes, Vector no) { return _mm_or_pd(_mm_and_pd(m, yes), _mm_andnot_pd(m, no)); }
INLINE Vector v_or_zero(Mask m, Vector yes) { return _mm_and_pd(m, yes); }
INLINE Mask m_and(Mask a, Mask b) { return _mm_and_pd(a, b); }
INLINE Mask m_or(Mask a, Mask b) { return _mm_or_pd(a, b); }
INLINE Mask m_not(Mask m) { return _mm_xor_pd(m, _mm_castsi128_pd(_mm_set1_epi32(-1))); }
INLINE unsigned m_bits(Mask m) { return (unsigned)_mm_movemask_pd(m); }
INLINE Mask m_from_bits(unsigned bits) {
    return _mm_castsi128_pd(_mm_set_epi64x(-(long long)(bits >> 1 & 1), -(long long)(bits & 1)));
}

#elif defined(KERNEL_neon)

#include <arm_neon.h>
typedef float64x2_t Vector;
typedef uint64x2_t Mask;
#define WIDTH 2u
#define SLEEF(name) Sleef_finz_##name##d2_u10advsimd
INLINE Vector v_all(double x) { return vdupq_n_f64(x); }
INLINE Vector v_load(const double *from) { return vld1q_f64(from); }
INLINE void v_store(double *to, Vector x) { vst1q_f64(to, x); }
/* Neither of NEON's minima will do: FMIN returns a NaN from either side, FMINNM from neither, and
 * both put -0 below +0. Its maxima are alike. */
INLINE Vector v_min(Vector a, Vector b) { return vbslq_f64(vcltq_f64(a, b), a, b); }
INLINE Vector v_max(Vector a, Vector b) { return vbslq_f64(vcgtq_f64(a, b), a, b); }
INLINE double v_greatest(Vector x) { return v_max(x, vdupq_laneq_f64(x, 1))[0]; }
INLINE Vector v_abs(Vector x) { return vabsq_f64(x); }
INLINE Vector v_sqrt(Vector x) { return vsqrtq_f64(x); }
INLINE Mask v_less(Vector a, Vector b) { return vcltq_f64(a, b); }
INLINE Mask v_at_most(Vector a, Vector b) { return vcleq_f64(a, b); }
INLINE Mask v_equal(Vector a, Vector b) { return vceqq_f64(a, b); }
INLINE Vector v_select(Mask m, Vector yes, Vector no) { return vbslq_f64(m, yes, no); }
INLINE Vector v_or_zero(Mask m, Vector yes) { return vreinterpretq_f64_u64(m & vreinterpretq_u64_f64(yes)); }
INLINE Mask m_and(Mask a, Mask b) { return a & b; }
INLINE Mask m_or(Mask a, Mask b) { return a | b; }
INLINE Mask m_not(Mask m) { return ~m; }
INLINE unsigned m_bits(Mask m) { return (unsigned)vaddvq_u64(m & (Mask){1, 2}); }
INLINE Mask m_from_bits(unsigned bits) { return vtstq_u64(vdupq_n_u64(bits), (Mask){1, 2}); }

#else

typedef double Vector;
typedef bool Mask;
#define WIDTH 1u
#define SLEEF(name) Sleef_cinz_##name##d1_u10purec
INLINE Vector v_all(double x) { return x; }
INLINE Vector v_load(const double *from) { return *from; }
INLINE void v_store(double *to, Vector x) { *to = x; }
INLINE Vector v_min(Vector a, Vector b) { return a < b ? a : b; }
INLINE Vector v_max(Vector a, Vector b) { return a > b ? a : b; }
INLINE double v_greatest(Vector x) { return x; }
INLINE Vector v_abs(Vector x) { return fabs(x); }
INLINE Vector v_sqrt(Vector x) { return sqrt(x); }
INLINE Mask v_less(Vector a, Vector b) { return a < b; }
INLINE Mask v_at_most(Vector a, Vector b) { return a <= b; }
INLINE Mask v_equal(Vector a, Vector b) { return a == b; }
INLINE Vector v_select(Mask m, Vector yes, Vector no) { return m ? yes : no; }
INLINE Vector v_or_zero(Mask m, Vector yes) { return m ? yes : 0.0; }
INLINE Mask m_and(Mask a, Mask b) { return a && b; }
INLINE Mask m_or(Mask a, Mask b) { return a || b; }
INLINE Mask m_not(Mask m) { return !m; }
INLINE unsigned m_bits(Mask m) { return m; }
INLINE Mask m_from_bits(unsigned bits) { return bits & 1; }

#endif
// clang-format on

#define V_ZERO v_all(0.0)
#define V_ONE v_all(1.0)
#define V_INFINITY v_all(INFINITY)

INLINE Mask v_negative(Vector x) {
    return v_less(x, V_ZERO);
}

INLINE Mask v_positive(Vector x) {
    return v_less(V_ZERO, x);
}

INLINE Mask v_is_zero(Vector x) {
    return v_equal(x, V_ZERO);
}

INLINE Vector v_nan_to_zero(Vector x) {
    return v_or_zero(v_equal(x, x), x);
}

/* Adding 2^52 leaves no room for a fraction, and the mode rounds it upward. */
INLINE Vector v_ceil(Vector x) {
    const Vector shift = v_select(v_negative(x), v_all(-0x1p52), v_all(0x1p52));
    return v_select(v_less(v_abs(x), v_all(0x1p52)), (x + shift) - shift, x);
}

/* For an integer x. */
INLINE Mask v_is_even(Vector x) {
    const Vector half = x * v_all(0.5);
    return v_equal(v_ceil(half), half);
}
