"""Sums of Legendre functions with arrays of coefficients, against SciPy's functions."""

import pickle
import runpy
import subprocess

import mpmath
import numpy as np
import pytest
import sympy as sp

import celestsym as cs
from celestsym.kernels import vectors

x, y, z, t, r = sp.symbols("x y z t r", real=True)
n, m, N = sp.symbols("n m N", integer=True)
C, S = sp.IndexedBase("C"), sp.IndexedBase("S")
NAMES = {r: sp.sqrt(x**2 + y**2 + z**2)}
COEFFICIENTS = np.random.default_rng(0).normal(size=(2, 71, 71))
POINTS = np.array([[0.6, -0.5, 0.7], [0, 0, -1.05], [1.1, 0, 0]])


def field(*limits, spin=0, C=C, S=S):
    angle = m * (sp.atan2(y, x) - spin)
    norm = sp.sqrt((2 - sp.KroneckerDelta(m, 0)) * (2 * n + 1) * sp.factorial(n - m) / sp.factorial(n + m))
    waves = C[n, m] * sp.cos(angle) + S[n, m] * sp.sin(angle)
    return sp.Sum(norm * sp.assoc_legendre(n, m, z / r) * waves / r ** (n + 1), *limits)


def with_gradient(V):
    return sp.Array([V, *(sp.Derivative(V, axis) for axis in (x, y, z))])


def expected(degree, spin=0.0):
    """In spherical coordinates, with differences of fourth order, which never touch the axis itself."""
    from scipy.special import gammaln, lpmv

    j, k = np.tril_indices(degree + 1)
    norm = np.sqrt((2 - (k == 0)) * (2 * j + 1)) * np.exp((gammaln(j - k + 1) - gammaln(j + k + 1)) / 2)

    def value(point):
        size, angle = np.linalg.norm(point), k * (np.arctan2(point[1], point[0]) - spin)
        waves = COEFFICIENTS[0, j, k] * np.cos(angle) + COEFFICIENTS[1, j, k] * np.sin(angle)
        return (norm * lpmv(k, j, point[2] / size) * waves / size ** (j + 1)).sum()

    def slope(point, h):
        return (8 * (value(point + h) - value(point - h)) - value(point + 2 * h) + value(point - 2 * h)) / 36e-4

    return np.array([[value(point), *(slope(point, h) for h in 3e-4 * np.eye(3))] for point in POINTS])


@pytest.mark.parametrize("backend", ["c", "numpy"])
def test_a_70_by_70_field_has_a_finite_gradient_on_the_axis(backend):
    kernel = cs.kernel(with_gradient(field((m, 0, n), (n, 0, 70))), [x, y, z], [C, S], where=NAMES, backend=backend)
    found, right = kernel(*np.tile(POINTS, (15, 1)).T, *COEFFICIENTS), expected(70)
    assert backend != "c" or is_summed_by_orders(kernel)
    np.testing.assert_allclose(found[:3, 0], right[:, 0], rtol=1e-11)
    np.testing.assert_allclose(found[:3], right, rtol=2e-6)
    np.testing.assert_array_equal(found[-3:], found[:3])
    for tables in (COEFFICIENTS, np.asfortranarray(COEFFICIENTS), np.pad(COEFFICIENTS, ((0, 0), (0, 2), (0, 2)))):
        np.testing.assert_allclose(kernel(*POINTS[0], *tables), found[0], rtol=1e-13)


def test_the_loops_may_be_in_either_order_with_a_turning_body_and_a_degree_that_is_a_parameter(tmp_path):
    sized = {name: sp.IndexedBase(name, shape=(7, 7)) for name in "CS"}
    V = field((n, m, N), (m, 0, N), spin=t, **sized)
    kernel = cs.kernel(with_gradient(V), [x, y, z, t], [N, *sized.values()], where=NAMES)
    inputs = (*POINTS.T, 0.4, 5, *COEFFICIENTS)
    np.testing.assert_allclose(pickle.loads(pickle.dumps(kernel))(*inputs), expected(5, 0.4), rtol=1e-8)
    assert np.isnan(kernel(*POINTS[0], 0.4, 7, *COEFFICIENTS)).all()
    assert kernel.accuracy(*inputs).min() > 12
    kernel.export(tmp_path, "field")
    np.testing.assert_allclose(
        runpy.run_path(str(tmp_path / "field.py"))["field"](*inputs), kernel(*inputs), rtol=1e-12
    )
    flags = "-std=c99 -Wall -Wextra -Werror -pedantic -c field.c"
    subprocess.run(["cc", *flags.split()], cwd=tmp_path, check=True)


