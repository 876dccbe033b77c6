"""Signs of exact numbers, and conditions at exact points."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import sympy as sp
from sympy.logic.boolalg import BooleanFunction
from sympy.polys.polyerrors import NotAlgebraic

from celestsym.algebra.expression_field import vanishes
from celestsym.algebra.real import assumed
from celestsym.errors import Error, OutOfTime
from celestsym.limits import time_limit
from celestsym.program.balls import complex_ball, precision
from celestsym.proof import nlsat


def sign(number: sp.Expr) -> int | None:
    """The sign of a real number: by balls if it is not zero, by algebra if it is. None if neither tells."""
    if number.is_Rational:
        return int(number.p > 0) - int(number.p < 0)
    for bits in (128, 1024, 8192):
        with precision(bits):
            try:
                value = complex_ball(number)
            except Error:
                return None
            if not value.imag.contains(0):
                return None
            if value.imag.is_zero() and (value.real > 0 or value.real < 0):
                return 1 if value.real > 0 else -1
        if bits == 128 and value.is_finite() and vanishes(number):
            return 0
    if nlsat.solve([], sp.Eq(number, 0, evaluate=False), witness=False).solvable is False:
        return 0
    if value.is_finite():
        with suppress(NotAlgebraic, NotImplementedError, OutOfTime), time_limit(2, "The minimal polynomial"):
            return 0 if sp.minimal_polynomial(number).is_Symbol else None
    return None


def truth(condition: Any, sign_of: Callable[[sp.Expr], int | None]) -> bool | None:
    """A condition's value, from the signs of the differences that it compares. None if they do not settle it."""
    if condition in (sp.true, sp.false):
        return bool(condition)
    if isinstance(condition, sp.And | sp.Or):
        decisive, result = isinstance(condition, sp.Or), isinstance(condition, sp.And)
        unknown = False
        for part in condition.args:
            if (value := truth(part, sign_of)) is decisive:
                return decisive
            unknown |= value is None
        return None if unknown else result
    if isinstance(condition, sp.Not):
        return None if (value := truth(condition.args[0], sign_of)) is None else not value
    if isinstance(condition, BooleanFunction):
        return truth(condition.to_nnf(simplify=False), sign_of)
    difference = condition.lhs - condition.rhs
    known = int(sp.sign(difference)) if difference in (sp.oo, -sp.oo) else sign_of(difference)
    return None if known is None else bool(condition.func(known, 0))


def at_point(expr: sp.Expr, values: nlsat.Point) -> sp.Expr:
    """The expression with values put in. NaN where SymPy refuses, as for the Max of what is not real."""
    try:
        return expr.xreplace(values)
    except (TypeError, ValueError, ZeroDivisionError):
        return sp.nan


def truth_at(condition: Any, point: nlsat.Point) -> bool | None:
    """Whether a condition holds at an exact point. None if that cannot be settled."""
    return truth(condition, lambda difference: sign(at_point(difference, point)))


def allows(symbol: sp.Symbol, value: sp.Expr) -> bool:
    """Whether the number is shown to meet the symbol's assumptions."""
    facts = ("is_integer", "is_even", "is_odd", "is_prime", "is_rational", "is_irrational")
    kinds = all(getattr(value, fact) for fact in facts if getattr(symbol, fact))
    return kinds and all(truth(condition, sign) for condition in assumed(symbol, value))
