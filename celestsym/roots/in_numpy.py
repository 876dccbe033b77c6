"""SymPy expressions as functions of arrays, for a witness: nothing here is shared with `Program`.

`lambdify` would do, but printing a model's equations takes it longer than the search that is to be confirmed.
"""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp

from celestsym.algebra.names import Names, written_out

_TERMS = 2000  # The longest Sum whose terms lie along an axis.
_PLAIN: dict[Any, Any] = {sp.Add: operator.add, sp.Mul: operator.mul, sp.Pow: np.power, sp.sin: np.sin, sp.cos: np.cos}

OnPoints = Callable[[Mapping[sp.Symbol, Any]], Any]


def in_numpy(exprs: Sequence[sp.Expr], names: Names) -> list[OnPoints]:
    """The expressions as functions of their symbols' values, which are arrays of two axes."""
    known: dict[sp.Expr, Any] = {}
    return [_callable(_translated(expr, names, known)) for expr in exprs]


def _callable(part: Any) -> OnPoints:
    return part if callable(part) else lambda _: part


def _translated(expr: sp.Expr, names: Names, known: dict[sp.Expr, Any]) -> Any:
    """A function of the points, or the value of what is the same at all. `known` has the index of a Sum, if any."""
    if expr not in known:
        known[expr] = _translated(names[expr], names, known) if expr in names else _new(expr, names, known)
    return known[expr]


def _new(expr: sp.Expr, names: Names, known: dict[sp.Expr, Any]) -> Any:
    if expr.is_Symbol:
        return operator.itemgetter(expr)
    if expr.is_Rational or expr is sp.pi:
        return np.float64(expr.p / expr.q if expr.is_Rational else np.pi)
    if expr.func in _PLAIN:
        parts = [_translated(arg, names, known) for arg in expr.args]
        if expr.is_Add or expr.is_Mul:
            fixed = [part for part in parts if not callable(part)]
            parts = [*filter(callable, parts), *([reduce(_PLAIN[expr.func], fixed)] if fixed else [])]
            return _applied(lambda *values: reduce(_PLAIN[expr.func], values), parts)
        if expr.is_Pow and expr.exp in {sp.Integer(2), sp.S.Half}:
            return _applied(np.square if expr.exp == 2 else np.sqrt, parts[:1])
        if expr.is_Pow and expr.exp == sp.Rational(-3, 2):  # The law of gravity, which `power` takes longer over.
            return _applied(lambda square: 1 / (square * np.sqrt(square)), parts[:1])
        return _applied(_PLAIN[expr.func], parts)
    if isinstance(expr, sp.Sum) and len(expr.limits) == 1 and not written_out(expr.function, names).atoms(sp.Sum):
        index, low, high = expr.limits[0]
        if low.is_Integer and high.is_Integer and 0 <= high.p - low.p < _TERMS:
            values = np.arange(int(low), int(high) + 1.0)[:, None, None]
            term = _translated(expr.function, names, {index: values})
            return _applied(lambda terms: np.broadcast_arrays(terms, values)[0].sum(axis=0), [term])
    whole = written_out(expr, names)
    symbols = list(whole.free_symbols)
    return _applied(_lambdified(whole, symbols), [_translated(symbol, names, known) for symbol in symbols])


def _applied(function: Callable[..., Any], parts: list[Any]) -> Any:
    if not any(map(callable, parts)):
        return function(*parts)
    arguments = list(map(_callable, parts))
    return lambda points: function(*[argument(points) for argument in arguments])


def _lambdified(expr: sp.Expr, symbols: list[sp.Symbol]) -> Any:
    plain = expr.replace(lambda e: isinstance(e, sp.Derivative), lambda e: e.doit())
    special = any(".elementary." not in str(type(call).__module__) for call in plain.atoms(sp.Function))
    return sp.lambdify(symbols, plain, [_from_scipy(), "scipy"] if special else "numpy", docstring_limit=0)


def _from_scipy() -> dict[str, Any]:
    """What `lambdify` does not find in SciPy by itself."""
    from scipy.special import ellipe, ellipk, hyp2f1

    return {"elliptic_k": ellipk, "elliptic_e": ellipe, "hyper": lambda above, below, x: hyp2f1(*above, *below, x)}
