"""Eigenvalues: in closed form from exact coefficients, and in balls from enclosed ones."""

from collections.abc import Sequence
from typing import Any

import sympy as sp
from flint import acb, acb_poly, arb, ctx

from celestsym.algebra.budget import time_limit
from celestsym.algebra.matrices import Coefficients, factors
from celestsym.algebra.names import written_out
from celestsym.errors import Error
from celestsym.proof.domain import Domain
from celestsym.stability.linear import is_even


def exact_roots(coefficients: Coefficients, domain: Domain) -> list[sp.Expr]:
    return [root for factor, k in factors(coefficients) for root in _irreducible(factor, domain) for _ in range(k)]


def _irreducible(coefficients: Coefficients, domain: Domain) -> list[sp.Expr]:
    if len(coefficients) == 2:
        return [domain.tidy(-coefficients[1])]
    if is_even(coefficients):
        return [side * _sqrt(s, domain) for s in _irreducible(coefficients[::2], domain) for side in (1, -1)]
    if len(coefficients) == 3:
        _, b, c = coefficients
        return [domain.tidy(-b / 2) + side * _sqrt(b**2 - 4 * c, domain) / 2 for side in (1, -1)]
    polynomial = sp.Poly(coefficients, sp.Symbol("x") if all(c.is_Rational for c in coefficients) else sp.Dummy())
    if polynomial.domain.is_QQ or polynomial.domain.is_ZZ:
        return list(polynomial.all_roots())
    with time_limit(20, "Solving the characteristic equation"):
        roots = sp.roots(polynomial, multiple=True)
    if len(roots) < polynomial.degree():
        raise Error("The eigenvalues have no closed form. Use charpoly(), or give numbers to near().")
    return list(roots)


def _sqrt(square: sp.Expr, domain: Domain) -> sp.Expr:
    """Either square root, with i in front where the square is real and never positive."""
    real = written_out(square, domain.names)
    if domain.implies(sp.Le(real, 0, evaluate=False), 0.2):
        return sp.I * sp.sqrt(_unsigned(domain.tidy(-square)))
    return sp.sqrt(_unsigned(domain.tidy(square)))


def _unsigned(product: sp.Expr) -> sp.Expr:
    """A leading minus goes into a difference: (b − 2)(b + 2), not −(2 − b)(b + 2)."""
    number, parts = product.as_coeff_mul()
    for k, part in enumerate(parts if number < 0 else ()):
        if part.is_Add and any(term.could_extract_minus_sign() for term in part.args):
            return sp.Mul(-number, *parts[:k], -part, *parts[k + 1 :])
    return product


def enclosed_roots(coefficients: Sequence[arb]) -> list[acb]:
    """The roots of a real monic polynomial. Those that are shown to be real, or imaginary, are exactly so."""
    if len(coefficients) == 1:
        return []
    if coefficients[-1].is_zero():
        return [*enclosed_roots(coefficients[:-1]), acb(0)]
    if len(coefficients) % 2 and all(c.is_zero() for c in coefficients[1::2]):
        return [side * _ball_sqrt(s) for s in enclosed_roots(coefficients[::2]) for side in (1, -1)]
    if len(coefficients) == 2:
        return [acb(-coefficients[1])]
    if len(coefficients) == 3:
        _, b, c = coefficients
        return [(side * _ball_sqrt(acb(b * b - 4 * c)) - b) / 2 for side in (1, -1)]
    return _by_inclusion(coefficients)


def _ball_sqrt(square: acb) -> acb:
    """Either square root, away from the cut."""
    return acb(0, 1) * (-square).sqrt() if square.real.mid() < 0 else square.sqrt()


def _by_inclusion(coefficients: Sequence[arb]) -> list[acb]:
    """Discs about approximate roots (Smith 1970): each connected group of k of them holds k roots."""
    polynomial, n = acb_poly(list(coefficients)[::-1]), len(coefficients) - 1
    scale = max(abs(c).mid().root(k) for k, c in enumerate(coefficients) if k and not c.mid().is_zero())
    guesses = [(acb(0.4, 0.9) ** k * scale).mid() for k in range(n)]
    steps: list[Any] = []
    for _ in range(4 * ctx.prec):
        steps = [polynomial(z) / acb_poly.from_roots(guesses[:i] + guesses[i + 1 :])(z) for i, z in enumerate(guesses)]
        if all(step.contains(0) for step in steps) or not all(step.is_finite() for step in steps):
            break
        guesses, centres = [(z - step).mid() for z, step in zip(guesses, steps, strict=True)], guesses
    else:
        guesses = centres
    radii = [arb(0, n * abs(step).abs_upper()) for step in steps]
    discs = [z + acb(radius, radius) for z, radius in zip(guesses, radii, strict=True)]
    roots = []
    for disc in discs:
        for _ in discs:
            for other in discs:
                disc = disc.union(other) if other.overlaps(disc) else disc
        alone = sum(other.overlaps(disc.union(disc.conjugate())) for other in discs) == 1
        roots.append(acb(disc.real) if alone else disc)
    return roots
