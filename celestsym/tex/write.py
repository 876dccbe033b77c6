"""`latex`: an expression as a journal prints it."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, SupportsFloat, TypeAlias

import sympy as sp

from celestsym.algebra.arguments import Orders, Symbols, Where
from celestsym.algebra.collect import collected
from celestsym.algebra.exact import expression
from celestsym.algebra.names import Names, in_names, read_names
from celestsym.algebra.order import read_order
from celestsym.errors import Error
from celestsym.limits import limited
from celestsym.tex.lines import LINE, fitted
from celestsym.tex.printer import Printer
from celestsym.tex.series import Truncation, truncation
from celestsym.tex.shapes import negative

_NARROWEST, _WIDEST = 100, 10000

Printable: TypeAlias = sp.Basic | sp.MatrixBase | SupportsFloat | complex | Iterable["Printable"]
"""An expression, a relation, a matrix or a number, or a list or dict of these."""


@limited("Writing the LaTeX")
def latex(
    expr: Printable,
    where: Where | None = None,
    by: Symbols = (),
    *,
    order: Orders | None = None,
    width: float | None = None,
) -> str:
    """An expression as LaTeX for mathematics mode, broken into lines if it is too wide. It needs only amsmath.

    It is written in the names of `where`, and collected by the symbols of `by`, in falling powers.
    With `order` it is a series: rising, each power's coefficient together, and its O(…). `width` is in points.
    `expr` may also be a matrix, a `Poly`, a relation, a Boolean, or a list or dict of these.
    """
    return layouts(expr, where, by, order, [read_width(width) or LINE])[0]


def one_line(expr: Printable, where: Where | None = None) -> str:
    """As `latex`, but never broken: for a table's cell."""
    return layouts(expr, where, (), None, [None])[0]


def read_width(width: Any) -> float | None:
    if width is None:
        return None
    if not (isinstance(width, Real) and _NARROWEST <= float(width) <= _WIDEST):
        raise Error(f"width is {width!r}. Give a number of points from {_NARROWEST} to {_WIDEST}, such as 240.")
    return float(width)


@limited("Writing the LaTeX")
def layouts(expr: Any, where: Where | None, by: Any, order: Any, widths: Sequence[float | None]) -> list[str]:
    """The LaTeX within each of the widths. For None it is one line."""
    by = list(by) if isinstance(by, Iterable) and not isinstance(by, str) else [by]
    for symbol in by:
        if not isinstance(symbol, sp.Expr) or symbol.is_number:
            raise Error(f"by holds {symbol!r}, which is no SymPy symbol. Give symbols, as in by=[lam].")
    if isinstance(expr, sp.Poly) and not by and order is None:
        by = list(expr.gens)
    try:
        names, printer = read_names(where), Printer(by)
        value = _prepared(expr, names, by if order is None else [])
        if order is not None:
            value = _series(value, truncation(read_order(order), _leaves(value), names), by)
        return [printer.text(value) if room is None else fitted(value, printer, room) for room in widths]
    except RecursionError:
        raise Error("The expression is nested too deeply to print. Name its inner parts with where.") from None


def _leaves(value: Any) -> list[sp.Basic]:
    if isinstance(value, dict | list | sp.MatrixBase):
        return [leaf for item in (value.values() if isinstance(value, dict) else value) for leaf in _leaves(item)]
    return [value]


def _series(value: Any, cut: Truncation, by: list[sp.Expr]) -> Any:
    """Each expression as a series. In a relation those are the right side, and the left if it is a series too."""
    if isinstance(value, dict):
        return {key: _series(item, cut, by) for key, item in value.items()}
    if isinstance(value, list):
        return [_series(item, cut, by) for item in value]
    if isinstance(value, sp.MatrixBase):
        return value.applyfunc(lambda entry: _series(entry, cut, by))
    if value.is_Relational:
        left = value.lhs.has(*cut.order.symbols, *cut.roots) and not value.lhs.is_Symbol
        right = not (left and value.rhs.is_number)
        sides = (
            _series(side, cut, by) if small else side for side, small in zip(value.args, (left, right), strict=True)
        )
        return value.func(*sides, evaluate=False)
    if isinstance(value, sp.And | sp.Or):
        return value.func(*(_series(part, cut, by) for part in value.args))
    return cut.shaped(value, lambda part: _collected(part, by)) if isinstance(value, sp.Expr) else value


def _prepared(value: Any, names: Names, by: list[sp.Expr]) -> Any:
    if isinstance(value, Mapping | sp.Dict):
        return {_key(key): _prepared(item, _without(names, key), by) for key, item in value.items()}
    if isinstance(value, set | frozenset):
        value = sp.FiniteSet(*map(expression, value))
    if isinstance(value, list | tuple | sp.Tuple):
        return [_prepared(item, names, by) for item in value]
    value = expression(value, "What latex prints")
    if isinstance(value, sp.MatrixBase):
        return value.applyfunc(lambda entry: _prepared(entry, names, by))
    if getattr(value, "is_Relational", False):  # Side by side, or a definition would collapse to "true".
        left, right = value.args
        sides = _prepared(left, _without(names, right), by), _prepared(right, _without(names, left), by)
        return value.func(*sides, evaluate=False)
    if isinstance(value, sp.And | sp.Or):
        return value.func(*(_prepared(part, names, by) for part in value.args))
    if not isinstance(value, sp.Basic):
        raise Error(f"latex cannot print a {type(value).__name__}. Give a SymPy expression, or a list or dict of them.")
    value = in_names(value, names)
    return _collected(value, by)


def _collected(value: Any, by: list[sp.Expr]) -> Any:
    if not (by and isinstance(value, sp.Expr) and value.has(*by)):
        return value
    terms = (
        sp.Mul(-1, -c, power) if c.is_Add and power != 1 and all(map(negative, c.args)) else c * power
        for power, c in collected(value.removeO(), by).items()
    )
    return sp.Add(*terms, value.getO() or 0)


def _key(key: Any) -> Any:
    return sp.Symbol(key) if isinstance(key, str) else expression(key, "A key")


def _without(names: Names, symbol: Any) -> Names:
    return {name: definition for name, definition in names.items() if name != symbol}
