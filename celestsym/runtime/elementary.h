/* Inverse roots and elementary functions on the vectors of vectors.h.
 *
 * Each takes a pointer to `doubts`. If that is null, the function is right for all arguments. Otherwise it spares the
 * special cases, and sets a bit there if one may have arisen. Where it does not, the results are the same to the bit. */

/* Whether any number exceeds the limit in size. */
INLINE int any_beyond(vec x, double limit)
{
    const vec size = (vec)((word)x << 1 >> 1);
#if WIDTH == 8
    return __builtin_ia32_cmppd512_mask(size, ALL(limit), 30 /* greater */, -1, 4);
#elif WIDTH == 4
    return __builtin_ia32_movmskpd256((vec)(size > limit));
#else
    return (size[0] > limit) | (size[1] > limit);
#endif
}

/* The one bit of 2.0 is set in every number of that size or more, and in NaN. */
#define DOUBT_BEYOND(x, limit) (*doubts |= (word)((x) * CONSTANT(2.0 / (limit))))
/* Unless x is positive, and far from both ends of the range. */
#define DOUBT_OUTSIDE(x) (*doubts |= (((word)(x) - (word)CONSTANT(0x1p-960)) | ((word)CONSTANT(0x1p1000) - (word)(x))) >> 1)

/* Whether any lane has that bit. */
INLINE int any_flag(word flags)
{
    if (__builtin_constant_p(flags[0]) && !flags[0]) return 0; /* Nothing could have set one. */
#if WIDTH == 4
    return !__builtin_ia32_ptestz256((whole)flags, (whole)CONSTANT(2.0));
#else
    return any_beyond((vec)(flags & (word)ALL(2.0)), 1.0);
#endif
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
INLINE vec v_inverse_root(vec x, int divided, word *doubts)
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
        const word twice = (word)(e + e); /* Outside the range of floats, e is 1, infinite or NaN. */
        if (doubts) *doubts |= twice;
        if (__builtin_expect(doubts || !any_flag(twice), 1)) return better;
        const whole good = (twice & (word)ALL(2.0)) == 0;
        return (vec)(((whole)better & good) | ((whole)(1.0 / v_sqrt(x)) & ~good));
    }
#endif
    (void)divided, (void)doubts;
    return 1.0 / v_sqrt(x);
}

typedef struct { vec sin, cos; } turn;

#define FAR 1e9 /* Up to here, three parts of pi/2 leave the reduced angle within an ulp. */

APART __attribute__((cold)) void far_turn(const vec *x, turn *t)
{
    for (int l = 0; l < WIDTH; l++)
        if (fabs((*x)[l]) > FAR) t->sin[l] = __builtin_sin((*x)[l]), t->cos[l] = __builtin_cos((*x)[l]);
}

/* `set` where the highest bit of `choice` is, and else `clear`. */
INLINE word chosen(word choice, word set, word clear)
{
#if WIDTH == 4
    return (word)__builtin_ia32_blendvpd256((vec)clear, (vec)set, (vec)choice);
#else
    return clear ^ ((set ^ clear) & -(choice >> 63));
#endif
}

