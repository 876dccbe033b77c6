import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import celestsym as cs

x, y, z, w, u, v, mu = sp.symbols("x y z w u v mu", real=True)
R = sp.Rational
RING = cs.catalog.ring()
beta, n = RING.parameters
r1, r2 = sp.sqrt((x + mu) ** 2 + y**2), sp.sqrt((x + mu - 1) ** 2 + y**2)
THREE_BODY = cs.Potential(-(x**2 + y**2) / 2 - (1 - mu) / r1 - mu / r2, [x, y], 1)


def table(found, *symbols):
    return np.array([[float(each.point[s]) for s in symbols] for each in found])


def is_all(found):
    return found.complete and not found.singular and all(hi == sp.oo for _, hi in found.box.values())


@pytest.mark.parametrize(
    ("bodies", "mass", "count"),
    [
        *[(6, 0, 19), (6, 1, 30), (6, 1.607, 30), (6, 1.61, 18), (7, 3.098, 35), (7, 3.102, 21)],
        *[(8, 5.272, 40), (8, 5.8, 24), (20, 100, 100)],
    ],
)
def test_the_rings_counts_are_proved_for_the_whole_plane(bodies, mass, count):
    found = RING.equilibria({n: bodies, beta: mass})
    assert len(found) == count and is_all(found)


def test_the_ring_of_seven_has_five_points_on_the_axis_and_none_is_stable():
    found = RING.equilibria({n: 7, beta: 0.8}, digits=22)
    axis = [each.point[x] for each in found if each.point[y] == 0]
    known = "-1.7038565007504962054 -1.0457160139213557252 -0.55434079293381393899 0.53106576937950922698"
    for got, text in zip(axis, [*known.split(), "1.8309367187411149308"], strict=True):
        assert abs(got - R(text)) < 1e-19
    assert len(found) == 35 and is_all(found)
    assert {each.stability().nonlinear for each in found} == {"unstable"}


def test_a_large_light_ring_keeps_its_outer_points_and_leaves_the_inner_circle_undecided():
    found = RING.equilibria({n: 50, beta: 0.8}, {x: (1, 12), y: (-0.01, 0.01)})
    assert not found.complete and table(found, x).max() == pytest.approx(11.09, abs=0.01)
    assert [box[x] for box in found.undecided] == [pytest.approx((1.892, 1.892), abs=0.05)]


@pytest.mark.parametrize(("mass", "verdict"), [(R(3, 10**6), "stable"), (R(1, 2), "unstable")])
def test_there_are_five_lagrange_points(mass, verdict):
    found = THREE_BODY.equilibria({mu: mass})
    assert len(found) == 5 and is_all(found)
    lower, upper = (each for each in found if each.point[y] != 0)
    assert abs(upper.point[x] - R(1, 2) + mass) + abs(lower.point[y] + sp.sqrt(3) / 2) < 1e-28
    assert [each.stability().linear for each in found if each.point[y] == 0] == ["unstable"] * 3
    assert upper.stability().linear == verdict


def test_si_units_change_nothing():
    d, gm, m = R("1.496e11"), R("1.327e20"), R(1, 1000)
    gravity = (1 - m) / sp.sqrt((x + m * d) ** 2 + y**2) + m / sp.sqrt((x + m * d - d) ** 2 + y**2)
    found = cs.Potential(-gm / d**3 * (x**2 + y**2) / 2 - gm * gravity, [x, y], sp.sqrt(gm / d**3)).equilibria()
    assert is_all(found)
    assert table(found, x, y) / float(d) == pytest.approx(table(THREE_BODY.equilibria({mu: m}), x, y))


def test_drag_moves_the_five_points_and_makes_l4_unstable():
    L = (u**2 + v**2) / 2 + x * v - y * u + (x**2 + y**2) / 2 + (1 - mu) / r1 + mu / r2
    drag = [-(u - y) / r1**2 / 10**4, -(v + x + mu) / r1**2 / 10**4]
    found = cs.Lagrangian(L, [x, y], [u, v], forces=drag).equilibria({mu: 0.01})
    assert is_all(found) and [each.stability().linear for each in found] == ["unstable"] * 5


