"""The last touches to a result: merged radicals, multiple angles, and names found modulo the domain's relations."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import sympy as sp
from sympy.simplify.fu import TR8

from celestsym.algebra.expression_field import Signs
from celestsym.algebra.names import Names, in_names, written_out
from celestsym.algebra.size import size
from celestsym.algebra.tidy import tidy
from celestsym.algebra.ties import Nonzero, forms_modulo

_GAIN = 0.85
"""A form that brings in no name must be this much shorter, or the author's symbols are kept."""
SERIES_WAVES = 2.0
"""In a series, multiple angles are the custom even where they are somewhat longer."""
_SHORT, _SUM_GAIN = 20, 0.7
"""A short product is multiplied out if that leaves this share of it."""
_LONGEST, _LONGEST_WAVE = 1500, 150


@dataclass(frozen=True)
class Shaper:
    """Puts expressions in the shape of print, on a domain of which it knows the signs and the vanishing `equations`."""

    signs: Signs
    nonzero: Nonzero
    nonnegative: Callable[[sp.Expr], bool]
    """Whether an expression is real and never negative. `signs` speaks only of where it is real."""
    names: Names
    equations: Sequence[sp.Expr]
    eliminate: bool = False
    """Whether a form may lean on the equations even if that brings in no name."""

    def polished(self, expr: sp.Expr, *, waves: float = 1.0) -> sp.Expr:
        """The shortest form of a tidied expression. Multiple angles are taken if under `waves` times as long."""
        if expr.is_Atom or expr.has(sp.Sum, sp.Piecewise, sp.Derivative, sp.Float) or size(expr) > _LONGEST:
            return expr
        best = self._merged(expr)
        if best.is_Mul and size(best) <= _SHORT and size(expanded := sp.expand_mul(best)) < _SUM_GAIN * size(best):
            best = expanded
        for inverted in self.by_inverse(best):
            best = min(best, inverted, key=size)
        usable = self.eliminate or not best.free_symbols.issuperset(self.names)
        if usable and not best.is_number and (ties := self._definitions(best) + self._linked(self.equations, best)):
            best = self._inside(best)
            definitions, equations = (
                [t for t in ties if t not in self.equations],
                [t for t in ties if t in self.equations],
            )
            for form in forms_modulo(best, definitions, equations, self.signs, self.nonzero):
                form = self._merged(in_names(form, self.names))
                new_name = form.has(*(name for name in self.names if not best.has(name)))
                best = (
                    form
                    if size(form) < size(best) * (1 if new_name else _GAIN if self.eliminate or not equations else 0)
                    else best
                )
        if (summed := _in_multiple_angles(best)) is not None and size(summed) < waves * size(best):
            return summed
        return _without_leading_minus(best, self.signs)

    def _definitions(self, expr: sp.Expr) -> list[sp.Expr]:
        ties = []
        for name, definition in self.names.items():
            base, power = definition.as_base_exp()
            rooted = power.is_Rational and not power.is_Integer
            ties += [] if definition.is_number else [name**power.q - base**power.p if rooted else name - definition]
        return self._linked(ties, sp.Tuple(expr, *self._linked(self.equations, expr)))

    def _linked(self, ties: Sequence[sp.Expr], expr: Any) -> list[sp.Expr]:
        """The ties that share a symbol with the expression, or with a tie that does."""
        symbols = expr.free_symbols | written_out(expr, self.names).free_symbols
        for tie in [*ties] * 2:
            symbols |= tie.free_symbols if tie.free_symbols & symbols else set()
        return [tie for tie in ties if not tie.has(sp.Sum) and tie.free_symbols & symbols]

    def _inside(self, expr: sp.Expr) -> sp.Expr:
        """The expression with its radicands and its functions' arguments polished."""
        if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
            parts = [self._inside(arg) for arg in expr.args]
        elif (expr.is_Pow or expr.is_Function) and all(isinstance(arg, sp.Expr) for arg in expr.args):
            parts = [self.polished(arg) for arg in expr.args]
        else:
            return expr
        return expr if parts == list(expr.args) else expr.func(*parts)

    def by_inverse(self, expr: sp.Expr) -> Iterator[sp.Expr]:
        """The expression in each name that is a multiple of a root of one symbol, as h = (μ/3)^(1/3) is."""
        for name, definition in self.names.items():
            factor, rest = definition.as_independent(*definition.free_symbols, as_Add=False)
            symbol, power = rest.as_base_exp()
            rooted = symbol.is_Symbol and power.is_Rational and not power.is_Integer and factor.is_positive
            if rooted and expr.has(symbol) and self.signs(symbol) == 1:
                root = sp.Dummy(positive=True)
                yield tidy(expr.xreplace({symbol: (root / factor) ** (1 / power), name: root})).xreplace({root: name})

    def _merged(self, expr: sp.Expr) -> sp.Expr:
        """The expression with √a·√b as √(ab), if that is shorter and valid, and with squares out of radicands."""
        if expr.is_Atom or all(power.exp.is_Integer for power in expr.atoms(sp.Pow)):
            return expr
        if not (expr.is_Add or expr.is_Mul or expr.is_Pow):
            return expr
        parts = [self._merged(arg) for arg in expr.args]
        if expr.is_Pow and expr.exp.is_Rational and parts[0].is_Add:
            content, rest = parts[0].primitive()
            if content != 1 and (content**expr.exp).is_Rational:
                return sp.Mul(content**expr.exp, rest**expr.exp)
        roots = [p for p in parts if expr.is_Mul and p.is_Pow and p.exp.is_Rational and not p.exp.is_Integer]
        for a, b in combinations([root for root in roots if not root.is_number], 2):
            if (a.exp - b.exp).is_Integer and (self.nonnegative(a.base) or self.nonnegative(b.base)):
                shared = min(a.exp, b.exp, key=abs)
                joined = sp.expand(a.base * b.base) ** shared * a.base ** (a.exp - shared) * b.base ** (b.exp - shared)
                if size(joined) < size(a * b):
                    return self._merged(sp.Mul(joined, *(p for p in parts if p is not a and p is not b)))
        return expr if parts == list(expr.args) else expr.func(*parts)


