"""Whether two scalar expressions are equal on a domain: refuted in balls, proved by algebra, or agreeing."""

import random
from itertools import chain, islice
from typing import Any

import sympy as sp
from flint import acb, arb
from sympy.core.function import AppliedUndef

from celestsym.algebra.exact import Margins
from celestsym.algebra.real import sorted_symbols
from celestsym.errors import Error
from celestsym.program.balls import COMPLEX_BALLS, ball, complex_ball, precision
from celestsym.program.lower import lower
from celestsym.program.run import run
from celestsym.program.singularities import corners, defined_if, not_real_if, possibly_undefined_parts
from celestsym.proof import nlsat, spot_checks
from celestsym.proof.domain import Domain
from celestsym.proof.nlsat import Point
from celestsym.proof.sampling import SIMPLE_ROUNDS, Sampler
from celestsym.proof.verdict import Verdict

_BITS = 512
_ROUNDS = 40
_ENOUGH = 5
_MOST_BRANCHES = 12


class Identity:
    """The claim left = right, with names written out. `margins` are the numbers in it that are known only roughly."""

    def __init__(self, left: sp.Expr, right: sp.Expr, domain: Domain, margins: Margins | None = None) -> None:
        self._sides, self._domain = (left, right), domain
        self._margins = {k: v for k, v in (margins or {}).items() if left.has(k) or right.has(k)}
        self._symbols = [s for s in sorted_symbols(self._sides) if s not in self._margins]
        self._sampler = Sampler(domain, self._symbols)
        self._functions = _examples(self._sides)
        sides = [side.subs(self._functions).doit() if self._functions else side for side in self._sides]
        # Terms that the two sides share cancel in the third output, so a tiny extra one shows at any size.
        self._outputs = [*sides, sides[0] - sides[1]]
        numbers = chain.from_iterable(side.atoms(sp.Rational) for side in sides)
        self._bits = _BITS + 2 * max((max(n.p.bit_length(), n.q.bit_length()) for n in numbers), default=0)
        self._tried = self._agreed = self._unclear = 0
        try:
            self._program = lower(self._outputs, [*self._symbols, *self._margins])
            self._obstacle = ""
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
        points = self._sampler.points(_ROUNDS if self._domain.symbols(self._symbols) else 1)
        if refuted := self._refute(islice(points, SIMPLE_ROUNDS + 1)):
            return refuted[0]
        difference = self._sides[0] - self._sides[1]
        if not self._margins and self._domain.vanishes(difference):
            return self._unless_never_finite(points, "by exact algebra")
        if refuted := self._refute(islice(points, 6)):
            return refuted[0]
        if not self._margins:
            # z3 sees only the points where both sides are real, so it proves nothing unless those are all.
            defined = [c for side in self._sides for c in defined_if(side)]
            differs = sp.Ne(*self._sides, evaluate=False)
            answer = nlsat.solve([*self._domain.conditions, differs], None, limit / 4)
            if answer.solvable is False and self._is_real(defined):
                return self._unless_never_finite(points, "by real algebra")
            if answer.point is not None and (refuted := self._refute([self._sampler.completed(answer.point)])):
                return refuted[0]
            if answer.solvable and answer.exact:
                return Verdict("undecided", "the two sides seem to differ, but no counterexample could be confirmed")
        if refuted := self._refute(chain(self._on_each_branch(), points)):
            return refuted[0]
        return self._agreement()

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
                if not difference.contains(0) or not left.overlaps(right):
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


def _examples(sides: tuple[sp.Expr, sp.Expr]) -> dict[Any, sp.Lambda]:
    """An ordinary function to try for each one that is left unspecified, such as U(r, z)."""
    draw = random.Random(0)
    examples: dict[Any, sp.Lambda] = {}
    for call in sp.ordered(set().union(*(side.atoms(AppliedUndef) for side in sides))):
        slots = sp.symbols(f"u1:{len(call.args) + 1}", real=True)
        parts = [sp.Add(*(sp.Rational(draw.randint(1, 9), 7) * slot for slot in slots)) for _ in range(2)]
        examples.setdefault(call.func, sp.Lambda(slots, sp.exp(sp.sin(parts[0])) + parts[1] ** 2 + slots[0] ** 4))
    return examples
