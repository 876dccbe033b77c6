"""Critical curves, against curves known in closed form."""

import numpy as np
import pytest
import sympy as sp

import celestsym as cs

x, y, a, b = sp.symbols("x y a b", real=True)
radiating = cs.catalog.three_body(radiation=1)


@pytest.mark.parametrize(("ratio", "product"), [(None, 1 / 4), (2, 4 / 25)])
def test_l4s_critical_masses_follow_the_radiation(ratio, product):
    (curve,) = radiating.critical_curves("L4", {"mu": (0, 0.05), "q1": (0.1, 1)}, ratio=ratio)
    mu, q = curve.values.values()
    assert curve.kind == ("resonance" if ratio else "hamiltonian-hopf")
    assert 9 * mu * (1 - mu) * (1 - q ** (2 / 3) / 4) == pytest.approx(product, abs=1e-10)
    assert curve.points[x] == pytest.approx(q ** (2 / 3) / 2 - mu, abs=1e-10)
    assert (q[0], q[-1]) == pytest.approx((0.1, 1), abs=1e-7)


def test_names_do_not_depend_on_the_digits_shown():
    points = radiating.equilibria({"mu": 0.01, "q1": 0.9}, digits=3)
    assert [point.name for point in points] == ["L3", "L5", "L4", "L1", "L2"]


def test_a_fold_is_followed_through_its_cusp():
    (curve,) = cs.Flow({x: a + b * x - x**3}).critical_curves({x: 1, a: 0, b: 1}, {a: (-1, 1), b: (-1, 2)})
    assert curve.kind == "fold"
    assert 27 * curve.values[a] ** 2 == pytest.approx(4 * curve.values[b] ** 3, abs=1e-9)
    assert np.ptp(curve.values[a]) == pytest.approx(2)


@pytest.mark.parametrize(
    ("field", "guess", "kind"),
    [
        ({x: (a - b**2) * x - x**3}, {x: 0}, "branch"),
        ({x: (a - b**2) * x - x**2}, {x: 0}, "branch"),
        ({x: a - b**2 - x**2}, {x: 1, a: 1}, "fold"),
        ({x: y, y: -x + (a - b**2 - x**2) * y}, {x: 0, y: 0}, "hopf"),
    ],
)
def test_each_kind_is_followed_round_a_turn(field, guess, kind):
    (curve,) = cs.Flow(field).critical_curves(guess, {a: (-1, 2), b: (-1, 1)})
    assert curve.kind == kind
    assert curve.values[a] == pytest.approx(curve.values[b] ** 2, abs=1e-9)
    assert np.ptp(curve.values[b]) == pytest.approx(2)


def test_pitchforks_that_cross_are_two_curves_and_no_fold():
    model = cs.Potential(x**4 + y**4 - a * x**2 / 2 - b * y**2 / 2, [x, y], rotation=1)
    hopf, *branches = model.critical_curves({x: 0, y: 0}, {a: (-2, 3), b: (-2, 3)})
    assert np.sqrt(hopf.values[a]) + np.sqrt(hopf.values[b]) == pytest.approx(2)
    assert [curve.kind for curve in branches] == ["branch"] * 2
    assert [np.ptp(c.values[s]) for c in branches for s in (a, b)] == pytest.approx([0, 5, 5, 0], abs=1e-6)


def test_a_closed_curve_is_found_once():
    (curve,) = cs.Flow({x: y, y: -x + (1 - a**2 - b**2) * y}).critical_curves({x: 0, y: 0}, {a: (-2, 2), b: (-2, 2)})
    angles = np.unwrap(np.arctan2(curve.values[b], curve.values[a]))
    assert abs(angles[-1] - angles[0]) == pytest.approx(2 * np.pi)


def test_a_point_that_is_always_unstable_has_no_curve():
    assert radiating.critical_curves("L1", {"mu": (0.1, 0.5), "q1": (0.5, 1)}) == ()


@pytest.mark.parametrize(
    ("point", "box", "ratio", "message"),
    [
        ("L9", {"mu": (0.1, 0.2), "q1": (0.5, 1)}, None, "No equilibrium is named L9"),
        (4, {"mu": (0.1, 0.2), "q1": (0.5, 1)}, None, "must be a name"),
        ({"x": 0, "y": 1, "mu": 0.4}, {"mu": (0.1, 0.2), "q1": (0.5, 1)}, None, "within the box"),
        ("L4", {"mu": (0.1, 0.2)}, None, "two parameters"),
        ("L4", {"mu": (0.1, 0.2), "q1": (0.5, 1)}, 1, "larger frequency"),
    ],
)
def test_bad_input_is_named(point, box, ratio, message):
    with pytest.raises(cs.Error, match=message):
        radiating.critical_curves(point, box, ratio=ratio)
