"""Symbols are real: what that lets SymPy conclude, and where an expression is real and finite."""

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


def defined_if(expr: sp.Basic) -> list[Any]:
    """Conditions, innermost first, under which every part of the expression is real and finite.

    The bodies of sums and the branches of a `Piecewise` are left to whoever evaluates them.
    """
    found: dict[Any, None] = {}
    seen: set[sp.Basic] = set()

    def visit(node: sp.Basic) -> None:
        if node in seen or isinstance(node, sp.Sum | sp.Piecewise):
            return
        seen.add(node)
        for arg in node.args:
            visit(arg)
        found.update(dict.fromkeys(relation(part, 0, evaluate=False) for relation, part in _needs(node)))

    visit(expr)
    return list(found)


def unreal_if(defined: Iterable[Any]) -> list[Any]:
    """For the conditions of `defined_if`, the ways in which a part is finite but not real."""
    return [sp.Lt(c.lhs, 0, evaluate=False) for c in defined if not isinstance(c, sp.Ne)]


def doubtful(expr: sp.Basic) -> set[sp.Expr]:
    """The sums and special functions that may not be real and finite, though `defined_if` asks nothing of them."""
    special = (f for f in expr.atoms(sp.Function) if ".elementary." not in str(type(f).__module__))
    parts = [*expr.atoms(sp.Sum), *(f for f in special if not isinstance(f, AppliedUndef))]
    return {p for p in parts if (defined_if(p.function) if isinstance(p, sp.Sum) else not as_real(p).is_real)}


def cuts(expr: sp.Basic) -> list[tuple[sp.Expr, sp.Expr]]:
    """(y, x) for each angle whose jump, at y = 0 and x < 0, shows in `expr`. That of cos(2·atan2(y, x)) does not."""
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


def corners(expr: sp.Basic) -> list[sp.Expr]:
    """The expressions at whose zeros `expr` is defined, yet may not be analytic."""
    edges = [condition.lhs for condition in defined_if(expr) if isinstance(condition, sp.Ge)]
    return [*switches(expr), *edges, *(node.args[0] for node in sp.ordered(expr.atoms(sp.Abs)))]


def _needs(node: sp.Basic) -> list[tuple[Any, sp.Expr]]:
    if node is sp.I or node in (sp.zoo, sp.nan, sp.oo, -sp.oo):
        return [(sp.Ne, sp.S.Zero)]
    if node.is_Pow:
        base, power = node.args
        if base.is_number and base.is_positive:
            return []
        if power.is_integer:
            return [] if power.is_nonnegative else [(sp.Ne, base)]
        return [(sp.Ge if power.is_positive else sp.Gt, base)]
    if not isinstance(node, sp.Function):
        return []
    u = node.args[0]
    rules = {
        (sp.log,): lambda: [(sp.Gt, u)],
        (sp.tan, sp.sec): lambda: [(sp.Ne, sp.cos(u))],
        (sp.cot, sp.csc): lambda: [(sp.Ne, sp.sin(u))],
        (sp.coth, sp.csch, sp.acsch): lambda: [(sp.Ne, u)],
        (sp.asin, sp.acos): lambda: [(sp.Ge, 1 - u**2)],
        (sp.asec, sp.acsc): lambda: [(sp.Ge, u**2 - 1)],
        (sp.acosh,): lambda: [(sp.Ge, u - 1)],
        (sp.atanh,): lambda: [(sp.Gt, 1 - u**2)],
        (sp.acoth,): lambda: [(sp.Gt, u**2 - 1)],
        (sp.asech,): lambda: [(sp.Gt, u), (sp.Ge, 1 - u)],
        (sp.atan2,): lambda: [(sp.Gt, u**2 + node.args[1] ** 2)],
    }
    return next((rule() for functions, rule in rules.items() if isinstance(node, functions)), [])


def refuse_twins(exprs: list[Any]) -> None:
    seen: dict[str, sp.Symbol] = {}
    for symbol in sorted_symbols(exprs):
        if not symbol.is_Dummy and seen.setdefault(str(symbol), symbol) != symbol:
            raise Error(f"Two different symbols are named {symbol}: their assumptions differ. Use one of them.")
