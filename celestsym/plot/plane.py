"""A model over a rectangle: a grid to sample it on, and the equilibria to mark."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from celestsym.algebra.arguments import Spans, Values, comma_join, resolve
from celestsym.algebra.exact import number
from celestsym.equilibria.equilibrium import Equilibrium
from celestsym.errors import Error
from celestsym.limits import stretched
from celestsym.models.model import Model, system_of
from celestsym.plot.canvas import BLUE, GREY, RED, finish

_MARKS = {
    "asymptotically stable": {"marker": "o", "color": BLUE},
    "stable": {"marker": "D", "color": BLUE},
    "linearly stable": {"marker": "^", "color": BLUE},
    "unstable": {"marker": "o", "color": RED, "markerfacecolor": "white"},
    "undecided": {"marker": "s", "color": GREY, "markerfacecolor": "0.8"},
}
_SECONDS = 10

Marked: TypeAlias = bool | Equilibrium | Iterable[Equilibrium]
"""The equilibria that a picture marks: all, none, or those given."""


class Plane:
    """A model, with numbers for its parameters, over the rectangle that a picture shows.

    `box` names the horizontal axis first. `over` is "q" or "state": the two symbols that it must cover.
    """

    def __init__(self, model: Model, box: Spans, values: Values | None, over: str) -> None:
        if not isinstance(model, Model):
            raise Error(f"The first argument must be a model, not {type(model).__name__}.")
        symbols = getattr(model, over)
        if len(symbols) != 2:
            raise Error(f"This picture needs two variables, and the model has {comma_join(symbols)}. Reduce it first.")
        if not isinstance(box, Mapping) or len({resolve(key, symbols, "variable") for key in box}) * len(box) != 4:
            raise Error(f"box must give both ranges, as in {{{symbols[0]}: (-2, 2), {symbols[1]}: (-2, 2)}}.")
        self.box = {resolve(key, symbols, "variable"): read_range(key, ends) for key, ends in box.items()}
        self.symbols = tuple(self.box)
        self.lo, self.hi = np.array(list(self.box.values()), dtype=float).T
        self.model = model.subs(values) if values else model
        self.system = system_of(self.model).in_numbers()
        if self.system.time is not None:
            raise Error(f"The model depends on {self.system.time}, so it has no fixed picture. Plot its trajectories.")

    @property
    def squarish(self) -> bool:
        """Whether the box is near enough to a square for both axes to share one scale."""
        width, height = self.hi - self.lo
        return bool(1 / 3 <= width / height <= 3)

    def grid(self, count: int) -> Any:
        return np.meshgrid(*(np.linspace(lo, hi, count) for lo, hi in zip(self.lo, self.hi, strict=True)))

    def place(self, point: Equilibrium) -> Any:
        where = [point.point.get(symbol, symbol) for symbol in self.symbols]
        if not all(value.is_number for value in where):
            raise Error(f"{point} is not in numbers. Put the values in with subs() before you look for it.")
        return np.array(where, dtype=float)

    def equilibria(self, which: Any) -> list[Equilibrium]:
        """The equilibria to mark in the box: all if `which` is True, none if False, or else those that it lists."""
        points = self._found() if which is True else list(which) if np.iterable(which) else [which] if which else []
        if not all(isinstance(point, Equilibrium) for point in points):
            raise Error("equilibria must be True, False, or a list of the model's equilibria.")
        return [point for point in points if ((self.lo <= self.place(point)) & (self.place(point) <= self.hi)).all()]

    def _found(self) -> list[Equilibrium]:
        box = {symbol: ends for symbol, ends in self.box.items() if symbol in self.system.unknowns}
        found = self.model.equilibria(None, box, 15, budget=stretched(_SECONDS))
        points, missed = list(found), len(found.undecided) > 8
        for rest in () if missed else found.undecided:
            try:  # Algebra may settle a multiple root.
                point = self.model.near({symbol: (lo + hi) / 2 for symbol, (lo, hi) in rest.items()})
            except Error:
                missed = True
                continue
            points.append(point)
            missed |= any(float(hi - lo) > 1e-4 * (self.hi - self.lo).max() for lo, hi in rest.values())
        if missed:
            warnings.warn("Not every equilibrium could be isolated, so some may be unmarked.", stacklevel=4)
        return points

    def finish(self, ax: Any, points: list[Equilibrium]) -> Any:
        """Mark the points by their stability, and set the limits and the labels."""
        verdicts = [_verdict(point) for point in points]
        for verdict, style in _MARKS.items():
            if places := [self.place(p) for p, word in zip(points, verdicts, strict=True) if word == verdict]:
                ax.plot(*np.transpose(places), ls="", ms=4.5, mew=1, zorder=5, clip_on=False, label=verdict, **style)
        ax.set(xlim=(self.lo[0], self.hi[0]), ylim=(self.lo[1], self.hi[1]))
        return finish(ax, *self.symbols)


def _verdict(point: Equilibrium) -> str:
    found = point.stability()
    return "linearly stable" if (found.linear, found.nonlinear) == ("stable", "undecided") else found.nonlinear


def read_range(key: Any, ends: Any) -> tuple[sp.Expr, ...]:
    read = tuple(number(end, f"An end of the range of {key}") for end in ends) if np.iterable(ends) else ()
    if len(read) != 2 or not -np.inf < float(read[0]) < float(read[1]) < np.inf:
        raise Error(f"The range of {key} is {ends!r}. Give (lo, hi), finite and with lo < hi.")
    return read
