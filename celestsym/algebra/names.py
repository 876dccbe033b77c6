"""The author's short names (`where`): writing them out, and finding them in an expression."""

from collections.abc import Mapping
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter
from typing import Any

import sympy as sp

from celestsym.algebra.exact import expression, without_floats
from celestsym.errors import Error

Names = dict[sp.Symbol, sp.Expr]


def read_names(where: Mapping[Any, Any] | None) -> Names:
    """The definitions in `where`, validated, each after those that it uses."""
    if where is None:
        return {}
    if not isinstance(where, Mapping):
        raise Error("where must be a dict from symbols to their definitions, such as {rho: sqrt(r**2 + z**2)}.")
    for name in where:
        if not isinstance(name, sp.Symbol):
            raise Error(f"where defines {name!r}, which is no SymPy symbol. Use a Symbol as the key.")
    names = {name: expression(value, f"The definition of {name}") for name, value in where.items()}
    places = {name: place for place, name in enumerate(names)}
    uses = {name: sorted(value.free_symbols & places.keys(), key=places.__getitem__) for name, value in names.items()}
    try:
        return {name: names[name] for name in TopologicalSorter(uses).static_order()}
    except CycleError as cycle:
        raise Error(f"where is circular: {' → '.join(map(str, cycle.args[1]))}. Write one of them out.") from None


def exact_names(where: Mapping[Any, Any] | None) -> Names:
    """The definitions in `where`, validated, with their floats made exact."""
    return {name: without_floats(value) for name, value in read_names(where).items()}


def written_out(expr: Any, names: Names) -> Any:
    """`expr` with every name replaced by its definition."""
    if not names:
        return expr
    return (_written_out if isinstance(expr, sp.Basic) else _written_out.__wrapped__)(expr, tuple(names.items()))


@lru_cache(maxsize=256)  # The definitions themselves are asked for again and again, and SymPy is slow to build a Sum.
def _written_out(expr: Any, definitions: tuple[tuple[sp.Symbol, sp.Expr], ...]) -> Any:
    held = expr.atoms(sp.Symbol)
    for name, definition in reversed(definitions):
        if name in held:
            expr, held = expr.xreplace({name: definition}), held | definition.atoms(sp.Symbol)
    return expr


def in_names(expr: Any, names: Names) -> Any:
    """`expr` with each definition that stands in it replaced by its name: (r² + z²)^(-3/2) becomes ρ⁻³."""
    if isinstance(expr, sp.Atom):
        return expr
    parts = expr.atoms(sp.Basic)
    for name, definition in names.items():
        for form in dict.fromkeys([definition, written_out(definition, names)]):
            if form in parts or (not form.is_Atom and form.as_base_exp()[0] in parts):
                parts = (expr := _named(expr, name, form)).atoms(sp.Basic)
    return expr


def _named(expr: Any, name: sp.Symbol, definition: sp.Expr) -> Any:
    if definition.is_Atom:
        return expr
    base, power = definition.as_base_exp()
    if not (power.is_Rational and abs(power.p) == 1 and base.free_symbols):
        return expr.xreplace({definition: name})
    # Whole powers of the name only: (b^(1/q))^k is b^(k/q) on every branch. A bare symbol keeps its own name.
    swaps = {
        p: name ** (p.exp / power)
        for p in expr.atoms(sp.Pow)
        if p.base == base and (p.exp / power).is_Integer and not (base.is_Atom and p.exp.is_Integer)
    }
    return expr.xreplace(swaps if base.is_Atom else {base: name ** (1 / power), **swaps})
