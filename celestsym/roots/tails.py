"""Proofs that there is no root far away, or next to a pole: the places that bisection cannot exhaust."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from celestsym.algebra.names import written_out
from celestsym.errors import OutOfTime
from celestsym.limits import time_limit
from celestsym.program import ranges
from celestsym.program.ranges import Interval
from celestsym.program.rays import Offset, PowerLaw, Rays
from celestsym.roots.boxes import Boxes, between, halved, middle, width
from celestsym.roots.interval_system import IntervalSystem

_RADII, _USUAL = 4.0 ** np.arange(-20, 50), (4.0**-1, 4.0**6)
_ROUNDS, _PATCHES = 7, 600  # How often a surface is cut up, and into how many open patches at most.

Ray = Callable[[Boxes, Any, Offset], PowerLaw]
"""The value of an offset on the rays through some patches, each of which belongs to one of the surfaces."""


class TailExclusion:
    """Excludes roots along whole rays: out to infinity, and into poles."""

    def __init__(self, field: IntervalSystem, deadline: float) -> None:
        self._field, self._deadline, self._rays = field, deadline, Rays(field.constants)

    def _excluded(self, patches: Boxes, owners: Any, ray: Ray, inward: bool) -> Any:
        """Whether the rays through each patch hold no root. Inward, that includes their common end."""
        found = np.zeros(len(patches), dtype=bool)
        chunk = 16384 // self._rays.longest if self._rays.offsets else 1024
        for start in range(0, len(patches), chunk):
            rows = slice(start, start + chunk)
            values = self._rays.along(self._field.program, partial(ray, patches[rows], owners[rows]))
            found[rows] = values[-1].factor.hi == 0
            for order, factor, _ in values[: self._field.size]:
                # At the end of a ray, a negative order is undefined, and the order zero keeps its bounds.
                found[rows] |= factor.nonzero & ~factor.empty & ((order <= 0) | (not inward))
            for value in values[self._field.model]:
                found[rows] |= value.factor.empty & ((value.order < 0) | (not inward))
        return found

    def _proved(self, boxes: Boxes, faces: Any, ray: Ray, inward: bool) -> Any:
        """For each box, whether no root lies on a ray through its surface. `faces` says which of its ends count."""
        patches, sides = [], list(zip(*np.nonzero(faces), strict=True))
        for end, axis in sides:
            patches.append(boxes.copy())
            patches[-1][:, 1 - end, axis] = boxes[:, end, axis]
        open_, owners = np.concatenate(patches), np.tile(np.arange(len(boxes)), len(sides))
        failed, extent = np.zeros(len(boxes), dtype=bool), width(boxes) + 1e-300
        for _ in range(_ROUNDS):
            for _ in range(min(2, 2 * self._field.size - 2)):
                open_, owners = halved(open_, (width(open_) / extent[owners]).argmax(axis=1)), np.tile(owners, 2)
            # If a single ray fails, no finer patch will succeed. A pass costs much the same with those rays in it.
            both = np.concatenate([open_, between(middle(open_), middle(open_))])
            keep, lost = np.split(~self._excluded(both, np.tile(owners, 2), ray, inward), 2)
            failed[owners[keep & lost]] = True
            open_, owners = open_[keep], owners[keep]
            failed |= np.bincount(owners, minlength=len(boxes)) > _PATCHES
            open_, owners = open_[~failed[owners]], owners[~failed[owners]]
            if not len(owners) or time.monotonic() > self._deadline:
                break
        failed[owners] = True
        return ~failed

    def radius(self, box: Boxes) -> tuple[float, bool]:
        """What to put for the infinite ends of `box`, and whether it is proved that no root lies beyond."""
        faces = np.isinf(box[0])
        moving = faces.any(axis=0)
        least = 2 * np.abs(box[0][~faces & moving]).max(initial=0.0)

        def ray(patches: Boxes, _: Any, offset: Offset) -> PowerLaw:
            x = PowerLaw.of(-1 * moving[offset.axis], Interval(*patches[:, :, offset.axis].T))
            origin = PowerLaw.of(0, offset.origin.interval).at_order(x.order)
            return PowerLaw(x.order, ranges.sub(x.factor, origin))

        # Any point beyond the radius is u/t for a u on these faces: a finite end moves to zero, where rays start.
        hull = np.where(moving, [np.minimum(box[0, 0], 0), np.maximum(box[0, 1], 0)], box[0])

        def least_proved(low: float, high: float) -> float | None:
            radii = _RADII[(max(least, low) <= _RADII) & (high > _RADII)]
            boxes = np.where(faces, np.sign(hull) * radii[:, None, None], hull)
            proved = radii[self._proved(boxes, faces, ray, inward=False)] if len(radii) else radii
            return float(proved[0]) if len(proved) else None

        # Most models are in units of their own size. Smaller radii are tried unless one of that size fails.
        if (radius := least_proved(*_USUAL)) is None or radius == _USUAL[0]:
            radius = least_proved(0.0, _USUAL[0]) or radius or least_proved(_USUAL[1], np.inf)
        if radius is not None:
            return radius, True
        if (bound := self._polynomial_bound()) is not None:
            return max(bound, least), True
        return max(self._scale(box), 2 * least), False

    def _polynomial_bound(self) -> float | None:
        """A bound on the roots of rational equations that have finitely many: Fujiwara's, for each eliminant."""
        system = self._field.system
        equations, unknowns = [written_out(f, system.names) for f in system.equations], system.unknowns
        if not all(f.is_rational_function(*unknowns) and not f.has(sp.Sum) for f in equations):
            return None
        logarithms = []
        try:
            with time_limit(max(0.01, min(3.0, (self._deadline - time.monotonic()) / 4)), "Elimination"):
                numerators = [f.as_numer_denom()[0] for f in equations]
                for x in unknowns:
                    order = [*(y for y in unknowns if y != x), x]
                    basis = sp.groebner(numerators, *order, order="grevlex", domain=sp.QQ)
                    if basis.exprs == [1]:
                        return 1.0
                    if not basis.is_zero_dimensional:
                        return None
                    terms = sp.Poly(basis.fglm("lex").exprs[-1], x).monic().all_coeffs()[1:]
                    logarithms += [(math.log2(abs(c.p)) - math.log2(c.q)) / k for k, c in enumerate(terms, 1) if c]
        except (OutOfTime, sp.polys.polyerrors.BasePolynomialError):
            return None
        exponent = math.ceil(max(logarithms, default=0)) + 2
        return 2.0**exponent if abs(exponent) < 300 else None

    def _scale(self, box: Boxes) -> float:
        """A guess: beyond the bodies, and the last change of sign along some rays, or the first of endless ones."""
        size = self._field.size
        directions = np.concatenate([np.eye(size), np.ones((1, size))]) + np.sqrt(np.arange(2, size + 2)) / 1024
        radii = 2.0 ** np.arange(-40, 100)
        points = np.concatenate([directions, -directions])[None] * radii[:, None, None]
        points = np.clip(points, box[0, 0], box[0, 1]).reshape(-1, size)
        values = self._field.values(between(points, points))
        signs = (1 * (values.lo > 0) - (values.hi < 0)).reshape(len(radii), -1)
        changes = radii[1:][(signs[1:] * signs[:-1] < 0).any(axis=1)]
        own = changes[0 if len(changes) > 24 else -1] if len(changes) else 4.0
        origins = [np.abs(np.nan_to_num(o.origin.interval.hi, posinf=0)).max() for o in self._rays.offsets]
        return float(4 * max([own, *origins]))

    def cleared(self, box: Boxes) -> Boxes:
        """Boxes without a root, around the points at which a divisor's offsets all vanish."""
        size = self._field.size
        if not self._rays.offsets:  # Any one run finds them all, and the divisors.
            anywhere = Interval(np.array([-np.inf]), np.array([np.inf]))
            self._rays.along(self._field.program, lambda offset: PowerLaw.of(0, anywhere))
        poles: list[tuple[list[Offset], int]] = []
        for divisor in list(self._rays.divisors):
            offsets = sorted(divisor, key=lambda offset: offset.axis)
            if [offset.axis for offset in offsets] == list(range(size)):
                poles += [(offsets, k) for k in range(max(np.size(offset.origin.balls) for offset in offsets))]
        centres = np.array([[_origin(offset, k) for offset in offsets] for offsets, k in poles])
        centres = centres.reshape(-1, size, 2).transpose(0, 2, 1)
        numbers = {offset: k for k, offset in enumerate(self._rays.offsets)}
        own = np.array([[numbers[offset] for offset in offsets] for offsets, _ in poles])
        terms = np.array([k for _, k in poles])

        def ray(chosen: Any, patches: Boxes, owners: Any, offset: Offset) -> PowerLaw:
            pole, origin = chosen[owners], offset.origin.interval
            same = own[pole, offset.axis] == numbers[offset]
            if (count := np.size(origin.lo)) > 1:
                same = same & (terms[pole] == np.arange(count)[:, None])
            u = PowerLaw.of(1, Interval(*patches[:, :, offset.axis].T))
            other = ranges.add(ranges.sub(Interval(*centres[pole, :, offset.axis].T), origin), u.at_order(0))
            return PowerLaw.of(same, Interval(*(np.where(same, a, b) for a, b in zip(u.factor, other, strict=True))))

        radii = np.full(len(poles), width(box).max() / 64)
        near = (centres[:, 1] >= box[0, 0] - radii[:, None]) & (centres[:, 0] <= box[0, 1] + radii[:, None])
        waiting, found = np.flatnonzero((near & np.isfinite(width(centres))).all(axis=1)), [box[:0]]
        for shrink in (4, 4, 8, 16, 16, 64, 256, 256, 4096, 4096):
            if not len(waiting) or time.monotonic() > self._deadline:
                break
            reach = np.repeat(radii[waiting, None], size, axis=1)
            proved = self._proved(between(-reach, reach), np.ones((2, size)), partial(ray, waiting), inward=True)
            lo, hi = centres[waiting, 1] - reach, centres[waiting, 0] + reach
            found.append(between(np.nextafter(lo, np.inf), np.nextafter(hi, -np.inf))[proved])
            waiting, radii = waiting[~proved], radii / shrink
        return np.concatenate(found)


def _origin(offset: Offset, term: int) -> list[float]:
    return [np.ravel(end)[min(term, np.size(end) - 1)] for end in offset.origin.interval[:2]]
