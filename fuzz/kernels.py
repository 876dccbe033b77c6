"""Awkward formulas for every back end, with their derivatives, judged by mpmath."""

import random
from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np
import sympy as sp

import celestsym as cs
from celestsym.proof.evaluation import Evaluator, NoValue

x, y, p = sp.symbols("x y p", real=True)
k, R = sp.Symbol("k", integer=True), sp.Rational
UNARY: list[Callable[..., Any]] = [sp.sqrt, sp.cbrt, sp.Abs, sp.sign, sp.log, sp.exp, sp.sin, sp.cos, sp.tan, sp.asin]
UNARY += [sp.acos, sp.atan, sp.tanh, sp.sech, sp.csch, sp.coth, sp.acot, sp.asinh, sp.acosh, sp.atanh, sp.erf, sp.erfc]
UNARY += [sp.floor, sp.ceiling, sp.frac, sp.Heaviside, lambda u: u**-2, lambda u: u ** R(3, 2), lambda u: u**3]
UNARY += [lambda u: sp.sqrt(sp.Max(0, u)), lambda u: sp.acos(sp.Min(1, u)), lambda u: sp.tanh(900 * u)]
UNARY += [lambda u: sp.Max(0, u) ** R(3, 2), lambda u: sp.Sum(sp.cos(k * u) / k, (k, 1, 3)) if not u.has(k) else u]
BINARY: list[Callable[..., Any]] = [sp.Add, sp.Add, sp.Mul, sp.Mul, sp.Max, sp.Min, sp.Mod, sp.atan2, sp.Pow]
BINARY += [lambda a, b: a / b, lambda a, b: sp.Piecewise((sp.sqrt(a), a > 0), (b, True))]
BINARY += [lambda a, b: sp.sqrt(b * sp.Heaviside(a)), lambda a, b: sp.cbrt(sp.Piecewise((a, a > b), (0, True)))]


def formula(draw: random.Random, depth: int) -> sp.Expr:
    if depth == 0:
        return draw.choice([1, 1, -1, R(1, 3), 3]) * draw.choice([x, x, y]) + draw.choice([0, 0, 1, R(-1, 2)])
    a, b = formula(draw, depth - 1), formula(draw, draw.randrange(depth))
    try:
        made = draw.choice(UNARY)(a) if draw.random() < 0.6 else draw.choice(BINARY)(a, b)
    except (AttributeError, TypeError, ValueError, ZeroDivisionError):  # SymPy compares only what may be real.
        return a
    return a if made.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I) or not made.free_symbols else made


class RealEvaluator(Evaluator):
    """Has no value where a part of the formula is not real, or too large or small for doubles."""

    def _value(self, expr: Any, point: dict[Any, Any], seen: dict[Any, Any]) -> Any:
        value = super()._value(expr, point, seen)
        if value.imag or (value and not 1e-60 < abs(value) < 1e60):
            raise NoValue("beyond real doubles")
        return value


def settled(judges: list[Evaluator], expr: sp.Expr, a: float, b: float, c: float = 0) -> float | None:
    """The value, if a rounding error in any step and a small change of the point leave it much the same."""
    try:
        values = [judge.value(expr, {x: a, y: b, p: c}) for judge in judges]
        values += [judges[0].value(expr, {x: a * (1 + s), y: b * (1 - 3 * s), p: c}) for s in (1e-12, -1e-12)]
    except NoValue:
        return None
    return float(values[0]) if all(abs(v - values[0]) <= 1e-8 * (1 + abs(values[0])) for v in values) else None


def case_back_ends(draw: random.Random) -> None:
    expr, judges = formula(draw, draw.randint(1, 3)), [RealEvaluator(digits) for digits in (60, 90, 15)]
    outputs = [expr, sp.Derivative(expr, x), sp.Derivative(expr, x, draw.choice([x, y]))]
    points = np.array([[draw.uniform(-1, 1) * draw.choice([1, 1, 3, 20]) for _ in range(5)] for _ in range(2)])
    right = [[settled(judges, output, a, b) for a, b in points.T.tolist()] for output in outputs]
    for backend in ("numpy", "interval", draw.choice(["c", "mpmath", "mpmath"])):
        results = cs.kernel(outputs, [x, y], backend=backend)(*points)
        for output, result, row in zip(outputs, results, right, strict=True):
            lo, hi = result if backend == "interval" else (result, result)
            for index, value in enumerate(row):
                if value is not None and right[0][index] is not None:
                    low, high, slack = lo[index], hi[index], 1e-6 * (1 + abs(value))
                    assert low - slack <= value <= high + slack, (backend, output, points[:, index], low, high, value)


