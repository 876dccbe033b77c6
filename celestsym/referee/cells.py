"""Checking a printed table against a model, cell by cell."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, TypeAlias

import sympy as sp

from celestsym.algebra.arguments import Spans, Value, Values, read_values
from celestsym.algebra.exact import number, scalar
from celestsym.algebra.names import written_out
from celestsym.equilibria.closed_forms import by_name
from celestsym.equilibria.equilibrium import Equilibrium
from celestsym.errors import Error
from celestsym.limits import stretched
from celestsym.models.model import Model
from celestsym.referee.pasted import NUMBER, plain_name, read_table
from celestsym.runtime.listing import Listing

_DIGITS = 30
_VERDICTS = {"s": "stable", "u": "unstable", "stable": "stable", "unstable": "unstable"}

Column: TypeAlias = Value | Callable[[dict[sp.Symbol, sp.Expr], Equilibrium], Value]
"""What a column holds: a known heading, an expression, or a function of a row's values and its equilibrium."""


@dataclass(frozen=True)
class Cell:
    """The verdict on one cell of a printed table, with the `right` value.

    `status` is "agrees", "refuted", "given" for a parameter or a name, or "not checked". Rows count from 1.
    """

    row: int
    column: str
    printed: str
    status: str
    right: sp.Expr | str | None = None
    reason: str = ""


@dataclass(frozen=True)
class Cells(Listing[Cell]):
    """The verdicts on all cells of a printed table. It is true if some cell agrees and none is refuted."""

    def __bool__(self) -> bool:
        statuses = {cell.status for cell in self}
        return "agrees" in statuses and "refuted" not in statuses

    def __repr__(self) -> str:
        counts = Counter(cell.status for cell in self)
        lines = [
            f"row {c.row}, {c.column}: printed {c.printed}, "
            f"right {c.right if isinstance(c.right, str) else sp.N(c.right, len(c.printed) + 1)}"
            for c in self
            if c.status == "refuted"
        ]
        lines += dict.fromkeys(f"{c.column}: not checked, {c.reason}" for c in self if c.status == "not checked")
        return "\n".join([*lines, ", ".join(f"{counts[s]} {s}" for s in ("agrees", "refuted", "not checked"))])


def check_table(
    text: str,
    model: Model,
    values: Values | None = None,
    box: Spans | None = None,
    *,
    columns: Mapping[str, Column] | None = None,
) -> Cells:
    """Check each cell of a pasted table against the model's equilibria at that row's parameters.

    Headings name parameters, coordinates, points (L1, or x(L1)), eigenvalues (λ1, ω1) or the stability. `columns` maps
    any other heading to such a name, to an expression in the state and the parameters, or to a function of the row's
    values and its equilibrium.
    """
    if not isinstance(model, Model) or not isinstance(columns or {}, Mapping):
        raise Error("check_table takes the table's text, then a model. columns is a dict keyed by headings.")
    headings, rows = read_table(text)
    own = {plain_name(str(key)): meaning for key, meaning in (columns or {}).items()}
    meanings = [own.get(plain_name(heading), heading) for heading in headings]
    meanings = [plain_name(str(m)) if isinstance(m, str) or m in model.parameters else m for m in meanings]
    parameters = {plain_name(symbol.name): symbol for symbol in model.parameters}
    # Case tells one-letter symbols apart, as r and R, but not words.
    words = {name.lower(): name for name in parameters if len(name) > 1 and name.isalpha() and name.islower()}
    meanings = [words.get(m.lower(), m) if isinstance(m, str) and m not in parameters else m for m in meanings]
    current, cells, cache = read_values(values, model.parameters, "values", "parameter"), [], {}  # type: ignore[var-annotated]
    units = [min(map(_unit, filter(NUMBER.fullmatch, part)), default=sp.S.One) for part in zip(*rows, strict=True)]
    for index, row in enumerate(rows, 1):
        for meaning, cell in zip(meanings, row, strict=True):
            if isinstance(meaning, str) and meaning in parameters and cell.strip('"'):
                current[parameters[meaning]] = number(cell, f"In row {index}, {meaning}")
        if (key := tuple(current.items())) not in cache:
            cache[key] = model.equilibria(current, box, digits=_DIGITS, budget=stretched(60))
        judge = _Row(model, dict(current), cache[key], meanings, row)
        for place, (heading, meaning, cell, unit) in enumerate(zip(headings, meanings, row, units, strict=True)):
            if cell.strip('-"'):
                given = (isinstance(meaning, str) and meaning in parameters) or place == judge.label
                cells.append(Cell(index, heading, cell, *(("given",) if given else judge.cell(meaning, cell, unit))))
    return Cells(tuple(cells))


