"""Equilibria with one zero eigenvalue, whose verdicts are known by construction."""

import pytest
import sympy as sp

import celestsym as cs

x, y = sp.symbols("x y", real=True)


@pytest.mark.parametrize("mixing", [[[1, 0], [0, 1]], [[1, 2], [1, 1]], [[2, 1], [1, 3]], [[1, -1], [-2, 1]]])
@pytest.mark.parametrize(("c", "verdict"), [(-2, "asymptotically stable"), (sp.Rational(-1, 2), "unstable")])
def test_the_verdict_on_a_centre_manifold_is_the_same_in_any_coordinates(mixing, c, verdict):
    # The manifold is q = p² + …, and on it p′ = (1 + c)p³.
    p, q = sp.Matrix(mixing) * sp.Matrix([x, y])
    field = sp.Matrix(mixing).inv() * sp.Matrix([p * q + c * p**3, p**2 - q])
    assert cs.Flow(dict(zip((x, y), field, strict=True))).at({x: 0, y: 0}).stability().nonlinear == verdict


@pytest.mark.parametrize(
    ("V", "rotation", "verdict"),
    [
        (x**4 + y**2, 0, "stable"),
        (y**2 - x**4, 0, "unstable"),
        (-(x**4) - y**2, 3, "undecided"),  # Rotation can hold a particle on a hill.
        (x**4 - y**2, 3, "undecided"),  # It is no minimum, though it rises along the flat direction.
    ],
)
def test_a_flat_direction_decides_only_where_a_theorem_does(V, rotation, verdict):
    assert cs.Potential(V, [x, y], rotation).at({x: 0, y: 0}).stability().nonlinear == verdict
