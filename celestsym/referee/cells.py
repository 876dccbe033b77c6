"""Checking a printed table against a model, cell by cell."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from typing import Any, TypeAlias

import sympy as sp

from celestsym.algebra.arguments import Spans, Value, Values, read_values
from celestsym.algebra.exact import number, scalar
from celestsym.algebra.names import written_out
from celestsym.equilibria.closed_forms import by_name
from celestsym.equilibria.equilibrium import Equilibrium
from celestsym.errors import Error
from celestsym.limits import stretched
from celestsym.models.model import Model, system_of
from celestsym.models.notation import in_stand_ins
from celestsym.referee.headings import Heading, mentions, plain_name, read_heading
from celestsym.referee.pasted import NUMBER, read_table
from celestsym.runtime.listing import Listing

_DIGITS = 30
_NOISE = sp.Rational(1, 10**25)
_UNCHECKED = "not checked"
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


@in_stand_ins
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
    values and its equilibrium. A heading or a cell that is not wholly understood is "not checked".
    """
    if not isinstance(model, Model) or not isinstance(columns or {}, Mapping):
        raise Error("check_table takes the table's text, then a model. columns is a dict keyed by headings.")
    headings, rows = read_table(text)
    own = {plain_name(str(key)): meaning for key, meaning in (columns or {}).items()}
    given = read_values(values, model.parameters, "values", "parameter")
    table = _PrintedTable(model, box, headings, [own.get(plain_name(text), text) for text in headings], rows)
    return Cells(tuple(sorted((cell for block in table.blocks() for cell in table.judged(block, given)), key=_row)))


def _row(cell: Cell) -> int:
    return cell.row


def _unit(part: str) -> sp.Expr:
    """One unit in the last place."""
    return sp.S(10) ** Decimal(part).as_tuple().exponent


def _decimals(cells: list[str]) -> list[str]:
    """The real and imaginary parts that show how many digits are printed. A bare 0 or 0.0 does not."""
    parts = (part for found in map(NUMBER.fullmatch, cells) if found for part in found.groups() if part)
    return [part for part in parts if re.search("[.e]", part) and (Decimal(part) or _unit(part) < sp.Rational(1, 10))]


def _is_blank(cell: str) -> bool:
    return not cell.strip('-"')


class _PrintedTable:
    """A table's columns with their meanings, and the digits to which each is printed."""

    def __init__(self, model: Model, box: Any, headings: list[str], meanings: list[Any], rows: list[list[str]]) -> None:
        self.model, self.box, self.headings, self.rows = model, box, headings, rows
        self.parameters = {plain_name(symbol.name): symbol for symbol in model.parameters}
        self.coordinates = {plain_name(symbol.name): symbol for symbol in model.q}
        self.meanings = [self._read(meaning) for meaning in meanings]
        self._decimals = [_decimals(list(column)) for column in zip(*rows, strict=True)]
        self._found: dict[Any, Any] = {}

    def _read(self, meaning: Any) -> Heading:
        if isinstance(meaning, str) or meaning in self.model.parameters:
            return read_heading(str(meaning), self.parameters, list(self.coordinates))
        return Heading("own", meaning)

    def blocks(self) -> list[range]:
        """The columns of each of the tables that stand side by side. Each starts with the same heading."""
        names = [plain_name(heading) for heading in self.headings]
        starts = [k for k, name in enumerate(names) if name == names[0]]
        blocks = [range(*ends) for ends in pairwise([*starts, len(names)])]
        kinds = {frozenset(self._columns(block, "parameter").values()) for block in blocks}
        return blocks if names[0] and len(kinds) == 1 else [range(len(names))]

    def _columns(self, block: range, kind: str) -> dict[int, Any]:
        return {k: self.meanings[k].what for k in block if self.meanings[k].kind == kind}

    def _doubt(self, block: range) -> str:
        """Why the headings do not tell the parameters' values, if they do not."""
        known = list(self._columns(block, "parameter").values())
        for name in self.parameters:
            if known.count(name) > 1:
                return f"{name} has two columns; check each part of the table alone"
            for k in self._columns(block, "unknown"):
                if name not in known and mentions(self.headings[k], name):
                    return f"the heading {self.headings[k]} is not plain {name}; give its values plainly"
        return ""

    def _starts_anew(self, row: list[str]) -> bool:
        """Whether the row sets a parameter, or has other headings, for the rows below."""
        headings = not any(map(NUMBER.fullmatch, row)) and any(
            self._read(cell).kind in ("parameter", "coordinate") and not _label(cell) for cell in row
        )
        return headings or any("=" in cell and mentions(cell, name) for cell in row for name in self.parameters)

    def judged(self, block: range, given: dict[sp.Symbol, sp.Expr]) -> Iterator[Cell]:
        current, lasting, unread = dict(given), self._doubt(block), {}
        parameters = self._columns(block, "parameter")
        for index, row in enumerate(self.rows, 1):
            if self._starts_anew(row):
                lasting = lasting or f"row {index} seems to start another table; check that alone"
            for k, name in parameters.items():
                if row[k].strip('"'):
                    try:
                        current[self.parameters[name]], unread[k] = number(row[k], f"in row {index}, {name}"), ""
                    except Error as error:
                        unread[k] = str(error).rstrip(".")
            filled = [k for k in block if not _is_blank(row[k])]
            if doubt := lasting or next(filter(None, unread.values()), ""):
                yield from (Cell(index, self.headings[k], row[k], _UNCHECKED, None, doubt) for k in filled)
            elif filled:
                if (key := tuple(current.items())) not in self._found:
                    self._found[key] = self.model.equilibria(current, self.box, digits=_DIGITS, budget=stretched(60))
                judge = _Row(self, dict(current), self._found[key], {k: row[k] for k in filled}, block)
                yield from (Cell(index, self.headings[k], row[k], *judge.cell(k)) for k in filled)

    def unit(self, column: int, part: str) -> sp.Expr | None:
        """How far a printed number may be off. A whole one is held to its column's digits, and 0 to the table's."""
        decimals = self._decimals[column]
        if part in decimals:
            return _unit(part)
        if Decimal(part):
            longest = max((len(Decimal(text).as_tuple().digits) for text in decimals), default=0)
            return min(map(_unit, decimals)) if len(part.lstrip("+-")) < longest else sp.S.One
        results = (k for k, meaning in enumerate(self.meanings) if meaning.kind not in ("parameter", "unknown"))
        return min(map(_unit, decimals or [text for k in results for text in self._decimals[k]]), default=None)


