"""Normal forms with exact coefficients: numbers, symbols, or series in small parameters."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, reduce
from typing import Any

import sympy as sp

from celestsym.algebra.calculus import Calculus
from celestsym.algebra.extension import AlgebraicExtension
from celestsym.algebra.matrices import characteristic
from celestsym.algebra.names import in_names, written_out
from celestsym.algebra.order import Order
from celestsym.algebra.rational_functions import factored
from celestsym.algebra.real import sorted_symbols
from celestsym.algebra.shapes import times
from celestsym.algebra.tidy import tidy
from celestsym.errors import Error
from celestsym.normalform.modes import EigenvaluePair, Mode, ModeFinder, flow_matrix
from celestsym.normalform.moduli import moduli
from celestsym.normalform.problem import CanonicalHamiltonian, NormalFormProblem, Normalisation, Question
from celestsym.program.run import Arithmetic, run
from celestsym.proof.domain import Domain
from celestsym.proof.numbers import sign
from celestsym.series.expansion import Expansion
from celestsym.series.newton import SeriesRoot
from celestsym.series.polynomials import Powers, SparsePolynomials
from celestsym.series.puiseux import Series, TruncatedSeries

_ZERO = Fraction(0)


class ExactProblem(NormalFormProblem):
    """A normal form in exact algebra.

    `values` are those of the model's state and of any parameters that the point fixes. With an `order`, they are
    series, and `names` stand for the moduli of the unperturbed frequencies.
    """

    def __init__(
        self,
        canonical: CanonicalHamiltonian,
        values: dict[sp.Symbol, sp.Expr],
        domain: Domain,
        names: Sequence[sp.Symbol] | None = None,
        order: Order | None = None,
    ) -> None:
        self.canonical, self._order, self._names = canonical, order or Order(()), names
        self.perturbed, self.truncation = bool(self._order.groups), order
        self._where, values = domain.names, {s: written_out(v, domain.names) for s, v in values.items()}
        self.parameters = {s: v for s, v in values.items() if s not in canonical.state}
        there = values | {s: f.xreplace(values) for s, f in zip(canonical.variables, canonical.from_state, strict=True)}
        self._point = [there.get(symbol, symbol) for symbol in canonical.inputs]
        domain = Domain(domain.conditions)
        calculus, variables = Calculus(), canonical.variables
        self._hessian = calculus.jacobian([calculus.diff(canonical.energy, s) for s in variables], variables)
        limit = Expansion(self._order, domain.sign)
        entries = limit.series(list(self._hessian), lambda upto: self._inputs(limit, upto), _ZERO)
        if any(entry.lowest < 0 for entry in entries):
            raise Error("The linearisation has no limit as the small symbols vanish, so there is no such series.")
        plain = [limit.expression(entry) for entry in entries]
        self._limit = sp.Matrix(*self._hessian.shape, [0 if domain.vanishes(entry) else entry for entry in plain])
        self._moduli = moduli(self._limit, domain, names)
        self.domain = self._moduli.domain
        self._shown = Domain(self.domain.conditions, self._where)
        self.relations = tuple(_as_equation(f, names or ()) for f in self._moduli.equations)
        self._expansion = Expansion(self._order, field=self._field())
        self.arithmetic: Arithmetic = TruncatedSeries(self._expansion.field, self._order.total)
        self._work: dict[tuple[int, frozenset[Powers]], Normalisation] = {}

    def _inputs(self, expansion: Expansion, upto: Fraction) -> dict[sp.Symbol, Series]:
        return dict(zip(self.canonical.inputs, expansion.series(self._point, upto=upto), strict=True))

    def _field(self) -> AlgebraicExtension:
        """The field of the coefficients. The relations eliminate the parameters, or else reduce the frequencies."""
        equations, named = self._moduli.equations, list(self._names or ())
        parameters = [s for s in sorted_symbols(equations) if s not in named]
        for eliminate in (True, False) if len(parameters) <= len(equations) else (False,):
            exact_field = AlgebraicExtension(self.domain.sign)
            numbers = (p for f in equations for p in sp.ordered(f.atoms(sp.Pow, sp.CRootOf)) if p.is_number)
            for part in [
                *numbers,
                *(named if eliminate else [f.xreplace(dict.fromkeys(named, 0)) for f in equations]),
                *named,
            ]:
                exact_field.convert(sp.S(part))
            tied = [exact_field.relate(self._vanishing(exact_field, f)) for f in equations]
            if all(tied):
                break
        return exact_field

    def _vanishing(self, exact_field: AlgebraicExtension, equation: sp.Expr) -> Any:
        top = (exact_field.convert(equation) * 1).num
        parts = [factor for factor, _ in factored(top)[1]]
        return next((f for f in parts if len(parts) > 1 and self.domain.is_zero(exact_field.expression(f))), top)

    def is_nil(self, value: Series) -> bool:
        return not value.terms

    def side(self, value: Series) -> int | None:
        if not value.terms:
            return None if self._order.groups else 0
        lead = self._expansion.coefficient(value.terms[value.lowest])
        if lead.is_number:
            return None if (side := sign(lead)) == 0 and self._order.groups else side
        found = self.domain.strict_sign(lead)
        return 0 if found is None and not self._order.groups and self.domain.is_zero(lead) else found

    @cached_property
    def _start(self) -> tuple[list[Series], list[Mode]]:
        point = [
            self.arithmetic.mul(x, self.arithmetic.constant(sp.S.One))
            for x in self._inputs(self._expansion, self._order.total).values()
        ]
        entries, size = run(self.canonical.hessian, self.arithmetic, point), self._hessian.rows
        if self._order.groups:
            roots = self._perturbed(entries)
        else:
            entries = [Series({}) if known == 0 else entry for entry, known in zip(entries, self._limit, strict=True)]
            roots = [replace(root, modulus=self.arithmetic.constant(root.modulus)) for root in self._moduli.roots]
        return point, ModeFinder(self, [entries[k * size : (k + 1) * size] for k in range(size)]).modes(roots)

    def _perturbed(self, entries: list[Series]) -> list[EigenvaluePair]:
        """The frequencies as series: roots of the characteristic polynomials of the coupled blocks."""
        size, roots = self._hessian.rows, self._moduli.roots
        home = {index: root.block for root in roots for index in root.block}
        if any(entry.terms and home[k // size] != home[k % size] for k, entry in enumerate(entries)):
            roots = [replace(root, block=tuple(range(size))) for root in roots]
        slots = sp.Matrix(size, size, [sp.Dummy() if entry.terms else 0 for entry in entries])
        at = {
            slot: self._expansion.expression(entry) for slot, entry in zip(slots, entries, strict=True) if entry.terms
        }
        found, w = [], sp.Dummy()
        for root in roots:
            squares = characteristic(flow_matrix(slots.extract(list(root.block), list(root.block))))[::2]
            polynomial = reduce(lambda total, c: total * (-(w**2) if root.centre else w**2) + c, squares)
            (slope,) = self._expansion.series([polynomial.diff(w).xreplace(at | {w: root.modulus})], upto=_ZERO)
            if root.multiplicity > 1 or slope.lowest > 0 or self.domain.is_zero(self._expansion.expression(slope)):
                raise Error("An unperturbed frequency is repeated, so the normal form is no power series.")
            series = SeriesRoot([polynomial], {w: root.modulus}, self._expansion, self.domain, at, trusted=True)
            found.append(replace(root, modulus=series.through(self._order.total)[w]))
        return found

    @property
    def signatures(self) -> list[tuple[bool, int]]:
        return [(mode.centre, mode.sign) for mode in self._start[1]]

    @property
    def frequencies(self) -> list[sp.Expr]:
        """Signed, and unperturbed."""
        moduli = (root.modulus for root in self._moduli.roots for _ in range(root.multiplicity))
        return [side * modulus for modulus, (_, side) in zip(moduli, self.signatures, strict=True)]

    @cached_property
    def rough_frequencies(self) -> list[float] | None:
        return [float(w.evalf(30)) for w in self.frequencies] if all(w.is_number for w in self.frequencies) else None

    def resonates(self, k: Powers) -> bool | None:
        terms = list(zip(k, self.frequencies, self.signatures, strict=True))
        sums = [sp.Add(*(n * w for n, w, (centre, _) in terms if centre == kind)) for kind in (True, False)]
        if all(total.is_number for total in sums):
            sides = [sign(total) for total in sums]
            return False if any(sides) else None if None in sides else True
        # A combination of terms of one sign is no resonance, and nor is one that fails at a point of the domain.
        if any(total != 0 and len({c.as_coeff_Mul()[0] > 0 for c in sp.Add.make_args(total)}) == 1 for total in sums):
            return False
        return all(not self._expansion.field.convert(total) * 1 or self.domain.is_zero(total, 0.3) for total in sums)

    def possible_resonances(self, order: int) -> list[Powers]:
        if self.rough_frequencies is not None:
            return super().possible_resonances(order)
        first, second = self.frequencies
        return [
            k
            for k in self.near_resonances(order, 0)
            if k[0] * k[1] > 0 and not self.domain.excludes(sp.Eq((k[0] * first) ** 2, (k[1] * second) ** 2))
        ]

    def enclosed_modes(self, enclose: Callable[[sp.Expr], Any]) -> list[Mode]:
        """The modes of a point in exact numbers, in other scalars."""

        def number(value: Series) -> Any:
            return enclose(self._expansion.expression(value))

        return [
            Mode(
                number(m.frequency),
                number(m.exponent),
                m.centre,
                m.sign,
                [*map(number, m.u)],
                [*map(number, m.v)],
                number(m.norm),
            )
            for m in self._start[1]
        ]

    def normalised(self, order: int, kept: frozenset[Powers]) -> Normalisation:
        if (order, kept) not in self._work:
            self._work[order, kept] = Normalisation(self, SparsePolynomials(self), *self._start).run(
                self.canonical, order, kept
            )
        return self._work[order, kept]

    def numbers(self, order: int, kept: frozenset[Powers], question: Question, *, real: bool = True) -> list[sp.Expr]:
        answers = question(self.normalised(order, kept))
        if any(answer.bound <= self._order.total for answer in answers):
            raise Error("The normal form loses orders of the series to a small denominator. Use near() for numbers.")
        terms = (self._expansion.terms(answer).items() for answer in answers)
        return [
            sp.Add(
                *(times(monomial, self._polished(in_names(self._symmetric(c), self._where))) for monomial, c in items)
            )
            for items in terms
        ]

    def sign(self, order: int, kept: frozenset[Powers], question: Question) -> int | None:
        return self.side(*question(self.normalised(order, kept)))

    def _polished(self, value: sp.Expr) -> sp.Expr:
        """The value in the parameters alone, if that is shorter. The terms of a series all keep the frequencies."""
        named = self._names and not self.perturbed and value.has(*self._names)
        plain = self._shown.polished(value, eliminate=True) if named else value
        return self._shown.polished(value) if plain is value or plain.has(*self._names or ()) else plain

    def _symmetric(self, value: sp.Expr) -> sp.Expr:
        """The value in ω1²ω2², if it is symmetric in the two frequencies and ω1² + ω2² is a number."""
        if self._names is None or len(self._names) != 2 or len(self.relations) != 2:
            return value
        (first, second), total, product = self._names, self.relations[0], sp.Dummy()
        if total.lhs != first**2 + second**2 or not total.rhs.is_Rational or value.has(second) or not value.has(first):
            return value
        parts = sp.fraction(sp.together(value))
        if not all(part.is_polynomial(first) for part in parts):
            return value
        rests = [sp.rem(part, first**4 - total.rhs * first**2 + product, first) for part in parts]
        reduced = tidy(rests[0] / rests[1])
        return value if reduced.has(first) else reduced.xreplace({product: first**2 * second**2})


def _as_equation(difference: sp.Expr, names: Sequence[sp.Symbol]) -> sp.Eq:
    rest, own = difference.as_independent(*names, as_Add=True)
    return sp.Eq(own, -rest, evaluate=False)
