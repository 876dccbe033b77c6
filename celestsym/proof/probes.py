"""The points at which the witnesses of `check` and `prove` look: inside a domain, on its edges and across branches.

Every point is exact, and mpmath alone says whether it lies in the domain. The draws are the same on every run.
"""

import random
import threading
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from celestsym.algebra.real import sorted_symbols
from celestsym.proof.domain import Domain
from celestsym.proof.evaluation import Evaluator, NoValue
from celestsym.proof.nlsat import Point
from celestsym.proof.sampling import Sampler

DIGITS = (40, 200, 1600)
"""A first look, and the two precisions that must both bear out a contradiction."""
_TRIES, _SECANT_STEPS = 40, 8
_KINDS = ("integer", "even", "odd", "prime", "composite", "rational", "irrational", "noninteger")
_SIGNS = ("positive", "negative", "nonnegative", "nonpositive", "nonzero", "zero", "real")
_own = threading.local()


def evaluator(digits: int) -> Evaluator:
    """This thread's evaluator of that precision, with its record of sizes cleared. A new one takes milliseconds."""
    if digits not in vars(_own).setdefault("made", {}):
        _own.made[digits] = Evaluator(digits)
    found: Evaluator = _own.made[digits]
    found.widest = 0
    return found


def holds(condition: Any, point: Point, digits: int = DIGITS[0]) -> bool | None:
    """Whether a condition is true. None if a part that matters has no value, or needs more digits."""
    if isinstance(condition, sp.And | sp.Or):
        values, decisive = [holds(part, point, digits) for part in condition.args], isinstance(condition, sp.Or)
        return decisive if decisive in values else None if None in values else not decisive
    if not (condition.is_Relational or condition.is_Atom) and (normal := condition.to_nnf(False)) != condition:
        return holds(normal, point, digits)
    try:
        value = (own := evaluator(digits)).holds(condition, point)
    except NoValue:
        return None
    if own.resolves:
        return value
    return holds(condition, point, DIGITS[DIGITS.index(digits) + 1]) if digits < DIGITS[-1] else None


def assumptions_hold(symbol: Any, value: sp.Expr) -> bool:
    """False if SymPy knows that the number breaks an assumption of the symbol."""
    return not any(getattr(symbol, f"is_{f}") and getattr(value, f"is_{f}") is False for f in (*_SIGNS, *_KINDS))


def with_examples(exprs: Sequence[Any], variant: int) -> list[Any]:
    """The expressions with a wave for each unspecified function, and for each symbol whose index is no number."""
    if not any(expr.has(AppliedUndef, sp.Indexed) for expr in exprs):
        return list(exprs)
    calls = list(sp.ordered(set().union(*(expr.atoms(AppliedUndef, sp.Indexed) for expr in exprs))))
    heads = list(dict.fromkeys(map(_head, calls)))

    def example(call: sp.Expr) -> sp.Expr:
        rank = heads.index(_head(call)) + 1
        args = call.indices if isinstance(call, sp.Indexed) else call.args
        wave = 3 * sp.cos(sp.Add(*(arg * (rank + k + 1) / (k + 3) for k, arg in enumerate(args))) + rank) + 1
        wave = sp.floor(3 * wave) if call.is_integer else wave
        wave = 2 * wave + int(bool(call.is_odd)) if call.is_even or call.is_odd else wave
        return wave + 14 if call.is_nonnegative else wave - 26 if call.is_nonpositive else wave * (-1) ** variant

    found = [expr.replace(lambda part: isinstance(part, AppliedUndef | sp.Indexed), example) for expr in exprs]
    return [expr.replace(lambda part: isinstance(part, sp.Derivative | sp.Subs), lambda d: d.doit()) for expr in found]


def _head(call: sp.Expr) -> Any:
    return call.base if isinstance(call, sp.Indexed) else call.func


