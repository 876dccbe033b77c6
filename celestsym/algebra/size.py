"""How long a formula is."""

import sympy as sp


def size(expr: sp.Basic) -> int:
    """Roughly the count of symbols and numbers in print."""
    if expr.is_Rational:
        return (abs(expr.p) != 1) + (expr.q != 1)
    if expr.is_Add:
        return sum(max(size(term), 1) for term in expr.args)
    if expr.is_Pow and expr.exp.is_Rational:
        return max(size(expr.base), 1) + (abs(expr.exp) != 1)
    return sum(map(size, expr.args)) + (0 if expr.is_Mul or expr.is_Pow else 3 if isinstance(expr, sp.Abs) else 1)
