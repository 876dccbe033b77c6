/* Put before every kernel that is compiled to be called from Python. */
#define CELESTSYM_RUNTIME
#include <math.h>

/* glibc has vector versions of these, within 4 ulp, but declares them only under -ffast-math. */
#if defined(__GLIBC__) && defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__)
#define VECTOR __attribute__((simd("notinbranch"), const))
VECTOR double exp(double), log(double), pow(double, double);
/* Under their own names, a sine and a cosine are merged into a sincos that stays scalar. */
VECTOR double vector_sin(double) __asm__("sin");
VECTOR double vector_cos(double) __asm__("cos");
#define sin(x) (__builtin_constant_p(x) ? __builtin_sin(x) : vector_sin(x))
#define cos(x) (__builtin_constant_p(x) ? __builtin_cos(x) : vector_cos(x))
#if __GLIBC_PREREQ(2, 35)
VECTOR double tan(double), asin(double), acos(double), atan(double), atan2(double, double), cbrt(double);
VECTOR double expm1(double);
VECTOR double sinh(double), cosh(double), tanh(double), asinh(double), acosh(double), atanh(double);
#endif
#endif

/* exp and log without branches or tables, within 2 ulp, so that any compiler can inline and vectorise them.
 * The polynomials are Chebyshev fits. They need a hardware fused multiply-add. */
#if defined(__FMA__) || defined(__ARM_FEATURE_FMA)
#include <stdint.h>

#define CELESTSYM_INLINE static inline __attribute__((always_inline))
#define FMA __builtin_fma
#define ROUNDER 0x1.8p52 /* Adding it rounds to a whole number, which is then in the low bits. */
#define LN2 0x1.62e42fefa39efp-1
#define LN2_REST 0x1.abc9e3b39803fp-56

/* For any type, with its fused multiply-add F and its constants K: (exp(r) - 1 - r)/r^2, and P(u) of the logarithm. */
#define EXP_FIT(F, K, r, r2, r4) F(r4, F(r4, F(r, K(0x1.af390ba7e6f47p-26), K(0x1.2891d4ffbb0f9p-22)), \
    F(r2, F(r, K(0x1.71de0d85293b8p-19), K(0x1.a019b8ca26fcfp-16)), F(r, K(0x1.a01a01a7cebcdp-13), K(0x1.6c16c1789d1d7p-10)))), \
    F(r2, F(r, K(0x1.11111111109a6p-7), K(0x1.5555555553d37p-5)), F(r, K(0x1.5555555555556p-3), K(0x1.0000000000001p-1))))
#define LOG_FIT(F, K, u, u2) F(u2 * u2, F(u2, K(0x1.2b5f68a50d903p-3), F(u, K(0x1.39fdcceb4bb45p-3), K(0x1.7462b91b8df65p-3))), \
    F(u2, F(u, K(0x1.c71c62d5e53e0p-3), K(0x1.2492492dfd86cp-2)), F(u, K(0x1.9999999995273p-2), K(0x1.5555555555558p-1))))

CELESTSYM_INLINE uint64_t bits_of(double x) { uint64_t u; __builtin_memcpy(&u, &x, 8); return u; }
CELESTSYM_INLINE double from_bits(uint64_t u) { double x; __builtin_memcpy(&x, &u, 8); return x; }

CELESTSYM_INLINE double inline_exp(double x)
{
    x = x > 710.0 ? 710.0 : x;
    x = x < -746.0 ? -746.0 : x;
    const double shifted = FMA(x, 0x1.71547652b82fep+0, ROUNDER), k = shifted - ROUNDER;
    const double r = FMA(-k, LN2_REST, FMA(-k, LN2, x)), r2 = r * r, r4 = r2 * r2;
    const double value = 1.0 + FMA(r2, EXP_FIT(FMA, +, r, r2, r4), r);
    /* 2^k in two factors, so that overflow and gradual underflow come out right. */
    const uint64_t whole = bits_of(shifted) + 2046, half = whole >> 1;
    return value * from_bits(half << 52) * from_bits((whole - half) << 52);
}

/* log(x + small), where `small` is what rounding took from x. */
CELESTSYM_INLINE double inline_log(double x, double small)
{
    const int tiny = x < 0x1p-1022;
    const uint64_t moved = bits_of(tiny ? x * 0x1p54 : x) + (0x3ff0000000000000 - 0x3fe6a09e667f3bcd);
    const double k = from_bits(0x4330000000000000 | moved >> 52) - (tiny ? 0x1p52 + 1077.0 : 0x1p52 + 1023.0);
    const double exact = from_bits((moved & 0x000fffffffffffff) + 0x3fe6a09e667f3bcd) - 1.0;
    const double scale = from_bits(0x7ff0000000000000 - (moved & 0x7ff0000000000000)); /* 2^(1 - k) */
    const double f = __builtin_constant_p(small) && small == 0.0 ? exact : FMA(small, 0.5 * scale, exact);
    const double s = f / (2.0 + f), u = s * s, u2 = u * u;
    /* log(1 + f) = 2s + s·u·P(u), and 2s = f − s·f. */
    const double value = FMA(k, LN2, FMA(s, FMA(u, LOG_FIT(FMA, +, u, u2), -f), FMA(k, LN2_REST, f)));
    const double special = x == 0.0 ? -HUGE_VAL : x > 0.0 ? x : NAN;
    return x > 0.0 && x < HUGE_VAL ? value : special;
}

CELESTSYM_INLINE double inline_log1p(double x) { return inline_log(1.0 + x, x - ((1.0 + x) - 1.0)); }

#define exp(x) inline_exp(x)
#define log(x) inline_log(x, 0.0)
#define log1p(x) inline_log1p(x)
#endif
