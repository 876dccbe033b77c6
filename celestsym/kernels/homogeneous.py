"""Products and Poisson brackets of dense homogeneous polynomials in complex doubles: a C template, and its NumPy twin.

A monomial's place in its array is a sum of binomials in the tail sums of its powers (the combinatorial number system).
Tail sums add when monomials multiply. So they are packed, three to a key, and a place is one look-up for each key.
"""

import ctypes
from functools import lru_cache
from math import comb
from typing import Any

import numpy as np

from celestsym.runtime.compiler import NotCompiled, library

Array = Any
_PACKED = 3
_PAIRS = 1 << 18

SOURCE = r"""
#include <stdint.h>
#include <stdlib.h>

typedef double pair __attribute__((vector_size(16), aligned(8)));
typedef struct { int64_t size, groups, rows; const int32_t *tails, *keys, *units, *places; } Layout;
typedef struct { int64_t count; pair *values; int32_t *keys; } Terms;

/* The terms that are not zero: of the polynomial, or with v >= 0 of its derivative by that variable. */
static void gather(const Layout *l, const pair *a, int64_t length, int degree, int64_t v, double sign, Terms *t) {
    t->count = 0;
    for (int64_t i = 0; i < length; i++) {
        const int32_t *tails = l->tails + i * l->size;
        int power = v < 0 ? 1 : (v ? tails[v - 1] : degree) - tails[v];
        if (!power || (a[i][0] == 0 && a[i][1] == 0)) continue;
        for (int64_t g = 0; g < l->groups; g++)
            t->keys[t->count * l->groups + g] = l->keys[g * l->rows + i] - (v < 0 ? 0 : l->units[v * l->groups + g]);
        t->values[t->count++] = a[i] * (sign * power);
    }
}

static inline __attribute__((always_inline))
void scatter(const int64_t groups, const int32_t *places, int64_t span, Terms a, Terms b, pair *restrict out) {
    for (int64_t i = 0; i < a.count; i++) {
        const pair re = {a.values[i][0], a.values[i][0]}, im = {-a.values[i][1], a.values[i][1]};
        const int32_t *shifted[groups];
        for (int64_t g = 0; g < groups; g++) shifted[g] = places + g * span + a.keys[i * groups + g];
        for (int64_t j = 0; j < b.count; j++) {
            int64_t place = 0;
            for (int64_t g = 0; g < groups; g++) place += shifted[g][b.keys[j * groups + g]];
            const pair z = b.values[j];
            out[place] += re * z + im * (pair){z[1], z[0]};
        }
    }
}

/* Adds the product of a and b, or their bracket, to out. Gives 1 if there is no memory. */
int multiply(const Layout *l, int64_t span, int bracket, const pair *a, int64_t na, int da,
             const pair *b, int64_t nb, int db, pair *out) {
    pair *values = malloc((na + nb) * (sizeof(pair) + l->groups * sizeof(int32_t)));
    if (!values) return 1;
    int32_t *keys = (int32_t *)(values + na + nb);
    Terms s = {0, values, keys}, t = {0, values + na, keys + na * l->groups};
    const int64_t half = l->size / 2;
    for (int64_t v = bracket ? 0 : -1; v < (bracket ? l->size : 0); v++) {
        gather(l, a, na, da, v, v < half ? 1 : -1, &s);
        gather(l, b, nb, db, v < 0 ? v : (v + half) % l->size, 1, &t);
        const Terms few = s.count < t.count ? s : t, many = s.count < t.count ? t : s;
        if (l->groups == 1) scatter(1, l->places, span, few, many, out);
        else if (l->groups == 2) scatter(2, l->places, span, few, many, out);
        else scatter(l->groups, l->places, span, few, many, out);
    }
    free(values);
    return 0;
}
"""


