"""The basins of the equilibria under Newton's method."""

from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from celestsym.algebra.arguments import Spans, Values
from celestsym.equilibria.equilibrium import Equilibrium
from celestsym.errors import Error
from celestsym.kernels.kernel import kernel
from celestsym.models.model import Model
from celestsym.models.notation import in_stand_ins
from celestsym.plot.canvas import axes, legend
from celestsym.plot.plane import Plane
from celestsym.roots.arclength import Array
from celestsym.roots.bifurcations import derivatives

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Paul Tol's muted and light schemes, ordered so that neighbours differ in grey too.
_COLOURS = [
    "#332288",
    "#ddcc77",
    "#cc6677",
    "#88ccee",
    "#117733",
    "#ee8866",
    "#882255",
    "#44bb99",
    "#ffaabb",
    "#999933",
]
_STEPS, _ROUNDS = 4, 125
_CHUNK = 1 << 16
_MOST_POINTS = 400


@in_stand_ins
def basins(
    model: Model, box: Spans, values: Values | None = None, *, resolution: int = 1024, ax: "Axes | None" = None
) -> "Axes":
    """Colour each start by the equilibrium to which Newton–Raphson leads. White leads to none in 500 steps."""
    from matplotlib import colormaps
    from matplotlib.colors import to_rgb

    if isinstance(resolution, bool) or not isinstance(resolution, int | np.integer) or not 2 <= resolution <= 8192:
        raise Error(f"resolution is {resolution!r}. Give a whole number from 2 to 8192.")
    plane = Plane(model, box, values, "q")
    ax, size = axes(ax), float(np.abs([plane.lo, plane.hi]).max())
    centres = plane.lo + (plane.hi - plane.lo) * (np.arange(resolution)[:, None] + 0.5) / resolution
    x, y = np.meshgrid(*centres.T)
    ends = _limits(_step(plane), x.ravel(), y.ravel(), size)
    points, index = _attractors(plane, ends, size)
    few = len(points) <= len(_COLOURS)
    colours = [to_rgb(_COLOURS[k] if few else colormaps["turbo"](k * 0.618 % 1)) for k in range(len(points))]
    palette = np.rint(255 * np.array([*colours, (1, 1, 1)])).astype(np.uint8)
    extent = np.transpose([plane.lo, plane.hi]).ravel()
    ax.imshow(palette[index.reshape(resolution, resolution)], origin="lower", extent=extent, interpolation="none")
    for (name, point), colour in zip(points.items(), colours, strict=True):
        ax.plot(*plane.place(point), "o", ms=4 if few else 2.5, color="black", markerfacecolor="white", mew=0.8)
        if few:
            ax.fill([], [], color=colour, label=name)
    ax.set_aspect("equal" if plane.squarish else "auto")
    plane.finish(ax, [])
    legend(ax, columns=5)
    return ax


def _step(plane: Plane) -> Any:
    system = plane.system
    if set(system.unknowns) != set(plane.symbols):
        raise Error("This model's momenta at rest do not follow from its coordinates, so it has no basins in a plane.")
    f, g = system.written(
        [part.xreplace(system.motion.rest_state) for part in system.written(system.motion.equilibrium_equations)]
    )
    (x, y), (a, b, c, d) = plane.symbols, derivatives([f, g], plane.symbols)
    if (determinant := a * d - b * c) == 0:
        raise Error("The equilibria are not isolated, so Newton's method has no step. Reduce the model first.")
    return kernel([x - (d * f - b * g) / determinant, y - (a * g - c * f) / determinant], [x, y])


def _limits(step: Any, x: Array, y: Array, size: float) -> Array:
    """Where each start ends, or NaN. A chunk stays in the cache, and sheds its points as they arrive."""
    ends = np.full((2, len(x)), np.nan)

    def advanced(active: Array, u: Array, v: Array, rounds: int) -> tuple[Array, Array, Array]:
        for _ in range(rounds):
            if not len(active):
                break
            for _ in range(_STEPS):
                before, (u, v) = (u, v), step(u, v)
            moved = np.abs(u - before[0]) + np.abs(v - before[1])
            done, going = np.flatnonzero(moved <= 1e-11 * size), np.flatnonzero(moved > 1e-11 * size)
            ends[0, active[done]], ends[1, active[done]] = u[done], v[done]
            active, u, v = active[going], u[going], v[going]
        return active, u, v

    with np.errstate(all="ignore"):
        chunks = np.array_split(np.arange(len(x)), 1 + len(x) // _CHUNK)
        slow = zip(*(advanced(chunk, x[chunk], y[chunk], 8) for chunk in chunks), strict=True)
        active, u, v = map(np.concatenate, slow)
        advanced(active, u, v, _ROUNDS - 8)
    return ends


def _attractors(plane: Plane, ends: Array, size: float) -> tuple[dict[str, Equilibrium], Array]:
    """The certified equilibria among the limits, by name, and for each start the index of its own, or −1."""
    arrived = np.flatnonzero((np.abs(ends) < 1e3 * size).all(axis=0))
    cells = np.floor(ends[:, arrived] * (1e6 / size) + 0.371).astype(np.int64)
    keys = (cells[0] << 32) + cells[1]
    distinct = np.unique(keys)
    if len(distinct) > _MOST_POINTS:
        raise Error(f"Newton's method ends at over {_MOST_POINTS} points, as on a curve of equilibria. Narrow the box.")
    groups, samples = np.searchsorted(distinct, keys), np.zeros(len(distinct), int)
    samples[groups] = arrived
    found: dict[int, Equilibrium] = {}
    owners = np.full(len(distinct), -1)
    for group, end in enumerate(ends[:, samples].T):
        owners[group] = next((k for k in found if np.abs(ends[:, samples[k]] - end).max() < 1e-8 * size), group)
        if owners[group] == group:
            try:
                found[group] = plane.model.near(dict(zip(plane.symbols, map(sp.Float, end), strict=True)), digits=15)
            except Error:  # A pole, or a root outside the domain.
                continue
    named = {point.name: group for group, point in found.items() if point.name}
    others = [group for group in found if group not in named.values()]
    order = dict(sorted(named.items())) | {f"P{k}": group for k, group in enumerate(others, 1)}
    rank = {group: k for k, group in enumerate(order.values())}
    index = np.full(ends.shape[1], -1)
    index[arrived] = np.array([rank.get(owner, -1) for owner in owners], int)[groups]
    return {name: found[group] for name, group in order.items()}, index
