"""The passes that regroup a kernel's terms, against SymPy's own derivatives in mpmath."""

import itertools

import mpmath
import numpy as np
import pytest
import sympy as sp

import celestsym as cs
from celestsym.kernels import chain_rule, tuning
from celestsym.kernels.routine import routine

x, y, a, d = sp.symbols("x y a d", real=True)
rho, other = sp.sqrt(x**2 + y**2), sp.sqrt((x - a) ** 2 + (y + x / 2) ** 2 + 1)
ZONAL = sum(a**n * sp.legendre(n, y / rho) / rho ** (n + 1) for n in range(2, 7))
SERIES = sum(y ** (n % 3) / d ** (2 * n + 3) / (n + 1) for n in range(12) if n != 4)
POINTS = np.random.default_rng(0).uniform(0.5, 2, (2, 5))


def work(lowered):
    return len(tuning.varying_steps(lowered.program, lowered.signature.param_positions))


@pytest.fixture
def by_distances(monkeypatch):
    """The last form that the tuning tries is taken, whatever its work."""
    falling = itertools.count(10**6, -1)
    monkeypatch.setattr(tuning, "_work", lambda *_: next(falling))
    monkeypatch.setattr(tuning, "_GAIN", np.inf)
    monkeypatch.setattr(tuning, "_FEW", 0)


def hessian(V):
    return [sp.Derivative(V, *by) for by in ((x, x), (x, y), (y, y))]


@pytest.mark.parametrize(
    "outputs",
    [
        hessian(ZONAL),
        [-sp.Derivative(a / other**3 + x * y / rho + 3 * x / y**2 + y * rho, x, y, y), sp.Derivative(1 / rho, x) ** 2],
        hessian(sp.exp(-rho) / other + sp.log(1 + x**2) * sp.sin(y) / rho**3),
        [sp.Derivative(x * (1 / x + y), x, x) * ZONAL + 1],
        [(V := SERIES.subs(d, rho) + x * y + 1 / other), sp.Derivative(V, y), -2 * sp.Derivative(V, x, x)],
        [sp.Derivative(SERIES.subs(d, x), x, x, x), sp.Derivative(SERIES.subs(d, x) + x**3 * y, x, x)],
        [sp.Derivative(ZONAL, a), sp.Derivative(ZONAL, x, a), *hessian(ZONAL)],
    ],
)
def test_derivatives_by_distances_are_those_of_sympy(outputs, by_distances):
    exact = sp.lambdify([x, y, a], [output.doit() for output in outputs], "mpmath", docstring_limit=0)
    with mpmath.workprec(120):
        wanted = np.array([exact(*map(mpmath.mpf, [*point, 0.25])) for point in POINTS.T], dtype=float).T
    found = np.array(cs.kernel(outputs, [x, y], [a], backend="numpy")(*POINTS, 0.25))
    assert np.max(np.abs(found - wanted) / np.abs(wanted).max(axis=0)) < 2e-14


def test_derivatives_by_distances_save_a_third_of_the_work(monkeypatch):
    fewer = work(routine(hessian(ZONAL), [x, y], [a], None))
    monkeypatch.setattr(tuning, "can_differentiate", lambda *_: False)
    assert fewer < 2 / 3 * work(routine(hessian(ZONAL), [x, y], [a], None))


def test_a_long_series_is_differentiated_by_synthetic_division_where_that_saves_work(monkeypatch):
    zonal = sum(a**n * sp.legendre(n, y / rho) / rho ** (n + 1) for n in range(2, 14))
    lists = [sp.Derivative(zonal, (x, order)) for order in range(3)], hessian(SERIES.subs(d, rho))
    chosen = [work(routine(outputs, [x, y], [a], None)) for outputs in lists]
    monkeypatch.setattr(chain_rule, "_LONG", 99)
    plain = [work(routine(outputs, [x, y], [a], None)) for outputs in lists]
    assert chosen[0] < plain[0] and chosen[1] == plain[1]


def test_the_slope_of_a_cubed_distance_is_zero_at_the_centre(by_distances):
    V = rho**3 * (1 + x + y**2) + y / other**3
    assert cs.kernel(sp.Derivative(V, x), [x, y], [a], backend="numpy")(0.0, 0.0, 0.0) == 0


def test_common_factors_come_out_and_a_named_difference_keeps_its_digits(monkeypatch):
    monkeypatch.setattr(tuning, "_FEW", 0)
    total = d + sum(sp.cos(k * y) * sp.exp(-60 * x) * sp.sin(x) for k in range(1, 4))
    found = cs.kernel(total, [x, y], where={d: x - 1}, backend="numpy")(1.0, 0.0)
    assert found == pytest.approx(3 * np.exp(-60) * np.sin(1), rel=1e-14, abs=0)
    fewer = work(routine(total, [x, y], [], {d: x - 1}))
    monkeypatch.setattr(tuning, "take_out_factors", lambda program, *_: program)
    assert fewer < work(routine(total, [x, y], [], {d: x - 1}))


def test_derivatives_by_distances_are_not_taken_where_they_cost_more(monkeypatch):
    halo = hessian(sp.log(1 + rho / a) / rho)
    chosen = work(routine(halo, [x, y], [a], None))
    monkeypatch.setattr(tuning, "can_differentiate", lambda *_: False)
    assert chosen <= work(routine(halo, [x, y], [a], None))


def test_a_reciprocal_that_is_also_under_a_root_is_one_variable_throughout(by_distances):
    V = sp.sqrt(1 / x - y / 9) / y**2 + y**2 / x
    outputs = [sp.Derivative(V, x), 1 / x**5, sp.Derivative(V, x, y)]
    found = cs.kernel(outputs, [x, y], backend="numpy")(0.5, 2.0)
    assert found == pytest.approx([float(output.doit().subs({x: 0.5, y: 2})) for output in outputs], rel=1e-14)
