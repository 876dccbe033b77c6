"""The domain: the real points that satisfy `given` and the symbols' own assumptions."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property, partial, reduce
from math import lcm
from typing import Any

import sympy as sp
from sympy.logic.boolalg import BooleanAtom, BooleanFunction

from celestsym.algebra.calculus import with_derivatives_taken
from celestsym.algebra.exact import without_floats
from celestsym.algebra.expression_field import ExpressionField, vanishes
from celestsym.algebra.names import Names, in_names, written_out
from celestsym.algebra.real import as_real, assumed, refuse_non_real, sorted_symbols
from celestsym.algebra.shapes import Shaper
from celestsym.algebra.size import size
from celestsym.algebra.tidy import shaped, tidy
from celestsym.errors import Error, OutOfTime
from celestsym.limits import stretched
from celestsym.program.singularities import defined_if, not_real_if, possibly_undefined_parts
from celestsym.proof import nlsat
from celestsym.proof.numbers import at_point, sign, truth
from celestsym.proof.unspecified import unrolled

_QUICK = 0.1
"""Seconds for a question whose answer only makes a formula shorter."""
_LONGEST = 80


def read_condition(condition: Any, what: str = "given") -> Any:
    if isinstance(condition, bool):
        return sp.true if condition else sp.false
    if not isinstance(condition, sp.Rel | BooleanFunction | BooleanAtom):
        raise Error(f"{what} holds {str(condition)[:60]!r}, which is no condition. Write x > 0, or sympy.Eq(x, 1).")
    if isinstance(condition, BooleanFunction):
        for part in condition.args:
            read_condition(part, what)
    elif any(getattr(side, "is_Matrix", False) for side in condition.args):
        raise Error(f"{what} compares matrices. Give a condition for each entry.")
    condition = without_floats(condition)
    refuse_non_real([condition])
    if not condition.has(sp.Derivative, sp.Indexed):
        return condition
    if condition.is_Relational:
        return condition.func(*(unrolled(with_derivatives_taken(side)) for side in condition.args), evaluate=False)
    return condition.func(*(read_condition(part, what) for part in condition.args))


def read_given(given: Any) -> tuple[Any, ...]:
    """A user's conditions: one, or any number, with each And taken apart."""
    if isinstance(given, set | frozenset):
        given = sorted(given, key=str)
    many = isinstance(given, Iterable) and not isinstance(given, str | dict)
    conditions = map(read_condition, given if many else [] if given is None else [given])
    parts = (part for condition in conditions for part in sp.ordered(sp.And.make_args(condition)))
    return tuple(dict.fromkeys(part for part in parts if part != sp.true))


def substituted(condition: Any, values: dict[Any, Any]) -> Any:
    """The condition with values put in. It is false where that leaves a side that is not real and finite."""
    if condition.is_Relational:
        left, right = (at_point(side, values) for side in condition.args)
        if any(side.has(sp.nan, sp.zoo) or side.is_extended_real is False for side in (left, right)):
            return sp.false
        unevaluated = condition.func(left, right, evaluate=False)
        known = None if unevaluated.free_symbols else truth(unevaluated, sign)
        return unevaluated if known is None else sp.true if known else sp.false
    if not isinstance(condition, sp.And | sp.Or):
        normal = condition.to_nnf(simplify=False)
        return condition if condition.is_Atom else substituted(normal, values)
    return condition.func(*(substituted(part, values) for part in condition.args))


