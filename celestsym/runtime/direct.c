/* A Python type whose call goes straight to a kernel, for plain numbers and small contiguous arrays.
 * Any other call goes to the object's method `_general`.
 * It uses only CPython's stable ABI and the head of NumPy's array, declared here, so that it needs no headers of theirs. */
#include <stddef.h>
#include <stdint.h>

#define MOST 64 /* Inputs, and outputs. */
#define LONG 200000 /* Operations. During more than these, other threads may run. */

typedef struct Object { ptrdiff_t references; struct Object *type; } Object;
typedef struct { Object head; double value; } Float;
typedef struct { Object head; double *data; int ndim; ptrdiff_t *shape, *strides; Object *base, *dtype; int flags; } Array;
typedef struct { uintptr_t start, end; } Extent;
typedef struct { int slot; void *function; } Slot;
typedef struct { const char *name; int size, item; unsigned flags; Slot *slots; } Spec;
enum { TP_ALLOC = 47, TP_CALL = 50, BASETYPE = 1 << 10 };
enum { READABLE = 0x101, WRITABLE = 0x501 }; /* NumPy's flags: contiguous and aligned; and writeable too. */

extern Object PyFloat_Type, PyLong_Type, PyTuple_Type, _Py_NoneStruct;
Object *PyType_FromSpec(Spec *), *PyTuple_New(ptrdiff_t), *PyTuple_GetItem(Object *, ptrdiff_t);
Object *PyObject_GetAttr(Object *, Object *), *PyObject_Call(Object *, Object *, Object *);
Object *PyObject_CallFunctionObjArgs(Object *, ...), *PyDict_GetItem(Object *, Object *);
Object *PyLong_FromSsize_t(ptrdiff_t), *PyErr_Occurred(void), *PyUnicode_InternFromString(const char *);
ptrdiff_t PyTuple_Size(Object *), PyDict_Size(Object *);
int PyTuple_SetItem(Object *, ptrdiff_t, Object *);
void PyErr_Clear(void), Py_IncRef(Object *), Py_DecRef(Object *), PyEval_RestoreThread(void *);
void *PyType_GetSlot(Object *, int), *PyEval_SaveThread(void);
double PyLong_AsDouble(Object *);

typedef void Packed(size_t n, const double *const *in, double *const *out);

/* `plan` is inputs, parameters, outputs, whether one output comes alone, the most points, the cost of one, then each
 * input's and each output's own number of axes, followed by their lengths. Its owner keeps it alive. */
typedef struct { Object head; Packed *function; const int64_t *plan; } Caller;

static Object *float64, *doubles, *ndarray, *empty, *out_name, *general_name;
static Object *(*new_float64)(Object *, ptrdiff_t);

static int read_number(Object *x, double *value)
{
    if (x->type == &PyFloat_Type || x->type == float64) *value = ((Float *)x)->value;
    else if (x->type != &PyLong_Type) return 0;
    else if ((*value = PyLong_AsDouble(x)) == -1.0 && PyErr_Occurred()) return PyErr_Clear(), 0;
    return 1;
}

static const Array *plain_array(Object *x, int flags)
{
    const Array *array = (const Array *)x;
    return x->type == ndarray && array->dtype == doubles && (array->flags & flags) == flags ? array : NULL;
}

/* A new array of the points' shape followed by an output's own. */
static Object *new_array(int ndim, const ptrdiff_t *shape, const int64_t *own)
{
    Object *lengths = PyTuple_New(ndim + own[0]);
    if (!lengths) return NULL;
    for (int k = 0; k < ndim + own[0]; k++)
        PyTuple_SetItem(lengths, k, PyLong_FromSsize_t(k < ndim ? shape[k] : own[1 + k - ndim]));
    Object *array = PyObject_CallFunctionObjArgs(empty, lengths, NULL);
    Py_DecRef(lengths);
    return array;
}

static int has_shape(const Array *view, int ndim, const ptrdiff_t *shape, const int64_t *own)
{
    int same = view->ndim == ndim + own[0];
    for (int k = 0; same && k < view->ndim; k++) same = view->shape[k] == (k < ndim ? shape[k] : own[1 + k - ndim]);
    return same;
}

static Extent extent(const Array *array)
{
    size_t size = 1;
    for (int k = 0; k < array->ndim; k++) size *= array->shape[k];
    return (Extent){(uintptr_t)array->data, (uintptr_t)(array->data + size)};
}

static int overlaps(const Extent *extents, int last)
{
    for (int k = 0; k < last; k++)
        if (extents[last].start < extents[k].end && extents[k].start < extents[last].end) return 1;
    return 0;
}

