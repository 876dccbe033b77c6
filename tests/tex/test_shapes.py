"""Formulas have the shape and the order in which authors print them."""

import random
import re

import pytest
import sympy as sp
from sympy import Rational, cos, sin, sqrt

import celestsym as cs

x, y, xdot, ydot, p_x, p_y, lam, s, M = sp.symbols("x y xdot ydot p_x p_y lambda s M", real=True)
mu, h, e, epsilon, c2, n, m, W1, A2, f3 = sp.symbols("mu h e epsilon c2 n m W1 A2 f3", positive=True)
HILL = sp.cbrt(mu / 3)
L1 = 1 - h + h**2 / 3 - 26 * h**3 / 9 - 58 * h**4 / 81
L1_PRINTED = r"1 - h + \frac{h^{2}}{3} - \frac{26 h^{3}}{9} - \frac{58 h^{4}}{81} + O(h^{5})"


def bare(text):
    return re.sub(r"\\left|\\right", "", text).replace(r"\mathcal{O}", "O")


@pytest.mark.parametrize(
    ("expr", "text"),
    [
        (
            (lam**2 + c2) * (lam**4 + (2 - c2) * lam**2 + (1 - c2) * (1 + 2 * c2)),
            r"(\lambda^{2} + c_{2}) (\lambda^{4} + (2 - c_{2}) \lambda^{2} + (1 - c_{2}) (2 c_{2} + 1))",
        ),
        (
            lam**2 * (lam**2 + 1) ** 3 * (lam**4 + lam**2 + 27 * m / 4),
            r"\lambda^{2} (\lambda^{2} + 1)^{3} (\lambda^{4} + \lambda^{2} + \frac{27 m}{4})",
        ),
        (s**2 + (1 - mu) * s + mu**3, r"s^{2} + (1 - \mu) s + \mu^{3}"),
        (lam**2 + lam * cos(M) + 1, r"\lambda^{2} + \lambda \cos M + 1"),
        (sqrt((c2 - 2 + sqrt(9 * c2**2 - 8 * c2)) / 2), r"\sqrt{\frac{c_{2} - 2 + \sqrt{9 c_{2}^{2} - 8 c_{2}}}{2}}"),
        (sqrt(1 - e**2 / 4), r"\sqrt{1 - \frac{e^{2}}{4}}"),
        (sqrt(55) * sp.log(1 / (1 - e)) / 2, r"\frac{\sqrt{55}}{2} \ln(\frac{1}{1 - e})"),
        (2 * n * ydot, r"2 n \dot{y}"),
        (W1 * ydot * f3**2 * y, r"W_{1} f_{3}^{2} y \dot{y}"),
        (
            (xdot**2 + ydot**2) / 2 + n * (x * ydot - y * xdot) + n**2 * (x**2 + y**2) / 2,
            r"\frac{1}{2} (\dot{x}^{2} + \dot{y}^{2}) + n (x \dot{y} - y \dot{x}) + \frac{n^{2}}{2} (x^{2} + y^{2})",
        ),
        (p_x**2 / (2 * m) + p_y**2 / (2 * m) + x**4, r"\frac{1}{2 m} (p_{x}^{2} + p_{y}^{2}) + x^{4}"),
        (43 + 64 * e - 64 * e**2, r"43 + 64 e - 64 e^{2}"),
    ],
)
def test_terms_and_factors_stand_as_in_print(expr, text):
    assert bare(cs.latex(expr)) == text


@pytest.mark.parametrize(
    ("expr", "options", "text"),
    [
        (
            sp.S.Half - 17 * sqrt(69) * epsilon / 486 - sqrt(69) / 18,
            {"order": {epsilon: 1}},
            r"\frac{1}{2} - \frac{\sqrt{69}}{18} - \frac{17 \sqrt{69}}{486} \epsilon + O(\epsilon^{2})",
        ),
        (
            sp.expand(M + e * sin(M) + e**2 / 2 * sin(2 * M) + e**3 / 8 * (3 * sin(3 * M) - sin(M))),
            {"order": {e: 3}},
            r"M + e \sin M + \frac{e^{2}}{2} \sin 2 M + \frac{e^{3}}{8} (3 \sin 3 M - \sin M) + O(e^{4})",
        ),
        (e**3 - e**4 + e**2 - e + 2 + e**5, {"order": {e: 4}}, r"2 - e + e^{2} + e^{3} - e^{4} + O(e^{5})"),
        (L1, {"order": {h: 4}}, L1_PRINTED),
        (L1, {"order": {mu: Rational(4, 3)}, "where": {h: HILL}}, L1_PRINTED),
        (L1.subs(h, HILL), {"order": {mu: Rational(4, 3)}, "where": {h: HILL}}, L1_PRINTED),
        (L1.subs(h, HILL), {"order": {h: 4}, "where": {h: HILL}}, L1_PRINTED),
        (1 + e + sqrt(e) + 1 / e, {"order": {e: 1}}, r"\frac{1}{e} + 1 + \sqrt{e} + e + O(e^{3/2})"),
        ((1 + A2) * (1 - W1), {"order": {A2: 1, W1: 1}}, r"1 + A_{2} - W_{1} - A_{2} W_{1} + O(A_{2}^{2}, W_{1}^{2})"),
        ((1 + A2) * (1 - W1), {"order": {(W1, A2): 1}}, r"1 - W_{1} + A_{2} + O(W_{1}^{2}, A_{2}^{2})"),
        (sp.Eq(x, e - 1), {"order": {e: 1}}, r"x = -1 + e + O(e^{2})"),
        ({x: 1 + e, y: e**2}, {"order": {e: 1}}, r"x = 1 + e + O(e^{2}),\quad y = O(e^{2})"),
    ],
)
def test_a_series_rises_and_carries_its_remainder(expr, options, text):
    assert bare(cs.latex(expr, **options)) == text


