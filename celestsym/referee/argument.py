"""Following a manuscript's argument: each equation is tried against those before it, and then joins them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import sympy as sp
from sympy.core.function import AppliedUndef

from celestsym.errors import Error
from celestsym.program.balls import precision
from celestsym.referee import cues
from celestsym.referee.context import stem, without_dot
from celestsym.referee.customs import customary_relations, two_body_relations
from celestsym.referee.evaluation import BITS
from celestsym.referee.exact import proves
from celestsym.referee.findings import Ruling
from celestsym.referee.goals import Goal, Trial
from celestsym.referee.inequalities import Inequalities
from celestsym.referee.quantities import Quantities
from celestsym.referee.reading import FormulaReader
from celestsym.referee.relations import Premises, Relation, closed_sets, with_definitions
from celestsym.referee.scalars import ScalarWriter, symbol
from celestsym.referee.scope import Scope
from celestsym.referee.slips import Attempt, Slips, minimal, sources
from celestsym.referee.solutions import solution_ways
from celestsym.referee.statements import FormulaStep, Statements, Way
from celestsym.referee.witness import equality
from celestsym.tex.document import Manuscript

_WORK = 150_000
"""The arithmetic that one reading of an equation may take."""
_MOST_TRIALS = 60
_PASSAGE = 4
"""For how many displays a value in passing holds."""


class Argument:
    """The relations that a manuscript has stated so far, and what follows from them."""

    def __init__(self, manuscript: Manuscript, reader: FormulaReader) -> None:
        formulas = manuscript.formulas
        prose = " ".join(dict.fromkeys(words for formula in formulas for words in (formula.before, formula.after)))
        with precision(BITS):
            self.scope = Scope(list(two_body_relations(prose)), list(customary_relations(prose)))
        self.statements = Statements(reader, self.scope.meanings)
        self.quantities, self.inequalities = Quantities(self.statements), Inequalities(self.statements)
        self._basis: Premises = ()
        self._identity = False
        self._mended: tuple[str, str] | None = None

    def judge(self, step: FormulaStep) -> Ruling | None:
        """The ruling on a step that follows, or is a slip for one that does. None if it is neither."""
        self._basis, self._mended, self._identity = (), None, False
        self.scope.advance(step.formula.block, step.formula.section)
        with precision(BITS):
            self.scope.move(self.statements.moving(step))
            self.statements.written.clear()
            if not step.formula.displayed:
                return None
            if (found := self.quantities.judge(step)) is not None:
                return found
            return self._judge(step)

    def compare(self, step: FormulaStep) -> Ruling | None:
        """The ruling on an inequality that says what the one before it does."""
        with precision(BITS):
            self.statements.written.clear()
            return self.inequalities.judge(step)

    def _judge(self, step: FormulaStep) -> Ruling | None:
        attempts: list[Attempt] = []
        given = self._given(step)
        for way, left, right in self._ways(step):
            with suppress(Error):
                attempt = Attempt(way, left, way(left, right), [])
                if (trial := self._search(attempt, step, given)) is not None:
                    found = self._verdict(minimal(trial), step, left)
                    closed = f"a bracket is never closed; closed in one way, {found.reason}"
                    return (
                        found
                        if right is step.texts[-1]
                        else replace(found, status="agrees" if found else found.status, reason=closed)
                    )
                attempts += [attempt] if right is step.texts[-1] else []
        if (inherited := self._inherited(attempts)) is not None:
            return inherited
        if self.quantities.is_rounded(step):
            return None
        slips = Slips(step, self.statements, self.scope.block, self._misprinted(step))
        nearest = [a for a in attempts if a.left is attempts[0].left or a.goal.how or self._misprinted(step)]
        refuted = slips.refutation(nearest)
        self._mended = slips.mended
        return refuted

    def _inherited(self, attempts: list[Attempt]) -> Ruling | None:
        """The ruling on a derivative that is taken rightly, but of a formula that was misprinted."""
        wrong = [r for r in self.scope.relations if r.misprint and len(r.equations) == 1][-3:]
        lasting = [r for r in reversed(self.scope.relations) if r.last is None]
        for goal in [a.goal for a in attempts[:1] if a.goal.worked and len(a.goal.equations) == 1]:
            for relation, name in ((r, name) for r in wrong for name in sorted(r.names)):
                with suppress(Error):
                    old, new = relation.equations[0], goal.equations[0]
                    slopes = [
                        ScalarWriter(self.scope.meanings, False).of(sp.Derivative(side, symbol(name)))
                        for side in (old.left, old.right)
                    ]
                    both = Goal([equality(slopes[0], new.left), equality(slopes[1], new.right)])
                    if Trial(both, with_definitions((), both.names, lasting)).holds():
                        return Ruling(
                            "not checked", f"it inherits the error of {relation.label}", inherits=relation.label
                        )
        return None

    def _misprinted(self, step: FormulaStep) -> bool:
        return any(r.misprint and r.origin.formula is step.formula for r in self.scope.relations[-6:])

    def _ways(self, step: FormulaStep) -> Iterator[tuple[Way, str, str]]:
        """The readings of a step, against the side before it and then against earlier ones."""
        *lefts, right = step.texts
        readable = [left for left in reversed(lefts) if self.statements.reaches(left, step.mark)]
        if self._misprinted(step) and len(readable) > 1:
            readable[:2] = readable[1::-1]
        for left in readable[:2]:
            for closed in [right, *self.statements.closings(right, step.mark)]:
                yield from ((way, left, closed) for way in self.statements.ways(left, closed, step.mark))
        if len(lefts) == 1:
            yield from ((way, lefts[0], right) for way in solution_ways(step, self.scope, self.statements))

    def _given(self, step: FormulaStep) -> list[Relation]:
        found = []
        for zero in step.given:
            with suppress(Error):
                value = ScalarWriter(self.scope.meanings, False).of(self.statements.exact(zero))
                names = (
                    [s for s in sp.ordered(value.free_symbols) if not (s - value).has(s)] if not value.is_Matrix else []
                )
                sides = (names[0], names[0] - value) if names else (value, sp.S.Zero)
                if not value.is_Matrix:
                    found.append(Relation([equality(*sides)], "the stated condition", self.scope.block, last=0))
        return found

    def _search(self, attempt: Attempt, step: FormulaStep, given: list[Relation]) -> Trial | None:
        goal, work = attempt.goal, 0
        if step.explicit:
            goal.printed = ()
        elif attempt.left is not step.texts[0]:
            goal.printed = tuple(k for k in goal.printed if k)
        most = 4 if any(e.integrates for e in goal.equations) else _MOST_TRIALS
        for trial in islice(self._trials(goal, given), most):
            if trial.holds() and not self._begs(trial, step):
                return trial
            attempt.trials.append(trial)
            if (work := work + trial.system.work) > _WORK:
                break
        if goal.series or step.relation == "≈" or cues.APPROXIMATE.search(step.prose):
            known = [t for t in attempt.trials if t.point and not t.system.core and self._covers(t)]
            for exact in known[: 8 if goal.orders else 4]:
                for scales in goal.scales(exact.premises):
                    if (trial := Trial(goal, exact.premises, scales)).holds():
                        return trial
                    attempt.trials.append(trial)
        return None

    def _begs(self, trial: Trial, step: FormulaStep) -> bool:
        """Whether it holds only because r₁ is taken for r, with no earlier equation to be evaluated there."""
        premises = minimal(trial).premises if any(r.guessed for r in trial.premises) else ()
        others = [r for r in premises if not r.guessed and (r.origin is None or r.origin.formula is not step.formula)]
        return any(r.guessed for r in premises) and not any(r.size > 3 for r in others)

    def _covers(self, trial: Trial) -> bool:
        """Whether each name on the right is on the left or in a premise, as it is in an expansion."""
        known = frozenset().union(*(r.names for r in trial.premises), *(e.sides[0] for e in trial.goal.equations))
        lone = [e.defines for e in trial.goal.equations if e.defines]
        return trial.goal.names <= known and all(any(name in r.names for r in trial.premises) for name in lone)

    def _trials(self, goal: Goal, given: list[Relation]) -> Iterator[Trial]:
        """The goal alone, under the definitions, under one more equation, and then under any few that could do."""
        yield Trial(goal, ())
        pool = [r for r in self.scope.pool(goal.names, given) if r.origin is None or r.origin not in goal.barred]
        lasting = [r for r in pool if r.last is None and not r.supplied]
        seen: set[frozenset[Relation]] = {frozenset()}

        def defined(*start: Relation) -> Premises:
            return with_definitions(start, goal.names, lasting)

        def candidates() -> Iterator[Premises]:
            yield defined()
            yield from [tuple(given), defined(*given)]
            small = closed_sets(goal.names, goal.required, pool)
            yield from islice(small, 12)
            for relation in [r for r in pool if r.essential & goal.names and not r.misprint][:3]:
                yield from [(relation,), defined(relation)]
            yield from small

        for count, premises in enumerate(candidates()):
            if frozenset(premises) not in seen:
                seen.add(frozenset(premises))
                yield Trial(goal, premises, complete=not count)

    def _verdict(self, trial: Trial, step: FormulaStep, left: str) -> Ruling:
        self._basis, self._identity = trial.premises, not (trial.premises or trial.scales or trial.goal.how)
        wrong = [r.label for r in trial.premises if r.misprint]
        if not wrong and left is step.texts[-2] and self._misprinted(step):
            last = self.scope.relations[-1]
            wrong = [last.label] if last.origin.end == step.end - 1 and last.misprint else []
        if wrong:
            return Ruling("not checked", f"it inherits the error of {wrong[0]}", inherits=wrong[0])
        for relation in trial.premises:  # The author has just used it, so it is neither out of date nor misread.
            relation.doubtful &= relation.origin is None
        basis = sources(trial.premises)
        limit = " and ".join(f"{'small' if scale < 1 else 'large'} {name}" for name, scale in trial.scales.items())
        rough = trial.goal.unclear or trial.goal.series or any(r.rough or r.guessed for r in trial.premises)
        proved = not rough and proves(trial.system)
        how = "by exact algebra" if proved else f"for {limit}" if limit else "at witness points"
        parts = [
            "it is ambiguous; read in one way" * trial.goal.unclear,
            trial.goal.how,
            basis and f"from {basis}",
            how,
        ]
        return Ruling("proved" if proved else "agrees", ", ".join(filter(None, parts)))

    def record(self, step: FormulaStep, ruling: Ruling) -> None:
        """Add a step that `judge` has just seen to the relations, with the ruling that it got in the end."""
        with precision(BITS):
            self.quantities.record(step)
            *lefts, right = step.texts
            readable = [left for left in lefts if self.statements.reaches(left, step.mark)]
            wrong = ruling.status == "refuted" or bool(ruling.inherits)
            if self._mended and ruling.status == "refuted":
                self._state(step, readable[0] if len(lefts) > 1 else self._mended[0], self._mended[1], True, False)
            elif (
                ruling.status == "refuted"
            ):  # By a script or the model, so the chain's earlier steps may hold the slip.
                for relation in self.scope.relations:
                    if relation.origin is not None and relation.origin.formula is step.formula:
                        relation.misprint = relation.doubtful = True
            if len(lefts) == 1 and not self._is_read(lefts[0], right, step.mark):
                self._forget(lefts[0])
            elif readable and not self.quantities.has_units(right):
                self._state(step, readable[0], right, bool(ruling), wrong)
                if len(readable) > 1 and not (ruling or wrong):
                    self._state(step, readable[-1], right, False, False)

    def _is_read(self, left: str, right: str, mark: str) -> bool:
        if self.statements.named(left) is None or not (reaches := self.statements.reaches(right, mark)):
            return bool(self.statements.reaches(right, mark))
        with suppress(Error):
            return (
                ScalarWriter(self.scope.meanings, False).of(self.statements.value(right, mark, reaches[0])) is not None
            )
        return False

    def _forget(self, left: str) -> None:
        """A name may have been defined anew, as we cannot tell what."""
        if (name := self.statements.named(left)) is not None:
            self.scope.meanings.forms.pop(name.name, None)
            self.scope.meanings.matrices.pop(name.name, None)
            for relation in self.scope.relations:
                relation.doubtful |= relation.name == name.name
            if not name.is_commutative:
                self.scope.relations = [r for r in self.scope.relations if r.name != name.name]

    def _state(self, step: FormulaStep, left: str, right: str, follows: bool, wrong: bool) -> None:
        statements, scope = self.statements, self.scope
        if step.relation in (":=", "=:") and statements.named(left) is None and statements.named(right) is not None:
            left, right = right, left
        name = statements.named(left, step.mark)
        if name is not None and not wrong and self._is_array(name, right):
            return
        if isinstance(name, AppliedUndef) and not (follows or wrong or any("_" in arg.name for arg in name.args)):
            scope.meanings.arguments[name.name] = tuple(symbol(arg.name) for arg in name.args)  # V(φ), after V(y).
            statements.written.clear()
        group, ways = object(), statements.ways(left, right, step.mark, integrate=False)
        for count, goal in enumerate([way(left, right) for way in ways]):
            equations = [e for e in goal.equations if e.left != e.right]
            relation = Relation(equations, step.label, scope.block, group, misprint=wrong, origin=step)
            if not relation.essential or (self._identity and name is None and not goal.worked and len(step.texts) == 2):
                continue
            relation.doubtful = (goal.unclear or goal.misread) and not follows
            relation.rough = goal.series or step.relation == "≈"
            relation.sources = frozenset(self._basis).union(*(r.sources for r in self._basis))
            passing = [r.last for r in self._basis if r.last is not None and (r.origin or r.group is None)]
            if self._is_value(relation, step) or (
                passing and (name is None or name.name in scope.meanings.forms or goal.worked)
            ):
                relation.last = scope.block + _PASSAGE
            if name is not None and relation.defined and not wrong and not goal.worked:
                relation.name = name.name
                if relation.last is None and not count:
                    self._define(name, relation, follows, step)
            elif not count and not wrong and not follows:
                relation = self._with_root(relation)
            scope.relations.append(relation)
        self._pair(left, right)

    def _is_value(self, relation: Relation, step: FormulaStep) -> bool:
        """Whether it only picks out a point, as θ = π and r₁ = r₂ do."""
        first = relation.equations[0]
        number = not any(e.sides[1] for e in relation.equations) and len(first.sides[0]) == 1
        alike = first.right.is_Symbol and first.left.is_Symbol and stem(first.left) == stem(first.right)
        constant = len(relation.equations) > 1 and first.right != 0
        return (number and not constant) or (alike and without_dot(first.left) is None)

    def _is_array(self, name: sp.Expr, right: str) -> bool:
        """Record a name for a matrix that is written out, or for a scalar that is set in bold."""
        matrices = self.scope.meanings.matrices
        with suppress(Error):
            value = ScalarWriter(self.scope.meanings, False).of(self.statements.value(right))
            if value.is_Matrix and (
                value.cols > 1 or (value.rows != 3 and not isinstance(self.statements.value(right), sp.Tuple))
            ):
                matrices[name.name] = value
                return True
        matrices.pop(name.name, None)
        return False

    def _define(self, name: sp.Expr, relation: Relation, follows: bool, step: FormulaStep) -> None:
        meanings = self.scope.meanings
        anew = not follows and len(step.texts) == 2 and not relation.rough
        if anew:
            self.scope.redefine(relation)
        if isinstance(name, AppliedUndef):
            meanings.arguments[name.name] = tuple(symbol(arg.name) for arg in name.args)
        for equation in relation.equations:
            if equation.defines and without_dot(equation.left) is None:
                olds = meanings.forms.get(equation.defines, [])
                olds = [] if anew or equation.right in olds else olds  # What is stated again starts a new problem.
                meanings.latest[equation.defines] = equation.right
                meanings.forms[equation.defines] = (
                    [*olds[:3], equation.right] if follows else [equation.right, *olds[:3]]
                )

    def _with_root(self, relation: Relation) -> Relation:
        """r² = … defines r, if nothing else has."""
        first, forms = relation.equations[0], self.scope.meanings.forms
        base, power = first.left.as_base_exp()
        square = len(relation.equations) == 1 and power == 2 and base.is_Symbol and without_dot(base) is None
        if not (square and first.sides[1] and base.name not in first.sides[1] and base.name not in forms):
            return relation
        forms[base.name] = [sp.sqrt(first.right)]
        return replace(relation, equations=[equality(base, sp.sqrt(first.right))], name=base.name)

    def _pair(self, left: str, right: str) -> None:
        """Learn a coordinate's momentum from Hamilton's equation for it."""
        if re.fullmatch(r"[^-+]*", right) and (rate := self.statements.named(left)) is not None and rate.is_Symbol:
            with suppress(Error):
                slope, coordinate = self.statements.value(right), without_dot(rate)
                if isinstance(slope, sp.Derivative) and coordinate is not None and "partial" in right:
                    self.scope.meanings.pairs[coordinate] = symbol(str(slope.variables[0]))
