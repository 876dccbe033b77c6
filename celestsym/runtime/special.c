/* Special functions in C99, one to a paragraph, each after those that it calls. runtime/linking.py takes the ones that a
 * kernel needs, and defines the library_… functions, from SciPy or from GSL. Stored kernels call these names. */

/* (-1)^n, or NaN unless n is whole. */
static inline double celestsym_parity(double n)
{
    return n != floor(n) ? NAN : fmod(n, 2.0) == 0.0 ? 1.0 : -1.0;
}

static inline double celestsym_elliptic_k(double m)
{
    return m < 1.0 ? celestsym_library_ellipk(m) : m == 1.0 ? HUGE_VAL : NAN;
}

static inline double celestsym_elliptic_e(double m)
{
    return m < 1.0 ? celestsym_library_ellipe(m) : m == 1.0 ? 1.0 : NAN;
}

static inline double celestsym_besselj(double nu, double x)
{
    if (nu < 0.0 && nu == floor(nu)) nu = -nu, x = -x;
    if (x == 0.0) return nu == 0.0 ? 1.0 : nu > 0.0 ? 0.0 : HUGE_VAL / tgamma(nu + 1.0);
    return isnan(x + nu) ? NAN : (x < 0.0 ? celestsym_parity(nu) : 1.0) * celestsym_library_jv(nu, fabs(x));
}

static inline double celestsym_bessely(double nu, double x)
{
    const double sign = nu < 0.0 && nu == floor(nu) ? celestsym_parity(nu) : 0.0;
    if (!(x > 0.0)) return x == 0.0 && nu >= 0.0 ? -HUGE_VAL : NAN;
    return sign != 0.0 ? sign * celestsym_library_yv(-nu, x) : celestsym_library_yv(nu, x);
}

static inline double celestsym_besseli(double nu, double x)
{
    if (nu == floor(nu)) nu = fabs(nu);
    if (x == 0.0) return nu == 0.0 ? 1.0 : nu > 0.0 ? 0.0 : HUGE_VAL / tgamma(nu + 1.0);
    const double sign = x < 0.0 ? celestsym_parity(nu) : 1.0;
    x = fabs(x);
    if (isnan(x + nu)) return NAN;
    if (x < 700.0 && (nu == 0.0 || nu == 1.0)) return sign * (nu == 0.0 ? celestsym_library_i0(x) : celestsym_library_i1(x));
    return sign * celestsym_library_iv(nu, x);
}

static inline double celestsym_besselk(double nu, double x)
{
    nu = fabs(nu);
    if (!(x > 0.0) || isnan(nu)) return x == 0.0 ? HUGE_VAL : NAN;
    return nu == 0.0 ? celestsym_library_k0(x) : nu == 1.0 ? celestsym_library_k1(x) : celestsym_library_kv(nu, x);
}

static inline double celestsym_ei(double x)
{
    return x == 0.0 ? -HUGE_VAL : isnan(x) ? x : celestsym_library_expi(x);
}

/* The n-th derivative of the digamma function: its recurrence up to large x, and then Euler and Maclaurin's series. */
static inline double celestsym_polygamma(double n, double x)
{
    static const double bernoulli[] = {1.0 / 6, -1.0 / 30, 1.0 / 42, -1.0 / 30, 5.0 / 66, -691.0 / 2730, 7.0 / 6};
    if (!(n >= 0.0 && n <= 170.0 && n == floor(n) && x > -1e6) || (x <= 0.0 && x == floor(x))) return NAN;
    if (n == 0.0) return celestsym_library_psi(x);
    double sum = 0.0;
    for (; x < 20.0 + 2.0 * n; x++) sum += pow(x, -n - 1.0);
    double tail = 1.0 / n + 0.5 / x, term = (n + 1.0) / (2.0 * x * x);
    for (int k = 1; k <= 7; k++) {
        tail += bernoulli[k - 1] * term;
        term *= (n + 2 * k) * (n + 2 * k + 1) / ((2 * k + 1) * (2 * k + 2) * x * x);
    }
    return -celestsym_parity(n) * tgamma(n + 1.0) * (sum + tail * pow(x, -n));
}

