"""A particle in a potential, seen from a frame that may rotate."""

import warnings
from collections.abc import Sequence
from typing import Any, Self

import sympy as sp

from celestsym.algebra.exact import scalar
from celestsym.algebra.names import written_out
from celestsym.algebra.tower import vanishes
from celestsym.errors import Error
from celestsym.models.inputs import read_symbols
from celestsym.models.lagrangian import SecondOrder


class Potential(SecondOrder):
    """x″ − 2ny′ = −V_x, y″ + 2nx′ = −V_y, z″ = −V_z, where n is `rotation`.

    V is the effective potential, with the centrifugal term −n²(x² + y²)/2 in it. Many papers use Ω = −V instead.
    The velocities are `v`, by default v_x, v_y and so on.
    """

    def __init__(
        self,
        V: Any,
        q: Any,
        rotation: Any = 0,
        *,
        v: Any = None,
        where: Any = None,
        given: Any = (),
        t: Any = None,
        period: Any = None,
    ) -> None:
        q, V, rotation = read_symbols(q, "q"), scalar(V, "V"), scalar(rotation, "rotation")
        self.v = read_symbols([sp.Symbol(f"v_{s.name}", real=True) for s in q] if v is None else v, "v", len(q))
        super().__init__([V, rotation], q, q + self.v, where=where, given=given, t=t, period=period)
        V, rotation = (written_out(source, self._names) for source in self._sources)
        if V.has(*self.v):
            raise Error("V holds a velocity. Use a Lagrangian, or name the velocities otherwise with v=.")
        if rotation != 0 and (len(q) < 2 or rotation.has(*self.state)):
            raise Error("A rotation is about the third axis: it needs two coordinates, and cannot depend on them.")
        if rotation != 0 and _has_the_sign_of_omega(V, q[:2], rotation):
            message = "V has the term +n²(x² + y²)/2, as Ω = −V has. If the paper's x″ − 2ny′ is +Ω_x, pass −Ω."
            warnings.warn(message, stacklevel=2)

    @property
    def _lagrangian(self) -> sp.Expr:
        V, rotation = self._sources
        coriolis = rotation * (self.q[0] * self.v[1] - self.q[1] * self.v[0]) if rotation != 0 else 0
        return sp.Add(*(v**2 for v in self.v)) / 2 + coriolis - V

    @property
    def _forces(self) -> tuple[sp.Expr, ...]:
        return ()

    def _rebuilt(self, sources: Sequence[sp.Expr], **context: Any) -> Self:
        with warnings.catch_warnings(action="ignore"):
            return type(self)(sources[0], self.q, sources[1], v=self.v, **context)


def _has_the_sign_of_omega(V: sp.Expr, plane: Sequence[sp.Symbol], rotation: sp.Expr) -> bool:
    terms = sp.Add.make_args(V)
    polynomial = sp.Add(*(term for term in terms if term.is_polynomial(*plane)))
    return polynomial != V and all(vanishes(polynomial.diff(s, 2) - rotation**2) for s in plane)
