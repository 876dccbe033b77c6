"""Changes of variables and of time in a flow."""

import numpy as np
import pytest
import sympy as sp

import celestsym as cs

x, y, z, u, v, a, t, theta = sp.symbols("x y z u v a t theta", real=True)
r = sp.Symbol("r", positive=True)
HOPF = cs.Flow({x: a * x - 2 * y - x * (x**2 + y**2), y: 2 * x + a * y - y * (x**2 + y**2)})
POLAR = {x: r * sp.cos(theta), y: r * sp.sin(theta)}


def test_the_hopf_normal_form_separates_in_polar_coordinates():
    polar = HOPF.transform(POLAR, q=[r, theta], dt=sp.Rational(1, 2))
    assert cs.check([(a * r - r**3) / 2, 1], polar.rhs).status == "proved"
    assert polar.substitution == POLAR


def test_a_reduced_flow_has_the_projected_trajectories():
    times = np.linspace(0, 2, 5)
    reduced = HOPF.transform({u: x**2 + y**2}).integrate([5], times, {a: 1})
    assert np.allclose(reduced[:, 0], (HOPF.integrate([1, -2], times, {a: 1}) ** 2).sum(axis=1), rtol=1e-10)


def test_a_first_integral_closes_the_epidemic_model():
    epidemic = cs.Flow({x: z - x * y, y: x * y - y, z: y - z})
    with pytest.raises(cs.Error, match="do not close"):
        epidemic.transform({x: x, y: y})
    assert cs.check([a - x - y - x * y, x * y - y], epidemic.transform({x: x, y: y}, integrals={a: x + y + z}).rhs)


def test_one_branch_of_the_inverse_does_not_close_the_equations():
    with pytest.raises(cs.Error, match="do not close"):
        cs.Flow({x: 1}).transform({u: x**2})
    assert cs.Flow({x: 1}).transform({u: x**2}, given=[x > 0]).rhs == (2 * sp.sqrt(u),)


def test_a_rotation_comes_to_rest_in_the_rotating_frame():
    change = {x: u * sp.cos(t) - v * sp.sin(t), y: u * sp.sin(t) + v * sp.cos(t)}
    assert cs.Flow({x: -y, y: x}, t=t).transform(change, q=[u, v]).rhs == (0, 0)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({u: x}, {"integrals": {v: y}}, "no first integral"),
        (POLAR, {}, "q="),
        ({a: x}, {}, "already uses"),
        ({x: u, y: u}, {"q": [u, v]}, "nowhere invertible"),
        ({x: u}, {"q": [u, v]}, "does not give y"),
        ({u: x, v: y}, {"dt": 0}, "dt is zero"),
    ],
)
def test_a_bad_change_is_named(change, options, message):
    with pytest.raises(cs.Error, match=message):
        HOPF.transform(change, **options)
