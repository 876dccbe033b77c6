"""The search for the one small edit that makes a wrong equation follow."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice

import sympy as sp
from flint import arb

from celestsym.errors import Error
from celestsym.referee import cues, edits
from celestsym.referee.edits import Edit, Site
from celestsym.referee.evaluation import Point
from celestsym.referee.findings import Ruling, cleaned
from celestsym.referee.goals import Goal, Trial
from celestsym.referee.relations import Premises
from celestsym.referee.scalars import symbol
from celestsym.referee.statements import FormulaStep, Statements, Way
from celestsym.tex.write import one_line

_NEAR, _FAR = 14, 40
"""For how many displays an equation, and a definition, can refute another."""


@dataclass
class Attempt:
    """A way of reading a step against one left side, and the trials of it that failed."""

    way: Way
    left: str
    goal: Goal
    trials: list[Trial]


def sources(premises: Premises) -> str:
    labels = list(dict.fromkeys(r.label for r in sorted(premises, key=lambda r: r.block) if r.label))
    return " and ".join(filter(None, [", ".join(labels[:-1]), *labels[-1:]]))


def minimal(trial: Trial) -> Trial:
    """The trial without the relations that it does not need."""
    for relation in sorted(trial.premises, key=lambda r: (not r.misprint, not r.doubtful, r.block)):
        fewer = Trial(trial.goal, tuple(r for r in trial.premises if r is not relation), trial.scales)
        trial = fewer if fewer.holds() else trial
    return trial


@dataclass
class Slips:
    """Looks for a slip in one step."""

    step: FormulaStep
    statements: Statements
    block: int
    after_a_slip: bool
    mended: tuple[str, str] | None = None
    """The two sides as they should be, once a slip is found."""

    def refutation(self, attempts: list[Attempt]) -> Ruling | None:
        if any(attempt.goal.misread for attempt in attempts):
            return None
        for attempt in attempts:
            if any(
                t.point and not t.scales and all(e.holds(t.point) for e in t.goal.equations) for t in attempt.trials
            ):
                return None  # It holds, though at a point that says too little.
        for attempt in attempts:
            trials = [t for t in attempt.trials if t.point is not None and self._firm(t.premises, t.goal)]
            series = [t for t in trials if t.scales]
            trials = series[:12] if attempt.goal.series else [t for t in trials if not t.scales][:10] + series[:6]
            trials = trials[:2] if any(e.integrates for e in attempt.goal.equations) else trials
            if trials and (found := self._edited(attempt, trials)) is not None:
                return found
        return next(filter(lambda r: r is not None, map(self._worked_out, attempts[:1])), None)

    def _firm(self, premises: Premises, goal: Goal) -> bool:
        """Whether the relations hold the names that the goal needs, but for one that may be the slip."""
        missing = goal.required.difference(*(r.names for r in premises))
        if any(r.misprint for r in premises) or missing & {e.defines for e in goal.equations}:
            return False
        spare = goal.worked or len(self.step.texts) > 2 or all("_" in name for name in missing)
        return len(missing) <= spare or (goal.series and not premises)

    def _edited(self, attempt: Attempt, trials: list[Trial]) -> Ruling | None:
        step, right = self.step, self.step.texts[-1]
        first = attempt.left is step.texts[0] and len(step.texts) == 2 and not attempt.goal.how
        editable = first and self.statements.named(attempt.left, step.mark) is None
        for side, text in [(1, right), *[(0, attempt.left)] * editable]:
            for edit in self._edits(attempt, side, text, trials):
                texts = (attempt.left, edit.text) if side else (edit.text, right)
                with suppress(Error):
                    goal = attempt.way(*texts)
                    for trial in (t for t in trials if self._passes(t, goal)):
                        if (mended := Trial(goal, trial.premises, trial.scales)).holds():
                            mended = minimal(mended)
                            wrong = Trial(attempt.goal, mended.premises, trial.scales)
                            if (
                                self._is_slip(attempt, edit, mended)
                                and wrong.point is not None
                                and not wrong.holds_somewhere()
                            ):
                                return self._refuted(wrong, texts, edit.hint, side)
        return None

    def _passes(self, trial: Trial, goal: Goal) -> bool:
        point = trial.point
        if point is None or not goal.names <= point.keys() or goal.equations == trial.goal.equations:
            return False
        return Trial(goal, trial.premises, trial.scales).holds_at(point)

    def _edits(self, attempt: Attempt, side: int, text: str, trials: list[Trial]) -> Iterator[Edit]:
        found = self._numbers(attempt, side, text, edits.sites(text), trials, 0)
        yield from sorted(dict.fromkeys(found), key=lambda edit: edit.late)
        if not attempt.goal.unclear and not attempt.goal.series:
            yield from islice(edits.letters(text, self.step.texts), 16 if attempt.goal.worked else 8)
            if side and (attempt.goal.worked or len(self.step.texts) > 2) and any(map(_lacks_a_name, trials)):
                yield from edits.factors(text, self.step.texts)

    def _numbers(
        self, attempt: Attempt, side: int, text: str, sites: list[Site], trials: list[Trial], depth: int
    ) -> Iterator[Edit]:
        """The edits at the sites that make the goal hold at a witness. Sites that spoil the reading are sifted out."""
        opened = edits.opened(text, sites)
        printed = {edits.hole(k): _number(site.printed) for k, site in enumerate(sites)}
        points = [trial.point | printed for trial in trials if trial.point is not None]
        try:
            goal = attempt.way(*((attempt.left, opened) if side else (opened, self.step.texts[-1])))
            errors = [_error(attempt.goal, point) for point in points]
            same = goal.names <= points[0].keys() and abs(_error(goal, points[0]) - errors[0]) < 1e-12 * abs(errors[0])
        except Error:
            same = False
        if not same:
            halves = (sites[: len(sites) // 2], sites[len(sites) // 2 :]) if len(sites) > 1 and depth < 4 else ()
            for half in halves:
                yield from self._numbers(attempt, side, text, half, trials, depth + 1)
            return
        for k, site in enumerate(sites):
            for point, error in zip(points, errors, strict=True) if edits.hole(k) in goal.names else ():
                if goal.names <= point.keys():
                    yield from filter(None, map(site.filled, _values(site, edits.hole(k), goal, point, error)))

    def _is_slip(self, attempt: Attempt, edit: Edit, mended: Trial) -> bool:
        """Whether the printed equation is a slip for the mended one, and not a condition or another case."""
        step, goal, premises = self.step, mended.goal, mended.premises
        if any(r.doubtful or (r.block and r.block < self.block - (_FAR if r.name else _NEAR)) for r in premises):
            return False
        if step.explicit:
            return True
        if any(r.origin and not r.name and cues.HYPOTHESIS.search(r.origin.prose) for r in premises):
            return False  # It was only supposed.
        if any(r.last and r.block < self.block - 2 for r in premises):
            return False
        if any(r.guessed for r in premises) and not any(r.last is not None and not r.guessed for r in premises):
            return False  # Nothing says at which point it is.
        chained, worked = len(step.texts) > 2 and attempt.left is not step.texts[0], attempt.goal.worked
        if len(step.texts) > 2 and not chained and not worked and not self.after_a_slip:
            return False  # The sides between could not be followed, and may have given the name a new meaning.
        special = cues.SPECIAL.search(step.prose)
        if edit.weak and (special or (goal.names != attempt.goal.names and not worked and not chained)):
            return False
        if (step.relation == "≈" or mended.scales) and not goal.series:
            terms = len(sp.Add.make_args(attempt.goal.equations[0].right))
            if edit.weak or (terms < 2 and "sign" not in edit.hint) or "missing before" in edit.hint:
                return False
        if len(attempt.goal.equations) == 1 and attempt.goal.equations[0].right.is_Atom and (chained or worked):
            return False
        if chained or worked or goal.how:
            return attempt.goal.size >= 5 or bool(goal.how)
        same = all(e.left == e.right for e in goal.equations)
        if not premises:
            named = cues.IDENTITY.search(step.prose) or goal.series
            sizeable = attempt.goal.size >= 10 or any(e.integrates for e in goal.equations)
            return not same and bool(named or (sizeable and not cues.CONDITION.search(step.prose)))
        beside = [r for r in premises if r.block == self.block and r.origin and r.origin.formula.displayed]
        if attempt.goal.size < 7 or same or any(0 in (e.left, e.right) for r in beside for e in r.equations):
            return False  # The last is a system of conditions.
        name = self.statements.named(attempt.left, step.mark)
        redefines = name is not None and any(r.name == name.name for r in premises)
        if redefines and re.search(
            r"\b(let|defin|now|instead|consider|suppos|another|new|second|case)", step.prose, re.I
        ):
            return False
        if len(premises) == 1 and {e.left for e in premises[0].equations} == {e.left for e in goal.equations}:
            repeats = [e.right for e in premises[0].equations] == [e.right for e in goal.equations]
            return not (repeats and (beside or special or goal.size < 12 or cues.DEFINES.search(step.prose)))
        return True

    def _refuted(self, wrong: Trial, texts: tuple[str, str], hint: str | None, side: int = 1) -> Ruling:
        factor, letter = wrong.goal.equations[0].left.as_coeff_Mul()
        if letter.is_Symbol and abs(factor) != 1 and any(premise.supplied for premise in wrong.premises):
            # In 2r = a(1 − e cos E), the author's r is half of the usual one.
            return Ruling("not checked", f"it may define {letter} on another scale than the standard relations have")
        self.mended = texts
        step, point = self.step, wrong.point or {}
        worst = max(wrong.goal.equations, key=lambda e: abs(float(e.residual(point))))
        shown = [n for n in wrong.system.names if "∂" not in n]
        relation = {"≈": r"\approx"}.get(step.relation or "", step.relation)
        subject = cleaned(step.texts[0] if side else texts[0])
        basis = sources(wrong.premises)
        reason = f"left {float(worst.first(point)):.6g}, right {float(worst.second(point)):.6g}"
        if wrong.goal.how:
            hint = f"{hint}; then {wrong.goal.how}"
        elif basis and hint:
            hint = f"{hint}, unless the slip is in {basis}, from which it then follows"
        return Ruling(
            "refuted",
            reason,
            cleaned(texts[side]),
            hint,
            {name: f"{float(point[name]):.6g}" for name in shown},
            f"{subject} {relation} {cleaned(texts[1])}",
        )

    def _worked_out(self, attempt: Attempt) -> Ruling | None:
        """Refute what the definitions determine: a derivative that comes out otherwise, or a step that loses a term."""
        step, goal = self.step, attempt.goal
        if len(goal.equations) > 1 or goal.unclear or goal.how or any("∂" in n or "∫" in n for n in goal.names):
            return None
        (equation,) = goal.equations
        if step.explicit and not goal.series:
            trial = max(
                attempt.trials,
                key=lambda t: (sum(r.label == "the stated condition" for r in t.premises), len(t.premises)),
            )
        elif goal.series or step.relation == "≈" or cues.APPROXIMATE.search(step.prose) or equation.right.is_Atom:
            return None
        else:
            trial = next((t for t in attempt.trials if t.complete), attempt.trials[0])
        if trial.point is None or trial.system.core or any(r.doubtful or r.misprint for r in trial.premises):
            return None
        left, right = (_written(side, trial) for side in (equation.left, equation.right))
        if not step.explicit:
            chained = len(step.texts) > 2 or cues.IDENTITY.search(step.prose)
            if left.free_symbols != right.free_symbols and not (goal.worked and right.free_symbols < left.free_symbols):
                return None
            lost = _lost_term(equation.left, equation.right)
            kept = left.free_symbols == right.free_symbols
            plain = not cues.SPECIAL.search(step.prose) and not any(r.last is not None for r in trial.premises)
            if not (
                (goal.worked and kept and plain) or ((goal.worked or chained) and lost is not None and (kept or plain))
            ):
                return None
        if trial.holds_somewhere():
            return None
        derived = one_line(left if step.explicit else equation.left, {})
        lost = None if step.explicit else _lost_term(equation.left, equation.right)
        if lost is not None:
            term = one_line(lost, {})
            derived = f"{cleaned(step.texts[-1])} {'' if term.startswith('-') else '+ '}{term}"
        found = self._refuted(trial, (attempt.left, derived), None)
        return replace(found, hint=None if lost is None else f"the term {one_line(lost, {})} is missing")


def _number(value: Fraction) -> arb:
    return arb(value.numerator) / value.denominator


def _error(goal: Goal, point: Point) -> arb:
    return sum((e.residual(point) * (1 + k / 7) for k, e in enumerate(goal.equations)), arb(0))


def _values(site: Site, hole: str, goal: Goal, point: Point, now: arb) -> Iterator[Fraction]:
    """The simple values at a site for which the goal may hold. `now` is its error as printed."""
    errors = {value: _error(goal, point | {hole: _number(value)}) for value in site.likely[:2]}
    slopes = [float((error - now) / now) / float(value - site.printed) for value, error in errors.items()]
    if len(slopes) > 1 and abs(slopes[0] - slopes[1]) < 1e-6 * abs(slopes[0]):
        root = float(site.printed) - 1 / slopes[0]
        if abs(root) < 1e9 and abs((simple := Fraction(root).limit_denominator(4)) - root) < 1e-5 * abs(root):
            yield simple
        return
    errors |= {value: _error(goal, point | {hole: _number(value)}) for value in site.likely[2:]}
    yield from (value for value, error in errors.items() if abs(float(error / now)) < 1e-5)


def _lacks_a_name(trial: Trial) -> bool:
    """Whether the ratio of the sides is the value of one name."""
    equation, point = trial.goal.equations[0], trial.point or {}
    ratio = float(equation.first(point) / equation.second(point))
    return any(min(abs(ratio * float(v) - 1), abs(ratio - float(v))) < 1e-12 for v in point.values())


def _written(side: sp.Expr, trial: Trial) -> sp.Expr:
    for equation, _ in reversed(trial.system.steps):
        side = side.xreplace({symbol(equation.defines): equation.right}) if equation.defines else side
    return side


def _lost_term(left: sp.Expr, right: sp.Expr) -> sp.Expr | None:
    """The one term that the right side lacks, if that is all that tells the sides apart."""
    powers = [p.exp for p in (left - right).atoms(sp.Pow) if p.base.is_Add and p.exp.is_Rational]
    if sp.count_ops(left - right) > 120 or sum(k for k in powers if k > 1) > 10:
        return None
    for difference in (left - right, sp.expand(left - right, power_base=False, log=False)):
        if not difference.is_Add and difference != 0:
            like = difference.as_coeff_Mul()[1]
            return None if any(t.as_coeff_Mul()[1] == like for t in sp.Add.make_args(sp.expand(right))) else difference
    return None
