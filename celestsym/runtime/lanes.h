/* The Taylor method steps CS_LANES systems at once. A cs_row holds one number of each, as a few vectors, whose sums
 * do not wait for one another. A series is an array of rows, by rising degree. */
#include <stdint.h>
#include <stdlib.h>

#if !defined(__GNUC__)
#define CS_WIDTH 1
#elif defined(__AVX512F__)
#define CS_WIDTH 8
#elif defined(__AVX__)
#define CS_WIDTH 4
#else
#define CS_WIDTH 2
#endif

#ifdef __GNUC__
typedef double cs_vector __attribute__((vector_size(8 * CS_WIDTH)));
#define CS_APART static __attribute__((unused, noinline))
#define CS_INLINE static inline __attribute__((unused, always_inline))
typedef int64_t cs_vector_bits __attribute__((vector_size(8 * CS_WIDTH)));
#define cs_modulus(x) ((cs_vector)((cs_vector_bits)(x) & INT64_MAX))
#else
typedef double cs_vector;
#define CS_APART static
#define CS_INLINE static inline
#define cs_modulus fabs
#endif

/* The recurrences may fuse multiplications and additions, whatever the rest of the file does. */
#if defined(__clang__)
#define CS_FUSED CS_APART
#define CS_FUSE _Pragma("STDC FP_CONTRACT ON")
#elif defined(__GNUC__)
#define CS_FUSED CS_APART __attribute__((optimize("fp-contract=fast")))
#define CS_FUSE
#else
#define CS_FUSED CS_APART
#define CS_FUSE
#endif

enum { CS_VECTORS = 4, CS_LANES = CS_VECTORS * CS_WIDTH };
typedef union { cs_vector v[CS_VECTORS]; double lane[CS_LANES]; } cs_row;
#define CS_EACH for (int g = 0; g < CS_VECTORS; g++)
#if defined(__GNUC__) && __GNUC__ >= 8 /* Unrolled, these loops would not be vectorised. */
#define CS_EACH_LANE _Pragma("GCC unroll 1") for (int l = 0; l < CS_LANES; l++)
#else
#define CS_EACH_LANE for (int l = 0; l < CS_LANES; l++)
#endif

/* sin(x + quarters pi / 2), in a form that compilers vectorise. Vector libraries are off by up to 4 ulp, which
 * 1 - e cos t magnifies. This is within one ulp of 1 for |x| < 1e6, and beyond that as good as x itself. */
CS_INLINE double cs_sine(double x, double quarters)
{
    const double n = floor(x * 0.6366197723675814 + 0.5);
    const double r = (x - n * 1.5707963267341256) - n * 6.077100506506192e-11, z = r * r; /* pi / 2: 33 bits, and the rest. */
    const double q = n + quarters - 4.0 * floor((n + quarters) * 0.25);
    double s = 1.0 / 355687428096000.0, c = 1.0 / 20922789888000.0;
    s = 1.0 / 1307674368000.0 - z * s, c = 1.0 / 87178291200.0 - z * c;
    s = 1.0 / 6227020800.0 - z * s, c = 1.0 / 479001600.0 - z * c;
    s = 1.0 / 39916800.0 - z * s, c = 1.0 / 3628800.0 - z * c;
    s = 1.0 / 362880.0 - z * s, c = 1.0 / 40320.0 - z * c;
    s = 1.0 / 5040.0 - z * s, c = 1.0 / 720.0 - z * c;
    s = 1.0 / 120.0 - z * s, c = 1.0 / 24.0 - z * c;
    s = 1.0 / 6.0 - z * s, c = 1.0 / 2.0 - z * c;
    const double value = fabs(q - 2.0) == 1.0 ? 1.0 - z * c : r - r * z * s;
    return (q < 2.0 ? value : -value) * (fabs(x) < 1e15 ? 1.0 : (double)NAN);
}

/* The sum of a[j] b[k - j], for j up to `last`. */
CS_FUSED void cs_product(cs_row *out, const cs_row *a, const cs_row *b, int k, int last)
{
    CS_FUSE
    cs_vector sum[CS_VECTORS];
    CS_EACH sum[g] = a[0].v[g] * b[k].v[g];
    for (int j = 1; j <= last; j++)
        CS_EACH sum[g] += a[j].v[g] * b[k - j].v[g];
    CS_EACH out->v[g] = sum[g];
}

