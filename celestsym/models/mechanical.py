"""What Hamiltonians, Lagrangians and potentials share."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import sympy as sp

from celestsym.algebra.matrices import determinant
from celestsym.algebra.names import written_out
from celestsym.algebra.size import size
from celestsym.errors import Error
from celestsym.limits import limited
from celestsym.models.inputs import listed, read_symbols, read_values
from celestsym.models.model import Model
from celestsym.proof.domain import Domain, read_given


class Mechanical(Model):
    """A model whose state is its coordinates, then their momenta or velocities."""

    @cached_property
    @limited("The potential")
    def potential(self) -> sp.Expr:
        """The effective potential: the energy where the coordinates are at rest."""
        potential = self._equations.potential
        if potential is None:
            raise Error("∂H/∂p = 0 has no single solution for the momenta, so there is no potential.")
        return self._shortest(potential)

    @cached_property
    @limited("The energy")
    def energy(self) -> sp.Expr:
        """The Hamiltonian, or Jacobi's integral of a Lagrangian. Forces do not conserve it."""
        return self._shortest(self._equations.energy)

    def _shortest(self, expr: sp.Expr) -> sp.Expr:
        return min(expr, self._domain.tidy(expr), key=size)

    def _put(self, expr: sp.Expr, values: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
        """A substitution that reaches into the names which it changes."""
        moved = {k: v for k, v in self._names.items() if written_out(k, self._names).has(*values)}
        return written_out(expr, moved).xreplace(values)

    def _quadratic(self, expr: sp.Expr, symbols: Sequence[sp.Symbol]) -> tuple[sp.Matrix, sp.Matrix] | None:
        """If the expression is quadratic in the symbols: its Hessian, and its gradient where they are zero."""
        gradient = [self._calculus.diff(expr, symbol) for symbol in symbols]
        hessian = self._domain.tidy(self._calculus.jacobian(gradient, symbols))
        if written_out(hessian, self._names).has(*symbols):
            return None
        return hessian, self._domain.tidy(
            sp.Matrix([self._put(g, dict.fromkeys(symbols, sp.S.Zero)) for g in gradient])
        )

    def _point_change(self, change: Any, q: Any, given: Any) -> tuple[dict[sp.Symbol, sp.Expr], sp.Matrix, Domain]:
        """The old coordinates in the new, the Jacobian of that, and the domain on which it is invertible."""
        new = read_symbols(q, "q", len(self.q))
        change = read_values(change, self.q, "The change", "coordinate")
        if missing := [s for s in self.q if s not in change and s not in new]:
            raise Error(f"The change does not give {listed(missing)} in the new coordinates. Add it.")
        if any(value.has(self._time, *self.state[len(self.q) :]) for value in change.values()):
            raise Error("A point transformation holds no time, momentum or velocity. Use the new coordinates alone.")
        jacobian = self._calculus.jacobian([change.get(s, s) for s in self.q], new)
        domain = Domain(read_given(given))
        volume = domain.tidy(determinant(jacobian))
        if volume == 0:
            raise Error("The change is nowhere invertible: its Jacobian determinant is zero.")
        invertible = domain.simplified(sp.Ne(volume, 0, evaluate=False))
        return change, jacobian, domain.narrowed(invertible)

    def _moved(self, change: dict[sp.Symbol, sp.Expr], domain: Domain) -> tuple[dict[str, Any], Domain]:
        """The context after a change of variables, and the domain in which to tidy."""
        context = self._context(change)
        context["given"] += domain.conditions
        domain = Domain(context["given"])
        context["where"] = {name: domain.tidy(value) for name, value in context["where"].items()}
        return context, Domain(context["given"], context["where"])
