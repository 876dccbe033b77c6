"""Stability charts, read back from their axes."""

import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure
from scipy.special import mathieu_a, mathieu_b
from sympy import cos, pi, sqrt

import celestsym as cs

t, a, q, c, e, mu, x, y = sp.symbols("t a q c e mu x y", real=True)
mathieu = cs.Hill(a - 2 * q * cos(2 * t + c), t, pi)


def chart(*args):
    ax = cs.plot.stability_chart(*args, ax=Figure().add_subplot())
    vertices = ax.lines[0].get_xydata()
    return vertices[np.isfinite(vertices[:, 0])], ax.collections[0].get_paths()[0].contains_point


@pytest.mark.parametrize("phase", [0, 1])
def test_mathieus_edges_are_drawn_however_thin_the_tongue(phase):
    vertices, shaded = chart(mathieu, {a: (-2, 18), q: (1, 2)}, {c: phase})
    at, size = vertices.T
    exact = np.array([mathieu_a(n, size) for n in range(5)] + [mathieu_b(n, size) for n in range(1, 5)])
    misses = np.abs(exact - at)
    assert misses.min(axis=0).max() < 1e-4
    assert all(np.ptp(size[miss < 1e-4]) > 0.98 for miss in misses)
    assert [shaded((value, 1.1)) for value in (-1.5, 1, 3, 4.2, 7)] == [True, True, False, True, False]


def test_danbys_chart_has_its_tongue_and_its_cusp():
    U = (x**2 + y**2) / 2 + (1 - mu) / sqrt((x + mu) ** 2 + y**2) + mu / sqrt((x + mu - 1) ** 2 + y**2)
    model = cs.Potential(-U / (1 + e * cos(t)), [x, y], rotation=1, t=t, period=2 * pi)
    l4 = model.at({x: sp.S.Half - mu, y: sqrt(3) / 2}).linearized()
    vertices, shaded = chart(l4, {mu: (0.01, 0.05), e: (0, 0.4)})
    for corner in [(0.0285955, 0), (0.0385209, 0), (0.04698, 0.3143)]:
        assert (np.abs(vertices - corner) < [2e-4, 5e-3]).all(axis=1).any()
    assert [shaded((value, 0.1)) for value in (0.02, 0.0285, 0.037, 0.045)] == [False, True, False, True]


@pytest.mark.parametrize(
    ("args", "words"),
    [
        ((cs.Potential(x**2, [x]), {a: (0, 1), q: (0, 1)}), "must be a Periodic"),
        ((mathieu, {a: (0, 1)}), "two parameters"),
        ((mathieu, {a: (0, 1), q: (1, 0)}), "lower end first"),
        ((mathieu, {a: (0, 1), q: (0, 1)}), "Missing value for c"),
        ((cs.Hill(a + q * cos(t), t, 2 * pi, given=[q > 0]), {a: (0, 1), q: (-1, 1)}), "outside the domain"),
    ],
)
def test_a_bad_chart_names_its_cause(args, words):
    with pytest.raises(cs.Error, match=words):
        chart(*args)
