"""The values of a parameter at which linear stability changes, or the frequencies are resonant."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import Any

import sympy as sp

from celestsym.algebra.calculus import Calculus
from celestsym.algebra.expression_field import ExpressionField
from celestsym.algebra.inequalities import interior
from celestsym.errors import Error
from celestsym.limits import stretched
from celestsym.normalform.moduli import vieta
from celestsym.proof.domain import Domain, substituted
from celestsym.proof.sampling import Sampler
from celestsym.roots.closed import closed_forms
from celestsym.stability.frequencies import have_signs
from celestsym.stability.linear import is_even, positive
from celestsym.stability.verdict import Linearisation

_SECONDS = 30
_HIGHEST_ZERO = 9


@dataclass(frozen=True)
class Crossing:
    """A critical value in `point`. Its `cause` is the index of a test, or the signs of the frequencies."""

    point: dict[sp.Symbol, sp.Expr]
    cause: tuple[int, ...]
    exists_if: Any = sp.true


def changes(
    tests: Sequence[sp.Expr], param: sp.Symbol, implicit: list[sp.Symbol], domain: Domain, ends: Sequence[Crossing] = ()
) -> list[Crossing]:
    """The values of `param` on exactly one side of which all the tests are positive, and the `ends`."""
    field = ExpressionField(domain.sign)
    field.expect(tests)
    values = [field.convert(test) for test in tests]
    factors = {str(f): f for value in values for f, _ in field.factored(value.num)[1]}
    found = []
    for factor in factors.values():
        edge = field.expression(factor)
        if not edge.has(param, *implicit):
            continue
        powers = [next((int(k) for f, k in field.factored(value.num)[1] if f == factor), 0) for value in values]
        rests = [(value / field.of(factor) ** k).expression() for value, k in zip(values, powers, strict=True)]
        sides = [positive(*(side**k * rest for k, rest in zip(powers, rests, strict=True))) for side in (1, -1)]
        if not any(k % 2 for k in powers):
            continue
        cause = (next(i for i, k in enumerate(powers) if k % 2),)
        for point, there in _roots([edge], [param, *implicit], domain):
            if not implicit and _only_touches(edge, param, point, there):
                continue
            if all(there.excludes(substituted(side, point)) for side in sides):
                _refuse_corner(rests, point, there)
            else:
                found.append(Crossing(point, cause, sp.And(*there.conditions, substituted(sp.Or(*sides), point))))
    return _listed([*found, *ends], [param, *implicit], domain)


def branch_ends(point: Sequence[sp.Expr], volume: sp.Expr, param: sp.Symbol, domain: Domain) -> list[Crossing]:
    """The folds: where a radicand in the coordinates changes sign, and the Jacobian's determinant `volume` vanishes."""
    roots = (power for power in sp.Tuple(*point).atoms(sp.Pow) if not power.exp.is_integer and power.base.has(param))
    found = []
    for radicand in sp.ordered({root.base for root in roots}):
        for values, there in _roots([radicand], [param], domain) if domain.strict_sign(radicand) is None else ():
            singular = not (at := volume.xreplace(values)).has(sp.nan, sp.zoo) and there.vanishes(at)
            if singular and not _only_touches(radicand, param, values, there):
                found.append(Crossing(values, (0,), sp.And(*there.conditions)))
    return found


def _only_touches(edge: sp.Expr, param: sp.Symbol, point: dict[sp.Symbol, sp.Expr], there: Domain) -> bool:
    """Whether a zero is of even order, as those of 1 + sin k are, though it has no repeated factor."""
    calculus = Calculus()
    for order in range(1, _HIGHEST_ZERO):
        edge = calculus.diff(edge, param)
        if (slope := edge.xreplace(point)).has(sp.nan, sp.zoo):
            break
        if not there.vanishes(slope):
            return order % 2 == 0
    return False


def _refuse_corner(rests: list[sp.Expr], point: dict[sp.Symbol, sp.Expr], there: Domain) -> None:
    """Raise where two factors vanish together and no test fails outright, since the signs there do not decide."""
    values = [rest.xreplace(point) for rest in rests]
    if any(map(there.vanishes, values)) and not any(there.implies(positive(-value)) for value in values):
        raise Error(f"Several conditions of stability meet at {point}. Read them from stability_conditions().")