class Domain:
    """The set of real points that satisfy some conditions, with the names in them written out.

    What its methods assert is proved. A False or a None may only mean that no proof was found.
    """

    def __init__(self, conditions: Sequence[Any] = (), names: Names | None = None) -> None:
        self.names = names or {}
        definitions = {name: written_out(name, self.names) for name in self.names}
        self._definitions = definitions
        written = (substituted(condition, definitions) for condition in conditions)
        self.conditions = tuple(dict.fromkeys(c for c in written if c != sp.true))
        self._signs: dict[sp.Expr, int | None] = {}

    def narrowed(self, *conditions: Any) -> Domain:
        return Domain([*self.conditions, *conditions], self.names)

    def _about(self, claim: Any) -> list[Any]:
        """The conditions that are linked to the claim by shared symbols."""
        symbols, count = set(claim.free_symbols), -1
        while count != len(symbols):
            count = len(symbols)
            symbols.update(*(c.free_symbols for c in self.conditions if c.free_symbols & symbols))
        return [c for c in self.conditions if c.free_symbols & symbols]

    def implies(self, claim: Any, seconds: float = 2.0) -> bool:
        """Whether the claim is proved defined and true on all of the domain."""
        claim = substituted(claim, self._definitions)
        if claim in (sp.true, sp.false):
            return bool(claim)
        return nlsat.solve(self._about(claim), claim, stretched(seconds), witness=False).solvable is False

    def excludes(self, claim: Any, seconds: float = 2.0) -> bool:
        """Whether the claim is proved true nowhere on the domain."""
        claim = substituted(claim, self._definitions)
        if claim in (sp.true, sp.false):
            return not claim
        return nlsat.solve([*self._about(claim), claim], None, stretched(seconds), witness=False).solvable is False

    def is_empty(self, seconds: float = 2.0) -> bool:
        """Whether the domain is proved empty."""
        return nlsat.solve(list(self.conditions), None, stretched(seconds), witness=False).solvable is False

    def sign(self, expr: sp.Expr) -> int | None:
        """1 if the real expression is shown never to be negative, -1 if never positive."""
        if expr not in self._signs and not all(map(self._real_inside, expr.atoms(sp.Abs, sp.re, sp.im, sp.arg))):
            self._signs[expr] = None
        if expr not in self._signs:
            never = [(1, sp.Lt(expr, 0, evaluate=False)), (-1, sp.Gt(expr, 0, evaluate=False))]
            self._signs[expr] = next((side for side, claim in never if self._plain.excludes(claim, _QUICK)), None)
        return self._signs[expr]

    def strict_sign(self, expr: sp.Expr) -> int | None:
        """1 if the expression is proved positive on all of the domain, -1 if negative."""
        return next((side for side in (1, -1) if self.implies(sp.Gt(side * expr, 0, evaluate=False))), None)

    def _real_inside(self, part: sp.Expr) -> bool:
        """Whether all that is inside `part` is shown to be real. z3 does not look inside a modulus."""
        needs = not_real_if(defined_if(part))
        return (
            not part.has(sp.I)
            and not possibly_undefined_parts(part)
            and all(self._plain.excludes(c, _QUICK) for c in needs)
        )

    @cached_property
    def _plain(self) -> Domain:
        """A larger domain, without the conditions that are too long for a quick answer."""
        short = [c for c in self.conditions if size(c) <= _LONGEST and not c.has(sp.Sum)]
        return self if len(short) == len(self.conditions) else Domain(short, self.names)

    def tidy(self, expr: Any) -> Any:
        return tidy(expr, self.sign, self.names)

    @cached_property
    def shaper(self) -> Shaper:
        equations = [c.lhs - c.rhs for c in self._plain.conditions if isinstance(c, sp.Eq)]
        nonzero, nonnegative = partial(_is_nonzero, self._plain), partial(_is_nonnegative, self._plain)
        return Shaper(self.sign, nonzero, nonnegative, self.names, [in_names(f, self.names) for f in equations])

    def polished(self, expr: Any, eliminate: bool = False) -> Any:
        """A tidied expression or matrix as it is to be shown. This costs more than `tidy`, so it is for results."""
        shaper = replace(self.shaper, eliminate=eliminate)
        if not expr.is_Matrix:
            return shaper.polished(expr)
        entries = {entry: shaper.polished(entry) for entry in dict.fromkeys(expr)}
        return sp.ImmutableMatrix(expr.applyfunc(entries.get))

    @cached_property
    def solved(self) -> tuple[dict[sp.Symbol, sp.Expr], Domain]:
        """The symbols that the equations give outright, in terms of the rest, and the domain of the rest."""
        for equation in (c for c in self.conditions if isinstance(c, sp.Eq)):
            for symbol, value in self._linear_solutions(equation.lhs - equation.rhs):
                rest = [substituted(c, {symbol: value}) for c in self.conditions if c is not equation]
                later, domain = Domain(rest).narrowed(*_inherited_conditions(symbol, value, equation)).solved
                return {symbol: value.xreplace(later), **later}, domain
        return {}, self

    def _linear_solutions(self, difference: sp.Expr) -> Iterable[tuple[sp.Symbol, sp.Expr]]:
        field = ExpressionField(self.sign)
        try:
            top = field.convert(difference).num
        except (ZeroDivisionError, OutOfTime):
            return
        degrees, options = field.degrees(top), []
        for index in (i for i, degree in degrees.items() if degree == 1):
            symbol, power = field.generators[index].expr.as_base_exp()
            side, symbol = symbol.as_coeff_Mul()
            alone = not any(field.generators[i].expr.has(symbol) for i in degrees if i != index)
            if symbol.is_Symbol and power.is_Rational and alone:
                slope = top.derivative(str(field.variable(index)))
                value = shaped(field.quotient(slope * field.variable(index) - top, slope))
                if power == 1 or self.implies(sp.Ge(value, 0, evaluate=False), _QUICK):
                    options.append((symbol, value ** (1 / power) / side, field.expression(slope)))
        for symbol, value, slope in sorted(options, key=lambda o: (size(o[2]), size(o[1]), str(o[0]))):
            whole = not symbol.is_integer or value.is_integer
            if whole and (as_real(slope).is_nonzero or self.excludes(sp.Eq(slope, 0, evaluate=False), _QUICK)):
                yield symbol, value

    def vanishes(self, expr: sp.Expr) -> bool:
        """Whether algebra alone shows the expression to be zero wherever it is finite on the domain."""
        expr = written_out(expr, self.names)
        if expr.is_number and sign(expr) is not None:
            return sign(expr) == 0
        if vanishes(expr, self.sign):
            return True
        if self._is_multiple(expr):
            return True
        values, rest = self.solved
        expr = with_derivatives_taken(expr) if values else expr
        if any(part.has(*values) for part in expr.atoms(sp.Derivative)):  # A derivative leaves the equations' surface.
            return False
        return bool(values) and vanishes(at_point(expr, values), rest.sign)

    def _is_multiple(self, expr: sp.Expr) -> bool:
        """Whether division by the domain's equations leaves nothing."""
        equations = [c.lhs - c.rhs for c in self.conditions if isinstance(c, sp.Eq)]
        if not equations:
            return False
        field = ExpressionField(self.sign)
        try:
            field.expect([expr, *equations])
            tops = [field.convert(part).num for part in [expr, *equations]]
        except (ZeroDivisionError, OutOfTime):
            return False
        top, *divisors = map(field.lift, tops)
        divisors = [divisor for divisor in divisors if not divisor.is_zero()]
        return any((top % d).is_zero() for d in divisors) or bool(reduce(operator.mod, divisors, top).is_zero())

    def is_zero(self, expr: sp.Expr, seconds: float = 2.0) -> bool:
        """Whether the real expression is proved zero on the domain, by algebra or by z3."""
        return self.vanishes(expr) or self.implies(sp.Eq(expr, 0, evaluate=False), seconds)

    def simplified(self, condition: Any) -> Any:
        """A shorter condition that is the same on the domain: without the factors and parts that it settles."""
        if isinstance(condition, sp.And | sp.Or):
            return condition.func(*map(self.simplified, condition.args))
        if not condition.is_Relational:
            return condition
        if self.implies(condition, _QUICK) or self.excludes(condition, _QUICK):
            return sp.true if self.implies(condition, _QUICK) else sp.false
        kept, flipped = [], False
        difference = self.tidy(condition.lhs - condition.rhs)
        product = sp.factor_terms(sp.together(difference))
        for factor in sp.Mul.make_args(difference if product.is_Add else product):
            if self.implies(sp.Lt(factor, 0, evaluate=False), _QUICK):
                flipped = not flipped
            elif not self.implies(sp.Gt(factor, 0, evaluate=False), _QUICK):
                kept.append(factor)
        if isinstance(condition, sp.Ne) and len(kept) == 1 and kept[0].is_Pow and kept[0].exp.is_Rational:
            return (sp.Ne if kept[0].exp.is_Integer else sp.Gt)(kept[0].base, 0, evaluate=False)
        return self._without_radicals((condition.reversed.func if flipped else condition.func), sp.Mul(*kept))

    def _without_radicals(self, relation: Any, difference: sp.Expr) -> Any:
        """The relation of the difference to 0. If it compares a radical with a term of its sign, both are raised."""
        if difference.is_Pow and _root_index(difference) > 1 and difference.exp > 0 and relation in (sp.Gt, sp.Ge):
            return relation(difference.base, 0, evaluate=False)
        for term in sp.Add.make_args(difference) if difference.is_Add else ():
            for side in (1, -1) if _root_index(term) > 1 and not term.is_number else ():
                left, right = side * term, side * (term - difference)
                if not all(
                    x.is_nonnegative or self.implies(sp.Ge(x, 0, evaluate=False), _QUICK) for x in (left, right)
                ):
                    continue
                power = lcm(_root_index(left), _root_index(right))
                above, below = sp.fraction(sp.together(self.tidy(side * (left**power - right**power))))
                if size(above) <= size(difference) + 1 and self.implies(sp.Gt(below, 0, evaluate=False), _QUICK):
                    terms = sp.Add.make_args(above.as_content_primitive()[1])
                    taken, added = sp.sift(terms, lambda part: part.could_extract_minus_sign(), binary=True)
                    found = relation(sp.Add(*added), -sp.Add(*taken), evaluate=False)
                    return found.reversed if found.lhs.is_number else found
        return relation(difference, 0, evaluate=False)

    def condition(self) -> Any:
        """The domain as one short condition, the symbols' own assumptions aside."""
        kept = list(self.conditions)
        for index in sorted(range(len(kept)), key=lambda i: -size(kept[i])):
            # That a radicand is not negative stays in sight, though a condition on its root implies it.
            others = [c for i, c in enumerate(kept) if i != index and (_has_root(kept[index]) or not _has_root(c))]
            shorter = Domain(others).simplified(kept[index])
            kept[index] = shorter if shorter == sp.true else min(kept[index], shorter, key=size)
        return sp.And(*kept)

    def symbols(self, exprs: Iterable[Any] = ()) -> list[sp.Symbol]:
        return sorted_symbols([*self.conditions, *exprs])


def _is_nonnegative(domain: Domain, expr: sp.Expr) -> bool:
    return domain.implies(sp.Ge(expr, 0, evaluate=False), _QUICK)


def _is_nonzero(domain: Domain, expr: sp.Expr) -> bool:
    return domain.excludes(sp.Eq(expr, 0, evaluate=False), _QUICK)


def _root_index(term: sp.Expr) -> int:
    """The least power of a product that clears its factors' roots."""
    powers = (factor.as_base_exp()[1] for factor in sp.Mul.make_args(term))
    return lcm(*(power.q for power in powers if power.is_Rational))


def _has_root(condition: Any) -> bool:
    return any(isinstance(need, sp.Ge | sp.Gt) for need in defined_if(condition))


def _inherited_conditions(symbol: sp.Symbol, value: sp.Expr, equation: Any) -> list[Any]:
    """The conditions on a value that replaces a symbol: the symbol's assumptions, and that its equation is real."""
    return [*assumed(symbol, value), *(substituted(c, {symbol: value}) for c in defined_if(equation))]
