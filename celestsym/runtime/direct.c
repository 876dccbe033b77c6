/* A Python type whose call goes straight to a kernel, for plain numbers and small contiguous arrays.
 * Any other call goes to the object's method `_general`.
 * It uses only CPython's stable ABI, declared here, so that it compiles without Python's headers. */
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define MOST 64 /* Inputs, and outputs. */

typedef struct Object { ptrdiff_t references; struct Object *type; } Object;
typedef struct { Object head; double value; } Float;
typedef struct {
    void *data; Object *owner; ptrdiff_t bytes, item; int readonly, ndim; char *format;
    ptrdiff_t *shape, *strides, *suboffsets; void *internal;
} Buffer;
typedef struct { int slot; void *function; } Slot;
typedef struct { const char *name; int size, item; unsigned flags; Slot *slots; } Spec;
enum { TP_ALLOC = 47, TP_CALL = 50, BASETYPE = 1 << 10, WRITABLE = 1, CONTIGUOUS_WITH_FORMAT = 0x3c };

extern Object PyFloat_Type, PyLong_Type, PyTuple_Type, _Py_NoneStruct;
Object *PyType_FromSpec(Spec *), *PyTuple_New(ptrdiff_t), *PyTuple_GetItem(Object *, ptrdiff_t);
Object *PyObject_GetAttrString(Object *, const char *), *PyObject_Call(Object *, Object *, Object *);
Object *PyObject_CallFunctionObjArgs(Object *, ...), *PyDict_GetItemString(Object *, const char *);
Object *PyLong_FromSsize_t(ptrdiff_t), *PyErr_Occurred(void);
ptrdiff_t PyTuple_Size(Object *), PyDict_Size(Object *);
int PyTuple_SetItem(Object *, ptrdiff_t, Object *), PyObject_GetBuffer(Object *, Buffer *, int);
void PyBuffer_Release(Buffer *), PyErr_Clear(void), Py_IncRef(Object *), Py_DecRef(Object *), PyEval_RestoreThread(void *);
void *PyType_GetSlot(Object *, int), *PyEval_SaveThread(void);
double PyLong_AsDouble(Object *);

typedef void Packed(size_t n, const double *const *in, double *const *out);

/* `plan` is inputs, parameters, outputs, whether one output comes alone, the most points, then each output's number of
 * axes followed by their lengths. Its owner keeps it alive. */
typedef struct { Object head; Packed *function; const int64_t *plan; } Caller;

static Object *float64, *ndarray, *empty;
static Object *(*new_float64)(Object *, ptrdiff_t);

static int read_number(Object *x, double *value)
{
    if (x->type == &PyFloat_Type || x->type == float64) *value = ((Float *)x)->value;
    else if (x->type != &PyLong_Type) return 0;
    else if ((*value = PyLong_AsDouble(x)) == -1.0 && PyErr_Occurred()) return PyErr_Clear(), 0;
    return 1;
}

static int read_array(Object *x, Buffer *view, int flags)
{
    if (x->type != ndarray) return 0;
    if (PyObject_GetBuffer(x, view, CONTIGUOUS_WITH_FORMAT | flags)) return PyErr_Clear(), 0;
    if (!strcmp(view->format, "d") && (uintptr_t)view->data % sizeof(double) == 0) return 1;
    return PyBuffer_Release(view), 0;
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

static int has_shape(const Buffer *view, int ndim, const ptrdiff_t *shape, const int64_t *own)
{
    int same = view->ndim == ndim + own[0];
    for (int k = 0; same && k < view->ndim; k++) same = view->shape[k] == (k < ndim ? shape[k] : own[1 + k - ndim]);
    return same;
}

static int overlaps(const Buffer *views, int last)
{
    const uintptr_t a = (uintptr_t)views[last].data;
    for (int k = 0; k < last; k++) {
        const uintptr_t b = (uintptr_t)views[k].data;
        if (a < b + views[k].bytes && b < a + views[last].bytes) return 1;
    }
    return 0;
}

/* The results, or NULL with no error set if this call is not a simple one. */
static Object *direct(const Caller *self, Object *args, Object *out)
{
    static const int64_t no_axes[] = {0};
    const int64_t *plan = self->plan, *own = plan + 5;
    const int inputs = plan[0], arguments = inputs - plan[1], outputs = plan[2];
    if (PyTuple_Size(args) != inputs) return NULL;
    double numbers[MOST], *targets[MOST];
    const double *sources[MOST];
    Buffer views[2 * MOST];
    Object *results = NULL;
    int held = 0;
    for (int k = 0; k < inputs; k++) {
        Object *x = PyTuple_GetItem(args, k);
        sources[k] = numbers + k;
        if (read_number(x, numbers + k)) continue;
        if (k >= arguments || !read_array(x, views + held, 0)) goto done;
        sources[k] = views[held++].data;
        if (!views[0].ndim || !has_shape(views + held - 1, views[0].ndim, views[0].shape, no_axes)) goto done;
    }
    const int ndim = held ? views[0].ndim : 0;
    const ptrdiff_t *shape = held ? views[0].shape : NULL, n = held ? views[0].bytes / (ptrdiff_t)sizeof(double) : 1;
    if ((held && held != arguments) || !n || n > plan[4]) goto done;
    if (out && (out->type == &PyTuple_Type ? PyTuple_Size(out) != outputs : outputs != 1)) goto done;
    if (!(results = PyTuple_New(outputs))) goto done;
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
        if (!read_array(target, views + held, WRITABLE)) goto refused;
        targets[k] = views[held++].data;
        if (out && (!has_shape(views + held - 1, ndim, shape, own) || overlaps(views, held - 1))) goto refused;
    }
    void *state = n > 256 ? PyEval_SaveThread() : NULL;
    self->function(n, sources, targets);
    if (state) PyEval_RestoreThread(state);
    if (plan[3]) {
        Object *alone = PyTuple_GetItem(results, 0);
        Py_IncRef(alone);
        Py_DecRef(results);
        results = alone;
    }
    goto done;
refused:
    Py_DecRef(results);
    results = NULL;
done:
    while (held) PyBuffer_Release(views + --held);
    return results;
}

static Object *call(Object *self, Object *args, Object *options)
{
    Object *out = options ? PyDict_GetItemString(options, "out") : NULL;
    if (((Caller *)self)->function && (!options || PyDict_Size(options) == (out != NULL))) {
        Object *results = direct((Caller *)self, args, out == &_Py_NoneStruct ? NULL : out);
        if (results || PyErr_Occurred()) return results;
    }
    Object *general = PyObject_GetAttrString(self, "_general");
    if (!general) return NULL;
    Object *results = PyObject_Call(general, args, options);
    Py_DecRef(general);
    return results;
}

Object *caller_type(Object *float64_type, Object *ndarray_type, Object *empty_function)
{
    static Slot slots[] = {{TP_CALL, call}, {0, NULL}};
    static Spec spec = {"celestsym.Caller", sizeof(Caller), 0, BASETYPE, slots};
    float64 = float64_type, ndarray = ndarray_type, empty = empty_function;
    new_float64 = PyType_GetSlot(float64, TP_ALLOC);
    return PyType_FromSpec(&spec);
}

void arm(Caller *self, Packed *function, const int64_t *plan)
{
    self->plan = plan;
    self->function = plan[0] <= MOST && plan[2] <= MOST ? function : NULL;
}
