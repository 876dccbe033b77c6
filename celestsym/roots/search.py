"""Branch and prune: every root in a box is isolated, or lies in a box that is handed back."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb

from celestsym.program.balls import precision
from celestsym.roots.boxes import Boxes, between, halved, inside, meet, merged, middle, taken, width
from celestsym.roots.interval_system import IntervalSystem
from celestsym.roots.krawczyk import Root

_BATCH, _FEW = 4096, 1600  # The most boxes in one pass; and so few that cutting them again saves time.
_CROWD, _MOST = 2000, 500_000  # So many open boxes suggest a curve of roots; and more than this are given up.
_PER_SECOND = 40_000  # The open boxes allowed for each second of the budget, times the terms of the longest Sum.
_TRIES, _CONTRACTS, _ROOTS = 6, 0.6, 2000


@dataclass(frozen=True)
class SearchResult:
    """The isolated roots with their enclosures, and the boxes that are left: around poles, and undecided."""

    roots: list[Root]
    enclosures: Boxes
    singular: Boxes
    undecided: Boxes


def search(
    field: IntervalSystem, box: Boxes, cleared: Boxes, deadline: float, advance: Callable[[float], None]
) -> SearchResult:
    """The roots in the finite `box`, and perhaps some just outside. The boxes `cleared` are known to hold none."""
    with np.errstate(all="ignore"):
        return _BranchAndPrune(field, box, cleared).run(deadline, advance)


def _inflated(boxes: Boxes) -> Boxes:
    """Rump's ε-inflation, which puts a root on an edge or a cut inside. No side is so thin that balls cannot fit."""
    size = np.abs(boxes).max(axis=1)
    pad = width(boxes) / 8 + size * 2.0**-50 + size.max(axis=1, keepdims=True) * 2.0**-80 + 2.0**-200
    return between(boxes[:, 0] - pad, boxes[:, 1] + pad)


