"""Normal forms in symbols and series, against known results and against numbers."""

import pytest
import sympy as sp
from sympy import Rational, sqrt

import celestsym as cs

x, y, z, px, py, mu, a, k, eps = sp.symbols("x y z px py mu a k eps", real=True)
w1, w2 = sp.symbols("w1 w2", positive=True)
GRAVITY = (1 - mu) / sqrt((x + mu) ** 2 + y**2) + mu / sqrt((x + mu - 1) ** 2 + y**2)
THREE_BODY = cs.Hamiltonian((px**2 + py**2) / 2 + y * px - x * py - GRAVITY, [x, y], [px, py])
L4, ROUTH = {x: Rational(1, 2) - mu, y: sqrt(3) / 2}, [mu > 0, mu <= Rational(1, 2), 27 * mu * (1 - mu) < 1]
HENON_HEILES = cs.Potential((x**2 + y**2) / 2 + x**2 * y - y**3 / 3, [x, y])


def deprit(square):
    return (644 * square**2 - 541 * square + 36) / (16 * (1 - 4 * square) * (4 - 25 * square))


@pytest.mark.parametrize("names", [(w1, w2), sp.symbols("u v")])
def test_l4_has_deprits_closed_form(names):
    form = THREE_BODY.at(L4, given=ROUTH).normal_form(4, frequencies=names)
    square = (names[0] * names[1]) ** 2
    assert sp.cancel(form.arnold(4) - deprit(square)) == 0
    assert sp.cancel(form.arnold_determinant + 2 * deprit(square)) == 0
    assert (form.frequencies, form.resonances) == ([names[0], -names[1]], [])
    ties = {sp.expand(tie.lhs - tie.rhs) for tie in form.relations}
    assert ties == {names[0] ** 2 + names[1] ** 2 - 1, sp.expand(square - 27 * mu * (1 - mu) / 4)}


def test_without_names_deprits_form_is_in_the_mass():
    assert sp.cancel(THREE_BODY.at(L4, given=ROUTH).normal_form(4).arnold(4) - deprit(27 * mu * (1 - mu) / 4)) == 0


def test_numbers_carry_all_their_digits():
    form = THREE_BODY.near({x: 0.49, y: 0.86}, {mu: "0.01"}, digits=50).normal_form(4)
    assert abs(form.arnold(4) - deprit(Rational(27 * 99, 40000))) < 1e-48


def test_the_quartic_oscillator_has_the_series_of_its_action_integral():
    form = cs.Hamiltonian(px**2 / 2 + x**2 / 2 + a * x**4, [x], [px]).at({x: 0}).normal_form(8)
    (action,) = form.actions
    assert form.hamiltonian == action + 3 * a * action**2 / 2 - 17 * a**2 * action**3 / 4 + 375 * a**3 * action**4 / 16


def test_the_morse_oscillator_is_exactly_quadratic_in_its_action():
    form = cs.Potential((1 - sp.exp(-x)) ** 2 / 2, [x]).at({x: 0}).normal_form(10)
    assert form.hamiltonian == form.actions[0] - form.actions[0] ** 2 / 2


def test_the_pendulum_has_its_known_series_at_both_rest_points():
    pendulum = cs.Potential(-sp.cos(x), [x])
    down, up = (pendulum.at({x: place}).normal_form(6) for place in (0, sp.pi))
    (action,) = down.actions
    assert down.hamiltonian == action - action**2 / 16 - action**3 / 256
    assert up.hamiltonian == action + action**2 / 16 - action**3 / 256


def test_a_named_frequency_replaces_the_stiffness():
    form = cs.Potential(k * x**2 / 2 + a * x**3, [x]).at({x: 0}, given=[k > 0]).normal_form(4, frequencies=(w1,))
    assert form.hamiltonian == w1 * form.actions[0] - 15 * a**2 * form.actions[0] ** 2 / (4 * w1**4)


def test_a_kepler_orbit_has_the_energy_of_its_radial_action():
    r, L = sp.symbols("r L", positive=True)
    form = cs.Potential(L**2 / (2 * r**2) - 1 / r, [r]).at({r: L**2}).normal_form(6)
    (action,) = form.actions
    assert (
        sp.expand(form.hamiltonian - sp.series(1 / (2 * L**2) - 1 / (2 * (L + action) ** 2), action, 0, 4).removeO())
        == 0
    )