/* For a <= 0 the libraries' regularised function has no value. Legendre's continued fraction gives the integral beyond
 * max(x, 1), and the series of exp(-t) gives that from x to 1. */
static inline double celestsym_uppergamma(double a, double x)
{
    if (!(x >= 0.0) || isnan(a)) return NAN;
    if (x == HUGE_VAL) return 0.0;
    if (a > 0.0) return celestsym_library_gammaincc(a, x) * tgamma(a);
    if (x == 0.0) return HUGE_VAL;
    const double far = fmax(x, 1.0), near = log(fmin(x, 1.0));
    double fraction = 0.0, weight = 1.0;
    for (int k = 120; k > 0; k--) fraction = k * (k - a) / (far + 2 * k + 1 - a - fraction);
    double sum = pow(far, a) * exp(-far) / (far + 1.0 - a - fraction);
    for (int k = 0; x < 1.0 && k < 22; weight /= -++k) sum -= weight * (a + k == 0.0 ? near : expm1((a + k) * near) / (a + k));
    return sum;
}

static inline double celestsym_lowergamma(double a, double x)
{
    if (!(x >= 0.0) || isnan(a)) return NAN;
    return a > 0.0 && x < HUGE_VAL ? celestsym_library_gammainc(a, x) * tgamma(a) : tgamma(a) - celestsym_uppergamma(a, x);
}

/* Lambert's W on the branch 0 or -1, by Newton's method on w + log(w/x) = 0. */
static inline double celestsym_lambertw(double x, int branch)
{
    const double gap = 2.718281828459045 * ((x + 0.36787944117144233) - 1.2428753672788363e-17);
    if (!(x >= -0.36787944117144233) || (branch && x > 0.0)) return NAN;
    if (x == 0.0 || x == HUGE_VAL) return branch ? -HUGE_VAL : x;
    const double p = (branch ? -1.0 : 1.0) * sqrt(2.0 * fmax(gap, 0.0)), l = branch ? log(-x) : log1p(x);
    double w = -1.0 + p * (1.0 + p * (-1.0 / 3 + p * (11.0 / 72 + p * (-43.0 / 540 + p * 769.0 / 17280))));
    if (fabs(p) < 4e-3) return w;
    if (x > -0.25) w = branch ? l - log(-l) + log(-l) / l : l * (1.0 - log1p(l) / (2.0 + l));
    for (int k = 0; k < 4; k++) w -= w / (1.0 + w) * (w + (branch ? log(-w) - l : log(w / x)));
    return w;
}

/* The whole number that only rounding keeps c - a from, or else c - a. */
static inline double celestsym_difference(double c, double a)
{
    return fabs(c - a - round(c - a)) <= 4e-16 * (fabs(c) + fabs(a)) ? round(c - a) : c - a;
}

/* Gauss's 2F1. Pfaff's or Euler's transformation leads to [0, 1], and the series to 1/2. From there, Taylor steps of the
 * differential equation halve the distance to 1. No case is special where parameters differ by whole numbers. */
