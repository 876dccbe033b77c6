"""A square system over many boxes at once, in intervals of doubles."""

from collections.abc import Sequence
from functools import cache, reduce
from itertools import chain, islice, pairwise
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from celestsym.program.graph import Graph, Program, ancestors
from celestsym.program.lower import lower
from celestsym.program.ranges import Interval
from celestsym.program.tapes import CompiledIntervals
from celestsym.roots.boxes import Boxes, between, middle, width
from celestsym.roots.krawczyk import SquareSystem


class BoxSurvey(NamedTuple):
    """What plain evaluation shows of each box."""

    possible: Any
    """It may hold a root in the domain."""
    smooth: Any
    """The equations are defined on all of it."""
    pole: Any
    """The model itself may be undefined in it, and the equations are unbounded."""


class KrawczykImage(NamedTuple):
    """Krawczyk's image of each box, which holds all its roots."""

    boxes: Boxes
    possible: Any
    contraction: Any
    """About the spectral radius of |1 − CJ|. Below 1, the Jacobian is regular on the box."""
    slopes: Any
    """The magnitudes of the Jacobian's entries."""
    blurred: Any
    """Rounding errors exceed the equations' change across the box, so that no part of it can be settled."""
    noise: Any
    """How uncertain rounding errors alone leave each coordinate of a root."""


@cache
def _operator(size: int) -> Program:
    """Krawczyk's operator, of the box X, its centre c, f(c), the Jacobian J on X, and the preconditioner C.

    The outputs are the image, the step C·f(c), two forms of the mean value theorem, and 1 − C·J.
    """
    g = Graph()
    inputs = iter([g.step("input", data=k) for k in range(size * (3 + 2 * size))])
    X, c, f, *rows = (list(islice(inputs, size)) for _ in range(3 + 2 * size))
    J, C = rows[:size], rows[size:]

    def times(matrix: Any, vector: Any) -> list[int]:
        return [reduce(g.add, map(g.mul, row, vector)) for row in matrix]

    d, step = list(map(g.sub, X, c)), times(C, f)
    G = [times(zip(*J, strict=True), row) for row in C]
    E = [[g.sub(g.constant(int(i == j)), entry) for j, entry in enumerate(row)] for i, row in enumerate(G)]
    image = map(g.add, c, map(g.sub, times(E, d), step))
    means = [*map(g.add, f, times(J, d)), *map(g.add, step, times(G, d))]
    return g.program([*image, *step, *means, *chain(*E)], size * (3 + 2 * size))


def _inverses(matrices: Any) -> Any:
    """Approximate inverses, or zero. Any matrix is a valid preconditioner."""
    rows = np.abs(matrices).max(axis=2, keepdims=True)
    scaled = matrices / rows
    if matrices.shape[1] == 2:  # By Cramer's rule, since LAPACK is called once for each matrix.
        (a, b), (c, d) = scaled.transpose(1, 2, 0)
        bad = ~(np.abs(determinant := a * d - b * c) > 1e-200)
        inverses = (np.array([[d, -b], [-c, a]]) / determinant).transpose(2, 0, 1)
    else:
        bad = ~(np.abs(np.linalg.det(np.nan_to_num(scaled))) > 1e-200)
        scaled[bad] = np.eye(matrices.shape[1])
        inverses = np.linalg.inv(scaled)
    inverses /= rows.transpose(0, 2, 1)
    inverses[bad | ~np.isfinite(inverses).all(axis=(1, 2))] = 0
    return inverses