def test_henon_heiles_keeps_its_one_to_one_terms():
    form = HENON_HEILES.at({x: 0, y: 0}).normal_form(4)
    (i1, i2), (phi1, phi2) = form.actions, form.angles
    momentum_squared = 2 * i1 * i2 * (1 - sp.cos(2 * phi1 - 2 * phi2))
    assert form.resonances == [(1, -1)]
    assert sp.expand(form.hamiltonian - (i1 + i2 - 5 * (i1 + i2) ** 2 / 12 + 7 * momentum_squared / 12)) == 0


def test_a_series_has_the_slope_of_the_numbers():
    model = cs.Potential(-(x**2 + y**2) / 2 - (1 + eps) * GRAVITY, [x, y], rotation=1).subs({mu: "0.01"})
    form = model.at({x: Rational(49, 100), y: sqrt(3) / 2}, order={eps: 1}).normal_form(4)
    step = Rational(1, 10**12)
    there = model.near({x: 0.49, y: 0.86}, {eps: step}).normal_form(4)
    for series, number in zip([form.arnold(4), *form.frequencies], [there.arnold(4), *there.frequencies], strict=True):
        assert series.has(eps) and abs(series.subs(eps, step).evalf(30) - number) < 1e-21


def test_l1_in_symbols_agrees_with_the_numbers():
    c = sp.Symbol("c", positive=True)
    tidal = cs.Potential(-(x**2 + y**2) / 2 - c * (x**2 - y**2 / 2) + a * (x**3 - 3 * x * y**2 / 2), [x, y], rotation=1)
    form = tidal.at({x: 0, y: 0}, given=[c > 2]).normal_form(4, frequencies=(w1, w2))
    there = tidal.near({x: 0, y: 0}, {c: 5, a: 3}).normal_form(4)
    values = {
        c: 5,
        a: 3,
        **dict(zip((w1, w2), there.frequencies, strict=True)),
        **dict(zip(form.actions, (2, 3), strict=True)),
    }
    assert abs((form.hamiltonian - there.hamiltonian).subs(values)) < 1e-22


@pytest.mark.parametrize(
    ("point", "words"),
    [
        (lambda: THREE_BODY.at({**L4, mu: (1 - sqrt(69) / 9) / 2}), "Jordan block"),
        (lambda: THREE_BODY.at({**L4, mu: Rational(1, 10)}), "complex"),
        (lambda: THREE_BODY.near({x: 0.4, y: 0.86}, {mu: 0.1}), "complex quadruple"),
        (lambda: THREE_BODY.at(L4, given=ROUTH[:2]), "given"),
        (lambda: cs.Potential(k * x**2 + x**4, [x]).at({x: 0}), "not fixed"),
        (lambda: cs.Potential(x**4, [x]).at({x: 0}), "zero"),
        (lambda: cs.Hamiltonian(k * (x**2 + px**2), [x], [px]).at({x: 0}, given=[k**2 > 1]), "not fixed"),
        (lambda: cs.Lagrangian((px**2 - x**2) / 2, [x], [px], forces=[-px]).at({x: 0}), "without forces"),
        (lambda: cs.Flow({x: y, y: -x}).at({x: 0, y: 0}), "needs a Hamiltonian"),
    ],
)
def test_a_point_without_a_normal_form_says_why(point, words):
    with pytest.raises(cs.Error, match=words):
        point().normal_form(4)


@pytest.mark.parametrize(
    "call",
    [
        lambda point: point.normal_form(1),
        lambda point: point.normal_form(4.5),
        lambda point: point.normal_form(4, frequencies=(w1,)),
        lambda point: point.normal_form(4, frequencies=(w1, w1)),
        lambda point: point.normal_form(4, frequencies=(w1, w2, w2)),
        lambda point: point.normal_form(4, frequencies=(x, w1)),
        lambda point: point.normal_form(4, frequencies=[[w1], [w2]]),
        lambda point: point.normal_form(4, frequencies=sp.symbols("u v", negative=True)),
        lambda point: point.normal_form(4, frequencies=sp.symbols("I1 I2", real=True)),
        lambda point: point.normal_form(4, resonances=(1, 2)),
        lambda point: point.normal_form(4, resonances=[(0, 0)]),
        lambda point: point.normal_form(4).arnold(6),
        lambda point: point.normal_form(4).to_normal([0.1, 0.2]),
    ],
)
def test_a_bad_request_is_an_error(call):
    with pytest.raises(cs.Error):
        call(cs.Potential(x**2 + y**2 / 3 + x**2 * y, [x, y]).at({x: 0, y: 0}))