def _label(cell: str) -> str:
    """The cell's text if it looks like the name of a point, such as L4, E2 or L4,5."""
    name = plain_name(cell)
    return name[0].upper() + name[1:] if re.fullmatch(r"[A-Z]\d+|[Ll]\d.{0,6}", name) else ""


class _Row:
    """Judges the cells of one row against the equilibria at that row's parameters."""

    def __init__(
        self, table: _PrintedTable, values: dict[sp.Symbol, sp.Expr], found: Any, cells: dict[int, str], block: range
    ) -> None:
        self.table, self.values, self.found, self.cells = table, values, found, cells
        self.meanings = {k: table.meanings[k] for k in block}
        self.labels = {k: name for k, cell in cells.items() if (name := _label(cell)) and self._is(k, "unknown")}
        self.points = self._points()

    def _is(self, column: int, kind: str) -> bool:
        return self.meanings[column].kind == kind

    def _is_repeated(self, column: int) -> bool:
        meaning = self.meanings[column]
        return meaning.kind in ("coordinate", "verdict") and list(self.meanings.values()).count(meaning) > 1

    def _points(self) -> list[Any]:
        """The equilibria that the row may be about: the one it names, or else those that its coordinates fit best."""
        names, named, points = set(self.labels.values()), by_name(self.found), list(self.found)
        if len(names) > 1:
            return []
        for name in names:
            if name in named:
                return list(named[name])
            catalog = system_of(self.table.model).catalog
            if catalog is not None and catalog.regions:  # Then only `table`'s P1, P2, … are free to mean any other.
                points = [point for point in points if name[0] == "P" and not point.name]
        if not self.found.complete:
            return []
        printed = {
            k: (self.table.coordinates[meaning.what], number(cell))
            for k, cell in self.cells.items()
            if (meaning := self.meanings[k]).kind == "coordinate" and not meaning.point and not self._is_repeated(k)
            if NUMBER.fullmatch(cell) and cell[-1] not in "ij" and cell[0] != "±"
        }
        if not printed or not points:
            return points if len(points) == 1 else []
        fitting = [point for point in points if all(self._number(k, point)[0] == "agrees" for k in printed)]
        distances = [sum(abs(point.point[s] - value) for s, value in printed.values()) for point in points]
        return fitting or [point for point, far in zip(points, distances, strict=True) if far < min(distances) + _NOISE]

    def cell(self, column: int) -> tuple[str, Any, str]:
        meaning, printed = self.meanings[column], self.cells[column]
        if meaning.kind == "parameter" or (column in self.labels and self.points):
            return "given", None, ""
        if column in self.labels:
            return _UNCHECKED, None, f"no equilibrium is known to be {printed}"
        if meaning.kind == "unknown":
            return _UNCHECKED, None, "its heading is unknown; explain it in columns="
        if self._is_repeated(column):
            return _UNCHECKED, None, "two columns have this heading; name the point in each"
        if meaning.point and set(self.labels.values()) - {meaning.point}:
            return _UNCHECKED, None, "its row and its heading name different points"
        points = by_name(self.found).get(meaning.point, []) if meaning.point else self.points
        points = points or [None] * callable(meaning.what) * (not isinstance(meaning.what, sp.Basic))
        judge = self._verdict if printed.lower() in _VERDICTS else self._number
        verdicts = [judge(column, point) for point in points]
        if len({status for status, _, _ in verdicts}) != 1:
            return _UNCHECKED, None, "nothing says which equilibrium it is; name it, or give a box"
        return verdicts[0]

    def _verdict(self, column: int, point: Any) -> tuple[str, Any, str]:
        meaning, printed, heading = self.meanings[column], self.cells[column], plain_name(self.table.headings[column])
        bare = meaning.point and heading == meaning.point
        # Under "type", an S may be a saddle.
        vague = len(printed) == 1 and re.search("(?i)type|nature|character", heading)
        if not (meaning.kind == "verdict" or bare) or vague:
            return _UNCHECKED, None, 'its heading is not plainly the stability; explain it in columns= as "linear"'
        verdict = point.stability()
        right = verdict.nonlinear if meaning.what == "nonlinear" else verdict.linear
        if right == "undecided":
            return _UNCHECKED, None, verdict.reason
        return "agrees" if right.removeprefix("asymptotically ") == _VERDICTS[printed.lower()] else "refuted", right, ""

    def _number(self, column: int, point: Any) -> tuple[str, Any, str]:
        meaning, printed = self.meanings[column], self.cells[column]
        if not (parts := NUMBER.fullmatch(printed)):
            return _UNCHECKED, None, "it is no number"
        if printed[0] == "±" and meaning.kind != "roots":
            return _UNCHECKED, None, "it has two signs"
        if not (candidates := self._candidates(meaning, point)):
            return _UNCHECKED, None, "the model gives no number for it"
        shown = number(parts["real"] or "0") + sp.I * number(parts["imaginary"] or "0")
        # A part that is left out is zero to the digits of the other.
        real, imaginary = parts["real"] or parts["imaginary"], parts["imaginary"] or parts["real"]
        units = [self.table.unit(column, part) for part in (real, imaginary)]

        def fits(value: sp.Expr, to: sp.Expr, bare_zero: sp.Expr) -> bool:
            off = (value - to).evalf(_DIGITS).as_real_imag()
            # Rounding must not let in a number that is one whole unit off.
            return all(abs(x) < (u or bare_zero) * (1 - sp.S(10) ** -9) for x, u in zip(off, units, strict=True))

        for claim in (shown, -shown) if printed[0] == "±" else (shown,):
            right = min(candidates, key=lambda value: abs((value - claim).evalf(_DIGITS)))
            if not fits(right, claim, sp.S.One):
                return "refuted", right, ""
        if not fits(right, claim, _NOISE):
            return _UNCHECKED, None, "nothing says to how many digits it is 0"
        return "agrees", right, ""

    def _candidates(self, meaning: Heading, point: Any) -> list[sp.Expr]:
        """What the cell may be. Eigenvalues have no standard order, so any of them will do."""
        if meaning.kind == "coordinate":
            return [point.point[self.table.coordinates[meaning.what]]]
        if meaning.kind == "roots":
            roots = list(point.eigenvalues)
            return roots if meaning.what == "lambda" else [sp.im(z) for z in roots if sp.im(z) != 0]
        if isinstance(meaning.what, sp.Basic):
            named = {symbol.name: value for symbol, value in (self.values | point.point).items()}
            value = written_out(meaning.what, self.table.model.where)
            value = value.xreplace({s: named[s.name] for s in value.free_symbols if s.name in named})
            value = sp.sympify(value).evalf(_DIGITS)
            return [value] if value.is_number and value.is_finite else []
        return [scalar(meaning.what(self.values, point), "A column's value")] if callable(meaning.what) else []
