"""Trajectories by SciPy's solvers, which are driven step by step on the compiled right-hand side."""

import threading
import time
from collections.abc import Mapping
from contextlib import nullcontext
from copy import copy
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from celestsym.algebra.arguments import comma_join, read_values, refuse_missing
from celestsym.algebra.exact import number
from celestsym.dynamics.system import System
from celestsym.errors import Error
from celestsym.kernels.kernel import Kernel, kernel
from celestsym.limits import seconds
from celestsym.proof.numbers import allows
from celestsym.runtime.standalone import _bare

_EXPLICIT, _IMPLICIT = ("DOP853", "RK45", "RK23"), ("Radau", "BDF", "LSODA")
_FINEST = 100 * np.finfo(float).eps
_IDLE = 1000  # So many steps in a row that hardly change the time mean a singularity.
_LSODA = threading.RLock()  # In older releases of SciPy, all LSODA solvers share one state.


class CompiledField:
    """The kernels of a model, as functions of (t, *state, *parameters)."""

    def __init__(self, system: System) -> None:
        self._system, self.parameters = system, system.parameters

    def _compiled(self, outputs: Any) -> Kernel:
        args = [self._system.time or sp.Dummy("t"), *self._system.state]
        return kernel(outputs, args, self.parameters, where=self._system.names, threads=1)

    @cached_property
    def rhs(self) -> Kernel:
        return self._compiled(sp.Array(self._system.motion.field))

    @cached_property
    def jacobian(self) -> Kernel:
        return self._compiled(self._system.matrix("jacobian"))


_FIELDS: WeakKeyDictionary[System, dict[frozenset[sp.Symbol], CompiledField]] = WeakKeyDictionary()


def compiled(system: System, values: Any) -> tuple[CompiledField, list[float]]:
    """The model's kernels, made once, and the numbers for their parameters."""
    known = read_values(values, system.settable, "values", "parameter")
    refuse_missing([s for s in system.parameters if not known.get(s, s).is_number])
    system.subs(known)  # Refuses values outside the domain.
    # A term whose coefficient is zero is gone, and its pole with it.
    zeros = frozenset(symbol for symbol, value in known.items() if value == 0)
    fields = _FIELDS.setdefault(system, {})
    if zeros not in fields:
        # A copy, since a value that held its own key would never be freed.
        fields[zeros] = CompiledField(copy(system.subs(dict.fromkeys(zeros, 0))))
    return fields[zeros], [float(known[symbol]) for symbol in fields[zeros].parameters]


def integrate(
    system: System, state: Any, t: Any, values: Any, method: str, rtol: float, atol: float, budget: float
) -> Any:
    from scipy import integrate as solvers

    if method not in _EXPLICIT + _IMPLICIT:
        raise Error(f"There is no method {method!r}. Use one of: {comma_join(_EXPLICIT + _IMPLICIT)}.")
    rtol, atol = float(number(rtol, "rtol")), float(number(atol, "atol"))
    if not (_FINEST <= rtol < 1 and atol > 0):
        raise Error(f"Doubles need {_FINEST:.2g} < rtol < 1 and atol > 0, not rtol = {rtol:g} and atol = {atol:g}.")
    start, times, limit = (
        _read_state(_bare(state, "The state"), system.state),
        _read_times(_bare(t, "t")),
        seconds(budget),
    )
    field, params = compiled(system, values)
    if not np.isfinite(field.rhs(times[0], *start, *params)).all():
        raise Error("The model is not finite at the initial state. Start away from its poles.")
    rows = np.tile(start, (len(times), 1))
    options = {"jac": lambda now, y: field.jacobian(now, *y, *params)} if method in _IMPLICIT else {}
    side = 1 if times[-1] >= times[0] else -1
    with np.errstate(all="ignore"), _LSODA if method == "LSODA" else nullcontext():
        ahead, deadline = side * times, time.monotonic() + limit
        solver = getattr(solvers, method)(
            lambda now, y: field.rhs(now, *y, *params), times[0], start, times[-1], rtol=rtol, atol=atol, **options
        )
        done, idle = np.searchsorted(ahead, ahead[0], "right"), 0
        while done < len(times):
            now, there = solver.t, solver.y.copy()
            if method == "Radau":  # On a stiff model its interpolant is far worse than its steps, so stop at each time.
                solver.t_bound, solver.status = times[done], "running"
            moved = _stepped(solver)
            idle = idle + 1 if abs(solver.t - now) <= _FINEST * abs(now) else 0
            if not moved or idle > _IDLE:
                place = comma_join(f"{symbol} = {value:.3g}" for symbol, value in zip(system.state, there, strict=True))
                raise Error(
                    f"The trajectory ends at t = {now:.9g}, where {place}: a collision, a blow-up or the edge of "
                    "the model. Stop before that time, or regularise the equations."
                )
            if (reached := np.searchsorted(ahead, side * solver.t, "right")) > done:
                rows[done:reached], done = solver.dense_output()(times[done:reached]).T, reached
            if done < len(times) and time.monotonic() > deadline:
                advice = ', or if the model is stiff use method="Radau"' if method in _EXPLICIT else ""
                raise Error(f"After {limit:g} s the trajectory is only at t = {solver.t:.9g}. Raise budget={advice}.")
    return rows


def _stepped(solver: Any) -> bool:
    try:
        solver.step()
    except (ValueError, Warning):  # The implicit methods refuse a matrix that is not finite, and LSODA warns.
        return False
    return solver.status != "failed" and bool(np.isfinite(solver.y).all())


def _read_state(state: Any, symbols: tuple[sp.Symbol, ...]) -> NDArray[np.float64]:
    if not isinstance(state, Mapping):
        entries = list(state) if np.iterable(state) and not isinstance(state, str | set) else [state]
        if len(entries) != len(symbols):
            raise Error(f"The state has {len(entries)} entries. Give one for each of {comma_join(symbols)}.")
        state = dict(zip(symbols, entries, strict=True))
    known = read_values(state, symbols, "The state", "variable")
    if missing := [s for s in symbols if not known.get(s, s).is_number]:
        raise Error(f"The state has no number for {comma_join(missing)}. Give one for each of {comma_join(symbols)}.")
    if outside := [s for s in symbols if not allows(s, known[s])]:
        raise Error(f"{outside[0]} = {known[outside[0]]} is outside the domain. See the symbol's assumptions.")
    return np.array([float(known[symbol]) for symbol in symbols])


def _read_times(t: Any) -> NDArray[np.float64]:
    try:
        times = np.array([] if np.iscomplexobj(t) else t, dtype=float)
    except (TypeError, ValueError):
        times = np.array([])
    if times.ndim != 1 or not times.size or not np.isfinite(times).all():
        raise Error("t must list finite times, the initial one first, such as [0, 10] or numpy.linspace(0, 10, 101).")
    if (np.diff(times) > 0).any() and (np.diff(times) < 0).any():
        raise Error("The times in t must rise throughout or fall throughout. Sort them.")
    return times
