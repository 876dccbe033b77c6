"""Running a Program in interval arithmetic, over many boxes at once.

What depends on no input is computed once, in balls, and so is right to the last bit. The terms of an innermost Sum lie
along a first axis, so that its body runs once.
"""

import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from flint import arb

from celestsym.errors import Error
from celestsym.program import ranges
from celestsym.program.balls import BALLS, ball, precision
from celestsym.program.bits import ends
from celestsym.program.graph import Program
from celestsym.program.operations import OPERATIONS, Operation
from celestsym.program.ranges import Interval
from celestsym.program.run import Arithmetic, run
from celestsym.program.special_bounds import Bounds, boxwise

_BITS, _TERMS = 192, 128
_RING: dict[str, Any] = {"add": operator.add, "sub": operator.sub, "mul": operator.mul, "neg": operator.neg}


@dataclass(eq=False)
class Constant:
    """A number that depends on no input, or a column of them in a Sum, and how it was made."""

    balls: Any
    op: str
    args: tuple["Constant", ...] = ()
    data: Any = None

    @cached_property
    def interval(self) -> Interval:
        balls = np.asarray(self.balls, dtype=object)
        finite = np.reshape([x.is_finite() for x in balls.flat], balls.shape)
        with precision(_BITS):
            table = np.array([ends(x) if x.is_finite() else (-np.inf, np.inf) for x in balls.flat])
        lo, hi = (column.reshape(balls.shape)[()] for column in table.T)
        if finite.all():
            return Interval(lo, hi)
        # A ball is NaN if it may be undefined. Only intervals can show that it is.
        if self.op in OPERATIONS:
            data = [self.data] if self.op == "power" else []
            other = OPERATIONS[self.op].interval(*(arg.interval for arg in self.args), *data)
        else:
            other = Interval(*[np.float64(np.nan)] * 2) if self.data is sp.nan else Interval(lo, hi)
        return Interval(np.where(finite, lo, other.lo), np.where(finite, hi, other.hi), ~finite)

    @cached_property
    def form(self) -> sp.Expr:
        """The number in SymPy, with a symbol for each part that is not algebra. Equal forms are equal numbers."""
        if self.op in _RING:
            return _RING[self.op](*(arg.form for arg in self.args))
        if self.op == "power":
            return self.args[0].form ** sp.Rational(self.data)
        return self.data if self.op == "constant" else sp.Dummy()


class ConstantFolding(Arithmetic):
    """The base of arithmetics that compute each `Constant` once for all runs, and leave other values to `operate`."""

    def __init__(self, known: dict[Any, Constant] | None = None) -> None:
        self.known = {} if known is None else known
        """The constants so far, which arithmetics may share."""
        self.longest = 1

    def operate(self, op: str, args: Sequence[Any], exponent: Fraction | None) -> Any:
        raise NotImplementedError

    def collapse(self, term: Any, count: int) -> Any:
        raise NotImplementedError

    def _remembered(self, op: str, args: Sequence[Constant], data: Any, compute: Callable[[], Any]) -> Constant:
        key = (op, data, *args)
        if key not in self.known:
            with precision(_BITS):
                self.known[key] = Constant(compute(), op, tuple(args), data)
        return self.known[key]

    def _do(self, op: str, *args: Any, exponent: Fraction | None = None) -> Any:
        if not all(type(arg) is Constant for arg in args):
            return self.operate(op, args, exponent)

        def rule(*balls: arb) -> arb:
            if exponent is not None:
                return BALLS.power(balls[0], exponent)
            return _RING[op](*balls) if op in _RING else BALLS.apply(OPERATIONS[op], balls)

        return self._remembered(op, args, exponent, lambda: np.frompyfunc(rule, len(args), 1)(*(a.balls for a in args)))

    def constant(self, value: sp.Expr) -> Constant:
        return self._remembered("constant", (), value, lambda: ball(value))

    def add(self, a: Any, b: Any) -> Any:
        return self._do("add", a, b)

    def sub(self, a: Any, b: Any) -> Any:
        return self._do("sub", a, b)

    def mul(self, a: Any, b: Any) -> Any:
        return self._do("mul", a, b)

    def neg(self, a: Any) -> Any:
        return self._do("neg", a)

    def power(self, base: Any, exponent: Fraction) -> Any:
        return self._do("power", base, exponent=exponent)

    def apply(self, operation: Operation, args: Sequence[Any]) -> Any:
        return self._do(operation.name, *args)

    def integer(self, value: Any) -> int | None:
        return BALLS.integer(value.balls) if type(value) is Constant else None

    def integral(self, body: Program, args: Sequence[Any]) -> Any:
        if all(type(arg) is Constant for arg in args):
            rule = np.frompyfunc(lambda _, *balls: BALLS.integral(body, balls), len(args) + 1, 1)
            return self._remembered("integral", args, body, lambda: rule(0, *(arg.balls for arg in args)))
        return self.integrate(body, args)

    def integrate(self, body: Program, args: Sequence[Any]) -> Any:
        raise NotImplementedError

    def element(self, table: Any, indices: Sequence[Any]) -> Constant:
        if not all(type(index) is Constant for index in indices):
            raise Error("In intervals, the index of an array must be that of a Sum, or a number.")
        rule = np.frompyfunc(lambda *at: BALLS.element(table, at), len(indices), 1)
        return self._remembered("element", indices, id(table), lambda: rule(*(index.balls for index in indices)))

    def indices(self, values: range, innermost: bool) -> Iterator[tuple[Any, int]]:
        if not innermost:
            yield from super().indices(values, innermost)
            return
        for start in range(0, len(values), _TERMS):
            part = values[start : start + _TERMS]
            self.longest = max(self.longest, len(part))
            column = np.array([[arb(k)] for k in part], dtype=object)
            yield self._remembered("index", (), part, column.copy), len(part)

    def total(self, term: Any, count: int) -> Any:
        if type(term) is not Constant:
            return self.collapse(term, count)
        return self._remembered("sum", [term], count, lambda: np.broadcast_to(term.balls, (count, 1)).sum())


