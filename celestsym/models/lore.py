"""What is known of a named model beyond its equations: its source, its points' names, and where it fails."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import sympy as sp

from celestsym.algebra.names import written_out
from celestsym.models.following import Follower, coincide
from celestsym.proof.domain import substituted

Values = dict[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class About:
    source: str
    convention: str
    validity: str

    def __repr__(self) -> str:
        return f"Source: {self.source}\nConvention: {self.convention}\nValidity: {self.validity}"


@dataclass(eq=False)
class Lore:
    """`name_of` names a point of the model at its `unperturbed` values, from its coordinates and the parameters.

    Each key of `failures` is a condition under which the model does not describe a point, and its value says why.
    """

    model: Any
    name_of: Callable[[Mapping[str, float]], str | None] | None = None
    unperturbed: Values = field(default_factory=dict)
    failures: dict[Any, str] = field(default_factory=dict)
    _landmarks: dict[Any, dict[str, Any]] = field(default_factory=dict)

    @cached_property
    def _follower(self) -> Follower:
        return Follower(self.model._equations, self.model.parameters)

    def name(self, equilibrium: Any, values: Values) -> str | None:
        """That of the unperturbed point which becomes this one."""
        if self.name_of is None:
            return None
        values = {
            symbol: values.get(symbol, self.unperturbed.get(symbol, sp.S.One)) for symbol in self.model.parameters
        }
        start, follower = values | self.unperturbed, self._follower
        if (key := tuple(values.values())) not in self._landmarks:
            named = {}
            for point in self.model.equilibria(start, digits=15):
                if name := self.name_of({s.name: float(v) for s, v in (start | point.point).items()}):
                    named[name] = follower.end(follower.place(point), start, values)
            self._landmarks[key] = named
        here = follower.place(equilibrium)
        return next((name for name, place in self._landmarks[key].items() if coincide(place, here)), None)

    def warnings(self, equilibrium: Any, values: Values) -> list[str]:
        there = values | {
            symbol: sp.Rational(value) if value.is_Float else value for symbol, value in equilibrium.point.items()
        }
        conditions = ((written_out(condition, self.model._names), why) for condition, why in self.failures.items())
        return [why for condition, why in conditions if substituted(condition, there) == sp.true]
