"""A manuscript, read from start to end, with a finding for every displayed equation."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from celestsym.algebra.budget import time_limit
from celestsym.errors import Error, OutOfTime
from celestsym.referee import cues, identities
from celestsym.referee.context import Context, undotted
from celestsym.referee.doubts import Doubt, doubt, obstacle
from celestsym.referee.findings import Finding, Ruling
from celestsym.referee.identities import Claim, is_name, unknowns
from celestsym.referee.mechanics import Mechanics
from celestsym.referee.script import Script
from celestsym.report import script as scripts
from celestsym.runtime.progress import progress
from celestsym.tex.document import Formula, Manuscript, read_manuscript
from celestsym.tex.read import VECTOR_NAME, parse_latex, read_formula
from celestsym.tex.rows import Side

_EQUALS = ("=", ":=", "=:", "≈")
_NAME = r"(?:\\[A-Za-z]+\s*\{[^{}]*\}|\\[A-Za-z]+|[^\W\d_])(?:_\{(?:[^{}]|\{[^{}]*\})*\}|_\\[A-Za-z]+|_\w)?"
_CALL = re.compile(rf"\s*&?\s*({_NAME})\s*(?:\\left|\\bigl?)?\(((?:\s*{_NAME}\s*[,;]?)+)(?:\\right|\\bigr?)?\)[\s&]*")
_FAILURES = (
    Error,
    ArithmeticError,
    AttributeError,
    LookupError,
    RuntimeError,
    TypeError,
    ValueError,
    sp.PolynomialError,
)
_WORST_FIRST = ("refuted", "undecided", "not checked", "agrees", "proved", "definition")


def review(path: Path, script: str | None = None, limit: float = 10) -> list[Finding]:
    """`limit` is the seconds that each equation may take."""
    manuscript = read_manuscript(path)
    bound = None if script is None else Script.of(scripts.run(scripts.find(script)))
    return _Review(manuscript, bound, limit).findings()


def _clean(text: str) -> str:
    return " ".join(text.replace("&", " ").split()).rstrip(" ,.;")


class _Review:
    def __init__(self, manuscript: Manuscript, script: Script | None, limit: float) -> None:
        self.manuscript, self.script, self.limit = manuscript, script, limit
        self.context = Context()
        self.mechanics = Mechanics(self.context)
        self.sharing = Counter(
            tag for formula in manuscript.formulas if formula.displayed for tag in {s.tag for s in formula.chain.sides}
        )
        self.standing: list[sp.Expr] = []
        self.settled: dict[int, list[Ruling]] = {}

    def findings(self) -> list[Finding]:
        formulas, found = self.manuscript.formulas, []
        with progress("Checking", len(formulas)) as advance:
            for index, formula in enumerate(formulas):
                if formula.displayed:
                    self._look_ahead(index)
                rulings = self.settled.pop(id(formula), None) or self._timed(formula, index)
                found += self._rows(formula, rulings) if formula.displayed else []
                advance(1)
        return found

    def _rows(self, formula: Formula, rulings: list[Ruling]) -> list[Finding]:
        """One finding for each row on which a step of the chain starts."""
        sides = formula.chain.sides
        found: list[Finding] = []
        steps = list(zip(sides[1:] or sides, rulings, strict=False))
        for _, group in groupby(steps, key=lambda step: id(step[0].row)):
            own = list(group)
            own_equations = [step for step in own if step[0].relation in _EQUALS or not step[1].read] or own
            real = [step for step in own_equations if step[1].status != "definition"] or own_equations
            side, ruling = min(real, key=lambda step: _WORST_FIRST.index(step[1].status))
            shown = [s for s, _ in own if s is not sides[0]]
            printed = " ".join([_clean(sides[0].text), *(f"{_spelt(s.relation)} {_clean(s.text)}" for s in shown)])
            first = sides[0] if not found and ruling.status != "refuted" and sides[0].row is side.row else side
            found.append(Finding(*self.manuscript.place(first.offset), side.tag and f"({side.tag})", printed, ruling))
        return found

    def _look_ahead(self, index: int) -> None:
        """Definitions in a "where" after a display hold in it."""
        formulas = self.manuscript.formulas
        here, opened = formulas[index], False
        for position in range(index + 1, min(index + 14, len(formulas))):
            later = formulas[position]
            lead = later.chain.words if later.block == here.block and later.displayed else later.before
            if later.block == here.block and later.displayed and not lead and not opened:
                continue
            opened = opened or bool(re.match(r"\W*(where|with|here|in which)\b", lead, re.I))
            if not opened or later.block > here.block + 1 or re.search(r"[a-z$]\.\s+[A-Z]", lead):
                return
            if id(later) not in self.settled and len(later.chain.sides) > 1:
                with suppress(Error):
                    left = self._parsed(later.chain.sides[0], first=True)
                    if isinstance(left, sp.Expr) and (is_name(left) or (left.is_Pow and is_name(left.base))):
                        self.settled[id(later)] = self._timed(later, position, where=True)

    def _timed(self, formula: Formula, index: int, where: bool = False) -> list[Ruling]:
        count = max(1, len(formula.chain.sides) - 1)
        try:
            with time_limit(self.limit * count, "The check"):
                return self._chain(formula, index, where)
        except OutOfTime:
            return [Ruling("undecided", f"it took more than {self.limit:g} s; raise --budget")] * count
        except _FAILURES as error:
            return [Ruling("not checked", f"it cannot be worked out: {' '.join(str(error).split())[:100]}")] * count

    def _parsed(self, side: Side, first: bool = False) -> Any:
        context, text = self.context, side.text
        calls = [_CALL.fullmatch(text)] if first else []
        calls += [m for m in _CALL.finditer(text) if "," in m[2]]
        for call in filter(None, calls):
            with suppress(Error):
                name, args = (
                    parse_latex(call[1]),
                    [parse_latex(arg) for arg in re.split("[,;]", call[2]) if arg.strip()],
                )
                if not (name.is_Symbol and all(arg.is_Symbol for arg in args)):
                    continue
                fits = name.name not in context.definitions or set(args) <= context.expand(name).free_symbols
                if first or (fits and name.name not in context.functions):
                    context.functions[name.name] = sp.Function(name.name, real=True)(*args)
        for name, argument in re.findall(r"([A-Za-z])'+\s*\(\s*([A-Za-z])", text):
            if name in context.definitions and name not in context.functions:
                context.functions[name] = sp.Function(name, real=True)(sp.Symbol(argument, real=True))
        return self._read(text)

    def _read(self, text: str, wide: bool | None = None) -> Any:
        context = self.context
        value, margins = read_formula(text, list(context.functions.values()), wide)
        context.margins.update(margins)
        for symbol in value.free_symbols:
            while symbol.is_Symbol and (lower := undotted(symbol)) is not None:
                context.moving |= {symbol, symbol := lower}
        return value

    def _given(self, formula: Formula, index: int) -> tuple[list[sp.Expr], bool]:
        """The equations that comments, the display itself and its sentence attach to a formula."""
        own: list[sp.Expr] = []
        formulas = self.manuscript.formulas
        for directive in formula.directives:
            word, _, rest = directive.partition(" ")
            for text in (
                re.split(r",(?![^{(]*[})])|\band\b", rest.replace("$", "")) if word in ("given", "assume") else ()
            ):
                relation = parse_latex(text, list(self.context.functions.values()))
                (own if word == "given" else self.standing).extend(
                    r.lhs - r.rhs for r in sp.And.make_args(relation) if isinstance(r, sp.Eq)
                )
        explicit = bool(own)
        for other in formulas[max(0, index - 6) : index + 6]:
            sides = other.chain.sides
            typed = "=".join("".join(side.text.split()) for side in sides)
            inline = not other.displayed and any(
                other.block == formula.block - earlier
                and re.search(rf"[$(`]{re.escape(typed)}[$\\,`]|,{re.escape(typed)}", "".join(words.split()))
                for earlier, words in ((1, cues.sentence(formula.before)), (0, formula.after))
            )
            beside = (
                other.displayed
                and other.block == formula.block
                and re.search(r"\b(for|at|if|when)\b", other.chain.words)
            )
            if (
                other is not formula
                and (inline or beside)
                and len(sides) > 1
                and all(s.relation == "=" for s in sides[1:])
            ):
                with suppress(Error, TypeError):
                    values = [self._parsed(side) for side in sides]
                    own += [value - values[-1] for value in values[:-1] if self.context.expand(value - values[-1]) != 0]
        return [*self.standing, *own], explicit

    def _chain(self, formula: Formula, index: int, where: bool) -> list[Ruling]:
        sides, context = formula.chain.sides, self.context
        count = max(1, len(sides) - 1)
        if "skip" in formula.directives:
            return [Ruling("not checked", "a comment says to skip it")] * count
        if not formula.displayed and not any(side.relation in _EQUALS for side in sides):
            return []
        values: list[Any] = []
        for position, side in enumerate(sides):
            try:
                value = self._parsed(side, first=position == 0 and len(sides) > 1)
                values.append(value if (reason := obstacle(value)) is None else reason)
            except Error as error:
                doubtful = formula.displayed and position == len(sides) - 1 > 0 and side.relation in _EQUALS
                unread = Ruling("not checked", str(error), read=False)
                values.append(doubt(side.text, error, self._read) if doubtful else unread)
        if len(sides) == 2 and VECTOR_NAME.fullmatch(sides[0].text) and isinstance(values[1], sp.MatrixBase | sp.Tuple):
            return [Ruling("definition")]
        if len(sides) > 1 and isinstance(values[0], sp.Symbol) and isinstance(values[1], Ruling | Doubt):
            context.definitions.pop(values[0].name, None)  # It may be defined anew, as we cannot tell what.
        if len(sides) == 1:
            return [values[0] if isinstance(values[0], Ruling) else Ruling("not checked", "it is no equation")]
        given, explicit = self._given(formula, index) if formula.displayed else ([], False)
        prose = re.sub(r"\$[^$]*\$", "…", f"{cues.sentence(formula.before)} {formula.chain.words} {formula.after}")
        rulings: list[Ruling] = []
        anchor = 0
        for k, side in enumerate(sides[1:], 1):
            if stops := [v for v in (values[k], values[k - 1]) if isinstance(v, Ruling)]:
                ruling, anchor = min(stops, key=lambda stop: stop.read), k
            elif side.relation not in _EQUALS:
                ruling, anchor = Ruling("not checked", "it is no equation"), k
            else:
                subject = f"{_clean(sides[0].text)} {_spelt(side.relation)}"
                claim = Claim(
                    values[anchor], values[k], side.relation == "≈", anchor > 0, prose, tuple(given), subject, explicit
                )
                if isinstance(values[k], Doubt):
                    rulings.append(self._doubtful(claim, values[k], side))
                    continue
                ruling = self._step(claim, side, formula, where)
                if (
                    not ruling
                    and anchor != k - 1
                    and identities.judge(replace(claim, left=values[k - 1], chained=True), context)
                ):
                    place = self._label(sides[anchor + 1])
                    ruling = Ruling("not checked", f"it inherits the error of {place}", inherits=place)
                if ruling.status == "refuted" and isinstance(values[0], sp.Expr):
                    context.misprints[context.as_derivative(values[0])] = (values[k], self._label(side))
                anchor = anchor if ruling.status == "refuted" or ruling.inherits else k
            rulings.append(ruling)
        context.used |= {s for v in values if isinstance(v, sp.Basic) for s in v.free_symbols}
        return rulings

    def _label(self, side: Side) -> str:
        return f"({side.tag})" if side.tag else f"line {self.manuscript.place(side.offset)[1]}"

    def _scripted(self, claim: Claim, side: Side, explain: bool = True) -> Ruling | None:
        if self.script is None:
            return None
        return self.script.judge(claim, side.tag, self.context, self.sharing[side.tag], explain)

    def _doubtful(self, claim: Claim, readings: Doubt, side: Side) -> Ruling:
        def judge(reading: sp.Expr, explain: bool) -> Ruling | None:
            one = replace(claim, right=reading)
            if not isinstance(one.left, sp.Expr) or one.left.is_Matrix:
                return None
            if (found := self._scripted(one, side, explain)) is not None or (is_name(one.left) and not one.chained):
                return found
            return identities.judge(one, self.context)

        return readings.settle(judge)

    def _step(self, claim: Claim, side: Side, formula: Formula, where: bool) -> Ruling:
        left, right = claim.left, claim.right
        if isinstance(left, sp.MatrixBase | sp.Tuple) or isinstance(right, sp.MatrixBase | sp.Tuple):
            return self._entrywise(claim, side, formula)
        if not (isinstance(left, sp.Expr) and isinstance(right, sp.Expr)):
            return Ruling("not checked", "it is no equation of scalars")
        scripted = self._scripted(claim, side) if formula.displayed else None
        try:
            own = self._unscripted(claim, side, formula, where)
        except _FAILURES:
            if scripted is None:
                raise
        return scripted if scripted is not None else own

    def _entrywise(self, claim: Claim, side: Side, formula: Formula) -> Ruling:
        left, right = claim.left, claim.right
        if isinstance(left, sp.Expr) and not left.is_Matrix and is_name(left):
            several = right if isinstance(right, sp.Tuple) and formula.displayed else ()
            scripted = [self._scripted(replace(claim, right=one), side) for one in several if isinstance(one, sp.Expr)]
            rulings = [ruling for ruling in scripted if ruling is not None]
            if rulings and len(rulings) == len(several):  # A script may derive just one of two signs.
                return next((ruling for ruling in rulings if ruling), rulings[0])
            return Ruling("definition")
        if type(left) is not type(right) or len(left) != len(right):
            return Ruling("not checked", "it has a ± or a matrix on one side only")
        found = [
            self._step(replace(claim, left=a, right=b), side, formula, False) for a, b in zip(left, right, strict=True)
        ]
        return min(found, key=lambda ruling: _WORST_FIRST.index(ruling.status))

    def _unscripted(self, claim: Claim, side: Side, formula: Formula, where: bool) -> Ruling:
        context, left, right = self.context, claim.left, claim.right
        if side.relation == "=:" or (is_name(right) and not is_name(left) and side.relation == ":="):
            left, right = right, left
        if (
            left.is_Pow
            and left.exp == 2
            and is_name(left.base)
            and not context.is_defined(left.base)
            and not right.has(left.base)
        ):
            left, right = left.base, sp.sqrt(right)
        nameable = is_name(left) and not right.has(left) and not claim.chained
        derived = (
            nameable
            and not context.is_defined(left)
            and (context.expand(left) != left or (left.is_Symbol and undotted(left) is not None))
        )
        fresh = nameable and not derived and (not context.is_defined(left) or side.relation == ":=")
        found = None
        if not fresh or (formula.displayed and cues.INTEGRAL.search(claim.prose)):
            found = None if fresh else identities.judge(claim, context)
            if (
                formula.displayed
                and (found is None or found.status == "not checked")
                and (found is None or not found.inherits)
            ):
                found = modelled if (modelled := self.mechanics.judge(claim)) is not None else found
        # r₁ = r₂ or r₁ = 1 picks out points. It does not replace the formula for r₁.
        picks = (
            nameable and not fresh and right.is_Atom and bool(unknowns(context.expand(left))) and not claim.approximate
        )
        if (
            nameable
            and not (derived or picks)
            and (fresh or found is None or (found.status == "not checked" and not found.inherits))
        ):
            self._record(left, right, claim, where or side.relation == ":=", formula)
            return found if fresh and found is not None else Ruling("definition")
        if found is None or (found.status == "not checked" and not found.inherits):
            if not claim.approximate:
                context.conditions = [*context.conditions[-7:], context.expand(claim.left - claim.right)]
            if derived and left.is_Symbol:
                context.settings[left] = right
        return (
            found
            if found is not None
            else Ruling("not checked", "it is a condition or a premise, which nothing before it determines")
        )

    def _record(self, name: sp.Expr, value: sp.Expr, claim: Claim, firm: bool, formula: Formula) -> None:
        """A value for a symbol that was free before may hold for one case only. Anything else defines it."""
        context = self.context
        if value.has(sp.Order) or claim.approximate:
            context.settings[name] = value.removeO()
            return
        within = name.is_Symbol and (context.expand(value).has(name) or name.name == "t")
        local = not formula.displayed and not unknowns(value) and name.is_Symbol
        passing = (
            name.is_Symbol and name in context.used and not (firm and unknowns(value)) and not context.is_defined(name)
        )
        if within or local or passing:
            context.settings.pop(name, None)
            context.settings[name] = value
            return
        if context.is_defined(name) or not unknowns(value) & context.used:
            context.conditions = []  # A new problem starts.
        context.define(name, value)
        if isinstance(name, AppliedUndef) or name.is_Symbol:
            self.mechanics.notice(name)


def _spelt(relation: str | None) -> str:
    return {"≈": r"\approx"}.get(relation or "", relation or "")
