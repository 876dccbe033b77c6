"""`Hamiltonian`: a model in coordinates and momenta."""

import sympy as sp

from celestsym.algebra.arguments import Formula, Given, Key, Symbols, Values, Where, read_symbols, resolve
from celestsym.algebra.exact import scalar
from celestsym.dynamics import hamilton
from celestsym.limits import limited
from celestsym.models.mechanical import Mechanical
from celestsym.proof.verdict import Verdict


class Hamiltonian(Mechanical):
    """q′ = ∂H/∂p, p′ = −∂H/∂q."""

    canonical: Verdict | None = None
    """After `transform`: the verdict that the change is canonical."""

    def __init__(
        self,
        H: Formula,
        q: Symbols,
        p: Symbols,
        *,
        where: Where | None = None,
        given: Given = (),
        t: sp.Symbol | None = None,
        period: Formula | None = None,
    ) -> None:
        q = read_symbols(q, "q")
        state = q + read_symbols(p, "p", len(q))
        self._define(
            hamilton.hamiltonian_motion, [scalar(H, "H")], q, state, where=where, given=given, t=t, period=period
        )

    @property
    def p(self) -> tuple[sp.Symbol, ...]:
        """The momenta, in the order of `q`."""
        return self.state[len(self.q) :]

    @limited("The reduction")
    def reduce(self, coordinate: Key, momentum: Formula | None = None) -> "Hamiltonian":
        """Remove a cyclic coordinate. Its momentum becomes the parameter `momentum`, or stays under its own symbol."""
        angle = resolve(coordinate, self.q, "coordinate")
        value = None if momentum is None else scalar(momentum, "The momentum")
        return Hamiltonian._of(hamilton.reduced(self._system, angle, value))

    @limited("The transformation")
    def transform(self, change: Values, *, q: Symbols, p: Symbols, given: Given = ()) -> "Hamiltonian":
        """The model in new coordinates `q`, given the old ones in terms of them. The momenta `p` are derived.

        The result's `substitution` gives the old state, and its `canonical` is the verdict that the change is so.
        """
        q, p = read_symbols(q, "q", len(self.q)), read_symbols(p, "p", len(self.q))
        system, old, verdict = hamilton.transformed(self._system, change, q, p, given)
        model = Hamiltonian._of(system, old)
        model.canonical = verdict
        return model
