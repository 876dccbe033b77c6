"""Sets of boxes, as an array with the shape (count, 2, dimension): each box's lower corner, then its upper."""

from functools import reduce
from typing import Any

import numpy as np

Boxes = Any
_GROUPS = 256  # Beyond so many, the remaining boxes make one group.


def between(lo: Any, hi: Any) -> Boxes:
    """In memory the boxes are the innermost axis, since NumPy is slow to reduce along a short one there."""
    return np.array([lo.T, hi.T]).transpose(2, 0, 1)


def taken(boxes: Boxes, wanted: Any) -> Boxes:
    """`boxes[wanted]`, laid out in memory as by `between`."""
    return boxes.transpose(1, 2, 0).compress(wanted, axis=2).transpose(2, 0, 1)


def middle(boxes: Boxes) -> Any:
    return np.minimum(np.maximum(boxes[:, 0] / 2 + boxes[:, 1] / 2, boxes[:, 0]), boxes[:, 1])


def width(boxes: Boxes) -> Any:
    return boxes[:, 1] - boxes[:, 0]


def meet(a: Boxes, b: Boxes) -> Boxes:
    """The intersections. An empty one has a negative width."""
    return between(np.maximum(a[:, 0], b[:, 0]), np.minimum(a[:, 1], b[:, 1]))


def inside(a: Boxes, b: Boxes) -> Any:
    sides = ((a[..., 0, k] >= b[..., 0, k]) & (a[..., 1, k] <= b[..., 1, k]) for k in range(a.shape[-1]))
    return reduce(np.logical_and, sides)


def halved(boxes: Boxes, axes: Any, cuts: Any = None) -> Boxes:
    """The boxes, each cut in two along its axis: all the lower parts, then all the upper."""
    rows = np.arange(len(boxes))
    lower, upper = boxes.copy("K"), boxes.copy("K")
    lower[rows, 1, axes] = upper[rows, 0, axes] = (middle(boxes) if cuts is None else cuts)[rows, axes]
    return np.concatenate([lower, upper])


def _hull(boxes: Boxes) -> Boxes:
    return np.array([[boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)]])


def merged(boxes: Boxes) -> Boxes:
    """Hulls that hold all the boxes, one for each group that touches or nearly does."""
    hulls = boxes[:0]
    while len(boxes):
        count = 1 if len(hulls) < _GROUPS else len(boxes)
        hull, boxes = _hull(boxes[:count]), boxes[count:]
        while True:
            slack = width(hull) / 4
            reach = between(hull[:, 0] - slack, hull[:, 1] + slack)
            new, old = ((width(meet(group, reach)) >= 0).all(axis=1) for group in (boxes, hulls))
            if not (new.any() or old.any()):
                break
            hull = _hull(np.concatenate([hull, boxes[new], hulls[old]]))
            boxes, hulls = boxes[~new], hulls[~old]
        hulls = np.concatenate([hulls, hull])
    return hulls[np.lexsort(hulls[:, 0].T[::-1])]
