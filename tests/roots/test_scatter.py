"""The witnesses of "complete"."""

from dataclasses import replace

import pytest
import sympy as sp

import celestsym as cs
from celestsym.equilibria import search
from celestsym.proof.witness import WitnessAlarm

x, y = sp.symbols("x y", real=True)


def test_a_root_that_the_search_loses_is_found_by_newton(monkeypatch):
    def losing(*args, whole=search.search):
        found = whole(*args)
        return replace(found, roots=found.roots[1:], enclosures=found.enclosures[1:])

    model = cs.Flow({x: x**2 + y**2 - 2, y: sp.sin(x) - y})
    assert model.equilibria().reason == ""
    monkeypatch.setattr(search, "search", losing)
    with pytest.raises(WitnessAlarm):
        model.equilibria()
    monkeypatch.delenv("CELESTSYM_STRICT")
    found = model.equilibria()
    assert not found.complete and "Two methods disagree" in found.reason


def test_a_box_is_not_dropped_for_a_derivative_that_is_nan():
    found = cs.Potential((x + 1) ** 2 + sp.sqrt(x + sp.Abs(x)), [x]).equilibria(budget=1)
    assert len(found) == 1 or not found.complete


def test_a_box_that_only_touches_the_domain_is_dropped():
    found = cs.Potential(x + y**2 - sp.sqrt(x), [x, y]).equilibria()
    assert found.complete and [float(point.point[x]) for point in found] == [0.25]
