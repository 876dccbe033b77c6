import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import celestsym as cs
from celestsym.kernels import kernel, stages, tuning
from celestsym.program.lower import lower

x, y, a = sp.symbols("x y a", real=True)
R = sp.Rational
doubles = pytest.mark.parametrize("backend", ["c", "numpy"])


def ulps(values, function, points):
    with mpmath.workprec(120):
        exact = [function(mpmath.mpf(point)) for point in points]
        return max(abs(v - e) / np.spacing(abs(float(e))) for v, e in zip(values.tolist(), exact, strict=True))


def test_elementary_functions_are_within_4_ulp():
    random = np.random.default_rng(0)
    wide = np.r_[10 ** random.uniform(-323, 308, 500), 1 + random.normal(0, 1e-3, 200), random.uniform(0, 4, 500)]
    angles = np.r_[wide, -wide, np.pi / 2 * np.arange(1, 200)]
    exponents = np.r_[random.uniform(-745, 709.7, 700), random.normal(0, 1, 500)]
    cases = {"sqrt": wide, "log": wide, "exp": exponents, "sin": angles, "cos": angles}
    f = cs.kernel([getattr(sp, name)(x) for name in cases], [x], backend="c")
    for k, (name, points) in enumerate(cases.items()):
        assert ulps(f(points)[k], getattr(mpmath, name), points) <= 4, name


def test_a_power_of_degree_k_is_within_2k_ulp():
    degrees = [2, 3, 7, 20, 64, 65, -1, -2, -5, -21, R(3, 2), R(-1, 2), R(-3, 2), R(-41, 2)]
    points = np.random.default_rng(0).uniform(0.1, 9, 300)
    results = cs.kernel([x**k for k in degrees], [x], backend="c")(points)
    for k, values in zip(map(R, degrees), results, strict=True):
        # A half-whole power has the degree that it has in the square root.
        assert ulps(values, lambda u, k=k: u ** (mpmath.mpf(k.p) / k.q), points) <= 2 * abs(k.p), k


@doubles
def test_fused_and_gathered_arithmetic_keeps_exact_zeros(backend):
    u = np.random.default_rng(0).uniform(0.1, 9, 100)
    outputs = [x**2 - y**2, 3 * x / 7 - 3 * y / 7, sp.sqrt(x * y - x**2), sp.sign(x**2 - a)]
    assert_array_equal(cs.kernel(outputs, [x, y, a], backend=backend)(u, u, u * u), np.zeros((4, 100)))


@pytest.mark.parametrize("args", [[x, y], [x, y, a]])
def test_a_kernel_in_pieces_is_the_whole_kernel(args, monkeypatch):
    V = sum(sp.exp(a / n) * sp.legendre(n, y / sp.sqrt(x**2 + y**2)) for n in range(2, 6)) + sp.Max(x, a * y)
    outputs = [V, [sp.Derivative(V, x), sp.Derivative(V, x, y), 2, x, a], sp.cos(a)]
    u = np.linspace(0.5, 2, 37)
    expected = cs.kernel(outputs, [x, y, a], backend="mpmath", digits=15)(u, u[::-1], 0.75)
    monkeypatch.setattr(stages, "_LONGEST", 0)
    monkeypatch.setattr(kernel, "_LONG", np.inf)
    monkeypatch.setattr(stages, "_PIECE", 12)
    f = cs.kernel(outputs, args, [a][len(args) - 2 :], backend="c")
    for many, one, exact in zip(f(u, u[::-1], 0.75), f(0.5, 2.0, 0.75), expected, strict=True):
        assert_allclose(many, exact.astype(float), rtol=1e-12, atol=1e-13)
        assert_array_equal(one, many[0])


