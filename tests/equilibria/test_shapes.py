"""Results come in the shape that the literature prints: equal to it, and at most a quarter longer."""

import pytest
import sympy as sp
from sympy import Eq, Rational, cos, pi, sin, sqrt

import celestsym as cs

x, y, z, lam, c2, c3, c4, epsilon, M, e, g = sp.symbols("x y z lambda c2 c3 c4 epsilon M e g", real=True)
gamma, h, r, H, G, delta, sigma = sp.symbols("gamma h r H G delta sigma", positive=True)


def assert_as_printed(found, printed, given=()):
    assert cs.check(printed, found, given), found
    assert sp.count_ops(found) <= 1.25 * sp.count_ops(printed), found


def test_l1_is_written_in_c2():
    model = cs.catalog.three_body(spatial=True)
    (mu,) = model.parameters
    balance = Eq(1 - mu - gamma, (1 - mu) / (1 - gamma) ** 2 - mu / gamma**2)
    where = {c2: mu / gamma**3 + (1 - mu) / (1 - gamma) ** 3}
    l1 = model.at({"x": 1 - mu - gamma, "y": 0, "z": 0}, given=[gamma < 1, balance], where=where)
    assert l1.hessian == sp.diag(-1 - 2 * c2, c2 - 1, c2)
    assert l1.characteristic(lam) == (lam**2 + c2) * (lam**4 + (2 - c2) * lam**2 + (1 - c2) * (1 + 2 * c2))
    assert_as_printed(l1.eigenvalues[0], sqrt((c2 - 2 + sqrt(9 * c2**2 - 8 * c2)) / 2), [c2 > 1])


def test_l1_is_a_series_in_hills_radius():
    model = cs.catalog.three_body()
    (mu,), X = model.parameters, model.q[0]
    radius = sp.cbrt(mu / 3)
    l1 = model.at({X: 1 - radius, "y": 0}, order={mu: Rational(4, 3)}, where={h: radius})
    assert l1.point[X] == 1 - h + h**2 / 3 - 26 * h**3 / 9 - 58 * h**4 / 81


def test_a_frequency_is_named_only_where_that_is_shorter():
    p, c, square = sp.symbols("p1:4", real=True), sp.Symbol("c2", positive=True), x**2 + y**2 + z**2
    legendre = [sp.expand(square ** Rational(n, 2) * sp.legendre(n, x / sqrt(square))) for n in (2, 3, 4)]
    energy = sum(k**2 for k in p) / 2 + y * p[0] - x * p[1] - sp.cancel(sp.Matrix([c, c3, c4]).dot(legendre))
    origin = cs.Hamiltonian(energy, [x, y, z], p, given=[c > 3]).at({x: 0, y: 0, z: 0})
    form = origin.normal_form(4, frequencies=sp.symbols("l1 w1 w2", positive=True))
    printed = -9 * c4 / (16 * c) + 9 * c3**2 / (16 * c) * (2 / (1 + 2 * c) + (3 * c + 1) / (18 * c**2 - 7 * c + 1))
    assert_as_printed(form.hamiltonian.coeff(form.actions[2] ** 2), printed)


def test_lagranges_triangle_factors():
    m, q, v = sp.symbols("m1:4", positive=True), sp.symbols("q:6", real=True), sp.symbols("v:6", real=True)
    L = sum(m[i] * ((v[2 * i] - q[2 * i + 1]) ** 2 + (v[2 * i + 1] + q[2 * i]) ** 2) / 2 for i in range(3))
    pairs = [(0, 1), (1, 2), (2, 0)]
    L += sum(m[i] * m[j] / sqrt((q[2 * i] - q[2 * j]) ** 2 + (q[2 * i + 1] - q[2 * j + 1]) ** 2) for i, j in pairs)
    corners = sp.Matrix([[0, 0], [1, 0], [sp.S.Half, sqrt(3) / 2]])
    point = dict(zip(q, corners - sp.ones(3, 1) * sp.Matrix([m]) * corners, strict=True))
    triangle = cs.Lagrangian(L, q, v, given=[Eq(sum(m), 1)]).at(
        point, where={sigma: sum(m[i] * m[j] for i, j in pairs)}
    )
    assert triangle.characteristic(lam) == lam**2 * (lam**2 + 1) ** 3 * (lam**4 + lam**2 + 27 * sigma / 4)


