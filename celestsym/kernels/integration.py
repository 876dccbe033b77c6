"""The description of a kernel that integrates X′ = A(t)·X from the identity."""

from dataclasses import dataclass
from typing import Any

from celestsym.kernels.routine import Routine, identifiers
from celestsym.program.graph import Program
from celestsym.program.recurrences import Recurrences
from celestsym.runtime.signature import KernelSignature

_OPERATIONS = 4000  # A guess at the work for one product of series over a whole span, for sharing out threads.


@dataclass(frozen=True)
class Integration:
    """A linear system X′ = A(t)·X, as the recurrences from which its Taylor integrator is generated.

    `entries` are the row, column and series of each entry of A that is not zero. `span` computes the last time. The
    last `params` of the `inputs` are passed by value. `result` computes one number from the entries of X. Without it,
    the outputs are X and how often each entry of its first row changed sign.
    """

    recurrences: Recurrences
    entries: tuple[tuple[int, int, int], ...]
    size: int
    span: Program
    inputs: tuple[Any, ...]
    params: int = 0
    result: Program | None = None

    @property
    def signature(self) -> KernelSignature:
        shapes = ((),) if self.result else ((self.size, self.size), (self.size,))
        cost = _OPERATIONS * (len(self.recurrences.rules) + self.size * len(self.entries))
        return KernelSignature(identifiers(list(self.inputs)), self.params, shapes, self.result is not None, cost)


def plain(program: Program) -> Routine:
    """A helper's Program as a Routine, with arrays for all its inputs and a scalar for each output."""
    names = tuple(f"x{k}" for k in range(program.inputs))
    return Routine(program, KernelSignature(names, 0, ((),) * len(program.outputs), False, 1))