# Each rule is a SymPy operation and the same in NumPy, which is the reference.
RULES = [
    (lambda p, q: p + q, np.add),
    (lambda p, q: 6 * p - R(10, 7) * q, lambda p, q: 6 * p - 10 / 7 * q),
    (lambda p, q: p * q, np.multiply),
    (lambda p, q: p**3 / 3, lambda p, q: p**3 / 3),
    (lambda p, q: abs(p), lambda p, q: abs(p)),
    (lambda p, q: sp.floor(p / 3), lambda p, q: np.floor(p / 3)),
    (lambda p, q: p * R(13 * 10**40 + 1, 10**41 - 3), lambda p, q: p * 1.3),
    (lambda p, q: p * 2**70, lambda p, q: p * 2.0**70),
    (lambda p, q: 1 / (1 + p**2), lambda p, q: 1 / (1 + p**2)),
    (sp.atan2, np.arctan2),
    (sp.Min, np.minimum),
    (lambda p, q: sp.Piecewise((p, p < q), (R(1, 3), True)), lambda p, q: np.where(p < q, p, 1 / 3)),
]
_steps = st.lists(st.tuples(st.sampled_from(RULES), st.integers(0, 99), st.integers(0, 99)), min_size=3, max_size=3)


@settings(derandomize=True, max_examples=4, deadline=None, database=None, phases=[Phase.generate])
@given(st.lists(_steps, min_size=12, max_size=12))
def test_all_back_ends_agree_with_numpy_on_random_programs(programs):
    grid = [-2.7183, -0.31, 0.577, 7.13, np.inf, -np.inf, np.nan]
    inputs = [u.ravel() for u in np.meshgrid(grid, np.multiply(grid, 1.1))]
    names, outputs, expected = {}, [R(-7, 2)], [np.full(49, -3.5)]
    for program in programs:
        values = dict(zip((x, y), inputs, strict=True))
        for (symbolic, numeric), i, j in program:
            known, name = list(values), sp.Symbol(f"t{len(names)}", real=True)
            p = known.pop(i % len(known))
            q = known[j % len(known)]
            names[name] = symbolic(p, q)
            with np.errstate(all="ignore"):
                values[name] = numeric(values[p], values[q])
        outputs.append(name)
        expected.append(values[name])
    for backend in ("c", "numpy"):
        assert_allclose(cs.kernel(outputs, [x, y], where=names, backend=backend)(*inputs), expected, rtol=1e-12)
    finite = np.isfinite(inputs).all(axis=0)
    points = [u[finite] for u in inputs]
    exact = np.array(cs.kernel(outputs, [x, y], where=names, digits=20)(*points), dtype=float)
    assert_allclose(exact, np.array(expected)[:, finite], rtol=1e-12, atol=1e-300)
    lo, hi = np.moveaxis(cs.kernel(outputs, [x, y], where=names, backend="interval")(*points), 1, 0)
    assert ((lo <= exact) & (exact <= hi)).all()


def test_collecting_like_terms_saves_work_and_keeps_the_digits(monkeypatch):
    rho = sp.sqrt(x**2 + y**2)
    v = sum(a**n * sp.legendre(n, y / rho) / rho ** (n + 1) for n in range(7))
    outputs = [v, v.diff(x), v.diff(y), v.diff(x, 2), v.diff(x, y), v.diff(y, 2)]
    points = np.random.default_rng(0).uniform(0.5, 2, (2, 20))
    exact = sp.lambdify([x, y, a], outputs, "mpmath")
    with mpmath.workprec(120):
        wanted = np.array([exact(*map(mpmath.mpf, [*point, 0.25])) for point in points.T], dtype=float).T
    collected = cs.kernel(outputs, [x, y], params=[a], backend="c")
    program = lower(outputs, [x, y, a])
    fewer = len(tuning.varying_steps(tuning.tuned(program, [2]), [2]))
    monkeypatch.setattr(tuning, "_GAIN", 0)
    assert fewer < len(tuning.varying_steps(tuning.tuned(program, [2]), [2]))
    assert np.max(np.abs(np.array(collected(*points, 0.25)) - wanted) / np.abs(wanted).max(axis=0)) < 1e-14
