"""Series about unperturbed equilibria, against certified points and published values."""

import pytest
import sympy as sp
from sympy import Eq, Rational, sqrt

import celestsym as cs

x, y, z, vx, vy, mu, lam, epsilon, A2, W, s1, s2, Mb, e1, e2 = sp.symbols(
    "x y z vx vy mu lambda epsilon A2 W s1 s2 Mb e1 e2", real=True
)
r1, r2 = sqrt((x + mu) ** 2 + y**2), sqrt((x + mu - 1) ** 2 + y**2)
HALF, ROUTH = Rational(1, 2), (1 - sqrt(69) / 9) / 2
L4, MASSES = {x: HALF - mu, y: sqrt(3) / 2}, [mu > 0, mu <= HALF]


def three_bodies(extra=0, n2=1, coriolis=None):
    V = -n2 * (x**2 + y**2) / 2 - (1 - mu) / r1 - mu / r2 + extra
    return cs.Potential(V, [x, y], rotation=sqrt(n2) if coriolis is None else coriolis, given=MASSES)


RADIATING = three_bodies(epsilon * (1 - mu) / r1 - mu * A2 / (2 * r2**3), 1 + 3 * A2 / 2)
PERTURBED = {
    "radiation and oblateness": (RADIATING, (epsilon, A2)),
    "triaxial": (
        three_bodies(-(1 - mu) * ((2 * s1 - s2) / r1**3 - 3 * (s1 - s2) * y**2 / r1**5) / 2, 1 + 3 * (2 * s1 - s2) / 2),
        (s1, s2),
    ),
    "belt": (three_bodies(-Mb / sqrt(x**2 + y**2 + Rational(1, 100)), 1 + 2 * Mb), (Mb,)),
    "Coriolis and centrifugal": (three_bodies(n2=1 + e2, coriolis=1 + e1), (e1, e2)),
}


def members(point):
    frequencies = sorted(abs(complex(e)) for e in point["eigenvalues"])
    return [float(v) for v in [*point["point"], *point["hessian"], *point["minors"], *point["charpoly"]]] + frequencies


def read(point):
    parts = (point.point.values(), point.hessian, point.minors, point.charpoly(lam).all_coeffs(), point.eigenvalues)
    return dict(zip(["point", "hessian", "minors", "charpoly", "eigenvalues"], map(list, parts), strict=True))


@pytest.mark.parametrize("degree", [1, 2])
@pytest.mark.parametrize(("model", "small"), PERTURBED.values(), ids=PERTURBED)
def test_the_error_of_a_series_falls_by_the_next_power(model, small, degree):
    model = model.subs({mu: Rational(1, 50)})
    series, errors = read(model.at({x: Rational(12, 25), y: sqrt(3) / 2}, order={small: degree})), []
    for size in (Rational(1, 2000), Rational(1, 4000)):
        values = {symbol: size * (k + 1) for k, symbol in enumerate(small)}
        cut = members({key: [sp.S(v).xreplace(values).evalf(30) for v in part] for key, part in series.items()})
        true = members(read(model.near({x: 0.48, y: 0.866}, values)))
        errors.append(max(abs(a - b) for a, b in zip(cut, true, strict=True)))
    assert errors[0] / errors[1] == pytest.approx(2 ** (degree + 1), rel=0.1)


def test_the_critical_mass_to_first_order():
    l4 = RADIATING.at(L4, order={(epsilon, A2): 1})
    assert l4.point[x] == HALF - mu - epsilon / 3 - A2 / 2
    (critical,) = l4.critical(mu)
    assert cs.check(r"0.0385208965 - 0.0089174706 \epsilon - 0.0627795656 A_2", critical, order={(epsilon, A2): 1})
    (resonant,) = l4.critical(mu, resonance=(1, 2))
    values = {epsilon: Rational(1, 10**6), A2: Rational(2, 10**6)}
    fast, _, slow, _ = RADIATING.near({x: 0.47, y: 0.87}, {**values, mu: resonant.xreplace(values)}).eigenvalues
    assert abs(fast / slow - 2) < 1e-9
    assert l4.stability().linear == "undecided"
    assert RADIATING.at(L4, [27 * mu * (1 - mu) < 1], {(epsilon, A2): 1}).stability().linear == "stable"


def test_critical_values_of_an_exact_point_respect_the_signs_of_the_frequencies():
    l4 = three_bodies().at(L4)
    expected = {None: ROUTH, (1, 1): ROUTH, (1, 2): (1 - sqrt(1833) / 45) / 2, (1, 3): (1 - sqrt(213) / 15) / 2}
    for resonance, value in expected.items():
        assert cs.check([value], l4.critical(mu, resonance)).status == "proved"
    assert l4.critical(mu, (1, -2)) == l4.critical(mu, (2, 1)) == l4.critical(mu, (1, -1)) == []
    well = cs.Potential(x**2 + mu * y**2, [x, y]).at({x: 0, y: 0})
    assert well.critical(mu) == [0] and well.critical(mu, (1, -2)) == [Rational(1, 4), 4]
    assert well.critical(mu, (1, 2)) == []


