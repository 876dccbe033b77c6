"""The linear symplectic normalisation, for centres and saddles.

The eigenvectors stay unnormalised, as polynomials in the frequencies, and their symplectic norms are carried along. So
no square root enters an exact normal form.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from itertools import combinations, product

import sympy as sp

from celestsym.algebra.matrices import blocks, symplectic_form
from celestsym.errors import Error
from celestsym.series.polynomials import Scalar, Scalars

Vector = list[Scalar]


@dataclass(frozen=True)
class EigenvaluePair:
    """A pair of eigenvalues of one block: ±i·modulus for a centre, ±modulus for a saddle."""

    modulus: Scalar
    centre: bool
    block: tuple[int, ...]
    multiplicity: int = 1


@dataclass(frozen=True)
class Mode:
    """The state moves by u·x + v·y, where {x, y} = 1, x′ = exponent·x and y′ = −exponent·y.

    For a centre x = (q − ip)/√(2·norm) and y = −i·norm·x̄, so that I = ixy = (q² + p²)/2.
    For a saddle x = q/√norm and y = p·√norm, which gives its two directions the same scale.
    """

    frequency: Scalar
    exponent: Scalar
    centre: bool
    sign: int
    u: Vector
    v: Vector
    norm: Scalar


def paired_blocks(coupled: sp.MatrixBase) -> list[tuple[int, ...]]:
    """The groups of variables that a quadratic Hamiltonian does not couple, each coordinate with its momentum."""
    return [tuple(group) for group in blocks(coupled, symplectic_form(coupled.rows // 2))]


def flow_matrix(hessian: sp.MatrixBase) -> sp.MatrixBase:
    half = hessian.rows // 2
    return hessian[half:, :].col_join(-hessian[:half, :])


class ModeFinder:
    """Finds the modes of a quadratic Hamiltonian from its eigenvalues."""

    def __init__(self, scalars: Scalars, hessian: Sequence[Sequence[Scalar]]) -> None:
        self._scalars, self._base, self._half = scalars, scalars.arithmetic, len(hessian) // 2
        self._rows = [*hessian[self._half :], *([self._base.neg(x) for x in row] for row in hessian[: self._half])]
        self._i = self._base.constant(sp.I)

    def modes(self, roots: Sequence[EigenvaluePair]) -> list[Mode]:
        found: list[Mode] = []
        for root in roots:
            others = [other for other in roots if other.block == root.block and other is not root]
            twins: list[Mode] = []
            for _ in range(root.multiplicity):
                twins.append(self._mode(root, others, twins))
            found += twins
        return found

    def _dot(self, a: Vector, b: Vector) -> Scalar:
        nil = self._scalars.is_nil
        terms = [self._base.mul(x, y) for x, y in zip(a, b, strict=True) if not (nil(x) or nil(y))]
        return reduce(self._base.add, terms) if terms else self._base.constant(sp.S.Zero)

    def _plus(self, a: Vector, factor: Scalar, b: Vector) -> Vector:
        return [self._base.add(x, self._base.mul(factor, y)) for x, y in zip(a, b, strict=True)]

    def _times(self, vector: Vector) -> Vector:
        return [self._dot(list(row), vector) for row in self._rows]

    def form(self, a: Vector, b: Vector) -> Scalar:
        """The symplectic form."""
        return self._dot(a, [*b[self._half :], *map(self._base.neg, b[: self._half])])

    def _exponent(self, root: EigenvaluePair) -> Scalar:
        return self._base.mul(self._i, root.modulus) if root.centre else root.modulus

    def _eigenvector(
        self, weights: dict[int, sp.Expr], exponent: Scalar, others: list[EigenvaluePair], twins: list[Mode]
    ) -> Vector:
        """What is left of a vector when every other eigenvalue's part is annihilated, and the twins' taken out."""
        base = self._base
        vector = [base.constant(weights.get(k, sp.S.Zero)) for k in range(2 * self._half)]
        for other in others:
            square = base.power(self._exponent(other), Fraction(2))
            vector = self._plus(self._times(self._times(vector)), base.neg(square), vector)
        vector = self._plus(self._times(vector), exponent, vector)
        for twin in twins:
            vector = self._plus(vector, self.form(twin.v, vector), twin.u)
            vector = self._plus(vector, self.form(vector, twin.u), twin.v)
        return vector

    def _mode(self, root: EigenvaluePair, others: list[EigenvaluePair], twins: list[Mode]) -> Mode:
        base, exponent = self._base, self._exponent(root)
        half = len(root.block) // 2
        # A push on a momentum moves its own coordinate by a real amount, which fixes a natural phase.
        columns = [*root.block[half:], *root.block[:half]]
        trials = [{k: sp.S.One} for k in columns]
        trials += [{j: sp.S.One, k: z} for (j, k), z in product(combinations(columns, 2), (sp.S.One, sp.I))]
        for weights in (w for w in trials if root.centre or sp.I not in w.values()):
            u = self._eigenvector(weights, exponent, others, twins)
            v = self._eigenvector({k: z.conjugate() for k, z in weights.items()}, base.neg(exponent), others, twins)
            norm = base.mul(self._i, self.form(u, v)) if root.centre else self.form(u, v)
            if sign := self._scalars.side(norm):
                break
        else:
            raise Error("There is a Jordan block, or the signs of the frequencies are not fixed. Narrow it with given.")
        if root.multiplicity > 1 and not self._is_eigenvector(u, exponent):
            raise Error("The linearisation has a Jordan block, so there is no Birkhoff normal form.")
        if not root.centre:
            return Mode(root.modulus, exponent, False, 1, u, self._over(v, norm), norm if sign > 0 else base.neg(norm))
        if sign < 0:
            u, v, exponent, norm = v, u, base.neg(exponent), base.neg(norm)
        if len(weights) == 1 and self._scalars.side(u[next(iter(weights)) - self._half]) == -1:
            u, v = list(map(base.neg, u)), list(map(base.neg, v))
        frequency = root.modulus if sign > 0 else base.neg(root.modulus)
        return Mode(frequency, exponent, True, sign, u, self._over(v, self.form(u, v)), norm)

    def _over(self, vector: Vector, divisor: Scalar) -> Vector:
        inverse = self._base.power(divisor, Fraction(-1))
        return [self._base.mul(x, inverse) for x in vector]

    def _is_eigenvector(self, u: Vector, exponent: Scalar) -> bool:
        return all(map(self._scalars.is_nil, self._plus(self._times(u), self._base.neg(exponent), u)))
