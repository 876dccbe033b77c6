"""Whether two scalar expressions are equal on a domain: refuted in balls, proved by algebra, or agreeing."""

import time
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import sympy as sp
from flint import acb, arb

from celestsym.algebra.exact import Margins
from celestsym.algebra.real import sorted_symbols
from celestsym.errors import Error, OutOfTime
from celestsym.limits import time_limit
from celestsym.program.balls import COMPLEX_BALLS, ball, complex_ball, precision
from celestsym.program.graph import Program
from celestsym.program.jacobian import jacobian
from celestsym.program.lower import lower
from celestsym.program.run import run
from celestsym.program.singularities import corners, defined_if, not_real_if, possibly_undefined_parts
from celestsym.proof import nlsat, spot_checks
from celestsym.proof.domain import Domain
from celestsym.proof.nlsat import Point
from celestsym.proof.numbers import at_point, sign
from celestsym.proof.sampling import SIMPLE_ROUNDS, Sampler
from celestsym.proof.unspecified import examples, put
from celestsym.proof.verdict import Verdict

_BITS = 512
_ROUNDS = 40
_ENOUGH = 5
_MOST_BRANCHES = 12
_VARIANTS, _MOST_MARGINS = 8, 40
_FAR = (10**6, 10**12, 10**30, 10**100)


