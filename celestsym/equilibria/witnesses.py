"""The second witnesses of what is said of an equilibrium in symbols: that it is one, its verdict and its conditions."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import sympy as sp

from celestsym.equilibria.members import Members, shown, sides
from celestsym.errors import Contradicted
from celestsym.proof.evaluation import Evaluator, NoValue
from celestsym.proof.nlsat import Point
from celestsym.proof.witness import contradiction, unconfirmed
from celestsym.stability.verdict import Stability

_LINEAR = {"stable": ("stay", "decay"), "asymptotically stable": ("decay",), "unstable": ("grow", "drift")}
_NOT_NONLINEAR = {"stable": "grow", "asymptotically stable": "grow", "unstable": "decay"}
_MOST_SIDES = 12


def confirm_equilibrium(members: Members) -> None:
    """Raise if the equations of motion, time derivative included, are seen not to hold at a member."""
    time, rough, fine = members.system.time, Evaluator(40), Evaluator(80)
    for point, *_ in islice(members.samples(), 2):
        for rate, (symbol, value) in zip(members.field, members.state.items(), strict=True):
            with suppress(NoValue):
                first, second = (
                    e.value(rate, {s: e.value(x, point) for s, x in (members.state | members.constants).items()})
                    - (e.value(sp.Derivative(value, time), point) if time and value.has(time) else 0)
                    for e in (rough, fine)
                )
                if abs(second - first) < abs(second) / 10**10:
                    raise contradiction("the point was proved an equilibrium", f"at {shown(point)}, {symbol} moves")


def confirmed_verdict(members: Members, verdict: Stability, judged: Callable[[Point], Stability | None]) -> Stability:
    """The verdict, if sampled members agree. `judged` gives the whole verdict on one of them."""
    if verdict.linear == verdict.nonlinear == "undecided":
        return verdict
    count, compared = 0, False
    try:
        for sizes in members.samples():
            if None in (seen := [members.behaviour(point) for point in sizes]):
                continue
            # Either size of the small symbols may be the wrong one: too large, or too small to show.
            if not any(
                b in _LINEAR.get(verdict.linear, [b]) and b != _NOT_NONLINEAR.get(verdict.nonlinear) for b in seen
            ):
                raise contradiction(f"it came out {verdict}", f"at {shown(sizes[0])} linear solutions {seen[0]}")
            if seen == ["stay"] and verdict.nonlinear != "undecided" and members.symbols and not compared:
                compared, other = True, judged(sizes[0])
                if (
                    other
                    and "undecided" != other.nonlinear != verdict.nonlinear
                    and "unstable" in (other.nonlinear, verdict.nonlinear)
                ):
                    raise contradiction(f"it came out {verdict}", f"at {shown(sizes[0])} it is {other}")
            if (count := count + 1) > members.least:
                break
    except Contradicted as error:
        return Stability("undecided", "undecided", str(error))
    if count < members.least:
        return replace(
            verdict, reason=unconfirmed(verdict.reason, f"{count} of {members.least} samples could be judged")
        )
    return verdict


def confirm_conditions(members: Members, condition: Any, tests: Sequence[sp.Expr]) -> None:
    """Raise if a member beside a boundary does not do what the condition says. The `tests` vanish on boundaries."""
    evaluator = Evaluator(200)
    groups: Iterable[list[Point]] = islice(members.samples(), 4)
    if not members.small:
        beside = (members.sampler.point(side) for side in islice(sides([condition]), _MOST_SIDES))
        groups = chain(groups, ([point] for point in beside if point is not None))
    for sizes in groups:
        with suppress(NoValue):
            if all(evaluator.value(test, point) for test in tests for point in sizes):
                claims = [(evaluator.holds(condition, point), members.behaviour(point)) for point in sizes]
                if all(seen in (("grow",) if stable else ("stay", "decay")) for stable, seen in claims):
                    raise contradiction(
                        f"the condition of stability came out as {condition}",
                        f"at {shown(sizes[0])} linear solutions {claims[0][1]}",
                    )
