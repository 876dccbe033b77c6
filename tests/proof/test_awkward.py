"""Verdicts at branch points, on thin domains, and with indexed, even, unspecified or non-real parts."""

import pytest
import sympy as sp

import celestsym as cs

x, y, e, k = sp.symbols("x y e k", real=True)
i, n = sp.symbols("i n", integer=True)
N, m, f = sp.Symbol("N", even=True, positive=True), sp.IndexedBase("m", real=True), sp.Function("f")
R = sp.Rational


@pytest.mark.parametrize(
    ("series", "formula"),
    [
        (sp.sqrt(2) * e, sp.acos(1 - e**2)),
        (e, sp.acos(sp.sqrt(1 - e**2))),
        (sp.pi - e, sp.acos(-sp.cos(e))),
        (sp.pi / 2 - sp.sqrt(2 * e), sp.asin(1 - e)),
        (sp.sqrt(2) * e, sp.acosh(1 + e**2)),
    ],
    ids=str,
)
def test_a_series_at_a_branch_point(series, formula):
    assert cs.check(series, formula, [e > 0], order={e: 1}).reason == "by exact algebra"
    assert cs.check(series.subs(e, 0), formula, [e > 0], order={e: 1}).status == "refuted"


@pytest.mark.parametrize(
    ("nil", "given"),
    [
        (x**2, [sp.Eq(x, 0)]),
        (x**2 + y**2 - 1, [sp.Eq(x**2 + y**2, 1)]),
        (x**2, [x >= 0, x <= 0]),
        (x - y, [sp.Eq(x, y)]),
    ],
    ids=str,
)
def test_a_series_heeds_a_leading_term_that_given_makes_zero(nil, given):
    options = {"order": {e: 1}, "given": [*given, e > 0]}
    assert cs.check(0, sp.sqrt(nil + e**2), **options).status == "refuted"
    assert cs.check(e, sp.sqrt(nil + e**2), **options).status == "proved"


def test_a_leading_term_that_is_zero_on_half_the_domain_leaves_no_series():
    root = sp.sqrt(sp.Max(0, x) + e**2)
    assert "a part of the domain" in cs.check(sp.sqrt(sp.Max(0, x)), root, order={e: 1}).reason
    assert cs.check(sp.sqrt(x), root, [x > 0], order={e: 1}).status == "proved"


def test_an_indexed_term_varies_with_its_index():
    for terms in (sp.symbols("m_1:4", real=True), sp.symbols("m1:4"), [m[1], m[2], m[3]]):
        assert cs.check(r"\sum_{i=1}^{3} m_i", sum(terms)).status == "proved"
    assert cs.check(sp.Sum(m[i], (i, 1, 3)), 3 * m[1]).status == "refuted"
    total = sp.Sum(m[i], (i, 1, n))
    assert cs.check(total**2, n * sp.Sum(m[i] ** 2, (i, 1, n))).status == "refuted"
    assert cs.check(total + m[n + 1], sp.Sum(m[i], (i, 1, n + 1)))
    assert cs.prove(sp.Sum(m[i], (i, 1, 2)) > 0, [m[1] > 0, m[2] > 0]).status == "proved"
    with pytest.raises(cs.Error, match="varies in a Sum"):
        cs.kernel(sp.Sum(m[i], (i, 1, 3)), [m[i]])


def test_half_an_even_exponent_may_be_odd():
    assert cs.check(sp.Abs(x ** (N / 2) + 1), x ** (N / 2) + 1).status == "refuted"
    assert cs.check(sp.sqrt(x**N), x ** (N / 2)).status == "refuted"
    assert cs.prove(x ** (N / 2) >= 0).status == "refuted"
    assert not cs.prove(x ** (N * (N + 1) / 2) >= 0)
    assert cs.check((x ** (N / 2) + 1) * (x ** (N / 2) - 1), x**N - 1).status == "proved"


def test_an_unspecified_function_has_the_signs_that_it_may_have():
    g, h = sp.Function("g", negative=True), sp.Function("h")
    assert cs.check(sp.sqrt(f(x) ** 2), f(x)).status == "refuted"
    assert cs.check(sp.Abs(f(x) * h(x)), f(x) * h(x)).status == "refuted"
    assert cs.check(sp.Abs(f(x) * f(1 - x)), f(x) * f(1 - x)).status == "refuted"
    assert cs.check(sp.atan(g(x)) + sp.atan(1 / g(x)), -sp.pi / 2)
    assert cs.check(sp.sqrt(f(x) ** 2), f(x), [f(x) > 0]).status != "refuted"


