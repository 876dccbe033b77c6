"""Any vector field."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import sympy as sp

from celestsym.algebra.exact import scalar, without_floats
from celestsym.algebra.matrices import determinant, inverse
from celestsym.algebra.names import written_out
from celestsym.errors import Error
from celestsym.limits import limited, stretched
from celestsym.models.inputs import listed, read_symbols, read_values
from celestsym.models.model import Model
from celestsym.proof.domain import Domain, read_given
from celestsym.roots.closed import closed_forms

_SECONDS = 10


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

    @limited("The transformation")
    def transform(self, change: Any, *, q: Any = None, dt: Any = 1, integrals: Any = None, given: Any = ()) -> "Flow":
        """The flow in new variables, and in a new time s for which `dt` is dt/ds.

        With `q`, the new variables, `change` gives the old ones in terms of them. Without, `change` defines the new
        variables in terms of the old, and they may be fewer: their equations must then close, perhaps with the help of
        `integrals`, a dict from new parameters to first integrals.
        """
        dt, given = self._written(dt, "dt"), read_given(given)
        if self._domain.vanishes(dt):
            raise Error("dt is zero. Give the derivative of the old time with respect to the new.")
        if q is not None and integrals is not None:
            raise Error("integrals need the new variables in terms of the old. Write the change so, and leave out q.")
        if q is None:
            old, new = {}, self._definitions(change, "The change")
            rates, context = self._projected(new, dt, integrals, given)
        else:
            old = read_values(change, self.state, "The change", "variable")
            old = {symbol: self._written(old.get(symbol, symbol), "The change") for symbol in self.state}
            rates, context = self._pulled_back(old, read_symbols(q, "q", len(old)), dt, given)
        if dt != 1 and self._time is not None:
            if any(written_out(rate, context["where"]).has(self._time) for rate in rates.values()):
                raise Error(f"The new equations hold the old time. First make it a variable, with {self._time}′ = 1.")
            context |= {"t": None, "period": None}
        if self._period is not None and any(value.has(self._time) for value in (old or new).values()):
            context["period"] = None  # The change need not share it.
        model = Flow(rates, **context)
        model.substitution = old
        return model

    def _written(self, value: Any, what: str) -> sp.Expr:
        return written_out(without_floats(scalar(value, what)), self._names)

    def _definitions(self, definitions: Any, what: str) -> dict[sp.Symbol, sp.Expr]:
        if not isinstance(definitions, Mapping):
            raise Error(f"{what} must be a dict from new symbols to expressions, such as {{u: x**2 + y**2}}.")
        found = {s: self._written(definitions[s], what) for s in read_symbols(list(definitions), f"{what}'s keys")}
        for symbol, value in found.items():
            if symbol in self.state and value != symbol:
                raise Error(f"{symbol} is an old variable. Name the new ones with q=, or define new symbols.")
            if symbol in [*self._settable, *self._names, self._time]:
                raise Error(f"The model already uses {symbol}. Take a new symbol.")
        return found

    def _rate(self, expr: sp.Expr) -> sp.Expr:
        """The derivative along the flow."""
        diff, field = self._calculus.diff, self._equations.written(self._sources)
        drift = 0 if self._time is None else diff(expr, self._time)
        return sp.Add(drift, *(diff(expr, symbol) * rate for symbol, rate in zip(self.state, field, strict=True)))

    def _pulled_back(
        self, old: dict[sp.Symbol, sp.Expr], new: Sequence[sp.Symbol], dt: sp.Expr, given: Sequence[Any]
    ) -> tuple[dict[sp.Symbol, sp.Expr], dict[str, Any]]:
        if left := [s for s in self.state if s not in new and any(value.has(s) for value in old.values())]:
            raise Error(f"The change does not give {listed(left)} in the new variables. Add it.")
        context = self._context(old)
        domain = Domain([*context["given"], *given], context["where"])
        jacobian = self._calculus.jacobian(list(old.values()), new)
        volume = domain.tidy(determinant(jacobian))
        if volume == 0:
            raise Error("The change is nowhere invertible: its Jacobian determinant is zero.")
        domain = domain.narrowed(domain.simplified(sp.Ne(volume, 0, evaluate=False)))
        drift = [0 if self._time is None else self._calculus.diff(value, self._time) for value in old.values()]
        field = sp.Matrix(self._equations.written(self._sources)).xreplace(old) - sp.Matrix(drift)
        rates = domain.tidy(inverse(jacobian) * field * dt.xreplace(old))
        return dict(zip(new, rates, strict=True)), context | {"given": domain.conditions}

    def _projected(
        self, new: dict[sp.Symbol, sp.Expr], dt: sp.Expr, integrals: Any, given: Sequence[Any]
    ) -> tuple[dict[sp.Symbol, sp.Expr], dict[str, Any]]:
        domain = Domain(self._domain.narrowed(*given).conditions)
        constants = self._definitions(integrals, "integrals") if integrals else {}
        for symbol, value in constants.items():
            if symbol in new or not domain.vanishes(self._rate(value)):
                raise Error(f"{symbol} is no first integral: its derivative is {domain.tidy(self._rate(value))}.")
        definitions = new | constants
        gone = [symbol for symbol in self.state if symbol not in new]
        ties = [value - symbol for symbol, value in definitions.items() if value != symbol]
        unknowns = [symbol for symbol in gone if any(tie.has(symbol) for tie in ties)]
        cases = closed_forms(ties, unknowns, domain, stretched(_SECONDS))[0] if unknowns else []
        rates = {}
        for symbol, value in new.items():
            rate = domain.tidy(self._rate(value) * dt.xreplace(definitions))
            # A case may be one branch of the inverse. What it suggests counts only if it holds on the whole domain.
            options = [rate, *(case.domain.tidy(rate.xreplace(case.point)) for case in cases)]
            closed = [o for o in options if not o.has(*gone, sp.nan, sp.zoo)]
            proved = [o for o in closed if domain.vanishes(o.xreplace(definitions) - rate)]
            if not proved:
                raise Error(
                    f"The equations do not close: {symbol}′ = {rate} could not be written in {listed(definitions)}. "
                    "Add a variable or a first integral, or change the time with dt=."
                )
            rates[symbol] = proved[0]
        kept = [c for c in Domain([*self._given, *given], self._names).conditions if not c.has(*gone)]
        return rates, {"where": {}, "given": kept, "t": self._time, "period": self._period}
