"""Any vector field."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import sympy as sp

from celestsym.algebra.exact import scalar
from celestsym.errors import Error
from celestsym.models.inputs import read_symbols
from celestsym.models.model import Model


class Flow(Model):
    """x′ = f(x), given as a dict {x: fx, y: fy}."""

    def __init__(self, field: Any, *, where: Any = None, given: Any = (), t: Any = None, period: Any = None) -> None:
        if not isinstance(field, Mapping):
            raise Error("A Flow takes a dict from each symbol to its derivative, such as {x: y, y: -x}.")
        state = read_symbols(list(field), "The keys of a Flow")
        rates = [scalar(rate, f"The derivative of {symbol}") for symbol, rate in field.items()]
        super().__init__(rates, state, state, where=where, given=given, t=t, period=period)

    def _derive(self) -> dict[str, Any]:
        labels = tuple(f"{symbol}′" for symbol in self.state)
        return {"field": self._sources, "balance": self._sources, "labels": labels, "rest": {}}

    def _rebuilt(self, sources: Sequence[sp.Expr], **context: Any) -> Self:
        return type(self)(dict(zip(self.state, sources, strict=True)), **context)