def test_a_boundary_that_stability_only_touches_is_not_critical():
    assert cs.Flow({x: -(mu**2) * (mu - 1) * x}).at({x: 0}).critical(mu) == [1]


@pytest.mark.parametrize("side", [-1, 1])
def test_hills_series_for_the_collinear_points(side):
    h = (mu / 3) ** Rational(1, 3)
    point = three_bodies().at({x: 1 + side * h, y: 0}, order={mu: 1})
    assert cs.check(1 - mu + side * h + h**2 / 3 - side * h**3 / 9, point.point[x], given=[mu > 0]).status == "proved"
    errors = []
    for mass in (Rational(1, 10**9), Rational(1, 8 * 10**9)):
        true = three_bodies().near({x: point.point[x].subs(mu, mass), y: 0}, {mu: mass})
        errors.append(abs(true.eigenvalues[0] - max(sp.re(e.subs(mu, mass).evalf(30)) for e in point.eigenvalues)))
    assert errors[0] / errors[1] == pytest.approx(16, rel=0.05)
    assert point.stability().nonlinear == "unstable"


def test_an_implicit_point_is_perturbed():
    force = three_bodies().diff(three_bodies().potential, x)
    l1 = RADIATING.subs({A2: 0}).at({y: 0}, given=[Eq(force, 0), x > -mu, x < 1 - mu], order={epsilon: 1})
    before, after = (RADIATING.near({x: 0.8, y: 0}, {mu: 0.01, A2: 0, epsilon: e}).point[x] for e in (0, 1e-8))
    assert abs(l1.point[x].subs({x: before, mu: 0.01, epsilon: 1e-8}) - after) < 1e-14


def test_drag_destroys_the_stability_of_l4():
    L = (vx**2 + vy**2) / 2 + x * vy - y * vx + (x**2 + y**2) / 2 + (1 - mu) / r1 + mu / r2
    model = cs.Lagrangian(L, [x, y], [vx, vy], forces=[-W * vx, -W * vy], given=[*MASSES, W > 0])
    l4 = model.at(L4, order={W: 1})
    assert l4.charpoly(lam).all_coeffs() == [1, 2 * W, 1, -3 * W, 27 * mu * (1 - mu) / 4]
    assert l4.stability().nonlinear == model.at(L4).stability().nonlinear == "unstable"


def test_routh_hurwitz_conditions_of_a_damped_circulatory_system():
    c, k = sp.symbols("c k", positive=True)
    forces = [-c * vx - mu * y, -c * vy + mu * x]
    rotor = cs.Lagrangian((vx**2 + vy**2 - k * (x**2 + y**2)) / 2, [x, y], [vx, vy], forces).at({x: 0, y: 0})
    assert cs.check((lam**2 + c * lam + k) ** 2 + mu**2, rotor.charpoly(lam))
    assert cs.prove(sp.Equivalent(rotor.stability_conditions(), mu**2 < c**2 * k))
    assert rotor.critical(mu) == [-c * sqrt(k), c * sqrt(k)]


def test_a_repeated_eigenvalue_splits_in_a_square_root():
    e = sp.Symbol("e", positive=True)
    assert set(cs.Flow({x: y, y: -x - 2 * y + e * x}).at({x: 0, y: 0}, order={e: 1}).eigenvalues) == {
        -1 + sqrt(e),
        -1 - sqrt(e),
    }


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: cs.series_root([x**2 - epsilon], {x: 0}, {epsilon: 2}), "Jacobian is singular"),
        (lambda: cs.series_root([x**3 - epsilon * x], {x: 0}, {epsilon: 2}), "Jacobian is singular"),
        (lambda: cs.series_root([x**2 - epsilon], {x: 2 * sqrt(epsilon)}, {epsilon: 2}), "leading terms"),
        (lambda: cs.series_root([x - 1 - epsilon], {x: 2}, {epsilon: 2}), "does not vanish"),
        (lambda: three_bodies(e1 * x).at(L4, order={(mu, e1): 1}), "Jacobian is singular"),
        (lambda: three_bodies().at(L4, order={A2: 1}), "Unknown symbol A2"),
        (lambda: three_bodies().at(L4).critical(mu, (1,)), "resonance"),
    ],
)
def test_an_error_names_its_cause(call, words):
    with pytest.raises(cs.Error, match=words):
        call()
