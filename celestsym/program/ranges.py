"""Arrays of intervals in doubles, rounded outward, and the interval rules that the table of operations uses.

An interval holds every value that a function takes where it is defined. Its ends may be infinite, but it holds only
real numbers. Both ends are NaN where the function is defined nowhere, and `partial` is set wherever it may be
undefined somewhere. The rules expect NumPy's floating-point warnings to be off.
"""

import operator
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from celestsym.algebra.squaring import whole_power

EPS = 2.0**-52
_LIBRARY = 16 * EPS  # The elementary functions of glibc and of NumPy's vector libraries err by 4 ulp at most.
_TINY, _HUGE = 2.0**-1000, np.finfo(float).max


class Interval(NamedTuple):
    """An array of intervals. `partial` marks those on which the function may be undefined somewhere."""

    lo: Any
    hi: Any
    partial: Any = np.False_

    @property
    def empty(self) -> Any:
        return np.isnan(self.lo)

    @property
    def nonzero(self) -> Any:
        """No value is zero, if there is any."""
        return np.logical_not((self.lo <= 0) & (self.hi >= 0))


def outward(lo: Any, hi: Any, partial: Any, error: float = EPS) -> Interval:
    """Widen by a relative error. A lower end that overflowed is finite after all."""
    lo, hi = np.minimum(lo, _HUGE), np.maximum(hi, -_HUGE)
    return Interval(lo - np.abs(lo) * error, hi + np.abs(hi) * error, partial)


def _marked_undefined(x: Interval, empty: Any, partial: Any = np.False_) -> Interval:
    if not np.count_nonzero(empty):
        return Interval(x.lo, x.hi, x.partial | partial)
    return Interval(np.where(empty, np.nan, x.lo), np.where(empty, np.nan, x.hi), x.partial | partial | empty)


def _widened(lo: Any, hi: Any, partial: Any, error: float = _LIBRARY) -> Interval:
    """Widen what may also have underflowed."""
    return outward(lo - _TINY, hi + _TINY, partial, error)


def _clipped(x: Interval, lo: Any, hi: Any) -> Interval:
    return Interval(np.maximum(x.lo, lo), np.minimum(x.hi, hi), x.partial)


def add(a: Interval, b: Interval) -> Interval:
    return outward(a.lo + b.lo, a.hi + b.hi, a.partial | b.partial)  # A sum that underflows is exact.


def neg(a: Interval) -> Interval:
    return Interval(-a.hi, -a.lo, a.partial)


def sub(a: Interval, b: Interval) -> Interval:
    return outward(a.lo - b.hi, a.hi - b.lo, a.partial | b.partial)


def mul(a: Interval, b: Interval) -> Interval:
    p, q, r, s = a.lo * b.lo, a.lo * b.hi, a.hi * b.lo, a.hi * b.hi
    # These skip the NaN of 0·∞. Another corner then gives the end, unless the product is 0·(−∞, ∞).
    lo, hi = np.fmin(np.fmin(p, q), np.fmin(r, s)), np.fmax(np.fmax(p, q), np.fmax(r, s))
    if not np.minimum(np.abs(lo), np.abs(hi)).min(initial=1.0) >= _TINY:
        below = ((a.lo < 0) & (b.hi > 0)) | ((a.hi > 0) & (b.lo < 0))
        above = ((a.lo < 0) & (b.lo < 0)) | ((a.hi > 0) & (b.hi > 0))
        empty = a.empty | b.empty
        lo = np.where(empty | (np.abs(lo) >= _TINY), lo, -2 * _TINY * below)
        hi = np.where(empty | (np.abs(hi) >= _TINY), hi, 2 * _TINY * above)
    return outward(lo, hi, a.partial | b.partial)


