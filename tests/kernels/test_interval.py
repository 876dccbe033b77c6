import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp

import celestsym as cs
from celestsym.program.intervals import Intervals
from celestsym.program.jacobian import jacobian
from celestsym.program.lower import lower

x, y = sp.symbols("x y")
R, INF = sp.Rational, math.inf
NAMES = "exp log sqrt sin cos tan sec cot asin acos atan sinh cosh tanh asinh acosh atanh erf Abs sign floor ceiling"
NAMES += " erfc sech"
EXPRESSIONS = [getattr(sp, name)(x) for name in NAMES.split()]
EXPRESSIONS += [x**p for p in (2, 3, -1, -2, -7, 2001, R(1, 3), R(-3, 2), R(22, 17))]
EXPRESSIONS += [x + y, x - y, x * y, x / y, x**y, sp.atan2(y, x), sp.Min(x, y), sp.Max(x, y), sp.pi * x / 3]
EXPRESSIONS += [sp.Piecewise((sp.sqrt(x), x > y), (1 / y, x <= 0), (2, sp.Eq(x, y)), (y, True))]
SPECIAL = [0.0, -0.0, 1.0, -1.0, 2.0, -3.0, 0.5, math.pi / 2, math.pi, 5e-324, -1e-170, 1e-160, 1e170, -1e308, 710.0]


def draw(random, count):
    """Intervals of every width, some with an infinite end, and a point of each: an end, or inside."""
    ordinary = random.normal(size=(3, count)) * 10.0 ** random.integers(-2, 3, count)
    ordinary[1:] = ordinary[0] + ordinary[1:] * random.choice([0, 1e-15, 1e-3, 1], count)
    three = np.sort(np.where(random.random((3, count)) < 0.3, random.choice(SPECIAL, (3, count)), ordinary), axis=0)
    point = three[random.integers(0, 3, count), np.arange(count)]
    lo, hi = np.where(random.random((2, count)) < 0.1, [[-INF], [INF]], three[::2])
    return lo, hi, point


@pytest.mark.parametrize("expr", EXPRESSIONS, ids=str)
def test_intervals_hold_mpmaths_values_and_know_where_there_is_none(expr):
    random = np.random.default_rng(1)
    lo, hi, points = np.stack([draw(random, 250), draw(random, 250)], axis=-1)
    table = Intervals().over(lower([expr], [x, y]), lo, hi)
    exact, checked = sp.lambdify([x, y], expr, "mpmath"), 0
    with mpmath.workprec(300):
        for (low,), (high,), (partial,), point in zip(*table, points, strict=True):
            try:
                value = mpmath.mpmathify(exact(*map(mpmath.mpf, point)))
            except ZeroDivisionError:
                value = mpmath.nan
            except OverflowError:  # mpmath's erfc, of 1e170.
                continue
            if isinstance(value, mpmath.mpf) and mpmath.isfinite(value):
                assert mpmath.mpf(float(low)) <= value <= mpmath.mpf(float(high)), point
                checked += 1
            else:
                assert partial, point
    assert checked > 50


@pytest.mark.parametrize("expr", EXPRESSIONS, ids=str)
def test_a_point_gives_a_thin_interval(expr):
    point = (1.25 if expr.has(sp.acosh) else 0.75, 0.625)
    lo, hi = cs.kernel(expr, [x, y], backend="interval")(*point)
    assert 0 <= hi - lo <= 1e-12 * abs(hi)


def test_undefined_everywhere_is_nan_and_undefined_somewhere_is_the_rest():
    lo, hi = cs.kernel(1 / sp.sqrt(x), [x], backend="interval")(([-2, -1, 0], [-1, 4, 0]))
    assert np.isnan([lo[0], hi[0], lo[2], hi[2]]).all()
    assert (lo[1], hi[1]) == (pytest.approx(0.5), INF)


def test_a_slope_across_a_jump_is_unbounded():
    slopes = jacobian(lower([x + sp.floor(x)], [x]), [0])
    lo, hi, partial = Intervals().over(slopes, np.array([[0.2], [0.5]]), np.array([[0.8], [1.5]]))
    assert partial.ravel().tolist() == [False, True]
    assert lo[0, 0] <= 1 <= hi[0, 0] < 1.001 and hi[1, 0] == INF


def test_sums_and_matrices_broadcast():
    j, k, n = sp.symbols("j k n", integer=True)
    outputs = [sp.Sum(x / k, (k, 1, n)), sp.Matrix([[sp.Sum(j * x, (j, 1, k), (k, 1, n)), sp.Sum(x, (k, 1, n))]])]
    kernel = pickle.loads(pickle.dumps(cs.kernel(outputs, [x], [n], backend="interval")))
    (lo, hi), (low, high) = kernel(("1/3", 1), [3, 130])
    harmonic = sum(Fraction(1, k) for k in range(1, 131))
    assert Fraction(lo[1]) <= harmonic / 3 and harmonic <= Fraction(hi[1])
    assert [lo[0], hi[0], hi[1]] == pytest.approx([11 / 18, 11 / 6, float(harmonic)], rel=1e-13)
    assert low.shape == (2, 1, 2) and high[0, 0] == pytest.approx([10, 3], rel=1e-13)
    with pytest.raises(cs.Error, match="limits of a Sum"):
        kernel(1.0, (2, 3))


@pytest.mark.parametrize("value", [(2, 1), (1, 2, 3), (INF, INF), 1j, "one", ([1, 2], [3, 4, 5])])
def test_what_is_no_interval_is_refused(value):
    with pytest.raises(cs.Error):
        cs.kernel(x, [x], backend="interval")(value)
