"""`prove`: statements of real algebra."""

from typing import Any

import sympy as sp

from celestsym.algebra.arguments import Condition, Given, Where
from celestsym.algebra.names import read_names, written_out
from celestsym.algebra.real import sorted_symbols
from celestsym.errors import OutOfTime
from celestsym.limits import seconds, time_limit
from celestsym.program.singularities import possibly_undefined_parts
from celestsym.proof import nlsat, spot_checks
from celestsym.proof.domain import Domain, read_condition, read_given
from celestsym.proof.numbers import truth_at
from celestsym.proof.sampling import Sampler
from celestsym.proof.verdict import Verdict

_ROUNDS = 40


def prove(claim: Condition, given: Given = (), *, where: Where | None = None, budget: float = 10) -> Verdict:
    """Decide whether `claim` holds at every real point that satisfies `given`, within `budget` seconds.

    Where a part of the claim is not real or not finite, the claim is neither true nor false, and so not proved.
    """
    names, limit = read_names(where), seconds(budget)
    condition, domain = read_condition(claim, "The claim"), Domain(read_given(given), names)
    try:
        with time_limit(limit, "The proof"):
            sides = {side: written_out(side, names) for relation in condition.atoms(sp.Rel) for side in relation.args}
            with sp.evaluate(False):
                condition = condition.xreplace({k: v for k, v in sides.items() if k != v})
            return spot_checks.claim(_decide(condition, domain, limit), condition, domain)
    except OutOfTime as error:
        return Verdict("undecided", str(error))


def unless_domain_empty(verdict: Verdict, domain: Domain) -> Verdict:
    """The verdict, or "undecided" in its place if the domain is empty. A true verdict needs a known point of it."""
    answer = nlsat.solve(list(domain.conditions), witness=False)
    if answer.solvable is False:
        return Verdict("undecided", "nothing satisfies given, with the symbols' assumptions; correct it")
    if (answer.solvable and answer.exact) or next(Sampler(domain, []).points(8), None) is not None:
        return verdict
    return Verdict("undecided", "no point was found that satisfies given") if verdict else verdict


def _decide(claim: Any, domain: Domain, limit: float) -> Verdict:
    conditions = list(domain.conditions)
    answer = nlsat.solve(conditions, claim, limit / 10)
    if answer.solvable is not False:
        sampler = Sampler(domain, sorted_symbols([claim]))
        for point in sampler.points(6 if answer.exact and answer.solvable else _ROUNDS):
            if truth_at(claim, point) is False:
                return Verdict("refuted", counterexample=point)
    if answer.solvable is None:
        answer = nlsat.solve(conditions, claim, limit * 0.8)
    if answer.solvable is False:
        if parts := possibly_undefined_parts(claim).difference(
            *(possibly_undefined_parts(c) for c in conditions if c.is_Relational)
        ):
            return Verdict("undecided", f"{next(sp.ordered(parts))} is not known to be real and finite")
        return unless_domain_empty(Verdict("proved", "by real algebra"), domain)
    if answer.solvable is None:
        return Verdict("undecided", f"z3 gave up within {limit:g} s. Raise budget=, or split the claim into cases.")
    against = nlsat.solve([*conditions, sp.Not(claim, evaluate=False)], None, limit / 2)
    found = None if against.point is None else sampler.completed(against.point)
    if found is not None and truth_at(claim, found) is False:
        return Verdict("refuted", counterexample=found)
    if against.solvable is False:
        place = ", ".join(f"{symbol} = {value}" for symbol, value in (answer.point or {}).items())
        return Verdict("undecided", f"a part of the claim may not be real and finite ({place}); add that to given")
    return Verdict("undecided", "the claim is beyond real algebra, and no counterexample was found")
