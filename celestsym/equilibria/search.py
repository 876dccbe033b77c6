"""Every equilibrium of a model in numbers, and how far it is proved that none is missing."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cmp_to_key
from typing import Any

import numpy as np
import sympy as sp

from celestsym.algebra.arguments import comma_join, resolve
from celestsym.algebra.exact import number
from celestsym.dynamics.system import System
from celestsym.equilibria.certified import CertifiedEquilibrium, certified, domain_of, square_system
from celestsym.equilibria.closed_forms import EquilibriumList
from celestsym.equilibria.enclosed_modulo import has_families, root_family
from celestsym.errors import Error
from celestsym.program.balls import BALLS, ball, precision
from celestsym.program.intervals import ends
from celestsym.program.run import run
from celestsym.proof.witness import contradiction, unconfirmed
from celestsym.roots.boxes import Boxes, between, inside, meet, merged, width
from celestsym.roots.interval_system import IntervalSystem
from celestsym.roots.krawczyk import Root
from celestsym.roots.scatter import LEAST, scatter
from celestsym.roots.search import search
from celestsym.roots.sections import FamilySection, RootFamily
from celestsym.roots.tails import TailExclusion
from celestsym.runtime.progress import progress

Box = dict[sp.Symbol, tuple[Any, Any]]
_SHOWN, _LARGEST = 8, 1e150


@dataclass(frozen=True)
class Equilibria(EquilibriumList):
    """Certified equilibria, sorted. Any other in `box` lies in one of the boxes `singular` or `undecided`."""

    box: Box
    singular: tuple[Box, ...]
    """Tiny boxes around the poles that no proof cleared."""
    undecided: tuple[Box, ...]
    reason: str = ""
    """Empty, unless Newton's method contradicted the search, or could not confirm it."""

    @property
    def complete(self) -> bool:
        """Whether it is proved that `box` holds no other equilibrium outside `singular`."""
        return not self.undecided

    def __repr__(self) -> str:
        count = f"{len(self)} {'equilibrium' if len(self) == 1 else 'equilibria'}"
        lines = [f"{count} in {_text(self.box)}, {'complete' if self.complete else 'not complete'}", *map(repr, self)]
        for word, boxes in (("singular", self.singular), ("undecided", self.undecided)):
            lines += [f"{word}: {_text(box)}" for box in boxes[:_SHOWN]]
            lines += [f"{word}: {len(boxes) - _SHOWN} more boxes"] if len(boxes) > _SHOWN else []
        return "\n  ".join([*lines, *filter(None, [self.reason])])


def _text(box: Box) -> str:
    return comma_join(f"{symbol} ∈ [{float(lo):.15g}, {float(hi):.15g}]" for symbol, (lo, hi) in box.items())


def equilibria(system: System, box: Any, digits: int, limit: float) -> Equilibria:
    named = {str(key) for key in box} if isinstance(box, Mapping) else set()
    if not system.motion.momenta and named & set(map(str, system.motion.rest_state)):
        # Whether a Hamiltonian's momenta can be solved for may hang on the values, so a box may always hold them.
        motion = system.motion
        labels = tuple(f"{symbol}′" for symbol in system.state)
        system = system.with_motion(replace(motion, equilibrium_equations=motion.field, labels=labels, rest_state={}))
    deadline, unknowns = time.monotonic() + limit, system.unknowns
    if system.time is not None and any(f.has(system.time) for f in system.written(system.motion.equilibrium_equations)):
        raise Error(f"The forces depend on {system.time}, so equilibria cannot be searched for. Use near() or at().")
    square, family, section = square_system(system), None, FamilySection()
    if has_families(system):
        section = section_of(family := root_family(system), system, box)
        square = family.square(section)
    condition = domain_of(system)
    sources = [*system.expressions, *system.motion.rest_state.values()]
    if system.time is not None:
        sources = [s for s in system.written(sources) if not s.has(system.time)]
    field = IntervalSystem(square, sources, condition)
    bounds = _narrowed(_read_box(box, unknowns), condition)
    if any(lo > hi for lo, hi in bounds.values()):
        raise Error("The box lies outside the domain. Check it against given and the symbols' assumptions.")
    pinned = {unknowns[k]: (value, value) for k, value in section.pins.items()}
    bounds |= {symbol: (value - 1, value + 1) for symbol, (value, _) in pinned.items()}

    with progress("Equilibria", 1.0) as advance, np.errstate(all="ignore"):
        tails, outer = TailExclusion(field, deadline), _doubles(bounds)
        if np.isinf(outer).any():
            radius, proved = tails.radius(outer)
            outer = np.where(np.isinf(outer), np.sign(outer) * radius, outer)
            if not proved:
                edge = {sp.oo: sp.Rational(radius), -sp.oo: -sp.Rational(radius)}
                bounds = {x: (edge.get(lo, lo), edge.get(hi, hi)) for x, (lo, hi) in bounds.items()}
        outcome = search(field, outer, tails.cleared(outer), deadline, advance)

    found: list[tuple[Root, CertifiedEquilibrium]] = []
    undecided = [outcome.undecided]
    certain = field.certain(outcome.enclosures)
    interior = inside(
        outcome.enclosures, between(np.nextafter(outer[:, 0], np.inf), np.nextafter(outer[:, 1], -np.inf))
    )
    for k, root in enumerate(outcome.roots):
        if interior[k] or not _outside(root, bounds):
            point, member = certified(system, root, digits), family is None or family.is_member(section, root)
            if allowed := member and (certain[k] or _allowed(point, root, field, outcome.enclosures[k : k + 1])):
                found.append((root, point))
            elif allowed is None:
                undecided.append(outcome.enclosures[k : k + 1])
    by_place = cmp_to_key(_compare)
    found.sort(key=lambda pair: by_place(pair[0]))
    left = meet(np.concatenate(undecided), outer)
    left = merged(left[(width(left) >= 0).all(axis=1)])
    reason = ""
    if not len(left):
        known = np.concatenate([outcome.enclosures, outcome.singular])
        reason, left = _witnessed(field, [*sources, condition], outer, known)
    singular = _named(outcome.singular, unknowns)
    return Equilibria(tuple(point for _, point in found), bounds | pinned, singular, _named(left, unknowns), reason)


