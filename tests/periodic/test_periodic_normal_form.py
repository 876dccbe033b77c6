"""Normal forms about periodic solutions, against independent values and integrated rotation numbers."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

import celestsym as cs

q, p, x, y, px, py, t, e, v = sp.symbols("q p x y px py t e v", real=True)
R, TURN = sp.Rational, 2 * sp.pi
PENDULUM = cs.Hamiltonian(p**2 / 2 - (R(1, 2) + sp.cos(t) / 5) * sp.cos(q), [q], [p], t=t, period=TURN)


def rate_and_twist(form):
    return float(form.frequencies[0]), 2 * float(form.hamiltonian.coeff(form.actions[0], 2))


def followed(model, start, span):
    rates = sp.lambdify([t, model.state], list(model.rhs))
    return solve_ivp(rates, (0, span), start, "DOP853", rtol=1e-13, atol=1e-16).y[:, -1]


def misses(model, form, direction, span=2 * np.pi):
    """How far the normal form's own flow is from the model's after a period, for two sizes."""
    H, found = form.hamiltonian, []
    rates = sp.lambdify(
        [t, form.actions + form.angles], [-H.diff(a) for a in form.angles] + [H.diff(i) for i in form.actions]
    )
    for size in (0.02, 0.01):
        Q, P = np.reshape(direction, (2, -1)) * size
        polar = np.append((Q**2 + P**2) / 2, np.arctan2(-P, Q))
        actions, angles = solve_ivp(rates, (0, span), polar, "DOP853", rtol=1e-13, atol=1e-18).y[:, -1].reshape(2, -1)
        predicted = np.append(np.cos(angles), -np.sin(angles)) * np.tile(np.sqrt(2 * actions), 2)
        found.append(np.abs(form.to_normal(followed(model, form.from_normal(np.append(Q, P)), span)) - predicted).max())
    return found


@pytest.mark.parametrize(("value", "known"), [(0, (8**0.5, -4.5)), (R(1, 5), (2.848024928665, -4.595689462))])
def test_sitnikov_has_its_true_rate_and_twist(value, known):
    r = 1 - e * sp.cos(t)
    model = cs.Hamiltonian(r * (p**2 / 2 - 1 / sp.sqrt(q**2 + r**2 / 4)), [q], [p], t=t, period=TURN)
    assert rate_and_twist(model.at({q: 0, e: value}).normal_form(4)) == pytest.approx(known, abs=1e-9)


def test_balls_and_doubles_agree_on_the_pendulum_however_it_is_written():
    lagrangian = cs.Lagrangian(v**2 / 2 + (R(1, 2) + sp.cos(t) / 5) * sp.cos(q), [q], [v], t=t, period=TURN)
    many, few = PENDULUM.near({q: 0.1}).normal_form(6), lagrangian.at({q: 0}).normal_form(6)
    assert rate_and_twist(many) == pytest.approx((0.692872762459, -0.141870381), abs=1e-9)
    assert (few.to_normal({"q": 0.1}) == few.to_normal([0.1, 0])).all()
    with pytest.raises(cs.Error, match="qq"):
        few.to_normal({"qq": 0.1})
    assert abs((many.hamiltonian - few.hamiltonian).subs(many.actions[0], 1)) < 1e-13
    assert (
        abs(
            many.frequencies[0] - sp.acos(PENDULUM.at({q: 0}).linearized().monodromy(digits=35).trace() / 2) / -TURN - 1
        ).evalf(35)
        < 1e-29
    )


@pytest.mark.parametrize("digits", [10, 20])
def test_the_twist_of_beletskys_solution_holds_its_cubic_terms(digits):
    r = 1 + sp.cos(t) / 20
    model = cs.Hamiltonian(p**2 / (2 * r**2) - r * (sp.cos(q) / 2 + q * sp.sin(t) / 5), [q], [p], t=t, period=TURN)
    orbit = model.periodic_orbit([0, -0.41], digits=digits)
    assert rate_and_twist(orbit.normal_form(4)) == pytest.approx((0.692788518059, -0.117253990), abs=1e-9)
    assert orbit.stability().nonlinear == "stable"


@pytest.mark.parametrize(
    ("stiffness", "asked", "kept"), [(R(1, 9), [], [(3, -1)]), (R(1, 7), [(3, -1)], [(3, -1)]), (R(1, 7), [], [])]
)
def test_the_normal_form_follows_the_flow_in_resonance_near_it_and_without_it(stiffness, asked, kept):
    model = cs.Hamiltonian(
        p**2 / 2 + stiffness * q**2 / 2 + (sp.cos(t) + R(1, 3)) * q**3 / 9, [q], [p], t=t, period=TURN
    )
    form = model.at({q: 0}).normal_form(5, resonances=asked)
    far, near = misses(model, form, [0.3, 0.2])
    assert form.resonances == kept
    assert near < far / 25
    assert near < 1e-7


def test_two_modes_have_signed_rates_past_the_forcing():
    H = (px**2 + 7 * x**2) / 2 - (py**2 + 2 * y**2) / 2 + sp.cos(t) * (x * y / 9 + x**2 * y) + x * y**3
    model = cs.Hamiltonian(H, [x, y], [px, py], t=t, period=TURN)
    form = model.at({x: 0, y: 0}).normal_form(4)
    far, near = misses(model, form, [0.3, 0.2, -0.5, 0.4])
    assert list(map(float, form.frequencies)) == pytest.approx([7**0.5, -(2**0.5)], abs=0.02)
    assert near < far / 13


def test_an_orbits_normal_form_is_that_of_its_energy_level():
    """For H = h(I1, I2), the angle φ2 that passes in a turn of φ1 follows from h alone."""
    a, b = (px**2 + x**2) / 2, (py**2 + y**2) / 2
    model = cs.Hamiltonian(a + sp.sqrt(2) * b + a * b + a**2 / 2 - b**2, [x, y], [px, py])
    orbit = model.periodic_orbit([0.5, 0, 0, 0], 5.6, fixed=[x])
    first, second = 1 + 1 / 8, 2**0.5 + 1 / 8
    twist = -2 - 2 * second / first + (second / first) ** 2
    assert rate_and_twist(orbit.normal_form(4)) == pytest.approx((second, twist), abs=1e-9)
    assert orbit.stability().nonlinear == "stable"


@pytest.mark.parametrize(("cross", "holds"), [(1, "and formally stable (Glimm)"), (-3, "Arnold and Moser)")])
def test_an_orbit_of_three_degrees_of_freedom_is_told_what_holds(cross, holds):
    """Across the orbit the twist is b² + cross·bc + c², which keeps its sign for positive actions if cross > −2."""
    z, pz = sp.symbols("z pz", real=True)
    b, c = (py**2 + y**2) / 2, (pz**2 + z**2) / 2
    H = (px**2 + x**2) / 2 + sp.Rational(2, 7) * b + sp.Rational(9, 23) * c + b**2 + cross * b * c + c**2
    orbit = cs.Hamiltonian(H, [x, y, z], [px, py, pz]).periodic_orbit([0.5, 0, 0, 0, 0, 0], 6.3, fixed=[x])
    found = orbit.stability()
    assert found.nonlinear == "undecided" and "most initial conditions" in found.reason and found.reason.endswith(holds)


def test_a_saddle_has_its_exponent():
    form = PENDULUM.at({q: sp.pi}).normal_form(4)
    largest = PENDULUM.at({q: sp.pi}).linearized().multipliers()[0]
    assert float(form.frequencies[0]) == pytest.approx(float(sp.log(largest) / TURN))


def test_what_has_no_periodic_normal_form_is_refused():
    model = cs.Hamiltonian(p**2 / 2 + e * q**2 / 2 + sp.cos(t) * q**4, [q], [p], t=t, period=TURN)
    with pytest.raises(cs.Error, match="a number for every parameter"):
        model.at({q: 0}).normal_form(4)
    with pytest.raises(cs.Error, match="±1 or repeated"):
        model.at({q: 0, e: 1}).normal_form(4)
    with pytest.raises(cs.Error, match="last of them for time"):
        model.at({q: 0, e: 2}).normal_form(4, resonances=[(3,)])
    with pytest.raises(cs.Error, match="not proved to have the period"):
        cs.Hamiltonian(p**2 / 2 + q**2 + sp.cos(t / 2) * q**4, [q], [p], t=t, period=TURN).at({q: 0}).normal_form(4)


def test_near_takes_only_a_point_that_stays():
    scaled = cs.Potential((q**4 / 4 - 2 * q + sp.exp(q)) * (2 + sp.cos(t)) / 70, [q], t=t, period=TURN).near({q: 0.5})
    assert abs((q**3 - 2 + sp.exp(q)).subs(scaled.point)) < 1e-28
    assert scaled.stability().nonlinear == "stable"
    with pytest.raises(cs.Error, match="not shown to stay"):
        cs.Potential(q**2 + q * sp.cos(t), [q], t=t, period=TURN).near({q: 0})


def test_no_verdict_rests_on_a_period_that_the_equations_lack():
    with pytest.raises(cs.Error, match="does not have the period"):
        cs.Potential((1 + sp.cos(t / 2) / 5) * q**2, [q], t=t, period=TURN).at({q: 0}).stability()
    for factor, verdict in ((sp.cos(t), "asymptotically stable"), (sp.exp(2 * t), "undecided")):
        assert cs.Flow({q: -q + factor * q**2}, t=t, period=TURN).at({q: 0}).stability().nonlinear == verdict


def test_sitnikov_has_the_same_twist_in_the_mean_anomaly():
    r = 1 - sp.cos(cs.eccentric_anomaly(t, R(1, 5))) / 5
    point = cs.Potential(-1 / sp.sqrt(q**2 + r**2 / 4), [q], t=t, period=TURN).at({q: 0})
    assert rate_and_twist(point.normal_form(4)) == pytest.approx((2.848024928665, -4.595689462), abs=1e-9)