def resonances(
    linearisation: Linearisation,
    resonance: tuple[int, ...],
    param: sp.Symbol,
    implicit: list[sp.Symbol],
    domain: Domain,
) -> list[Crossing]:
    """The values of `param`, with the moduli there, at which the signed frequencies satisfy resonance·ω = 0."""
    if linearisation.energy is None or not is_even(linearisation.coefficients):
        raise Error("A frequency has a sign only where an energy is conserved. Use a model without forces.")
    moduli = [sp.Dummy("omega", positive=True) for _ in resonance]
    ordered = domain.narrowed(*(sp.Ge(a, b) for a, b in pairwise(moduli)))
    found = []
    for signs in product(*((1, -1) if k else (0,) for k in resonance)):
        if (
            len({sp.sign(k * sign) for k, sign in zip(resonance, signs, strict=True) if k}) < 2
            or next(filter(None, signs)) < 0
        ):
            continue
        tie = sp.Add(*(k * sign * w for k, sign, w in zip(resonance, signs, moduli, strict=True)))
        for point, there in _roots(
            [tie, *vieta(linearisation.coefficients[::2], [w**2 for w in moduli])], [param, *implicit, *moduli], ordered
        ):
            sizes = [point[w] for w in moduli]
            fits = sp.Or(
                *(have_signs(linearisation, point, sizes, [side * s for s in signs], there) for side in (1, -1))
            )
            if not there.excludes(fits):
                own = {key: point[key] for key in (param, *implicit, *moduli)}
                found.append(Crossing(own, signs, sp.And(*there.conditions, fits)))
    return _listed(found, [param, *implicit], domain)


def _roots(
    equations: list[sp.Expr], unknowns: list[sp.Symbol], domain: Domain
) -> list[tuple[dict[sp.Symbol, sp.Expr], Domain]]:
    ties = [c.lhs - c.rhs for c in domain.conditions if isinstance(c, sp.Eq) and c.has(*unknowns)]
    solved, unsolved = closed_forms([*equations, *ties], unknowns, domain, stretched(_SECONDS))
    if unsolved:
        raise Error(f"The critical values of {unknowns[0]} have no closed form that we can find. Use continuation().")
    # A case that leaves the parameter free is a special value of another one.
    whole = (case for case in solved if all(symbol in case.point for symbol in unknowns))
    return [({symbol: case.domain.tidy(value) for symbol, value in case.point.items()}, case.domain) for case in whole]


def _listed(found: list[Crossing], unknowns: list[sp.Symbol], domain: Domain) -> list[Crossing]:
    """The distinct crossings, rising, each with a short condition on the other parameters.

    Those that hold other parameters are compared at one point of the domain.
    """
    param, others = unknowns[0], Domain([c for c in domain.conditions if not c.has(*unknowns)])
    distinct: list[Crossing] = []
    for crossing in found:
        parts = [c for c in sp.And.make_args(crossing.exists_if) if not others.implies(c)]
        # A value that is critical only on a boundary of the other parameters is a special case of those.
        inner = [c if c.is_Relational and others.vanishes(c.lhs - c.rhs) else interior(c) for c in parts]
        if parts and others.narrowed(*inner).is_empty():
            continue
        exists = others.simplified(Domain(parts).condition())
        same = (k for k, other in enumerate(distinct) if domain.vanishes(crossing.point[param] - other.point[param]))
        if (k := next(same, None)) is None:
            distinct.append(replace(crossing, exists_if=exists))
        else:
            distinct[k] = replace(distinct[k], exists_if=others.simplified(distinct[k].exists_if | exists))
    values = [crossing.point[param] for crossing in distinct]
    for sample in Sampler(domain, domain.symbols(values)).points(10) if len(values) > 1 else ():
        numbers = [value.xreplace(sample).evalf(50) for value in values]
        if all(number.is_real for number in numbers):
            return [distinct[i] for i in sorted(range(len(values)), key=numbers.__getitem__)]
    return distinct
