"""The Taylor method for linear equations, to any number of digits.

A's series come from FLINT, and X's are summed in fixed point.
"""

import math
from collections.abc import Sequence
from operator import mul

from flint import arb, arb_mat, arb_poly

from celestsym.errors import Error
from celestsym.integrate.ball_series import coefficients
from celestsym.integrate.linear import LinearEquations
from celestsym.program.balls import BALLS, precision
from celestsym.program.lower import lower
from celestsym.program.run import run

_MOST_STEPS = 20_000
FINER = 6
"""The digits that a second run adds, to estimate the error of the first."""
_WIDEST = 4000  # Bits added, at most, for entries that differ in size.


def bits_of(digits: int) -> int:
    """The working precision for results to this many digits."""
    return int(3.7 * (digits + FINER)) + 64


def fundamental(equations: LinearEquations, values: Sequence[arb], digits: int) -> arb_mat:
    """X at the end of the `span`, with a local error of 10^−digits. Its radii mean nothing."""
    order, size = max(12, int(digits * 1.1)), equations.size
    with precision(bits_of(digits)):
        values = [value.mid() for value in values]
        end = run(lower([equations.span], equations.parameters), BALLS, values)[0].mid()
        if not end > 0:
            raise Error("The period is not positive at these values.")
        columns = [[arb(int(i == j)) for i in range(size)] for j in range(size)]
        time, unit = arb(0), end / 4
        for _ in range(_MOST_STEPS):
            start = [x.mid() for x in run(equations.recurrences.start, BALLS, [time, *values])]
            if not all(x.is_finite() for x in start):
                break
            series = coefficients(equations.recurrences, start, unit, order)
            if not all(x.is_finite() for terms in series.values() for x in terms):
                break
            rates = {index: [x * unit for x in series[index]] for index in equations.recurrences.outputs}
            # Fixed point must hold the smallest entry as well as the largest.
            sizes = [0, *(max(found) for terms in rates.values() if (found := _exponents(terms[:3])))]
            tops, bottoms = zip(*((max(own), min(own)) for own in map(_exponents, columns)), strict=True)
            spread = max(sizes) - min(sizes) + max(a - b for a, b in zip(tops, bottoms, strict=True))
            bits = int(3.33 * digits) + 48 + min(spread, _WIDEST)
            fixed = {index: [_fixed(x, bits) for x in terms] for index, terms in rates.items()}
            solutions = [
                _solution(equations, fixed, [_fixed(x, bits - top) for x in column], order, bits)
                for column, top in zip(columns, tops, strict=True)
            ]
            reach = min(_reach(solution, digits) for solution in solutions)
            for index, absolute, relative in equations.recurrences.guards:
                reach = _guarded(reach, series[index], absolute, relative)
            later = min((time + unit * arb(2) ** reach).mid(), end)
            share = _fixed((later - time) / unit, bits)
            columns = [
                [arb((_summed(terms, share, bits), top - bits)) for terms in solution]
                for solution, top in zip(solutions, tops, strict=True)
            ]
            if later == end:
                return arb_mat(columns).transpose()
            if later - time < end * arb(2) ** -100:
                break
            time, unit = later, min((2 * (later - time)).mid(), end / 4)
    raise Error(
        f"The integration stops at {equations.time} = {float(time):.6g}: "
        "the coefficients are singular, or vary too fast."
    )


def _exponents(numbers: Sequence[arb]) -> list[int]:
    """The binary exponents of those that are not zero."""
    parts = (x.mid().man_exp() for x in numbers)
    return [int(mantissa.bit_length() + exponent) for mantissa, exponent in parts if mantissa]


def _fixed(x: arb, bits: int) -> int:
    mantissa, exponent = x.mid().man_exp()
    shift = int(exponent) + bits
    return int(mantissa) << shift if shift >= 0 else int(mantissa) >> -shift


def _solution(
    equations: LinearEquations, rates: dict[int, list[int]], column: list[int], order: int, bits: int
) -> list[list[int]]:
    """The series of each entry of one column of X, by falling degree."""
    terms = [[x] for x in column]
    products = [(row, rates[index], terms[other]) for row, other, index in equations.entries]
    for k in range(1, order + 1):
        sums = [0] * len(column)
        for row, a, x in products:
            sums[row] += sum(map(mul, a, x))
        for own, total in zip(terms, sums, strict=True):
            own.insert(0, (total >> bits) // k)
    return terms


def _summed(terms: list[int], share: int, bits: int) -> int:
    total = 0
    for term in terms:
        total = (total * share >> bits) + term
    return total


def _reach(solution: list[list[int]], digits: int) -> float:
    """log₂ of the share of the unit, at most all, at which a column's last two terms are at the tolerance."""
    order = len(solution[0]) - 1
    first, *last = (math.log2(max(abs(terms[k]) for terms in solution) + 1) for k in (order, 0, 1))
    return min(0.0, *((first - digits * math.log2(10) - x) / (order - k) for k, x in enumerate(last)))


def _guarded(reach: float, terms: list[arb], absolute: float, relative: float) -> float:
    """The reach, lowered until the series changes by no more than its guard allows."""
    first, *rest = [abs(x.mid()) for x in terms] or [arb(0)]
    change, most = arb_poly([0, *rest]), absolute + relative * first
    return next((reach - k for k in range(200) if not change(arb(2) ** (reach - k)) > most), reach - 200)
