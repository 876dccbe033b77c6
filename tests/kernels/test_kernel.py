import multiprocessing
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import celestsym as cs

x, y, a, rho = sp.symbols("x y a rho", real=True)
j, k, n = sp.symbols("j k n", integer=True)
R = sp.Rational
doubles = pytest.mark.parametrize("backend", ["c", "numpy"])
everywhere = pytest.mark.parametrize("backend", ["c", "numpy", "mpmath"])


def simple(backend, **options):
    outputs = [a * x + y, sp.Matrix([[x, y, a], [x * y, 1, 0]])]
    return cs.kernel(outputs, [x, y], [a], backend=backend, **options)


def assert_simple(results, *inputs):
    u, v, w = np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in inputs))
    assert_array_equal(results[0], w * u + v, strict=True)
    matrix = np.stack([u, v, w, u * v, 0 * u + 1, 0 * u], axis=-1).reshape(*u.shape, 2, 3)
    assert_array_equal(results[1], matrix, strict=True)


@everywhere
def test_a_miyamoto_nagai_disc_has_sympys_derivatives(backend):
    root = sp.sqrt(y**2 + R(1, 9))
    V = -1 / sp.sqrt(x**2 + (a + rho) ** 2)
    second = sp.Matrix(2, 2, lambda i, j: sp.Derivative(V, (x, y)[i], (x, y)[j]))
    hessian = cs.kernel(second, [x, y], [a], where={rho: root}, backend=backend)
    expected = [sp.hessian(V.subs(rho, root), [x, y]).subs({x: u, y: R(1, 4), a: 2}).tolist() for u in (1, 3)]
    assert hessian.backend == backend
    assert_allclose(hessian([1, 3], 0.25, 2).astype(float), np.array(expected, dtype=float), rtol=1e-13)


@doubles
def test_functions_meet_nan_and_infinity_as_numpy_does(backend):
    names = ["exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh"]
    names += ["atanh", "sqrt", "sign", "floor"]
    pairs = [(getattr(sp, name)(x), getattr(np, name.replace("a", "arc", name[0] == "a"))) for name in names]
    pairs = [(expr, lambda u, v, f=f: f(u)) for expr, f in pairs] + [
        (sp.atan2(x, y), np.arctan2),
        (x**y, np.power),
        (x / y, np.divide),
        (sp.Min(x, y), np.minimum),
        (sp.Max(x, y), np.maximum),
        (abs(x) * 2**71, lambda u, v: abs(u) * 2.0**71),
        (x + 10**400, lambda u, v: u + np.inf),
        (x ** R(1, 3), lambda u, v: np.where(u < 0, np.nan, np.cbrt(u))),
        (x**-3, lambda u, v: u**-3),
        (sp.Heaviside(x), lambda u, v: np.heaviside(u, 0.5)),
        (
            sp.Piecewise((1, (x < y) & (y < 2)), (y, x > 1)),
            lambda u, v: np.select([(u < v) & (v < 2), u > 1], [1, v], np.nan),
        ),
    ]
    u = np.array([0, 0.3, -0.7, 1, -1, 2, -8, 49, 1e22, -1e300, np.inf, -np.inf, np.nan])
    u, v = np.meshgrid(u, u)
    results = cs.kernel([expr for expr, _ in pairs], [x, y], backend=backend)(u, v)
    with np.errstate(all="ignore"):
        for (expr, reference), result in zip(pairs, results, strict=True):
            assert_allclose(result, reference(u, v), rtol=2e-15, err_msg=str(expr)[:50])


