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
/* With 16 registers, gcc spills less if it orders the steps first. Before version 12, the attribute undid other flags. */
#if WIDTH == 4 && __GNUC__ >= 12 && !defined(__clang__)
#define ORDERED APART __attribute__((optimize("schedule-insns", "sched-pressure")))
#else
#define ORDERED APART
#endif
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

/* a*b - c and c - a*b. Where two vectors share a negated operand, gcc would negate it first. */
#if WIDTH == 4 && defined(__FMA__) && __has_builtin(__builtin_ia32_vfmsubpd256)
#define v_fms(a, b, c) __builtin_ia32_vfmsubpd256(a, b, c)
#define v_fnma(a, b, c) __builtin_ia32_vfnmaddpd256(a, b, c)
#else
#define v_fms(a, b, c) v_fma(a, b, -(c))
#define v_fnma(a, b, c) v_fma(-(a), b, c)
#endif

INLINE vec v_sqrt(vec x)
{
#if WIDTH > 2
    __asm__("vsqrtpd %0, %0" : "+v"(x));
#else
    for (int l = 0; l < WIDTH; l++) x[l] = __builtin_sqrt(x[l]);
#endif
    return x;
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

/* It returns the first point that it has not done. */
typedef size_t sweep(size_t start, size_t end, const double *const *in, double *const *out, const double *fixed, int streaming);

/* `single` takes one vector at a time. `several` takes `copies`, and stops before arguments that need special care. An
 * input that is one number has the width 0. */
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
#define CAREFUL 1024 /* The points that `single` does before `several` tries again. */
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
    while (start < most) {
        const size_t done = w->several(start, most, in, out, fixed, streaming);
#if WIDTH > 2
        if (streaming) __asm__ volatile("sfence" ::: "memory");
#endif
        start = most - done < CAREFUL ? most : done + CAREFUL;
        if (start > done) w->single(done, start, in, out, fixed, 0);
    }
    if (end > most) w->single(most, end, in, out, fixed, 0);
    if (end < n) w->single(n - WIDTH, n, in, out, fixed, 0);
}