class IntervalSystem:
    """The roots of `system` where `condition` holds and every one of `sources` is defined."""

    def __init__(self, system: SquareSystem, sources: Sequence[sp.Expr] = (), condition: Any = sp.true) -> None:
        self.system, self.size = system, len(system.unknowns)
        self.program = lower([*system.equations, *sources, condition], system.unknowns, system.names)
        self.model = slice(self.size if sources else 0, None)
        """The outputs that are undefined only where the model itself is."""
        self._arithmetic = CompiledIntervals()
        self.constants = self._arithmetic.known
        # A Piecewise may give a value to the very point at which a branch has its pole.
        own = ancestors(self.program.steps, self.program.outputs[self.size : -1])
        self._plain = not any(self.program.steps[node].op == "select" for node in own)

    @property
    def terms(self) -> int:
        """The length of the longest Sum met so far."""
        return self._arithmetic.longest

    def survey(self, boxes: Boxes) -> BoxSurvey:
        n, table = self.size, self._arithmetic.over(self.program, boxes[:, 0], boxes[:, 1])
        excluded = (table.nonzero & ~table.empty)[:, :n].any(axis=1) | (table.hi[:, -1] == 0)
        excluded |= table.empty[:, self.model].any(axis=1)
        # A derivative may be NaN where the model is not, as 0/0. That shows nothing, unless the box only touches the
        # model's domain with a face.
        if (doubtful := ~excluded & table.empty.any(axis=1)).any():
            lo, hi = boxes[doubtful, 0], boxes[doubtful, 1]
            pad = np.minimum((hi - lo) / 2, 2.0**-400)
            interior = self._arithmetic.over(self.program, np.nextafter(lo + pad, hi), np.nextafter(hi - pad, lo))
            excluded[doubtful] = interior.empty[:, self.model].any(axis=1) | (interior.hi[:, -1] == 0)
        unbounded = np.isinf(table.hi - table.lo)
        pole = unbounded[:, :n].any(axis=1) & (table.partial & unbounded)[:, n:-1].any(axis=1)
        return BoxSurvey(~excluded, ~table.partial[:, :n].any(axis=1), pole & self._plain)

    def certain(self, boxes: Boxes) -> Any:
        """Whether all of each box is in the domain."""
        table = self._arithmetic.over(self.program, boxes[:, 0], boxes[:, 1])
        return ~table.partial.any(axis=1) & (table.lo[:, -1] == 1)

    def values(self, boxes: Boxes) -> Interval:
        return self._arithmetic.over(self.system.program, boxes[:, 0], boxes[:, 1])

    def slopes(self, boxes: Boxes) -> Interval:
        table = self._arithmetic.over(self.system.slopes, boxes[:, 0], boxes[:, 1])
        return Interval(*(part.reshape(-1, self.size, self.size) for part in table))

    def krawczyk(self, boxes: Boxes, smooth: Any) -> KrawczykImage:
        """c − C·f(c) + (1 − C·J)(X − c), with two forms of the mean value theorem as further tests."""
        centre = middle(boxes)
        f, J = self.values(between(centre, centre)), self.slopes(boxes)
        slopes = np.where(J.partial, np.inf, np.maximum(-J.lo, J.hi))
        valid = smooth & np.isfinite(slopes).all(axis=(1, 2)) & np.isfinite(f.hi - f.lo).all(axis=1)
        C = _inverses(np.where(valid[:, None, None], J.lo / 2 + J.hi / 2, 0.0))
        n, count = self.size, len(boxes)
        flat = [matrix.reshape(count, n * n) for matrix in (J.lo, J.hi, C)]
        lo, hi = (np.concatenate([boxes[:, k].T, centre.T, f[k].T, flat[k].T, flat[2].T]).T for k in (0, 1))
        table = self._arithmetic.over(_operator(n), lo, hi)
        K, step, means, E = (
            Interval(table.lo[:, a:b], table.hi[:, a:b]) for a, b in pairwise([0, n, 2 * n, 4 * n, None])
        )
        excluded, spread = means.nonzero.any(axis=1), np.maximum(-E.lo, E.hi).reshape(count, n, n)
        square = np.einsum("bij,bjk->bik", spread, spread)
        contraction = np.einsum("bij,bji->b", square, square) ** 0.25
        return KrawczykImage(
            np.where(valid[:, None, None], between(K.lo, K.hi), [[-np.inf], [np.inf]]),
            ~(valid & excluded),
            np.where(valid, contraction, np.inf),
            np.where(valid[:, None, None], slopes, np.inf),
            valid & ((slopes * width(boxes)[:, None]).sum(axis=2) <= (f.hi - f.lo) / 2).all(axis=1),
            np.where(valid[:, None], step.hi - step.lo, 0.0),
        )
