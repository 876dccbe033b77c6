"""Equilibria in closed form."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from celestsym.errors import Error, OutOfTime
from celestsym.limits import time_limit
from celestsym.models.equations import Equations
from celestsym.models.equilibrium import Equilibrium
from celestsym.models.exact import at
from celestsym.models.inputs import listed
from celestsym.proof.domain import Domain
from celestsym.roots.closed import Case, closed_forms
from celestsym.runtime.listing import Listing
from celestsym.tex.notebook import grid


@dataclass(frozen=True)
class Found(Listing[Equilibrium]):
    """A sequence of equilibria that can say more about itself."""

    @cached_property
    def _by_name(self) -> dict[str, list[Equilibrium]]:
        """Two points share a name only if doubles can hardly tell them apart."""
        named: dict[str, list[Equilibrium]] = {}
        for point in self:
            if name := point.name:
                named.setdefault(name, []).append(point)
        return named

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, str):
            named = self._by_name.get(index, [])
            if len(named) != 1:
                names = listed(self._by_name) or "none"
                raise Error(f"{len(named)} equilibria are named {index!r}. Use a position. The names here: {names}.")
            return named[0]
        return super().__getitem__(index)

    def _repr_markdown_(self) -> str:
        symbols = self[0]._equations.unknowns if self else ()
        rows = [
            [
                e.name,
                *(e.point[s] for s in symbols),
                "; ".join(e.warnings) or None if e.exists_if == sp.true else e.exists_if,
            ]
            for e in self
        ]
        caption = ". ".join(line.strip() for line in repr(self).split("\n") if not line.startswith("  Equilibrium("))
        return grid(["", *symbols, ""], rows, caption)


@dataclass(frozen=True)
class Solutions(Found):
    """The equilibria that `solve` found. Any other satisfies one of the conditions in `unsolved`."""

    unsolved: tuple[Any, ...]

    @property
    def complete(self) -> bool:
        """Whether these are all, but for whole turns of an angle."""
        return not self.unsolved

    def __repr__(self) -> str:
        lines = [*map(repr, self), *(f"not solved where {condition}" for condition in self.unsolved)]
        return "\n  ".join([f"{len(self)} in closed form, {'complete' if self.complete else 'not complete'}", *lines])


def solve(equations: Equations, given: Sequence[Any], limit: float) -> Solutions:
    domain = Domain([*equations.conditions, *given], equations.names)
    fixed = [c.lhs - c.rhs for c in domain.conditions if isinstance(c, sp.Eq) and c.has(*equations.unknowns)]
    balance = [f.doit() if f.has(sp.Sum) else f for f in equations.written(equations.balance)]
    solved, unsolved = closed_forms([*fixed, *balance], equations.unknowns, domain, limit)
    found, waiting = [], solved[::-1]
    with suppress(OutOfTime), time_limit(limit, "Confirming the solutions"):
        while waiting:
            case = waiting[-1]
            try:
                point = {s: case.domain.tidy(case.point[s]) for s in equations.unknowns if s in case.point}
                found.append(at(equations, point, case.domain.conditions))
            except Error:
                unsolved += [] if case.domain.is_empty() else [case]
            waiting.pop()
    unsolved += waiting[::-1]
    if unsolved and not found:
        raise Error("No closed form was found. Use equilibria() for numbers, or at() with the equation in given.")
    return Solutions(tuple(found), tuple(dict.fromkeys(_outline(case, equations.unknowns) for case in unsolved)))


def _outline(case: Case, unknowns: Sequence[sp.Symbol]) -> Any:
    """What is simply known of the equilibria of an unsolved case."""
    known = [sp.Eq(s, value, evaluate=False) for s, value in case.point.items() if not value.has(*unknowns)]
    known += [c for c in case.domain.conditions if c.is_Relational and c.lhs in unknowns]
    return sp.And(*(condition for condition in known if not Domain().implies(condition)))
