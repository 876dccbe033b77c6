"""Normalisation by Lie series, one degree at a time (Dragt and Finn 1976)."""

from collections.abc import Container, Sequence
from fractions import Fraction

from celestsym.series.jets import added, combined
from celestsym.series.polynomials import Part, Powers, Ring, Scalar


def normalise(
    ring: Ring, parts: Sequence[Part], exponents: Sequence[Scalar], kept: Container[Powers]
) -> tuple[list[Part], list[Part]]:
    """The normal form and its generating functions, both by degree.

    `parts[k]` is the Hamiltonian's part of degree k. That of degree 2 is taken to be Σ exponents[j]·xj·yj.
    """
    result: list[Part] = [None, None, None, *parts[3:]]
    generators: list[Part] = [None] * len(result)
    for degree in range(3, len(result)):
        if result[degree] is None:
            continue
        normal, generator = ring.split(result[degree], exponents, kept)
        if generator is not None:
            # The bracket of the quadratic part with the generator is known: it removes the other terms.
            removed = combined(ring, [(Fraction(1), normal), (Fraction(-1), result[degree])])
            result = flowed(ring, result, generator, degree)
            _add_series(ring, result, removed, degree, generator, degree, 2)
        result[degree], generators[degree] = normal, generator
    return result, generators


def flowed(ring: Ring, parts: Sequence[Part], generator: Part, degree: int) -> list[Part]:
    """f + {f, G} + {{f, G}, G}/2 + …: the function f after the unit-time flow of G, which is of this degree."""
    result = list(parts)
    for start, part in enumerate(parts):
        _add_series(ring, result, part, start, generator, degree, 1)
    return result


def _add_series(
    ring: Ring, total: list[Part], term: Part, start: int, generator: Part, degree: int, count: int
) -> None:
    """Add the terms of the Lie series that follow `term`, whose degree is `start`. The first is divided by `count`."""
    for k, target in enumerate(range(start + degree - 2, len(total), degree - 2), count):
        if term is None:
            return
        term = ring.bracket(term, generator)
        term = term if k == 1 else combined(ring, [(Fraction(1, k), term)])
        total[target] = added(ring, total[target], term)