class Probes:
    """Points of a domain for some expressions."""

    def __init__(self, exprs: Sequence[Any], domain: Domain, without: Any = ()) -> None:
        self._exprs, self._domain, self._random = exprs, domain, random.Random(1)
        self.symbols = [s for s in sorted_symbols([*exprs, *domain.conditions]) if s not in without]
        self._found: list[Point] = []
        self.solves = False
        """Whether a point has needed z3, which is slow."""

    def inside(self, point: Point, digits: int = DIGITS[0]) -> bool:
        return all(assumptions_hold(*pair) for pair in point.items()) and all(
            holds(condition, point, digits) for condition in self._domain.conditions
        )

    def moved(self, point: Point, change: Point) -> Point | None:
        """The point with some values changed, and others adjusted to the equations, if that is in the domain."""
        point = point | change
        point |= {symbol: value.xreplace(point) for symbol, value in self._domain.solved[0].items()}
        return point if all(value.is_finite for value in point.values()) and self.inside(point) else None

    def scattered(self, count: int) -> Iterator[Point]:
        """Points that are special in no way. Where draws miss the domain, z3 proposes one."""
        for index in range(count if self.symbols else 1):
            if index == len(self._found):
                if (point := self._drawn()) is None:
                    return
                self._found.append(point)
            yield self._found[index]

    def _drawn(self) -> Point | None:
        tied = [c for c in self._domain.solved[1].conditions if isinstance(c, sp.Eq)]
        for attempt in range(0 if tied else _TRIES):
            point = self._random.choice(self._found) if self._found and attempt > 3 else {}
            symbols = [s for s in self.symbols if not point or self._random.random() < 0.6]
            if (found := self.moved(point, {s: self._value(s, point.get(s), attempt) for s in symbols})) is not None:
                return found
        self.solves = True
        proposed = (self._sampler.point() for _ in range(2))
        return next((point for point in proposed if point is not None and self.inside(point)), None)

    @cached_property
    def _sampler(self) -> Sampler:
        return Sampler(self._domain, self.symbols)

    def _value(self, symbol: sp.Symbol, near: sp.Expr | None, attempt: int) -> sp.Expr:
        draw = self._random
        if near is not None and near.is_Rational and attempt > 12 and not symbol.is_integer:
            return near * (1 + sp.Rational(draw.randint(-99, 99), 307))
        for _ in range(50):
            if symbol.is_integer:
                value = sp.Integer(draw.randint(-7, 7))
            else:
                value = sp.Rational(draw.randint(-2000, 2000) or 1, draw.choice((293, 1013, 2003, 2003, 40009)))
                value *= sp.sqrt(2) if symbol.is_irrational else 1
            if assumptions_hold(symbol, value):
                return value
        return sp.S.Zero

    def at_edges(self, most: int) -> Iterator[Point]:
        """Points on and beside the zeros of what bounds the domain, or chooses a branch."""
        pairs = [(edge, s) for edge in self._edges() for s in sorted_symbols([edge]) if s in self.symbols]
        seen = set()
        for edge, symbol in self._random.sample(pairs, min(most, len(pairs))) if self._found else ():
            start = self._random.choice(self._found)
            for value in self._around_zero(edge, symbol, start):
                if (symbol, value) not in seen and (point := self.moved(start, {symbol: value})) is not None:
                    seen.add((symbol, value))
                    yield point

    def _edges(self) -> list[sp.Expr]:
        found: list[sp.Expr] = [s for s in self.symbols if s.is_nonnegative or s.is_nonpositive]
        kinds = (sp.Rel, sp.Max, sp.Min, sp.Pow, sp.Function)
        for node in sp.ordered(set().union(*(e.atoms(*kinds) for e in (*self._exprs, *self._domain.conditions)))):
            if isinstance(node, sp.Rel | sp.Max | sp.Min):
                found += [a - b for a, b in combinations(node.args, 2)]
            elif node.is_Pow:
                found += [] if node.exp.is_integer else [node.base]
            elif isinstance(node, sp.asin | sp.acos | sp.acosh | sp.atanh | sp.floor | sp.ceiling):
                found += [node.args[0] - 1, node.args[0] + 1]
            elif not isinstance(node, sp.Piecewise | sp.sin | sp.cos | sp.exp):
                found += [arg for arg in node.args if isinstance(arg, sp.Expr)]
        return list(dict.fromkeys(found))

    def _around_zero(self, edge: sp.Expr, symbol: sp.Symbol, point: Point) -> list[sp.Expr]:
        """A zero of `edge` in one symbol, by the secant method and as a short exact number, and a value each side."""
        own = evaluator(DIGITS[0])
        with suppress(NoValue, ZeroDivisionError, OverflowError):
            b = own.value(point[symbol], {})
            a = b * 0.9 + 0.01
            fa, fb = (own.value(edge, point | {symbol: x}).real for x in (a, b))
            for _ in range(_SECANT_STEPS):
                if abs(fb) < 1e-18:
                    break
                a, b, fa = b, b - fb * (b - a) / (fb - fa), fb
                fb = own.value(edge, point | {symbol: b}).real
            if abs(b) > 1e30:
                return []
            if symbol.is_integer:
                return [sp.Integer(round(float(b)) + k) for k in (0, -1, 1) if abs(b) < 50]
            turns = Fraction(float(b / own.context.pi)).limit_denominator(12)
            angle = abs(b) > 0.1 and abs(b - own.context.pi * float(turns)) < 1e-9
            root = sp.pi * sp.Rational(turns) if angle else sp.Rational(Fraction(float(b)).limit_denominator(10**4))
            near = sp.Rational(Fraction(f"{float(b):.3e}"))
            return [root, *(near + side * (abs(near) + sp.Rational(1, 1000)) / 37 for side in (1, -1))]
        return []
