"""The witnesses of `check` and `prove`. Each test makes an engine lie, and sees the lie stopped."""

import pytest
import sympy as sp

import celestsym as cs
from celestsym.proof import spot_checks
from celestsym.proof.check import _Comparison
from celestsym.proof.domain import Domain
from celestsym.proof.identity import Identity
from celestsym.proof.verdict import Term, Verdict
from celestsym.proof.witness import WitnessAlarm

x, y, e = sp.symbols("x y e", real=True)
a, n = sp.Symbol("a", positive=True), sp.Symbol("n", integer=True)
N = sp.Symbol("N", even=True, positive=True)
f, S = sp.Function("f"), sp.S
PROVED = Verdict("proved", "by a lie")


def lie(monkeypatch, verdict):
    monkeypatch.setattr(Identity, "_decide", lambda *_: verdict)


@pytest.mark.parametrize(
    ("left", "right", "given"),
    [
        (sp.sqrt(x**2), x, []),
        (sp.Min(x, 1000), x, []),
        (sp.sign(x - 2), 1, [x >= 2]),
        (sp.sign(x - y) ** 2, 1, []),
        (sp.sign(sp.sin(x)), 1, [x > 2, x <= sp.pi]),
        (x, y + 1, [sp.Eq(x**2 + y**2, 1)]),
        (sp.Abs(f(x)), f(x), []),
        ((-1) ** n, 1, []),
        (sp.Abs(x ** (N / 2) + 1), x ** (N / 2) + 1, []),
    ],
    ids=str,
)
def test_a_false_proof_is_stopped_inside_across_a_branch_and_on_an_edge(monkeypatch, left, right, given):
    lie(monkeypatch, PROVED)
    with pytest.raises(WitnessAlarm):
        cs.check(left, right, given)
    monkeypatch.delenv("CELESTSYM_STRICT")
    verdict = cs.check(left, right, given)
    assert verdict.status == "undecided" and "Two methods disagree" in verdict.reason


@pytest.mark.parametrize(
    ("right", "point"), [(a + 1, {a: S(-1)}), (a + 1, {a: S(7)}), (sp.sqrt(a**2 + 2 * a + 1) - 1, {a: S(1)})], ids=str
)
def test_a_counterexample_must_lie_in_the_domain_and_tell_the_sides_apart(monkeypatch, right, point):
    lie(monkeypatch, Verdict("refuted", "", point))
    with pytest.raises(WitnessAlarm):
        cs.check(a, right, [a < 5])


def test_a_decimal_a_unit_off_cannot_agree(monkeypatch):
    lie(monkeypatch, Verdict("agrees"))
    monkeypatch.setattr(Identity, "_refuted_at", lambda *_: None)
    assert cs.check(r"0.2 \sin x", sp.sin(x) * 29 / 100)
    with pytest.raises(WitnessAlarm):
        cs.check(r"0.2 \sin x", sp.sin(x) * 3 / 10)


@pytest.mark.parametrize(("printed", "right"), [(1 + e, 1), (1 + e + e**2 / 2, 2)])
def test_a_residual_must_fall_by_the_right_power(monkeypatch, printed, right):
    monkeypatch.setattr(_Comparison, "_series", lambda *_, **__: [Term(e**2, S(1), S(right))])
    with pytest.raises(WitnessAlarm):
        cs.check(printed, sp.exp(e), order={e: 2})


@pytest.mark.parametrize(
    ("verdict", "claim"),
    [
        (PROVED, x**2 > 0),
        (PROVED, sp.LambertW(x - 9) ** 2 >= 0),
        (Verdict("refuted", "", {x: S(1)}), x**2 > 0),
        (Verdict("refuted", "", {x: S(-1)}), x**2 > 2),
    ],
)
def test_a_false_verdict_of_prove_is_stopped(verdict, claim):
    with pytest.raises(WitnessAlarm):
        spot_checks.claim(verdict, claim, Domain([x >= 0]))


def test_a_verdict_without_samples_stands_and_says_so():
    verdict = cs.check(1 + e, sp.exp(e), [e > 1], order={e: 1})
    assert verdict.status == "proved" and "unconfirmed" in verdict.reason


def test_rounding_raises_no_false_alarm():
    for left, right in [
        (sp.cosh(90 * x) ** 2 - sp.sinh(90 * x) ** 2, 1),
        (1 - sp.tanh(900 * x), 2 / (sp.exp(1800 * x) + 1)),
        (sp.floor(3 * (x + 1) - 3), sp.floor(3 * x)),
    ]:
        assert cs.check(left, right).status == "proved"


def test_huge_and_tiny_numbers_in_a_series_raise_no_false_alarm():
    assert cs.check(1, 1 / (1 + 10**60 * e), order={e: 0}).reason == "by exact algebra"
    assert cs.check(0, sp.Abs(e) ** sp.Rational(101, 100), order={e: 1}).reason == "by exact algebra"
    assert cs.check(e, e + e / 10**70 + e**2, order={e: 1}).status == "refuted"