/* The sum of (weight + slope j) a[j] b[k - j], for j from 1 to `last`. */
CS_FUSED void cs_weighted(cs_row *out, const cs_row *a, const cs_row *b, int k, int last, double weight, double slope)
{
    CS_FUSE
    const cs_vector zero = {0};
    cs_vector sum[CS_VECTORS], w = zero + (weight + slope * last);
    CS_EACH sum[g] = zero;
    for (int j = last; j > 0; j--, w -= slope)
        CS_EACH sum[g] += w * a[j].v[g] * b[k - j].v[g];
    CS_EACH out->v[g] = sum[g];
}

/* The step at which the last two terms of every column are at the tolerance. x is X's series, entry by entry. */
CS_APART void cs_reach(cs_row *restrict step, const cs_row *x, int size, const cs_row *end)
{
    cs_row worst[2], reach; /* As rows they are aligned, so that no lane is left to a scalar log, which rounds otherwise. */
    CS_EACH_LANE worst[0].lane[l] = worst[1].lane[l] = 0.0;
    for (int column = 0; column < size; column++) {
        double norm[3][CS_LANES] = {{0}};
        for (int row = 0; row < size; row++)
            for (int k = 0; k < 3; k++) {
                const cs_row *term = x + (row * size + column) * (CS_ORDER + 1) + (k ? CS_ORDER - 2 + k : 0);
                CS_EACH_LANE norm[k][l] = fabs(term->lane[l]) > norm[k][l] ? fabs(term->lane[l]) : norm[k][l];
            }
        for (int k = 0; k < 2; k++)
            CS_EACH_LANE {
                const double ratio = norm[k + 1][l] / (CS_TOLERANCE * norm[0][l]);
                worst[k].lane[l] = ratio > worst[k].lane[l] ? ratio : worst[k].lane[l];
            }
    }
    CS_EACH_LANE worst[0].lane[l] = log(worst[0].lane[l] + 1e-300) * (-1.0 / (CS_ORDER - 1));
    CS_EACH_LANE worst[1].lane[l] = log(worst[1].lane[l] + 1e-300) * (-1.0 / CS_ORDER);
    CS_EACH_LANE reach.lane[l] = worst[0].lane[l] < worst[1].lane[l] ? worst[0].lane[l] : worst[1].lane[l];
    CS_EACH_LANE reach.lane[l] = exp(reach.lane[l]);
    CS_EACH_LANE step->lane[l] = reach.lane[l] < end->lane[l] / 4 ? reach.lane[l] : end->lane[l] / 4;
}

/* Halves the step until the series s changes by no more than absolute + relative |s[0]|. */
CS_FUSED void cs_guard(cs_row *restrict step, const cs_row *restrict s, double absolute, double relative)
{
    CS_FUSE
    for (int halvings = 0; halvings < CS_HALVINGS; halvings++) {
        cs_row change;
        int64_t over = 0;
        CS_EACH change.v[g] = cs_modulus(s[CS_ORDER - 1].v[g]) * step->v[g];
        for (int k = CS_ORDER - 2; k > 0; k--)
            CS_EACH change.v[g] = (change.v[g] + cs_modulus(s[k].v[g])) * step->v[g];
        CS_EACH change.v[g] -= absolute + relative * cs_modulus(s[0].v[g]);
        CS_EACH_LANE over |= change.lane[l] > 0.0;
        if (!over)
            return;
        CS_EACH_LANE step->lane[l] *= change.lane[l] > 0.0 ? 0.5 : 1.0;
    }
}

/* Sums each series into its first row. `broken` becomes NaN where a sum is not finite, and 0 elsewhere. */
CS_FUSED void cs_advance(cs_row *x, int size, const cs_row *time, const cs_row *later, cs_row *broken)
{
    CS_FUSE
    const cs_vector zero = {0};
    cs_vector step[CS_VECTORS], sum[CS_VECTORS];
    CS_EACH step[g] = later->v[g] - time->v[g];
    CS_EACH broken->v[g] = zero;
    for (int entry = 0; entry < size * size; entry++, x += CS_ORDER + 1) {
        CS_EACH sum[g] = x[CS_ORDER].v[g];
        for (int k = CS_ORDER - 1; k >= 0; k--)
            CS_EACH sum[g] = sum[g] * step[g] + x[k].v[g];
        CS_EACH x->v[g] = sum[g];
        CS_EACH broken->v[g] += sum[g] * 0.0;
    }
}

