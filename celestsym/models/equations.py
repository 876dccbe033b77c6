"""What every kind of model comes down to. Equilibria and engines see only this."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import sympy as sp

from celestsym.algebra.calculus import Calculus
from celestsym.algebra.matrices import characteristic
from celestsym.algebra.names import Names, written_out
from celestsym.algebra.real import defined_if
from celestsym.algebra.tower import vanishes
from celestsym.errors import Error
from celestsym.program.graph import Program
from celestsym.program.jacobian import jacobian
from celestsym.program.lower import lower


@dataclass(frozen=True)
class Equations:
    """state′ = field. Its equilibria are the roots of `balance` in `unknowns`, with the rest of the state at `rest`."""

    state: tuple[sp.Symbol, ...]
    q: tuple[sp.Symbol, ...]
    field: tuple[sp.Expr, ...]
    balance: tuple[sp.Expr, ...]
    labels: tuple[str, ...]
    rest: dict[sp.Symbol, sp.Expr]
    sources: tuple[sp.Expr, ...]
    """What the user wrote. The model is defined where these are."""
    names: Names
    given: tuple[Any, ...]
    time: sp.Symbol | None
    period: sp.Expr | None = None
    clock: sp.Symbol | None = None
    """The symbol for time, even if nothing depends on it, as `time` says."""
    potential: sp.Expr | None = None
    energy: sp.Expr | None = None
    """Conserved, if `forces` vanish."""
    forces: tuple[sp.Expr, ...] = ()
    usual_rest: dict[sp.Symbol, sp.Expr] | None = None
    """If `rest` is empty because the kinetic energy degenerates somewhere: the momenta at rest elsewhere."""
    momenta: tuple[sp.Expr, ...] = ()
    """The canonical momenta, if the state holds velocities."""
    natural: bool = False
    """The energy is a quadratic form in the momenta plus a potential, with no gyroscopic terms."""
    cyclic: tuple[sp.Symbol, ...] = ()
    lore: Any = None
    values: dict[sp.Symbol, sp.Expr] | None = None
    """What has been put for the parameters of the model that the `lore` is about."""

    @property
    def unknowns(self) -> tuple[sp.Symbol, ...]:
        return tuple(symbol for symbol in self.state if symbol not in self.rest)

    @property
    def conservative(self) -> bool:
        return self.energy is not None and self.time is None and all(force == 0 for force in self.forces)

    @cached_property
    def calculus(self) -> Calculus:
        return Calculus(self.names)

    def written(self, exprs: Sequence[sp.Expr]) -> list[sp.Expr]:
        return [written_out(expr, self.names) for expr in exprs]

    @cached_property
    def conditions(self) -> tuple[Any, ...]:
        """`given`, and that the model is real and finite."""
        return (
            *self.given,
            *(c for expr in self.written([*self.sources, *self.rest.values()]) for c in defined_if(expr)),
        )

    def gradient(self, of: str) -> tuple[list[sp.Expr], tuple[sp.Symbol, ...]]:
        """The vector whose Jacobian is the matrix "jacobian", "hessian" or "energy", and the symbols to take it by."""
        if of == "jacobian":
            return list(self.field), self.state
        expr, symbols = (self.potential, self.q) if of == "hessian" else (self.energy, self.state)
        if expr is None:
            raise Error("This model has no potential, so no Hessian. Use .jacobian.")
        return [self.calculus.diff(expr, symbol) for symbol in symbols], symbols

    def matrix(self, of: str) -> sp.ImmutableMatrix:
        return self.calculus.jacobian(*self.gradient(of))

    @cached_property
    def _programs(self) -> dict[str, Program]:
        return {}

    def program(self, of: str) -> Program:
        """One of the matrices, or the "state" at rest, lowered. For a model with no parameters."""
        if of not in self._programs:
            if of == "state":
                made = lower([self.rest.get(symbol, symbol) for symbol in self.state], self.unknowns, self.names)
            else:
                vector, symbols = self.gradient(of)
                made = jacobian(lower(vector, self.state, self.names), range(len(symbols)))
            self._programs[of] = made
        return self._programs[of]

    @cached_property
    def reversors(self) -> list[tuple[int, ...]]:
        """The sets of indices whose change of sign reverses time."""
        field, found = self.written(self.field), []
        for sides in product((1, -1), repeat=len(self.state)) if len(self.state) <= 6 else ():
            mirror = {x: -x for x, side in zip(self.state, sides, strict=True) if side < 0}
            if all(x.is_nonnegative is None and x.is_nonpositive is None for x in mirror) and all(
                vanishes(f.xreplace(mirror) + side * f) for f, side in zip(field, sides, strict=True)
            ):
                found.append(tuple(i for i, side in enumerate(sides) if side < 0))
        return found

    @cached_property
    def even_everywhere(self) -> bool:
        """Whether the spectrum is symmetric at every point, as for a Hamiltonian system written as a flow."""
        matrix = written_out(self.matrix("jacobian"), self.names)
        return vanishes(matrix.trace()) and all(map(vanishes, characteristic(matrix)[3::2]))
