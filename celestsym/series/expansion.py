"""Expansions in several small symbols.

Each small symbol s becomes s·t, so the coefficient of t^k is the part of total degree k, and one variable serves for
any number of them.
"""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache

import sympy as sp

from celestsym.algebra.expression_field import ExpressionField, Signs
from celestsym.algebra.names import Names, in_names, written_out
from celestsym.algebra.order import Order
from celestsym.algebra.rational_functions import RationalFunction
from celestsym.algebra.real import cuts, sorted_symbols
from celestsym.algebra.tidy import shaped
from celestsym.program.lower import lower
from celestsym.program.run import run
from celestsym.program.singularities import defined_if
from celestsym.series.puiseux import Nil, NoSeries, Series, TooShort, TruncatedSeries

Point = Mapping[sp.Symbol, Series] | Callable[[Fraction], Mapping[sp.Symbol, Series]]
"""Series for some symbols, or a function that gives them through any degree."""

_EXTRA_ORDERS = (0, 1, 2, 4, 8, 16)


class Expansion:
    """Expands expressions to one `Order`. Names that hold no small symbol stay as they are."""

    def __init__(
        self,
        order: Order,
        signs: Signs | None = None,
        names: Names | None = None,
        moving: Sequence[sp.Symbol] = (),
        field: ExpressionField | None = None,
        nil: Nil | None = None,
    ) -> None:
        """`moving` are the symbols, besides the small ones, for which series will be put."""
        self._nil = nil and cache(nil)
        self.order, names = order, names or {}
        self._fixed = {k: v for k, v in names.items() if not written_out(v, names).has(*order.symbols, *moving)}
        self.moving = {k: v for k, v in names.items() if k not in self._fixed}
        self._signs, self._names, self._varying = signs, names, (*order.symbols, *moving)
        self.field = field or ExpressionField(signs, names=self._fixed)

    def series(self, exprs: Sequence[sp.Expr], at: Point | None = None, upto: Fraction | None = None) -> list[Series]:
        """The series of each expression, through the degree `upto`, with series put for the symbols in `at`."""
        upto = self.order.total if upto is None else upto
        exprs = [in_names(written_out(expr, self.moving), self._fixed) for expr in exprs]
        self.field.expect(exprs)
        symbols = sorted_symbols(exprs)
        own = {s: Series({Fraction(s in self.order.symbols): self.field.convert(s)}) for s in symbols}
        program = lower(exprs, symbols)
        for extra in _EXTRA_ORDERS:
            values = {**own, **((at(upto + extra) if callable(at) else at) or {})}
            try:
                results = run(
                    program, TruncatedSeries(self.field, upto + extra, self._nil), [values[s] for s in symbols]
                )
            except TooShort:
                continue
            except ZeroDivisionError:
                break
            if all(result.bound > upto for result in results):
                return [TruncatedSeries(self.field, upto).series(result.terms, result.bound) for result in results]
        raise NoSeries(f"There is no series in {', '.join(map(str, self.order.symbols))}: a denominator vanishes.")

    def refuse_cuts(self, expr: sp.Expr, at: Point | None = None, unreal: Sequence[sp.Symbol] = ()) -> None:
        """Raise at a point on a branch cut, where Taylor's formula gives the upper side's values on both sides.

        `unreal` are the symbols whose series are not real.
        """
        expr = written_out(expr, self._names)
        roots = [node.base for node in expr.atoms(sp.Pow) if not node.exp.is_integer]
        # A function's cut lies where it is not real: where a radicand is negative, or 1 − u² for acos u.
        edges = [c.lhs for call in sp.ordered(expr.atoms(sp.Function)) for c in defined_if(call) if c.func is not sp.Ne]
        inner = [u for u in dict.fromkeys([*roots, *edges]) if u.has(sp.I, *unreal)]
        for u in [*inner, *(x + sp.I * y for y, x in cuts(expr))]:
            if u.has(*self._varying) and (series := self.series([u], at)[0]).terms:
                lead = written_out(series.terms[series.lowest].expression(), self._names)
                if not lead.has(sp.I) and (self._signs is None or self._signs(lead) != 1):
                    raise NoSeries(f"{u} may start on a branch cut. Write the branch that applies.")

    def coefficient(self, value: RationalFunction) -> sp.Expr:
        """Factored, and in the author's names."""
        return in_names(shaped(value), self._fixed)

    def monomials(self, series: Series) -> dict[sp.Expr, RationalFunction]:
        """The coefficient of each monomial in the small symbols that the order keeps."""
        field = self.field
        found: dict[sp.Expr, RationalFunction] = {}
        for _, value in sorted(series.terms.items()):
            small = [i for i, g in enumerate(field.generators) if g.expr.has(*self.order.symbols)]
            below = field.split(value.den, small)
            for exponents, part in field.split(value.num, small).items():
                net = [above - under for above, under in zip(exponents, next(iter(below)), strict=True)]
                factors = [(i, k) for i, k in zip(small, net, strict=True) if k]
                monomial = sp.Mul(*(field.generators[i].expr ** k for i, k in factors))
                powers = monomial.replace(sp.Abs, lambda u: u).as_powers_dict() if factors else {}
                if len(below) > 1 or not all(
                    s in self.order.symbols and k.is_Rational for s, k in sp.Dict(powers).items()
                ):
                    raise NoSeries(f"{shaped(value)} is no power series. Fix the ratio of the small symbols.")
                if self.order.keeps({s: Fraction(str(k)) for s, k in powers.items()}):
                    coefficient = field.quotient(part, value.den)
                    for i, k in factors:
                        coefficient /= field.of(field.variable(i)) ** k
                    found[monomial] = found.get(monomial, 0) + coefficient
        return {monomial: value for monomial, value in found.items() if value}

    def terms(self, series: Series) -> dict[sp.Expr, sp.Expr]:
        """The `monomials`, with each coefficient factored and in the author's names."""
        return {m: self.coefficient(value) for m, value in self.monomials(series).items()}

    def expression(self, series: Series) -> sp.Expr:
        return sp.Add(*(monomial * coefficient for monomial, coefficient in self.terms(series).items()))

    def expand(self, expr: sp.Expr) -> sp.Expr:
        return self.expression(self.series([expr])[0])