@pytest.mark.parametrize(
    "options", [{"order": {e: 2}}, {"order": 2}, {"width": 5}, {"width": "240pt"}, {"width": float("nan")}]
)
def test_bad_options_are_named(options):
    with pytest.raises(cs.Error, match=next(iter(options))):
        cs.latex(sqrt(1 + e), **options)


def test_a_series_never_claims_more_than_its_own_remainder():
    series = sp.series(sp.exp(e), e, 0, 3)
    assert bare(cs.latex(series, order={e: 1})) == "1 + e + O(e^{2})"
    assert cs.latex(series, order={e: 2}) == cs.latex(series)
    with pytest.raises(cs.Error, match="sooner"):
        cs.latex(series, order={e: 3})


def test_results_display_their_series():
    point = cs.Potential(x**2 * mu / 2 - x**2 / 2 + e * x**2 + x**4 + y**2 / 2 - e * y, [x, y], given=[mu < 5])
    point = point.at({x: 0, y: 0}, order={e: 1})
    assert "x = 0, y = e + O(e**2)" in repr(point)
    assert r"x = 0,\quad y = e + O(e^{2})" in bare(point._repr_markdown_())
    values = point.critical(mu)
    assert values == [1 - 2 * e]
    assert repr(values) == "[1 - 2*e + O(e**2)]"
    assert "1 - 2 e + O(e^{2})" in bare(values._repr_markdown_())


def test_a_normal_form_rises_in_its_actions():
    form = cs.Potential((1 + 2 * e) * x**2 / 2 + x**4, [x]).at({x: 0}, order={e: 1}).normal_form(4)
    assert "[1 + e + O(e**2)]" in repr(form)
    shown = r"I_{1} (1 + e) + \frac{3 I_{1}^{2}}{2} (1 - 2 e) + O(I_{1}^{5/2}, e^{2})"
    assert shown in bare(form._repr_markdown_())


def test_an_entry_and_its_twin_are_both_named():
    wide = sum(k * mu**k for k in range(1, 6))
    text = cs.latex(sp.Matrix([[wide - 7 * mu**5, wide + 1], [wide + 1, x]]), width=240)
    assert r"& m_{12} \\ m_{12} & x" in text
    assert text.count("m_{12} =") == 1


@pytest.mark.parametrize("width", range(150, 330, 20))
def test_a_short_factor_stays_with_its_bracket(width):
    wide = sum(k * mu**k for k in range(1, 12))
    for by in ([], [x, y]):
        text = cs.latex(x * wide + y * (wide + 1) + x * y * (n + m), by=by, width=width)
        assert "aligned" in text
        assert r"\times" not in text


@pytest.mark.parametrize("seed", range(12))
def test_no_shape_changes_the_value(seed):
    pick = random.Random(seed)
    parts = [
        x,
        x**2,
        y**2,
        xdot**2,
        ydot**2,
        lam,
        lam**2,
        cos(M),
        1 - mu,
        -n - m,
        1 / m,
        sqrt(mu / 2 + n / 2),
        x / 2 + m,
    ]
    terms = [
        Rational(pick.choice([-3, -1, 1, 1]), pick.choice([1, 2, 2])) * sp.Mul(*pick.sample(parts, pick.randint(1, 3)))
        for _ in range(8)
    ]
    expr = sp.Add(*(term * e ** pick.choice([0, 0, 1, 2]) for term in terms))
    for options in ({}, {"by": [x, xdot]}, {"order": {e: 2}}, {"order": {e: 2}, "by": [lam]}):
        text = cs.latex(expr, width=pick.choice([130, 240, 900]), **options)
        assert (
            sp.expand(cs.parse_latex(text.replace(r"+ \mathcal{O}\left(e^{3}\right)", "+ 0"), expr.free_symbols) - expr)
            == 0
        ), text
