"""Newton's method in series arithmetic."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import inf
from typing import Any, Protocol

import sympy as sp

from celestsym.algebra.calculus import Calculus
from celestsym.algebra.matrices import adjugate, determinant
from celestsym.algebra.names import written_out
from celestsym.algebra.rational_functions import RationalFunction
from celestsym.errors import Error, NotAnEquilibrium
from celestsym.series.expansion import Expansion
from celestsym.series.puiseux import NoSeries, Series, TooShort, TruncatedSeries

_ZERO = Fraction(0)
_LOOK_AHEAD = (0, 2, 6)


class ZeroTests(Protocol):
    """The two tests of a `Domain` for an expression that is zero on it: by algebra alone, and by all means."""

    def vanishes(self, expr: sp.Expr) -> bool: ...

    def is_zero(self, expr: sp.Expr) -> bool: ...


def _is_unreal(value: RationalFunction) -> bool:
    parts = (value.field.generators[index].expr for index in value.field.degrees(value.num))
    return any(part.is_number and part.is_real is False for part in parts)


class SeriesRoot:
    """The root that has given leading terms, through any degree. `others` are values for symbols not sought."""

    def __init__(
        self,
        equations: Sequence[sp.Expr],
        start: Mapping[sp.Symbol, sp.Expr],
        expansion: Expansion,
        domain: ZeroTests,
        others: Mapping[sp.Symbol, sp.Expr] | None = None,
        labels: Sequence[str] = (),
        *,
        trusted: bool = False,
    ) -> None:
        """With `trusted`, the caller vouches that the equations hold at the start, where the small symbols are zero."""
        self.expansion, self._domain, self._trusted = expansion, domain, trusted
        self._equations = [written_out(f, expansion.moving) for f in equations]
        self._others, self._labels = dict(others or {}), labels or [f"equation {k + 1}" for k in range(len(start))]
        matrix = Calculus().jacobian(self._equations, list(start)) if start else sp.eye(1)
        self._inverse = [determinant(matrix), *adjugate(matrix)]
        self._place = ", ".join(f"{symbol} = {value}" for symbol, value in start.items())
        leading = expansion.series(list(start.values()), upto=expansion.order.total + 1)
        self._terms = {symbol: series.terms for symbol, series in zip(start, leading, strict=True)}
        self._bound: Any = -inf if start else inf
        self._last: Any = None
        for equation in self._equations:
            expansion.refuse_cuts(equation, self._at)
        self.pivot = self._checked_start()
        """The leading coefficient of the Jacobian's determinant. The series holds where it is not zero."""

    def _at(self, upto: Fraction) -> dict[sp.Symbol, Series]:
        others = self.expansion.series(list(self._others.values()), upto=upto)
        return dict(zip(self._others, others, strict=True)) | {s: Series(terms) for s, terms in self._terms.items()}

    def _residuals(self, upto: Fraction) -> list[Series]:
        """The equations' series, without a term of degree zero that vanishes on the domain."""
        found = self.expansion.series(self._equations, self._at, upto)
        for series in found:
            if _ZERO in series.terms and (self._trusted or self._domain.is_zero(series.terms[_ZERO].expression())):
                del series.terms[_ZERO]
        return found

    def _checked_start(self) -> sp.Expr:
        scaled = any(power.denominator > 1 or power < 0 for terms in self._terms.values() for power in terms)
        scaled = scaled or any(terms and min(terms) > 0 for terms in self._terms.values())
        try:
            for label, residual in zip(self._labels, self._residuals(_ZERO), strict=True):
                if residual.terms and not scaled:
                    value = self.expansion.coefficient(residual.terms[residual.lowest])
                    raise NotAnEquilibrium(
                        f"at {self._place}, {label} = {str(value)[:400]} does not vanish when the small symbols do.\n"
                        "Give the unperturbed point.",
                        value,
                    )
            for depth in _LOOK_AHEAD:
                (volume,) = self.expansion.series(self._inverse[:1], self._at, Fraction(depth))
                pivot = self.expansion.coefficient(volume.terms[volume.lowest]) if volume.terms else sp.S.Zero
                if pivot != 0 and (volume.lowest <= 0 or self._is_graded()) and not self._domain.vanishes(pivot):
                    self._loss = max(volume.lowest, _ZERO)
                    return pivot
        except NoSeries as error:
            raise Error(f"The equations are singular at {self._place}. Give more leading terms. {error}") from None
        raise self._singular()

    def _is_graded(self) -> bool:
        return any(power != 0 for terms in self._terms.values() for power in terms)

    def _singular(self) -> Error:
        return Error(
            f"The Jacobian is singular at {self._place}, so no single series starts there. "
            "Give the leading terms of the root, fractional powers included, such as sqrt(epsilon)."
        )

    def through(self, upto: Fraction) -> dict[sp.Symbol, Series]:
        """The series of the unknowns and of the others, right through the degree `upto`."""
        while self._bound <= upto:
            self._step(upto)
            unreal = [s for s, terms in self._terms.items() if any(map(_is_unreal, terms.values()))]
            for equation in self._equations if unreal else ():
                self.expansion.refuse_cuts(equation, self._at, unreal)
        cut = TruncatedSeries(self.expansion.field, upto)
        return self._at(upto) | {s: cut.series(terms, self._bound) for s, terms in self._terms.items()}

    def _step(self, upto: Fraction) -> None:
        """One Newton step. Each about doubles the right degrees, so it is taken no further than that."""
        reach = min(upto, 2 * max(self._bound, Fraction(1, 2)))
        for extra in _LOOK_AHEAD:
            depth = reach + self._loss + extra
            arithmetic = TruncatedSeries(self.expansion.field, depth)
            residuals = self._residuals(depth)
            lowest: Any = min((residual.lowest for residual in residuals), default=inf)
            if lowest == inf:
                self._bound = inf
                return
            volume, *cofactors = self.expansion.series(
                self._inverse, self._at, max(depth + self._loss - lowest, self._loss)
            )
            try:
                steps = self._solved(arithmetic, volume, cofactors, residuals)
            except TooShort:
                continue
            if all(step.bound > reach for step in steps):
                break
        else:
            raise self._singular()
        first = min(step.lowest for step in steps)
        floor = min((min(terms) for terms in self._terms.values() if terms), default=_ZERO)
        if first <= (min(floor, _ZERO) if self._last is None else self._last):
            if self._loss and not any(power.denominator > 1 for terms in self._terms.values() for power in terms):
                raise self._singular()
            raise Error(
                f"No root starts with {self._place}: Newton's method does not converge. Correct the leading terms."
            )
        if first > reach:
            self._bound, self._last = first, reach
            return
        self._bound = self._last = first
        for (symbol, terms), step in zip(self._terms.items(), steps, strict=True):
            self._terms[symbol] = (
                TruncatedSeries(self.expansion.field, max([reach, *terms])).sub(Series(terms), Series(step.terms)).terms
            )

    @staticmethod
    def _solved(
        arithmetic: TruncatedSeries, volume: Series, cofactors: list[Series], residuals: list[Series]
    ) -> list[Series]:
        scale, size = arithmetic.power(volume, Fraction(-1)), len(residuals)
        steps = []
        for row in range(size):
            total = Series({})
            for cofactor, residual in zip(cofactors[row * size :], residuals, strict=False):
                total = arithmetic.add(total, arithmetic.mul(cofactor, residual))
            steps.append(arithmetic.mul(total, scale))
        return steps
