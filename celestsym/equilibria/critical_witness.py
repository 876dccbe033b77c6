"""The second witness of `critical`: members on each side of each value, and between the values, judged in numbers."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice, pairwise, product
from typing import Any

import numpy as np
import sympy as sp

from celestsym.equilibria.members import Members, shown
from celestsym.proof.evaluation import Evaluator, NoValue
from celestsym.proof.nlsat import Point
from celestsym.proof.numbers import allows
from celestsym.proof.witness import contradiction

_SAMPLES, _BETWEEN = 3, 8
_DIGITS = 120
_STABLE: dict[str | None, bool] = {"grow": False, "drift": False, "stay": True, "decay": True}


def confirm_critical(
    members: Members, param: sp.Symbol, found: Sequence[tuple[sp.Expr, Any]], resonance: tuple[int, ...] | None
) -> None:
    """Raise if a value whose condition holds is outside the domain, or is not critical; or if one is missing."""
    if any(c.has(sp.Eq) and c.has(param) for c in members.domain.conditions):
        return  # Other symbols would have to move with the parameter.
    search = _Line(members, param)
    answer = f"the critical values of {param} came out as {[value for value, _ in found]}"
    for *_, point in islice(members.samples(), _SAMPLES if len(members.symbols) > 1 else 1):
        with suppress(NoValue):
            values = [search.number(value, point) for value, exists in found if search.evaluator.holds(exists, point)]
            evidence = (
                search.against_resonance(point, values, resonance) if resonance else search.against(point, values)
            )
            if evidence:
                raise contradiction(answer, evidence)


class _Line:
    """The members that differ from a sampled one in the parameter alone."""

    def __init__(self, members: Members, param: sp.Symbol) -> None:
        self._members, self._param, self.evaluator = members, param, Evaluator(_DIGITS)
        # A series is off by less than its small symbols, and an exact value by rounding.
        self._gap = sp.Rational(1, 10 ** (7 if members.small else 30))

    def number(self, value: sp.Expr, point: Point) -> sp.Rational:
        if (number := self.evaluator.value(value, point)).imag:
            raise contradiction(f"{value} came out as a critical value", f"at {shown(point)} it is not real")
        return sp.Rational(sp.Float(number._mpf_, _DIGITS))

    def _inside(self, point: Point) -> bool:
        with suppress(NoValue):
            conditions = self._members.domain.conditions
            return allows(self._param, point[self._param]) and all(self.evaluator.holds(c, point) for c in conditions)
        return False

    def _beside(self, point: Point, value: sp.Rational) -> list[Point]:
        return [point | {self._param: value + side * self._gap * (abs(value) or 1)} for side in (-1, 1)]

    def _stable(self, point: Point) -> bool | None:
        return _STABLE.get(self._members.behaviour(point)) if self._inside(point) else None

    def _outside(self, point: Point, value: sp.Rational) -> bool:
        return not any(map(self._inside, [point | {self._param: value}, *self._beside(point, value)]))

    def against(self, point: Point, values: list[sp.Rational]) -> str | None:
        """What contradicts that stability changes at these values, and at no other."""
        for value in values:
            before, after = map(self._stable, self._beside(point, value))
            if self._outside(point, value):
                return f"{shown(point | {self._param: value})} is outside the domain"
            if (
                before is not None
                and before == after
                and not any(0 < abs(v - value) <= self._gap * abs(value) for v in values)
            ):
                return f"stability is the same on both sides of {shown(point | {self._param: value})}"
        if self._members.small or any(
            f.has(self._param) for f in sp.Tuple(*self._members.field).atoms(sp.sin, sp.cos, sp.tan)
        ):
            reach = self._members.domain.narrowed(sp.Gt(self._param**2, 10**4))
            if self._members.small or not reach.is_empty():
                return None  # An angle without a range has its values in one turn only.
        others = [other[self._param] for *_, other in islice(self._members.samples(), _BETWEEN)]
        places = [sp.Rational(x.evalf(30)) * sp.Rational(1009, 1013) for x in others]
        verdicts = {x: self._stable(point | {self._param: x}) for x in sorted(places)}
        for a, b in pairwise(x for x, stable in verdicts.items() if stable is not None):
            unexplained = verdicts[a] != verdicts[b] and not any(a <= value <= b for value in values)
            if unexplained and (edge := self._edge(point, a, b)) is not None:
                return f"stability changes at {shown(edge)}"
        return None

    def _edge(self, point: Point, a: sp.Rational, b: sp.Rational) -> Point | None:
        """Where stability changes between two values, unless that is at a gap in the domain, a pole or a jump."""
        first = self._stable(point | {self._param: a})
        for _ in range(50):
            if (stable := self._stable(point | {self._param: (a + b) / 2})) is None:
                return None
            a, b = ((a + b) / 2, b) if stable == first else (a, (a + b) / 2)
        simple = point | {self._param: ((a + b) / 2).limit_denominator(10**5)}
        left, right = (self._doubles(point | {self._param: x}) for x in (a, b))
        return simple if self._inside(simple) and np.allclose(left, right, 1e-3, 1e-3) else None

    def _doubles(self, point: Point) -> Any:
        if (matrix := self._members.matrix(point)) is None:
            raise NoValue
        return np.array(matrix.tolist(), dtype=float)

    def against_resonance(self, point: Point, values: list[sp.Rational], resonance: tuple[int, ...]) -> str | None:
        """What contradicts that the moduli of the frequencies, with some signs, are in resonance at these values."""
        for value in values:
            there = point | {self._param: value}
            if self._outside(point, value):
                return f"{shown(there)} is outside the domain"
            moduli = np.sort(np.abs(np.linalg.eigvals(self._doubles(there)).imag))[::-2]
            misses = (abs(np.dot(signs, moduli * resonance)) for signs in product((1, -1), repeat=len(moduli)))
            if min(misses) > 1e-4 * moduli[0]:
                return f"at {shown(there)} the frequencies are ±{moduli}"
        return None
