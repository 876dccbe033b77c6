"""Checking a manuscript against itself: whether the two sides of an equation are equal, by its own definitions."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from celestsym.algebra.calculus import Calculus
from celestsym.algebra.exact import centred
from celestsym.algebra.order import read_order
from celestsym.algebra.real import sorted_symbols
from celestsym.algebra.size import size
from celestsym.algebra.tidy import tidy
from celestsym.errors import Error
from celestsym.proof.domain import Domain
from celestsym.referee import cues
from celestsym.referee.compare import confirmed, fraction_equal, is_higher_order, refuted, ruling
from celestsym.referee.context import Context, stem
from celestsym.referee.findings import Ruling
from celestsym.series.expansion import Expansion


@dataclass(frozen=True)
class Claim:
    """An equation left = right to be judged. `given` are the equations that a comment or its sentence attaches.

    `chained` means that `left` is itself a step of a calculation. `subject` is the LaTeX up to the relation.
    """

    left: sp.Expr
    right: sp.Expr
    approximate: bool
    chained: bool
    prose: str
    given: tuple[sp.Expr, ...]
    subject: str
    explicit: bool = False
    """A comment has supplied the context, so it is known."""


def is_name(expr: sp.Expr) -> bool:
    return bool(
        (expr.is_Symbol and not expr.is_Dummy)
        or (isinstance(expr, AppliedUndef) and all(a.is_Symbol for a in expr.args))
    )


def unknowns(expr: sp.Expr) -> set[Any]:
    return {s for s in expr.free_symbols if not s.is_Dummy} | expr.atoms(AppliedUndef)


def solve_linearly(equations: Any, avoid: set[Any]) -> dict[sp.Symbol, sp.Expr]:
    """Substitutions that make the equations hold. Symbols outside `avoid` are solved for first."""
    values: dict[sp.Symbol, sp.Expr] = {}
    for equation in equations:
        equation = equation.xreplace(values)
        if options := _solutions(equation):
            _, symbol, value = min(options, key=lambda option: (option[1] in avoid, option[0], option[1].name))
            new = {symbol: value}
            values = {s: v.xreplace(new) for s, v in values.items()} | new
    return values


@lru_cache(maxsize=256)
def _solutions(equation: sp.Expr) -> list[tuple[tuple[bool, int], sp.Symbol, sp.Expr]]:
    """Each symbol in which, or in whose square, the equation is linear, with a rank and its value."""
    found, slot, calculus = [], sp.Dummy(), Calculus()
    for symbol in (s for s in sorted_symbols([equation]) if not s.is_Dummy and equation.is_polynomial(s)):
        for power in (1, 2):
            linear = equation.xreplace({symbol**power: slot})
            if not linear.has(symbol) and (slope := calculus.diff(linear, slot)) != 0 and not slope.has(slot):
                value = -linear.xreplace({slot: sp.S.Zero}) / slope
                found.append(((power == 2, size(value)), symbol, sp.sqrt(value) if power == 2 else value))
    return found


def unsigned(expr: sp.Expr) -> sp.Expr:
    """The expression with

    r| replaced by r for each symbol, since symbols are taken to be positive.
    """
    return expr.replace(lambda e: isinstance(e, sp.Abs) and e.args[0].is_Symbol, lambda e: e.args[0])


def readings(claim: Claim, context: Context) -> Iterator[tuple[sp.Expr, sp.Expr, str]]:
    """The two sides under each context that the author may have meant, the plainest first."""
    left, right = context.expand(claim.left), context.expand(claim.right)
    given = [context.expand(equation) for equation in claim.given]
    own = solve_linearly(given, unknowns(right))
    if own:
        yield left.xreplace(own), right.xreplace(own), "under the stated condition"
    yield left, right, ""
    symbols = unknowns(left) | unknowns(right)
    # A zero that was set for some case would hide whatever is wrong in the terms that still hold that symbol.
    settings = {s: v for s, v in context.settings.items() if s.is_Symbol and not (v == 0 and claim.right.has(s))}
    if (
        is_name(claim.left)
        and context.is_defined(claim.left)
        and cues.DEFINES.search(claim.prose)
        and unknowns(claim.right)
    ):
        return
    recent = [dict(list(settings.items())[-count:]) for count in (1, 2, 3, len(settings))] if settings else []
    for values in [*recent, *({s: v} for s, v in settings.items() if s in symbols)]:
        try:
            values = {
                s: context.expand(v, {k: x for k, x in values.items() if k != s and not x.has(s)})
                for s, v in values.items()
            }
        except Error:  # The values of different cases may refer to one another.
            continue
        if symbols & values.keys():
            yield left.xreplace(values).xreplace(own), right.xreplace(values).xreplace(own), "at the values set before"
            if not any(v.has(*values) for v in values.values()):
                yield context.expand(claim.left, values), context.expand(claim.right, values), "in the new variables"
    for fixed in (own, *recent[-1:], *recent[:1], {}):
        for count in (1, 2):
            for end in range(len(context.conditions), max(len(context.conditions) - 4, count - 1), -1):
                equations = [f.xreplace(fixed) for f in context.conditions[end - count : end]]
                usable = [f for f in equations if unknowns(f) & (symbols - unknowns(right)) and size(f) < 60]
                values = solve_linearly(usable, unknowns(right))
                if values and 0 not in values.values():  # The trivial solution satisfies too much.
                    first, second = (side.xreplace(fixed).xreplace(values) for side in (left, right))
                    yield first, second, "under an earlier equation"


def judge(claim: Claim, context: Context) -> Ruling | None:
    """The ruling on a claim as an identity, or None if the manuscript gives no reason to take it for one."""
    margins = context.margins
    tried: list[tuple[sp.Expr, sp.Expr, str]] = []
    if claim.right.has(sp.Order):
        return _expansion(claim, context)
    for *sides, how in readings(claim, context):
        left, right = map(unsigned, sides)
        if left.has(sp.nan, sp.zoo) or right.has(sp.nan, sp.zoo) or any((left, right) == pair[:2] for pair in tried):
            continue
        share = fraction_equal(left, right, margins)
        if share == 1:
            verdict = confirmed(right, left, margins)
            if verdict:
                return Ruling(verdict.status, ", ".join(filter(None, [verdict.reason, how])))
        if share:
            return Ruling(
                "not checked", "it holds for some signs or ranges only; state them in a comment, `celestsym: given …`"
            )
        if share is not None:
            tried.append((left, right, how))
    if (inherited := _inherited(claim, context)) is not None:
        return inherited
    if claim.approximate and not all(side.is_number for side in _exact(tried, context)):
        return _expansion(claim, context)
    return _refutation(claim, context, tried)


def _exact(tried: list[Any], context: Context) -> list[sp.Expr]:
    pairs = ([centred(side, context.margins) for side in pair[:2]] for pair in tried)
    return next((pair for pair in pairs if all(side.is_number for side in pair)), [sp.Dummy()])


def _inherited(claim: Claim, context: Context) -> Ruling | None:
    for key, (printed, place) in reversed(list(context.misprints.items())[-10:]):
        if key != claim.left or not claim.right.has(key):
            left, right = (context.expand(side, {key: printed}) for side in (claim.left, claim.right))
            if (left, right) == (context.expand(claim.left), context.expand(claim.right)):
                continue
            for values in ({}, solve_linearly(map(context.expand, claim.given), unknowns(right)), context.settings):
                if fraction_equal(left.xreplace(values), right.xreplace(values), context.margins) == 1:
                    return Ruling("not checked", f"it inherits the error of {place}", inherits=place)
    return None


def _is_calculation(claim: Claim, context: Context) -> bool:
    """Whether the left side is something to work out, so that the right side is offered as the result."""
    left = context.expand(claim.left)
    if any(s.name.startswith("d(") for s in left.free_symbols):
        return False
    derivative = claim.left.has(sp.Derivative, sp.Subs, sp.Sum) or any(
        not context.is_defined(s) and context.expand(s) != s for s in claim.left.free_symbols if not s.is_Dummy
    )
    called = any(context.is_defined(f) and not is_name(f) for f in claim.left.atoms(AppliedUndef))
    return claim.chained or (
        (derivative or called) and bool(unknowns(context.expand(claim.right)) or not unknowns(left))
    )


def _refutation(claim: Claim, context: Context, tried: list[tuple[sp.Expr, sp.Expr, str]]) -> Ruling | None:
    margins, prose = context.margins, claim.prose
    factors = [factor.as_base_exp()[0] for factor in sp.Mul.make_args(claim.left)]
    if len(factors) > 1 and all(f.is_Symbol and context.expand(f) == f for f in factors) and not claim.explicit:
        return None  # Nothing in a product of bare letters can be worked out: they may be operators, as in I p = p.
    calculation, wrong = claim.explicit or _is_calculation(claim, context), []
    for left, right, how in tried:
        plain, known = how in ("", "under the stated condition"), unknowns(left)
        numeric = not known and not unknowns(right)
        if (
            numeric
            and (not claim.right.has(*margins) or how)
            and not (calculation or is_name(claim.left) or not unknowns(claim.left))
        ):
            continue
        if numeric and how != "under an earlier equation":
            if (claim.right == 0 and not claim.explicit) or (
                is_name(claim.left) and not calculation and not _evaluates(claim, context)
            ):
                return None
            return _number(claim, left, right, context)
        if not plain and not calculation:
            continue
        strangers = unknowns(right) - known
        if strangers and not all(
            s.is_Symbol and any(k.is_Symbol and stem(k) == stem(s) for k in known | unknowns(claim.left))
            for s in strangers
        ):
            continue
        lost = unknowns(tidy(left) if size(left) < 200 else left) - unknowns(right)
        special = cues.SPECIAL.search(prose) and how != "under the stated condition"
        if not claim.explicit and (not unknowns(right) or (lost and (special or claim.right.is_Symbol))):
            continue
        if cues.APPROXIMATE.search(prose) and (found := _expansion(replace(claim, approximate=True), context)):
            return found
        verdict = refuted(right, left, margins)
        if verdict.status != "refuted":
            continue
        same = not lost and not strangers
        if calculation:
            sure = claim.explicit or verdict.hint is not None or (same and not special)
            sure = sure and (how != "under an earlier equation" or (verdict.hint is not None and same))
        elif is_name(claim.left):
            sure = (
                verdict.hint is not None and not strangers and size(claim.right) > 2 and not cues.DEFINES.search(prose)
            )
            sure = claim.explicit or (sure and not special)
        else:
            named = any(context.is_defined(s) for s in unknowns(claim.left) | unknowns(claim.right))
            weighty = named or size(left) + size(right) >= 10 or cues.IDENTITY.search(prose)
            sure = (
                verdict.hint is not None
                and bool(weighty)
                and (same or bool(cues.IDENTITY.search(prose)))
                and (claim.explicit or not cues.CONDITION.search(prose))
            )
        if sure:
            wrong.append((verdict, left))
            if verdict.hint is not None or len(wrong) > 2:
                break
    if wrong:
        return ruling(*min(wrong, key=lambda pair: pair[0].hint is None), claim.subject, _names(claim, context))
    if calculation and tried:
        return Ruling(
            "not checked",
            "it does not follow from the definitions alone; add a comment such as `celestsym: given z = 0`",
        )
    return None


def _evaluates(claim: Claim, context: Context) -> bool:
    """Whether a name with a formula is given a number, as opposed to a new value."""
    value = context.definitions.get(getattr(claim.left, "name", ""), ((), sp.S.Zero))[1]
    return (
        not value.is_Atom
        and not value.is_Rational
        and (claim.approximate or claim.right.has(*context.margins))
        and not cues.DEFINES.search(claim.prose[-30:])
    )


def _number(claim: Claim, left: sp.Expr, right: sp.Expr, context: Context) -> Ruling:
    true, shown = centred(left, context.margins), centred(right, context.margins)
    if (
        claim.approximate
        and not right.has(*context.margins)
        and abs(true - shown) <= max(abs(true) / 5, 1 if shown.is_Integer else 0)
    ):
        return Ruling("agrees", "roughly")
    return ruling(refuted(right, left, context.margins), true, claim.subject)


def _names(claim: Claim, context: Context) -> dict[sp.Symbol, sp.Expr]:
    """The author's names on the right side, in which the correction is written."""
    return {s: context.expand(s) for s in sorted_symbols([claim.right]) if not s.is_Dummy and context.is_defined(s)}


