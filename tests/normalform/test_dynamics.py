"""Normal forms against the motion itself: integrated orbits, the energy, and Poisson brackets."""

from functools import cache

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp
from sympy import Rational, sqrt

import celestsym as cs

x, y, z, px, py, pz, a = sp.symbols("x y z px py pz a", real=True)
EARTH_MOON = Rational("0.01215")


def gravity(mu, height=0):
    return (1 - mu) / sqrt((x + mu) ** 2 + y**2 + height**2) + mu / sqrt((x + mu - 1) ** 2 + y**2 + height**2)


def three_body(mu):
    return (px**2 + py**2) / 2 + y * px - x * py - gravity(Rational(mu))


@cache
def case(name, order):
    """The normal form, and the energy and the canonical variables as functions of the state."""
    state, canonical, asked, digits = [x, y, px, py], [x, y, px, py], [], 15
    if name in ("L4", "asked"):
        energy, guess = three_body("0.005" if name == "L4" else "0.024"), {x: 0.49, y: 0.86}
        model, asked = cs.Hamiltonian(energy, [x, y], [px, py]), [(1, 2)] if name == "asked" else []
    elif name == "L1":
        state = canonical = [x, y, z, px, py, pz]
        energy, guess = (px**2 + py**2 + pz**2) / 2 + y * px - x * py - gravity(EARTH_MOON, z), {x: 0.84, y: 0, z: 0}
        model = cs.Hamiltonian(energy, state[:3], state[3:])
    elif name == "potential":
        potential, guess, digits = -(x**2 + y**2) / 2 - gravity(Rational("0.005")), {x: 0.49, y: 0.86}, 20
        model = cs.Potential(potential, [x, y], rotation=1)
        energy, canonical = (px**2 + py**2) / 2 + potential, [x, y, px - y, py + x]
    elif name == "double pendulum":
        kinetic, potential = px**2 + py**2 / 2 + px * py * sp.cos(x - y), -2 * sp.cos(x) - sp.cos(y)
        model, guess = cs.Lagrangian(kinetic - potential, [x, y], [px, py]), {x: 0, y: 0}
        energy, canonical = kinetic + potential, [x, y, kinetic.diff(px), kinetic.diff(py)]
    else:
        energy, guess = (px**2 + py**2 + x**2 + y**2) / 2 + x**2 * y - y**3 / 3, {x: 0, y: 0}
        model = cs.Hamiltonian(energy, [x, y], [px, py])
    form = model.near(guess, digits=digits).normal_form(order, resonances=asked)
    return form, sp.lambdify([state], energy), sp.lambdify([state], canonical)


def direction(form):
    return np.array([0.6, -0.4, 0.5, 0.3, -0.7, 0.2])[: len(form.variables)]


def action_angle(normal, saddles=0):
    q, p = np.split(normal, 2, axis=-1)
    return np.where(np.arange(q.shape[-1]) < saddles, q * p, (q**2 + p**2) / 2), np.arctan2(-p, q)


CASES = ["L4", "asked", "L1", "potential", "double pendulum", "Hénon–Heiles"]


@pytest.mark.parametrize("order", [4, 5])
@pytest.mark.parametrize("name", CASES)
def test_the_energy_error_falls_with_the_next_power_of_the_amplitude(name, order):
    form, energy, _ = case(name, order)
    normal = sp.lambdify([form.actions, form.angles], form.hamiltonian)
    rest, size = (
        energy(form.from_normal(0 * direction(form))),
        0.04 if name in CASES[-2:] else 0.002 if name == "L1" else 0.008,
    )

    def error(point):
        return energy(form.from_normal(point)) - rest - normal(*action_angle(point, saddles=name == "L1"))

    # The part of the parity of the next degree, so that the degree after it does not blur the slope.
    big, small = (error(s * direction(form)) - (-1) ** order * error(-s * direction(form)) for s in (size, size / 2))
    if name == "double pendulum" and order == 4:  # Its energy is even.
        big, small, order = error(size * direction(form)), error(size / 2 * direction(form)), 5
    assert np.log2(big / small) == pytest.approx(order + 1, abs=0.3)