@doubles
def test_exact_quotients_are_not_spoilt_by_reciprocals(backend):
    outputs = [sp.floor(x / a), sp.floor(x / 49), sp.sqrt(1 - x**2 / a**2), sp.acos(x / a), sp.Mod(x, a)]
    u = np.arange(1.0, 200)
    results = cs.kernel(outputs, [x], [a], backend=backend)(u, u)
    assert_array_equal(results, [0 * u + 1, u // 49, 0 * u, 0 * u, 0 * u])


def test_constants_are_rounded_once():
    constants = [
        sp.sin(10**30),
        1 - sp.sqrt(1 - R(1, 10**20)),
        R(10**400 + 1, 3 * 10**399),
        sp.CRootOf(x**5 - x - 1, 0),
    ]
    assert cs.kernel(constants, [], backend="numpy")() == tuple(float(c.evalf(50)) for c in constants)


def _grow(children):
    unary = [
        sp.sin,
        sp.atan,
        abs,
        lambda e: e**3,
        lambda e: (1 + e**2) ** R(-3, 2),
        lambda e: sp.Sum(sp.cos(k * e), (k, 1, 3)),
    ]
    binary = [sp.Add, sp.Mul, lambda p, q: p - q / (2 + p**2), lambda p, q: sp.Piecewise((p, x > y), (q, True))]
    return st.builds(lambda f, e: f(e), st.sampled_from(unary), children) | st.builds(
        lambda f, p, q: f(p, q), st.sampled_from(binary), children, children
    )


@settings(derandomize=True, max_examples=8, deadline=None, database=None)
@given(st.lists(st.recursive(st.sampled_from([x, y, a, R(-2, 3)]), _grow, max_leaves=8), min_size=8, max_size=8))
def test_all_back_ends_agree_with_sympy_on_random_expressions(exprs):
    u, v = np.array([-1.25, 0.5, 0.75] * 3), np.array([0.25, -1.5, 1.0] * 3)
    points = [{x: R(p), y: R(q), a: R(3, 8)} for p, q in zip(u[:3], v[:3], strict=True)]
    expected = [[float(expr.xreplace(point).doit().evalf(30)) for point in points] * 3 for expr in exprs]
    for backend in ("c", "numpy", "mpmath"):
        got = cs.kernel(exprs, [x, y], [a], backend=backend)(u, v, 0.375)
        assert_allclose(np.array(got, dtype=float), expected, rtol=1e-11, atol=1e-12)


@doubles
@pytest.mark.parametrize("args", [[x], [x, n]])
def test_sums_are_loops_with_sympys_limits(backend, args):
    mean = sp.Sum(sp.cos(k), (k, 1, n))
    ring = sp.Sum(1 / sp.sqrt(1 + (x - sp.cos(k) * mean) ** 2), (k, 1, n))
    outputs = [ring, sp.Derivative(ring, x), mean, sp.Sum(j * x + k * ring, (j, 0, k), (k, 1, n))]
    got = cs.kernel(outputs, args, [n][len(args) - 1 :], backend=backend)(np.full((300, 1), 0.5), [3, 0, -2, 1.5])
    reference = cs.kernel(outputs, [x, n], backend="mpmath", digits=15)(0.5, [3, 0, -2, 1.5])
    for result, expected in zip(got, reference, strict=True):
        assert_allclose(result, np.tile(expected.astype(float), (300, 1)), rtol=1e-13)
    closed = ring.subs(n, 3).doit()
    assert_allclose([got[0][0, 0], got[1][0, 0]], [float(e.subs(x, 0.5)) for e in (closed, closed.diff(x))])
    assert np.isnan(got[0][:, 3]).all()


@doubles
def test_any_layout_broadcasts_as_a_ufunc_does(backend):
    f, grid = simple(backend), np.arange(2 * 3 * 700.0).reshape(2, 3, 700)
    inputs = [2, 0.5, np.float32(3), grid, np.asfortranarray(grid), grid[::-1, :, ::-1], grid[:, :1], grid[..., :1]]
    inputs += [grid[0, 0].astype(int), grid.astype(">f8"), [[1], [2], [3]]]
    for u in inputs:
        for v in inputs:
            assert_simple(f(u, v, 3), u, v, 3)
            assert_simple(f(1.5, u, v), 1.5, u, v)
    assert_simple(f(np.empty((0, 2)), [1, 2], 3), np.empty((0, 2)), [1, 2], 3)
    assert_simple(f(R(1, 2), 2**70, True), 0.5, 2.0**70, 1)
    assert type(f(1, 2, 3)[0]) is np.float64


@doubles
def test_out_may_be_strided_or_overlap_an_input(backend):
    f, u = simple(backend), np.arange(3001.0)
    before, out = u[:-1].copy(), (u[1:], np.empty((3, 2, 3000)).T)
    results = f(u[:-1], 2.0, 3.0, out=out)
    assert results[0] is out[0]
    assert_simple(out, before, 2.0, 3.0)
    assert_simple(f(1, 2, 3, out=out), np.ones(3000), 2, 3)


def test_large_arrays_are_shared_among_threads_and_survive_a_fork():
    f, u = simple("c", threads=3), np.arange(3_000_001) / 2**22
    assert_array_equal(f(u, 2.0, 3.0)[0], 3 * u + 2)
    assert_simple(f(u[:400_001], u[:800_002:2], 3.0), u[:400_001], u[:800_002:2], 3.0)
    child = multiprocessing.get_context("fork").Process(target=lambda: assert_array_equal(f(u, 1, 1)[0], u + 1))
    child.start()
    child.join(60)
    assert child.exitcode == 0
    with ThreadPoolExecutor(4) as pool:
        for w, results in enumerate(pool.map(lambda w: f(u[:50_000], 1.0, w), range(12))):
            assert_simple(results, u[:50_000], 1.0, w)


@doubles
def test_broadcasting_needs_no_large_temporaries(backend):
    f, u, out = cs.kernel(a * x + y, [x, y], [a], backend=backend), np.arange(1000.0), np.empty((1000, 1000))
    tracemalloc.start()
    f(u, u[:, None], 2.0, out=out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < out.nbytes / 10
    assert_array_equal(out, 2 * u + u[:, None])


@doubles
@pytest.mark.parametrize("kind", [np.float32, np.int64, ">f8"])
@pytest.mark.parametrize("shape", [(2_000_001,), (2, 1_000_003), (2001, 1000)])
def test_other_types_are_converted_a_slab_at_a_time(backend, kind, shape):
    f, out = cs.kernel(a * x + y, [x, y], [a], backend=backend), np.empty(shape)
    u = np.arange(out.size).reshape(shape).astype(kind)
    v = u[..., :1]
    tracemalloc.start()
    f(u, v, 2.0, out=out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < out.nbytes / 10
    assert np.array_equal(out, 2.0 * u + v)


@everywhere
def test_kernels_pickle(backend):
    copy = pickle.loads(pickle.dumps(simple(backend)))
    assert (copy.backend, copy(1, 2, 3)[0]) == (backend, 5)


def test_digits_survive_cancellation():
    f = cs.kernel([(sp.exp(x) - 1 - x) / x**2, sp.sqrt(-x), y], [x, y], digits=40)
    value, undefined, binary = f("1e-30", 0.1)
    with mpmath.workdps(60):
        assert abs(value - (mpmath.mpf(1) / 2 + mpmath.mpf("1e-30") / 6)) < 1e-40
    assert mpmath.isnan(undefined)
    assert abs(binary - 0.1) < 1e-40


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cs.kernel(x + y, [x]), "y has no value"),
        (lambda: cs.kernel("x + 1", [x]), "must be a SymPy expression"),
        (lambda: cs.kernel(x, ["x"]), "no SymPy symbol"),
        (lambda: cs.kernel(x, [x], [x]), "given twice"),
        (lambda: cs.kernel(x + y, {x, y}), "no order"),
        (lambda: cs.kernel(sp.I * x, [x]), "not real"),
        (lambda: cs.kernel(x, [x], backend="cuda"), "no back end"),
        (lambda: cs.kernel(x, [x], threads=0), "positive whole"),
        (lambda: cs.kernel(x, [x], backend="c", digits=30), "doubles"),
        (lambda: simple("c")(1.0, 2.0), r"takes 3 values \(x, y, a\)"),
        (lambda: simple("c")(1, 2, 10**400), "a is 1000"),
        (lambda: simple("c")([1j], 2, 3), "x is .* real number"),
        (lambda: simple("mpmath")(1j, 2, 3), "x is .* real number"),
        (lambda: simple("c")(1, "2", 3), "y is '2'"),
        (lambda: simple("c")(1, None, 3), "y is None"),
        (lambda: simple("c")(1, 2, a), "a is a"),
        (lambda: simple("c")([1, 2], [1, 2, 3], 3), "do not broadcast"),
        (lambda: simple("c")([1, 2], 2, 3, out=(np.empty(1), np.empty((1, 2, 3)))), r"shapes \(2,\), \(2, 2, 3\)"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(cs.Error, match=message):
        call()


@pytest.mark.parametrize("backend", ["c", "numpy"])
def test_a_negative_zero_does_not_cross_the_cut_of_an_angle(backend):
    u = sp.Symbol("u", real=True)
    angles = cs.kernel(sp.atan2(sp.ceiling(u), u), [u], backend=backend)(np.full(40, -0.5))
    assert angles == pytest.approx(np.pi)


def test_a_dead_branch_has_no_force_when_its_condition_is_a_sum():
    u, p, k = sp.symbols("u p k", real=True)
    root = sp.sqrt(u * sp.Heaviside(sp.Sum(u**k, (k, 1, 3))))
    assert cs.kernel(cs.Hamiltonian(root + p**2, [u], [p]).rhs[1], [u], backend="numpy")(-2) == 0
