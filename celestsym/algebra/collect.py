"""Collecting an expression by the powers of some symbols."""

from collections.abc import Iterable

import sympy as sp


def collected(expr: sp.Expr, by: list[sp.Expr]) -> dict[sp.Expr, sp.Expr]:
    """Each product of powers of `by` with its coefficient. Coefficients are not multiplied out."""
    if expr in by or (expr.is_Pow and expr.base in by):
        return {expr: sp.S.One}
    if not expr.has(*by):
        return {sp.S.One: expr}
    if expr.is_Add:
        return _sum_by_power(pair for term in expr.args for pair in collected(term, by).items())
    if expr.is_Mul:
        factors = [collected(factor, by) for factor in expr.args if factor.has(*by)]
        factors.append({sp.S.One: expr.func(*(factor for factor in expr.args if not factor.has(*by)))})
    elif expr.is_Pow and expr.exp.is_Integer and 0 < expr.exp <= 64:
        factors = [collected(expr.base, by)] * int(expr.exp)
    else:
        return {sp.S.One: expr}
    product = factors[0]
    for factor in factors[1:]:
        product = _sum_by_power((p * q, a * b) for p, a in product.items() for q, b in factor.items())
    return product


def _sum_by_power(pairs: Iterable[tuple[sp.Expr, sp.Expr]]) -> dict[sp.Expr, sp.Expr]:
    groups: dict[sp.Expr, list[sp.Expr]] = {}
    for power, coefficient in pairs:
        groups.setdefault(power, []).append(coefficient)
    return {power: sp.Add(*coefficients) for power, coefficients in groups.items()}
