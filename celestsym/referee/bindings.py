"""What a script derives, entry by entry, and a manuscript's formulas in the script's symbols."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from celestsym.algebra.real import sorted_symbols
from celestsym.referee.context import Context, stem
from celestsym.report.entries import Binding


def plain(name: Any) -> str:
    """A name in one standard spelling: the same for A2, A_2 and A_{2}, and for both shapes of a Greek letter."""
    return re.sub(r"[\s_{}\\]|var(?=epsilon|phi|theta|rho)", "", str(name))


def entries(binding: Binding) -> Iterator[Binding]:
    """One binding for each entry of a list, a matrix or a dict. An equation is its left side less its right."""
    derived = binding.derived.as_expr() if isinstance(binding.derived, sp.Poly) else binding.derived
    if isinstance(derived, Mapping):
        for key, entry in derived.items():
            yield from entries(replace(binding, name=str(key) if binding.name else None, derived=entry))
    elif isinstance(derived, list | tuple | sp.Tuple | sp.MatrixBase):
        for entry in derived:  # type: ignore[union-attr]
            yield from entries(replace(binding, name=binding.name and f"an entry of {binding.name}", derived=entry))
    elif isinstance(derived, sp.Equality):
        yield from entries(replace(binding, derived=derived.lhs - derived.rhs))
    elif isinstance(derived, sp.Expr | int):
        yield replace(binding, derived=sp.S(derived))


def translated(printed: sp.Expr, binding: Binding, named: dict[str, sp.Expr], context: Context) -> sp.Expr | None:
    """A printed formula in the script's symbols, or None if it holds a symbol that the script lacks.

    The script's and the manuscript's names are written out, and r_e is taken for r.
    """
    own = [binding.derived, *binding.where, *binding.where.values()]
    known: dict[str, sp.Expr] = {plain(symbol): symbol for symbol in sorted_symbols(own)}
    known |= {plain(call): call for call in binding.derived.atoms(AppliedUndef)}
    stated = {name: body for name, (arguments, body) in context.definitions.items() if not arguments}
    for _ in range(6):
        if printed.has(sp.Derivative, sp.Subs):
            return None
        calls = {
            call: known.get(plain(call), known.get(plain(call.name), call)) for call in printed.atoms(AppliedUndef)
        }
        printed = printed.xreplace({old: new for old, new in calls.items() if all(a.is_Symbol for a in old.args)})
        strangers = [s for s in printed.free_symbols if s.is_Symbol and not s.is_Dummy and plain(s) not in known]
        swaps = {s: named.get(plain(s), stated.get(s.name)) for s in strangers}
        swaps = {s: value for s, value in swaps.items() if value is not None}
        if not swaps:
            break
        printed = printed.xreplace(swaps)
    if printed.has(sp.Derivative, sp.Subs, sp.Indexed) or not printed.atoms(AppliedUndef) <= set(known.values()):
        return None
    symbols = [s for s in printed.free_symbols if not s.is_Dummy]
    places = {s: known.get(plain(s), known.get(stem(s))) for s in symbols}
    if None in places.values() or len(set(places.values())) < len({plain(s) for s in symbols}):
        return None
    return printed.xreplace(places)
