"""What exact and numeric normal forms share: the problem, the work of solving it, and its resonances."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, cached_property, partial, reduce
from itertools import product
from math import gcd
from typing import Any

import numpy as np
import sympy as sp

from celestsym.algebra.order import Order
from celestsym.algebra.real import sorted_symbols
from celestsym.normalform.modes import Mode
from celestsym.program.graph import Program
from celestsym.program.jacobian import jacobian
from celestsym.program.lower import lower
from celestsym.program.run import run
from celestsym.series.jets import Jets
from celestsym.series.lie import BY_DEGREE, normalise
from celestsym.series.polynomials import Part, Powers, Ring, Scalar, Scalars, harmonic


@dataclass(frozen=True)
class CanonicalHamiltonian:
    """A Hamiltonian in coordinates and their momenta, with how those come from the model's state, and give it."""

    energy: sp.Expr
    variables: tuple[sp.Symbol, ...]
    state: tuple[sp.Symbol, ...]
    from_state: tuple[sp.Expr, ...]
    to_state: tuple[sp.Expr, ...]

    def substituted(self, values: dict[sp.Symbol, sp.Expr]) -> "CanonicalHamiltonian":
        forth, back = (tuple(f.xreplace(values) for f in fs) for fs in (self.from_state, self.to_state))
        return CanonicalHamiltonian(self.energy.xreplace(values), self.variables, self.state, forth, back)

    @cached_property
    def inputs(self) -> list[sp.Symbol]:
        return [*self.variables, *(s for s in sorted_symbols([self.energy]) if s not in self.variables)]

    @cached_property
    def program(self) -> Program:
        return lower([self.energy], self.inputs)

    @cached_property
    def hessian(self) -> Program:
        size = range(len(self.variables))
        return jacobian(jacobian(self.program, size), size)


@dataclass
class Normalisation:
    """A computed normal form, with its modes and generators. `point` holds the Hamiltonian's inputs."""

    scalars: Scalars
    ring: Ring
    point: list[Scalar]
    modes: list[Mode]
    parts: list[Part] = field(default_factory=list)
    generators: list[Part] = field(default_factory=list)

    def run(self, canonical: CanonicalHamiltonian, order: int, kept: frozenset[Powers]) -> "Normalisation":
        jets = Jets(self.ring, self.scalars, order)
        columns = [*(mode.u for mode in self.modes), *(mode.v for mode in self.modes)]
        steps = [self.ring.linear(row) for row in zip(*columns, strict=True)]
        inputs = [jets.jet(value, *steps[k : k + 1]) for k, value in enumerate(self.point)]
        (energy,) = run(canonical.program, jets, inputs)
        solve = partial(self.ring.split, exponents=[mode.exponent for mode in self.modes], kept=kept)
        self.parts, self.generators = normalise(self.ring, energy, BY_DEGREE, solve)
        return self

    def terms(self, degree: int) -> dict[tuple[Powers, Powers], Scalar]:
        """The coefficient of Π I^(m/2)·exp(i k·φ) for each (m, k). A saddle's angle has no i."""
        base, half, found = self.scalars.arithmetic, len(self.modes), {}
        for powers, value in ({} if self.parts[degree] is None else self.ring.terms(self.parts[degree])).items():
            k = harmonic(powers)
            turns = sum(b for b, mode in zip(powers[half:], self.modes, strict=True) if mode.centre)
            value = base.mul(value, base.constant(sp.I)) if turns % 2 else value
            value = base.neg(value) if turns % 4 in (1, 2) else value
            for n, mode in zip(k, self.modes, strict=True):
                value = base.mul(value, base.power(mode.norm, Fraction(-n, 2))) if n else value
            found[tuple(a + b for a, b in zip(powers[:half], powers[half:], strict=True)), k] = value
        return found

    def on_ray(self, degree: int, k: Powers, actions: Sequence[Scalar]) -> Scalar:
        """The coefficient of exp(i k·φ) in one degree, at these actions."""
        base = self.scalars.arithmetic
        total = base.constant(sp.S.Zero)
        for (m, own), value in self.terms(degree).items():
            if own == k:
                factors = (base.power(action, Fraction(n, 2)) for n, action in zip(m, actions, strict=True) if n)
                total = base.add(total, reduce(base.mul, factors, value))
        return total


