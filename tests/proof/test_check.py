import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Abs, Eq, Rational, cos, exp, log, sin, sqrt

import celestsym as cs
from celestsym.proof.check import compare

r, a, L = sp.symbols("r a L", positive=True)
x, y, J, e, mu = sp.symbols("x y J e mu", real=True)
u = sp.Symbol("u")
U = sp.Function("U")

IDENTITIES = [
    (sin(3 * x), 3 * sin(x) - 4 * sin(x) ** 3, []),
    (sp.tan(x / 2), sin(x) / (1 + cos(x)), []),
    (1 / (sqrt(x**2 + 1) - x), sqrt(x**2 + 1) + x, []),
    (sqrt(u**2), Abs(u), []),
    (sqrt((x + mu) ** 2), -x - mu, [x < -mu]),
    (sqrt(x * y), sqrt(x) * sqrt(y), [x > 0]),
    (sqrt(3 + 2 * sqrt(2)), 1 + sqrt(2), []),
    (log(r * a**2), log(r) + 2 * log(a), []),
    (sp.cosh(x) ** 2, 1 + sp.sinh(x) ** 2, []),
    (exp(sp.I * x), cos(x) + sp.I * sin(x), []),
    (r ** (x + 1), r * r**x, []),
    (x**4, 1 - 2 * y**2 + y**4, [Eq(x**2 + y**2, 1)]),
    (3 * L**2 / r**4 - 2 * a / r**3 + 6 * J / r**5, (L**2 * r + 3 * J) / r**5, [Eq(a * r**2 - L**2 * r, 3 * J / 2)]),
    (sp.Max(x, y) + sp.Min(x, y), x + y, []),
    (0.1 * x, x / 10, []),
    (r**0.5, sqrt(r), []),
    (sp.diff(U(r) * r, r), U(r) + r * U(r).diff(r), []),
]


@pytest.mark.parametrize(("left", "right", "conditions"), IDENTITIES, ids=str)
def test_an_identity_is_proved(left, right, conditions):
    assert cs.check(left, right, given=conditions).status == "proved"


NOT_IDENTITIES = [
    (sqrt(u**2), u, []),
    (sqrt((x - 10**9) ** 2), 10**9 - x, []),
    (exp(x) * Abs(x - 10**9), exp(x) * (10**9 - x), []),
    (sqrt(x * y), sqrt(x) * sqrt(y), []),
    (sqrt(1 / x), 1 / sqrt(x), []),
    (log(x**2), 2 * log(x), []),
    (log(x * y), log(x) + log(y), []),
    (sp.atan2(y, x), sp.atan(y / x), []),
    (sp.asin(sin(x)), x, []),
    ((x**3) ** Rational(1, 3), x, []),
    (sp.sign(x) ** 2, 1, []),
    (sin(x) + Rational(1, 10**40), sin(x), []),
    (sin(x) + exp(-(10**6)), sin(x), []),
    (x, y, [Eq(x**2, y**2)]),
    (x, 0, [Eq(x * y, 0)]),
    (mu, 0, [mu > 0, mu < Rational(1, 10**30)]),
    (cos(x), 1, [Eq(sin(x), 0)]),
    (0.333, Rational(1, 3), []),
]


@pytest.mark.parametrize(("left", "right", "conditions"), NOT_IDENTITIES, ids=str)
def test_a_counterexample_is_in_the_domain_and_tells_the_sides_apart(left, right, conditions):
    verdict = cs.check(left, right, given=conditions)
    assert verdict.status == "refuted" and not verdict
    assert all(sp.simplify(c.subs(verdict.counterexample)) for c in conditions)
    assert sp.N(sp.S(left - right).subs(verdict.counterexample), 30) != 0


def test_what_algebra_cannot_prove_only_agrees():
    assert cs.check(sp.atan(r) + sp.atan(1 / r), sp.pi / 2).status == "agrees"


@pytest.mark.parametrize("conditions", [[x > 1, x < 0], [False], [r < 0], [x**2 + exp(y) < 0]], ids=str)
def test_an_empty_domain_decides_nothing(conditions):
    for verdict in (cs.check(x, x, given=conditions), cs.check(x, x + 1, given=conditions)):
        assert verdict.status == "undecided" and "nothing satisfies" in verdict.reason


def test_sides_that_are_never_finite_decide_nothing():
    assert cs.check(y / x, y / x, given=[Eq(x, 0)]).status == "undecided"


@pytest.mark.parametrize(
    ("text", "value", "status"),
    [
        ("1.414", sqrt(2), "agrees"),
        ("1.415", sqrt(2), "agrees"),
        ("1.413", sqrt(2), "refuted"),
        ("1.4140", sqrt(2), "refuted"),
        ("0.5", Rational(6, 10), "refuted"),
        ("-7.23e-5", Rational(-722857, 10**10), "agrees"),
        ("0.33 x", x / 3, "agrees"),
        ("0.35 x", x / 3, "refuted"),
    ],
)
def test_a_printed_decimal_may_be_less_than_one_unit_off(text, value, status):
    assert cs.check(text, value).status == status


