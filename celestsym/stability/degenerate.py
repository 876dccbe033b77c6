"""Equilibria with one flat direction, which the first non-zero term along that direction decides."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp

from celestsym.algebra.matrices import determinant, leading_minors
from celestsym.algebra.order import read_order
from celestsym.algebra.tidy import shaped
from celestsym.proof.domain import Domain
from celestsym.series.expansion import Expansion
from celestsym.series.newton import SeriesRoot
from celestsym.stability.linear import hurwitz, positive

_HIGHEST_DEGREE = 7


@dataclass(frozen=True)
class Germ:
    """A vector field about one of its zeros, with its Jacobian there."""

    field: Sequence[sp.Expr]
    centre: dict[sp.Symbol, sp.Expr]
    parameters: dict[sp.Symbol, sp.Expr]
    jacobian: sp.MatrixBase
    corners: Sequence[sp.Expr]
    """What must not vanish for the field to be analytic there."""

    def is_analytic(self, domain: Domain) -> bool:
        return all(domain.implies(sp.Ne(corner, 0, evaluate=False)) for corner in self.corners)


@dataclass(frozen=True)
class _LeadingTerm:
    """The first term along the flat direction. `rest` is the Jacobian of the other directions."""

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


def _leading_term(germ: Germ, domain: Domain) -> _LeadingTerm | None:
    """Lyapunov–Schmidt: follow the curve on which all components but one vanish, and expand that one."""
    matrix, symbols = germ.jacobian, list(germ.centre)
    if not (domain.is_zero(determinant(matrix)) and germ.is_analytic(domain)):
        return None
    for flat in range(matrix.rows):
        others = [i for i in range(matrix.rows) if i != flat]
        rest = matrix.extract(others, others)
        if domain.implies(sp.Ne(determinant(rest), 0, evaluate=False)):
            break
    else:
        return None
    step = sp.Dummy(real=True)
    expansion = Expansion(read_order({step: _HIGHEST_DEGREE}), domain.sign, moving=symbols)
    held = germ.parameters | {symbols[flat]: germ.centre[symbols[flat]] + step}
    start = {symbols[i]: germ.centre[symbols[i]] for i in others}
    curve = SeriesRoot([germ.field[i] for i in others], start, expansion, domain, held, trusted=True)
    for degree in map(Fraction, range(1, _HIGHEST_DEGREE + 1)):
        (series,) = expansion.series([germ.field[flat]], curve.through, degree)
        if degree in series.terms and not domain.is_zero(coefficient := shaped(series.terms[degree]).subs(step, 1)):
            nonzero = domain.implies(sp.Ne(coefficient, 0, evaluate=False))
            return _LeadingTerm(int(degree), coefficient, rest) if nonzero else None
    return None
