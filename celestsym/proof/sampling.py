"""Exact points of a domain: simple ones first, so that a counterexample is easy to try by hand."""

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from celestsym.algebra.names import written_out
from celestsym.algebra.real import assumed
from celestsym.errors import Error, OutOfTime
from celestsym.limits import time_limit
from celestsym.program.balls import complex_ball, precision
from celestsym.program.singularities import corners
from celestsym.proof import nlsat
from celestsym.proof.domain import Domain, substituted
from celestsym.proof.nlsat import Point
from celestsym.proof.numbers import allows, at_point, truth_at

SIMPLE_ROUNDS = 3
_TRIES = 12
_SCALES = (0, 0, 0, 0, 0, 0, -1, 1, -1, 1, -2, 2, -4, 4)


class Sampler:
    """A source of exact points that are shown to lie in a domain, the same ones on every run."""

    def __init__(self, domain: Domain, symbols: Sequence[sp.Symbol], seed: int = 0) -> None:
        self._domain, self._symbols = domain, domain.symbols(symbols)
        self._solved, self._rest = domain.solved
        self._free = [symbol for symbol in self._symbols if symbol not in self._solved]
        self._random = random.Random(seed)
        self._equations = [c for c in self._rest.conditions if c.has(sp.Eq)]
        self.representative = all(map(_is_algebraic, self._equations))
        """False under a transcendental equation, most of whose roots may never be drawn."""

    def points(self, rounds: int) -> Iterator[Point]:
        misses = 0
        for round_ in range(rounds):
            if (point := self.point(simple=round_ < SIMPLE_ROUNDS)) is not None:
                yield point
            elif (misses := misses + 1) > SIMPLE_ROUNDS and misses > round_:
                return

    def point(self, *extra: Any, simple: bool = False) -> Point | None:
        """A point that also meets the `extra` conditions."""
        if any(c.has(AppliedUndef) for c in self._domain.conditions):
            return None  # No values of the symbols alone can be shown to satisfy it.
        conditions = [*self._rest.conditions, *(substituted(c, self._solved) for c in extra)]
        for _ in range(0 if self._equations or any(c.has(sp.Eq) for c in extra) else _TRIES):
            draw = {symbol: self._value(symbol, simple) for symbol in self._free}
            if all(truth_at(c, draw) for c in conditions) and (point := self.completed(draw)) is not None:
                return point
        return self._transcendental(conditions, simple) or self._guided(conditions, simple)

    def far(self, scales: Sequence[int]) -> Iterator[Point]:
        """Points at which one symbol, or every one, is larger or smaller than usual by one of these factors."""
        real = [symbol for symbol in self._free if not symbol.is_integer]
        if self._equations or not real or (start := self.point()) is None:
            return
        for scale in map(sp.Integer, scales):
            for symbols in dict.fromkeys([*((s,) for s in real[:_TRIES]), tuple(real)]):
                for factor in (scale, -scale, 1 / scale):
                    if (point := self.completed(start | {s: start[s] * factor for s in symbols})) is not None:
                        yield point

    def completed(self, draw: Point) -> Point | None:
        """The whole point that has these values, if it is in the domain."""
        point = {s: draw[s] if s in draw else self._value(s, True) for s in self._free}
        point |= {symbol: at_point(value, point) for symbol, value in self._solved.items()}
        inside = all(value.is_finite and allows(symbol, value) for symbol, value in point.items()) and all(
            truth_at(condition, point) for condition in self._domain.conditions
        )
        return {symbol: point[symbol] for symbol in self._symbols} if inside else None

    def _value(self, symbol: sp.Symbol, simple: bool) -> sp.Expr:
        draw = self._random
        for _ in range(100):
            if symbol.is_integer:
                value = sp.Integer(draw.randint(0, 4 if simple else 12))
            elif simple:
                value = sp.Rational(draw.choice(("1", "1", "2", "2", "3", "1/2")))
            else:
                value = sp.Rational(draw.randint(1, 3000), draw.choice((997, 1009))) * sp.S(10) ** draw.choice(_SCALES)
            value *= -1 if symbol.is_nonpositive or draw.random() < (0.2 if simple else 0.5) else 1
            if allows(symbol, value):
                return value
        return sp.S.Zero

    def _guided(self, conditions: list[Any], simple: bool) -> Point | None:
        """Fix one symbol after another, for as long as z3 can still find the rest."""
        symbols = [s for s in self._free if any(c.has(s) for c in conditions)]
        conditions = [*conditions, *(c for symbol in symbols for c in assumed(symbol))]
        point = nlsat.solve(conditions).point
        if point is None:
            return None
        plain = list(map(self._without_moduli, conditions))
        fixed: Point = {}
        for symbol in self._random.sample(symbols, len(symbols)):
            near = sp.Rational(str(point.get(symbol, sp.S.One).evalf(20)))
            nudges = [(abs(near) or 1) * sp.Rational(self._random.randint(-999, 999), 1009 * k) for k in (1, 30, 10**6)]
            for value in [self._value(symbol, simple), *([] if simple else (near + nudge for nudge in nudges))]:
                trial = fixed | {symbol: value}
                rest = nlsat.solve([substituted(c, trial) for c in plain], seconds=0.2).point
                if rest is not None and allows(symbol, value):
                    fixed, point = trial, rest | trial
                    break
        return self.completed(point) if all(truth_at(c, point) for c in conditions) else None

    def _without_moduli(self, condition: Any) -> Any:
        """With ±u for each |u| or √(u²) whose sign the domain fixes. z3 can spend seconds on one such root."""
        powers = {part: (part.args[0], 1) for part in condition.atoms(sp.Abs)}
        powers |= {p: (p.base.base, 2 * p.exp) for p in condition.atoms(sp.Pow) if p.base.is_Pow and p.base.exp == 2}
        known = {part: (sign * u) ** k for part, (u, k) in powers.items() if (sign := self._sign(u))}
        return substituted(condition, known) if known else condition

    def _sign(self, expr: sp.Expr) -> int | None:
        return self._domain.sign(expr) if expr.is_polynomial() and not expr.has(sp.I) else None

    def _transcendental(self, conditions: list[Any], simple: bool) -> Point | None:
        equations = [c for c in conditions if isinstance(c, sp.Eq) and not _is_algebraic(c)]
        if not equations:
            return None
        symbols = [s for s in self._free if any(c.has(s) for c in equations)]
        unknowns = self._random.sample(symbols, min(len(equations), len(symbols)))
        draw = {symbol: self._value(symbol, simple) for symbol in self._free if symbol not in unknowns}
        with suppress(NotImplementedError, OutOfTime, TypeError, ValueError), time_limit(1, "Solving"):
            roots = sp.solve([(c.lhs - c.rhs).xreplace(draw) for c in equations], unknowns, dict=True)
            for root in self._random.sample(roots, len(roots)):
                if all(value.is_number for value in root.values()) and (point := self.completed(draw | root)):
                    return point
        return None


