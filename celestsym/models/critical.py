"""`critical_curves`: where, in two parameters, one equilibrium bifurcates or is in resonance."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from celestsym.algebra.exact import number
from celestsym.errors import Error
from celestsym.models.inputs import listed
from celestsym.models.sheet import Sheet, growing
from celestsym.roots.arclength import Array, Curve
from celestsym.roots.loci import Locus, defining

_NODES = 41


@dataclass(frozen=True, eq=False)
class CriticalCurve:
    """Samples in order along a curve: the two parameters' `values`, and each coordinate's `points`."""

    kind: str
    values: dict[sp.Symbol, Array]
    points: dict[sp.Symbol, Array]
    ratio: sp.Expr | None = None

    def __repr__(self) -> str:
        ends = (listed(f"{s} = {round(v[end], 8) + 0:.6g}" for s, v in self.values.items()) for end in (0, -1))
        return f"{self.kind} from {' to '.join(ends)}"


def critical_curves(model: Any, point: Any, box: Any, values: Any, ratio: Any) -> tuple[CriticalCurve, ...]:
    if ratio is not None and not (ratio := number(ratio, "ratio")) > 1:
        raise Error(f"ratio is {ratio}. Give the larger frequency over the smaller, such as 2.")
    sheet = Sheet(model, point, box, values, _NODES)
    conservative = sheet.equations.conservative
    if ratio is not None and not conservative:
        raise Error("Only a conservative model has resonances. Leave ratio out.")
    nodes = np.moveaxis(np.indices((_NODES, _NODES)), 0, -1)
    spectrum = sheet.eigenvalues(nodes)
    if ratio is None:
        kinds, marks = (
            ["hamiltonian-hopf" if conservative else "hopf", "branch", "fold"],
            growing(spectrum, conservative),
        )
    else:
        kinds, rates = ["resonance"], np.abs(spectrum.imag)
        marks = (rates[..., None] > float(ratio) * rates[..., None, :]).sum(axis=(-2, -1))
    marks = np.where(np.isnan(spectrum[..., 0]), -1, marks)
    search = _Search(sheet, ratio, np.nanmedian(np.abs(spectrum).max(axis=-1)) or 1.0)
    with np.errstate(all="ignore"):
        for axis in (0, 1):
            for node in np.argwhere((np.diff(marks, axis=axis) != 0) & sheet.within(axis) | sheet.torn(axis)):
                ends = [end for end in (node, node + np.eye(2, dtype=int)[axis]) if marks[tuple(end)] >= 0]
                any(search.add(kind, end, axis, spectrum[tuple(end)]) for kind in kinds for end in ends)
    return tuple(search.curves())


class _Search:
    def __init__(self, sheet: Sheet, ratio: Any, rate: float) -> None:
        self._sheet, self._ratio, self._rate = sheet, ratio, rate
        self._loci: dict[tuple[str, int], Locus] = {}
        self._count = len(sheet.equations.state)

    def _locus(self, kind: str, axis: int) -> Locus:
        sheet, state, n = self._sheet, self._sheet.equations.state, self._count

        def inside(y: Array) -> bool:
            genuine = kind == "fold" or (abs(y[-3]) < 1e-9 * self._rate * sheet.size if kind == "branch" else y[-3] < 0)
            return bool(genuine and sheet.allowed(*y[:n], *y[-2:]) == 1)

        if (key := (kind, axis if kind == "branch" else 0)) not in self._loci:
            equations, extra = defining(kind, sheet.field, state, list(sheet.ranges)[axis], self._ratio)
            sizes = [sheet.size] * n + [1.0 if kind == "branch" else self._rate**2] * len(extra)
            origin, scale = np.append(np.zeros(len(sizes)), sheet.lo), np.append(sizes, sheet.hi - sheet.lo)
            self._loci[key] = Locus(equations, [*state, *extra, *sheet.ranges], origin, scale, inside)
        return self._loci[key]

    def add(self, kind: str, node: Array, axis: int, eigenvalues: Array) -> bool:
        """Seek a curve of this kind within a cell of the node, along one axis."""
        sheet = self._sheet
        state, at = sheet.states[tuple(node)], sheet.located(node)
        cell = (sheet.hi - sheet.lo) / (_NODES - 1)

        def close(y: Array) -> bool:
            near = np.abs(y[: self._count] - state).max() < 0.5 * max(sheet.size, np.abs(state).max())
            near &= (np.abs(y[-2:] - at) <= 1.5 * cell).all()
            return bool(near and (kind != "fold" or self._locus(kind, axis).regular(y, self._count)))

        if kind == "fold":
            extras: list[Any] = [[]]
        elif kind == "branch":
            extras = [[*np.linalg.svd(sheet.block(*state, *at)[:, 1:])[0][:, -1], 0]]
        else:
            extras = [[-(rate**2)] for rate in np.unique(eigenvalues.imag[eigenvalues.imag > 0])]
        guesses = [np.array([*state, *extra, *at]) for extra in extras]
        return sum(self._locus(kind, axis).add(guess, 1 - axis, close, self._known(kind)) for guess in guesses) > 0

    def _known(self, kind: str) -> list[Curve]:
        return [curve for (own, _), locus in self._loci.items() if own == kind for curve in locus.curves]

    def curves(self) -> Iterator[CriticalCurve]:
        equations = self._sheet.equations
        for (kind, _), locus in self._loci.items():
            for curve in locus.curves:
                rows = locus.origin + curve.points * locus.scale
                columns = (rows if rows[0, -1] <= rows[-1, -1] else rows[::-1]).T
                points = {s: columns[equations.state.index(s)] for s in equations.unknowns}
                yield CriticalCurve(kind, dict(zip(self._sheet.ranges, columns[-2:], strict=True)), points, self._ratio)
