"""A model's function as a Taylor series at a point, with its coefficients in the author's names.

Each additive term is expanded apart, with a stand-in symbol for the value of each linear form such as x + μ − 1. So a
coefficient is a sum with one short product for each body, whose radicands and denominators are then given their names.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import sympy as sp

from celestsym.algebra.arguments import comma_join, read_symbols, read_values, resolve_substitutions
from celestsym.algebra.expression_field import ExpressionField, vanishes
from celestsym.algebra.names import Names, exact_names, read_names, written_out
from celestsym.algebra.order import read_order
from celestsym.algebra.real import refuse_twins
from celestsym.algebra.size import size
from celestsym.algebra.tidy import tidy
from celestsym.dynamics.system import System
from celestsym.errors import Error
from celestsym.proof.domain import Domain, substituted
from celestsym.series.expansion import Expansion
from celestsym.series.puiseux import NoSeries

_HIGHEST = 200


def taylor(system: System, function: sp.Expr, point: Any, degree: Any, where: Any, displacements: Any) -> list[sp.Expr]:
    if isinstance(degree, bool) or not hasattr(degree, "__index__") or not 0 <= degree <= _HIGHEST:
        raise Error(f"degree is {degree!r}. Give a whole number from 0 to {_HIGHEST}.")
    names, shown = _names(system, where), _displacements(system, displacements)
    values = read_values(point, [*system.state, *system.settable], "The point", "coordinate or parameter")
    refuse_twins([function, *system.state, *names, *names.values(), *values.values(), *shown.values()])
    if any(symbol not in values for symbol in system.state[len(system.q) :]):
        values = system.motion.rest_state | values
    place = _ExpansionPoint(system, values, names)
    parts = [sp.S.Zero] * (int(degree) + 1)
    for monomial, coefficient in place.coefficients(function, int(degree)).items():
        if clash := [symbol for symbol in shown.values() if coefficient.has(symbol)]:
            raise Error(
                f"{comma_join(clash)} would be both a displacement and part of a coefficient. "
                "Give the point in other symbols, or name the displacements with displacements=."
            )
        powers = [monomial.as_coeff_exponent(step)[1] for step in place.steps.values()]
        parts[sum(powers)] += coefficient * sp.Mul(*(shown[s] ** k for s, k in zip(system.state, powers, strict=True)))
    return parts


def _names(system: System, where: Any) -> Names:
    own = exact_names(where)
    if taken := [name for name in own if name in (*system.state, *system.parameters)]:
        raise Error(f"where defines {comma_join(taken)}, which the model already uses. Put its value in the point.")
    names = read_names(system.names | own)
    for name in (name for name in own if name in system.names):
        if not vanishes(written_out(name, names) - written_out(name, system.names)):
            raise Error(f"where defines {name} otherwise than the model does. Use another name.")
    return names


def _displacements(system: System, given: Any) -> dict[sp.Symbol, sp.Symbol]:
    if isinstance(given, Mapping):
        keyed = read_values(given, system.state, "displacements", "coordinate")
        given = [keyed.get(symbol, symbol) for symbol in system.state]
    symbols = system.state if given is None else read_symbols(given, "displacements")
    if len(symbols) == len(system.q):
        symbols += system.state[len(system.q) :]
    if not len(symbols) == len(set(symbols)) == len(system.state):
        raise Error(
            f"displacements needs a different symbol for each of {comma_join(system.q)}, or of the whole state."
        )
    return dict(zip(system.state, symbols, strict=True))


class _ExpansionPoint:
    """The point, and what the names mean there."""

    def __init__(self, system: System, values: dict[sp.Symbol, sp.Expr], names: Names) -> None:
        self.state, self.names = system.state, names
        self.moving = {k: v for k, v in names.items() if written_out(k, names).has(*system.state, *values)}
        self.values = resolve_substitutions(
            {symbol: written_out(value, self.moving) for symbol, value in values.items()}
        )
        plain = {symbol: written_out(value, names) for symbol, value in self.values.items()}
        conditions = [substituted(c, plain) for c in Domain(system.given, names).conditions]
        if sp.false in conditions:
            raise Error("The point is outside the domain: given fails there.")
        self.domain = Domain(conditions)
        self.steps = {symbol: sp.Dummy(f"d{symbol}", real=True) for symbol in system.state}
        self.stand_ins: dict[sp.Expr, sp.Symbol] = {}
        self.meanings: dict[sp.Symbol, tuple[sp.Expr, sp.Expr]] = {}
        """Each name's base at the point, written out, and its exponent."""
        for name in names:
            base, power = written_out(name, names).as_base_exp()
            base = base.xreplace(plain)
            if name in self.moving and power != 1 and not base.has(*system.state):
                value = self.domain.tidy(base)
                if not any(part.free_symbols for part in value.atoms(sp.Add)):
                    continue  # As r1 = 1 at L4: the value is as short as the name.
            if base.free_symbols:
                self.meanings[name] = base, power
        self._power = cache(self._named_power)

    def coefficients(self, function: sp.Expr, degree: int) -> dict[sp.Expr, sp.Expr]:
        """The coefficient of each monomial in `steps`."""
        parameters = {s: v for s, v in self.values.items() if s not in self.state}
        function = written_out(function, self.moving).xreplace(parameters)
        shift = {s: written_out(self.values.get(s, s), self.names) + step for s, step in self.steps.items()}
        shifted = written_out(function, self.names).xreplace(shift).xreplace(self.domain.solved[0])
        Expansion(read_order({tuple(self.steps.values()): 0}), self.domain.sign).refuse_cuts(shifted)
        try:
            found = self._summed(_additive(function, self.state), degree)
        except NoSeries:  # The terms' poles may cancel, as in 1/x − cos(x)/x.
            try:
                found = self._summed([(sp.S.One, function)], degree)
            except NoSeries as error:
                raise Error(f"The function has no Taylor series at the point. {error}") from None
        for monomial, value in found.items():
            if value.has(sp.nan, sp.zoo):
                raise Error("The function is not finite at the point. Check the values.")
            if not value.has(*self.meanings):
                found[monomial] = min(value, self.domain.tidy(value), key=size)
            elif value.is_Add and vanishes(value):
                found[monomial] = sp.S.Zero
        return found

    def _summed(self, terms: list[tuple[sp.Expr, sp.Expr]], degree: int) -> dict[sp.Expr, sp.Expr]:
        found: dict[sp.Expr, sp.Expr] = {}
        steps = tuple(self.steps.values())
        for factor, term in terms:
            # One degree more than 0, so that a corner or a pole at the point is seen.
            expansion = Expansion(read_order({steps: max(degree, 1)}))
            for monomial, value in expansion.terms(expansion.series([self._shifted(term)])[0]).items():
                if not monomial.is_polynomial(*steps) or value.has(*steps):
                    raise NoSeries("It is not smooth there.")
                value = self._named(factor * value)
                if degree or monomial == 1:
                    found[monomial] = found.get(monomial, 0) + value
        return found

    def _shifted(self, expr: Any) -> Any:
        """The expression with each linear form as a stand-in for its value, plus its displacement."""
        if not expr.has(*self.state):
            return expr
        if isinstance(expr, sp.Sum | sp.Derivative):
            return expr.subs({s: self.values.get(s, s) + d for s, d in self.steps.items()}, simultaneous=True)
        if expr.is_Symbol or (expr.is_Add and all(t in self.state for _, t in _additive(expr, self.state) if t != 1)):
            value = sp.expand_mul(expr.xreplace(self.values))
            if vanishes(written_out(value, self.names)):
                value = sp.S.Zero
            elif not value.is_number:
                side = self.domain.sign(written_out(value, self.names)) if self.domain.conditions else None
                side = side or (1 if value.is_nonnegative else -1 if value.is_nonpositive else None)
                stand_in = sp.Dummy(real=True, positive=True if side else None)
                value = (side or 1) * self.stand_ins.setdefault((side or 1) * value, stand_in)
            return value + sp.Add(*(expr.diff(symbol) * step for symbol, step in self.steps.items()))
        return expr.func(*map(self._shifted, expr.args))

    def _plain(self, expr: sp.Expr) -> sp.Expr:
        return written_out(expr.xreplace({s: value for value, s in self.stand_ins.items()}), self.names)

    def _named(self, expr: sp.Expr) -> sp.Expr:
        """A coefficient in stand-ins, rewritten in the names."""
        if not expr.has(*self.stand_ins.values()):
            return expr
        if expr.is_Symbol:
            return self._power(expr, sp.S.One)
        if expr.is_Mul:
            powers, factors = dict(expr.as_powers_dict()), []
            for modulus in [base for base in powers if isinstance(base, sp.Abs) and powers[base].is_Integer]:
                # SymPy writes |u|⁻³ as |u|/u⁴.
                own = powers.get(inner := modulus.args[0], sp.S.Zero)
                powers[inner] = own % 2
                factors.append(self._power(inner**2, (powers.pop(modulus) + own - own % 2) / 2))
            return sp.Mul(*factors, *(self._named(base**k) for base, k in powers.items()))
        if isinstance(expr, sp.Abs):
            return self._power(expr.args[0] ** 2, sp.S.Half)
        if expr.is_Pow and expr.exp.is_Rational and not (expr.exp.is_Integer and expr.exp > 0):
            return self._power(expr.base, expr.exp)
        if isinstance(expr, sp.Function):
            for name, (base, power) in self.meanings.items():
                if base.func == expr.func and vanishes(base**power - self._plain(expr)):
                    return name
        return expr.func(*map(self._named, expr.args))

    def _named_power(self, base: sp.Expr, exponent: sp.Rational) -> sp.Expr:
        """base^exponent, as the name that takes the smallest positive whole power, or else a negative one."""
        plain = self._plain(base)
        if exponent == 1:
            return self._linear(base, plain)
        if vanishes(plain, self.domain.sign):
            raise NoSeries("A denominator or a radicand vanishes there.")
        options, field = [], ExpressionField(self.domain.sign)
        for name, (other, power) in self.meanings.items():
            if power.is_Rational and (k := exponent / power).is_Integer and field.convert(other):
                ratio = (field.convert(plain) / field.convert(other)).expression()
                if ratio.is_Rational and (ratio > 0 or (exponent.is_Integer and power.is_Integer)):
                    options.append(((bool(k < 0), abs(k), name.name), ratio**exponent * name**k))
        if options:
            return min(options, key=lambda option: option[0])[1]
        inner = self._named(base)
        return min(inner, tidy(inner, self.domain.sign), key=size) ** exponent

    def _linear(self, stand_in: sp.Expr, plain: sp.Expr) -> sp.Expr:
        """The value of a linear form: x + μ − 1 is a − 1, where a = x + μ."""
        named = [
            side * name + sp.expand_mul(plain - side * base**power)
            for name, (base, power) in self.meanings.items()
            for side in (1, -1)
        ]
        value = next(value for value, symbol in self.stand_ins.items() if symbol == stand_in)
        return min([value, *named], key=lambda form: (form.has(*self.state), size(form)))


def _additive(expr: sp.Expr, state: Sequence[sp.Symbol]) -> list[tuple[sp.Expr, sp.Expr]]:
    """The terms of a sum, each as a constant factor and the rest. Constant factors are distributed."""
    if not expr.has(*state):
        return [(expr, sp.S.One)]
    if expr.is_Add:
        return [pair for term in expr.args for pair in _additive(term, state)]
    factor, rest = expr.as_independent(*state, as_Add=False)
    return [(factor * inner, term) for inner, term in _additive(rest, state)] if rest.is_Add else [(factor, rest)]
