"""Real algebra, decided by z3's nlsat (Jovanović and de Moura 2012).

Each radical is a variable with its defining equation. A transcendental part is a variable that is only bounded, so
"no solution" is always a proof, while a solution is one only if the problem is `exact`.

A condition is true, false, or neither where a part of it is not real and finite (Kleene's logic).
"""

import time
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.logic.boolalg import BooleanFunction

from celestsym.algebra.expression_field import ExpressionField
from celestsym.algebra.rational_functions import Generator, Poly
from celestsym.algebra.real import assumed
from celestsym.errors import Error, OutOfTime
from celestsym.program.balls import ball, precision
from celestsym.program.singularities import defined_if
from celestsym.proof import worker

Point = dict[sp.Symbol, sp.Expr]

_MOST_TO_FACTOR = 2000  # Terms. Beyond that, FLINT may take seconds, and cannot be interrupted.
_HIGHEST_TO_FACTOR = 150  # The degree, likewise.
_MOST_TERMS = 50_000
_STEPS_A_SECOND = 4_000_000
"""z3's own unit of work. A limit in it gives the same answer on every machine."""


@dataclass(frozen=True)
class SolverAnswer:
    """What z3 found for a set of conditions.

    `solvable` is None if z3 gave up. `point` solves the problem if it is `exact`, and is else a candidate.
    """

    solvable: bool | None
    point: Point | None = None
    exact: bool = False


class SmtTranslator:
    """A translator of conditions to SMT-LIB, the language that z3 reads."""

    def __init__(self, conditions: list[Any]) -> None:
        self._field = ExpressionField(real=True)
        self._field.expect(conditions)
        self._exact = True

    def true(self, condition: Any) -> str:
        """The text that holds where `condition` is true."""
        if condition in (sp.true, sp.false):
            return str(bool(condition)).lower()
        if isinstance(condition, sp.And | sp.Or):
            return _call("and" if isinstance(condition, sp.And) else "or", *map(self.true, condition.args))
        if isinstance(condition, BooleanFunction):
            if isinstance(condition, sp.Not):
                return self.false(condition.args[0])
            return self.true(condition.to_nnf(simplify=False))
        try:
            return _call("and", *map(self._relation, [*defined_if(condition), condition]))
        except ZeroDivisionError:
            return "false"

    def false(self, condition: Any) -> str:
        """The text that holds where `condition` is false."""
        if condition.is_Relational:
            return self.true(condition.negated)
        if isinstance(condition, sp.And | sp.Or):
            return _call("or" if isinstance(condition, sp.And) else "and", *map(self.false, condition.args))
        if isinstance(condition, sp.Not):
            return self.true(condition.args[0])
        return self.true(~condition) if condition.is_Atom else self.false(condition.to_nnf(simplify=False))

    def _relation(self, relation: Any) -> str:
        left, right = relation.args
        if infinite := [side for side in (left, -right) if side in (sp.oo, -sp.oo)]:
            return str(bool(relation.func(sp.sign(infinite[0]), 0))).lower()
        # Factor by factor, as written: reduced by the relations, a product would no longer show its factors.
        ordered, signs, zeros = relation.rel_op not in ("==", "!="), ["false"], []
        for part in sp.Mul.make_args(left) if right == 0 else [sp.Add(left, -right, evaluate=False)]:
            base, power = part.args if part.is_Pow and part.exp.is_Integer else (part, 1)
            value = self._field.convert(base)
            for side, poly in ((1, value.num), (-1, value.den)):
                number, factors = poly.factor() if _is_short(poly) else (1, [(poly, 1)])
                for factor, k in [(poly.context().constant(number), 1), *factors]:
                    # A denominator is not zero where the relation is defined.
                    zeros += [_call("=", self._polynomial(factor), "0.0")] if side * power > 0 else []
                    signs += [_call("<", self._polynomial(factor), "0.0")] if ordered and k * power % 2 else []
        zero = _call("or", "false", *zeros)
        if not ordered:
            return zero if relation.rel_op == "==" else _call("not", zero)
        strict = _call("xor", *signs, "true" if ">" in relation.rel_op else "false")
        return _call("or", zero, strict) if "=" in relation.rel_op else _call("and", _call("not", zero), strict)

    def _polynomial(self, poly: Poly) -> str:
        if len(poly) > _MOST_TERMS:
            raise OutOfTime("The polynomial is too long for z3.")
        terms = [
            _call("*", _number(c), *(f"g{i}" for i, power in monomial for _ in range(power)))
            for monomial, c in self._field.terms(poly)
        ]
        return _call("+", *terms) if terms else "0.0"

    def _axioms(self, name: str, generator: Generator) -> list[str]:
        expr = generator.expr
        if expr.is_Symbol:
            self._exact &= not expr.is_integer
            whole = [sp.Ge(expr, 1, evaluate=False)] if expr.is_integer and expr.is_positive else []
            return [self._relation(relation) for relation in assumed(expr) + whole]
        if generator.base is not None and expr is not sp.I:
            base = self._polynomial(generator.base)
            tie = _call("=", _call("*", *[name] * generator.degree), base)
            return [f"(or (< {base} 0.0) (and (>= {name} 0.0) {tie}))" if generator.is_root else tie]
        if isinstance(expr, sp.sign | sp.Heaviside | sp.Piecewise):
            return self._cases(expr)
        if isinstance(expr, sp.CRootOf) and expr.is_real:
            box = expr._get_interval()
            facts = [sp.Eq(sp.Add(*(c * expr**k for (k,), c in expr.poly.terms()), evaluate=False), 0, evaluate=False)]
            facts += [
                sp.Ge(expr, sp.QQ.to_sympy(box.a), evaluate=False),
                sp.Le(expr, sp.QQ.to_sympy(box.b), evaluate=False),
            ]
            return [self._relation(fact) for fact in facts]
        self._exact = False
        undefined = _call("not", _call("and", "true", *map(self._relation, defined_if(expr))))
        return [_call("or", undefined, self.true(fact)) for fact in _bounds(expr)]

    def _cases(self, expr: sp.Expr) -> list[str]:
        if isinstance(expr, sp.Piecewise):
            self._exact &= expr.args[-1][1] == sp.true and not any(defined_if(value) for value, _ in expr.args)
        axioms: list[str] = []
        passed: list[str] = []
        if not isinstance(cases := expr.rewrite(sp.Piecewise), sp.Piecewise):
            self._exact = False
            return []
        for value, condition in cases.args:
            defined = _call("and", *passed, self.true(condition), self.true(sp.Eq(value, value, evaluate=False)))
            axioms.append(_call("=>", defined, self._relation(sp.Eq(expr, value, evaluate=False))))
            passed.append(self.false(condition))
        return axioms

    def solve(self, assertions: list[str], seconds: float, witness: bool) -> SolverAnswer:
        axioms: list[str] = []
        for index, generator in enumerate(self._field.generators):  # It may grow as we go.
            axioms += self._axioms(f"g{index}", generator)
        exprs = [generator.expr for generator in self._field.generators]
        text = "".join(f"(declare-const g{i} Real)" for i in range(len(exprs)))
        text += "".join(f"(assert {assertion})" for assertion in axioms + assertions)
        symbols = {i: expr for i, expr in enumerate(exprs) if witness and expr.is_Symbol}
        solvable, values = _run(text, tuple(symbols), seconds)
        point = {symbol: _algebraic(value) for symbol, value in zip(symbols.values(), values, strict=False)}
        return SolverAnswer(solvable, point if solvable else None, self._exact)