class _BranchAndPrune:
    """The state of one search."""

    def __init__(self, field: IntervalSystem, box: Boxes, cleared: Boxes) -> None:
        self.field, self.box, self.cleared = field, box, cleared
        self.extent = np.maximum(width(box)[0], 2.0**-900)
        self.regions, self.images, self.singular, self.undecided = ([box[:0]] for _ in range(4))

    def run(self, deadline: float, advance: Callable[[float], None]) -> SearchResult:
        # Each open box comes with the region around it that is tested, and the number of inflations that failed.
        boxes = self.split(self.box, width(self.box) / self.extent, np.ones(1, dtype=bool))
        state = (boxes, boxes, np.zeros(len(boxes), dtype=int))
        crowd, done = _CROWD, 0.0
        allowance = (deadline - time.monotonic()) * _PER_SECOND
        while 0 < len(state[0]) <= min(_MOST, allowance / self.field.terms) and time.monotonic() < deadline:
            if sum(map(len, self.regions)) > _ROOTS + allowance / 200:  # Telling them apart takes time too.
                break
            if len(state[0]) > crowd:
                keep = ~self.hopeless(state[0], deadline)
                self.undecided.append(state[0][~keep])
                state = (state[0][keep], state[1][keep], state[2][keep])
                crowd = max(_CROWD // 4, 2 * len(state[0]))
                continue
            new = self.step(*(part[:_BATCH] for part in state))
            state = tuple(np.concatenate([a[_BATCH:], b]) for a, b in zip(state, new, strict=True))  # type: ignore[assignment]
            # The open volume falls geometrically, so its logarithm is the better measure.
            left = (width(state[0]) / self.extent).prod(axis=1).sum()
            share = max(done, min(1.0, -np.log10(left + 1e-300) / (5 * self.field.size)))
            advance(share - done)
            done = share
        self.undecided.append(state[0])
        roots, enclosures = self.distinct(np.concatenate(self.regions), np.concatenate(self.images))
        return SearchResult(roots, enclosures, merged(np.concatenate(self.singular)), np.concatenate(self.undecided))

    def step(self, boxes: Boxes, regions: Boxes, tries: Any) -> tuple[Boxes, Boxes, Any]:
        survey = self.field.survey(regions)
        keep = survey.possible
        keep[survey.possible] &= ~inside(boxes[keep][:, None], self.cleared[None]).any(axis=1)
        boxes, regions, tries, pole = taken(boxes, keep), taken(regions, keep), tries[keep], survey.pole[keep]
        image = self.field.krawczyk(regions, survey.smooth[keep])
        boxes = meet(boxes, image.boxes)
        alive = image.possible & ~(width(boxes) < 0).any(axis=1)
        unique = ((image.boxes[:, 0] > regions[:, 0]) & (image.boxes[:, 1] < regions[:, 1])).all(axis=1) & (tries > 0)
        self.regions.append(regions[alive & unique])
        self.images.append(image.boxes[alive & unique])
        alive &= ~unique
        again = alive & (image.contraction < _CONTRACTS) & (tries < _TRIES)
        alive &= ~again
        floor = np.maximum(np.abs(boxes).max(axis=1) * 2.0**-46, self.extent * 2.0**-80)
        wide = width(boxes) > floor
        # Beside a multiple root, rounding errors blow the image up, and no part of the box would fare better.
        drowned = (tries > 0)[:, None] & (np.minimum(image.noise, width(regions)) > 8 * width(boxes))
        spent = alive & (~(wide & ~drowned).any(axis=1) | image.blurred)
        pole &= tries == 0
        self.singular.append(boxes[spent & pole])
        self.undecided.append(boxes[spent & ~pole])
        alive &= ~spent
        # Cut the side that does most to the equations (Kearfott's smear), or where they are unbounded, the longest.
        smear = image.slopes * width(boxes)[:, None]
        smear = (smear / (smear.sum(axis=2, keepdims=True) + 1e-300)).sum(axis=1)
        rough, length = ~np.isfinite(smear).all(axis=1), width(boxes) / self.extent
        longest = length / length.max(axis=1, keepdims=True)
        scores = np.where(rough[:, None], longest, smear + longest / 1024) * wide
        parts = self.split(taken(boxes, alive), scores[alive], rough[alive])
        return (
            np.concatenate([boxes[again], parts]),
            np.concatenate([_inflated(image.boxes[again]), parts]),
            np.concatenate([tries[again] + 1, np.zeros(len(parts), dtype=int)]),
        )

    def split(self, boxes: Boxes, scores: Any, rough: Any) -> Boxes:
        """Halve each box, and again while there are few. Poles often lie at zero, and a cut there gives them a sign."""
        for _ in range(6):
            axes = scores.argmax(axis=1)
            across = rough[:, None] & (boxes[:, 0] < 0) & (boxes[:, 1] > 0)
            boxes = halved(boxes, axes, np.where(across, 0.0, middle(boxes)))
            scores[np.arange(len(axes)), axes] /= 2
            scores, rough = np.concatenate([scores, scores]), np.concatenate([rough, rough])
            if 2 * len(boxes) > _FEW:
                break
        return boxes

    def hopeless(self, boxes: Boxes, deadline: float) -> Any:
        """The boxes beside a curve of roots, or of what doubles cannot tell from roots. This only ends work early."""
        found = np.zeros(len(boxes), dtype=bool)
        if self.degenerate(boxes[:: len(boxes) // 48 + 1]).mean() > 0.25:
            for start in range(0, len(boxes), _BATCH):
                if time.monotonic() < deadline:
                    found[start : start + _BATCH] = self.degenerate(boxes[start : start + _BATCH])
        return found

    def degenerate(self, boxes: Boxes) -> Any:
        """Whether a few steps across the level sets lead to a root nearby, at which the Jacobian is singular."""
        point = start = middle(boxes)
        size = (width(boxes) / self.extent).max(axis=1, keepdims=True) * self.extent
        for _ in range(4):
            f, J = self.field.values(between(point, point)), self.field.slopes(between(point, point))
            inverse = np.linalg.pinv(np.nan_to_num(J.lo * size[:, None], posinf=0, neginf=0), rcond=0.02)
            point = point - np.clip(np.nan_to_num((inverse @ f.lo[:, :, None])[:, :, 0]), -4, 4) * size
        radius = (np.abs(point) + size) * 2.0**-40
        small = between(point - radius, point + radius)
        survey = self.field.survey(small)
        image = self.field.krawczyk(small, survey.smooth)  # As wide as rounding errors leave the root uncertain.
        blur = self.field.krawczyk(_inflated(image.boxes), survey.smooth)
        singular = ~(np.maximum(image.contraction, blur.contraction) < _CONTRACTS)
        return survey.possible & survey.smooth & singular & (np.abs(point - start) < 8 * size).all(axis=1)

    def distinct(self, regions: Boxes, images: Boxes) -> tuple[list[Root], Boxes]:
        """Each root once. Two are the same if one's enclosure lies in the region where the other is unique."""
        for _ in range(12 if len(images) else 0):
            before, images = images, meet(images, self.field.krawczyk(images, np.True_).boxes)
            if (width(images) >= np.minimum(width(before) / 2, width(regions) * 2.0**-60)).all() and (
                width(images).max(axis=1) >= width(before).max(axis=1) / 2
            ).all():
                break
        roots: list[Root] = []
        kept: list[int] = []
        same, touched = np.zeros((2, len(images)), dtype=bool)  # As one that is kept; and by one that is.
        for k in np.argsort(-width(regions).min(axis=1), kind="stable"):
            if same[k]:
                continue
            if not touched[k] and (root := self.root(regions[k], images[k])) is not None:
                roots.append(root)
                kept.append(k)
                same |= inside(images, regions[k]) | inside(images[k], regions)
                touched |= ~(width(meet(images, images[k : k + 1])) < 0).any(axis=1)
            else:
                self.undecided.append(images[k : k + 1])
        return roots, images[kept]

    def root(self, region: Any, image: Any) -> Root | None:
        with precision(256):
            # A ball's radius has 30 bits and is rounded up, yet the ball must not leave the region.
            box = [arb((arb(a) + b) / 2, (arb(b) - a) / 2 * (1 - 2.0**-24)) for a, b in region.T.tolist()]
            tight = [arb(a).union(arb(b)) for a, b in image.T.tolist()]
            fits = all(x.contains(y) for x, y in zip(box, tight, strict=True))
        return Root(self.field.system, box, tight) if fits else None
