"""The Taylor stepper of a linear system, as a function of arrays of its parameters."""

from typing import Any

import numpy as np

from celestsym.kernels import python
from celestsym.kernels.routine import Routine
from celestsym.program.graph import Program
from celestsym.program.recurrences import Recurrences
from celestsym.runtime import stepper
from celestsym.runtime.call import _module
from celestsym.runtime.signature import Signature

_CHUNK = 1024


def _formulas(program: Program) -> Any:
    names = tuple(f"x{k}" for k in range(program.inputs))
    routine = Routine(program, Signature(names, 0, ((),) * len(program.outputs), False, 1))
    return _module(f"{python.support()}\n{python.formulas(routine, 'start')}")["_formulas_start"]


class Stepper:
    """Gives X at the time that `span` computes, and how often each entry of its first row changed sign."""

    def __init__(self, recurrences: Recurrences, entries: Any, size: int, span: Program) -> None:
        self._rules, self._entries, self._size = recurrences.rules, entries, size
        self._start, self._span = _formulas(recurrences.start), _formulas(span)

    def __call__(self, *params: Any) -> tuple[Any, Any]:
        arrays = np.broadcast_arrays(*(np.asarray(p, float) for p in params))
        shape, size = arrays[0].shape if arrays else (), self._size
        count = int(np.prod(shape))
        matrix, turns = np.empty((count, size, size)), np.empty((count, size))
        with np.errstate(all="ignore"):
            for first in range(0, count, _CHUNK):
                piece = slice(first, first + _CHUNK)
                own = [array.flat[piece] for array in arrays]
                end = np.broadcast_to(self._span(*own)[0], len(turns[piece]))
                state, changes = stepper._propagate(self._rules, self._entries, size, self._start, end, own)
                matrix[piece], turns[piece] = state.transpose(2, 0, 1), changes.T
        return matrix.reshape(*shape, size, size), turns.reshape(*shape, size)
