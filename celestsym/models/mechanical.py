"""What Hamiltonians, Lagrangians and potentials share."""

from functools import cached_property

import sympy as sp

from celestsym.dynamics.coordinates import shortest
from celestsym.errors import Error
from celestsym.limits import limited
from celestsym.models.model import Model


class Mechanical(Model):
    """A model whose state is its coordinates, then their momenta or velocities."""

    @cached_property
    @limited("The potential")
    def potential(self) -> sp.Expr:
        """The effective potential: the energy where the coordinates are at rest."""
        if (potential := self._system.motion.potential) is None:
            raise Error("∂H/∂p = 0 has no single solution for the momenta, so there is no potential.")
        return shortest(self._system, potential)

    @cached_property
    @limited("The energy")
    def energy(self) -> sp.Expr:
        """The Hamiltonian, or Jacobi's integral of a Lagrangian. Forces do not conserve it."""
        return shortest(self._system, self._system.motion.energy)

    def _usual_function(self) -> sp.Expr:
        return self._system.expressions[0]