def test_j2_has_five_circular_orbits_and_a_far_one_is_found():
    r, L = sp.symbols("r L", positive=True)
    rho = sp.sqrt(r**2 + z**2)
    H = (u**2 + v**2 + L**2 / r**2) / 2 - 1 / rho - (3 * z**2 / rho**2 - 1) / (2 * rho**3)
    model = cs.Hamiltonian(H, [r, z], [u, v])
    found = model.equilibria({L: 1})
    a, b = (0.404353168490695774, 0.448298935796217426), (1.3050688612781013, 0.820292838304563031)
    expected = np.array([(a[0], -a[1]), a, (b[0], -b[1]), b, (1.8228756555322953, 0)])
    assert is_all(found) and table(found, r, z) == pytest.approx(expected, rel=1e-15)
    assert abs(model.equilibria({L: 4})[-1].point[r] - (8 + sp.sqrt(262) / 2)) < 1e-27


@pytest.mark.parametrize(
    ("field", "roots"),
    [
        ({x: 10 * (y - x), y: x * (28 - z) - y, z: x * y - 3 * z}, [(-9, -9, 27), (0, 0, 0), (9, 9, 27)]),
        ({x: x * y, y: 1 - x - 5 * y / 2 + y**2}, [(0, 0.5), (0, 2), (1, 0)]),
        ({x: x**2 - 1, y: y - x, z: z**3 - 8 * y, w: w + z}, [(-1, -1, -2, 2), (1, 1, 2, -2)]),
        ({x: x * (x / 10**9 - 1), y: y * 10**9 - 1}, [(0, 1e-9), (1e9, 1e-9)]),
        ({x: 1 / x - 10**9}, [(1e-9,)]),
        ({x: sp.log(x)}, [(1,)]),
        ({x: sp.exp(x) - 1}, [(0,)]),
        ({x: sp.Abs(x) - 2}, [(-2,), (2,)]),
        ({x: x**2 + 1}, []),
    ],
)
def test_flows_are_searched_out_to_infinity(field, roots):
    found = cs.Flow(field).equilibria()
    assert is_all(found) and table(found, *field) == pytest.approx(np.array(roots), rel=1e-15, abs=0)


def test_momenta_that_cannot_be_solved_for_are_searched_too():
    found = cs.Hamiltonian(u**3 / 3 - u + x**2 / 2, [x], [u]).equilibria()
    assert is_all(found) and table(found, x, u).tolist() == [[0, -1], [0, 1]]


def test_endless_equilibria_get_a_finite_box():
    found = cs.Potential(-sp.cos(x), [x]).equilibria()
    assert found.complete and len(found) == 2 * sp.floor(found.box[x][1] / sp.pi) + 1 >= 3


def test_the_box_is_closed_and_exact():
    flow = cs.Flow({x: (3 * x - 1) * x * (x - 1), y: sp.sin(y)})
    found = flow.equilibria(box={"x": (0, "1/3"), y: (0, sp.pi)})
    assert found.complete and len(found) == 4
    assert len(flow.equilibria(box={x: (0, R(1, 3) - R(1, 10**30)), y: (0, 0)})) == 1


@pytest.mark.parametrize(("condition", "count"), [(y > 0, 1), (y >= 0, 4), (sp.Eq(y, 0), 3), (x**2 + y**2 < 0.9, 3)])
def test_given_limits_the_search(condition, count):
    found = cs.Potential(THREE_BODY.potential, [x, y], 1, given=[condition]).equilibria({mu: 0.3})
    assert found.complete and len(found) == count


def test_a_curve_cut_by_an_equation_in_given_leaves_one_undecided_point():
    found = cs.Potential((x**2 + y**2 - 2) ** 2, [x, y], given=[sp.Eq(x, 2 * y), x > 0]).equilibria()
    assert found.complete is False and len(found.undecided) == 1


def test_there_is_no_equilibrium_where_the_model_is_undefined():
    found = cs.Potential(x**2 / 2 - sp.log(x), [x]).equilibria()
    assert found.complete and table(found, x).tolist() == [[1]]


def test_a_pole_that_no_proof_clears_is_reported():
    found = cs.Flow({x: 1 / sp.sin(x) - 2}).equilibria(box={x: (2, 4)})
    ((lo, hi),) = (box[x] for box in found.singular)
    assert len(found) == 1 and found.complete and lo < sp.pi < hi < lo + 1e-12 and "singular" in repr(found)