def solve(true: list[Any], not_true: Any = None, seconds: float = 1.0, *, witness: bool = True) -> SolverAnswer:
    """Look for a point at which all of `true` are true and `not_true`, if given, is false or undefined."""
    try:
        problem = SmtTranslator([*true, *([] if not_true is None else [not_true])])
        assertions = [problem.true(condition) for condition in true]
        if not_true is not None:
            assertions.append(_call("not", problem.true(not_true)))
        return problem.solve(assertions, seconds, witness)
    except (OutOfTime, ZeroDivisionError):
        return SolverAnswer(None)


def _is_short(poly: Poly) -> bool:
    return len(poly) < _MOST_TO_FACTOR and bool(poly.total_degree() < _HIGHEST_TO_FACTOR)


def _bounds(expr: sp.Expr) -> list[Any]:
    """The bounds on a transcendental part, which is all that z3 is told of it."""

    def holds(*relations: tuple[Any, Any, Any]) -> list[Any]:
        return [relation(left, right, evaluate=False) for relation, left, right in relations]

    if expr.is_number and expr.is_real:
        try:
            with precision(1024):
                enclosure = ball(expr)
        except Error:
            return []
        if not enclosure.is_finite():
            return []
        value = sp.Rational(enclosure.mid().str(40, radius=False))
        margin = (abs(value) + 1) / 10**30
        if not enclosure.rad() < ball(margin / 2):
            return []
        return holds((sp.Gt, expr, value - margin), (sp.Lt, expr, value + margin))
    u = expr.args[0] if expr.args else expr
    if isinstance(expr, sp.exp):
        return holds((sp.Gt, expr, 0), (sp.Ge, expr, 1 + u), (sp.Le, expr * (1 - u), 1))
    if isinstance(expr, sp.log):
        return holds((sp.Le, expr, u - 1), (sp.Ge, expr * u, u - 1))
    if isinstance(expr, sp.floor):
        return holds((sp.Le, expr, u), (sp.Gt, expr, u - 1))
    return holds((sp.Ge, expr, 0)) if expr.is_Pow and not expr.exp.is_integer else []


def _call(operator: str, *operands: str) -> str:
    return operands[0] if len(operands) == 1 and operator != "not" else f"({operator} {' '.join(operands)})"


def _number(value: Any) -> str:
    text = f"{abs(value.p)}.0" if value.q == 1 else f"(/ {abs(value.p)}.0 {value.q}.0)"
    return text if value >= 0 else f"(- {text})"


@lru_cache(maxsize=4096)
def _run(text: str, wanted: tuple[int, ...], seconds: float) -> tuple[bool | None, list[Any]]:
    """Ask z3 in several orders of the variables, each with a share of the time, which depends wildly on the order."""
    deadline = time.monotonic() + max(seconds, 2.0)
    steps, attempt = 100_000, 0
    spent = 0
    while spent < seconds * _STEPS_A_SECOND and (left := deadline - time.monotonic()) > 0:
        solvable, values = worker.ask(text, [f"g{i}" for i in wanted], attempt, steps, left)
        if solvable is not None:
            return solvable, values
        spent, attempt, steps = spent + steps, attempt + 1, steps * 3 // 2
    return None, []


def _algebraic(value: Any) -> sp.Expr:
    if isinstance(value, str):
        return sp.Rational(value)
    coefficients, index = value
    return sp.rootof(sp.Poly(list(map(sp.Rational, coefficients)), sp.Symbol("x")), index, radicals=True)
