"""Fundamental and monodromy matrices to any number of digits.

The Taylor method runs on the midpoints of FLINT's balls. The radius of a result is an estimate, not a bound: its
distance from a second run with other steps, a lower order and fewer digits.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import arb, arb_mat

from celestsym.errors import Error
from celestsym.floquet.system import LinearSystem
from celestsym.program.balls import BALLS, precision
from celestsym.program.lower import lower
from celestsym.program.run import run
from celestsym.runtime import stepper

_MOST_STEPS = 20_000
_FINER = 6


def bits_of(digits: int) -> int:
    """The working precision for results to this many digits."""
    return int(3.7 * (digits + _FINER)) + 64


def fundamental(system: LinearSystem, values: Sequence[arb], digits: int) -> arb_mat:
    """X at the end of the system's `span`, with a local error of 10^−digits. Its radii mean nothing."""
    order, size = max(12, int(digits * 1.1)), system.size
    with precision(bits_of(digits)):
        values = [value.mid() for value in values]
        end = run(lower([system.span], system.parameters), BALLS, values)[0].mid()
        if not end > 0:
            raise Error(f"The period {system.period} is not positive at these values.")
        state = np.array([[[arb(int(i == j))] for j in range(size)] for i in range(size)], object)
        time, tolerance = arb(0), arb(10) ** -digits
        for _ in range(_MOST_STEPS):
            start = np.array([[x] for x in run(system.recurrences.start, BALLS, [time, *values])], object)
            series = stepper._coefficients(system.recurrences.rules, start, order)
            terms = stepper._solution(system.entries, series, state)
            if not all(arb(x).is_finite() for x in terms[-1].flat):
                break
            later = min((time + _reach(terms, tolerance, end / 4)).mid(), end)
            state = _midpoints(stepper._summed(terms, later - time))
            if later == end:
                return arb_mat(state[:, :, 0].tolist())
            if later - time < end * arb(2) ** -100:
                break
            time = later
    raise Error(
        f"The integration stops at {system.time} = {float(time):.6g}: the coefficients are singular, or vary too fast."
    )


_midpoints = np.frompyfunc(lambda x: arb(x).mid(), 1, 1)


def _reach(terms: Any, tolerance: arb, longest: arb) -> arb:
    """The step at which the last two terms of every column are at the tolerance."""
    steps = [longest.mid()]
    for column in range(terms.shape[2]):
        first, *last = (max(abs(arb(x).mid()) for x in terms[k, :, column, 0]) for k in (0, -2, -1))
        steps += [
            (tolerance * first / x).root(len(terms) + k).mid() for k, x in zip((-2, -1), last, strict=True) if x > 0
        ]
    return min(steps)


def monodromy_of(system: LinearSystem, matrix: arb_mat) -> arb_mat:
    if system.reversor is None:
        return matrix
    mirror = arb_mat([[sign * (i == j) for j in range(system.size)] for i, sign in enumerate(system.reversor)])
    return mirror * matrix.solve(mirror * matrix, nonstop=True)


def estimated(system: LinearSystem, values: Sequence[arb], digits: int, *, whole: bool = True) -> arb_mat:
    """The monodromy matrix, or else X at the end of the `span`, with estimates of the errors as radii."""
    runs = [fundamental(system, values, digits + extra) for extra in (0, _FINER)]
    with precision(bits_of(digits)):
        rough, fine = (monodromy_of(system, matrix) if whole else matrix for matrix in runs)
        # An entry that is right by luck gets the error of the worst one, relative to the largest.
        worst = max(abs(a - b).abs_upper() for a, b in zip(rough.entries(), fine.entries(), strict=True))
        worst += max(abs(x.mid()) for x in fine.entries()) * arb(10) ** -(digits + _FINER)
        return arb_mat(system.size, system.size, [arb(x.mid(), worst + x.rad()) for x in fine.entries()])
