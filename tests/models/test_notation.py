"""What authors already have works as it is: functions of time, indexed symbols, and the names of points."""

import pickle

import pytest
import sympy as sp
from sympy.physics import mechanics

import celestsym as cs

m, g, length, lam = sp.symbols("m g l lambda", positive=True)
t = mechanics.dynamicsymbols._t


def test_a_lagrangian_from_sympys_mechanics():
    theta, frame, pivot = mechanics.dynamicsymbols("theta"), mechanics.ReferenceFrame("N"), mechanics.Point("O")
    bob = pivot.locatenew("P", length * (sp.sin(theta) * frame.x - sp.cos(theta) * frame.y))
    pivot.set_vel(frame, 0)
    particle = mechanics.Particle("bob", bob, m)
    particle.potential_energy = -m * g * length * sp.cos(theta)
    for velocities in ([], [[theta.diff(t)]]):
        model = cs.Lagrangian(mechanics.Lagrangian(frame, particle), [theta], *velocities)
        assert isinstance(model, cs.Lagrangian) and model.state == (theta, theta.diff(t)) and model.t == t
        assert model.rhs == (theta.diff(t), -g * sp.sin(theta) / length)
    low = model.at({theta: 0})
    assert low.point == {theta: 0, theta.diff(t): 0} and low.stability().nonlinear == "stable"
    assert low.characteristic(lam) == lam**2 + g / length
    assert {point.point[theta] for point in model.solve()} == {0, sp.pi}
    assert model.integrate({theta: 0, theta.diff(t): 0}, [0, 1], {m: 1, g: 1, length: 1})[-1].tolist() == [0, 0]
    assert pickle.loads(pickle.dumps(cs.Lagrangian(theta.diff(t) ** 2, theta))).q == (theta,)


def test_a_flow_in_functions_of_time_may_be_forced_and_drawn():
    x, v = mechanics.dynamicsymbols("x v")
    forced = cs.Flow({x: v, v: -(g + sp.cos(t) / 5) * x}, period=2 * sp.pi)
    assert forced.period == 2 * sp.pi
    assert forced.at({x: 0, v: 0}).linearized().stability({g: "1/4"}).linear == "unstable"
    free = cs.Flow({x: v, v: x - x**3})
    assert cs.plot.phase_portrait(free, {x: (-2, 2), v: (-2, 2)}, equilibria=free.equilibria()).get_xlabel() == "$x$"


def test_an_acceleration_in_a_lagrangian_is_refused():
    x = mechanics.dynamicsymbols("x")
    with pytest.raises(cs.Error, match="no coordinate or velocity"):
        cs.Lagrangian(x.diff(t, 2) * x, [x])


def test_indexed_coordinates_and_parameters_under_a_sum():
    x, k, i = sp.IndexedBase("x", real=True), sp.IndexedBase("k", positive=True), sp.Symbol("i", integer=True)
    chain = cs.Potential(
        k[0] * x[1] ** 2 / 2 + sp.Sum(k[i] * (x[i + 1] - x[i]) ** 2, (i, 1, 2)) / 2, [x[1], x[2], x[3]]
    )
    assert chain.parameters == (k[0], k[1], k[2])
    rest = chain.at({x[n]: 0 for n in (1, 2, 3)})
    assert rest.hessian[1, :] == sp.Matrix([[-k[1], k[1] + k[2], -k[2]]]) and rest.stability().nonlinear == "stable"
    assert rest.charpoly(lam).all_coeffs()[-1] == k[0] * k[1] * k[2]
    (found,) = chain.equilibria({k[0]: 1, k[1]: 2, "k[2]": 3})
    assert found.point[x[3]] == 0 and found.minors[-1] == pytest.approx(6)


def test_a_point_of_the_catalogue_is_found_by_its_name():
    model = cs.catalog.three_body()
    (mu,), (x, y) = model.parameters, model.q
    assert [model.at("L5").point[s] for s in (x, y)] == [sp.S.Half - mu, -sp.sqrt(3) / 2]
    assert model.at("L1").stability().linear == "unstable"
    l2 = model.near("L2", {mu: "0.01"}, digits=20)
    assert l2.name == "L2" and float(l2.point[x]) == pytest.approx(1.14676504212380)
    with pytest.raises(cs.Error, match="There are L1, L2"):
        model.at("L6")
    with pytest.raises(cs.Error, match="no names"):
        cs.Potential(x**2, [x]).near("L1")


def test_a_named_point_is_perturbed():
    model = cs.catalog.three_body(oblateness=2)
    small = next(symbol for symbol in model.parameters if symbol.name == "A2")
    assert model.at("L4", order={small: 1}).point[model.q[0]].coeff(small) == -sp.S.Half


def test_a_hamiltonian_point_prints_the_momenta_that_are_not_zero():
    x, y, px, py = sp.symbols("x y p_x p_y", real=True)
    point = cs.Hamiltonian((px**2 + (py - x) ** 2) / 2 + (x - 1) ** 2 + y**2, [x, y], [px, py]).at({x: 1, y: 0})
    assert repr(point) == "Equilibrium(x = 1, y = 0, p_y = 1)"


def test_new_variables_may_be_functions_of_time_too():
    theta, phi, p = mechanics.dynamicsymbols("theta phi p")
    model = cs.Lagrangian(theta.diff(t) ** 2 / 2 + g * sp.cos(theta), theta)
    assert model.hamiltonian([p]).energy == p**2 / 2 - g * sp.cos(theta)
    assert model.transform({theta: 2 * phi}, q=[phi], v=[phi.diff(t)]).rhs[1] == -g * sp.sin(2 * phi) / 2
    branches = cs.Flow({theta: g - 2 - theta**2}).continuation(g, (1, 3), searches=2)
    assert branches.bifurcations[0].point == {theta: 0} and cs.plot.bifurcations(branches, theta).lines


def test_the_elliptic_problem_has_named_points_in_symbols():
    model = cs.catalog.three_body(elliptic=True)
    assert model.at("L4").point[model.q[1]] == sp.sqrt(3) / 2
