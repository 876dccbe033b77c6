"""The Lie transform, which normalises a Hamiltonian one grade at a time (Dragt and Finn 1976)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from celestsym.series.jets import added, combined
from celestsym.series.polynomials import Algebra, Part

HomologicalSolver = Callable[[Part], tuple[Part, Part]]
"""Splits a part P into what stays, N, and a generator G with {H₀, G} = N − P, for the unperturbed H₀."""


@dataclass(frozen=True)
class Grading:
    """How terms are ordered. H₀ has the grade `unperturbed`, and a bracket with it keeps a term's grade."""

    unperturbed: int

    def gain(self, generator: int) -> int:
        """How much a bracket with a generator of this grade raises a term's."""
        return generator - self.unperturbed


BY_DEGREE = Grading(2)
"""By the degree in the phase variables, about an equilibrium."""


def normalise(
    algebra: Algebra, parts: Sequence[Part], grading: Grading, solve: HomologicalSolver
) -> tuple[list[Part], list[Part]]:
    """The normal form past H₀, and its generating functions. These and the Hamiltonian's `parts` are lists by grade."""
    first = grading.unperturbed + 1
    result: list[Part] = [*[None] * first, *parts[first:]]
    generators: list[Part] = [None] * len(result)
    for grade in range(first, len(result)):
        if result[grade] is None:
            continue
        normal, generator = solve(result[grade])
        if generator is not None:
            # The bracket of H₀ with the generator is known: it removes the other terms.
            removed = combined(algebra, [(Fraction(1), normal), (Fraction(-1), result[grade])])
            result = flowed(algebra, result, generator, grading.gain(grade))
            _add_series(algebra, result, removed, grade, generator, grading.gain(grade), 2)
        result[grade], generators[grade] = normal, generator
    return result, generators


def flowed(algebra: Algebra, parts: Sequence[Part], generator: Part, gain: int) -> list[Part]:
    """The function f after the unit-time flow of G: f + {f, G} + {{f, G}, G}/2 + …. `gain` is that of `Grading`."""
    result = list(parts)
    for start, part in enumerate(parts):
        _add_series(algebra, result, part, start, generator, gain, 1)
    return result


def _add_series(
    algebra: Algebra, total: list[Part], term: Part, start: int, generator: Part, gain: int, count: int
) -> None:
    """Add the terms of the Lie series that follow `term`, whose grade is `start`. The first is divided by `count`."""
    for k, target in enumerate(range(start + gain, len(total), gain), count):
        if term is None:
            return
        term = algebra.bracket(term, generator)
        term = term if k == 1 else combined(algebra, [(Fraction(1, k), term)])
        total[target] = added(algebra, total[target], term)
