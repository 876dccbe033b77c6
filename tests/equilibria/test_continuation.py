import numpy as np
import pytest
import sympy as sp
from sympy import Rational, sqrt

import celestsym as cs

x, y, z, p, mu, beta = sp.symbols("x y z p mu beta", real=True)
r = sp.Symbol("r", positive=True)


def assert_events(result, expected):
    assert [event.kind for event in result.bifurcations] == [kind for kind, _ in expected]
    for event, (_, value) in zip(result.bifurcations, expected, strict=True):
        assert abs((event.value - value).evalf(40)) < 1e-27
    assert not result.undecided


@pytest.mark.parametrize(
    ("field", "expected", "branches"),
    [
        (p - x**2, [("fold", 0)], 1),
        (p * x - x**2, [("transcritical", 0)], 2),
        (p * x - x**3, [("pitchfork", 0)], 2),
        ((p - sqrt(2) / 5) * (x - p) - (x - p) ** 3, [("pitchfork", sqrt(2) / 5)], 2),
        (x**2 + (p - Rational(1, 3)) ** 2 - Rational(1, 25), [("fold", Rational(2, 15)), ("fold", Rational(8, 15))], 1),
        (p * x - x**3 + Rational(1, 10**6), [("fold", 3 / (4 * sp.S(10) ** 12) ** Rational(1, 3))], 2),
        (p * x - 1, [], 2),
    ],
    ids=["fold", "transcritical", "pitchfork", "skew pitchfork", "isola", "imperfect pitchfork", "to infinity"],
)
def test_the_normal_forms(field, expected, branches):
    result = cs.Flow({x: field}).continuation(p, (-1, 1))
    assert_events(result, expected)
    assert len(result.branches) == branches


def test_branches_that_no_search_meets_are_found_by_switching():
    result = cs.Flow({x: x * (Rational(1, 10**4) - p**2 - x**2)}).continuation(p, (-1, 1), searches=2)
    assert_events(result, [("pitchfork", Rational(-1, 100)), ("pitchfork", Rational(1, 100))])
    assert len(result.branches) == 2


def test_lorenz_has_a_pitchfork_and_two_hopf_points():
    lorenz = cs.Flow({x: 10 * (y - x), y: x * (p - z) - y, z: x * y - 8 * z / 3})
    result = lorenz.continuation(p, (0.5, 30), box=dict.fromkeys((x, y, z), (-40, 40)))
    assert_events(result, [("pitchfork", 1), ("hopf", Rational(470, 19)), ("hopf", Rational(470, 19))])
    for branch in result.branches:
        wing = np.abs(branch.points[x]).max() > 1
        limit = 470 / 19 if wing else 1
        for value, verdict in zip(branch.values, branch.stability, strict=True):
            assert abs(value - 1) < 1e-9 or abs(value - limit) < 1e-9 or (verdict == "unstable") == (value > limit)


def test_rouths_value_is_a_hamiltonian_hopf_bifurcation():
    V = -(x**2 + y**2) / 2 - (1 - mu) / sqrt((x + mu) ** 2 + y**2) - mu / sqrt((x + mu - 1) ** 2 + y**2)
    result = cs.Potential(V, [x, y], rotation=1).continuation(mu, (0.001, 0.5), searches=3)
    assert_events(result, [("hamiltonian-hopf", (1 - sqrt(69) / 9) / 2)] * 2)
    assert len(result.branches) == 5


def test_the_j2_orbits_leave_the_equator_in_a_pitchfork_and_fold():
    rho = sqrt(r**2 + z**2)
    model = cs.Potential(p**2 / (2 * r**2) - 1 / rho - (3 * z**2 / rho**2 - 1) / (2 * rho**3), [r, z])
    result = model.continuation(p, (0.5, 2), searches=4)
    assert_events(result, [("fold", sqrt(Rational(64, 75)))] * 2 + [("pitchfork", 2 ** Rational(1, 4))])


