"""Bounds along a whole ray, into a pole or out to infinity, where plain intervals give only (−∞, ∞).

A value is tᵏ·c for every t in (0, 1], with c in an interval. A sum keeps the lowest order, and the other terms shrink
by a factor in [0, 1]. So the dominant term is compared with the rest all along the ray, and if c is not zero, the value
is zero nowhere on it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from celestsym.program import ranges
from celestsym.program.graph import Program
from celestsym.program.intervals import Constant, ConstantFolding, integral_rule, interval_sum
from celestsym.program.operations import OPERATIONS
from celestsym.program.ranges import Interval
from celestsym.program.run import run

_GRAIN = 5040  # Orders are whole multiples of its reciprocal, and so exact.


@dataclass(frozen=True, eq=False)
class Offset:
    """The difference between one input and a known number, such as x − x₀ for a body at x₀."""

    axis: int
    origin: Constant


class PowerLaw(NamedTuple):
    """A value along a ray: a power of t, times a factor that stays in an interval."""

    order: Any
    factor: Interval
    offsets: frozenset[Offset] = frozenset()
    """Those that it was computed from."""

    @classmethod
    def of(cls, power: Any, factor: Interval) -> "PowerLaw":
        return cls(np.asarray(power, dtype=float) * _GRAIN, factor)

    def at_order(self, order: Any) -> Interval:
        """The interval that holds this value divided by t to the given order."""
        lo, hi, partial = self.factor
        shrinks, grows = self.order > order, self.order < order
        if np.count_nonzero(shrinks):
            lo, hi = np.where(shrinks, np.minimum(lo, 0.0), lo), np.where(shrinks, np.maximum(hi, 0.0), hi)
        if np.count_nonzero(grows):
            lo, hi = np.where(grows & (lo < 0), -np.inf, lo), np.where(grows & (hi > 0), np.inf, hi)
        return Interval(lo, hi, partial)


class _Affine(NamedTuple):
    """slope·input + shift. It is kept apart, so that x − x₀ and 2x − 2x₀ are both known to vanish at x₀."""

    axis: int
    slope: Constant
    shift: Constant


def _equal(a: Constant, b: Constant) -> bool:
    """Whether two numbers are shown to be equal. Algebra is slow, and is asked only where intervals leave it open."""
    x, y = a.interval, b.interval
    if np.shape(a.balls) != np.shape(b.balls) or np.any((x.lo > y.hi) | (x.hi < y.lo)):
        return False
    return a is b or bool(np.all((x.lo == y.hi) & (x.hi == y.lo)) or sp.expand_mul(a.form) == sp.expand_mul(b.form))


class Rays(ConstantFolding):
    """The arithmetic of `PowerLaw` values."""

    def __init__(self, known: dict[Any, Constant] | None = None) -> None:
        super().__init__(known)
        self.offsets: list[Offset] = []
        self._origins: dict[_Affine, Offset] = {}
        self._ray: Callable[[Offset], PowerLaw]
        self._lines: dict[_Affine, PowerLaw] = {}
        self.divisors: dict[frozenset[Offset], None] = {}
        """For each divisor met so far, the offsets that it depends on."""

    def along(self, program: Program, ray: Callable[[Offset], PowerLaw]) -> list[PowerLaw]:
        """The outputs, where `ray` gives each offset."""
        self._ray, self._lines = cache(ray), {}
        inputs = [_Affine(axis, self.constant(sp.S.One), self.constant(sp.S.Zero)) for axis in range(program.inputs)]
        with np.errstate(all="ignore"):
            return [self._scaled(value) for value in run(program, self, inputs)]

    def _scaled(self, value: Any) -> PowerLaw:
        if isinstance(value, Constant):
            return PowerLaw(0.0, value.interval)
        if isinstance(value, PowerLaw):
            return value
        if value not in self._origins:
            origin = self.neg(self.mul(value.shift, self.power(value.slope, Fraction(-1))))
            same = [known for known in self.offsets if known.axis == value.axis and _equal(known.origin, origin)]
            self.offsets += [] if same else [Offset(value.axis, origin)]
            self._origins[value] = (same or self.offsets)[-1]
        if value not in self._lines:
            order, factor, _ = self._ray(offset := self._origins[value])
            factor = factor if value.slope is self.constant(sp.S.One) else ranges.mul(factor, value.slope.interval)
            self._lines[value] = PowerLaw(order, factor, frozenset([offset]))
        return self._lines[value]

    def _affine(self, op: str, args: Sequence[Any]) -> _Affine | None:
        lines = [arg for arg in args if isinstance(arg, _Affine)]
        if op not in ("add", "sub", "mul", "neg") or len(lines) != 1 or any(isinstance(a, PowerLaw) for a in args):
            return None
        (line,) = lines
        slope = line.slope
        if op == "mul":
            slope = self._do(op, *(slope if arg is line else arg for arg in args))
        elif op == "neg" or (op == "sub" and args[1] is line):
            slope = self.neg(slope)
        if not np.all(slope.interval.nonzero & ~slope.interval.partial):
            return None
        return _Affine(line.axis, slope, self._do(op, *(line.shift if arg is line else arg for arg in args)))

    def operate(self, op: str, args: Sequence[Any], exponent: Fraction | None) -> Any:
        if (line := self._affine(op, args)) is not None:
            return line
        values = [self._scaled(arg) for arg in args]
        a, b = values[0], values[-1]
        offsets, rule = frozenset[Offset]().union(*(value.offsets for value in values)), OPERATIONS[op].interval
        if op in ("add", "sub"):
            order = np.minimum(a.order, b.order)
            return PowerLaw(order, rule(a.at_order(order), b.at_order(order)), offsets)
        if op == "mul":
            return PowerLaw(a.order + b.order, rule(a.factor, b.factor), offsets)
        if op in ("neg", "abs", "re", "conjugate"):
            return PowerLaw(a.order, rule(a.factor), offsets)
        if exponent is None:
            return PowerLaw(0.0, rule(*(value.at_order(0.0) for value in values)), offsets)
        if exponent < 0:
            self.divisors[offsets] = None
        p, q = exponent.numerator, exponent.denominator
        if max(abs(p), q) > 10**6 or np.abs(a.order).max() > 10**8:
            return PowerLaw(0.0, rule(a.at_order(0.0), exponent), offsets)
        order, rest = np.divmod(a.order * p, q)
        return PowerLaw(order, PowerLaw(rest, rule(a.factor, exponent)).at_order(0.0), offsets)

    def integrate(self, body: Program, args: Sequence[Any]) -> PowerLaw:
        values = [self._scaled(arg) for arg in args]
        offsets = frozenset[Offset]().union(*(value.offsets for value in values))
        return PowerLaw(0.0, integral_rule(body, values, lambda value: value.at_order(0.0)), offsets)

    def collapse(self, term: Any, count: int) -> PowerLaw:
        term = self._scaled(term)
        order = term.order.min(axis=0) if np.ndim(term.order) == 2 else term.order
        return PowerLaw(order, interval_sum(term.at_order(order), count), term.offsets)
