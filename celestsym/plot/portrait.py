"""Phase portraits, with the separatrices of their saddles and saddle-nodes."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from celestsym.algebra.arguments import Spans, Values
from celestsym.kernels.kernel import kernel
from celestsym.models.model import Model
from celestsym.models.notation import in_stand_ins
from celestsym.plot.canvas import axes
from celestsym.plot.plane import Marked, Plane

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STEP = 2e-3  # Lengths are in units of the box.
_STEPS = 4000


@in_stand_ins
def phase_portrait(
    model: Model, box: Spans, values: Values | None = None, *, equilibria: Marked = True, ax: "Axes | None" = None
) -> "Axes":
    """The orbits of a model whose state has two variables. Separatrices are bold."""
    plane = Plane(model, box, values, "state")
    system, size = plane.system, plane.hi - plane.lo
    order = [system.state.index(symbol) for symbol in plane.symbols]
    field = kernel(sp.Array([system.motion.field[i] for i in order]), plane.symbols, where=system.names)

    def heading(places: Any) -> Any:
        """The unit tangent, in units of the box. Unlike the field, it stays bounded at a pole."""
        with np.errstate(all="ignore"):
            velocity = field(*np.moveaxis(plane.lo + places * size, -1, 0)) / size
            return velocity / np.hypot(velocity[..., :1], velocity[..., 1:])

    points, ax = plane.equilibria(equilibria), axes(ax)
    x, y = plane.grid(300)
    # Rounded, or the processor's last bits would decide where a streamline ends.
    tangents = heading((np.stack([x, y], -1) - plane.lo) / size).round(7)
    u, v = np.moveaxis(np.ma.masked_invalid(tangents * size), -1, 0)
    ax.streamplot(x, y, u, v, color="0.55", linewidth=0.5, arrowsize=0.7, density=1.1)
    places = np.array([(plane.place(point) - plane.lo) / size for point in points])
    for point, place in zip(points, places, strict=True):
        jacobian = np.array(point.jacobian, dtype=float)[np.ix_(order, order)] * size / size[:, None]
        for direction, side in _departures(jacobian, place, heading):
            curve = plane.lo + size * _followed(heading, place, direction, side, places)[::side]
            ax.plot(*curve.T, color="black", linewidth=1.1, zorder=3, label="separatrix")
            if len(curve) > 40:
                tail, head = curve[len(curve) // 2 :][:2]
                arrow = {"arrowstyle": "-|>", "color": "black", "linewidth": 0.5, "mutation_scale": 9}
                ax.annotate("", head, tail, arrowprops=arrow | {"shrinkA": 0, "shrinkB": 0})
    return plane.finish(ax, points)


def _departures(jacobian: Any, place: Any, heading: Callable[[Any], Any]) -> Iterator[tuple[Any, int]]:
    """Each direction in which a separatrix meets the point, with +1 if it leaves and −1 if it arrives."""
    if not np.isfinite(jacobian).all():
        return
    rates, vectors = np.linalg.eig(jacobian)
    if np.iscomplexobj(rates) or not rates.any():
        return
    sides = np.sign(rates) * (np.abs(rates) > 1e-12 * np.abs(rates).max())
    if sides[0] == sides[1]:
        return
    for side, vector in zip(sides, vectors.T, strict=True):
        for direction in (vector, -vector):
            if side:
                yield direction, int(side)
                continue
            # Along a centre direction, only the side that opposes the other eigenvalue is a separatrix.
            slow = np.linalg.inv(vectors)[np.argmin(np.abs(sides))]
            if (slow @ heading(place + _STEP * direction)) * (slow @ direction) * sides.sum() < 0:
                yield direction, -int(sides.sum())


def _followed(heading: Callable[[Any], Any], start: Any, direction: Any, side: int, stops: Any) -> Any:
    """An orbit by its length, until it leaves the box or meets an equilibrium or a pole."""
    from scipy.integrate import RK45

    curve = [start, start + _STEP / 4 * direction]
    if not np.isfinite(heading(curve[-1])).all():
        return np.array(curve)
    solver = RK45(lambda _, place: side * heading(place), 0, curve[-1], 8, max_step=2 * _STEP, rtol=1e-7, atol=1e-8)
    while solver.status == "running" and len(curve) < _STEPS and (np.abs(curve[-1] - 0.5) <= 0.5 + _STEP).all():
        solver.step()
        curve.append(solver.y)
        if solver.t > 5 * _STEP and np.linalg.norm(stops - solver.y, axis=1).min() < 2 * _STEP:
            break
    # Even spacing drops the many short steps, and puts the arrow half way.
    length = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(curve, axis=0), axis=1))])
    even = np.linspace(0, length[-1], int(length[-1] / _STEP) + 2)
    return np.transpose([np.interp(even, length, column) for column in np.transpose(curve)])
