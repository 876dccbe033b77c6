/* Runs any kernel over broadcast, strided arrays, a few points at a time, so that no input is copied whole. */
#include <stdint.h>
#include <stdlib.h>

typedef void (*kernel)(size_t n, const double *const *in, double *const *out);

enum { MAX_DIMS = 64 };

/* As native.py packs them. An input is followed by its strides in bytes, zero along the axes that it lacks. */
typedef struct { int64_t inputs, outputs, dims, block, shape[]; } plan;
typedef struct { int64_t address, by_value, strides[]; } input;
typedef struct { int64_t address, width; } output;

static const input *input_at(const plan *p, int64_t k)
{
    return (const input *)(p->shape + p->dims + k * (2 + p->dims));
}

/* For how many points in a row the input moves by `step` bytes a point. */
static int64_t run_length(const plan *p, const input *x, int64_t step)
{
    int64_t length = 1;
    for (int64_t d = p->dims - 1; d >= 0 && (p->shape[d] == 1 || x->strides[d] == step * length); d--)
        length *= p->shape[d];
    return length;
}

static const char *locate(const plan *p, const input *x, int64_t point, int64_t *index)
{
    const char *at = (const char *)(intptr_t)x->address;
    for (int64_t d = p->dims - 1; d >= 0; point /= p->shape[d--])
        at += (index[d] = point % p->shape[d]) * x->strides[d];
    return at;
}

static void gather(const plan *p, const input *x, int64_t point, int64_t count, double *to)
{
    int64_t index[MAX_DIMS];
    const int64_t last = p->dims - 1, stride = x->strides[last];
    const char *at = locate(p, x, point, index);
    while (count) {
        const int64_t left = p->shape[last] - index[last], row = left < count ? left : count;
        for (int64_t i = 0; i < row; i++)
            *to++ = *(const double *)(at + i * stride);
        count -= row;
        at += row * stride;
        index[last] += row;
        for (int64_t d = last; d > 0 && index[d] == p->shape[d]; index[d--] = 0, index[d]++)
            at += x->strides[d - 1] - p->shape[d] * x->strides[d];
    }
}

/* Computes the points from `point` up to `end`, in C order. Returns 1 if memory ran out. */
int drive(kernel compute, const plan *p, int64_t point, int64_t end)
{
    const output *outputs = (const output *)input_at(p, p->inputs);
    const double *in[p->inputs + 1];
    double *out[p->outputs + 1];
    int64_t still[p->inputs + 1], dense[p->inputs + 1], index[MAX_DIMS];
    double *const scratch = malloc((size_t)((p->inputs + 1) * p->block) * sizeof *scratch);
    if (!scratch)
        return 1;
    int64_t block = end - point; /* If nothing need be copied, the kernel gets all at once, and may stream. */
    for (int64_t k = 0; k < p->inputs; k++) {
        still[k] = run_length(p, input_at(p, k), 0);
        dense[k] = run_length(p, input_at(p, k), sizeof(double));
        if (dense[k] < end && !input_at(p, k)->by_value)
            block = p->block;
    }
    for (int64_t count, first = point; point < end; point += count) {
        count = end - point < block ? end - point : block;
        for (int64_t k = 0; k < p->inputs; k++)
            if (input_at(p, k)->by_value && still[k] < end && still[k] - point % still[k] < count)
                count = still[k] - point % still[k];
        double *spare = scratch;
        for (int64_t k = 0; k < p->inputs; k++, spare += p->block) {
            const input *x = input_at(p, k);
            if (dense[k] >= end)
                in[k] = (const double *)(intptr_t)x->address + point;
            else if (still[k] >= end) {
                for (int64_t i = 0; point == first && i < (x->by_value ? 1 : p->block) && i < end - first; i++)
                    spare[i] = *(const double *)(intptr_t)x->address;
                in[k] = spare;
            } else if (x->by_value || point % dense[k] + count <= dense[k])
                in[k] = (const double *)locate(p, x, point, index);
            else {
                gather(p, x, point, count, spare);
                in[k] = spare;
            }
        }
        for (int64_t k = 0; k < p->outputs; k++)
            out[k] = (double *)(intptr_t)outputs[k].address + point * outputs[k].width;
        compute((size_t)count, in, out);
    }
    free(scratch);
    return 0;
}

/* One point, whose inputs and then outputs lie in `values`. `widths` is the inputs' count, the outputs' sizes, -1. */
void drive_one(kernel compute, const int64_t *widths, double *values)
{
    int64_t outputs = 0;
    while (widths[outputs + 1] >= 0)
        outputs++;
    const double *in[widths[0] + 1];
    double *out[outputs + 1];
    for (int64_t k = 0; k < widths[0]; k++)
        in[k] = values++;
    for (int64_t k = 0; k < outputs; values += widths[++k])
        out[k] = values;
    compute(1, in, out);
}
