"""The points at which the witnesses of `check` and `prove` look: inside a domain, on its edges and across branches.

Every point is exact, and mpmath alone says whether it lies in the domain. The draws are the same on every run.
"""

import random
import threading
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from itertools import chain, combinations
from typing import Any

import sympy as sp

from celestsym.algebra.real import assumed, sorted_symbols
from celestsym.proof import nlsat
from celestsym.proof.domain import Domain, substituted
from celestsym.proof.evaluation import Evaluator, NoValue
from celestsym.proof.nlsat import Point
from celestsym.proof.numbers import at_point
from celestsym.proof.sampling import Sampler
from celestsym.proof.unspecified import Examples, arguments, head, put, unspecified

DIGITS = (40, 200, 1600)
"""A first look, and the two precisions that must both bear out a contradiction."""
_TRIES, _SOLVES, _SECANT_STEPS = 40, 8, 8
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
    """Whether a condition is true. None if a deciding part has no value, or, past the first look, needs more digits."""
    if isinstance(condition, sp.And | sp.Or):
        decisive, unknown = isinstance(condition, sp.Or), False
        for part in condition.args:
            if (truth := holds(part, point, digits)) is decisive:
                return decisive
            unknown |= truth is None
        return None if unknown else not decisive
    if not (condition.is_Relational or condition.is_Atom) and (normal := condition.to_nnf(False)) != condition:
        return holds(normal, point, digits)
    try:
        value = (own := evaluator(digits)).holds(condition, point)
    except NoValue:
        return None
    return value if digits == DIGITS[0] or own.resolves else None


def assumptions_hold(symbol: Any, value: sp.Expr) -> bool:
    """False if SymPy knows that the number breaks an assumption of the symbol."""
    return not any(getattr(symbol, f"is_{f}") and getattr(value, f"is_{f}") is False for f in (*_SIGNS, *_KINDS))


def with_examples(exprs: Sequence[Any], variant: int) -> list[Any]:
    """The expressions with a wave for each unspecified function, and for each symbol whose index is no number."""
    waves: Examples = {}
    for call in unspecified(exprs):
        slots, rank = sp.symbols(f"v:{len(arguments(call))}", real=True), len(waves) + 1
        wave = 3 * sp.cos(sp.Add(*(slot * (rank + k + 1) / (k + 3) for k, slot in enumerate(slots))) + rank) + 1
        wave = sp.floor(3 * wave) if call.is_integer else wave
        wave = 2 * wave + int(bool(call.is_odd)) if call.is_even or call.is_odd else wave
        wave = wave + 14 if call.is_nonnegative else wave - 26 if call.is_nonpositive else wave * (-1) ** variant
        waves.setdefault(head(call), sp.Lambda(slots, sp.S.Zero if call.is_zero else wave))
    return [put(expr, waves) for expr in exprs]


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
        point |= {symbol: at_point(value, point) for symbol, value in self._domain.solved[0].items()}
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
        proposed = chain(self._solutions(len(tied)), (self._sampler.point() for _ in range(2)))
        return next((point for point in proposed if point is not None and self.inside(point)), None)

    def _solutions(self, equations: int) -> Iterator[Point | None]:
        """Points at which z3 finds as many symbols as there are equations, and the others are drawn."""
        values, rest = self._domain.solved
        free = [symbol for symbol in self.symbols if symbol not in values]
        tied = [s for s in free if any(c.has(s) for c in rest.conditions if isinstance(c, sp.Eq))]
        for _ in range(_SOLVES if equations and self._sampler.representative else 0):
            sought = self._random.sample(tied, min(equations, len(tied)))
            drawn = {s: self._value(s, None, 0) for s in free if s not in sought}
            conditions = [substituted(c, drawn) for c in (*rest.conditions, *(c for s in sought for c in assumed(s)))]
            if sp.false not in conditions and (found := nlsat.solve(conditions, seconds=0.1).point) is not None:
                yield self.moved(dict.fromkeys(sought, sp.S.One) | found, drawn)

    @cached_property
    def _sampler(self) -> Sampler:
        return Sampler(self._domain, self.symbols)

    def _value(self, symbol: sp.Symbol, near: sp.Expr | None, attempt: int) -> sp.Expr:
        draw = self._random
        if near is not None and near.is_Rational and attempt > 12 and not symbol.is_integer:
            return near * (1 + sp.Rational(draw.randint(-99, 99), 307))
        for _ in range(50):
            if symbol.is_integer:
                value = sp.Integer(draw.randint(-3, 3) if draw.random() < 0.6 else draw.randint(-9, 9))
            else:
                value = sp.Rational(draw.randint(-2000, 2000) or 1, draw.choice((293, 293, 1013, 2003, 40009)))
                value *= sp.sqrt(2) if symbol.is_irrational else 1
            if assumptions_hold(symbol, value):
                return value
        return sp.S.Zero

    def at_edges(self, most: int) -> Iterator[Point]:
        """Points on and beside the zeros of what bounds the domain, or chooses a branch."""
        pairs = [(edge, s) for edge in self._edges() for s in sorted_symbols([edge]) if s in self.symbols]
        pairs, seen = self._random.sample(pairs, len(pairs)), set()
        for edge, symbol in (pairs * 3)[:most] if self._found else ():
            start = self._random.choice(self._found)
            for value in self._around_zero(edge, symbol, start):
                key = tuple((start | {symbol: value}).values())
                if key not in seen and (point := self.moved(start, {symbol: value})) is not None:
                    seen.add(key)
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
