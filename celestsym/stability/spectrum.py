"""Eigenvalues in closed form."""

import sympy as sp

from celestsym.algebra.matrices import Coefficients, factors
from celestsym.algebra.names import written_out
from celestsym.algebra.size import size
from celestsym.errors import Error
from celestsym.limits import step_limit
from celestsym.proof.domain import Domain
from celestsym.stability.linear import is_even

_LONG = 12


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
    # SymPy would multiply long coefficients out, in calls that cannot be interrupted.
    short = {c: sp.Dummy() for c in coefficients if size(c) > _LONG}
    unknown = sp.Symbol("x") if all(c.is_Rational for c in coefficients) else sp.Dummy()
    polynomial = sp.Poly([short.get(c, c) for c in coefficients], unknown)
    if polynomial.domain.is_QQ or polynomial.domain.is_ZZ:
        return list(polynomial.all_roots())
    with step_limit(20, "Solving the characteristic equation"):
        roots = sp.roots(polynomial, multiple=True)
    if len(roots) < polynomial.degree():
        raise Error("The eigenvalues have no closed form. Use charpoly(), or give numbers to near().")
    return [root.xreplace({stand_in: c for c, stand_in in short.items()}) for root in roots]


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
