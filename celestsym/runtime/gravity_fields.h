/* Sums of spherical harmonics on the vectors of vectors.h, for the text of kernels/gravity_fields_c.py.
 *
 * The m-th derivative of the Legendre polynomial of degree n, times rho^n, is s[n] q[n]. The scale s is chosen so that
 * q[n + 1] = a[n] u rho q[n] - rho^2 q[n - 1], from q[m] = rho^m. A table has a column for each order m: the factor of
 * each term, and then for each degree from m on, a[n] and the weights times s[n]. */

typedef struct { int total, weight, lag, imaginary; } field_term;

/* The outer index runs from `first` to `last`. For each value, `inner` has the start and the end of the inner one. */
typedef struct {
    int highest, weights, terms, totals, lags, degree_is_outer, first, last;
    const int (*inner)[2], *shift;
    const field_term *term;
} field;

#define UNROLLED _Pragma("GCC unroll 64")

/* Whether the numbers differ from their copy, which they then replace. */
static inline int changed(double *copy, const double *numbers, size_t count)
{
    if (!memcmp(copy, numbers, count * sizeof(double))) return 0;
    memcpy(copy, numbers, count * sizeof(double));
    return 1;
}

static double *column_of(const field *f, double *table, int m)
{
    return table + m * f->terms + m * (2 * f->highest + 3 - m) / 2 * (f->weights + 1);
}

/* `weigh` takes the kernel's inputs, a degree and an order, and gives the weights and then the factors. */
static void fill_table(const field *f, void weigh(size_t, const double *const *, double *const *), const double *const *in, int inputs, double *table)
{
    const int row = f->weights + 1;
    double degree, order, values[f->weights + f->terms];
    const double *given[inputs + 2];
    memcpy(given, in, inputs * sizeof *in);
    given[inputs] = &degree, given[inputs + 1] = &order;
    memset(table, 0, (column_of(f, table, f->highest + 1) - table) * sizeof(double));
    for (int i = f->first; i <= f->last; i++)
        for (int j = f->inner[i - f->first][0]; j < f->inner[i - f->first][1]; j++) {
            const int n = f->degree_is_outer ? i : j, m = i + j - n;
            degree = n, order = m;
            weigh(1, given, (double *const[]){values});
            for (int t = 0; t < f->terms; t++) {
                const int k = f->term[t].weight, shifted = m + f->shift[k];
                if (shifted > n) continue;
                double *const column = column_of(f, table, shifted);
                column[t] = values[f->weights + t];
                column[f->terms + (n - shifted) * row + 1 + k] = values[k];
            }
        }
    long double diagonal = 1;
    for (int m = 0; m <= f->highest; diagonal *= 2 * m++ + 1) {
        double *w = column_of(f, table, m) + f->terms;
        long double before = 0, scale = diagonal;
        for (int n = m; n <= f->highest; n++, w += row) {
            const long double next = n == m ? scale : before * (n + m) / (n + 1 - m);
            w[0] = (2 * n + 1) * scale / ((n + 1 - m) * next);
            for (int k = 1; k < row; k++) w[k] *= (double)scale;
            before = scale, scale = next;
        }
    }
}

INLINE void totals_of_a_vector(const field *f, const double *w, const vec *place, vec *totals)
{
    const vec rho = place[0], slope = place[1] * rho, square = rho * rho, x = place[2], y = place[3];
    vec start = ALL(1.0), waves[f->lags][2];
    UNROLLED for (int k = 0; k < f->lags; k++) waves[k][0] = ALL(k ? 0.0 : 1.0), waves[k][1] = ALL(0.0);
    UNROLLED for (int k = 0; k < f->totals; k++) totals[k] = ALL(0.0);
    for (int m = 0; m <= f->highest; m++, start *= rho) {
        const double *const factors = w;
        vec q = start, before = ALL(0.0), sums[f->weights];
        UNROLLED for (int k = 0; k < f->weights; k++) sums[k] = ALL(0.0);
        w += f->terms;
        _Pragma("GCC unroll 2") for (int n = m; n <= f->highest; n++, w += f->weights + 1) {
            const vec next = v_fma(ALL(w[0]) * slope, q, -before);
            before = square * q;
            UNROLLED for (int k = 0; k < f->weights; k++) sums[k] = v_fma(ALL(w[k + 1]), q, sums[k]);
            q = next;
        }
        UNROLLED for (int t = 0; t < f->terms; t++) {
            const field_term *const term = f->term + t;
            totals[term->total] = v_fma(ALL(factors[t]) * waves[term->lag][term->imaginary], sums[term->weight], totals[term->total]);
        }
        UNROLLED for (int k = f->lags - 1; k > 0; k--) waves[k][0] = waves[k - 1][0], waves[k][1] = waves[k - 1][1];
        const vec re = waves[0][0], im = waves[0][1];
        waves[0][0] = v_fma(re, x, -(im * y)), waves[0][1] = v_fma(re, y, im * x);
    }
}

/* The totals at `count` points. `places` are rho, u, x and y. All arrays have room for a whole number of vectors. */
INLINE void field_totals(const field *f, const double *table, size_t count, double *const *places, double *const *totals)
{
    for (size_t i = count; i % WIDTH; i++)
        for (int k = 0; k < 4; k++) places[k][i] = places[k][i - 1];
    for (size_t i = 0; i < count; i += WIDTH) {
        vec place[4], found[f->totals];
        for (int k = 0; k < 4; k++) place[k] = *(const unaligned *)(places[k] + i);
        totals_of_a_vector(f, table, place, found);
        UNROLLED for (int k = 0; k < f->totals; k++) put(totals[k] + i, found[k], 0);
    }
}
