"""The witness of a complete search: Newton's method from scattered starts finds no other root.

It runs on the expressions themselves with difference quotients, and so shares nothing with `Program` or the intervals.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from celestsym.algebra.names import Names, written_out
from celestsym.proof.evaluation import NoValue
from celestsym.proof.probes import evaluator
from celestsym.roots.boxes import Boxes
from celestsym.roots.corrector import corrected
from celestsym.roots.in_numpy import in_numpy
from celestsym.roots.krawczyk import SquareSystem

LEAST = 16
_STARTS, _STEPS, _CANDIDATES, _DIGITS = 96, 20, 6, 60


class Scatter(NamedTuple):
    """The number of starts at which the equations had values, and a root that the search did not have."""

    starts: int
    new_root: list[float] | None = None


def scatter(system: SquareSystem, needs: Sequence[Any], box: Boxes, known: Boxes) -> Scatter:
    """Look in `box` for a simple root outside the boxes `known`, at which `needs` are true, or real if expressions."""
    starts, unknowns = _starts(*box[0]), system.unknowns
    try:
        with np.errstate(all="ignore"):
            blocks = _with_slopes(system.equations, unknowns, system.names)
            starts = starts[np.isfinite(blocks(starts, None)).all(axis=(1, 2))]
            roots = corrected(blocks, starts, _STEPS, 1e-3)
    except (ArithmeticError, KeyError, NameError, NotImplementedError, TypeError, ValueError):  # NumPy lacks a part.
        return Scatter(0)
    roots = roots[((roots > box[0, 0]) & (roots < box[0, 1])).all(axis=1)]
    slack = 1e-7 * np.abs(roots).max(axis=1, initial=1e-3)[:, None, None]
    old = ((roots[:, None] >= known[:, 0] - slack) & (roots[:, None] <= known[:, 1] + slack)).all(axis=2).any(axis=1)
    distinct = {tuple(np.round(root, 6)): root.tolist() for root in roots[~old]}
    if not distinct:
        return Scatter(len(starts))
    equations, needs = ([written_out(x, system.names) for x in part] for part in (system.equations, needs))
    allowed = [root for root in distinct.values() if _allowed(needs, dict(zip(unknowns, root, strict=True)))]
    found = (root for root in allowed[:_CANDIDATES] if _is_root(equations, unknowns, needs, root))
    return Scatter(len(starts), next(found, None))


def _starts(lo: Any, hi: Any) -> Any:
    """Half are even in the box, and half are at all scales about its point nearest the origin."""
    draw, shape = np.random.default_rng(0), (_STARTS, len(lo))
    even, centre = lo + (hi - lo) * draw.random(shape), np.clip(0.0, lo, hi)
    shrunk = centre + (even - centre) * 10 ** (-3 * draw.random((_STARTS, 1)))
    return np.where(np.arange(_STARTS)[:, None] % 2 == 0, even, shrunk)


def _with_slopes(
    equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], names: Names
) -> Callable[[Any, Any], Any]:
    functions = in_numpy(equations, names)
    moves = np.eye(len(unknowns) + 1)[:, None, 1:]

    def blocks(points: Any, _: Any) -> Any:
        step = 1e-8 * np.abs(points).max(axis=1, keepdims=True, initial=1e-6)
        around = points + moves * step
        at = {x: around[..., k] for k, x in enumerate(unknowns)}
        values = np.stack(np.broadcast_arrays(*(f(at) for f in functions), around[..., 0])[:-1], axis=2)
        values = np.where(values.imag == 0, values.real, np.nan)
        return np.concatenate([values[:1], (values[1:] - values[0]) / step]).transpose(1, 2, 0)

    return blocks


def _allowed(needs: Sequence[Any], point: dict[sp.Symbol, Any]) -> bool:
    own = evaluator(_DIGITS)
    try:
        return all(not own.value(x, point).imag if isinstance(x, sp.Expr) else own.holds(x, point) for x in needs)
    except NoValue:
        return False


def _is_root(equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], needs: Sequence[Any], start: Any) -> bool:
    """Whether Newton's method in mpmath converges at once, well inside the domain."""
    own = evaluator(_DIGITS)
    context, size = own.context, max(*map(abs, start), 1e-3)
    point, moves = context.matrix(start), context.eye(len(start)) * size

    def values(at: Any) -> Any:
        return context.matrix([own.value(f, dict(zip(unknowns, at, strict=True))) for f in equations])

    try:
        for _ in range(4):
            here = values(point)
            columns = [list((values(point + moves[:, k] * 1e-25) - here) / (1e-25 * size)) for k in range(len(start))]
            point -= (step := context.lu_solve(context.matrix(columns).T, here))
    except (NoValue, ZeroDivisionError, TypeError):
        return False
    around = (point + moves[:, k] * side for k in range(len(start)) for side in (-1e-12, 1e-12))
    return (
        context.norm(step) < 1e-30 * size
        and context.norm(point - context.matrix(start)) < 1e-8 * size
        and all(_allowed(needs, dict(zip(unknowns, at, strict=True))) for at in (point, *around))
    )