/* `expand` gives the series of X at `time`, `span` the time at which one system ends, and `guards` a safe step. */
typedef struct {
    int size, inputs, rows;
    void (*span)(const cs_row *inputs, int lane, double *end);
    void (*expand)(const cs_row *time, const cs_row *inputs, cs_row *series, cs_row *x);
    void (*guards)(cs_row *step, const cs_row *series);
    void (*store)(size_t point, const double *matrix, const double *turns, double *const *out);
} cs_system;

/* Integrates n systems. Each lane has its own time, and takes the next system when it is done with one. An input
 * moves by its stride from point to point. X is NaN where the steps shrink to nothing. Returns 1 if memory ran out. */
CS_APART int cs_integrate(const cs_system *s, size_t n, const double *const *in, const size_t *strides,
                          double *const *out)
{
    const int size = s->size, entries = size * size, terms = CS_ORDER + 1;
    const size_t rows = (size_t)(entries * terms + 2 * size + s->inputs + s->rows);
    char *const memory = malloc((rows + 1) * sizeof(cs_row) + (size_t)(entries + size) * sizeof(double));
    if (!memory)
        return 1;
    cs_row *const x = (cs_row *)(void *)(memory + sizeof(cs_row) - (uintptr_t)memory % sizeof(cs_row));
    cs_row *const turns = x + entries * terms, *const before = turns + size, *const inputs = before + size;
    double *const result = (double *)(x + rows);
    cs_row time, end, step, later, broken;
    size_t point[CS_LANES], next = 0, done = 0;
    int steps[CS_LANES] = {0};
    while (done < n) {
        CS_EACH_LANE {
            if (steps[l])
                continue;
            point[l] = next++; /* Beyond the last system, a lane repeats it and stores nothing. */
            for (int k = 0; k < s->inputs; k++)
                inputs[k].lane[l] = in[k][strides[k] * (point[l] < n ? point[l] : n - 1)];
            for (int k = 0; k < entries; k++)
                x[k * terms].lane[l] = 0.0;
            for (int k = 0; k < size; k++) {
                x[k * (size + 1) * terms].lane[l] = 1.0;
                turns[k].lane[l] = 0.0;
            }
            time.lane[l] = 0.0;
            s->span(inputs, l, &end.lane[l]);
        }
        s->expand(&time, inputs, inputs + s->inputs, x);
        cs_reach(&step, x, size, &end);
        s->guards(&step, inputs + s->inputs);
        CS_EACH_LANE later.lane[l] = time.lane[l] + step.lane[l] < end.lane[l] ? time.lane[l] + step.lane[l] : end.lane[l];
        for (int k = 0; k < size; k++)
            before[k] = x[k * terms];
        cs_advance(x, size, &time, &later, &broken);
        for (int k = 0; k < size; k++)
            CS_EACH_LANE turns[k].lane[l] += (before[k].lane[l] < 0) != (x[k * terms].lane[l] < 0) ? 1.0 : 0.0;
        CS_EACH_LANE {
            const double t = later.lane[l];
            const int late = ++steps[l] > CS_SPARE_STEPS && steps[l] > CS_SPARE_STEPS + CS_MOST_STEPS * t / end.lane[l];
            const int failed = late || !(t > time.lane[l]) || broken.lane[l] != 0.0;
            if (!failed && t < end.lane[l])
                continue;
            steps[l] = 0;
            if (point[l] >= n)
                continue;
            for (int k = 0; k < entries; k++)
                result[k] = failed ? NAN : x[k * terms].lane[l];
            for (int k = 0; k < size; k++)
                result[entries + k] = failed ? NAN : turns[k].lane[l];
            s->store(point[l], result, result + entries, out);
            done++;
        }
        time = later;
    }
    free(memory);
    return 0;
}
