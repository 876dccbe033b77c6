"""`latex`: an expression as a journal prints it."""

from collections.abc import Iterable, Mapping
from typing import Any, SupportsFloat, TypeAlias

import sympy as sp

from celestsym.algebra.arguments import Symbols, Where
from celestsym.algebra.collect import collected
from celestsym.algebra.exact import expression
from celestsym.algebra.names import Names, in_names, read_names
from celestsym.errors import Error
from celestsym.limits import limited
from celestsym.tex.lines import fitted
from celestsym.tex.printer import Printer

Printable: TypeAlias = sp.Basic | sp.MatrixBase | SupportsFloat | complex | Iterable["Printable"]
"""An expression, a relation, a matrix or a number, or a list or dict of these."""


@limited("Writing the LaTeX")
def latex(expr: Printable, where: Where | None = None, by: Symbols = ()) -> str:
    """An expression as LaTeX for mathematics mode, broken into lines if it is too wide. It needs only amsmath.

    It is written in the names of `where`, and collected by the symbols of `by`, in falling powers.
    `expr` may also be a matrix, a `Poly`, a relation, a Boolean, or a list or dict of these.
    """
    return _written(expr, where, by, broken=True)


def one_line(expr: Printable, where: Where | None = None) -> str:
    """As `latex`, but never broken: for a table's cell."""
    return _written(expr, where, (), broken=False)


def _written(expr: Printable, where: Where | None, by: Any, *, broken: bool) -> str:
    by = list(by) if isinstance(by, Iterable) and not isinstance(by, str) else [by]
    for symbol in by:
        if not isinstance(symbol, sp.Expr) or symbol.is_number:
            raise Error(f"by holds {symbol!r}, which is no SymPy symbol. Give symbols, as in by=[lam].")
    if isinstance(expr, sp.Poly) and not by:
        by = list(expr.gens)
    try:
        value, printer = _prepared(expr, read_names(where), by), Printer(by)
        return fitted(value, printer) if broken else printer.text(value)
    except RecursionError:
        raise Error("The expression is nested too deeply to print. Name its inner parts with where.") from None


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
    if not (by and isinstance(value, sp.Expr) and value.has(*by)):
        return value
    terms = (coefficient * power for power, coefficient in collected(value.removeO(), by).items())
    return sp.Add(*terms, value.getO() or 0)


def _key(key: Any) -> Any:
    return sp.Symbol(key) if isinstance(key, str) else expression(key, "A key")


def _without(names: Names, symbol: Any) -> Names:
    return {name: definition for name, definition in names.items() if name != symbol}