def test_digits_and_intervals_take_arrays_too():
    outputs, inputs = with_gradient(field((m, 0, n), (n, 0, 3))), (*POINTS.T, *COEFFICIENTS)
    digits = cs.kernel(outputs, [x, y, z], [C, S], where=NAMES, digits=20)(*inputs).astype(float)
    np.testing.assert_allclose(digits, expected(3), rtol=1e-8)
    lo, hi = cs.kernel(outputs, [x, y, z], [C, S], where=NAMES, backend="interval")(*inputs)
    assert np.all((lo <= digits) & (digits <= hi) & (hi - lo < 1e-11))


def test_functions_outside_a_field_are_sympys_and_a_changed_array_is_read_again():
    terms = C[n] * sp.legendre(n, x) + sp.assoc_legendre(n, 3, x)
    kernel, weights = cs.kernel(sp.Sum(terms, (n, 0, 9)), [x], [C]), np.ones(10)
    for last in (1, 5):
        weights[9] = last
        right = sum(
            weights[k] * mpmath.legendre(k, 0.3) + sp.assoc_legendre(k, min(3, k), 0.3) * int(k > 2) for k in range(10)
        )
        assert kernel(0.3, weights) == pytest.approx(float(right), rel=1e-13)


def test_a_wrong_array_is_refused_with_its_cause():
    total = sp.Sum(C[n] * x**n, (n, 0, 3))
    for given in (1.0, np.ones(3), np.ones((4, 4))):
        with pytest.raises(cs.Error, match=r"C has the shape .* \(4,\)"):
            cs.kernel(total, [x], [C])(1.0, given)
    assert cs.kernel(x, [x], [C], backend="numpy")(2.0, np.ones((2, 2))) == 2
    short = sp.IndexedBase("C", shape=(3,))
    for call, cause in (
        (lambda: cs.kernel(total, [x]), "Make C a parameter"),
        (lambda: cs.kernel(total, [x, C]), "Put it in params"),
        (lambda: cs.kernel(sp.Sum(C[n], (n, 0, N)), [], [N, C]), "size of C"),
        (lambda: cs.kernel(sp.Sum(short[n], (n, 0, 3)), [], [short]), "beyond its shape"),
    ):
        with pytest.raises(cs.Error, match=cause):
            call()


def test_a_search_in_a_sum_of_polynomials_is_complete_across_the_poles():
    (found,) = all_of = cs.Potential(sp.Sum(sp.legendre(n, x) / n**2, (n, 2, 4)), [x]).equilibria(box={x: (-2, 2)})
    slope = np.polynomial.Legendre([0, 0, 1 / 4, 1 / 9, 1 / 16]).deriv()
    assert all_of.complete and slope(float(found.point[x])) == pytest.approx(0, abs=1e-15)


def is_summed_by_orders(kernel):
    return "field_totals" in vectors.source(kernel._routine, "kernel", kernel._signature.param_positions)


def test_a_fields_hessian_is_that_of_numpy_as_its_radius_and_its_coefficients_change():
    C, S = (sp.IndexedBase(name, shape=(6, 6)) for name in "CS")
    R, wave = sp.Symbol("R"), C[n, m] * sp.cos(m * sp.atan2(y, x) - S[n, m])
    term = (R / r) ** n / r * sp.assoc_legendre(n, m, z / r) * wave / (n + m + 1)
    V = sp.Sum(term, (m, 0, sp.Min(n, 3)), (n, 0, 5))
    outputs = sp.Array([V, sp.Derivative(V, x, z), sp.Derivative(V, y, y)])
    fast, slow = (cs.kernel(outputs, [x, y, z], [R, C, S], where=NAMES, backend=b) for b in ("c", "numpy"))
    assert is_summed_by_orders(fast)
    tables, points = COEFFICIENTS[:, :6, :6].copy(), np.tile(POINTS, (23, 1)).T
    for radius, change in ((0.9, 0), (0.9, 1), (0.0, 0), (-0.5, 0)):
        tables[0, 5, 3] += change
        np.testing.assert_allclose(fast(*points, radius, *tables), slow(*points, radius, *tables), 1e-12, 1e-14)


@pytest.mark.parametrize("factor", [r ** (n * n) * (n / 3 + 1), sp.Sum(m + 1, (m, 0, n)), sp.exp(m * x)])
def test_a_sum_that_only_looks_like_a_field_is_right(factor):
    term = factor * sp.assoc_legendre(n, m, z / r) * sp.cos(m * sp.atan2(y, x))
    terms = sum(term.subs({n: j, m: k}).doit() for j in range(5) for k in range(j + 1))
    right = terms.subs(NAMES).subs(dict(zip((x, y, z), POINTS[0], strict=True)))
    kernel = cs.kernel(sp.Sum(term, (m, 0, n), (n, 0, 4)), [x, y, z], where=NAMES, backend="c")
    assert kernel(*POINTS[0]) == pytest.approx(float(right), rel=1e-13)