def test_what_is_not_real_is_not_taken_for_real():
    assert not cs.prove(sp.LambertW(x) ** 2 >= 0, [x < -1])
    for Z in (sp.Symbol("Z", imaginary=True), sp.Function("Z", imaginary=True)(x), sp.Symbol("Z", commutative=False)):
        with pytest.raises(cs.Error, match="not to be a real number"):
            cs.check(Z**2, sp.Abs(Z) ** 2)
        with pytest.raises(cs.Error, match="not to be a real number"):
            cs.prove(sp.Ne(Z**2, -1, evaluate=False))


@pytest.mark.parametrize(
    ("printed", "shape", "rest"),
    [("0.2 x^2 + x", x**2, x), ("0.2 x^2 + 1.0 x", x**2, x), (r"0.2 \sin x", sp.sin(x), 0)],
)
def test_a_coefficient_a_whole_unit_off_is_wrong(printed, shape, rest):
    found = [cs.check(printed, R(value, 100) * shape + rest).status for value in (10, 11, 29, 30)]
    assert found == ["refuted", "agrees", "agrees", "refuted"]


def test_no_raw_exception():
    assert cs.check(f(x).diff(x, 2), -f(x), [sp.Eq(f(x).diff(x, 2) + f(x), 0)]).status == "undecided"
    assert cs.prove(sp.Derivative(x**3, x) >= 0).status == "proved"
    assert cs.prove(sp.Derivative(x**3, x) > 1, [sp.Derivative(x**2, x) > 2]).status == "proved"
    assert cs.prove(sp.Max(sp.sqrt(x), 1) >= 1).status in ("proved", "undecided")
    assert cs.check(x, sp.Abs(x), [sp.Max(sp.sqrt(x), 1) < 2])


def test_a_long_proof_does_not_take_the_time_that_sampling_needs():
    """Kerr's innermost stable orbit."""
    Z1 = 1 + sp.cbrt(1 - k**2) * (sp.cbrt(1 + k) + sp.cbrt(1 - k))
    Z2 = sp.sqrt(3 * k**2 + Z1**2)
    r = 3 + Z2 - sp.sqrt((3 - Z1) * (3 + Z1 + 2 * Z2))
    assert cs.check(0, r**2 - 6 * r + 8 * k * sp.sqrt(r) - 3 * k**2, given=[k > 0, k < 1], budget=4)


@pytest.mark.parametrize("inverse", [lambda u: sp.atan(sp.tan(u)), lambda u: sp.asin(sp.sin(u))])
@pytest.mark.parametrize("scale", [10**9, sp.exp(40), sp.Integer(10) ** 200])
def test_formulas_that_differ_only_at_huge_arguments_do_not_agree(inverse, scale):
    assert cs.check(inverse(x / scale), x / scale).status == "refuted"


def test_a_polynomial_of_huge_degree_is_not_factored():
    """FLINT would take minutes, and cannot be interrupted."""
    u = sp.exp(-(x ** (n / 2))) - sp.Max(0, x)
    assert cs.prove(sp.Ge(sp.exp(u), u, evaluate=False), [x < -1], budget=2).status == "undecided"


def test_a_series_of_a_comparison_that_is_not_real_is_undecided():
    root = sp.cbrt(2 * e - 1)
    assert cs.check(1, sp.Piecewise((root, root > 1), (1, True)), order={e: 1}).status == "undecided"


def test_the_modulus_and_the_sign_of_a_complex_series():
    z = 1 + sp.sqrt(-1 - x**2) * e
    assert cs.check(1 + (1 + x**2) * e**2 / 2, sp.Abs(z, evaluate=False), order={e: 2})
    assert cs.check(z, sp.sign(z, evaluate=False), order={e: 1})
    assert cs.check(sp.I, sp.sign(sp.acos(2 + x**2 + e)), order={e: 0})


def test_an_equation_in_given_is_not_put_inside_a_derivative():
    assert cs.check(sp.Derivative(x * y, y), sp.Derivative(y**2, y), [sp.Eq(x, y)]).status == "refuted"
    assert cs.check(sp.Derivative(x * y, x), -x, [sp.Eq(x, -y)]).status == "proved"
    assert not cs.check(f(x, y).diff(y), f(y, y).diff(y), [sp.Eq(x, y)])
