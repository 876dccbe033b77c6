"""Fundamental and monodromy matrices in doubles, for arrays of parameter values."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from celestsym.errors import Error
from celestsym.floquet.system import LinearSystem
from celestsym.integrate.linear import compiled
from celestsym.kernels.integration import Integration
from celestsym.kernels.routine import read_inputs
from celestsym.program.lower import lower

Array = Any


def trace_kernel(system: LinearSystem, args: Any, params: Any) -> Integration:
    """The kernel of the monodromy matrix's trace. It takes half the period where that needs no matrix inverted."""
    by_value = read_inputs(params, "params")
    inputs = (*read_inputs(args, "args"), *by_value)
    if system.time in inputs:
        raise Error(f"The trace does not depend on {system.time}. Leave it out of args and params.")
    if missing := [str(symbol) for symbol in system.parameters if symbol not in inputs]:
        raise Error(f"The system depends on {', '.join(missing)}. Add that to args or params.")
    system = replace(system.in_own_time(), parameters=inputs)
    X = sp.Matrix(system.size, system.size, sp.symbols(f"x:{system.size**2}"))
    trace, span = (_from_half(system, *X), system.span) if _is_halved(system) else (X.trace(), system.period)
    return replace(
        system.equations.integration, span=lower([span], inputs), params=len(by_value), result=lower([trace], [*X])
    )


def _is_halved(system: LinearSystem) -> bool:
    """Whether X(T/2) is 2 × 2, with a determinant of exactly 1."""
    return system.size == 2 and system.reversor is not None and system.matrix.trace() == 0


def _from_half(system: LinearSystem, a: Any, b: Any, c: Any, d: Any) -> Any:
    """The trace of R·X⁻¹·R·X."""
    return 2 * (a * d + b * c if system.reversor in ((1, -1), (-1, 1)) else a * d - b * c)


class MonodromyInDoubles:
    """The compiled stepper of one system, with the monodromy matrices and traces that follow from it."""

    def __init__(self, system: LinearSystem, *, backend: str = "auto", threads: int | None = None) -> None:
        self.system = system = system.in_own_time()
        self._halved = _is_halved(system)
        self._stepper = compiled(system.equations.integration, backend, threads)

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
        if self._halved:
            matrix = self.fundamental(values)[0]
            with np.errstate(all="ignore"):
                return _from_half(self.system, *(matrix[..., i, j] for i in (0, 1) for j in (0, 1)))
        return np.trace(self.monodromy(values), axis1=-2, axis2=-1)[()]

    def _inverse(self, matrix: Array) -> Array:
        if self._halved:
            return matrix[..., ::-1, ::-1].swapaxes(-1, -2) * [[1, -1], [-1, 1]]
        usable = (np.isfinite(matrix).all(axis=(-1, -2)) & (np.linalg.det(np.nan_to_num(matrix)) != 0))[..., None, None]
        return np.where(usable, np.linalg.inv(np.where(usable, matrix, np.eye(self.system.size))), np.nan)