class Monomials:
    """The index tables for `size` variables up to one degree. Those of a lower degree are their first rows."""

    def __init__(self, size: int, degree: int) -> None:
        self.size, self.lengths = size, [comb(k + size - 1, k) for k in range(degree + 1)]
        self.degrees = {length: k for k, length in enumerate(self.lengths)}
        tails = np.zeros((1, 1), np.int32)
        for width in range(1, size):
            counts = [comb(k + width - 1, k) for k in range(degree + 1)]
            rest = np.concatenate([tails[:count] for count in counts])
            tails = np.column_stack([np.repeat(np.arange(degree + 1, dtype=np.int32), counts), rest])
        self.tails = np.ascontiguousarray(tails)
        """Column v is the sum of the powers after the variable v."""
        base, groups = degree + 1, -(-(size - 1) // _PACKED)
        weights = np.zeros((size, groups), np.int32)
        self.places = np.zeros((groups, base ** min(_PACKED, size - 1)), np.int32)
        for v in range(size - 1):
            group, digit = divmod(v, _PACKED)
            weights[v, group] = base**digit
            binomials = np.array([comb(k + size - 2 - v, size - 1 - v) for k in range(base)], np.int32)
            self.places[group] += binomials[np.arange(self.places.shape[1]) // base**digit % base]
        self.keys = np.ascontiguousarray((self.tails @ weights).T)
        self.units = np.cumsum(weights, axis=0, dtype=np.int32) - weights
        """The keys of each variable."""

    def powers(self, degree: int) -> Array:
        return -np.diff(self.tails[: self.lengths[degree]], axis=1, prepend=degree)

    def place(self, keys: Array) -> Array:
        return sum(table[key] for table, key in zip(self.places, keys, strict=True))

    def result(self, a: Array, b: Array, bracket: bool) -> Array:
        return np.zeros(self.lengths[self.degrees[len(a)] + self.degrees[len(b)] - 2 * bracket], complex)


@lru_cache(maxsize=8)
def monomials(size: int, degree: int) -> Monomials:
    return Monomials(size, degree)


class NumPyMultiplier:
    """Multiplies two polynomials, or takes their Poisson bracket, in NumPy."""

    def __init__(self, tables: Monomials) -> None:
        self._tables = tables

    def __call__(self, a: Array, b: Array, bracket: bool) -> Array:
        tables = self._tables
        out, half = tables.result(a, b, bracket), tables.size // 2
        if not bracket:
            self._scatter(out, *self._terms(a), *self._terms(b))
            return out
        left, right = (tables.powers(tables.degrees[len(x)]).T for x in (a, b))
        for v in range(tables.size):
            w, sign = (v + half) % tables.size, 1 if v < half else -1
            self._scatter(out, *self._terms(a * (sign * left[v]), v), *self._terms(b * right[w], w))
        return out

    def _terms(self, values: Array, lowered: int = 0) -> tuple[Array, Array]:
        """The non-zero coefficients and their keys, with the power of variable `lowered` reduced by one.

        The first variable has no share in a key, so the default changes nothing.
        """
        rows = np.flatnonzero(values)
        return values[rows], (self._tables.keys[:, rows] - self._tables.units[lowered, :, None]).astype(np.intp)

    def _scatter(self, out: Array, a: Array, a_keys: Array, b: Array, b_keys: Array) -> None:
        step = max(1, _PAIRS // max(1, len(b)))
        for start in range(0, len(a), step):
            rows = slice(start, start + step)
            places = self._tables.place(a_keys[:, rows, None] + b_keys[:, None, :])
            np.add.at(out, places.ravel(), np.outer(a[rows], b).ravel())


class _Layout(ctypes.Structure):
    """The sizes and addresses of the index tables, as the C code reads them."""

    _fields_ = (
        *((name, ctypes.c_int64) for name in ("size", "groups", "rows")),
        *((name, ctypes.c_void_p) for name in ("tails", "keys", "units", "places")),
    )


class CMultiplier:
    """Multiplies two polynomials, or takes their Poisson bracket, in compiled C."""

    def __init__(self, tables: Monomials) -> None:
        self._tables, self._function = tables, library(SOURCE).multiply
        factor: list[Any] = [ctypes.c_void_p, ctypes.c_int64, ctypes.c_int]
        self._function.argtypes = [ctypes.c_void_p, ctypes.c_int64, ctypes.c_int, *factor, *factor, ctypes.c_void_p]
        arrays = (tables.tails, tables.keys, tables.units, tables.places)
        self._layout = _Layout(tables.size, *tables.keys.shape, *(array.ctypes.data for array in arrays))

    def __call__(self, a: Array, b: Array, bracket: bool) -> Array:
        tables, (a, b) = self._tables, (np.ascontiguousarray(x, complex) for x in (a, b))
        out = tables.result(a, b, bracket)
        factors = [item for x in (a, b) for item in (x.ctypes.data, len(x), tables.degrees[len(x)])]
        if self._function(ctypes.byref(self._layout), tables.places.shape[1], bracket, *factors, out.ctypes.data):
            raise MemoryError
        return out


def multiplier(tables: Monomials) -> CMultiplier | NumPyMultiplier:
    """The C multiplier if it compiles, else NumPy's. It takes two coefficient arrays, and whether to bracket."""
    try:
        return CMultiplier(tables)
    except NotCompiled:
        return NumPyMultiplier(tables)
