"""Hints that name the slip in a printed formula that is wrong in a simple way. Every hint is itself proved."""

from collections.abc import Iterator, Mapping, Sequence

import sympy as sp

from celestsym.algebra.real import sorted_symbols
from celestsym.algebra.size import size
from celestsym.proof.domain import Domain
from celestsym.proof.verdict import Term

_MOST_PARTS = 150
_LONG = 40


def hint(
    printed: sp.Expr, derived: sp.Expr, domain: Domain, known: Mapping[str, sp.Expr], terms: Sequence[Term] = ()
) -> str | None:
    """A description of the slip that turns the derived formula into the printed one, if a simple one does.

    Where the wrong `terms` of a long formula are listed, only a slip in the whole of it is looked for.
    """
    if domain.vanishes(printed + derived):
        return "the sign is wrong: the printed formula is minus the derived one (as when Ω = −V is taken for V)"
    for name, value in known.items():
        if not value.is_Atom and domain.vanishes(printed - value):
            return f"the printed formula is {name}, another quantity of the derivation"
    if terms and size(printed) + size(derived) > _LONG:
        _, wrong, right = terms[0]
        common = wrong != 0 and right != 0 and domain.vanishes(printed * right - derived * wrong)
        return _factor(wrong, right, domain) if common else None
    if printed == 0 or derived == 0 or not (printed.free_symbols or derived.free_symbols or printed.args):
        return _factor(printed, derived, domain) if printed * derived != 0 and (printed / derived).is_Rational else None
    ratio = domain.tidy(printed / derived)
    if size(ratio) <= 2:
        return _factor(printed, derived, domain)
    return next(_slips(printed, derived, domain), None) or _factor(printed, derived, domain)


def _factor(printed: sp.Expr, derived: sp.Expr, domain: Domain) -> str | None:
    ratio = domain.tidy(derived / printed)
    top, bottom = sp.fraction(ratio)
    simple = max(abs(ratio.p), ratio.q) <= 1000 if ratio.is_Rational else size(ratio) <= 2
    if not simple and not 2 < size(ratio) < max(size(printed), size(derived)):
        return None
    if size(bottom) > size(top) or (ratio.is_Rational and abs(ratio) < 1):
        return f"there is an extra factor {1 / ratio}"
    return f"a factor {ratio} is missing"


def _slips(printed: sp.Expr, derived: sp.Expr, domain: Domain) -> Iterator[str]:
    """Changes of one term or one exponent that make the printed formula right."""
    slot, missing = sp.Dummy("slot", real=True), []
    for count, (part, rest, put) in enumerate(_places(printed)):
        if count > _MOST_PARTS:
            break
        if rest is None:
            base, exponent = part.as_base_exp()
            for right in (base ** (exponent + step) for step in (1, -1, 2, -2, -2 * exponent)):
                if right != 1 and domain.vanishes(put(right) - derived):
                    yield f"an exponent is wrong: {part} should be {right}"
            for other in _with_other_indices(part, derived) if part.is_Symbol else ():
                if domain.vanishes(put(other) - derived):
                    yield f"{part} should be {other} in one place"
            continue
        for change, text in ((-part, "has the wrong sign"), (sp.S.Zero, "should not be there")):
            if domain.vanishes(put(rest + change) - derived):
                yield f"the term {part} {text}"
        right = _solved(put(rest + slot), slot, derived, domain)
        if right is not None and size(domain.tidy(right / part)) <= 2:
            yield f"the term {part} should be {right}"
        elif right is not None and size(lost := domain.tidy(right - part)) <= size(derived):
            missing.append(
                (size(lost), f"a term {lost} is missing" + ("" if rest + part == printed else f" from {rest + part}"))
            )
            if size(right) <= size(part) + 1 and not right.is_Add:
                missing.append((size(right), f"the term {part} should be {right}"))
    if not printed.is_Add and not (lost := domain.tidy(derived - printed)).is_Add and size(lost) < size(derived):
        missing.append((size(lost), f"a term {lost} is missing"))
    yield from (text for cost, text in sorted(missing) if cost <= max(4, size(derived) // 2))


def _with_other_indices(symbol: sp.Symbol, expr: sp.Expr) -> list[sp.Symbol]:
    """The symbols that differ from this one in their index alone."""

    def letter(s: sp.Symbol) -> str:
        return s.name.partition("_")[0].rstrip("0123456789")

    return [
        other
        for other in sorted_symbols([expr])
        if other != symbol and other.is_Symbol and letter(other) == letter(symbol)
    ]


def _solved(formula: sp.Expr, slot: sp.Symbol, derived: sp.Expr, domain: Domain) -> sp.Expr | None:
    """What must stand in the slot, if the formula is linear in it or in its reciprocal."""
    for side, target in ((formula, derived), (1 / formula, 1 / derived)):
        slope = side.diff(slot)
        if slope != 0 and not slope.has(slot):
            return domain.tidy((target - side.xreplace({slot: 0})) / slope)
    return None


def _places(expr: sp.Expr, put: sp.Lambda = lambda part: part) -> Iterator[tuple[sp.Expr, sp.Expr | None, sp.Lambda]]:
    """Each term with the rest of its sum, and each power, with the function that puts another sum or power there."""
    if expr.is_Add:
        yield from ((term, expr - term, put) for term in expr.args)
    if (expr.is_Pow and expr.exp.is_Rational) or expr.is_Symbol:
        yield expr, None, put
    if expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, sp.Function):
        for i, arg in enumerate(expr.args):
            if isinstance(arg, sp.Expr):
                yield from _places(arg, lambda part, i=i: put(expr.func(*expr.args[:i], part, *expr.args[i + 1 :])))
