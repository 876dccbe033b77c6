"""`critical_curves`: where, in two parameters, one equilibrium bifurcates or is in resonance."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from celestsym.algebra.arguments import comma_join
from celestsym.algebra.exact import number
from celestsym.dynamics.system import System
from celestsym.equilibria.grid import EquilibriumGrid, growing
from celestsym.errors import Error
from celestsym.roots.arclength import Array, Curve
from celestsym.roots.loci import Locus, defining

_NODES = 41


@dataclass(frozen=True, eq=False)
class CriticalCurve:
    """A curve of bifurcations or resonances, as samples in order: two parameters' `values`, and the `points`."""

    kind: str
    values: dict[sp.Symbol, Array]
    points: dict[sp.Symbol, Array]
    ratio: sp.Expr | None = None

    def __repr__(self) -> str:
        ends = (comma_join(f"{s} = {round(v[end], 8) + 0:.6g}" for s, v in self.values.items()) for end in (0, -1))
        return f"{self.kind} from {' to '.join(ends)}"


def critical_curves(system: System, point: Any, box: Any, values: Any, ratio: Any) -> tuple[CriticalCurve, ...]:
    if ratio is not None and not (ratio := number(ratio, "ratio")) > 1:
        raise Error(f"ratio is {ratio}. Give the larger frequency over the smaller, such as 2.")
    grid = EquilibriumGrid(system, point, box, values, _NODES)
    conservative = grid.system.conservative
    if ratio is not None and not conservative:
        raise Error("Only a conservative model has resonances. Leave ratio out.")
    nodes = np.moveaxis(np.indices((_NODES, _NODES)), 0, -1)
    spectrum = grid.eigenvalues(nodes)
    if ratio is None:
        kinds, marks = (
            ["hamiltonian-hopf" if conservative else "hopf", "branch", "fold"],
            growing(spectrum, conservative),
        )
    else:
        kinds, rates = ["resonance"], np.abs(spectrum.imag)
        marks = (rates[..., None] > float(ratio) * rates[..., None, :]).sum(axis=(-2, -1))
    marks = np.where(np.isnan(spectrum[..., 0]), -1, marks)
    search = _CurveSearch(grid, ratio, np.nanmedian(np.abs(spectrum).max(axis=-1)) or 1.0)
    with np.errstate(all="ignore"):
        for axis in (0, 1):
            for node in np.argwhere((np.diff(marks, axis=axis) != 0) & grid.within(axis) | grid.torn(axis)):
                ends = [end for end in (node, node + np.eye(2, dtype=int)[axis]) if marks[tuple(end)] >= 0]
                any(search.add(kind, end, axis, spectrum[tuple(end)]) for kind in kinds for end in ends)
    return tuple(search.curves())


class _CurveSearch:
    """The critical curves found so far on a grid."""

    def __init__(self, grid: EquilibriumGrid, ratio: Any, rate: float) -> None:
        self._grid, self._ratio, self._rate = grid, ratio, rate
        self._loci: dict[tuple[str, int], Locus] = {}
        self._count = len(grid.system.state)

    def _locus(self, kind: str, axis: int) -> Locus:
        grid, state, n = self._grid, self._grid.system.state, self._count

        def inside(y: Array) -> bool:
            genuine = kind == "fold" or (abs(y[-3]) < 1e-9 * self._rate * grid.size if kind == "branch" else y[-3] < 0)
            return bool(genuine and grid.allowed(*y[:n], *y[-2:]) == 1)

        if (key := (kind, axis if kind == "branch" else 0)) not in self._loci:
            conditions, extra = defining(kind, grid.field, state, list(grid.ranges)[axis], self._ratio)
            sizes = [grid.size] * n + [1.0 if kind == "branch" else self._rate**2] * len(extra)
            origin, scale = np.append(np.zeros(len(sizes)), grid.lo), np.append(sizes, grid.hi - grid.lo)
            self._loci[key] = Locus(conditions, [*state, *extra, *grid.ranges], origin, scale, inside)
        return self._loci[key]

    def add(self, kind: str, node: Array, axis: int, eigenvalues: Array) -> bool:
        """Seek a curve of this kind within a cell of the node, along one axis."""
        grid = self._grid
        state, at = grid.states[tuple(node)], grid.located(node)
        cell = (grid.hi - grid.lo) / (_NODES - 1)

        def close(y: Array) -> bool:
            near = np.abs(y[: self._count] - state).max() < 0.5 * max(grid.size, np.abs(state).max())
            near &= (np.abs(y[-2:] - at) <= 1.5 * cell).all()
            return bool(near and (kind != "fold" or self._locus(kind, axis).regular(y, self._count)))

        if kind == "fold":
            extras: list[Any] = [[]]
        elif kind == "branch":
            extras = [[*np.linalg.svd(grid.block(*state, *at)[:, 1:])[0][:, -1], 0]]
        else:
            extras = [[-(rate**2)] for rate in np.unique(eigenvalues.imag[eigenvalues.imag > 0])]
        guesses = [np.array([*state, *extra, *at]) for extra in extras]
        return sum(self._locus(kind, axis).add(guess, 1 - axis, close, self._known(kind)) for guess in guesses) > 0

    def _known(self, kind: str) -> list[Curve]:
        return [curve for (own, _), locus in self._loci.items() if own == kind for curve in locus.curves]

    def curves(self) -> Iterator[CriticalCurve]:
        system = self._grid.system
        for (kind, _), locus in self._loci.items():
            for curve in locus.curves:
                rows = locus.origin + curve.points * locus.scale
                columns = (rows if rows[0, -1] <= rows[-1, -1] else rows[::-1]).T
                points = {s: columns[system.state.index(s)] for s in system.unknowns}
                yield CriticalCurve(kind, dict(zip(self._grid.ranges, columns[-2:], strict=True)), points, self._ratio)
