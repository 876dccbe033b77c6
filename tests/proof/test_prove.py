import time

import pytest
import sympy as sp
from sympy import Eq, sqrt

import celestsym as cs
from celestsym.errors import OutOfTime
from celestsym.limits import time_limit

x, y = sp.symbols("x y")
a, b = sp.symbols("a b", positive=True)
n = sp.Symbol("n", integer=True)


@pytest.mark.parametrize(
    ("claim", "given"),
    [
        (sqrt(a * b) <= (a + b) / 2, []),
        (x**4 * y**2 + x**2 * y**4 + 1 >= 3 * x**2 * y**2, []),
        (1 / x > 0, [x > 0]),
        (sp.Implies(x > 1, sqrt(x) > 1), []),
        (x >= 0, [sqrt(x) < 5]),
        (sp.sin(x) * sp.cos(x) <= sp.Rational(1, 2), []),
        (sp.exp(x) >= x + 1, []),
        (Eq(x, 1) | Eq(x, -1), [Eq(x**2, 1)]),
        (x < sp.pi, [x < 3]),
    ],
    ids=str,
)
def test_a_theorem_is_proved(claim, given):
    assert cs.prove(claim, given).status == "proved"


@pytest.mark.parametrize(
    ("claim", "given"),
    [(sqrt(a * b) < (a + b) / 2, []), ((x**2 - 2) ** 2 > 0, []), (1 / x > 0, []), (sp.sin(x) < x, [x < 0])],
    ids=str,
)
def test_a_false_claim_gets_a_counterexample(claim, given):
    verdict = cs.prove(claim, given)
    assert verdict.status == "refuted"
    assert claim.subs(verdict.counterexample) == sp.false


@pytest.mark.parametrize("claim", [1 / x**2 > 0, sqrt(x) >= 0, Eq((x**2 - 1) / (x - 1), x + 1)], ids=str)
def test_a_claim_that_may_be_undefined_is_undecided(claim):
    verdict = cs.prove(claim)
    assert verdict.status == "undecided" and "real and finite" in verdict.reason


def test_a_counterexample_to_a_claim_on_integers_is_an_integer():
    assert cs.prove(n**2 >= n).status != "refuted"


def test_nothing_is_proved_from_a_contradiction():
    assert cs.prove(x > 0, given=[x > 1, x < 1]).status == "undecided"
    assert cs.prove(x > 0, given=[Eq(2 * n, 1), x > 0]).status == "undecided"


def test_a_hard_claim_ends_undecided():
    v = sp.symbols("v:6")
    claim = sum(v[i] ** 7 * v[i - 1] - v[i - 2] ** 3 * v[i] * v[i - 3] ** 2 + v[i] ** 10 for i in range(6)) > -50
    verdict = cs.prove(claim, budget=0.5)
    assert verdict.status == "undecided" and "budget" in verdict.reason


def test_a_time_limit_stops_code_that_swallows_exceptions():
    with pytest.raises(OutOfTime, match="Spinning"), time_limit(0.05, "Spinning"), time_limit(60, "The inner block"):
        while True:
            try:
                time.sleep(0.01)
            except Exception:
                continue