static inline double celestsym_hyp2f1(double a, double b, double c, double x)
{
    double rest = 1.0 - x, factor = 1.0;
    const double ca = celestsym_difference(c, a), cb = celestsym_difference(c, b);
    int ends = (a <= 0.0 && a == floor(a)) || (b <= 0.0 && b == floor(b));
    if (!isfinite(a + b + c + x) || (!ends && x > 1.0)) return NAN;
    if (!ends && ((ca <= 0.0 && ca == floor(ca)) || (cb <= 0.0 && cb == floor(cb))))
        factor = pow(rest, ca - b), a = ca, b = cb, ends = 1;
    else if (!ends && x == 1.0)
        return ca > b ? tgamma(c) / tgamma(ca) * tgamma(ca - b) / tgamma(cb) : HUGE_VAL * tgamma(c) / tgamma(a) / tgamma(b);
    else if (!ends && x < 0.0) {
        const double kept = fmin(a, b);
        b = a < b ? cb : ca, a = kept, factor = pow(rest, -a), x /= -rest, rest = 1.0 / rest;
    }
    const double z = ends ? x : fmin(x, 0.5);
    double y = 1.0, slope = 0.0, term = 1.0;
    for (int n = 0; (n + a) * (n + b) != 0.0 && (n < 4 - fmin(c, 0.0) || n * fabs(term) > 1e-18 * fabs(y)); n++) {
        if (n == 5000) return NAN;
        term *= (n + a) * (n + b) / ((n + c) * (n + 1));
        slope += (n + 1) * term, term *= z, y += term;
    }
    for (double d = 0.5; !ends && d > rest; d /= 2.0) {
        const double h = fmin(d / 2.0, d - rest), scale = h / ((1.0 - d) * d);
        double p = y, q = slope, more = 0.0, steeper = 0.0;
        for (int n = 0; n < 4 || (n < 5000 && n * (fabs(q) * h + fabs(p)) > 1e-18 * fabs(slope) * h); n++) {
            const double next = (n + a) * (n + b) * p - ((2.0 * d - 1.0) * n + (c - a - b - 1.0) + (a + b + 1.0) * d) * (n + 1) * q;
            p = q * h, q = next * (scale / ((n + 1.0) * (n + 2.0)));
            more += p, steeper += (n + 2) * q;
        }
        y += more, slope += steeper;
    }
    return factor * y;
}

/* Kepler's equation, as (1 - e) E + e (E - sin E) = M, in which nothing cancels. Halley's method starts from an upper
 * bound. The angle is reduced through its sine and cosine, which is exact at any distance. */
static inline double celestsym_eccentric_anomaly(double M, double e)
{
    if (!(fabs(e) < 1.0) || !isfinite(M)) return NAN;
    const double turn = e < 0.0 ? -1.0 : 1.0, size = fabs(e);
    const int reduced = e < 0.0 || fabs(M) > 3.0;
    const double angle = reduced ? atan2(turn * sin(M), turn * cos(M)) : M, m = fabs(angle);
    double E = fmin(fmin(m + size, m / (1.0 - size)), fmin(cbrt(10.0 * m / size), 3.141592653589793));
    for (int k = 0; k < 6; k++) {
        const double s = sin(E / 2.0), sine = 2.0 * s * cos(E / 2.0), square = E * E;
        double series = 1.0;
        for (int j = 18; j > 2; j -= 2) series = 1.0 - series * square * (1.0 / (j * (j + 1)));
        const double miss = (1.0 - size) * E + size * (E < 1.0 ? series * square * E / 6.0 : E - sine) - m;
        const double slope = (1.0 - size) + 2.0 * size * s * s, step = miss / (slope - miss * size * sine / (2.0 * slope));
        E -= step;
        if (fabs(step) <= 1e-6 * E) break;
    }
    E = reduced ? M + (copysign(E, angle) - angle) : copysign(E, angle);
    return e < 0.0 && fabs(E) < 1.0 ? (M + e * (sin(E) - E * cos(E))) / (1.0 - e * cos(E)) : E;
}

/* The place of an index along one more axis of a table, or NaN if it is not in it. */
static inline double celestsym_place(double place, double index, double length)
{
    return index >= 0.0 && index < length && index == (double)(int)index ? place * length + index : NAN;
}

static inline double celestsym_element(const double *table, double place)
{
    return place >= 0.0 ? table[(long)place] : NAN;
}

/* Whether n can be the degree or the order of a Legendre function. */
static inline int celestsym_counts(double n)
{
    return n >= 0.0 && n <= 1e6 && n == (double)(int)n;
}

/* The m-th derivative of the Legendre polynomial of degree n, by the recurrence in n. */
static inline double celestsym_legendre(double n, double m, double u)
{
    if (!celestsym_counts(n) || !celestsym_counts(m)) return NAN;
    double before = 0.0, value = m <= n;
    for (double k = 1.0; k <= m && m <= n; k++) value *= 2.0 * k - 1.0;
    for (double k = m + 1.0; k <= n; k++) {
        const double next = (2.0 * k - 1.0) / (k - m) * u * value - (k + m - 1.0) / (k - m) * before;
        before = value, value = next;
    }
    return value;
}

