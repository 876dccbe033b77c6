"""The moduli of an exact linearisation's eigenvalues: their kinds, their order, and their ties to the parameters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cmp_to_key
from itertools import combinations, pairwise
from typing import Any

import sympy as sp

from celestsym.algebra.matrices import Coefficients, characteristic, factors
from celestsym.errors import Error
from celestsym.normalform.modes import EigenvaluePair, flow_matrix, paired_blocks
from celestsym.proof.domain import Domain, substituted

_NOT_FIXED = "Narrow the domain with given, to where the eigenvalues are real or imaginary pairs, none of them zero."


@dataclass(frozen=True)
class Moduli:
    """The moduli of the eigenvalues, exact or named. For named ones, `equations` vanish on `domain`."""

    roots: list[EigenvaluePair]
    equations: list[sp.Expr]
    domain: Domain


def moduli(hessian: sp.MatrixBase, domain: Domain, names: Sequence[sp.Symbol] | None) -> Moduli:
    roots: list[EigenvaluePair] = []
    equations: list[sp.Expr] = []
    facts: list[Any] = []
    for block in paired_blocks(hessian):
        squares = characteristic(flow_matrix(hessian.extract(list(block), list(block))))[::2]
        for factor, multiplicity in factors(tuple(map(domain.tidy, squares)), domain.sign):
            centres = _centres(factor, domain)
            if names is None:
                values = _explicit(factor, centres, domain)
            else:
                values = [sp.Dummy("omega", positive=True) for _ in centres]
                equations += vieta(
                    factor, [w**2 if centre else -(w**2) for w, centre in zip(values, centres, strict=True)]
                )
                pairs = pairwise(zip(values, centres, strict=True))
                facts += [sp.Gt(a, b) if one else sp.Lt(a, b) for (a, one), (b, other) in pairs if one == other]
            roots += [EigenvaluePair(w, centre, block, multiplicity) for w, centre in zip(values, centres, strict=True)]
    domain = domain.narrowed(*facts, *(sp.Eq(f, 0, evaluate=False) for f in equations))
    roots.sort(key=cmp_to_key(lambda a, b: _compared(a.modulus, b.modulus, domain)))
    if names is None:
        return Moduli(roots, [], domain)
    return _named(Moduli(roots, equations, domain), names)


def vieta(coefficients: Coefficients, negated_roots: Sequence[sp.Expr]) -> list[sp.Expr]:
    """What vanishes when a monic polynomial has these roots, each with its sign changed."""
    sums = (sp.Add(*(sp.Mul(*part) for part in combinations(negated_roots, k))) for k in range(1, len(coefficients)))
    return [total - c for total, c in zip(sums, coefficients[1:], strict=True)]


def _centres(factor: Coefficients, domain: Domain) -> list[bool]:
    """Whether each root in λ², rising, is negative. All must be real and not zero on the whole domain."""

    def side(value: sp.Expr) -> int:
        return domain.strict_sign(value) or 0

    degree = len(factor) - 1
    if degree == 2 and side(factor[2]) < 0:
        return [True, False]
    if degree > 1 and side(_discriminant(factor)) <= 0:
        raise Error(f"The eigenvalues may be complex or repeated. {_NOT_FIXED}")
    sides = [side(c) for c in factor if c != 0 or c is factor[-1]]
    if 0 in sides or (
        degree > 3
        and not (all(c.is_Rational for c in factor) and len(sp.Poly(factor, sp.Dummy()).real_roots()) == degree)
    ):
        raise Error(f"The kinds and signs of the frequencies are not fixed. {_NOT_FIXED}")
    saddles = sum(a != b for a, b in pairwise(sides))  # Descartes' rule, which is exact when all roots are real.
    return [True] * (degree - saddles) + [False] * saddles


def _discriminant(factor: Coefficients) -> sp.Expr:
    if len(factor) == 3:
        return factor[1] ** 2 - 4 * factor[2]
    return sp.discriminant(sp.Poly(factor, sp.Dummy(), domain=sp.EX))


def _explicit(factor: Coefficients, centres: list[bool], domain: Domain) -> list[sp.Expr]:
    if len(factor) == 2:
        squares = [-factor[1]]
    elif len(factor) == 3:
        root = sp.sqrt(domain.tidy(factor[1] ** 2 - 4 * factor[2]))
        squares = [(-factor[1] + side * root) / 2 for side in (-1, 1)]
    elif all(c.is_Rational for c in factor):
        squares = sp.Poly(factor, sp.Symbol("x")).real_roots()
    else:
        raise Error("The frequencies have no short closed form. Name them with frequencies=, or use near().")
    return [sp.sqrt(-s if centre else s) for s, centre in zip(squares, centres, strict=True)]


def _compared(a: sp.Expr, b: sp.Expr, domain: Domain) -> int:
    for side in (1, -1):
        if domain.implies(sp.Ge(side * (a**2 - b**2), 0, evaluate=False)):
            return 0 if domain.is_zero(a**2 - b**2) else -side
    raise Error("The domain does not fix which frequency is the larger. Say so in given.")


def _named(found: Moduli, names: Sequence[sp.Symbol]) -> Moduli:
    """A repeated root has several names. The first stands for it, and the others equal the first."""
    rest, renamed, equal = list(names), {}, []
    for root in found.roots:
        own, rest = rest[: root.multiplicity], rest[root.multiplicity :]
        renamed[root.modulus] = own[0]
        equal += [other - own[0] for other in own[1:]]
    conditions = [substituted(c, renamed) for c in found.domain.conditions]
    conditions += [*(sp.Eq(f, 0) for f in equal), *(sp.Gt(name, 0, evaluate=False) for name in names)]
    roots = [replace(root, modulus=renamed[root.modulus]) for root in found.roots]
    return Moduli(roots, [f.xreplace(renamed) for f in found.equations] + equal, Domain(conditions, found.domain.names))
