"""The witnesses of `check` and `prove`: a verdict is tried on the user's own expressions, in mpmath.

Each function gives the verdict back, unchanged, marked as unconfirmed, or as "undecided" if it is contradicted.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy as sp

from celestsym.algebra.exact import Margins
from celestsym.algebra.order import Order
from celestsym.algebra.size import size
from celestsym.proof.domain import Domain
from celestsym.proof.evaluation import NotReal, NoValue
from celestsym.proof.nlsat import Point
from celestsym.proof.probes import DIGITS, Probes, assumptions_hold, evaluator, holds, with_examples
from celestsym.proof.unspecified import put, unspecified
from celestsym.proof.verdict import Verdict
from celestsym.proof.witness import UNCONFIRMED, contradiction, unconfirmed

LEAST, _MOST, _EDGES = 3, 24, 6
LEAST_FOR_SERIES = 2
_WORK = 400  # The number of samples times the size of the formulas.
_SMALL = (8, 24, 48)  # The small symbols are of the size 10⁻ᵏ.

Fault = Callable[[Sequence[Any], Point], bool | None]
"""Whether the claim on some expressions fails at a point. None if that cannot be told."""


def gap(left: sp.Expr, right: sp.Expr, point: Point, ladder: Sequence[int] = DIGITS, thorough: bool = False) -> Any:
    """left − right: a value that two precisions share, or 0 if the sides are the same, or None if neither is seen."""
    last = None
    for digits in ladder:
        own = evaluator(digits)
        try:
            a, b = own.value(left, point), own.value(right, point)
        except NoValue:
            if thorough:
                continue
            return None
        if same := abs(a - b) <= (abs(a) + abs(b)) * own.context.eps**0.75:
            if not thorough or (digits == ladder[-1] and own.resolves):
                return 0
        elif last is not None and abs(a - b - last) < abs(last) * 1e-9 and own.resolves and a and b:
            return a - b
        elif last is not None and digits == ladder[-1]:  # A zero may be what a cancellation has left.
            change = abs(a - b - last) / abs(last)
            return a - b if change < 1e-9 and own.resolves else 0 if abs(a - b) < abs(last) * 1e-30 else None
        elif thorough and last is not None and abs(a - b - last) < abs(last) * 1e-9 and own.resolves:
            return a - b
        last = None if same else a - b
    return None


def _place(point: Point) -> str:
    return " at " + ", ".join(f"{symbol} = {value}" for symbol, value in point.items()) if point else ""


def _contradicted(verdict: Verdict, evidence: str) -> Verdict:
    return Verdict("undecided", str(contradiction(f'the verdict was "{verdict.status}"', evidence)))


def _unconfirmed(verdict: Verdict, why: str) -> Verdict:
    return verdict if UNCONFIRMED in verdict.reason else replace(verdict, reason=unconfirmed(verdict.reason, why))


def _hunt(exprs: Sequence[Any], domain: Domain, fault: Fault, without: Any = ()) -> tuple[Point | None, bool]:
    """A point at which the claim fails, if one is found, and whether enough points could be judged."""
    judged, least, wanted = (
        0,
        LEAST,
        min(max(_WORK // (1 + sum(map(size, [*exprs, *domain.conditions]))), LEAST), _MOST),
    )
    for variant in range(2 if unspecified(exprs) else 1):
        plain = with_examples(exprs, variant)
        probes = Probes(plain, domain, without)
        least = LEAST if probes.symbols else 1
        for point in probes.scattered(_MOST):
            if (failed := fault(plain, point)) and probes.inside(point, DIGITS[-1]):
                return point, True
            if (judged := judged + (failed is False)) >= (LEAST if probes.solves else wanted) * (variant + 1):
                break
        # On a corner, a difference quotient is no derivative.
        edges = probes.at_edges(0 if any(expr.has(sp.Derivative) for expr in plain) else _EDGES)
        for point in edges:
            if fault(plain, point) and probes.inside(point, DIGITS[-1]):
                return point, True
    return None, judged >= least


def _differs(sides: Sequence[Any], point: Point) -> bool | None:
    return None if (value := gap(sides[0], sides[1], point)) is None else bool(value)


def _out_of_reach(margins: Margins) -> Fault:
    """The test that no values within the margins make the sides equal. It speaks only where they act linearly."""

    def fault(sides: Sequence[Any], point: Point) -> bool | None:
        def at(values: Point) -> Any:
            return gap(sides[0], sides[1], point | {s: centre for s, (centre, _) in margins.items()} | values)

        if not (middle := at({})):
            return None if middle is None else False
        best = {}
        for symbol, (centre, radius) in margins.items():
            low, high = (at({symbol: centre + side * radius}) for side in (-1, 1))
            if low is None or high is None:
                return None
            if (
                (low / middle).real < 0
                or (high / middle).real < 0
                or not abs(low + high - 2 * middle) < abs(high - low) / 5
            ):
                return False
            best[symbol] = centre + (radius if abs(high) < abs(low) else -radius)
        return None if (end := at(best)) is None else bool((end / middle).real >= 0)

    return fault


def equality(
    verdict: Verdict, sides: Sequence[sp.Expr], domain: Domain, margins: Margins, refute: Callable[[Point], Any]
) -> Verdict:
    """The witness of "proved" and "agrees". Agreement is only evidence, so `refute(point)` may still overturn it."""
    if sides[0] == sides[1]:
        return verdict
    point, enough = _hunt(sides, domain, _out_of_reach(margins) if margins else _differs, margins)
    if point is None:
        return verdict if enough else _unconfirmed(verdict, f"mpmath could evaluate it at fewer than {LEAST} points")
    if verdict.status == "agrees" and (refuted := refute(point)) is not None:
        return counterexample(refuted, sides, domain, margins)
    return _contradicted(verdict, f"in mpmath the sides differ{_place(point)}")


def _outside(point: Point, domain: Domain) -> bool | None:
    if not all(assumptions_hold(*pair) for pair in point.items()):
        return True
    for digits in DIGITS:
        if (inside := holds(sp.And(*domain.conditions, evaluate=False), point, digits)) is True:
            return False
    return None if inside is None else True


def counterexample(verdict: Verdict, sides: Sequence[sp.Expr], domain: Domain, margins: Margins) -> Verdict:
    """The witness of a refuted equality: the point lies in the domain, and the sides differ there."""
    given = verdict.counterexample or {}
    functions = {head: value for head, value in given.items() if isinstance(value, sp.Lambda)}
    point = {symbol: value for symbol, value in given.items() if symbol not in functions}
    if outside := _outside(point, domain):
        return _contradicted(verdict, f"the point{_place(point)[3:]} is outside the domain")
    for call in unspecified(sides):
        if (value := put(call, functions).xreplace(point)).is_number and not assumptions_hold(call, value):
            return _contradicted(verdict, f"the example of {call} breaks its assumptions")
    left, right = (put(side, functions) for side in sides)
    values = point | {symbol: centre for symbol, (centre, _) in margins.items()}
    # Shared terms cancel in the second form, which so shows an extra one of any size.
    if not (found := gap(left, right, values, thorough=True)):
        found = gap(left - right, sp.S.Zero, values, thorough=True) or found
    if found is None or outside is None:
        return _unconfirmed(verdict, "mpmath could not evaluate it at the counterexample")
    return verdict if found else _contradicted(verdict, f"in mpmath the sides are equal{_place(point)}")


def _fails(claims: Sequence[Any], point: Point) -> bool | None:
    if holds(claims[0], point) or holds(claims[0], point, DIGITS[1]):
        return False
    if (last := holds(claims[0], point, DIGITS[-1])) is not None:
        return not last
    try:
        if claims[0].is_Relational and (own := evaluator(DIGITS[-1])).holds(claims[0], point):
            return False
    except NotReal:
        return own.resolves or None
    except NoValue:
        pass
    return None


def claim(verdict: Verdict, condition: Any, domain: Domain) -> Verdict:
    """The witness of `prove`: a proved claim holds at every sample, and a refuted one fails at its counterexample."""
    if verdict.status == "proved":
        point, enough = _hunt([condition], domain, _fails)
        if point is not None:
            return _contradicted(verdict, f"in mpmath the claim does not hold{_place(point)}")
        return verdict if enough else _unconfirmed(verdict, f"mpmath could evaluate it at fewer than {LEAST} points")
    if verdict.status != "refuted":
        return verdict
    point = verdict.counterexample or {}
    if outside := _outside(point, domain):
        return _contradicted(verdict, f"the point{_place(point)[3:]} is outside the domain")
    for digits in DIGITS:
        if (true := holds(condition, point, digits)) is False and outside is not None:
            return verdict
    if true:
        return _contradicted(verdict, f"in mpmath the claim holds{_place(point)}")
    return _unconfirmed(verdict, "mpmath could not evaluate it at the counterexample")


class _Residual:
    """The difference of two expressions on the way to zero, where each small symbol falls as t to its weight."""

    def __init__(self, sides: Sequence[sp.Expr], domain: Domain, weights: dict[sp.Symbol, Fraction]) -> None:
        self._sides, self._weights = with_examples(sides, 0), weights
        self.probes = Probes([*self._sides, *weights], domain)
        bits = [max(abs(n.p), n.q).bit_length() for side in self._sides for n in side.atoms(sp.Rational)]
        self.deep = tuple(k * (100 + max(bits, default=0)) for k in (1, 2))
        """Sizes that are small even beside the numbers in the formulas. A contradiction must hold there."""

    def at(self, start: Point, exponents: dict[sp.Symbol, Any], degree: Any) -> Any:
        point = self.probes.moved(start, {s: start[s] / sp.Integer(10) ** int(k) for s, k in exponents.items()})
        digits = 50 * int(2 + (degree + 4) * max(exponents.values()) / 50)
        return None if point is None else gap(self._sides[0], self._sides[1], point, (digits, 3 * digits, 9 * digits))

    def falls(self, start: Point, power: Any, degree: Any, sizes: Sequence[int] = _SMALL) -> bool | None:
        """Whether it falls faster than t to that power. `degree` is the highest power of a symbol that matters."""
        last = None
        for k in sizes:
            value = self.at(start, {s: k * weight for s, weight in self._weights.items()}, degree)
            if value is None and k == _SMALL[0]:
                continue
            if not value:
                return None if value is None else True
            height = float(value.context.log10(abs(value))) + float(k * power)
            if last is not None and height < last - 0.5:
                return True
            last = height
        return False

    def has_pole(self, start: Point, degree: Any) -> bool:
        """Whether it grows as one symbol alone falls."""
        usual = dict.fromkeys(self._weights, _SMALL[0])
        first, *others = (self.at(start, usual | more, degree) for more in ({}, *({s: _SMALL[1]} for s in usual)))
        return first is None or any(value is None or abs(value) > 1000 * abs(first) for value in others)

    def starts(self, fixed: Point) -> Iterator[Point]:
        for point in self.probes.scattered(_MOST // 2):
            if (start := self.probes.moved(point, {s: x for s, x in fixed.items() if s in point})) is not None:
                yield start


def same_series(
    verdict: Verdict, sides: Sequence[sp.Expr], domain: Domain, order: Order, below: bool, kept: sp.Expr
) -> Verdict:
    """The witness of equal series: the residual falls faster than the last power kept. With `below`, as fast.

    The series `kept` makes no claim where one of its coefficients is infinite.
    """
    top = max(degree for _, degree in order.groups)
    weights: dict[sp.Symbol, Fraction] = {}
    for group, degree in order.groups:  # So weighted, every term that is dropped falls faster than t^top.
        weights |= {s: max(weights.get(s, Fraction(1)), Fraction(-(-top // (degree or Fraction(1, 2))))) for s in group}
    residual, (series,), fallen = _Residual(sides, domain, weights), with_examples([kept], 0), 0
    for start in residual.starts({}):
        power = top - Fraction(below, 12)
        if (falls := residual.falls(start, power, top)) is False:
            falls = None if gap(series, series, start) is None else residual.falls(start, power, top, residual.deep)
        if falls is False and not (len(order.groups) > 1 and residual.has_pole(start, top)):
            return _contradicted(verdict, f"in mpmath the residual does not fall fast enough, from{_place(start)[3:]}")
        if (fallen := fallen + bool(falls)) > LEAST_FOR_SERIES:
            break
    return verdict if fallen >= LEAST_FOR_SERIES else _unconfirmed(verdict, "too few small values lie in the domain")


def different_series(
    verdict: Verdict, sides: Sequence[sp.Expr], domain: Domain, order: Order, term: sp.Expr
) -> Verdict:
    """The witness of a refuted series: at the counterexample, the residual falls no faster than the wrong `term`."""
    powers = term.replace(sp.Abs, lambda u: u).as_powers_dict()
    degree = sum(Fraction(str(powers.get(symbol, 0))) for symbol in order.symbols)
    given = verdict.counterexample or {}
    functions = {head: value for head, value in given.items() if isinstance(value, sp.Lambda)}
    residual = _Residual([put(side, functions) for side in sides], domain, dict.fromkeys(order.symbols, Fraction(1)))
    fallen = 0
    for start in residual.starts({s: x for s, x in given.items() if s not in order.symbols}):
        falls = residual.falls(start, degree, abs(degree)) and residual.falls(start, degree, abs(degree), residual.deep)
        if falls is False:
            return verdict
        fallen += bool(falls)
    if fallen >= LEAST_FOR_SERIES:
        return _contradicted(verdict, f"in mpmath the residual falls faster than {term}")
    return _unconfirmed(verdict, "too few small values lie in the domain")