/* The real or the imaginary part of (x + iy)^m, or zero if m < 0. */
static inline double celestsym_power_part(double m, double x, double y, int imaginary)
{
    if (!celestsym_counts(fabs(m))) return NAN;
    double re = m >= 0.0, im = 0.0;
    for (; m > 0.0; m--) {
        const double next = re * x - im * y;
        im = re * y + im * x, re = next;
    }
    return imaginary ? im : re;
}

/* The same functions within a Sum, on a block of points whose arguments x and y stay as they are. Each slot keeps the
 * last rows of one order, so that the next term costs one step of a recurrence, whichever loop is the inner one. */
#define CELESTSYM_BLOCK 16
#define CELESTSYM_SLOTS 160
#define CELESTSYM_EACH for (int i = 0; i < CELESTSYM_BLOCK; i++)
#ifdef __GNUC__
#define CELESTSYM_ALIGNED __attribute__((aligned(64)))
#define CELESTSYM_ONE_TERM __asm__ volatile("") /* Else gcc merges two terms' loops into one that it cannot vectorise. */
#else
#define CELESTSYM_ALIGNED
#define CELESTSYM_ONE_TERM
#endif
typedef struct {
    double rows[CELESTSYM_SLOTS][2][CELESTSYM_BLOCK], x[CELESTSYM_BLOCK], y[CELESTSYM_BLOCK], spare[2][CELESTSYM_BLOCK];
    double order[CELESTSYM_SLOTS], inverse[CELESTSYM_SLOTS];
    int degree[CELESTSYM_SLOTS];
} CELESTSYM_ALIGNED celestsym_rows;
static inline void celestsym_forget(celestsym_rows *known)
{
    for (int k = 0; k < CELESTSYM_SLOTS; k++) known->order[k] = NAN, known->inverse[k] = 1.0 / (k + 1);
    CELESTSYM_EACH known->x[i] = known->y[i] = known->spare[0][i] = 0.0, known->spare[1][i] = NAN;
}

static inline void celestsym_legendre_step(double *restrict next, const double *restrict last, const double *restrict u, double a)
{
    /* With a = (2n - 1)/(n - m), the recurrence's other factor, (n + m - 1)/(n - m), is a - 1. */
#if defined(FP_FAST_FMA) || defined(__FMA__) || defined(__ARM_FEATURE_FMA)
    CELESTSYM_EACH next[i] = fma(a, fma(u[i], last[i], -next[i]), next[i]);
#else
    CELESTSYM_EACH next[i] += a * (u[i] * last[i] - next[i]);
#endif
}

static void celestsym_legendre_rows(celestsym_rows *known, int n, int m)
{
    const int slot = m % CELESTSYM_SLOTS;
    double (*const rows)[CELESTSYM_BLOCK] = known->rows[slot];
    if (known->order[slot] != m || known->degree[slot] > n) {
        const double first = celestsym_legendre(m, m, 0.0);
        CELESTSYM_EACH rows[m & 1][i] = first;
        CELESTSYM_EACH rows[~m & 1][i] = 0.0;
        known->order[slot] = m, known->degree[slot] = m;
    }
    for (int k = known->degree[slot] + 1; k <= n; k++) celestsym_legendre_step(rows[k & 1], rows[~k & 1], known->x, (2.0 * k - 1.0) / (k - m));
    known->degree[slot] = n;
}

static inline const double *celestsym_legendre_row(celestsym_rows *known, double n, double m)
{
    if (!celestsym_counts(n) || !celestsym_counts(m)) return known->spare[1];
    if (m > n) return known->spare[0];
    const unsigned slot = (unsigned)m % CELESTSYM_SLOTS;
    if (known->order[slot] != m || known->degree[slot] != (int)n) celestsym_legendre_rows(known, (int)n, (int)m);
    return known->rows[slot][(int)n & 1];
}

