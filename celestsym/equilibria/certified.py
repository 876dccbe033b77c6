"""Equilibria in numbers. Every digit shown, and every sign used, comes from ball arithmetic."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
import sympy as sp
from flint import arb, arb_mat
from numpy.typing import NDArray

from celestsym.algebra.arguments import comma_join
from celestsym.algebra.names import written_out
from celestsym.algebra.real import assumed, sorted_symbols
from celestsym.dynamics.system import System
from celestsym.equilibria.equilibrium import Equilibrium
from celestsym.equilibria.exact import ExactEquilibrium, exactly
from celestsym.errors import Error
from celestsym.limits import limited
from celestsym.normalform.canonical import canonical
from celestsym.normalform.numeric import NumericProblem
from celestsym.program.balls import BALLS, ball, precision
from celestsym.program.digits import bits_for, rounded
from celestsym.program.graph import Program
from celestsym.program.lower import lower
from celestsym.program.run import run
from celestsym.program.singularities import defined_if
from celestsym.proof.numbers import truth, truth_at
from celestsym.roots.krawczyk import Root, SquareSystem, certify, newton, recognised
from celestsym.roots.polynomial import enclosed_roots
from celestsym.stability.verdict import Linearisation, Stability, generic_linearisation, judge, named_entries

_SIGN_BITS = (128, 512, 2048)
_ROUGH = 0  # In place of a number of bits: the enclosure that the root already has.


def near(system: System, guess: dict[sp.Symbol, sp.Expr], digits: int) -> Equilibrium:
    if missing := [
        s for s in system.unknowns if not (guess.get(s, s) if s in system.q else guess.get(s, sp.S.Zero)).is_number
    ]:
        raise Error(f"The guess has no number for {comma_join(missing)}. Give one for every coordinate.")
    square = square_system(system)
    with precision(bits_for(max(digits, 50))):
        start = [ball(guess.get(symbol, sp.S.Zero)) for symbol in system.unknowns]
    place = comma_join(f"{symbol} = {sp.N(value, 6)}" for symbol, value in guess.items())
    root = certify(square, start)
    if root is None:
        # No interval test can certify a multiple root, but algebra can, if it lies at simple numbers.
        point = recognised(newton(square, start, 512) or start, Fraction(1, 10**20))
        if point is not None and (exact := exactly(system, point)) is not None:
            return exact
        raise Error(f"No equilibrium could be certified from {place}. Improve the guess; for a multiple root use at().")
    found = CertifiedEquilibrium(system, root, digits)
    if not found.in_domain():
        raise Error(f"From {place}, Newton's method leads to {found}, which is not shown to be in the domain.")
    return found


def square_system(system: System) -> SquareSystem:
    if system.time is not None and any(f.has(system.time) for f in system.written(system.motion.equilibrium_equations)):
        raise Error(f"The forces depend on {system.time}, so equilibria cannot be sought in numbers. Use at().")
    constants = [value for value in system.written(list(system.names)) if value.is_number]
    for source in [*constants, *system.expressions]:
        if any(not c.free_symbols and not c.has(sp.Sum) and truth_at(c, {}) is False for c in defined_if(source)):
            raise Error("The values are outside the domain: with them the model is not real and finite.")
    return SquareSystem(system.motion.equilibrium_equations, system.unknowns, system.names | system.motion.rest_state)


def domain_of(system: System) -> Any:
    """What `given` and the symbols' assumptions ask of the state."""
    claims = [written_out(claim, system.names) for claim in system.given]
    claims += [claim for symbol in system.state for claim in assumed(symbol)]
    return sp.And(*(c for claim in claims for c in sp.And.make_args(claim) if c.free_symbols <= set(system.state)))


class EnclosedFacts:
    """Facts about symbols whose values can be enclosed to any precision."""

    def __init__(self, values: Callable[[int], dict[sp.Symbol, arb]], levels: Sequence[int] = _SIGN_BITS) -> None:
        self._values, self._levels = lru_cache(values), levels

    def sign(self, expr: sp.Expr, levels: Sequence[int]) -> int | None:
        program, symbols = _lowered(expr)
        for bits in levels:
            with precision(bits or _SIGN_BITS[0]):
                (value,) = run(program, BALLS, [self._values(bits)[symbol] for symbol in symbols])
            if value > 0 or value < 0 or value.is_zero():
                return 1 if value > 0 else -1 if value < 0 else 0
        return None

    def truth(self, claim: Any) -> bool | None:
        known = truth(claim, lambda expr: self.sign(expr, self._levels[:1]))
        return truth(claim, lambda expr: self.sign(expr, self._levels)) if known is None else known

    def implies(self, claim: Any) -> bool:
        return self.truth(claim) is True


@lru_cache(maxsize=4096)
def _lowered(expr: sp.Expr) -> tuple[Program, list[sp.Symbol]]:
    symbols = sorted_symbols([expr])
    return lower([expr], symbols), symbols