/* The results, or NULL with no error set if this call is not a simple one. */
static Object *direct(const Caller *self, Object *args, Object *out)
{
    static const int64_t no_axes[] = {0};
    const int64_t *plan = self->plan, *own = plan + 6;
    const int inputs = plan[0], arguments = inputs - plan[1], outputs = plan[2];
    if (PyTuple_Size(args) != inputs) return NULL;
    double numbers[MOST], *targets[MOST];
    const double *sources[MOST];
    Extent extents[2 * MOST];
    const Array *first = NULL, *array;
    int count = 0, tables = 0;
    for (int k = 0; k < inputs; k++, own += 1 + own[0]) {
        Object *x = PyTuple_GetItem(args, k);
        sources[k] = numbers + k;
        if (own[0]) { /* A whole array, which goes by its address. */
            if (!(array = plain_array(x, READABLE)) || !has_shape(array, 0, NULL, own)) return NULL;
            numbers[k] = (uintptr_t)array->data;
            extents[count++] = extent(array), tables++;
            continue;
        }
        if (read_number(x, numbers + k)) continue;
        if (k >= arguments || !(array = plain_array(x, READABLE))) return NULL;
        if (!first) first = array;
        if (!first->ndim || !has_shape(array, first->ndim, first->shape, no_axes)) return NULL;
        sources[k] = array->data;
        extents[count++] = extent(array);
    }
    const int ndim = first ? first->ndim : 0;
    const ptrdiff_t *shape = first ? first->shape : NULL, n = first ? (extents->end - extents->start) / sizeof(double) : 1;
    if ((first && count - tables != arguments) || !n || n > plan[4]) return NULL;
    if (out && (out->type == &PyTuple_Type ? PyTuple_Size(out) != outputs : outputs != 1)) return NULL;
    Object *results = PyTuple_New(outputs);
    if (!results) return NULL;
    for (int k = 0; k < outputs; k++, own += 1 + own[0]) {
        Object *target = !out ? NULL : out->type == &PyTuple_Type ? PyTuple_GetItem(out, k) : out;
        if (target) Py_IncRef(target);
        else target = ndim + own[0] ? new_array(ndim, shape, own) : new_float64(float64, 0);
        if (!target) goto refused;
        PyTuple_SetItem(results, k, target);
        if (!out && !(ndim + own[0])) {
            targets[k] = &((Float *)target)->value;
            continue;
        }
        if (!(array = plain_array(target, WRITABLE))) goto refused;
        targets[k] = array->data;
        extents[count] = extent(array);
        if (out && (!has_shape(array, ndim, shape, own) || overlaps(extents, count++))) goto refused;
    }
    void *state = n * plan[5] > LONG ? PyEval_SaveThread() : NULL;
    self->function(n, sources, targets);
    if (state) PyEval_RestoreThread(state);
    if (!plan[3]) return results;
    Object *alone = PyTuple_GetItem(results, 0);
    Py_IncRef(alone);
    Py_DecRef(results);
    return alone;
refused:
    Py_DecRef(results);
    return NULL;
}

static Object *call(Object *self, Object *args, Object *options)
{
    Object *out = options ? PyDict_GetItem(options, out_name) : NULL;
    if (((Caller *)self)->function && (!options || PyDict_Size(options) == (out != NULL))) {
        Object *results = direct((Caller *)self, args, out == &_Py_NoneStruct ? NULL : out);
        if (results || PyErr_Occurred()) return results;
    }
    Object *general = PyObject_GetAttr(self, general_name);
    if (!general) return NULL;
    Object *results = PyObject_Call(general, args, options);
    Py_DecRef(general);
    return results;
}

Object *caller_type(Object *float64_type, Object *float64_dtype, Object *ndarray_type, Object *empty_function)
{
    static Slot slots[] = {{TP_CALL, call}, {0, NULL}};
    static Spec spec = {"celestsym.Caller", sizeof(Caller), 0, BASETYPE, slots};
    float64 = float64_type, doubles = float64_dtype, ndarray = ndarray_type, empty = empty_function;
    out_name = PyUnicode_InternFromString("out"), general_name = PyUnicode_InternFromString("_general");
    new_float64 = PyType_GetSlot(float64, TP_ALLOC);
    return PyType_FromSpec(&spec);
}

void arm(Caller *self, Packed *function, const int64_t *plan)
{
    self->plan = plan;
    self->function = plan[0] <= MOST && plan[2] <= MOST ? function : NULL;
}