class Identity:
    """The claim left = right, with names written out. `margins` are the numbers in it that are known only roughly."""

    def __init__(
        self, left: sp.Expr, right: sp.Expr, domain: Domain, margins: Margins | None = None, variant: int = 0
    ) -> None:
        """`variant` chooses the examples of unspecified functions."""
        self._sides, self._domain = (left, right), domain
        self._margins = {k: v for k, v in (margins or {}).items() if left.has(k) or right.has(k)}
        self._functions = examples(self._sides, variant)
        sides = [put(side, self._functions) for side in self._sides]
        self._symbols = [s for s in sorted_symbols(sides) if s not in self._margins]
        self._sampler = Sampler(domain, self._symbols)
        # Terms that the two sides share cancel in the third output, so a tiny extra one shows at any size.
        self._outputs = [*sides, sides[0] - sides[1]]
        numbers = chain.from_iterable(side.atoms(sp.Rational) for side in sides)
        self._bits = _BITS + 2 * max((max(n.p.bit_length(), n.q.bit_length()) for n in numbers), default=0)
        self._tried = self._agreed = self._unclear = 0
        self._slopes: Program | None = None
        try:
            self._program = lower(self._outputs, [*self._symbols, *self._margins])
            tied = any(condition.has(*self._functions) for condition in domain.conditions)
            self._obstacle = "An example of a function may not satisfy given." if tied else ""
        except Error as error:
            self._obstacle = str(error)

    def decide(self, limit: float) -> Verdict:
        """The verdict, once a witness has tried it."""
        verdict, claim = self._decide(limit), (self._sides, self._domain, self._margins)
        if verdict.status == "refuted":
            return spot_checks.counterexample(verdict, *claim)
        return spot_checks.equality(verdict, *claim, self._refuted_at) if verdict else verdict

    def _refuted_at(self, point: Point) -> Verdict | None:
        return next(iter(self._refute([self._sampler.completed(point)])), None)

    def _decide(self, limit: float) -> Verdict:
        deadline = time.monotonic() + 0.7 * limit  # The rest is for the witness.
        points = self._sampler.points(_ROUNDS if self._domain.symbols(self._symbols) else 1)
        if refuted := self._refute(islice(points, SIMPLE_ROUNDS + 1)):
            return refuted[0]
        by_algebra = False if self._margins else self._vanishes(limit / 4)
        if by_algebra:
            return self._unless_never_finite(points, "by exact algebra")
        # The samples come before a long proof, which may then use up its time and still leave a verdict.
        refuted = self._refute(islice(points, 6))
        with suppress(OutOfTime), time_limit(limit / 5, "Looking for the branches"):
            refuted = refuted or self._refute(self._on_each_branch())
        if refuted := refuted or self._refute(points) or self._refute_rarely():
            return refuted[0]
        if by_algebra is None and self._vanishes(deadline - time.monotonic()):
            return self._unless_never_finite(points, "by exact algebra")
        if not self._margins and time.monotonic() < deadline:
            with suppress(OutOfTime), time_limit(deadline - time.monotonic(), "The proof"):
                return self._by_real_algebra(points, limit)
        return self._agreement()

    def _vanishes(self, limit: float) -> bool | None:
        """Whether algebra proves the claim. None if the time runs out."""
        with suppress(OutOfTime), time_limit(max(limit, 0), "The proof"):
            return self._domain.vanishes(self._sides[0] - self._sides[1])
        return None

    def _by_real_algebra(self, points: Any, limit: float) -> Verdict:
        # z3 sees only the points where both sides are real, so it proves nothing unless those are all.
        defined = [c for side in self._sides for c in defined_if(side)]
        differs = sp.Ne(*self._sides, evaluate=False)
        answer = nlsat.solve([*self._domain.conditions, differs], None, limit / 4)
        if answer.solvable is False and self._is_real(defined):
            return self._unless_never_finite(points, "by real algebra")
        if answer.point is not None and (refuted := self._refuted_at(answer.point)) is not None:
            return refuted
        if answer.solvable and answer.exact:
            return Verdict("undecided", "the two sides seem to differ, but no counterexample could be confirmed")
        return self._agreement()

    def _refute_rarely(self) -> list[Verdict]:
        """Try huge and tiny values, and other examples of the functions. These points can only refute."""
        counts = self._tried, self._agreed, self._unclear
        numbers = {max(abs(n.p), n.q) for side in self._sides for n in side.atoms(sp.Rational)}
        scales = sorted({*_FAR, *(10**7 * n for n in sorted(numbers)[-2:] if n > 1000)})
        refuted = [] if self._margins else self._refute(self._sampler.far(scales))
        self._tried, self._agreed, self._unclear = counts
        for variant in range(1, _VARIANTS if self._functions else 0):
            other = Identity(*self._sides, self._domain, self._margins, variant)
            refuted = refuted or other._refute(other._sampler.points(SIMPLE_ROUNDS + 6))
        return refuted

    def _is_real(self, defined: list[Any]) -> bool:
        if any(side.has(sp.I, sp.Piecewise, sp.Sum) and not side.is_extended_real for side in self._sides):
            return False
        if any(map(possibly_undefined_parts, self._sides)):
            return False
        return all(self._domain.excludes(condition) for condition in not_real_if(defined))

    def _unless_never_finite(self, points: Any, reason: str) -> Verdict:
        while not (self._agreed or self._unclear or self._obstacle):
            if (point := next(points, None)) is None:
                # With no point to try, `unless_domain_empty` has the last word.
                return _NEVER_FINITE if self._tried else Verdict("proved", reason)
            self._differs(point)
        return Verdict("proved", reason)

    def _agreement(self) -> Verdict:
        wanted = _ENOUGH if self._domain.symbols(self._symbols) else 1
        if self._obstacle:
            return Verdict("undecided", f"algebra found no proof, and it cannot be evaluated. {self._obstacle}")
        if self._unclear or not self._sampler.representative:
            return Verdict("undecided", "algebra found no proof, and the points tried do not settle it")
        if self._agreed < wanted:
            return _NEVER_FINITE
        place = f" at {self._agreed} points" if wanted > 1 else ""
        return Verdict("agrees", ("within the digits given" if self._margins else "to 100 digits or more") + place)

    def _on_each_branch(self) -> Any:
        """A point on either side of each place where a root, a logarithm or a case changes its branch."""
        edges = [edge for side in self._sides for edge in [*corners(side), *(c.lhs for c in defined_if(side))]]
        edges += [
            arg for side in self._sides for node in sp.ordered(side.atoms(sp.atan2, sp.atan)) for arg in node.args
        ]
        factors = (f.as_base_exp()[0] for edge in edges for f in sp.Mul.make_args(sp.factor(edge)))
        usable = [f for f in dict.fromkeys(factors) if f.free_symbols and f.free_symbols <= set(self._symbols)]
        for factor in usable[:_MOST_BRANCHES]:
            for relation in (sp.Lt, sp.Gt):
                yield self._sampler.point(relation(factor, 0, evaluate=False))

    def _refute(self, points: Any) -> list[Verdict]:
        for point in points:
            if point is not None and (values := self._differs(point)):
                return [Verdict("refuted", f"printed {values[0]}, derived {values[1]}", point | self._functions)]
        return []

    def _out_of_reach(self, point: Point, inputs: list[acb]) -> bool:
        """Whether no values strictly within the margins close the gap. Balls alone overstate their reach.

        Where the difference is monotone in each of them, it is least and greatest at two corners.
        """
        if not 0 < len(self._margins) <= _MOST_MARGINS:
            return False
        count = len(self._symbols)
        if self._slopes is None:
            self._slopes = jacobian(
                replace(self._program, outputs=self._program.outputs[2:]), range(count, len(inputs))
            )
        slopes = run(self._slopes, COMPLEX_BALLS, inputs)
        if not all(s.imag.is_zero() and (s.real > 0 or s.real < 0 or s.is_zero()) for s in slopes):
            return False
        for side in (1, -1):
            ends = zip(self._margins.values(), slopes, strict=True)
            corner = [centre + (radius if side * slope.real > 0 else -radius) for (centre, radius), slope in ends]
            extreme = run(self._program, COMPLEX_BALLS, inputs[:count] + list(map(complex_ball, corner)))[2]
            if extreme.is_finite() and side * extreme.real < 0:
                return True
            if extreme.contains(0) and not all(slope.is_zero() for slope in slopes):
                exact = at_point(self._outputs[2], point | dict(zip(self._margins, corner, strict=True)))
                if sign(exact) == 0:
                    return True
        return False

    def _differs(self, point: Point) -> list[str] | None:
        """Both values, as text, if they are shown to differ at the point."""
        if self._obstacle:
            return None
        self._tried, finite = self._tried + 1, False
        for bits in (self._bits, 8 * self._bits):
            with precision(bits):
                inputs = [complex_ball(point[symbol]) for symbol in self._symbols]
                inputs += [acb(arb(ball(centre), ball(radius))) for centre, radius in self._margins.values()]
                try:
                    left, right, difference = run(self._program, COMPLEX_BALLS, inputs)
                except Error as error:
                    self._obstacle = str(error)
                    return None
                if not (finite := left.is_finite() and right.is_finite()):
                    continue
                if not difference.contains(0) or not left.overlaps(right) or self._out_of_reach(point, inputs):
                    centres = [complex_ball(centre) for centre, _ in self._margins.values()]
                    return _texts(*run(self._program, COMPLEX_BALLS, inputs[: len(self._symbols)] + centres)[:2])
                scale = min(abs(left).abs_upper() + abs(right).abs_upper(), arb(1))
                small = abs(difference).abs_upper() <= arb(2) ** -350 * (scale if bits == self._bits else 1)
                if small or self._margins:
                    self._agreed += 1
                    return None
        self._unclear += finite
        return None


_NEVER_FINITE = Verdict("undecided", "too few points were found at which given holds and both sides are finite")


def _texts(left: acb, right: acb) -> list[str]:
    """Two different numbers, to as many digits as it takes to see that."""
    for digits in (6, 12, 24, 48):
        texts = [_text(value, digits) for value in (left, right)]
        if texts[0] != texts[1]:
            return texts
    return [texts[0], f"{_text(right - left, 3)} more"]


def _text(value: acb, digits: int) -> str:
    real, imag = (
        "0" if part.contains(0) else str(sp.Float(part.mid().str(digits + 5, radius=False), digits))
        for part in (value.real, value.imag)
    )
    real, imag = (text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text for text in (real, imag))
    return real if imag == "0" else f"{real} + {imag}i".replace("+ -", "- ")
