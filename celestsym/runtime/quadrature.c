/* A kernel with one scalar output, in the form that SciPy's quad and nquad call. */
#include <math.h>
#include <stddef.h>

struct target {
    void (*function)(size_t n, const double *const *in, double *const *out);
    int inputs;
};

double integrand(int count, double *values, void *data)
{
    const struct target *target = data;
    if (count != target->inputs) return NAN;
    const double *in[count];
    double result, *out = &result;
    for (int k = 0; k < count; k++) in[k] = values + k;
    target->function(1, in, &out);
    return result;
}