/* The sine and the cosine together, within 3 ulp. The polynomials are Chebyshev fits on [-pi/4, pi/4]. */
INLINE turn v_turn(vec x, word *doubts)
{
    turn t;
#ifdef FUSES
    const vec shifted = v_fma(x, CONSTANT(0x1.45f306dc9c883p-1), CONSTANT(0x1.8p52)), k = shifted - CONSTANT(0x1.8p52);
    const vec r = v_fma(-k, CONSTANT(0x1.c1cd129024e09p-107), v_fma(-k, CONSTANT(0x1.1a62633145c06p-54), v_fma(-k, CONSTANT(0x1.921fb54442d18p+0), x)));
    const vec z = r * r, z2 = z * z;
#define PAIR(high, low) v_fma(z, CONSTANT(high), CONSTANT(low))
    const vec odd = v_fma(z2, v_fma(z2, PAIR(0x1.5e0af186af739p-33, -0x1.ae600a926c89ap-26), PAIR(0x1.71de37961e4c6p-19, -0x1.a01a019e8357dp-13)), PAIR(0x1.1111111110bb1p-7, -0x1.5555555555555p-3));
    const vec even = v_fma(z2, v_fma(z2, PAIR(-0x1.907d7aebd5e3dp-37, 0x1.1eeb68b109173p-29), PAIR(-0x1.27e4fa17a41b4p-22, 0x1.a01a019f4e867p-16)), PAIR(-0x1.6c16c16c16966p-10, 0x1.5555555555555p-5));
    const word s = (word)(r * v_fma(z, odd, CONSTANT(1.0))), c = (word)v_fma(z, v_fma(z, even, CONSTANT(-0.5)), CONSTANT(1.0));
    const word quarter = (word)shifted << 63, half = (word)shifted << 62 & (word)CONSTANT(-0.0);
    t.sin = (vec)(chosen(quarter, c, s) ^ half);
    t.cos = (vec)(chosen(quarter, s ^ quarter, c) ^ half);
    if (doubts)
        DOUBT_BEYOND(x, FAR / 2);
    else if (__builtin_expect(any_beyond(x, FAR), 0)) {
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

#ifdef EXP_FIT
/* A function's value from its hasty form and its general one. If these may differ in the last bit, the general one
 * serves only the lanes that have doubts. */
#define EITHER(name, ...) (doubts ? hasty_##name(__VA_ARGS__, doubts) : general_##name(__VA_ARGS__))
#define MENDED(name, ...) __extension__({ \
    word own = {0}; \
    vec value = hasty_##name(__VA_ARGS__, doubts ? doubts : &own); \
    if (__builtin_expect(any_flag(own), 0)) value = (vec)chosen(own << 1, (word)general_##name(__VA_ARGS__), (word)value); \
    value; })

/* These are inline_exp and inline_log of vector_math.h, away from the ends of the range. */
INLINE vec hasty_exp(vec x, word *doubts)
{
    const vec shifted = v_fma(x, CONSTANT(0x1.71547652b82fep+0), CONSTANT(ROUNDER)), k = shifted - CONSTANT(ROUNDER);
    const vec r = v_fma(-k, CONSTANT(LN2_REST), v_fma(-k, CONSTANT(LN2), x)), r2 = r * r, r4 = r2 * r2;
    DOUBT_BEYOND(x, 700.0);
    return (vec)((word)(CONSTANT(1.0) + v_fma(r2, EXP_FIT(v_fma, CONSTANT, r, r2, r4), r)) + ((word)shifted << 52));
}

INLINE vec hasty_logarithm(vec x, const vec *small, word *doubts)
{
    const word one = (word)CONSTANT(1.0), exponent = (word)CONSTANT(-HUGE_VAL);
    const word moved = (word)x + (one - (word)ALL(0x1.6a09e667f3bcdp-1)), whole_part = moved & exponent;
    const vec k = (vec)((word)CONSTANT(0x1p52) | moved >> 52) - CONSTANT(0x1p52 + 1023.0);
    const vec exact = (vec)((word)x - whole_part + one) - CONSTANT(1.0);
    const vec f = small ? v_fma(*small, (vec)((word)CONSTANT(0x1p1023) - whole_part), exact) : exact;
    const vec s = f / (CONSTANT(2.0) + f), u = s * s, u2 = u * u;
    DOUBT_BEYOND(k, 1000.0); /* The sign of x is in it too. */
    return v_fma(k, CONSTANT(LN2), v_fma(s, v_fma(u, LOG_FIT(v_fma, CONSTANT, u, u2), -f), v_fma(k, CONSTANT(LN2_REST), f)));
}

INLINE vec hasty_log(vec x, word *doubts) { return hasty_logarithm(x, NULL, doubts); }

INLINE vec hasty_log1p(vec x, word *doubts)
{
    const vec sum = CONSTANT(1.0) + x, small = x - (sum - CONSTANT(1.0));
    return hasty_logarithm(sum, &small, doubts);
}

/* Within 1 ulp. A third of the bits gives y, near x^(-1/3). Two series in e = 1 - x y^3 and a Newton step do the rest. */
INLINE vec hasty_cbrt(vec x, word *doubts)
{
    word third = (word)x >> 2;
    third += third >> 2, third += third >> 4, third += third >> 8, third += third >> 16;
    vec y = (vec)((word)CONSTANT(0x1.ef0ff289dd796p340) - third), e = v_fnma(x * y, y * y, CONSTANT(1.0));
    y = v_fma(y * e, v_fma(e, v_fma(e, CONSTANT(14.0 / 81), CONSTANT(2.0 / 9)), CONSTANT(1.0 / 3)), y);
    const vec square = y * y, rough = x * square;
    e = v_fnma(rough, y, CONSTANT(1.0));
    const vec root = v_fma(rough * e, v_fma(e, CONSTANT(5.0 / 9), CONSTANT(2.0 / 3)), rough);
    DOUBT_OUTSIDE(x);
    return v_fma(v_fnma(root * root, root, x), square * CONSTANT(1.0 / 3), root);
}

/* Within 3 ulp. One quotient gives the tangent of an angle within pi/8 of an axis or a diagonal. */
INLINE vec hasty_atan2(vec y, vec x, word *doubts)
{
    const word sign = (word)CONSTANT(-0.0), up = (word)y & ~sign, along = (word)x & ~sign, steep = along - up;
    const vec low = (vec)chosen(steep, along, up), high = (vec)chosen(steep, up, along);
    const word diagonal = (word)v_fms(high, CONSTANT(0x1.a827999fcef32p-2), low);
    const vec t = (vec)chosen(diagonal, (word)(low - high), (word)low) / (vec)chosen(diagonal, (word)(low + high), (word)high);
    const vec z = t * t, z2 = z * z, z4 = z2 * z2;
    const vec highest = v_fma(z2, CONSTANT(-0x1.39f38ad451ea7p-6), PAIR(0x1.41495cefb6c73p-5, -0x1.a090d1950d2b4p-5));
    const vec middle = v_fma(z2, PAIR(0x1.dfe49b2919c4ep-5, -0x1.10fa5ee9ab25cp-4), PAIR(0x1.3b126143b5cbcp-4, -0x1.745d0b153ffadp-4));
    const vec lowest = v_fma(z2, PAIR(0x1.c71c7184c32bfp-4, -0x1.24924924355d5p-3), PAIR(0x1.999999999933dp-3, -0x1.5555555555555p-2));
    vec angle = v_fma(t * z, v_fma(z4, v_fma(z4, highest, middle), lowest), t);
    angle = (vec)chosen(diagonal, (word)(CONSTANT(M_PI_4) + angle), (word)angle);
    angle = (vec)chosen(steep, (word)(CONSTANT(M_PI_2) - angle), (word)angle);
    angle = (vec)chosen((word)x, (word)(CONSTANT(M_PI) - angle), (word)angle);
    DOUBT_OUTSIDE(high);
    return (vec)((word)angle | ((word)(y + CONSTANT(0.0)) & sign));
}
#else
#define EITHER(name, ...) general_##name(__VA_ARGS__)
#define MENDED EITHER
#endif
