"""What all kinds of model share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import sympy as sp

from celestsym.algebra.calculus import Calculus
from celestsym.algebra.exact import expression, scalar, without_floats
from celestsym.algebra.names import exact_names, in_names, written_out
from celestsym.algebra.order import read_order
from celestsym.algebra.real import assumed, defined_if, sorted_symbols
from celestsym.errors import Error
from celestsym.limits import limited, seconds
from celestsym.models.certified import near
from celestsym.models.equations import Equations
from celestsym.models.equilibria import Equilibria, equilibria
from celestsym.models.equilibrium import Equilibrium
from celestsym.models.exact import at
from celestsym.models.inputs import listed, read_digits, read_symbols, read_values, refuse_missing, resolve, settled
from celestsym.models.lore import About, Lore
from celestsym.models.perturbed import SeriesEquilibrium
from celestsym.models.solutions import Solutions, solve
from celestsym.proof.domain import Domain, read_given, substituted
from celestsym.proof.numbers import allows
from celestsym.tex.notebook import display

if TYPE_CHECKING:
    from celestsym.models.branches import Continuation
    from celestsym.models.critical import CriticalCurve


class Model(ABC):
    """A system of differential equations, written once. Models never change: each method gives a new one."""

    def __init__(
        self, sources: Sequence[sp.Expr], q: Sequence[sp.Symbol], state: Sequence[sp.Symbol], **context: Any
    ) -> None:
        self.q, self.state = tuple(q), tuple(state)
        self._names = exact_names(context["where"])
        self._given = read_given(context["given"])
        self._sources = tuple(in_names(source, self._names) for source in sources)
        self._calculus = Calculus(self._names)
        self._time = None if context["t"] is None else read_symbols(context["t"], "t", 1)[0]
        self._period = None if context["period"] is None else scalar(context["period"], "The period")
        self.about: About | None = None
        """For a model of the catalogue: its source, convention and range of validity."""
        self._lore: Lore | None = None
        self._values: dict[sp.Symbol, sp.Expr] = {}
        self._cyclic: tuple[sp.Symbol, ...] = ()
        self.substitution: dict[sp.Symbol, sp.Expr] = {}
        """After `transform`: the old state in terms of this model's."""
        if self._period is not None and self._time is None:
            raise Error("A period needs t=, the symbol for time.")
        own = [*self.state, *self._names, *([self._time] if self._time else [])]
        written = [written_out(part, self._names) for part in (*self._sources, self._period or sp.S.One)]
        self.parameters = tuple(symbol for symbol in sorted_symbols(written) if symbol not in own)
        self._settable = [s for s in sorted_symbols([*written, *self._given, *self._names.values()]) if s not in own]
        _refuse_clashes([*own, *self._settable])
        if any(part.has(sp.nan, sp.zoo) for part in written):
            raise Error("The model is nowhere finite: a denominator in it is zero. Check the values and where.")

    @abstractmethod
    def _derive(self) -> dict[str, Any]:
        """The fields of `Equations` that depend on the kind of model."""

    @abstractmethod
    def _rebuilt(self, sources: Sequence[sp.Expr], **context: Any) -> Self:
        """The same kind of model from other expressions."""

    @cached_property
    def _equations(self) -> Equations:
        time = self._time if any(written_out(s, self._names).has(self._time) for s in self._sources) else None
        shared: dict[str, Any] = {"state": self.state, "q": self.q, "sources": self._sources, "names": self._names}
        return Equations(
            **shared,
            given=self._given,
            time=time,
            period=self._period,
            clock=self._time,
            cyclic=self._cyclic,
            lore=self._lore,
            values=self._values,
            **self._derive(),
        )

    @cached_property
    def _domain(self) -> Domain:
        defined = (c for source in self._sources for c in defined_if(written_out(source, self._names)))
        return Domain([*self._given, *defined], self._names)

    def _context(self, change: dict[sp.Symbol, sp.Expr]) -> dict[str, Any]:
        """`where`, `given`, `t` and `period`, after a substitution."""
        carried = [c for symbol, value in change.items() for c in assumed(symbol, value)]
        return {
            "where": {name: value.xreplace(change) for name, value in self._names.items()},
            "given": [substituted(condition, change) for condition in self._given]
            + [substituted(c, {}) for c in carried],
            "t": self._time,
            "period": None if self._period is None else self._period.xreplace(change),
        }

    def _child(self, model: Any) -> Any:
        model._cyclic = self._cyclic + model._cyclic
        return model

    @property
    def where(self) -> dict[sp.Symbol, sp.Expr]:
        """The short names in which the model and its results are written, each with its meaning."""
        return dict(self._names)

    @cached_property
    @limited("Deriving the equations")
    def rhs(self) -> tuple[sp.Expr, ...]:
        """The time derivative of each symbol of `state`."""
        return tuple(map(self._domain.tidy, self._equations.field))

    @limited("The substitution")
    def subs(self, values: Any) -> Self:
        """The model with values, or expressions, put for parameters."""
        change = read_values(values, self._settable, "values", "parameter")
        change = change if any(value.has(symbol) for symbol, value in change.items()) else settled(change)
        for symbol, value in change.items():
            if value.has(*self.state):
                raise Error(f"The value of {symbol} holds a coordinate. To fix it on a family of equilibria, use at().")
            if value.is_number and not allows(symbol, value):
                facts = [
                    fact
                    for fact in ("integer", "positive", "negative", "nonnegative", "nonpositive", "nonzero")
                    if symbol.assumptions0.get(fact)
                ]
                raise Error(
                    f"{symbol} = {value} is outside the domain: the symbol is declared {' and '.join(facts[:2])}."
                )
        context = self._context(change)
        constants = {name: written_out(name, context["where"]) for name in self._names}
        constants = {name: value for name, value in constants.items() if value.is_Rational}
        context["where"] = {k: v.xreplace(constants) for k, v in context["where"].items()}
        for before, after in zip(self._given, context["given"], strict=False):
            if sp.false in Domain([after], context["where"]).conditions:
                raise Error(f"{listed(f'{s} = {v}' for s, v in change.items())} is outside the domain: {before} fails.")
        model = self._child(self._rebuilt([s.xreplace(change | constants) for s in self._sources], **context))
        model.about, model._lore = self.about, self._lore
        model._values = {symbol: value.xreplace(change) for symbol, value in self._values.items()} | change
        return model

    def _numeric(self, values: Any) -> Equations:
        """The equations with a number for every parameter."""
        model = self.subs(values) if values else self
        refuse_missing(model.parameters)
        return model._equations

    @limited("The derivative")
    def diff(self, expr: Any, *symbols: Any) -> Any:
        """A derivative that follows the chain rule through `where`. A number after a symbol repeats it."""
        order: list[sp.Symbol] = []
        for symbol in symbols:
            if isinstance(symbol, int | sp.Integer) and order and symbol >= 0:
                order += [order.pop()] * int(symbol)
            else:
                extra = [symbol] if isinstance(symbol, sp.Symbol) and expression(expr).has(symbol) else []
                known = [*self.state, *self._settable, *([self._time] if self._time else []), *extra]
                order.append(
                    resolve(
                        symbol, [s for s in dict.fromkeys(known) if s not in self._names], "coordinate or parameter"
                    )
                )
        expr = in_names(without_floats(expression(expr)), self._names)
        differentiate: Callable[[sp.Expr], sp.Expr] = lambda entry: self._calculus.diff(entry, *order)  # noqa: E731
        return self._domain.tidy(expr.applyfunc(differentiate) if expr.is_Matrix else differentiate(expr))

    @limited("Finding the equilibrium")
    def at(self, point: Any, given: Any = (), order: Any = None) -> Equilibrium:
        """The equilibrium, or family of them, at which coordinates or parameters have these values.

        Coordinates left out stay symbols, and an equation in `given` may define them. Raises `NotAnEquilibrium`.
        With `order`, the point is the unperturbed one, and every result is a series about it.
        """
        if named := [name for name in self._names if hasattr(point, "keys") and (name in point or name.name in point)]:
            raise Error(
                f"{named[0]} is a name, not a coordinate. Put Eq({named[0]}, …) in given, or give the coordinates."
            )
        values = read_values(point, [*self.state, *self._settable], "The point", "coordinate or parameter")
        _refuse_clashes(sorted_symbols([*self.state, *self._settable, *values.values(), *read_given(given)]))
        for symbol, usual in (self._equations.usual_rest or {}).items():
            free = symbol not in values and not any(condition.has(symbol) for condition in read_given(given))
            if free and not (value := written_out(usual, self._names).xreplace(values)).has(sp.nan, sp.zoo):
                values[symbol] = value
        if order is not None:
            order = read_order(order)
            for symbol in order.symbols:
                resolve(
                    symbol,
                    [
                        *self._settable,
                        *(
                            s
                            for s in sorted_symbols(values.values())
                            if s not in self._settable and s not in self.state
                        ),
                    ],
                    "parameter",
                )
            return SeriesEquilibrium(self._equations, values, read_given(given), order)
        return at(self._equations, values, read_given(given))

    @limited("The Taylor expansion")
    def taylor(
        self, point: Any, degree: int, *, expr: Any = None, where: Any = None, displacements: Any = None
    ) -> list[sp.Expr]:
        """The Taylor expansion at a point, as a list of its parts of degree 0, 1, … in the displacements."""
        from celestsym.models.taylor import taylor

        return taylor(self, point, degree, expr=expr, where=where, displacements=displacements)

    @limited("Newton's method")
    def near(self, guess: Any, values: Any = None, digits: int = 30) -> Equilibrium:
        """The equilibrium to which Newton's method leads from `guess`, certified and good to `digits` digits."""
        return near(
            self._numeric(values), read_values(guess, self.state, "The guess", "coordinate"), read_digits(digits)
        )

    def solve(self, *, given: Any = (), budget: float = 20) -> Solutions:
        """The equilibria that have a closed form, each with its `exists_if`. The result says if they are all."""
        return solve(self._equations, read_given(given), seconds(budget))

    def equilibria(self, values: Any = None, box: Any = None, digits: int = 30, *, budget: float = 60) -> Equilibria:
        """Every equilibrium in `box`, or in the whole domain, each certified. The result says if none is missing."""
        return equilibria(self._numeric(values), box, read_digits(digits), seconds(budget))

    def continuation(
        self, param: Any, interval: Any, values: Any = None, box: Any = None, *, searches: int = 9, budget: float = 300
    ) -> "Continuation":
        """The branches of equilibria as `param` runs over `interval`, and their bifurcations.

        Branches start from all the equilibria at `searches` values, so an isolated one between two of them is missed.
        """
        from celestsym.models.branches import continuation

        param = resolve(param, self.parameters, "parameter")
        others = {s: v for s, v in read_values(values, self._settable, "values", "parameter").items() if s != param}
        model = self.subs(others) if others else self
        refuse_missing([symbol for symbol in model.parameters if symbol != param])
        if param not in model.parameters:
            raise Error(f"At these values the model does not depend on {param}. Use equilibria().")
        if not (isinstance(searches, int) and searches >= 2):
            raise Error(f"searches is {searches!r}. Give a whole number, 2 or more.")
        return continuation(
            model._equations,
            lambda value: model._numeric({param: value}),
            param,
            interval,
            box,
            searches,
            seconds(budget),
        )

    @limited("Following the curves")
    def critical_curves(
        self, point: Any, box: Any, values: Any = None, *, ratio: Any = None
    ) -> "tuple[CriticalCurve, ...]":
        """The curves, in the two parameters of `box`, on which one equilibrium bifurcates. They are in doubles.

        `point` is its name, or a guess. With `ratio`, the curves on which one frequency is that many times another.
        """
        from celestsym.models.critical import critical_curves

        return critical_curves(self, point, box, values, ratio)

    def integrate(
        self,
        state: Any,
        t: Any,
        values: Any = None,
        *,
        method: str = "DOP853",
        rtol: float = 1e-12,
        atol: float = 1e-14,
        budget: float = 60,
    ) -> Any:
        """The trajectory from `state` at `t[0]`: an array with one row for each time in `t`. `method` is SciPy's."""
        from celestsym.models.trajectory import integrate

        return integrate(self, state, t, values, method, rtol, atol, budget)

    def _repr_markdown_(self) -> str:
        used = {
            name: value
            for name, value in self._names.items()
            if any(s.has(name) for s in (*self._sources, *self._names.values()))
        }
        return display(
            repr(self), *self._sources, *([used] if used else []), *([list(self._given)] if self._given else [])
        )

    def __repr__(self) -> str:
        return f"{type(self).__name__} in ({listed(self.state)}), with parameters ({listed(self.parameters)})"


def _refuse_clashes(symbols: Sequence[sp.Symbol]) -> None:
    seen: dict[Any, sp.Symbol] = {}
    for symbol in symbols:
        key = symbol if symbol.is_Dummy else symbol.name
        if key in seen:
            cause = (
                "has two roles in the model" if seen[key] == symbol else "names two symbols, whose assumptions differ"
            )
            raise Error(f"{symbol} {cause}. Use one symbol for each thing.")
        seen[key] = symbol
