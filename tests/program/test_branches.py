"""Slopes where a branch is constant or a function saturates, and remainders."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad

import celestsym as cs

x, y, t = sp.symbols("x y t", real=True)
u = x**2 - y**2
STILL = [
    sp.sqrt(sp.Max(0, u)),
    sp.sqrt(sp.Max(1, u) - 1),
    sp.cbrt(x * sp.Max(0, u)),
    sp.Max(0, u) ** sp.Rational(3, 2),
    sp.acos(sp.Min(1, -u)),
    sp.sqrt(u * sp.Heaviside(u)),
    sp.Max(0, u) ** (x / 2),
    sp.sqrt(x * sp.Heaviside(-y)),
    u ** sp.Max(0, u),
]


@pytest.mark.parametrize("backend", ["c", "numpy", "mpmath"])
def test_the_slopes_of_a_constant_branch_are_zero(backend):
    slopes = [sp.Derivative(expr, *by) for expr in STILL for by in ([x], [x, y])]
    assert not any(cs.kernel(slopes, [x, y], backend=backend)(1, 2))


def test_the_other_branch_keeps_its_slopes_where_the_first_vanishes():
    assert cs.kernel(sp.Derivative(sp.sqrt(sp.Max(0, 1 - x**2)), x, 2), [x], backend="numpy")(0) == -1


@pytest.mark.parametrize("expr", STILL[:6], ids=str)
def test_a_root_where_a_branch_is_constant_is_found(expr):
    found = cs.Potential((x - 1) ** 2 + expr.subs(y, 2), [x]).equilibria(box={x: (0.5, 1.5)})
    assert found.complete and [float(point.point[x]) for point in found] == [1]


def test_a_root_where_max_is_constant_is_not_lost():
    rho = sp.Symbol("rho")
    for V, where in [(sp.sqrt(sp.Max(0, x**2 - 1)), {}), (sp.sqrt(rho), {rho: sp.Max(0, x**2 - 1)})]:
        assert [point.point[x] for point in cs.Potential(x**2 / 2 + V, [x], where=where).equilibria()] == [0]


@pytest.mark.parametrize("backend", ["c", "numpy"])
def test_mod_is_numpys(backend):
    a, b = np.array([30.0, 1e22, -1e-20, 7, -7, 6, 1]), np.array([0.1, 3.0, 1, -2, -2, -2, np.inf])
    assert cs.kernel(sp.Mod(x, y), [x, y], backend=backend)(a, b).tolist() == (a % b).tolist()
    slopes = cs.kernel([sp.Derivative(sp.Mod(x, y), s) for s in (x, y)], [x, y], backend=backend)
    assert slopes(7, 2) == (1, -3)


@pytest.mark.parametrize("backend", ["c", "numpy", "mpmath", "interval"])
def test_acot_has_its_value_at_zero(backend):
    values = np.array(cs.kernel(sp.acot(x), [x], backend=backend)([0.0, -0.0, -1.0]), dtype=float)
    assert np.allclose(values, [np.pi / 2, np.pi / 2, -np.pi / 4], rtol=1e-14)


def test_a_force_is_zero_where_the_base_of_a_power_is():
    force = cs.Hamiltonian(t**2 + sp.Max(0, u) ** x, [x], [t]).rhs[1]
    assert force.subs({x: 1, y: 2}) == 0


def test_mod_in_intervals_and_checks():
    lo, hi = cs.kernel(sp.Mod(x, 2), [x], backend="interval")(([2.5, 1], [2.75, 9]))
    assert [*lo, *hi] == pytest.approx([0.5, 0, 0.75, 2])
    assert cs.check(sp.Mod(x, y), x - y * sp.floor(x / y))


@pytest.mark.parametrize("function", [sp.tanh, sp.sech, sp.coth, sp.csch])
def test_a_saturated_function_has_flat_slopes(function):
    assert cs.kernel(sp.Derivative(function(x), x, 2), [x], backend="numpy")([-2000, 2000]).tolist() == [0, 0]


def test_a_steep_tanh_in_a_periodic_system():
    """x′ = a(t)·x is solved by a quadrature."""
    system = cs.Periodic(sp.diag(sp.tanh(3000 * sp.cos(t) + 1500), 0), t, 2 * sp.pi)
    ends = [0, *(2 * np.pi / 3 + np.array([-0.02, 0, 0.02])), np.pi]
    area = sum(quad(lambda s: np.tanh(3000 * np.cos(s) + 1500), *ends[j : j + 2], epsabs=1e-12)[0] for j in range(4))
    assert system.trace() == pytest.approx(np.exp(2 * area) + 1, rel=1e-9)
