"""Taylor steps for X′ = A(t)·X, in NumPy. The last axis of every array runs over separate systems.

The rules are those of `program.recurrences`, and lanes.h takes the same steps in C. Exported Python modules carry a
copy of all that follows the imports.
"""

from typing import Any as _Any

import numpy as np

_ORDER = 20
_HALVINGS = 60
_TOLERANCE = 1e-16
# A system may take this many steps over its span, and be so many behind that pace. A hopeless one then ends early.
_MOST_STEPS, _SPARE_STEPS = 100_000, 4000


def _coefficients(rules: _Any, start: _Any, order: int) -> _Any:
    """series[i, k] is the coefficient of degree k < order of series i."""
    series = np.zeros((len(rules), order, start.shape[-1]), start.dtype)
    series[:, 0] = start
    for k in range(1, order):
        j = np.arange(1, k + 1).astype(start.dtype)[:, None]
        for own, (op, args, (top, bottom)) in zip(series, rules, strict=True):
            a, b = (series[args[0]], series[args[-1]]) if args else (own, own)
            if op == "time":
                own[k] = int(k == 1)
            elif op in ("add", "sub", "neg"):
                own[k] = a[k] + b[k] if op == "add" else a[k] - b[k] if op == "sub" else -a[k]
            elif op == "mul":
                own[k] = (a[: k + 1] * b[k::-1]).sum(axis=0)
            elif op == "chain":
                own[k] = (j * a[1 : k + 1] * b[k - 1 :: -1]).sum(axis=0) / k
            elif op == "power":
                weights = (top + bottom) * j - bottom * k
                own[k] = (weights * a[1 : k + 1] * own[k - 1 :: -1]).sum(axis=0) / (a[0] * (bottom * k))
    return series


def _solution(entries: _Any, series: _Any, state: _Any) -> _Any:
    """The coefficients of X. Each of `entries` is a row and column of A that is not zero, and its series."""
    order = series.shape[1]
    terms = np.zeros((order + 1, *state.shape), state.dtype)
    terms[0] = state
    for k in range(order):
        for row, column, index in entries:
            terms[k + 1, row] += (series[index, k::-1, None] * terms[: k + 1, column]).sum(axis=0)
        terms[k + 1] /= k + 1
    return terms


def _summed(terms: _Any, step: _Any) -> _Any:
    total = terms[-1]
    for term in terms[-2::-1]:
        total = total * step + term
    return total


def _guarded(step: _Any, guards: _Any, series: _Any) -> _Any:
    """The step, halved until each guarded series changes by no more than it may."""
    for index, absolute, relative in guards:
        sizes = np.abs(series[index])
        for _ in range(_HALVINGS):
            if not (over := step * _summed(sizes[1:], step) > absolute + relative * sizes[0]).any():
                break
            step = np.where(over, step / 2, step)
    return step


def _propagate(rules: _Any, guards: _Any, entries: _Any, size: int, start: _Any, end: _Any, params: _Any) -> _Any:
    """X at `end`, from the identity at 0, and how often each entry of its first row has changed sign.

    `start(t, *params)` gives the value of each series. X is NaN where the steps shrink to nothing.
    """
    state = np.eye(size)[:, :, None] * np.ones(len(end))
    time, turns, active = np.zeros(len(end)), np.zeros((size, len(end))), np.arange(len(end))
    steps = 0
    while len(active):
        steps += 1
        t, before = time[active], state[:, :, active]
        values = np.array(np.broadcast_arrays(t, *start(t, *(p[active] for p in params)))[1:])
        series = _coefficients(rules, values, _ORDER)
        terms = _solution(entries, series, before)
        sizes = np.abs(terms).max(axis=1)
        reach = [(_TOLERANCE * sizes[0] / sizes[k]).min(axis=0) ** (1 / k) for k in (_ORDER - 1, _ORDER)]
        step = _guarded(np.minimum(np.minimum(*reach), end[active] / 4), guards, series)
        later = np.minimum(t + step, end[active])
        late = steps > _SPARE_STEPS + _MOST_STEPS * later / end[active]
        after = _summed(terms, later - t)
        sound = (later > t) & ~late & np.isfinite(after).all(axis=(0, 1))
        turns[:, active] += np.where(sound, (before[0] < 0) != (after[0] < 0), np.nan)
        state[:, :, active], time[active] = np.where(sound, after, np.nan), later
        active = active[sound & (later < end[active])]
    return state, turns


def _integrated(system: _Any, start: _Any, span: _Any, params: _Any) -> _Any:
    """The entries of X row by row, and then the counts, for numbers or flat arrays."""
    rules, guards, entries, size = system
    end, *params = np.broadcast_arrays(np.atleast_1d(span(*params)[0]), *params)
    state, turns = _propagate(rules, guards, entries, size, start, end, params)
    return [*state.reshape(size * size, -1), *turns]
