"""An equilibrium over two parameters: its eigenvalues for a chart, and its critical curves."""

from collections.abc import Callable, Iterable
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from celestsym.algebra.arguments import comma_join, read_values
from celestsym.algebra.real import sorted_symbols
from celestsym.equilibria.critical_curves import CriticalCurve
from celestsym.equilibria.equilibrium import Equilibrium, constant_linearisation, system_at
from celestsym.equilibria.grid import (
    EquilibriumGrid,
    Ranges,
    corners,
    growing,
    indicator,
    located,
    read_ranges,
    spectra,
)
from celestsym.errors import Error
from celestsym.kernels.kernel import kernel
from celestsym.models.model import system_of
from celestsym.plot.canvas import BLUE, RED, axes, finish, kind_name
from celestsym.roots.arclength import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STYLES = [("black", "-"), (BLUE, "--"), (RED, "-."), ("#117733", ":")]


def stability_signs(subject: Any, point: Any, box: Any, values: Any, count: int) -> tuple[Ranges, Callable[..., Array]]:
    """The ranges, and a function of the grid's nodes: 1 if stable, −1 if not, and NaN where there is no point."""
    if isinstance(subject, Equilibrium):
        ranges, eigenvalues = _of_family(subject, box, values, count)
        conservative = system_at(subject).conservative
    else:
        grid = EquilibriumGrid(system_of(subject), point, box, values, count)
        ranges, eigenvalues, conservative = grid.ranges, grid.eigenvalues, grid.system.conservative

    def signs(nodes: Array) -> Array:
        found = eigenvalues(nodes)
        return np.where(np.isnan(found[..., 0]), np.nan, np.where(growing(found, conservative), -1.0, 1.0))

    return ranges, signs


def _of_family(family: Any, box: Any, values: Any, count: int) -> tuple[Ranges, Callable[[Array], Array]]:
    system, (matrix, condition) = system_at(family), constant_linearisation(family)
    symbols = sorted_symbols([matrix, condition, *system.written(system.expressions)])
    ranges = read_ranges(box, symbols)
    others = {s: v for s, v in read_values(values, symbols, "values", "parameter").items() if s not in ranges}
    if missing := [s for s in sorted_symbols([matrix]) if s not in ranges and s not in others]:
        raise Error(f"Missing value for {comma_join(missing)}. Give it in values, or pass the model with point=.")
    if not all(value.is_number for value in others.values()):
        raise Error("values must be numbers. Put expressions in with at().")
    inputs = [*ranges, *others]
    both = kernel([matrix, indicator([condition], inputs)], inputs)
    lo, hi = corners(ranges)

    def eigenvalues(nodes: Array) -> Array:
        matrices, exists = both(*np.moveaxis(located(lo, hi, count, nodes), -1, 0), *map(float, others.values()))
        return spectra(np.where(exists[..., None, None] == 1, matrices, np.nan))

    if condition.has(sp.Eq):
        raise Error("An equation ties this family's symbols together. Pass the model with point= instead.")
    return ranges, eigenvalues


def critical_curves(curves: CriticalCurve | Iterable[CriticalCurve], *, ax: "Axes | None" = None) -> "Axes":
    """The curves of `model.critical_curves`, each kind in its own dashes. Several results may be added together."""
    curves = list(curves) if np.iterable(curves) else [curves]
    if not curves or not all(isinstance(curve, CriticalCurve) for curve in curves):
        raise Error("There is no curve to draw. Give a result of model.critical_curves that holds one.")
    symbols = list(curves[0].values)
    if any(set(curve.values) != set(symbols) for curve in curves):
        raise Error("The curves are in different parameters. Draw them on separate axes.")
    names, ax = [_name(curve) for curve in curves], axes(ax)
    styles = dict(zip(dict.fromkeys(names), cycle(_STYLES)))
    for curve, name in zip(curves, names, strict=True):
        colour, dashes = styles[name]
        ax.plot(*(curve.values[s] for s in symbols), color=colour, linestyle=dashes, linewidth=1.2, label=name)
    return finish(ax, symbols[0], symbols[1], columns=2)


def _name(curve: CriticalCurve) -> str:
    if curve.ratio is not None:
        return "{}:{} resonance".format(*curve.ratio.as_numer_denom())
    return kind_name(curve.kind)
