"""The highest powers that a series keeps (`order`)."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy as sp

from celestsym.algebra.exact import number
from celestsym.errors import Error

_HIGHEST = 200


@dataclass(frozen=True)
class Order:
    """Where a series is truncated: groups of small symbols, each with a bound on its total degree."""

    groups: tuple[tuple[tuple[sp.Symbol, ...], Fraction], ...]

    @property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        return tuple(dict.fromkeys(symbol for group, _ in self.groups for symbol in group))

    @property
    def total(self) -> Fraction:
        """The highest total degree of a term that is kept."""
        return sum((degree for _, degree in self.groups), Fraction(0))

    def keeps(self, powers: Mapping[sp.Symbol, Fraction]) -> bool:
        return all(sum(powers.get(symbol, 0) for symbol in group) <= degree for group, degree in self.groups)


def read_order(order: Any) -> Order:
    if isinstance(order, Order):
        return order
    usage = "order maps small symbols to their highest powers, such as {e: 3} or {(A2, W1): 1}"
    if not isinstance(order, Mapping) or not order:
        raise Error(f"{usage}; it is {order!r}.")
    groups = []
    for key, value in order.items():
        group = tuple(key) if isinstance(key, tuple | sp.Tuple) else (key,)
        degree = number(value, f"The order of {key}")
        if not (group and all(isinstance(symbol, sp.Symbol) for symbol in group)):
            raise Error(f"{usage}; {key!r} is no symbol.")
        if not (degree.is_Rational and 0 <= degree <= _HIGHEST):
            raise Error(f"The order of {key} is {value}. Give a whole number or a fraction from 0 to {_HIGHEST}.")
        groups.append((group, Fraction(degree.p, degree.q)))
    return Order(tuple(groups))
