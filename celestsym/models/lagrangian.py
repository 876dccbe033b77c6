"""Lagrangian systems, with generalised forces."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import sympy as sp

from celestsym.algebra.exact import scalar
from celestsym.algebra.matrices import determinant, inverse
from celestsym.errors import Error
from celestsym.limits import limited
from celestsym.models.hamiltonian import Hamiltonian
from celestsym.models.inputs import read_symbols, read_values
from celestsym.models.mechanical import Mechanical


class SecondOrder(Mechanical):
    """d/dt ∂L/∂v − ∂L/∂q = forces, where v = q′."""

    v: tuple[sp.Symbol, ...]

    @property
    def _lagrangian(self) -> sp.Expr:
        return self._sources[0]

    @property
    def _forces(self) -> tuple[sp.Expr, ...]:
        return self._sources[1:]

    @cached_property
    @limited("Finding the momenta")
    def momenta(self) -> tuple[sp.Expr, ...]:
        """∂L/∂v."""
        return tuple(self._shortest(self._calculus.diff(self._lagrangian, v)) for v in self.v)

    def _derive(self) -> dict[str, Any]:
        L, diff, tidy = self._lagrangian, self._calculus.diff, self._domain.tidy
        momenta, forces = [diff(L, v) for v in self.v], self._forces or (sp.S.Zero,) * len(self.q)
        mass = tidy(self._calculus.jacobian(momenta, self.v))
        if tidy(determinant(mass)) == 0:
            raise Error("The Lagrangian is degenerate: ∂²L/∂v² is singular. Check that v lists its velocities.")
        rest = dict.fromkeys(self.v, sp.S.Zero)
        potential = -self._put(L, rest)
        drives, balance = [], []
        for q, p, force in zip(self.q, momenta, forces, strict=True):
            inertial = diff(L + potential, q) - sp.Add(*(diff(p, x) * v for x, v in zip(self.q, self.v, strict=True)))
            outer = force - (diff(p, self._time) if self._time else 0)
            drives.append(tidy(inertial) - diff(potential, q) + outer)
            balance.append(diff(potential, q) - self._put(outer, rest))
        form = self._quadratic(L, self.v)
        kinetic = sp.Add(*(p * v for p, v in zip(momenta, self.v, strict=True))) - (L + potential)
        return {
            "field": (*self.v, *(tidy(inverse(mass)) * sp.Matrix(drives))),
            "balance": tuple(balance),
            "labels": tuple(
                f"∂V/∂{q}" + (" − force" if force != 0 else "") for q, force in zip(self.q, forces, strict=True)
            ),
            "rest": rest,
            "potential": potential,
            "energy": tidy(kinetic) + potential,
            "forces": tuple(forces),
            "momenta": tuple(momenta),
            "natural": form is not None and form[1].is_zero_matrix is True,
        }

    @limited("Legendre's transformation")
    def hamiltonian(self, p: Any) -> Hamiltonian:
        """The Legendre transform, with the momenta `p`."""
        p = read_symbols(p, "p", len(self.q))
        if any(force != 0 for force in self._forces):
            raise Error("A model with forces has no Hamiltonian. Leave the forces out, or keep the Lagrangian.")
        form, potential = self._quadratic(self._lagrangian, self.v), self._equations.potential
        if form is None:
            raise Error("The Lagrangian is not quadratic in the velocities. Write its Hamiltonian directly.")
        shifted = sp.Matrix(p) - form[1]
        velocities = self._domain.tidy(inverse(form[0])) * shifted
        context = self._context(dict(zip(self.v, velocities, strict=True)))
        return Hamiltonian(self._shortest(shifted.dot(velocities) / 2) + potential, self.q, p, **context)


class Lagrangian(SecondOrder):
    """d/dt ∂L/∂v − ∂L/∂q = forces, where v = q′. `forces` is a list in the order of `q`, or a dict keyed by it."""

    def __init__(
        self,
        L: Any,
        q: Any,
        v: Any,
        forces: Any = None,
        *,
        where: Any = None,
        given: Any = (),
        t: Any = None,
        period: Any = None,
    ) -> None:
        q = read_symbols(q, "q")
        self.v = read_symbols(v, "v", len(q))
        if isinstance(forces, Mapping):
            keyed = read_values(forces, q, "forces", "coordinate")
            forces = [keyed.get(symbol, 0) for symbol in q]
        if forces is not None and not (hasattr(forces, "__len__") and len(forces) == len(q)):
            raise Error(f"forces must be a list of {len(q)} expressions, one for each coordinate.")
        sources = [scalar(L, "L"), *(scalar(force, "A force") for force in ([] if forces is None else forces))]
        super().__init__(sources, q, q + self.v, where=where, given=given, t=t, period=period)

    def _rebuilt(self, sources: Sequence[sp.Expr], **context: Any) -> Self:
        return type(self)(sources[0], self.q, self.v, sources[1:] or None, **context)

    @limited("The transformation")
    def transform(self, change: Any, *, q: Any, v: Any, given: Any = ()) -> "Lagrangian":
        """The model in new coordinates `q` with velocities `v`, given the old coordinates in terms of them."""
        change, jacobian, domain = self._point_change(change, q, given)
        v = read_symbols(v, "v", len(self.q))
        change = {s: change.get(s, s) for s in self.q} | dict(zip(self.v, jacobian * sp.Matrix(v), strict=True))
        context, domain = self._moved(change, domain)
        still = self._put(self._lagrangian, dict.fromkeys(self.v, sp.S.Zero))
        parts = [self._lagrangian - still, *sp.Add.make_args(still)]
        forces = list(domain.tidy(jacobian.T * sp.Matrix(self._forces).xreplace(change))) if self._forces else None
        model = Lagrangian(sp.Add(*(domain.tidy(part.xreplace(change)) for part in parts)), q, v, forces, **context)
        model.substitution = change
        return self._child(model)
