"""The effective potential: its contours, its surface, and the curves of zero velocity."""

import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from celestsym.algebra.arguments import Span, Spans, Value, Values
from celestsym.algebra.exact import number
from celestsym.errors import Error
from celestsym.kernels.kernel import kernel
from celestsym.models.model import Model
from celestsym.models.notation import in_stand_ins
from celestsym.plot.canvas import axes, label
from celestsym.plot.plane import Marked, Plane

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from mpl_toolkits.mplot3d import Axes3D


@in_stand_ins
def contours(
    model: Model,
    box: Spans,
    values: Values | None = None,
    *,
    levels: int | Iterable[Value] = 14,
    equilibria: Marked = True,
    ax: "Axes | None" = None,
) -> "Axes":
    """Level curves of the potential, darker where it is lower. `levels` is their number, or their values."""
    plane = Plane(model, box, values, "q")
    x, y, height = _sampled(plane, 400)
    if isinstance(levels, int | np.integer):
        if not 1 <= levels <= 1000:
            raise Error(f"levels is {levels}. Give a number from 1 to 1000, or a list of values.")
        # Bands of falling area: a pole takes no more than its share, and the ridges, with their equilibria, get more.
        levels = _quantiles(height, np.sin(np.pi / 2 * np.arange(1, levels + 1) / (levels + 1)))
    levels, points, ax = _levels(levels, "levels"), plane.equilibria(equilibria), axes(ax)
    shades = [str(shade) for shade in np.linspace(0.72, 1, len(levels) + 1)]
    ax.contourf(x, y, height, _bands(height, levels), colors=shades).set_rasterized(True)
    ax.contour(x, y, height, levels, colors="0.25", linewidths=0.45, linestyles="solid")
    return _finish(plane, ax, points)


@in_stand_ins
def zero_velocity(
    model: Model,
    box: Spans,
    values: Values | None = None,
    *,
    energy: Value | Iterable[Value],
    equilibria: Marked = True,
    ax: "Axes | None" = None,
) -> "Axes":
    """The curves on which the potential equals each `energy`. The side where motion is impossible is shaded."""
    plane = Plane(model, box, values, "q")
    x, y, height = _sampled(plane, 500)
    levels, points, ax = _levels(energy, "energy"), plane.equilibria(equilibria), axes(ax)
    if not ((height.min() <= levels) & (levels <= height.max())).any():
        span = f"{height.min():.6g} to {height.max():.6g}"
        warnings.warn(f"No curve: in the box the potential runs from {span}. Jacobi's C is −2·energy.", stacklevel=2)
    shades = ["none", *(str(shade) for shade in np.linspace(1, 0.7, len(levels) + 1)[1:])]
    ax.contourf(x, y, height, _bands(height, levels), colors=shades)
    ax.contour(x, y, height, levels, colors="black", linewidths=0.9, linestyles="solid")
    return _finish(plane, ax, points)


@in_stand_ins
def surface(
    model: Model, box: Spans, values: Values | None = None, *, limits: Span | None = None, ax: "Axes3D | None" = None
) -> "Axes3D":
    """The potential as a surface. It is cut off at `limits`, (lo, hi), which by default leave out the tips of poles."""
    from matplotlib import colormaps
    from matplotlib.colors import LightSource, ListedColormap

    plane = Plane(model, box, values, "q")
    x, y, height = _sampled(plane, 100)
    if limits is None:
        least, low, high, most = _quantiles(height, [0, 0.05, 0.95, 1])
        reach = (high - low) / 2 or 1.0
        limits = (max(least, low - reach), min(most, high + reach)) if least < most else (least - 1, most + 1)
    if len(limits := _levels(limits, "limits")) != 2:
        raise Error("limits must be (lo, hi), with lo < hi.")
    ax, height = axes(ax, solid=True), np.clip(height, *limits).filled(np.nan)
    relief = np.nan_to_num((height - limits[0]) / (limits[1] - limits[0]))
    colours = ListedColormap(colormaps["Blues_r"](np.linspace(0.0, 0.62, 256)))
    faces = LightSource(225, 55).shade(relief, colours, blend_mode="soft", vert_exag=40, vmin=0, vmax=1)
    style = {"rstride": 1, "cstride": 1, "linewidth": 0, "antialiased": False, "shade": False, "rasterized": True}
    ax.plot_surface(x, y, height, facecolors=faces, **style)
    ax.set(xlim=(plane.lo[0], plane.hi[0]), ylim=(plane.lo[1], plane.hi[1]), zlim=tuple(limits))
    ax.view_init(42, -60)
    ax.set_box_aspect((1, 1, 0.6), zoom=0.86)
    ax.locator_params(nbins=4)
    for axis, symbol in zip((ax.xaxis, ax.yaxis, ax.zaxis), (*plane.symbols, sp.Symbol("V")), strict=True):
        label(axis, symbol)
        axis.labelpad = -2
        axis.set_pane_color("white")
    return ax


def _sampled(plane: Plane, count: int) -> tuple[Any, Any, Any]:
    system = plane.system
    if system.motion.potential is None:
        raise Error("This model has no potential. Draw its phase_portrait instead.")
    x, y = plane.grid(count)
    height = np.ma.masked_invalid(kernel(system.motion.potential, plane.symbols, where=system.names)(x, y))
    if not height.count():
        raise Error("The potential is nowhere real and finite in the box. Choose another box.")
    return x, y, _rounded(height)


def _rounded(height: Any) -> Any:
    """The heights to about seven digits of their spread, so that a figure is the same file on every machine.

    A kernel's last bits depend on the processor and the back end. They would decide on which side of a level a node
    lies, and symmetry puts many nodes exactly on a level that is a quantile.
    """
    low, high = _quantiles(height, [0.25, 0.75])
    offset = np.frexp(max(abs(low), abs(high)))[1] - np.frexp(high - low)[1]
    bits = 24 + max(offset, 0) if low < high else 40
    mantissa, exponent = np.frexp(height.filled(np.nan))
    return np.ma.masked_invalid(np.ldexp(np.round(np.ldexp(mantissa, bits)), exponent - bits))


def _quantiles(height: Any, shares: Any) -> Any:
    return np.quantile(height.compressed(), shares)


def _levels(levels: Any, what: str) -> Any:
    many = np.iterable(levels) and not isinstance(levels, str)
    read = np.unique([float(number(level, what)) for level in (levels if many else [levels])])
    if not read.size:
        raise Error(f"{what} is empty. Give at least one value.")
    return read


def _bands(height: Any, levels: Any) -> list[float]:
    beyond = 2 * max(np.abs(height).max(), np.abs(levels).max()) + 1
    return [-beyond, *levels, beyond]


def _finish(plane: Plane, ax: Any, points: Any) -> Any:
    if plane.squarish:
        ax.set_aspect("equal")
    return plane.finish(ax, points)
