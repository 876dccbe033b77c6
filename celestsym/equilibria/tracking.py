"""Which equilibrium a given one becomes when the parameters change."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from celestsym.dynamics.system import System
from celestsym.kernels.kernel import kernel
from celestsym.roots.arclength import Tracer
from celestsym.roots.bifurcations import with_derivatives

_SAME = 1e-7


class EquilibriumTracker:
    """Follows an equilibrium, in doubles, as the parameters change."""

    def __init__(self, system: System) -> None:
        self._unknowns = system.unknowns
        self._equations, self._parameters = system.written(system.motion.equilibrium_equations), list(system.parameters)
        self._kernels: dict[tuple[sp.Symbol, ...], Any] = {}

    def end(self, start: Any, before: Mapping[sp.Symbol, Any], after: Mapping[sp.Symbol, Any]) -> Any:
        """Where an equilibrium goes as the values change along a line. None if it meets a fold or a pole."""
        first, last = (np.array([values[s] for s in self._parameters], dtype=float) for values in (before, after))
        moved = first != last
        if not moved.any():
            return start
        moving = tuple(s for s, moves in zip(self._parameters, moved, strict=True) if moves)
        if any(symbol.is_integer for symbol in moving):
            return None
        if moving not in self._kernels:
            block = with_derivatives(self._equations, [*self._unknowns, *moving])
            self._kernels[moving] = kernel(block, [*self._unknowns, *self._parameters])
        size, scale = len(start), np.abs(start).max() or 1.0

        def field(y: Any) -> Any:
            block = self._kernels[moving](*(y[:-1] * scale), *(first + y[-1] * (last - first)))
            along = block[:, size + 1 :] @ (last - first)[moved]
            return np.column_stack([block[:, 0], block[:, 1 : size + 1] * scale, along])

        tracer = Tracer(field, lambda y: np.array([-1.0, -2.0]), lambda y: True, (0.0, 1.0), False, False)
        with np.errstate(all="ignore"):
            curve = tracer.trace(np.append(start / scale, 0.0))
        if (
            curve is None
            or abs(curve.points[-1, -1] - 1) > 1e-9
            or not all(s.signature.direction for s in curve.samples)
        ):
            return None
        return curve.points[-1, :-1] * scale


def coincide(a: Any, b: Any) -> bool:
    return a is not None and bool(np.abs(a - b).max() <= _SAME * max(np.abs(b).max(), _SAME))
