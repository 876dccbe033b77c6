"""Each second witness stops a wrong answer that is planted in its engine."""

import pytest
import sympy as sp

import celestsym as cs
from celestsym.equilibria import closed_forms, critical
from celestsym.proof.domain import Domain
from celestsym.proof.witness import WitnessAlarm
from celestsym.series.expansion import Expansion

x, y, k, e = sp.symbols("x y k e", real=True)
DAMPED = {x: y, y: -k * x - y + e * x**2}
ORIGIN = {x: 0, y: 0}


@pytest.fixture(autouse=True)
def _as_users_have_it(monkeypatch):
    monkeypatch.delenv("CELESTSYM_STRICT")


def disagreement():
    return pytest.raises(cs.Error, match="Two methods disagree")


def test_a_point_that_moves(monkeypatch):
    monkeypatch.setattr(Domain, "vanishes", lambda self, expr: True)
    with disagreement():
        cs.Flow(DAMPED).at({x: 1, y: 0})


@pytest.mark.parametrize("order", [None, {e: 1}])
def test_a_wrong_verdict_is_undecided_and_in_the_tests_an_alarm(monkeypatch, order):
    point = cs.Flow(DAMPED, given=[k > 0]).at(ORIGIN, order=order)
    monkeypatch.setattr(type(point), "_stability", lambda self: cs.Stability("unstable", "unstable", "planted"))
    verdict = point.stability()
    assert verdict.linear == verdict.nonlinear == "undecided" and "Two methods disagree" in verdict.reason
    monkeypatch.setenv("CELESTSYM_STRICT", "1")
    with pytest.raises(WitnessAlarm):
        point.stability()


def test_a_verdict_that_cannot_be_sampled_says_so():
    f = sp.Function("f", positive=True)
    verdict = cs.Flow({x: -(1 + f(k) ** 2) * x}).at({x: 0}).stability()
    assert verdict.linear == "asymptotically stable" and "unconfirmed" in verdict.reason


def test_a_boundary_in_the_wrong_place(monkeypatch):
    monkeypatch.setattr(Domain, "simplified", lambda self, condition: k > 5)
    with disagreement():
        cs.Flow(DAMPED).at(ORIGIN).stability_conditions()


@pytest.mark.parametrize("planted", [[], [sp.S.One], [sp.S.Zero, sp.Integer(-7)]])
def test_a_missing_a_false_and_an_outside_critical_value(monkeypatch, planted):
    (crossing,) = critical.changes([k], k, [], Domain())
    monkeypatch.setattr(critical, "changes", lambda *_: [type(crossing)({k: value}, (0,)) for value in planted])
    with disagreement():
        cs.Flow(DAMPED, given=[k > -5]).at(ORIGIN).critical(k)


def test_a_missing_solution(monkeypatch):
    whole = closed_forms.closed_forms
    monkeypatch.setattr(closed_forms, "closed_forms", lambda *args: (whole(*args)[0][:-1], []))
    with disagreement():
        cs.Potential(x**4 - k * x**2, [x]).solve()


def test_a_wrong_last_term_of_a_series(monkeypatch):
    right = Expansion.terms
    monkeypatch.setattr(Expansion, "terms", lambda self, series: right(self, series) | {e**3: sp.Rational(1, 1000)})
    with disagreement():
        cs.series_root([x - e * sp.sin(x) - k], {x: k}, {e: 3})
    with disagreement():
        cs.Flow({x: e * sp.cos(x) - x}).at({x: 0}, order={e: 3})
    assert cs.series_root([x - e * sp.sin(x) - k], {x: k}, {e: 2})
