"""Ball rules for the operations that FLINT lacks, or has too loosely. Arguments are finite, except `select`'s.

A condition is a number: 1 where it holds, 0 where it fails, and a ball around both where the balls cannot tell.
"""

from fractions import Fraction
from typing import Any

from flint import acb, arb


def _truth(holds: bool, fails: bool) -> arb:
    return arb(1) if holds else arb(0) if fails else arb(0).union(arb(1))


def less(a: arb, b: arb) -> arb:
    return _truth(a < b, a >= b)


def less_equal(a: arb, b: arb) -> arb:
    return _truth(a <= b, a > b)


def equal(a: Any, b: Any) -> arb:
    return _truth(a == b, a != b)


def select(condition: Any, then: Any, otherwise: Any) -> Any:
    if condition.is_exact():
        return otherwise if condition.is_zero() else then
    return then.union(otherwise) if all(x.is_finite() for x in (condition, then, otherwise)) else arb.nan()


def flat(stepwise: arb) -> arb:
    return arb(0) if stepwise.is_exact() else arb.nan()


def sign(x: arb) -> arb:
    return arb(1) if x > 0 else arb(-1) if x < 0 else x.sgn()


def floor(x: arb) -> arb:
    low, high = x.lower().floor(), x.upper().floor()
    return low if low == high else low.union(high)


def mod(a: arb, b: arb) -> arb:
    return a - b * floor(turns) if (turns := a / b).is_finite() else arb.nan()


def absolute(x: arb) -> arb:
    return abs(x) if x > 0 or x < 0 else _from_zero(x.abs_upper())


def atan2(y: arb, x: arb) -> arb:
    return arb.atan2(y, x) if y != 0 or x != 0 else arb.nan()


def _from_zero(high: arb) -> arb:
    """A ball around [0, high] that holds no negative number, so that its root is defined."""
    return arb(0).union(high).nonnegative_part()


def power(x: arb, exponent: Fraction) -> arb:
    p, q = exponent.numerator, exponent.denominator
    if (q > 1 and not x >= 0) or (p < 0 and not (x > 0 or x < 0)):
        return arb.nan()
    if x.rel_accuracy_bits() > 20 or x.is_zero():
        return _thin_power(x, p, q)
    # On a wide ball the ends give the range: a power is monotone on each side of zero.
    even = q > 1 or p % 2 == 0
    low, high = (x.abs_lower(), x.abs_upper()) if even else (x.lower(), x.upper())
    hull = _thin_power(low, p, q).union(_thin_power(high, p, q))
    return hull.nonnegative_part() if even else hull


def _thin_power(x: arb, p: int, q: int) -> arb:
    if q == 1 or x.is_zero():
        return x**p
    return (x.sqrt() if q == 2 else x.root(q)) ** p if q < 1000 else x ** (arb(p) / q)


def complex_power(z: acb, exponent: Fraction) -> acb:
    p, q = exponent.numerator, exponent.denominator
    return z**p if q == 1 else z.sqrt() ** p if q == 2 else z ** (acb(p) / q)


def not_real(*_: acb) -> arb:
    """The complex rule of an operation that only real numbers have."""
    return arb.nan()
