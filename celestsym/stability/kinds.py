"""The type of an equilibrium, from the signs of polynomials in the coefficients of its characteristic equation."""

import sympy as sp

from celestsym.algebra.matrices import Coefficients
from celestsym.stability.linear import hermite, hurwitz, is_even, positive, zero
from celestsym.stability.verdict import Facts


def kind(coefficients: Coefficients, facts: Facts) -> str:
    """One of "node", "focus", "saddle", "saddle-focus", "centre", "saddle-centre", "degenerate" or "undecided"."""
    n = len(coefficients) - 1
    if n == 0:
        return "node"
    if facts.implies(zero(coefficients[-1])):
        return "degenerate"
    if is_even(coefficients):
        return _of_even(coefficients[::2], facts)
    if n == 2 and facts.implies(positive(-coefficients[2])):
        return "saddle"
    if n == 2 and facts.implies(zero(coefficients[1]) & positive(coefficients[2])):
        return "centre"
    mirrored = tuple((-1) ** k * c for k, c in enumerate(coefficients))
    tests = [hurwitz(side) for side in (coefficients, mirrored)]
    real, spirals = _realness(coefficients)
    if facts.implies(positive(*tests[0]) | positive(*tests[1])):
        names = ("node", "focus")
    elif n > 2 and facts.implies(
        sp.And(~positive(*tests[0]), ~positive(*tests[1]), *(~zero(tests[0][k]) for k in (n - 1, n)))
    ):
        # The last Hurwitz minor is the product of the sums of two roots (Orlando), so no root is on the axis.
        names = ("saddle", "saddle-focus")
    else:
        return "undecided"
    return names[0] if facts.implies(real) else names[1] if facts.implies(spirals) else "undecided"


def _realness(coefficients: Coefficients) -> tuple[sp.Basic, sp.Basic]:
    """Conditions that suffice for all roots to be real, and for some not to be."""
    minors = hermite(coefficients)[len(coefficients) - 1 :]
    spirals = sp.Or(*(positive(-minor) for minor in minors))
    return ~spirals if len(coefficients) <= 4 else positive(*minors), spirals


def _of_even(squares: Coefficients, facts: Facts) -> str:
    """The type from the polynomial in λ², whose negative roots are centres and whose positive ones are saddles."""
    real, spirals = _realness(squares)
    centre, saddle = (positive(*(side**k * c for k, c in enumerate(squares))) for side in (1, -1))
    options = {"centre": real & centre, "saddle": real & saddle, "saddle-focus": spirals}
    options["saddle-centre"] = real & ~centre & ~saddle & ~zero(squares[-1])
    return next((name for name, condition in options.items() if facts.implies(condition)), "undecided")
