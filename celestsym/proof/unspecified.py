"""Unspecified functions and indexed symbols: the examples that stand for them when a formula is evaluated."""

import random
from collections.abc import Iterable, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

Examples = dict[Any, sp.Lambda]
_MOST_TERMS = 200


def head(call: sp.Expr) -> Any:
    """The f of f(x), or the m of m[i]."""
    return call.base if isinstance(call, sp.Indexed) else call.func


def arguments(call: sp.Expr) -> tuple[sp.Expr, ...]:
    return tuple(call.indices if isinstance(call, sp.Indexed) else call.args)


def unspecified(exprs: Iterable[Any]) -> list[sp.Expr]:
    """The calls such as f(x) and m[i]. A symbol such as m[1] is one only if its m has a running index elsewhere."""
    calls = set().union(*(expr.atoms(AppliedUndef, sp.Indexed) for expr in exprs))
    running = {head(call) for call in calls if not (call.is_Indexed and all(k.is_Integer for k in call.indices))}
    return [call for call in sp.ordered(calls) if head(call) in running]


def examples(exprs: Sequence[Any], variant: int = 0) -> Examples:
    """An ordinary function for each that is unspecified, with the signs that it may have. `variant` varies them."""
    draw = random.Random(0)
    found: Examples = {}
    for call in unspecified(exprs):
        slots = sp.symbols(f"u1:{len(arguments(call)) + 1}", real=True)
        parts = [sp.Add(*(sp.Rational(draw.randint(1, 9), 7) * slot for slot in slots)) for _ in range(2)]
        value = (sp.exp(sp.sin(parts[0])) + parts[1] ** 2 + slots[0] ** 4) / 100 ** (variant // 4)
        value *= -1 if call.is_nonpositive or (not call.is_nonnegative and variant >> len(found) % 2 & 1) else 1
        if variant // 4 and not (call.is_nonnegative or call.is_nonpositive):
            value *= sp.cos(3 * parts[1] + 1)
        if call.is_integer:
            value = sp.ceiling(value) if call.is_nonnegative else sp.floor(value)
            value = 2 * value + int(bool(call.is_odd)) if call.is_even or call.is_odd else value
        found.setdefault(head(call), sp.Lambda(slots, sp.S.Zero if call.is_zero else value))
    return found


def put(expr: Any, functions: Examples) -> Any:
    """The expression with these examples in it, and its derivatives taken."""
    if not functions:
        return expr
    expr = expr.replace(
        lambda part: isinstance(part, AppliedUndef | sp.Indexed) and head(part) in functions,
        lambda call: functions[head(call)](*arguments(call)),
    )
    return expr.replace(lambda part: isinstance(part, sp.Derivative | sp.Subs), lambda part: part.doit())


def unrolled(expr: Any) -> Any:
    """The expression with each short sum of indexed symbols written out: m[1] + m[2] + m[3]."""

    def is_short(part: Any) -> bool:
        if not (isinstance(part, sp.Sum) and part.has(sp.Indexed)):
            return False
        _, low, high = part.limits[-1]
        return bool(low.is_Integer and high.is_Integer and 0 <= high - low < _MOST_TERMS)

    def written(total: sp.Sum) -> sp.Expr:
        *inner, (index, low, high) = total.limits
        term = sp.Sum(total.function, *inner) if inner else total.function
        return sp.Add(*(unrolled(term.subs(index, k)) for k in range(low, high + 1)))

    return expr.replace(is_short, written) if expr.has(sp.Indexed) else expr