def test_a_folded_float_agrees_but_is_never_proved():
    assert cs.check(0.1 * x + 0.2 * x, 3 * x / 10).status == "agrees"
    assert cs.check(0.1 * x + 0.2 * x, (Rational(3, 10) + Rational(1, 10**13)) * x).status == "refuted"


def test_series_are_compared_to_their_order():
    assert cs.check(1 + e * cos(x) + e**2 * cos(x) ** 2, 1 / (1 - e * cos(x)), order={e: 2}).status == "proved"
    wrong = cs.check(1 + e * cos(x), 1 / (1 - e * cos(x)), order={e: 2})
    assert wrong.status == "refuted" and "e**2" in wrong.reason
    assert cs.check(1 + x + y, 1 / ((1 - x) * (1 - y)), order={(x, y): 1})
    assert not cs.check(1 + x + y, 1 / ((1 - x) * (1 - y)), order={x: 1, y: 1})
    assert cs.check(1 - x**2 / 6, sin(x) / x, order={x: 3})
    assert cs.check(sqrt(r) + r ** Rational(3, 2) / 2, sqrt(r + r**2), order={r: 2})
    assert cs.check(1 + x + sp.O(x**2), exp(x))
    assert cs.check(x, log(x), order={x: 1}).status == "undecided"


def test_matrices_name_the_wrong_entry():
    verdict = cs.check([[x, y], [y, 1]], sp.Matrix([[x, y], [-y, 1]]))
    assert "entry (2, 1)" in verdict.reason and "sign" in verdict.hint


def test_printed_latex_is_read_in_the_authors_names():
    rho = sp.Symbol("rho")
    assert cs.check(r"\frac{r}{\rho^3}", r / (r**2 + x**2) ** Rational(3, 2), where={rho: sqrt(r**2 + x**2)})


def test_an_unspecified_function_can_refute():
    assert cs.check(U(r).diff(r), U(r)).status == "refuted"


@pytest.mark.parametrize(
    ("printed", "derived", "words"),
    [
        (x - y, y - x, "sign is wrong"),
        (sin(x) + y, 2 * r * (sin(x) + y), "factor 2*r is missing"),
        (3 * x * y / r, x * y / r, "extra factor 3"),
        ((L**2 * r - 3 * J) / r**5, (L**4 * r**2 - 9 * J**2) / r**10, "(3*J + L**2*r)/r**5 is missing"),
        ((L**2 * r - 3 * J) / r**5, (L**2 * r + 3 * J) / r**5, "term -3*J has the wrong sign"),
        (x**2 + 5 * x * y + y**2, (x + y) ** 2, "term 5*x*y should be 2*x*y"),
        (x**2 + y**2, (x + y) ** 2, "term 2*x*y is missing"),
        (sqrt(e - 4 * x) - e, sqrt(e**2 - 4 * x) - e, "should be e**2"),
        (a / (r**2 + x**3), a / (r**2 + x**2), "x**2"),
    ],
    ids=str,
)
def test_a_hint_names_the_slip(printed, derived, words):
    assert words in cs.check(printed, derived).hint


def test_a_hint_names_another_quantity():
    assert "V_zz" in compare(x + 1, x**2 - 1, known={"V_zz": 1 + x}).hint


def test_bad_input_names_its_cause():
    with pytest.raises(cs.Error, match="Two different symbols are named x"):
        cs.check(sp.Symbol("x"), x)
    with pytest.raises(cs.Error, match="no condition"):
        cs.check(x, x, given=[x])
    with pytest.raises(cs.Error, match="shape"):
        cs.check([x, y], x)


TERMS = st.recursive(
    st.sampled_from([x, y, r, sp.S(2), Rational(-1, 3)]),
    lambda inner: (
        st.builds(sp.Add, inner, inner)
        | st.builds(sp.Mul, inner, inner)
        | st.builds(lambda f, v: f(v), st.sampled_from([sin, cos, Abs, sqrt, lambda v: 1 / (v**2 + 1)]), inner)
    ),
    max_leaves=6,
)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(TERMS, TERMS)
def test_a_rewriting_is_accepted_and_a_planted_slip_is_not(f, g):
    rewritten = sp.expand((f + g) ** 2, trig=True)
    assert cs.check(rewritten, (f + g) ** 2)
    assert cs.check(rewritten + x / 10**30, (f + g) ** 2).status == "refuted"


@pytest.mark.parametrize("digits", [3, 6, 14, 20])
def test_a_number_that_evalf_has_rounded_agrees_at_its_own_precision(digits):
    exact = sp.sqrt(69) / 18 + sp.pi * sp.Symbol("k")
    assert cs.check(exact.evalf(digits), exact).status == "agrees"
    assert cs.check((sp.sqrt(69) / 18 + sp.Rational(4, 10**digits)).evalf(digits), sp.sqrt(69) / 18).status == "refuted"


def test_the_sign_of_a_complex_value_is_not_constant():
    u = sp.Symbol("u", real=True)
    slope = sp.Derivative(sp.sign(sp.log(u)), u)
    assert cs.check(0, slope).status == "refuted" and cs.check(0, slope, given=[u > 1])
