from fractions import Fraction

import mpmath
import pytest
import sympy as sp
from flint import acb, arb, ctx

from celestsym.program.balls import BALLS, COMPLEX_BALLS, ball, complex_ball, precision
from celestsym.program.jacobian import jacobian
from celestsym.program.lower import lower
from celestsym.program.run import run

x, y = sp.symbols("x y")
R = sp.Rational
NAMES = "exp log sqrt cbrt sin cos tan sec csc cot asin acos atan asec acsc acot sinh cosh tanh sech csch coth"
FUNCTIONS = [getattr(sp, name) for name in f"{NAMES} asinh acosh atanh asech acsch acoth erf Abs sign".split()]
FUNCTIONS += [sp.re, sp.im, sp.arg, sp.conjugate, sp.floor, sp.ceiling, lambda z: z ** R(-5, 3), lambda z: z**z]
REALS = [R(-8), R(-1, 3), R(1, 3), R(2)]


def value(expr, *inputs, arithmetic=BALLS):
    return run(lower([expr], [x, y][: len(inputs)]), arithmetic, inputs)[0]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_complex_balls_take_sympys_branches(function):
    for point in [*REALS, *(sp.I * r for r in REALS), R(-3, 2) + sp.I / 3]:
        got = value(function(x), complex_ball(point), arithmetic=COMPLEX_BALLS)
        assert complex(got) == pytest.approx(complex(sp.N(function(point))), rel=1e-11), point


@pytest.mark.parametrize("function", FUNCTIONS[:-1])
def test_real_balls_are_nan_exactly_where_the_value_is_not_real(function):
    for point in REALS:
        got, expected = value(function(x), ball(point)), complex(sp.N(function(point)))
        assert float(got) == pytest.approx(expected.real, rel=1e-11) if expected.imag == 0 else got.is_nan()


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_wide_ball_encloses_each_of_its_points(function):
    for middle, radius in [(0, 2), (0.5, 0.25), (-3, 1), (1, 1), (2, 0.5)]:
        whole = value(function(x), arb(middle, radius))
        for k in range(-4, 5):
            at_point = value(function(x), arb(middle + radius * k / 4))
            assert whole.is_nan() or (at_point.is_finite() and whole.overlaps(at_point))


@pytest.mark.parametrize("expr", [sp.sin(1 / x), sp.atan(sp.log(x)), sp.sign(sp.sqrt(x - 1)), sp.atan2(x, x), x**-2])
def test_what_is_undefined_stays_nan(expr):
    assert value(expr, arb(0)).is_nan()
    assert value(expr, arb(0, 0.5)).is_nan()
    assert not value(sp.sin(1 / x), acb(0), arithmetic=COMPLEX_BALLS).is_finite()


def test_even_powers_are_tight_enough_for_a_distance():
    distance = value(sp.sqrt(x**2 + y**2), arb(0, 3), arb(4))
    assert distance > 3.99
    assert distance < 5.01
    assert value(x**4, arb(0, 1)) >= 0


def test_an_undecided_condition_gives_both_branches():
    expr = sp.Piecewise((sp.sqrt(x - 1), x > 2), (5, x > 0), (7, True))
    assert value(expr, arb(-1)) == 7
    assert value(expr, arb(0, 1)).contains(arb(6, 0.99))


@pytest.mark.parametrize("jump", [sp.sign(x), sp.floor(x), sp.Heaviside(x), sp.atan2(x, -1), sp.Derivative(abs(x), x)])
def test_a_derivative_across_a_jump_is_nan(jump):
    slope = jacobian(lower([x + jump], [x]), [0])
    assert run(slope, BALLS, [arb(0, 0.25)])[0].is_nan()
    assert run(slope, BALLS, [arb(0.5, 0.25)])[0].is_finite()


def test_exact_numbers_are_enclosed_at_the_working_precision():
    before = ctx.prec
    roots = sp.Poly(x**5 - 4 * x + 2).all_roots()
    with precision(200), mpmath.workdps(70):
        for number in [sp.pi, sp.sqrt(2) * sp.E, sp.gamma(R(1, 3)), R(10**40, 3), *roots[:3]]:
            assert ball(number).rel_accuracy_bits() > 190
            assert ball(number).overlaps(arb(str(number.evalf(70)), "1e-65"))
        assert ball(roots[3]).is_nan()
        assert complex_ball(roots[3]).imag < 0 < complex_ball(roots[4]).imag
        assert ball(Fraction(1, 4)) == ball(0.25) == 0.25
    assert ctx.prec == before


def test_an_undefined_condition_chooses_no_branch():
    expr = sp.Piecewise((1, sp.sqrt(x) > 1), (2, True))
    assert value(expr, arb(-1)).is_nan()
    assert not value(expr, acb(-1), arithmetic=COMPLEX_BALLS).is_finite()
