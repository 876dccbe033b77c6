"""Symbols are real: what that lets SymPy conclude, and where an expression changes its formula."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import combinations
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from celestsym.errors import Error


@lru_cache(maxsize=4096)
def _real_twin(symbol: sp.Symbol) -> sp.Symbol:
    return sp.Dummy(symbol.name, **{**symbol.assumptions0, "real": True})


def as_real(expr: Any) -> Any:
    """The expression in real stand-ins for its plain symbols. It is for asking questions, not for showing."""
    return expr.xreplace({s: _real_twin(s) for s in expr.free_symbols if s.is_Symbol and s.is_real is None})


def sorted_symbols(exprs: Iterable[Any]) -> list[sp.Symbol]:
    """The free symbols, in an order that does not depend on hashing."""
    symbols = set().union(*(expr.free_symbols for expr in exprs))
    return sorted(symbols, key=lambda s: (str(s), getattr(s, "dummy_index", 0), str(sorted(s.assumptions0.items()))))


def assumed(symbol: sp.Symbol, value: sp.Expr | None = None) -> list[Any]:
    """The symbol's assumptions on its sign, as conditions on `value` or, left unevaluated, on itself."""
    subject = symbol if value is None else value
    for holds, relation in (
        (symbol.is_zero, sp.Eq),
        (symbol.is_positive, sp.Gt),
        (symbol.is_negative, sp.Lt),
        (symbol.is_nonnegative, sp.Ge),
        (symbol.is_nonpositive, sp.Le),
        (symbol.is_nonzero, sp.Ne),
    ):
        if holds:
            return [relation(subject, 0, evaluate=False)]
    return []


def cuts(expr: sp.Basic) -> list[tuple[sp.Expr, sp.Expr]]:
    """The branch cuts of the angles in `expr`, as pairs (y, x): an angle jumps where y = 0 and x < 0.

    A jump that does not show, as in cos(2·atan2(y, x)), is left out.
    """
    found, angle = [], sp.Dummy(real=True)
    for node in sp.ordered(expr.atoms(sp.atan2, sp.arg, sp.acot)):
        here, turned = (expr.xreplace({node: angle + k}) for k in (0, sp.pi if node.func is sp.acot else 2 * sp.pi))
        if here != turned and sp.expand_mul(here) != sp.expand_mul(turned):
            u = node.args[0]
            found.append({sp.atan2: node.args, sp.arg: (sp.im(u), sp.re(u)), sp.acot: (u, -sp.S.One)}[node.func])
    return found


def switches(expr: sp.Basic) -> list[sp.Expr]:
    """The expressions at whose zeros a case, a step or an extreme in `expr` changes from one formula to another."""
    found = []
    for node in sp.ordered(expr.atoms(sp.Rel, sp.Max, sp.Min, sp.sign, sp.Heaviside, sp.floor, sp.ceiling)):
        if isinstance(node, sp.Rel | sp.Max | sp.Min):
            found += [a - b for a, b in combinations(node.args, 2)]
        else:
            found.append(sp.sin(sp.pi * node.args[0]) if isinstance(node, sp.floor | sp.ceiling) else node.args[0])
    return found + [x + sp.sqrt(x**2 + y**2) if not x.is_negative else y for y, x in cuts(expr)]


def refuse_twins(exprs: list[Any]) -> None:
    """Raise if two different symbols share a name."""
    seen: dict[str, sp.Symbol] = {}
    for symbol in sorted_symbols(exprs):
        if not symbol.is_Dummy and seen.setdefault(str(symbol), symbol) != symbol:
            raise Error(f"Two different symbols are named {symbol}: their assumptions differ. Use one of them.")


def refuse_non_real(exprs: Iterable[Any]) -> None:
    """Raise if a symbol or an unspecified function is declared to be imaginary, infinite or not commutative."""
    for part in sp.ordered(set().union(*(expr.atoms(sp.Symbol, AppliedUndef) for expr in exprs))):
        if part.is_real is False:
            raise Error(f"{part} is declared not to be a real number. Write it in real symbols, as in x + I*y.")
