"""A proof by exact algebra that is bounded by the size of its polynomials, and so does not depend on the clock."""

from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx

from celestsym.referee.meanings import slope_of, symbol
from celestsym.referee.witness import RelationSystem

_MOST_TERMS = 3000
_MOST_NODES = 1500
_RATIOS = {
    sp.tan: lambda x: sp.sin(x) / sp.cos(x),
    sp.cot: lambda x: sp.cos(x) / sp.sin(x),
    sp.sec: lambda x: 1 / sp.cos(x),
    sp.csc: lambda x: 1 / sp.sin(x),
}


class _TooLargeError(Exception):
    pass


def proves(system: RelationSystem) -> bool:
    """Whether the goals vanish identically once the equations are solved."""
    if system.core or system.pinned or any(goal.integrates for goal in system.goals):
        return False
    values: dict[sp.Expr, sp.Expr] = {}
    sizes: dict[str, int] = {}
    for equation, (name, *_) in system.steps:
        unknown, residual = symbol(name), equation.left - equation.right
        if name != equation.defines and name not in equation.linear:
            return False
        sizes[name] = equation.size + sum(sizes.get(other, 0) for other in equation.names)
        value = -residual.xreplace({unknown: sp.S.Zero}) / slope_of(residual, unknown)
        if sizes[name] > _MOST_NODES or value.has(unknown, sp.nan, sp.zoo):
            return False
        values[unknown] = value.xreplace(values)
    return vanish([(goal.left - goal.right).xreplace(values) for goal in system.goals], system.negative)


def vanish(exprs: list[sp.Expr], negative: frozenset[str] = frozenset()) -> bool:
    """Whether algebra shows them all to be zero. Names are positive, unless `negative` or components of vectors."""
    free = {s for expr in exprs for s in expr.free_symbols if "[" not in s.name and not s.is_Dummy}
    signed = {s: sp.Symbol(s.name, positive=True) * (-1 if s.name in negative else 1) for s in free}
    try:
        return all(_vanishes(expr.xreplace(signed)) for expr in exprs)
    except _TooLargeError:
        return False


def _vanishes(expr: sp.Expr) -> bool:
    if expr.has(sp.nan, sp.zoo):
        return False
    for function, ratio in _RATIOS.items():
        expr = expr.replace(function, ratio) if expr.has(function) else expr
    waves = expr.atoms(sp.sin, sp.cos)
    if any(len(sp.Add.make_args(w.args[0])) > 3 or any(abs(n) > 6 for n in w.atoms(sp.Integer)) for w in waves):
        return expr == 0
    expr = expr.xreplace({wave: sp.expand_trig(wave) for wave in waves})
    return expr == 0 or _Fractions(expr).vanishes(expr)


class _Fractions:
    """Ratios of polynomials in the symbols, roots, sines and other parts of one expression."""

    def __init__(self, expr: sp.Expr) -> None:
        self.parts: dict[sp.Expr, None] = {}
        self._collect(expr)
        order = list(reversed(self.parts))  # What is outermost leads, so that division removes it.
        self.ring = fmpq_mpoly_ctx.get(("x", len(order) + 1), "lex")
        self.known: dict[Any, Any] = {part: (self.ring.gen(k), self.ring.constant(1)) for k, part in enumerate(order)}

    def _collect(self, expr: sp.Expr) -> None:
        if expr.is_Add or expr.is_Mul:
            for arg in expr.args:
                self._collect(arg)
        elif expr.is_Pow and expr.exp.is_Rational:
            self._collect(expr.base)
            self.parts |= {} if expr.exp.is_Integer else {sp.Tuple(expr.base, expr.exp.q): None}
        elif not expr.is_Rational:
            self.parts |= {sp.cos(expr.args[0]): None} if isinstance(expr, sp.sin) else {}
            self.parts[expr] = None

    def vanishes(self, expr: sp.Expr) -> bool:
        top = self._of(expr)[0]
        for part in reversed(self.parts):
            own = self.known[part][0]
            if isinstance(part, sp.sin):
                top = self._small(top % (own**2 + self.known[sp.cos(part.args[0])][0] ** 2 - 1))
            elif isinstance(part, sp.Tuple) and (base := self._of(part[0]))[1].is_constant():
                top = self._small(top % (own ** int(part[1]) * base[1] - base[0]))
        return bool(top.is_zero())

    def _small(self, polynomial: Any) -> Any:
        if len(polynomial) > _MOST_TERMS:
            raise _TooLargeError
        return polynomial

    def _of(self, expr: sp.Expr) -> tuple[Any, Any]:
        if expr not in self.known:
            self.known[expr] = self._new(expr)
        return self.known[expr]

    def _new(self, expr: sp.Expr) -> tuple[Any, Any]:
        if expr.is_Rational:
            return self.ring.constant(fmpq(expr.p, expr.q)), self.ring.constant(1)
        if expr.is_Pow:
            top, bottom = self._of(expr.base if expr.exp.is_Integer else sp.Tuple(expr.base, expr.exp.q))
            power = expr.exp.p
            if max(len(top), len(bottom)) ** min(abs(power), 9) > 10**7 or abs(power) > 60 or top.is_zero():
                raise _TooLargeError
            top, bottom = self._small(top ** abs(power)), self._small(bottom ** abs(power))
            return (top, bottom) if power > 0 else (bottom, top)
        top, bottom = self._of(expr.args[0])
        for a, b in map(self._of, expr.args[1:]):
            shared = bottom.gcd(b) if expr.is_Add else 1
            top = top * (b / shared) + a * (bottom / shared) if expr.is_Add else top * a
            top, bottom = self._small(top), self._small(bottom * (b / shared))
        return top, bottom