Question = Callable[[Normalisation], Sequence[Scalar]]


class NormalFormProblem(ABC):
    """A Hamiltonian at an equilibrium, with the kind of number in which its normal form is computed."""

    canonical: CanonicalHamiltonian
    parameters: dict[sp.Symbol, sp.Expr]
    """The values that the point gives to parameters."""
    relations: tuple[Any, ...] = ()
    digits: int | None = None
    """None for exact coefficients."""
    truncation: Order | None = None
    """Where the coefficients are cut, if they are series."""
    perturbed: bool = False
    """Whether the coefficients are series. Resonances are then those of the unperturbed frequencies."""

    @property
    @abstractmethod
    def signatures(self) -> list[tuple[bool, int]]:
        """Whether each mode is a centre, with the sign of its frequency."""

    @property
    @abstractmethod
    def rough_frequencies(self) -> list[float] | None:
        """The frequencies in doubles, unless they hold symbols."""

    @abstractmethod
    def resonates(self, k: Powers) -> bool | None:
        """True if k·ω is proved zero, False if it is not so everywhere, None if that cannot be told."""

    @abstractmethod
    def numbers(self, order: int, kept: frozenset[Powers], question: Question, *, real: bool = True) -> list[sp.Expr]:
        """The values that `question` picks from the normal form, as SymPy expressions."""

    @abstractmethod
    def sign(self, order: int, kept: frozenset[Powers], question: Question) -> int | None:
        """The proved sign of the one real answer."""

    @abstractmethod
    def normalised(self, order: int, kept: frozenset[Powers]) -> Normalisation:
        """The normalisation, at the usual precision."""

    def possible_resonances(self, order: int) -> list[Powers]:
        """The resonances of two centres of opposite signs that are not excluded on the whole domain."""
        return [k for k in self.near_resonances(order, 1e-12) if self.resonates(k) is not False]

    def near_resonances(self, order: int, tolerance: float) -> list[Powers]:
        """The primitive k, up to this order, for which k·ω may be as small as that, beside the largest frequency."""
        vectors = harmonics(len(self.signatures), order)
        if self.rough_frequencies is not None:
            exponents = np.array(
                [
                    w * (1j if centre else 1)
                    for w, (centre, _) in zip(self.rough_frequencies, self.signatures, strict=True)
                ]
            )
            vectors = vectors[np.abs(vectors @ exponents) <= tolerance * np.abs(exponents).max()]
        return [k for k in map(tuple, vectors.tolist()) if gcd(*k) == 1 and next(filter(None, k)) > 0]


@cache
def harmonics(size: int, order: int) -> Any:
    """All integer vectors whose absolute values add up to the order or less."""
    vectors: list[Powers] = [()]
    for _ in range(size):
        vectors = [(*k, n) for k, n in product(vectors, range(-order, order + 1)) if sum(map(abs, k)) + abs(n) <= order]
    return np.array(sorted(vectors, key=lambda k: sum(map(abs, k))))


def spanned(resonances: Sequence[Powers], size: int, order: int) -> frozenset[Powers]:
    """The harmonics that a normal form keeps: those in the span of the resonances."""
    if not resonances:
        return frozenset({(0,) * size})
    vectors = harmonics(size, order)
    for normal in sp.Matrix(resonances).nullspace():
        whole = np.array([int(x) for x in normal * sp.lcm([x.q for x in normal])])
        vectors = vectors[vectors @ whole == 0]
    return frozenset(map(tuple, vectors.tolist()))