def _unit(text: str) -> sp.Expr:
    """One unit in the last place."""
    last = NUMBER.fullmatch(text)
    return sp.S(10) ** Decimal(last["imaginary"] or last["real"]).as_tuple().exponent if last else sp.S.One


class _Row:
    """Judges the cells of one row against the equilibria at that row's parameters."""

    def __init__(
        self, model: Model, values: dict[sp.Symbol, sp.Expr], found: Any, meanings: list[Any], row: list[str]
    ) -> None:
        self.model, self.values, self.found = model, values, found
        self.coordinates = {plain_name(symbol.name): symbol for symbol in model.q}
        self.label = next((k for k, cell in enumerate(row) if re.fullmatch(r"[A-Z]\d+", plain_name(cell))), None)
        self.point = None if self.label is None else self._named(plain_name(row[self.label]))
        printed = {
            self.coordinates[m]: c
            for m, c in zip(meanings, row, strict=True)
            if isinstance(m, str) and m in self.coordinates and NUMBER.fullmatch(c) and c[-1] not in "ij"
        }
        if self.point is None and printed and found.complete:
            self.point = min(
                found, key=lambda e: sum(abs(e.point[s] - number(c)) for s, c in printed.items()), default=None
            )
        self.point = found[0] if self.point is None and len(found) == 1 and found.complete else self.point

    def _named(self, name: str) -> Any:
        return by_name(self.found).get(name, [None])[0]

    def cell(self, meaning: Any, printed: str, unit: sp.Expr) -> tuple[str, Any, str]:
        point = self.point
        if isinstance(meaning, str) and (named := re.search(r"L\d+", meaning)):
            point, meaning = self._named(named[0]), meaning.replace(named[0], "") or plain_name(self.model.q[0].name)
        elif (
            isinstance(meaning, str)
            and (named := re.fullmatch(r"(\D+)([1-5])", meaning))
            and named[1] in self.coordinates
        ):
            point, meaning = self._named(f"L{named[2]}"), named[1]
        if point is None and not callable(meaning):
            return "not checked", None, "nothing says which equilibrium it is; name it, or give a box"
        if point is not None and printed.lower() in _VERDICTS:
            verdict = point.stability()
            right = verdict.nonlinear if re.search("(?i)nonlin|l[yi]apuno", str(meaning)) else verdict.linear
            same = right.removeprefix("asymptotically ") == _VERDICTS[printed.lower()]
            return (
                ("not checked", None, verdict.reason)
                if right == "undecided"
                else ("agrees" if same else "refuted", right, "")
            )
        parts, candidates = NUMBER.fullmatch(printed), self._candidates(meaning, point)
        if parts is None or not candidates:
            return "not checked", None, "its heading is unknown; explain it in columns=" if parts else "it is no number"
        shown = number(parts["real"] or "0") + sp.I * number(parts["imaginary"] or "0")
        right = min(candidates, key=lambda value: abs((value - shown).evalf(_DIGITS)))
        # A whole number, such as 0, is held to the precision of its column.
        units = [_unit(text) if text and re.search("[.e]", text) else unit for text in parts.groups()]
        off = (right - shown).evalf(_DIGITS).as_real_imag()
        return "agrees" if all(abs(x) < u for x, u in zip(off, units, strict=True)) else "refuted", right, ""

    def _candidates(self, meaning: Any, point: Any) -> list[sp.Expr]:
        """What the cell may be. Eigenvalues have no standard order, so any of them will do."""
        if isinstance(meaning, sp.Basic):
            there = self.values | point.point
            named = {symbol.name: value for symbol, value in there.items()}
            value = written_out(meaning, self.model.where)
            value = value.xreplace({s: named[s.name] for s in value.free_symbols if s.name in named}).evalf(_DIGITS)
            return [value] if value.is_number else []
        if callable(meaning):
            return [scalar(meaning(self.values, point), "A column's value")]
        if meaning in self.coordinates:
            return [point.point[self.coordinates[meaning]]]
        if re.fullmatch(r"(pm)?lambda\d*", meaning):
            return list(point.eigenvalues)
        return [sp.im(z) for z in point.eigenvalues if sp.im(z) != 0] if re.fullmatch(r"(pm)?omega\d*", meaning) else []
