"""What the pictures draw, read back from their axes."""

import io
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure

import celestsym as cs

x, y, p, a = sp.symbols("x y p a", real=True)
BOX = {x: (-2, 2), y: (-2, 2)}
WELLS = cs.Potential((x**2 - 1) ** 2 + a * y**2, q=[x, y])


@pytest.fixture
def ax():
    return Figure().add_subplot()


def drawn(ax, label):
    return [line.get_xydata() for line in ax.lines if line.get_label() == label]


def test_matplotlib_is_not_imported_before_it_draws():
    code = "import sys, celestsym as cs; cs.plot.contours; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_contours_mark_the_wells_and_the_pass_and_change_no_setting(ax):
    before = dict(dict.items(matplotlib.rcParams))
    assert cs.plot.contours(WELLS, BOX, {a: 1}, ax=ax) is ax
    assert np.allclose(drawn(ax, "stable"), [[[-1, 0], [1, 0]]])
    assert np.allclose(drawn(ax, "unstable"), 0)
    assert (ax.get_xlabel(), dict(dict.items(matplotlib.rcParams))) == ("$x$", before)


def test_the_zero_velocity_curve_of_a_point_mass_is_a_circle(ax):
    model = cs.Potential(-1 / sp.sqrt(x**2 + y**2), q=[x, y])
    cs.plot.zero_velocity(model, BOX, energy="-2/3", equilibria=False, ax=ax)
    assert np.allclose(np.hypot(*ax.collections[-1].get_paths()[0].vertices.T), 1.5, atol=1e-4)


def test_a_surface_is_cut_off_at_a_pole():
    ax = Figure().add_subplot(projection="3d")
    low, high = cs.plot.surface(cs.Potential(-1 / (x**2 + y**2), q=[x, y]), BOX, ax=ax).get_zlim()
    assert -10 < low < high < 0


def test_the_separatrices_of_the_pendulum_keep_the_energy_of_the_saddle(ax):
    pendulum = cs.Hamiltonian(p**2 / 2 - sp.cos(x), q=[x], p=[p])
    cs.plot.phase_portrait(pendulum, {p: (-3, 3), x: (-4, 4)}, ax=ax)
    curves = drawn(ax, "separatrix")
    momentum, angle = np.concatenate(curves).T
    assert len(curves) == 8
    assert np.allclose(momentum**2 / 2 - np.cos(angle), 1, atol=1e-3)
    assert momentum.max() == pytest.approx(2, abs=1e-3)


def test_a_saddle_node_is_marked_and_has_three_separatrices(ax):
    cs.plot.phase_portrait(cs.Flow({x: x**2, y: -y}), BOX, ax=ax)
    ends = sorted(tuple(np.round(curve[np.argmax(np.hypot(*curve.T))])) for curve in drawn(ax, "separatrix"))
    assert ends == [(0, -2), (0, 2), (2, 0)]
    assert np.allclose(drawn(ax, "unstable"), [[[0, 0]]])


def test_a_pitchfork_is_solid_where_it_is_stable(ax):
    cs.plot.bifurcations(cs.Flow({x: a * x - x**3}).continuation(a, (-1, 1)), ax=ax)
    (unstable,), stable = drawn(ax, "unstable"), np.concatenate(drawn(ax, "asymptotically stable"))
    assert np.allclose([unstable.min(axis=0), unstable.max(axis=0)], [[0, 0], [1, 0]], atol=1e-9)
    assert np.allclose(stable[:, 1] ** 2, np.maximum(stable[:, 0], 0), atol=1e-8)
    assert np.allclose(drawn(ax, "pitchfork"), [[[0, 0]]])


@pytest.mark.parametrize("name", ["a$b", r"\nosuch{", "x_1_2^", "50%", "ξ"])
def test_an_odd_name_is_drawn(ax, name):
    odd = sp.Symbol(name)
    cs.plot.contours(cs.Potential(odd**2 + y**2, q=[odd, y]), {odd: (0, 1), y: (0, 1)}, equilibria=False, ax=ax)
    ax.figure.savefig(io.BytesIO(), format="svg")
    assert ax.get_xlabel()


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: cs.plot.contours(WELLS, BOX), "Missing value for a"),
        (lambda: cs.plot.contours(WELLS, {x: (0, 1)}, {a: 1}), "both ranges"),
        (lambda: cs.plot.contours(WELLS, {x: (1, 0), y: (0, 1)}, {a: 1}), "lo < hi"),
        (lambda: cs.plot.contours(cs.Flow({x: y, y: x}), BOX), "no potential"),
        (lambda: cs.plot.phase_portrait(WELLS, BOX, {a: 1}), "two variables"),
        (lambda: cs.plot.surface(WELLS, BOX, {a: 1}, ax=Figure().add_subplot()), "three-dimensional"),
        (lambda: cs.plot.bifurcations(WELLS), "continuation"),
    ],
)
def test_bad_input_is_named(draw, message):
    with pytest.raises(cs.Error, match=message):
        draw()


def test_contours_do_not_depend_on_the_last_bits_of_the_kernel(monkeypatch):
    model = cs.Potential(-(x**2 + y**2) / 3 - 1 / sp.sqrt(x**2 + y**2), q=[x, y])

    def vertices(error):
        def perturbed(*args, **kwargs):
            return lambda x, y: cs.kernel(*args, **kwargs)(x, y) * (1 + error * np.sign(x))

        monkeypatch.setattr("celestsym.plot.landscape.kernel", perturbed)
        ax = cs.plot.contours(model, BOX, levels=5, equilibria=False, ax=Figure().add_subplot())
        return np.concatenate([path.vertices for path in ax.collections[-1].get_paths()])

    assert np.array_equal(vertices(2.0**-52), vertices(0))


def test_a_large_constant_in_the_potential_does_not_coarsen_its_contours(ax):
    cs.plot.contours(cs.Potential(10**9 + x**2 + y**2, q=[x, y]), BOX, levels=[10**9 + 1], equilibria=False, ax=ax)
    assert np.allclose(np.hypot(*ax.collections[-1].get_paths()[0].vertices.T), 1, atol=1e-4)