def total(x: Interval) -> Interval:
    """The sum along the first axis, in pairs so that rounding errors stay small."""
    lo, hi, partial = np.broadcast_arrays(*x)
    while (half := len(lo) // 2) > 0:
        pairs = add(Interval(lo[:half], hi[:half]), Interval(lo[half : 2 * half], hi[half : 2 * half]))
        lo, hi = np.concatenate([pairs.lo, lo[2 * half :]]), np.concatenate([pairs.hi, hi[2 * half :]])
    return Interval(lo[0], hi[0], partial.any(axis=0))


def absolute(x: Interval) -> Interval:
    return Interval(np.maximum(np.maximum(x.lo, -x.hi), 0.0), np.maximum(-x.lo, x.hi), x.partial)


def reciprocal(x: Interval) -> Interval:
    lo, hi, pole = 1 / x.hi, 1 / x.lo, (x.lo <= 0) & (x.hi >= 0)
    if np.count_nonzero(pole):
        lo, hi = np.where(pole & (x.lo < 0), -np.inf, lo), np.where(pole & (x.hi > 0), np.inf, hi)
    # The reciprocal of a double loses at most two bits to underflow.
    return _marked_undefined(outward(lo, hi, x.partial, 4 * EPS), (x.lo == 0) & (x.hi == 0), pole)


def _within(x: Interval, lo: float, hi: float, closed: bool = True) -> Interval:
    """The part of `x` in a function's domain."""
    if closed:
        return _marked_undefined(_clipped(x, lo, hi), (x.hi < lo) | (x.lo > hi), (x.lo < lo) | (x.hi > hi))
    return _marked_undefined(
        _clipped(x, lo, hi), (x.hi <= lo) | (x.lo >= hi), (x.lo <= lo) | ((x.hi >= hi) & (hi < np.inf))
    )


def power(x: Interval, exponent: Fraction) -> Interval:
    p, q = exponent.numerator, exponent.denominator
    if p < 0:
        return reciprocal(power(x, -exponent))
    if q > 1:
        x = _within(x, 0.0, np.inf)
    if q > 2 or p > 1024:
        return _long_power(x, exponent)
    if q == 2:
        x = outward(np.sqrt(x.lo), np.sqrt(x.hi), x.partial)
    if p == 1:
        return x
    if p % 2 == 0:
        x = absolute(x)
    lo, hi = whole_power(operator.mul, x.lo, p), whole_power(operator.mul, x.hi, p)
    result = outward(lo - _TINY * (x.lo != 0), hi + _TINY * (x.hi != 0), x.partial, p * EPS)
    if p % 2 == 0:
        return Interval(np.maximum(result.lo, 0.0), result.hi, x.partial)
    return _clipped(result, np.where(x.lo >= 0, 0.0, -np.inf), np.where(x.hi <= 0, 0.0, np.inf))


def _long_power(x: Interval, exponent: Fraction) -> Interval:
    size = general_power(absolute(x), outward(np.float64(exponent), np.float64(exponent), np.False_))
    if exponent.denominator > 1 or exponent.numerator % 2 == 0:
        return size
    return mul(sign(x), size)


def general_power(a: Interval, b: Interval) -> Interval:
    """aᵇ. A negative base is allowed a whole exponent, and 0⁰ is 1."""
    size = absolute(a)
    whole = (b.lo == b.hi) & (b.lo == np.floor(b.lo))
    base = Interval(*(np.where(np.ceil(b.lo) <= b.hi, s, t) for s, t in zip(size, _within(a, 0, np.inf), strict=True)))
    corners = np.stack(np.broadcast_arrays(*(np.power(x + 0.0, y) for x in base[:2] for y in b[:2])))
    value = _clipped(_widened(corners.min(axis=0), corners.max(axis=0), a.partial | b.partial), 0.0, np.inf)
    signed = (a.lo < 0) & (np.ceil(b.lo) <= b.hi) & ~(whole & (b.lo % 2 == 0))
    lo = np.where(signed, -value.hi, value.lo)
    hi = np.where(signed & whole & (a.hi < 0), -value.lo, value.hi)
    undefined = ((a.lo < 0) & ~whole) | ((size.lo == 0) & (b.lo < 0))
    return _marked_undefined(
        Interval(lo, hi, value.partial), base.empty | b.empty | ((base.hi == 0) & (b.hi < 0)), undefined
    )


def rising(function: Any, domain: tuple[Any, ...] = (), least: float = -np.inf) -> Callable[[Interval], Interval]:
    """The rule of an increasing function that is right to 16 ulp. `domain` is (lo, hi), or (lo, hi, False) if open."""

    def rule(x: Interval) -> Interval:
        x = _within(x, *domain) if domain else x
        return _clipped(_widened(function(x.lo), function(x.hi), x.partial), least, np.inf)

    return rule


def falling(function: Any, domain: tuple[Any, ...] = (), least: float = -np.inf) -> Callable[[Interval], Interval]:
    """The rule of a decreasing function, with the arguments of `rising`."""

    def rule(x: Interval) -> Interval:
        x = _within(x, *domain) if domain else x
        return _clipped(_widened(function(x.hi), function(x.lo), x.partial), least, np.inf)

    return rule


def _may_hold_phase(x: Interval, phase: float, period: float) -> Any:
    """Whether x may hold (phase + k·period)·π for a whole k."""
    lo, hi = (x.lo / np.pi - phase) / period, (x.hi / np.pi - phase) / period
    return np.ceil(lo - 8 * EPS * (1 + np.abs(lo))) <= hi + 8 * EPS * (1 + np.abs(hi))


def wave(function: Any, crest: float) -> Callable[[Interval], Interval]:
    """The rule of the sine or the cosine, which has a maximum at crest·π."""

    def rule(x: Interval) -> Interval:
        a, b = function(x.lo), function(x.hi)
        lo = np.where(_may_hold_phase(x, crest + 1, 2), -1.0, np.minimum(a, b))
        hi = np.where(_may_hold_phase(x, crest, 2), 1.0, np.maximum(a, b))
        return _clipped(_widened(lo, hi, x.partial), -1.0, 1.0)

    return rule


def tan(x: Interval) -> Interval:
    pole = _may_hold_phase(x, 0.5, 1)
    return _widened(np.where(pole, -np.inf, np.tan(x.lo)), np.where(pole, np.inf, np.tan(x.hi)), x.partial | pole)


def acot(x: Interval) -> Interval:
    lo, hi = np.arctan(1 / (x.hi + 0.0)), np.arctan(1 / (x.lo + 0.0))
    jump = (x.lo < 0) & (x.hi >= 0)
    return _widened(np.where(jump, -np.pi / 2, lo), np.where(jump, np.pi / 2, hi), x.partial)


def sech(x: Interval) -> Interval:
    x = absolute(x)
    return _clipped(_widened(1 / np.cosh(x.hi), 1 / np.cosh(x.lo), x.partial), 0.0, 1.0)


def mod(a: Interval, b: Interval) -> Interval:
    value = sub(a, mul(b, endwise(np.floor)(mul(a, reciprocal(b)))))
    return _clipped(value, np.minimum(b.lo, 0.0), np.maximum(b.hi, 0.0))


def atan2(y: Interval, x: Interval) -> Interval:
    corners = np.stack(np.broadcast_arrays(*(np.arctan2(b + 0.0, a + 0.0) for b in y[:2] for a in x[:2])))
    origin = ~x.nonzero & ~y.nonzero
    cut = origin | ((x.lo < 0) & (y.lo < 0) & (y.hi >= 0))
    lo, hi = np.where(cut, -np.pi, corners.min(axis=0)), np.where(cut, np.pi, corners.max(axis=0))
    return _widened(lo, hi, x.partial | y.partial | origin)


def _comparison(holds: Callable[..., Any], may_hold: Callable[..., Any]) -> Callable[..., Interval]:
    """A condition is 1 or 0. As in C, it fails where a side is undefined."""

    def rule(a: Interval, b: Interval) -> Interval:
        partial = a.partial | b.partial
        return Interval(1.0 * (holds(a, b) & ~partial), 1.0 * may_hold(a, b), partial)

    return rule


def select(condition: Interval, then: Interval, otherwise: Interval) -> Interval:
    first, second = (condition.lo < 0) | (condition.hi > 0), ~condition.nonzero
    return Interval(
        np.fmin(np.where(first, then.lo, np.nan), np.where(second, otherwise.lo, np.nan)),
        np.fmax(np.where(first, then.hi, np.nan), np.where(second, otherwise.hi, np.nan)),
        condition.partial | (first & then.partial) | (second & otherwise.partial),
    )


def flat(x: Interval) -> Interval:
    jump = x.lo != x.hi
    return _marked_undefined(
        Interval(np.where(jump, -np.inf, 0.0), np.where(jump, np.inf, 0.0), x.partial), x.empty, jump
    )


def endwise(function: Any) -> Callable[..., Interval]:
    """The rule of a function that is exact in doubles, and falls in none of its arguments."""

    def rule(*args: Interval) -> Interval:
        lo, hi, partial = zip(*args, strict=True)
        return Interval(function(*lo), function(*hi), reduce(operator.or_, partial))

    return rule


ZERO = Interval(np.float64(0), np.float64(0))
sign = endwise(np.sign)
less = _comparison(lambda a, b: a.hi < b.lo, lambda a, b: a.lo < b.hi)
less_equal = _comparison(lambda a, b: a.hi <= b.lo, lambda a, b: a.lo <= b.hi)
equal = _comparison(lambda a, b: (a.lo == b.hi) & (a.hi == b.lo), lambda a, b: (a.lo <= b.hi) & (b.lo <= a.hi))
