"""Exact, series and certified points go through one list of theorems."""

import pytest
import sympy as sp

import celestsym as cs

x, y = sp.symbols("x y", real=True)
e = sp.Symbol("epsilon", positive=True)


@pytest.mark.parametrize(
    ("field", "verdict", "theorem"),
    [
        ({x: y, y: -x + e * x**2}, "stable", "true centre"),
        ({x: y + e * x * y, y: -x + e * y**2}, "stable", "true centre"),
        ({x: (1 + e) * y, y: -x}, "stable", "equations are linear"),
        ({x: y, y: -x + e * y**3}, "undecided", "no theorem"),
    ],
)
def test_all_kinds_of_point_get_the_same_verdict(field, verdict, theorem):
    model, origin = cs.Flow(field), {x: 0, y: 0}
    for point in (model.at(origin), model.at(origin, order={e: 1}), model.near(origin, {e: "1/10"})):
        found = point.stability()
        assert found.nonlinear == verdict and theorem in found.reason
