"""Fundamental and monodromy matrices in doubles, for arrays of parameter values."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from celestsym.floquet.system import LinearSystem
from celestsym.kernels.taylor import Stepper
from celestsym.program.lower import lower

Array = Any


class Doubles:
    def __init__(self, system: LinearSystem) -> None:
        self.system = system
        span = lower([system.span], system.parameters)
        self._stepper = Stepper(system.recurrences, system.entries, system.size, span)

    def fundamental(self, values: Sequence[Array]) -> tuple[Array, Array]:
        """X at the end of the system's `span`, and how often each entry of its first row changed sign on the way.

        The values broadcast, and the matrix's shape comes last.
        """
        return self._stepper(*values)

    def monodromy(self, values: Sequence[Array]) -> Array:
        matrix, reversor = self.fundamental(values)[0], self.system.reversor
        if reversor is None:
            return matrix
        signs = np.outer(reversor, reversor)
        with np.errstate(all="ignore"):
            return (signs * self._inverse(matrix)) @ matrix

    def trace(self, values: Sequence[Array]) -> Array:
        return np.trace(self.monodromy(values), axis1=-2, axis2=-1)[()]

    def _inverse(self, matrix: Array) -> Array:
        if self.system.size == 2 and self.system.matrix.trace() == 0:
            return matrix[..., ::-1, ::-1].swapaxes(-1, -2) * [[1, -1], [-1, 1]]  # Its determinant is exactly 1.
        usable = (np.isfinite(matrix).all(axis=(-1, -2)) & (np.linalg.det(np.nan_to_num(matrix)) != 0))[..., None, None]
        return np.where(usable, np.linalg.inv(np.where(usable, matrix, np.eye(self.system.size))), np.nan)
