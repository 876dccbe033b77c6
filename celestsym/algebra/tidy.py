"""The compact, factored shape that an author would print.

Several equal forms are tried, and the one with the fewest symbols wins: one factored fraction, or a sum of them with
a term for each radical or parameter.
"""

from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import sympy as sp

from celestsym.algebra.expression_field import ExpressionField, Signs
from celestsym.algebra.names import Names, in_names, written_out
from celestsym.algebra.rational_functions import Poly, RationalFunction, factored, rational
from celestsym.algebra.size import size
from celestsym.errors import OutOfTime

_SPLIT_GAIN = 0.7
"""A sum must be this much shorter than a true factorisation to be preferred."""
_SHORT_DIFFERENCE = 5
_WORK = 12_000
"""Terms handled in the search for a shorter sum. A count, not a time, so that every machine finds the same."""
_MOST_POLES = 6
"""With more, as in a ring of bodies, a common denominator is huge and never the shortest form."""


def tidy(expr: Any, signs: Signs | None = None, names: Names | None = None) -> Any:
    """An expression or matrix equal to `expr` wherever that is finite, as short as we can make it."""
    if isinstance(expr, sp.MatrixBase):
        entries = {entry: tidy(entry, signs, names) for entry in dict.fromkeys(expr)}
        return sp.ImmutableMatrix(expr.applyfunc(entries.get))
    names = names or {}
    expr = in_names(expr, names)
    if expr.is_Atom:
        return expr
    if expr.has(sp.Sum):
        return _with_sums(expr, signs, names)
    inner = {}
    for call in expr.atoms(sp.Function) - expr.atoms(sp.Piecewise, sp.sin, sp.cos, sp.exp):
        if all(isinstance(arg, sp.Expr) for arg in call.args):
            inner[call] = call.func(*(min(arg, tidy(arg, signs, names), key=size) for arg in call.args))
    expr = expr.xreplace(inner)
    crowded = len({p.base for p in expr.atoms(sp.Pow) if p.exp.is_negative and not p.base.is_Atom}) > _MOST_POLES
    forms, longest = [], 10 * size(expr) + 100  # What swells more than that will not come out shorter.
    for field in _fields(expr, signs, names):
        with suppress(ZeroDivisionError, OutOfTime):
            parts = _by_pole(expr, field)
            if any(len(part.num) > longest for part in parts.values()):
                continue
            if not crowded and len(field.convert(expr).num) <= longest:
                forms.append(in_names(shaped(field.convert(expr)), names))
            if len(parts) > 2 or (len(parts) == 2 and "" not in parts):
                forms.append(in_names(sp.Add(*map(shaped, parts.values())), names))
    best = min(forms, key=size, default=expr)
    return expr if size(expr) + 2 < _SPLIT_GAIN * size(best) else best


def _with_sums(expr: sp.Expr, signs: Signs | None, names: Names) -> sp.Expr:
    """`tidy` for an expression that holds a `Sum`. Each is tidied inside, and is then treated as a symbol."""
    stand_ins: dict[sp.Expr, sp.Symbol] = {}
    swaps = {}
    for total in sp.ordered(expr.atoms(sp.Sum)):
        factors = []
        for factor in sp.Mul.make_args(tidy(total.function, signs, names)):
            plain = factor.is_Add and factor.could_extract_minus_sign() and not factor.as_coeff_Add()[0]
            factors += [sp.S.NegativeOne, -factor] if plain else [factor]
        inside, outside = sp.sift(factors, lambda f, i=total.variables: written_out(f, names).has(*i), binary=True)
        swaps[total] = sp.Mul(*outside) * stand_ins.setdefault(sp.Sum(sp.Mul(*inside), *total.limits), sp.Dummy())
    parts: dict[Any, sp.Expr] = {}
    for term in sp.Add.make_args(expr.xreplace(swaps)):
        key = tuple(term.has(symbol) for symbol in stand_ins.values())
        parts[key] = parts.get(key, 0) + term
    tidied = sp.Add(*(tidy(part, signs, names) for part in parts.values()))
    return tidied.xreplace({symbol: total for total, symbol in stand_ins.items()})


def _by_pole(expr: sp.Expr, field: ExpressionField) -> dict[str, RationalFunction]:
    """The terms of a sum, added up by the factors of their denominators: one part for each attracting body."""
    parts: dict[str, RationalFunction] = {}
    field.expect([expr])
    for term in expr.args if expr.is_Add else ():
        value = field.convert(term)
        pole = " ".join(sorted(str(factor) for factor, _ in factored(value.den)[1] if len(factor) > 1))
        parts[pole] = value + parts.get(pole, 0)
    return parts


def _fields(expr: sp.Expr, signs: Signs | None, names: Names) -> list[ExpressionField]:
    related = expr.has(sp.Function, sp.I, *names) or any(not p.exp.is_Integer for p in expr.atoms(sp.Pow))
    return (
        [ExpressionField(signs, names=names), ExpressionField(free=True)] if related else [ExpressionField(free=True)]
    )


def shaped(value: RationalFunction) -> sp.Expr:
    """An element of an `ExpressionField` as an expression: the shortest sum of factored fractions that is found."""
    field = value.field
    assert isinstance(field, ExpressionField)
    return sp.Add(*(term.expression(field) for term in _ShortestSum(field).terms(value))) if value else sp.S.Zero


