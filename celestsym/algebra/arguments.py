"""The arguments that users pass, validated: symbols, values, points and ranges."""

from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, SupportsFloat, TypeAlias

import sympy as sp

from celestsym.algebra.exact import number, scalar
from celestsym.errors import Error

Value: TypeAlias = sp.Expr | SupportsFloat | str
"""An expression, a number, or a number as text, such as "1/3"."""
Formula: TypeAlias = sp.Expr | SupportsFloat
Formulas: TypeAlias = Formula | sp.Poly | sp.MatrixBase | Sequence[Formula] | Sequence[Sequence[Formula]]
"""One formula, or a list or a matrix of them."""
Printed: TypeAlias = Formulas | str | Sequence[Value] | Sequence[Sequence[Value]]
"""As `Formulas`, but text is allowed too: LaTeX, or a decimal."""
Equation: TypeAlias = sp.Expr | sp.Eq
"""An equation, or an expression that is to vanish."""
Key: TypeAlias = sp.Symbol | str
"""A symbol, or its name."""
Symbols: TypeAlias = sp.Symbol | Iterable[sp.Symbol]
Values: TypeAlias = Mapping[Any, Value]
"""From symbols, or their names, to values. A Mapping's key type is invariant, so it is left open."""
Where: TypeAlias = Mapping[sp.Symbol, Formula]
Condition: TypeAlias = sp.logic.boolalg.Boolean | bool
Given: TypeAlias = Condition | Iterable[Condition]
Orders: TypeAlias = Mapping[Any, Value]
"""From small symbols, or tuples of them, to the highest power that is kept."""
Span: TypeAlias = Sequence[Value]
"""A pair (lo, hi)."""
Spans: TypeAlias = Mapping[Any, Span]


def read_symbols(symbols: Any, what: str, count: int | None = None) -> tuple[sp.Symbol, ...]:
    ordered = isinstance(symbols, Iterable) and not isinstance(symbols, str | set | frozenset)
    found = tuple(symbols) if ordered else (symbols,)
    if not found or not all(isinstance(symbol, sp.Symbol) for symbol in found):
        raise Error(f"{what} must be a list of SymPy symbols, not {symbols!r}.")
    if count is not None and len(found) != count:
        raise Error(f"{what} has {len(found)} symbols, and there are {count} coordinates. Give one for each.")
    return found


def read_values(values: Any, known: Sequence[sp.Symbol], what: str, role: str) -> dict[sp.Symbol, sp.Expr]:
    """A dict keyed by some of the `known` symbols, or by their names. Text is a number; the rest may hold symbols."""
    if values is None:
        return {}
    if not isinstance(values, Mapping):
        raise Error(f"{what} must be a dict from symbols to values, not {str(values)[:60]}.")
    found = {}
    for key, value in values.items():
        symbol = resolve(key, known, role)
        if symbol in found:
            raise Error(f"{what} gives {symbol} twice. Keep one.")
        symbolic = isinstance(value, sp.Basic) and value.free_symbols
        found[symbol] = (scalar if symbolic else number)(value, f"The value of {symbol}")
    return found


def resolve(key: Any, known: Sequence[sp.Symbol], role: str) -> sp.Symbol:
    """The known symbol that a key is, or names."""
    matches = [symbol for symbol in known if (symbol.name == key if isinstance(key, str) else symbol == key)]
    if len(matches) == 1:
        return matches[0]
    names = [symbol.name for symbol in known]
    if str(key) in names:
        raise Error(f"{key} has the name of a {role} of the model, but other assumptions. Use the model's symbol.")
    close = "".join(f" Did you mean {name}?" for name in get_close_matches(str(key), names, n=1))
    raise Error(f"Unknown symbol {key}: it is no {role} of the model, which has {comma_join(known) or 'none'}.{close}")


def refuse_missing(missing: Sequence[sp.Symbol]) -> None:
    """`missing` are the parameters that need a value, and have none."""
    if missing:
        raise Error(f"Missing value for {comma_join(missing)}. Give values={{{missing[0]}: …}}.")


def resolve_substitutions(values: dict[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """The values with each other put in, so that none holds a key."""
    values = {symbol: value for symbol, value in values.items() if value != symbol}
    for _ in range(len(values) + 1):
        if not any(value.has(*values) for value in values.values()):
            return values
        values = {symbol: value.xreplace(values) for symbol, value in values.items()}
    circular = [symbol for symbol, value in values.items() if value.has(*values)]
    raise Error(f"The value of {comma_join(circular)} depends on itself. State that as an equation in given.")


def comma_join(symbols: Iterable[Any]) -> str:
    return ", ".join(map(str, symbols))


def read_digits(digits: Any) -> int:
    if isinstance(digits, bool) or not hasattr(digits, "__index__") or not 1 <= digits <= 100_000:
        raise Error(f"digits is {digits!r}. Give a whole number from 1 to 100000.")
    return int(digits)


def read_interval(interval: Any, param: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    if isinstance(interval, str) or not (hasattr(interval, "__len__") and len(interval) == 2):
        raise Error(f"The range of {param} must be a pair (lo, hi), not {interval!r}.")
    low, high = (number(end, f"An end of the range of {param}") for end in interval)
    if not low < high:
        raise Error(f"The range of {param} is ({low}, {high}). Give the lower end first.")
    return low, high


def refuse_clashes(symbols: Sequence[sp.Symbol]) -> None:
    """Raise if a symbol is listed twice, or two share a name."""
    seen: dict[Any, sp.Symbol] = {}
    for symbol in symbols:
        key = symbol if symbol.is_Dummy else symbol.name
        if key in seen:
            cause = (
                "has two roles in the model" if seen[key] == symbol else "names two symbols, whose assumptions differ"
            )
            raise Error(f"{symbol} {cause}. Use one symbol for each thing.")
        seen[key] = symbol
