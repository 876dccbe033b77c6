"""A truncated series as it is printed: rising, each power's coefficient together, and then its remainder."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import sympy as sp

from celestsym.algebra.collect import collected
from celestsym.algebra.names import Names, written_out
from celestsym.algebra.order import Order
from celestsym.errors import Error
from celestsym.tex.shapes import OrderedSum, Remainder, Scaled, negative

Terms = list[tuple[sp.Expr, sp.Expr]]


@dataclass(frozen=True)
class Truncation:
    """An order, and the powers that it leaves out. `roots` are names such as h = (μ/3)^(1/3): μ, the factor, and 3."""

    order: Order
    roots: dict[sp.Symbol, tuple[sp.Symbol, sp.Expr, int]]
    left_out: tuple[sp.Expr, ...]

    def fits(self, expr: sp.Expr) -> bool:
        """Whether it is a sum of powers of the small symbols."""
        try:
            self.terms(expr)
        except Error:
            return False
        return True

    def terms(self, expr: sp.Expr) -> Terms:
        """The powers that the order keeps, rising, each with its coefficient."""
        small = [*self.order.symbols, *self.roots]
        if (own := expr.getO()) and not any(sp.O(power).contains(own) for power in self.left_out):
            raise Error(f"The series ends in {own}, sooner than order says. Lower the order, or leave it out.")
        found = []
        for power, coefficient in collected(self._in_roots(expr.removeO()), small).items():
            exponents = {base: k for base, k in power.as_powers_dict().items() if base != 1}
            if coefficient.has(*small) or not all(sp.S(k).is_Rational for k in exponents.values()):
                culprit = next(s for s in small if coefficient.has(s) or not sp.S(exponents.get(s, 0)).is_Rational)
                raise Error(f"The expression is no sum of powers of {culprit}. Expand it first, or leave order out.")
            degrees = {s: Fraction(str(exponents.get(s, 0))) for s in self.order.symbols}
            for name, (symbol, _, index) in self.roots.items():
                if name not in self.order.symbols:
                    degrees[symbol] += Fraction(str(exponents.get(name, 0))) / index
            if coefficient != 0 and self.order.keeps(degrees):
                found.append((sum(degrees.values()), [-k for k in degrees.values()], power, coefficient))
        return [(power, coefficient) for *_, power, coefficient in sorted(found, key=lambda term: term[:2])]

    def _in_roots(self, expr: sp.Expr) -> sp.Expr:
        for name, (symbol, factor, index) in self.roots.items():
            powers = [p for p in expr.atoms(sp.Pow) if p.base == symbol and (p.exp * index).is_Integer]
            expr = expr.xreplace({p: (name / factor) ** (p.as_base_exp()[1] * index) for p in [symbol, *powers]})
        return expr

    def shaped(self, expr: sp.Expr, inner: Callable[[sp.Expr], sp.Expr] = sp.S, *, tail: bool = True) -> sp.Expr:
        """The series for the printer. `inner` shapes each coefficient, and `tail` adds the remainder."""
        parts = [inner(c) if power == 1 else _term(power, c, inner) for power, c in self.terms(expr)]
        parts += [Remainder(*self.left_out)] * tail
        return OrderedSum(*parts) if len(parts) > 1 else parts[0] if parts else sp.S.Zero

    def text(self, expr: sp.Expr) -> str:
        """The series as plain text."""
        parts = []
        for power, coefficient in self.terms(expr):
            content, rest = (sp.S.One, coefficient) if power == 1 else _content(coefficient)
            parts.append(str(sp.Mul(content, power, rest)))
        first, *others = [*parts, f"O({', '.join(map(str, self.left_out))})"]
        return first + "".join(f" - {part[1:]}" if part.startswith("-") else f" + {part}" for part in others)


def truncation(order: Order, exprs: Iterable[sp.Basic], names: Names, *, steps: int = 1) -> Truncation:
    """How `order` cuts these series. Powers go up by the finest fraction that they show, or by 1/`steps`."""
    exprs = list(exprs)
    powers = [p for expr in exprs for p in expr.atoms(sp.Pow) if p.exp.is_Rational]
    roots: dict[sp.Symbol, tuple[sp.Symbol, sp.Expr, int]] = {}
    for name in names:
        definition = written_out(name, names)
        for symbol in sorted(definition.free_symbols, key=str):
            factor, k = definition.as_coeff_exponent(symbol)
            if not (k.is_Rational and k.p == 1 and k.q > 1) or factor.has(symbol, *order.symbols):
                continue
            shown = any(e.has(name) for e in exprs) or any(p.base == symbol and p.exp.q > 1 for p in powers)
            small = symbol in order.symbols or (name in order.symbols and factor.is_number)
            if small and shown and all(symbol != other for other, *_ in roots.values()):
                roots[name] = symbol, factor, k.q
    named = {symbol: (name, index) for name, (symbol, _, index) in roots.items()}
    left_out: dict[sp.Expr, Fraction] = {}
    for group, degree in order.groups:
        fine = [named[s][1] for s in group if s in named] + [p.exp.q for p in powers if p.base in group]
        beyond = degree + Fraction(1, math.lcm(steps, degree.denominator, *fine))
        for base, index in (named.get(symbol, (symbol, 1)) for symbol in group):
            left_out[base] = min(beyond * index, left_out.get(base, beyond * index))
    return Truncation(order, roots, tuple(base ** sp.Rational(k) for base, k in left_out.items()))


def _content(coefficient: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """A sum's rational content, with the sign of its terms if they all have one, and what is left."""
    if not coefficient.is_Add:
        return sp.S.One, coefficient
    content, rest = (sp.S.One, coefficient) if coefficient.is_number else coefficient.primitive()
    if any(sp.denom(term).free_symbols for term in coefficient.args):  # Those have bars of their own.
        content, rest = sp.S.One, coefficient
    return (-content, -rest) if all(map(negative, rest.args)) else (content, rest)


