"""Equilibria with one flat direction, which the first non-zero term along that direction decides."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp

from celestsym.algebra.matrices import determinant, inverse, leading_minors
from celestsym.algebra.order import read_order
from celestsym.algebra.tidy import shaped
from celestsym.proof.domain import Domain
from celestsym.series.expansion import Expansion
from celestsym.series.puiseux import Series
from celestsym.stability.linear import hurwitz, positive

_HIGHEST_DEGREE = 7


@dataclass(frozen=True)
class Germ:
    """An analytic vector field about one of its zeros, with its Jacobian there."""

    field: Sequence[sp.Expr]
    centre: dict[sp.Symbol, sp.Expr]
    parameters: dict[sp.Symbol, sp.Expr]
    jacobian: sp.MatrixBase


@dataclass(frozen=True)
class _Term:
    degree: int
    coefficient: sp.Expr
    rest: sp.MatrixBase


def of_potential(gradient: Germ, domain: Domain, natural: bool) -> tuple[str, str] | None:
    """The verdict and its reason, for a positive definite kinetic energy. `natural` means no gyroscopic terms."""
    term = _leading_term(gradient, domain)
    if term is None:
        return None
    shape = f"along its flat direction the potential starts at degree {term.degree + 1}"
    if term.degree % 2 and domain.implies(positive(term.coefficient, *leading_minors(term.rest))):
        return "stable", f"Lagrange–Dirichlet: {shape}, and has a strict minimum"
    if natural and (term.degree % 2 == 0 or domain.implies(positive(-term.coefficient))):
        return "unstable", f"Palamodov's converse of Lagrange–Dirichlet: {shape}, and has no minimum"
    return None


def of_flow(field: Germ, coefficients: Sequence[sp.Expr], domain: Domain) -> tuple[str, str] | None:
    """The verdict and its reason, where one eigenvalue is zero and the others decay."""
    if not domain.implies(positive(*hurwitz(tuple(coefficients[:-1])))):
        return None
    term = _leading_term(field, domain)
    if term is None:
        return None
    # The flat coordinate moves at coefficient·s^degree over the product of the left and right null vectors.
    rate = term.coefficient * determinant(-term.rest)
    reason = f"the centre manifold theorem: the flow on it starts at degree {term.degree}"
    if term.degree % 2 == 0 or domain.implies(positive(rate)):
        return "unstable", reason
    return ("asymptotically stable", reason) if domain.implies(positive(-rate)) else None


def flat_degree(field: Germ, domain: Domain) -> int | None:
    """The degree at which the field starts along its one flat direction."""
    term = _leading_term(field, domain)
    return None if term is None else term.degree


def _leading_term(germ: Germ, domain: Domain) -> _Term | None:
    """Lyapunov–Schmidt: follow the curve on which all components but one vanish, and expand that one."""
    matrix, symbols = germ.jacobian, list(germ.centre)
    if not domain.is_zero(determinant(matrix)):
        return None
    for flat in range(matrix.rows):
        others = [i for i in range(matrix.rows) if i != flat]
        rest = matrix.extract(others, others)
        if domain.implies(sp.Ne(determinant(rest), 0, evaluate=False)):
            break
    else:
        return None
    expansion = Expansion(read_order({sp.Dummy(): _HIGHEST_DEGREE}), domain.sign)
    exact_field, back = expansion.field, inverse(rest)
    curve = {s: {Fraction(0): exact_field.convert(v)} for s, v in (germ.centre | germ.parameters).items()}
    curve[symbols[flat]][Fraction(1)] = exact_field.rational(1)
    for degree in map(Fraction, range(1, _HIGHEST_DEGREE + 1)):
        at = {s: Series({k: c for k, c in terms.items() if c}) for s, terms in curve.items()}
        parts = [
            series.terms.get(degree, exact_field.rational(0)) for series in expansion.series(germ.field, at, degree)
        ]
        for row, i in enumerate(others):
            step = -sum(
                (exact_field.convert(back[row, k]) * parts[j] for k, j in enumerate(others)), exact_field.rational(0)
            )
            curve[symbols[i]][degree] = step
            parts[flat] += exact_field.convert(matrix[flat, i]) * step
        coefficient = shaped(parts[flat])
        if not domain.is_zero(coefficient):
            nonzero = domain.implies(sp.Ne(coefficient, 0, evaluate=False))
            return _Term(int(degree), coefficient, rest) if nonzero else None
    return None