def _expansion(claim: Claim, context: Context) -> Ruling | None:
    """The ruling on a claim as a series. Without an O(…), any symbol in which it is polynomial may be small."""
    terms = claim.right.atoms(sp.Order)
    left, right = context.expand(claim.left.removeO()), context.expand(claim.right.removeO())
    own = solve_linearly(map(context.expand, claim.given), unknowns(right))
    left, right = left.xreplace(own), right.xreplace(own)
    if not unknowns(right) <= unknowns(left) or any(s.name.startswith("d(") for s in left.free_symbols):
        return (
            Ruling("not checked", "the expansion holds symbols that its left side does not")
            if not is_name(claim.left)
            else None
        )
    if terms:
        base, power = next(iter(terms)).expr.as_base_exp()
        if len(terms) > 1 or base not in unknowns(left) or not (power.is_Integer and power > 0):
            return Ruling("not checked", "its O(…) is not a whole power of one free symbol")
        orders = [{base: power - 1}]
    else:
        symbols = [s for s in sorted_symbols([right]) if not s.is_Dummy and right.is_polynomial(s)]
        orders = [{s: sp.degree(right, s)} for s in symbols if left != right and sp.degree(right, s) > 0]
        orders += [{(a, b): sp.total_degree(right, a, b)} for a in symbols for b in symbols if a.name < b.name][:6]
    if not terms and len(unknowns(left)) > 1:
        orders = [order for order in orders if is_higher_order(left - right, order, context.margins)]
    failures = []
    for order in orders:
        verdict = refuted(right, left, context.margins, order=order)
        if verdict:
            return Ruling(verdict.status, f"as a series in {next(iter(order))}")
        if verdict.status == "refuted":
            failures.append((order, verdict))
    small = [
        (o, v)
        for o, v in failures
        if terms or (len(unknowns(left)) == 1 and claim.approximate and cues.APPROXIMATE.search(claim.prose))
    ]
    if (
        not small
        or "large" in claim.prose
        or (unknowns(left) - unknowns(right) - set(small[0][0]) and cues.SPECIAL.search(claim.prose))
    ):
        return Ruling("not checked", "it is an approximation; end it with O(…) to say in what, and to which order")
    order, verdict = small[0]
    domain = Domain([sp.Gt(s, 0) for s in unknowns(left) if s.is_Symbol])
    series = Expansion(read_order(order), domain.sign).expand(centred(left, context.margins))
    found = ruling(verdict, series, claim.subject)
    return replace(found, corrected=f"{found.corrected} + \\cdots")