class CertifiedEquilibrium(Equilibrium):
    """An equilibrium in numbers, proved by a Krawczyk test, and enclosed to any precision."""

    def __init__(self, system: System, root: Root, digits: int) -> None:
        super().__init__(system)
        self._root, self._digits = root, digits
        self._enclosures: dict[tuple[str, int], list[arb]] = {}

    def _balls(self, of: str, bits: int) -> list[arb]:
        """The "state", or the entries of one of the matrices."""
        if (of, bits) not in self._enclosures:
            if of != "state" and self._system.time is not None:
                raise Error(f"The matrix depends on {self._system.time}. Use at() to have it in symbols.")
            inputs = self._root.enclosure(bits) if of == "state" else self._balls("state", bits)
            with precision(bits or _SIGN_BITS[0]):
                self._enclosures[of, bits] = run(self._system.program(of), BALLS, inputs)
        return self._enclosures[of, bits]

    def _square(self, of: str, bits: int) -> arb_mat:
        entries = self._balls(of, bits)
        size = round(len(entries) ** 0.5)
        return arb_mat(size, size, entries)

    @cached_property
    def _exact(self) -> ExactEquilibrium | None:
        return None if self._root.exact is None else exactly(self._system, self._root.exact)

    def in_domain(self) -> bool | None:
        system, claim = self._system, domain_of(self._system)
        known = EnclosedFacts(lambda bits: dict(zip(system.state, self._balls("state", bits), strict=True))).truth(
            claim
        )
        if known is None and self._root.exact is not None:
            return self._exact is not None
        return known

    @property
    def is_exact(self) -> bool:
        """Whether the point is known in exact numbers, and is an equilibrium of the model's domain there."""
        return self._exact is not None

    @property
    def point(self) -> dict[sp.Symbol, sp.Expr]:
        return dict(zip(self._system.state, self._point, strict=True))

    @cached_property
    def _point(self) -> list[sp.Expr]:
        return rounded(lambda bits: self._balls("state", bits), self._digits)

    def _coordinates(self) -> NDArray[np.float64]:
        return np.array([float(ball) for ball in self._root.enclosure(64)])

    def _value(self, expr: sp.Expr) -> sp.Expr:
        program = lower([expr], self._system.state, self._system.names)

        def enclose(bits: int) -> list[arb]:
            state = self._balls("state", bits)
            with precision(bits):
                return run(program, BALLS, state)

        return rounded(enclose, self._digits)[0]

    def _matrix(self, of: str) -> sp.ImmutableMatrix:
        entries = rounded(lambda bits: self._balls(of, bits), self._digits)
        size = round(len(entries) ** 0.5)
        return sp.ImmutableMatrix(size, size, entries)

    @property
    @limited("Finding the minors")
    def minors(self) -> list[sp.Expr]:
        def minors(bits: int) -> list[arb]:
            rows = self._square("hessian", bits).tolist()
            return [arb_mat([row[:k] for row in rows[:k]]).det() for k in range(1, len(rows) + 1)]

        return rounded(minors, self._digits)

    def _is_zero(self, index: int) -> bool:
        return bool(self._balls("state", _SIGN_BITS[0])[index].is_zero())

    def _entries(self, bits: int) -> list[list[arb]]:
        return [self._balls(of, bits) for of in ("jacobian", "energy")[: 1 + self._system.conservative]]

    def _patterns(self, bits: int) -> tuple[tuple[bool, ...], ...]:
        return tuple(tuple(not x.is_zero() for x in matrix) for matrix in self._entries(bits))

    def _named_entries(self, bits: int) -> dict[sp.Symbol, arb]:
        return named_entries(self._entries(bits))

    @cached_property
    def _linearisation(self) -> Linearisation:
        return self._with_named_entries(self._patterns(_SIGN_BITS[0]))

    @cached_property
    def _facts(self) -> EnclosedFacts:
        return EnclosedFacts(self._named_entries)

    def _enclosed(self, coefficients: Sequence[sp.Expr], bits: int) -> list[arb]:
        values = self._facts._values(bits)
        return [run(p, BALLS, [values[s] for s in symbols])[0] for p, symbols in map(_lowered, coefficients)]

    def _coefficients(self) -> Sequence[sp.Expr]:
        coefficients = self._linearisation.coefficients
        return [sp.S.One, *rounded(lambda bits: self._enclosed(coefficients[1:], bits), self._digits)]

    def _factors(self) -> Sequence[tuple[Sequence[sp.Expr], int]]:
        parts = (rounded(partial(self._enclosed, part[1:]), self._digits) for _, part in self._linearisation.parts)
        return [([sp.S.One, *coefficients], 1) for coefficients in parts]

    def _eigenvalues(self) -> Sequence[sp.Expr]:
        parts = self._linearisation.parts
        roots = rounded(
            lambda bits: [z for _, c in parts for z in enclosed_roots(self._enclosed(c, bits))], self._digits
        )
        return sorted(roots, key=lambda z: (-sp.re(z), -abs(sp.im(z)), -sp.im(z)))

    def _stability(self) -> Stability:
        size = len(self._system.state)
        # Most points need no polishing. Larger systems do, for the exact zeros that part them into small blocks.
        if size <= 4:
            linearisation = generic_linearisation(self._patterns(_ROUGH), size, self._system.conservative, False)
            verdict = judge(linearisation, EnclosedFacts(self._named_entries, [_ROUGH]))
            if verdict.nonlinear != "undecided":
                return verdict
        verdict = super()._stability()
        if verdict.linear == "undecided":
            if self._exact is not None:
                return self._exact._stability()
            return Stability(
                "undecided", "undecided", "the spectrum is degenerate, or too nearly so for balls; use at()"
            )
        return verdict

    def _normal_form_problem(self, names: Sequence[sp.Symbol] | None = None) -> NumericProblem:
        if names is not None:
            raise Error("frequencies= names symbols, and this point is in numbers. Leave it out, or use at().")
        form = canonical(self._system, self._system.conservative)
        return NumericProblem(
            form,
            lambda bits: self._balls("state", bits),
            self._digits,
            lambda: None if self._exact is None else self._exact._normal_form_problem(),
        )

    def _conditions(self) -> Any:
        linear = self._stability().linear
        if linear == "undecided":
            raise Error("The point is a boundary case, or too near one. Use at() for the conditions in symbols.")
        return sp.false if linear == "unstable" else sp.true
