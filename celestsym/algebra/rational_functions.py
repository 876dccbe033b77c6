"""Rational functions on FLINT. Generators are added as they are met, and may satisfy a relation gᵏ = base."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import flint
import sympy as sp

from celestsym.algebra.squaring import whole_power
from celestsym.errors import OutOfTime
from celestsym.limits import stretched

_MOST_PAIRS, _MOST_TO_FACTOR = 20_000_000, 20_000

Poly = Any
"""A `flint.fmpq_mpoly`."""
Monomial = tuple[tuple[int, int], ...]
"""Pairs of a generator's index and its exponent."""


@dataclass(frozen=True)
class Generator:
    """An indeterminate that stands for `expr`. With a `base`, its power `degree` equals that base."""

    expr: sp.Expr
    real: bool = True
    nonnegative: bool = False
    degree: int = 0
    base: Poly | None = None
    is_root: bool = False


class RationalFunctionField:
    """A field of rational functions in a growing list of generators.

    The generators, oldest first. A base holds only older generators, so the relations form a triangular set.
    """

    def __init__(self) -> None:
        self.generators: list[Generator] = []
        self._relations: dict[int, Poly] = {}
        self._resize(8)

    def _resize(self, size: int) -> None:
        # Newest first in lex order, so that g^k leads its relation and division by it reduces fully.
        self._size = size
        self.context = flint.fmpq_mpoly_ctx.get(tuple(f"g{i}" for i in reversed(range(size))), "lex")
        self._relations = {i: self.lift(p) for i, p in self._relations.items()}

    def lift(self, poly: Poly) -> Poly:
        """The polynomial in FLINT's current context, which grows with the generators."""
        return poly if poly.context() is self.context else poly.project_to_context(self.context)

    def adjoin(self, generator: Generator) -> RationalFunction:
        index = len(self.generators)
        if index == self._size:
            self._resize(2 * index)
        self.generators.append(generator)
        if generator.base is not None:
            self._relations[index] = self.variable(index) ** generator.degree - self.lift(generator.base)
        return self.of(self.variable(index))

    def variable(self, index: int) -> Poly:
        return self.context.gen(self._size - 1 - index)

    def of(self, poly: Poly) -> RationalFunction:
        return RationalFunction(self, self.lift(poly), self.context.constant(1))

    def rational(self, value: Any) -> RationalFunction:
        value = sp.Rational(value)
        return self.of(self.context.constant(flint.fmpq(value.p, value.q)))

    def degrees(self, poly: Poly) -> dict[int, int]:
        """The generators that occur, by index, with their degrees."""
        return {i: int(d) for i, d in enumerate(reversed(poly.degrees())) if d > 0}

    def terms(self, poly: Poly) -> list[tuple[Monomial, Any]]:
        return [(tuple((i, int(e)) for i, e in enumerate(reversed(m)) if e), c) for m, c in poly.terms()]

    def split(self, poly: Poly, indices: list[int]) -> dict[tuple[int, ...], Poly]:
        """The polynomial's terms, grouped by their exponents in these generators."""
        groups: dict[tuple[int, ...], dict[Any, Any]] = {}
        for monomial, coefficient in self.lift(poly).terms():
            groups.setdefault(tuple(int(monomial[-1 - i]) for i in indices), {})[monomial] = coefficient
        return {key: self.context.from_dict(terms) for key, terms in groups.items()}

    def expression(self, poly: Poly, images: list[sp.Expr] | None = None) -> sp.Expr:
        """The polynomial as a SymPy expression, each generator replaced by what it stands for or by its image."""
        images = images or [generator.expr for generator in self.generators]
        return sp.Add(*(sp.Mul(rational(c), *(images[i] ** e for i, e in m)) for m, c in self.terms(poly)))

    def is_real(self, poly: Poly) -> bool:
        return all(self.generators[i].real for i in self.degrees(poly))

    def _is_pure(self, index: int) -> bool:
        return index not in self.degrees(self.generators[index].base)

    def _roots_of_generators(self, *polys: Poly) -> list[int]:
        """The generators that are roots of another generator, as √r is of r, and that the polynomials hold or imply."""
        needed, found = {index for poly in polys for index in self.degrees(poly)}, []
        for index in reversed(self._relations):
            base = self.lift(self.generators[index].base)
            if index in needed and len(base) == base.total_degree() == base.leading_coefficient() == 1:
                needed.update(self.degrees(base))
                found.append(index)
        return found[::-1]

    def _in_roots(self, poly: Poly, roots: list[int]) -> Poly:
        """The polynomial with the base of each of these roots written as a power of it."""
        for index in roots:
            base, power = self.lift(self.generators[index].base), self.variable(index) ** self.generators[index].degree
            poly = poly.compose(*(power if variable == base else variable for variable in self.context.gens()))
        return poly

    def factored(self, poly: Poly) -> tuple[Any, list[tuple[Poly, int]]]:
        """The content, and the factors with their powers. In a factor that holds √r, r counts as its square."""
        number, parts = factored(self.lift(poly))
        found: dict[str, tuple[Poly, int]] = {}
        for part, power in parts:
            pieces = [(part, 1)]
            if len(part) > 1 and (roots := self._roots_of_generators(part)):
                content, pieces = factored(self._in_roots(part, roots))
                number *= content**power
            for piece, k in pieces:
                piece = piece if piece is part else self.quotient(piece, piece**0).num
                found[str(piece)] = (piece, int(k * power) + found.get(str(piece), (piece, 0))[1])
        return number, list(found.values())

    def quotient(self, num: Poly, den: Poly) -> RationalFunction:
        """num/den in lowest terms, reduced by the relations. No generator that has a relation is a factor of den."""
        num, den = self.lift(num), self.lift(den)
        for index in reversed(self._relations):
            relation, degree, place = self._relations[index], self.generators[index].degree, self._size - 1 - index
            if den.degrees()[place] >= degree:
                den %= relation
            if den.degrees()[place] > 0 and (power := den.term_content().degrees()[place]) and self._is_pure(index):
                complement = self.variable(index) ** (degree - power)
                num, den = num * complement, den * complement % relation
            if num.degrees()[place] >= degree:
                num %= relation
        if den.is_zero():
            raise ZeroDivisionError("a denominator vanishes identically")
        if not den.is_constant():
            common = num.gcd(den)
            num, den = num / common, den / common
            if len(den) > 1 and (roots := self._roots_of_generators(num, den)):
                top, bottom = self._in_roots(num, roots), self._in_roots(den, roots)
                if len(common := top.gcd(bottom)) > 1:
                    return self.quotient(top / common, bottom / common)
        lead = den.leading_coefficient()
        return RationalFunction(self, num / lead, den / lead)