def test_kerrs_innermost_stable_orbit():
    a, (theta, pr, pt, E, L) = sp.Symbol("a", nonnegative=True), sp.symbols("theta p_r p_theta E L", real=True)
    Delta, N = r**2 - 2 * r + a**2, r ** Rational(3, 4) * sqrt(r * sqrt(r) - 3 * sqrt(r) + 2 * a)
    top = Delta * pr**2 + pt**2 - ((r**2 + a**2) * E - a * L) ** 2 / Delta + (L / sin(theta) - a * E * sin(theta)) ** 2
    model = cs.Hamiltonian(
        top / (2 * (r**2 + a**2 * cos(theta) ** 2)), [r, theta], [pr, pt], given=[a < 1, r > 1, Delta > 0]
    )
    orbit = model.at({theta: pi / 2, E: (r * sqrt(r) - 2 * sqrt(r) + a) / N, L: (r**2 - 2 * a * sqrt(r) + a**2) / N})
    assert r**2 - 6 * r + 8 * a * sqrt(r) - 3 * a**2 in orbit.hessian[0, 0].args
    assert orbit.critical(a) == [sqrt(r) * (4 - sqrt(3 * r - 2)) / 3]


def test_kozais_condition_has_no_radical():
    model = cs.Hamiltonian(
        -(5 - 3 * G**2) * (3 * H**2 / G**2 - 1) - 15 * (1 - G**2) * (1 - H**2 / G**2) * cos(2 * g),
        [g],
        [G],
        given=[H < G, G < 1],
    )
    assert model.at({g: pi / 2, G: sp.root(5 * H**2 / 3, 4)}).exists_if == (5 * H**2 < 3)


def test_keplers_equation_is_in_multiple_angles():
    series = cs.series_root([x - e * sin(x) - M], {x: M}, {e: 3})[x]
    assert series == M + e * sin(M) + e**2 / 2 * sin(2 * M) + e**3 / 8 * (3 * sin(3 * M) - sin(M))


def test_the_radicals_of_l4_with_radiation_are_merged():
    model = cs.catalog.three_body(radiation=1)
    (mu, q1), (X, Y) = model.parameters, model.q
    start = {X: delta**2 / 2 - mu, Y: delta * sqrt(1 - delta**2 / 4), q1: delta**3 * (1 + epsilon)}
    assert model.at(start, given=[delta < 1], order={epsilon: 0}).point[Y] == delta * sqrt(4 - delta**2) / 2


def test_a_name_that_fits_nowhere_gets_a_warning():
    with pytest.warns(UserWarning, match="c2 fits nowhere") as caught:
        cs.Potential(r * x**2, [x]).at({x: 0}, where={c2: r**5 + 7})
    assert caught[0].filename == __file__


def test_the_characteristic_polynomial_of_a_point_in_numbers_and_of_a_series():
    model = cs.Potential((1 + e) * x**2 + y**2 / 2, [x, y])
    assert model.at({x: 0, y: 0}, order={e: 1}).characteristic(lam) == (lam**2 + 2 * e + 2) * (lam**2 + 1)
    assert model.near({x: 0, y: 0}, {e: 1}).characteristic(lam).subs(lam, 1) == pytest.approx(10)


def test_the_isochrones_epicyclic_frequency_is_found_in_its_name():
    a, b, L = sp.symbols("a b L", positive=True)
    V = -1 / (b + sqrt(b**2 + r**2))
    orbit = cs.Potential(V + L**2 / (2 * r**2), [r]).at({L: sqrt(r**3 * V.diff(r))}, where={a: sqrt(b**2 + r**2)})
    assert orbit.hessian[0, 0] == a**-3


def test_a_short_product_is_multiplied_out_if_that_is_much_shorter():
    hoop = cs.Potential(-G / r * cos(x) - h**2 * sin(x) ** 2 / 2, [x], given=[r * h**2 > G])
    assert hoop.at({x: sp.acos(G / (r * h**2))}).hessian[0, 0] == h**2 - G**2 / (r * h) ** 2
