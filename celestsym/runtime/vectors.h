/* Arithmetic on a `vec` of WIDTH points, and the walk over all points, for the text of kernels/vectors.py.
 * Every point goes through the same instructions, so its result does not depend on its place in an array.
 * The x86 builtins stand in for <immintrin.h>, which takes longer to read than most kernels take to compile. */
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(__AVX512F__) && !defined(NARROW)
#define WIDTH 8
#elif defined(__AVX__) && !defined(NARROW)
#define WIDTH 4
#else
#define WIDTH 2
#endif
#ifndef __has_builtin
#define __has_builtin(name) 0
#endif

typedef double vec __attribute__((vector_size(8 * WIDTH)));
typedef double unaligned __attribute__((vector_size(8 * WIDTH), aligned(8), may_alias));
typedef long long whole __attribute__((vector_size(8 * WIDTH)));
typedef unsigned long long word __attribute__((vector_size(8 * WIDTH)));
typedef union { vec all; double lane[WIDTH]; } lanes;

#define INLINE static inline __attribute__((unused, always_inline))
#define APART static __attribute__((unused, noinline))
#define EACH_LANE _Pragma("GCC unroll 1") for (int l = 0; l < WIDTH; l++) /* Unrolled, it would not be vectorised. */
#define ALL(x) ((x) - (vec){0})

/* With AVX, a whole vector in memory can be an operand, while a number needs an instruction and a register of its own. So
 * the k-th uniform value is spread over a vector before `fixed`, and a constant is hidden from the compiler in one. */
#if WIDTH == 4
#define SPREAD_ROOM 4
#define SPREAD(k, x) (((const vec *)fixed)[-1 - (k)])
#define CONSTANT(x) __extension__({ static vec spread_ __attribute__((used)) = {x, x, x, x}; spread_; })
#else
#define SPREAD_ROOM 0
#define SPREAD(k, x) ALL(x)
#define CONSTANT(x) ALL(x)
#endif

INLINE void spread(double *fixed, int k, double x)
{
    if (SPREAD_ROOM) ((vec *)fixed)[-1 - k] = ALL(x);
}

#if defined(FP_FAST_FMA) || defined(__FMA__) || defined(__ARM_FEATURE_FMA)
#define FUSES
#endif

INLINE vec v_fma(vec a, vec b, vec c)
{
#if !defined(FUSES)
    return a * b + c;
#elif __has_builtin(__builtin_elementwise_fma)
    return __builtin_elementwise_fma(a, b, c);
#elif WIDTH == 8
    return __builtin_ia32_vfmaddpd512_mask(a, b, c, -1, 4);
#elif WIDTH == 4 && defined(__FMA__)
    return __builtin_ia32_vfmaddpd256(a, b, c);
#else
    for (int l = 0; l < WIDTH; l++) c[l] = __builtin_fma(a[l], b[l], c[l]);
    return c;
#endif
}

INLINE vec v_sqrt(vec x)
{
#if WIDTH > 2
    __asm__("vsqrtpd %0, %0" : "+v"(x));
#else
    for (int l = 0; l < WIDTH; l++) x[l] = __builtin_sqrt(x[l]);
#endif
    return x;
}

/* An inverse root comes from the divider, or from an estimate that the multipliers refine. These are about the
 * times that each takes, counted in products. */
#if defined(__znver2__) || defined(__znver3__) || defined(__znver4__) || defined(__znver5__)
#define DIVIDER 24.0
#else
#define DIVIDER (9.0 * WIDTH)
#endif
#define ESTIMATE (WIDTH == 8 ? 7.0 : 13.0)

/* How many roots in three the divider takes, so that it is about as busy as the multipliers. */
#define THIRDS(roots, products, quotients) \
    (int)(0.5 + 3 * ((products) + (roots) * ESTIMATE - (quotients) * DIVIDER / 3) / ((roots) * (DIVIDER + ESTIMATE - 4)))
#define DIVIDED(root, thirds, phase) ((thirds) >= 3 || ((root) + (phase) + 2) % 3 < (thirds))

/* 1/sqrt(x), within 2 ulp. The estimate has 14 bits, or 11 in single precision, and the series of (1 - e)^(-1/2) gives
 * the rest. */
