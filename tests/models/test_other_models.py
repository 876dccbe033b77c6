"""Models from none of the five papers, against textbook results and against NumPy."""

import numpy as np
import pytest
import sympy as sp
from sympy import Eq, Rational, cos, sin, sqrt

import celestsym as cs

x, y, z, mu, r1, r2, lam, theta, px, py, vx, vy = sp.symbols("x y z mu r1 r2 lambda theta px py vx vy")
r, L, k, a, b, c = sp.symbols("r L k a b c", positive=True)
where = {r1: sqrt((x + mu) ** 2 + y**2), r2: sqrt((x + mu - 1) ** 2 + y**2)}
gravity = -(1 - mu) / r1 - mu / r2
masses = [mu > 0, mu <= Rational(1, 2)]
V = -(x**2 + y**2) / 2 + gravity
THREE_BODIES = {
    "potential": cs.Potential(V, q=[x, y], rotation=1, where=where, given=masses),
    "lagrangian": cs.Lagrangian(
        (vx**2 + vy**2) / 2 + x * vy - y * vx - V, q=[x, y], v=[vx, vy], where=where, given=masses
    ),
    "hamiltonian": cs.Hamiltonian(
        (px**2 + py**2) / 2 + y * px - x * py + gravity, q=[x, y], p=[px, py], where=where, given=masses
    ),
}
L4 = {x: Rational(1, 2) - mu, y: sqrt(3) / 2}
each_kind = pytest.mark.parametrize("model", THREE_BODIES.values(), ids=THREE_BODIES)


def test_a_circular_kepler_orbit_oscillates_at_its_mean_motion():
    plane = cs.Lagrangian((vx**2 + vy**2) / 2 + k / sqrt(x**2 + y**2), q=[x, y], v=[vx, vy])
    polar = plane.hamiltonian([px, py]).transform({x: r * cos(theta), y: r * sin(theta)}, q=[r, theta], p=[vx, vy])
    assert polar.canonical.status == "proved"
    (orbit,) = polar.reduce(theta, momentum=L).solve()
    assert orbit.point[r] == L**2 / k
    assert set(orbit.eigenvalues) == {sp.I * k**2 / L**3, -sp.I * k**2 / L**3}
    assert orbit.stability().nonlinear == "stable"


def test_a_lagrangian_and_its_forces_change_coordinates():
    plane = cs.Lagrangian((vx**2 + vy**2) / 2, q=[x, y], v=[vx, vy], forces=[-c * vx, -c * vy])
    polar = plane.transform({x: r * cos(theta), y: r * sin(theta)}, q=[r, theta], v=[px, py])
    assert cs.check(polar.rhs, [px, py, r * py**2 - c * px, -2 * px * py / r - c * py]).status == "proved"


def test_a_miyamoto_nagai_disc_has_its_epicyclic_and_vertical_frequencies():
    disc = cs.Potential(L**2 / (2 * r**2) - k / sqrt(r**2 + (a + sqrt(z**2 + b**2)) ** 2), q=[r, z])
    D = sqrt(r**2 + (a + b) ** 2)
    orbit = disc.at({z: 0, L: sqrt(k * r**4 / D**3)})
    expected = sp.diag(k * (r**2 + 4 * (a + b) ** 2) / D**5, k * (a + b) / (b * D**3))
    assert cs.check(expected, orbit.hessian).status == "proved"
    assert sp.count_ops(orbit.hessian) <= sp.count_ops(expected) + 2
    assert orbit.stability().nonlinear == "stable"


@each_kind
def test_l4_loses_stability_at_rouths_value(model):
    l4 = model.at(L4)
    assert l4.charpoly(lam).all_coeffs() == [1, 0, 1, 0, 27 * mu * (1 - mu) / 4]
    routh = (1 - sqrt(69) / 9) / 2
    assert cs.prove(sp.Equivalent(l4.stability_conditions(), mu < routh), given=masses).status == "proved"
    assert "Jordan" in model.at({**L4, mu: routh}).stability().reason
    assert model.near({x: 0.5, y: 0.8}, {mu: "0.0385208965"}).stability().linear == "stable"
    assert model.near({x: 0.5, y: 0.8}, {mu: "0.0385208966"}).stability().linear == "unstable"


@each_kind
def test_l1_has_its_characteristic_polynomial_with_x_implicit(model):
    l1 = model.at({y: 0}, given=[Eq(model.diff(model.potential, x), 0), x > -mu, x < 1 - mu])
    c2 = (1 - mu) / r1**3 + mu / r2**3
    assert cs.check(lam**4 + (2 - c2) * lam**2 + (1 + 2 * c2) * (1 - c2), l1.charpoly(lam)).status == "proved"
    assert l1.stability().nonlinear == "unstable"


def test_l1_without_names_leaves_no_delta_function():
    model = cs.Potential(V.subs(where), q=[x, y], rotation=1, given=masses)
    l1 = model.at({y: 0}, given=[Eq(model.diff(model.potential, x), 0), x > -mu, x < 1 - mu])
    assert not l1.hessian.has(sp.Abs, sp.DiracDelta, sp.sign, sp.Derivative)
    assert cs.check(-1 - 2 * (1 - mu) / (x + mu) ** 3 - 2 * mu / (1 - mu - x) ** 3, l1.hessian[0, 0])


def test_solve_finds_both_triangular_points():
    found = THREE_BODIES["potential"].solve()
    assert {(e.point[x], e.point[y]) for e in found} == {(L4[x], L4[y]), (L4[x], -L4[y])}
    assert found.unsolved == (Eq(y, 0),)