def section_of(family: RootFamily, system: System, box: Any) -> FamilySection:
    """The section on which a box is searched for the members of families."""
    return family.section_across(_narrowed(_read_box(box, system.unknowns), domain_of(system)))


def _witnessed(field: IntervalSystem, needs: Sequence[Any], box: Boxes, known: Boxes) -> tuple[str, Boxes]:
    """What Newton's method has to say of a complete search, and the boxes that are undecided after that."""
    square = field.system
    starts, root = scatter(square, needs, box, known)
    if root is not None:
        place = comma_join(f"{x} = {value:.12g}" for x, value in zip(square.unknowns, root, strict=True))
        return str(contradiction("the search was complete", f"Newton's method finds {place}")), box
    return "" if starts >= LEAST else unconfirmed("", f"Newton's method had fewer than {LEAST} starts"), box[:0]


def _read_box(box: Any, unknowns: Sequence[sp.Symbol]) -> Box:
    if box is not None and not isinstance(box, Mapping):
        raise Error(f"box must be a dict from coordinates to (lo, hi), not {str(box)[:60]}.")
    found: Box = {}
    for key, pair in (box or {}).items():
        symbol = resolve(key, unknowns, "coordinate")
        if symbol in found:
            raise Error(f"The box gives {symbol} twice. Keep one.")
        if not isinstance(pair, tuple | list | sp.Tuple | np.ndarray) or len(pair) != 2:
            raise Error(f"The box has {str(pair)[:60]} for {symbol}. Give a pair (lo, hi).")
        lo, hi = found[symbol] = _read_end(pair[0], symbol), _read_end(pair[1], symbol)
        if lo > hi or lo is sp.oo or hi is -sp.oo:
            raise Error(f"The box runs from {lo} to {hi} for {symbol}. Give the lower end first.")
    return {symbol: found.get(symbol, (-sp.oo, sp.oo)) for symbol in unknowns}


def _read_end(end: Any, symbol: sp.Symbol) -> sp.Expr:
    if isinstance(end, float | sp.Expr) and end in (sp.oo, -sp.oo):
        return sp.oo if end > 0 else -sp.oo
    value = number(end, f"An end of the box for {symbol}")
    if not value.is_extended_real or abs(value) > _LARGEST:
        raise Error(f"An end of the box for {symbol} is {sp.N(value, 6)}. Give a real number below 1e150, or oo.")
    return value


def _narrowed(box: Box, condition: Any) -> Box:
    """The box, cut by the conditions that bound one coordinate by a number."""
    for part in sp.And.make_args(condition):
        if isinstance(part, sp.Lt | sp.Le | sp.Gt | sp.Ge):
            if part.gts in box and part.lts.is_number:
                box[part.gts] = (sp.Max(box[part.gts][0], part.lts), box[part.gts][1])
            elif part.lts in box and part.gts.is_number:
                box[part.lts] = (box[part.lts][0], sp.Min(box[part.lts][1], part.gts))
    return box


def _doubles(box: Box) -> Boxes:
    with precision(128):
        sides = [[float(x) if x.is_infinite else ends(ball(x))[k] for k, x in enumerate(side)] for side in box.values()]
    return np.array(sides).T[None]


def _named(boxes: Boxes, unknowns: Sequence[sp.Symbol]) -> tuple[Box, ...]:
    return tuple(dict(zip(unknowns, map(tuple, box.T.tolist()), strict=True)) for box in boxes)


def _outside(root: Root, box: Box) -> bool:
    """The box is closed. A root that 256 bits cannot tell from its edge counts as inside."""
    with precision(256):
        sides = zip(root.enclosure(256), box.values(), strict=True)
        return any((lo.is_finite and x < ball(lo)) or (hi.is_finite and x > ball(hi)) for x, (lo, hi) in sides)


def _allowed(point: CertifiedEquilibrium, root: Root, field: IntervalSystem, enclosure: Boxes) -> bool | None:
    """Whether a root next to the edge of the domain lies in it."""
    if not field.survey(enclosure).possible[0] or (known := point.in_domain()) is False:
        return False
    with precision(256):
        defined = all(value.is_finite() for value in run(field.program, BALLS, root.enclosure(256))[:-1])
    if not defined and root.exact is not None:
        return point.is_exact
    return known if defined else None


def _compare(a: Root, b: Root) -> int:
    """Order two roots by the first coordinate in which their enclosures do not overlap."""
    pairs = zip(a.enclosure(0), b.enclosure(0), strict=True)
    return next((-1 if x < y else 1 for x, y in pairs if not x.overlaps(y)), 0)