def _without_leading_minus(expr: sp.Expr, signs: Signs) -> sp.Expr:
    """A product with its minus sign taken into a denominator that is not known positive: 1/(n − 2), not −1/(2 − n)."""
    number, factors = expr.as_coeff_mul()
    for factor in factors if number < 0 else ():
        base, power = factor.as_base_exp()
        if (
            power == -1
            and base.is_Add
            and len({t.could_extract_minus_sign() for t in base.args}) == 2
            and signs(base) != 1
        ):
            return sp.Mul(-number, 1 / -base, *(other for other in factors if other is not factor))
    return expr


def _in_multiple_angles(expr: sp.Expr) -> sp.Expr | None:
    """The expression as a sum of sines and cosines, each with its coefficient, if it has products of them."""
    waves = [wave for wave in sp.ordered(expr.atoms(sp.sin, sp.cos)) if not wave.is_number]
    slots = {wave: sp.Dummy() for wave in waves}
    plain = expr.xreplace(slots)
    if not waves or size(expr) > _LONGEST_WAVE or not plain.is_polynomial(*slots.values()):
        return None
    polynomial = sp.Poly(plain, *slots.values(), domain=sp.EX)
    if not 1 < polynomial.total_degree() <= 24:
        return None
    found: dict[sp.Expr, sp.Expr] = {}
    for powers, coefficient in polynomial.terms():
        term = sp.S.One
        for wave in (wave for wave, power in zip(waves, powers, strict=True) for _ in range(power)):
            term = sp.expand_mul(sp.Add(*(TR8(part * wave) for part in sp.Add.make_args(term))), deep=False)
        for harmonic, number in term.as_coefficients_dict().items():
            found[harmonic] = found.get(harmonic, 0) + number * coefficient
    return sp.factor_terms(sp.Add(*(tidy(coefficient) * harmonic for harmonic, coefficient in found.items())))


def times(monomial: sp.Expr, coefficient: sp.Expr) -> sp.Expr:
    """The product with the rational content in front: e³(3 sin 3M − sin M)/8. A plain product would distribute it."""
    return sp.Mul(monomial, *(coefficient.primitive() if coefficient.is_Add else [coefficient]))


def polished_series(terms: dict[sp.Expr, sp.Expr], shaper: Shaper) -> sp.Expr:
    """The sum of monomials times their polished coefficients, in multiple angles, and in a name for a small root."""
    plain = [times(monomial, shaper.polished(c, waves=SERIES_WAVES)) for monomial, c in terms.items()]
    small = set().union(*(monomial.free_symbols for monomial in terms))
    scaled = replace(shaper, names={k: v for k, v in shaper.names.items() if v.free_symbols & small})
    named = [next(scaled.by_inverse(term), term) for term in plain]
    return min(sp.Add(*named), sp.Add(*plain), key=size)
