"""An equation of scalars as a script or a model sees it, and the little algebra that both need."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from celestsym.algebra.calculus import Calculus
from celestsym.algebra.real import sorted_symbols
from celestsym.algebra.size import size
from celestsym.referee.findings import Ruling


@dataclass(frozen=True)
class Claim:
    """An equation left = right to be judged. `given` are the equations that a comment or its sentence attaches.

    `chained` means that `left` is itself a step of a calculation. `subject` is the LaTeX up to the relation.
    """

    left: sp.Expr
    right: sp.Expr
    approximate: bool
    chained: bool
    prose: str
    given: tuple[sp.Expr, ...]
    subject: str
    explicit: bool = False
    """A comment has supplied the context, so it is known."""
    argued: Ruling | None = None
    """What the manuscript's own earlier equations say of it."""


def is_name(expr: sp.Expr) -> bool:
    return bool(
        (expr.is_Symbol and not expr.is_Dummy)
        or (isinstance(expr, AppliedUndef) and all(a.is_Symbol for a in expr.args))
    )


def unknowns(expr: sp.Expr) -> set[Any]:
    return {s for s in expr.free_symbols if not s.is_Dummy} | expr.atoms(AppliedUndef)


def solve_linearly(equations: Any, avoid: set[Any]) -> dict[sp.Symbol, sp.Expr]:
    """Substitutions that make the equations hold. Symbols outside `avoid` are solved for first."""
    values: dict[sp.Symbol, sp.Expr] = {}
    for equation in equations:
        equation = equation.xreplace(values)
        if options := _solutions(equation):
            _, symbol, value = min(options, key=lambda option: (option[1] in avoid, option[0], option[1].name))
            new = {symbol: value}
            values = {s: v.xreplace(new) for s, v in values.items()} | new
    return values


@lru_cache(maxsize=256)
def _solutions(equation: sp.Expr) -> list[tuple[tuple[bool, int], sp.Symbol, sp.Expr]]:
    """Each symbol in which, or in whose square, the equation is linear, with a rank and its value."""
    found, slot, calculus = [], sp.Dummy(), Calculus()
    for symbol in (s for s in sorted_symbols([equation]) if not s.is_Dummy and equation.is_polynomial(s)):
        for power in (1, 2):
            linear = equation.xreplace({symbol**power: slot})
            if not linear.has(symbol) and (slope := calculus.diff(linear, slot)) != 0 and not slope.has(slot):
                value = -linear.xreplace({slot: sp.S.Zero}) / slope
                found.append(((power == 2, size(value)), symbol, sp.sqrt(value) if power == 2 else value))
    return found


def unsigned(expr: sp.Expr) -> sp.Expr:
    """The expression without the bars of a symbol's absolute value, since symbols are taken to be positive."""
    return expr.replace(lambda e: isinstance(e, sp.Abs) and e.args[0].is_Symbol, lambda e: e.args[0])
