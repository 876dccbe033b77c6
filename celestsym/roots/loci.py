"""A bifurcation or a resonance as a curve in two parameters: pseudo-arclength on its defining system."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import sympy as sp

from celestsym.algebra.matrices import characteristic
from celestsym.kernels.kernel import kernel
from celestsym.roots.arclength import Array, BranchSignature, Curve, Sample, Tracer, distance
from celestsym.roots.bifurcations import derivatives, on_axis, with_derivatives


class _EventlessTracer(Tracer):
    """A `Tracer` that looks for no events, and stops only where `inside` fails."""

    def sample(self, y: Array, heading: Array | None = None) -> Sample | None:
        found = super().sample(y, heading)
        return found and replace(found, signature=BranchSignature(True, True, 0, 0), margins=np.zeros(2))


def defining(
    kind: str, field: Sequence[sp.Expr], state: Sequence[sp.Symbol], across: sp.Symbol, ratio: sp.Expr
) -> tuple[list[sp.Expr], list[sp.Symbol]]:
    """The equations, and their unknowns beyond the state. The last is s = −ω², or the ε of Moore's system.

    F = 0 with det F_u = 0 is singular where branches cross. Moore's (1980) is not, if `across` moves off the curve.
    """
    s = sp.Dummy(real=True)
    if kind == "branch":
        w = sp.Matrix([sp.Dummy(real=True) for _ in state])
        return [*(sp.Matrix(field) + s * w), *(w.T * derivatives(field, [*state, across])), w.dot(w) - 1], [*w, s]
    rising = characteristic(derivatives(field, state))[::-1]
    if kind == "fold":
        return [*field, rising[0]], []
    even, odd, slope = on_axis(rising, s)
    if kind == "resonance":
        return [*field, even, on_axis(rising, ratio**2 * s)[0]], [s]
    return [*field, even, odd if kind == "hopf" else slope], [s]


class Locus:
    """The curves of one system. A point is (unknowns, two parameters); in `curves` it is (point − origin)/scale."""

    def __init__(
        self,
        equations: Sequence[sp.Expr],
        symbols: Sequence[sp.Symbol],
        origin: Array,
        scale: Array,
        inside: Callable[[Array], bool],
    ) -> None:
        block = kernel(with_derivatives(equations, symbols), symbols)
        self.origin, self.scale, columns = origin, scale, np.append(1, scale)
        self.curves: list[Curve] = []
        self._tracer = _EventlessTracer(
            lambda y: block(*(origin + y * scale)) * columns,
            lambda y: np.array([-1.0, -2.0]),
            lambda y: bool((np.abs(y[-2:] - 0.5) <= 0.5 + 1e-12).all()) and inside(origin + y * scale),
            (-np.inf, np.inf),
            False,
            False,
        )

    def regular(self, point: Array, count: int) -> bool:
        """Whether the first `count` equations are independent there, as they are at a fold and not at a crossing."""
        sizes = np.linalg.svd(self._tracer.field((point - self.origin) / self.scale)[:count, 1:], compute_uv=False)
        return bool(sizes[-1] > 1e-8 * sizes[0])

    def add(self, guess: Array, held: int, accept: Callable[[Array], bool], known: Sequence[Curve]) -> bool:
        """Correct a guess with the parameter `held` fixed, and follow its curve unless that is `known`."""
        start = (guess - self.origin) / self.scale
        normal = np.eye(len(start))[held - 2]
        y = self._tracer.corrected(start, lambda y: (normal @ (y - start), normal), tries=20)
        if y is None or not self._tracer.inside(y) or not accept(self.origin + y * self.scale):
            return False
        if not any(_passes(curve, y) for curve in known):
            # Moore's system also holds at a lone point of a curve of folds, such as its cusp.
            if (curve := self._tracer.trace(y)) is None or np.ptp(curve.points[:, -2:], axis=0).max() < 1e-4:
                return False
            self.curves.append(curve)
        return True


def _passes(curve: Curve, y: Array) -> bool:
    """Whether the curve has these parameters, to within the sag of its chords. A null vector's sign does not count."""
    return bool(distance(y[-2:], curve.points[:, -2:]) < 1e-3)