@pytest.mark.parametrize("name", CASES)
def test_the_change_is_symplectic_and_inverted_up_to_its_order(name):
    form, _, canonical = case(name, 5)
    size = len(form.variables)
    unit = np.kron([[0, 1], [-1, 0]], np.eye(size // 2))

    def defects(point):
        ahead, behind = (np.array(canonical(form.from_normal(point + h * np.eye(size)).T)) for h in (1e-6, -1e-6))
        jacobian = (ahead - behind) / 2e-6
        return abs(jacobian.T @ unit @ jacobian - unit).max(), abs(
            form.to_normal(form.from_normal(point)) - point
        ).max()

    scale = 0.1 if name in CASES[-2:] else 0.01
    big, small = (np.array(defects(s * direction(form))) for s in (scale, scale / 2))
    assert (np.log2(big / small) > [3.6, 4.6]).all()


def test_frequencies_on_an_integrated_orbit_are_the_gradient_of_the_normal_form():
    form, energy, times = case("L4", 6)[0], three_body("0.005"), np.linspace(0, 400, 2000)
    field = sp.lambdify([[x, y, px, py]], [energy.diff(px), energy.diff(py), -energy.diff(x), -energy.diff(y)], "math")
    start = np.array([0.004, 0.003, 0, 0])
    orbit = solve_ivp(lambda t, s: field(s), (0, 400), form.from_normal(start), "DOP853", times, rtol=1e-11, atol=1e-13)
    at = dict(zip(form.actions, action_angle(start)[0], strict=True))
    window, signal = np.hanning(len(times)) ** 3, orbit.y[0] - orbit.y[0].mean()
    for action, linear in zip(form.actions, form.frequencies, strict=True):
        predicted = float(form.hamiltonian.diff(action).subs(at))
        # The peak of the windowed spectrum of x, from a parabola through three of its values.
        heights = [abs((window * signal) @ np.exp(1j * (float(linear) + h) * times)) for h in (-1e-4, 0, 1e-4)]
        shift = 1e-4 * (heights[2] - heights[0]) / (2 * (2 * heights[1] - heights[0] - heights[2]))
        assert shift == pytest.approx(predicted - float(linear), rel=0.01)
    actions = action_angle(form.to_normal(orbit.y.T))[0]
    assert np.allclose(actions, actions[0], rtol=1e-3, atol=0)


def test_earth_moon_l1_is_a_saddle_and_two_centres():
    form, mu = case("L1", 4)[0], float(EARTH_MOON)
    place = form.from_normal(np.zeros(6))[0]
    c = (1 - mu) / (place + mu) ** 3 + mu / (1 - mu - place) ** 3
    root = np.sqrt(9 * c**2 - 8 * c)
    expected = np.sqrt([(c - 2 + root) / 2, (2 - c + root) / 2, c])
    assert np.allclose(np.array(form.frequencies, float), expected, rtol=1e-12)
    assert form.resonances == [] and not form.hamiltonian.has(*form.angles)


def test_a_resonance_that_is_asked_for_is_kept():
    form = case("asked", 4)[0]
    assert form.resonances == [(1, 2)]
    assert form.hamiltonian.has(sp.cos(form.angles[0] + 2 * form.angles[1]))


def bracket(f, g, variables):
    half = len(variables) // 2
    return sum(
        f.diff(q) * g.diff(p) - f.diff(p) * g.diff(q) for q, p in zip(variables[:half], variables[half:], strict=True)
    )


def below(expr, variables, degree):
    terms = sp.Poly(expr, *variables).terms()
    return sp.Add(*(c * sp.prod(map(pow, variables, m)) for m, c in terms if sum(m) < degree))


@pytest.mark.parametrize(
    ("model", "momentum"),
    [
        (cs.Hamiltonian(px**2 / 2 + 2 * x**2 + a * x**3 + x * px**2, [x], [px]), lambda q, v: v),
        (cs.Lagrangian((1 + x) * px**2 / 2 - 2 * x**2 - a * x**3, [x], [px]), lambda q, v: (1 + q) * v),
        (cs.Potential(-2 * x**2 + a * x**3, [x]), lambda q, v: v),
    ],
)
def test_in_symbols_the_change_is_canonical_and_inverted_exactly(model, momentum):
    form = model.at(dict.fromkeys(model.state, 0)).normal_form(4)
    normal = form.variables
    q, p = (sp.cancel(f) for f in (form.from_normal(normal)[0], momentum(*form.from_normal(normal))))
    assert below(bracket(q, p, normal), normal, 3) == 1
    form = model.at(dict.fromkeys(model.state, 0)).normal_form(3)
    back = form.to_normal(form.from_normal(normal))
    assert [below(sp.cancel(f), normal, 3) for f in back] == list(normal)


def test_the_flows_of_the_generators_take_the_energy_to_its_normal_form():
    energy = (px**2 + x**2) / 2 + a * x**3 + x * px**3
    form = cs.Hamiltonian(energy, [x], [px]).at({x: 0, px: 0}).normal_form(5)
    q, p = normal = form.variables
    energy = energy.subs(dict(zip((x, px), (below(f, normal, 2) for f in form.from_normal(normal)), strict=True)))
    for generator in form.generators.values():
        term = energy
        for count in (1, 2, 3):
            term = below(bracket(term, generator, normal) / count, normal, 6)
            energy += term
    assert list(form.generators) == [3, 4, 5]
    assert sp.expand(energy - form.hamiltonian.subs(form.actions[0], (q**2 + p**2) / 2)) == 0
