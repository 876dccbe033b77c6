"""Two polynomials side by side, monomial by monomial, so that a refutation can list the wrong terms."""

from collections.abc import Iterable, Sequence
from typing import Any

import sympy as sp

from celestsym.algebra.collect import collected
from celestsym.algebra.names import Names, written_out
from celestsym.algebra.real import sorted_symbols
from celestsym.errors import Error
from celestsym.proof.domain import Domain
from celestsym.proof.verdict import Term

_FEWEST = 5
"""A polynomial with fewer monomials is taken in at a glance, and gets a list only on request."""


def read_by(by: Any) -> tuple[sp.Symbol, ...]:
    symbols = tuple(by) if isinstance(by, Iterable) and not isinstance(by, str) else () if by is None else (by,)
    if not all(isinstance(symbol, sp.Symbol) for symbol in symbols):
        raise Error(f"by is {str(by)[:60]}. Give SymPy symbols, as in by=[x, y].")
    return tuple(sorted_symbols(symbols) if isinstance(by, set | frozenset) else dict.fromkeys(symbols))


def require_polynomial(sides: Sequence[sp.Expr], by: Sequence[sp.Symbol], names: Names, domain: Domain) -> None:
    """Raise unless the sides are polynomials in the symbols of `by`, and no name or equation constrains those."""
    for symbol in by:
        if symbol in names or symbol in _constrained_symbols(domain):
            raise Error(f"by holds {symbol}, which where or an equation in given ties to others. Leave it out.")
        if not all(written_out(side, names).is_polynomial(symbol) for side in sides):
            raise Error(f"The formulas are not polynomials in {symbol}. Leave it out of by, or give order=.")


def paired_coefficients(
    printed: sp.Expr, derived: sp.Expr, by: Sequence[sp.Symbol], names: Names, domain: Domain
) -> list[Term]:
    """Every monomial with its two coefficients, by rising degree. Empty if the sides are no such polynomials."""
    symbols = sorted_symbols([printed, derived])
    tied = _constrained_symbols(domain).union(
        *({s, *written_out(s, names).free_symbols} for s in symbols if s in names)
    )
    free = [s for s in symbols if s not in tied and not s.is_Dummy]
    generators = list(by) or [s for s in free if printed.is_polynomial(s) and derived.is_polynomial(s)]
    if not generators or _constrained_symbols(domain) & set(generators):
        return []
    moving = {name: value for name, value in names.items() if written_out(name, names).has(*generators)}
    left, right = (collected(written_out(side, moving), generators) for side in (printed, derived))
    terms = [Term(m, left.get(m, sp.S.Zero), right.get(m, sp.S.Zero)) for m in right | left]
    if not all(t.monomial.is_polynomial() and not sp.Tuple(t.printed, t.right).has(*generators) for t in terms):
        return []

    def rank(term: Term) -> tuple[int, list[int]]:
        powers = [int(term.monomial.as_coeff_exponent(symbol)[1]) for symbol in generators]
        return sum(powers), [-power for power in powers]

    return sorted(terms, key=rank) if by or len(terms) >= _FEWEST else []


def _constrained_symbols(domain: Domain) -> set[sp.Symbol]:
    return set().union(*(condition.free_symbols for condition in domain.conditions if condition.has(sp.Eq)))
