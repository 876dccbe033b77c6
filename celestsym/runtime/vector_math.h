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
VECTOR double sinh(double), cosh(double), tanh(double), asinh(double), acosh(double), atanh(double);
#endif
#endif