def as_interval(value: Interval | Constant) -> Interval:
    return value.interval if isinstance(value, Constant) else value


def interval_sum(term: Interval, count: int) -> Interval:
    """The sum of `count` terms, which lie along the first of two axes unless they are all the same."""
    shape = np.broadcast_shapes((count, 1), *map(np.shape, term))
    return ranges.total(Interval(*(np.broadcast_to(part, shape) for part in term)))


def integral_rule(body: Program, args: Sequence[Any], enclose: Callable[[Any], Interval]) -> Interval:
    """An integral over boxes, each in balls. `enclose` gives the interval of an argument."""
    if any(isinstance(arg, np.ndarray) for arg in args):
        raise Error("In intervals, an Integral cannot hold an array. Put the Sum outside it, with the array's entries.")

    def bounds(*sides: tuple[arb, arb]) -> Bounds:
        return Bounds([BALLS.integral(body, [lo if lo == hi else lo.union(hi) for lo, hi in sides])])

    return boxwise(bounds)(*map(enclose, args))


class Intervals(ConstantFolding):
    """Interval arithmetic in doubles, over arrays of boxes."""

    def operate(self, op: str, args: Sequence[Any], exponent: Fraction | None) -> Interval:
        return OPERATIONS[op].interval(*map(as_interval, args), *([] if exponent is None else [exponent]))

    def integrate(self, body: Program, args: Sequence[Any]) -> Interval:
        return integral_rule(body, args, as_interval)

    def collapse(self, term: Interval, count: int) -> Interval:
        return interval_sum(term, count)

    def over(self, program: Program, lo: Any, hi: Any, exact: dict[int, Any] | None = None) -> Interval:
        """Intervals around the outputs, one row for each box.

        A box is a row of `lo` and `hi`. The inputs in `exact` take those exact values instead, or arrays of balls.
        """
        shape = (len(lo), len(program.outputs))
        table = Interval(np.empty(shape), np.empty(shape), np.empty(shape, dtype=bool))
        start = 0
        with np.errstate(all="ignore"):
            while start < len(lo):
                rows = slice(start, start + (8192 // self.longest + 32 if self.known else 256))
                sides = zip(lo[rows].T.copy(), hi[rows].T.copy(), strict=True)
                inputs: list[Any] = [Interval(a, b, np.isnan(a)) for a, b in sides]
                for position, value in (exact or {}).items():
                    inputs[position] = value if isinstance(value, np.ndarray) else self.constant(value)
                for k, value in enumerate(run(program, self, inputs)):
                    for column, part in zip(table, as_interval(value), strict=True):
                        column[rows, k] = part
                start = rows.stop
        return table