static void celestsym_power_part_rows(celestsym_rows *known, int m)
{
    const int slot = m % CELESTSYM_SLOTS, before = (slot + CELESTSYM_SLOTS - 1) % CELESTSYM_SLOTS;
    const int follows = known->order[before] == m - 1;
    CELESTSYM_EACH {
        double re = follows ? known->rows[before][0][i] : 1.0, im = follows ? known->rows[before][1][i] : 0.0;
        for (int k = follows ? 1 : m; k > 0; k--) {
            const double next = re * known->x[i] - im * known->y[i];
            im = re * known->y[i] + im * known->x[i], re = next;
        }
        known->rows[slot][0][i] = re, known->rows[slot][1][i] = im;
    }
    known->order[slot] = m;
}

static inline const double *celestsym_power_part_row(celestsym_rows *known, double m, int imaginary)
{
    if (!celestsym_counts(m)) return known->spare[!celestsym_counts(-m)];
    const unsigned slot = (unsigned)m % CELESTSYM_SLOTS;
    if (known->order[slot] != m) celestsym_power_part_rows(known, (int)m);
    return known->rows[slot][imaginary];
}

/* Every order of one degree at once, for a loop over the orders, which then reads rows[m][n & 1] with no test. */
static void celestsym_legendre_degree(celestsym_rows *known, int n)
{
    if (isnan(known->order[0]) || known->degree[0] > n + 1) {
        for (int m = 0; m < CELESTSYM_SLOTS; m++) CELESTSYM_EACH known->rows[m][0][i] = m == 0, known->rows[m][1][i] = 0.0;
        CELESTSYM_EACH known->rows[0][1][i] = known->x[i], known->rows[1][1][i] = 1.0;
        known->order[0] = 0.0, known->degree[0] = 1;
    }
    for (int k = known->degree[0] + 1; k <= n; k += 2) { /* An even degree and the next, in one pass over the rows. */
        const double even = 2 * k - 1, odd = 2 * k + 1;
        double u[CELESTSYM_BLOCK];
        CELESTSYM_EACH u[i] = known->x[i];
        CELESTSYM_EACH known->rows[k][0][i] = even * known->rows[k - 1][1][i];
        CELESTSYM_EACH known->rows[k + 1][1][i] = odd * known->rows[k][0][i];
        celestsym_legendre_step(known->rows[k][1], known->rows[k][0], u, odd);
        for (int m = k - 1; m >= 0; m--) {
            celestsym_legendre_step(known->rows[m][0], known->rows[m][1], u, even * known->inverse[k - m - 1]);
            celestsym_legendre_step(known->rows[m][1], known->rows[m][0], u, odd * known->inverse[k - m]);
        }
        known->degree[0] = k + 1;
    }
}

/* The powers from -9 to `last` at once, in rows[m + 9]. */
static void celestsym_power_parts(celestsym_rows *known, int last)
{
    if (known->order[0] >= last) return;
    for (int k = 0; k < 10; k++) CELESTSYM_EACH known->rows[k][0][i] = k == 9, known->rows[k][1][i] = 0.0;
    for (int k = 9; k < last + 9; k++)
        CELESTSYM_EACH {
            const double re = known->rows[k][0][i], im = known->rows[k][1][i];
            known->rows[k + 1][0][i] = re * known->x[i] - im * known->y[i];
            known->rows[k + 1][1][i] = re * known->y[i] + im * known->x[i];
        }
    known->order[0] = last;
}

static const double *celestsym_pow_row(celestsym_rows *known, double n)
{
    const double size = fabs(n) < 1e6 ? fabs(n) : 0.0;
    /* Halves have slots of their own: the powers of a distance are those of its square. */
    const long slot = (2 * (long)(2.0 * size) + (n < 0.0)) % 8, before = (slot + 4) % 8;
    double *restrict row = known->rows[slot][0];
    const double *restrict last = known->rows[before][0], *restrict x = known->x;
    if (known->order[slot] == n) return row;
    if (n >= 1.0 && known->order[before] == n - 1.0)
        CELESTSYM_EACH row[i] = last[i] * x[i];
    else if (n <= -2.0 && known->order[before] == n + 1.0)
        CELESTSYM_EACH row[i] = last[i] / x[i];
    else
        CELESTSYM_EACH row[i] = pow(x[i], n);
    known->order[slot] = n;
    return row;
}
