"""The values of an angle that differ by whole turns, as far as they lie in its range."""

import sympy as sp

from celestsym.algebra.real import assumed
from celestsym.proof import nlsat
from celestsym.proof.domain import Domain, substituted

_REACHES = (1, 2, 4, 8, 16, 32)


def turns(angle: sp.Expr, symbol: sp.Symbol, slope: sp.Expr, domain: Domain) -> list[sp.Expr] | None:
    """The values of slope·symbol that equal `angle`, which is within ±π, modulo 2π.

    In a bounded range they are all that may lie in it. Otherwise it is one that does. None if neither can be shown.
    """
    turned = {symbol: symbol + 2 * sp.pi / slope}
    limits = [
        c
        for c in (*domain.conditions, *assumed(symbol))
        if c.has(symbol) and any(not domain.vanishes(r.xreplace(turned) - r) for r in _differences(c))
    ]
    if not limits:
        return [angle]
    inside = nlsat.solve([*domain.conditions, *limits]).point or {}
    if not (place := (slope * symbol).xreplace(inside)).is_number:
        return None
    centre = int(sp.floor(place.evalf() / (2 * sp.pi.evalf()) + 0.5))

    def reach(side: int) -> int | None:
        beyond = (sp.Gt(side * (slope * symbol - 2 * sp.pi * centre), 2 * sp.pi * k, evaluate=False) for k in _REACHES)
        return next((k for k, claim in zip(_REACHES, beyond, strict=True) if domain.excludes(claim)), None)

    below, above = reach(-1), reach(1)
    values = [angle + 2 * sp.pi * k for k in range(centre - (below or 2), centre + (above or 2) + 1)]
    if below and above:
        return [value for value in values if not _outside(domain, limits, {symbol: value / slope})]
    rest = Domain([c for c in domain.conditions if not c.has(symbol)])
    fitting = ([v] for v in values if all(rest.implies(substituted(c, {symbol: v / slope})) for c in limits))
    # A range that ends, but only after many turns, is not one without end.
    far = (sp.Gt(side * symbol, 10**30, evaluate=False) for side in (1, -1))
    return None if all(map(domain.excludes, far)) else next(fitting, None)


def _differences(condition: sp.Basic) -> list[sp.Expr]:
    return [relation.lhs - relation.rhs for relation in condition.atoms(sp.Rel)]


def _outside(domain: Domain, limits: list[sp.Basic], point: dict[sp.Symbol, sp.Expr]) -> bool:
    return any(domain.excludes(substituted(condition, point)) for condition in limits)