INLINE vec v_inverse_root(vec x, int divided)
{
#if WIDTH == 8
    if (!divided) {
        vec y;
        __asm__("vrsqrt14pd %1, %0" : "=v"(y) : "v"(x));
        vec e = v_fma(-(x * y), y, ALL(1.0));
        __asm__("vminpd %1, %0, %0" : "+v"(e) : "v"(ALL(1.0))); /* At 0 and infinity y is right, and this drops a NaN. */
        return v_fma(y * e, v_fma(e, v_fma(e, ALL(0.3125), ALL(0.375)), ALL(0.5)), y);
    }
#elif WIDTH == 4 && defined(__FMA__)
    if (!divided) {
        vec y;
        __asm__("vcvtpd2ps %1, %x0; vrsqrtps %x0, %x0; vcvtps2pd %x0, %0" : "=x"(y) : "x"(x));
        const vec e = v_fma(-(x * y), y, CONSTANT(1.0));
        const vec series = v_fma(e, v_fma(e, v_fma(e, CONSTANT(0.2734375), CONSTANT(0.3125)), CONSTANT(0.375)), CONSTANT(0.5));
        const vec better = v_fma(y * e, series, y);
        /* Outside the range of floats, e is 1, infinite or NaN, and the exponent of 2e has its highest bit set. */
        const whole twice = (whole)(e + e), highest = (whole)CONSTANT(2.0);
        if (__builtin_expect(__builtin_ia32_ptestz256(twice, highest), 1)) return better;
        const whole good = (twice & highest) == 0;
        return (vec)(((whole)better & good) | ((whole)(1.0 / v_sqrt(x)) & ~good));
    }
#endif
    (void)divided;
    return 1.0 / v_sqrt(x);
}

typedef struct { vec sin, cos; } turn;

#define FAR 1e9 /* Up to here, three parts of pi/2 leave the reduced angle within an ulp. */

APART __attribute__((cold)) void far_turn(const vec *x, turn *t)
{
    for (int l = 0; l < WIDTH; l++)
        if (fabs((*x)[l]) > FAR) t->sin[l] = __builtin_sin((*x)[l]), t->cos[l] = __builtin_cos((*x)[l]);
}

INLINE int any_far(vec x)
{
    const vec size = (vec)((word)x << 1 >> 1);
#if WIDTH == 8
    return __builtin_ia32_cmppd512_mask(size, CONSTANT(FAR), 30 /* greater */, -1, 4);
#elif WIDTH == 4
    return __builtin_ia32_movmskpd256((vec)(size > FAR));
#else
    return (size[0] > FAR) | (size[1] > FAR);
#endif
}

/* The sine and the cosine together, within 3 ulp. The polynomials are Chebyshev fits on [-pi/4, pi/4]. */
INLINE turn v_turn(vec x)
{
    turn t;
#ifdef FUSES
    const vec shifted = v_fma(x, CONSTANT(0x1.45f306dc9c883p-1), CONSTANT(0x1.8p52)), k = shifted - 0x1.8p52;
    const vec r = v_fma(-k, CONSTANT(0x1.c1cd129024e09p-107), v_fma(-k, CONSTANT(0x1.1a62633145c06p-54), v_fma(-k, CONSTANT(0x1.921fb54442d18p+0), x)));
    const vec z = r * r, z2 = z * z;
#define PAIR(high, low) v_fma(z, CONSTANT(high), CONSTANT(low))
    const vec odd = v_fma(z2, v_fma(z2, PAIR(0x1.5e0af186af739p-33, -0x1.ae600a926c89ap-26), PAIR(0x1.71de37961e4c6p-19, -0x1.a01a019e8357dp-13)), PAIR(0x1.1111111110bb1p-7, -0x1.5555555555555p-3));
    const vec even = v_fma(z2, v_fma(z2, PAIR(-0x1.907d7aebd5e3dp-37, 0x1.1eeb68b109173p-29), PAIR(-0x1.27e4fa17a41b4p-22, 0x1.a01a019f4e867p-16)), PAIR(-0x1.6c16c16c16966p-10, 0x1.5555555555555p-5));
    const word s = (word)(r * v_fma(z, odd, CONSTANT(1.0))), c = (word)v_fma(z, v_fma(z, even, CONSTANT(-0.5)), CONSTANT(1.0));
    const word quarter = (word)shifted, swap = (s ^ c) & -(quarter & 1);
    t.sin = (vec)(s ^ swap ^ (quarter & 2) << 62);
    t.cos = (vec)(c ^ swap ^ ((quarter + 1) & 2) << 62);
    if (__builtin_expect(any_far(x), 0)) {
        const vec angle = x; /* Copies, so that only this rare path needs memory. */
        turn mended = t;
        far_turn(&angle, &mended);
        t = mended;
    }
#else
    const lanes angle = {x};
    lanes s, c;
    EACH_LANE s.lane[l] = sin(angle.lane[l]), c.lane[l] = cos(angle.lane[l]);
    t.sin = s.all, t.cos = c.all;
#endif
    return t;
}

