"""The usual names of a catalogue model's equilibria, and the warnings where the model does not describe them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import sympy as sp

from celestsym.algebra.arguments import comma_join
from celestsym.algebra.names import written_out
from celestsym.dynamics.system import System
from celestsym.equilibria.closed_forms import by_name
from celestsym.equilibria.equilibrium import Equilibrium, coordinates
from celestsym.equilibria.search import equilibria
from celestsym.equilibria.tracking import EquilibriumTracker, coincide
from celestsym.errors import Error
from celestsym.limits import stretched
from celestsym.proof.domain import substituted

Values = dict[sp.Symbol, sp.Expr]


@dataclass(eq=False)
class CatalogInfo:
    """What the catalogue knows of a model's equilibria.

    `name_of` names a point of the model at its `unperturbed` values, from its coordinates and the parameters.
    Each key of `failures` is a condition under which the model does not describe a point, and its value says why.
    """

    system: System
    name_of: Callable[[Mapping[str, float]], str | None] | None = None
    unperturbed: Values = field(default_factory=dict)
    failures: dict[Any, str] = field(default_factory=dict)
    _landmarks: dict[Any, dict[str, Any]] = field(default_factory=dict)

    @property
    def has_names(self) -> bool:
        return self.name_of is not None

    @cached_property
    def _tracker(self) -> EquilibriumTracker:
        return EquilibriumTracker(self.system)

    def name(self, equilibrium: Equilibrium, values: Values) -> str | None:
        """The point's name, such as L4: that of the unperturbed equilibrium from which it continues."""
        if self.name_of is None:
            return None
        values = {
            symbol: values.get(symbol, self.unperturbed.get(symbol, sp.S.One)) for symbol in self.system.parameters
        }
        start, tracker = values | self.unperturbed, self._tracker
        if (key := tuple(values.values())) not in self._landmarks:
            named = {}
            for point in equilibria(self.system.in_numbers(start), None, 15, stretched(60)):
                if name := self.name_of({s.name: float(v) for s, v in (start | point.point).items()}):
                    named[name] = tracker.end(coordinates(point), start, values)
            self._landmarks[key] = named
        here = coordinates(equilibrium)
        return next((name for name, place in self._landmarks[key].items() if coincide(place, here)), None)

    def warnings(self, equilibrium: Equilibrium, values: Values) -> list[str]:
        there = values | {
            symbol: sp.Rational(value) if value.is_Float else value for symbol, value in equilibrium.point.items()
        }
        conditions = ((written_out(condition, self.system.names), why) for condition, why in self.failures.items())
        return [why for condition, why in conditions if substituted(condition, there) == sp.true]


def named_point(system: System, name: str, digits: int = 15) -> Equilibrium:
    """The equilibrium of this name, in a system with no parameters."""
    if system.catalog is None or not system.catalog.has_names:
        raise Error("This model's points have no names. Give a guess of the coordinates.")
    points = by_name(equilibria(system, None, digits, stretched(10)))
    if name not in points:
        raise Error(f"No equilibrium is named {name}. There are {comma_join(sorted(points)) or 'none'}.")
    return points[name][-1]
