"""Normal forms in doubles, against dicts of balls."""

import numpy as np
import pytest
import sympy as sp

import celestsym as cs
from celestsym.kernels.homogeneous import CMultiplier, NumPyMultiplier, monomials, multiplier
from celestsym.normalform.dense import DensePolynomials

x, y, z, px, py, pz = sp.symbols("x y z p_x p_y p_z", real=True)
MU = sp.Rational("0.012150585")
GRAVITY = sum(mass / sp.sqrt((x + MU - k) ** 2 + y**2 + z**2) for k, mass in enumerate((1 - MU, MU)))
THREE_BODY = (px**2 + py**2 + pz**2) / 2 + y * px - x * py - GRAVITY
MODELS = {
    "pendulum": (px**2 / 2 - sp.cos(x), {x: 0}, 12),
    "L4": (THREE_BODY.subs({z: 0, pz: 0}), {x: 0.488, y: 0.866}, 8),
    "Hénon–Heiles": ((px**2 + py**2 + x**2 + y**2) / 2 + x**2 * y - y**3 / 3, {x: 0, y: 0}, 6),
    "L1": (THREE_BODY, {x: 0.8369, y: 0, z: 0}, 6),
}


def normal_form(H, guess, order, digits=15):
    model = cs.Hamiltonian(H, q=list(guess), p=[px, py, pz][: len(guess)])
    return model.near(guess, digits=digits).normal_form(order)


def assert_agree(doubles, balls):
    ours, theirs = (form.hamiltonian.as_coefficients_dict() for form in (doubles, balls))
    assert len(theirs) > len(balls.actions)
    for monomial in ours | theirs:
        expected = theirs.get(monomial, 0)
        assert abs(ours.get(monomial, 0) - expected) < 1e-8 * (abs(expected) or 1e-5)


@pytest.fixture(params=["C", "NumPy"])
def backend(request, monkeypatch):
    if request.param == "NumPy":
        monkeypatch.setenv("CC", "no-such-compiler")
    elif not isinstance(multiplier(monomials(2, 2)), CMultiplier):
        pytest.skip("There is no C compiler.")
    return {"C": CMultiplier, "NumPy": NumPyMultiplier}[request.param]


@pytest.mark.parametrize("size", [2, 4, 6, 8, 12])
def test_products_and_brackets_are_those_of_sympys_polynomials(size, backend):
    tables, random = monomials(size, 5), np.random.default_rng(size)
    multiply, (ring, *variables) = multiplier(tables), sp.ring(f"v:{size}", sp.ZZ_I)
    assert isinstance(multiply, backend)

    def polynomial(values):
        powers = tables.powers(tables.degrees[len(values)]).tolist()
        return ring({tuple(m): sp.ZZ_I(int(c.real), int(c.imag)) for m, c in zip(powers, values, strict=True) if c})

    a, b = (random.integers(-1, 2, (tables.lengths[degree], 2)) @ [1, 2j] for degree in (2, 3))
    f, g = polynomial(a), polynomial(b)
    pairs = zip(variables[: size // 2], variables[size // 2 :], strict=True)
    assert polynomial(multiply(a, b, False)) == f * g != 0
    assert polynomial(multiply(a, b, True)) == sum(f.diff(q) * g.diff(p) - f.diff(p) * g.diff(q) for q, p in pairs)


@pytest.mark.parametrize("name", MODELS)
def test_doubles_agree_with_balls(name, backend):
    doubles = normal_form(*MODELS[name])
    assert isinstance(doubles._work.ring, DensePolynomials)
    assert_agree(doubles, normal_form(*MODELS[name], digits=20))
    assert doubles.hamiltonian == sp.Add(*(sp.Mul(*term.args) for term in doubles.hamiltonian.args))


@pytest.mark.parametrize("scale", [sp.Rational(1, 10**60), 10**60], ids=["small", "large"])
def test_coefficients_past_the_range_of_doubles_are_right(scale):
    case = px**2 / 2 - sp.cos(scale * x) / scale**2, {x: 0}, 10
    form = normal_form(*case)
    assert abs(form.hamiltonian.coeff(form.actions[0], 4) / scale**6 + sp.Rational(5, 8192)) < 1e-15


def test_a_small_divisor_keeps_its_digits():
    H = (px**2 + py**2 + x**2 + (2 + sp.Rational(1, 10**12)) ** 2 * y**2) / 2 + x**2 * y
    with pytest.warns(UserWarning, match="near the resonance"):
        forms = [normal_form(H, {x: 0, y: 0}, 4, digits) for digits in (15, 30)]
    assert_agree(*forms)


def test_arrays_change_variables_as_expressions_do():
    H, guess = THREE_BODY.subs({z: 0, pz: 0}), {x: 0.8369, y: 0}
    doubles, balls = normal_form(H, guess, 4), normal_form(H, guess, 4, digits=20)
    normal = [sp.Rational(k, 10000) for k in (1, -20, 30, 20)]
    state = balls.from_normal(normal)
    assert doubles.from_normal(np.array(normal, float)) == pytest.approx(np.array(state, float), abs=1e-13)
    assert doubles.to_normal(np.array(state, float)) == pytest.approx(
        np.array(balls.to_normal(state), float), abs=1e-13
    )


def test_a_high_order_keeps_the_energy_and_inverts_to_rounding():
    H, guess, _ = MODELS["L1"]
    form, energy = normal_form(H, guess, 12), sp.lambdify([x, y, z, px, py, pz], H)
    point = form.from_normal(np.zeros(6))
    states = point + np.random.default_rng(0).uniform(-3e-3, 3e-3, (70, 6))
    normal = form.to_normal(states)
    q, p = normal[:, :3].T, normal[:, 3:].T
    expected = sp.lambdify(form.actions, form.hamiltonian)(q[0] * p[0], *((q**2 + p**2) / 2)[1:])
    assert energy(*states.T) - energy(*point) == pytest.approx(expected, abs=1e-14)
    assert form.from_normal(normal) == pytest.approx(states, abs=1e-13)


def test_an_order_that_would_fill_the_memory_is_refused():
    with pytest.raises(cs.Error, match="lower order"):
        normal_form(THREE_BODY, MODELS["L1"][1], 50)