def case_long_potentials(draw: random.Random) -> None:
    """Long enough for their terms to be regrouped, and with roots, quotients and sums in several stages."""
    shifts = [draw.choice([0, 1, R(-1, 3)]) for _ in range(3)]
    parts = [x, y, x - 1, *(sp.sqrt((x - s) ** 2 + (y + s * x) ** 2 + s**2) for s in shifts)]
    for _ in range(draw.randrange(4)):
        a, b = draw.sample(parts, 2)
        kinds = [sp.sqrt(a**2 + b**2 + 1), sp.sin(a), sp.exp(-(a**2)), sp.log(1 + a**2), 1 / a - 1 / b, a + p]
        parts.append(draw.choice([*kinds, sp.sqrt(9 + 1 / a), sp.log(9 + b / a)]))
    terms = (
        draw.choice([1, -1, p, R(3, 2)]) * sp.prod(part ** draw.randint(-3, 2) for part in draw.sample(parts, 3))
        for _ in range(draw.randint(2, 7))
    )
    V = sp.Add(*terms)
    if draw.random() < 0.3:
        distance, gap = draw.choice(parts), draw.randint(1, 2)
        V += sum(draw.choice([1, p, y, x * y]) / distance ** (gap * n + 1) / 2**n for n in draw.sample(range(14), 11))
    if draw.random() < 0.2:
        V = sp.Piecewise((V, x < draw.choice([-1, 1])), (V * y + sum(x**n / (n + 1) for n in range(15)), True))
    if draw.random() < 0.3:
        V += sp.Sum(p / sp.sqrt((draw.choice(parts) - k) ** 2 + y**2), (k, 1, draw.randint(1, 7)))
    orders = [draw.choices([x, x, x, y, y, y, p][: draw.choice([6, 6, 6, 7])], k=count) for count in (1, 1, 2, 2)]
    outputs = [V, *(draw.choice([1, 1, -2, y]) * sp.Derivative(V, *order) for order in orders)]
    points = np.random.default_rng(draw.randrange(10**9)).uniform(-2, 2, (2, draw.choice([1, 5, 37, 300])))
    results = cs.kernel(outputs, [x, y], [p], backend=draw.choice(["c", "numpy"]))(*points, 0.75)
    index, judges = draw.randrange(points.shape[1]), [RealEvaluator(digits) for digits in (60, 90, 15)]
    for output, result in zip(outputs, results, strict=True):
        if (value := settled(judges, output, *points[:, index].tolist(), 0.75)) is not None:
            assert abs(result[index] - value) <= 1e-7 * (1 + abs(value)), (
                output,
                points[:, index],
                result[index],
                value,
            )


def case_derivatives_in_symbols(draw: random.Random) -> None:
    """A model's forces are derived in symbols, not on the graph."""
    expr, judges = formula(draw, draw.randint(1, 2)), [RealEvaluator(digits) for digits in (60, 90, 15)]
    slope = cs.kernel(cs.Hamiltonian(expr + p**2, [x], [p]).rhs[1], [x, y], backend="numpy")
    for a, b in ((draw.uniform(-3, 3), draw.uniform(-3, 3)) for _ in range(6)):
        if (value := settled(judges, sp.Derivative(expr, x), a, b)) is not None:
            assert abs(slope(a, b) + value) <= 1e-6 * (1 + abs(value)), (expr, a, b, slope(a, b), value)


def case_mod(draw: random.Random) -> None:
    sizes = [0.0, 0.1, 1.0, 3.0, 30.0, 1e22, 1e-300, np.inf, np.nan, float(mpmath.pi)]
    a, b = np.array([[draw.choice(sizes) * draw.choice([1, -1]) for _ in range(40)] for _ in range(2)])
    found = cs.kernel(sp.Mod(x, y), [x, y], backend=draw.choice(["c", "numpy"]))(a, b)
    with np.errstate(all="ignore"):
        np.testing.assert_array_equal(found, np.mod(a, b))