def test_a_threefold_symmetry_makes_a_multiple_branch_point():
    result = cs.Potential(p * (x**2 + y**2) + x**2 * y - y**3 / 3, [x, y]).continuation(p, (-1, 1), searches=2)
    assert_events(result, [("branch", 0)])
    assert len(result.branches) == 4


def test_a_branch_may_end_in_a_pole():
    result = cs.Potential(p / r**2 - 1 / r, [r]).continuation(p, (-1, 1), searches=3)
    (branch,) = result.branches
    assert not result.bifurcations and branch.values.min() < 1e-3
    assert np.allclose(branch.points[r], 2 * branch.values)


@pytest.mark.parametrize(("n", "fold"), [(3, "0.01402111894141326"), (6, "1.608666158767544600577")])
def test_the_ring_folds_once_on_each_bisector(n, fold):
    k, M = sp.Symbol("k", integer=True), 2 * sp.sin(sp.pi / n)
    delta = M * (sp.sin(sp.pi / n) ** 2 * sp.Sum(1 / sp.sin(k * sp.pi / n), (k, 1, n - 1)) + beta * M**2)
    angle = 2 * sp.pi * k / n
    pull = sp.Sum(1 / sqrt((x - sp.cos(angle) / M) ** 2 + (y - sp.sin(angle) / M) ** 2), (k, 1, n))
    ring = cs.Potential(-(x**2 + y**2) / 2 - (beta / sqrt(x**2 + y**2) + pull) / delta, [x, y], rotation=1)
    result = ring.continuation(beta, (float(fold) / 2, float(fold) * 2), searches=2)
    assert [event.kind for event in result.bifurcations] == ["fold"] * n
    assert all(cs.check(fold, event.value) for event in result.bifurcations)
    assert len(result.branches) == 4 * n


@pytest.mark.parametrize(
    ("epsilon", "point", "kind"),
    [
        (1, (1, 0), "focus"),
        (3, (1, 0), "node"),
        (0, (1, 0), "centre"),
        (2, (0, 1), "saddle-node"),
        ("5/2", (0, 0.5), "saddle"),
    ],
)
def test_the_type_of_a_point(epsilon, point, kind):
    flow, point = cs.Flow({x: x * y, y: 1 - x - p * y + y**2}).subs({p: epsilon}), dict(zip((x, y), point, strict=True))
    assert flow.at(point).kind == flow.near(point).kind == kind


def test_bad_input_names_its_cause():
    flow = cs.Flow({x: p - mu * x**2})
    with pytest.raises(cs.Error, match="Missing value for mu"):
        flow.continuation(p, (0, 1))
    with pytest.raises(cs.Error, match="lower end first"):
        flow.continuation(p, (1, 0), {mu: 1})
    with pytest.raises(cs.Error, match="no parameter"):
        flow.continuation(x, (0, 1), {mu: 1})


@pytest.mark.parametrize(
    ("field", "ends", "expected"),
    [
        ({x: p - x**2}, (0, 1), ("fold", 0)),
        ({x: p * x - x**2}, (0, 1), ("transcritical", 0)),
        ({x: p * x - x**3}, (-1, 0), ("pitchfork", 0)),
        ({x: y, y: p * (1 - x**2) * y - x}, (-1, 0), ("hopf", 0)),
        ({x: x * y, y: 1 - x - p * y + y**2}, (2, 3), ("fold", 2)),
    ],
)
def test_a_bifurcation_on_an_end_of_the_range_counts(field, ends, expected):
    assert_events(cs.Flow(field).continuation(p, ends, searches=3), [expected])


@pytest.mark.parametrize(("power", "kind"), [(4, "branch"), (5, "pitchfork")])
def test_a_pitchforks_side_branch_turns_back(power, kind):
    assert_events(cs.Flow({x: p * x - x**power}).continuation(p, (-1, 1), searches=2), [(kind, 0)])