def test_solve_follows_a_pitchfork_of_a_bead_on_a_hoop():
    found = cs.Potential(-cos(x) - a * sin(x) ** 2 / 2, q=[x]).solve()
    assert found.complete and {e.point[x] for e in found} == {0, sp.pi, sp.acos(1 / a), -sp.acos(1 / a)}
    assert all(e.stability().nonlinear == "stable" for e in found if e.point[x].has(a))


def test_lorenz_points_turn_unstable_at_470_19():
    lorenz = cs.Flow({x: 10 * (y - x), y: x * (r - z) - y, z: x * y - 8 * z / 3})
    wing = next(e for e in lorenz.solve() if e.point[x] != 0)
    assert cs.prove(sp.Equivalent(wing.stability_conditions(), r < Rational(470, 19)), given=wing.exists_if)
    point = lorenz.near({x: 8, y: 8, z: 27}, {r: 28})
    expected = np.linalg.eigvals(np.array(point.jacobian, dtype=float))
    assert np.allclose(np.sort_complex([complex(e) for e in point.eigenvalues]), np.sort_complex(expected))


@pytest.mark.parametrize(
    ("model", "linear", "nonlinear"),
    [
        (cs.Potential(x**4, [x]), "unstable", "stable"),
        (cs.Potential(-(x**4), [x]), "unstable", "unstable"),
        (cs.Potential((y - x**2) * (y - 2 * x**2), [x, y]), "unstable", "unstable"),  # Peano's surface
        (cs.Hamiltonian(-(px**2) - x**2, [x], [px]), "stable", "stable"),
        (cs.Hamiltonian(x * px, [x], [px]), "unstable", "unstable"),
        (cs.Hamiltonian(sqrt(1 + px**2) + x**2, [x], [px]), "stable", "stable"),
        (cs.Lagrangian(vx**2 - vy**2 - x**2 - y**2, [x, y], [vx, vy]), "unstable", "unstable"),
        (cs.Lagrangian(vx**2 - x**2, [x], [vx], forces=[-vx]), "asymptotically stable", "asymptotically stable"),
        (cs.Lagrangian(vx**2 + vy**2 - x**2 - y**2, [x, y], [vx, vy], forces=[y, -x]), "unstable", "unstable"),
        (cs.Lagrangian(vx * vy + x * vy - y * vx - 4 * x * y, [x, y], [vx, vy]), "unstable", "unstable"),  # Bateman's
        (cs.Flow({x: -(x**3), y: -y}), "stable", "asymptotically stable"),
        (cs.Flow({x: x * y - x**3, y: -y + 2 * x**2}), "stable", "unstable"),
        (cs.Flow({x: -y + x**3, y: x}), "stable", "undecided"),
    ],
)
def test_the_verdict_at_the_origin(model, linear, nonlinear):
    origin = dict.fromkeys(model.state, 0)
    for point in (model.at(origin), model.near(origin)):
        assert (point.stability().linear, point.stability().nonlinear) == (linear, nonlinear)


def test_a_corner_is_refused():
    for potential in (sp.Abs(x), sp.Piecewise((x**2, x >= 0), (-(x**2), True))):
        with pytest.raises(cs.Error, match="not smooth"):
            cs.Potential(potential, [x]).at({x: 0}).stability()


def test_a_false_claim_of_stability_gets_a_counterexample():
    verdict = cs.Potential(mu * x**2 + x**4, [x]).at({x: 0}).verify(nonlinear="stable")
    assert verdict.status == "refuted" and verdict.counterexample[mu] < 0


def test_omega_for_v_is_spotted():
    with pytest.warns(UserWarning, match="Ω"):
        cs.Potential(-V, q=[x, y], rotation=1, where=where)


def test_near_gives_as_many_digits_as_asked():
    point = cs.Flow({x: cos(x) - x}).near({x: 1}, digits=200).point[x]
    assert abs((cos(point) - point).evalf(210)) < sp.Float("1e-199")


def test_a_sum_of_symbolic_length_is_differentiated_in_the_authors_names():
    n, i = sp.symbols("n i", integer=True, positive=True)
    x_i, r_i = sp.symbols("x_i r_i", real=True)
    chain = cs.Potential(-sp.Sum(k / r_i, (i, 1, n)), [x, y], where={x_i: i * a, r_i: sqrt((x - x_i) ** 2 + y**2)})
    force = [chain.diff(chain.potential, s) for s in (x, y)]
    assert force[0] == k * sp.Sum((x - x_i) / r_i**3, (i, 1, n))
    assert chain.at({}, given=[Eq(f, 0) for f in force]).certified
    assert chain.near({x: 1.4, y: 0}, {n: 2, a: 1, k: 1}).point[x] == sp.Float(1.5, 30)


def test_a_family_may_fix_a_parameter_that_makes_it_reversible():
    flow = cs.Flow({x: x * y, y: 1 - x - mu * y + y**2})
    for centre in (flow.at({x: 1, y: 0}, given=[Eq(mu, 0)]), flow.at({x: 1, y: 0, mu: 0})):
        assert centre.stability().nonlinear == "stable"


def test_a_kinetic_energy_that_degenerates_somewhere_has_further_equilibria_there():
    model = cs.Hamiltonian((1 + 2 * x) * px**2 / 2 + x**2 / 2, [x], [px])
    origin = model.at({x: 0})
    assert origin.point == {x: 0, px: 0} and origin.hessian == sp.Matrix([[1]])
    assert origin.stability().nonlinear == "stable"
    assert len(model.equilibria()) == 3
