"""The table of operations. A new function is one row here and one rule in `ranges`, or one line of REWRITES."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any

import mpmath
import sympy as sp
from flint import acb, arb

from celestsym.program import enclosures, ranges
from celestsym.program.graph import NO_INPUT, Graph

Rule = Callable[..., Any]
_HALF = Fraction(1, 2)


@dataclass(frozen=True)
class Operation:
    """All that is known about one operation.

    `derivative(graph, value, *args, *their_derivatives)` takes and gives steps. `c` and `numpy` are format strings.
    `sympy`, `mpmath`, `ball` and `complex_ball` take the arguments' values; those of "power" take the exponent too.
    `rounding_sensitive` marks an operation at which one rounding error in an argument can change the result altogether.
    `analytic` marks an analytic function of one argument, whose Taylor series follows from its derivative.
    """

    name: str
    sympy: Rule
    derivative: Callable[..., int]
    c: str
    numpy: str
    mpmath: Rule
    ball: Rule
    complex_ball: Rule
    rounding_sensitive: bool = False
    analytic: bool = False

    @property
    def interval(self) -> Rule:
        """The rule over arrays of intervals, which `ranges` has under the same name."""
        return ranges.RULES[self.name]


def _ring(name: str, rule: Rule, text: str, derivative: Rule) -> Operation:
    return Operation(name, rule, derivative, text, text, rule, rule, rule)


def _analytic(name: str, slope: Callable[[Graph, int, int], int], rounding_sensitive: bool = False) -> Operation:
    """A function that every library has under one name. `slope(graph, value, argument)` is its derivative."""
    method = operator.methodcaller(name)
    numpy = f"np.{name.replace('a', 'arc', 1) if name[0] == 'a' else name}({{0}})"
    return Operation(
        name,
        getattr(sp, name),
        lambda g, v, x, dx: g.mul(slope(g, v, x), dx),
        f"{name}({{0}})",
        numpy,
        getattr(mpmath, name),
        method,
        method,
        rounding_sensitive,
        analytic=True,
    )


def _flat(g: Graph, value: int, *_: int) -> int:
    return g.step("flat", value)


def _comparison(name: str, relation: Rule, sign: str, rule: Rule, complex_ball: Rule) -> Operation:
    return Operation(
        name,
        lambda a, b: sp.Piecewise((1, relation(a, b)), (0, True)),
        _flat,
        f"{{0}} {sign} {{1}} ? 1.0 : 0.0",
        f"np.where({{0}} {sign} {{1}}, 1.0, 0.0)",
        lambda a, b: mpmath.mpf(rule(a, b)),
        getattr(enclosures, name),
        complex_ball,
        rounding_sensitive=True,
    )


def _part(name: str, function: Rule, text: str, real: Rule, complex_ball: Rule) -> Operation:
    """An operation that is linear over the reals."""
    return Operation(name, function, lambda g, v, x, dx: g.step(name, dx), text, text, real, real, complex_ball)


def _extreme(name: str, function: Rule, sign: str, pick: Rule) -> Operation:
    def derivative(g: Graph, v: int, a: int, b: int, da: int, db: int) -> int:
        return g.select(g.step("less", *((a, b) if sign == "<" else (b, a))), da, db)

    return Operation(
        name,
        function,
        derivative,
        f"{{0}} {sign} {{1}} || {{0}} != {{0}} ? {{0}} : {{1}}",
        f"np.{name}imum({{0}}, {{1}})",
        lambda a, b: b if mpmath.isnan(b) else pick(a, b),
        getattr(arb, name),
        enclosures.not_real,
    )


def _power_derivative(g: Graph, v: int, x: int, dx: int) -> int:
    exponent = g.steps[v].data
    return g.mul(g.mul(g.constant(exponent), g.power(x, exponent - 1)), dx)


def _pow_derivative(g: Graph, v: int, a: int, b: int, da: int, db: int) -> int:
    lowered = g.sub(b, g.one)
    if g.first_input[b] == NO_INPUT:  # The term k = 0 of Σ xᵏ has the slope 0 at x = 0, not 0/0.
        lowered = g.add(lowered, g.step("equal", b, g.zero))
    return g.add(g.mul(g.mul(b, g.step("pow", a, lowered)), da), g.mul(g.mul(v, g.step("log", a)), db))


def _atan2_derivative(g: Graph, v: int, y: int, x: int, dy: int, dx: int) -> int:
    cut = g.select(g.step("less", x, g.zero), g.step("less", y, g.zero), g.zero)
    smooth = g.div(g.sub(g.mul(x, dy), g.mul(y, dx)), g.add(g.power(x, 2), g.power(y, 2)))
    return g.add(smooth, _flat(g, cut))


def _one_minus_square(g: Graph, x: int) -> int:
    return g.sub(g.one, g.power(x, 2))


# fmt: off
_ROWS = [
    _ring("add", operator.add, "{0} + {1}", lambda g, v, a, b, da, db: g.add(da, db)),
    _ring("sub", operator.sub, "{0} - {1}", lambda g, v, a, b, da, db: g.sub(da, db)),
    _ring("mul", operator.mul, "{0} * {1}", lambda g, v, a, b, da, db: g.add(g.mul(da, b), g.mul(a, db))),
    _ring("neg", operator.neg, "-{0}", lambda g, v, a, da: g.neg(da)),
    Operation("power", lambda x, e: x ** sp.Rational(e), _power_derivative, "pow({0}, {1})", "np.power({0}, {1})",
              lambda x, e: x ** (mpmath.mpf(e.numerator) / e.denominator), enclosures.power, enclosures.complex_power),
    Operation("pow", sp.Pow, _pow_derivative, "pow({0}, {1})", "np.power({0}, {1})",
              operator.pow, operator.pow, operator.pow, rounding_sensitive=True),
    _analytic("exp", lambda g, v, x: v),
    _analytic("log", lambda g, v, x: g.power(x, -1)),
    _analytic("sin", lambda g, v, x: g.step("cos", x)),
    _analytic("cos", lambda g, v, x: g.neg(g.step("sin", x))),
    _analytic("tan", lambda g, v, x: g.add(g.one, g.power(v, 2))),
    _analytic("asin", lambda g, v, x: g.power(_one_minus_square(g, x), -_HALF), rounding_sensitive=True),
    _analytic("acos", lambda g, v, x: g.neg(g.power(_one_minus_square(g, x), -_HALF)), rounding_sensitive=True),
    _analytic("atan", lambda g, v, x: g.power(g.add(g.one, g.power(x, 2)), -1)),
    _analytic("sinh", lambda g, v, x: g.step("cosh", x)),
    _analytic("cosh", lambda g, v, x: g.step("sinh", x)),
    _analytic("tanh", lambda g, v, x: g.power(g.step("cosh", x), -2)),
    _analytic("asinh", lambda g, v, x: g.power(g.add(g.one, g.power(x, 2)), -_HALF)),
    _analytic("acosh", lambda g, v, x: g.mul(g.power(g.sub(x, g.one), -_HALF), g.power(g.add(x, g.one), -_HALF)),
              rounding_sensitive=True),
    _analytic("atanh", lambda g, v, x: g.power(_one_minus_square(g, x), -1), rounding_sensitive=True),
    Operation("atan2", sp.atan2, _atan2_derivative, "atan2({0}, {1})", "np.arctan2({0}, {1})",
              mpmath.atan2, enclosures.atan2, enclosures.not_real),
    Operation("abs", sp.Abs, lambda g, v, x, dx: g.step("re", g.mul(g.step("conjugate", g.step("sign", x)), dx)),
              "fabs({0})", "np.abs({0})", abs, enclosures.absolute, abs),
    Operation("sign", sp.sign, _flat, "{0} > 0.0 ? 1.0 : {0} < 0.0 ? -1.0 : fabs({0})", "np.sign({0})",
              mpmath.sign, enclosures.sign, acb.sgn, rounding_sensitive=True),
    Operation("floor", sp.floor, _flat, "floor({0})", "np.floor({0})", mpmath.floor, enclosures.floor,
              lambda z: acb(enclosures.floor(z.real), enclosures.floor(z.imag)), rounding_sensitive=True),
    _extreme("min", sp.Min, "<", min),
    _extreme("max", sp.Max, ">", max),
    _part("re", sp.re, "{0}", lambda x: x, lambda z: z.real),
    _part("im", sp.im, "{0} - {0}", lambda x: x * 0, lambda z: z.imag),
    _part("conjugate", sp.conjugate, "{0}", lambda x: x, acb.conjugate),
    _comparison("less", sp.Lt, "<", operator.lt, enclosures.not_real),
    _comparison("less_equal", sp.Le, "<=", operator.le, enclosures.not_real),
    _comparison("equal", sp.Eq, "==", operator.eq, enclosures.equal),
    Operation("select", lambda c, a, b: sp.Piecewise((a, sp.Ne(c, 0)), (b, True)),
              lambda g, v, c, a, b, dc, da, db: g.add(g.select(c, da, db), dc),
              "{0} != 0.0 ? {1} : {2}", "np.where({0} != 0.0, {1}, {2})",
              lambda c, a, b: a if c else b, enclosures.select, enclosures.select),
    # The slope of a step function: zero, but undefined on a ball across a jump, where no mean value theorem holds.
    Operation("flat", lambda x: sp.S.Zero, lambda g, v, x, dx: v, "0.0 * {0}", "0.0 * {0}",
              lambda x: mpmath.mpf(0), enclosures.flat, enclosures.not_real),
]
# fmt: on

OPERATIONS = {row.name: row for row in _ROWS}


def _direct(name: str) -> Rule:
    return lambda g, *args: g.step(name, *args)


def _chained(name: str) -> Rule:
    return lambda g, *args: reduce(lambda a, b: g.step(name, a, b), args)


def _reciprocal(name: str) -> Rule:
    return lambda g, x: g.power(g.step(name, x), -1)


def _of_reciprocal(name: str) -> Rule:
    return lambda g, x: g.step(name, g.power(x, -1))


def _not(g: Graph, condition: int) -> int:
    return g.select(condition, g.zero, g.one)


def _heaviside(g: Graph, x: int, middle: int) -> int:
    at_zero = g.select(g.step("equal", x, g.zero), middle, g.constant(sp.nan))
    return g.select(g.step("less", x, g.zero), g.zero, g.select(g.step("less", g.zero, x), g.one, at_zero))


REWRITES: dict[Any, Rule] = {
    **{row.sympy: _direct(row.name) for row in _ROWS if isinstance(row.sympy, type)},
    sp.Min: _chained("min"),
    sp.Max: _chained("max"),
    sp.sec: _reciprocal("cos"),
    sp.csc: _reciprocal("sin"),
    sp.cot: lambda g, x: g.div(g.step("cos", x), g.step("sin", x)),
    sp.sech: _reciprocal("cosh"),
    sp.csch: _reciprocal("sinh"),
    sp.coth: _reciprocal("tanh"),
    sp.asec: _of_reciprocal("acos"),
    sp.acsc: _of_reciprocal("asin"),
    sp.acot: _of_reciprocal("atan"),
    sp.asech: _of_reciprocal("acosh"),
    sp.acsch: _of_reciprocal("asinh"),
    sp.acoth: _of_reciprocal("atanh"),
    sp.log: lambda g, x, *base: g.div(g.step("log", x), g.step("log", *base) if base else g.one),
    sp.arg: lambda g, z: g.step("atan2", g.step("im", z), g.step("re", z)),
    sp.ceiling: lambda g, x: g.neg(g.step("floor", g.neg(x))),
    sp.frac: lambda g, x: g.sub(x, g.step("floor", x)),
    sp.Mod: lambda g, a, b: g.sub(a, g.mul(b, g.step("floor", g.div(a, b)))),
    sp.Heaviside: _heaviside,
    sp.KroneckerDelta: lambda g, a, b, *_: g.step("equal", a, b),
    sp.UnevaluatedExpr: lambda g, x: x,
    sp.Lt: _direct("less"),
    sp.Le: _direct("less_equal"),
    sp.Gt: lambda g, a, b: g.step("less", b, a),
    sp.Ge: lambda g, a, b: g.step("less_equal", b, a),
    sp.Eq: _direct("equal"),
    sp.Ne: lambda g, a, b: _not(g, g.step("equal", a, b)),
    sp.Not: _not,
    sp.And: lambda g, *args: reduce(lambda a, b: g.select(a, b, g.zero), args),
    sp.Or: lambda g, *args: reduce(lambda a, b: g.select(a, g.one, b), args),
    sp.Xor: lambda g, *args: reduce(lambda a, b: g.select(a, _not(g, b), b), args),
    sp.ITE: Graph.select,
}
"""For each SymPy function, how to write it in rows: `rule(graph, *arguments)` gives the step."""