class RationalFunction:
    """A quotient of polynomials. If the numerator is zero, what it stands for is zero wherever it is finite."""

    __slots__ = ("_den", "_num", "field")

    def __init__(self, field: RationalFunctionField, num: Poly, den: Poly) -> None:
        self.field, self._num, self._den = field, num, den

    @property
    def num(self) -> Poly:
        return self.field.lift(self._num)

    @property
    def den(self) -> Poly:
        return self.field.lift(self._den)

    @property
    def key(self) -> str:
        return f"{self._num}|{self._den}"

    def __bool__(self) -> bool:
        return not self._num.is_zero()

    def _other(self, other: Any) -> RationalFunction:
        return other if isinstance(other, RationalFunction) else self.field.rational(other)

    def __add__(self, other: Any) -> RationalFunction:
        other = self._other(other)
        if not (self and other):
            return self or other
        common = self.den.gcd(other.den)
        mine, theirs = self.den / common, other.den / common
        return self.field.quotient(_times(self.num, theirs) + _times(other.num, mine), _times(self.den, theirs))

    def __neg__(self) -> RationalFunction:
        return RationalFunction(self.field, -self._num, self._den)

    def __sub__(self, other: Any) -> RationalFunction:
        return self + -self._other(other)

    def __rsub__(self, other: Any) -> RationalFunction:
        return -self + other

    def __mul__(self, other: Any) -> RationalFunction:
        other = self._other(other)
        return self.field.quotient(_times(self.num, other.num), _times(self.den, other.den))

    def __truediv__(self, other: Any) -> RationalFunction:
        other = self._other(other)
        return self.field.quotient(_times(self.num, other.den), _times(self.den, other.num))

    def __pow__(self, power: int) -> RationalFunction:
        if power < 0:
            return self.field.quotient(self.den, self.num) ** -power
        return whole_power(RationalFunction.__mul__, self, power) if power else self.field.rational(1)

    __radd__, __rmul__ = __add__, __mul__

    def expression(self) -> sp.Expr:
        return self.field.expression(self.num) / self.field.expression(self.den)


def _times(a: Poly, b: Poly) -> Poly:
    """The product, refused if it would take seconds: neither a budget nor Ctrl-C can stop FLINT."""
    if (pairs := len(a) * len(b)) > _MOST_PAIRS and pairs > stretched(_MOST_PAIRS):
        raise OutOfTime("The expression is too large to expand. Raise cs.budget, or give values to some symbols.")
    return a * b


def factored(poly: Poly) -> Any:
    """A polynomial's content, and its factors with their powers. One that would take seconds is refused."""
    if len(poly) > stretched(_MOST_TO_FACTOR):
        raise OutOfTime("The result is too long to factor. Raise cs.budget, or give values to some symbols.")
    return poly.factor()


def rational(value: Any) -> sp.Rational:
    """A FLINT rational as SymPy's."""
    return sp.Rational(int(value.p), int(value.q))