def _term(power: sp.Expr, coefficient: sp.Expr, inner: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """A power stands after its coefficient, but before a bracket of symbols or a function."""
    content, rest = _content(coefficient)
    powers = sorted(sp.Mul.make_args(power), key=str)
    if isinstance(shaped := inner(rest), OrderedSum) or rest.is_Add:
        return Scaled(content, shaped, *powers) if rest.is_number else Scaled(content * power, shaped)
    if coefficient.is_Rational:
        return Scaled(coefficient * power)
    late = [f for f in sp.Mul.make_args(rest) if not f.is_number and _is_late(f)]
    if late and not sp.denom(rest).free_symbols:
        return Scaled(sp.Mul(power, *(f for f in sp.Mul.make_args(rest) if f not in late)), *late)
    return Scaled(coefficient * power) if any(f.has(sp.Function) for f in late) else Scaled(coefficient, *powers)


def _is_late(factor: sp.Expr) -> bool:
    base = factor.base if factor.is_Pow and factor.exp.is_Integer else factor
    return base.is_Add or isinstance(base, sp.Function)


def displayed(values: Iterable[sp.Expr], order: Order | None, names: Names, *, plain: bool = False) -> list[Any]:
    """A result's series for display, or as `plain` text. One that is no sum of powers stays as it is."""
    values = list(values)
    if not (order and order.groups):
        return values
    cut = truncation(order, values, names)
    return [(cut.text if plain else cut.shaped)(value) if cut.fits(value) else value for value in values]


def in_actions(hamiltonian: sp.Expr, actions: Sequence[sp.Symbol], degree: int, order: Order | None) -> sp.Expr:
    """A normal form for display: rising in the actions, with coefficients that rise in the small symbols."""
    cut = truncation(Order(((tuple(actions), Fraction(degree, 2)),)), [hamiltonian], {}, steps=2)
    if not cut.fits(hamiltonian):
        return hamiltonian
    if not (order and order.groups and (small := truncation(order, [hamiltonian], {})).fits(hamiltonian)):
        return cut.shaped(hamiltonian)
    cut = replace(cut, left_out=cut.left_out + small.left_out)
    return cut.shaped(hamiltonian, lambda c: small.shaped(c, tail=False) if c.has(*order.symbols) else c)
