"""The forms that an expression takes modulo ties: the definitions of names, and a domain's equations.

A step takes the remainders of the numerator and the denominator on division by one tie, in one variable. If the
expression is a function of a name, that variable and others then cancel. A few sequences of steps are followed.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import sympy as sp

from celestsym.algebra.expression_field import ExpressionField, Signs
from celestsym.algebra.rational_functions import Poly, RationalFunction
from celestsym.algebra.tidy import shaped
from celestsym.errors import OutOfTime

# Counts, not times, so that every machine finds the same.
_WIDTH, _STEPS, _MOST_TERMS, _MOST_SHAPED = 4, 80, 2000, 3

Nonzero = Callable[[sp.Expr], bool]


class _Tie(NamedTuple):
    """A polynomial that vanishes. One that `defines` a name does so identically, not just on a part of the space."""

    poly: Poly
    defines: bool


class _Form(NamedTuple):
    """An equal value, the ties not yet used, and the leading coefficients that were divided by."""

    value: RationalFunction
    ties: tuple[_Tie, ...]
    divisors: tuple[_Tie, ...]


def forms_modulo(
    expr: sp.Expr, definitions: Sequence[sp.Expr], equations: Sequence[sp.Expr], signs: Signs | None, nonzero: Nonzero
) -> Iterator[sp.Expr]:
    """Forms with fewer terms that equal `expr` where the definitions and the equations vanish, and have no new pole."""
    field = ExpressionField(signs)
    with suppress(ZeroDivisionError, OutOfTime):
        field.expect([expr, *definitions, *equations])
        ties = [_Tie(field.convert(tie).num, tie in definitions) for tie in (*definitions, *equations)]
        start = field.convert(expr)
        level, steps = [_Form(start, tuple(ties), ())], 0
        found: dict[str, _Form] = {}
        while level and _terms(start) <= _MOST_TERMS:
            following: dict[str, _Form] = {}
            for form in level:
                for k, index in _moves(field, form):
                    if (steps := steps + 1) <= _STEPS and (new := _stepped(field, form, k, index)) is not None:
                        following.setdefault(new.value.key, new)
            found |= following
            level = sorted(following.values(), key=lambda form: _terms(form.value))[:_WIDTH]
        ranked = sorted(found.values(), key=lambda form: _terms(form.value))[: 3 * _MOST_SHAPED]
        weights = {form.value.key: _weight(field, form.value) for form in ranked}
        for form in sorted(ranked, key=lambda form: weights[form.value.key])[:_MOST_SHAPED]:
            if weights[form.value.key] < _weight(field, start) + 2 and _is_safe(field, form, nonzero):
                yield shaped(form.value)


def _terms(value: RationalFunction) -> int:
    return len(value.num) + len(value.den)


def _weight(field: ExpressionField, value: RationalFunction) -> int:
    """About the number of symbols in the factored form."""
    parts = (part for poly in (value.num, value.den) if not poly.is_zero() for part, _ in field.factored(poly)[1])
    return sum(max(len(monomial), 1) for part in parts for monomial, _ in field.terms(part))


def _moves(field: ExpressionField, form: _Form) -> Iterator[tuple[int, int]]:
    """The pairs of a tie and a variable in which division changes the value."""
    above, below = field.degrees(form.value.num), field.degrees(form.value.den)
    for k, tie in enumerate(form.ties):
        for index, degree in field.degrees(field.lift(tie.poly)).items():
            if max(above.get(index, 0), below.get(index, 0)) >= degree:
                yield k, index


def _stepped(field: ExpressionField, form: _Form, k: int, index: int) -> _Form | None:
    tie, variable = field.lift(form.ties[k].poly), field.variable(index)
    degree = field.degrees(tie)[index]
    lead = field.split(tie, [index])[degree,] / variable**degree

    def remainder(poly: Poly) -> tuple[Poly, int]:
        """The pseudo-remainder, and the power of `lead` that it holds."""
        poly, count = field.lift(poly), 0
        while (own := field.degrees(poly).get(index, 0)) >= degree:
            if len(poly) * len(tie) > 20 * _MOST_TERMS:
                raise OutOfTime
            poly, count = poly * lead - field.split(poly, [index])[own,] / variable**degree * tie, count + 1
        return poly, count

    try:
        (num, m), (den, n) = remainder(form.value.num), remainder(form.value.den)
        value = field.quotient(num * lead ** max(n - m, 0), den * lead ** max(m - n, 0))
        others = [
            _Tie(remainder(t.poly)[0], t.defines and form.ties[k].defines) for t in form.ties if t is not form.ties[k]
        ]
    except (ZeroDivisionError, OutOfTime):
        return None
    kept = tuple(other for other in others if not other.poly.is_constant())
    return (
        _Form(value, kept, (*form.divisors, _Tie(lead, form.ties[k].defines))) if _terms(value) <= _MOST_TERMS else None
    )


def _is_safe(field: ExpressionField, form: _Form, nonzero: Nonzero) -> bool:
    """Whether no divisor may vanish. That of a definition is harmless if it has left no pole."""
    for lead, defines in form.divisors:
        for part, _ in field.factored(lead)[1]:
            if not nonzero(field.expression(part)):
                poles = (field.expression(pole) for pole, _ in field.factored(form.value.den)[1])
                if not (defines and (all(map(nonzero, poles)) or _cancelled(form, part))):
                    return False
    return True


def _cancelled(form: _Form, part: Poly) -> bool:
    return len(form.divisors) == 1 and not (form.value.den % part).is_zero()