@dataclass(frozen=True)
class _Product:
    """A factored fraction: a number, polynomials with their powers, and its length in print."""

    number: Any
    factors: list[tuple[Poly, int]]
    size: int

    def expression(self, field: ExpressionField) -> sp.Expr:
        number, factors = rational(self.number), []
        for poly, power in self.factors:
            if _reads_better_negated(field, poly):
                poly, number = -poly, number * (-1) ** (power % 2)
            factors.append((poly, power))
        for i, (poly, power) in enumerate(factors):
            if (
                number < 0
                and power % 2
                and power > 0
                and _excess_of_positive_terms(poly) == 0
                and all(m for m, _ in field.terms(poly))
            ):
                factors[i], number = (-poly, power), -number
        return sp.Mul(number, *(field.as_written(p) ** k for p, k in factors))


def _excess_of_positive_terms(poly: Poly) -> int:
    return sum(1 if c > 0 else -1 for c in poly.coeffs())


def _reads_better_negated(field: ExpressionField, poly: Poly) -> bool:
    """Whether an author would print the polynomial with the other sign.

    Most terms should be positive; in a tie the constant, as in 1 − μ, or else the term of highest degree.
    """
    if balance := _excess_of_positive_terms(poly):
        return balance < 0

    def rank(term: Any) -> Any:
        texts = sorted(str(field.generators[i].expr) for i, _ in term[0])
        return bool(texts), -sum(power for _, power in term[0]), sum(map(len, texts)), texts

    _, coefficient = min(field.terms(poly), key=rank)
    return bool(coefficient < 0)


class _ShortestSum:
    """The search for the shortest way to split a rational function into a sum of factored fractions."""

    def __init__(self, field: ExpressionField) -> None:
        self.field, self.allowance = field, _WORK
        self.sizes = [max(size(g.expr), 1) for g in field.generators]
        self.bases = {
            i: factored(field.lift(g.base))
            for i, g in enumerate(field.generators)
            if g.base is not None and not g.base.is_constant() and (g.is_root or isinstance(g.expr, sp.sin))
        }

    def terms(self, value: RationalFunction) -> list[_Product]:
        whole = self._product(value)
        present = self.field.degrees(value.num)
        work = (len(value.num) + len(value.den)) * len(present)
        if work > self.allowance or len(value.num) == 1:
            return [whole]
        self.allowance -= work
        radicals = [i for i in present if i in self.bases]
        splits = [parts for i in present if len(parts := self._split(value, [i])) > 1]
        tried = [min(splits, key=lambda parts: sum(self._product(part).size for part in parts))]
        if len(by_radicals := self._split(value, radicals)) > 1:
            # Its first step may look no better, but an author would always start so.
            tried = [by_radicals, *tried] if len(value.num) < 30 else [by_radicals]
        options = [[term for part in parts for term in self.terms(part)] for parts in tried]
        terms = min(options, key=lambda option: sum(term.size for term in option))
        factored = sum(len(f) > 1 and k > 0 for f, k in whole.factors) > 1
        return terms if sum(t.size for t in terms) + 2 < whole.size * (_SPLIT_GAIN if factored else 1) else [whole]

    def _split(self, value: RationalFunction, indices: list[int]) -> list[RationalFunction]:
        return [self.field.quotient(part, value.den) for part in self.field.split(value.num, indices).values()]

    def _product(self, value: RationalFunction) -> _Product:
        (top, above), (bottom, below) = self.field.factored(value.num), self.field.factored(value.den)
        powers = {str(f): (f, k) for f, k in above}
        powers |= {str(f): (f, powers.get(str(f), (f, 0))[1] - k) for f, k in below}
        number = top / bottom
        for index in reversed(self.bases):
            number *= self._absorb(index, powers)
        factors = [(f, k) for f, k in powers.values() if k]
        for (f, k), (g, n) in combinations(factors, 2):
            # r² − 4z² reads better than its two factors.
            if k == n and len(f) == len(g) == len(f * g) == 2 and self._size(f * g) <= _SHORT_DIFFERENCE:
                factors = [(f * g, k), *(pair for pair in factors if pair[0] is not f and pair[0] is not g)]
                break
        count = (abs(number.p) != 1) + (number.q != 1) + sum(self._size(f) + (abs(k) != 1) for f, k in factors)
        return _Product(number, factors, max(count, 1))

    def _absorb(self, index: int, powers: dict[str, tuple[Poly, int]]) -> Any:
        """Write whole powers of a generator's base as powers of the generator. Returns the number that this leaves."""
        generator, (number, factors) = self.field.generators[index], self.bases[index]
        variable = self.field.variable(index)
        own = powers.get(str(variable), (variable, 0))[1]
        counts = [int(powers.get(str(f), (f, 0))[1] / int(k)) for f, k in factors]
        count = min(counts, key=abs) if min(counts) * max(counts) > 0 else 0
        if not count or not (own or self.sizes[index] < self._size(generator.base)):
            return 1
        for factor, power in factors:
            powers[str(factor)] = (factor, powers[str(factor)][1] - count * int(power))
        powers[str(variable)] = (variable, own + count * generator.degree)
        return number**-count

    def _size(self, poly: Poly) -> int:
        expanded = sum(
            max((abs(c) != 1) + sum(self.sizes[i] + (e > 1) for i, e in monomial), 1)
            for monomial, c in self.field.terms(poly)
        )
        spelling = self.field.spellings.get(str(poly / poly.leading_coefficient())) if 1 < len(poly) < 60 else None
        return expanded if spelling is None else min(expanded, size(spelling.args[1]))
