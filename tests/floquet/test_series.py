"""Series of traces and edges, against Mathieu's known expansions and against the Taylor method."""

import pytest
import sympy as sp
from sympy import Rational, cos, pi, sin, sqrt

import celestsym as cs

t, e, a, q, c, mu, x, y = sp.symbols("t e a q c mu x y", real=True)
mathieu = cs.Hill(a - 2 * q * cos(2 * t), t, pi)
sitnikov = cs.Hill(8 / (1 - e * cos(t)) ** 3, t, 2 * pi, dt=1 - e * cos(t))
damped = cs.Periodic([[0, 1], [-a + 2 * q * cos(2 * t), -c]], t, pi)
uneven = cs.Hill(a + q * (3 * cos(t) + 4 * sin(t)) + q * sin(2 * t), t, 2 * pi)
A1 = 1 + q - q**2 / 8 - q**3 / 64 - q**4 / 1536
A3 = 9 + q**2 / 16 + q**3 / 64 + 13 * q**4 / 20480


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        (0, [-(q**2) / 2 + 7 * q**4 / 128]),
        (1, [A1.subs(q, -q), A1]),
        (4, [4 - q**2 / 12 + 5 * q**4 / 13824, 4 + 5 * q**2 / 12 - 763 * q**4 / 13824]),
        (9, [A3.subs(q, -q), A3]),
    ],
)
def test_the_edges_are_mathieus_expansions(start, expected):
    assert mathieu.edges(a, start, {q: 4}) == expected


def test_edges_agree_below_the_order_at_which_the_gap_opens():
    assert mathieu.edges(a, 9, {q: 2}) == [9 + q**2 / 16] * 2


@pytest.mark.parametrize(
    ("system", "order", "values", "power"),
    [
        (sitnikov, {e: 4}, {}, 6),
        (mathieu, {q: 4}, {a: 1}, 6),
        (mathieu, {q: 4}, {a: 0}, 6),
        (mathieu, {q: 2}, {a: -2}, 4),
        (damped, {q: 2}, {a: 2, c: 1}, 4),
        (uneven, {q: 2}, {a: Rational(1, 4)}, 3),
    ],
)
def test_the_trace_series_errs_by_the_next_power(system, order, values, power):
    series, (small,) = system.trace_series(order, values), order
    coarse, fine = (
        system.monodromy(values | {small: size}, 25).trace() - series.subs(small, size).evalf(25)
        for size in (Rational(1, 1000), Rational(1, 2000))
    )
    assert float(coarse / fine) == pytest.approx(2**power, rel=0.03) and not series.has(sp.I)


def test_other_parameters_stay_symbols():
    known = 2 * cos(pi * sqrt(a)) + pi * sin(pi * sqrt(a)) * q**2 / (2 * sqrt(a) * (a - 1))
    assert cs.check(known, mathieu.trace_series({q: 3}), given=[a > 0])
    assert cs.check(-2 + pi * c, damped.trace_series({(q, c): 1}, {a: 1}))


def test_the_edges_of_an_uneven_equation_err_by_the_next_power():
    edges, errors = uneven.edges(a, "1/4", {q: 2}), []
    for size in (Rational(1, 1000), Rational(1, 2000)):
        (zone,) = uneven.zones(a, (0.2, 0.3), {q: size}, digits=14)
        errors.append([end - edge.subs(q, size) for end, edge in zip((zone.lo, zone.hi), edges, strict=True)])
    assert [float(coarse / fine) for coarse, fine in zip(*errors, strict=True)] == pytest.approx([8, 8], rel=0.03)


def test_damping_narrows_the_tongue():
    assert cs.check([1 - 4 * q / 5, 1 + 4 * q / 5], damped.edges(a, 1, {q: 1}, {c: 3 * q / 5}))


def test_the_period_may_hold_the_parameter():
    swing = cs.Hill(1 + q * cos(c * t), t, 2 * pi / c)
    assert swing.edges(c, 2, {q: 1}) == [2 - q / 2, 2 + q / 2]


def test_danbys_tongue_to_first_order():
    U = (x**2 + y**2) / 2 + (1 - mu) / sqrt((x + mu) ** 2 + y**2) + mu / sqrt((x + mu - 1) ** 2 + y**2)
    model = cs.Potential(-U / (1 + e * cos(t)), [x, y], rotation=1, t=t, period=2 * pi)
    l4, start = model.at({x: Rational(1, 2) - mu, y: sqrt(3) / 2}).linearized(), Rational(1, 2) - sqrt(2) / 3
    assert cs.check([start - sqrt(66) * e / 144, start + sqrt(66) * e / 144], l4.edges(mu, start, {e: 1}))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: mathieu.trace_series({a: 2}), "depend on t even at a = 0"),
        (lambda: mathieu.trace_series({e: 2}), "Unknown symbol e"),
        (lambda: mathieu.trace_series({q: 2}, {q: 1}), "Leave it out"),
        (lambda: cs.Hill(1 + q / (2 + cos(t)), t, 2 * pi).trace_series({q: 1}), "no finite Fourier sum"),
        (lambda: cs.Hill(1 + cos(t) / q, t, 2 * pi).trace_series({q: 1}), "no power series"),
        (lambda: mathieu.edges(a, 2, {q: 2}), "no multiplier is"),
        (lambda: damped.edges(a, 1, {q: 1}, {c: 2 * q}), "No zone leaves"),
        (lambda: damped.edges(a, 1, {q: 1, c: 1}), "one small symbol"),
    ],
)
def test_an_error_says_why_there_is_no_series(call, words):
    with pytest.raises(cs.Error, match=words):
        call()
