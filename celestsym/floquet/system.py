"""x′ = A(t)·x with a period, and the structure that shapes its multipliers."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import sympy as sp

from celestsym.algebra.expression_field import vanishes
from celestsym.algebra.matrices import blocks
from celestsym.integrate.linear import LinearEquations


@dataclass(frozen=True)
class LinearSystem:
    """x′ = matrix·x, with a period. `conservative` vouches that it linearises a Hamiltonian system."""

    matrix: sp.ImmutableMatrix
    time: sp.Symbol
    period: sp.Expr
    parameters: tuple[sp.Symbol, ...]
    conservative: bool = False

    @property
    def size(self) -> int:
        return int(self.matrix.rows)

    def substituted(self, values: dict[sp.Symbol, sp.Expr]) -> "LinearSystem":
        rest = tuple(symbol for symbol in self.parameters if symbol not in values)
        return replace(self, matrix=self.matrix.xreplace(values), period=self.period.xreplace(values), parameters=rest)

    def in_own_time(self) -> "LinearSystem":
        """The system with time scaled to a period near one, since in seconds a Taylor term may overflow."""
        if self.period.is_number and 1e-3 < self.period < 1e3:
            return self
        unit = self.period / (2 * sp.pi)
        matrix = unit * self.matrix.xreplace({self.time: unit * self.time})
        return replace(self, matrix=matrix, period=2 * sp.pi * sp.sign(self.period))  # If not positive, X is NaN.

    @cached_property
    def reversor(self) -> tuple[int, ...] | None:
        """The diagonal of an R with R·A(−t)·R = −A(t). Then the monodromy matrix is R·X(T/2)⁻¹·R·X(T/2)."""
        mirrored = self.matrix.xreplace({self.time: -self.time})
        pairs = list(product(range(self.size), range(self.size)))
        allowed = {(i, j): {s for s in (1, -1) if vanishes(s * mirrored[i, j] + self.matrix[i, j])} for i, j in pairs}
        signs: dict[int, int] = {}
        while len(signs) < self.size:
            forced = (
                (j, signs[i] * min(allowed[k]))
                for k in pairs
                if len(allowed[k]) == 1
                for i, j in (k, k[::-1])
                if i in signs and j not in signs
            )
            signs.update([next(forced, (min(set(range(self.size)) - set(signs)), 1))])
        fits = all(signs[i] * signs[j] in allowed[i, j] for i, j in pairs)
        return tuple(signs[i] for i in range(self.size)) if fits else None

    @cached_property
    def reciprocal(self) -> bool:
        """Whether the multipliers come in pairs ρ, 1/ρ."""
        half = self.size // 2
        if self.size % 2:
            return False
        if self.conservative or self.reversor is not None:
            return True
        energy = (-self.matrix[half:, :]).col_join(self.matrix[:half, :])
        return all(map(vanishes, energy - energy.T))

    @cached_property
    def parts(self) -> list["LinearSystem"]:
        """The uncoupled systems, unless parting them would hide that the multipliers come in pairs."""
        found = [replace(self, matrix=self.matrix.extract(g, g), conservative=False) for g in blocks(self.matrix)]
        return found if len(found) > 1 and not (self.reciprocal and not all(p.reciprocal for p in found)) else [self]

    @property
    def span(self) -> sp.Expr:
        """How far to integrate."""
        return self.period if self.reversor is None else self.period / 2

    @cached_property
    def equations(self) -> LinearEquations:
        """What is to be integrated."""
        return LinearEquations(self.matrix, self.time, self.span, self.parameters)
