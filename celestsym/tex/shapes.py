"""Sums and products that keep the shape in which they are to be printed, and the rules that regroup a sum."""

import math
import re

import sympy as sp
from sympy.core.function import AppliedUndef

from celestsym.tex.names import name_latex


class OrderedSum(sp.Expr):
    """A sum whose terms are printed in the order given."""

    is_commutative = True


class Scaled(sp.Expr):
    """A product: the first argument, as one fraction, and then the others in the order given."""

    is_commutative = True


class Remainder(sp.Expr):
    """What a series leaves out: terms no larger than the largest of the arguments."""

    is_commutative = True


def is_sum(expr: sp.Basic) -> bool:
    return expr.is_Add or isinstance(expr, OrderedSum)


def is_product(expr: sp.Basic) -> bool:
    return expr.is_Mul or isinstance(expr, Scaled)


def negative(term: sp.Expr) -> bool:
    return bool((term.args[0] if isinstance(term, Scaled) else term).as_coeff_Mul()[0].is_extended_negative)


def is_velocity(expr: sp.Basic) -> bool:
    """Whether it is written as a velocity or a momentum is: with a dot, as dq/dt, or as p with a letter under it."""
    if isinstance(expr, sp.Derivative):
        return isinstance(expr.expr, AppliedUndef) and len(expr.expr.args) == 1 == expr.derivative_count
    return isinstance(expr, sp.Symbol) and bool(re.match(r"\\dot\{|p_\{\\?[a-z]+\}$", name_latex(expr.name)))


def role(expr: sp.Basic) -> int:
    """By the usual letters: 2 if it holds a velocity, 1 if it holds x, y or z, and 0 if it holds only parameters."""
    atoms = expr.atoms(sp.Symbol, sp.Derivative)
    if any(map(is_velocity, atoms)):
        return 2
    return int(any(isinstance(atom, sp.Symbol) and re.fullmatch("[xyz]", atom.name) for atom in atoms))


def kinetic_first(terms: list[sp.Expr]) -> list[sp.Expr]:
    """The terms, with the squares of velocities first. If they share a fraction, it is taken out: ½(ẋ² + ẏ²)."""
    squares = [term for term in terms if _is_kinetic(term)]
    rest = [term for term in terms if term not in squares]
    if len(squares) > 1:
        common = sp.Mul(*(f for f in sp.Mul.make_args(squares[0]) if all(f in term.args for term in squares)))
        if not common.as_coeff_Mul()[0].is_Integer and role(common) < 2:
            return [Scaled(common, OrderedSum(*(term / common for term in squares))), *rest]
    return squares + rest


def squares_together(terms: list[sp.Expr]) -> list[sp.Expr]:
    """The terms, with squares of x, y and z that have one fraction for their coefficient in one bracket."""
    groups: dict[sp.Expr, list[sp.Expr]] = {}
    for term in terms:
        factors = [factor for factor in sp.Mul.make_args(term) if role(factor)]
        if (
            len(factors) == 1
            and role(term) == 1
            and factors[0].is_Pow
            and factors[0].base.is_Symbol
            and factors[0].exp == 2
        ):
            groups.setdefault(term / factors[0], []).append(term)
    for common, group in groups.items():
        if len(group) > 1 and not common.as_coeff_Mul()[0].is_Integer:
            joined = Scaled(common, OrderedSum(*(term / common for term in group)))
            terms = [joined if term == group[0] else term for term in terms if term not in group[1:]]
    return terms


def is_root(term: sp.Expr) -> bool:
    """Whether it is a number times the square root of a sum of symbols."""
    root = term.as_coeff_Mul()[1]
    return bool(root.is_Pow and root.exp is sp.S.Half and root.base.is_Add and root.free_symbols)


def _is_kinetic(term: sp.Expr) -> bool:
    moving = [factor.as_base_exp() for factor in sp.Mul.make_args(term) if role(factor) == 2]
    return len(moving) == 1 and is_velocity(moving[0][0]) and moving[0][1] == 2 and not negative(term)


def falling(terms: list[sp.Expr]) -> list[sp.Expr] | None:
    """The terms in falling powers, each after its coefficient, if they are plainly a polynomial in one unknown.

    They are so in λ. In another symbol they must be monic, with three powers or more and one term to each.
    """
    for top in terms:
        number, power = top.as_coeff_Mul()
        unknown, degree = power.as_base_exp()
        if not (isinstance(unknown, sp.Symbol) and degree.is_Integer and degree > 1 and number.is_positive):
            continue
        parts = [term.as_coeff_exponent(unknown) for term in terms]
        if any(c.has(unknown) or not (k.is_Integer and 0 <= k <= degree) for c, k in parts):
            continue
        powers = [k for _, k in parts if k]
        collected = number == 1 and 1 < len(powers) == len(set(powers)) < len(terms)
        if name_latex(unknown.name) == r"\lambda" or (collected and any(k and c.is_Add for c, k in parts)):
            split = [term.as_independent(unknown, as_Add=False) for term in terms]
            ranked = sorted(zip(parts, split, strict=True), key=lambda pair: -pair[0][1])
            return [Scaled(c, power) if k else c for (_, k), (c, power) in ranked]
    return None


def over_one_bar(expr: sp.Expr, share: float = 0.5) -> sp.Expr:
    """A sum as one fraction, if that share of its terms has the same number below the bar. Otherwise as it is."""
    numbers = [term.as_coeff_Mul()[0] for term in expr.args] if expr.is_Add else []
    if not all(number.is_Rational for number in numbers) or any(sp.denom(term).free_symbols for term in expr.args):
        return expr
    bottom = math.lcm(*(number.q for number in numbers))
    if bottom == 1 or sum(number.q == bottom for number in numbers) < max(2, share * len(numbers)):
        return expr
    return sp.Mul(sp.Rational(1, bottom), sp.Add(*(bottom * term for term in expr.args)), evaluate=False)
