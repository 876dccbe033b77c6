"""`PeriodicNormalForm`: what the user sees of the normal form about a periodic solution."""

import warnings
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb

from celestsym.errors import Error
from celestsym.integrate.arguments import read_states
from celestsym.kernels.kernel import kernel
from celestsym.normalform.numeric import DOUBLE_DIGITS, as_float
from celestsym.normalform.problem import harmonics
from celestsym.normalform.result import NEAR, NormalForm, sum_of_terms
from celestsym.periodic.modes import modes_of, with_turns
from celestsym.periodic.motion import PeriodicMotion
from celestsym.periodic.normalisation import MapNormalisation
from celestsym.periodic.period_map import PeriodMap
from celestsym.program.balls import precision
from celestsym.program.digits import decimal
from celestsym.proof.witness import warn_if_unconfirmed
from celestsym.series.maps import Array, PolynomialMaps, symplectic_inverse
from celestsym.series.polynomials import Powers
from celestsym.tex.notebook import display
from celestsym.tex.series import in_actions

_MOST_MONOMIALS = 500


class PeriodicNormalForm(NormalForm):
    """The normal form about a periodic solution. Its flow over a period is the period map, but for terms past `order`.

    `to_normal`, `from_normal` and `generators` are those at time 0, or on the section of an autonomous orbit.
    """

    def __init__(
        self, motion: PeriodicMotion, order: int, asked: Sequence[Powers], digits: int, period: sp.Expr
    ) -> None:
        self._motion, self._digits, self._period, self.order = motion, digits, period, order
        self._size = size = motion.freedoms
        if not size:
            raise Error("With one degree of freedom, an orbit fills its level of energy, and has no normal form there.")
        if (count := int(sp.binomial(motion.hamiltonian.size + order - 1, order - 1))) > _MOST_MONOMIALS:
            raise Error(
                f"The period map would have {count} terms, and the limit is {_MOST_MONOMIALS}. Lower the order."
            )
        self.actions = sp.symbols(f"I1:{size + 1}", real=True)
        self.angles = sp.symbols(f"phi1:{size + 1}", real=True)
        self.variables = sp.symbols(f"Q1:{size + 1} P1:{size + 1}", real=True)
        self.relations = []
        for working in (0,) if digits <= DOUBLE_DIGITS else (digits + 8, digits + 24, 2 * digits + 40):
            period_map = PeriodMap(motion, order - 1, working)
            with precision(period_map.bits):
                modes = [with_turns(mode, period_map) for mode in modes_of(period_map)]
                self._map = MapNormalisation(period_map, sorted(modes, key=lambda m: -abs(complex(m.exponent))), asked)
                self._terms = self._real_terms()
                if not working or all(_has_digits(value, digits) for value, _ in self._terms):
                    self._describe(asked)
                    break
        else:
            raise Error(f"The normal form is too ill-conditioned for {digits} digits. Ask for fewer.")
        warn_if_unconfirmed("The normal form", period_map.confirmed, 1)

    def _describe(self, asked: Sequence[Powers]) -> None:
        work = self._map
        self.resonances = list(dict.fromkeys([*asked, *((*k, work.time_entry(k)) for k in work.resonances())]))
        vectors = (k for k in map(tuple, harmonics(self._size, self.order).tolist()) if k > (0,) * self._size)
        if near := [k for k in vectors if not work.is_kept(k) and work.gap(k) < 2 * np.pi * NEAR]:
            k = (*near[0], work.time_entry(near[0]))
            warnings.warn(
                f"The frequencies are near the resonance {k}: the normal form holds only very near.", stacklevel=5
            )

    def _real_terms(self) -> list[tuple[arb, sp.Expr]]:
        """The Hamiltonian's coefficients, each with what it multiplies. The frequencies come first."""
        work, period = self._map, arb(self._map.period_map.start.period)
        rates = (mode.exponent.imag if mode.centre else mode.exponent.real for mode in work.modes)
        found = [(rate / period, action) for rate, action in zip(rates, self.actions, strict=True)]
        forcing = 2 * sp.pi / self._period * self._motion.hamiltonian.time
        for degree in range(3, self.order + 1):
            for (m, k), value in sorted(work.terms(degree).items(), key=lambda term: term[0]):
                size = sp.Mul(*(action ** sp.Rational(n, 2) for action, n in zip(self.actions, m, strict=True)))
                phase = sp.Add(
                    *(n * angle for n, angle in zip(k, self.angles, strict=True)), work.time_entry(k) * forcing
                )
                if any(n and not mode.centre for n, mode in zip(k, work.modes, strict=True)):
                    raise Error("Two saddles are in resonance, so there is no form in angles. Lower the order.")
                if not any(k):
                    found.append((value.real / period, size))
                elif k > (0,) * self._size:
                    found += [
                        (2 * value.real / period, size * sp.cos(phase)),
                        (-2 * value.imag / period, size * sp.sin(phase)),
                    ]
        return found

    def _shown(self, value: arb, beside: float = 0) -> sp.Expr:
        if self._digits > DOUBLE_DIGITS:
            return decimal(value, self._digits)
        return as_float(value) if abs(value) > 1e-13 * beside else sp.S.Zero

    @property
    def frequencies(self) -> list[sp.Expr]:
        """The true rates of rotation by falling modulus, each with the sign of its mode. A saddle's is its exponent."""
        return [self._shown(value) for value, _ in self._terms[: self._size]]

    @cached_property
    def hamiltonian(self) -> sp.Expr:
        """The normal form in the actions, and in the angles and time where it is resonant."""
        sizes: dict[sp.Expr, float] = {}
        for value, term in self._terms:
            monomial = term.as_independent(*self.angles)[0]
            sizes[monomial] = max(sizes.get(monomial, 0), abs(float(value)))
        terms = ((self._shown(value, sizes[term.as_independent(*self.angles)[0]]), term) for value, term in self._terms)
        return sum_of_terms(list(terms))

    def arnold(self, order: int = 4) -> sp.Expr:
        """Not defined with a period."""
        raise Error("Arnold's theorem is for equilibria of autonomous systems. Use stability(), or the hamiltonian.")

    @cached_property
    def _complex(self) -> Array:
        """The matrix from `variables` to those of the modes."""
        size, root = self._size, arb(0.5).sqrt()
        matrix = np.eye(2 * size, dtype=int).astype(object)
        for j in (j for j, mode in enumerate(self._map.modes) if mode.centre):
            matrix[np.ix_([j, size + j], [j, size + j])] = [[root, acb(0, -root)], [acb(0, -root), root]]
        return self._map.period_map.numbers.array(matrix)

    @cached_property
    def generators(self) -> dict[int, sp.Expr]:
        """The generating functions by degree, in `variables`. Their unit-time flows are taken lowest first."""
        maps, found = PolynomialMaps(2 * self._size, self.order), {}
        with precision(self._map.period_map.bits):
            for degree, generator in self._map.generators.items():
                values = [acb(z).real for z in maps.composed(generator[:, None], maps.linear(self._complex))[:, 0]]
                terms = (sp.Mul(*(x**n for x, n in zip(self.variables, p, strict=True))) for p in maps.powers)
                largest = max(abs(float(x)) for x in values)
                found[degree] = sp.Add(*(self._shown(x, largest) * term for x, term in zip(values, terms, strict=True)))
        return found

    @cached_property
    def _changes(self) -> tuple[Array, Array]:
        """The departures in terms of `variables`, and those in terms of the departures that are free on the section."""
        work, maps = self._map, self._map.period_map.maps
        with precision(work.period_map.bits):
            forth = (
                maps.applied(work.basis, maps.composed(work.change, maps.linear(self._complex))).astype(complex).real
            )
        whole = maps.composed(work.period_map.section.embedding.astype(complex).real, forth)
        return whole, maps.preimage(forth, symplectic_inverse(maps.matrix(forth)), maps.identity(float))

    def _converted(self, exprs: Sequence[sp.Expr], symbols: Sequence[sp.Symbol], points: Array) -> Array:
        system = self._motion.hamiltonian
        values = dict(
            zip((system.time, *system.parameters), map(sp.Float, (0.0, *self._motion.rough.values)), strict=True)
        )
        return kernel(sp.Array([x.xreplace(values) for x in exprs]), symbols, backend="numpy")(
            *np.moveaxis(points, -1, 0)
        )

    def to_normal(self, state: Any) -> Any:
        """The normal `variables` of a state of the model, in doubles. States may come one to a row."""
        canonical, period_map = self._motion.hamiltonian.canonical, self._map.period_map
        points = self._converted(canonical.from_state, canonical.state, read_states(state, canonical.state))
        departures = points - np.array(self._motion.rough.variables)
        return period_map.maps.value(self._changes[1], departures[..., period_map.section.free])

    def from_normal(self, state: Any) -> Any:
        """The model's state for values of the normal `variables`, in doubles."""
        canonical = self._motion.hamiltonian.canonical
        departures = self._map.period_map.maps.value(self._changes[0], read_states(state, self.variables))
        return self._converted(
            canonical.to_state, canonical.variables, departures + np.array(self._motion.rough.variables)
        )

    def _repr_markdown_(self) -> str:
        resonant = f", with the resonances {self.resonances}" if self.resonances else ""
        return display(
            f"Normal form of order {self.order}{resonant}", in_actions(self.hamiltonian, self.actions, self.order, None)
        )

    def __repr__(self) -> str:
        resonant = f", resonances {self.resonances}" if self.resonances else ""
        return f"NormalForm(order {self.order}, frequencies {self.frequencies}{resonant})"


def _has_digits(value: arb, digits: int) -> bool:
    return bool(value.rad() * 10 ** (digits + 2) < (1 if value.contains(0) else abs(value)))
