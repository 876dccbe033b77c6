"""Linear stability, as conditions on the entries of a matrix.

No eigenvalue is computed. Roots lie left of the imaginary axis by the criterion of Routh and Hurwitz; those of an even
polynomial lie on it by Hermite's, applied in λ². A repeated root on the axis is harmless only without a Jordan block.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import sympy as sp

from celestsym.algebra.matrices import Coefficients, factors, leading_minors

Tidy = Callable[[Any], Any]


@dataclass(frozen=True)
class LinearCases:
    """Conditions that are each sufficient for their case."""

    decays: Any
    bounded: Any
    grows: Any
    """Some eigenvalue has a positive real part."""
    drifts: Any
    """There is a Jordan block on the imaginary axis."""
    interior: Any
    """Bounded, and the same as `bounded` but for boundary cases."""
    tests: tuple[sp.Expr, ...]
    """What is positive in the interior."""


def positive(*values: sp.Expr) -> Any:
    return sp.And(*(_compared(sp.Gt, value) for value in values))


def zero(*values: sp.Expr) -> Any:
    return sp.And(*(_compared(sp.Eq, value) for value in values))


def _some_negative(*values: sp.Expr) -> Any:
    return sp.Or(*(_compared(sp.Lt, value) for value in values))


def _compared(relation: Any, value: sp.Expr) -> Any:
    return relation(value, 0, evaluate=sp.S(value).is_Rational)


def together(parts: Sequence[LinearCases]) -> LinearCases:
    """The cases of a system made of uncoupled parts."""
    every = {name: sp.And(*(getattr(part, name) for part in parts)) for name in ("decays", "bounded", "interior")}
    some = {name: sp.Or(*(getattr(part, name) for part in parts)) for name in ("grows", "drifts")}
    return LinearCases(**every, **some, tests=tuple(test for part in parts for test in part.tests))


def hurwitz(coefficients: Coefficients) -> list[sp.Expr]:
    """The tests of Liénard and Chipart: all positive exactly when every root has a negative real part."""
    n = len(coefficients) - 1
    matrix = sp.Matrix(n, n, lambda i, j: coefficients[2 * j - i + 1] if 0 <= 2 * j - i + 1 <= n else 0)
    return [*coefficients[1:], *leading_minors(matrix[: n - 1, : n - 1])[::-2]]


def hermite(coefficients: Coefficients) -> list[sp.Expr]:
    """Hermite's tests, from the roots' power sums: all positive exactly when the roots are distinct and negative."""
    n = len(coefficients) - 1
    sums = [sp.Integer(n)]
    for k in range(1, 2 * n - 1):
        own = k * coefficients[k] if k <= n else 0
        sums.append(-own - sp.Add(*(coefficients[i] * sums[k - i] for i in range(1, min(k - 1, n) + 1))))
    return [*coefficients[1:], *leading_minors(sp.Matrix(n, n, lambda i, j: sums[i + j]))[1:]]


def is_even(coefficients: Coefficients) -> bool:
    return len(coefficients) % 2 == 1 and all(c == 0 for c in coefficients[1::2])


def cases(matrix: sp.MatrixBase, coefficients: Coefficients, tidy: Tidy) -> LinearCases:
    """The cases of x′ = matrix·x, whose characteristic polynomial has these coefficients."""
    parts = factors(coefficients)
    on_axis = [(f, k) for f, k in parts if is_even(f) or f == (1, 0)]
    tests = [tidy(test) for f, _ in parts if f != (1, 0) for test in (hermite(f[::2]) if is_even(f) else hurwitz(f))]
    # Each test is a limit of positive ones while no root is right of the axis, so a negative one shows such a root.
    regular, grows = positive(*tests), _some_negative(*tests, *coefficients)
    semisimple = sp.true
    if any(k > 1 for _, k in on_axis):
        product = sp.eye(matrix.rows)
        for f, k in parts:
            product *= _at(f, matrix) ** (1 if (f, k) in on_axis else k)
        semisimple = zero(*tidy(product))
    s = sp.Dummy()
    squares = [sp.Poly(f[::2], s).as_expr() for f, _ in on_axis if is_even(f)]
    apart = sp.And(*(_compared(sp.Ne, tidy(sp.resultant(f, g, s))) for f, g in combinations(squares, 2)))
    bounded, drifts = regular & apart & semisimple, regular & apart & ~semisimple
    for boundary, annihilator in _boundaries(coefficients, tidy):
        harmless = zero(*tidy(_at(annihilator, matrix)))
        bounded, drifts = bounded | (boundary & harmless), drifts | (boundary & ~harmless)
    return LinearCases(
        sp.false if on_axis else regular,
        bounded,
        grows,
        drifts,
        regular & semisimple,
        tuple(tests) if semisimple != sp.false else (-sp.S.One,),
    )


def _boundaries(coefficients: Coefficients, tidy: Tidy) -> list[tuple[Any, Coefficients]]:
    """The boundary cases of small blocks with no root right of the axis, each with its polynomial of simple roots."""
    one, nought = sp.S.One, sp.S.Zero
    found: list[tuple[Any, Coefficients]] = [(zero(*coefficients[1:]), (one, nought))]
    if len(coefficients) == 3:
        _, b, c = coefficients
        found += [((zero(b) & positive(c)) | (zero(c) & positive(b)), coefficients)]
    if len(coefficients) == 5 and is_even(coefficients):
        b, c = coefficients[2::2]
        found += [(positive(b) & zero(c), (one, nought, b, nought))]
        found += [(positive(b) & zero(tidy(b**2 - 4 * c)), (one, nought, b / 2))]
    return [(condition, polynomial) for condition, polynomial in found if condition != sp.false]


def _at(coefficients: Coefficients, matrix: sp.MatrixBase) -> sp.MatrixBase:
    total = sp.zeros(matrix.rows)
    for coefficient in coefficients:
        total = total * matrix + coefficient * sp.eye(matrix.rows)
    return total
