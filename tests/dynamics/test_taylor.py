"""Taylor expansions, against SymPy's own derivatives."""

import pytest
import sympy as sp

import celestsym as cs

x, y, u, w, p, mu, a, b, r1, r2, f1, f3, t = sp.symbols("x y u w p mu a b r1 r2 f1 f3 t", real=True)
DISTANCES = {r1: sp.sqrt((x + mu) ** 2 + y**2), r2: sp.sqrt((x + mu - 1) ** 2 + y**2)}
V = -(x**2 + y**2) / 2 - (1 - mu) / r1 - mu / r2
MODEL = cs.Potential(V, [x, y], 1, where=DISTANCES)


@pytest.mark.parametrize("function", [V, sp.exp(x * y) / r1**2 + sp.atan(y / (x + mu)), sp.log(r2) * sp.cos(x - mu)])
@pytest.mark.parametrize("point", [{}, {y: 0}, {x: sp.S.Half - mu, y: sp.sqrt(3) / 2}])
def test_the_parts_are_the_derivatives_along_a_ray(function, point):
    parts = MODEL.taylor(point, 3, expr=function, displacements=[u, w])
    numbers = {x: sp.Rational(-3, 7), y: sp.Rational(2, 5), mu: sp.Rational(1, 9), u: 2, w: -3}
    here = numbers | {s: sp.S(value).subs(numbers) for s, value in point.items()}
    ray = function.subs(DISTANCES).subs(here | {x: here[x] + 2 * t, y: here[y] - 3 * t})
    for k, part in enumerate(parts):
        assert abs((part.subs(DISTANCES).subs(here) - ray.subs(t, 0) / sp.factorial(k)).evalf(30)) < 1e-20
        ray = ray.diff(t)


@pytest.mark.parametrize(
    ("point", "where"),
    [
        ({x: a - mu, y: b}, {f1: 1 / sp.sqrt(a**2 + b**2), f3: 1 / (b**2 + a**2)}),
        ({}, {f1: 1 / r1, f3: 1 / r1**2, a: x + mu, b: y}),
    ],
)
def test_coefficients_are_in_the_names_with_the_smallest_power(point, where):
    part = MODEL.taylor(point, 2, expr=(1 - mu) / r1 + sp.log(r1), where=where)[2]
    assert part.coeff(x * y) == sp.Mul(3, 1 - mu, a, b, f1**5) - 2 * a * b * f3**2


def test_momenta_are_at_rest_and_count_in_the_degree():
    model = cs.Hamiltonian((p - x) ** 2 / 2 - sp.cos(x), [x], [p])
    assert [sp.expand(part) for part in model.taylor({x: sp.pi}, 2)] == [1, 0, p**2 / 2 - p * x]


@pytest.mark.parametrize(
    ("point", "options", "message"),
    [
        ({x: -mu, y: 0}, {}, "no Taylor series"),
        ({x: 0, y: 1}, {"expr": abs(x)}, "no Taylor series"),
        ({}, {}, "displacements="),
        ({x: 1, y: 1}, {"where": {r1: x}}, "otherwise"),
    ],
)
def test_what_has_no_clear_expansion_is_refused(point, options, message):
    with pytest.raises(cs.Error, match=message):
        MODEL.taylor(point, 2, **options)