/* A streaming store skips the cache, and so spares reading the memory that it overwrites. It must be aligned. */
INLINE void put(double *place, vec x, int streaming)
{
#if WIDTH > 2
    if (streaming) {
        __asm__("vmovntpd %1, %0" : "=m"(*(unaligned *)place) : "v"(x));
        return;
    }
#endif
    *(unaligned *)place = x;
}

INLINE void put_rows(double *place, const lanes *entries, int count)
{
    for (int l = 0; l < WIDTH; l++)
        for (int j = 0; j < count; j++) place[count * l + j] = entries[j].lane[l];
}

/* Hides where a pointer came from. Else the compiler asks for a thread's storage again within the loops. */
INLINE double *found_once(double *pointer)
{
    __asm__("" : "+r"(pointer));
    return pointer;
}

typedef void sweep(size_t start, size_t end, const double *const *in, double *const *out, const double *fixed, int streaming);

/* `single` takes one vector at a time, and `several` takes `copies`. An input that is one number has the width 0. */
typedef struct {
    sweep *single, *several;
    int copies, inputs, outputs;
    size_t entries;
    const size_t *widths;
} walk;

/* Fewer points than a vector has. The last is repeated to fill it. */
INLINE void few_points(const walk *w, size_t start, size_t count, const double *const *in, double *const *out, const double *fixed)
{
    vec given[w->inputs + 1], found[w->entries + 1];
    const double *sources[w->inputs + 1];
    double *targets[w->outputs + 1], *next = (double *)found;
    for (int k = 0; k < w->inputs; k++) {
        if (!w->widths[k]) continue;
        given[k] = ALL(in[k][start + count - 1]);
        if (count > 1) memcpy(given + k, in[k] + start, count * sizeof(double));
        sources[k] = (const double *)(given + k);
    }
    const size_t *widths = w->widths + w->inputs;
    for (int k = 0; k < w->outputs; next += WIDTH * widths[k++]) targets[k] = next;
    w->single(0, WIDTH, sources, targets, fixed, 0);
    for (int k = 0; k < w->outputs; k++)
        if (count * widths[k] == 1) memcpy(out[k] + start, targets[k], sizeof(double));
        else memcpy(out[k] + start * widths[k], targets[k], count * widths[k] * sizeof(double));
}

#define LINE 64 /* Bytes in a line of the cache. Streaming half a line at a time can be seven times as slow. */
#define STREAMED (1 << 20) /* Doubles. Fewer results than these are better left in the cache, for whoever reads them. */

INLINE void all_points(const walk *w, size_t n, const double *const *in, double *const *out, const double *fixed)
{
    if (n < WIDTH) {
        if (n) few_points(w, 0, n, in, out, fixed);
        return;
    }
    size_t start = 0;
    int streaming = 0;
    if (n >= 32 * WIDTH) { /* Start where the first scalar output begins a line, and stream if the others then do. */
        int first = 1;
        streaming = w->copies * sizeof(vec) >= LINE && n * w->entries >= STREAMED;
        for (int k = 0; k < w->outputs; k++) {
            if (w->widths[w->inputs + k] != 1) continue;
            const size_t ahead = -(uintptr_t)out[k] % LINE / sizeof(double);
            if (first) start = ahead, first = 0;
            streaming &= ahead == start;
        }
    }
    const size_t most = n - (n - start) % (w->copies * WIDTH), end = n - (n - start) % WIDTH;
    /* No output overlaps an input, so the first and the last vector may compute some points a second time. */
    if (start) w->single(0, (start + WIDTH - 1) / WIDTH * WIDTH, in, out, fixed, 0);
    if (most > start) w->several(start, most, in, out, fixed, streaming);
#if WIDTH > 2
    if (streaming) __asm__ volatile("sfence" ::: "memory");
#endif
    if (end > most) w->single(most, end, in, out, fixed, 0);
    if (end < n) w->single(n - WIDTH, n, in, out, fixed, 0);
}
