"""The change between a model's state and the normal variables, to one degree less than the normal form."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from celestsym.algebra.exact import scalar
from celestsym.algebra.matrices import symplectic_form
from celestsym.errors import Error
from celestsym.kernels.kernel import kernel
from celestsym.normalform.dense import DensePolynomials, OutOfRange
from celestsym.normalform.numeric import NumericProblem
from celestsym.normalform.problem import NormalFormProblem, Normalisation
from celestsym.program.balls import precision
from celestsym.program.digits import bits_for
from celestsym.runtime.standalone import _bare
from celestsym.series.jets import combined
from celestsym.series.lie import BY_DEGREE, flowed
from celestsym.series.polynomials import Part, Powers

Polynomial = dict[Powers, sp.Expr]


class NormalisingChange:
    """state ↔ canonical variables ↔ (x, y) of the linear modes ↔ normalised (x, y) ↔ real (Q, P)."""

    def __init__(
        self, problem: NormalFormProblem, order: int, kept: frozenset[Powers], variables: Sequence[sp.Symbol]
    ) -> None:
        self._problem, self._order, self._kept, self._variables = problem, order, kept, variables
        self._size = len(variables)
        self._maps: dict[bool, list[Polynomial]] = {}
        self._evaluators: dict[bool, Callable[[Any], Any]] = {}

    def _numbers(self, question: Any) -> list[sp.Expr]:
        return self._problem.numbers(self._order, self._kept, question, real=False)

    def _polynomials(self, make: Any) -> list[Polynomial]:
        """One polynomial for each list of parts that `make(work)` gives."""
        made: dict[int, list[dict[Powers, Any]]] = {}

        def terms(work: Normalisation) -> list[dict[Powers, Any]]:
            if id(work) not in made:
                made[id(work)] = [
                    {m: c for p in parts if p is not None for m, c in work.ring.terms(p).items()}
                    for parts in make(work)
                ]
            return made[id(work)]

        with precision(bits_for(self._problem.digits or 15)):
            keys = [list(found) for found in terms(self._problem.normalised(self._order, self._kept))]

        def coefficients(work: Normalisation) -> list[Any]:
            nil = work.scalars.arithmetic.constant(sp.S.Zero)
            return [found.get(m, nil) for found, own in zip(terms(work), keys, strict=True) for m in own]

        values = iter(self._numbers(coefficients))
        return [{m: next(values) for m in own} for own in keys]

    def _images(self, work: Normalisation, forward: bool) -> list[list[Part]]:
        """The old (x, y) in the new, or the new in the old: the flows of −G, in the opposite order."""
        ring, base = work.ring, work.scalars.arithmetic
        steps = [(k, g if forward else combined(ring, [(Fraction(-1), g)])) for k, g in enumerate(work.generators)]
        images = []
        for index in range(self._size):
            unit = ring.linear([base.constant(sp.Integer(k == index)) for k in range(self._size)])
            parts = [None, unit, *[None] * (self._order - 2)]
            for degree, generator in steps if forward else steps[::-1]:
                parts = parts if generator is None else flowed(ring, parts, generator, BY_DEGREE.gain(degree))
            images.append(parts)
        return images

    def _map(self, forward: bool) -> list[Polynomial]:
        if forward not in self._maps:
            self._maps[forward] = self._polynomials(lambda work: self._images(work, forward))
        return self._maps[forward]

    @cached_property
    def _linear(self) -> dict[str, sp.Matrix]:
        """The point, the modes' matrix, the complex variables in the real ones, and the inverses of both."""
        size, half = self._size, self._size // 2
        entries = self._numbers(lambda work: [x for side in "uv" for mode in work.modes for x in getattr(mode, side)])
        modes = sp.Matrix(size, size, entries).T
        form = symplectic_form(half)
        complex_ = sp.eye(size)
        norms = self._problem.numbers(self._order, self._kept, lambda work: [mode.norm for mode in work.modes])
        for j, (norm, (centre, _)) in enumerate(zip(norms, self._problem.signatures, strict=True)):
            if centre:
                x, y = 1 / sp.sqrt(2 * norm), sp.sqrt(norm / 2)
                complex_[j, j], complex_[j, half + j] = x, -sp.I * x
                complex_[half + j, j], complex_[half + j, half + j] = -sp.I * y, y
            else:
                complex_[j, j], complex_[half + j, half + j] = 1 / sp.sqrt(norm), sp.sqrt(norm)
        point = sp.Matrix(self._problem.numbers(self._order, self._kept, lambda work: work.point[:size]))
        # Both matrices are symplectic, so they need no elimination.
        return {
            "point": point,
            "modes": modes,
            "split": -form * modes.T * form,
            "complex": complex_,
            "real": -form * complex_.T * form,
        }

    @cached_property
    def _doubles(self) -> dict[str, Any]:
        canonical = self._problem.canonical
        found: dict[str, Any] = {key: np.array(matrix.evalf(20), dtype=complex) for key, matrix in self._linear.items()}
        fixed = self._problem.parameters
        for key, exprs, symbols in (
            ("in", canonical.from_state, canonical.state),
            ("out", canonical.to_state, canonical.variables),
        ):
            found[key] = kernel(sp.Array(exprs).xreplace(fixed), symbols, backend="numpy")
        return found

    def _evaluated(self, forward: bool, rows: Any) -> Any:
        if forward not in self._evaluators:
            self._evaluators[forward] = self._evaluator(forward)
        return self._evaluators[forward](rows)

    def _evaluator(self, forward: bool) -> Callable[[Any], Any]:
        if isinstance(self._problem, NumericProblem):
            work = self._problem.doubles(self._order, self._kept)
            if isinstance(work.ring, DensePolynomials):
                with suppress(OutOfRange):
                    return work.ring.evaluator(self._images(work, forward))
        keys = sorted({m for polynomial in self._map(forward) for m in polynomial})
        table = np.array([[complex(polynomial.get(m, 0)) for polynomial in self._map(forward)] for m in keys])
        powers, variables = np.array(keys), np.arange(self._size)

        def evaluate(rows: Any) -> Any:
            tables = rows[:, :, None] ** np.arange(self._order)
            return np.array([own[variables, powers].prod(axis=1) @ table for own in tables]).reshape(rows.shape)

        return evaluate

    def _read(self, state: Any, symbols: Sequence[sp.Symbol]) -> Any:
        """An array of doubles, or a column of expressions."""
        if isinstance(state, Mapping):
            named = {str(key): value for key, value in state.items()}
            state = [named[str(symbol)] for symbol in symbols if str(symbol) in named]
        array = np.array(
            list(state) if isinstance(state, sp.MatrixBase) else _bare(state, "The state"),
            dtype=None if isinstance(state, np.ndarray) else object,
        )
        if array.shape[-1:] != (self._size,):
            raise Error(f"A state has a value for each of {', '.join(map(str, symbols))}.")
        floats = array.dtype != object or not any(isinstance(x, sp.Basic | str) for x in array.flat)
        if floats and not any(matrix.free_symbols for matrix in self._linear.values()) and self._is_numeric:
            return array.astype(float)
        return sp.Matrix([scalar(x, "A value of the state") for x in array.flat])

    @cached_property
    def _is_numeric(self) -> bool:
        if isinstance(self._problem, NumericProblem):
            return True
        return not any(c.free_symbols for polynomial in self._map(True) for c in polynomial.values())

    def to_normal(self, state: Any) -> Any:
        canonical = self._problem.canonical
        values = self._read(state, canonical.state)
        if isinstance(values, np.ndarray):
            parts, rows = self._doubles, values.reshape(-1, self._size)
            modal = (parts["in"](*rows.T) - parts["point"].T) @ parts["split"].T
            return (self._evaluated(False, modal) @ parts["real"].T).real.reshape(values.shape)
        parts, there = self._linear, self._problem.parameters | dict(zip(canonical.state, values, strict=True))
        modal = parts["split"] * (sp.Matrix(canonical.from_state).xreplace(there) - parts["point"])
        return self._finished(parts["real"] * self._applied(self._map(False), modal))

    def from_normal(self, state: Any) -> Any:
        canonical = self._problem.canonical
        values = self._read(state, self._variables)
        if isinstance(values, np.ndarray):
            parts = self._doubles
            modal = self._evaluated(True, values.reshape(-1, self._size) @ parts["complex"].T)
            return parts["out"](*(modal @ parts["modes"].T + parts["point"].T).real.T).reshape(values.shape)
        parts = self._linear
        point = self._finished(
            parts["point"] + parts["modes"] * self._applied(self._map(True), parts["complex"] * values)
        )
        there = self._problem.parameters | dict(zip(canonical.variables, point, strict=True))
        return [expr.xreplace(there) for expr in canonical.to_state]

    def generators(self) -> dict[int, sp.Expr]:
        found = self._polynomials(lambda work: [[part] for part in work.generators[3:]])
        values = self._finished(self._applied(found, self._linear["complex"] * sp.Matrix(self._variables)))
        return dict(enumerate(values, 3))

    def _applied(self, polynomials: list[Polynomial], point: sp.Matrix) -> sp.Matrix:
        powers = [[sp.S.One] for _ in point]
        for own, value in zip(powers, point.expand(), strict=True):
            for _ in range(self._order):
                own.append(sp.expand_mul(own[-1] * value))
        return sp.Matrix(
            [
                sp.Add(*(sp.Mul(c, *(own[n] for own, n in zip(powers, m, strict=True))) for m, c in p.items()))
                for p in polynomials
            ]
        )

    def _finished(self, column: sp.Matrix) -> list[sp.Expr]:
        """Expanded, with the imaginary parts, which cancel, left out."""
        values = [sp.expand(value, power_base=False, log=False).xreplace({sp.I: 0}) for value in column]
        return [value.evalf(self._problem.digits) if self._problem.digits else value for value in values]