def _is_algebraic(condition: Any) -> bool:
    return all(isinstance(f, sp.Abs) or f.is_number for f in condition.atoms(sp.Function))


@lru_cache(maxsize=64)
def _drawn(conditions: tuple[Any, ...], symbols: tuple[sp.Symbol, ...], count: int) -> list[Point | None]:
    """Points of a domain, kept, since under an equation each takes z3 a while."""
    sampler = Sampler(Domain(conditions), symbols)
    return [sampler.point() for _ in range(count)]


def vanishes_on(domain: Domain, expr: sp.Expr) -> bool | None:
    """True if the expression is zero on all of the domain, None if on a whole part of it, and otherwise False.

    It is for what algebra alone takes for non-zero, so it looks only where a condition or a branch could say otherwise.
    """
    expr = written_out(expr, domain.names)
    thin = any(c.has(sp.Eq, sp.Le, sp.Ge) for c in domain.conditions) or any(s.is_zero for s in expr.free_symbols)
    tied = thin and any(s.is_zero or any(c.has(s) for c in domain.conditions) for s in expr.free_symbols)
    if not (tied or corners(expr) or expr.has(sp.log, sp.atan, sp.asin, sp.acos)):
        return False
    count = _TRIES // 3 if tied else 2 * _TRIES if expr.free_symbols else 1
    points = _drawn(domain.conditions, tuple(domain.symbols([expr])), count)
    if not any(point is not None and _is_tiny(at_point(expr, point)) for point in points):
        return False
    return domain.is_zero(expr) or (False if any(s.is_integer for s in expr.free_symbols) else None)


def _is_tiny(number: sp.Expr) -> bool:
    with suppress(Error), precision(1024):
        value = complex_ball(number)
        return bool(value.is_finite() and value.contains(0))
    return False