@pytest.mark.parametrize(
    ("model", "root"),
    [
        (cs.Flow({x: x**2 - 2 * x + 1, y: y - x}), {x: 1, y: 1}),
        (cs.Flow({x: x**3}), {x: 0}),
        (cs.Flow({x: sp.sqrt(x)}), {x: 0}),
        (cs.Flow({x: sp.Piecewise((0, sp.Eq(x, 0)), (1 / x, True))}), {x: 0}),
        (cs.Flow({x: 0, y: 0}), {x: 1, y: 1}),
        (cs.Potential(sp.Abs(x) ** 3, [x]), {x: 0}),
        (cs.Potential(-(x**2 + y**2) / 2 - 1 / sp.sqrt(x**2 + y**2), [x, y], 1), {x: 0.6, y: 0.8}),
    ],
)
def test_what_is_not_a_simple_root_is_undecided(model, root):
    found = model.equilibria()
    (box,) = found.undecided
    assert not found.complete and "not complete" in repr(found)
    assert all(box[s][0] <= value <= box[s][1] for s, value in root.items())


def test_roots_that_pile_up_do_not_hang_the_search():
    found = cs.Flow({x: sp.sin(1 / x)}).equilibria(box={x: (0, 1)}, budget=2)
    assert not found.complete and abs(found[-1].point[x] - 1 / sp.pi) < 1e-28


def test_a_spent_budget_leaves_the_rest_undecided():
    assert not THREE_BODY.equilibria({mu: 0.1}, budget=1e-9).complete


@pytest.mark.parametrize("box", [[0, 1], {x: 1}, {x: (1, 0)}, {z: (0, 1)}, {x: (0, float("nan"))}, {x: (0, mu)}])
def test_a_bad_box_is_refused(box):
    with pytest.raises(cs.Error):
        THREE_BODY.equilibria({mu: 0.1}, box)


places = st.lists(st.integers(-12, 12).map(lambda k: R(k, 4)), min_size=1, max_size=2, unique=True)


@settings(max_examples=20)
@given(places, places, st.integers(1, 18), st.integers(-3, 3), st.integers(-2, 2), st.booleans())
def test_no_planted_root_is_missed(first, second, closeness, shear, bend, expanded):
    first = [*first, first[0] + R(1, 10**closeness)]
    s = x + shear * y / 3
    t = y + bend * s / 2
    f, g = sp.prod(s - a for a in first), sp.prod(t - b for b in second)
    f = sp.expand(f) if expanded else f * (2 + sp.sin(y))
    found = cs.Flow({x: f + g, y: g - f}).equilibria(box={x: (-12, 12), y: (-8, 8)}, budget=2)
    planted = [(a - shear * (b - bend * a / 2) / 3, b - bend * a / 2) for a in first for b in second]
    hits = [[bool(abs(p.point[x] - a) + abs(p.point[y] - b) < 1e-25) for p in found] for a, b in planted]
    assert sum(map(sum, hits)) == len(found)
    for (a, b), row in zip(planted, hits, strict=True):
        covered = any(box[x][0] <= a <= box[x][1] and box[y][0] <= b <= box[y][1] for box in found.undecided)
        assert sum(row) == 1 or (covered and not found.complete)


def test_a_double_root_on_an_axis_is_left_in_a_tiny_box():
    found = cs.Flow({x: x * y, y: 1 - x - 2 * y + y**2}).equilibria()
    assert table(found, x, y).tolist() == [[1, 0]]
    (box,) = found.undecided
    assert 1 - 1e-6 < box[y][0] <= 1 <= box[y][1] < 1 + 1e-6


def test_values_that_make_a_name_imaginary_are_refused():
    model = cs.Potential(-(w**2) * x**2 / 2 - y**2, [x, y], w, where={w: sp.sqrt(1 + mu)})
    with pytest.raises(cs.Error, match="outside the domain"):
        model.equilibria({mu: -2})


def test_the_last_digit_shown_is_rounded_once():
    assert str(THREE_BODY.near({x: 0.5, y: 0.9}, {mu: 0.01}, digits=5).point[y]) == "0.86603"


def test_near_starts_again_from_the_guess_when_it_needs_more_bits():
    point = RING.near({x: 1.892, y: 0}, {n: 50, beta: 0.8}).point
    assert abs(point[x] - 1.892) < 0.01 and point[y] == 0


def test_a_minus_under_an_eigenvalues_root_goes_into_a_difference():
    point = cs.Flow({x: y, y: (mu - 1) * (u + 2) * (v + 3) * x}).at({x: 0, y: 0})
    assert point.eigenvalues[0] == sp.sqrt((mu - 1) * (u + 2) * (v + 3))
