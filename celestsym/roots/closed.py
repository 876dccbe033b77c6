"""Roots in closed form, with the conditions under which each exists, and an account of what was not solved.

Radicals and sines become unknowns of their own, so the system is polynomial. It is split at its factors, solved for
whatever is linear or quadratic, and reduced by resultants. Each step keeps every real root, leading coefficients that
vanish included, so nothing is lost in silence.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from math import comb, gcd, prod
from typing import Any

import sympy as sp

from celestsym.algebra.expression_field import ExpressionField
from celestsym.algebra.rational_functions import Poly, factored
from celestsym.algebra.real import assumed
from celestsym.algebra.size import size
from celestsym.algebra.tidy import shaped
from celestsym.errors import OutOfTime
from celestsym.limits import stretched, time_limit
from celestsym.program.singularities import defined_if
from celestsym.proof.domain import Domain, substituted
from celestsym.roots.turns import turns

_SECONDS = 0.2
_MOST_RESULTANTS = 8
_MOST_TERMS = 150
_MOST_WORK = 1e11  # For one resultant, which no time limit can interrupt. Half of it has taken 0.3 s.


@dataclass(frozen=True)
class SolutionCase:
    """The points at which the unknowns have these values and `equations` vanish, on `domain`."""

    equations: tuple[sp.Expr, ...]
    domain: Domain
    point: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    resultants: int = 0

    def given(self, *conditions: Any) -> "SolutionCase":
        return replace(self, domain=self.domain.narrowed(*conditions))

    def putting(self, symbol: sp.Symbol, value: sp.Expr) -> "SolutionCase":
        put = {symbol: value}
        conditions = [substituted(c, put) for c in self.domain.conditions] + assumed(symbol, value) + defined_if(value)
        point = {s: v.xreplace(put) for s, v in self.point.items()} | put
        return SolutionCase(tuple(f.xreplace(put) for f in self.equations), Domain(conditions), point, self.resultants)


def closed_forms(
    equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], domain: Domain, limit: float
) -> tuple[list[SolutionCase], list[SolutionCase]]:
    """The solved cases and the others. An angle is given in all of its range, or without one, in one turn."""
    stack, extra = [SolutionCase(tuple(equations), domain)], {}
    solved: list[SolutionCase] = []
    unsolved: list[SolutionCase] = []
    try:
        with time_limit(limit, "Solving"):
            polynomials, found = _polynomial(equations, unknowns)
            if found is None:
                return [], stack
            stand_ins = {part: symbol for symbol, part in found.items()}
            start = Domain([substituted(c, stand_ins) for c in domain.conditions])
            stack, extra = [SolutionCase(tuple(polynomials), start)], found
            while stack:
                case = stack[-1]
                steps = _advanced(case, [*unknowns, *extra])
                stack[-1:] = [] if steps is None else steps[::-1]
                if steps is None:
                    (unsolved if case.equations else solved).append(case)
    except OutOfTime:
        unsolved += stack
    cases = [turn for case in solved + unsolved for turn in _restored(case, extra, unknowns)]
    return [c for c in cases if not c.equations], [c for c in cases if c.equations]


def _polynomial(equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol]) -> tuple[list[sp.Expr], Any]:
    """The numerators, in a new unknown for each radical, sine, cosine, exponential or logarithm of the old ones."""
    field, extra = ExpressionField(free=True), {}
    plain = [sp.expand_trig(f.replace(sp.tan, lambda u: sp.sin(u) / sp.cos(u))) for f in equations]
    tops = [field.convert(f).num for f in plain]
    for generator in field.generators:  # It grows as radicands are converted.
        part = generator.expr
        if part.is_Symbol or not part.has(*unknowns):
            continue
        if isinstance(part, sp.Abs) or (part.is_Pow and part.exp.is_Rational):
            base, degree = (part.args[0] ** 2, 2) if isinstance(part, sp.Abs) else (part.base, part.exp.q)
            tops.append((field.convert(part) ** degree - field.convert(base)).num)
            extra[sp.Dummy("root", nonnegative=True)] = part
        elif isinstance(part, sp.sin | sp.cos | sp.exp | sp.log):
            if isinstance(part, sp.sin | sp.cos):
                tops.append(field.convert(sp.sin(part.args[0]) ** 2 + sp.cos(part.args[0]) ** 2 - 1).num)
            extra[sp.Dummy("value", real=True, positive=isinstance(part, sp.exp) or None)] = part
        else:
            return [], None
    leaves = {part: symbol for symbol, part in extra.items()}
    images = [leaves.get(generator.expr, generator.expr) for generator in field.generators]
    return [field.expression(top, images) for top in tops], extra


def _restored(case: SolutionCase, extra: dict[sp.Symbol, sp.Expr], unknowns: Sequence[sp.Symbol]) -> list[SolutionCase]:
    """The case back in the old unknowns, once for each turn. What cannot be inverted is left as an equation."""
    values = {part: case.point[symbol] for symbol, part in extra.items() if symbol in case.point}
    point = {s: v.xreplace(extra) for s, v in case.point.items() if s not in extra}
    domain = Domain([substituted(c, extra) for c in case.domain.conditions])
    results = [SolutionCase(tuple(f.xreplace(extra) for f in case.equations), domain, point)]
    for part in values:
        if not (isinstance(part, sp.sin) and sp.cos(part.args[0]) in values):
            results = [new for result in results for new in _inverted(result, part, values, extra, unknowns)]
    return results


def _inverted(
    case: SolutionCase,
    part: sp.Expr,
    values: dict[sp.Expr, sp.Expr],
    extra: dict[sp.Symbol, sp.Expr],
    unknowns: Sequence[sp.Symbol],
) -> list[SolutionCase]:
    """The cases in which a radical, a sine or another function of an unknown has its value."""
    argument, value = part.args[0], values[part].xreplace(extra)
    if isinstance(part, sp.Pow | sp.Abs):
        # Its relation is solved already, unless other stand-ins are left in its value.
        tied = case.equations or value.has(*unknowns)
        return [case.given(sp.Eq(part.xreplace(case.point), value, evaluate=False)) if tied else case]
    if periodic := isinstance(part, sp.sin | sp.cos):
        sine, cosine = (values.get(f(argument), f(argument)) for f in (sp.sin, sp.cos))
        side = None if sine.has(*extra) else case.domain.sign(sine)
        inverse = side * sp.acos(cosine) if side else sp.atan2(sine, cosine)
    else:
        inverse = sp.log(value) if isinstance(part, sp.exp) else sp.exp(value)
    slope, symbol = argument.as_independent(*unknowns, as_Add=False)
    if symbol in unknowns and symbol not in case.point and slope.is_nonzero and not inverse.has(symbol, *extra):
        angles = turns(inverse, symbol, slope, case.domain) if periodic else [inverse]
        if angles is not None:
            return [case.putting(symbol, angle / slope) for angle in angles]
    return [replace(case, equations=(*case.equations, (part - value).xreplace(case.point)))]


def _advanced(case: SolutionCase, unknowns: Sequence[sp.Symbol]) -> list[SolutionCase] | None:
    """Simpler cases that together are this one, or None if there is no step to take."""
    if case.domain.is_empty(_SECONDS):
        return []
    field = ExpressionField(case.domain.sign)
    places = [len(field.generators) - 1 for symbol in unknowns if field.convert(symbol)]
    special = {s: v for s, v in case.domain.solved[0].items() if s not in unknowns and not v.has(*unknowns)}
    try:
        tops = [field.convert(f.xreplace(special)).num for f in case.equations]
    except ZeroDivisionError:
        return []
    tops = sorted({str(p / p.leading_coefficient()): field.lift(p) for p in tops if not p.is_zero()}.values(), key=len)
    if not tops:
        return [replace(case, equations=())] if case.equations else None
    texts = [field.expression(top) for top in tops]
    for k, top in enumerate(tops):
        others = (*texts[:k], *texts[k + 1 :])
        if not texts[k].has(*unknowns):
            rest = replace(case, equations=others)
            return [
                rest if case.domain.is_zero(texts[k]) else rest.given(sp.Eq(shaped(field.of(top)), 0, evaluate=False))
            ]
        parts = factored(top)[1]
        if len(parts) > 1 or parts[0][1] > 1:
            return _split(case, sorted((field.expression(f) for f, _ in parts), key=size), others)
    options = [option for k, top in enumerate(tops) for option in _solvable(field, top, places, k)]
    if options and (min(options)[0] < 3 or len(tops) == 1):
        *_, k, index = min(options)
        return _solved(replace(case, equations=(*texts[:k], *texts[k + 1 :])), field, tops[k], index)
    if case.resultants < _MOST_RESULTANTS and (new := _resultant(field, tops, places)) is not None:
        return [replace(case, equations=(field.expression(new), *texts), resultants=case.resultants + 1)]
    return None


def _split(case: SolutionCase, parts: list[sp.Expr], others: tuple[sp.Expr, ...]) -> list[SolutionCase]:
    parts = [f for f in parts if not case.domain.excludes(sp.Eq(f, 0, evaluate=False), _SECONDS)]
    return [
        replace(case, equations=(f, *others)).given(*(sp.Ne(g, 0, evaluate=False) for g in parts[:k]))
        for k, f in enumerate(parts)
    ]


def _coefficients(field: ExpressionField, top: Poly, index: int) -> dict[int, sp.Expr]:
    parts = field.split(top, [index]).items()
    return {k: shaped(field.quotient(part, field.variable(index) ** k)) for (k,), part in parts}


def _solvable(field: ExpressionField, top: Poly, places: list[int], k: int) -> Iterator[tuple[int, int, int, int]]:
    """The ways to solve an equation for one unknown, each as a rank, lowest best, and what identifies the step."""
    present = [i for i in field.degrees(top) if i in places]
    hidden = [field.generators[i].expr for i in field.degrees(top) if i not in places]
    for index in present:
        if any(part.has(field.generators[index].expr) for part in hidden):
            continue
        parts = field.split(top, [index])
        powers = [power for (power,) in parts]
        degree = max(powers) // gcd(*powers)
        plain_lead = not any(i in places for i in field.degrees(parts[max(powers),]) if i != index)
        if len(present) == 1 and (degree <= 2 or not hidden):
            yield 0, max(powers), k, index
        elif degree <= 2:
            yield (1 if plain_lead else 2) if max(powers) == 1 else 3, len(top), k, index


def _solved(case: SolutionCase, field: ExpressionField, top: Poly, index: int) -> list[SolutionCase]:
    symbol, terms = field.generators[index].expr, _coefficients(field, top, index)
    highest, step = max(terms), gcd(*terms)
    lead, lower = terms[highest], sp.Add(*(c * symbol**k for k, c in terms.items() if k < highest))
    generic = case.given(sp.Ne(lead, 0, evaluate=False))
    if highest // step > 2:
        polynomial = sp.Poly(lead * symbol**highest + lower, symbol).replace(symbol, sp.Symbol("x"))
        return [case.putting(symbol, root) for root in dict.fromkeys(polynomial.real_roots())]
    b, c = (terms.get(k, sp.S.Zero) for k in (step, 0))
    tidy = generic.domain.tidy
    root = sp.sqrt(tidy(b**2 - 4 * lead * c))
    powers = [-c / lead] if highest == step else [(-b + side * root) / (2 * lead) for side in (-1, 1)]
    found = []
    for power in dict.fromkeys(map(tidy, powers)):
        if step == 1:
            found.append(generic.putting(symbol, power))
        else:
            found.append(generic.putting(symbol, power ** sp.Rational(1, step)))
            mirrored = power if step % 2 == 0 else -power
            negative = generic.given(sp.Gt(mirrored, 0, evaluate=False))
            found.append(negative.putting(symbol, -(mirrored ** sp.Rational(1, step))))
    return found if lead.is_Rational else [*found, replace(case, equations=(lead, lower, *case.equations))]


def _resultant_work(f: Poly, g: Poly, first: dict[int, int], second: dict[int, int], index: int) -> int:
    """A rough measure of a resultant's cost, from two bounds on its number of terms. The dicts hold the degrees."""
    m, n = first[index], second[index]
    by_degrees = prod(n * first.get(i, 0) + m * second.get(i, 0) + 1 for i in {*first, *second} - {index})
    by_terms = comb(len(f) + n - 1, n) * comb(len(g) + m - 1, m)
    return min(by_degrees, by_terms) * len(f) * len(g) * m * n


def _resultant(field: ExpressionField, tops: list[Poly], places: list[int]) -> Poly | None:
    """The simplest new consequence of two equations that has fewer unknowns than they have together."""
    found: list[tuple[tuple[int, int], int, Poly]] = []
    for f, g in combinations([top for top in tops if len(top) <= _MOST_TERMS], 2):
        first, second = field.degrees(f), field.degrees(g)
        for index in (i for i in places if i in first and i in second and first[i] * second[i] <= 40):
            if _resultant_work(f, g, first, second, index) > stretched(_MOST_WORK):
                continue
            new = field.quotient(f.resultant(g, str(field.variable(index))), field.context.constant(1)).num
            parts = [] if new.is_zero() else [part for part, _ in factored(new)[1]]
            known = any((part % top).is_zero() for part in parts for top in tops)
            if not new.is_zero() and not known:
                counts = [(sum(i in places for i in field.degrees(part)), len(part)) for part in parts]
                found.append((max(counts, default=(0, 0)), len(found), prod(parts, start=new**0)))
    return min(found)[2] if found and min(found)[0][1] <= _MOST_TERMS else None
