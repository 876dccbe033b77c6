"""Basins, and the charts of equilibria, read back from their axes."""

import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure

import celestsym as cs

x, y, a, b = sp.symbols("x y a b", real=True)
square = {x: (-2, 2), y: (-2, 2)}
brusselator = cs.Flow({x: a - (b + 1) * x + x**2 * y, y: b * x - x**2 * y})


def drawn(picture, *args, **options):
    return picture(*args, **options, ax=Figure().add_subplot())


def names(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def edges(ax):
    vertices = ax.lines[0].get_xydata()
    return vertices[np.isfinite(vertices[:, 0])].T


def test_the_basins_of_a_cubic_are_those_of_complex_newton():
    ax = drawn(cs.plot.basins, cs.Flow({x: x**3 - 3 * x * y**2 - 1, y: 3 * x**2 * y - y**3}), square, resolution=64)
    side = (np.arange(64) + 0.5) / 16 - 2
    z = side + 1j * side[:, None]
    for _ in range(200):
        z -= (z**3 - 1) / (3 * z**2)
    assert names(ax) == ["P1", "P2", "P3"]
    for mark, patch in zip(ax.lines, ax.patches, strict=True):
        coloured = (ax.images[0].get_array() == np.rint(255 * np.array(patch.get_facecolor()[:3]))).all(axis=-1)
        assert (coloured == (abs(z - complex(*mark.get_xydata()[0])) < 1e-9)).all()


def test_basins_carry_the_usual_names():
    ax = drawn(cs.plot.basins, cs.catalog.three_body(), square, {"mu": 0.3}, resolution=40)
    assert names(ax) == ["L1", "L2", "L3", "L4", "L5"]
    assert ax.lines[3].get_xydata()[0] == pytest.approx([0.2, 3**0.5 / 2])


def test_starts_that_lead_nowhere_are_white():
    ax = drawn(cs.plot.basins, cs.Flow({x: x**2 + 1, y: y}), square, resolution=10)
    assert (ax.images[0].get_array() == 255).all()


@pytest.mark.parametrize(("system", "point"), [(brusselator.at({x: a, y: b / a}), None), (brusselator, {x: 1, y: 2})])
def test_the_brusselator_is_unstable_above_its_parabola(system, point):
    ax = drawn(cs.plot.stability_chart, system, {a: (0.5, 1.5), b: (1, 4)}, point=point)
    first, second = edges(ax)
    assert second == pytest.approx(1 + first**2, abs=1e-4)
    assert np.ptp(first) == pytest.approx(1)
    assert [ax.collections[0].get_paths()[0].contains_point((1, value)) for value in (1.9, 2.1)] == [False, True]


def test_l4s_chart_has_rouths_curve_for_its_edge():
    model, box = cs.catalog.three_body(radiation=1), {"mu": (0, 0.05), "q1": (0.1, 1)}
    mu, q = edges(drawn(cs.plot.stability_chart, model, box, point="L4"))
    assert 36 * mu * (1 - mu) * (1 - q ** (2 / 3) / 4) == pytest.approx(1, abs=1e-5)


def test_beyond_a_fold_is_not_shown_as_stable():
    model, box = cs.Flow({x: a - b**2 - x**2}), {a: (-1, 2), b: (-1, 1)}
    ax = drawn(cs.plot.stability_chart, model, box, point={x: 1})
    assert [ax.collections[1].get_paths()[0].contains_point((value, 0)) for value in (-0.5, 0.5)] == [True, False]
    cs.plot.critical_curves(model.critical_curves({x: 1}, box), ax=ax)
    assert set(names(ax)) == {"unstable", "not found", "fold"}


@pytest.mark.parametrize(
    ("picture", "args", "options", "message"),
    [
        (cs.plot.basins, (brusselator, square, {a: 1, b: 1}), {"resolution": 0}, "whole number"),
        (cs.plot.basins, (brusselator, square), {}, "Missing value"),
        (cs.plot.stability_chart, (brusselator, {a: (1, 2), b: (1, 2)}), {}, "point="),
        (cs.plot.stability_chart, (brusselator, {a: (1, 2), b: (1, 2)}), {"point": "L4"}, "no names"),
        (cs.plot.critical_curves, ((),), {}, "no curve"),
    ],
)
def test_bad_input_is_named(picture, args, options, message):
    with pytest.raises(cs.Error, match=message):
        drawn(picture, *args, **options)
