"""A point in symbols: what the model's expressions, names and domain become there."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from celestsym.algebra.arguments import comma_join, resolve_substitutions
from celestsym.algebra.names import Names, written_out
from celestsym.algebra.real import assumed, switches
from celestsym.algebra.size import size
from celestsym.algebra.tidy import tidy
from celestsym.dynamics.system import System
from celestsym.errors import Error
from celestsym.program.singularities import defined_if
from celestsym.proof.domain import Domain, substituted

_SIMPLE = 2
"""A name whose value at the point is this short, as 1 − γ, and holds no coordinate, is resolved."""
_NOT_FINITE = (sp.nan, sp.zoo, sp.oo, -sp.oo)


class SymbolicPoint:
    """A name stays in results while it still depends on a coordinate, and then means its value at the point."""

    def __init__(
        self, system: System, values: dict[sp.Symbol, sp.Expr], given: Sequence[Any], where: Names | None = None
    ) -> None:
        self.system, self.values = system, values
        names = system.names
        moved = {name for name in names if written_out(name, names).has(*values, *system.motion.rest_state)}
        change = {
            symbol: system.motion.rest_state[symbol] for symbol in system.motion.rest_state if symbol not in values
        } | values
        self.change = resolve_substitutions(
            {s: written_out(v, names) if v.has(*moved) else v for s, v in change.items()}
        )
        self.text = comma_join(f"{symbol} = {value}" for symbol, value in values.items()) or "the point"
        plain = {symbol: written_out(value, names) for symbol, value in self.change.items()}
        plain = resolve_substitutions(plain)
        conditions = [
            substituted(c, plain) for c in Domain([*system.conditions, *given], names | (where or {})).conditions
        ]
        conditions += [c for symbol, value in plain.items() for c in [*defined_if(value), *assumed(symbol, value)]]
        edges = [e for source in system.written(system.expressions) for e in switches(source) if e.has(*system.state)]
        conditions += [substituted(sp.Ne(edge, 0, evaluate=False), plain) for edge in edges]
        domain = Domain(conditions)
        if domain.is_empty():
            raise Error(
                f"{self.text} is outside the domain: the model is undefined or not smooth there, "
                "or given or a symbol's assumptions fail."
            )
        kept = self._names_here(moved, domain)
        kept |= {name: value.xreplace(self.change) for name, value in (where or {}).items()}
        self.domain = Domain(domain.conditions, kept)
        self.given, self._named = given, bool(where)
        self.long = {s: v for s, v in values.items() if s in system.q and _is_long(v)}
        """The coordinates whose values are long radical expressions."""

    def _names_here(self, moved: set[sp.Symbol], domain: Domain) -> Names:
        kept: Names = {}
        model = set().union(*(s.free_symbols for s in self.system.written(self.system.expressions)))
        for name, definition in self.system.names.items():
            kept[name] = definition.xreplace(self.change)
            if name in moved:
                value = domain.tidy(written_out(name, kept))
                located = value.free_symbols - (model - set(self.system.state))
                simple = size(value) <= _SIMPLE and not value.has(*self.system.state)
                if not located or simple or not any(part.free_symbols for part in value.atoms(sp.Add)):
                    self.change[name] = value
                    del kept[name]
        return kept

    def put(self, expr: sp.Expr) -> sp.Expr:
        """The expression at the point, not yet tidied."""
        if any(all(end.xreplace(self.change).is_number for end in s.limits[0][1:]) for s in expr.atoms(sp.Sum)):
            expr = written_out(expr, self.system.names)
            return expr.xreplace(self.change).replace(sp.Sum, lambda *args: sp.Sum(*args).doit(deep=False))
        value = _put(expr, self.change)
        if self.long and not value.has(*_NOT_FINITE):
            # A long value goes in last, when the formula is already short.
            value = _put(tidy(_put(expr, {s: v for s, v in self.change.items() if s not in self.long})), self.change)
        if value.has(*_NOT_FINITE):
            value = _put(tidy(written_out(expr, self.system.names)), self.change)
        if value.has(*_NOT_FINITE):
            raise Error(f"The model is not smooth at {self.text}: a derivative is undefined there.")
        return value

    def value(self, expr: sp.Expr) -> sp.Expr:
        return self.shown(self.put(expr))

    def shown(self, expr: Any, eliminate: bool = False) -> Any:
        """The expression or matrix in the shape of a result."""
        return self.domain.polished(self.tidy(expr), eliminate or self._named)

    def tidy(self, expr: Any) -> Any:
        """Tidied, and zero where the domain's equations make it so."""
        if expr.is_Matrix:
            return sp.ImmutableMatrix(expr.applyfunc(self.tidy))
        expr = self.domain.tidy(expr)
        hidden = self.domain.names or expr.is_number or any(c.has(sp.Eq) for c in self.domain.conditions)
        return sp.S.Zero if hidden and not (expr.is_Atom or expr.has(sp.Sum)) and self.domain.vanishes(expr) else expr


def _is_long(value: sp.Expr) -> bool:
    return any(not p.exp.is_Integer and p.base.is_Add and not p.is_number for p in value.atoms(sp.Pow))


def _put(expr: sp.Expr, change: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    return expr.subs(change, simultaneous=True) if expr.has(sp.Derivative) else expr.xreplace(change)
